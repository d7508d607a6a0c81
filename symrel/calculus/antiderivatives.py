"""Antiderivatives by the rules of a first course, each with its name."""

from collections.abc import Iterator

import sympy as sp
from sympy.simplify.fu import TR8

from symrel.algebra.assumptions import Assumptions
from symrel.algebra.convert import Expr, Phi
from symrel.algebra.signs import AT_MOST, NONE
from symrel.algebra.tidy import expanded
from symrel.calculus.limits import exponential_part
from symrel.calculus.patience import patiently
from symrel.derivation.blocks import Prose, prose
from symrel.errors import Stuck

Found = tuple[Expr, Prose]
PLAIN = prose("antiderivative")


def slope(expr: Expr, x: Expr) -> Expr:
    """The coefficient of x if the expression is linear in it, else None."""
    derivative = sp.expand(expr.diff(x))
    return None if derivative.has(x) or derivative == 0 else sp.factor(derivative)


def antiderivative(f: Expr, x: Expr, known: Assumptions, depth: int = 0) -> Found | None:
    """`known` has x inside the range of integration."""
    constant, core = f.as_independent(x, as_Add=False)
    for rule in (
        _power,
        _exponential,
        _gaussian,
        _waves,
        _radical,
        _termwise,
        _substitution,
        _partial_fractions,
        _by_parts,
    ):
        if depth < 4 and (found := rule(core, x, known, depth)) is not None:
            return constant * found[0], found[1]
    return None


def _power(f: Expr, x: Expr, known: Assumptions, depth: int) -> Found | None:
    if f == 1:
        return x, PLAIN
    if isinstance(f, sp.sin | sp.cos) and (rate := slope(f.args[0], x)):
        return (-sp.cos(f.args[0]) if isinstance(f, sp.sin) else sp.sin(f.args[0])) / rate, PLAIN
    base, power = sp.powsimp(f).as_base_exp()
    if power.has(x) or f.is_Add or not (rate := slope(base, x)):
        return None
    if known.holds(power + 1, NONE):
        return sp.log(-base if known.signs(base) <= AT_MOST else base) / rate, PLAIN
    return base ** (power + 1) / (rate * (power + 1)), PLAIN


def _exponential(f: Expr, x: Expr, known: Assumptions, depth: int) -> Found | None:
    """A polynomial times e^(kx)."""
    polynomial, exponent = exponential_part(f, x)
    if not polynomial.is_polynomial(x) or not (rate := slope(exponent, x)):
        return None
    if known.holds(rate, NONE):
        return sp.exp(exponent.subs(x, 0)) * sp.Poly(polynomial, x).integrate().as_expr(), PLAIN
    degree = sp.degree(polynomial, x)
    total = sp.Add(*((-1) ** k * polynomial.diff(x, k) / rate ** (k + 1) for k in range(degree + 1)))
    return total * (f / polynomial), prose("integrate by parts" + " repeatedly" * bool(degree > 1)) if degree else PLAIN


def _gaussian(f: Expr, x: Expr, known: Assumptions, depth: int) -> Found | None:
    """A polynomial times e^(-x^2/2)."""
    polynomial, exponent = exponential_part(f, x)
    if exponent != -(x**2) / 2 or not polynomial.is_polynomial(x):
        return None
    bell = sp.exp(exponent)
    powers = [sp.sqrt(2 * sp.pi) * Phi(x), -bell]
    coefficients = sp.Poly(polynomial, x).all_coeffs()[::-1]
    for k in range(2, len(coefficients)):
        powers.append(-(x ** (k - 1)) * bell + (k - 1) * powers[k - 2])
    reason = prose("integrate by parts") if len(coefficients) > 2 else PLAIN
    return sp.Add(*(c * power for c, power in zip(coefficients, powers, strict=False))), reason


