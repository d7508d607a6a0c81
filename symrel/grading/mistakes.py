"""Common mistakes, each as a change to the question. Solving the changed question gives the answer it leads to."""

from collections.abc import Callable
from functools import partial

from symrel.derivation.blocks import Chain, Working
from symrel.formula.build import E, P, Var, both, equal, inverse, is_call, meaning
from symrel.formula.chance import Dist, Draws, Query, Rv
from symrel.formula.rewrite import fold, spread, substitute, transform, without_names
from symrel.formula.tree import ONE, YES, ZERO, Add, Call, Cases, Compare, Each, Mul, Node, Pow, Range, Table, add, mul
from symrel.grading.key import Mistake, complement
from symrel.model.distributions import family_of
from symrel.model.problem import Scope
from symrel.model.thresholds import about_parts, is_extreme, oriented
from symrel.model.variables import is_discrete, is_event, may_have_atoms

Rule = Callable[[Node], Node | None]
STRICTNESS = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
DUALS = {"series": "parallel", "parallel": "series", "min": "max", "max": "min"}


def _with(law: Dist, **changed: Node) -> Dist:
    return Dist(
        law.family, law.names, tuple(changed.get(name, arg) for name, arg in zip(law.names, law.args, strict=True))
    )


def _rate_for_mean(node: Node) -> Node | None:
    if isinstance(node, Dist) and node.family in ("Exponential", "Erlang", "Gamma"):
        return _with(node, **{node.names[-1]: inverse(node.args[-1])})
    return None


def _normal_spread(node: Node) -> Node | None:
    if isinstance(node, Dist) and node.family == "Normal":
        return Dist("Normal", ("mean", "sd" if node.names[1] == "var" else "var"), node.args)
    return None


def _asked_spread(node: Node) -> Node | None:
    if isinstance(node, Query) and node.kind in ("Var", "SD"):
        return Query("SD" if node.kind == "Var" else "Var", node.args, node.given)
    return None


def _mean_square(node: Node) -> Node | None:
    return E(node.subject**2, node.given) if isinstance(node, Query) and node.kind == "Var" else None


def _squared_mean(node: Node) -> Node | None:
    if isinstance(node, Query) and node.kind == "E" and isinstance(square := meaning(node.subject), Pow):
        return E(square.base, node.given) ** square.exponent if not square.exponent.variables else None
    return None


def _strictness(place: int) -> Rule:
    def rule(node: Node) -> Node | None:
        if not (
            isinstance(node, Compare)
            and node.variables
            and any(may_have_atoms(x) for x in node.operands if x.variables)
        ):
            return None
        changed = [STRICTNESS.get(r, r) if place in (i, 2) else r for i, r in enumerate(node.relations)]
        return Compare(tuple(changed), node.operands)

    return rule


def _conditional(change: Callable[[Query, Node], Node | None]) -> Rule:
    return lambda node: (
        change(node, node.given)
        if isinstance(node, Query) and node.given is not None and is_event(node.given)
        else None
    )


def _events(node: Node, name: str) -> tuple[Node, ...]:
    """The parts of the intersection or union whose probability the node is."""
    if not (isinstance(node, Query) and node.kind == "P"):
        return ()
    event = meaning(node.subject)
    found = spread(event.children) if is_call(event, name, "series" if name == "and" else "parallel") else ()
    return found if 1 < len(found) < 12 and not any(isinstance(part, Each) for part in found) else ()


def _independence(node: Node) -> Node | None:
    if not isinstance(node, Query):
        return None
    subject, given = meaning(node.subject), node.given
    if events := _events(node, "and"):
        return mul(*(P(event, given) for event in events))
    if events := _events(node, "or"):
        return 1 - mul(*(1 - P(event, given) for event in events))
    if node.kind == "E" and isinstance(subject, Mul):
        return mul(*(E(factor, given) for factor in subject.factors))
    if node.kind == "Var" and isinstance(subject, Add):
        return add(*(Var(term, given) for term in subject.terms))
    return None


def _disjointness(node: Node) -> Node | None:
    events = _events(node, "or")
    return add(*(P(event, node.given) for event in events)) if events and isinstance(node, Query) else None


def _duality(node: Node) -> Node | None:
    return (
        Call(DUALS[node.name], node.args)
        if isinstance(node, Call) and node.name in DUALS and all(arg.variables for arg in node.args)
        else None
    )


def _exactly(node: Node) -> Node | None:
    if not (isinstance(node, Query) and node.kind == "P"):
        return None
    found = oriented(node.subject)
    event = about_parts(*found) if found and is_extreme(found[0]) and found[1] in (">", ">=") else meaning(node.subject)
    if isinstance(event, Call) and event.name == "kofn":
        return P(equal(Call("count", event.args[1:]), event.args[0]), node.given)
    return (
        P(equal(found[0], found[2]), node.given)
        if found and found[1] in (">=", "<=") and is_discrete(found[0])
        else None
    )


def _with_replacement(node: Node) -> Node | None:
    match node:
        case Draws(Table(kinds, counts)):
            return Table(kinds, tuple(count / add(*counts) for count in counts))
        case Draws(Range(low, high)):
            return Dist("DiscreteUniform", ("low", "high"), (low, high))
        case Dist("Hypergeometric", _, (population, successes, draws)):
            return Dist("Binomial", ("n", "p"), (draws, successes / population))
    return None


