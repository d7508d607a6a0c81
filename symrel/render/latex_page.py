"""Blocks laid out for LaTeX, so that no line runs into the margin."""

import re
from dataclasses import dataclass, field

from symrel.derivation.blocks import Chain, Grid, Prose
from symrel.formula.escape import escape
from symrel.formula.latex import SMALL, latex
from symrel.formula.shorten import shortened
from symrel.formula.tree import Node
from symrel.render.flat import RELATIONS
from symrel.render.outline import Section, is_arithmetic
from symrel.render.pages import Page
from symrel.render.settings import Settings
from symrel.render.widths import broken, width

# The text width of the standard classes, with room for the estimates to be off.
DOCUMENT_EMS, FRAGMENT_EMS = 39.5, 31.0
EMS_PER_LETTER = 0.46
LONG_TABLE_EMS = 22


@dataclass
class Row:
    """A line of an `align*`. A reason that has a `wrap` is set in a box of that many ems."""

    left: str
    right: str
    reason: str = ""
    wrap: float = 0


@dataclass
class Calculation:
    rows: list[Row] = field(default_factory=list)
    kind: str = "calculation"


@dataclass
class Paragraph:
    text: str
    heading: bool
    kind: str = "paragraph"


@dataclass
class Tabular:
    columns: str
    header: list[str]
    rows: list[list[str]]
    long: bool = False
    height: float = 3.2
    kind: str = "table"


def _maths(node: Node) -> str:
    return latex(shortened(node))


def _length(words: Prose) -> float:
    return sum(EMS_PER_LETTER * len(part) if isinstance(part, str) else width(_maths(part)) for part in words)


def _fitted(maths: str, room: float) -> str:
    """Shrinks the rare formula that has no place to break."""
    return maths if width(maths) <= room + 1 else rf"\resizebox{{{room:.0f}em}}{{!}}{{$\displaystyle {maths}$}}"


