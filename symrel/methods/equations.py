"""`solve`, `smallest` and `largest`."""

from fractions import Fraction

import sympy as sp

from symrel.algebra.assumptions import Assumptions, Split, assuming
from symrel.algebra.convert import Expr, symbol, to_sympy
from symrel.algebra.pieces import Piece, merged
from symrel.algebra.signs import NEGATIVE, Bound, is_unwieldy
from symrel.algebra.tidy import best_form
from symrel.derivation.blocks import Block, Move, prose
from symrel.errors import Refusal, Stuck
from symrel.formula.build import compare, either, equal, negate
from symrel.formula.chance import Query
from symrel.formula.decimals import briefly
from symrel.formula.evaluate import Evaluator, constant
from symrel.formula.rewrite import substitute, unroll
from symrel.formula.tree import NO, Binder, Compare, Node, Range, SetOf, Sym, lift
from symrel.methods.solver import Solver

MOST_TRIES = 3000


def worked(s: Solver, condition: Node) -> Node:
    """The condition with both sides of each comparison worked out."""

    def side(node: Node) -> Node:
        if not node.has(Query, Binder):
            return node
        return s.value(node)

    if isinstance(condition, Query):
        return s.answer(condition)
    return condition.map(side if isinstance(condition, Compare) else lambda part: worked(s, part))


def factored(s: Solver, condition: Node, x: Sym | None) -> Node:
    """Everything on one side and in factors, where that shows the solutions."""
    if not isinstance(condition, Compare):
        return condition.map(lambda part: factored(s, part, x))
    gap = to_sympy(condition.operands[0] - condition.operands[-1])
    if (
        len(condition.operands) > 2
        or sp.count_ops(gap) > 150
        or gap.has(sp.Float, sp.Sum, sp.Product)
        or is_unwieldy(gap)
    ):
        return condition
    factors = sp.factor(gap)
    if x is not None and (kernel := _exponential(s, gap, x)) is not None:
        u = sp.Dummy("u", positive=True)
        factors = sp.factor(gap.subs(kernel, u))
        if factors.has(symbol(x)) or sum(factor.has(u) and factor.is_Add for factor in sp.Mul.make_args(factors)) < 2:
            return condition
        factors = sp.Mul(*(factor.subs(u, kernel) for factor in sp.Mul.make_args(factors)), evaluate=False)
    elif x is not None and (
        not gap.is_polynomial(symbol(x)) or sum(f.has(symbol(x)) for f in sp.Mul.make_args(factors)) < 2
    ):
        return condition
    return compare(s.known.tree(factors), condition.relations[0], 0)


def _exponential(s: Solver, expr: Expr, x: Sym) -> Expr:
    """The slowest of the exponentials in x, if there are any."""
    powers = sorted(
        (p for p in expr.atoms(sp.exp, sp.Pow) if p.exp.has(symbol(x)) and not p.base.has(symbol(x))), key=str
    )
    return min(powers, key=lambda p: abs(p.exp.as_coeff_Mul()[0]), default=None)


def _solving_steps(s: Solver, condition: Node, x: Sym, pieces: list[Piece[bool]]) -> list[Move]:
    moves = [
        (condition, prose("put in the values")),
        (factored(s, condition, x), prose("bring to one side and factor")),
    ]
    sides = [side for node in condition.walk() if isinstance(node, Compare) for side in node.operands]
    kernel, chosen = (
        _exponential(s, sp.Add(*(sp.Dummy() * to_sympy(side) for side in sides)), x),
        [p for p in pieces if p.value],
    )
    if kernel is None or any(
        to_sympy(side).subs(kernel, sp.Dummy(positive=True)).has(symbol(x)) for side in sides if side != x
    ):
        return [*moves, (as_condition(s.known, x, pieces), prose("solve for {}", x))]
    direction = s.known.signs(kernel.diff(symbol(x)))
    if len(chosen) == 1 and len(pieces) > 1 and len(direction) == 1 and x not in s.known.scope.integers:
        ends = [
            Bound(
                end.value if end.value.is_infinite else s.known.simplified(kernel.subs(symbol(x), end.value)),
                end.strict,
            )
            for end in (chosen[0].low, chosen[0].high)
        ]
        if direction == NEGATIVE:
            ends = [Bound(-end.value if end.value.is_infinite else end.value, end.strict) for end in reversed(ends)]
        if not any(end.value.has(sp.log, sp.Float) for end in ends):
            moves.append((s.known.condition(s.known.tree(kernel), *ends), prose("solve for the exponential")))
    return [*moves, (as_condition(s.known, x, pieces), prose("take logarithms"))]


def solutions(s: Solver, condition: Node, x: Sym) -> tuple[list[Piece[bool]], Assumptions]:
    """The parts of the range of x where the condition holds and where it doesn't, with the steps."""
    known = assuming(s.known.scope.ending_in(x), s.known.decimals)
    sheets: dict[Node, list[Block]] = {}

    def fill(part: Assumptions) -> Node:
        try:
            with s.aside(part) as sheet:
                plain = worked(s, condition)
        except Refusal:
            if part is known:
                raise
            return NO
        sheets.setdefault(plain, sheet)
        return plain

    is_equation = any(isinstance(node, Compare) and "=" in node.relations for node in (condition, *condition.children))
    found: list[Piece[bool]] = []
    stretches = known.pieces(x, fill, points=True)
    for stretch in stretches:
        part = known if len(stretches) == 1 else known.where(known.condition(x, stretch.low, stretch.high))
        pieces = merged(part.pieces(x, lambda inner: inner.decide(stretch.value), points=True))  # noqa: B023
        found += pieces
        if len(stretches) > 1 and len(pieces) == 1 and not (stretch.is_point and pieces[0].value and is_equation):
            continue
        with s.aside(part) as sheet:
            if len(stretches) > 1:
                s.say("For {}:", known.condition(x, stretch.low, stretch.high), heading=True)
            s.blocks += sheets.get(stretch.value, [])
            s.write(condition, *_solving_steps(s, stretch.value, x, pieces), relation="iff")
        s.blocks += sheet
    return merged(found), known


