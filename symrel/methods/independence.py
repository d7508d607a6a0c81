"""Events built from independent parts: products, complements, and at least k out of n."""

from itertools import combinations

from symrel.derivation.blocks import prose
from symrel.formula.build import P, both, call, compare, is_call, meaning, negate
from symrel.formula.chance import Dist, Query, Rv
from symrel.formula.rewrite import size, spread, substitute, transform, unroll, whole
from symrel.formula.tree import NO, ONE, YES, ZERO, Call, Compare, Each, Node, Product, add, mul
from symrel.methods.closure_rules import law_of
from symrel.methods.events import conjuncts, opposite, parts, reduced
from symrel.methods.sample_space import is_small
from symrel.methods.solver import Solver
from symrel.model.thresholds import about_parts, is_extreme, oriented
from symrel.model.variables import independent_groups, independent_terms

VERBS = {">": "exceed", ">=": "reach", "<": "stay below", "<=": "not exceed", "=": "equal", "!=": "differ from"}


def by_definition_of_event(s: Solver, query: Query) -> Node | None:
    event = meaning(query.subject)
    if (
        query.given is None
        and isinstance(event, Rv)
        and isinstance(event.law, Dist)
        and event.law.family == "Event"
        and not event.law.variables
    ):
        return s.derive(query, (event.law.args[0], prose("given")))
    return None


def by_simplifying(s: Solver, query: Query) -> Node | None:
    """Decide what is not random."""
    subject = reduced(query.subject, s.known)
    given = None if query.given is None or is_call(query.given, "knowing") else reduced(query.given, s.known)
    if not subject.variables and query.given is None and query.kind in ("P", "E", "Var", "SD"):
        value = {YES: ONE, NO: ZERO}.get(subject, subject) if query.kind in ("P", "E") else ZERO
        return s.derive(
            query, (value, prose({YES: "a sure event", NO: "an impossible event"}.get(subject, "a constant")))
        )
    if subject == query.subject and given in (None, query.given):
        return None
    given = query.given if given is None else None if given == YES else given
    return s.derive(query, (Query(query.kind, (subject, *query.args[1:]), given), ()))


def chance(event: Node) -> Node:
    """P(event), or for a component that was written as its probability, that probability."""
    return event.shown if isinstance(event, Rv) and event.shown is not None else P(event)


def _joined(group: list[Node], name: str) -> Node:
    return group[0] if len(group) == 1 and not isinstance(group[0], Each) else Call(name, tuple(group))


def by_independence(s: Solver, query: Query) -> Node | None:
    """P(A and B) = P(A) P(B), and P(A or B) = 1 - (1 - P(A))(1 - P(B))."""
    for name in ("and", "or") if query.given is None else ():
        found = parts(query.subject, name)
        if found is None:
            continue
        groups = independent_groups(found)

        def factor(group: list[Node], name: str = name) -> Node:
            loop = group[0]
            if len(group) == 1 and isinstance(loop, Each) and independent_terms(loop):
                return Product(factor([loop.body]), loop.var, loop.low, loop.high)
            return chance(_joined(group, name)) if name == "and" else 1 - chance(_joined(group, name))

        factors = [factor(group) for group in groups]
        if len(factors) == 1 and not isinstance(factors[0], Product):
            return None
        shapes = {_shape(group[0]) if len(group) == 1 else None for group in groups}
        line = (
            factors[0] ** len(factors)
            if len(shapes) == 1 and None not in shapes and len(factors) > 1
            else mul(*factors)
        )
        system = is_call(meaning(query.subject), "series", "parallel")
        if name == "and":
            return s.derive(query, (line, prose("in series: all must work" if system else "independence")))
        return s.derive(
            query, (1 - line, prose("in parallel: it fails only if all do" if system else "complement; independence"))
        )
    return None


def _shape(node: Node) -> Node | None:
    """The same for copies of an event that differ only in the names of their variables."""
    node = unroll(node)
    if any(
        rv.law.variables or not isinstance(rv.law, Dist) and len(node.variables) > 1 for rv in node.variables
    ) or node.has(Each):
        return None
    return substitute(transform(node, meaning), {rv: Rv(f"#{i}", (), rv.law) for i, rv in enumerate(node.variables)})


def by_complement(s: Solver, query: Query) -> Node | None:
    event = meaning(query.subject)
    if not (isinstance(event, Call) and event.name == "not") or query.given is not None:
        return None
    return s.derive(query, (1 - P(event.args[0]), prose("complement")))


def by_k_out_of_n(s: Solver, query: Query) -> Node | None:
    event = meaning(query.subject)
    if not (isinstance(event, Call) and event.name == "kofn") or query.given is not None:
        return None
    k, items = event.args[0], spread(event.args[1:])
    n = size(items)
    if k in (ONE, n):
        return s.derive(
            query,
            (
                P(Call("or" if k == ONE else "and", event.args[1:])),
                prose("one is enough" if k == ONE else "all are needed"),
            ),
        )
    if len(independent_groups(items)) < len(items) or any(
        isinstance(item, Each) and not independent_terms(item) for item in items
    ):
        return None
    count = call("count", *items)
    found = law_of(s, count)
    if found is None and len(shapes := {_shape(item) for item in items}) == 1 and None not in shapes:
        found = Dist("Binomial", ("n", "p"), (n, P(items[0]))), ""
    if found is not None:
        law = Dist(found[0].family, found[0].names, tuple(map(s.quietly, found[0].args)))
        with s.aside() as sheet:
            s.value(found[0].args[1])
        s.blocks += [block for block in sheet if len(getattr(block, "steps", "..")) > 1]
        working = Rv(s.letter("NKM"), (), law)
        found_part = oriented(items[0].body if isinstance(items[0], Each) else items[0])
        does = "work" if found_part is None else prose("{} {}", VERBS[found_part[1]], found_part[2])
        text = "At least {} of {} independent {} must {}, each with probability {}. The number {} that do is binomial."
        s.say(
            text,
            k,
            n,
            "variables" if found_part else "components",
            does,
            law.args[1],
            working,
            claims=[Compare(("~",), (count, law))],
        )
        return s.derive(query, (P(compare(working, ">=", k)), ()))
    needed = whole(k)
    if needed is None or len(items) > 4 or any(isinstance(item, Each) for item in items):
        return None
    states = (chosen for number in range(needed, len(items) + 1) for chosen in combinations(range(len(items)), number))
    terms = (
        mul(*(chance(item) if i in chosen else 1 - chance(item) for i, item in enumerate(items))) for chosen in states
    )
    return s.derive(query, (add(*terms), prose("the ways in which at least {} work", k)))


