"""SymPy expressions as trees, in the order and with the signs that a textbook would use."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.convert import CONSTANTS, FUNCTIONS, HIDDEN, OPERATORS, RELATIONS, Expr
from symrel.errors import Stuck
from symrel.formula.build import both, call, compare, either, exp, sqrt
from symrel.formula.decimals import as_decimal
from symrel.formula.printer import GREEK, split_name
from symrel.formula.tree import ONE, Approx, Cases, Const, Index, Neg, Node, Pow, Sym, add, lift, mul

NAMES = {function: name for name, function in FUNCTIONS.items()}
KNOWN = {value: Const(name) for name, value in CONSTANTS.items()}


def _is_negative(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


@lru_cache(maxsize=4096)
def _degree(expr: Expr) -> float:
    """A rough size, by which terms are put in order."""
    if isinstance(expr, sp.exp):
        return 0.5 + sum(abs(float(term.as_coeff_Mul()[0])) for term in sp.Add.make_args(expr.args[0]))
    if expr.is_number:
        return 0 if expr.is_Rational else max(map(_degree, expr.args), default=0) + 0.01
    if expr.is_Pow:
        return (_degree(expr.base) or 1) * (abs(float(expr.exp)) if expr.exp.is_Rational else 9)
    if expr.is_Mul:
        return sum(map(_degree, expr.args))
    return max(map(_degree, expr.args)) if expr.is_Add else 1


def _spelling(expr: Expr) -> list[tuple[str, int]]:
    """Orders names naturally: p2 before p10, and p[2] before p[10]."""
    members = expr.atoms(AppliedUndef)
    names = [split_name(s.name) for s in expr.free_symbols] + [(m.name, str(m.args[0])) for m in members]
    return sorted((stem, int(below) if below.isdigit() else 0) for stem, below in names)


@lru_cache(maxsize=4096)
def _factor_rank(factor: Expr) -> tuple[int, list[tuple[str, int]], str]:
    base, power = factor.as_base_exp()
    if isinstance(factor, sp.exp):
        rank = 6
    elif factor.is_number:
        rank = 0 if factor.is_Pow or not factor.args else 7
    elif isinstance(base, sp.binomial) or (base.is_number and not power.is_number):
        rank = 1
    elif base.is_Symbol or isinstance(base, AppliedUndef):
        rank = 2 if str(base) == "n" else 3 if split_name(str(base))[0] in GREEK else 4
    else:
        rank = 5 if base.is_Add or base.is_Mul else 9 if isinstance(base, sp.Sum | sp.Product | sp.Integral) else 8
    return rank, _spelling(base), str(base) if rank > 4 else ""


@dataclass
class Display:
    """`negative` says whether a sum is known not to be positive, so that (p - 1) is turned round."""

    decimals: bool = False
    negative: Callable[[Expr], bool] = lambda expr: False

    def __call__(self, expr: Expr) -> Node:
        expr = sp.Integer(expr) if isinstance(expr, int) else expr
        if expr in KNOWN:
            return KNOWN[expr]
        if expr.is_Symbol:
            return HIDDEN.get(expr) or Sym(expr.name)
        if expr.is_Rational:
            return self.number(Fraction(expr.p, expr.q))
        if expr.is_Float:
            size = Approx(sp.sstr(abs(expr), full_prec=True).replace("e+", "e"))
            return size if expr > 0 else Neg(size) if expr < 0 else lift(0)
        if expr.is_Add:
            terms = list(map(self, self.ordered(expr)))
            return add(terms.pop(next((i for i, term in enumerate(terms) if not isinstance(term, Neg)), 0)), *terms)
        if expr.is_Mul or expr.is_Pow or expr == -sp.oo:
            return self.product(expr)
        if isinstance(expr, sp.exp):
            return exp(self(expr.args[0]))
        if isinstance(expr, AppliedUndef):
            return Index(expr.name, tuple(map(self, expr.args)))
        if type(expr) in NAMES:
            return call(NAMES[type(expr)], *map(self, expr.args))
        return self.other(expr)

    def other(self, expr: Expr) -> Node:
        for kind, operator in OPERATORS.items():
            if isinstance(expr, operator) and all(len(limit) == 3 for limit in expr.limits):
                node = self(expr.function)
                for var, low, high in expr.limits:
                    node = kind(node, Sym(var.name), self(low), self(high))
                return node
        for relation, form in RELATIONS.items():
            if isinstance(expr, form):
                return compare(self(expr.lhs), relation, self(expr.rhs))
        if isinstance(expr, sp.Piecewise):
            return Cases(tuple(self(v) for v, _ in expr.args), tuple(self(c) for _, c in expr.args))
        if isinstance(expr, sp.And | sp.Or):
            return (both if isinstance(expr, sp.And) else either)(*map(self, expr.args))
        raise Stuck(f"{type(expr).__name__} has no place in the notation")

    def number(self, value: Fraction) -> Node:
        return (as_decimal(value) if self.decimals else None) or lift(value)

    def ordered(self, expr: Expr) -> list[Expr]:
        named = sorted(expr.args, key=_spelling) if len(expr.args) < 200 else list(expr.args)
        rising, falling = (sorted(named, key=lambda t: (side * _degree(t), _is_negative(t))) for side in (1, -1))  # noqa: B023
        constant, mixed = expr.as_coeff_Add()[0], any(map(_is_negative, named))
        rises = (
            (mixed and (constant in (0, 1) or expr.is_number)) or (constant == 1 and len(named) > 2) or expr.has(sp.exp)
        )
        for terms in (rising, falling) if rises else (falling, rising):
            if not _is_negative(terms[0]):
                return terms
        return falling

    def product(self, expr: Expr) -> Node:
        coefficient, rest = (sp.S.NegativeOne, sp.oo) if expr == -sp.oo else expr.as_coeff_Mul()
        if coefficient.is_infinite:
            return mul(self(coefficient), self(rest))
        if (radical := self.radical(abs(coefficient) * rest)) is not None:
            return Neg(radical) if coefficient < 0 else radical
        factors = sorted((f for f in sp.Mul.make_args(rest) if f != 1), key=_factor_rank)
        pairs = [(f, sp.S.One) if isinstance(f, sp.exp) or not f.is_Pow else f.args for f in factors]
        for i, (base, power) in enumerate(pairs):
            if base.is_Add and power.is_Integer and self.negative(base):
                pairs[i], coefficient = (-base, power), coefficient * (-1) ** power
        for i, (base, power) in enumerate(pairs):
            undecided = base.is_Add and any(map(_is_negative, base.args)) and not self.negative(-base)
            if coefficient < 0 and undecided and power.is_Integer and power % 2:
                pairs[i], coefficient = (-base, power), -coefficient
        powers: dict[Expr, Expr] = {}
        for base, power in pairs:
            powers[base] = powers.get(base, 0) + power
        pairs, size = _roots_together([pair for pair in powers.items() if pair[1] != 0], abs(coefficient))
        below = [_is_negative(power) or (power.is_Add and all(map(_is_negative, power.args))) for _, power in pairs]
        top = [self.power(base, power) for (base, power), down in zip(pairs, below, strict=True) if not down]
        bottom = [self.power(base, -power) for (base, power), down in zip(pairs, below, strict=True) if down]
        if size.is_Float or (self.decimals and size.q > 2 and as_decimal(Fraction(size.p, size.q)) and size.p > 1):
            node = mul(self(size), *top) / mul(*bottom)
        elif size.q > 1 and not bottom and len(top) == 1 and any(b.is_Rational and p.free_symbols for b, p in pairs):
            node = mul(self(size), *top)
        else:
            node = mul(lift(size.p), *top) / mul(lift(size.q), *bottom)
        return Neg(node) if coefficient < 0 else node

    def radical(self, expr: Expr) -> Node | None:
        """(3/10)^(1/5), which SymPy would spell 3^(1/5) 10^(4/5)/10."""
        numbers, rest = sp.sift(
            sp.Mul.make_args(expr), lambda f: all(part.is_Rational for part in f.as_base_exp()), binary=True
        )
        order = sp.ilcm(1, 1, *(f.exp.q for f in numbers if f.is_Pow))
        size = sp.Mul(*numbers)
        if not 2 < order < 400 or len(numbers) < 2 or not (raised := size**order).is_Rational:
            return None
        base, power = sp.perfect_power(raised) or (raised, 1)
        base = sp.Rational(base)
        if base.q == 1 or len(str(base)) > 12 or (base.p == 1 and len(numbers) == 2 and size.as_coeff_Mul()[0].p > 1):
            return None
        node = (
            Pow(self(base.q), lift(Fraction(-power, order)))
            if base.p == 1
            else Pow(self(base), lift(Fraction(power, order)))
        )
        return self(sp.Mul(*rest)) * node

    def power(self, base: Expr, power: Expr) -> Node:
        if power == sp.S.Half:
            return sqrt(self(base))
        exponent = Display(False, self.negative)(power) if power.is_Rational and power.q < 5 else self(power)
        return self(base) if exponent == ONE else Pow(self(base), exponent)


def _roots_together(pairs: list[tuple[Expr, Expr]], size: Expr) -> tuple[list[tuple[Expr, Expr]], Expr]:
    """Writes sqrt(2)/(2 sqrt(pi)) as 1/sqrt(2 pi), and sqrt(2) sqrt(pi) as sqrt(2 pi)."""
    whole = next((pair for pair in pairs if pair[0].is_Integer and pair[1] == sp.S.Half), None)
    other = next((p for p in pairs if p is not whole and abs(p[1]) == sp.S.Half and not p[0].is_Add), None)
    if whole is None or other is None or not size.is_Rational or (other[1] < 0 and size.q % whole[0]):
        return pairs, size
    merged = (whole[0] * other[0], other[1])
    return [merged if p is other else p for p in pairs if p is not whole], size * (whole[0] if other[1] < 0 else 1)
