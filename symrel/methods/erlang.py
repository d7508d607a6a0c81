"""The sum of n exponential variables, derived: its density by induction, and its cdf by parts."""

from symrel.derivation.blocks import prose
from symrel.formula.build import P, ask, compare, equal, exp, factorial, meaning
from symrel.formula.chance import Dist, Query, Rv
from symrel.formula.rewrite import whole
from symrel.formula.tree import INF, ONE, ZERO, Each, Integral, Name, Node, Sum
from symrel.methods.laws import family
from symrel.methods.solver import Solver
from symrel.model.distributions import Erlang, Exponential
from symrel.model.thresholds import oriented
from symrel.model.variables import independent_terms


def _stages(s: Solver, w: Node) -> Erlang | None:
    """The law of a sum of symbolically many exponential variables with one rate, if the user asks about it."""
    total = meaning(w)
    if not isinstance(total, Sum) or whole(total.high) is not None or total.low != ONE or len(s.open_questions) > 2:
        return None
    law = family(total.body)
    if isinstance(law, Exponential) and total.var not in law.rate.symbols and independent_terms(Each(*total.fields)):
        return Erlang(total.high, law.rate)
    return None


def _partial_sum(k: Node, rate: Node) -> Rv:
    return Rv("#S", (k,), Dist("Erlang", ("n", "rate"), (k, rate)), Name("S", (k,)))


def by_induction(s: Solver, query: Query) -> Node | None:
    law, t = _stages(s, query.subject), query.args[1]
    if law is None or query.given is not None or not s.known.compares(t, ">", ZERO, loose=True):
        return None
    k, x = s.symbol("kmj", query), s.symbol("xuy", query)
    with s.aside(s.known.over(k, ONE, INF, integer=True)) as sheet:
        partial, rate = Erlang(k, law.rate), law.rate
        s.say(
            "Write {} for the sum of the first {} terms. By induction its density is {}: for {} that is the "
            "exponential density, and",
            Name("S", (k,)),
            k,
            partial.density(t),
            equal(k, 1),
        )
        convolution = Integral(partial.density(x) * Exponential(ONE, rate).density(t - x), x, ZERO, t)
        gathered = rate ** (k + 1) * exp(-(rate * t)) / factorial(k - 1) * Integral(x ** (k - 1), x, ZERO, t)
        s.write(
            ask("pdf", _partial_sum(k + 1, rate), t),
            (convolution, prose("convolution with the next term")),
            (gathered, prose("take out the constants")),
            (rate * exp(-(rate * t)) * ((rate * t) ** k / factorial(k)), prose("the same formula, for {}", k + 1)),
        )
    s.blocks += sheet
    s.write(query, (law.density(t), prose("take {}", equal(k, law.shape))))
    return law.density(t)


def by_repeated_parts(s: Solver, query: Query) -> Node | None:
    found = oriented(query.subject)
    law = _stages(s, found[0]) if found else None
    if (
        found is None
        or law is None
        or query.given is not None
        or found[1] in ("=", "!=")
        or not s.known.compares(found[2], ">", ZERO, loose=True)
    ):
        return None
    t, rate = found[2], law.rate
    k, x = s.symbol("kmj", query), s.symbol("xuy", query)
    with s.aside(s.known.over(k, ONE + 1, INF, integer=True)) as sheet:
        u = (rate * x) ** (k - 1) / factorial(k - 1)
        s.say(
            "The sum {} of the first {} terms has the Erlang density. For {},", Name("S", (k,)), k, compare(k, ">=", 2)
        )
        rest = P(compare(_partial_sum(k - 1, rate), ">", t))
        s.write(
            P(compare(_partial_sum(k, rate), ">", t)),
            (Integral(Erlang(k, rate).density(x), x, t, INF), prose("integrate the density")),
            (
                exp(-(rate * t)) * ((rate * t) ** (k - 1) / factorial(k - 1)) + rest,
                prose("by parts, with {}", equal(Name("u"), u)),
            ),
        )
    s.blocks += sheet
    first = equal(P(compare(_partial_sum(ONE, rate), ">", t)), exp(-(rate * t)))
    s.say("Repeat this down to {}.", first, claims=[first])
    value = law.survival(t) if found[1] in (">", ">=") else 1 - law.survival(t)
    s.write(query, (value, prose("add the terms" if found[1] in (">", ">=") else "complement")))
    return value
