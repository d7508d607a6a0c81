"""Formulas on NumPy arrays, one entry to a row."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from itertools import combinations
from typing import Any

import numpy as np

from symrel.checking.functions import LOGARITHMS, called
from symrel.checking.quadrature import TOLERANCE, Array, add_up, crossings, integrate
from symrel.formula.ball import ball
from symrel.formula.build import is_call
from symrel.formula.chance import Network, Query
from symrel.formula.evaluate import NoValue, constant
from symrel.formula.rewrite import degree, substitute
from symrel.formula.tree import (
    EULER,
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
    Integral,
    Label,
    Limit,
    Mul,
    Named,
    Neg,
    Node,
    Num,
    Pow,
    Range,
    SetOf,
    Sum,
    TupleOf,
)
from symrel.model.variables import is_discrete, may_have_atoms

Columns = dict[Any, Array]
CONSTANTS = {"e": math.e, "pi": math.pi, "inf": math.inf, "undefined": math.nan, "yes": True, "no": False}
LARGEST = 10**308
# Operations on numbers, about a second's worth; and what it costs to start one on an array.
BUDGET, OVERHEAD = 150_000_000, 400
# How far, relatively, rounding may move an atom.
ATOM_TIE = 4e-15
ORDERS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "=": np.equal, "!=": np.not_equal}


def code(label: str) -> float:
    """A number that stands for a word, far from any value that a problem has."""
    return -(2.0**33) - zlib.crc32(label.encode())


def rows_of(columns: Columns, rows: Array) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


@lru_cache(maxsize=4096)
def _plain_number(node: Node) -> Any:
    """1 - 0.999999 loses its digits in floating point, so a sum of plain numbers is done exactly."""
    value = None if node.has(Query, Binder, Const) else constant(node)
    return None if value is None else np.float64(float(ball(value).mid))


@lru_cache(maxsize=4096)
def _rounding(left: Node, right: Node) -> tuple[float, float]:
    """How near, relatively and absolutely, two sides are taken for equal."""
    if is_discrete(left) and is_discrete(right):
        return 1e-13, 1e-15
    return ATOM_TIE if may_have_atoms(left) and may_have_atoms(right) else 0, 0


class TooSlow(NoValue):
    """The budget is spent. It counts operations and not seconds, so that every machine gives the same verdict."""


class Arrays:
    def __init__(self) -> None:
        # The largest relative error of a value that was used inside a formula.
        self.slack = 0.0
        # If it is a list, rows in which rounding may have decided a comparison are noted there, and count as error.
        self.ties: list[Array] | None = None
        self.budget = BUDGET

    def other(self, node: Node, columns: Columns, count: int) -> Array:
        """The value and error of something that is not plain arithmetic."""
        if isinstance(node, Integral):
            return self.integral(node, columns, count)
        if isinstance(node, Sum):
            low, high = (self.column(end, columns, count) for end in (node.low, node.high))
            return add_up(self._body(node, columns), np.ceil(low), high)
        raise NoValue(str(node))

    def column(self, node: Node, columns: Columns, count: int) -> Array:
        return np.broadcast_to(np.asarray(self.value(node, columns, count), dtype=float), count)

    def with_error(self, node: Node, columns: Columns, count: int) -> Array:
        outer, self.slack, self.ties = (self.slack, self.ties), 0.0, None if self.ties is None else []
        value = self.column(node, columns, count)
        error = abs(value) * self.slack if self.slack else np.zeros(count)
        for tied in (tied for tied in self.ties or () if np.shape(tied) == (count,)):
            error = np.where(tied, 2 * abs(value), error)
        self.slack, self.ties = outer
        return np.array([value, error])

    def value(self, node: Node, columns: Columns, count: int) -> Any:
        def of(child: Node) -> Any:
            return self.value(child, columns, count)

        if node in columns:
            return columns[node]
        self.budget -= count + OVERHEAD
        if self.budget < 0:
            raise TooSlow("it takes too long")
        match node:
            case Num(number):
                return np.float64(math.inf if number > LARGEST else number.numerator / number.denominator)
            case Approx(text):
                return np.float64(text)
            case Const(name):
                return np.array(CONSTANTS[name])[()]
            case Label(name):
                return np.float64(code(name))
            case Named(_, meaning):
                return of(meaning)
            case Add(terms):
                if (exact := _plain_number(node)) is not None:
                    return exact
                return sum(1.0 * of(term) for term in terms)
            case Neg(operand):
                return -1.0 * of(operand)
            case Mul() | Div():
                return self._product(node, columns, count)
            case Pow(base, exponent):
                return np.exp(of(exponent)) if base == EULER else np.power(of(base), of(exponent))
            case Call(name, args):
                return called(name, [of(arg) for arg in args])
            case Compare():
                return reduce(np.logical_and, (self._holds(*link, of) for link in node.links()))
            case Cases(values, conditions):
                return np.select([np.broadcast_to(of(c), count) > 0 for c in conditions], [of(v) for v in values], 0.0)
            case Network():
                return _lifetime(node, [1.0 * of(part) for part in node.components])
            case Bracket(body, var, low, high):
                return of(Limit(body, var, high, -1)) - of(Limit(body, var, low, 1))
            case Limit(body, var, point, side):
                end = self.column(point, columns, count)
                exact = self.column(body, {**columns, var: np.clip(end, -1e60, 1e60)}, count)
                near, farther = (
                    self.column(body, {**columns, var: end + side * (least + share * abs(end))}, count)
                    for least, share in ((1e-60, 1e-15), (1e-30, 1e-7))
                )
                # A logarithm is still small that near to its pole, but it keeps growing.
                diverges = np.isinf(exact) & (abs(near) > 1.5 * abs(farther))
                return np.where(np.isfinite(exact), exact, np.where(diverges, np.copysign(np.inf, near), near))
            case Derivative(body, var, point, 1):
                x = self.column(point, columns, count)
                step = 1e-5 * abs(x) + 1e-12
                self.slack = max(self.slack, 1e-6)
                below, above = (self.column(body, {**columns, var: x + side * step}, count) for side in (-1, 1))
                return (above - below) / (2 * step)
        value, error = self.other(node, columns, count)
        finite = np.isfinite(value)
        self.slack = max(self.slack, error[finite].max(initial=0) / abs(value[finite]).max(initial=1e-300))
        return value

    def _product(self, node: Mul | Div, columns: Columns, count: int) -> Array:
        parts = [1.0 * self.value(child, columns, count) for child in node.children]
        direct = parts[0] / parts[1] if isinstance(node, Div) else reduce(np.multiply, parts)
        lost = ~np.isfinite(direct) | (direct == 0)
        if (
            not lost.any()
            or node.has(Binder)
            or not any(isinstance(n, Pow) or is_call(n, *LOGARITHMS) for n in node.walk())
        ):
            return direct
        # 200^k/k! overflows in its parts, though not as a whole.
        sign, logarithm = self._logarithm(node, columns, count)
        return np.where(lost & ~np.isnan(logarithm), sign * np.exp(logarithm), direct)

    def _logarithm(self, node: Node, columns: Columns, count: int) -> tuple[Array, Array]:
        if isinstance(node, Mul | Div | Neg):
            signs, logs = zip(*(self._logarithm(child, columns, count) for child in node.children), strict=True)
            sign = reduce(np.multiply, signs)
            return -sign if isinstance(node, Neg) else sign, logs[0] - logs[1] if isinstance(node, Div) else sum(logs)
        if isinstance(node, Pow):
            (sign, logarithm), power = (
                self._logarithm(node.base, columns, count),
                self.value(node.exponent, columns, count),
            )
            return np.power(sign, power), np.where(power == 0, 0, power * logarithm)
        if isinstance(node, Call) and node.name in LOGARITHMS:
            return 1.0, LOGARITHMS[node.name](*(self.value(arg, columns, count) for arg in node.args))
        value = 1.0 * self.value(node, columns, count)
        shift: Array = 0.0
        if isinstance(node, Add) and np.isinf(value).any():
            terms = [self._logarithm(term, columns, count) for term in node.terms]
            largest = reduce(np.maximum, (logarithm for _, logarithm in terms))
            shift = np.where(np.isinf(value) & np.isfinite(largest), largest, 0)
            value = np.where(shift != 0, sum(sign * np.exp(logarithm - shift) for sign, logarithm in terms), value)
        return np.where(value < 0, -1.0, 1.0), np.log(abs(value)) + shift

    def _holds(self, left: Node, relation: str, right: Node, of: Callable[[Node], Array]) -> Array:
        if isinstance(right, SetOf):
            return reduce(np.logical_or, (self._holds(left, "=", item, of) for item in right.items))
        if isinstance(right, Range):
            return (of(left) >= of(right.low)) & (of(left) <= of(right.high)) & (of(left) % 1 == 0)
        if isinstance(left, TupleOf) and isinstance(right, TupleOf):
            same = [self._holds(a, "=", b, of) for a, b in zip(left.items, right.items, strict=True)]
            return reduce(np.logical_and, same) == (relation == "=")
        a, b = of(left), of(right)
        if left.variables + right.variables:
            share, least = _rounding(left, right)
            tied = abs(a - b) <= share * np.minimum(abs(a), abs(b)) + least
            a = np.where(tied, b, a)  # 0.1 + 0.2 is 0.3
            if self.ties is not None and not least and relation not in ("=", "!="):
                self.ties.append(tied)
        elif not (left.symbols or right.symbols):
            # An atom was put in for its variable, and sqrt(2)^2 is 2.
            a = np.where(abs(a - b) <= ATOM_TIE * np.minimum(abs(a), abs(b)), b, a)
        return ORDERS[relation](a, b)

    def _body(self, node: Binder, columns: Columns) -> Callable[[Array, Array], Array]:
        return lambda x, rows: self.with_error(node.body, {**rows_of(columns, rows), node.var: x}, len(x))

    def integral(self, node: Integral, columns: Columns, count: int, marks: tuple[float, ...] = ()) -> Array:
        a, b = (self.column(end, columns, count) for end in (node.low, node.high))
        inner = [n for n in node.body.walk() if isinstance(n, Integral)]
        gaps = [*switches(node.body), *(n.high - n.low for n in inner)]
        gaps += [
            n.base
            for n in node.body.walk()
            if isinstance(n, Pow) and isinstance(n.base, Add) and not n.base.has(Binder)
        ]
        gaps = [gap for gap in gaps if not gap.variables and gap.symbols <= {*columns, node.var}]
        start = np.minimum(abs(a), abs(b))
        scale = np.where(np.isfinite(start), np.maximum(start / 8, 1), 1)
        edges = self.edges(node.var, gaps, columns, np.minimum(a, b), np.maximum(a, b), scale, list(marks))
        body = self._body(node, columns)
        value, error = integrate(
            lambda x, rows: np.nan_to_num(body(x, rows), nan=0.0, posinf=np.inf, neginf=-np.inf),
            edges,
            scale,
            TOLERANCE / 100,
        )
        return np.array([np.where(a > b, -value, value), error])

    def edges(
        self, var: Node, gaps: list[Node], columns: Columns, low: Array, high: Array, scale: Array, marks: list[Array]
    ) -> Array:
        """The ends, 0, the marks, and the values of `var` at which any of the gaps changes sign, in order."""
        count = len(low)

        def ordered(points: list[Array]) -> Array:
            table = np.column_stack(
                [np.broadcast_to(point, count) if np.ndim(point) < 2 else point for point in points]
            )
            return np.sort(
                np.clip(np.where(np.isnan(table), high[:, None], table), low[:, None], high[:, None]), axis=1
            )

        points = [low, high, 0.0, *marks]
        coarse = ordered(points)
        for gap in dict.fromkeys(gaps):

            def f(x: Array, rows: Array, gap: Node = gap) -> Array:
                return self.column(gap, {**rows_of(columns, rows), var: x}, len(x))

            if degree(gap, var) == 1:
                rows = np.arange(count)
                at_zero = f(np.zeros(count), rows)
                far = np.maximum(abs(at_zero), 1)
                points.append(-at_zero * far / (f(far, rows) - at_zero))
            elif degree(gap, var):
                points.append(crossings(f, coarse, scale))
        return ordered(points)


def switches(node: Node) -> Iterator[Node]:
    """Formulas that change sign wherever the node jumps or has a corner."""
    for item in node.walk():
        match item:
            case Compare():
                yield from (
                    a - b
                    for a, b in combinations(item.operands, 2)
                    if not isinstance(b, SetOf | Range | Label | TupleOf)
                )
            case Call("abs", (x,)):
                yield x
            case Call("floor" | "ceil", (x,)):
                yield from (x - k for k in range(-10, 60))
            case Call("min" | "max" | "series" | "parallel" | "order" | "kofn", args) | Network(_, args) if (
                len(args) < 8
            ):
                yield from (a - b for a, b in combinations(args, 2))


def at_corners(gap: Node, ends: dict[Node, list[Node]]) -> list[Node]:
    """The gap with each variable that is integrated later at each end of its range."""
    found = [gap]
    for rv, values in reversed(ends.items()):
        found = [
            new
            for old in found
            for new in ([substitute(old, {rv: v}) for v in values] if rv in old.variables else [old])
        ]
    return found


def _lifetime(network: Network, parts: list[Array]) -> Array:
    """How long the best path lasts. A working link counts as 1 and a failed one as 0."""
    reach: dict[str, Array] = {network.source: np.float64(np.inf)}
    arcs = [(a, b, part) for (a, b, _), part in zip(network.links, parts, strict=True)]
    arcs += [(b, a, part) for (a, b, one_way), part in zip(network.links, parts, strict=True) if not one_way][::-1]
    changed = True
    while changed:
        changed = False
        for a, b, part in arcs:
            better = np.maximum(reach.get(b, 0.0), np.minimum(reach.get(a, 0.0), part))
            changed |= bool(np.any(better > reach.get(b, 0.0)))
            reach[b] = better
    return reach[network.target]