def difference_of_cdfs(s: Solver, query: Query, event: Compare) -> Node | None:
    (low, w, high), (left, right) = event.operands, event.relations
    if {left, right} - {"<", "<="} or low.variables + high.variables or not s.known.compares(low, "<", high, True):
        return None
    line = P(compare(w, right, high)) - P(compare(w, "<=" if left == "<" else "<", low))
    return s.derive(query, (line, prose("difference of cdfs")))


def by_parts_of_extreme(s: Solver, query: Query) -> Node | None:
    """A minimum exceeds t when all of its parts do, a maximum when any does, and so on."""
    event, found = meaning(query.subject), oriented(query.subject)
    if query.given is not None:
        return None
    if isinstance(event, Compare) and len(event.operands) == 3 and is_extreme(event.operands[1]):
        return difference_of_cdfs(s, query, event)
    if isinstance(event, Compare) and event.relations == ("=",):
        one, extreme = map(meaning, sorted(event.operands, key=is_extreme))
        if (
            isinstance(extreme, Call)
            and extreme.name in ("min", "max", "series", "parallel")
            and one in (items := spread(extreme.args))
        ):
            rest = [item for item in items if item != one]
            others = rest[0] if len(rest) == 1 else Call(extreme.name, tuple(rest))
            return s.derive(query, (P(compare(one, "<=" if extreme.name in ("min", "series") else ">=", others)), ()))
    if found is None or not is_extreme(found[0]):
        return None
    w, relation, level = found
    if relation == "=" and (len(unroll(w).variables) > 2 or unroll(w).has(Each) or not is_small(s, w)):
        sides = (">=", ">") if is_call(meaning(w), "min", "series") else ("<=", "<")
        return s.derive(
            query, (P(compare(w, sides[0], level)) - P(compare(w, sides[1], level)), prose("the jump of the cdf"))
        )
    if relation not in ("<", "<=", ">", ">="):
        return None
    inner = meaning(w)
    if relation in ("<", "<=") and not is_call(inner, "max", "parallel", "order"):
        return s.derive(query, (1 - P(negate(compare(w, relation, level))), prose("complement")))
    if relation in (">", ">=") and is_call(inner, "max", "parallel"):
        return s.derive(query, (1 - P(negate(compare(w, relation, level))), prose("complement")))
    if not is_call(inner, "min", "max", "series", "parallel"):
        return s.rewritten(query, P(about_parts(w, relation, level)))
    return s.derive(query, (P(about_parts(w, relation, level)), prose("in terms of the parts")))


def by_inclusion_exclusion(s: Solver, query: Query) -> Node | None:
    """For a union of a few events; and, through the complement, for an intersection of `any` conditions."""
    if query.given is not None:
        return None
    unions = [parts(part, "or") for part in conjuncts(query.subject)]
    if len(unions) > 1 and all(found and isinstance(found[0], Each) for found in unions):
        return s.derive(query, (1 - P(Call("or", tuple(map(opposite, conjuncts(query.subject))))), prose("complement")))
    items = parts(query.subject, "or")
    if items is None or len(items) > 4:
        return None
    if any(isinstance(item, Each) for item in items):
        return s.derive(query, (1 - P(opposite(query.subject)), prose("complement")))
    chosen = (subset for number in range(len(items)) for subset in combinations(items, number + 1))
    line = add(*(P(both(*subset)) if len(subset) % 2 else -P(both(*subset)) for subset in chosen))
    return s.derive(query, (line, prose("inclusion-exclusion")))


def by_joining_loops(s: Solver, query: Query) -> Node | None:
    """`all` of one thing and `all` of another over the same range is `all` of both."""

    def pushed(node: Node) -> Node:
        found = oriented(node) if isinstance(node, Compare) else None
        return about_parts(*found) if found and is_extreme(found[0]) and found[1] not in ("=", "!=") else node

    loops = [part.children[0] for part in conjuncts(transform(query.subject, pushed)) if is_call(part, "and")]
    spans = {(loop.low, loop.high) for loop in loops if isinstance(loop, Each)}
    if query.given is not None or len(loops) < 2 or len(spans) != 1 or len(loops) != len(conjuncts(query.subject)):
        return _regrouped(s, query, transform(query.subject, pushed))
    first = loops[0]
    assert isinstance(first, Each)
    body = both(*(substitute(loop.body, {loop.var: first.var}) for loop in loops if isinstance(loop, Each)))
    return s.derive(
        query, (P(Call("and", (Each(body, first.var, first.low, first.high),))), prose("both hold for each index"))
    )


def _regrouped(s: Solver, query: Query, event: Node) -> Node | None:
    if query.given is not None or event == query.subject:
        return None
    return s.derive(query, (P(both(*conjuncts(event))), prose("in terms of the parts")))
