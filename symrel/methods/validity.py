"""Whether a table, a formula or a family's parameters really make a distribution."""

from collections.abc import Iterator
from functools import partial

import sympy as sp

from symrel.algebra.assumptions import Assumptions
from symrel.algebra.convert import symbol, to_sympy
from symrel.algebra.pieces import merged
from symrel.algebra.signs import AT_LEAST
from symrel.derivation.blocks import prose
from symrel.errors import Refusal, Stuck
from symrel.formula.build import compare, equal, meaning, when
from symrel.formula.chance import Dist, Draws, Formula, Joint, Query, Rv
from symrel.formula.tree import INF, NO, ONE, YES, ZERO, Derivative, Limit, Node, Sym, Table, add
from symrel.methods.integration import setups
from symrel.methods.laws import cdf_pieces, cumulative_hazard, ends, formula_at
from symrel.methods.solver import Solver
from symrel.model.distributions import family_of
from symrel.model.variables import is_stepped


def total_mass(s: Solver, rv: Rv) -> Node | None:
    """The sum or integral that must be 1, for a law that is given by its masses or density."""
    law = rv.law.law if isinstance(rv.law, Joint) else rv.law
    if isinstance(law, Table):
        return add(*law.values)
    if not isinstance(law, Formula) or law.kind not in ("pdf", "pmf") or law.variables:
        return None
    lines = setups(s, when(equal(rv, rv), 1, 1))
    if not lines:
        raise Stuck
    return lines[0]


def _negative_part(s: Solver, known: Assumptions, law: Formula, symbols: list[Sym]) -> Node | None:
    """Where the formula is negative, if anywhere."""
    if len(symbols) == len(law.arguments):
        return None if known.compares(formula_at(law, *symbols), ">=", ZERO) else YES
    x = s.symbol([law.arguments[len(symbols)].name, *"xyzu"], law, *symbols)
    start = ZERO if law.kind == "hazard" and law.conditions == (YES,) else -INF
    pieces = known.over(x, start, INF, law.kind == "pmf").pieces(
        x, lambda part: _negative_part(s, part, law, [*symbols, x])
    )
    return next((known.condition(x, piece.low, piece.high) for piece in merged(pieces) if piece.value), None)


def faults(s: Solver, rv: Rv) -> Iterator[str]:
    """Goes through the properties, writing each down, and names those that fail."""
    law = rv.law.law if isinstance(rv.law, Joint) else rv.law
    if isinstance(law, Formula) and law.kind in ("cdf", "survival"):
        yield from _of_cdf(s, law)
        return
    where: Node | None
    if isinstance(law, Table):
        where = next((equal(rv, key) for key, p in law.rows() if not s.known.compares(p, ">=", ZERO)), None)
    elif isinstance(law, Formula) and law.kind != "mgf":
        where = _negative_part(s, s.known, law, [])
    elif isinstance(law, Formula):
        if not s.known.compares(s.derive(Limit(formula_at(law, Sym("s")), Sym("s"), ZERO, 1)), "=", ONE):
            yield "an mgf must be 1 at 0"
        return
    else:
        return
    s.say("It is never negative." if where is None else "It is negative for {}.", *([] if where is None else [where]))
    if where is not None:
        yield f"it is negative for {where}"
    if (line := total_mass(s, rv)) is not None:
        s.say("Its total must be 1.")
        total = s.derive(line)
        if not s.known.compares(total, "=", ONE):
            close = to_sympy(total).is_number and abs(to_sympy(total) - 1) < 0.02
            s.say("That is not 1.", claims=[compare(total, "!=", 1)])
            yield (
                f"its total is {total}, not 1"
                + "; for a rounded constant, use an `unknown` and symrel finds it" * bool(close)
            )


