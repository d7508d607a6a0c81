"""Independence and memorylessness: a proof, or a counterexample."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import combinations, islice, product

from symrel.algebra.assumptions import Assumptions, Split
from symrel.derivation.blocks import Filling, listing, prose
from symrel.errors import Refusal, Stuck
from symrel.formula.build import E, P, ask, between, both, compare, either, equal
from symrel.formula.chance import Query, Unspecified
from symrel.formula.evaluate import rational
from symrel.formula.tree import INF, NO, ONE, UNDEFINED, YES, ZERO, Call, Node, Table, lift, mul
from symrel.methods.closure_rules import linear
from symrel.methods.integration import setups
from symrel.methods.laws import family
from symrel.methods.sample_space import equally_likely, happens, listed, space, variables_of
from symrel.methods.solver import Solver
from symrel.model.approximations import is_integer_valued
from symrel.model.distributions import Normal
from symrel.model.variables import ancestry, independent, independent_groups, is_discrete, is_event


def _choices(query: Query) -> list[tuple[Node, ...]]:
    sizes = range(2, 3 if query.kind == "pairwise_independent" else len(query.args) + 1)
    return [chosen for size in sizes for chosen in combinations(query.args, size)]


def by_comparing_products(s: Solver, query: Query) -> Node | None:
    if not is_event(query.subject) or len(query.args) > 6:
        return None
    given, everything = query.given, Call("all", query.args)
    variables = variables_of(s, everything)
    outcomes = (
        space(s, variables, 36)
        if given is None and not any(isinstance(rv.law, Unspecified) or is_event(rv) for rv in variables)
        else None
    )
    alone = {event: s.quietly(P(event, given)) for event in query.args}
    if outcomes is None:
        for event in query.args:
            s.answer(P(event, given))
    else:
        s.say("There are {} {}outcomes.", len(outcomes), "equally likely " * equally_likely(outcomes))
        rows: Iterable[list[Filling]] = (
            [event, listed([o for o in outcomes if happens(s, event, o)], variables), p] for event, p in alone.items()
        )
        s.tabulate(["Event", "Outcomes", "Probability"], rows, [equal(P(event), p) for event, p in alone.items()])
    table: list[list[Filling]] = []
    claims, verdicts = [], []
    for chosen in _choices(query):
        event = Call("and", chosen)
        joint = s.quietly(P(event, given)) if outcomes else s.answer(P(event, given))
        separate = mul(*(alone[item] for item in chosen))
        verdicts.append(s.known.compares(s.tidied(joint - separate), "=", ZERO))
        points = [listed([o for o in outcomes if happens(s, event, o)], variables)] if outcomes else []
        table.append([event, *points, joint, separate, "yes" if verdicts[-1] else "no"])
        claims += [equal(P(event, given), joint), compare(joint, "=" if verdicts[-1] else "!=", separate)]
    s.tabulate(["Event", *(["Outcomes"] if outcomes else []), "Probability", "Product", "Equal?"], table, claims)
    pairs = all(verdicts[: len(query.args) * (len(query.args) - 1) // 2])
    if all(verdicts):
        s.say("So the events are {}independent.", "pairwise " * (query.kind != "independent"))
    else:
        s.say(
            "Every pair is independent, but the events together are not."
            if pairs
            else "So the events are not {}independent.",
            *(() if pairs else ("pairwise " * (query.kind != "independent"),)),
        )
    return YES if all(verdicts) else NO


def by_overlap(s: Solver, query: Query) -> Node:
    """Whether events are disjoint, or a partition."""
    overlaps = [s.answer(P(both(*pair))) for pair in combinations(query.args, 2)]
    covers = query.kind == "disjoint" or s.known.compares(s.answer(P(either(*query.args))), "=", ONE)
    return YES if covers and all(s.known.compares(p, "=", ZERO) for p in overlaps) else NO


def _thresholds(s: Solver, w: Node) -> list[Node]:
    """Simple values that cut the variable's range."""
    try:
        mean = s.quietly(E(w))
    except (Stuck, Split):
        mean = UNDEFINED
    scale = ONE if mean in (UNDEFINED, INF, -INF, ZERO) else mean
    if (number := rational(scale)) is not None and number.denominator > 4:
        scale = lift(Fraction(f"{float(number):.1g}"))
    wishes = [scale * factor for factor in (ONE, ONE / 2, lift(2), ONE / 4, lift(3) / 2, -ONE / 2, ZERO)]
    found = [lift(k) for k in (1, 0, 2, 3, 5)] if is_discrete(w) else list(map(s.tidied, wishes))
    return [t for t in dict.fromkeys(found) if s.is_true(between(0, P(compare(w, "<=", t)), 1))]


def by_normal_covariance(s: Solver, query: Query) -> Node | None:
    terms = [term for w in query.args for term, _ in linear(w)[0]]
    if query.given is not None or not all(isinstance(family(term), Normal) for term in terms):
        return None
    if all(independent(*pair) for pair in combinations(query.args, 2)):
        return None
    s.say("They are linear in independent normal variables, so they are independent just if they are uncorrelated.")
    apart = all(s.known.compares(s.answer(ask("Cov", *pair)), "=", ZERO) for pair in combinations(query.args, 2))
    s.say("So they are {}independent.", "not " * (not apart))
    return YES if apart else NO


