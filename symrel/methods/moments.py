"""Means, variances and covariances by their rules."""

from itertools import combinations

import sympy as sp

from symrel.algebra.convert import to_sympy
from symrel.algebra.tidy import expanded
from symrel.derivation.blocks import prose
from symrel.errors import Refusal, Stuck
from symrel.formula.build import E, P, Var, ask, both, call, compare, is_call, meaning, sqrt
from symrel.formula.chance import Formula, Query, Rv
from symrel.formula.rewrite import fold, size, spread, substitute, unroll, whole, without_names
from symrel.formula.tree import (
    INF,
    NOT_FINITE,
    ONE,
    TWO,
    UNDEFINED,
    ZERO,
    Add,
    Call,
    Derivative,
    Div,
    Each,
    Integral,
    Mul,
    Node,
    Pow,
    Product,
    Sum,
    add,
    lift,
    mul,
)
from symrel.methods.closure_rules import linear
from symrel.methods.laws import family, single
from symrel.methods.solver import Solver
from symrel.model.approximations import is_integer_valued
from symrel.model.distributions import CouponCollector, Exponential
from symrel.model.thresholds import is_extreme
from symrel.model.variables import independent, independent_groups, independent_terms, is_discrete


def _is_the_standard_result(s: Solver, rv: Rv) -> bool:
    """Whether the user asks for this very moment, of a law with letters for parameters."""
    asked = s.open_questions[0]
    mine = (
        asked.kind in ("E", "Var")
        and asked.given is None
        and meaning(asked.subject) == rv
        and rv in s.problem.variables
    )
    return mine and all(arg.symbols for arg in rv.law.children if arg not in (ZERO, ONE)) and bool(rv.law.symbols)


def by_quoting(s: Solver, query: Query, always: bool = False) -> Node | None:
    """The known mean, variance, second moment or mgf of a named law."""
    subject = meaning(query.subject)
    rv = subject.variables[0] if len(subject.variables) == 1 else None
    law = family(rv) if rv else None
    if rv is None or law is None or query.given is not None or (_is_the_standard_result(s, rv) and not always):
        return None
    if subject == rv and (value := law.expectation() if query.kind == "E" else law.variance()) is not None:
        return s.derive(
            query,
            (value, prose("{} of the {} distribution", "mean" if query.kind == "E" else "variance", law.adjective)),
        )
    if (
        query.kind == "E"
        and isinstance(subject, Pow)
        and (meaning(subject.base), subject.exponent) == (rv, TWO)
        and law.variance()
    ):
        asked = any(q.kind == "Var" and meaning(q.subject) == rv for q in s.open_questions)
        return (
            None if asked else s.derive(query, (Var(rv) + E(rv) ** 2, prose("rearrange the formula for the variance")))
        )
    return None


def by_quoting_anyway(s: Solver, query: Query) -> Node | None:
    return by_quoting(s, query, always=True)