def _tidy(known: Assumptions, bound: Bound) -> Node:
    return best_form(bound.value, known)


def as_condition(known: Assumptions, x: Sym, pieces: list[Piece[bool]]) -> Node:
    places = []
    for piece in (piece for piece in pieces if piece.value):
        place = known.condition(x, piece.low, piece.high)
        places.append(place.map(lambda side: side if side == x else best_form(to_sympy(side), known)))
    return either(*places)


def by_solving(s: Solver, query: Query) -> Node:
    condition, x = query.args
    assert isinstance(x, Sym)
    pieces, known = solutions(s, condition, x)
    chosen = [piece for piece in pieces if piece.value]
    if all(piece.is_point for piece in chosen):
        points = tuple(_tidy(known, piece.low) for piece in chosen)
        return points[0] if len(points) == 1 else SetOf(points)
    if x in known.scope.integers and not any(piece.low.value.is_infinite for piece in chosen):
        return either(*(Compare(("in",), (x, Range(*known.limits(piece, True)))) for piece in chosen))
    return as_condition(known, x, pieces)


def by_extreme_solution(s: Solver, query: Query) -> Node:
    condition, x = query.args
    assert isinstance(x, Sym)
    pieces, known = solutions(s, condition, x)
    chosen = [piece for piece in pieces if piece.value]
    if not chosen:
        raise Refusal(f"no allowed value of {x} satisfies {condition}")
    end = chosen[0].low if query.kind == "smallest" else chosen[-1].high
    if x in known.scope.integers and not end.value.is_infinite:
        value = known.limits(chosen[0], True)[0] if query.kind == "smallest" else known.limits(chosen[-1], True)[1]
    elif end.strict:
        raise Refusal(f"there is no {query.kind} {x}: the condition holds for {as_condition(known, x, pieces)}")
    else:
        value = _tidy(known, end)
    s.say("So the {} such {} is {}.", query.kind, x, value)
    return value


def by_search(s: Solver, query: Query) -> Node | None:
    """Try the integers in turn, from the end of the allowed range."""
    condition, x = query.args
    assert isinstance(x, Sym)
    known = assuming(s.known.scope.ending_in(x), s.known.decimals)
    if x not in known.scope.integers or condition.symbols != {x}:
        return None
    low, high = (bound.value for bound in known.interval(symbol(x)))
    start, step = (low, 1) if query.kind == "smallest" or high.is_infinite else (high, -1)
    if not start.is_Integer:
        return None
    try:
        with s.aside(known) as sheet:
            formula: Node | None = worked(s, condition)
    except (Split, Stuck):
        formula, sheet = None, []

    def at(n: int) -> Node:
        with s.aside():
            return (
                substitute(formula, {x: lift(n)}) if formula else worked(s, unroll(substitute(condition, {x: lift(n)})))
            )

    def holds(n: int) -> bool:
        return bool(Evaluator()(at(n)))

    tries = range(start, start + step * int(min(MOST_TRIES if formula else 400, high - low + 1)), step)
    best = next((n for n in tries if holds(n)), None)
    if best is None:
        raise Refusal(f"no {x} from {tries[0]} to {tries[-1]} satisfies {condition}")
    if query.kind == "largest" and step > 0:
        best = next((n for n in range(best, tries[-1]) if not holds(n + 1)), None)
        if best is None or best <= 0:
            return None
        # Without an upper end, only a formula that keeps failing settles it.
        with s.aside(known.where(compare(x, ">", best))):
            beyond = worked(s, condition)
        later = [*range(best + 1, best + 60), *(best * k for k in (2, 3, 5, 10))]
        if any(Evaluator({x: Fraction(n)})(beyond) for n in later):
            return None
    s.blocks += sheet
    s.say("Try {} = {}, {}, ... in turn. The answer changes between these two:", x, tries[0], tries[0] + step)
    sides = [
        side
        for node in condition.walk()
        if isinstance(node, Compare)
        for side in node.operands
        if x in side.symbols and side != x and not side.variables
    ][:2]
    rows, claims = [], []
    for n in sorted(n for n in (best, best + (-1 if query.kind == "smallest" else 1)) if low <= n <= high):
        exact = [unroll(substitute(side, {x: lift(n)})) for side in sides]
        numbers = [value for side in exact if (value := constant(s.quietly(side))) is not None]
        if len(numbers) < len(exact):
            return None
        shown = [briefly(value, 5) for value in numbers]
        rows.append([n, *shown, "yes" if n == best else "no"])
        claim = substitute(condition, {x: lift(n)})
        claims += [*map(equal, exact, shown), claim if n == best else negate(claim)]
    s.tabulate([x, *sides, "Holds?"], rows, claims)
    s.say("So the {} such {} is {}.", query.kind, x, best)
    return lift(best)
