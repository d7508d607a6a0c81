"""Trees to SymPy. What SymPy should not look into, such as a random variable, becomes a plain symbol."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy as sp
from mpmath import mp

from symrel.errors import Refusal
from symrel.formula.functions import normal_quantile
from symrel.formula.rewrite import spread
from symrel.formula.tree import (
    Add,
    Approx,
    Call,
    Cases,
    Compare,
    Const,
    Derivative,
    Div,
    Each,
    Index,
    Integral,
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
)
from symrel.limits import MAX_RESULT_BITS

Expr = Any


class Phi(sp.Function):
    """The standard normal cdf, kept whole because that is how textbooks write it."""

    is_real = True

    @classmethod
    def eval(cls, z: Expr) -> Expr:
        if isinstance(z, Phi_inv):
            return z.args[0]
        return {sp.oo: sp.S.One, -sp.oo: sp.S.Zero, sp.S.Zero: sp.S.Half}.get(z)

    def fdiff(self, argindex: int = 1) -> Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def _eval_evalf(self, prec: int) -> Expr:
        return (sp.erfc(-self.args[0] / sp.sqrt(2), evaluate=False) / 2)._eval_evalf(prec) if self.is_number else None


class Phi_inv(sp.Function):
    is_real = True

    @classmethod
    def eval(cls, p: Expr) -> Expr:
        if isinstance(p, Phi):
            return p.args[0]
        return {sp.S.One: sp.oo, sp.S.Zero: -sp.oo, sp.S.Half: sp.S.Zero}.get(p)

    def fdiff(self, argindex: int = 1) -> Expr:
        return sp.sqrt(2 * sp.pi) * sp.exp(self**2 / 2)

    def _eval_evalf(self, prec: int) -> Expr:
        if not self.is_number:
            return None
        with mp.workprec(prec + 400):
            return sp.Expr._from_mpmath(normal_quantile(self.args[0]._to_mpmath(prec + 400)), prec)


SAME_NAME = "sqrt floor sin cos tan asin acos atan sinh cosh tanh erf erfc zeta factorial gamma binomial harmonic beta"
FUNCTIONS: dict[str, Callable[..., Expr]] = {
    **{name: getattr(sp, name) for name in (*SAME_NAME.split(), "lowergamma", "uppergamma")},
    **{"ln": sp.log, "abs": sp.Abs, "ceil": sp.ceiling, "mod": sp.Mod, "min": sp.Min, "max": sp.Max},
    **{"Phi": Phi, "Phi_inv": Phi_inv},
}
CONSTANTS = {"e": sp.E, "pi": sp.pi, "inf": sp.oo, "undefined": sp.nan, "yes": sp.true, "no": sp.false}
RELATIONS = {"=": sp.Eq, "!=": sp.Ne, "<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
CONNECTIVES = {"and": sp.And, "or": sp.Or, "not": sp.Not}
OPERATORS = {Sum: sp.Sum, Product: sp.Product, Integral: sp.Integral}
# The tree behind each symbol that stands for one.
HIDDEN: dict[Expr, Node] = {}
_SYMBOLS: dict[Node, Expr] = {}


def symbol(node: Node) -> Expr:
    if isinstance(node, Sym) and not node.local:
        return sp.Symbol(node.name, real=True)
    if node not in _SYMBOLS:
        _SYMBOLS[node] = sp.Symbol(f"#{len(_SYMBOLS):06}", real=True)
        HIDDEN[_SYMBOLS[node]] = node
    return _SYMBOLS[node]


def _too_large(what: str) -> Refusal:
    return Refusal(f"{what} would have more digits than the limit of {MAX_RESULT_BITS * 3 // 10:,}")


def _power(base: Expr, exponent: Expr) -> Expr:
    if base.is_Rational and exponent.is_Rational and abs(base) not in (0, 1):
        if max(base.p.bit_length(), base.q.bit_length()) * abs(exponent) > MAX_RESULT_BITS:
            raise _too_large("a power")
    return base**exponent


def _link(left: Node, relation: str, right: Node) -> Expr:
    if isinstance(right, SetOf):
        return sp.Or(*(_link(left, "=", item) for item in right.items))
    if isinstance(right, Range):
        return sp.And(_link(left, ">=", right.low), _link(left, "<=", right.high))
    return RELATIONS[relation](to_sympy(left), to_sympy(right))


@lru_cache(maxsize=20_000)
def to_sympy(node: Node) -> Expr:
    match node:
        case Num(value):
            return sp.Rational(value.numerator, value.denominator)
        case Approx(text):
            return sp.Float(text, len(text.partition("e")[0].replace(".", "").lstrip("0")))
        case Const(name):
            return CONSTANTS[name]
        case Named(_, meaning):
            return to_sympy(meaning)
        case Index(name, indices):
            return sp.Function(name, real=True)(*map(to_sympy, indices))
        case Add(terms):
            return sp.Add(*map(to_sympy, terms))
        case Neg(operand):
            return -to_sympy(operand)
        case Mul(factors):
            return sp.Mul(*map(to_sympy, factors))
        case Div(top, bottom):
            return to_sympy(top) / to_sympy(bottom)
        case Pow(base, exponent):
            return _power(to_sympy(base), to_sympy(exponent))
        case Call("min" | "max") | Cases() | Sum() | Product() if node.variables:
            return symbol(node)
        case Call(name, args) if name in FUNCTIONS and not any(isinstance(arg, Each) for arg in spread(args)):
            values = [to_sympy(arg) for arg in spread(args)]
            if name in ("factorial", "gamma") and values[0].is_Rational and values[0] > MAX_RESULT_BITS // 16:
                raise _too_large("a factorial")
            return FUNCTIONS[name](*values)
        case Call(name, args) if name in CONNECTIVES and not node.variables and not node.has(Each):
            return CONNECTIVES[name](*map(to_sympy, args))
        case Compare() if not node.variables:
            return sp.And(*(_link(*link) for link in node.links()))
        case Cases():
            return sp.Piecewise(*((to_sympy(value), to_sympy(condition)) for value, condition in node.pieces()))
        case Sum(body, var, low, high) | Product(body, var, low, high) | Integral(body, var, low, high):
            return OPERATORS[type(node)](to_sympy(body), (symbol(var), to_sympy(low), to_sympy(high)))
        case Derivative(body, var, point, order) if not any(s in HIDDEN for s in to_sympy(body).free_symbols):
            return to_sympy(body).diff(symbol(var), order).subs(symbol(var), to_sympy(point))
    return symbol(node)


def hides(expr: Expr, var: Sym) -> bool:
    """Whether it depends on the variable in a way that SymPy can't see."""
    return any(var in HIDDEN[s].symbols and HIDDEN[s] != var for s in expr.free_symbols if s in HIDDEN)


def is_plain(expr: Expr) -> bool:
    """Whether SymPy sees all of it."""
    return not any(s in HIDDEN for s in expr.free_symbols)


@lru_cache(maxsize=20_000)
def is_rational_form(expr: Expr) -> bool:
    """Whether it is built from symbols and exact numbers by +, * and whole powers alone."""
    if expr.is_Pow:
        return bool(expr.exp.is_Integer) and is_rational_form(expr.base)
    return (
        all(map(is_rational_form, expr.args))
        if expr.is_Add or expr.is_Mul
        else bool(expr.is_Symbol or expr.is_Rational)
    )


factored: Callable[[Expr], Expr] = lru_cache(maxsize=4096)(sp.factor)
