"""When a decimal counts as the number that it was rounded from."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import islice, product
from typing import Any

from mpmath import mp

from symrel.formula.ball import Number, ball, is_infinite, minus, order, plus, times
from symrel.formula.build import call, is_call
from symrel.formula.evaluate import constant
from symrel.formula.functions import FUNCTIONS
from symrel.formula.printer import spelled
from symrel.formula.rewrite import substitute
from symrel.formula.tree import Neg, Node, Num, lift
from symrel.grading.verdicts import Finding, Verdict

ENOUGH_DIGITS = 3
NEAR = Fraction(1, 100)


def written(number: Num) -> tuple[int, Fraction]:
    """How many significant digits a number was typed with, and the size of its last place."""
    _, digits, exponent = Decimal(spelled(number).replace("...", "").rstrip("%")).as_tuple()
    return len(digits) * bool(number.value), Fraction(10) ** (int(exponent) - 2 * number.text.count("%"))


def plain_decimal(node: Node) -> Num | None:
    """The number, without its sign, if that is all the node is."""
    inner = node.operand if isinstance(node, Neg) else node
    return inner if isinstance(inner, Num) else None


def _within(a: Number, b: Number, distance: Number) -> bool:
    return order(FUNCTIONS["abs"](plus(a, minus(b))), distance) <= 0


def is_rounding(number: Num, true: Number) -> bool:
    """To the digits written. A tie rounds either way, and digits in front of dots may be cut off."""
    place = written(number)[1]
    cut_off = "..." in number.text and _within(number.value + place / 2, true, place / 2)
    return cut_off or _within(number.value, true, place / 2)


def judge_decimal(number: Num, true: Number, tolerance: Fraction | None = None) -> Finding:
    """For a decimal that is not exactly the true value."""
    size = FUNCTIONS["abs"](true)
    if is_infinite(true) or order(true, Fraction(0)) == 0:
        return Finding(Verdict.INCORRECT)
    if tolerance is not None and _within(number.value, true, times(size, tolerance)):
        return Finding(Verdict.CORRECT, rounded=True)
    if is_rounding(number, true) and number.value in (0, 1) and _within(number.value, true, NEAR / 2):
        return Finding(
            Verdict.CLOSE,
            f"The value is near {number.value}, but is not {number.value}; give the digits that show how near.",
        )
    if is_rounding(number, true) and written(number)[0] >= ENOUGH_DIGITS:
        return Finding(Verdict.CORRECT, rounded=True)
    second_place = (
        Fraction(10) ** (int(mp.floor(mp.log10(ball(size).mid))) - 1)
        if abs(mp.mag(ball(size).mid)) < 10**5
        else Fraction(0)
    )
    two_digits = (
        second_place
        and (number.value / second_place).denominator == 1
        and _within(number.value, true, second_place / 2)
    )
    if two_digits or _within(number.value, true, times(size, NEAR)):
        few = written(number)[0] < ENOUGH_DIGITS
        return Finding(
            Verdict.CLOSE,
            f"Give at least {ENOUGH_DIGITS} significant digits."
            if few
            else "It is within 1% of the value, but is not that value rounded to the digits written.",
        )
    return Finding(Verdict.INCORRECT)


def fitted(gaps: Callable[[list[Any]], list[Any]], start: list[Any], places: list[Any]) -> list[Any] | None:
    """Values near `start` at which all the gaps vanish, by Gauss-Newton steps measured in `places`."""
    values, step = list(start), mp.mpf(10) ** -14
    for _ in range(12):
        here = mp.matrix(gaps(values))
        if mp.norm(here) < 1e-24:
            return values
        nudged = ([v + step * places[i] * (i == j) for j, v in enumerate(values)] for i in range(len(values)))
        slopes = mp.matrix([list((mp.matrix(gaps(other)) - here) / step) for other in nudged])
        normal = slopes * slopes.T
        if not mp.norm(normal):
            return None
        move = mp.lu_solve(normal + mp.eye(len(values)) * 1e-20 * mp.norm(normal), -slopes * here)
        values = [v + move[i] * places[i] for i, v in enumerate(values)]
        stalled = mp.norm(here + slopes.T * move) > 0.5 * mp.norm(here)
        if stalled or any(abs(v - s) > 0.2 * abs(s) for v, s in zip(values, start, strict=True)):
            return None
    return None


def table_readings(key: Node) -> list[Node]:
    """The key as a normal table gives it: z to two places, and probabilities to four."""
    lookups = [n for n in dict.fromkeys(key.walk()) if is_call(n, "Phi", "Phi_inv") and not n.symbols]

    def to(places: int, node: Node, ways: Iterable[Callable[[Any], Any]] = (mp.nint,)) -> list[Node]:
        value = constant(node)
        if value is None or is_infinite(value):
            return [node]
        return [lift(Fraction(int(way(ball(value).mid * 10**places)), 10**places)) for way in ways]

    def entries(lookup: Node) -> list[Node]:
        if is_call(lookup, "Phi_inv"):
            halfway = abs(mp.frac(ball(constant(lookup) or Fraction(0)).mid * 100) - 0.5) < 0.1
            return [*to(2, lookup, (mp.floor, mp.ceil) if halfway else (mp.nint,)), *to(3, lookup)]
        rows = [
            call("Phi", z)
            for z in to(2, lookup.children[0], (lambda z: mp.nint(z - 1e-9), lambda z: mp.nint(z + 1e-9)))
        ]
        return list(dict.fromkeys([*rows, *(to(4, row)[0] for row in rows)]))

    choices = islice(product(*map(entries, lookups)), 40) if lookups else ()
    return [substitute(key, dict(zip(lookups, chosen, strict=True))) for chosen in choices]
