"""Working out a line: the innermost integrals, sums and limits take one step each, until none is left."""

from collections.abc import Callable, Iterator

import sympy as sp

from symrel.algebra.assumptions import Assumptions
from symrel.algebra.convert import hides, symbol, to_sympy
from symrel.algebra.pieces import merged
from symrel.algebra.tidy import best_form, tidy
from symrel.calculus.integrals import integral_step
from symrel.calculus.limits import limit
from symrel.calculus.series import product_step, sum_step
from symrel.derivation.blocks import Move, Prose, listing, prose
from symrel.errors import Stuck
from symrel.formula.build import is_call
from symrel.formula.chance import Query, Rv
from symrel.formula.tree import (
    INF,
    UNDEFINED,
    ZERO,
    Add,
    Binder,
    Bracket,
    Cases,
    Derivative,
    Integral,
    Limit,
    Mul,
    Named,
    Neg,
    Node,
    Product,
    Sum,
    add,
    mul,
)

MOST_STEPS = 40


def has_branches(node: Node) -> bool:
    return any(
        isinstance(part, Cases) or is_call(part, "abs", "min", "max", "indicator", "count") for part in node.walk()
    )


def in_pieces(node: Binder, known: Assumptions, work: Callable[[Assumptions], Node]) -> Node:
    """The sum, product or integral of what `work` gives on each part of the range."""
    integer = not isinstance(node, Integral)
    pieces = merged(known.over(node.var, node.low, node.high, integer).pieces(node.var, work))
    if len(pieces) == 1 and (pieces[0].value != ZERO or isinstance(node, Product)):
        return type(node)(pieces[0].value, node.var, node.low, node.high)
    parts = [type(node)(piece.value, node.var, *known.limits(piece, integer)) for piece in pieces]
    return mul(*parts) if isinstance(node, Product) else add(*(part for part in parts if part.body != ZERO))


class _Round:
    """One step on each of the innermost operators of a line."""

    def __init__(self, line: Node) -> None:
        self.reasons: list[Prose] = []
        self.alone = sum(isinstance(node, Binder) for node in line.walk()) == 1

    def __call__(self, node: Node, known: Assumptions) -> Node:
        if isinstance(node, Rv | Query) or not node.has(Binder, Derivative, Limit):
            return node
        if isinstance(node, Sum | Product | Integral) and node.body.has(Binder, Derivative, Limit):
            before = len(self.reasons)
            inner = in_pieces(node, known, lambda inside: self._tidied(self(node.body, inside), inside))
            if len(self.reasons) > before:
                return inner
        elif not isinstance(node, Sum | Product | Integral):
            before = len(self.reasons)
            inner = node.meaning if isinstance(node, Named) else node
            inner = (
                _flattened(inner.map(lambda child: self(child, known)))
                if not isinstance(inner, Binder | Limit)
                else inner
            )
            if len(self.reasons) > before:
                return inner
        move = self.step(node.meaning if isinstance(node, Named) else node, known)
        self.reasons += [] if move is None else [move[1]]
        return node if move is None else move[0]

    def _tidied(self, body: Node, known: Assumptions) -> Node:
        return body if body.has(Binder) else tidy(body, known)

    def step(self, node: Node, known: Assumptions) -> Move | None:
        if isinstance(node, Sum | Integral) and has_branches(node.body):
            body = node.body
            if (plain := in_pieces(node, known, lambda inside: inside.resolved(body))) != node:
                return plain, prose("piece by piece")
        if isinstance(node, Integral | Bracket | Limit | Derivative) and hides(to_sympy(node.body), node.var):
            raise Stuck(f"can't work with {node.body} as a function of {node.var}")
        match node:
            case Integral():
                return integral_step(node, known)
            case Sum():
                return sum_step(node, known)
            case Product():
                return product_step(node, known)
            case Bracket(body, var, low, high):
                upper, lower = (
                    limit(to_sympy(body), symbol(var), to_sympy(end), side, known)
                    for end, side in ((high, -1), (low, 1))
                )
                if self.alone and 0 not in (upper, lower) and not (upper - lower).has(sp.oo, -sp.oo, sp.nan):
                    return best_form(upper, known) + best_form(-lower, known), prose("put in the limits")
                return best_form(upper - lower, known), prose("put in the limits")
            case Limit(body, var, point, side):
                return best_form(limit(to_sympy(body), symbol(var), to_sympy(point), side, known), known), prose(
                    "take the limit"
                )
            case Derivative(body, var, point, order):
                slope = to_sympy(body).diff(symbol(var), order)
                if point != var:
                    slope = limit(slope, symbol(var), to_sympy(point), 1, known)
                return best_form(slope.doit() if slope.has(sp.Derivative) else slope, known), prose("differentiate")
        return None


def _flattened(node: Node) -> Node:
    if isinstance(node, Add):
        return add(*node.terms)
    if isinstance(node, Mul):
        return ZERO if ZERO in node.factors else mul(*node.factors)
    return -node.operand if isinstance(node, Neg) else node


def calculate(line: Node, known: Assumptions) -> Iterator[Move]:
    for _ in range(MOST_STEPS):
        step = _Round(line)
        line = step(line, known)
        if not step.reasons:
            return
        if not line.has(Binder) and {INF, UNDEFINED} & set(line.walk()) and not isinstance(line, Cases):
            line = best_form(to_sympy(line), known)
        reasons = list(dict.fromkeys(step.reasons))
        yield line, listing(reasons[:2], "; ")
    raise Stuck("the calculation takes too many steps")
