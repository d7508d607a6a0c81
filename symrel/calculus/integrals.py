"""One step on a definite integral."""

from collections.abc import Callable

import sympy as sp
from mpmath import mp

from symrel.algebra.assumptions import Assumptions
from symrel.algebra.convert import Expr, Phi, symbol, to_sympy
from symrel.algebra.roots import roots
from symrel.algebra.signs import NEGATIVE, NONE, POSITIVE
from symrel.algebra.tidy import best_form, expanded, size
from symrel.calculus.antiderivatives import antiderivative, by_sympy, slope
from symrel.calculus.limits import exponential_part, limit
from symrel.derivation.blocks import Move, prose
from symrel.errors import Stuck
from symrel.formula.ball import Undefined, ball, rounded
from symrel.formula.build import gamma
from symrel.formula.evaluate import Evaluator, NoValue
from symrel.formula.rewrite import fresh
from symrel.formula.tree import INF, ONE, ZERO, Bracket, Integral, Node, Sym, add


class Integrand:
    """constant * core, for x from low to high."""

    def __init__(self, node: Integral, outside: Assumptions) -> None:
        self.node, self.outside = node, outside
        self.known = outside.over(node.var, node.low, node.high)
        self.x, self.low, self.high = symbol(node.var), to_sympy(node.low), to_sympy(node.high)
        whole = sp.powsimp(self.known.simplified(self.known.settled(to_sympy(node.body))), combine="exp")
        self.constant, self.core = _separated(whole, self.x)
        self.rest, self.exponent = exponential_part(self.core, self.x)

    def times_constant(self, node: Node) -> Node:
        return best_form(self.constant, self.outside) * node

    def new_variable(self, *wishes: str) -> Sym:
        return fresh(wishes, {*self.node.body.symbols, *self.node.symbols, *self.outside.scope.symbols})


def _separated(expr: Expr, x: Expr) -> tuple[Expr, Expr]:
    constant, core = (
        sp.factor_terms(expr, clear=True) if not expr.is_Add or len(expr.args) < 4 else expr
    ).as_independent(x, as_Add=False)
    # factor_terms also rewrites exponents, which the rules want as they were.
    return constant, core.replace(lambda e: isinstance(e, sp.exp), lambda e: sp.exp(sp.factor_terms(e.args[0])))


def _constant(f: Integrand) -> Move | None:
    if f.core != 1:
        return None
    return f.times_constant(best_form(f.high - f.low, f.outside)), prose("the integrand is constant")


def _gamma_kernel(f: Integrand) -> Move | None:
    """x^(a-1) e^(-b x^c) over the positive reals."""
    if (f.low, f.high) != (0, sp.oo) or f.exponent == 0:
        return None
    x, terms, hard = f.x, [], False
    for term in sp.Add.make_args(expanded(f.known.with_positives(sp.expand_power_base, f.core))):
        rest, exponent = exponential_part(term, x)
        shift, exponent = sp.expand(
            f.known.with_positives(sp.expand_power_base, exponent), power_exp=False
        ).as_independent(x, as_Add=True)
        (weight, a), (b, c) = _monomial(rest, x), _monomial(-sp.factor_terms(exponent), x)
        if a is None or c is None or c == 0 or not f.outside.holds(c, POSITIVE):
            return None
        hard |= (not (a.is_Integer and 0 <= a < 3) or c != 1) and sp.expand(a + 1 - c) != 0
        terms.append((weight * sp.exp(shift), sp.expand((a + 1) / c), b, c))
    if not hard:
        return None
    diverging = [w for w, a, b, _ in terms if not (f.outside.holds(a, POSITIVE) and f.outside.holds(b, POSITIVE))]
    if diverging and len(terms) > 1:
        return None
    if diverging:
        return best_form(f.constant * diverging[0] * sp.oo, f.outside), prose("the integral diverges")
    tree = f.outside.tree
    values = (
        best_form(w / c, f.outside) * (gamma(tree(a)) / (best_form(b, f.outside) ** tree(a) if b != 1 else ONE))
        for w, a, b, c in terms
    )
    _, _, b, c = terms[0]
    how = (
        prose("")
        if b * x**c == x
        else prose(", with {} = {}", f.new_variable("u", "v"), tree(b * x**c))
        if len(terms) == 1
        else ()
    )
    return f.times_constant(add(*values)), prose("gamma integral{}", how)


def _monomial(expr: Expr, x: Expr) -> tuple[Expr, Expr]:
    """The coefficient and the power of c x^a; the power is None for anything else."""
    coefficient, rest = expr.as_independent(x, as_Add=False)
    pairs = [factor.as_base_exp() for factor in sp.Mul.make_args(rest) if factor != 1]
    return coefficient, sp.Add(*(p for _, p in pairs)) if all(base == x and not p.has(x) for base, p in pairs) else None


