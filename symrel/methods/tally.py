"""The exact joint law of a few quantities on a finite space, built up one variable at a time.

Only running totals are kept (a sum, a maximum, a count), so 100 dice need 500 states and not 6^100.
"""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy as sp

from symrel.algebra.convert import to_sympy
from symrel.errors import Stuck
from symrel.formula.ball import Ball, Undefined
from symrel.formula.build import call, compare, is_call, truth
from symrel.formula.chance import Draws, Joint, Query, Rv
from symrel.formula.evaluate import Evaluator, NoValue
from symrel.formula.rewrite import substitute, unroll, whole, without_names
from symrel.formula.tree import (
    EULER,
    INF,
    PI,
    Add,
    Binder,
    Call,
    Index,
    Label,
    Mul,
    Node,
    Pow,
    Range,
    Sym,
    Table,
    TupleOf,
    lift,
)
from symrel.methods.events import reduced
from symrel.methods.laws import values
from symrel.methods.solver import Solver
from symrel.model.variables import ancestry, is_discrete, is_event

MOST_WORK = 2_500_000
MOST_VALUES = 1000
Value = Any
JOINS: dict[Any, Callable[[Value, Value], Value]] = {
    Add: operator.add, Mul: operator.mul, "count": operator.add, "min": min, "max": max, "series": min, "parallel": max,
    "and": min, "or": max, "distinct": operator.or_, "order": lambda a, b: tuple(sorted(a + b)),
}  # fmt: skip


def as_node(value: Value) -> Node:
    if isinstance(value, bool):
        return truth(value)
    if isinstance(value, tuple):
        return TupleOf(tuple(map(as_node, value)))
    return Label(value) if isinstance(value, str) else lift(Fraction(value))


def exact(node: Node, point: dict[Node, Value] | None = None) -> Value:
    """A number (an int where it can be, for speed), a label or a truth value."""
    try:
        value = Evaluator({key: Fraction(v) if type(v) is int else v for key, v in (point or {}).items()})(node)
    except (NoValue, Undefined, TypeError) as error:
        raise Stuck from error
    if isinstance(value, Ball):
        raise Stuck
    return value.numerator if isinstance(value, Fraction) and value.denominator == 1 else value


def chance(node: Node) -> Any:
    value = to_sympy(node)
    return Fraction(value.p, value.q) if value.is_Rational else value


@dataclass
class Total:
    """A running total of terms that each depend on one variable."""

    kind: Any
    terms: dict[Rv, list[Node]] = field(default_factory=dict)

    def part(self, rv: Rv, value: Value) -> Value:
        found = [exact(term, {rv: value}) for term in self.terms.get(rv, ())]
        wrapped = [
            frozenset([v])
            if self.kind == "distinct"
            else (v,)
            if self.kind == "order"
            else int(v)
            if self.kind == "count"
            else v
            for v in found
        ]
        return reduce(JOINS[self.kind], wrapped) if found else None


