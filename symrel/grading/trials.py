"""The points at which an answer is tried: ordinary ones, the edges of the range, breakpoints, and far-out values."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from mpmath import mp

from symrel.checking.points import Point, holds, sample, turning_points
from symrel.formula.ball import Ball, Number, Undefined, ball, order
from symrel.formula.build import compare, is_call
from symrel.formula.evaluate import NoValue
from symrel.formula.rewrite import degree
from symrel.formula.tree import (
    EULER,
    INF,
    Compare,
    Index,
    Integral,
    Label,
    Node,
    Num,
    Pow,
    Range,
    SetOf,
    Sum,
    Sym,
    TupleOf,
)
from symrel.grading.precise import Budget, Precise, switches
from symrel.model.problem import Scope

TINY = Fraction(1, 10**9)
SCALES = [Fraction(n) for n in ("0.0013", "0.37", "1.3", "2.7", "7.3", "41.7", "1013.7")]
LARGE_COUNTS = (13, 30, 64, 101)


@dataclass(frozen=True)
class Trial:
    """`kind` is inside, edge (of the allowed range) or break (where a formula changes)."""

    point: Point
    kind: str = "inside"


def _short(value: Number, places: int) -> Number:
    return round(value, places) if isinstance(value, Fraction) else value


@lru_cache(maxsize=512)
def ordinary_point(scope: Scope, seed: int) -> Point | None:
    point = sample(scope, seed)
    if point is None or seed:
        return point
    # The first point is the likeliest counterexample, so it gets numbers that are easy to work with.
    simple = ({x: _short(value, places) for x, value in point.items()} for places in (1, 2))
    return next((p for p in simple if holds(scope, p, 0) and all(p[x] or not point[x] for x in p)), point)


def _crossings(x: Sym, tests: list[Node], grid: list[Fraction], evaluate: Precise) -> list[Number]:
    """Where the comparisons turn, by bisection for those that are not linear in x."""
    found: list[Number] = []
    for test in tests:
        for left, _, right in test.links() if isinstance(test, Compare) and x in test.symbols else ():
            linear = turning_points(x, [compare(left, "=", right)], evaluate)
            if isinstance(right, SetOf | Range | Label | TupleOf):
                found += linear
                continue

            def sign(value: Number, gap: Node = left - right) -> int | None:
                try:
                    return order(evaluate.at(gap, x, value), Fraction(0))
                except (Undefined, NoValue):
                    return None

            if linear and sign(linear[0]) == 0 and degree(left - right, x) == 1:
                found += linear
                continue
            signs = [(value, s) for value in grid if (s := sign(value)) is not None]
            found += [value for value, s in signs if s == 0][:3]
            for (a, below), (b, above) in pairwise(signs):
                for _ in range(70 if below * above < 0 else 0):
                    a, b = ((a + b) / 2, b) if sign((a + b) / 2) == below else (a, (a + b) / 2)
                near = a.limit_denominator(10**6)
                found += [near if sign(near) == 0 else Ball(ball(a).mid, ball(b - a).mid)] * (below * above < 0)
    return found


def _fraction(value: Number) -> Fraction:
    return value if isinstance(value, Fraction) else Fraction(mp.nstr(value.mid, 18))


def _candidates(
    x: Sym, scope: Scope, point: Point, tests: list[Node], budget: Budget, thorough: bool
) -> list[tuple[Number, str]]:
    others = {name: value for name, value in point.items() if name != x}
    evaluate = Precise(scope, others, budget)
    edges = turning_points(x, scope.conditions, evaluate)
    marks = sorted({*map(_fraction, edges)}) or [Fraction(0)]
    shares = [Fraction(k, 97) for k in ((3, 14, 26, 38, 47, 56, 68, 81, 94) if thorough else (2, 95))]
    grid = [a + (b - a) * share for a, b in pairwise(marks) for share in shares]
    steps = SCALES if thorough else SCALES[::5]
    grid = sorted({*grid, *(marks[-1] + step for step in steps), *(marks[0] - step for step in steps)})
    tests = [test for test in tests if test.symbols <= {x, *others}]
    breaks = _crossings(x, tests, grid, evaluate)[:24]
    if x in scope.integers:
        near = [math.floor(_fraction(b)) + step for b in breaks for step in (-1, 0, 1, 2)]
        near += [math.floor(mark) + side * step for mark in marks for step in range(7) for side in (1, -1)]
        near += [math.floor(marks[-1]) + step for step in LARGE_COUNTS] + [
            math.floor(value) for value in grid if abs(value) < 200
        ]
        return [(Fraction(n), "break") for n in dict.fromkeys(near)]
    cuts = sorted({*marks, *map(_fraction, breaks)})
    beside = [cut + side * TINY * (abs(cut) or 1) for cut in cuts for side in (1, -1)] if thorough else []
    beside += [(3 * a + 4 * b) / 7 for a, b in pairwise(cuts)] + (
        [cuts[0] - SCALES[1], cuts[-1] + SCALES[1]] if breaks else []
    )
    on_edge = [(edge, "edge") for edge in edges]
    return [
        *((value, "inside") for value in (*grid, *beside)),
        *on_edge,
        *((b, "break") for b in breaks if b not in edges),
    ]


def _moved(scope: Scope, point: Point, x: Sym, value: Number, seed: int) -> Point | None:
    """The point with that value, and with the other symbols moved too if the conditions need it."""
    if holds(scope, moved := {**point, x: value}, 0):
        return moved
    return sample(scope, seed, fixed={x: value}, attempts=2) if holds(scope, {x: value}, 0) else None


def trials(scope: Scope, formulas: Sequence[Node], budget: Budget) -> Iterator[Trial]:
    used = frozenset().union(*(formula.symbols for formula in formulas))
    indexed = any(formula.has(Index) for formula in formulas)
    if not used and not indexed:
        yield Trial({})
        return
    bases = []
    for seed in range(3):
        if (point := ordinary_point(scope, seed)) is not None:
            bases.append(point)
            yield Trial(point)
    tests = list(dict.fromkeys(test for formula in formulas for test in switches(formula)))[:40]
    nodes = [node for formula in formulas for node in formula.walk()]
    roots = any(
        isinstance(node, Pow) and node.base != EULER and not isinstance(node.exponent, Num) and node.base.symbols
        for node in nodes
    )
    thorough = (
        bool(tests)
        or roots
        or any(is_call(node, "ln", "asin", "acos", "atan", "mod") and node.symbols for node in nodes)
    )
    # Integrals and series are slow to evaluate, and are not where a formula breaks.
    slow = any(isinstance(node, Integral) or (isinstance(node, Sum) and node.high == INF) for node in nodes)
    if slow and not tests:
        return
    symbols = [x for x in scope.symbols if x in used and x not in scope.families]
    for seed, base in enumerate(bases[: 1 + (bool(tests) and len(symbols) > 1)]):
        for x in symbols:
            with mp.workdps(40):
                candidates = _candidates(x, scope, base, tests, budget, thorough and not slow)
            for value, kind in candidates:
                if (point := _moved(scope, base, x, value, seed)) is not None:
                    yield Trial(point, kind)
    rng = random.Random(0)
    for seed in range(8 if len(symbols) > 1 and bases and not slow and (thorough or scope.integers & used) else 0):
        point = bases[seed % len(bases)]
        for x in symbols:
            with mp.workdps(40):
                inside = [
                    v
                    for v, kind in _candidates(x, scope, point, [], budget, True)
                    if kind != "edge" and abs(_fraction(v)) < 45
                ]
            rng.shuffle(inside)
            point = next((moved for value in inside if holds(scope, moved := {**point, x: value}, 0)), point)
        yield Trial(point)
