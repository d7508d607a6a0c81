"""Axes with ticks, and the stretch of the line that is worth showing."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

from symrel.derivation.blocks import Filling
from symrel.figures.scene import XY, Canvas, NoFigure
from symrel.formula.decimals import briefly

Function = Callable[[float], float | None]
SAMPLES = 90


def ticks(low: float, high: float, whole_only: bool = False) -> list[Fraction]:
    rough = (high - low) / (8 if whole_only else 5)
    power = Fraction(10) ** math.floor(math.log10(rough))
    step = max(next(power * k for k in (1, 2, 5, 10) if power * k >= rough * 0.99), Fraction(whole_only))
    return [step * k for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def bulk(f: Function, marks: Sequence[float], changes: bool = False) -> tuple[float, float]:
    """Where nearly all of the area under f lies, or nearly all of its change."""
    centres = sorted({*marks}) or [0.0]
    steps = [1.35**k for k in range(-35, 60)]
    grid = {*centres, *(centres[0] - step for step in steps), *(centres[-1] + step for step in steps)}
    grid |= {a + (b - a) * k / 8 for a, b in pairwise(centres) for k in range(8)}
    known = [(x, y) for x in sorted(grid) if (y := f(x)) is not None and math.isfinite(y)]
    shares = [(a, b, abs(v - u) if changes else min(abs(u), abs(v)) * (b - a)) for (a, u), (b, v) in pairwise(known)]
    running = list(accumulate(share for _, _, share in shares))
    if not running or not 0 < running[-1] < math.inf:
        raise NoFigure

    def reached(level: float) -> int:
        return next(i for i, total in enumerate(running) if total >= level * running[-1])

    # A heavy tail would squeeze the body into a corner.
    body = shares[reached(0.8)][1] - shares[reached(0.2)][0]
    low = max(shares[reached(0.002)][0], shares[reached(0.2)][0] - 3 * body)
    high = min(shares[reached(0.99)][1], shares[reached(0.8)][1] + 3 * body)
    near = [mark for mark in centres if low - (high - low) / 2 <= mark <= high + (high - low) / 2]
    return min([low, *near]), max([high, *near])


def stretches(f: Function, low: float, high: float, cuts: Iterable[float]) -> list[list[XY]]:
    """Points of the graph, in one run for each piece between the cuts."""
    ends, runs = [low, *sorted({cut for cut in cuts if low < cut < high}), high], []
    for a, b in pairwise(ends):
        count = max(2, round(SAMPLES * (b - a) / (high - low)))
        xs = (a + (b - a) * min(max(k / count, 1e-6), 1 - 1e-6) for k in range(count + 1))
        runs.append([(x, y) for x in xs if (y := f(x)) is not None and math.isfinite(y)])
    return [run for run in runs if len(run) > 1]


def height_of(runs: Sequence[Sequence[XY]]) -> float:
    """Leaves out the spike of a function that has a pole."""
    heights = sorted(y for run in runs for _, y in run if y > 0)
    if not heights:
        raise NoFigure
    return min(heights[-1], 2.5 * heights[int(0.93 * len(heights))])


class Axes(Canvas):
    def __init__(self, across: XY, up: XY, size: XY = (7.2, 3.2)) -> None:
        super().__init__()
        if not (across[0] < across[1] < math.inf and up[0] < up[1] < math.inf):
            raise NoFigure
        self.across, self.up, self.size = across, up, size

    def place(self, x: float, y: float) -> XY:
        shares = ((value - low) / (high - low) for value, (low, high) in ((x, self.across), (y, self.up)))
        a, b = (min(max(share, 0), 1.06) * length for share, length in zip(shares, self.size, strict=True))
        return a, b

    def plot(self, points: Iterable[XY], style: str = "curve") -> None:
        self.line(*(self.place(*point) for point in points), style=style)

    def frame(self, across: Filling, up: Filling, whole_only: bool = False) -> None:
        width, height = self.size
        self.line((0, 0), (width + 0.4, 0), style="arrow")
        self.line((0, 0), (0, height + 0.4), style="arrow")
        self.write((width + 0.4, 0), across, "right")
        self.write((0, height + 0.4), up, "above")
        for value in ticks(*self.across, whole_only):
            x = self.place(float(value), 0)[0]
            self.line((x, 0), (x, -0.08))
            self.write((x, -0.08), briefly(value, 6), "below")
        for value in ticks(*self.up):
            y = self.place(0, float(value))[1]
            self.line((0, y), (-0.08, y))
            self.write((-0.08, y), briefly(value, 6), "left")