def _beta_kernel(f: Integrand) -> Move | None:
    """(x - low)^(a-1) (high - x)^(b-1) between those ends, or x^(a-1) (x + c)^-(a+b) over the positive reals."""
    if f.low.is_infinite or f.exponent != 0:
        return None
    x, weight, powers, shifts = f.x, sp.S.One, [sp.S.Zero, sp.S.Zero], set()
    for factor in sp.Mul.make_args(f.core):
        base, power = factor.as_base_exp()
        if power.has(x) or not (rate := slope(base, x)):
            return None
        zero = sp.cancel(x - base / rate)
        at_high = sp.expand(zero - f.low) != 0
        shifts |= {zero} if at_high else set()
        weight *= (-rate if at_high and f.high != sp.oo else rate) ** power
        powers[at_high] += power
    easy = any(p.is_Integer and 0 <= p < 3 for p in powers) or all(p.is_Integer and abs(p) < 6 for p in powers)
    if easy or len(shifts) != 1 or (f.high != sp.oo and sp.expand(f.high - min(shifts)) != 0):
        return None
    a, b = powers[0] + 1, powers[1] + 1 if f.high != sp.oo else -powers[0] - powers[1] - 1
    width = f.high - f.low if f.high != sp.oo else f.low - min(shifts)
    if not f.outside.holds(width, POSITIVE, loose=True):
        return None
    if not (f.outside.holds(a, POSITIVE) and f.outside.holds(b, POSITIVE)):
        return best_form(f.constant * weight * sp.oo, f.outside), prose("the integral diverges")
    p, q, total = (f.outside.tree(sp.expand(value)) for value in (a, b, a + b))
    scale = best_form(f.constant * weight * width ** (sum(powers) + 1), f.outside)
    return scale * (gamma(p) * gamma(q) / gamma(total)), prose("beta integral")


def _changed(f: Integrand, var: Sym, inverse: Expr, forward: Expr, core: Expr) -> Move:
    """The integral in `var` = forward(x), which rises; `core` is already in `var`."""
    u = symbol(var)
    low, high = (
        best_form(limit(forward, f.x, end, side, f.outside), f.outside) for end, side in ((f.low, 1), (f.high, -1))
    )
    constant, body = sp.powsimp(core).as_independent(u, as_Add=False) if not inverse.diff(u).has(u) else (1, core)
    stretch, growth = inverse.diff(u).as_independent(u, as_Add=False)
    constant, body = f.constant * constant * stretch, sp.powsimp(body * growth)
    line = best_form(constant, f.outside) * Integral(f.outside.tree(body), var, low, high)
    return line, prose("substitute {} = {}", var, best_form(forward, f.known))


def _standardise(f: Integrand) -> Move | None:
    """Completes the square in a Gaussian kernel."""
    x = f.x
    if (
        not f.exponent.is_polynomial(x)
        or sp.degree(f.exponent, x) != 2
        or f.exponent == -(x**2) / 2
        or not f.rest.is_polynomial(x)
    ):
        return None
    a, b, c = sp.Poly(f.exponent, x).all_coeffs()
    if not sp.cancel(f.rest / f.exponent.diff(x)).has(x) or not f.outside.holds(a, NEGATIVE):
        return None
    centre, spread = sp.factor(-b / (2 * a)), f.outside.simplified(sp.sqrt(sp.factor(-1 / (2 * a))))
    z = f.new_variable("z", "w", "u")
    inverse = centre + spread * symbol(z)
    core = f.rest.subs(x, inverse) * sp.exp(-(symbol(z) ** 2) / 2)
    f.constant *= sp.exp(sp.factor(c - b**2 / (4 * a)))
    return _changed(f, z, inverse, (x - centre) / spread, core)


def _logarithmic(f: Integrand) -> Move | None:
    """x = e^u, for a lognormal kernel."""
    if not f.exponent.has(sp.log(f.x)):
        return None
    u = f.new_variable("u", "v", "w")
    return _changed(f, u, sp.exp(symbol(u)), sp.log(f.x), f.core.subs(f.x, sp.exp(symbol(u))))


