"""Deciding conditions on parameters. Where the answer depends on them, the work is split into cases.

Each symbol lies between bounds in the earlier ones. A condition that is true on one part of that interval and false
on another raises `Split`, and whoever owns the symbol (an integral, a sum, or the question itself) does its work
again on each side.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import TypeVar

import sympy as sp

from symrel.algebra.convert import Expr, is_plain, is_rational_form, symbol, to_sympy
from symrel.algebra.display import Display
from symrel.algebra.pieces import Piece
from symrel.algebra.probing import signs_seen
from symrel.algebra.roots import roots
from symrel.algebra.signs import ANY, AT_LEAST, AT_MOST, MEANS, NEGATIVE, NONE, POSITIVE, Bound, Signs, SignTable, times
from symrel.errors import Stuck
from symrel.formula.build import between, both, call, compare, equal, meaning
from symrel.formula.chance import Network, Query, Rv
from symrel.formula.evaluate import connected
from symrel.formula.rewrite import fold, spread
from symrel.formula.tree import (
    INF,
    NO,
    ONE,
    YES,
    ZERO,
    Binder,
    Call,
    Cases,
    Compare,
    Derivative,
    Each,
    Label,
    Limit,
    Named,
    Node,
    Range,
    SetOf,
    Sym,
    TupleOf,
)
from symrel.model.problem import Scope
from symrel.model.variables import is_event

T = TypeVar("T")
MOST_PIECES = 60


class Split(Exception):
    """The answer differs on the two sides of `root`. If `loose`, the root itself may go with either."""

    def __init__(self, x: Expr, root: Expr, loose: bool) -> None:
        self.x, self.root, self.loose = x, root, loose


@lru_cache(maxsize=512)
def assuming(scope: Scope, decimals: bool = False) -> Assumptions:
    return Assumptions(scope, decimals)


class Assumptions(SignTable):
    def __init__(self, scope: Scope, decimals: bool) -> None:
        super().__init__(scope)
        self.decimals = decimals
        self.verdicts: dict[tuple[Expr, Signs, bool], bool | tuple[Expr, Expr, bool]] = {}
        self.tree = Display(decimals, self._looks_negative)

    def _looks_negative(self, expr: Expr) -> bool:
        """It only decides whether to write a - b or -(b - a), so a few values serve in place of a proof."""
        if len(expr.args) >= 6:
            return False
        seen = signs_seen(self.settled(expr), self.points)
        return seen == {-1} if seen else self.signs(expr, 2) <= AT_MOST

    def where(self, *conditions: Node) -> Assumptions:
        return assuming(self.scope.where(*conditions), self.decimals)

    def over(self, var: Sym, low: Node, high: Node, integer: bool = False, closed: bool = False) -> Assumptions:
        """With a new last symbol, which runs over an open interval, or over a range of integers."""
        relation = "<=" if integer or closed else "<"
        scope = self.scope.without(var)
        limits = [compare(low, relation, var)] * (low != -INF) + [compare(var, relation, high)] * (high != INF)
        return assuming(scope.with_symbol(var, integer).where(*limits), self.decimals)

    def interval(self, x: Expr) -> tuple[Bound, Bound]:
        ends = []
        for side in (1, -1):
            best = Bound(-side * sp.oo, True)
            for bound in self.bounds.get((x, side), []):
                gain = side * (self.settled(bound.value) - best.value)
                if self.signs(gain) == NONE:
                    best = Bound(best.value, best.strict or bound.strict)
                elif self.holds(gain, AT_LEAST, loose=True):
                    best = Bound(self.settled(bound.value), bound.strict)
            ends.append(best)
        return ends[0], ends[1]

    def holds(self, expr: Expr, allowed: Signs, loose: bool = False) -> bool:
        """Whether its sign is an allowed one. With `loose`, it doesn't matter what is said where it is 0."""
        if (key := (expr, allowed, loose)) not in self.verdicts:
            try:
                self.verdicts[key] = self._holds(expr, allowed, loose)
            except Split as split:
                self.verdicts[key] = split.x, split.root, split.loose
        if isinstance(verdict := self.verdicts[key], tuple):
            raise Split(*verdict)
        return verdict

    def _holds(self, expr: Expr, allowed: Signs, loose: bool) -> bool:
        if expr.has(sp.oo, -sp.oo):
            expr = next((term for term in sp.Add.make_args(expr) if term.is_infinite), expr)
        expr = self.settled(expr)
        if any(power.base.is_Pow for power in expr.atoms(sp.Pow)):
            expr = sp.together(self.simplified(expr))
        for _ in range(2):
            signs = self.signs(expr)
            signs = signs - NONE if loose and signs != NONE else signs
            if signs <= allowed or not signs & allowed:
                return signs <= allowed
            if not is_plain(expr) or expr.is_number:
                raise Stuck(f"can't tell the sign of {self.tree(expr)}")
            if not expr.has(sp.Abs, sp.Min, sp.Max, sp.Piecewise):
                break
            expr = to_sympy(self.resolved(self.tree(expr)))
        x = self.last_symbol(expr)
        if steps := [step for step in expr.atoms(sp.floor, sp.ceiling) if step.has(x)]:
            return self._holds_of_floor(expr, steps[0], allowed, loose)
        low, high = self.interval(x)
        if not is_rational_form(expr) and expr.is_Add and to_sympy(self.tree(expr)) == 0:
            return 0 in allowed
        for root in roots(expr, x, self):
            rooms = ((root - low.value, low.strict or loose), (high.value - root, high.strict or loose))
            if all(self._reaches(room, strict, x, loose) for room, strict in rooms):
                raise Split(x, root, loose)
        for end in (
            (low, high)
            if not any(
                p.base.has(x)
                and p.exp.has(x)
                or p.exp.is_negative
                and p.base.has(x)
                and p.base.subs(x, low.value) * p.base.subs(x, high.value) == 0
                for p in expr.atoms(sp.Pow)
            )
            else ()
        ):
            value = self.simplified(expr.subs(x, end.value))
            if not value.has(x, sp.oo, -sp.oo, sp.zoo, sp.nan, sp.AccumBounds) and self.signs(value) in (
                POSITIVE,
                NEGATIVE,
            ):
                return self.signs(value) <= allowed
        finite = [bound.value + side for bound, side in ((low, 1), (high, -1)) if not bound.value.is_infinite]
        inside = expr.subs(x, sp.Add(*finite) / max(len(finite), 1))
        if inside.has(x):
            raise Stuck(f"can't tell the sign of {self.tree(expr)}")
        return self.holds(self.simplified(inside), allowed, loose)

    def _reaches(self, room: Expr, strict: bool, x: Expr, loose: bool) -> bool:
        """Whether a root with that much room to an end of the interval lies in it."""
        if strict and x not in self.integers and room.free_symbols and self.is_integer(room):
            return self.holds(room, POSITIVE)  # A whole number that may be 0 would later be taken for at least 1.
        if strict and x in self.integers and not loose and room.free_symbols and not room.has(sp.oo, -sp.oo):
            return self.holds(room, POSITIVE)  # A single value has weight, so it must not be counted on both sides.
        signs = ANY if room.has(sp.oo, -sp.oo) else self.signs(room)
        if signs <= AT_LEAST:
            return signs != NONE or not strict
        return self.holds(room, POSITIVE if strict else AT_LEAST, loose=strict)

    def _holds_of_floor(self, expr: Expr, step: Expr, allowed: Signs, loose: bool) -> bool:
        flip = 1 if isinstance(step, sp.floor) else -1
        u, inner = sp.Dummy(), flip * step.args[0]
        linear = expr.subs(step, flip * u)
        slope = linear.diff(u)
        if slope.has(u) or expr.has(sp.Sum):
            return self.holds(expr.subs(step, flip * self.floor_of(inner)).doit(), allowed, loose)
        level = sp.cancel(-linear.subs(u, 0) / slope)
        allowed = times(allowed, POSITIVE if self.holds(slope, POSITIVE) else NEGATIVE)
        if sp.expand(level - inner) == 0 and (loose or (-1 in allowed) == (0 in allowed)):
            return -1 in allowed
        if level.is_number and not level.is_Integer:
            return (-1 if self.holds(inner - sp.ceiling(level), NEGATIVE) else 1) in allowed
        if not self.is_integer(level):
            raise Stuck(f"can't tell the sign of {self.tree(expr)}")
        if (loose or (-1 in allowed) != (0 in allowed)) and self.holds(inner - level, NEGATIVE):
            return -1 in allowed
        if loose or (1 in allowed) == (0 in allowed):
            return 1 in allowed
        return (0 if self.holds(inner - level - 1, NEGATIVE) else 1) in allowed

    def floor_of(self, expr: Expr) -> int:
        """The whole part of an expression that stays within a short range."""
        x = self.last_symbol(expr)
        ends = [expr.subs(x, bound.value) for bound in self.interval(x)]
        if all(end.is_number and end.is_finite for end in ends) and abs(ends[0] - ends[1]) < MOST_PIECES:
            for whole in range(int(sp.floor(min(ends))), int(sp.floor(max(ends))) + 1):
                if self.holds(expr - whole - 1, NEGATIVE) and self.holds(expr - whole, AT_LEAST):
                    return whole
        raise Stuck(f"{self.tree(expr)} takes too many whole values")

    def compares(self, left: Node, relation: str, right: Node, loose: bool = False) -> bool:
        left, right = meaning(self.resolved(left)), meaning(self.resolved(right))
        if isinstance(right, SetOf):
            return self.decide(Call("or", tuple(equal(left, item) for item in right.items)))
        if isinstance(right, Range):
            inside = self.decide(between(right.low, left, right.high, "<=", "<="))
            return inside and (self.is_integer(to_sympy(left)) or self.compares(left, "=", call("floor", left)))
        if isinstance(left, TupleOf) and isinstance(right, TupleOf):
            return self.decide(both(*map(equal, left.items, right.items))) == (relation == "=")
        if (isinstance(left, Label) or isinstance(right, Label)) and not left.variables + right.variables:
            return (left == right) == (relation == "=")
        difference = sp.S.Zero if left == right else to_sympy(left) - to_sympy(right)
        return self.holds(difference, MEANS[relation], loose)

    def decide(self, condition: Node, loose: bool = False) -> bool:
        match condition := meaning(condition):
            case Compare((relation,), (left, right)):
                return self.compares(left, relation, right, loose)
            case Compare():
                return self.decide(Call("and", tuple(compare(*link) for link in condition.links())), loose)
            case Call("not", (inner,)):
                return not self.decide(inner, loose)
            case Call("and" | "series" | "or" | "parallel" as name, args):
                deciding, undecided = name in ("or", "parallel"), None
                for arg in spread(args):
                    try:
                        if self.decide(arg, loose) == deciding:
                            return deciding
                    except (Split, Stuck) as open_question:
                        undecided = undecided or open_question
                if undecided:
                    raise undecided
                return not deciding
            case Call("kofn", (k, *parts)):
                return self.compares(call("count", *parts), ">=", k)
            case Network(_, components):
                return connected(condition, [self.decide(part, loose) for part in components])
            case Cases():
                return self.decide(self.resolved(condition), loose)
        if condition not in (YES, NO):
            raise Stuck(f"can't decide {condition}")
        return condition == YES

    def surely(self, condition: Node) -> bool:
        """Whether it is known to hold throughout."""
        try:
            return self.decide(condition)
        except (Split, Stuck):
            return False

    def resolved(self, node: Node, loose: bool = False) -> Node:
        """With each `if`, absolute value, minimum and maximum replaced by the branch that applies."""

        def inner(child: Node) -> Node:
            return self.resolved(child, loose)

        if isinstance(node, Rv | Binder | Query | Derivative | Limit) or (isinstance(node, Named) and node.variables):
            return node
        if node.variables or (isinstance(node, Call) and any(isinstance(arg, Each) for arg in spread(node.args))):
            return node.map(inner)
        match node:
            case Cases():
                return next((inner(value) for value, condition in node.pieces() if self.decide(condition, loose)), ZERO)
            case Call("abs", (x,)):
                return inner(x) if self.compares(x, ">=", ZERO, loose=True) else -inner(x)
            case Call("indicator" | "count", events):
                return fold(sum((ONE for event in spread(events) if self.decide(event, loose)), ZERO))
            case Call("min" | "max" | "series" | "parallel" as name, args) if not isinstance(args[0], Compare):
                best, *others = map(inner, spread(args))
                for other in others:
                    best = (
                        best if self.compares(best, "<=" if name in ("min", "series") else ">=", other, True) else other
                    )
                return best
            case Call("order" | "kofn" as name, (k, *args)) if not isinstance(args[0], Compare) and not k.symbols:
                ranked = self._ranked(map(inner, spread(args)))
                return ranked[int(to_sympy(k)) - 1 if name == "order" else -int(to_sympy(k))]
            case Network(_, components) if not is_event(node):
                lives = list(map(inner, components))
                ranked = self._ranked(dict.fromkeys(lives))
                lasting = (x for i, x in enumerate(ranked) if connected(node, [life in ranked[i:] for life in lives]))
                return [ZERO, *lasting][-1]
        return node.map(inner)

    def _ranked(self, items: Iterable[Node]) -> list[Node]:
        ranked: list[Node] = []
        for item in items:
            ranked.insert(sum(self.compares(other, "<=", item, True) for other in ranked), item)
        return ranked

    def simplified(self, expr: Expr) -> Expr:
        """With what the known signs allow: |x| as x, sqrt(a b) as sqrt(a) sqrt(b), floor(n) as n."""

        def rewrite(part: Expr) -> Expr:
            if isinstance(part, sp.Abs) and len((signs := self.signs(part.args[0])) - NONE) < 2:
                return part.args[0] if signs <= AT_LEAST else -part.args[0]
            if isinstance(part, sp.floor | sp.ceiling) and self.is_integer(part.args[0]):
                return part.args[0]
            if isinstance(part, sp.Min | sp.Max):
                side = 1 if isinstance(part, sp.Max) else -1
                return next(
                    (a for a in part.args if all(self.signs(side * (a - b)) <= AT_LEAST for b in part.args)), part
                )
            if part.is_Pow and part.base.is_Pow and self.signs(part.base.base) <= AT_LEAST:
                return part.base.base ** (part.base.exp * part.exp)
            if isinstance(part, sp.log) and isinstance(part.args[0], sp.exp):
                return part.args[0].args[0]
            if isinstance(part, sp.gamma) and self.is_integer(part.args[0]):
                return sp.factorial(part.args[0] - 1)
            if isinstance(part, sp.binomial) and part.args[0] == part.args[1] and self.signs(part.args[0]) <= AT_LEAST:
                return sp.S.One
            if part.is_Pow and part.base == 0 and self.signs(part.exp) == POSITIVE:
                return sp.S.Zero
            return part

        return expr if is_rational_form(expr) else self.with_positives(lambda e: e, sp.bottom_up(expr, rewrite))

    def with_positives(self, operation: Callable[[Expr], Expr], expr: Expr) -> Expr:
        """Apply an operation of SymPy's, letting it know which symbols are positive or whole."""
        told = {}
        for x in expr.free_symbols:
            signs = self.signs(x)
            facts = {"positive": signs == POSITIVE, "nonnegative": signs <= AT_LEAST, "integer": x in self.integers}
            if any(facts.values()):
                told[x] = sp.Symbol(x.name, real=True, **{fact: True for fact, true in facts.items() if true})
        return operation(expr.xreplace(told)).xreplace({new: old for old, new in told.items()})

    def sides(self, split: Split, points: bool = True) -> list[tuple[Node, Assumptions]]:
        """The cases of a split that can occur, from left to right, each with its condition."""
        x, root = self.tree(split.x), self.tree(split.root)
        low, high = self.interval(split.x)
        whole = split.x not in self.integers or self.is_integer(split.root) or not split.root.is_number
        relations = ["<"] * (self.signs(split.root - low.value) != NONE)
        relations += ["="] * (points and whole and not split.loose)
        relations += [">=" if split.loose and points else ">"] * (self.signs(high.value - split.root) != NONE)
        conditions = [compare(x, relation, root) for relation in relations]
        if any(condition in self.scope.conditions for condition in conditions):
            raise Stuck(f"can't separate the cases of {x} at {root}")
        return [(condition, self.where(condition)) for condition in conditions]

    def pieces(self, var: Sym, work: Callable[[Assumptions], T], points: bool = False) -> list[Piece[T]]:
        """The result of `work` on each part of the range of `var`, the last symbol. `points` keeps the cuts too."""
        x, waiting = symbol(var), [self]
        found: list[Piece[T]] = []
        while waiting:
            known = waiting.pop()
            # A piece that exists for only one value of an earlier symbol makes that value a case of its own.
            forced = (other - value for other, value in known.fixed.items() if other != x and other not in self.fixed)
            if not all(self.holds(gap, NONE) for gap in forced):
                continue
            try:
                value = work(known)
                piece = Piece(*known.interval(x), value)
                if not piece.is_point or self._grants(known, x):
                    found.append(piece)
            except Split as split:
                if split.x != x:
                    raise
                waiting += [side for _, side in reversed(known.sides(split, points or x in self.integers))]
            if len(found) + len(waiting) > MOST_PIECES:
                raise Stuck("too many pieces")
        return found

    def _grants(self, inner: Assumptions, x: Expr) -> bool:
        """Whether what a case of x implies for earlier integers holds. For x < -1, the case x = -n needs n > 1."""
        return all(
            self.holds(side * (other - bound.value), POSITIVE if bound.strict else AT_LEAST)
            for (other, side), bounds in list(inner.bounds.items())
            for bound in bounds
            if other != x and other in self.integers and bound not in self.bounds.get((other, side), ())
        )

    def condition(self, var: Node, low: Bound, high: Bound) -> Node:
        """That `var` lies between the bounds."""
        a, b = self.tree(low.value), self.tree(high.value)
        left, right = ("<" if bound.strict else "<=" for bound in (low, high))
        if a == b:
            return equal(var, a)
        if high.value.is_infinite:
            return YES if low.value.is_infinite else compare(var, left.replace("<", ">"), a)
        return compare(var, right, b) if low.value.is_infinite else between(a, var, b, left, right)

    def limits(self, piece: Piece[T], integer: bool = False) -> tuple[Node, Node]:
        """The piece's ends, as the limits of an integral or a sum."""
        low, high = piece.low.value, piece.high.value
        if integer and not low.is_infinite:
            low = self.simplified(sp.floor(low) + 1 if piece.low.strict else sp.ceiling(low))
        if integer and not high.is_infinite:
            high = self.simplified(sp.ceiling(high) - 1 if piece.high.strict else sp.floor(high))
        return self.tree(low), self.tree(high)
