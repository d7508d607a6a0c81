"""Questions with a condition."""

from contextlib import suppress

from symrel.algebra.convert import to_sympy
from symrel.algebra.signs import NONE
from symrel.derivation.blocks import listing, prose
from symrel.errors import Refusal, Stuck
from symrel.formula.build import E, P, ask, both, call, compare, is_call, meaning, negate
from symrel.formula.chance import Dist, Draws, Joint, Query, Rv, Unspecified
from symrel.formula.rewrite import substitute, unroll, without_names
from symrel.formula.tree import NO, ONE, YES, ZERO, Binder, Call, Compare, Node, Table, add
from symrel.methods.atoms import atom_of
from symrel.methods.events import conjuncts, fixing
from symrel.methods.integration import Pins, setups, work_out
from symrel.methods.sample_space import is_small, space, variables_of
from symrel.methods.solver import Solver
from symrel.model.thresholds import oriented
from symrel.model.variables import ancestry, every_variable, independent, is_discrete, is_event, linked, may_have_atoms


def _is_value_of_continuous(s: Solver, part: Node) -> tuple[Node, Node] | None:
    event = meaning(part)
    if (
        not isinstance(event, Compare)
        or event.relations != ("=",)
        or is_discrete(event.operands[0] - event.operands[1])
    ):
        return None
    w, _, at = oriented(event) or (event.operands[0] - event.operands[1], "=", ZERO)
    return (w, at) if not may_have_atoms(w) or s.quietly(P(event)) == ZERO else None


def require_possible(s: Solver, condition: Node) -> None:
    """Refuses a condition that can't happen."""
    parts = conjuncts(condition)
    pins = tuple(pin for part in parts if (pin := _is_value_of_continuous(s, part)))
    rest = both(*(part for part in parts if not _is_value_of_continuous(s, part)))
    if len(pins) == 1 and rest == YES:
        chance = s.quietly(ask("pdf", *pins[0]))
    elif pins:
        lines = setups(s, ONE, rest, pins)
        if not lines:
            raise Stuck
        chance = s.quietly(lines[0])
    else:
        chance = s.quietly(P(rest))
    _refuse_if_zero(s, chance, condition)


def _refuse_if_zero(s: Solver, chance: Node, condition: Node) -> None:
    if s.known.signs(to_sympy(chance)) == NONE:
        raise Refusal(f"the condition {condition} is impossible, so nothing can be conditioned on it")


def by_irrelevance(s: Solver, query: Query) -> Node | None:
    """A condition that is independent of everything else changes nothing."""
    parts = conjuncts(query.given)
    for part in parts:
        others = [other for other in parts if other is not part]
        if independent(part, Call("question", (*query.args, *others))):
            require_possible(s, part)
            return s.derive(query, (ask(query.kind, *query.args, given=both(*others)), prose("independence")))
    return None


def _settled_by(part: Node) -> tuple[Node, Node]:
    """What the condition fixes, and to which value."""
    found = oriented(part)
    if found and found[1] == "=" and isinstance(meaning(found[0]), Rv):
        return meaning(found[0]), found[2]
    inner = meaning(part)
    if isinstance(inner, Call) and inner.name == "not":
        return inner.args[0], NO
    return part, YES


def by_known_value(s: Solver, query: Query) -> Node | None:
    """Put in the value that the condition gives, when that tells nothing about any other variable."""
    parts = conjuncts(query.given)
    if query.kind == "P" and s.asked_directly and parts and is_small(s, Call("question", query.children)):
        return None
    for part in parts:
        others = both(*(other for other in parts if other is not part))
        whole = Call("question", (*query.args, others))
        key, value = _settled_by(part)
        shared = any(isinstance(rv.law, Joint | Draws | Unspecified) for rv in key.variables)
        changed = fixing(whole, {key: value, **({negate(key): negate(value)} if is_event(key) else {})}, s.known)
        if (
            changed == whole
            or (shared and isinstance(key, Rv) and linked(ancestry(changed), [key]))
            or linked(ancestry(changed), ancestry(key))
        ):
            continue
        if part not in s.granted:
            require_possible(s, part)
        *args, rest = changed.children
        originals = {rv.name + str(rv.indices): rv for rv in every_variable(whole)}
        moved = {
            rv: old for rv in every_variable(changed) if (old := originals.get(rv.name + str(rv.indices), rv)) != rv
        }
        other = ask(query.kind, *args, given=rest)
        if query.kind == "P" and args[0] in (YES, NO):
            if rest != YES:
                require_possible(s, both(*parts))
            reason = prose("given {}, it {}", part, "must happen" if args[0] == YES else "can't happen")
            return s.derive(query, (ONE if args[0] == YES else ZERO, reason))
        if not moved:
            return s.derive(
                query,
                (other, prose("put in {}", part) if isinstance(meaning(part), Compare) else prose("given {}", part)),
            )
        laws = [
            Compare(("~",), (rv, rv.law))
            for rv in moved
            if rv.indices in ((), (ONE,)) and isinstance(rv.law, Dist) and not is_event(rv)
        ]
        if laws and len(s.open_questions) < 3:
            s.say("Given {}, {}.", part, listing(laws))

        def restore(inner: Query, part: Node = part, moved: dict[Rv, Rv] = moved) -> Node:
            if not any(rv in moved for rv in every_variable(inner)):
                return inner
            back = [substitute(arg, moved) for arg in (*inner.args, inner.given or YES)]
            return ask(inner.kind, *back[:-1], given=both(part, back[-1]))

        return s.rewritten(query, other, restore)
    return None


