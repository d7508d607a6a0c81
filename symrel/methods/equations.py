"""`solve`, `smallest`, `largest` and `show`."""

from collections.abc import Callable
from fractions import Fraction
from itertools import product

import sympy as sp

from symrel.algebra.assumptions import Assumptions, Piece, Split, assuming, merged
from symrel.algebra.convert import Expr, symbol, to_sympy
from symrel.algebra.signs import NEGATIVE, Bound, is_unwieldy
from symrel.algebra.tidy import best_form
from symrel.derivation.blocks import Block, Move, listing, prose
from symrel.errors import Refusal, Stuck
from symrel.formula.ball import Undefined
from symrel.formula.build import compare, either, equal, exp, gamma, is_call, negate
from symrel.formula.decimals import briefly
from symrel.formula.evaluate import Evaluator, NoValue, constant
from symrel.formula.rewrite import substitute, transform, unroll
from symrel.formula.tree import (
    INF,
    NO,
    YES,
    ZERO,
    Binder,
    Bracket,
    Compare,
    Integral,
    Node,
    Query,
    Range,
    SetOf,
    Sym,
    lift,
)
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


def _factored(s: Solver, condition: Node, x: Sym | None) -> Node:
    """Everything on one side and in factors, where that shows the solutions."""
    if not isinstance(condition, Compare):
        return condition.map(lambda part: _factored(s, part, x))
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
        (_factored(s, condition, x), prose("bring to one side and factor")),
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
        # Without an upper end, only a formula that keeps failing settles it.
        if (
            best is None
            or formula is None
            or not _keeps_failing(known.where(compare(x, ">", best)), formula, x, best, holds)
        ):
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


def _keeps_failing(known: Assumptions, formula: Node, x: Sym, best: int, holds: Callable[[int], bool]) -> bool:
    return not any(map(holds, [*range(best + 1, best + 60), *(best * k for k in (2, 3, 5, 10))])) if best > 0 else False


def counterexample(s: Solver, condition: Node, known: Assumptions | None = None) -> dict[Node, Node] | None:
    """Simple values of the symbols that meet the scope and break the condition, which has no questions in it."""
    scope = (known or s.known).scope
    symbols = [
        x
        for x in scope.symbols
        if x in condition.symbols or any(x in c.symbols and len(c.symbols) > 1 for c in scope.conditions)
    ]
    numbers = [
        Fraction(n)
        for n in ("1", "2", "1/2", "3", "0", "-1", "1/4", "3/4", "1/10", "9/10", "5", "10", "-2", "100", "1/100")
    ]
    edges = [v for c in scope.conditions for side in c.children if isinstance(v := constant(side), Fraction)]
    numbers += [
        *edges,
        *(edge + step for edge in edges for step in (1, -1)),
        *((a + b) / 2 for a in edges for b in edges),
    ]
    options = [[n for n in dict.fromkeys(numbers) if n.denominator == 1 or x not in scope.integers] for x in symbols]
    options = [
        [n for n in option if all(Evaluator({x: n})(c) for c in scope.conditions if c.symbols == {x})]
        for x, option in zip(symbols, options, strict=True)
    ]
    for count, values in enumerate(product(*options)):
        evaluate = Evaluator(dict(zip(symbols, values, strict=True)))
        try:
            if all(evaluate(c) for c in scope.conditions if c.symbols <= set(symbols)) and not evaluate(condition):
                return {x: lift(value) for x, value in zip(symbols, values, strict=True)}
        except (NoValue, Undefined):
            continue
        if count > 5000:
            break
    return None


def _failing_case(known: Assumptions, condition: Node) -> Assumptions | None:
    """A case in which the condition is false, or None if it holds in all."""
    try:
        return None if known.decide(condition) else known
    except Split as split:
        return next((found for _, side in known.sides(split) if (found := _failing_case(side, condition))), None)


def _normalised(s: Solver, condition: Node) -> Node:
    """Comparisons with their two sides brought together and simplified."""

    def together(node: Node) -> Node:
        if not isinstance(node, Compare) or len(node.operands) != 2 or node.relations[0] == "in":
            return node
        gap = to_sympy(node.operands[0] - node.operands[1])
        if gap.has(sp.gamma, sp.factorial, sp.binomial):
            gap = sp.gammasimp(sp.factor_terms(sp.expand_power_base(gap.rewrite(sp.gamma), force=True)))
        return compare(best_form(gap, s.known), node.relations[0], 0)

    return transform(condition, together)


def _gamma_recursion(s: Solver, identity: Node) -> None:
    """Where an identity rests on gamma(a + 1) = a gamma(a), derive that."""
    arguments = {to_sympy(node.children[0]): node.children[0] for node in identity.walk() if is_call(node, "gamma")}
    for a in (
        tree for value, tree in arguments.items() if value + 1 in arguments and s.known.surely(compare(tree, ">", 0))
    ):
        x = s.symbol("xtu", identity)
        rest = a * Integral(x ** (a - 1) * exp(-x), x, ZERO, INF)
        s.write(
            gamma(a + 1),
            (Integral(x**a * exp(-x), x, ZERO, INF), prose("definition")),
            (Bracket(-(x**a * exp(-x)), x, ZERO, INF) + rest, prose("by parts")),
            (a * gamma(a), prose("the bracket is 0 at both ends")),
        )


def by_proof(s: Solver, query: Query) -> Node:
    condition = query.subject
    try:
        plain = worked(s, condition)
    except Split as split:
        return _in_cases(s, query, split)
    simple = _normalised(s, plain)
    values = counterexample(s, plain)
    failing = None if values is not None else _failing_case(s.known, simple)
    if values is None and failing is None:
        moves = [(plain, prose("put in the values"))]
        identity = isinstance(simple, Compare) and simple.operands == (ZERO, ZERO)
        if isinstance(plain, Compare) and identity:
            _gamma_recursion(s, plain)
            s.say(
                "The two sides are the same: {}.",
                Compare(("=",), plain.operands)
                if len(set(map(str, plain.operands))) > 1
                else prose("both are {}", plain.operands[0]),
                claims=[plain, condition],
            )
            return YES
        s.write(
            condition,
            *moves,
            (_factored(s, plain, None) if plain.symbols else plain, prose("bring to one side and factor")),
            relation="iff",
        )
        s.say(
            "That holds{}.",
            prose(" whenever {}", listing(c for c in s.known.scope.conditions if c.symbols & plain.symbols))
            if any(c.symbols & plain.symbols for c in s.known.scope.conditions)
            else "",
            claims=[plain],
        )
        return YES
    values = values if values is not None else counterexample(s, plain, failing)
    if values is None:
        raise Stuck("the claim seems to fail, but no counterexample was found")
    broken = substitute(plain, values).map(lambda side: s.tidied(side))
    where = (
        prose("Take {}. Then it says", listing(equal(x, value) for x, value in values.items()))
        if values
        else prose("It says")
    )
    s.say("{} {}, which is false.", where, broken, claims=[negate(broken), negate(substitute(condition, values))])
    return NO


def _in_cases(s: Solver, query: Query, split: Split) -> Node:
    for condition, known in s.known.sides(split):
        with s.aside(known) as sheet:
            s.say("If {}:", condition, heading=True)
            verdict = by_proof(s, query)
        s.blocks += sheet
        if verdict == NO:
            return NO
    return YES
