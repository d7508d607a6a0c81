"""A question whose answer depends on its parameters is solved case by case, and the answers are put together."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from symrel.algebra.assumptions import Assumptions, Split
from symrel.algebra.convert import symbol, to_sympy
from symrel.algebra.pieces import Piece, absorbed
from symrel.algebra.signs import NONE, Bound, is_unwieldy
from symrel.derivation.blocks import Block, Chain, Text, listing, prose
from symrel.errors import Refusal, Stuck
from symrel.formula.build import both, compare, either, equal, is_call
from symrel.formula.chance import Dist
from symrel.formula.rewrite import substitute
from symrel.formula.tree import NO, UNDEFINED, YES, Binder, Cases, Compare, Node, SetOf, Sym, Table, TupleOf, lift
from symrel.methods.solver import Solver
from symrel.model.problem import Scope
from symrel.model.variables import is_event

NOT_ALGEBRA = (Binder, Cases, Compare, Dist, Table, SetOf, TupleOf)


@dataclass
class Case:
    conditions: tuple[Node, ...]
    scope: Scope
    value: Node
    blocks: list[Block]
    refusal: Refusal | None = None


def in_cases(
    s: Solver, work: Callable[[], Node], known: Assumptions, first: int = 0, free: Node | None = None
) -> list[Case]:
    """Splits on the symbols from position `first` on. A split on an earlier one belongs to the caller.

    `free` is the argument of a density, whose value at a single point doesn't matter.
    """
    x: Sym | None = None
    while True:
        try:
            if x is None:
                return [_with_a_value_at_its_ends(_one_case(s, work, known), known, free)]
            later = known.scope.symbols.index(x) + 1
            pieces = known.pieces(x, lambda part: in_cases(s, work, part, later, free), points=x != free)  # noqa: B023
            return _named(
                s, known, x, absorbed(pieces, partial(_covers, x, known)) if x != free else _closed(x, pieces)
            )
        except Split as split:
            found = known.tree(split.x)
            if found not in known.scope.symbols or found == x or found in known.scope.families:
                raise Stuck("the answer depends on how the members of a family compare") from None
            if known.scope.symbols.index(found) < first:
                raise
            x = found  # type: ignore[assignment]


def _one_case(s: Solver, work: Callable[[], Node], known: Assumptions) -> Case:
    names = set(s.names)
    try:
        with s.aside(known) as sheet:
            return Case((), known.scope, work(), sheet)
    except Refusal as refusal:
        return Case(
            (), known.scope, UNDEFINED, [Text(prose("There is no answer: {}.", str(refusal)), known.scope)], refusal
        )
    finally:
        s.names = names


def _with_a_value_at_its_ends(case: Case, known: Assumptions, free: Node | None) -> Case:
    """A formula such as c ln(c) says nothing at c = 0, so that value becomes a case of its own."""
    if case.value.has(*NOT_ALGEBRA):
        return case
    for x in (symbol(x) for x in known.scope.symbols if x in case.value.symbols and x != free):
        for end in (end for side in (1, -1) for end in known.bounds.get((x, side), ()) if not end.strict):
            value, at = to_sympy(case.value), {x: end.value}
            lost = value.xreplace(at).has(sp.nan) or any(g.args[0].xreplace(at) == 0 for g in value.atoms(sp.log))
            if lost and x not in known.fixed:
                known.holds(x - end.value, NONE)  # This splits there.
    return case


def _covers(x: Sym, known: Assumptions, other: Piece[list[Case]], point: Piece[list[Case]]) -> bool:
    if len(point.value) > 1 or len(other.value) > 1:
        return [(c.conditions, c.value) for c in point.value] == [(c.conditions, c.value) for c in other.value]
    here, there = point.value[0].value, other.value[0].value
    if here == there or any(is_event(v) or isinstance(v, Dist | Table) or v == UNDEFINED for v in (here, there)):
        return here == there
    at = {x: known.tree(point.low.value)}
    gap = known.simplified(to_sympy(substitute(here, at)) - to_sympy(substitute(there, at)))
    if any(not (high - low).is_number for total in gap.atoms(sp.Sum) for _, low, high in total.limits):
        return bool(gap == 0)
    gap = gap.doit()
    return not gap.has(sp.nan, sp.zoo) and (gap == 0 or (sp.count_ops(gap) < 200 and sp.cancel(sp.expand(gap)) == 0))


def _closed(x: Sym, pieces: list[Piece[list[Case]]]) -> list[Piece[list[Case]]]:
    """Gives each cut to the piece on its left, unless that piece's formula has no value there."""
    for i, (left, right) in enumerate(zip(pieces, pieces[1:], strict=False)):
        ends = [to_sympy(case.value).subs(symbol(x), left.high.value) for case in left.value]
        fits = not any(end.has(sp.zoo, sp.nan, sp.oo) for end in ends)
        pieces[i] = Piece(pieces[i].low, Bound(left.high.value, not fits), left.value)
        pieces[i + 1] = Piece(Bound(right.low.value, fits), right.high, right.value)
    return pieces


