"""Points at which to compare two formulas: seeded, and meeting every condition."""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

from mpmath import mp

from symrel.formula.ball import (
    Ball,
    Number,
    Undefined,
    ball,
    is_infinite,
    minus,
    order,
    plus,
    reciprocal,
    rounded,
    times,
)
from symrel.formula.build import compare
from symrel.formula.evaluate import BY_SIZE, Evaluator, NoValue
from symrel.formula.functions import floor
from symrel.formula.rewrite import degree
from symrel.formula.tree import Compare, Index, Node, Range, SetOf, Sym
from symrel.model.problem import Scope

Point = dict[Node, Any]


class Members(Evaluator):
    """Gives each member of a family its own value, the same whenever it is asked for."""

    def __init__(self, scope: Scope, point: Mapping[Node, Any], seed: int) -> None:
        super().__init__(point)
        self.scope, self.seed = scope, seed

    def other(self, node: Node) -> Any:
        if not isinstance(node, Index):
            raise NoValue(str(node))
        family = Sym(node.name)
        rng = random.Random(f"{node.name}{[str(self(index)) for index in node.indices]}{self.seed}")
        rest = {name: value for name, value in self.point.items() if name != family}
        found = _allowed(family, self.scope, rest, rng, self.seed, 2)
        if not found:
            raise NoValue(str(node))
        return found[0]


def holds(scope: Scope, point: Point, seed: int) -> bool:
    """Whether the point meets each condition that it has all the values for."""
    evaluate = Members(scope, point, seed)
    try:
        return all(evaluate(condition) for condition in scope.conditions if condition.symbols <= set(point))
    except (Undefined, NoValue):
        return False


def turning_points(x: Sym, formulas: Iterable[Node], evaluate: Evaluator) -> list[Number]:
    """The values of x at which a comparison in the formulas turns, if it is linear in x."""
    found: list[Number] = []
    for node in (node for formula in formulas for node in formula.walk() if isinstance(node, Compare)):
        for left, _, right in node.links():
            for side in right.children if isinstance(right, Range | SetOf) else [right]:
                gap = left - side
                if x in gap.symbols and gap.symbols <= {x, *evaluate.point} and not gap.variables:
                    with suppress(Undefined, NoValue, TypeError):
                        one, two = (evaluate.at(gap, x, Fraction(k)) for k in (1, 2))
                        found.append(plus(Fraction(1), times(one, reciprocal(plus(one, minus(two))))))
    return sorted((value for value in found if not is_infinite(value)), key=BY_SIZE)


def _near(value: Number) -> Fraction:
    return value if isinstance(value, Fraction) else Fraction(mp.nstr(value.mid, 12))


def _allowed(
    x: Sym, scope: Scope, point: Point, rng: random.Random, seed: int, style: int, hints: Iterable[Fraction] = ()
) -> list[Number]:
    turns = turning_points(x, scope.conditions, Members(scope, point, seed))
    marks = sorted({*map(_near, turns)}) or [Fraction(0)]
    candidates: list[Number]
    if x in scope.integers:
        # Small sizes keep the oracle exact; the edge of the range is where formulas break.
        steps = ([2, 1, 3, 0], [0, 1], [1, 2, 3, 0], [3, 4, 2, 1, 0])[style % 4]
        steps = steps if style < 4 else rng.sample(range(7), 7)
        ranked = marks if style % 2 == 0 else rng.sample(marks, len(marks))
        candidates = [plus(floor(mark), Fraction(side * step)) for step in steps for mark in ranked for side in (1, -1)]
    else:
        share = Fraction(rng.randrange(12, 90), 101)
        candidates = [a + (b - a) * share for a, b in zip(marks, marks[1:], strict=False)]
        candidates += [
            marks[-1] + 3 * share * max(Fraction(1), abs(marks[-1]) / 9),
            marks[0] - 3 * share * max(Fraction(1), abs(marks[0]) / 9),
        ]
        rng.shuffle(candidates)
        candidates = [*(hint * (1 + share / 500) for hint in hints), *candidates, *turns]
    return next(([value] for value in candidates if holds(scope, {**point, x: value}, seed)), [])


def sample(
    scope: Scope, seed: int, hints: Iterable[Fraction] = (), fixed: Point | None = None, attempts: int = 60
) -> Point | None:
    """A point of the scope that has the `fixed` values. The last symbol tries the hints first."""
    rng = random.Random(seed)
    symbols = [x for x in scope.symbols if x not in scope.families and x not in (fixed or {})]
    for attempt in range(attempts):
        point = dict(fixed or {})
        for x in symbols:
            found = _allowed(
                x, scope, point, rng, seed, seed % 4 if attempt < 2 else 4, hints if x == symbols[-1] else ()
            )
            if not found:
                break
            point[x] = found[0]
        else:
            return point if holds(scope, point, seed) else None
    return None


def around(value: Number, integer: bool) -> list[Number]:
    """The value, and neighbours on both sides."""
    if integer:
        return [plus(floor(value), Fraction(step)) for step in (0, 1, -1)]
    step = (abs(_near(value)) or Fraction(1)) / 47
    return [value, _near(value) + step, _near(value) - step] if mp.isfinite(ball(value).mid) else []


def boundaries(x: Sym, formulas: Iterable[Node], scope: Scope, evaluate: Evaluator) -> list[Number]:
    """Where a comparison in the formulas turns: exactly if it is linear in x, else between the points of a grid."""
    links = [link for f in formulas for node in f.walk() if isinstance(node, Compare) for link in node.links()]
    found = turning_points(x, [compare(*link) for link in links if degree(link[0] - link[2], x) == 1], evaluate)
    ends = [*map(_near, turning_points(x, scope.conditions, evaluate))] or [Fraction(0)]
    near = [end + side * Fraction(7, 3) ** k for end in ends for side in (1, -1) for k in range(-5, 12)]
    between = [a + (b - a) * Fraction(k, 11) for a, b in pairwise(ends) for k in range(1, 11)]
    curved = [a - b for a, relation, b in links if relation != "in" and degree(a - b, x) > 1 and not (a - b).variables]
    grid = [v for v in sorted({*near, *between}) if holds(scope, {**evaluate.point, x: v}, 0)] if curved else []
    for gap in dict.fromkeys(curved):
        with suppress(Undefined, NoValue, ValueError, ZeroDivisionError):
            found += _zeros(partial(evaluate.at, gap, x), grid)
    distinct = {mp.nstr(ball(value).mid, 25): value for value in found[::-1]}
    return sorted(distinct.values(), key=BY_SIZE)


def _zeros(f: Callable[[Number], Number], grid: list[Fraction]) -> Iterator[Number]:
    signs = [(v, sign) for v in grid if (sign := order(f(v), Fraction(0)))]
    for (a, left), (b, right) in pairwise(signs):
        if left != right:
            ends, tiny = (ball(a).mid, ball(b).mid), mp.mpf(10) ** -30
            root = mp.findroot(lambda v: ball(f(rounded(v))).mid, ends, "anderson", verify=False, tol=tiny**1.4)
            if order(f(found := Ball(root, abs(root) * tiny)), Fraction(0)) == 0:
                yield found