def _waves(f: Expr, x: Expr, known: Assumptions, depth: int) -> Found | None:
    """Powers and products of sines and cosines become sums of single ones."""
    if not f.has(sp.sin, sp.cos):
        return None
    flat = sp.expand(f)
    for _ in range(4):
        flat = sp.expand(TR8(flat))
    plain = all(
        len(term.atoms(sp.sin, sp.cos)) < 2 and not any(p.has(sp.sin, sp.cos) for p in term.atoms(sp.Pow))
        for term in sp.Add.make_args(flat)
    )
    found = _termwise(flat, x, known, depth) if plain and flat != sp.expand(f) else None
    return found and (found[0], prose("write the powers as sums of sines and cosines"))


def _radical(f: Expr, x: Expr, known: Assumptions, depth: int) -> Found | None:
    """A polynomial over the square root of a x^2 + c. That gives a polynomial times the root, and a standard term."""
    root = next(
        (
            p
            for p in f.atoms(sp.Pow)
            if p.exp.is_Rational and p.exp.q == 2 and p.base.is_polynomial(x) and sp.degree(p.base, x) == 2
        ),
        None,
    )
    if root is None or f.is_Add or not (top := sp.powsimp(f * sp.sqrt(root.base))).is_polynomial(x):
        return None
    a, b, c = sp.Poly(root.base, x).all_coeffs()
    if b != 0:
        return None
    front, rest = sp.S.Zero, sp.Poly(top, x)
    while rest.degree() > 0:
        term = rest.LC() / (a * rest.degree()) * x ** (rest.degree() - 1)
        front, rest = front + term, rest - sp.Poly(term.diff(x) * root.base + term * a * x, x)
    if known.holds(a, AT_MOST):
        standard = sp.asin(x * sp.sqrt(-a / c)) / sp.sqrt(-a)
    else:
        standard = sp.log(sp.sqrt(a) * x + sp.sqrt(root.base)) / sp.sqrt(a)
    return front * sp.sqrt(root.base) + rest.as_expr() * standard, prose("a standard integral")


def _termwise(f: Expr, x: Expr, known: Assumptions, depth: int) -> Found | None:
    opened = f if f.is_Add else expanded(f)
    if not opened.is_Add or (len(opened.args) > 5 and not f.is_Add and _substitution(f, x, known, 3)):
        return None
    if (
        f.is_rational_function(x)
        and f.as_numer_denom()[1].as_independent(x, as_Add=False)[1].has(sp.Add)
        and not f.is_Add
    ):
        return None
    parts = []
    for term in opened.args:
        if (part := antiderivative(term, x, known, depth + 1)) is None:
            return None
        parts.append(part)
    return sp.Add(*(part for part, _ in parts)), next((reason for _, reason in parts if reason != PLAIN), PLAIN)


def _inner_functions(f: Expr, x: Expr) -> Iterator[Expr]:
    for part in sp.preorder_traversal(f):
        if part.is_Pow or part.is_Function:
            yield from (inner for inner in (*part.args, part) if inner.has(x) and inner not in (x, f))


def _substitution(f: Expr, x: Expr, known: Assumptions, depth: int) -> Found | None:
    u = sp.Symbol("u" if sp.Symbol("u", real=True) not in f.free_symbols else f"u{depth + 1}", real=True)
    for inner in dict.fromkeys(_inner_functions(f, x)):
        rate = slope(inner, x)
        if rate is not None and not any(p.base == inner for p in f.atoms(sp.Pow)):
            continue
        if rate is not None:
            changed = expanded(f.subs(inner, u).subs(x, (u - inner.subs(x, 0)) / rate) / rate)
        else:
            changed = known.simplified(sp.powsimp(sp.factor_terms(f / inner.diff(x)))).subs(inner, u)
            if (
                isinstance(inner, sp.log)
                and inner.args[0] == x
                or (inner.is_Pow and inner.base == x and inner.exp == sp.S.Half)
            ):
                changed = changed.subs(x, sp.exp(u) if isinstance(inner, sp.log) else u**2).subs(sp.Abs(u), u)
        if changed.has(x) or (
            rate is not None
            and changed.as_numer_denom()[1].has(sp.Add)
            and changed.is_rational_function(u)
            and any(p.base.is_Add and p.base.has(u) for p in changed.atoms(sp.Pow))
        ):
            continue
        negative = known.signs(inner) <= AT_MOST
        if (found := antiderivative(changed, u, known, depth + 1)) is not None:
            result = found[0].subs(sp.log(u), sp.log(-u if negative else u)).subs(u, inner)
            return result, prose("substitute {} = {}", known.tree(u), known.tree(inner))
    return None


