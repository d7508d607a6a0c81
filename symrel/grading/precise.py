"""Evaluating typed formulas to as many digits as they need, within a fixed amount of work."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from itertools import combinations
from time import monotonic
from typing import Any

from mpmath import mp

from symrel.checking.points import Members, Point, turning_points
from symrel.formula import functions
from symrel.formula.ball import Ball, Number, Undefined, ball, is_infinite, order, plus, rounded
from symrel.formula.build import equal
from symrel.formula.evaluate import NoValue
from symrel.formula.functions import EXACT_BITS, FUNCTIONS
from symrel.formula.tree import EULER, Add, Call, Compare, Integral, Node, Pow, Sum
from symrel.model.problem import Scope

DIGITS = 40
MOST_DIGITS = 1500
MOST_STEPS = 400_000
# mpmath's series for these take too long on huge arguments.
SLOW = ("lowergamma", "uppergamma", "harmonic", "zeta", "sin", "cos", "tan", "sinh", "cosh", "beta", "Phi_inv")


class OutOfTime(Exception):
    """The work allowed for one answer is used up."""


class TooLarge(NoValue):
    """A number is too large, or too small, to hold."""


class Budget:
    """Steps are counted so that the verdict doesn't depend on the machine; the clock is the last resort."""

    def __init__(self, seconds: float) -> None:
        self.steps, self.deadline = MOST_STEPS, monotonic() + seconds

    def spend(self) -> None:
        self.steps -= 1
        if self.steps < 0 or monotonic() > self.deadline:
            raise OutOfTime


def _bits(value: Number) -> float | None:
    """About log2 of its size, if it has a finite one."""
    if isinstance(value, Fraction):
        return value.numerator.bit_length() - value.denominator.bit_length() if value else None
    return mp.mag(value.mid) if value.mid and mp.isfinite(value.mid) else None


