"""What the methods need to know of one variable's law."""

from dataclasses import dataclass, field

import sympy as sp

from symrel.algebra.assumptions import Assumptions
from symrel.algebra.convert import symbol, to_sympy
from symrel.algebra.pieces import Piece, absorbed, merged
from symrel.algebra.signs import NONE
from symrel.algebra.tidy import best_form
from symrel.calculus.limits import limit
from symrel.calculus.steps import in_pieces
from symrel.errors import Stuck
from symrel.formula.build import ask, call, meaning
from symrel.formula.chance import Dist, Draws, Formula, Joint, Rv
from symrel.formula.rewrite import substitute
from symrel.formula.tree import INF, ONE, YES, ZERO, Binder, Cases, Integral, Node, Range, Sym, Table, add, lift
from symrel.methods.solver import Solver
from symrel.model.distributions import BoardingPass, Family, family_of
from symrel.model.variables import is_discrete_law, is_stepped


@dataclass
class Shape:
    """Point masses, and a density or mass function `weight` between `low` and `high`."""

    atoms: list[tuple[Node, Node]] = field(default_factory=list)
    weight: Node | None = None
    low: Node = -INF
    high: Node = INF
    integers: bool = False


def family(node: Node) -> Family | None:
    """The named distribution of a single variable whose parameters are not random."""
    rv = meaning(node)
    return family_of(rv.law) if isinstance(rv, Rv) and isinstance(rv.law, Dist) and not rv.law.variables else None


def single(node: Node) -> Rv | None:
    """The variable itself, if that is all the node is and its law depends on no other."""
    rv = meaning(node)
    return rv if isinstance(rv, Rv) and not rv.law.variables and isinstance(rv.law, Dist | Table | Formula) else None


def letters(rv: Node, integer: bool | None = None) -> list[str]:
    """Good names for a value of the variable."""
    name = "".join(c for c in str(rv) if c.isalnum()).lower()
    integer = isinstance(rv, Rv) and is_discrete_law(rv.law) if integer is None else integer
    own = [name] if name and name[0].isalpha() and len(name.rstrip("0123456789")) == 1 and name[0] not in "eodf" else []
    return [*(n for n in own if n in "nmk"), *"kjim"] if integer else [*own, *"xyzuvw"]


def formula_at(law: Formula, *values: Node) -> Node:
    pieces = law.values[0] if law.conditions == (YES,) else Cases((*law.values, ZERO), (*law.conditions, YES))
    return substitute(pieces, dict(zip(law.arguments, values, strict=True)))


def cdf_pieces(s: Solver, law: Formula, x: Sym) -> list[Piece[Node]]:
    """A cdf or survival function over the whole line: the cdf's formula in x on each piece."""
    given = [
        (substitute(v if law.kind == "cdf" else 1 - v, {law.arguments[0]: x}), substitute(c, {law.arguments[0]: x}))
        for v, c in law.pieces()
    ]

    def work(known: Assumptions) -> Node | None:
        return next((known.resolved(value) for value, condition in given if known.decide(condition)), None)

    pieces = merged(s.known.over(x, -INF, INF).pieces(x, work, points=True))
    found: list[Piece[Node]] = []
    for i, piece in enumerate(pieces):
        value = piece.value
        if value is None and i and not piece.high.value.is_infinite:
            before = found[-1]
            value = (
                substitute(before.value, {x: s.known.tree(before.high.value)})
                if not before.high.strict
                else _end(s, before, x, -1)
            )
            value = _end(s, pieces[i + 1], x, 1) if piece.is_point else value
        found.append(Piece(piece.low, piece.high, (ONE if i else ZERO) if value is None else value))
    return found


def _end(s: Solver, piece: Piece[Node] | Piece[Node | None], x: Sym, side: int) -> Node:
    """The limit of a piece's formula at its low end (side 1) or its high end (side -1)."""
    assert piece.value is not None
    point, value = (piece.low if side > 0 else piece.high).value, to_sympy(piece.value)
    if value.has(sp.floor) and not point.is_infinite:
        value = value.subs(sp.floor(symbol(x)), sp.floor(point) if side > 0 else sp.ceiling(point) - 1)
    elif value.has(sp.floor):
        value = value.subs(sp.floor(symbol(x)), symbol(x))
    return best_form(limit(s.known.simplified(value), symbol(x), point, side, s.known), s.known)


def ends(s: Solver, piece: Piece[Node], x: Sym) -> tuple[Node, Node]:
    """The formula's values at the piece's two ends, as limits where an end is left out."""
    low, high = (
        _end(s, piece, x, side) if end.strict else s.tidied(substitute(piece.value, {x: s.known.tree(end.value)}))
        for end, side in ((piece.low, 1), (piece.high, -1))
    )
    return low, high


def jumps(s: Solver, pieces: list[Piece[Node]], x: Sym) -> list[tuple[Node, Node]]:
    """The points between pieces at which the cdf jumps, and by how much."""
    wide = [piece for piece in pieces if not piece.is_point]
    found = []
    for before, after in zip(wide, wide[1:], strict=False):
        size = s.tidied(_end(s, after, x, 1) - _end(s, before, x, -1))
        if s.known.signs(to_sympy(size)) != NONE:
            found.append((s.known.tree(after.low.value), size))
    return found


