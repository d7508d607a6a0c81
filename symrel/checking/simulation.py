"""Seeded sampling, for what has too many dimensions or outcomes to go through."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from symrel.checking.arrays import Columns, rows_of, switches
from symrel.checking.enumeration import is_finite, outcomes, urn
from symrel.checking.laws import View, X, view
from symrel.checking.quadrature import Array, Segments
from symrel.formula.chance import Dist, Draws, Rv
from symrel.formula.evaluate import NoValue
from symrel.formula.tree import Cases, Node
from symrel.model.distributions import family_of

if TYPE_CHECKING:
    from symrel.checking.means import Means

DRAWS = 2_000_000
STANDARD_ERRORS = 5


def simulate(means: Means, g: Node, variables: list[Rv], columns: Columns, count: int) -> Array:
    repeats = max(min(DRAWS // len(variables), 250_000) // count, 200)
    size, rng = repeats * count, np.random.default_rng(20_240_229)
    if size * len(variables) > 30 * DRAWS:
        raise NoValue("too large to simulate")
    sample = rows_of(columns, np.repeat(np.arange(count), repeats))
    for rv in variables:
        if isinstance(rv.law, Draws) and rv not in sample:
            hand = [other for other in variables if other.name == rv.name]
            sample.update(zip(hand, _deal(*urn(means, rv.law), len(hand), size, rng), strict=True))
        elif rv not in sample:
            sample.update(_draw(means, rv, sample, size, rng))
    values = means.column(g, sample, size).reshape(count, repeats)
    # The last term allows for outcomes too rare to have come up.
    error = STANDARD_ERRORS * values.std(axis=1) / np.sqrt(repeats) + 12 * abs(values).max(initial=1) / repeats
    return np.array([values.mean(axis=1), error])


def _deal(kinds: Array, stock: Array, cards: int, size: int, rng: Any) -> Array:
    places = np.empty((0, size), int)
    hand = []
    for i in range(cards):
        place = rng.integers(int(stock.sum()) - i, size=size)
        for taken in places:
            place += place >= taken
        places = np.sort(np.vstack([places, place]), axis=0)
        hand.append(kinds[np.searchsorted(np.cumsum(stock), place, side="right")])
    return hand


def _draw(means: Means, rv: Rv, sample: Columns, size: int, rng: Any) -> Columns:
    law = rv.law
    if isinstance(law, Cases):
        column, left = np.zeros(size), np.ones(size, bool)
        for branch, condition in law.pieces():
            rows = np.nonzero(left & (means.column(condition, sample, size) > 0))[0]
            left[rows] = False
            if len(rows):
                (column[rows],) = _draw(
                    means, Rv(rv.name, rv.indices, branch), rows_of(sample, rows), len(rows), rng
                ).values()
        return {rv: column}
    if isinstance(law, Dist) and view(law).weight is not None:
        family = family_of(law)
        parameters = [np.asarray(means.value(parameter, sample, size), float) for parameter in family.parameters]
        return {rv: 1.0 * family.sample(rng, size, *parameters)}
    varies = bool(law.variables or law.symbols)
    if is_finite(rv):
        values, masses = outcomes(means, rv, sample if varies else {}, size if varies else 1)
    elif varies:
        raise NoValue("can't sample a formula with random parameters")
    else:
        points, masses = _tabulated(means, view(law))
        values = {rv: points}
    totals, u = np.cumsum(np.atleast_2d(masses), axis=1), rng.random(size)
    if abs(totals[:, -1] - 1).max() > 1e-3:
        raise NoValue("can't sample this law")
    u *= totals[:, -1]
    choice = (totals < u[:, None]).sum(axis=1) if varies else np.searchsorted(totals[0], u)
    return {
        name: np.broadcast_to(column, (size, totals.shape[1]))[np.arange(size), choice]
        for name, column in values.items()
    }


def _tabulated(means: Means, law: View) -> tuple[Array, Array]:
    """A fine grid of points, each with the mass around it."""
    assert law.weight is not None
    low, high = (means.column(end, {}, 1) for end in (law.low, law.high))
    if law.integers:
        x = max(np.ceil(low[0]), -10_000) + np.arange(20_000.0)
        width = np.ones_like(x)
    else:
        gaps = [gap for gap in switches(law.weight) if gap.symbols <= {X}]
        segments = Segments(means.edges(X, gaps, {}, low, high, np.ones(1), []), np.ones(1))
        step = (segments.last - segments.first)[:, None] / 4000
        x, slope = segments.points(np.arange(len(step)), segments.first[:, None] + step * (np.arange(4000) + 0.5))
        x, width = x.ravel(), (slope * step).ravel()
    atoms = np.array([[means.column(part, {}, 1)[0] for part in atom] for atom in law.atoms]).reshape(-1, 2)
    return np.append(x, atoms[:, 0]), np.append(
        np.nan_to_num(means.column(law.weight, {X: x}, len(x))) * width, atoms[:, 1]
    )