class Precise(Members):
    def __init__(self, scope: Scope, point: Point, budget: Budget) -> None:
        super().__init__(scope, point, 0)
        self.budget = budget
        # The most bits by which one term of a sum was smaller than another.
        self.spread = 0.0
        self.series = 0

    def __call__(self, node: Node) -> Any:
        self.budget.spend()
        if isinstance(node, Add):
            return self.added(list(map(self.number, node.terms)))
        if isinstance(node, Call) and node.name in FUNCTIONS:
            return self.function(node.name, [self.number(arg) for arg in node.args])
        if isinstance(node, Pow):
            return self.power(self.number(node.base), self.number(node.exponent), node.base == EULER)
        value = super().__call__(node)
        if isinstance(value, Fraction) and value.numerator.bit_length() + value.denominator.bit_length() > EXACT_BITS:
            return ball(value)
        return value

    def added(self, terms: list[Number]) -> Number:
        if not self.series and len(sizes := [bits for term in terms if (bits := _bits(term)) is not None]) > 1:
            self.spread = max(self.spread, max(sizes) - min(sizes))
        return reduce(plus, terms)

    def power(self, base: Number, exponent: Number, natural: bool) -> Number:
        if (_bits(exponent) or 0) > 200 and base not in (0, 1) or abs(_bits(base) or 0) > 2**200:
            raise TooLarge
        return functions.exp(exponent) if natural else functions.power(base, exponent)

    def function(self, name: str, args: list[Number]) -> Number:
        largest = max(_bits(arg) or 0 for arg in args)
        if largest > (17 if name in SLOW else 200 if name not in ("ln", "sqrt", "abs") else 2**200):
            raise TooLarge
        if name in ("Phi", "erf", "erfc", "tanh") and not is_infinite(args[0]):
            # Its distance from 1 is what tells it from its neighbours.
            self.spread = max(self.spread, 1.5 * float(min(abs(ball(args[0]).mid), 100)) ** 2)
        return FUNCTIONS[name](*args)

    def other(self, node: Node) -> Any:
        if not isinstance(node, Sum | Integral):
            return super().other(node)
        self.series += 1
        try:
            with mp.workdps(min(mp.dps, 30)):
                return self.integral(node) if isinstance(node, Integral) else self.endless_sum(node)
        finally:
            self.series -= 1

    def endless_sum(self, node: Sum) -> Number:
        low = functions.floor(self.number(node.low))
        if not isinstance(low, Fraction):
            raise NoValue(str(node))
        total: Number = ball(Fraction(0))
        sizes = []
        for k in range(int(low), int(low) + 1500):
            term = ball(self.at(node.body, node.var, Fraction(k)))
            total = plus(total, term)
            sizes.append(abs(term.mid))
            if len(sizes) > 12 and any(sizes) and max(sizes[-6:]) <= 1e-33 * abs(ball(total).mid):
                return Ball(ball(total).mid, ball(total).radius + 1e-28 * abs(ball(total).mid))
            if (
                len(sizes) == 200
                and sizes[-1]
                and 1.2 < sizes[99] / sizes[-1] < 2**12
                and sizes[-2] / sizes[-1] < sizes[98] / sizes[99] * 0.999
            ):
                return self.slow_sum(node, low, sizes[99] / sizes[-1])
        if not any(sizes):
            return Fraction(0)
        raise NoValue(f"{node} converges too slowly, if at all")

    def slow_sum(self, node: Sum, low: Fraction, halving: Any) -> Number:
        """For terms that fall as a power of the index."""

        def term(k: Any) -> Any:
            return ball(self.at(node.body, node.var, Fraction(int(k)))).mid

        if halving < 2.1 and term(low + 300) * term(low + 301) > 0:
            return rounded(mp.sign(term(low + 300)) * mp.inf)
        value = mp.nsum(term, [int(low), mp.inf])
        return Ball(value, 1e-14 * abs(value))

    def integral(self, node: Integral) -> Number:
        low, high = (ball(self.number(end)).mid for end in (node.low, node.high))

        def height(x: Any) -> Any:
            try:
                return ball(self.at(node.body, node.var, rounded(x))).mid
            except (Undefined, TooLarge):
                if min(abs(x - low), abs(x - high)) > 1e-9 and abs(x) < 1e9:
                    raise
                return mp.zero

        corners = [ball(x).mid for x in turning_points(node.var, switches(node.body), self)]
        corners += [0, 1, -1, 30, -30, 1000] if mp.isinf(high - low) else []
        inside = sorted({x for x in corners if min(low, high) < x < max(low, high)}, reverse=low > high)
        with mp.workdps(20 if node.body.has(Integral) or self.series > 1 else mp.dps):
            rule = "gauss-legendre" if self.series > 1 and mp.isfinite(high - low) else "tanh-sinh"
            value, error = mp.quad(height, [low, *inside, high], error=True, method=rule, maxdegree=6)
        if not error <= 1e-9 * abs(value):
            raise NoValue(f"{node} can't be evaluated closely enough")
        return Ball(value, 100 * error + 1e-13 * abs(value))


def switches(node: Node) -> list[Node]:
    """The comparisons on which the formula changes its form."""
    found: list[Node] = []
    for item in node.walk():
        match item:
            case Compare():
                found.append(item)
            case Call("abs" | "sqrt", (x,)):
                found.append(equal(x, 0))
            case Call("floor" | "ceil", (x,)):
                found += [equal(x, k) for k in (0, 1, 2)]
            case Call("min" | "max", args) if len(args) < 6:
                found += [equal(a, b) for a, b in combinations(args, 2)]
    return found


def values_at(
    formulas: Sequence[Node], scope: Scope, point: Point, budget: Budget, most: int = MOST_DIGITS
) -> list[Any]:
    """Each value, or None where there is none, with enough digits to see the smallest term of any sum."""
    digits = DIGITS
    while True:
        evaluate, values = Precise(scope, point, budget), []
        with mp.workdps(digits):
            for formula in formulas:
                try:
                    values.append(evaluate(formula))
                except Undefined:
                    values.append(None)
        needed = min(int(DIGITS + 0.31 * min(evaluate.spread, 10**6)), most)
        inexact = [value for value in values if isinstance(value, Ball)]
        settled = len(values) == 2 and len(inexact) and all(isinstance(v, Number) for v in values) and order(*values)
        if (
            needed < digits + 12
            or not (inexact or None in values)
            or (settled and all(v.radius < 1e-20 * abs(v.mid) for v in inexact))
        ):
            return values
        digits = needed
