"""The signs that an expression can take under conditions. Every rule is sound; none is complete."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import sympy as sp
from sympy.core.evalf import PrecisionExhausted
from sympy.core.function import AppliedUndef

from symrel.algebra.convert import Expr, Phi, Phi_inv, factored, symbol, to_sympy
from symrel.algebra.probing import probes, signs_seen
from symrel.formula.build import arguments
from symrel.formula.tree import Compare, Node, Range
from symrel.model.problem import Scope

Signs = frozenset[int]
ANY, POSITIVE, NEGATIVE, NONE = frozenset({-1, 0, 1}), frozenset({1}), frozenset({-1}), frozenset({0})
MEANS: dict[str, Signs] = {
    "<": NEGATIVE, "<=": NEGATIVE | NONE, "=": NONE, "!=": NEGATIVE | POSITIVE, ">=": POSITIVE | NONE, ">": POSITIVE,
}  # fmt: skip
AT_LEAST, AT_MOST = MEANS[">="], MEANS["<="]


@dataclass(frozen=True)
class Bound:
    value: Expr
    strict: bool


def times(a: Signs, b: Signs) -> Signs:
    return frozenset(x * y for x, y in product(a, b))


def plus(a: Signs, b: Signs) -> Signs:
    return frozenset().union(*(ANY if x * y < 0 else {x or y} for x, y in product(a, b)))


def number_sign(number: Expr) -> Signs:
    try:
        value = (
            number if number.is_Rational or number.is_infinite else number.evalf(30, strict=not number.has(sp.Float))
        )
    except PrecisionExhausted:
        return NONE
    if not (value.is_Number and value.is_extended_real):
        return ANY
    # A root that was found numerically leaves this much when it is put back in.
    return NONE if value == 0 or (number.has(sp.Float) and abs(value) < 1e-22) else POSITIVE if value > 0 else NEGATIVE


@lru_cache(maxsize=20_000)
def slope_of(expr: Expr, x: Expr) -> Expr:
    """SymPy's own `diff` spends longer on its arguments than on a sum of terms."""
    if expr == x or not expr.has_free(x):
        return sp.S.One if expr == x else sp.S.Zero
    if expr.is_Add:
        return sp.Add(*(slope_of(term, x) for term in expr.args))
    if expr.is_Mul:
        factors = expr.args
        return sp.Add(*(sp.Mul(*factors[:i], slope_of(f, x), *factors[i + 1 :]) for i, f in enumerate(factors)))
    return expr.diff(x)


def is_unwieldy(expr: Expr) -> bool:
    """Whether factoring it would stall: SymPy takes p^(500 - n) for a polynomial of degree 500."""
    exponents = (n for power in expr.atoms(sp.Pow, sp.exp) for n in power.exp.atoms(sp.Rational))
    if any(abs(n.p) > 40 for n in exponents) or any(n.p.bit_length() > 500 for n in expr.atoms(sp.Rational)):
        return True
    # Each denominator in an exponent makes a variable of its own: e^(t/2) and e^(t/4) are unrelated to SymPy.
    rates = [term.as_coeff_Mul() for power in expr.atoms(sp.exp) for term in sp.Add.make_args(power.exp)]
    degrees: Counter[tuple[Expr, int]] = Counter()
    for size, rest in rates:
        degrees |= {(rest, size.q): abs(size.p)} if size.is_Rational else {}
    return math.prod(degree + 1 for degree in degrees.values()) > 150