def by_linearity(s: Solver, query: Query) -> Node | None:
    subject, given = meaning(query.subject), query.given
    if isinstance(subject, Call) and subject.name in ("count", "indicator"):
        terms = [
            Sum(P(e.body, given), *e.fields[1:])
            if isinstance(e, Each) and not isinstance(e.body, Each)
            else P(e, given)
            for e in (
                subject.args
                if not any(isinstance(a, Each) and isinstance(a.body, Each) for a in subject.args)
                else spread(subject.args)
            )
        ]
        return s.derive(query, (add(*terms), prose("the mean of an indicator is a probability")))
    if isinstance(subject, Mul) and all(is_call(meaning(factor), "indicator") for factor in subject.factors):
        events = (meaning(factor).children[0] for factor in subject.factors)
        return s.derive(query, (P(both(*events), given), prose("the product is 1 only if all the events happen")))
    if isinstance(subject, Sum) and not subject.high.variables:
        return s.derive(query, (Sum(E(subject.body, given), *subject.fields[1:]), prose("linearity")))
    if isinstance(subject, Div) and not subject.bottom.variables:
        return s.derive(query, (E(subject.top, given) / subject.bottom, prose("linearity")))
    items, constant = linear(subject)
    if len(items) == 1 and items[0][1] == 1 and constant == 0:
        opened = expanded(to_sympy(without_names(unroll(subject))))
        worthwhile = (
            len(subject.variables) > 1 or sp.degree(opened, to_sympy(subject.variables[0])) <= 2
            if opened.is_polynomial()
            else False
        )
        if not opened.is_Add or not worthwhile or len(opened.args) > 12:
            same = items[0][0] == without_names(unroll(subject)) or not isinstance(subject, Mul | Add)
            return None if same or str(items[0][0]) == str(subject) else s.derive(query, (E(items[0][0], given), ()))
        items, constant = linear(s.known.tree(opened))
    line = add(
        *(fold(s.known.tree(coefficient) * E(term, given)) for term, coefficient in items), s.known.tree(constant)
    )
    value = s.derive(query, (line, prose("linearity")))
    if value == UNDEFINED and len(items) > 1:
        raise Stuck
    return value


def independent_factors(s: Solver, w: Node) -> list[Node]:
    product = sp.expand_power_exp(sp.expand_mul(to_sympy(unroll(without_names(w))), deep=True))
    return [mul(*group) for group in independent_groups([s.known.tree(f) for f in sp.Mul.make_args(product)])]


def by_factorising(s: Solver, query: Query) -> Node | None:
    """The mean of a product of independent factors."""
    subject = meaning(query.subject)
    if query.given is not None:
        return None
    if isinstance(subject, Product) and independent_terms(Each(*subject.fields)):
        return s.derive(query, (Product(E(subject.body), *subject.fields[1:]), prose("independence")))
    factors = independent_factors(s, subject)
    if sum(bool(factor.variables) for factor in factors) < 2:
        return None
    line = mul(*(E(factor) if factor.variables else factor for factor in factors))
    if any(s.quietly(factor) in NOT_FINITE for factor in line.children):
        return None
    return s.derive(query, (line, prose("independence")))


def by_tail_formula(s: Solver, query: Query) -> Node | None:
    """E[T^k] is the integral of k t^(k-1) P(T > t), for T that is never negative."""
    subject = meaning(query.subject)
    w, power = (subject.base, whole(subject.exponent)) if isinstance(subject, Pow) else (query.subject, 1)
    rv = single(w)
    by_survival = rv is not None and isinstance(rv.law, Formula) and rv.law.kind in ("survival", "hazard")
    several = is_extreme(w) and (len(unroll(w).variables) > 1 or meaning(w).has(Each))
    rounded = is_call(meaning(w), "floor", "ceil") and not all(map(is_discrete, w.variables))
    if query.given is not None or not power or power < 0 or not (several or by_survival or rounded):
        return None
    t = s.symbol("txu", query)
    if is_discrete(w):
        if power != 1 or not is_integer_valued(w) or s.quietly(P(compare(w, "<", 0))) != ZERO:
            return None
        k = s.symbol("kji", query)
        return s.derive(
            query, (Sum(P(compare(w, ">=", k)), k, ONE, INF), prose("the mean as a sum of tail probabilities"))
        )
    weight = fold(lift(power) * t ** (power - 1))
    line: Node = Integral(weight * P(compare(w, ">", t)), t, ZERO, INF)
    if s.quietly(P(compare(w, "<", 0))) != ZERO:
        line -= Integral(weight * P(compare(w, "<=", t)), t, -INF, ZERO)
    return s.derive(query, (line, prose("the {} from the survival function", "mean" if power == 1 else "moment")))


