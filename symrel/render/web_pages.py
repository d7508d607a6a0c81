"""Pages for HTML, Markdown and Moodle."""

import base64
import html
import math
import re
from collections.abc import Callable
from itertools import groupby

from symrel.derivation.blocks import Block, Prose
from symrel.formula.ball import ball
from symrel.formula.evaluate import constant
from symrel.formula.text import unicode
from symrel.formula.tree import NO, YES, Node
from symrel.model.variables import is_event
from symrel.render.mathml import mathml
from symrel.render.outline import Section
from symrel.render.pages import Page
from symrel.render.settings import Settings
from symrel.render.user_text import prose_as_text
from symrel.render.widths import broken, width

# A formula is cut into pieces this wide, which flow on as the screen allows.
PHONE_EMS = 15


class WebPage(Page):
    def text(self, text: str) -> str:
        return self.escaped(text)

    def escaped(self, text: str) -> str:
        return html.escape("".join(c if c.isprintable() else " " for c in text))

    def label(self, words: Prose) -> str:
        """In an SVG figure."""
        spans = (
            self.escaped(part)
            if isinstance(part, str)
            else re.sub(
                r"_\(?(\w+)\)?", r'<tspan baseline-shift="sub" font-size="75%">\1</tspan>', self.escaped(unicode(part))
            )
            for part in words
        )
        return "".join(spans)

    def plain(self, words: Prose | str) -> str:
        """With no markup, as in a title or an image's description."""
        return self.escaped(
            prose_as_text(words, False)
            if isinstance(words, str)
            else "".join(p if isinstance(p, str) else unicode(p) for p in words)
        )

    def kind(self, block: Block) -> str:
        return type(block).__name__.lower()

    def image(self, svg: str) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


class HtmlPage(WebPage):
    def inline(self, maths: str) -> str:
        return " ".join(map(mathml, broken(maths, PHONE_EMS)))

    def display(self, maths: str) -> str:
        pieces = (
            [maths]
            if r"\boxed" in maths and width(maths) < 3 * PHONE_EMS
            else broken(maths.replace(r"\boxed", ""), PHONE_EMS)
        )
        return " ".join(mathml("{}" * (piece[:1] in "=+-") + piece, True) for piece in pieces if piece)


class MarkdownPage(WebPage):
    """GitHub reads Markdown's escapes inside maths too, so no backslash comes before a sign."""

    def __init__(self, settings: Settings, attach: Callable[[str], str] | None) -> None:
        super().__init__(settings)
        self.attach = attach

    def text(self, text: str) -> str:
        plain = html.escape("".join(c if c.isprintable() else " " for c in text), quote=False)
        return re.sub(r"^(\d+)\.", r"\1\\.", re.sub(r"[\\`*_\[\]#$|~{}@^]|^[-+=:]", r"\\\g<0>", plain))

    def tex(self, maths: str) -> str:
        for pattern, replacement in (
            (r"\\ensuremath|\\!|\[1\.5ex\]", ""), (r"(?<!\\)\\\{", r"\\lbrace "), (r"(?<!\\)\\\}", r"\\rbrace "),
            (r"(?<!\\)\\[,;]", r"\\thinspace "), (r"\\operatorname", r"\\mathrm"), ("<", r"\\lt "), (">", r"\\gt "),
            (r"\\?\|", r"\\vert "), (r"\\l?dots\{\}", "…"), (r"\*", r"\\ast "),
        ):  # fmt: skip
            maths = re.sub(pattern, replacement, maths)
        return maths.strip()

    def inline(self, maths: str) -> str:
        return f"${self.tex(maths)}$"

    def reason(self, words: Prose) -> str:
        runs = groupby(words, lambda part: isinstance(part, str))
        joined: list[str | Node] = []
        for is_text, run in runs:
            joined += ["".join(map(str, run))] if is_text else run
        return self.tex("".join(rf"\text{{{part}}}" if isinstance(part, str) else self.maths(part) for part in joined))

    def image(self, svg: str) -> str:
        return self.attach(svg) if self.attach else super().image(svg)


class MoodlePage(WebPage):
    """Moodle typesets LaTeX itself, and takes `{1:...}` in a question's text for an answer box."""

    def text(self, text: str) -> str:
        return self.escaped(text).replace("{", "&#123;").replace("\\", "<span>\\</span>")

    def inline(self, maths: str) -> str:
        return r"\(" + re.sub(r"\{(?=\d*:)", "{ ", self.escaped(maths.replace(r"\ensuremath", ""))) + r"\)"

    def display(self, maths: str) -> str:
        return self.inline(r"\displaystyle " + maths) if maths else ""

    def box(self, part: Section) -> str:
        """The answer box of a Cloze question, if Moodle can mark the part itself."""
        weight = max(1, round(part.marks))
        if part.answer in (YES, NO):
            return f"{{{weight}:MULTICHOICE:{'=yes~no' if part.answer == YES else 'yes~=no'}}}"
        value = None if part.value is None or is_event(part.value) else constant(part.value)
        if value is None or not abs(size := float(ball(value).mid)) < 1e300:
            return ""
        # Half a unit of the third significant digit, so that the right value rounded there is accepted.
        tolerance = 0.50001 * 10.0 ** (math.floor(math.log10(abs(size))) - 2) if size else 0
        if size == round(size):
            tolerance = 0
        elif 0.99 < size < 1:
            tolerance = min(tolerance, (1 - size) / 2)
        if part.tolerance is not None:
            tolerance = max(tolerance, float(part.tolerance) * abs(size))
        return f"{{{weight}:NUMERICAL:={size:.12g}:{tolerance:.6g}}}"