def _without_replacement(node: Node) -> Node | None:
    if (
        isinstance(node, Rv)
        and node.indices
        and isinstance(node.law, Dist)
        and node.law.family in ("Die", "DiscreteUniform")
    ):
        return Rv(node.name, node.indices, Draws(Range(*family_of(node.law).support()), ONE))
    return None


def _other_start(node: Node) -> Node | None:
    if not (isinstance(node, Dist) and node.family in ("Geometric", "NegativeBinomial")):
        return None
    if "start" in node.names:
        return _with(node, start=fold(1 - node.args[-1]))
    return Dist(node.family, (*node.names, "start"), (*node.args, ZERO))


RULES: list[tuple[str, str, Rule]] = [
    ("rate for mean", "A rate and a mean (or scale) seem to be mixed up; each is 1 over the other.", _rate_for_mean),
    *(
        ("variance for standard deviation", "The variance and the standard deviation seem to be mixed up.", rule)
        for rule in (_normal_spread, _asked_spread)
    ),
    (
        "mean square for variance",
        "This is the mean square; the variance also takes away the squared mean.",
        _mean_square,
    ),
    ("power of the mean", "The mean of a power is not that power of the mean.", _squared_mean),
    *(
        ("< for <=", "Look at whether the end value belongs to the event: < and ≤ differ here.", _strictness(i))
        for i in range(3)
    ),
    (
        "reversed condition",
        "The condition is the wrong way round: P(A | B) is not P(B | A).",
        _conditional(lambda query, given: P(given, query.subject) if query.kind == "P" else None),
    ),
    (
        "dropped condition",
        "This leaves out the condition.",
        _conditional(lambda query, _: Query(query.kind, query.args)),
    ),
    (
        "joint for conditional",
        "This is the probability of both; divide by that of the condition.",
        _conditional(lambda query, given: P(both(query.subject, given)) if query.kind == "P" else None),
    ),
    ("with replacement", "This takes the draws to be with replacement, and they are without.", _with_replacement),
    ("without replacement", "This takes values never to repeat, and they can.", _without_replacement),
    ("independence assumed", "This would be right if the parts were independent, but they are not.", _independence),
    ("disjointness assumed", "Probabilities add only for events that can't happen together.", _disjointness),
    ("series for parallel", "Series and parallel (or minimum and maximum) seem to be mixed up.", _duality),
    ("exactly for at least", "This counts only the case of exactly that many, and the event has others too.", _exactly),
    (
        "other geometric convention",
        "Look at whether the variable counts all the trials, or only the failures.",
        _other_start,
    ),
]


def _applied(rule: Rule, node: Node) -> Node:
    return rule(node) or node


def _without_binomials(working: Working) -> Node | None:
    """The first line that has a binomial coefficient, without it."""
    chains = [block for block in working.blocks if isinstance(block, Chain)]
    for chain in chains[::-1]:
        for line in (step.formula for step in chain.steps):
            plain = transform(line, lambda node: ONE if is_call(node, "binomial") else node)
            if plain != line and not line.has(Query):
                return plain if chain is chains[-1] else substitute(chains[-1].steps[0].formula, {chain.start: plain})
    return None


def _without_jacobian(working: Working, solve: Callable[[Node, Scope], Node | None]) -> Node | None:
    """A change of variable with only the densities kept, piece by piece."""
    values, places = [], []
    for chain in (block for block in working.blocks if isinstance(block, Chain) and block.steps):
        densities = [node for node in chain.steps[0].formula.walk() if isinstance(node, Query) and node.kind == "pdf"]
        if chain.steps[0].reason == ("change of variable",) and (value := solve(add(*densities), chain.scope)):
            values.append(value)
            places.append(both(*chain.scope.conditions))
    return Cases((*values, ZERO), (*places, YES)) if values else None


def mistakes_of(working: Working, solve: Callable[[Node, Scope], Node | None]) -> list[Mistake]:
    """`solve` gives the answer to another question about the same problem, or None."""
    assert working.question is not None and working.answer is not None
    question, found = without_names(working.question), []
    probability = isinstance(question, Query) and question.kind in (
        "P",
        "cdf",
        "survival",
        "normal_approx",
        "poisson_approx",
    )
    found += [complement(working.answer)] * probability
    tried = {question}
    for name, hint, rule in RULES:
        changed = transform(question, partial(_applied, rule))
        if changed not in tried and (answer := solve(changed, working.scope)) is not None:
            found.append(Mistake(name, hint, answer))
        tried.add(changed)
    if (line := _without_binomials(working)) is not None and (answer := solve(line, working.scope)) is not None:
        found.append(
            Mistake("missing binomial coefficient", "The number of orders, a binomial coefficient, is missing.", answer)
        )
    if (answer := _without_jacobian(working, solve)) is not None:
        found.append(Mistake("missing Jacobian", "A change of variable also multiplies by |dx/dy|.", answer))
    return [mistake for mistake in found if mistake.answer != working.answer]
