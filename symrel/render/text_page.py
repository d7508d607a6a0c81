"""Blocks laid out for a terminal."""

import textwrap

from symrel.derivation.blocks import Block, Chain, Grid, Prose
from symrel.formula.text import notation, unicode
from symrel.formula.tree import Cases, Node
from symrel.render.shorten import shortened

COLUMNS = 100


class TextPage:
    def __init__(self, ascii: bool) -> None:
        self.ascii = ascii

    def maths(self, node: Node) -> str:
        return notation(shortened(node)).replace("…", "...") if self.ascii else unicode(shortened(node))

    def words(self, words: Prose) -> str:
        return "".join(part if isinstance(part, str) else self.maths(part) for part in words)

    def answer(self, answer: Node, rounded: Node | None) -> str:
        if isinstance(answer, Cases) and not self.ascii:
            return "".join(f"\n    {piece}" for piece in self.maths(answer).split("; "))
        return self.maths(answer) + (
            "" if rounded is None else f" (about {self.maths(rounded)})" if self.ascii else f" ≈ {self.maths(rounded)}"
        )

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
        signs = {"=": "=", "iff": "<=>" if self.ascii else "⇔"}
        lines = [
            f"  {'  ' if alone else start if i == 0 else ' ' * len(start)} {signs[step.relation]} {self.maths(step.formula)}"
            for i, step in enumerate(chain.steps)
        ]
        column = max((len(line) for line in lines if len(line) < 68), default=0)
        reasons = [self.words(step.reason) for step in chain.steps]
        return [f"  {start}"] * alone + [
            f"{line:{column}}   [{why}]" if why else line for line, why in zip(lines, reasons, strict=True)
        ]