def _lines(cases: list[Case]) -> list[object]:
    return [
        (
            case.conditions,
            case.value,
            [[str(step.formula) for step in b.steps] for b in case.blocks if isinstance(b, Chain)],
        )
        for case in cases
    ]


def _named(s: Solver, known: Assumptions, x: Sym, pieces: list[Piece[list[Case]]]) -> list[Case]:
    joined: list[Piece[list[Case]]] = []
    for piece in pieces:
        if joined and _lines(joined[-1].value) == _lines(piece.value):
            piece = Piece(joined[-1].low, piece.high, joined.pop().value)
        joined.append(piece)
    whole = known.interval(symbol(x))
    endless = Bound(-sp.oo, True), Bound(sp.oo, True)

    def place(piece: Piece[list[Case]]) -> Node:
        if piece.is_point:
            return known.condition(x, piece.low, piece.high)
        return known.condition(
            x, endless[0] if piece.low == whole[0] else piece.low, endless[1] if piece.high == whole[1] else piece.high
        )

    places = list(map(place, joined))
    if (
        len(joined) == 3
        and joined[1].is_point
        and [c.value for c in joined[0].value] == [c.value for c in joined[2].value]
        and len(joined[0].value) == 1
    ) and _lines(joined[0].value) == _lines(joined[2].value):
        joined, places = [joined[1], joined[0]], [places[1], compare(x, "!=", places[1].children[1])]
    return [
        replace(case, conditions=(*([] if where == YES else [where]), *case.conditions))
        for piece, where in zip(joined, places, strict=True)
        for case in piece.value
    ]


def with_whole_parts(s: Solver, question: Node, case: Case) -> Case:
    """Puts in 3 for floor(c) in the case 3 <= c < 4."""
    steps = [node for node in case.value.walk() if is_call(node, "floor", "ceil") and node.symbols]
    if not steps or case.value.has(*NOT_ALGEBRA) or case.value.variables:
        return case
    known = s.known.where(*case.conditions)
    wholes: dict[Node, Node] = {}
    for step in steps:
        flip = 1 if is_call(step, "floor") else -1
        with suppress(Split, Stuck):
            wholes[step] = lift(flip * known.floor_of(flip * to_sympy(step.children[0])))
    if not wholes:
        return case
    reason = prose("here {}", listing([equal(step, whole) for step, whole in wholes.items()]))
    with s.aside(known) as sheet:
        value = s.derive(question, (case.value, prose("from above")), (substitute(case.value, wholes), reason))
    return replace(case, value=value, blocks=[*case.blocks, *sheet])


def _is_rearranged(first: Node, second: Node) -> bool:
    if first.symbols != second.symbols or not all(v.symbols and not v.has(*NOT_ALGEBRA) for v in (first, second)):
        return False
    gap = to_sympy(first - second)
    return sp.count_ops(gap) < 80 and not is_unwieldy(gap) and sp.expand(gap.as_numer_denom()[0]) == 0


def together(cases: list[Case]) -> tuple[Node, list[Block]]:
    """One answer for all the cases, and their steps under headings."""
    if all(case.refusal for case in cases):
        raise cases[0].refusal or Stuck()
    blocks: list[Block] = []
    for case in cases:
        blocks += [Text(prose("For {}:", listing(case.conditions)), case.scope, heading=True)] * (
            len(cases) > 1
        ) + case.blocks
    values: dict[Node, list[Node]] = {}
    for case in cases:
        value = next((other for other in values if _is_rearranged(other, case.value)), case.value)
        values.setdefault(value, []).append(both(*case.conditions))
    if len(values) == 1:
        return cases[0].value, blocks
    if set(values) <= {YES, NO}:
        return either(*values[YES]), blocks
    if any(is_event(value) or isinstance(value, Dist | Table) for value in values):
        raise Stuck("the form of the answer depends on the parameters; narrow them with `let`")
    # The value that holds in most places is the one for `otherwise`.
    last = max(reversed(values), key=lambda value: len(values[value]))
    shown = [(value, either(*places)) for value, places in values.items() if value != last]
    closing = YES if len(values[last]) > 1 else values[last][0]
    return Cases((*(value for value, _ in shown), last), (*(place for _, place in shown), closing)), blocks
