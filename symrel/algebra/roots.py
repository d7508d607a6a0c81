"""Every real point at which an expression in one symbol may change sign."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from typing import TYPE_CHECKING

import sympy as sp
from mpmath import mp
from sympy.solvers.solvers import unrad

from symrel.algebra.convert import Expr, Phi, Phi_inv
from symrel.algebra.signs import AT_LEAST, NONE, POSITIVE, is_unwieldy, slope_of
from symrel.errors import Stuck
from symrel.formula.ball import Undefined, ball, rounded
from symrel.formula.evaluate import Evaluator, NoValue

if TYPE_CHECKING:
    from symrel.algebra.assumptions import Assumptions

# A rising function's inverse, and the ends of its range.
INVERSES = {
    sp.exp: (sp.log, 0, sp.oo),
    sp.log: (sp.exp, -sp.oo, sp.oo),
    Phi: (Phi_inv, 0, 1),
    Phi_inv: (Phi, -sp.oo, sp.oo),
    sp.atan: (sp.tan, -sp.pi / 2, sp.pi / 2),
    sp.asin: (sp.sin, -sp.pi / 2, sp.pi / 2),
}


def roots(expr: Expr, x: Expr, known: Assumptions, poles: bool = True) -> list[Expr]:
    """The zeros, and the poles. A point too many does no harm; a point too few would."""
    top, bottom = (expr, sp.S.One) if expr.is_polynomial() else sp.together(expr).as_numer_denom()
    return list(dict.fromkeys(root for part in (top, bottom)[: 1 + poles] for root in _zeros(part, x, known)))


def _zeros(expr: Expr, x: Expr, known: Assumptions) -> Iterator[Expr]:
    if not expr.has(x) or isinstance(expr, sp.exp):
        return
    if expr.is_Mul or expr.is_Pow:
        for part in expr.args if expr.is_Mul else [expr.base]:
            yield from _zeros(part, x, known)
    elif expr.is_polynomial(x):
        yield from _of_polynomial(expr, x, known)
    elif 0 in known.signs(expr):
        try:
            yield from list(_through_kernel(expr, x, known))
        except Stuck:
            factors = [
                f.as_base_exp()[0] for f in sp.Mul.make_args(expr if is_unwieldy(expr) else sp.factor(expr)) if f.has(x)
            ]
            if len(factors) == 1:
                yield from _otherwise(expr, x, known)
            else:
                yield from (root for factor in factors for root in _zeros(factor, x, known))


def _of_polynomial(expr: Expr, x: Expr, known: Assumptions) -> Iterator[Expr]:
    if (rate := slope_of(expr, x)).is_Rational and rate != 0 and expr.is_polynomial():
        yield sp.expand(-expr.xreplace({x: sp.S.Zero}) / rate)
        return
    polynomial = sp.Poly(expr, x)
    if polynomial.degree() > 1 and not expr.has(sp.Float):
        factors = [factor for factor, _ in sp.factor_list(expr)[1] if factor.has(x)] if expr.is_polynomial() else []
        factors = factors or [f.as_base_exp()[0] for f in sp.Mul.make_args(sp.factor(expr)) if f.has(x)]
        if len(factors) > 1 or (factors and sp.degree(factors[0], x) < polynomial.degree()):
            yield from (root for factor in factors for root in _of_polynomial(factor, x, known))
            return
    lead, *rest = polynomial.all_coeffs()
    degree = len(rest)
    if not rest:
        return
    if known.holds(lead, NONE):
        yield from _zeros(sp.Poly(rest, x).as_expr(), x, known)
    elif degree == 1:
        yield sp.cancel(-rest[0] / lead) if (rest[0] * lead).is_rational_function() else -rest[0] / lead
    elif not any(rest[:-1]):
        level = sp.factor_terms(-rest[-1] / lead)
        if known.holds(level, AT_LEAST, loose=degree % 2 == 1):
            root = known.simplified(level ** sp.Rational(1, degree))
            yield from [root] if degree % 2 else [-root, root]
        elif degree % 2:
            yield -((-level) ** sp.Rational(1, degree))
    elif degree == 2:
        discriminant = sp.factor(rest[0] ** 2 - 4 * lead * rest[1])
        if known.holds(discriminant, AT_LEAST):
            yield from (sp.expand((-rest[0] + side * sp.sqrt(discriminant)) / (2 * lead)) for side in (-1, 1))
    elif not any((centred := sp.Poly(expr.subs(x, x + (shift := -rest[0] / (degree * lead))), x)).all_coeffs()[1:-1]):
        yield from (root + shift for root in _of_polynomial(centred.as_expr(), x, known))
    elif degree == 4 and rest[0] == rest[2] == 0:
        for square in _of_polynomial(lead * x**2 + rest[1] * x + rest[3], x, known):
            yield from _of_polynomial(x**2 - square, x, known)
    elif expr.free_symbols == {x} and (polynomial.domain.is_QQ or polynomial.domain.is_ZZ):
        yield from (sp.N(root, 30) for root in polynomial.real_roots())
    else:
        yield from _otherwise(expr, x, known)


def _through_kernel(expr: Expr, x: Expr, known: Assumptions) -> Iterator[Expr]:
    """For a polynomial in one function of x, such as 3e^(-2x) - 2e^(-3x): solve for the function, then invert it."""
    u = sp.Dummy("u", real=True)
    if any(p.exp.has(x) for p in expr.atoms(sp.exp, sp.Pow)):
        polynomial, inner = in_one_exponential(expr, x, u)
        kernel = sp.exp(inner, evaluate=False)
    else:
        kernels = [k for k in expr.atoms(sp.Function, sp.Pow) if k.has(x) and not (k.is_Pow and k.exp.is_Integer)]
        kernels = [k for k in kernels if not any(other != k and other.has(k) for other in kernels)]
        kernel = kernels[0] if kernels else x
        if kernel.is_Pow and kernel.exp.is_Rational:
            parts = sp.ilcm(1, *(k.exp.q for k in kernels if k.is_Pow and k.exp.is_Rational))
            kernel = sp.Pow(kernel.base, sp.Rational(1, parts), evaluate=False)
            polynomial = (
                expr.subs(kernel.base, u**parts)
                .replace(lambda p: p.is_Pow and p.base == u**parts, lambda p: u ** (parts * p.exp))
                .subs(sp.Abs(u), u)
            )
        else:
            polynomial = expr.subs(kernel, u)
    polynomial = sp.together(polynomial).as_numer_denom()[0]
    if (
        polynomial.has(x)
        or not polynomial.is_polynomial(u)
        or not (kernel.is_Pow or type(kernel) in (*INVERSES, sp.sin, sp.cos, sp.tan))
    ):
        raise Stuck
    for level in _of_polynomial(polynomial, u, known):
        if isinstance(kernel, sp.sin | sp.cos | sp.tan):
            yield from _angles(kernel, level, x, known)
            continue
        if kernel.is_Pow:
            if known.holds(level, AT_LEAST):
                yield from roots(kernel.base - (level ** (1 / kernel.exp) if level != 0 else 0), x, known, poles=False)
            continue
        inverse, low, high = INVERSES[type(kernel)]
        if known.holds(level - low, POSITIVE) and known.holds(high - level, POSITIVE):
            yield from roots(kernel.args[0] - known.simplified(inverse(level)), x, known, poles=False)


def _angles(wave: Expr, level: Expr, x: Expr, known: Assumptions) -> Iterator[Expr]:
    """Where a sine, cosine or tangent has that value, over the few turns that x covers."""
    angle, tangent = wave.args[0], isinstance(wave, sp.tan)
    ends = [angle.subs(x, known.numeric_bounds.get((x, side), sp.nan)) / sp.pi for side in (1, -1)]
    if angle.diff(x).has(x) or not all(end.is_number and end.is_finite for end in ends) or abs(ends[0] - ends[1]) > 8:
        raise Stuck
    if tangent or (known.holds(level + 1, AT_LEAST) and known.holds(1 - level, AT_LEAST)):
        for turn in range(int(sp.floor(min(ends))) - 1, int(sp.ceiling(max(ends))) + 1):
            if tangent:
                found = [sp.atan(level), sp.pi / 2]
            else:
                found = (
                    [(-1) ** abs(turn) * sp.asin(level)]
                    if isinstance(wave, sp.sin)
                    else [sp.acos((-1) ** abs(turn) * level)]
                )
            yield from (root for value in found for root in roots(angle - value - turn * sp.pi, x, known))


def in_one_exponential(expr: Expr, x: Expr, u: Expr) -> tuple[Expr, Expr]:
    """The expression over a positive factor as a polynomial in u = e^inner, and that inner function."""
    powers = [p for p in expr.atoms(sp.exp, sp.Pow) if p.exp.has(x)]
    if any(p.base.has(x) for p in powers):
        raise Stuck
    as_exponentials = expr.xreplace({p: sp.exp(p.exp * sp.log(p.base), evaluate=False) for p in powers if p.is_Pow})
    terms = []
    for term in sp.Add.make_args(sp.expand(as_exponentials, power_exp=False, log=False)):
        coefficient, exponent = sp.S.One, sp.S.Zero
        for factor in sp.Mul.make_args(term):
            base, power = factor.as_base_exp()
            if power.has(x) and not base.has(x):
                constant, varying = sp.expand(power * sp.log(base), log=False).as_independent(x, as_Add=True)
                coefficient, exponent = coefficient * sp.exp(constant), exponent + varying
            else:
                coefficient *= factor
        terms.append((coefficient, exponent))
    origin = sp.S.Zero if any(exponent == 0 for _, exponent in terms) else terms[0][1]
    unit = next((exponent - origin for _, exponent in terms if exponent != origin), None)
    ratios = (
        [sp.cancel(sp.expand_log((exponent - origin) / unit, factor=True)) for _, exponent in terms] if unit else []
    )
    if not ratios or not all(ratio.is_Rational for ratio in ratios):
        raise Stuck
    step = reduce(sp.gcd, ratios)
    if max(abs(ratio / step) for ratio in ratios) > 60:
        raise Stuck
    return sp.Add(*(c * u ** (ratio / step) for (c, _), ratio in zip(terms, ratios, strict=True))), unit * step


def _otherwise(expr: Expr, x: Expr, known: Assumptions) -> list[Expr]:
    joined = sp.logcombine(expr, force=True)
    before, after = (sum(term.has(x) for term in form.atoms(sp.log)) for form in (expr, joined))
    if before > after == 1:
        return roots(joined, x, known)
    if any(p.exp.is_Rational and not p.exp.is_Integer and p.has(x) for p in expr.atoms(sp.Pow)):
        try:
            polynomial, changed = unrad(expr, x) or (expr, True)
        except (NotImplementedError, ValueError):
            changed = True
        if not changed and polynomial.is_polynomial(x):
            return roots(polynomial, x, known)
    low, high = (bound.value for bound in known.interval(x))
    if expr.free_symbols != {x} or not (low.is_number and high.is_number) or expr.has(sp.floor, sp.ceiling, sp.Mod):
        raise Stuck(f"can't solve {known.tree(expr)} = 0 for {x}")
    if expr.has(sp.sin, sp.cos, sp.tan):
        found = sp.solveset(expr, x, sp.Interval(low, high))
        if found.is_FiniteSet or found is sp.S.EmptySet:
            return list(found)
        if low.is_infinite or high.is_infinite:
            raise Stuck("there are infinitely many solutions")
    if x in known.integers:
        raise Stuck(f"can't solve {known.tree(expr)} = 0 for {x}")
    return _numerically(expr, x, known, float(low), float(high))


def _numerically(expr: Expr, x: Expr, known: Assumptions, low: float, high: float) -> list[Expr]:
    """The sign changes on a grid that is fine near the ends and near 0, each narrowed down by bisection."""
    tree, var = known.tree(expr), known.tree(x)

    def sign(point: Expr) -> int | None:
        try:
            value = ball(Evaluator({var: rounded(mp.mpf(point))}).number(tree))
        except (Undefined, NoValue):
            return None
        return int(mp.sign(value.mid)) if abs(value.mid) > value.radius else None

    steps = [1.17**k for k in range(-130, 130)]
    grid = {end + side * step for end in (low, 0, high) if abs(end) < 1e300 for side in (1, -1) for step in steps}
    grid |= {low + (high - low) * k / 211 for k in range(211)} if high - low < 1e300 else set()
    found = []
    with mp.workdps(45):
        signed = [(point, s) for point in sorted(grid) if low < point < high and (s := sign(point))]
        for (a, left), (b, right) in zip(signed, signed[1:], strict=False):
            if left != right:
                ends = [mp.mpf(a), mp.mpf(b)]
                for _ in range(115):
                    middle = sum(ends) / 2
                    ends[sign(middle) != left] = middle
                simple = sp.Rational(str(ends[0])).limit_denominator(1000)
                found.append(simple if expr.subs(x, simple).expand() == 0 else sp.Float(ends[0], 30))
    return found