def by_joint_law(s: Solver, query: Query) -> Node | None:
    """Independence of variables."""
    if query.given is not None or any(isinstance(rv.law, Unspecified) for arg in query.args for rv in ancestry(arg)):
        return None
    if all(len(independent_groups(chosen)) == len(chosen) for chosen in _choices(query)):
        s.say("They are functions of separate independent variables, so they are independent.", claims=[query])
        return YES
    tables = []
    for w in query.args:
        try:
            with s.aside():
                tables.append(s.answer(ask("pmf", w)) if is_discrete(w) else None)
        except Stuck:
            tables.append(None)
    finite = all(isinstance(table, Table) for table in tables)
    if not finite and (verdict := _by_factorising(s, query)) is not None:
        return verdict
    events = {
        w: [equal(w, v) for v in table.keys]
        if isinstance(table, Table)
        else [compare(w, "<=", t) for t in _thresholds(s, w)[:4]]
        for w, table in zip(query.args, tables, strict=True)
    }
    rows = []
    for chosen in islice(
        (c for items in _choices(query) for c in product(*(events[w] for w in items))), 2000 if finite else 30
    ):
        joint, separate = s.quietly(P(both(*chosen))), mul(*(s.quietly(P(event)) for event in chosen))
        gap = s.tidied(joint - separate)
        if not s.known.compares(gap, "=", ZERO) if finite else s.is_true(compare(gap, "!=", 0)):
            s.say("Independence would need every such probability to be a product. Take {}.", listing(chosen))
            s.answer(P(both(*chosen)))
            s.derive(mul(*map(P, chosen)))
            s.say("These differ, so the variables are not independent.", claims=[compare(joint, "!=", separate)])
            return NO
        rows.append([both(*chosen), joint, separate])
    if not finite or len(rows) == 2000:
        return None
    s.tabulate(
        ["Values", "Probability", "Product"],
        rows[:24],
        [equal(P(e), value) for e, p, q in rows[:24] for value in (p, q)],
    )
    s.say("All {} joint probabilities are products, so the variables are independent.", len(rows))
    return YES


class _Differs(Exception):
    """On some region the joint density is 0 and the product is not."""


def _by_factorising(s: Solver, query: Query) -> Node | None:
    """Compares the joint density or mass function with the product of the two separate ones, region by region."""
    integer = is_discrete(query.subject)
    if len(query.args) != 2 or not all(
        is_discrete(w) == integer and (not integer or is_integer_valued(w)) for w in query.args
    ):
        return None
    first, second = query.args
    x = s.symbol("jik" if integer else "xuv", query)
    y = s.symbol("kml" if integer else "yvw", query, x)
    parts = mul(*(P(equal(w, at)) if integer else ask("pdf", w, at) for w, at in ((first, x), (second, y))))
    shown: list[tuple[Assumptions, Node]] = []

    def inner(known: Assumptions) -> None:
        with s.aside(known):
            lines = (
                setups(s, ONE, both(equal(first, x), equal(second, y)))
                if integer
                else setups(s, ONE, YES, ((first, x), (second, y)))
            )
            if not lines:
                raise Stuck
            joint, product = s.value(lines[0]), s.value(parts)
            if s.tidied(joint - product) != ZERO:
                differing.append(known)
                if joint == ZERO and known.surely(compare(product, ">", 0)):
                    shown[:] = [(known, joint)]
                    raise _Differs
        shown.extend([(known, joint)] * (joint != ZERO))

    differing: list[Assumptions] = []
    same = True
    try:
        s.known.over(x, -INF, INF, integer).pieces(x, lambda k: k.over(y, -INF, INF, integer).pieces(y, inner))
    except _Differs:
        same = False
    except Stuck:
        return None
    if same and differing:
        return None
    what = "joint probability" if integer else "joint density"
    for known, joint in shown:
        with s.aside(known) as sheet:
            place = [c for c in known.scope.conditions if c not in s.problem.scope.conditions]
            s.say("For {}:", listing(place) if place else prose("all {} and {}", x, y), heading=True)
            s.derive(parts)
            if same:
                s.say("That is the {}, {}.", what, joint, claims=[equal(parts, joint)])
            else:
                s.say("But the {} is 0 there. So the variables are not independent.", what)
        s.blocks += sheet
    if same:
        s.say("Elsewhere both are 0. So the variables are independent.")
    return YES if same else NO


def by_lack_of_memory(s: Solver, query: Query) -> Node | None:
    w, integer = query.subject, is_discrete(query.subject)
    a = s.symbol("sua", query)
    b = s.symbol("tvb", query, a)

    def sides(first: Node, second: Node) -> tuple[Query, Query]:
        return P(
            compare(w, ">", first + second if first.symbols and first == a else s.tidied(first + second)),
            compare(w, ">", first),
        ), P(compare(w, ">", second))

    aged, fresh = sides(a, b)
    s.say(
        "That needs {} for all {} {} and {}.", equal(aged, fresh), "positive integers" if integer else "positive", a, b
    )
    try:
        with s.aside(
            s.known.over(a, lift(int(integer)), INF, integer).over(b, lift(int(integer)), INF, integer)
        ) as sheet:
            if s.tidied(s.answer(aged) - s.answer(fresh)) == ZERO:
                s.say("The two are equal, so {} is memoryless.", w, claims=[equal(aged, fresh)])
            else:
                sheet.clear()
        s.blocks += sheet
        if sheet:
            return YES
    except (Split, Stuck, Refusal):
        pass
    for first, second in product(_thresholds(s, w)[:4], repeat=2):
        aged, fresh = sides(first, second)
        if (
            s.is_true(both(compare(first, ">=", 0), compare(second, ">=", 0)))
            and s.is_true(compare(aged, "!=", fresh))
            and s.quietly(aged) != ZERO
        ):
            s.say("Take {} and {}.", equal(a, first), equal(b, second))
            values = s.answer(aged), s.answer(fresh)
            s.say("These differ, so {} is not memoryless.", w, claims=[compare(values[0], "!=", values[1])])
            return NO
    return None
