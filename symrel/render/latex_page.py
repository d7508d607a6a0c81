"""Blocks laid out for LaTeX, so that no line runs into the margin."""

from dataclasses import dataclass, field

from symrel.derivation.blocks import Block, Chain, Grid, Prose
from symrel.formula.escape import escape
from symrel.formula.latex import latex
from symrel.formula.tree import Approx, Node
from symrel.render.flat import RELATIONS
from symrel.render.outline import Section, is_arithmetic
from symrel.render.shorten import shortened
from symrel.render.widths import broken, width

# The text width of the standard classes, with room for the estimates to be off.
DOCUMENT_EMS, FRAGMENT_EMS = 39.5, 31.0
EMS_PER_LETTER = 0.46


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
    kind: str = "table"


def _maths(node: Node) -> str:
    return latex(shortened(node))


def _length(words: Prose) -> float:
    return sum(EMS_PER_LETTER * len(part) if isinstance(part, str) else width(_maths(part)) for part in words)


def _fitted(maths: str, room: float) -> str:
    """Shrinks the rare formula that has no place to break."""
    return maths if width(maths) <= room + 1 else rf"\resizebox{{{room:.0f}em}}{{!}}{{$\displaystyle {maths}$}}"


class LatexPage:
    def __init__(self, room: float) -> None:
        self.room = room

    def words(self, words: Prose, room: float = 0) -> str:
        room = room or self.room

        def inline(node: Node) -> str:
            lines = broken(_maths(node), min(room, 18))
            return " ".join(f"${_fitted(line, room - 1)}$" for line in lines)

        return "".join(escape(part) if isinstance(part, str) else inline(part) for part in words)

    def boxed(self, answer: Node, rounded: Node | None, room: float) -> list[str]:
        lines = [_fitted(line, room - 1) for line in broken(_maths(answer), room - 1)]
        body = lines[0] if len(lines) == 1 else r"\begin{aligned}[t] &" + r" \\ &\quad ".join(lines) + r" \end{aligned}"
        beside = [] if rounded is None else [(r"\approx " if rounded.has(Approx) else "= ") + latex(rounded)]
        together = len(lines) == 1 and width(" ".join([body, *beside])) < room - 1
        return [" ".join([rf"\boxed{{{body}}}", *beside])] if together else [rf"\boxed{{{body}}}", *beside]

    def conclusion(self, part: Section) -> list[str]:
        assert part.answer is not None
        lead = "".join(piece if isinstance(piece, str) else _maths(piece) for piece in part.conclusion)
        first, *rest = self.boxed(part.answer, part.rounded, self.room - 4)
        return (
            [lead + first, *rest]
            if width(lead + first) < self.room
            else [*broken(lead, self.room), first, *rest]
            if lead
            else [first, *rest]
        )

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

    def table(self, grid: Grid) -> Tabular:
        widths = [max(_length(row[i]) for row in (grid.header, *grid.rows)) * 1.08 for i in range(len(grid.header))]
        room = self.room - 1.15 * len(widths)
        cap = max(widths)
        while sum(min(w, cap) for w in widths) > room and cap > 2:
            cap -= 0.5
        columns = "".join("l" if w <= cap else rf">{{\raggedright\arraybackslash}}p{{{cap:.1f}em}}" for w in widths)
        header, *rows = ([self.words(cell, cap + 1) for cell in row] for row in (grid.header, *grid.rows))
        return Tabular(columns, header, rows)

    def blocks(
        self, blocks: list[Block], final: tuple[Node, Node | None] | None
    ) -> list[Calculation | Paragraph | Tabular]:
        """Neighbouring sentences share a paragraph, and neighbouring calculations of like width share an alignment."""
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
                laid.append(self.table(block))
            elif isinstance(previous, Paragraph) and not block.heading:
                previous.text += " " + self.words(block.words)
            else:
                laid.append(Paragraph(self.words(block.words), block.heading))
        return laid
