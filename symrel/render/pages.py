"""What every format's page provides to the templates."""

from dataclasses import replace

from symrel.derivation.blocks import Chain, Prose
from symrel.formula.latex import latex
from symrel.formula.shorten import shortened
from symrel.formula.tree import ZERO, Approx, Node
from symrel.render.flat import RELATIONS
from symrel.render.outline import Section, is_arithmetic
from symrel.render.settings import Settings
from symrel.render.user_text import pieces_of
from symrel.render.widths import width


class Page:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def text(self, text: str) -> str:
        """Plain text, made safe for the format."""
        raise NotImplementedError

    def inline(self, maths: str) -> str:
        """LaTeX maths within a sentence."""
        raise NotImplementedError

    def maths(self, node: Node) -> str:
        return latex(shortened(node))

    def words(self, words: Prose) -> str:
        """A sentence of symrel's own, with formulas in it."""
        return "".join(self.text(part) if isinstance(part, str) else self.inline(self.maths(part)) for part in words)

    def prose(self, text: str) -> str:
        """The user's prose."""
        return "".join(
            self.inline(piece) if maths else self.text(piece)
            for piece, maths in pieces_of(text, self.settings.commands)
        )

    def asked(self, part: Section) -> str:
        return self.prose(part.prompt) if part.prompt else self.words(part.question)

    def beside(self, rounded: Node | None) -> str:
        return "" if rounded is None else (r"\approx " if rounded.has(Approx) else "= ") + latex(rounded)

    def answer_maths(self, part: Section, boxed: bool = True) -> str:
        """The answer with what leads up to it, as LaTeX."""
        lead = "".join(piece if isinstance(piece, str) else self.maths(piece) for piece in part.conclusion)
        answer = self.maths(part.answer or ZERO)
        return " ".join([lead + (rf"\boxed{{{answer}}}" if boxed else answer), self.beside(part.rounded)]).strip()

    def rows(self, chain: Chain, part: Section | None = None) -> list[tuple[str, str, Prose]]:
        """The left side, right side and reason of each line. If the part ends in this chain, its answer is boxed."""
        rows: list[tuple[str, str, Prose]] = []
        for step in chain.steps:
            final = part is not None and part.ends_in_answer and chain is part.blocks[-1] and step is chain.steps[-1]
            right = f"{RELATIONS[step.relation]} " + (
                self.answer_maths(replace(part, conclusion=())) if final and part else self.maths(step.formula)
            )
            if rows and is_arithmetic(step) and width(rows[-1][1] + right) < 16:
                rows[-1] = rows[-1][0], f"{rows[-1][1]} {right}", rows[-1][2]
            else:
                rows.append(("" if rows else self.maths(chain.start), right, step.reason))
        return rows
