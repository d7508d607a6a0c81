"""Counting arguments: draws in order, hands, repeated trials, birthdays and matchings."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from symrel.algebra.convert import to_sympy
from symrel.derivation.blocks import Prose, listing, prose
from symrel.formula.build import P, between, binomial, both, call, compare, equal, factorial, is_call, meaning, negate
from symrel.formula.chance import Draws, Formula, Query, Rv
from symrel.formula.rewrite import fold, size, spread, substitute, transform, unroll, whole, without_names
from symrel.formula.tree import (
    ONE,
    ZERO,
    Call,
    Each,
    Node,
    Product,
    Range,
    SetOf,
    Sum,
    Sym,
    Table,
    TupleOf,
    add,
    lift,
    mul,
)
from symrel.methods.events import conjuncts
from symrel.methods.laws import family, values
from symrel.methods.solver import Solver
from symrel.methods.tally import Tally, as_node, exact
from symrel.model.distributions import DiscreteUniform
from symrel.model.thresholds import oriented
from symrel.model.variables import independent_groups, independent_terms, linked


def _population(s: Solver, law: Draws) -> Node:
    return s.tidied(
        add(*law.urn.values) if isinstance(law.urn, Table) else law.urn.children[1] - law.urn.children[0] + 1
    )


def by_successive_draws(s: Solver, query: Query) -> Node | None:
    """The multiplication rule, for conditions on single draws that are the same or exclude each other."""
    steps = conjuncts(unroll(query.subject))
    draws = [step.variables[0] for step in steps if len(step.variables) == 1 and not step.has(Each)]
    if (
        query.given is not None
        or not 1 < len(steps) == len(set(draws))
        or len({rv.name for rv in draws}) > 1
        or len(steps) > 13
    ):
        return None
    law = draws[0].law
    if not isinstance(law, Draws) or any(whole(rv.indices[0]) is None for rv in draws):
        return None
    wanted = [substitute(without_names(step), {rv: draws[0]}) for step, rv in zip(steps, draws, strict=True)]
    kinds = list(dict.fromkeys(wanted))
    if any(s.quietly(P(both(a, b))) != ZERO for i, a in enumerate(kinds) for b in kinds[:i]):
        return None
    total = _population(s, law)
    stock = {kind: s.tidied(total * s.quietly(P(kind))) for kind in kinds}
    factors = [s.tidied(stock[kind] - wanted[:i].count(kind)) / s.tidied(total - i) for i, kind in enumerate(wanted)]
    if any(factor.children[:1] == (ZERO,) for factor in factors):
        return s.derive(query, (ZERO, prose("there are not that many to draw")))
    in_order = [whole(rv.indices[0]) for rv in draws] == list(range(1, len(draws) + 1))
    return s.derive(
        query,
        (mul(*factors), prose("multiplication rule" + "; by symmetry these draws may be taken first" * (not in_order))),
    )


def _compositions(n: int, caps: list[int]) -> Iterator[tuple[int, ...]]:
    if len(caps) == 1:
        yield from [(n,)] * (n <= caps[0])
        return
    for first in range(max(0, n - sum(caps[1:])), min(n, caps[0]) + 1):
        yield from ((first, *rest) for rest in _compositions(n - first, caps[1:]))


def by_counting_kinds(s: Solver, query: Query) -> Node | None:
    """An event that depends only on how many of each kind turn up: multinomial or hypergeometric terms."""
    event = unroll(without_names(query.subject))
    variables = event.variables
    if (
        query.given is not None
        or len(variables) < 3
        or len({rv.law for rv in variables}) > 1
        or any(isinstance(n, Sym) for n in event.walk())
    ):
        return None
    first, n, tally = variables[0], len(variables), Tally(s, [event])
    for total in tally.totals:
        forms = {tuple(substitute(term, {rv: first}) for term in total.terms.get(rv, ())) for rv in variables}
        if len(forms) > 1 or (
            total.kind not in ("count", "distinct", "and", "or") and not isinstance(first.law, Draws)
        ):
            return None
    if isinstance(first.law, Draws):
        if len({rv.name for rv in variables}) > 1:
            return None
        kinds: list[tuple[list[Any], Node]] = [(balls, lift(count)) for balls, count in tally.classes(variables)]
    else:
        groups: dict[Any, list[tuple[Any, Node]]] = {}
        for value, p in values(s, first, 30) or []:
            groups.setdefault(tally.effect({first: exact(value)}), []).append((exact(value), p))
        kinds = [([value for value, _ in group], s.tidied(add(*(p for _, p in group)))) for group in groups.values()]
    caps = [exact(weight) if isinstance(first.law, Draws) else n for _, weight in kinds]
    if not 1 < len(kinds) < 30 or len(options := list(islice(_compositions(n, caps), 9000))) == 9000:
        return None
    effects = [tally.effect({first: balls[0]}) for balls, _ in kinds]
    chosen = [
        counts
        for counts in options
        if tally.outcome(tally.combined([e for e, c in zip(effects, counts, strict=True) for _ in range(c)]))[0]
    ]

    def term(counts: tuple[int, ...]) -> Node:
        pairs = [(weight, count) for (_, weight), count in zip(kinds, counts, strict=True) if count]
        pairs = sorted(pairs, key=lambda pair: -pair[1]) if len({weight for _, weight in kinds}) == 1 else pairs
        if isinstance(first.law, Draws):
            return mul(*(binomial(weight, count) for weight, count in pairs))
        ways = factorial(n) / mul(*(factorial(count) for _, count in pairs)) if len(pairs) > 1 else ONE
        return ways * mul(*(weight**count for weight, count in pairs))

    terms, others = Counter(map(term, chosen)), Counter(map(term, set(options) - set(chosen)))
    use_others = len(others) + 2 < len(terms)
    shown = Counter(term(c) for c in options if c not in set(chosen)) if use_others else terms
    if len(shown) > 8:
        return None
    line = add(*(lift(times) * value for value, times in shown.items()))
    if len(kinds) < 7 and 0 < len(chosen) <= 8 and not use_others:
        names = listing(
            as_node(balls[0])
            if len(balls) == 1
            else SetOf(tuple(map(as_node, balls)))
            if len(balls) < 5
            else "the others"
            for balls, _ in kinds
        )
        s.say(
            "Only the numbers of {} matter. The event needs them to be {}.",
            names,
            listing((TupleOf(tuple(map(lift, c))) for c in chosen), " or "),
        )
    reason = "multinomial probabilities"
    if isinstance(first.law, Draws):
        line, reason = line / binomial(_population(s, first.law), n), "favourable selections over all selections"
    return s.derive(query, (1 - line if use_others else line, prose("complement; " * use_others + reason)))


def by_multinomial_formula(s: Solver, query: Query) -> Node | None:
    """Given numbers of several kinds in n independent trials, where n may be a letter."""
    wanted = [oriented(part) for part in conjuncts(query.subject)]
    counts = [
        (meaning(found[0]), found[2])
        for found in wanted
        if found and found[1] == "=" and is_call(meaning(found[0]), "count")
    ]
    loops = [count.children[0] for count, _ in counts if len(count.children) == 1]
    each = [loop for loop in loops if isinstance(loop, Each)]
    if query.given is not None or not 1 < len(each) == len(wanted) or len({(loop.low, loop.high) for loop in each}) > 1:
        return None
    first = each[0]
    kinds = [substitute(loop.body, {loop.var: first.var}) for loop in each]
    if not independent_terms(Each(both(*kinds), *first.fields[1:])) or any(
        first.var in rv.law.symbols for rv in both(*kinds).variables
    ):
        return None
    kinds = [substitute(kind, {first.var: first.low}) for kind in kinds]
    if any(s.quietly(P(both(a, b))) != ZERO for i, a in enumerate(kinds) for b in kinds[:i]):
        return None
    n, numbers, chances = size((first,)), [k for _, k in counts], [s.quietly(P(kind)) for kind in kinds]
    numbers, chances = [*numbers, s.tidied(n - add(*numbers))], [*chances, s.tidied(1 - add(*chances))]
    if not all(s.known.compares(k, ">=", ZERO) and s.known.is_integer(to_sympy(k)) for k in numbers):
        return s.derive(query, (ZERO, prose("these numbers can't occur")))
    ways = factorial(n) / mul(*map(factorial, numbers))
    return s.derive(
        query,
        (ways * fold(mul(*(p**k for p, k in zip(chances, numbers, strict=True)))), prose("multinomial probability")),
    )


def _equally_likely_sample(node: Node) -> tuple[Node, Node] | None:
    """For distinct(X) over independent uniform picks: how many picks, and among how many values."""
    if not is_call(node, "distinct"):
        return None
    items = spread(node.children)
    laws = [family(item.body if isinstance(item, Each) else item) for item in items]
    apart = len(independent_groups(items)) == len(items) and all(
        independent_terms(item) for item in items if isinstance(item, Each)
    )
    if not apart or not isinstance(laws[0], DiscreteUniform) or any(law != laws[0] for law in laws):
        return None
    return size(items), laws[0].size


def by_occupancy(s: Solver, query: Query) -> Node | None:
    """How many different values turn up: the birthday problem and its kin."""
    found = oriented(query.subject) if query.kind == "P" else (query.subject, "", ZERO)
    sample = found and _equally_likely_sample(meaning(found[0]))
    if not found or not sample or query.given is not None:
        return None
    (w, relation, level), (n, m) = found, sample
    if query.kind == "E":
        return s.derive(
            query, (m * (1 - (1 - 1 / m) ** n), prose("linearity: each of the {} values is either seen or missed", m))
        )
    gap = s.tidied(n - level)
    if (relation, gap) in (("<", ZERO), ("!=", ZERO), ("<=", ONE)):
        return s.derive(query, (1 - P(equal(w, n)), prose("complement")))
    if (relation, gap) in (("=", ZERO), (">=", ZERO), (">", ONE)):
        if not s.known.compares(n, "<=", m):
            return s.derive(query, (ZERO, prose("there are more picks than values")))
        i = s.symbol("ijk", query)
        s.say("All {} sequences are equally likely. The picks all differ if each avoids the values before it.", m**n)
        return s.derive(
            query,
            (Product((m - i) / m, i, ZERO, s.tidied(n - 1)), prose("multiplication rule")),
            (factorial(m) / (factorial(s.tidied(m - n)) * m**n), prose("as factorials")),
        )
    d, j = Sym("d", local=True), s.symbol("jik", query)
    onto = Sum(lift(-1) ** j * binomial(d, j) * (d - j) ** n, j, ZERO, d)
    law = Formula("pmf", (d,), (binomial(m, d) * onto / m**n,), (between(1, d, call("min", n, m), "<=", "<="),))
    why = prose("Choose which values occur, and count the sequences that use all of them by inclusion-exclusion.")
    return _through(s, query, w, "D", law, why)


def _through(s: Solver, query: Query, w: Node, letter: str, law: Formula, why: Prose) -> Node:
    name = str(w) if w != meaning(w) else s.letter(letter)
    rv = Rv(name, (), law)
    s.say("{} So {} has the mass function {}.", why, w if name == str(w) else equal(Sym(name), w), law)
    found = oriented(query.subject)
    if (
        found
        and found[1] == "="
        and s.known.decide(substitute(law.conditions[0], {law.arguments[0]: found[2]}))
        and s.known.is_integer(to_sympy(found[2]))
    ):
        return s.derive(
            query,
            (
                fold(substitute(law.values[0], {law.arguments[0]: found[2]})),
                prose("take {}", equal(law.arguments[0], found[2])),
            ),
        )
    return s.derive(query, (Query(query.kind, (substitute(query.subject, {w: rv}),)), ()))


def _matches(node: Node) -> Node | None:
    """For the number of fixed points of a random order of 1..n: that n."""
    if (
        not isinstance(node, Call)
        or node.name != "count"
        or len(node.args) != 1
        or not isinstance(loop := node.args[0], Each)
    ):
        return None
    found = oriented(loop.body)
    rv = meaning(found[0]) if found else None
    if (
        found
        and found[1:] == ("=", loop.var)
        and isinstance(rv, Rv)
        and rv.indices == (loop.var,)
        and isinstance(rv.law, Draws)
    ):
        return loop.high if rv.law.urn == Range(loop.low, loop.high) and loop.low == ONE else None
    return None


def _as_counts(node: Node) -> Node:
    if (
        isinstance(node, Call)
        and node.name in ("and", "or")
        and len(node.args) == 1
        and isinstance(loop := node.args[0], Each)
    ):
        wanted = loop.body if node.name == "or" else negate(loop.body)
        count = call("count", Each(wanted, loop.var, loop.low, loop.high))
        if any(isinstance(rv.law, Draws) for rv in loop.variables):
            return compare(count, ">=", 1) if node.name == "or" else equal(count, 0)
    return node


def by_matching(s: Solver, query: Query) -> Node | None:
    subject = transform(query.subject, _as_counts)
    w = next((node for node in subject.walk() if _matches(meaning(node))), None)
    if w is None or query.given is not None or linked(substitute(subject, {w: ZERO}).variables, w.variables):
        return None
    n, k, j = _matches(meaning(w)) or ONE, Sym("k", local=True), s.symbol("jim", query)
    if query.kind == "Var" and subject == w and s.known.compares(n, ">=", lift(2)):
        s.say(
            "Each place matches with probability {}, and each ordered pair of places with probability {}.",
            1 / n,
            1 / (n * (n - 1)),
        )
        return s.derive(
            query,
            (
                n * (1 / n) + n * (n - 1) * (1 / (n * (n - 1))) - 1,
                prose("mean square of a sum of indicators, minus its squared mean"),
            ),
        )
    if query.kind != "P":
        return None
    law = Formula(
        "pmf",
        (k,),
        (1 / factorial(k) * Sum(lift(-1) ** j / factorial(j), j, ZERO, n - k),),
        (between(0, k, n, "<=", "<="),),
    )
    if oriented(subject) in ((w, ">=", ONE), (w, ">", ZERO)):
        return s.derive(query, (1 - P(equal(w, 0)), prose("complement")))
    why = prose(
        "Any {} given places all match in {} of the {} orders. Choose the places that match, and apply "
        "inclusion-exclusion to the others.",
        j, factorial(n - j), factorial(n),
    )  # fmt: skip
    return s.derive(query, (P(subject), ())) if subject != query.subject else _through(s, query, w, "M", law, why)


def by_counting_draws(s: Solver, query: Query) -> Node | None:
    """`any` and `all` over draws are statements about a count."""
    subject = transform(query.subject, _as_counts)
    return (
        None
        if subject == query.subject or query.given is not None
        else s.derive(query, (P(subject), prose("as a count")))
    )


def by_pairs_of_draws(s: Solver, query: Query) -> Node | None:
    """Two draws from a range are any two different numbers of it."""
    subject = without_names(query.subject)
    if query.given is not None or len(subject.variables) != 2 or subject.has(Each, Sum):
        return None
    first, second = subject.variables
    if not isinstance(law := first.law, Draws) or not isinstance(law.urn, Range) or first.name != second.name:
        return None
    i, total = s.symbol("ijk", query), _population(s, law)
    j = s.symbol("jkm", query, i)
    pairs = Sum(Sum(substitute(subject, {first: i, second: j}), j, *law.urn.fields), i, *law.urn.fields)
    repeats = Sum(substitute(subject, {first: i, second: i}), i, *law.urn.fields)
    line = (pairs - repeats) / (total * (total - 1))
    return s.derive(query, (line, prose("all ordered pairs of different numbers are equally likely")))
