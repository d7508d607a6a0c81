"""Distributions written out: tables, mass functions, piecewise densities, cdfs with jumps and hazards."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import stats

from .expressions import ATOM, listed, number
from .laws import Law, Mixture, Named, Table


def shares(problem, count):
    """Positive fractions that add up to 1."""
    whole = problem.random.choice([whole for whole in (4, 5, 6, 8, 10, 12, 20) if whole > count])
    cuts = [0, *sorted(problem.random.sample(range(1, whole), count - 1)), whole]
    return [Fraction(int(size), whole) for size in np.diff(cuts)]


def table(problem):
    candidates = [Fraction(value) for value in (-2, -1, 0, "1/10", "1/2", 1, "3/2", 2, 3, 5)]
    size = problem.pick({2: 1, 3: 3, 4: 2})
    values = sorted(problem.random.sample(candidates if problem.chance(0.3) else range(-2, 6), size))
    masses = shares(problem, len(values))
    entries = [f"{problem.number(value)}: {problem.number(mass)}" for value, mass in zip(values, masses, strict=True)]
    return f"{{{listed(entries)}}}", Table(values, lambda: masses)


def mass_function(problem):
    low, power, shift = problem.random.randint(0, 2), problem.random.randint(1, 2), problem.random.randint(1, 3)
    values = range(low, low + problem.random.randint(3, 5))
    weights = [k**power + shift for k in values]
    text = f"pmf(k) = (k^{power} + {shift})/{sum(weights)} for {low} <= k <= {values[-1]}"
    return text.replace("k^1", "k"), Table(values, lambda: weights)


@dataclass
class Piece:
    """A distribution on [low, high), with its cdf as text; `high` is None for a tail.

    Its density is `factor` times `shape`, which is the text that follows the factor.
    """

    low: int
    high: int | None
    factor: Fraction
    shape: str
    cdf: str
    law: Law

    def range(self, first="<", second="<"):
        if self.high is None:
            return f"x {first.replace('<', '>')} {self.low}"
        return f"{self.low} {first} x {second} {self.high}"


def _from(low):
    return "x" if low == 0 else f"(x - {low})" if low > 0 else f"(x + {-low})"


def _power(base, exponent):
    return base if exponent == 1 else f"{base}^{exponent}"


def _bounded_piece(problem, low):
    width, degree = problem.random.randint(1, 3), problem.pick({0: 3, 1: 4, 2: 1})
    high, rising = low + width, degree == 0 or problem.chance(0.5)
    distance = _from(low) if rising else f"({high} - x)"
    whole = width ** (degree + 1)
    area = f"{_power(distance, degree + 1)}/{whole}".removesuffix("/1")
    a, b = (degree + 1, 1) if rising else (1, degree + 1)
    law = Named(stats.beta, lambda: {"a": a, "b": b, "loc": low, "scale": width})
    shape = f"*{_power(distance, degree)}" if degree else ""
    return Piece(low, high, Fraction(degree + 1, whole), shape, area if rising else f"(1 - {area})", law)


def _tail(problem, low):
    k = problem.random.randint(1, 3)
    if low > 0 and problem.chance(0.5):
        law = Named(stats.pareto, lambda: {"b": k, "scale": low}, heavy_tailed=True)
        return Piece(low, None, k * low**k, f"/x^{k + 1}", f"(1 - {low**k}/{_power('x', k)})", law)
    decay = f"exp(-{k}*{_from(low)})"
    return Piece(low, None, k, f"*{decay}", f"(1 - {decay})", Named(stats.expon, lambda: {"loc": low, "scale": 1 / k}))


def _pieces(problem):
    low, pieces = problem.random.choice([-2, -1, 0, 0, 0, 1]), []
    for last in [False] * problem.pick({0: 2, 1: 4, 2: 1}) + [True]:
        pieces.append(_tail(problem, low) if last and problem.chance(0.25) else _bounded_piece(problem, low))
        low = None if last else pieces[-1].high + problem.chance(0.2)
    return pieces


def density(problem):
    pieces = _pieces(problem)
    weights = shares(problem, len(pieces))
    parts = [
        f"{number(weight * piece.factor).within(ATOM)}{piece.shape} for {piece.range('<', '<=')}"
        for weight, piece in zip(weights, pieces, strict=True)
    ]
    return f"pdf(x) = {listed(parts)}", Mixture([piece.law for piece in pieces], lambda: weights)


def cdf_with_jumps(problem):
    steps = []
    for piece in _pieces(problem):
        steps += [piece.low] * problem.chance(0.5) + [piece]
    if steps[-1].high is not None and problem.chance(0.5):
        steps.append(steps[-1].high)
    weights, survival = shares(problem, len(steps)), problem.chance(0.2)
    parts, below = [], 0
    for weight, step in zip(weights, steps, strict=True):
        if isinstance(step, Piece):
            formula = f"{1 - below} - " if survival else f"{below} + " if below else ""
            parts.append(f"{formula}({weight})*{step.cdf} for {step.range('<=')}")
        below += weight
    # The notation makes a cdf 1 beyond its pieces, so a last jump may be left unsaid.
    if not isinstance(steps[-1], Piece) and problem.chance(0.7):
        parts.append(f"{0 if survival else 1} for x >= {steps[-1]}")
    laws = [step.law if isinstance(step, Piece) else Table([step], lambda: [1]) for step in steps]
    return f"{'survival' if survival else 'cdf'}(x) = {listed(parts)}", Mixture(laws, lambda: weights)


def hazard(problem):
    first, second, change = problem.one_of("1/2 1 2"), problem.one_of("1/4 1 3"), problem.random.randint(1, 2)
    early, late = first.value({}), second.value({})
    laws = [
        Named(stats.truncexpon, lambda: {"b": early * change, "scale": 1 / early}),
        Named(stats.expon, lambda: {"loc": change, "scale": 1 / late}),
    ]
    survives = np.exp(-early * change)
    text = f"hazard(t) = {first} for 0 < t <= {change}, {second} for t > {change}"
    return text, Mixture(laws, lambda: [1 - survives, survives])
