"""One step on a sum or a product."""

from dataclasses import dataclass

import sympy as sp
from mpmath import mp

from symrel.algebra.assumptions import Assumptions
from symrel.algebra.convert import Expr, symbol, to_sympy
from symrel.algebra.signs import AT_LEAST, NEGATIVE, NONE, POSITIVE
from symrel.algebra.tidy import best_form, expanded, tidy
from symrel.calculus.limits import limit
from symrel.calculus.patience import patiently
from symrel.derivation.blocks import Move, prose
from symrel.errors import Stuck
from symrel.formula.build import exp, is_call
from symrel.formula.rewrite import fold, members, transform, whole
from symrel.formula.tree import EULER, INF, ZERO, Index, Node, Pow, Product, Sum, add, lift, mul

WRITTEN_OUT = 7


def _length(node: Sum | Product) -> int | None:
    low, high = whole(node.low), whole(node.high)
    return None if low is None or high is None else high - low + 1


def _small_binomial(node: Node) -> Node:
    return (
        lift(int(value))
        if is_call(node, "binomial") and (value := to_sympy(node)).is_Integer and value < 1000
        else node
    )


def product_step(node: Product, known: Assumptions) -> Move | None:
    if node.var not in node.body.symbols:
        return Pow(node.body, tidy(node.high - node.low + 1, known)), prose("the factors are equal")
    if (length := _length(node)) is not None:
        product = mul(*map(fold, members(node) or []))
        return (
            (product, prose("write out the factors"))
            if length <= WRITTEN_OUT
            else (tidy(product, known), prose("multiply"))
        )
    if isinstance(node.body, Pow) and node.body.base == EULER:
        constant, varying = to_sympy(node.body.exponent).as_independent(symbol(node.var), as_Add=False)
        return exp(known.tree(constant) * Sum(known.tree(varying), node.var, node.low, node.high)), prose(
            "add the exponents"
        )
    return None


def sum_step(node: Sum, known: Assumptions) -> Move | None:
    """None for a finite sum that is best left as it is."""
    length = _length(node)
    if node.var not in node.body.symbols and node.high != INF:
        return tidy(node.high - node.low + 1, known) * node.body, prose("the terms are equal")
    if length is not None and (length <= WRITTEN_OUT or node.body.has(Index)):
        return add(*(fold(transform(term, _small_binomial)) for term in members(node) or [])), prose(
            "write out the terms"
        )
    if node.body.has(Index):
        return None
    k, low, high = symbol(node.var), to_sympy(node.low), to_sympy(node.high)
    term = known.over(node.var, node.low, node.high, integer=True).simplified(known.settled(to_sympy(node.body)))
    if low.is_infinite:
        raise Stuck("a sum over all the integers")
    if length is not None and not node.symbols and length < 20_000 and not term.is_polynomial(k):
        terms = (term.subs(k, i) for i in range(int(low), int(high) + 1))
        return best_form(sp.Add(*terms), known), prose("add the {} terms", length)
    if (found := _closed_form(term, k, low, high, known)) is not None:
        return found
    if length is not None and length <= 12:
        return add(*map(fold, members(node) or [])), prose("write out the terms")
    if high != sp.oo and (term.has(sp.binomial, sp.factorial, sp.gamma) or length is not None):
        return None
    return _by_sympy(node, term, known)


def _closed_form(term: Expr, k: Expr, low: Expr, high: Expr, known: Assumptions) -> Move | None:
    if term.is_polynomial(k) and high != sp.oo:
        return best_form(sp.summation(sp.expand(term), (k, low, high)), known), prose("sums of powers")
    found = None if term.is_Add and term.has(sp.exp) else _standard_series(term, k, low, high, known)
    if found is None and (parts := expanded(term)).is_Add and len(parts.args) < 30:
        each = [_standard_series(part, k, low, high, known) for part in parts.args]
        sums = [part for part in each if part is not None]
        if len(sums) == len(each) and not (total := sp.Add(*(value for value, _ in sums))).has(sp.nan):
            found = total, " and ".join(dict.fromkeys(name for _, name in sums))
    if (found := found or _logarithmic(term, k, low, high, known)) is None:
        return None
    return known.tree(found[0]) if not found[0].has(sp.oo, -sp.oo) else best_form(found[0], known), prose(found[1])


