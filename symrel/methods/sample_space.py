"""Finite sample spaces: listing outcomes, and tables of a variable's values."""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from symrel.algebra.convert import to_sympy
from symrel.derivation.blocks import Filling, Prose, listing, prose
from symrel.errors import Refusal, Stuck
from symrel.formula.ball import Undefined
from symrel.formula.build import P, both, equal, meaning, negate
from symrel.formula.chance import Draws, Joint, Query, Rv
from symrel.formula.evaluate import Evaluator, NoValue
from symrel.formula.rewrite import substitute, unroll, whole, without_names
from symrel.formula.tree import ONE, YES, ZERO, Each, Index, Node, SetOf, Sym, Table, TupleOf, add, lift, mul
from symrel.methods.events import reduced
from symrel.methods.laws import shape, single, values
from symrel.methods.solver import Solver
from symrel.methods.tally import Tally, as_node, rational_parts
from symrel.model.variables import ancestry, is_discrete, is_event, may_have_atoms

LISTED = 12
SMALL_SPACE = 220


@dataclass
class Outcome:
    values: dict[Node, Node]
    factors: tuple[Node, ...]

    def shown(self, variables: list[Rv]) -> Node:
        items = tuple(self.values[rv] for rv in variables)
        return items[0] if len(items) == 1 else TupleOf(items)


def _remaining(s: Solver, rv: Rv, outcome: Outcome) -> list[tuple[Node, Node]]:
    """The next draw's law, given the earlier ones."""
    assert isinstance(rv.law, Draws)
    urn = rv.law.urn
    rows = urn.rows() if isinstance(urn, Table) else [(value, ONE) for value, _ in values(s, rv, SMALL_SPACE) or []]
    drawn = [value for other, value in outcome.values.items() if isinstance(other, Rv) and other.name == rv.name]
    left = [(kind, s.tidied(count - drawn.count(kind))) for kind, count in rows]
    return [(kind, count / s.tidied(add(*(count for _, count in left)))) for kind, count in left if count != ZERO]


def space(s: Solver, variables: list[Rv], most: int) -> list[Outcome] | None:
    """Every outcome with the factors of its probability, if there are at most that many."""
    outcomes = [Outcome({}, ())]
    for rv in variables:
        longer = []
        for outcome in outcomes if rv not in outcomes[0].values else ():
            if isinstance(rv.law, Joint) and isinstance(rv.law.law, Table):
                members: list[Node] = [Rv(name, (), rv.law) for name in rv.law.names]
                rows = [(dict(zip(members, key.children, strict=True)), p) for key, p in rv.law.law.rows()]
            else:
                own = Rv(rv.name, rv.indices, reduced(substitute(rv.law, outcome.values), s.known))
                found = _remaining(s, rv, outcome) if isinstance(rv.law, Draws) else values(s, own, most)
                rows = [({rv: value}, p) for value, p in found or []]
            longer += [Outcome(outcome.values | new, (*outcome.factors, p)) for new, p in rows if to_sympy(p) != 0]
            if not rows or len(longer) > most:
                return None
        outcomes = longer or outcomes
    return outcomes


def variables_of(s: Solver, node: Node) -> list[Rv]:
    """Those on which the node depends, in the order declared."""
    found = ancestry(unroll(node))
    found += tuple(Rv(name, (), rv.law) for rv in found if isinstance(rv.law, Joint) for name in rv.law.names)
    declared = {(rv.name, rv.indices): i for i, rv in enumerate(s.problem.variables) if isinstance(rv, Rv)}
    return sorted(dict.fromkeys(found), key=lambda rv: declared.get((rv.name, rv.indices), len(declared)))


def is_small(s: Solver, node: Node) -> bool:
    """Whether it lives on a few equally likely outcomes, so that listing them is the clearest way."""
    variables = variables_of(s, node)
    if unroll(node).has(Each) or not all(
        is_discrete(rv) and not rv.law.variables and not rv.law.symbols for rv in variables
    ):
        return False
    outcomes = space(s, variables, 36)
    return outcomes is not None and equally_likely(outcomes)


def happens(s: Solver, event: Node, outcome: Outcome) -> bool:
    return (
        s.known.decide(substitute(unroll(without_names(event)), outcome.values))
        if any(isinstance(n, Sym | Index) for n in unroll(event).walk())
        or any(v.symbols for v in outcome.values.values())
        else _evaluated(event, outcome)
    )


