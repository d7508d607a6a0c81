"""Which named family a sum, a minimum, a count or a simple function of variables belongs to, and why."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from symrel.algebra.convert import HIDDEN, to_sympy
from symrel.algebra.display import Display
from symrel.formula.build import P, compare, meaning, one_minus, sqrt
from symrel.formula.chance import Dist, Draws, Rv
from symrel.formula.rewrite import fold, size, spread, substitute, unroll, without_names
from symrel.formula.tree import EULER, ONE, TWO, ZERO, Call, Div, Each, Node, Pow, Product, Sum, add, lift, mul
from symrel.methods.laws import family
from symrel.methods.solver import Solver
from symrel.model.distributions import (
    Bernoulli,
    Binomial,
    ChiSquared,
    Exponential,
    Family,
    Gamma,
    Geometric,
    Hypergeometric,
    Lognormal,
    NegativeBinomial,
    Normal,
    Poisson,
    Uniform,
    family_of,
)
from symrel.model.variables import independent, independent_groups, independent_terms, is_event

Found = tuple[Dist, str]


@dataclass
class Term:
    """coefficient * variable, for each index of `loop` if there is one."""

    coefficient: Node
    variable: Node
    law: Family
    loop: Each | None = None

    def total(self, value: Node) -> Node:
        if self.loop is None:
            return value
        return Sum(value, *self.loop.fields[1:]) if self.loop.var in value.symbols else size((self.loop,)) * value


def dist(name: str, **parameters: Node) -> Dist:
    return Dist(name, tuple(parameters), tuple(parameters.values()))


def gamma_law(s: Solver, shape: Node, rate: Node) -> Dist:
    """The narrowest family that fits."""
    shape = s.tidied(shape)
    if shape == ONE:
        return dist("Exponential", rate=rate)
    return (
        dist("Erlang", n=shape, rate=rate)
        if s.known.is_integer(to_sympy(shape))
        else dist("Gamma", shape=shape, rate=rate)
    )


def linear(node: Node) -> tuple[list[tuple[Node, sp.Expr]], sp.Expr]:
    """The random terms of a sum with their coefficients, and its constant."""
    expr = to_sympy(unroll(without_names(node)))
    random = [x for x in expr.free_symbols if x in HIDDEN and HIDDEN[x].variables]
    constant, varying = sp.expand_mul(expr).as_independent(*random, as_Add=True) if random else (expr, sp.S.Zero)
    terms: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(varying) if varying != 0 else ():
        coefficient, variable = term.as_independent(*random, as_Add=False)
        terms[variable] = terms.get(variable, 0) + coefficient
    place = {rv: i for i, rv in enumerate(unroll(node).variables)}
    found = [(Display()(variable), coefficient) for variable, coefficient in terms.items()]
    return sorted(found, key=lambda term: min(place.get(rv, 0) for rv in term[0].variables)), constant


def _law(s: Solver, node: Node) -> Family | None:
    found = None if family(node) else law_of(s, node)
    return family_of(found[0]) if found else family(node)


def _terms(s: Solver, items: list[tuple[Node, Node]]) -> list[Term] | None:
    """Independent terms, each of a named family."""
    terms = []
    for variable, coefficient in items:
        loop = Each(*variable.fields) if isinstance(variable, Sum | Each) else None
        law = _law(s, loop.body if loop else variable)
        if law is None or (loop and not independent_terms(loop)):
            return None
        terms.append(Term(coefficient, variable, law, loop))
    return terms if len(independent_groups([term.variable for term in terms])) == len(terms) else None


def _total(s: Solver, terms: list[Term], values: list[Node]) -> Node:
    if len(terms) > 3 and len(set(values)) == 1 and not any(term.loop for term in terms):
        return lift(len(terms)) * values[0]
    return add(*(term.total(value) for term, value in zip(terms, values, strict=True)))


def _common(s: Solver, terms: list[Term], values: list[Node]) -> Node | None:
    alike = all(sp.expand(to_sympy(value - values[0])) == 0 for value in values)
    return values[0] if alike and not any(term.loop and term.loop.var in values[0].symbols for term in terms) else None


def _of_sum(s: Solver, node: Node) -> Found | None:
    items, shift = linear(node)
    constant = s.known.tree(shift)
    if not items or (len(items) == 1 and items[0][1] == 1 and shift == 0 and not isinstance(items[0][0], Sum)):
        return None
    terms = _terms(s, [(variable, s.known.tree(coefficient)) for variable, coefficient in items])
    if terms is None:
        return None
    laws, plain = [term.law for term in terms], shift == 0 and all(term.coefficient == ONE for term in terms)
    several = len(terms) > 1 or terms[0].loop is not None
    if normals := [law for law in laws if isinstance(law, Normal)]:
        if len(normals) < len(laws):
            return None
        mean = (
            _total(s, terms, [fold(t.coefficient * law.mean) for t, law in zip(terms, normals, strict=True)]) + constant
        )
        variance = _total(
            s, terms, [fold(t.coefficient**2) * law.variance() for t, law in zip(terms, normals, strict=True)]
        )
        return dist(
            "Normal", mean=mean, var=variance
        ), f"a linear function of {'independent normal variables' if several else 'a normal variable'} is normal"
    if len(gammas := [law for law in laws if isinstance(law, Gamma)]) == len(laws) and shift == 0:
        rate = _common(s, terms, [law.rate / t.coefficient for t, law in zip(terms, gammas, strict=True)])
        if rate is None or not s.known.surely(compare(rate, ">", 0)):
            return None
        shape = _total(s, terms, [law.shape for law in gammas])
        if plain and all(isinstance(law, ChiSquared) for law in laws):
            return dist(
                "ChiSquared", df=s.tidied(2 * shape)
            ), "the degrees of freedom of independent chi-squared variables add"
        return (
            gamma_law(s, shape, rate),
            "the shapes of independent gamma variables with one rate add"
            if several and shape != size(tuple(t.loop or ONE for t in terms))
            else "it is a sum of independent exponential variables with one rate"
            if several
            else "scaling divides the rate",
        )
    if not several:
        return _of_one(s, laws[0], terms[0].coefficient, constant)
    if not plain:
        return None
    if all(isinstance(law, Poisson) for law in laws):
        return dist(
            "Poisson", mean=_total(s, terms, [law.parameters[0] for law in laws])
        ), "the means of independent Poisson variables add"
    if all(isinstance(law, Bernoulli | Binomial) for law in laws) and (
        p := _common(s, terms, [law.parameters[-1] for law in laws])
    ):
        trials = _total(s, terms, [law.n if isinstance(law, Binomial) else ONE for law in laws])
        return dist("Binomial", n=s.tidied(trials), p=p), "it counts the successes in independent trials"
    waits = [law for law in laws if isinstance(law, NegativeBinomial)]
    if (
        len(waits) == len(laws)
        and len({law.start for law in waits}) == 1
        and (p := _common(s, terms, [law.p for law in waits]))
    ):
        return NegativeBinomial(
            s.tidied(_total(s, terms, [law.r for law in waits])), p, waits[0].start
        ).law, "it is the wait for that many successes in all"
    return None


def _of_one(s: Solver, law: Family, a: Node, b: Node) -> Found | None:
    """a X + b."""

    def is_(first: Node, second: Node) -> bool:
        return bool(sp.expand(to_sympy(first - second)) == 0)

    if isinstance(law, Uniform):
        low, high = (s.tidied(a * end + b) for end in law.support())
        low, high = (low, high) if s.known.compares(a, ">", ZERO, loose=True) else (high, low)
        return dist("Uniform", low=low, high=high), "a linear function of a uniform variable is uniform"
    if isinstance(law, Binomial) and is_(a, -ONE) and is_(b, law.n):
        return dist("Binomial", n=law.n, p=1 - law.p), "it counts the failures"
    if isinstance(law, Hypergeometric) and is_(a, -ONE) and is_(b, law.draws):
        return replace(law, successes=law.population - law.successes).law, "it counts the other kind among the draws"
    return None


def _of_extreme(s: Solver, node: Call) -> Found | None:
    ranked = node.name in ("order", "kofn")
    terms = _terms(s, [(arg, ONE) for arg in spread(node.args[ranked:])])
    if terms is None:
        return None
    laws, n = [term.law for term in terms], size(node.args[ranked:])
    if node.name in ("min", "series") and all(isinstance(law, Exponential) for law in laws):
        return dist(
            "Exponential", rate=_total(s, terms, [law.parameters[1] for law in laws])
        ), "the rates of independent exponential variables add in their minimum"
    waits = [law for law in laws if isinstance(law, Geometric) and law.start == laws[0].parameters[-1]]
    if node.name in ("min", "series") and len(waits) == len(laws):
        misses = (
            one_minus(law.p) if t.loop is None else Product(one_minus(law.p), *t.loop.fields[1:])
            for t, law in zip(terms, waits, strict=True)
        )
        return Geometric(ONE, 1 - mul(*misses), waits[0].start).law, "it is the wait for a trial in which any succeeds"
    if all(law == Uniform(ZERO, ONE) for law in laws) and ranked:
        k = node.args[0] if node.name == "order" else n + 1 - node.args[0]
        return dist(
            "Beta", a=s.tidied(k), b=s.tidied(n + 1 - k)
        ), "an order statistic of uniform variables has a beta distribution"
    return None


def _of_count(s: Solver, node: Call) -> Found | None:
    events = spread(node.args)
    if len(events) == 1 and not isinstance(events[0], Each):
        return dist("Bernoulli", p=P(events[0])), "it is 1 if the event happens and 0 if not"
    loop = events[0] if isinstance(events[0], Each) else None
    bodies = [event.body if isinstance(event, Each) else event for event in events]
    if (loop and len(events) > 1) or any(len(body.variables) != 1 for body in bodies):
        shapes = set()
    else:
        shapes = {
            substitute(without_names(body), {body.variables[0]: Rv("#", (), body.variables[0].law)}) for body in bodies
        }
    if len(shapes) != 1 or (loop and loop.var in next(iter(shapes)).symbols):
        return None
    first = substitute(loop.body, {loop.var: loop.low}) if loop else events[0]
    (rv,) = first.variables
    if isinstance(rv.law, Draws):
        own = (
            rv.indices[0] != loop.body.variables[0].indices[0]
            if loop
            else len({e.variables for e in events}) == len(events)
        )
        if not own or len({body.variables[0].name for body in bodies}) > 1:
            return None
        urn = rv.law.urn
        population = s.tidied(urn.children[1] - urn.children[0] + 1 if not hasattr(urn, "values") else add(*urn.values))
        successes = s.tidied(population * s.quietly(P(first)))
        return dist(
            "Hypergeometric", population=population, successes=successes, draws=size(events)
        ), "it counts successes among draws without replacement"
    if independent_terms(loop) if loop else len(independent_groups(events)) == len(events):
        return dist("Binomial", n=size(events), p=P(first)), "it counts the successes in independent trials"
    return None


def _of_mixture(s: Solver, rv: Rv) -> Found | None:
    if (
        isinstance(rv.law, Dist)
        and isinstance(own := family_of(rv.law), Normal)
        and not own.sd.variables
        and own.mean.variables
    ):
        centre = _law(s, own.mean)
        if isinstance(centre, Normal):
            return dist(
                "Normal", mean=centre.mean, var=centre.variance() + own.variance()
            ), "it is a normal mean plus an independent normal error"
    if isinstance(rv.law, Dist) and isinstance(law := family_of(rv.law), Binomial) and not law.p.variables:
        trials = _law(s, law.n)
        if isinstance(trials, Poisson):
            return dist("Poisson", mean=trials.mean * law.p), "a Poisson count, thinned at random, is Poisson"
        if isinstance(trials, Binomial):
            return dist("Binomial", n=trials.n, p=trials.p * law.p), "each trial must succeed twice"
    return None


def _of_share(s: Solver, part: Node, total: Node) -> Found | None:
    """X/(X + Y)."""
    if not set(part.variables) < set(total.variables) or len(total.variables) > 12:
        return None
    rest = s.tidied(unroll(without_names(total - part)))
    first, second = (_law(s, side) if independent(part, rest) else None for side in (part, rest))
    if isinstance(first, Gamma) and isinstance(second, Gamma) and s.tidied(first.rate - second.rate) == ZERO:
        return dist("Beta", a=first.shape, b=second.shape), "it is one gamma variable's share of a sum with one rate"
    return None


def law_of(s: Solver, node: Node) -> Found | None:
    """The law, with its parameters not yet worked out, and the reason for it."""
    match node := meaning(node):
        case Rv():
            return _of_mixture(s, node)
        case Call("min" | "max" | "series" | "parallel" | "order" | "kofn") if not is_event(node):
            return _of_extreme(s, node)
        case Call("count" | "indicator"):
            return _of_count(s, node)
        case Pow(base, exponent) if base == EULER and isinstance(law := _law(s, exponent), Normal):
            return dist("Lognormal", mu=law.mean, sigma=law.sd), "its logarithm is normal"
        case Pow(base, exponent) if exponent == TWO and isinstance(law := _law(s, base), Normal) and law.mean == ZERO:
            scaled = dist("Gamma", shape=ONE / 2, rate=1 / (2 * law.variance()))
            return dist("ChiSquared", df=ONE) if s.quietly(
                law.variance()
            ) == ONE else scaled, "it is the square of a normal variable with mean 0"
        case Call("ln", (x,)) if isinstance(law := family(x), Lognormal):
            return dist("Normal", mean=law.mu, sd=law.sigma), "that is what lognormal means"
        case Div(top, bottom) if top.variables and (share := _of_share(s, top, bottom)):
            return share
    if is_event(node) or not node.variables:
        return None
    factors = sp.Mul.make_args(to_sympy(without_names(node)))
    if len(factors) > 1 and all(isinstance(family(rv), Lognormal) for rv in node.variables):
        logs = {
            rv: Rv(rv.name, rv.indices, dist("Normal", mean=rv.law.children[0], sd=rv.law.children[1]))
            for rv in node.variables
        }
        pairs = [(s.known.tree(base), s.known.tree(power)) for base, power in (f.as_base_exp() for f in factors)]
        if all(not power.variables and (base in logs or s.is_true(compare(base, ">", 0))) for base, power in pairs):
            found = _of_sum(
                s,
                add(*(power * (logs[base] if isinstance(base, Rv) else Call("ln", (base,))) for base, power in pairs)),
            )
            return found and (
                dist("Lognormal", mu=found[0].args[0], sigma=sqrt(found[0].args[1])),
                "its logarithm is a sum of independent normal variables",
            )
    return _of_sum(s, node)
