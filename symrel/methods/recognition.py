"""Naming a distribution from its density, its mass function or its mgf."""

from collections.abc import Iterator

import sympy as sp

from symrel.algebra.assumptions import Split
from symrel.algebra.convert import Expr, symbol, to_sympy
from symrel.algebra.pieces import Piece, merged
from symrel.algebra.signs import Bound
from symrel.calculus.limits import limit
from symrel.calculus.series import neighbour_ratio
from symrel.errors import Stuck
from symrel.formula.build import ask, meaning
from symrel.formula.chance import Dist, Formula, Query
from symrel.formula.rewrite import substitute
from symrel.formula.tree import INF, ONE, YES, ZERO, Compare, Node, Sym, Table
from symrel.methods.closure import stand_in
from symrel.methods.closure_rules import dist, gamma_law, law_of
from symrel.methods.laws import family, joined_points, letters
from symrel.methods.solver import Solver
from symrel.model.approximations import is_integer_valued
from symrel.model.distributions import Gamma, Normal, family_of
from symrel.model.variables import is_discrete


def narrowest(s: Solver, law: Dist) -> Dist:
    """In the first form of the narrowest family that fits."""
    named = family_of(law)
    if isinstance(named, Gamma) and (law.family != "ChiSquared" or s.tidied(named.shape) == ONE):
        law = gamma_law(s, named.shape, named.rate)
    elif law.family == "Binomial" and s.tidied(law.args[0]) == ONE:
        law = dist("Bernoulli", p=law.args[1])
    elif law.family == "NegativeBinomial" and s.tidied(law.args[0]) == ONE:
        law = Dist("Geometric", law.names[1:], law.args[1:])
    elif law.family == "Beta" and all(s.tidied(arg) == ONE for arg in law.args):
        law = dist("Uniform", low=ZERO, high=ONE)
    elif law.family == "Weibull" and s.tidied(law.args[0]) == ONE:
        law = dist("Exponential", rate=1 / law.args[1])
    elif isinstance(named, Normal):
        law = named.law
    return Dist(law.family, law.names, tuple(map(s.tidied, law.args)))


def _named_densities(s: Solver, f: Expr, x: Expr, low: Expr, high: Expr) -> Iterator[Dist]:
    """The families whose density has the same logarithmic slope on the same support."""
    tree = s.known.tree
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor_terms(f)))
    logarithm = sp.Add(*(power * sp.log(base) for base, power in factors))
    slope = sp.cancel(sp.expand(sp.powsimp(sp.expand(logarithm.diff(x)))))
    if slope == 0:
        yield dist("Uniform", low=tree(low), high=tree(high))
    if (low, high) == (0, 1) and (line := sp.cancel(slope * x * (1 - x))).is_polynomial(x):
        yield dist("Beta", a=tree(1 + line.subs(x, 0)), b=tree(1 - line.subs(x, 1)))
    if (low, high) == (-sp.oo, sp.oo) and slope.is_polynomial(x) and sp.degree(slope, x) == 1:
        yield dist("Normal", mean=tree(sp.cancel(x - slope / slope.diff(x))), var=tree(sp.cancel(-1 / slope.diff(x))))
    if (low, high) == (-sp.oo, sp.oo) and (square := sp.cancel(1 / f)).is_polynomial(x) and sp.degree(square, x) == 2:
        a, b, c = sp.Poly(square, x).all_coeffs()
        yield dist("Cauchy", location=tree(-b / (2 * a)), scale=tree(sp.sqrt(sp.factor(c / a - b**2 / (4 * a**2)))))
    constant, varying = sp.expand(x * slope).as_independent(x, as_Add=True)
    if high == sp.oo and varying == 0:
        yield dist("Pareto", minimum=tree(low), shape=tree(-constant - 1))
    if (low, high) != (0, sp.oo) or varying == 0:
        return
    weight, power = sp.powsimp(sp.factor_terms(varying)).as_independent(x, as_Add=False)
    if power == x:
        yield gamma_law(s, tree(constant + 1), tree(-weight))
    elif power == x**2 and constant == 1:
        yield dist("Rayleigh", sigma=tree(sp.sqrt(-1 / weight)))
    elif power == sp.log(x):
        yield dist("Lognormal", mu=tree(-(constant + 1) / weight), sigma=tree(sp.sqrt(-1 / weight)))
    elif power.as_base_exp()[0] == x and sp.expand((shape := power.as_base_exp()[1]) - constant - 1) == 0:
        yield dist("Weibull", shape=tree(shape), scale=tree((-shape / weight) ** (1 / shape)))


