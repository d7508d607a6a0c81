"""Quantiles, medians and modes."""

from functools import partial

import sympy as sp

from symrel.algebra.assumptions import Assumptions
from symrel.algebra.convert import symbol, to_sympy
from symrel.algebra.pieces import Piece, merged
from symrel.algebra.signs import NEGATIVE, POSITIVE
from symrel.algebra.tidy import best_form
from symrel.calculus.series import neighbour_ratio
from symrel.derivation.blocks import listing, prose
from symrel.errors import Refusal, Stuck
from symrel.formula.build import P, ask, between, compare, equal
from symrel.formula.chance import Query
from symrel.formula.decimals import briefly
from symrel.formula.evaluate import constant
from symrel.formula.rewrite import substitute
from symrel.formula.tree import INF, ONE, YES, ZERO, Derivative, Node, SetOf, Table, lift
from symrel.methods.equations import solutions
from symrel.methods.laws import ends, family, letters, one_formula, single
from symrel.methods.solver import Solver
from symrel.model.approximations import is_integer_valued
from symrel.model.distributions import Geometric
from symrel.model.variables import is_discrete

MOST_VALUES = 1500


def _level(s: Solver, query: Query) -> Node:
    p = query.args[1] if query.kind == "quantile" else ONE / 2
    if not s.known.decide(between(0, p, 1)):
        raise Refusal(f"a quantile needs a probability strictly between 0 and 1, not {p}")
    return p


def _masses(s: Solver, query: Query) -> Table | None:
    try:
        with s.aside():
            table = s.answer(ask("pmf", query.subject, given=query.given))
    except Stuck:
        return None
    return table if isinstance(table, Table) else None


def by_accumulating(s: Solver, query: Query) -> Node | None:
    """Add up the masses until they reach the level."""
    w, given, p = query.subject, query.given, _level(s, query)
    if not is_discrete(w) or (w.symbols and isinstance(family(w), Geometric)):
        return None
    table = _masses(s, query)
    if table is None and (w.symbols or not is_integer_valued(w) or s.quietly(P(compare(w, "<", 0), given)) != ZERO):
        return None
    rows = iter(table.rows()) if table else ((lift(k), s.quietly(P(equal(w, k), given))) for k in range(MOST_VALUES))
    total, before = sp.S.Zero, None
    for value, mass in rows:
        total += to_sympy(mass)
        if s.known.holds(total - to_sympy(p), frozenset({0, 1})):
            break
        before = value
    else:
        return None
    for point, relation in ((before, "<"), (value, ">=")):
        if point is not None:
            reached = s.answer(P(compare(w, "<=", point), given))
            number = constant(reached)
            s.say(
                "That is {} {}{}.",
                "below" if relation == "<" else "at least",
                p,
                prose(" (about {})", briefly(number)) if number is not None and briefly(number) != reached else "",
                claims=[compare(reached, relation, p)],
            )
    s.write(query, (value, prose("the first value at which the cdf reaches {}", p)))
    return value


def by_inverting_cdf(s: Solver, query: Query) -> Node | None:
    w, given, p = query.subject, query.given, _level(s, query)
    integer = is_discrete(w) and is_integer_valued(w)
    x = s.symbol(letters(w, integer), query)
    with s.aside(s.known.over(x, -INF, INF, integer)) as sheet:
        pieces, known = solutions(s, compare(P(compare(w, "<=", x), given), ">=", p), x)
    s.blocks += sheet
    if (first := next((piece for piece in pieces if piece.value), None)) is None:
        return None
    value = s.tidied(known.limits(first, integer)[0])
    s.write(query, (value, prose("the least {} at which the cdf reaches {}", x, p)))
    return value


def _one_or_set(values: list[Node]) -> Node:
    return values[0] if len(values) == 1 else SetOf(tuple(values))


def by_largest_mass(s: Solver, query: Query) -> Node | None:
    w, law = query.subject, family(query.subject)
    if not is_discrete(w):
        return None
    if law is not None and not law.rows() and query.given is None:
        return _by_ratio(s, query)
    if (table := _masses(s, query)) is None:
        return _by_ratio(s, query) if single(w) and query.given is None else None
    s.answer(ask("pmf", w, given=query.given))
    best = [value for value, p in table.rows() if all(s.known.compares(p, ">=", other) for other in table.values)]
    s.write(query, (_one_or_set(best), prose("the most probable value")))
    return _one_or_set(best)


