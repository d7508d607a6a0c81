"""Each numerical question in terms of plain means, straight from its definition."""

from collections.abc import Callable
from fractions import Fraction

from symrel.checking.enumeration import is_finite
from symrel.checking.laws import X, view
from symrel.formula.build import E, P, Var, arguments, ask, between, both, call, compare, equal, exp, sqrt, when
from symrel.formula.chance import Dist, Formula, Query, Rv
from symrel.formula.evaluate import NoValue
from symrel.formula.rewrite import substitute
from symrel.formula.tree import ONE, YES, ZERO, Add, Compare, Node, Sym, add, lift
from symrel.model.approximations import about_one_variable, bound, is_integer_valued
from symrel.model.thresholds import is_extreme, oriented
from symrel.model.variables import ancestry, independent_groups, is_discrete, is_event, may_have_atoms

NARROW, WIDE = lift(Fraction(1, 10**6)), lift(Fraction(1, 25))


def mean(g: Node) -> Node:
    return Query("mean", (g,))


def roughly(value: Node, error: Node) -> Node:
    """The value, right to within that relative error."""
    return Query("roughly", (value, error))


def _window(w: Node, at: Node, context: Node) -> tuple[Node, Node]:
    """The half-width of a window around a value, and the error that taking it for a point causes."""
    if sum(not is_finite(rv) for rv in ancestry(context)) > 2:
        return WIDE * Query("scale", (sqrt(Var(w)),)), WIDE
    return NARROW * (call("abs", at) + lift(Fraction(1, 100))), 30 * NARROW


def _given(g: Node, given: Node | None, is_possible: Callable[[Node], bool]) -> Node:
    if given is None:
        return mean(g)
    parts, error = [], ZERO
    for part in arguments(given, "and"):
        if (
            isinstance(part, Compare)
            and part.relations == ("=",)
            and not is_discrete(part.operands[0] - part.operands[1])
        ):
            w, _, at = oriented(part) or (part.operands[0] - part.operands[1], "=", ZERO)
            if not may_have_atoms(w) or not is_possible(part):
                half, error = _window(w, at, g + given)
                part = between(at - half, w, at + half)
        parts.append(part)
    condition = both(*parts)
    ratio = mean(both(g, condition) if is_event(g) else when(condition, g, 0)) / mean(condition)
    return ratio if error == ZERO else roughly(ratio, error)


def definition(query: Query, is_possible: Callable[[Node], bool]) -> Node:
    x, given, last = query.subject, query.given, query.args[-1]
    match query.kind:
        case "P" | "E":
            return _given(x, given, is_possible)
        case "Var" if given is None and isinstance(x, Add) and len(groups := independent_groups(x.terms)) > 2:
            return add(*(Var(add(*group)) for group in groups))
        case "Var":
            return E(x**2, given) - E(x, given) ** 2
        case "SD":
            return sqrt(Var(x, given))
        case "Cov":
            return E(x * last, given) - E(x, given) * E(last, given)
        case "Corr":
            return ask("Cov", x, last, given=given) / sqrt(Var(x, given) * Var(last, given))
        case "pmf" | "cdf" | "survival" if len(query.args) == 2:
            return P(compare(x, {"pmf": "=", "cdf": "<=", "survival": ">"}[query.kind], last), given)
        case "pdf" if given is None and isinstance(x, Rv) and isinstance(x.law, Dist) and not x.law.variables:
            if (law := view(x.law)).weight is not None and not law.integers:
                return when(between(law.low, last, law.high, "<=", "<="), substitute(law.weight, {X: last}), 0)
        case "pdf" if is_extreme(x) and len(x.variables) > 1 and given is None:
            half = 30 * NARROW * (call("abs", last) + lift(Fraction(1, 100)))
            below = [P(compare(x, "<=", last + side * half)) for side in (1, -1)]
            above = [P(compare(x, ">", last + side * half)) for side in (-1, 1)]
            gain = when(compare(below[0], "<", above[0]), Query("gap", tuple(below)), Query("gap", tuple(above)))
            return roughly(gain / (2 * half), 100 * NARROW)
        case "pdf":
            half, error = _window(x, last, x + (given or ZERO))
            return roughly(P(between(last - half, x, last + half), given) / (2 * half), error)
        case "hazard" if is_discrete(x):
            return P(equal(x, last), given) / P(compare(x, ">=", last), given)
        case "hazard":
            return ask("pdf", x, last, given=given) / P(compare(x, ">", last), given)
        case "mgf":
            return E(exp(last * x), given)
        case "importance":
            return P(x, last) - P(x, call("not", last))
    if isinstance(x, Query) and x.kind == "P" and x.given is None:
        return _approximation(query, x.subject)
    raise NoValue(str(query))


def _approximation(query: Query, event: Node) -> Node:
    """The question with its variable replaced by a normal or Poisson one, or the bound."""
    if query.kind in ("markov", "chebyshev"):
        return bound(query.kind, event)[1]
    event, w = about_one_variable(event)
    law: Node = Dist("Normal", ("mean", "var"), (E(w), Var(w)))
    if query.kind == "poisson_approx":
        law = Dist("Poisson", ("mean",), (E(w),))
    elif query.args[1] == YES and is_integer_valued(w):
        # The continuity correction rounds the normal variable to the nearest integer.
        k, sd = Sym("k", local=True), sqrt(Var(w))
        above, below = (call("Phi", -((call("abs", k - E(w)) + side * ONE / 2) / sd)) for side in (-1, 1))
        law = Formula("pmf", (k,), (above - below,), (between(E(w) - 12 * sd, k, E(w) + 12 * sd),))
    return P(substitute(event, {w: Rv("#N", (), law)}))