class Tally:
    def __init__(self, s: Solver, targets: Sequence[Node]) -> None:
        self.s = s
        plain = [unroll(without_names(target)) for target in targets]
        self.variables = ancestry(Call("all", tuple(plain)))
        if not all(map(is_discrete, self.variables)) or any(
            isinstance(n, Binder | Query) for t in plain for n in t.walk()
        ):
            raise Stuck
        self.totals: list[Total] = []
        self.targets = [self._in_totals(target) for target in plain]
        self.parents = {parent: self._total("min", [parent]) for rv in self.variables for parent in rv.law.variables}

    def _total(self, kind: Any, terms: Sequence[Node]) -> Sym:
        total = Total(kind)
        for term in terms:
            total.terms.setdefault(term.variables[0], []).append(term)
        if total not in self.totals:
            self.totals.append(total)
        return Sym(f"#{self.totals.index(total)}")

    def _in_totals(self, node: Node) -> Node:
        if not node.variables:
            return node
        if len(node.variables) == 1 and not isinstance(node, TupleOf):
            return self._total("min", [node])
        if isinstance(node, Call) and node.name == "kofn" and is_event(node):
            return self._in_totals(compare(call("count", *node.args[1:]), ">=", node.args[0]))
        kind = node.name if isinstance(node, Call) else type(node)
        items = node.children[kind == "order" :]
        simple = [item for item in items if len(item.variables) == 1]
        if kind not in JOINS or len(simple) < 2 or (kind in ("distinct", "order") and len(simple) < len(items)):
            return node.map(self._in_totals)
        total = self._total(kind, simple)
        if kind in ("distinct", "order"):
            return Call("#" + str(kind), (total, *node.children[: kind == "order"]))
        rest = (total, *(self._in_totals(item) for item in items if len(item.variables) != 1))
        return Call(node.name, rest) if isinstance(node, Call) else Add(rest) if kind is Add else Mul(rest)

    def effect(self, assigned: dict[Rv, Value]) -> tuple[Value, ...]:
        parts = (
            [p for rv, value in assigned.items() if (p := total.part(rv, value)) is not None] for total in self.totals
        )
        return tuple(
            reduce(JOINS[total.kind], found) if found else None for total, found in zip(self.totals, parts, strict=True)
        )

    def combined(self, effects: Sequence[tuple[Value, ...]]) -> tuple[Value, ...]:
        return tuple(
            reduce(JOINS[total.kind], parts)
            for total, parts in zip(self.totals, zip(*effects, strict=True), strict=True)
        )

    def classes(self, draws: Sequence[Rv]) -> list[tuple[list[Value], int]]:
        """The balls of an urn, with those that no term tells apart put together."""
        law = draws[0].law
        assert isinstance(law, Draws)
        if isinstance(law.urn, Table):
            balls = [(exact(kind), exact(count)) for kind, count in law.urn.rows()]
        else:
            low, high = map(exact, law.urn.children)
            balls = [(value, 1) for value in range(low, min(high, low + 10 * MOST_VALUES) + 1)]
            if len(balls) <= high - low:
                raise Stuck
        groups: dict[Any, list[tuple[Value, int]]] = defaultdict(list)
        for value, count in balls:
            groups[tuple(self.effect({rv: value}) for rv in draws)].append((value, count))
        return [([value for value, _ in group], sum(count for _, count in group)) for group in groups.values()]

    def _choices(self, rv: Rv, state: tuple[Value, ...]) -> list[tuple[tuple[Value, ...], Any]]:
        if isinstance(rv.law, Joint):
            if not isinstance(rv.law.law, Table):
                raise Stuck
            members = [Rv(name, (), rv.law) for name in rv.law.names]
            return [
                (self.effect(dict(zip(members, exact(key), strict=True))), chance(p)) for key, p in rv.law.law.rows()
            ]
        known = {parent: as_node(state[int(self.parents[parent].name[1:])]) for parent in rv.law.variables}
        rows = values(self.s, Rv(rv.name, rv.indices, reduced(substitute(rv.law, known), self.s.known)), MOST_VALUES)
        if rows is None:
            raise Stuck
        return [(self.effect({rv: exact(value)}), p) for value, mass in rows if (p := chance(mass)) != 0]

    def _steps(self) -> Iterator[Rv]:
        """One variable of each joint law stands for all of them."""
        seen = set()
        for rv in self.variables:
            if not isinstance(rv.law, Joint) or rv.law not in seen:
                seen.add(rv.law)
                yield rv

    def states(self) -> dict[tuple[Value, ...], Any]:
        joins = [JOINS[total.kind] for total in self.totals]
        urns = {
            rv.name: self.classes([o for o in self.variables if o.name == rv.name])
            for rv in {rv.name: rv for rv in self.variables if isinstance(rv.law, Draws)}.values()
        }
        start = (*[None] * len(joins), *(tuple(count for _, count in urn) for urn in urns.values()))
        states: dict[tuple[Value, ...], Any] = {start: 1}
        scale, work = 1, 0
        for rv in self._steps():
            after: dict[tuple[Value, ...], Any] = defaultdict(int)
            if isinstance(rv.law, Draws):
                place = len(joins) + list(urns).index(rv.name)
                effects = [self.effect({rv: balls[0]}) for balls, _ in urns[rv.name]]
                scale *= sum(next(iter(states))[place])
            elif not rv.law.variables:
                # Whole-number weights over one denominator are much faster than fractions.
                choices = self._choices(rv, start)
                common = (
                    math.lcm(*(p.denominator for _, p in choices))
                    if all(isinstance(p, Fraction) for _, p in choices)
                    else None
                )
                choices, scale = (
                    ([(e, int(p * common)) for e, p in choices], scale * common) if common else (choices, scale)
                )
            for state, weight in states.items():
                tails = None
                if isinstance(rv.law, Draws):
                    left = state[place]
                    choices = [(effect, count) for effect, count in zip(effects, left, strict=True) if count]
                    tails = [
                        (*state[len(joins) : place], (*left[:i], n - 1, *left[i + 1 :]), *state[place + 1 :])
                        for i, n in enumerate(left)
                        if n
                    ]
                elif rv.law.variables:
                    choices = self._choices(rv, state)
                work += len(choices) * (1 if isinstance(weight, int | Fraction) else 200)
                if work > MOST_WORK:
                    raise Stuck("there are too many outcomes to go through")
                for i, (effect, p) in enumerate(choices):
                    new = tuple(
                        old if e is None else e if old is None else join(old, e)
                        for old, e, join in zip(state, effect, joins, strict=False)
                    )
                    after[new + (tails[i] if tails else state[len(joins) :])] += weight * p
            states = after
        if len(states) > 100_000 or not scale:
            raise Stuck("there are too many outcomes to go through")
        return {
            state: Fraction(weight, scale) if isinstance(weight, int) else weight / scale
            for state, weight in states.items()
        }

    def outcome(self, state: Sequence[Value]) -> tuple[Value, ...]:
        point: dict[Node, Value] = {Sym(f"#{i}"): value for i, value in enumerate(state[: len(self.totals)])}
        for node in (node for target in self.targets for node in target.walk() if is_call(node, "#distinct", "#order")):
            gathered = point[node.children[0]]
            point[Sym(str(node))] = (
                len(gathered) if is_call(node, "#distinct") else gathered[exact(node.children[1]) - 1]
            )
        named = {
            node: Sym(str(node))
            for target in self.targets
            for node in target.walk()
            if is_call(node, "#distinct", "#order")
        }
        return tuple(exact(substitute(target, named), point) for target in self.targets)

    def law(self) -> dict[tuple[Value, ...], sp.Expr]:
        """The probability of each combination of the targets' values, in increasing order."""
        found: dict[tuple[Value, ...], Any] = defaultdict(int)
        for state, weight in self.states().items():
            found[self.outcome(state)] += weight
        keys = list(found) if any(isinstance(value, str) for key in found for value in key) else sorted(found)
        return {
            key: sp.Rational(w.numerator, w.denominator) if isinstance(w := found[key], Fraction) else w for key in keys
        }


def _is_rough(node: Node) -> bool:
    if isinstance(node, Pow):
        return not node.exponent.variables and whole(node.exponent) is None
    return isinstance(node, Sym | Index) or is_call(node, "ln", "sqrt", "sin", "cos", "Phi") or node in (EULER, PI, INF)


def rational_parts(node: Node) -> list[Node]:
    """The largest random parts of a formula whose values are exact numbers, labels or truth values."""
    node = unroll(without_names(node))
    if not node.variables:
        return []
    if any(isinstance(part, Binder) and part.variables for part in node.walk()):
        raise Stuck
    rough = any(map(_is_rough, node.walk()))
    if not rough and not isinstance(node, Range):
        return [node]
    return list(dict.fromkeys(part for child in node.children for part in rational_parts(child)))