def by_conditional_density(s: Solver, query: Query) -> Node | None:
    """Given the value of a continuous quantity: the joint density there, over that quantity's own density."""
    parts = conjuncts(query.given)
    pins: Pins = tuple(pin for part in parts if (pin := _is_value_of_continuous(s, part)))
    if query.given is None or (not pins and query.kind != "pdf"):
        return None
    rest = both(*(part for part in parts if not _is_value_of_continuous(s, part)))
    require_possible(s, query.given)
    below = (
        P(rest)
        if not pins
        else ask("pdf", *pins[0])
        if len(pins) == 1 and rest == YES
        else setups(s, ONE, rest, pins)[0]
    )
    if query.kind == "pdf":
        require_no_atom(s, query)
        lines = setups(s, ONE, rest, (*pins, (query.subject, query.args[1])))
    else:
        lines = (
            setups(s, query.subject, rest, pins)
            if query.kind == "E"
            else setups(s, ONE, both(query.subject, rest), pins)
        )
    reason = prose("conditional density")
    return work_out(s, query, [line if line == ZERO else line / below for line in lines], reason)


def require_no_atom(s: Solver, query: Query) -> None:
    try:
        point = atom_of(s, query.subject, query.given)
    except Stuck:
        raise Refusal(f"it could not be settled whether {query.subject} has a density") from None
    if point is not None:
        raise Refusal(f"{query.subject} has no density: it takes the value {point} with a positive probability")


def by_bayes(s: Solver, query: Query) -> Node | None:
    """From an effect back to its cause."""
    given, cause = query.given, unroll(query.subject).variables
    if given is None or not cause or set(cause) & set(given.variables) or not set(cause) <= set(ancestry(given)):
        return None
    if (
        not all(map(is_discrete, cause))
        or len(cause) > 1
        or not (
            isinstance(meaning(query.subject), Rv)
            or is_call(query.subject, "not")
            or (oriented(query.subject) or "..")[1] == "="
        )
    ):
        return None
    if s.quietly(P(query.subject)) == ZERO:
        return None
    require_possible(s, given)
    return s.derive(query, (P(given, query.subject) * P(query.subject) / P(given), prose("Bayes' rule")))


def _over_conditional_masses(s: Solver, query: Query) -> Node | None:
    """A conditional mean on a small space, from the table of the conditional mass function."""
    everything = Call("question", query.children)
    subject = unroll(without_names(query.subject))
    if len(subject.variables) != 1 or unroll(everything).has(Binder):
        return None
    if space(s, variables_of(s, everything), 40) is None:
        return None
    start, (rv,) = len(s.blocks), subject.variables
    with suppress(Stuck):
        table = s.answer(ask("pmf", rv, given=query.given))
        if isinstance(table, Table) and len(table.keys) <= 8 and not is_event(rv):
            return add(*(substitute(subject, {rv: value}) * p for value, p in table.rows()))
    del s.blocks[start:]
    return None


def by_definition_of_conditional(s: Solver, query: Query) -> Node | None:
    given = query.given
    if given is None or any(_is_value_of_continuous(s, part) for part in conjuncts(given)):
        return None
    require_possible(s, given)
    if query.kind == "E" and (line := _over_conditional_masses(s, query)) is not None:
        return s.derive(query, (line, prose("each value times its conditional probability")))
    if query.kind == "E":
        return s.derive(
            query, (E(query.subject * call("indicator", given)) / P(given), prose("the mean over the condition"))
        )
    moves = [(P(both(query.subject, given)) / P(given), prose("definition of conditional probability"))]
    if _implies(s, query.subject, given):
        moves.append((P(query.subject) / P(given), prose("{} implies {}", query.subject, given)))
    return s.derive(query, *moves)


def _implies(s: Solver, event: Node, other: Node) -> bool:
    """For two limits on the same side of one quantity."""
    first, second = oriented(event), oriented(other)
    if first is None or second is None or first[:2] != second[:2] or first[1] not in ("<", "<=", ">", ">="):
        return False
    return s.known.surely(compare(first[2], first[1][0] + "=", second[2]))