def _from_cdf(s: Solver, rv: Rv, law: Formula, x: Sym) -> Shape:
    pieces = cdf_pieces(s, law, x)
    atoms = jumps(s, pieces, x)
    moving = [piece for piece in pieces if x in piece.value.symbols and not piece.is_point]
    places = [s.known.condition(x, piece.low, piece.high) for piece in moving]
    if moving and all(is_stepped(piece.value, (x,)) for piece in moving):
        if any(not s.known.is_integer(to_sympy(point)) for point, _ in atoms) or any(
            to_sympy(p.value).atoms(sp.floor) != {sp.floor(symbol(x))} for p in moving
        ):
            raise Stuck("the cdf jumps at points that are not integers")
        whole = Cases(
            tuple(piece.value for piece in pieces), tuple(s.known.condition(x, p.low, p.high) for p in pieces)
        )
        return Shape(
            [],
            substitute(whole, {call("floor", x): x}) - substitute(whole, {call("floor", x): x - 1, x: x - 1}),
            integers=True,
        )
    if any(to_sympy(piece.value).has(sp.floor, sp.ceiling) for piece in moving):
        raise Stuck("the cdf has infinitely many pieces")
    slopes = [best_form(to_sympy(p.value).diff(symbol(x)), s.known.over(x, *s.known.limits(p))) for p in moving]
    return Shape(atoms, Cases((*slopes, ZERO), (*places, YES)) if moving else None)


def shape(s: Solver, rv: Rv, x: Sym) -> Shape:
    """The law of a variable whose parents are no longer random, with its formulas in x."""
    law = s.known.resolved(rv.law) if isinstance(rv.law, Cases) else rv.law
    match law:
        case Table():
            return Shape(law.rows())
        case Dist():
            named = family_of(law)
            if isinstance(named, BoardingPass):
                raise Stuck
            rows = named.rows()
            return Shape(rows) if rows else Shape([], named.density(x), *named.support(), named.discrete)
        case Draws(Table(kinds, counts)):
            return Shape([(kind, count / s.tidied(add(*counts))) for kind, count in zip(kinds, counts, strict=True)])
        case Draws(Range(low, high)):
            return Shape([], 1 / s.tidied(high - low + 1), low, high, True)
        case Formula("pdf" | "pmf" as kind):
            return Shape([], formula_at(law, x), integers=kind == "pmf")
        case Formula("cdf" | "survival"):
            return _from_cdf(s, rv, law, x)
        case Formula("hazard"):
            return Shape([], formula_at(law, x) * ask("survival", rv, x), ZERO if law.conditions == (YES,) else -INF)
    raise Stuck


def one_formula(s: Solver, rv: Rv, x: Sym) -> tuple[Node, Node, Node] | None:
    """The density or mass function and the ends of the support, if it is in one piece."""
    law = shape(s, rv, x)
    if (weight := law.weight) is None or law.atoms:
        return None
    whole = s.known.over(x, s.known.resolved(law.low), s.known.resolved(law.high), law.integers)
    pieces = [piece for piece in merged(whole.pieces(x, lambda known: known.resolved(weight))) if piece.value != ZERO]
    return (pieces[0].value, *s.known.limits(pieces[0], law.integers)) if len(pieces) == 1 else None


def joined_points(pieces: list[Piece[Node]], x: Sym, known: Assumptions) -> list[Piece[Node]]:
    """With each single value taken into a neighbouring piece whose formula gives the same there."""

    def covers(wide: Piece[Node], point: Piece[Node]) -> bool:
        if ZERO in (wide.value, point.value) or (wide.value - point.value).has(Binder):
            return False
        gap = known.simplified(to_sympy(wide.value - point.value).subs(symbol(x), point.low.value))
        if gap.has(sp.nan, sp.zoo):
            return False
        return bool(sp.expand(known.with_positives(sp.expand_power_base, gap)) == 0)

    return absorbed(pieces, covers)


def cumulative_hazard(s: Solver, law: Formula, t: Node) -> Node:
    age = s.symbol("uxvs", t, law)
    whole = Integral(formula_at(law, age), age, ZERO if law.conditions == (YES,) else -INF, t)
    return in_pieces(whole, s.known, lambda known: known.resolved(whole.body))


def values(s: Solver, rv: Rv, most: int) -> list[tuple[Node, Node]] | None:
    """Each value with its probability, if there are at most that many."""
    if not is_discrete_law(rv.law) or isinstance(rv.law, Joint) or rv.law.variables:
        return None
    k = s.symbol("kji", rv)
    law = shape(s, rv, k)
    if law.weight is None:
        return law.atoms if len(law.atoms) <= most else None
    weight = law.weight
    rows: list[tuple[Node, Node]] = []
    ends = (
        [to_sympy(s.known.resolved(end)) for end in (law.low, law.high)]
        if not law.low.symbols | law.high.symbols
        else []
    )
    if not ends or (isinstance(rv.law, Dist) and not (ends[1] - ends[0]).is_Integer):
        return None
    for piece in s.known.over(k, s.known.tree(ends[0]), s.known.tree(ends[1]), integer=True).pieces(
        k, lambda known: known.resolved(weight)
    ):
        if not isinstance(rv.law, Dist) and s.tidied(piece.value) == ZERO:
            continue
        low, high = piece.low.value, piece.high.value
        if not (low.is_Integer and high.is_Integer) or len(rows) + high - low >= most:
            return None
        rows += [(lift(i), substitute(piece.value, {k: lift(i)})) for i in range(low, high + 1)]
    return rows
