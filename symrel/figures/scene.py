"""The shapes of a figure. Lengths are in centimetres, and y goes up."""

from dataclasses import dataclass, field
from functools import cached_property

from symrel.derivation.blocks import Filling, Prose, prose
from symrel.formula.text import unicode

XY = tuple[float, float]
WIDEST, TALLEST = 10.4, 5.6


class NoFigure(Exception):
    """There is nothing here that would be worth drawing."""


@dataclass(frozen=True)
class Line:
    """`style` is wire, arrow, guide, curve or second; or, for a closed shape, box, blank, area or mark."""

    points: tuple[XY, ...]
    style: str = "wire"

    @property
    def closed(self) -> bool:
        return self.style in ("box", "blank", "area", "mark")

    @property
    def head(self) -> list[XY]:
        """The corners of an arrow's tip."""
        before, tip = (complex(*point) for point in self.points[-2:])
        back = 0.17 * (before - tip) / (abs(before - tip) or 1)
        return [(z.real, z.imag) for z in (tip, tip + back * (1 + 0.35j), tip + back * (1 - 0.35j))]


@dataclass(frozen=True)
class Dot:
    at: XY
    style: str = "mark"
    radius: float = 0.06


@dataclass(frozen=True)
class Caption:
    """`side` is where the words lie from the point: above, below, left, right, or on it."""

    at: XY
    words: Prose
    side: str = "on"


@dataclass(frozen=True)
class Figure:
    kind: str
    lines: tuple[Line, ...]
    dots: tuple[Dot, ...]
    captions: tuple[Caption, ...]
    legend: Prose

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top."""
        points = [point for line in self.lines for point in line.points]
        points += [
            (dot.at[0] + side * dot.radius, dot.at[1] + side * dot.radius) for dot in self.dots for side in (1, -1)
        ]
        for caption in self.captions:
            half, (x, y) = words_width(caption.words) / 2 + 0.1, caption.at
            x += half * {"left": -1, "right": 1}.get(caption.side, 0)
            y += 0.25 * {"below": -1, "above": 1}.get(caption.side, 0)
            points += [(x - half, y - 0.25), (x + half, y + 0.25)]
        xs, ys = zip(*points, strict=True)
        return min(xs), min(ys), max(xs), max(ys)

    @property
    def scale(self) -> float:
        left, bottom, right, top = self.bounds
        return round(min(1, WIDEST / (right - left), TALLEST / (top - bottom)), 3)


def words_width(words: Prose) -> float:
    return 0.17 * sum(len(part if isinstance(part, str) else unicode(part)) for part in words)


@dataclass
class Canvas:
    lines: list[Line] = field(default_factory=list)
    dots: list[Dot] = field(default_factory=list)
    captions: list[Caption] = field(default_factory=list)

    def line(self, *points: XY, style: str = "wire") -> None:
        self.lines.append(Line(tuple((round(x, 3) + 0.0, round(y, 3) + 0.0) for x, y in points), style))

    def box(self, centre: XY, width: float, height: float, style: str = "box") -> None:
        corners = ((-1, -1), (1, -1), (1, 1), (-1, 1))
        self.line(*((centre[0] + a * width / 2, centre[1] + b * height / 2) for a, b in corners), style=style)

    def dot(self, at: XY, style: str = "mark", radius: float = 0.06) -> None:
        self.dots.append(Dot((round(at[0], 3), round(at[1], 3)), style, radius))

    def write(self, at: XY, words: Filling, side: str = "on") -> None:
        self.captions.append(Caption((round(at[0], 3), round(at[1], 3)), prose("{}", words), side))

    def figure(self, kind: str, legend: Prose) -> Figure:
        figure = Figure(kind, tuple(self.lines), tuple(self.dots), tuple(self.captions), legend)
        if figure.scale < 0.55:
            raise NoFigure
        return figure