def _named_masses(s: Solver, p: Expr, k: Expr, low: Expr, high: Expr) -> Iterator[Dist]:
    """The families with the same ratio of neighbouring masses on the same support."""
    tree = s.known.tree
    ratio = neighbour_ratio(sp.factor_terms(sp.expand_power_exp(sp.expand_mul(p))) if p.is_Add else p, k)
    if ratio is None:
        return
    if ratio == 1:
        yield dist("DiscreteUniform", low=tree(low), high=tree(high))
    line = sp.cancel(ratio.subs(k, k + low) * (k + 1))
    if not line.is_polynomial(k) or sp.degree(line, k) > 1:
        return
    a, b = line.diff(k), line.subs(k, 0)
    if a == 0 and (low, high) == (0, sp.oo):
        yield dist("Poisson", mean=tree(b))
    elif a != 0 and low == 0 and high != sp.oo and sp.cancel(b / a + high) == 0:
        yield dist("Binomial", n=tree(high), p=tree(sp.cancel(a / (a - 1))))
    elif a != 0 and high == sp.oo and s.known.is_integer(r := sp.cancel(b / a)) and low in (0, r):
        yield dist("NegativeBinomial", r=tree(r), p=tree(1 - a), **({"start": ZERO} if low == 0 else {}))


def by_closure_rule(s: Solver, query: Query) -> Node | None:
    w = query.subject
    if query.given is not None:
        return None
    if family(w) is not None:
        law = meaning(w).law  # type: ignore[attr-defined]
    elif (found := law_of(s, w)) is not None:
        law = stand_in(s, w, found).law
    else:
        return None
    assert isinstance(law, Dist)
    best = narrowest(s, law)
    if best != law or family(w) is not None:
        s.say("So {}.", Compare(("~",), (w, best)), claims=[Compare(("~",), (w, best))])
    return best


def by_recognising(s: Solver, query: Query) -> Node | None:
    w, given, integer = query.subject, query.given, is_discrete(query.subject)
    table = None
    if integer:
        try:
            with s.aside() as tabulated:
                table = s.answer(ask("pmf", w, given=given))
        except Stuck:
            pass
    if isinstance(table, Table):
        s.blocks += tabulated
        return _named_table(s, table) or table
    if integer and not is_integer_valued(w):
        return None
    x = s.symbol(letters(w, integer), query)
    function = ask("pmf" if integer else "pdf", w, x, given=given)
    pieces = merged(s.known.over(x, -INF, INF, integer).pieces(x, lambda known: s.quietly(function, known)))
    pieces = [piece for piece in joined_points(pieces, x, s.known) if piece.value != ZERO]
    for piece in pieces:
        with s.aside(s.known.over(x, *s.known.limits(piece, integer), integer)) as sheet:
            place = s.known.condition(x, piece.low, piece.high)
            if place != YES:
                s.say("For {}:", place, heading=len(pieces) > 1)
            try:
                s.answer(function)
            except Split:
                s.write(function, (piece.value, ()))
        s.blocks += sheet
    if len(pieces) == 1:
        ends = [to_sympy(end) for end in s.known.limits(pieces[0], integer)]
        inside = s.known.over(x, *s.known.limits(pieces[0], integer), integer)
        formula = inside.with_positives(lambda f: sp.powsimp(sp.expand_power_base(f)), to_sympy(pieces[0].value))
        for law in (_named_masses if integer else _named_densities)(s, formula, symbol(x), *ends):
            law = narrowest(s, law)
            s.say(
                "That is the {} of {}.",
                "mass function" if integer else "density",
                law,
                claims=[Compare(("~",), (w, law))] * (given is None),
            )
            return law
    s.say("It is 0 elsewhere, and belongs to no named family.")
    local = Sym(x.name, local=True)
    places = tuple(
        s.known.condition(
            local, piece.low, Bound(piece.high.value, piece.high.strict and not _goes_on(piece, pieces, x))
        )
        for piece in pieces
    )
    return Formula(function.kind, (local,), tuple(substitute(piece.value, {x: local}) for piece in pieces), places)


