"""The value of a formula at a point, exactly or with mpmath at its working precision."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cmp_to_key, reduce
from typing import Any

from mpmath import mp

from symrel.formula import functions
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
from symrel.formula.chance import Network, Rv
from symrel.formula.tree import (
    EULER,
    YES,
    Add,
    Approx,
    Binder,
    Bracket,
    Call,
    Cases,
    Compare,
    Const,
    Derivative,
    Div,
    Each,
    Index,
    Label,
    Limit,
    Mul,
    Named,
    Neg,
    Node,
    Num,
    Pow,
    Product,
    Range,
    SetOf,
    Sum,
    Sym,
    Table,
    TupleOf,
    lift,
)
from symrel.limits import MAX_FAMILY

ACCEPTED = {"<": (-1,), "<=": (-1, 0), "=": (0,), "!=": (-1, 1), ">=": (0, 1), ">": (1,)}
BY_SIZE = cmp_to_key(order)


class NoValue(Exception):
    """The formula holds something that this evaluator has no value for."""


def same(a: Any, b: Any) -> bool:
    if isinstance(a, Number) and isinstance(b, Number):
        return order(a, b) == 0
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(same, a, b))
    return bool(a == b)


def connected(network: Network, working: Iterable[bool]) -> bool:
    """Whether the working links lead from the source to the target."""
    links = [link for link, works in zip(network.links, working, strict=True) if works]
    arcs = [(a, b) for a, b, _ in links] + [(b, a) for a, b, one_way in links if not one_way]
    reached = {network.source}
    while new := {b for a, b in arcs if a in reached} - reached:
        reached |= new
    return network.target in reached


class Evaluator:
    """Gives a number, truth value, label (a string), tuple, list (for a set) or dict (for a table)."""

    def __init__(self, point: Mapping[Node, Any] | None = None) -> None:
        self.point: dict[Node, Any] = dict(point or {})

    def __call__(self, node: Node) -> Any:
        rule = _RULES.get(type(node))
        return rule(self, node) if rule else self.other(node)

    def other(self, node: Node) -> Any:
        raise NoValue(str(node))

    def number(self, node: Node) -> Number:
        value = self(node)
        if isinstance(value, bool):
            return Fraction(value)
        if not isinstance(value, Number):
            raise Undefined(f"{node} is not a number")
        return value

    def at(self, node: Node, var: Node, value: Any) -> Any:
        missing = var not in self.point
        before = self.point.get(var)
        self.point[var] = value
        try:
            return self(node)
        finally:
            if missing:
                del self.point[var]
            else:
                self.point[var] = before

    def lookup(self, node: Node) -> Any:
        if node in self.point:
            return self.point[node]
        if isinstance(node, Index):
            member = Index(node.name, tuple(lift(self(index)) for index in node.indices))
            if member in self.point:
                return self.point[member]
        return self.other(node)

    def indices(self, loop: Binder) -> Iterator[Fraction]:
        low, high = functions.FUNCTIONS["ceil"](self(loop.low)), functions.floor(self(loop.high))
        if not isinstance(low, Fraction) or not isinstance(high, Fraction) or high - low > 10 * MAX_FAMILY:
            raise NoValue(f"too many terms in {loop}")
        return (Fraction(i) for i in range(int(low), int(high) + 1))

    def arguments(self, args: Iterable[Node]) -> list[Any]:
        values: list[Any] = []
        for arg in args:
            values.extend(self(arg) if isinstance(arg, Each) else [self(arg)])
        return values

    def _each(self, loop: Each) -> list[Any]:
        items = [self.at(loop.body, loop.var, i) for i in self.indices(loop)]
        return [value for item in items for value in item] if isinstance(loop.body, Each) else items

    def _const(self, node: Const) -> Any:
        if node.name in ("yes", "no"):
            return node == YES
        if node.name == "undefined":
            raise Undefined("undefined")
        return rounded(+getattr(mp, node.name))

    def _approx(self, node: Approx) -> Ball:
        last_digit = int(Decimal(node.text).as_tuple().exponent)
        return rounded(mp.mpf(node.text), mp.mpf(10) ** last_digit / 2)

    def _pow(self, node: Pow) -> Number:
        exponent = self.number(node.exponent)
        return functions.exp(exponent) if node.base == EULER else functions.power(self.number(node.base), exponent)

    def _call(self, node: Call) -> Any:
        if node.name == "and":
            # In order, since `c >= 0 and x < sqrt(c)` is false for a negative c.
            return all(all(self.arguments([arg])) for arg in node.args)
        name, values = node.name, self.arguments(node.args)
        if name in functions.FUNCTIONS:
            if not all(isinstance(value, Number) for value in values):
                raise Undefined(f"{name} needs numbers")
            return functions.FUNCTIONS[name](*values)
        if name in ("or", "not"):
            return any(values) if name == "or" else not values[0]
        if name in ("count", "indicator"):
            return Fraction(sum(values))
        if name == "distinct":
            return Fraction(len(set(values)))
        if name in ("order", "kofn"):
            k, *values = values
            return _largest(int(k) if name == "kofn" else len(values) + 1 - int(k), values)
        if name in ("min", "series", "max", "parallel"):
            return _largest(len(values) if name in ("min", "series") else 1, values)
        return self.other(node)

    def _network(self, node: Network) -> Any:
        values = self.arguments(node.components)
        if isinstance(values[0], bool):
            return connected(node, values)
        lasting = [t for t in values if connected(node, (order(value, t) >= 0 for value in values))]
        return max(lasting, key=BY_SIZE, default=Fraction(0))

    def _compare(self, node: Compare) -> Any:
        if "~" in node.relations:
            return self.other(node)
        return all(self._holds(self(left), relation, right) for left, relation, right in node.links())

    def _holds(self, a: Any, relation: str, right: Node) -> bool:
        if relation == "in" and isinstance(right, Range):
            inside = self._holds(a, ">=", right.low) and self._holds(a, "<=", right.high)
            return inside and order(a, functions.floor(a)) == 0
        b = self(right)
        if relation == "in":
            return any(same(a, item) for item in b)
        if relation in ("=", "!="):
            return same(a, b) == (relation == "=")
        if not isinstance(a, Number) or not isinstance(b, Number):
            raise Undefined("only numbers have an order")
        return order(a, b) in ACCEPTED[relation]

    def _cases(self, node: Cases) -> Any:
        for value, condition in node.pieces():
            if self(condition):
                return self(value)
        raise Undefined("no case applies")

    def _sum(self, node: Sum) -> Any:
        if is_infinite(self.number(node.high)):
            return self.other(node)
        return reduce(plus, [Fraction(0), *self._each(Each(*node.fields))])

    def _product(self, node: Product) -> Number:
        return reduce(times, [Fraction(1), *self._each(Each(*node.fields))])

    def limit(self, body: Node, var: Sym, point: Node, side: int) -> Number:
        """A one-sided limit, from the values at two points very near it."""
        with mp.workdps(mp.dps + 300):
            target = self.number(point)

            def near(digits: int) -> Ball:
                step = Fraction(10) ** digits
                x = -side * step if is_infinite(target) else plus(target, side / step)
                return ball(self.at(body, var, x))

            far, close = near(60), near(120)
        if abs(close.mid) > 1.5 * abs(far.mid) and abs(close.mid - far.mid) > 1e-9:
            return rounded(mp.sign(close.mid) * mp.inf)
        return rounded(close.mid, close.radius + abs(close.mid - far.mid))

    def _bracket(self, node: Bracket) -> Number:
        def end(point: Node, side: int) -> Any:
            try:
                target = self.number(point)
                if not is_infinite(target) and not is_infinite(value := self.at(node.body, node.var, target)):
                    return value
            except Undefined:
                pass
            return self.limit(node.body, node.var, point, side)

        return plus(end(node.high, -1), minus(end(node.low, 1)))

    def _derivative(self, node: Derivative) -> Number:
        digits, n = mp.dps, node.order
        with mp.workdps(digits * (n + 2)):
            x, h = self.number(node.point), Fraction(1, 10**digits)
            total: Number = Fraction(0)
            for j in range(n + 1):
                value = self.at(node.body, node.var, plus(x, (Fraction(n, 2) - j) * h))
                weight = times(functions.binomial(Fraction(n), Fraction(j)), (-1) ** j / h**n)
                total = plus(total, times(weight, value))
        slope = ball(total)
        return rounded(slope.mid, slope.radius + mp.mpf(10) ** (20 - 2 * digits))


def _largest(k: int, values: list[Any]) -> Any:
    """The k-th largest lifetime, or whether at least k events hold."""
    if values and isinstance(values[0], bool):
        return sum(values) >= k
    if k < 1:
        return rounded(mp.inf)
    return sorted(values, key=BY_SIZE)[-k] if k <= len(values) else Fraction(0)


_RULES: dict[type[Node], Callable[[Evaluator, Any], Any]] = {
    Num: lambda self, node: node.value,
    Label: lambda self, node: node.name,
    Named: lambda self, node: self(node.meaning),
    Add: lambda self, node: reduce(plus, map(self.number, node.terms)),
    Neg: lambda self, node: minus(self.number(node.operand)),
    Mul: lambda self, node: reduce(times, map(self.number, node.factors)),
    Div: lambda self, node: times(self.number(node.top), reciprocal(self.number(node.bottom))),
    TupleOf: lambda self, node: tuple(map(self, node.items)),
    SetOf: lambda self, node: self.arguments(node.items),
    Table: lambda self, node: {self(key): self(value) for key, value in node.rows()},
    Limit: lambda self, node: self.limit(*node.fields),
    Sym: Evaluator.lookup,
    Index: Evaluator.lookup,
    Rv: Evaluator.lookup,
    Const: Evaluator._const,
    Approx: Evaluator._approx,
    Pow: Evaluator._pow,
    Call: Evaluator._call,
    Network: Evaluator._network,
    Compare: Evaluator._compare,
    Cases: Evaluator._cases,
    Each: Evaluator._each,
    Sum: Evaluator._sum,
    Product: Evaluator._product,
    Bracket: Evaluator._bracket,
    Derivative: Evaluator._derivative,
}


def constant(node: Node) -> Number | None:
    """The value of a formula that has no parameters, else None."""
    if node.symbols or node.variables:
        return None
    try:
        with mp.workdps(max(mp.dps, 50)):
            return Evaluator().number(node)
    except (NoValue, Undefined):
        return None


def rational(node: Node) -> Fraction | None:
    value = constant(node)
    return value if isinstance(value, Fraction) else None