def _partial_fractions(f: Expr, x: Expr, known: Assumptions, depth: int) -> Found | None:
    if not f.is_rational_function(x):
        return None
    parts = sp.apart(f, x)
    if parts.is_Add and (found := _termwise(parts, x, known, depth)) is not None:
        return found[0], prose("partial fractions")
    top, bottom = sp.together(f).as_numer_denom()
    if sp.degree(bottom, x) != 2 or sp.degree(top, x) > 1:
        return None
    (a, b, c), rate = sp.Poly(bottom, x).all_coeffs(), sp.expand(top).coeff(x)
    width = known.simplified(sp.sqrt(sp.factor(4 * a * c - b**2)))
    if known.signs(4 * a * c - b**2) != {1}:
        return None
    angle = 2 * (top.subs(x, 0) - rate * b / (2 * a)) / width * sp.atan(sp.factor((2 * a * x + b) / width))
    return rate / (2 * a) * sp.log(bottom / a) + angle, PLAIN


def _by_parts(f: Expr, x: Expr, known: Assumptions, depth: int) -> Found | None:
    """Differentiates a logarithm, an inverse function or Phi; else the power of x beside a sine or cosine."""
    factors = sp.Mul.make_args(f)
    awkward = [
        g
        for g in factors
        if isinstance(g.as_base_exp()[0], sp.log | sp.atan | sp.asin | sp.acos) and g.as_base_exp()[1].is_Integer
    ]
    awkward = [g for g in awkward if g.as_base_exp()[1] > 0] or [
        g for g in factors if g.is_polynomial(x) and f.has(sp.sin, sp.cos)
    ]
    if not awkward or (v := antiderivative(f / awkward[0], x, known, depth + 1)) is None:
        return None
    product = v[0] * awkward[0].diff(x)
    for root in [p for p in product.atoms(sp.Pow) if p.exp == sp.S.Half and p.base.is_Add][:1]:
        # Clear the root from a denominator such as 2 + sqrt(x^2 + 4).
        sums = [p.base for p in product.atoms(sp.Pow) if p.exp == -1 and p.base.is_Add and p.base.has(root)]
        product = product.subs(
            {1 / base: base.subs(root, -root) / sp.expand(base * base.subs(root, -root)) for base in sums}
        )
    rest = antiderivative(sp.factor_terms(product), x, known, depth + (not f.has(sp.log)))
    return None if rest is None else (awkward[0] * v[0] - rest[0], prose("integrate by parts"))


def by_sympy(f: Expr, x: Expr, known: Assumptions) -> Found | None:
    plain = f.replace(Phi, lambda z: (1 + sp.erf(z / sp.sqrt(2))) / 2)

    def integrate(expr: Expr) -> Expr:
        (y,) = (s for s in expr.free_symbols if s.name == x.name)
        return sp.integrate(expr, y, conds="none", meijerg=False)

    found = patiently(lambda: known.with_positives(integrate, plain))
    if found is None or found.has(sp.Integral, sp.I, sp.Piecewise, sp.floor, sp.tan):
        return None
    found = found.replace(sp.erf, lambda z: 2 * Phi(z * sp.sqrt(2)) - 1)
    found = found.replace(sp.asinh, lambda z: sp.log(z + sp.sqrt(z**2 + 1)))
    found = found.replace(sp.log, lambda z: sp.log(-z if known.signs(z) <= AT_MOST else z))
    try:
        known.tree(found)
    except Stuck:
        return None
    return found, PLAIN