def _evaluated(event: Node, outcome: Outcome) -> bool:
    try:
        return bool(Evaluator({rv: Evaluator()(value) for rv, value in outcome.values.items()})(unroll(event)))
    except (NoValue, Undefined) as error:
        raise Stuck from error


def equally_likely(outcomes: list[Outcome]) -> bool:
    return len({to_sympy(mul(*outcome.factors)) for outcome in outcomes}) == 1


def listed(outcomes: list[Outcome], variables: list[Rv]) -> Prose:
    return listing((outcome.shown(variables) for outcome in outcomes), ", ") if outcomes else prose("none")


def _tuple_of(variables: list[Rv]) -> Node:
    return variables[0] if len(variables) == 1 else TupleOf(tuple(variables))


def by_listing_outcomes(s: Solver, query: Query) -> Node | None:
    event = query.subject
    variables = variables_of(s, event)
    if query.given is not None or unroll(event).has(Each) or any(rv.shown for rv in variables):
        return None
    if (outcomes := space(s, variables, SMALL_SPACE)) is None:
        return None
    chosen = [outcome for outcome in outcomes if happens(s, event, outcome)]
    fair, names = equally_likely(outcomes), _tuple_of(variables)
    if not chosen:
        return s.derive(query, (ZERO, prose("no outcome has this property")))
    if not fair and len(chosen) > 8:
        return None
    if not fair and len(chosen) == len(variables) == 1:
        return s.derive(query, (mul(*chosen[0].factors), prose("the probability of {}", chosen[0].shown(variables))))
    if not fair:
        return s.derive(
            query,
            (
                add(*(mul(*o.factors) for o in chosen)),
                prose("add over {}: {}", names, listed(chosen, variables))
                if len(chosen) * len(variables) < 9 and not any(map(is_event, variables))
                else prose("add the outcomes' probabilities"),
            ),
        )
    if len(variables) > 1:
        s.say("The {} outcomes of {} are equally likely.", len(outcomes), names)
    if len(variables) > 1 and len(chosen) <= LISTED:
        s.say("The event {} consists of {}.", event, listed(chosen, variables))
    return s.derive(
        query, (lift(len(chosen)) / len(outcomes), prose("{} of the {} outcomes", len(chosen), len(outcomes)))
    )


def outcomes_of(s: Solver, query: Query) -> Node:
    variables = [rv for arg in query.args[1:] for rv in unroll(arg).variables]
    outcomes = None if any(arg.has(Each) for arg in map(unroll, query.args[1:])) else space(s, variables, 50_000)
    if outcomes is None:
        raise Refusal("outcomes can be listed only on a finite sample space, of at most 50,000 points")
    points = SetOf(tuple(outcome.shown(variables) for outcome in outcomes if happens(s, query.subject, outcome)))
    s.say("Of the {} outcomes of {}, keep those with {}.", len(outcomes), _tuple_of(variables), meaning(query.subject))
    s.write(query, (points, prose("{} outcome" + "s" * (len(points.items) != 1), len(points.items))))
    return points


def _show_law(s: Solver, parts: list[Node], rows: list[tuple[list[Node], Node]]) -> None:
    claims = [equal(P(both(*map(_is, parts, key))), p) for key, p in rows]
    if len(parts) == 1 and len(rows) <= 8 and sum(len(str(p)) for _, p in rows) < 70:
        s.tabulate([parts[0], *(key[0] for key, _ in rows)], [["Probability", *(p for _, p in rows)]], claims)
    else:
        s.tabulate([*parts, "Probability"], ([*key, p] for key, p in rows), claims)


def _is(part: Node, value: Node) -> Node:
    return equal(part, value) if not is_event(part) else part if value == YES else negate(part)


def _law(s: Solver, parts: list[Node]) -> list[tuple[list[Node], Node]]:
    return [(list(map(as_node, key)), s.tidied(s.known.tree(p))) for key, p in Tally(s, parts).law().items()]