def _of_cdf(s: Solver, law: Formula) -> Iterator[str]:
    x = s.symbol([law.arguments[0].name, *"xtu"], law)
    pieces = cdf_pieces(s, law, x)
    for piece in (piece for piece in pieces if x in piece.value.symbols and not piece.is_point):
        inside = s.known.over(x, *s.known.limits(piece))
        place = s.known.condition(x, piece.low, piece.high)
        smooth = to_sympy(piece.value).replace(sp.floor, lambda inner: inner)
        slope = smooth.diff(symbol(x))
        trends = merged(inside.pieces(x, partial(Assumptions.holds, expr=slope, allowed=AT_LEAST)))
        falling = next((trend for trend in trends if not trend.value), None)
        if not is_stepped(piece.value, (x,)):
            with s.aside(inside) as sheet:
                s.say("A cdf never falls.{}", prose(" For {}:", place) if place != YES else "")
                s.derive(Derivative(piece.value, x, x))
            s.blocks += sheet
        if falling:
            s.say("It falls for {}.", s.known.condition(x, falling.low, falling.high))
            yield f"the cdf falls for {s.known.condition(x, falling.low, falling.high)}"
        else:
            stepped = is_stepped(piece.value, (x,))
            s.say("{}.", prose("It doesn't fall for {}", place) if stepped else "That is never negative")
    levels = [ends(s, piece, x) for piece in pieces]
    for piece, (_, before), (after, _) in zip(pieces[1:], levels, levels[1:], strict=False):
        point = s.known.tree(piece.low.value)
        if not s.known.compares(before, "<=", after):
            s.say("At {} it drops from {} to {}.", point, before, after, claims=[compare(before, ">", after)])
            yield f"the cdf drops at {point}"
        elif piece.low.strict and not s.known.compares(before, "=", after):
            s.say(
                "At {} it is {}, but just to the right it is {}: it is not right-continuous.",
                point,
                before,
                after,
                claims=[compare(before, "!=", after)],
            )
            yield f"the cdf is not right-continuous at {point}; put that point in the piece to its right"
    if all(
        s.known.surely(compare(a[1], "=" if p.low.strict else "<=", b[0]))
        for p, a, b in zip(pieces[1:], levels, levels[1:], strict=False)
    ):
        s.say("It is right-continuous, and no jump goes down.")
    for piece, end, side, wanted in ((pieces[0], -INF, 1, ZERO), (pieces[-1], INF, -1, ONE)):
        found = levels[0][0] if side > 0 else levels[-1][1]
        right = s.known.compares(found, "=", wanted)
        claims = [equal(Limit(piece.value, x, end, side), found)] if x in piece.value.symbols else []
        s.say("Its limit at {} is {}{}.", end, found, "" if right else prose(", not {}", wanted), claims=claims)
        if not right:
            yield f"the cdf tends to {found} at {end}, not to {wanted}"


def by_properties(s: Solver, query: Query) -> Node:
    rv = meaning(query.subject)
    if not isinstance(rv, Rv) or rv.law.variables:
        raise Refusal("`valid` takes a variable that was declared with `~` and depends on no other")
    found = list(faults(s, rv))
    if isinstance(rv.law, Formula) and rv.law.kind == "hazard":
        s.say("The total hazard must be infinite.")
        found += ["finite"] * (s.derive(cumulative_hazard(s, rv.law, INF)) != INF)
    if isinstance(rv.law, Dist):
        found += [str(need) for need in family_of(rv.law).requires() if not s.known.decide(need)]
    s.say("So it is {}a valid distribution.", "not " * bool(found))
    return NO if found else YES


def require_valid(s: Solver, rv: Rv) -> None:
    """Refuses a variable whose law is surely no distribution. What depends on a parameter is left to the cases."""
    if rv.law.variables:
        return
    if isinstance(rv.law, Draws):
        stock = (
            add(*rv.law.urn.values)
            if isinstance(rv.law.urn, Table)
            else rv.law.urn.children[1] - rv.law.urn.children[0] + 1
        )
        if s.known.surely(compare(rv.law.size, ">", stock)):
            raise Refusal(f"{rv.name} takes {rv.law.size} draws from only {s.tidied(stock)} items")
    if isinstance(rv.law, Dist):
        law = family_of(rv.law)
        for name in law.counts:
            if (count := to_sympy(getattr(law, name))).is_number and not count.is_Integer:
                raise Refusal(f"{rv.law} needs a whole number, not {getattr(law, name)}")
    try:
        with s.aside():
            fault = next(faults(s, rv), None)
    except Stuck:
        return
    if fault is not None:
        raise Refusal(f"the distribution of {rv} is not valid: {fault}")