def by_spacings(s: Solver, query: Query) -> Node | None:
    """The k-th failure among n exponential lifetimes comes after k independent exponential waits."""
    w = meaning(query.subject)
    if query.given is not None or not isinstance(w, Call) or w.name not in ("max", "parallel", "order", "kofn"):
        return None
    ranked = w.name in ("order", "kofn")
    items = spread(w.args[ranked:])
    laws = [family(item.body if isinstance(item, Each) else item) for item in items]
    n, law = size(items), laws[0]
    apart = len(independent_groups(items)) == len(items) and all(
        independent_terms(i) and i.var not in i.body.variables[0].law.symbols for i in items if isinstance(i, Each)
    )
    if (
        not isinstance(law, Exponential)
        or any(other != law for other in laws)
        or not apart
        or ((whole(n) or 9) < 4 and query.kind == "E")
    ):
        return None
    last = s.tidied(n + 1 - w.args[0]) if w.name == "order" else w.args[0] if ranked else ONE
    if not s.known.decide(compare(ONE, "<=", last)) or not s.known.decide(compare(last, "<=", n)):
        return None
    j = s.symbol("jik", query)
    s.say(
        "While {} of the lifetimes remain, the wait for the next failure is exponential with rate {}. By "
        "memorylessness the waits are independent, and {} is their sum.",
        j,
        j * law.rate,
        query.subject,
    )
    wait = 1 / (j * law.rate) ** (1 if query.kind == "E" else 2)
    return s.derive(
        query, (Sum(wait, j, last, n), prose("add the {} of the waits", "means" if query.kind == "E" else "variances"))
    )


def by_collecting(s: Solver, query: Query) -> Node | None:
    """The coupon collector's mean and variance."""
    subject = meaning(query.subject)
    squared = isinstance(subject, Pow) and subject.exponent == TWO
    law = family(subject.children[0] if squared else subject)
    if not isinstance(law, CouponCollector) or query.given is not None:
        return None
    if law.chances and query.kind == "E":
        line = law.over_missing_sets(lambda p: (2 - p) / p**2 if squared else 1 / p)
        return s.derive(query, (line, prose("inclusion-exclusion over geometric waits")))
    if law.chances or squared:
        return None
    j, m = s.symbol("jik", query), law.types
    s.say(
        "While {} of the {} types are missing, the wait for a new one is geometric with success probability {}.",
        j,
        m,
        j / m,
    )
    wait = m / j if query.kind == "E" else m**2 / j**2 - m / j
    return s.derive(
        query, (Sum(wait, j, ONE, m), prose("add the {} of the waits", "means" if query.kind == "E" else "variances"))
    )


def by_derivative_of_mgf(s: Solver, query: Query) -> Node | None:
    subject = meaning(query.subject)
    w, power = (subject.base, whole(subject.exponent)) if isinstance(subject, Pow) else (subject, 1)
    rv = single(w)
    if rv is None or not isinstance(rv.law, Formula) or rv.law.kind != "mgf" or not power or power < 0 or query.given:
        return None
    t = s.symbol([rv.law.arguments[0].name, *"stu"], query)
    line = Derivative(substitute(rv.law.values[0], {rv.law.arguments[0]: t}), t, ZERO, power)
    return s.derive(query, (line, prose("moments are derivatives of the mgf at 0")))


