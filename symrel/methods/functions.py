"""Densities, mass functions, cdfs, hazard rates and mgfs."""

from symrel.derivation.blocks import listing, prose
from symrel.errors import Refusal
from symrel.formula.build import E, P, ask, compare, equal, exp, meaning
from symrel.formula.chance import Formula, Joint, Query, Rv
from symrel.formula.rewrite import substitute, unroll
from symrel.formula.tree import INF, ONE, YES, ZERO, Add, Derivative, Integral, Node, Sym, add
from symrel.methods.atoms import atom_of
from symrel.methods.conditioning import require_no_atom
from symrel.methods.integration import explain_densities, inverse_images, setups, work_out
from symrel.methods.laws import family, formula_at, letters, single
from symrel.methods.solver import Solver
from symrel.model.thresholds import is_extreme, sole_extreme
from symrel.model.variables import ancestry, independent, is_discrete


def by_definition(s: Solver, query: Query) -> Node | None:
    """A mass function, cdf, survival function, hazard rate or mgf, as the probability or mean that it is."""
    if len(query.args) < 2:
        return None
    (w, x), given = query.args, query.given
    if query.kind == "mgf":
        return s.derive(query, (E(exp(x * w), given), prose("definition")))
    if query.kind != "hazard":
        return s.derive(query, (P(compare(w, {"pmf": "=", "cdf": "<=", "survival": ">"}[query.kind], x), given), ()))
    above, below = (
        (P(equal(w, x), given), P(compare(w, ">=", x), given))
        if is_discrete(w)
        else (ask("pdf", w, x, given=given), P(compare(w, ">", x), given))
    )
    if s.quietly(below) == ZERO:
        raise Refusal(f"nothing survives to {x}, so there is no hazard rate there")
    return s.derive(query, (above / below, prose("definition")))


def by_stated_function(s: Solver, query: Query) -> Node | None:
    """The function is the one by which the variable was given, or that of its named law."""
    rv = single(query.subject)
    if rv is None or query.given is not None or len(query.args) < 2:
        return None
    x, law = query.args[1], family(rv)
    if isinstance(rv.law, Formula) and rv.law.kind == query.kind and query.kind in ("pdf", "hazard", "mgf"):
        return s.derive(query, (s.known.resolved(formula_at(rv.law, x), loose=True), prose("given")))
    if law is None or law.discrete or query.kind != "pdf":
        return None
    low, high = law.support()
    if s.known.compares(x, ">=", low, loose=True) and s.known.compares(x, "<=", high, loose=True):
        return s.derive(query, (s.known.resolved(law.density(x), loose=True), prose("{} density", law.adjective)))
    return s.derive(query, (ZERO, prose("outside the support")))


def by_refusing_atoms(s: Solver, query: Query) -> Node | None:
    if is_discrete(query.subject):
        raise Refusal(f"{query.subject} is discrete, so it has no density; ask for pmf({query.subject}, ...)")
    if query.given is None:
        require_no_atom(s, query)
    return None


def by_change_of_variable(s: Solver, query: Query) -> Node | None:
    """Also marginals and convolutions: integrate the joint density over the other variables."""
    w, x = query.args
    variables = ancestry(unroll(w))
    if query.given is not None or (is_extreme(w) and len(variables) > 1):
        return None
    if isinstance(meaning(w), Rv):
        reason = "integrate out the other variable" if single(w) is None else "the slope of the cdf"
    elif len(variables) == 1:
        reason = "change of variable"
    else:
        reason = (
            "convolution" if isinstance(unroll(meaning(w)), Add) else "change of variable, and integrate out the rest"
        )
    lines = setups(s, ONE, YES, ((w, x),))
    if lines and lines[0] != ZERO and single(w) is None:
        explain_densities(s, w)
        if len(variables) == 1 and not isinstance(variables[0].law, Joint):
            (rv,), images = variables, inverse_images(s, w, x)
            places = listing((equal(rv, point) for point, _ in images), " or ")
            s.say(
                "{} when {}. Multiply the density there by the size of the derivative of that inverse.",
                equal(w, x),
                places,
            )
            line = add(*(ask("pdf", rv, point) * stretch for point, stretch in images))
            return work_out(s, query, lines, prose("the density of {}", rv), (line, prose(reason)))
        if reason == "convolution" and len(variables) == 2 and unroll(meaning(w)) == add(*variables):
            first, second = variables
            if independent(first, second):
                u = s.symbol(letters(first), query)
                product = ask("pdf", first, u) * ask("pdf", second, x - u)
                return work_out(s, query, lines, prose("convolution: {}, where both are positive", product))
    return work_out(s, query, lines, prose(reason))


def by_differentiating_cdf(s: Solver, query: Query) -> Node | None:
    w, x = query.args
    if isinstance(x, Sym) and x not in w.symbols | (query.given or ONE).symbols and not s.known.fixed:
        return s.derive(
            query, (Derivative(P(compare(w, "<=", x), query.given), x, x), prose("the density is the slope of the cdf"))
        )
    t = s.symbol("txyu", query)
    for piece in s.known.over(t, x - 1, x + 1).pieces(
        t, lambda known: s.quietly(P(compare(w, "<=", t), query.given), known)
    ):
        if s.known.compares(x, "<", s.known.tree(piece.high.value), loose=False):
            with s.aside(s.known.over(t, *s.known.limits(piece))) as sheet:
                s.say("For {} near {}:", t, x)
                s.answer(P(compare(w, "<=", t), query.given))
            s.blocks += sheet
            return s.derive(query, (Derivative(piece.value, t, x), prose("the density is the slope of the cdf")))
    return None


def by_own_law(s: Solver, query: Query) -> Node | None:
    """A mean from the density of the quantity itself, or of the one extreme in it."""
    subject = query.subject
    w = sole_extreme(subject) or subject
    if query.given is not None or is_discrete(w) or single(w) or atom_of(s, w):
        return None
    x = s.symbol("xyt", query)
    return s.derive(
        query,
        (Integral(substitute(subject, {w: x}) * ask("pdf", w, x), x, -INF, INF), prose("from the density of {}", w)),
    )


def by_law_of_system(s: Solver, query: Query) -> Node | None:
    """For three parts or more, one integral over the system's density is easier than one over each part."""
    w = sole_extreme(query.subject)
    return by_own_law(s, query) if w is not None and len(unroll(w).variables) > 2 else None
