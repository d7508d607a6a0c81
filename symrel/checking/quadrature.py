"""Many integrals or series at once. Results are arrays of two rows: values, and bounds on their errors."""

from collections.abc import Callable
from typing import Any

import numpy as np

Array = Any
# Takes points and the row that each belongs to.
Integrand = Callable[[Array, Array], Array]

DEGREE = 32
TOLERANCE = 1e-8
ROUNDING = 1e-11
NODES = -np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)
_TO_CHEBYSHEV = np.linalg.inv(np.polynomial.chebyshev.chebvander(NODES, DEGREE))
WEIGHTS = np.array([0 if k % 2 else 2 / (1 - k * k) for k in range(DEGREE + 1)]) @ _TO_CHEBYSHEV
LAST_COEFFICIENTS = _TO_CHEBYSHEV[-4:].T


class Segments:
    """Intervals under the double exponential map, which tames infinite ends and singular ones."""

    def __init__(self, edges: Array, scale: Array) -> None:
        low, high = edges[:, :-1], edges[:, 1:]
        wide = (high > low) & ~(high - low <= 1e-13 * np.minimum(abs(low), abs(high)))
        self.row = np.nonzero(wide)[0]
        low, high = low[wide], high[wide]
        self.endless = np.isinf(low) | np.isinf(high)
        self.start, self.end = np.where(np.isinf(low), high, low), high
        self.width = np.where(
            self.endless,
            np.where(np.isinf(low), -1, 1) * np.maximum(scale[self.row], abs(self.start) / 1000),
            high - low,
        )

        def reach(end: Array) -> Array:
            # Stay clear of an end by more than rounding can move it.
            return np.log(
                np.clip(abs(self.width) / (1e-14 * abs(end) + 1e-40 * np.minimum(abs(self.width), 1)), 30, 1e290)
            )

        self.first = -np.arcsinh(reach(self.start) / np.where(self.endless, np.pi / 2, np.pi))
        self.last = np.where(self.endless, 4.5, np.arcsinh(reach(high) / np.pi))

    def points(self, which: Array, u: Array) -> tuple[Array, Array]:
        """The points for the parameters `u`, one row to a segment, and the derivative of the map there."""
        start, end, width, endless = (field[which, None] for field in (self.start, self.end, self.width, self.endless))
        z, slope = np.pi * np.sinh(u), np.pi * np.cosh(u) * abs(width)
        small = 1 / (1 + np.exp(abs(z)))
        grown = np.exp(z / 2)
        x = np.where(endless, start + width * grown, np.where(z < 0, start + width * small, end - width * small))
        return x, slope * np.where(endless, grown / 2, small * (1 - small))


def integrate(f: Integrand, edges: Array, scale: Array, tolerance: float = TOLERANCE) -> Array:
    """For each row of sorted `edges`, the integral from the first to the last, by adaptive Clenshaw-Curtis rules."""
    count, segments = len(edges), Segments(edges, scale)
    value, error, size, rising, falling = np.zeros((5, count))
    which = np.tile(np.arange(len(segments.row)), 2)
    zero = np.zeros_like(segments.first)
    left, right = np.concatenate([segments.first, zero]), np.concatenate([zero, segments.last])
    for depth in range(26):
        if not len(which):
            break
        rows, half = segments.row[which], (right - left) / 2
        x, slope = segments.points(which, (left + half)[:, None] + half[:, None] * NODES)
        y, inherited = f(x.ravel(), np.repeat(rows, DEGREE + 1)).reshape(2, *x.shape) * slope
        mass, noise = abs(y) @ WEIGHTS * half, inherited @ WEIGHTS * half
        doubt = abs(y @ LAST_COEFFICIENTS).sum(axis=1) * half
        total = size + np.bincount(rows, mass, count)
        if depth == 0:
            # What is left at the far ends tells a convergent integral from a divergent one.
            edge = np.where(left < 0, y[:, 0], y[:, -1])
            error += np.bincount(rows, 3 * abs(edge), count)
            heavy = (abs(edge) > 0.2 * total[rows]) & (total[rows] > 1e-280) & (half > 1.25)
            # At a finite end only a large value can diverge; a small one is a stray hit on a single point.
            height = abs(edge / np.where(left < 0, slope[:, 0], slope[:, -1]))
            heavy &= (segments.endless[which] & (left >= 0)) | (height > 1e3)
            for ends, sign in ((rising, 1), (falling, -1)):
                ends += np.bincount(rows, (heavy & (sign * edge > 0)) | (sign * y == np.inf).any(axis=1), count)
        enough = np.maximum(tolerance * total[rows], noise) + 1e-14 * np.median(total)
        done = ~(doubt > enough) | (rising + falling > 0)[rows] | (depth == 25) | (len(which) > 40 * count + 400)
        for tally, part in ((value, y @ WEIGHTS * half), (error, 2 * doubt + noise), (size, mass)):
            tally += np.bincount(rows[done], part[done], count)
        middle = (left + half)[~done]
        which, left, right = np.tile(which[~done], 2), np.append(left[~done], middle), np.append(middle, right[~done])
    value = np.where(rising > 0, np.where(falling > 0, np.nan, np.inf), np.where(falling > 0, -np.inf, value))
    return np.array([value, np.where(np.isfinite(value), error + ROUNDING * size, 0)])


