"""An event about a single variable: find the values that make it happen, then use the variable's cdf or masses."""

from symrel.algebra.assumptions import Assumptions
from symrel.algebra.convert import to_sympy
from symrel.algebra.pieces import Piece, merged
from symrel.algebra.signs import Bound
from symrel.algebra.tidy import with_tidy_powers
from symrel.derivation.blocks import Move, prose
from symrel.formula.build import P, call, either, exp, is_call, meaning
from symrel.formula.chance import Dist, Formula, Query, Rv
from symrel.formula.rewrite import fold, substitute, unroll, without_names
from symrel.formula.tree import INF, ONE, YES, ZERO, Compare, Node, Sum, Sym, add, lift
from symrel.methods.laws import cdf_pieces, cumulative_hazard, family, letters, single
from symrel.methods.solver import Solver
from symrel.model.approximations import is_integer_valued
from symrel.model.distributions import CouponCollector, DiscreteUniform, Family, Geometric, Lognormal, Normal, Uniform
from symrel.model.thresholds import sole_extreme
from symrel.model.variables import is_discrete

FEW_TERMS = 4


def _pieces(
    s: Solver, event: Node, rv: Rv, x: Sym, low: Node, high: Node, integer: bool, points: bool = False
) -> list[Piece[bool]]:
    condition = substitute(unroll(without_names(event)), {rv: x})

    def work(known: Assumptions) -> bool:
        return known.decide(condition)

    return merged(s.known.over(x, s.known.resolved(low), s.known.resolved(high), integer).pieces(x, work, points))


def _restated(s: Solver, event: Node, rv: Rv, pieces: list[Piece[bool]]) -> list[Move]:
    """The event as plain limits on the variable, unless it is written so already."""
    inner = meaning(event)
    if isinstance(inner, Compare) and all(meaning(side) == rv or not side.variables for side in inner.operands):
        return []
    first, last = pieces[0].low, pieces[-1].high

    def place(piece: Piece[bool]) -> Node:
        low = Bound(to_sympy(-INF), True) if piece.low is first and not piece.is_point else piece.low
        high = Bound(to_sympy(INF), True) if piece.high is last and not piece.is_point else piece.high
        return s.known.condition(rv, low, high)

    places = [place(piece) for piece in pieces if piece.value]
    return [(P(either(*places)), prose("solve for {}", rv))]


def _the_quantity(event: Node) -> Node | None:
    """What the event is about, if it is more than one plain limit on it."""
    if is_call(event, "and", "or") and all(isinstance(meaning(part), Compare) for part in event.children):
        sides = {side for part in event.children for side in meaning(part).children if side.variables}
        if len(sides) == 1:
            return sides.pop()
    w = sole_extreme(event)
    return w if w and len(unroll(w).variables) > 2 and w not in event.children and event != w else None


def by_one_quantity(s: Solver, query: Query) -> Node | None:
    """Conditions on one sum, maximum or other quantity, or on a function of it, are limits on that quantity."""
    event = meaning(query.subject)
    w = _the_quantity(event) if query.given is None else None
    if w is None or single(w) or is_discrete(w) and not is_integer_valued(w):
        return None
    x = s.symbol("xyw", query)
    condition = substitute(event, {w: x})
    pieces = merged(
        s.known.over(x, -INF, INF, is_discrete(w)).pieces(x, lambda known: known.decide(condition), points=True)
    )
    line = add(*(P(s.known.condition(w, piece.low, piece.high)) for piece in pieces if piece.value))
    return s.derive(query, (line, prose("the same event")))


def _the_variable(query: Query) -> Rv | None:
    variables = unroll(query.subject).variables
    loops = any(hasattr(node, "var") and node.variables for node in unroll(query.subject).walk())
    return single(variables[0]) if len(variables) == 1 and query.given is None and not loops else None


def _certain(s: Solver, query: Query, rv: Rv, pieces: list[Piece[bool]]) -> Node | None:
    if len(pieces) > 1:
        return None
    happens = pieces[0].value
    return s.derive(
        query, (ONE if happens else ZERO, prose("true for {} value of {}", "every" if happens else "no", rv))
    )


def by_continuous_cdf(s: Solver, query: Query) -> Node | None:
    """P(a < X < b) = F(b) - F(a)."""
    rv = _the_variable(query)
    law = family(rv) if rv else None
    if rv is None or law is None or law.discrete:
        return None
    x = s.symbol(letters(rv), query)
    pieces = _pieces(s, query.subject, rv, x, *law.support(), False)
    if (sure := _certain(s, query, rv, pieces)) is not None:
        return sure
    if law.cdf(x) is None:
        return None
    terms, name = [], law.adjective
    for piece in (piece for piece in pieces if piece.value):
        low, high = s.known.limits(piece)
        if isinstance(law, Uniform):
            terms.append((high - low) * ONE / s.tidied(law.high - law.low))
        elif piece is pieces[0] or piece is pieces[-1]:
            terms.append(_cdf(law, high) if piece is pieces[0] else _tail(law, low))
        else:
            terms.append(
                _cdf(law, high) - _cdf(law, low) if law.survival(x) is None else _tail(law, low) - _tail(law, high)
            )
    reason = prose(f"{name} {'survival function' if law.survival(x) and not pieces[0].value else 'cdf'}")
    reason = (
        prose("standardise")
        if isinstance(law, Normal | Lognormal)
        else prose("length over total length")
        if isinstance(law, Uniform)
        else reason
    )
    return s.derive(query, *_restated(s, query.subject, rv, pieces), (with_tidy_powers(add(*terms), s.known), reason))