@dataclass
class Series:
    """Terms in j = k - start = 0, 1, ..., last, of which the sum is total(z) at z = ratio."""

    name: str
    start: Expr
    last: Expr
    total: Expr
    ratio: Expr


Z = sp.Dummy("z")


def neighbour_ratio(term: Expr, k: Expr) -> Expr:
    """The next term over this one, if that is a rational function of k; else None."""

    def gain(factor: Expr) -> Expr:
        base, power = factor.as_base_exp()
        return factor.subs(k, k + 1) / factor if base.has(k) else base ** sp.expand(power.subs(k, k + 1) - power)

    powers, factorials = term.as_independent(sp.gamma, sp.binomial, sp.factorial, as_Add=False)
    if (ratio := sp.hypersimp(factorials, k)) is None:
        return None
    ratio = sp.factor(ratio * sp.powsimp(sp.Mul(*map(gain, sp.Mul.make_args(powers)))))
    return ratio if ratio.is_rational_function(k) else None


def _recognised(core: Expr, k: Expr, low: Expr, high: Expr, known: Assumptions) -> Series | None:
    if (ratio := neighbour_ratio(core, k)) is None:
        return None
    top, bottom = (sp.Poly(part, k) for part in sp.cancel(ratio).as_numer_denom())
    z = sp.factor(top.LC() / bottom.LC())
    if top.degree() == bottom.degree() == 0:
        if high == sp.oo:
            return Series("geometric series", low, sp.oo, 1 / (1 - Z), z)
        return Series("geometric sum", low, high, (1 - Z ** (high - low + 1)) / (1 - Z), z)
    if bottom.degree() != 1 or top.degree() > 1:
        return None
    start = sp.expand(1 - bottom.TC() / bottom.LC())
    if not known.is_integer(start):
        return None
    if top.degree() == 0:
        return Series("exponential series", start, sp.oo, sp.exp(Z), z)
    power = sp.expand(-start - top.TC() / top.LC())
    if known.is_integer(power) and known.signs(power) <= AT_LEAST:
        return Series("binomial theorem", start, start + power, (1 - Z) ** power, z)
    return Series("binomial series", start, sp.oo, (1 - Z) ** power, z) if power != 0 else None


def _standard_series(term: Expr, k: Expr, low: Expr, high: Expr, known: Assumptions) -> tuple[Expr, str] | None:
    """A polynomial in k times the term of a geometric, exponential or binomial series."""
    factors = [f for f in sp.Mul.make_args(term) if f.has(k) and f.is_polynomial(k)]
    polynomial = sp.Mul(*factors)
    core = term / polynomial
    if not core.has(k):
        return (sp.summation(term, (k, low, high)), "sums of powers") if high != sp.oo else None
    if (series := _recognised(core, k, low, high, known)) is None:
        return None
    head, tail = low - series.start, sp.S.Zero if high == series.last else series.last - high
    if not (known.signs(head) <= {-1, 0} or head.is_Integer) or not (tail.is_Integer or known.signs(tail) == NEGATIVE):
        return None
    first = sp.powsimp(core.subs(k, series.start))
    if first.has(sp.zoo, sp.nan) or first == 0 or (head.is_Integer and head > 30) or (tail.is_Integer and tail > 30):
        return None
    if series.last == sp.oo and series.name != "exponential series":
        if not known.holds(series.ratio + 1, POSITIVE):
            return None
        if not known.holds(series.ratio - 1, NEGATIVE):
            return first * sp.Poly(polynomial, k).LC() * sp.oo, "the series diverges"
    if series.name == "geometric sum" and known.holds(series.ratio - 1, NONE):
        return first * sp.summation(polynomial, (k, low, high)), "equal ratios"
    # Each factor j in a term is the operator z d/dz on the sum.
    total, moment = sp.S.Zero, series.total
    for coefficient in sp.Poly(polynomial.subs(k, k + series.start), k).all_coeffs()[::-1]:
        total, moment = total + coefficient * moment, sp.powsimp(sp.factor_terms(Z * moment.diff(Z)))
    total = total.subs(Z, series.ratio)
    if total.has(sp.nan, sp.zoo):
        return None  # The derivatives of (1 + z)^n at z = -1 have no one formula for small n.
    total = total.replace(
        lambda p: p.is_Pow and p.base.is_Add and not p.exp.is_number, lambda p: _power_of_quotient(p, known)
    )
    value = sp.powsimp(first * total)
    missing = [series.start + i for i in range(head if head.is_Integer else 0)] + [
        high + 1 + i for i in range(tail if tail.is_Integer else 0)
    ]
    return value - sp.Add(*(term.subs(k, i) for i in missing)), series.name + (", differentiated" if factors else "")


