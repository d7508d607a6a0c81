"""The total of many like dice, perhaps with a limit on their largest or smallest, from its generating function."""

import math

from symrel.derivation.blocks import prose
from symrel.formula.build import binomial, compare, is_call, meaning
from symrel.formula.chance import Query
from symrel.formula.evaluate import rational
from symrel.formula.rewrite import size, whole
from symrel.formula.tree import ZERO, Compare, Each, Node, Sum, Sym, lift
from symrel.methods.events import conjuncts
from symrel.methods.laws import family
from symrel.methods.solver import Solver
from symrel.model.distributions.discrete_uniform import DiscreteUniform
from symrel.model.thresholds import oriented
from symrel.model.variables import independent_terms

FEWEST_DICE = 5


def _dice(total: Node) -> tuple[Node, int, int, int] | None:
    """For a sum over a family of uniform integers: the loop of its members, their number, and their range."""
    if not isinstance(total, Sum) or not isinstance(law := family(total.body), DiscreteUniform):
        return None
    loop = Each(*total.fields)
    n, low, high = whole(size((loop,))), whole(law.low), whole(law.high)
    return (
        None
        if n is None or low is None or high is None or n < FEWEST_DICE or not independent_terms(loop)
        else (loop, n, low, high)
    )


def _interval(found: tuple[Node, str, Node] | None, low: int, high: int) -> tuple[int, int] | None:
    """The integers from low to high that a comparison allows."""
    level = rational(found[2]) if found else None
    if found is None or level is None or found[1] == "!=":
        return None
    least = {">": math.floor(level) + 1, ">=": math.ceil(level), "=": math.ceil(level)}.get(found[1], low)
    most = {"<": math.ceil(level) - 1, "<=": math.floor(level), "=": math.floor(level)}.get(found[1], high)
    return max(low, least), min(high, most)


def _links(event: Node) -> list[tuple[Node, str, Node] | None]:
    parts = [meaning(part) for part in conjuncts(event)]
    return [
        oriented(compare(*link))
        for part in parts
        for link in (part.links() if isinstance(part, Compare) else [(ZERO, "=", ZERO)])
    ]


def _ways(n: int, faces: int, top: int, exactly: bool, j: Sym) -> Node:
    """How many rolls of n dice with the faces 0, 1, ... have a total of at most `top`, or exactly that."""
    if top < 0 or faces < 1:
        return ZERO
    term = lift(-1) ** j * binomial(n, j) * binomial(lift(top + n - exactly) - lift(faces) * j, n - exactly)
    return Sum(term, j, ZERO, lift(min(top // faces, n)))


def by_coefficients(s: Solver, query: Query) -> Node | None:
    links = _links(query.subject) if query.given is None else []
    quantities = {meaning(found[0]) if found else ZERO: None for found in links}
    dice = next(filter(None, map(_dice, quantities)), None)
    extremes = [w for w in quantities if not _dice(w)]
    if dice is None or len(quantities) - len(extremes) > 1 or len(extremes) > 1:
        return None
    loop, n, low, high = dice
    if extremes and not (is_call(extremes[0], "min", "max") and extremes[0].children == (loop,)):
        return None
    spans = {w: (low, high) if w in extremes else (n * low, n * high) for w in quantities}
    for found in links:
        if found is None or (span := _interval(found, *spans[meaning(found[0])])) is None:
            return None
        spans[meaning(found[0])] = span
    (first, last), (least, most) = (
        next(span for w, span in spans.items() if w not in extremes),
        spans[extremes[0]] if extremes else (low, high),
    )
    if first > last or least > most:
        return s.derive(query, (ZERO, prose("it can't happen")))
    j, z, m = s.symbol("jik", query), s.symbol("zxu", query), high - low + 1

    def rolls(a: int, b: int) -> Node:
        """Those with the right total that have only the faces from a to b."""
        if first == last:
            return _ways(n, b - a + 1, last - n * a, True, j)
        up_to_last = lift(b - a + 1) ** n if last >= n * b and b >= a else _ways(n, b - a + 1, last - n * a, False, j)
        return up_to_last - _ways(n, b - a + 1, first - 1 - n * a, False, j) if b >= a else ZERO

    faces = s.symbol("mrq", query)
    s.say(
        "All {} rolls are equally likely. With {} faces counted from 0, the number of rolls with each total is a "
        "coefficient of {}. "
        "The binomial theorem expands both factors, and one more factor {} adds up the coefficients to a given total.",
        lift(m) ** n, faces, (1 - z**faces) ** n * (1 - z) ** lift(-n), (1 - z) ** lift(-1),
    )  # fmt: skip
    largest = bool(extremes) and is_call(extremes[0], "max")
    allowed, excluded = ((low, most), (low, least - 1)) if largest else ((least, high), (most + 1, high))
    if extremes and excluded[0] <= excluded[1]:
        s.say(
            "Count the rolls with only the faces {} to {}, and take away those with only {} to {}.", *allowed, *excluded
        )
    line = (rolls(*allowed) - rolls(*excluded)) / lift(m) ** n
    s.write(
        query,
        (line, prose("favourable rolls over all rolls")),
        (answer := lift(rational(line) or 0), prose("add the terms")),
    )
    return answer