class LatexPage(Page):
    tallest_table = LONG_TABLE_EMS + 4

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.listed = settings.style in ("sheet", "solutions")
        self.room = (FRAGMENT_EMS if settings.fragment else DOCUMENT_EMS) - 5.5 * self.listed

    def text(self, text: str) -> str:
        # A word too long for a line, such as an address, may break anywhere.
        return "".join(
            r"\allowbreak{}".join(map(escape, word)) if len(word) > 35 else escape(word)
            for word in re.split(r"(\s)", text)
        )

    def inline(self, maths: str) -> str:
        return f"${_fitted(maths, self.room - 1) if len(broken(maths, self.room)) == 1 else maths}$"

    def label(self, words: Prose) -> str:
        """In a figure, where a fraction takes a slash."""
        return "".join(escape(part) if isinstance(part, str) else f"${SMALL(part)}$" for part in words)

    def short_answer(self, part: Section) -> str:
        lines = broken(self.answer_maths(part, boxed=False), self.room - 8)
        return " ".join(rf"$\displaystyle {_fitted(line, self.room - 4)}$" for line in lines)

    def words(self, words: Prose, room: float = 0) -> str:
        room = room or self.room

        def inline(node: Node) -> str:
            lines = broken(_maths(node), min(room, 18))
            return " ".join(f"${_fitted(line, room - 1)}$" for line in lines)

        return "".join(escape(part) if isinstance(part, str) else inline(part) for part in words)

    def boxed(self, answer: Node, rounded: Node | None, room: float) -> list[str]:
        lines = [_fitted(line, room - 1) for line in broken(_maths(answer), room - 1)]
        body = lines[0] if len(lines) == 1 else r"\begin{aligned}[t] &" + r" \\ &\quad ".join(lines) + r" \end{aligned}"
        beside = [] if rounded is None else [self.beside(rounded)]
        together = len(lines) == 1 and width(" ".join([body, *beside])) < room - 1
        return [" ".join([rf"\boxed{{{body}}}", *beside])] if together else [rf"\boxed{{{body}}}", *beside]

    def conclusion(self, part: Section) -> list[str]:
        assert part.answer is not None
        lead = "".join(piece if isinstance(piece, str) else _maths(piece) for piece in part.conclusion)
        first, *rest = self.boxed(part.answer, part.rounded, self.room - 4)
        if width(lead + first) < self.room:
            return [lead + first, *rest]
        return [*(broken(lead, self.room) if lead else []), first, *rest]

    def claim(self, claim: Node) -> list[str]:
        return [_fitted(line, self.room - 1) for line in broken(_maths(claim), self.room - 2)]

    def _lines(self, chain: Chain, final: tuple[Node, Node | None] | None) -> list[tuple[str, str, Prose]]:
        start = _maths(chain.start)
        widest = max(width(_maths(step.formula)) for step in chain.steps)
        beside = width(start) < 9 or width(start) + widest + 11 < self.room
        room = self.room - (width(start) if beside else 1) - 3
        lines: list[tuple[str, str, Prose]] = []
        if not beside:
            lines += [
                ("", (r"\qquad " if i else "") + _fitted(line, self.room - 2), ())
                for i, line in enumerate(broken(start, self.room - 3))
            ]
        for step in chain.steps:
            sign = ("" if beside else r"\quad ") + RELATIONS[step.relation]
            pieces = (
                self.boxed(*final, room)
                if final and step is chain.steps[-1]
                else [_fitted(p, room) for p in broken(_maths(step.formula), room)]
            )
            texts = [
                f"{sign} {pieces[0]}",
                *(piece if piece.startswith((r"\approx", "= ")) else rf"\qquad {{}}{piece}" for piece in pieces[1:]),
            ]
            trivial = is_arithmetic(step) and len(texts) == 1 and step is not chain.steps[0]
            if trivial and width(lines[-1][1] + texts[0]) < min(room, max(widest, 19)):
                lines[-1] = (lines[-1][0], f"{lines[-1][1]} {RELATIONS[step.relation]} {pieces[0]}", lines[-1][2])
                continue
            lines += [
                (start if beside and not lines and not i else "", text, step.reason if i == len(texts) - 1 else ())
                for i, text in enumerate(texts)
            ]
        return lines

    def calculation(self, lines: list[tuple[str, str, Prose]]) -> Calculation:
        left = max(width(line[0]) for line in lines)
        spare = self.room - left - max(width(line[1]) for line in lines) - 1.5
        rows = []
        for start, text, reason in lines:
            needed = _length(reason)
            if needed <= spare or (spare > 7 and needed < 3 * spare):
                rows.append(
                    Row(start, text, self.words(reason, max(spare, 7)), 0 if needed <= spare else round(spare, 1))
                )
            else:
                # The reason goes under its line, and takes no width in the alignment.
                room = self.room - left - 3
                box = rf"\parbox[t]{{{room:.0f}em}}{{\raggedright\small ({self.words(reason, room - 1)})}}"
                under = rf"\makebox[0pt][l]{{\qquad{box}}}"
                rows += [Row(start, text), *[Row("", under)] * bool(reason)]
        return Calculation(rows)

    def tables(self, grid: Grid) -> list[Tabular]:
        widths = [max(_length(row[i]) for row in (grid.header, *grid.rows)) * 1.08 for i in range(len(grid.header))]
        room = self.room - 1.15 * len(widths)
        cap = max(widths)
        while sum(min(w, cap) for w in widths) > room and cap > 2:
            cap -= 0.5
        heights = [
            1.35 + 1.2 * max(_length(cell) * 1.15 // cap for cell in row) + 0.3 * (r"\frac" in self.words(sum(row, ())))
            for row in grid.rows
        ]
        # A longtable lines its columns up on the first run only if their widths are fixed.
        long = sum(heights) > LONG_TABLE_EMS and self.settings.style == "notes"
        wrapped = r">{{\raggedright\arraybackslash}}p{{{:.1f}em}}"
        columns = "".join("l" if w <= cap and not long else wrapped.format(min(w + 0.3, cap)) for w in widths)
        header, *rows = ([self.words(cell, cap + 1) for cell in row] for row in (grid.header, *grid.rows))
        tables = [Tabular(columns, header, [], long=long)]
        for row, height in zip(rows, heights, strict=True):
            if tables[-1].rows and not long and tables[-1].height + height > self.tallest_table:
                tables.append(Tabular(columns, header, []))
            tables[-1].rows.append(row)
            tables[-1].height += height
        return tables

    def blocks(self, part: Section) -> list[Calculation | Paragraph | Tabular]:
        """Neighbouring sentences share a paragraph, and neighbouring calculations of like width share an alignment."""
        blocks, final = part.blocks, (part.answer, part.rounded) if part.ends_in_answer and part.answer else None
        laid: list[Calculation | Paragraph | Tabular] = []
        pending: list[tuple[str, str, Prose]] = []
        for block in blocks:
            previous = laid[-1] if laid else None
            if isinstance(block, Chain):
                lines = self._lines(block, final if block is blocks[-1] else None)
                both = pending + lines
                widest = (
                    max(width(line[0]) for line in both)
                    + max(width(line[1]) for line in both)
                    + min(12, max(_length(line[2]) for line in both))
                )
                if isinstance(previous, Calculation) and lines[0][0] and pending[0][0] and widest + 2 < self.room:
                    laid.pop()
                    lines = both
                pending = lines
                laid.append(self.calculation(lines))
            elif isinstance(block, Grid):
                laid += self.tables(block)
            elif isinstance(previous, Paragraph) and not block.heading:
                previous.text += " " + self.words(block.words)
            else:
                laid.append(Paragraph(self.words(block.words), block.heading))
        return laid
