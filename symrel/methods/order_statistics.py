"""The density of an order statistic, and the joint density of two, by counting where the others must lie."""

from symrel.derivation.blocks import prose
from symrel.formula.build import P, ask, between, compare, factorial, is_call, meaning
from symrel.formula.chance import Formula, Joint, Query, Rv
from symrel.formula.rewrite import fold, size, spread, substitute, whole
from symrel.formula.tree import ONE, ZERO, Call, Each, Node, Sym, mul
from symrel.methods.functions import by_own_law
from symrel.methods.laws import one_formula, single
from symrel.methods.solver import Solver
from symrel.model.thresholds import is_extreme, sole_extreme
from symrel.model.variables import independent_terms, is_event, may_have_atoms


def _rank(s: Solver, extreme: Call) -> tuple[tuple[Node, ...], Node]:
    """The sample, and the place in it from below."""
    ranked = extreme.name in ("order", "kofn")
    sample = spread(extreme.args[ranked:])
    from_below = extreme.name in ("order", "min", "series")
    place = extreme.args[0] if ranked else ONE
    return sample, place if from_below else s.tidied(size(sample) + 1 - place)


def _typical(sample: tuple[Node, ...]) -> Rv | None:
    """One of the sample, if all are independent with one continuous law."""
    if isinstance(loop := sample[0], Each):
        rv = single(loop.body)
        alike = rv is not None and len(sample) == 1 and independent_terms(loop) and loop.var not in rv.law.symbols
        rv = single(substitute(loop.body, {loop.var: loop.low})) if alike else None
    else:
        laws = {rv and rv.law for rv in map(single, sample)}
        rv = single(sample[0]) if len(laws) == 1 and len(set(sample)) == len(sample) > 2 else None
    return None if rv is None or may_have_atoms(rv) else rv


def _is_long(w: Node) -> bool:
    """Whether it is an inner order statistic whose cdf would be a long sum."""
    return is_call(w, "order", "kofn") and not is_event(w) and (whole(size(spread(w.children[1:]))) or 9) > 4


def by_density_of_rank(s: Solver, query: Query) -> Node | None:
    w, x = meaning(query.subject), query.args[1]
    if query.given is not None or not isinstance(w, Call) or not _is_long(w):
        return None
    sample, k = _rank(s, w)
    n, rv = size(sample), _typical(sample)
    if rv is None or not s.known.decide(between(1, k, n, "<=", "<=")):
        return None
    if s.quietly(density := ask("pdf", rv, x)) == ZERO:
        return s.derive(query, (ZERO, prose("outside the support")))
    below, above = s.tidied(k - 1), s.tidied(n - k)
    tails = fold(P(compare(rv, "<=", x)) ** below * P(compare(rv, ">", x)) ** above)
    line = factorial(n) / (factorial(below) * factorial(above)) * tails * density
    return s.derive(query, (line, prose("one lies at {}, with {} below and {} above", x, below, above)))


def by_mean_over_rank(s: Solver, query: Query) -> Node | None:
    w = meaning(sole_extreme(query.subject) or ZERO)
    return by_own_law(s, query) if isinstance(w, Call) and _is_long(w) and _typical(_rank(s, w)[0]) else None


def by_joint_density(s: Solver, query: Query) -> Node | None:
    extremes = {node: meaning(node) for node in query.subject.walk() if is_extreme(node) and not is_event(node)}
    ranks = {node: _rank(s, inner) for node, inner in extremes.items() if isinstance(inner, Call)}
    samples, places = {sample for sample, _ in ranks.values()}, list(dict.fromkeys(k for _, k in ranks.values()))
    if query.given is not None or len(samples) != 1 or len(places) != 2:
        return None
    if (rv := _typical(sample := samples.pop())) is None:
        return None
    if set(substitute(query.subject, dict.fromkeys(ranks, ZERO)).variables) & {v for x in sample for v in x.variables}:
        return None
    if not s.known.compares(places[0], "!=", places[1]):
        return None
    i, j = places if s.known.compares(places[0], "<", places[1]) else places[::-1]
    n, z = size(sample), s.symbol("zwt", query)
    if (found := one_formula(s, rv, z)) is None:
        return None
    density, low, high = found
    cdf = s.quietly(P(compare(rv, "<=", z)), s.known.over(z, low, high))
    x, y = Sym("x", local=True), Sym("y", local=True)
    (fx, below), (fy, up_to) = ([substitute(part, {z: at}) for part in (density, cdf)] for at in (x, y))
    counts = [s.tidied(count) for count in (i - 1, j - i - 1, n - j)]
    ways = s.tidied(factorial(n) / mul(*map(factorial, counts)))
    joint = fold(ways * below ** counts[0] * (up_to - below) ** counts[1] * (1 - up_to) ** counts[2] * fx * fy)
    region = Call("and", (between(low, x, high), between(x, y, high)))
    names = s.letter("UVW"), s.letter("VWZ")
    shared = Joint(names, Formula("pdf", (x, y), (joint,), (region,)))
    stand_ins = {node: Rv(names[place == j], (), shared) for node, (_, place) in ranks.items()}
    s.say(
        "Let {} and {} be the values in places {} and {} of the ordered sample. For {} at {} and {} at {}, {} of the "
        "others must lie below, {} between and {} above. So their joint density is {} for {}.",
        Sym(names[0]), Sym(names[1]), i, j, Sym(names[0]), x, Sym(names[1]), y, *counts, joint, compare(x, "<", y),
    )  # fmt: skip
    return s.derive(query, (Query(query.kind, (substitute(query.subject, stand_ins), *query.args[1:])), ()))
