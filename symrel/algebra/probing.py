"""Finding, in floating point, that an expression takes both signs, so that no time goes into proving it has one."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from symrel.algebra.convert import Expr, Phi

SHARES = (0.03, 0.3, 0.62, 0.97, 0.45, 0.81, 0.14)
SMOOTH: dict[type, Callable[[float], float]] = {
    sp.exp: math.exp, sp.log: math.log, sp.Abs: abs, sp.atan: math.atan, sp.gamma: math.gamma,
    sp.factorial: lambda n: math.gamma(n + 1), Phi: lambda z: math.erfc(-z / math.sqrt(2)) / 2,
}  # fmt: skip
Point = dict[Expr, float]


def approximately(expr: Expr, point: Point) -> float:
    """Raises an `ArithmeticError`, `ValueError` or `KeyError` where the value is in any doubt."""
    if expr.is_Symbol:
        return point[expr]
    if expr.is_Rational:
        return float(expr.p / expr.q)
    if expr.is_Add:
        terms = [approximately(arg, point) for arg in expr.args]
        if not abs(total := sum(terms)) > 1e-7 * max(map(abs, terms)):
            raise ArithmeticError
        return total
    if expr.is_Mul:
        return math.prod(approximately(arg, point) for arg in expr.args)
    if expr.is_Pow:
        return math.pow(approximately(expr.base, point), approximately(expr.exp, point))
    return float(expr) if expr.is_NumberSymbol else SMOOTH[type(expr)](approximately(expr.args[0], point))


def probes(
    symbols: Sequence[Expr],
    bounds: Mapping[tuple[Expr, int], Sequence[Any]],
    facts: Mapping[Expr, frozenset[int]],
    integers: set[Expr],
) -> list[Point]:
    """Points between the bounds at which every fact holds."""
    found = []
    for i in range(len(SHARES)):
        point: Point = {}
        with suppress(ArithmeticError, ValueError, KeyError):
            for j, x in enumerate(symbols):
                low, high = (
                    pick(
                        (approximately(b.value, point) if b.value else 0.0 for b in bounds.get((x, side), ())),
                        default=-side * math.inf,
                    )
                    for pick, side in ((max, 1), (min, -1))
                )
                share = SHARES[(i + j * (i % 3 + 1)) % len(SHARES)]
                far = 30 ** (2 * share - 1)
                value = (
                    low + (high - low) * share
                    if high - low < math.inf
                    else low + far
                    if low > -math.inf
                    else high - far
                    if high < math.inf
                    else 8 * share - 4
                )
                point[x] = math.ceil(value) if x in integers else value
            if all(math.copysign(1, approximately(fact, point)) in signs for fact, signs in facts.items()):
                found.append(point)
    return found


def signs_seen(expr: Expr, points: Iterable[Point]) -> set[int]:
    seen = set()
    for point in points:
        with suppress(ArithmeticError, ValueError, KeyError):
            if value := approximately(expr, point):
                seen.add(1 if value > 0 else -1)
    return seen
