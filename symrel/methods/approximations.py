"""The normal and Poisson approximations, and the bounds of Markov and Chebyshev."""

from contextlib import suppress

from symrel.algebra.assumptions import Split
from symrel.algebra.convert import to_sympy
from symrel.algebra.pieces import merged
from symrel.algebra.signs import Bound
from symrel.derivation.blocks import prose
from symrel.errors import Refusal, Stuck
from symrel.formula.build import E, P, Var, compare, either, equal, is_call, meaning
from symrel.formula.chance import Dist, Query, Rv
from symrel.formula.decimals import briefly
from symrel.formula.evaluate import constant
from symrel.formula.rewrite import substitute
from symrel.formula.tree import INF, NOT_FINITE, ONE, YES, ZERO, Compare, Node
from symrel.methods.given_moments import about_variables
from symrel.methods.solver import Solver
from symrel.model.approximations import about_one_variable, bound, is_integer_valued
from symrel.model.variables import ancestry


def _event(query: Query) -> Node:
    probability = query.subject
    assert isinstance(probability, Query)
    if probability.given is not None:
        raise Refusal("approximations and bounds are for probabilities without a condition")
    return probability.subject


def _finite(value: Node, what: Node) -> Node:
    if value in NOT_FINITE:
        raise Refusal(f"{what} is not finite")
    return value


def _beside_exact(s: Solver, query: Query) -> None:
    """The exact value, where it is quickly had."""
    variables = ancestry(query.subject.children[0])
    if (
        not s.asked_directly
        or len({rv.law for rv in variables}) > 1
        or (len(variables) > 1 and not isinstance(variables[0].law, Dist))
    ):
        return
    with suppress(Stuck, Split, Refusal):
        if (number := constant(s.quietly(query.subject))) is not None:
            s.say(
                "For comparison, the exact value is about {}.",
                briefly(number),
                claims=[equal(query.subject, briefly(number))],
            )


def by_approximating(s: Solver, query: Query) -> Node:
    event, w = about_one_variable(_event(query))
    mean = _finite(s.answer(E(w)), E(w))
    if query.kind == "poisson_approx":
        stand_in = Rv(s.letter("NKM"), (), Dist("Poisson", ("mean",), (mean,)))
    else:
        stand_in = Rv(s.letter("YWV"), (), Dist("Normal", ("mean", "var"), (mean, _finite(s.answer(Var(w)), Var(w)))))
    s.say("Approximate {} by {}.", w, Compare(("~",), (stand_in, stand_in.law)))
    line, reason = (
        substitute(event, {w: stand_in}),
        prose("the Poisson limit" if query.kind == "poisson_approx" else "the central limit theorem"),
    )
    if query.kind == "normal_approx" and query.args[1] == YES and is_integer_valued(w):
        k = s.symbol("kji", query)
        condition, places = substitute(event, {w: k}), []
        for piece in merged(s.known.over(k, -INF, INF, integer=True).pieces(k, lambda known: known.decide(condition))):
            low, high = (to_sympy(end) for end in s.known.limits(piece, integer=True))
            half = to_sympy(ONE / 2)
            places += [s.known.condition(stand_in, Bound(low - half, True), Bound(high + half, True))] * piece.value
        line, reason = either(*places), prose("continuity correction")
    value = s.derive(query, (P(line), reason))
    _beside_exact(s, query)
    return value


def by_inequality(s: Solver, query: Query) -> Node:
    event = _event(query)
    relation, formula, distances = bound(query.kind, event)
    if query.kind == "markov":
        w = about_one_variable(event)[1] if not any(is_call(side, "abs") for side in meaning(event).children) else None
        if w is not None and not about_variables(w) and s.quietly(P(compare(w, "<", 0))) != ZERO:
            raise Refusal(f"Markov's inequality needs a variable that is never negative, and {w} can be")
        if w is not None and about_variables(w):
            s.say("This takes {} to be never negative.", w)
    if not all(s.known.compares(s.quietly(distance), ">", ZERO) for distance in distances):
        raise Refusal(
            "the inequality says nothing about this event: it must lie beyond the mean, or be a positive threshold"
        )
    for node in [
        node for node in formula.walk() if isinstance(node, Query) and node.kind == "E" and query.kind == "chebyshev"
    ]:
        centred = (
            node.subject.children[0]
            if len(node.subject.children) == 2 and node.subject == node.subject.children[0] ** 2
            else None
        )
        if centred is not None and s.quietly(E(centred)) == ZERO:
            formula = substitute(
                formula,
                {
                    node: Var(
                        about_one_variable(event)[1]
                        if centred.has(Rv) and s.quietly(Var(about_one_variable(event)[1])) == s.quietly(Var(centred))
                        else centred
                    )
                },
            )
    name = prose(f"{query.kind.title()}'s inequality")
    if s.asked_directly:
        sure = not (query.kind == "markov" and about_variables(event))
        s.say(
            "By {}, {}.",
            name,
            compare(query.subject, relation, formula),
            claims=[compare(query.subject, relation, formula)] * sure,
        )
        return s.derive(formula)
    return s.derive(query, (formula, name))
