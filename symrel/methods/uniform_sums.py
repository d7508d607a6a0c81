"""The cdf of a sum of many like uniform variables, as the volume that a plane cuts from a cube."""

from itertools import count, takewhile

from symrel.derivation.blocks import prose
from symrel.formula.build import P, binomial, call, compare, factorial, meaning, negate
from symrel.formula.chance import Query
from symrel.formula.rewrite import fold, size, whole
from symrel.formula.tree import ONE, ZERO, Compare, Each, Node, Sum, add, lift
from symrel.methods.closure_rules import linear
from symrel.methods.functions import by_differentiating_cdf
from symrel.methods.independence import difference_of_cdfs
from symrel.methods.laws import family
from symrel.methods.solver import Solver
from symrel.model.distributions import Uniform
from symrel.model.thresholds import oriented
from symrel.model.variables import independent_terms

FEWEST = 3


def _terms(s: Solver, w: Node) -> tuple[Uniform, Node, Node, Node] | None:
    """For a (X1 + ... + Xn) + b with a > 0: the law of each, n, a and b."""
    items, shift = linear(w)
    terms = tuple(Each(*term.fields) if isinstance(term, Sum) else term for term, _ in items)
    laws = [family(term.body if isinstance(term, Each) else term) for term in terms]
    if not laws or not isinstance(law := laws[0], Uniform) or any(other != law for other in laws):
        return None
    if any(isinstance(t, Each) and (not independent_terms(t) or t.var in law.law.symbols) for t in terms):
        return None
    n, weight = size(terms), s.known.tree(items[0][1])
    if len({c for _, c in items}) > 1 or (whole(n) or FEWEST) < FEWEST or not s.known.surely(compare(weight, ">", 0)):
        return None
    return law, n, weight, s.known.tree(shift)


def by_slope_of_volume(s: Solver, query: Query) -> Node | None:
    return by_differentiating_cdf(s, query) if query.given is None and _terms(s, query.subject) else None


def by_volume(s: Solver, query: Query) -> Node | None:
    event, found = meaning(query.subject), oriented(query.subject)
    if query.given is not None or not isinstance(event, Compare):
        return None
    if len(event.operands) == 3 and _terms(s, event.operands[1]):
        return difference_of_cdfs(s, query, event)
    if found is None or found[1] in ("=", "!=") or (terms := _terms(s, found[0])) is None:
        return None
    (law, n, weight, shift), relation, level = terms, *found[1:]
    if relation in (">", ">="):
        return s.derive(query, (1 - P(negate(compare(*found))), prose("complement")))
    z = s.tidied(((level - shift) / weight - n * law.low) / (law.high - law.low))
    if s.known.compares(z, "<=", ZERO, loose=True):
        return s.derive(query, (ZERO, prose("outside the support")))
    if whole(n) and s.known.compares(z, ">=", n, loose=True):
        return s.derive(query, (ONE, prose("the event covers the whole support")))
    k = s.symbol("kji", query)
    s.say(
        "With each variable scaled to lie between 0 and 1, this is the volume of the part of the unit cube in which "
        "the coordinates add up to at most {}. Without the upper limits it would be {}; the part in which {} given "
        "coordinates exceed 1 has the volume {}.",
        z, z**n / factorial(n), k, (z - k) ** n / factorial(n),
    )  # fmt: skip
    if z.symbols and not whole(n) and not s.known.surely(compare(z, "<=", 1)):
        line: Node = Sum((-ONE) ** k * binomial(n, k) * (z - k) ** n, k, ZERO, call("floor", z))
    else:
        corners = takewhile(lambda i: s.known.compares(lift(i), "<", z, loose=True), count())
        parts = [fold(binomial(n, i) * s.tidied(z - i) ** n) for i in corners]
        line = add(*(-part if i % 2 else part for i, part in enumerate(parts)))
    return s.derive(query, (line / factorial(n), prose("inclusion-exclusion")))
