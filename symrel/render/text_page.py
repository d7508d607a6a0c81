"""Blocks laid out for a terminal."""

import textwrap

from symrel.derivation.blocks import Block, Chain, Grid, Prose
from symrel.formula.shorten import shortened
from symrel.formula.text import notation, unicode
from symrel.formula.tree import Approx, Cases, Node
from symrel.render.outline import is_arithmetic
from symrel.render.pages import Page
from symrel.render.user_text import prose_as_text

COLUMNS = 100


class TextPage(Page):
    @property
    def ascii(self) -> bool:
        return self.settings.ascii

    def prose(self, text: str) -> str:
        return textwrap.fill(prose_as_text(text, self.ascii), COLUMNS, break_long_words=False)

    def maths(self, node: Node) -> str:
        return notation(shortened(node)).replace("…", "...") if self.ascii else unicode(shortened(node))

    def words(self, words: Prose) -> str:
        return "".join(part if isinstance(part, str) else self.maths(part) for part in words)

    def answer(self, answer: Node, rounded: Node | None) -> str:
        if isinstance(answer, Cases) and not self.ascii:
            return "".join(f"\n    {piece}" for piece in self.maths(answer).split("; "))
        if rounded is None:
            return self.maths(answer)
        beside = " = {}" if not rounded.has(Approx) else " (about {})" if self.ascii else " ≈ {}"
        return self.maths(answer) + beside.format(self.maths(rounded))

    def lines(self, block: Block) -> list[str]:
        if isinstance(block, Chain):
            return self._calculation(block)
        if isinstance(block, Grid):
            rows = [list(map(self.words, row)) for row in (block.header, *block.rows)]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            rows.insert(1, [("-" if self.ascii else "─") * width for width in widths])
            return [
                "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
                for row in rows
            ]
        return textwrap.wrap(self.words(block.words), COLUMNS - 2, break_long_words=False, break_on_hyphens=False)

    def _calculation(self, chain: Chain) -> list[str]:
        start = self.maths(chain.start)
        alone = len(start) > 28
        signs = {"iff": "<=>", "≈": "~="} if self.ascii else {"iff": "⇔", "<=": "≤", ">=": "≥"}
        lines: list[str] = []
        reasons: list[str] = []
        for step in chain.steps:
            line = f"{signs.get(step.relation, step.relation)} {self.maths(step.formula)}"
            if lines and is_arithmetic(step) and len(lines[-1] + line) < 66:
                lines[-1] += " " + line
                continue
            lines.append(f"  {'  ' if alone else ' ' * len(start) if lines else start} {line}")
            reasons.append(self.words(step.reason))
        column = max((len(line) for line in lines if len(line) < 68), default=0)
        return [f"  {start}"] * alone + [
            f"{line:{column}}   [{why}]" if why else line for line, why in zip(lines, reasons, strict=True)
        ]
