"""Conditioning on one variable or event: the laws of total probability and of total expectation."""

from collections import Counter
from collections.abc import Iterator

from symrel.derivation.blocks import prose
from symrel.errors import Stuck
from symrel.formula.build import E, P, ask, between, both, call, equal, is_call, meaning, negate
from symrel.formula.chance import Network, Query, Rv
from symrel.formula.rewrite import substitute, transform, unroll, without_names
from symrel.formula.tree import INF, ZERO, Binder, Cases, Compare, Each, Integral, Node, Sum, add
from symrel.methods.closure_rules import law_of
from symrel.methods.laws import letters, one_formula, shape, single, values
from symrel.methods.solver import Solver
from symrel.model.thresholds import is_extreme
from symrel.model.variables import ancestry, independent, is_discrete, is_event, may_have_atoms

FEW_VALUES = 12


def _law(query: Query) -> str:
    return {"P": "total probability", "E": "total expectation"}.get(query.kind, "a mixture of densities")


def _uses(node: Node) -> Counter[Rv]:
    """How often each variable occurs, in the formula and in the laws of the others."""
    node = unroll(node)
    counts = Counter(item for item in node.walk() if isinstance(item, Rv))
    for rv in ancestry(node):
        counts.update(rv.law.variables * 2)
    counts.update(rv for item in node.walk() if isinstance(item, Cases) for c in item.conditions for rv in c.variables)
    counts.update(rv for item in node.walk() if isinstance(item, Binder) for rv in item.high.variables * 9)
    return counts


def _roots(query: Query) -> list[Rv]:
    """The variables that depend on no other, most used first."""
    uses = _uses(query.subject)
    return [
        rv
        for rv, _ in uses.most_common()
        if single(rv) and not any(index.symbols - query.symbols for index in rv.indices)
    ]


def over_cases(s: Solver, query: Query, cases: list[Node], what: Node) -> Node:
    cases = [case for case in cases if s.quietly(P(case)) != ZERO]
    s.granted |= set(cases)
    line = add(*(ask(query.kind, *query.args, given=case) * P(case) for case in cases))
    return s.derive(query, (line, prose("{}, conditioning on {}", _law(query), what)))


def _split(s: Solver, query: Query, rv: Rv, most: int) -> Node | None:
    if is_event(rv):
        return over_cases(s, query, [rv, negate(rv)], rv)
    rows = values(s, rv, most)
    return None if rows is None else over_cases(s, query, [equal(rv, value) for value, _ in rows], rv)


def by_cases_of_parent(s: Solver, query: Query) -> Node | None:
    """Condition on a variable with few values on which others depend, or which chooses a branch."""
    subject = unroll(query.subject)
    if query.given is not None or (
        len(ancestry(subject)) < 2 and not any(isinstance(n, Binder) and n.high.variables for n in subject.walk())
    ):
        return None
    parents = {parent for rv in ancestry(subject) for parent in ancestry(rv.law)}
    parents |= {rv for node in subject.walk() if isinstance(node, Binder) for rv in node.high.variables}
    if not all(map(is_discrete, ancestry(subject))):
        parents |= {rv for rv in subject.variables if is_discrete(rv)}
    for rv in _roots(query):
        if rv in parents and (found := _split(s, query, rv, FEW_VALUES)) is not None:
            return found
    return None


def by_shared_component(s: Solver, query: Query) -> Node | None:
    """Condition on the part that a system uses in more than one place."""

    def leaves(node: Node) -> Iterator[Node]:
        node = meaning(node)
        if is_call(node, "and", "or", "not", "series", "parallel", "kofn") or isinstance(node, Network):
            yield from (leaf for child in node.children for leaf in leaves(child))
        elif node.variables:
            yield node

    counts = Counter(leaves(unroll(query.subject))) if query.given is None else Counter()
    for leaf, times in counts.most_common(1):
        others = [rv for other in counts if other != leaf for rv in ancestry(other)]
        apart = not set(ancestry(leaf)) & set(others) and all(single(rv) for rv in ancestry(leaf))
        if times > 1 and apart and not isinstance(leaf, Each):
            return over_cases(s, query, [leaf, negate(leaf)], leaf)
    return None


def by_conditioning(s: Solver, query: Query) -> Node | None:
    """Condition on any one variable, and sum or integrate over its law."""
    subject = unroll(query.subject)
    if query.given is not None or (len(ancestry(subject)) < 2 and not subject.has(Binder)):
        return None
    if sum(asked.given is not None for asked in s.open_questions) > 3:
        return None
    for rv in _roots(query)[:2]:
        start = len(s.blocks)
        try:
            if (found := _split(s, query, rv, 2 * FEW_VALUES)) is not None:
                return found
            x = s.symbol(letters(rv), query)
            law = shape(s, rv, x)
            if law.weight is None or law.atoms:
                continue
            s.granted.add(equal(rv, x))
            weight = P(equal(rv, x)) if law.integers else ask("pdf", rv, x)
            body = weight * ask(query.kind, *query.args, given=equal(rv, x))
            line = (Sum if law.integers else Integral)(body, x, s.known.resolved(law.low), s.known.resolved(law.high))
            return s.derive(query, (line, prose("{}, conditioning on {}", _law(query), rv)))
        except Stuck:
            del s.blocks[start:]
    return None


def by_racing(s: Solver, query: Query) -> Node | None:
    """One lifetime against a system of others: condition on when that one ends."""
    event = meaning(query.subject)
    if query.given is not None or not isinstance(event, Compare) or len(event.operands) != 2:
        return None
    one, system = sorted(event.operands, key=is_extreme)
    rv = single(one)
    if rv is None or not is_extreme(system) or not independent(rv, system) or may_have_atoms(rv):
        return None
    x = s.symbol("tux", query)
    if law_of(s, system) is not None or (found := one_formula(s, rv, x)) is None:
        return None
    line = Integral(ask("pdf", rv, x) * P(substitute(event, {one: x})), x, *found[1:])
    return s.derive(query, (line, prose("total probability, conditioning on {}", rv)))


def by_whole_part(s: Solver, query: Query) -> Node | None:
    """For a continuous variable that appears both as it is and rounded, as in T - floor(T)."""

    def as_floor(node: Node) -> Node:
        if is_call(node, "mod") and not is_discrete(node) and not node.children[1].variables:
            return node.children[0] - node.children[1] * call("floor", node.children[0] / node.children[1])
        return node

    subject = transform(unroll(without_names(query.subject)), as_floor)
    steps = {node for node in subject.walk() if is_call(node, "floor", "ceil") and node.variables}
    if query.given is not None or len(steps) != 1 or len(subject.variables) != 1:
        return None
    step, k = steps.pop(), s.symbol("kji", query)
    inner, rest = step.children[0], substitute(subject, {step: k})
    if is_discrete(inner) or not rest.variables:
        return None
    strip = between(k, inner, k + 1, "<=", "<") if is_call(step, "floor") else between(k - 1, inner, k, "<", "<=")
    term = P(both(strip, rest)) if query.kind == "P" else E(rest * call("indicator", strip))
    return s.derive(query, (Sum(term, k, -INF, INF), prose("one term for each value of {}", step)))
