"""The last passenger's seat, by the recurrence on the size of the plane."""

from symrel.derivation.blocks import prose
from symrel.formula.build import P, compare, equal, named
from symrel.formula.chance import Dist, Query, Rv
from symrel.formula.tree import INF, ONE, TWO, Node, Sum
from symrel.methods.laws import family
from symrel.methods.solver import Solver
from symrel.model.distributions import BoardingPass


def by_recurrence(s: Solver, query: Query) -> Node | None:
    law = family(query.subject)
    if not isinstance(law, BoardingPass) or query.given is not None:
        return None
    if s.known.compares(law.n, "=", ONE):
        return s.derive(query, (ONE, prose("there is only one seat")))
    m, k = s.symbol("mnr", query), s.symbol("kji", query)

    def p(size: Node) -> Node:
        return named("p", P(Rv("#free", (), Dist("BoardingPass", ("n",), (size,)))), size)

    with s.aside(s.known.over(m, TWO, INF, integer=True)) as sheet:
        s.say(
            "Write {} for the probability with {} seats. The first passenger takes their own seat, and all is well; "
            "or the last "
            "passenger's, and all is lost; or another, whose owner then starts the same problem with fewer seats, "
            "say {}.",
            p(m), m, k,
        )  # fmt: skip
        s.write(m * p(m), (1 + Sum(p(k), k, TWO, m - 1), prose("total probability, times {}", m)))
        s.write((m + 1) * p(m + 1) - m * p(m), (p(m), prose("subtract the equations for {} and {}", m + 1, m)))
        constant = equal(p(m + 1), p(m))
        s.say("So {} for all {}.", constant, compare(m, ">=", 2), claims=[constant])
    s.blocks += sheet
    s.write(
        query, (p(TWO), prose("the same for every size")), (ONE / 2, prose("one of the two seats is the right one"))
    )
    return ONE / 2