def _by_ratio(s: Solver, query: Query) -> Node | None:
    """The masses rise while the ratio of each to the one before is above 1."""
    k, rv = s.symbol("kji", query), single(query.subject)
    if rv is None or (found := one_formula(s, rv, k)) is None:
        return None
    mass, low, high = found
    if (ratio := neighbour_ratio(to_sympy(substitute(mass, {k: k - 1})), symbol(k))) is None:
        return None
    if ratio == 1:
        raise Refusal(f"all values of {query.subject} are equally likely, so it has no single mode")
    known = s.known.over(k, s.tidied(low + 1), high, integer=True)
    with s.aside(known) as sheet:
        formula = best_form(ratio, known)
        s.write(
            P(equal(query.subject, k)) / P(equal(query.subject, k - 1)),
            (formula, prose("ratio of neighbouring masses")),
        )
    s.blocks += sheet
    crossing = sp.solve(sp.together(ratio - 1).as_numer_denom()[0], symbol(k))
    peak = crossing[0] if len(crossing) == 1 else to_sympy(low)
    # For the named families the masses rise and then fall; for a formula that has to be seen.
    beyond = known.where(compare(k, ">", s.known.tree(peak)))
    if family(rv) is None and (len(crossing) > 1 or not beyond.surely(compare(formula, "<", 1))):
        return None
    if family(rv) is None and not known.where(compare(k, "<", s.known.tree(peak))).surely(compare(formula, ">", 1)):
        if s.known.holds(peak - to_sympy(low) - 1, POSITIVE):
            return None
    if len(crossing) > 1 or s.known.holds(peak - to_sympy(low) - 1, NEGATIVE):
        modes = [low]
    else:
        modes = [
            s.tidied(s.known.tree(value))
            for value in ([peak - 1, peak] if s.known.is_integer(peak) else [sp.floor(peak)])
        ]
    reason = (
        prose("the ratio is at least 1 just while {}", compare(k, "<=", s.known.tree(peak)))
        if modes != [low]
        else prose("the masses only fall")
    )
    s.write(query, (_one_or_set(modes), reason))
    return _one_or_set(modes)


def by_highest_density(s: Solver, query: Query) -> Node | None:
    w, given = query.subject, query.given
    if is_discrete(w):
        return None
    x = s.symbol(letters(w), query)
    density = ask("pdf", w, x, given=given)
    whole = s.known.over(x, -INF, INF)
    candidates: list[tuple[Node, Node]] = []
    for piece in merged(whole.pieces(x, lambda known: s.quietly(density, known))):
        if piece.value == ZERO:
            continue
        inside = s.known.over(x, *s.known.limits(piece))
        slope = to_sympy(piece.value).diff(symbol(x))
        if slope == 0:
            raise Refusal(f"the density of {w} is flat on an interval, so it may have no single mode")
        with s.aside(inside) as sheet:
            if (place := s.known.condition(x, piece.low, piece.high)) != YES:
                s.say("For {}:", place, heading=True)
            s.answer(density)
            s.write(
                Derivative(piece.value, x, x), (inside.tree(sp.powsimp(sp.factor_terms(slope))), prose("differentiate"))
            )
        s.blocks += sheet
        parts = merged(inside.pieces(x, partial(Assumptions.holds, expr=slope, allowed=POSITIVE)))
        trends = [
            prose("{} for {}", "rises" if p.value else "falls", s.known.condition(x, p.low, p.high)) for p in parts
        ]
        s.say("So the density {}.", listing(trends))
        for part in parts:
            end = part.high if part.value else part.low
            height = ends(s, Piece(part.low, part.high, piece.value), x)[part.value]
            candidates.append((s.tidied(s.known.tree(end.value)), height))
    best = [
        point for point, height in candidates if all(s.known.compares(height, ">=", other) for _, other in candidates)
    ]
    modes = _one_or_set(list(dict.fromkeys(best)))
    s.write(query, (modes, prose("where the density is highest")))
    return modes