def _cdf(law: Family, x: Node) -> Node:
    found = law.cdf(x)
    assert found is not None
    return found


def _tail(law: Family, x: Node) -> Node:
    return law.survival(x) or 1 - _cdf(law, x)


def by_masses(s: Solver, query: Query) -> Node | None:
    """Add the probabilities of the values in the event, or of those outside it if they are fewer."""
    rv = _the_variable(query)
    if rv is None or not isinstance(rv.law, Dist | Formula) or (isinstance(rv.law, Formula) and rv.law.kind != "pmf"):
        return None
    law, k = family(rv), s.symbol("kij", query)
    if law is None or not law.discrete or law.rows() or law.is_event:
        return None
    pieces = _pieces(s, query.subject, rv, k, *law.support(), True)
    if (sure := _certain(s, query, rv, pieces)) is not None:
        return sure
    name = law.adjective

    def count(chosen: bool) -> float:
        spans = [
            to_sympy(high - low + 1) for low, high in (s.known.limits(p, True) for p in pieces if p.value == chosen)
        ]
        return sum(float(span) if span.is_number else 1e6 for span in spans)

    def total(chosen: bool) -> Node:
        return add(
            *(_mass_between(s, law, k, *s.known.limits(p, True), p is pieces[0]) for p in pieces if p.value == chosen)
        )

    moves = _restated(s, query.subject, rv, pieces)
    if isinstance(law, CouponCollector):
        return s.derive(
            query,
            *moves,
            (with_tidy_powers(total(True), s.known), prose("inclusion-exclusion over the outcomes still missing")),
        )
    if isinstance(law, DiscreteUniform):
        favourable = s.tidied(
            add(*(high - low + 1 for low, high in (s.known.limits(p, True) for p in pieces if p.value)))
        )
        return s.derive(query, *moves, (favourable / law.size, prose("equally likely values")))
    if count(False) < count(True) and count(True) > min(FEW_TERMS, 2 * count(False)) and not isinstance(law, Geometric):
        return s.derive(query, *moves, (1 - total(False), prose(f"complement; {name} probabilities")))
    return s.derive(
        query, *moves, (total(True), prose(f"{name} {'probability' if count(True) == 1 else 'probabilities'}"))
    )


def _mass_between(s: Solver, law: Family, k: Sym, low: Node, high: Node, from_start: bool) -> Node:
    if low == high:
        return fold(law.density(low))
    if isinstance(law, Geometric | CouponCollector):
        above = ONE if from_start else _tail(law, s.tidied(low - 1))
        return above if high == INF else above - _tail(law, high)
    span = to_sympy(high - low)
    if span.is_Integer and span < FEW_TERMS and (low.symbols or span < 1):
        return add(*(fold(law.density(s.tidied(low + lift(i)))) for i in range(span + 1)))
    return Sum(law.density(k), k, low, high)


def by_given_cdf(s: Solver, query: Query) -> Node | None:
    """For a variable given by its cdf or survival function, which may jump."""
    rv = _the_variable(query)
    if rv is None or not isinstance(rv.law, Formula) or rv.law.kind not in ("cdf", "survival"):
        return None
    x = s.symbol(letters(rv, False), query)
    cdf = cdf_pieces(s, rv.law, x)

    def level(point: Node, from_below: bool) -> Node:
        """F(point), or its limit from below."""
        if point in (INF, -INF):
            return ONE if point == INF else ZERO
        for piece in (piece for piece in cdf if not piece.is_point):
            high = s.known.tree(piece.high.value)
            if s.known.compares(point, "<=" if from_below else "<", high):
                value = substitute(piece.value, {call("floor", x): call("ceil", x) - 1}) if from_below else piece.value
                return substitute(value, {x: point})
        return ONE

    pieces = _pieces(s, query.subject, rv, x, -INF, INF, False, points=True)
    terms = []
    for piece in (piece for piece in pieces if piece.value):
        low, high = s.known.limits(piece)
        upper, lower = level(high, piece.high.strict), level(low, not piece.low.strict)
        tail = upper == ONE and rv.law.kind == "survival" and lower.children[:1] == (ONE,) and len(lower.children) == 2
        terms.append(-lower.children[1] if tail else upper - lower)
    jump = any(piece.is_point for piece in pieces if piece.value)
    reason = (
        prose("the jump of the cdf there")
        if jump
        else prose("from the {}", "cdf" if rv.law.kind == "cdf" else "survival function")
    )
    return s.derive(query, *_restated(s, query.subject, rv, pieces), (add(*terms), reason))


def by_hazard(s: Solver, query: Query) -> Node | None:
    """P(T > t) = exp(-(the hazard integrated up to t))."""
    rv = _the_variable(query)
    if rv is None or not isinstance(rv.law, Formula) or rv.law.kind != "hazard":
        return None
    law, x = rv.law, s.symbol(letters(rv), query)
    pieces = _pieces(s, query.subject, rv, x, ZERO if law.conditions == (YES,) else -INF, INF, False)

    def survival(t: Node) -> Node:
        return exp(-cumulative_hazard(s, law, t))

    terms = []
    for piece in (piece for piece in pieces if piece.value):
        low, high = s.known.limits(piece)
        terms.append((ONE if piece is pieces[0] else survival(low)) - (ZERO if piece is pieces[-1] else survival(high)))
    return s.derive(
        query, *_restated(s, query.subject, rv, pieces), (add(*terms), prose("survival from the hazard rate"))
    )