def by_table_of_values(s: Solver, query: Query) -> Node | None:
    """A mean, or a probability, from the table of the values that matter."""
    if query.given is not None:
        return None
    subject = unroll(without_names(query.subject))
    parts = rational_parts(subject)
    entire = parts == [subject]
    if (
        entire
        and query.kind == "E"
        and len(subject.variables) == 1
        and (rows := values(s, subject.variables[0], LISTED))
    ):
        line = add(
            *(
                s.known.resolved(substitute(subject, {subject.variables[0]: value})) * p
                for value, p in rows
                if value != ZERO or subject != subject.variables[0]
            )
        )
        return s.derive(query, (line, prose("each value times its probability")))
    law = _law(s, parts)
    if entire and query.kind == "P":
        value = next((p for (key,), p in law if key == YES), ZERO)
        names = list(ancestry(subject))
        if len(names) > 1:
            s.say(
                "Take the {} variables one at a time, and keep the probability of each possible state of what the "
                "event depends on (running sums, counts and extremes). Add those of the final states in which the "
                "event happens.",
                len(names),
            )
        return s.derive(query, (value, prose("add the probabilities")))
    if len(law) <= 2 * LISTED:
        _show_law(s, [query.subject] if entire else parts, law)
    terms = []
    for key, p in law:
        inner = substitute(subject, dict(zip(parts, key, strict=True)))
        weight = (ONE if s.known.decide(inner) else ZERO) if query.kind == "P" else s.known.resolved(inner)
        terms += [weight * p] if weight != ZERO else []
    line = add(*terms) if len(terms) <= LISTED else s.tidied(add(*terms))
    return s.derive(
        query, (line, prose("add the probabilities" if query.kind == "P" else "each value times its probability"))
    )


def mass_table_of_function(s: Solver, query: Query) -> Node | None:
    """pmf(Y) where Y takes few values, though the variable behind it takes many."""
    w = unroll(without_names(query.subject))
    if len(query.args) > 1:
        return None
    if not may_have_atoms(w):
        raise Refusal(f"{query.subject} is continuous, so it has no mass function; ask for pdf({query.subject}, x)")
    candidates = list(map(lift, range(2 * LISTED)))
    if (
        len(w.variables) == 1
        and single(rv := w.variables[0])
        and (law := shape(s, rv, x := s.symbol("xk", query))).weight is not None
    ):
        formula, candidates = substitute(w, {rv: x}), []
        for piece in s.known.over(x, law.low, law.high, law.integers).pieces(x, lambda known: known.resolved(formula)):
            low, high = map(whole, s.known.limits(piece, law.integers))
            if x not in piece.value.symbols:
                candidates.append(s.tidied(piece.value))
            elif low is not None and high is not None and high - low < 2 * LISTED:
                candidates += [s.tidied(substitute(piece.value, {x: lift(k)})) for k in range(low, high + 1)]
    rows: list[tuple[Node, Node]] = []
    for value in dict.fromkeys(candidates):
        if s.quietly(P(equal(query.subject, value), query.given)) != ZERO:
            rows.append((value, s.answer(P(equal(query.subject, value), query.given))))
        if rows and sp.expand(to_sympy(add(*(p for _, p in rows)))) == 1:
            return Table(*zip(*rows, strict=True))
    raise Stuck(f"{query.subject} may have too many values for a table; ask for pmf({query.subject}, k)")


def mass_table(s: Solver, query: Query) -> Node | None:
    """pmf(X) as a table, with the outcomes behind each value if they are few."""
    w, given = query.subject, query.given
    if len(query.args) > 1:
        return None
    if rational_parts(w) != [unroll(without_names(w))] and not isinstance(meaning(w), Rv):
        return None
    law = [(key[0], p) for key, p in _law(s, [w, given or YES]) if key[1] == YES]
    if not law:
        raise Refusal(f"the condition {given} is impossible, so nothing can be conditioned on it")
    total = s.tidied(add(*(p for _, p in law))) if given else ONE
    table = Table(tuple(value for value, _ in law), tuple(s.tidied(p / total) for _, p in law))
    variables = variables_of(s, w)
    outcomes = space(s, variables, 36) if given is None and len(variables) > 1 else None
    claims = [equal(P(equal(w, value), given), p) for value, p in table.rows()]
    if given is not None:
        s.say(
            "Divide the probability of each value together with the condition by {}.",
            equal(P(given), total),
            claims=[equal(P(given), total)],
        )
    if outcomes is None:
        s.tabulate([w, "Probability"], table.rows() if len(law) <= 60 else [], claims[:60])
    else:
        if equally_likely(outcomes):
            s.say("The {} outcomes of {} are equally likely.", len(outcomes), _tuple_of(variables))
        rows: Iterable[list[Filling]] = (
            [value, listed([o for o in outcomes if happens(s, equal(w, value), o)], variables), p]
            for value, p in table.rows()
        )
        s.tabulate([w, prose("Outcomes of {}", _tuple_of(variables)), "Probability"], rows, claims)
    return table