def _logarithmic(term: Expr, k: Expr, low: Expr, high: Expr, known: Assumptions) -> tuple[Expr, str] | None:
    """z + z^2/2 + z^3/3 + ... = -ln(1 - z), in any index."""
    place = k - low + 1
    series = _recognised(sp.powsimp(term * place), k, low, high, known) if high == sp.oo else None
    if series is None or series.name != "geometric series" or not known.holds(1 - abs(series.ratio), POSITIVE):
        return None
    return -term.subs(k, low) * sp.log(1 - series.ratio) / series.ratio, "logarithmic series"


def _power_of_quotient(power: Expr, known: Assumptions) -> Expr:
    top, bottom = sp.factor(power.base).as_numer_denom()
    top, bottom = (-top, -bottom) if known.signs(-bottom) <= AT_LEAST else (top, bottom)
    return sp.expand(top) ** power.exp * bottom ** (-power.exp) if known.signs(bottom) <= AT_LEAST else power


def _telescoping(term: Expr, k: Expr, low: Expr, high: Expr, known: Assumptions) -> Expr:
    """For partial fractions c/(k + a) with whole a, whose c add up to 0; else None."""
    if not term.is_rational_function(k):
        return None
    bottoms = [sp.cancel(1 / part) for part in sp.Add.make_args(sp.apart(term, k))]
    if not all(b.is_polynomial(k) and sp.degree(b, k) == 1 for b in bottoms):
        return None
    parts = [(1 / b.diff(k), sp.cancel(b / b.diff(k) - k)) for b in bottoms]
    if sp.cancel(sum(c for c, _ in parts)) != 0 or not all(a.is_Integer for _, a in parts):
        return None
    first = min(a for _, a in parts)

    def tail(start: Expr) -> Expr:
        return -sp.Add(*(c / (start + i) for c, a in parts for i in range(first, a)))

    return tail(low) - (0 if high == sp.oo else tail(high + 1))


def _by_sympy(node: Sum, term: Expr, known: Assumptions) -> Move | None:
    k, low, high = symbol(node.var), to_sympy(node.low), to_sympy(node.high)
    if high == sp.oo and term.is_rational_function(k) and (size := limit(k * term, k, sp.oo, -1, known)) != 0:
        return best_form(size * sp.oo, known), prose("the terms fall no faster than those of the harmonic series")
    if (telescoped := _telescoping(term, k, low, high, known)) is not None:
        return best_form(telescoped, known), prose("partial fractions, which telescope")
    whole_k = sp.Dummy("k", integer=True)
    constant, form = term.as_independent(k, as_Add=False)
    total = patiently(
        lambda: known.with_positives(lambda e: e.doit(), sp.Sum(form.subs(k, whole_k), (whole_k, low, high))), 600_000
    )
    if total is not None and any(known.signs(g.args[0]) != POSITIVE for g in total.atoms(sp.lowergamma)):
        # SymPy's formula for the tail of the exponential series has no value where the tail is the whole.
        series, head = (Sum(node.body, node.var, ZERO, end) for end in (node.high, tidy(node.low - 1, known)))
        return series - head, prose("the whole series less its first terms")
    if total is not None and not total.has(sp.Sum, sp.Piecewise, sp.nan, sp.I, sp.hyper, sp.meijerg):
        try:
            return best_form(constant * total, known), prose("a known sum")
        except Stuck:
            pass
    if high != sp.oo:
        return None
    if node.symbols:
        raise Stuck(f"no closed form was found for {node}")
    return _numerically(node, term, known)


def _numerically(node: Sum, term: Expr, known: Assumptions) -> Move:
    """Only for terms that die away quickly, so that the digits can be trusted."""
    k, total, small = symbol(node.var), mp.zero, 0
    with mp.workdps(30):
        for i in range(int(to_sympy(node.low)), int(to_sympy(node.low)) + 3000):
            value = mp.mpf(term.subs(k, i).evalf(30))
            total, small = total + value, small + 1 if abs(value) < 1e-26 * abs(total + value) else 0
            if small > 10:
                return known.tree(sp.Float(total, 24)), prose("numerically: no closed form was found")
    raise Stuck(f"no closed form was found for {node}")
