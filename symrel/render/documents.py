"""Filling in the templates."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from jinja2 import FileSystemLoader, StrictUndefined, TemplateError, TemplateSyntaxError
from jinja2.sandbox import SandboxedEnvironment

from symrel.errors import SymrelError
from symrel.formula.latex import OWN_NAMES
from symrel.render.contents import Item, Topic, slug, topics
from symrel.render.pages import Page
from symrel.render.settings import Settings
from symrel.render.user_text import is_safe, plain_maths
from symrel.resources import folder

# What a document needs, if it has this in it.
PACKAGES = {
    "amsmath": "", "amssymb": r"\mathbb", "array": r"\arraybackslash", "booktabs": r"\toprule",
    "graphicx": r"\resizebox", "longtable": "{longtable}", "tikz": "{tikzpicture}",
}  # fmt: skip
BODIES = {"slides": "frames.tex", "sheet": "questions.tex", "solutions": "questions.tex"}
DOCUMENTS = {"slides": "slides.tex", "sheet": "sheet.tex", "solutions": "sheet.tex"}


@cache
def _environment(own: Path | None) -> SandboxedEnvironment:
    # Jinja's own delimiters clash with LaTeX's braces.
    return SandboxedEnvironment(
        loader=FileSystemLoader([*([own] if own else []), folder("templates")], encoding="utf-8-sig"),
        block_start_string=r"\BLOCK{", block_end_string="}", variable_start_string=r"\VAR{", variable_end_string="}",
        comment_start_string=r"\#{", comment_end_string="}", trim_blocks=True, lstrip_blocks=True,
        keep_trailing_newline=True, undefined=StrictUndefined,
    )  # fmt: skip


class Document:
    def __init__(self, title: str, items: Sequence[Item], page: Page) -> None:
        self.page, self.settings = page, page.settings
        self.context = {"title": title, "items": topics(items, page.settings), "page": page, "settings": page.settings}

    def fill(self, template: str, topic: Topic | None = None, **more: object) -> str:
        """Templates call this too, so that each topic is set with its own names."""
        own = {
            name: plain_maths(maths)
            for name, maths in (topic.typeset if topic else {}).items()
            if is_safe(maths, self.settings.commands)
        }
        token = OWN_NAMES.set({**self.settings.names, **own})
        try:
            return (
                _environment(self.settings.templates)
                .get_template(template)
                .render(**self.context, **more, topic=topic, fill=self.fill, slug=slug)
            )
        except TemplateSyntaxError as error:
            raise SymrelError(f"{error.filename}:{error.lineno}: {error.message}") from None
        except (TemplateError, TypeError, UnicodeError) as error:
            if self.settings.templates is None:
                raise
            raise SymrelError(f"{self.settings.templates}: the template {template} fails: {error}") from None
        finally:
            OWN_NAMES.reset(token)


def _latex(format: str, title: str, items: Sequence[Item], settings: Settings) -> str:
    from symrel.render.latex_page import LatexPage
    from symrel.render.slides import SlidePage

    settings = replace(settings, fragment=True, style="notes") if format == "sty" else settings
    document = Document(title, items, (SlidePage if settings.style == "slides" else LatexPage)(settings))
    body = document.fill("definitions.sty" if format == "sty" else BODIES.get(settings.style, "notes.tex"))
    packages = [name for name, sign in PACKAGES.items() if sign in body]
    outer = (
        "package.sty"
        if format == "sty"
        else "fragment.tex"
        if settings.fragment
        else DOCUMENTS.get(settings.style, "document.tex")
    )
    return document.fill(outer, body=body.strip("\n"), packages=packages)


def render(
    format: str, title: str, items: Sequence[Item], settings: Settings, attach: Callable[[str], str] | None = None
) -> str:
    """`attach` stores a figure's SVG beside a Markdown file, and gives its address."""
    if format in ("latex", "sty"):
        return _latex(format, title, items, settings)
    if format == "text":
        from symrel.render.text_page import TextPage

        return Document(title, items, TextPage(replace(settings, figures=False))).fill("notes.txt")
    from symrel.render.web_pages import HtmlPage, MarkdownPage, MoodlePage

    if format == "markdown":
        return re.sub("\n{3,}", "\n\n", Document(title, items, MarkdownPage(settings, attach)).fill("notes.md")).lstrip(
            "\n"
        )
    if format == "moodle":
        return Document(title, items, MoodlePage(replace(settings, style="notes", detail="normal"))).fill("moodle.xml")
    return Document(title, items, HtmlPage(settings)).fill("notes.html" if settings.fragment else "page.html")