class SignTable:
    """Turns each linear condition into a bound on its last symbol, in terms of the earlier ones."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.rank = {symbol(s): i for i, s in enumerate(scope.symbols)}
        self.integers = {symbol(s) for s in scope.integers}
        self.bounds: dict[tuple[Expr, int], list[Bound]] = {}
        self.numeric_bounds: dict[tuple[Expr, int], Expr] = {}
        self.fixed: dict[Expr, Expr] = {}
        self.facts: dict[Expr, Signs] = {}
        self.memo: dict[tuple[Expr, int], Signs] = {}
        self.members: dict[Expr, Expr] = {}
        self.points: list[dict[Expr, float]] = []
        for condition in scope.conditions:
            for part in arguments(condition, "and"):
                self._record(part)
        self.points = probes([x for x in self.rank if x not in self.fixed], self.bounds, self.facts, self.integers)

    def _record(self, condition: Node) -> None:
        for left, relation, right in condition.links() if isinstance(condition, Compare) else ():
            if isinstance(right, Range):
                self.integers.add(to_sympy(left))
                self._record(Compare(("<=", "<="), (right.low, left, right.high)))
            elif relation in MEANS:
                self.add_fact(to_sympy(left) - to_sympy(right), MEANS[relation])

    def last_symbol(self, expr: Expr) -> Expr:
        return max(expr.free_symbols, key=lambda s: (self.rank.get(s, len(self.rank)), s.name))

    def is_integer(self, expr: Expr) -> bool:
        if expr.is_Number:
            return bool(expr.is_Integer)
        whole = [s for s in expr.free_symbols if s in self.integers]
        whole += [m for m in expr.atoms(AppliedUndef) if sp.Symbol(m.name, real=True) in self.integers]
        return bool(expr.xreplace({s: sp.Dummy(integer=True) for s in whole}).is_integer)

    def settled(self, expr: Expr) -> Expr:
        """With the symbols put in that the conditions fix."""
        return expr.subs(self.fixed) if self.fixed else expr

    def add_fact(self, expr: Expr, signs: Signs) -> None:
        expr = self.settled(expr)
        if not expr.free_symbols or expr.has(sp.oo, -sp.oo):
            return
        self.facts[expr] = self.facts.get(expr, ANY) & signs
        self.facts[-expr] = times(self.facts[expr], NEGATIVE)
        x = self.last_symbol(expr)
        slope = slope_of(expr, x) if expr.is_polynomial(x) else x
        direction = ANY if slope.has(x) else self.signs(slope)
        self.memo.clear()
        if direction not in (POSITIVE, NEGATIVE):
            return
        root, signs = -expr.xreplace({x: sp.S.Zero}) / slope, times(signs, direction)
        if signs == NONE:
            self.fixed = {s: value.subs(x, root) for s, value in self.fixed.items()} | {x: root}
        for side in (1, -1):
            if -side not in signs:
                self._add_bound(x, side, Bound(root, 0 not in signs))

    def _add_bound(self, x: Expr, side: int, bound: Bound) -> None:
        """`side` is 1 for a lower bound and -1 for an upper one."""
        if x in self.integers and (bound.value.is_number or self.is_integer(bound.value)):
            inner = side * bound.value
            inner = inner + int(bound.strict) if self.is_integer(inner) else sp.floor(inner) + 1
            bound = Bound(side * inner, False)
        if bound.value.is_number:
            self.numeric_bounds[x, side] = bound.value
        old = self.bounds.get((x, side), [])
        if any(self._implies(other, bound, side) for other in old):
            return
        self.bounds[x, side] = [other for other in old if not self._implies(bound, other, side)] + [bound]
        self.memo.clear()
        for other in self.bounds.get((x, -side), []):
            room = side * (other.value - bound.value)
            if room == 0 and not bound.strict and not other.strict:
                self.fixed[x] = bound.value
            self.add_fact(room, POSITIVE if bound.strict or other.strict else AT_LEAST)

    def _implies(self, first: Bound, second: Bound, side: int) -> bool:
        return self.signs(side * (first.value - second.value)) <= (
            AT_LEAST if first.strict or not second.strict else POSITIVE
        )

    def _with_members(self, expr: Expr) -> Expr:
        """A symbol for each member of a family, with the family's bounds."""
        for member in expr.atoms(AppliedUndef) - set(self.members):
            self.members[member] = x = sp.Dummy(real=True)
            for side in (1, -1):
                self.bounds[x, side] = self.bounds.get((sp.Symbol(member.name, real=True), side), [])
        return expr.xreplace(self.members)

    def signs(self, expr: Expr, effort: int = 4) -> Signs:
        if (expr, effort) not in self.memo:
            self.memo[expr, effort] = ANY
            plain = self.settled(self._with_members(expr))
            known = self.facts.get(plain, ANY)
            found = known if len(known) == 1 else known & self._by_form(plain, effort)
            if {1, -1} <= found and effort and plain.is_Add and len(signs_seen(plain, self.points)) == 2:
                self.memo[expr, effort] = found
                return found
            if len(found) > 1 and effort and (plain.is_Add or plain.is_Symbol) and plain.free_symbols:
                found &= self._by_bounds(plain, effort - 1)
            if len(found) > 1 and effort and plain.is_Add:
                found &= self._by_rewriting(plain, effort - 1)
            self.memo[expr, effort] = found or ANY
        return self.memo[expr, effort]

    def _by_form(self, expr: Expr, effort: int) -> Signs:
        def of(part: Expr) -> Signs:
            return self.signs(part, effort or part.is_Symbol)

        if expr.is_number:
            return number_sign(expr)
        if expr.is_Add or expr.is_Mul:
            found = NONE if expr.is_Add else POSITIVE
            for arg in expr.args:
                found = (plus if expr.is_Add else times)(found, of(arg))
            return found
        if isinstance(expr, sp.exp | Phi | sp.erfc | sp.cosh):
            return POSITIVE
        if expr.is_Pow:
            base = of(expr.base) - (NONE if expr.exp.is_negative else frozenset())
            if expr.exp.is_Integer:
                return base if expr.exp % 2 else frozenset(map(abs, base))
            return POSITIVE if base == POSITIVE else AT_LEAST if base <= AT_LEAST or expr.exp.is_Rational else ANY
        if isinstance(expr, sp.Abs):
            return frozenset(map(abs, of(expr.args[0])))
        if isinstance(expr, sp.log) and not expr.args[0].is_polynomial() and expr.args[0].is_rational_function():
            return of(factored(expr.args[0] - 1))
        if isinstance(expr, sp.log | Phi_inv):
            return of(expr.args[0] - (1 if isinstance(expr, sp.log) else sp.S.Half))
        if isinstance(expr, sp.atan | sp.erf | sp.sinh | sp.tanh | sp.asin):
            return of(expr.args[0])
        if isinstance(expr, sp.acos):
            return of(1 - expr.args[0]) & AT_LEAST
        if isinstance(expr, sp.gamma | sp.factorial | sp.harmonic):
            return POSITIVE if of(expr.args[0] + int(isinstance(expr, sp.factorial))) == POSITIVE else ANY
        if isinstance(expr, sp.lowergamma | sp.uppergamma) and of(expr.args[0]) | of(expr.args[1]) == POSITIVE:
            return POSITIVE
        if isinstance(expr, sp.binomial):
            n, k = expr.args
            return (
                POSITIVE
                if of(k) | of(n - k) <= AT_LEAST
                else AT_LEAST
                if of(n) <= AT_LEAST and self.is_integer(n)
                else ANY
            )
        if isinstance(expr, sp.floor):
            return POSITIVE if of(expr.args[0] - 1) <= AT_LEAST else AT_LEAST if of(expr.args[0]) <= AT_LEAST else ANY
        if isinstance(expr, sp.Min | sp.Max):
            pick = min if isinstance(expr, sp.Min) else max
            return frozenset(pick(choice) for choice in product(*map(of, expr.args)))
        if isinstance(expr, sp.Sum | sp.Product) and (terms := of(expr.function)) <= AT_LEAST:
            filled = all(of(high - low) <= AT_LEAST for _, low, high in expr.limits)
            return terms if filled or isinstance(expr, sp.Product) else AT_LEAST
        return ANY

    def _by_bounds(self, expr: Expr, effort: int) -> Signs:
        """Where it is monotone in its last symbol, it lies between its values at that symbol's bounds."""
        x = self.last_symbol(expr)
        if expr.has(
            sp.floor, sp.ceiling, sp.Mod, sp.Piecewise, sp.Sum, sp.Product, sp.Integral, sp.Min, sp.Max, sp.tan
        ):
            return ANY
        if any(g.args[0].has(x) for g in expr.atoms(sp.lowergamma, sp.uppergamma)):
            return ANY
        poles = [p.base for p in expr.atoms(sp.Pow) if p.base.has(x) and not p.exp.is_nonnegative]
        if any(self.signs(base, effort or 1) not in (POSITIVE, NEGATIVE) for base in poles):
            return ANY
        mixed = any(p.base.has(x) and p.exp.has(x) for p in expr.atoms(sp.Pow))
        derivative = slope_of(expr, x)
        slope = self.signs(derivative, effort)

        def at(side: int) -> list[tuple[Signs, bool]]:
            bounds = self.bounds.get((x, side)) or [Bound(-side * sp.oo, True)]
            if len(bounds) > 1 and derivative.has(x):
                return []  # The slope is known only up to the tightest bound, and that can't be told.
            # Putting in an end gives the limit only where nothing is singular: 1^oo and zoo^0 are not 1.
            bounds = [b for b in bounds if not mixed and all(base.subs(x, b.value) != 0 for base in poles)]
            ends = [(expr.subs(x, bound.value), bound.strict) for bound in bounds]
            usable = [(e, strict) for e, strict in ends if e.is_infinite or not e.has(sp.oo, -sp.oo)]
            return [
                (self.signs(e, effort + 1), strict)
                for e, strict in usable
                if not e.has(sp.nan, sp.zoo, sp.I, sp.AccumBounds)
            ]

        found = ANY
        for direction in (1, -1):
            for side in (1, -1) if -direction not in slope else ():
                for end, strict in at(side):
                    gain = frozenset({direction * side}) | (frozenset() if strict and 0 not in slope else NONE)
                    found &= plus(end, gain)
        if len(slope) == 3 and not derivative.has(x):
            for (low, _), (high, _) in product(at(1), at(-1)):
                found &= ANY if {1, -1} <= low | high else low | high
        return found

    def _by_rewriting(self, expr: Expr, effort: int) -> Signs:
        if sp.count_ops(expr) > 150 or is_unwieldy(expr):
            return ANY
        if len(expr.args) == 2 and not expr.is_polynomial():
            for above, below in ((expr.args[0], -expr.args[1]), (expr.args[1], -expr.args[0])):
                logs = [self._logarithm(part, effort) for part in (above, below)]
                if None not in logs and not (expr.has(sp.log) or (logs[0] - logs[1]).count(sp.log) > 4):
                    if len(found := self.signs(logs[0] - logs[1], effort)) < 3:
                        return found
        if expr.has(sp.Float, sp.Sum, sp.Product, sp.Integral, sp.Piecewise):
            return ANY
        other = factored(expr)
        return ANY if other == expr else self.signs(other, effort + (not other.is_Add))

    def _logarithm(self, term: Expr, effort: int) -> Expr:
        pairs = [factor.as_base_exp() for factor in sp.Mul.make_args(term)]
        if any(self.signs(base, effort or 1) != POSITIVE for base, _ in pairs):
            return None
        return sp.Add(*(power * sp.log(base) for base, power in pairs))