def add_up(f: Integrand, low: Array, high: Array, beyond: float = 0) -> Array:
    """For each row, the sum over the integers from low to high. Blocks double until the terms have died away."""
    count = len(low)
    if (endless := np.isinf(low) & (low < 0)).any():
        top = np.minimum(high, -1)
        below = add_up(lambda k, rows: f(-k, rows), -top, np.where(endless, np.inf, -np.inf))
        return below + add_up(f, np.where(endless, 0, low), high, beyond)
    zeros: Array = np.zeros((6, count))
    value, error, size, block, before, earlier = zeros
    rows, offset, length = np.arange(count), 0, 32
    while len(rows := rows[low[rows] + offset <= high[rows]]) and offset < 60_000 and len(rows) * length < 4e6:
        k = low[rows, None] + offset + np.arange(length)
        inside = k <= high[rows, None]
        owner = np.broadcast_to(rows[:, None], k.shape)[inside]
        y, inherited = f(k[inside], owner)
        earlier, before, block = before, block, np.bincount(owner, y, count)
        mass = np.bincount(owner, abs(y), count)
        value, error, size = value + block, error + np.bincount(owner, inherited, count), size + mass
        offset, length = offset + length, offset + length
        settled = (mass <= 1e-13 * size) & (low + offset > beyond) & ((size > 0) | (offset > 2000))
        rows = rows[~settled[rows] & np.isfinite(value[rows])]
    if len(rows):
        # The blocks of a power law shrink geometrically, so the rest can be estimated.
        ratio, last_ratio = block[rows] / before[rows], before[rows] / earlier[rows]
        rest = np.where(ratio > 0.999, block[rows] * np.inf, block[rows] * ratio / (1 - ratio))
        value[rows] += np.where(np.isinf(high[rows]), rest, np.nan)
        error[rows] += abs(rest) * (1e-3 + 10 * abs(ratio - last_ratio))
    return np.array([value, np.where(np.isfinite(value), error + ROUNDING * size, 0)])


def crossings(f: Callable[[Array, Array], Array], edges: Array, scale: Array) -> Array:
    """For each row, the points between its edges at which `f` changes sign, padded with nan."""
    segments = Segments(edges, scale)
    grid = segments.first[:, None] + (segments.last - segments.first)[:, None] * np.linspace(0, 1, 90)
    x, _ = segments.points(np.arange(len(segments.row)), grid)
    above = f(x.ravel(), np.repeat(segments.row, x.shape[1])).reshape(x.shape) > 0
    segment, place = np.nonzero(above[:, 1:] != above[:, :-1])
    rows, a, b, side = segments.row[segment], x[segment, place], x[segment, place + 1], above[segment, place]
    for _ in range(56 if len(rows) else 0):
        middle = (a + b) / 2
        stays = (f(middle, rows) > 0) == side
        a, b = np.where(stays, middle, a), np.where(stays, b, middle)
    position = np.arange(len(rows)) - np.searchsorted(rows, rows)
    found = np.full((len(edges), min(position.max(initial=-1) + 1, 12)), np.nan)
    found[rows[position < 12], position[position < 12]] = b[position < 12]
    return found
