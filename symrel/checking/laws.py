"""Each law as the oracle sees it: point masses, a mass function on the integers, or a density."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np
from mpmath import mp

from symrel.algebra.convert import symbol, to_sympy
from symrel.algebra.display import Display
from symrel.formula.ball import ball
from symrel.formula.build import arguments, between, call, exp, meaning
from symrel.formula.chance import Dist, Formula, Joint, Rv
from symrel.formula.evaluate import NoValue, constant, rational
from symrel.formula.rewrite import substitute
from symrel.formula.tree import (
    INF,
    NO,
    ONE,
    YES,
    ZERO,
    Call,
    Cases,
    Compare,
    Integral,
    Limit,
    Node,
    Range,
    SetOf,
    Sym,
    Table,
    lift,
)
from symrel.model.distributions import BoardingPass, CouponCollector, family_of
from symrel.model.variables import is_stepped

X = Sym("#x")


@dataclass
class View:
    """`weight` is a formula in X: the density, or with `integers` the mass function."""

    atoms: list[tuple[Node, Node]] = field(default_factory=list)
    weight: Node | None = None
    integers: bool = False
    low: Node = -INF
    high: Node = INF
    marks: tuple[Node, ...] = ()
    spread: Node = ONE

    @property
    def finite(self) -> bool:
        return self.weight is None or (self.integers and INF not in (self.high, -self.low))


def _size(node: Node) -> float:
    value = constant(node)
    if value is None:
        raise NoValue(str(node))
    return float(ball(value).mid)


def bounds(condition: Node, x: Node, free: tuple[Node, ...]) -> tuple[Node, Node]:
    """Ends, free of the `free` symbols, between which `x` must lie for the condition to hold."""
    if len(options := arguments(condition, "or")) > 1:
        lows, highs = zip(*(bounds(option, x, free) for option in options), strict=True)
        return -INF if -INF in lows else call("min", *lows), INF if INF in highs else call("max", *highs)
    below: list[tuple[Node, Node]] = []
    for part in map(meaning, arguments(condition, "and")):
        for a, relation, b in part.links() if isinstance(part, Compare) else ():
            if isinstance(b, Range | SetOf):
                below += [(call("min", *b.children), a), (a, call("max", *b.children))]
            else:
                below += [(a, b)] * (relation in ("<", "<=", "=")) + [(b, a)] * (relation in (">", ">=", "="))

    def end(pairs: list[tuple[Node, Node]], pick: str, default: Node) -> Node:
        reached = {x}
        while new := {a for a, b in pairs if b in reached} - reached:
            reached |= new
        fixed = sorted((node for node in reached if not node.symbols & set(free) and node != default), key=str)
        return default if not fixed else fixed[0] if len(fixed) == 1 else call(pick, *fixed)

    return end(below, "max", -INF), end([(b, a) for a, b in below], "min", INF)


def _in_pieces(law: Formula, values: dict[Node, Node]) -> Node:
    return substitute(Cases((*law.values, ZERO), (*law.conditions, YES)), values)


def _span(law: Formula, x: Node) -> tuple[Node, Node]:
    return bounds(Call("or", law.conditions), x, law.arguments)


def flattened(joint: Joint) -> tuple[dict[Node, Node], Node]:
    """A joint formula as a factor: stand-ins for its variables that have weight 1, and the formula in those."""
    law = joint.law
    if not isinstance(law, Formula):
        raise NoValue("a joint law that depends on a condition")
    stand_ins: list[Node] = []
    for name, x in zip(joint.names, law.arguments, strict=True):
        low, high = _span(law, x)
        stand_ins.append(Rv("#" + name, (), Formula(law.kind, (x,), (ONE,), (between(low, x, high, "<=", "<="),))))
    members: list[Node] = [Rv(name, (), joint) for name in joint.names]
    return dict(zip(members, stand_ins, strict=True)), _in_pieces(law, dict(zip(law.arguments, stand_ins, strict=True)))


@lru_cache(maxsize=2048)
def view(law: Node) -> View:
    match law:
        case Table():
            return View(law.rows())
        case Dist():
            return _named(law)
        case Formula("mgf"):
            return _matching_moments(law)
        case Formula("cdf" | "survival"):
            return _from_cdf(law)
        case Formula(kind, (x,)):
            (low, high), weight = _span(law, x), _in_pieces(law, {x: X})
            if kind == "hazard":
                low = ZERO if low == -INF else low
                weight = weight * exp(-_cumulative_hazard(law, low))
            return View([], weight, kind == "pmf", low, high)
    raise NoValue(str(law))


def _cumulative_hazard(law: Formula, start: Node) -> Node:
    """In closed form for polynomial pieces that follow one another, which saves an integral inside every other."""
    (x,), age = law.arguments, Sym("#age")
    spans = [bounds(condition, x, (x,)) for condition in law.conditions]
    rates = [to_sympy(substitute(value, {x: age})) for value in law.values]
    plain = all(c == YES or isinstance(c, Compare) and not {"in", "=", "!="} & set(c.relations) for c in law.conditions)
    in_turn = all(before[1] == after[0] for before, after in pairwise(spans))
    if not (plain and in_turn and all(rate.free_symbols <= {symbol(age)} and rate.is_polynomial() for rate in rates)):
        return Integral(_in_pieces(law, {x: age}), age, start, X)
    total: Node = ZERO
    for rate, (low, high) in zip(rates, spans, strict=True):
        area, low = Display()(rate.as_poly(symbol(age)).integrate().as_expr()), start if low == -INF else low
        total += substitute(area, {age: call("max", low, call("min", X, high))}) - substitute(area, {age: low})
    return total


def _named(law: Dist) -> View:
    family = family_of(law)
    if isinstance(family, BoardingPass):
        chance = lift(_last_seat_free(round(_size(family.n))))
        return View([(YES, chance), (NO, 1 - chance)])
    if isinstance(family, CouponCollector):
        return View([(lift(n), lift(Fraction(mass))) for n, mass in _collecting(family)])
    if (rows := family.rows()) is not None:
        return View(rows)
    centre, spread = family.landmarks()
    return View([], family.density(X), family.discrete, *family.support(), (centre, *family.kinks()), spread)


def _last_seat_free(n: int) -> Fraction:
    """Follows the queue: `reached` is the chance that some passenger so far sits in a given later seat."""
    reached = Fraction(1, n)
    for passenger in range(2, n):
        reached += reached / (n - passenger + 1)
    return Fraction(1) if n == 1 else 1 - reached


def _collecting(family: CouponCollector) -> list[tuple[int, float]]:
    """The mass function, from the Markov chain of what has been collected."""
    types = round(_size(family.types))
    states = 2**types if family.chances else types + 1
    if states > 1100:
        raise NoValue("too many types")
    moves = np.zeros((states, states))
    for state in range(states - 1):
        for i, chance in enumerate(family.chances):
            moves[state, state | 1 << i] += _size(chance)
        if not family.chances:
            moves[state, state : state + 2] = state / types, 1 - state / types
    now = np.eye(states)[0]
    masses: list[tuple[int, float]] = []
    while now.sum() > 1e-18 and len(masses) < 20_000:
        now = now @ moves
        masses.append((len(masses) + 1, float(now[-1])))
        now[-1] = 0
    return masses


def _from_cdf(law: Formula) -> View:
    (x,) = law.arguments
    pieces = [(substitute(v if law.kind == "cdf" else 1 - v, {x: X}), *bounds(c, x, (x,))) for v, c in law.pieces()]
    pieces.sort(key=lambda piece: (_size(piece[1]), _size(piece[2])))
    atoms: list[tuple[Node, Node]] = []
    slopes, places = [], []
    level: Node = ZERO
    for value, low, high in pieces:
        if is_stepped(value, (X,)):
            first, last = _size(low), min(_size(high), _size(low) + 3000)
            steps = [lift(k) for k in range(math.floor(first) + 1, math.ceil(last))] if X in value.symbols else []
            for point in (low, *steps) if low != -INF else ():
                reached = substitute(value, {X: point + lift(Fraction(1, 10**9))})
                atoms.append((point, reached - level))
                level = reached
            continue
        if low != -INF:
            atoms.append((low, Limit(value, X, low, 1) - level))
        level = Limit(value, X, high, -1)
        slopes.append(Display()(to_sympy(value).diff(symbol(X))))
        places.append(between(low, X, high))
    if pieces[-1][2] != INF:
        atoms.append((pieces[-1][2], 1 - level))
    masses = [(point, rational(mass) or Fraction(_size(mass))) for point, mass in atoms]
    atoms = [(point, lift(mass)) for point, mass in masses if abs(mass) > 1e-25]
    return View(atoms, Cases((*slopes, ZERO), (*places, YES)) if slopes else None, False, pieces[0][1], pieces[-1][2])


def _matching_moments(law: Formula) -> View:
    """A few point masses with the same first moments (Gauss quadrature), so it is right for polynomials only."""
    s = symbol(X)
    series = to_sympy(substitute(law.values[0], {law.arguments[0]: X})).series(s, 0, 6).removeO()
    moments = [mp.mpf(str((series.coeff(s, k) * math.factorial(k)).evalf(40))) for k in range(6)]
    for size in (3, 2, 1):
        hankel = mp.matrix([[moments[i + j] for j in range(size)] for i in range(size)])
        if abs(mp.det(hankel)) > 1e-25:
            break
    lower = mp.lu_solve(hankel, mp.matrix([-moments[i + size] for i in range(size)]))
    points = [mp.re(root) for root in mp.polyroots([1, *reversed(list(lower))], maxsteps=500, extraprec=200)]
    masses = mp.lu_solve(mp.matrix([[point**k for point in points] for k in range(size)]), mp.matrix(moments[:size]))
    return View(
        [
            (lift(Fraction(float(point))), lift(Fraction(float(mass))))
            for point, mass in zip(points, masses, strict=True)
        ]
    )
