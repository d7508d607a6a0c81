"""The value of any line of a solution at one point, with P(...) and E[...] taken from the model itself."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from mpmath import mp

from symrel.checking.arrays import BUDGET, Columns, TooSlow
from symrel.checking.definitions import definition, mean
from symrel.checking.laws import view
from symrel.checking.means import MOST_DIMENSIONS, Means, new_column
from symrel.checking.quadrature import Array
from symrel.checking.witness import witness
from symrel.formula.ball import Ball, Number, Undefined, ball, is_infinite, minus, order, plus, times
from symrel.formula.build import E, both, equal, is_call
from symrel.formula.chance import Dist, Query, Rv, Unspecified
from symrel.formula.evaluate import ACCEPTED, Evaluator, NoValue
from symrel.formula.rewrite import substitute, transform, unroll, without_names
from symrel.formula.tree import Derivative, Index, Integral, Node, Sum, Sym, lift
from symrel.model.variables import every_variable


class Model(Means):
    """Evaluates questions on arrays, as is needed under an integral sign."""

    def other(self, node: Node, columns: Columns, count: int) -> Array:
        if not isinstance(node, Query):
            return super().other(node, columns, count)
        parameters: Columns = {name: column for name, column in columns.items() if isinstance(name, Sym)}
        if node.given is not None and is_call(node.given, "knowing"):
            values = {new_column(): self.column(w, columns, count) for w in node.given.children}
            if all(isinstance(w, Rv) and isinstance(w.law, Dist) and not w.law.variables for w in node.given.children):
                asked = substitute(Query(node.kind, node.args), dict(zip(node.given.children, values, strict=True)))
            else:
                asked = Query(node.kind, node.args, both(*map(equal, node.given.children, values)))
            return self.with_error(asked, {**parameters, **values}, count)
        if node.kind == "mean":
            outer, self.slack = self.slack, 0.0
            g = self.numbers_first(node.subject, parameters, count)
            slack, self.slack = self.slack, outer
            value, error = self.mean(g, parameters, count)
            # Errors inside a formula are relative, so there a 0 from sampling would pass for exact.
            if count > 1 and "simulation" in self.methods and not value.any():
                raise NoValue("no sample met the event")
            # A tail probability magnifies an error in the mean that it is measured from.
            return np.array([value, error + np.nan_to_num(abs(value)) * min(1000 * slack, 20 * np.sqrt(slack), 1)])
        if node.kind == "roughly":
            value, error = self.with_error(node.subject, parameters, count)
            return np.array([value, error + abs(value) * self.column(node.args[1], {}, 1)])
        if node.kind == "scale":
            # Any number of about this size serves, so it has no error.
            outer, value = self.slack, self.with_error(node.subject, parameters, count)[0]
            self.slack = outer
            return np.array([value, 0 * value])
        if node.kind == "gap":
            first, second = (self.mean(arg.children[0], parameters, count)[0] for arg in node.args)
            return np.array([first - second, 1e-12 * first])
        asked = definition(node, lambda event: bool(self.mean(event, parameters, count)[0].any()))
        return self.with_error(asked, parameters, count)

    def numbers_first(self, g: Node, columns: Columns, count: int) -> Node:
        """Questions inside the formula that are plain numbers are worked out once, into columns."""
        names: dict[Node, Node] = {}
        waiting = [g, *(rv.law for rv in every_variable(g))]
        while waiting:
            node = waiting.pop()
            if isinstance(node, Query) and not node.variables and node.symbols <= set(columns):
                if node not in names:
                    names[node] = name = new_column()
                    columns[name] = self.column(node, columns, count)
            elif node.has(Query):
                waiting += node.children
        return substitute(g, names)


@dataclass
class Effort:
    budget: int = BUDGET


class Oracle(Evaluator):
    """`member` gives the value of a member of a family of parameters."""

    def __init__(
        self,
        point: Mapping[Node, Any],
        member: Callable[[Index], Number],
        facts: list[Node],
        seed: int,
        memory: dict[Any, Any],
    ) -> None:
        super().__init__(point)
        self.member, self.facts, self.seed, self.memory = member, facts, seed, memory
        self.methods: set[str] = set()
        self.digits, self.effort = 0, Effort()
        # Whether two inexact numbers were too close to tell apart.
        self.tied = False
        # Variables known only through facts. All lines must be judged in one space that has them all.
        self.abstract: list[Rv] = []
        self.special: Callable[[Oracle, Node], Any] | None = None

    def _holds(self, a: Any, relation: str, right: Node) -> bool:
        if relation != "in" and isinstance(a, Number) and isinstance(b := self(right), Number):
            self.tied |= Ball in (type(a), type(b)) and order(a, b) == 0
            return order(a, b) in ACCEPTED[relation]
        return super()._holds(a, relation, right)

    def __call__(self, node: Node) -> Any:
        # A long sum of questions goes to the arrays in one piece.
        if (
            isinstance(node, Sum)
            and node.has(Query)
            and not any(node.var in i.symbols for rv in every_variable(node) for i in rv.indices)
        ) and order(self.number(node.high - node.low), Fraction(15)) > 0:
            return self.other(node)
        if isinstance(node, Derivative) and node.order == 1 and node.body.has(Query):
            return self._slope(node)
        return super().__call__(node)

    def _slope(self, node: Derivative) -> Number:
        """A question's value has few digits, so the steps are wide. Two sizes of step give the error."""
        x = _fraction(self.number(node.point))

        def difference(h: Fraction) -> Ball:
            gain = plus(self.at(node.body, node.var, x + h), minus(self.at(node.body, node.var, x - h)))
            return ball(times(gain, 1 / (2 * h)))

        fine, coarse = (difference((abs(x) or Fraction(1)) / n) for n in (20_000, 10_000))
        return Ball(fine.mid, fine.radius + abs(fine.mid - coarse.mid))

    def closed(self, node: Node) -> Node:
        """With this point's numbers put in, and loops written out."""
        plain = _with_values(node, frozenset((s, _fraction(self.point[s])) for s in node.symbols if s in self.point))
        if any(item.has(Index) for item in (plain, *(rv.law for rv in every_variable(plain)))):
            plain = transform(
                unroll(plain, every=True),
                lambda n: lift(_fraction(self(n))) if isinstance(n, Index) and not n.symbols else n,
            )
        return plain

    def other(self, node: Node) -> Any:
        if isinstance(node, Index):
            return self.member(Index(node.name, tuple(lift(self(index)) for index in node.indices)))
        if self.special and (found := self.special(self, node)) is not None:
            return found
        if isinstance(node, Integral | Sum):
            return self.numerically(self.closed(node))
        if not isinstance(node, Query) or node.variables:
            raise NoValue(str(node))
        if node.kind in ("mean", "gap", "scale"):
            return self.numerically(self.closed(node))
        if node.kind == "roughly":
            value = ball(self.number(node.subject))
            return Ball(
                value.mid,
                value.radius + (abs(value.mid) * ball(self.number(node.args[1])).mid if mp.isfinite(value.mid) else 0),
            )
        query = self.closed(node)
        assert isinstance(query, Query)
        if node.kind in ("Var", "SD") and is_infinite(second := self.number(E(query.subject**2, query.given))):
            if is_infinite(self.number(E(query.subject, query.given))):
                raise Undefined("there is no variance about an infinite mean")
            return second
        return self(definition(query, lambda event: ball(self.number(mean(event))).mid > 0))

    def model(self, node: Node) -> Model:
        model = Model()
        if unspecified := [rv for rv in every_variable(node) if isinstance(rv.law, Unspecified)]:
            unspecified = list(dict.fromkeys([*(rv for rv in self.abstract if not rv.symbols), *unspecified]))
            facts = tuple(map(self.closed, self.facts))
            mentioned = {rv for fact in facts for rv in every_variable(fact)}
            key = (facts, tuple(rv for rv in unspecified if rv not in mentioned), self.seed)
            if key not in self.memory:
                self.memory[key] = witness(list(facts), unspecified, self.seed)
            model.world = self.memory[key]
        return model

    def _worked_out(
        self, node: Node, budget: int, dimensions: int, wary: bool = False
    ) -> tuple[float, float, set[str]] | None:
        model = self.model(node)
        model.budget, model.dimensions, model.ties = budget, dimensions, [] if wary else None
        with np.errstate(all="ignore"), suppress(TooSlow):
            if isinstance(node, Integral):
                (value,), (error,) = model.integral(node, {}, 1, _landmarks(model, node))
            else:
                (value,), (error,) = model.other(node, {}, 1)
            if not wary and error < abs(value) < 1e-3 and "quadrature" in model.methods:
                # Floating point finds 1 + u <= 1 true for a tiny u > 0. Ties that weigh more than rounding are atoms.
                again = self._worked_out(node, budget, dimensions, wary=True)
                doubt = again[1] + abs(again[0] - value) if again else 0
                error = max(error, doubt) if doubt < 1e-6 else error
            return value, error, model.methods
        return None

    def numerically(self, node: Node) -> Number:
        abstract = any(isinstance(rv.law, Unspecified) for rv in every_variable(node))
        context = (tuple(map(self.closed, self.facts)), tuple(self.abstract), self.seed) if abstract else ()
        # What is too slow to integrate is sampled, and the lines after it get less time.
        for way in ((self.effort.budget, MOST_DIMENSIONS), (BUDGET // 2, 1)):
            if (key := (node, context, way)) not in self.memory:
                self.memory[key] = self._worked_out(node, *way)
            if self.memory[key] is not None:
                break
            self.effort.budget = BUDGET // 15
        else:
            raise TooSlow("it takes too long")
        value, error, methods = self.memory[key]
        error += 1e-9 * abs(value) + 1e-11 if abstract else 1e-290
        self.methods |= methods
        if np.isnan(value):
            raise Undefined("the mean doesn't exist")
        return Ball(mp.mpf(float(value)), mp.mpf(float(error) if np.isfinite(value) else 0))


@lru_cache(maxsize=2048)
def _with_values(node: Node, values: frozenset[tuple[Sym, Fraction]]) -> Node:
    return unroll(substitute(without_names(node), {x: lift(value) for x, value in values}))


def _landmarks(model: Model, node: Integral) -> tuple[float, ...]:
    """Where an integrand is likely to bend: at the ends and centres of the laws inside it."""
    laws = {
        rv.law
        for rv in every_variable(node)
        if isinstance(rv.law, Dist) and not rv.law.symbols and not rv.law.variables
    }
    marks = (mark for law in laws for mark in (view(law).low, view(law).high, *view(law).marks))
    return tuple({float(model.column(mark, {}, 1)[0]) for mark in marks})[:12]


def _fraction(value: Number) -> Fraction:
    if isinstance(value, Fraction):
        return value
    if not mp.isfinite(value.mid):
        raise Undefined("not finite")
    return Fraction(mp.nstr(value.mid, 30))