def _goes_on(piece: Piece[Node], pieces: list[Piece[Node]], x: Sym) -> bool:
    """Whether another piece starts where this one ends, so that the point between them needs a value."""
    end = to_sympy(piece.value).subs(symbol(x), piece.high.value)
    return any(other.low == piece.high for other in pieces) and not end.has(sp.zoo, sp.nan, sp.oo)


def _named_table(s: Solver, table: Table) -> Dist | None:
    keys, masses = [to_sympy(key) for key in table.keys], [to_sympy(p) for p in table.values]
    if not all(key.is_Integer for key in keys) or len(keys) < 2 or keys != list(range(keys[0], keys[-1] + 1)):
        return None
    n, law = keys[-1], None
    p = sp.cancel(sum(k * mass for k, mass in zip(keys, masses, strict=True)) / n) if n else 0
    if keys[0] == 0 and all(
        sp.cancel(mass - sp.binomial(n, k) * p**k * (1 - p) ** (n - k)) == 0
        for k, mass in zip(keys, masses, strict=True)
    ):
        law = narrowest(s, dist("Binomial", n=table.keys[-1], p=s.known.tree(p)))
    elif len(set(masses)) == 1:
        law = dist("DiscreteUniform", low=table.keys[0], high=table.keys[-1])
    if law is not None:
        s.say("These are the probabilities of {}.", law)
    return law


def from_mgf(s: Solver, law: Formula) -> Node | None:
    """A table, or the named law with the same mgf. Each family's parameters follow from the mean and variance."""
    t = Sym("#s")
    x, mgf, tree = symbol(t), to_sympy(substitute(law.values[0], {law.arguments[0]: t})), s.known.tree
    if mgf.is_Add:
        rows = [
            (sp.expand_log(sp.log(rest), force=True) / x, weight)
            for weight, rest in (term.as_independent(x, as_Add=False) for term in mgf.args)
        ]
        if not any(value.has(x) for value, _ in rows):
            return Table(
                *(
                    tuple(map(tree, column))
                    for column in zip(*sorted(rows, key=lambda row: sp.default_sort_key(row[0])), strict=True)
                )
            )
    mean, second = (sp.factor(limit(mgf.diff(x, n), x, sp.S.Zero, 1, s.known)) for n in (1, 2))
    variance = sp.factor(second - mean**2)
    options = [dist("Normal", mean=tree(mean), var=tree(variance)), dist("Poisson", mean=tree(mean))]
    if mean != 0 and variance != 0:
        options.append(dist("Gamma", shape=tree(sp.cancel(mean**2 / variance)), rate=tree(sp.cancel(mean / variance))))
        trials = sp.cancel(mean / (mean + variance))
        options.append(dist("NegativeBinomial", r=tree(sp.cancel(mean * trials)), p=tree(trials)))
        if sp.cancel(p := 1 - variance / mean) != 0:
            options.append(dist("Binomial", n=tree(sp.cancel(mean / p)), p=tree(sp.cancel(p))))
            options.append(
                dist(
                    "NegativeBinomial",
                    r=tree(sp.cancel(mean**2 / (variance - mean))),
                    p=tree(sp.cancel(mean / variance)),
                    start=ZERO,
                )
            )
    for option in options:
        own = to_sympy(family_of(option).mgf(t) or ZERO)
        counts = all(
            s.known.is_integer(to_sympy(getattr(family_of(option), name))) for name in family_of(option).counts
        )
        if counts and sp.cancel(sp.expand(sp.powsimp(own.diff(x) / own) - sp.powsimp(mgf.diff(x) / mgf))) == 0:
            return narrowest(s, option)
    return None
