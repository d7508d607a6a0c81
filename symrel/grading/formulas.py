"""Whether a formula or a condition equals the key wherever the conditions hold."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, product
from typing import Any

from mpmath import mp

from symrel.checking.points import Point
from symrel.formula.ball import Ball, Number, Undefined, ball, minus, rounded
from symrel.formula.decimals import as_decimal
from symrel.formula.evaluate import NoValue, rational, same
from symrel.formula.printer import spelled
from symrel.formula.rewrite import substitute
from symrel.formula.text import unicode
from symrel.formula.tree import YES, Approx, Cases, Compare, Node, Num, Range, SetOf, Sym
from symrel.grading.identities import proved_equal
from symrel.grading.precise import DIGITS, MOST_DIGITS, Budget, Precise, values_at
from symrel.grading.rounding import ENOUGH_DIGITS, fitted, judge_decimal, plain_decimal, written
from symrel.grading.trials import Trial, trials
from symrel.grading.verdicts import CORRECT, Counterexample, Finding, Verdict, worst
from symrel.model.problem import Scope
from symrel.model.variables import is_event

MOST_DECIMALS = 6


def shown_value(value: Any, other: Any = None) -> str:
    """With enough digits to tell it from the other value."""
    if not isinstance(value, Number):
        return {None: "undefined", True: "true", False: "false"}.get(value) or str(value)
    if isinstance(value, Fraction) and abs(value.numerator) < 10**6 > value.denominator:
        return str(as_decimal(value) or value)
    digits = 6
    with mp.workdps(MOST_DIGITS if isinstance(other, Number) else 30):
        while (
            isinstance(other, Number)
            and digits < 45
            and mp.nstr(ball(value).mid, digits) == mp.nstr(ball(other).mid, digits)
        ):
            digits += 3
        return str(mp.nstr(ball(value).mid, digits)).replace("+inf", "inf")


def _equal(a: Any, b: Any) -> bool:
    if a is None or b is None:
        return a is b
    with mp.workdps(MOST_DIGITS + 20):  # so that a fraction loses nothing beside an inexact number
        return same(a, b)


@dataclass
class Formulas:
    """`kind` is the question's: a density's value at one point doesn't matter, and a cdf is 1 beyond its pieces."""

    scope: Scope
    budget: Budget
    tolerance: Fraction | None = None
    kind: str = ""

    def exactly(self, answer: Node, key: Node) -> Finding:
        if answer == key:
            return CORRECT
        compared = 0
        for trial in trials(self.scope, (answer, key), self.budget):
            try:
                mine, true = values_at(
                    (answer, key), self.scope, trial.point, self.budget, 300 if compared else MOST_DIGITS
                )
            except NoValue:
                if not trial.point:
                    raise
                continue
            if true is None and trial.point or self._excused(answer, mine, true, trial):
                continue
            if not _equal(mine, true):
                used = answer.symbols | key.symbols
                place = {unicode(x): shown_value(value) for x, value in trial.point.items() if x in used}
                return Finding(
                    Verdict.INCORRECT,
                    counterexample=Counterexample(place, shown_value(mine, true), shown_value(true, mine)),
                )
            # Two values that are all rounding error agree, and say nothing.
            blurred = [v for v in (mine, true) if isinstance(v, Ball) and v.radius > max(1e-9 * abs(v.mid), 1e-30)]
            compared += not blurred
            if compared == 1 and trial.point and not is_event(key) and proved_equal(answer, key):
                break
        return CORRECT if compared else Finding(Verdict.UNDECIDED, "It could not be evaluated at any allowed values.")

    def _excused(self, answer: Node, mine: Any, true: Any, trial: Trial) -> bool:
        continuous = (
            trial.kind == "break" and self.kind in ("pdf", "hazard") and not self.scope.integers & answer.symbols
        )
        if continuous or (mine is None and trial.kind == "edge"):
            return True
        if (
            mine is not None
            or not isinstance(answer, Cases)
            or YES in answer.conditions
            or not isinstance(true, Number)
        ):
            return False
        gap = not any(values_at(answer.conditions, self.scope, trial.point, self.budget))
        return gap and (same(true, Fraction(0)) or (self.kind == "cdf" and same(true, Fraction(1))))

    def compare(self, answer: Node, key: Node) -> Finding:
        """Exactly, or else with its decimals taken as rounded."""
        exact = self.exactly(answer, key)
        if exact.verdict != Verdict.INCORRECT:
            return exact
        try:
            rounded = self._as_rounded(answer, key)
        except (Undefined, NoValue, ZeroDivisionError):
            return exact
        return exact if rounded is None or rounded.verdict == Verdict.INCORRECT else rounded

    def _as_rounded(self, answer: Node, key: Node) -> Finding | None:
        if (number := plain_decimal(answer)) is not None:
            (true,) = [None] if key.symbols else values_at([key], self.scope, {}, self.budget)
            with mp.workdps(60 + len(spelled(number))):
                return (
                    judge_decimal(number, true if number is answer else minus(true), self.tolerance)
                    if isinstance(true, Number)
                    else None
                )
        given = {node.value for node in key.walk() if isinstance(node, Num)}
        given |= {1 - value for value in given}
        decimals = [
            n
            for n in dict.fromkeys(answer.walk())
            if isinstance(n, Num) and n.text and n.value and n.value not in given
        ]
        limits = self._limits(answer, key)
        if limits:
            exact = substitute(answer, {side: true for side, (true, _) in limits.items()})
            return worst([self.compare(exact, key), *(finding for _, finding in limits.values())])
        if is_event(answer) or not 0 < len(decimals) <= MOST_DECIMALS:
            return None
        with mp.workdps(DIGITS):
            return self._with_decimals_fitted(answer, key, decimals)

    def _limits(self, answer: Node, key: Node) -> dict[Node, tuple[Node, Finding]]:
        """The sides of the answer's comparisons that are roundings of a side of the key's."""
        mine, theirs = (
            [
                side
                for n in f.walk()
                if isinstance(n, Compare)
                for side in n.operands
                if not isinstance(side, SetOf | Range | Sym)
            ]
            for f in (answer, key)
        )
        found = {}
        for side, true in product(dict.fromkeys(mine), dict.fromkeys(theirs)):
            if side not in theirs and (
                any(isinstance(n, Num) and n.text for n in side.walk())
                or (plain_decimal(side) and rational(true) is None)
            ):
                finding = self.compare(side, true)
                if finding.rounded or finding.verdict == Verdict.CLOSE:
                    found[side] = true, finding
        return found

    def _with_decimals_fitted(self, answer: Node, key: Node, decimals: list[Num]) -> Finding | None:
        """Finds the values that the decimals would need for the formula to be the key, and judges each by its own."""
        letters = [Sym(f"#{i}") for i in range(len(decimals))]
        general = substitute(answer, dict(zip(decimals, letters, strict=True)))
        wanted = 3 + 2 * len(decimals) + 40 * key.has(Cases)
        points = [
            t.point
            for t in islice((t for t in trials(self.scope, (answer, key), self.budget) if t.kind == "inside"), wanted)
        ]
        targets = [(point, values_at([key], self.scope, point, self.budget, 100)[0]) for point in points]
        targets = [
            (point, ball(true).mid)
            for point, true in targets
            if isinstance(true, Number) and 1e-12 < abs(ball(true).mid) < 1e30
        ]

        def gaps(values: list[Any]) -> list[Any]:
            guess: Point = {x: rounded(value) for x, value in zip(letters, values, strict=True)}
            return [
                ball(Precise(self.scope, point | guess, self.budget).number(general)).mid / true - 1
                for point, true in targets
            ]

        start, places = [ball(d.value).mid for d in decimals], [ball(written(d)[1]).mid for d in decimals]
        if not targets or (not answer.symbols and abs(gaps(start)[0]) > 0.05):
            return None
        if not answer.symbols and len(decimals) > 1:
            return self._by_intervals(gaps, decimals, start, places)
        if (values := fitted(gaps, start, places)) is None:
            return None
        loose = {d: Approx(mp.nstr(value, 20, strip_zeros=False)) for d, value in zip(decimals, values, strict=True)}
        if self.exactly(substitute(answer, loose), key).verdict != Verdict.CORRECT:
            return None
        moved = [
            (d, value)
            for d, value, typed in zip(decimals, values, start, strict=True)
            if abs(value / typed - 1) > 1e-18
        ]
        return (
            worst(judge_decimal(d, rounded(value, 1e-20 * value), self.tolerance) for d, value in moved)
            if moved
            else None
        )

    def _by_intervals(
        self, gaps: Callable[[list[Any]], list[Any]], decimals: list[Num], start: list[Any], places: list[Any]
    ) -> Finding | None:
        """A number made of several decimals: could each have been rounded from what gives the key?"""
        gap = gaps(start)[0]
        reach = [
            abs(gaps([v + places[i] / 2 * (i == j) for j, v in enumerate(start)])[0] - gap) for i in range(len(start))
        ]
        for digits, verdict in ((ENOUGH_DIGITS, Verdict.CORRECT), (2, Verdict.CLOSE)):
            if abs(gap) <= min(0.01, sum(r for r, d in zip(reach, decimals, strict=True) if written(d)[0] >= digits)):
                return Finding(
                    verdict, "" if verdict == Verdict.CORRECT else "Keep more digits along the way.", rounded=True
                )
        return None