def _by_parts(f: Integrand) -> Move | None:
    """A polynomial of low degree times e^(kx): one round of integration by parts."""
    x, rate = f.x, slope(f.exponent, f.x)
    if rate is None or not f.rest.is_polynomial(x) or not 1 <= sp.degree(f.rest, x) <= 2:
        return None
    if f.outside.holds(rate, NONE) or (f.high == sp.oo and not f.outside.holds(rate, NEGATIVE)) or f.low == -sp.oo:
        return None
    v, node = f.constant * (f.core / f.rest) / rate, f.node
    constant, body = sp.factor_terms(-v * f.rest.diff(x)).as_independent(x, as_Add=False)
    remainder = best_form(constant, f.outside) * Integral(f.known.tree(body), node.var, node.low, node.high)
    line = Bracket(f.known.tree(f.rest * v), node.var, node.low, node.high) + remainder
    return line, prose("by parts, with {} = {}", f.new_variable("u", "v"), f.known.tree(f.rest))


def _split_at_poles(f: Integrand) -> Move | None:
    for base in sorted({p.base for p in f.core.atoms(sp.Pow) if p.exp.is_negative and p.base.has(f.x)}, key=str):
        for pole in roots(base, f.x, f.known) if 0 in f.known.signs(base) else ():
            if f.outside.holds(pole - f.low, POSITIVE) and f.outside.holds(f.high - pole, POSITIVE):
                node, cut = f.node, f.outside.tree(pole)
                halves = Integral(node.body, node.var, node.low, cut) + Integral(node.body, node.var, cut, node.high)
                return halves, prose("split at the pole")
    return None


def _fundamental_theorem(
    find: Callable[[Expr, Expr, Assumptions], tuple[Expr, tuple[str | Node, ...]] | None],
) -> Callable[[Integrand], Move | None]:
    def rule(f: Integrand) -> Move | None:
        if (found := find(f.core, f.x, f.known)) is None:
            return None
        node, primitive = f.node, f.known.simplified(found[0])
        inside = Bracket(
            f.known.tree(expanded(f.constant * primitive) if primitive.is_Add else f.constant * primitive),
            node.var,
            node.low,
            node.high,
        )
        outside = f.times_constant(Bracket(f.known.tree(primitive), node.var, node.low, node.high))
        return outside if size(outside) < size(inside) + 3 * primitive.is_Add else inside, found[1]

    return rule


def _incomplete_gamma(f: Integrand) -> Move | None:
    (weight, a), rate = _monomial(f.rest, f.x), slope(f.exponent, f.x)
    if a is None or rate is None or not f.outside.holds(rate, NEGATIVE) or not f.outside.holds(a + 1, POSITIVE):
        return None
    low, high = (sp.uppergamma(a + 1, -rate * end) if end != sp.oo else 0 for end in (f.low, f.high))
    value = f.constant * weight * sp.exp(f.exponent.subs(f.x, 0)) * (low - high) / (-rate) ** (a + 1)
    value = value.replace(sp.erfc, lambda z: 2 - 2 * Phi(z * sp.sqrt(2)))
    return best_form(value, f.outside), prose("incomplete gamma integral")


def _numerically(f: Integrand) -> Move | None:
    node = f.node
    if node.symbols:
        return None

    def height(x: Expr) -> Expr:
        try:
            return ball(Evaluator({node.var: rounded(x)}).number(node.body)).mid
        except Undefined:
            return mp.zero

    with mp.workdps(40):
        low, high = (ball(Evaluator().number(end)).mid for end in (node.low, node.high))
        cuts = [
            low,
            *(cut for cut in (-100, -10, -1, 0, 1, 10, 100) if low < cut < high and mp.isinf(high - low)),
            high,
        ]
        try:
            value, error = mp.quad(height, cuts, error=True)
        except NoValue:
            return None
    if not error <= 1e-25 * abs(value) or abs(value) > 1e25:
        return None
    return f.outside.tree(sp.Float(value, 24)), prose("numerically: no closed form was found")


RULES = (
    _constant, _split_at_poles, _gamma_kernel, _beta_kernel, _logarithmic, _standardise, _by_parts,
    _fundamental_theorem(antiderivative), _incomplete_gamma, _fundamental_theorem(by_sympy), _numerically,
)  # fmt: skip


def integral_step(node: Integral, known: Assumptions) -> Move:
    if node.body == ZERO or node.low == node.high:
        return ZERO, prose("nothing to integrate")
    integrand = Integrand(node, known)
    if integrand.constant * integrand.core == 0:
        return ZERO, prose("nothing to integrate")
    if (node.low, node.high) == (-INF, INF) and integrand.exponent == 0:
        # Each half must converge by itself.
        return add(*(Integral(node.body, node.var, *ends) for ends in ((-INF, ZERO), (ZERO, INF)))), prose("split at 0")
    for rule in RULES:
        if (move := rule(integrand)) is not None:
            return move
    raise Stuck(f"no closed form was found for {node}")
