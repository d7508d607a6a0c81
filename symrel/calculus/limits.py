"""Limits, by comparing orders of growth."""

import sympy as sp

from symrel.algebra.assumptions import Assumptions
from symrel.algebra.convert import Expr, Phi
from symrel.algebra.signs import NEGATIVE, NONE, POSITIVE
from symrel.algebra.tidy import expanded
from symrel.calculus.patience import patiently
from symrel.errors import Stuck

INFINITIES = (sp.oo, -sp.oo, sp.zoo, sp.nan)


def exponential_part(expr: Expr, x: Expr) -> tuple[Expr, Expr]:
    """`rest` and `exponent` such that the product is rest * e^exponent."""
    rest, exponent = sp.S.One, sp.S.Zero
    for factor in sp.Mul.make_args(expr):
        base, power = factor.as_base_exp()
        if power.has(x) and not base.has(x):
            exponent += power * sp.log(base)
        else:
            rest *= factor
    return rest, exponent


def limit(expr: Expr, x: Expr, point: Expr, side: int, known: Assumptions) -> Expr:
    """As x tends to the point from above (side 1) or below (side -1)."""
    if not point.is_infinite:
        vanishing = [
            p for p in expr.atoms(sp.Pow) if p.has(x) and not p.exp.is_number and sp.expand(p.base.subs(x, point)) == 0
        ]
        if all(not p.exp.has(x) and known.holds(p.exp, POSITIVE) for p in vanishing):
            value = expr.xreplace(dict.fromkeys(vanishing, sp.S.Zero)).subs(x, point)
            if not value.has(*INFINITIES):
                return value
    y = sp.Dummy("y", positive=True)
    far = expr.subs(x, -side * y if point.is_infinite else point + side / y)
    for form in (far, expanded(far)):
        try:
            value = sp.Add(*(_of_product(term, y, known) for term in sp.Add.make_args(form)))
        except Stuck:
            continue
        if not value.has(sp.nan):
            return value
    plain = far.replace(Phi, lambda z: (1 + sp.erf(z / sp.sqrt(2))) / 2)
    value = patiently(lambda: known.with_positives(lambda e: sp.limit(e, y, sp.oo), plain))
    if value is None or value.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo, sp.sign):
        raise Stuck("can't find a limit")
    return value


def _leading(expr: Expr, y: Expr) -> tuple[Expr, Expr]:
    """The coefficient and the power of y that a rational function tends to."""
    if not expr.is_rational_function(y):
        raise Stuck
    top, bottom = (sp.Poly(part, y) for part in sp.together(expr).as_numer_denom())
    return top.LC() / bottom.LC(), sp.Integer(top.degree() - bottom.degree())


def _of_product(term: Expr, y: Expr, known: Assumptions) -> Expr:
    if not term.has(y):
        return term
    coefficient, varying = term.as_independent(y, as_Add=False)
    rest, exponent = exponential_part(varying, y)
    power, logs, bounded = sp.S.Zero, sp.S.Zero, False
    for factor in sp.Mul.make_args(rest) if rest != 1 else ():
        base, times = factor.as_base_exp()
        if times.has(y):
            raise Stuck
        if isinstance(base, sp.sin | sp.cos):
            bounded = True
        elif isinstance(base, sp.log) and (order := _leading(base.args[0], y)[1]):
            coefficient, logs = coefficient * order**times, logs + times
        elif base.is_rational_function(y):
            lead, order = _leading(base, y)
            coefficient, power = coefficient * lead**times, power + order * times
        else:
            inner = (
                [_of_product(arg, y, known) for arg in base.args]
                if base.is_Add
                else [limit(a, y, sp.oo, -1, known) for a in base.args]
            )
            end = base.func(*inner) ** times
            if end.has(*INFINITIES) or (end == 0 and (rest != factor or exponent != 0) and not isinstance(base, Phi)):
                raise Stuck
            if end == 0:
                return end
            coefficient *= end
    lead = sp.S.Zero
    if exponent != 0:
        linear, order = _leading(exponent, y) if exponent.is_rational_function(y) else (None, 0)
        if order > 0 and not known.holds(linear, NONE):
            lead = linear
        elif (end := limit(exponent, y, sp.oo, -1, known)).is_infinite and not exponent.has(sp.log):
            lead = sp.sign(end)
        elif end.is_infinite:
            raise Stuck
        else:
            coefficient *= sp.exp(end)
    for growth in (lead, power, logs):
        if known.holds(growth, NEGATIVE):
            return sp.S.Zero
        if known.holds(growth, POSITIVE) and not bounded:
            return sp.oo if known.holds(coefficient, POSITIVE, loose=True) else -sp.oo
    if bounded:
        raise Stuck
    return coefficient