def by_variance_of_sum(s: Solver, query: Query) -> Node | None:
    subject, given = meaning(query.subject), query.given
    if isinstance(subject, Sum) and given is None and independent_terms(Each(*subject.fields)):
        return s.derive(
            query, (Sum(Var(subject.body), *subject.fields[1:]), prose("variances of independent terms add"))
        )
    if isinstance(subject, Div) and not subject.bottom.variables:
        return s.derive(
            query, (Var(subject.top, given) / subject.bottom**2, prose("a constant factor comes out squared"))
        )
    if (
        is_call(subject, "count")
        and len(events := spread(subject.children)) > 1
        and len(independent_groups(events)) == len(events)
        and given is None
    ):
        return s.derive(
            query, (add(*(P(e) * (1 - P(e)) for e in events)), prose("variances of independent indicators add"))
        )
    items, constant = linear(subject)
    if len(items) == 1 and items[0][1] == 1 and constant == 0:
        return None
    weights = {term: s.known.tree(coefficient) for term, coefficient in items}
    line = add(*(fold(s.tidied(weight**2) * Var(term, given)) for term, weight in weights.items()))
    pairs = (
        [pair for pair in combinations(weights, 2) if given is not None or not independent(*pair)]
        if len(independent_groups(list(weights))) < len(weights) or given
        else []
    )
    if len(pairs) > 10:
        return None
    line += add(*(fold(s.tidied(2 * weights[a] * weights[b]) * ask("Cov", a, b, given=given)) for a, b in pairs))
    reason = (
        "variance of a sum"
        if pairs
        else "variances of independent terms add"
        if len(items) > 1
        else "a shift changes nothing, and a factor comes out squared"
    )
    return s.derive(query, (line, prose(reason if items else "a constant")))


def by_second_moment(s: Solver, query: Query) -> Node | None:
    x, given = query.subject, query.given
    return s.derive(query, (E(x**2, given) - E(x, given) ** 2, prose("mean square minus squared mean")))


def by_square_root(s: Solver, query: Query) -> Node:
    return s.derive(query, (sqrt(Var(query.subject, query.given)), prose("definition")))


def by_bilinearity(s: Solver, query: Query) -> Node | None:
    x, y, given = *query.args, query.given
    if given is None and independent(x, y):
        return s.derive(query, (ZERO, prose("independence")))
    if without_names(x) == without_names(y):
        return s.derive(query, (Var(x, given), prose("a covariance with itself")))
    (first, shift), (second, other_shift) = linear(x), linear(y)
    if [c for _, c in first + second] == [1, 1] and shift == other_shift == 0:
        return None
    terms = [(a * b, u, v) for u, a in first for v, b in second if given is not None or not independent(u, v)]
    line = add(
        *(fold(s.known.tree(c) * (Var(u, given) if u == v else ask("Cov", u, v, given=given))) for c, u, v in terms)
    )
    return s.derive(query, (line, prose("covariance is linear in each argument")))


def _loop(node: Node) -> Each | None:
    """A sum or a count over one index, as the loop of its terms."""
    node = meaning(node)
    if is_call(node, "count") and len(node.children) == 1 and isinstance(loop := node.children[0], Each):
        return (
            Each(call("indicator", loop.body), loop.var, loop.low, loop.high)
            if not isinstance(loop.body, Each)
            else None
        )
    return Each(*node.fields) if isinstance(node, Sum) else None


def by_pairing_terms(s: Solver, query: Query) -> Node | None:
    """Two sums over the same independent trials: only terms of the same trial are correlated."""
    first, second = _loop(query.subject), _loop(query.args[-1])
    if (
        query.given is not None
        or first is None
        or second is None
        or (first.low, first.high) != (second.low, second.high)
    ):
        return None
    partner = substitute(second.body, {second.var: first.var})
    if not independent_terms(Each(first.body + partner, first.var, first.low, first.high)):
        return None
    term = ask("Cov", first.body, partner) if query.kind == "Cov" else Var(first.body)
    return s.derive(query, (Sum(term, first.var, first.low, first.high), prose("different trials are independent")))


def by_product_moment(s: Solver, query: Query) -> Node:
    x, y, given = *query.args, query.given
    return s.derive(query, (E(x * y, given) - E(x, given) * E(y, given), prose("mean product minus product of means")))


def by_scaling_covariance(s: Solver, query: Query) -> Node:
    x, y, given = *query.args, query.given
    for w in (x, y):
        if s.quietly(Var(w, given)) in (ZERO, INF, UNDEFINED):
            raise Refusal(f"the correlation is not defined, because {w} has no finite, positive variance")
    return s.derive(query, (ask("Cov", x, y, given=given) / sqrt(Var(x, given) * Var(y, given)), prose("definition")))
