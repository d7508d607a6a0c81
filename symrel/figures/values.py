"""Plain numbers for the parameters, so that a formula can be drawn."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from mpmath import mp

from symrel.checking.points import Members, holds, sample, turning_points
from symrel.derivation.blocks import Prose, listing, prose
from symrel.formula.ball import Number, Undefined, ball, rounded
from symrel.formula.build import equal
from symrel.formula.decimals import briefly
from symrel.formula.rewrite import substitute
from symrel.formula.tree import Node, Sym, lift
from symrel.model.problem import Scope

REALS = [Fraction(n) for n in ("1", "2", "0.4", "3", "0.5", "0.1", "5", "0.9", "10", "-1", "100")]
COUNTS = [Fraction(n) for n in (3, 2, 4, 5, 1, 6, 10, 20, 0, 100)]


class Values:
    """For all the symbols of the scope but the one that runs along the axis."""

    def __init__(self, scope: Scope, running: Sym | None = None) -> None:
        self.scope, self.running = scope, running
        self.tries = 0
        symbols = [x for x in scope.symbols if x != running and x not in scope.families]
        found = self._simple(symbols, {})
        self.point = found if found is not None else {x: v for x, v in (sample(scope, 0) or {}).items() if x != running}

    def _simple(self, symbols: list[Sym], point: dict[Node, Any]) -> dict[Node, Any] | None:
        if not symbols:
            return point
        x, integer = symbols[0], symbols[0] in self.scope.integers
        # A value on the edge of its range, such as p = 1 or k = n, would draw a degenerate case.
        steps = [Fraction(0)] if integer else [Fraction(k, 1000) for k in (0, 1, -1)]
        wishes = (
            sorted(COUNTS, key=lambda n: n in point.values()) if integer else [Fraction(0)] * (x.name == "mu") + REALS
        )
        for value in wishes:
            self.tries += 1
            if self.tries < 400 and all(holds(self.scope, {**point, x: value + step}, 0) for step in steps):
                if (found := self._simple(symbols[1:], {**point, x: value})) is not None:
                    return found
        return None

    def at(self, node: Node, extra: Mapping[Any, float] | None = None) -> Any:
        """A float or a truth value, or None where the formula has no value."""
        point = self.point | {
            x: Fraction(value) if value == int(value) else rounded(mp.mpf(value)) for x, value in (extra or {}).items()
        }
        try:
            value = Members(self.scope, point, 0)(node)
        except Undefined:
            return None
        return float(ball(value).mid) if isinstance(value, Number) else value

    def function(self, node: Node, x: Sym) -> Callable[[float], Any]:
        return lambda at: self.at(node, {x: at})

    def allows(self, x: float) -> bool:
        return holds(self.scope, {**self.point, self.running: Fraction(x)}, 0) if self.running else True

    def turns(self, x: Sym, *formulas: Node) -> list[float]:
        return [float(ball(value).mid) for value in turning_points(x, formulas, Members(self.scope, self.point, 0))]

    def put_in(self, node: Node, only: Iterable[Node]) -> Node:
        return substitute(node, {x: lift(self.point[x]) for x in only if isinstance(self.point.get(x), Fraction)})

    def note(self, *formulas: Node) -> Prose:
        """Says which values are drawn."""
        used = [x for x in self.point if any(x in formula.symbols for formula in formulas)]
        return prose(" Drawn for {}.", listing(equal(x, briefly(self.point[x], 3)) for x in used)) if used else ()
