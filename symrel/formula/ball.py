"""Numbers for checking: exact fractions where possible, else a midpoint with a bound on its error."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from mpmath import mp, mpf


class Undefined(ArithmeticError):
    """The formula has no real value at this point."""


@dataclass(frozen=True)
class Ball:
    mid: Any
    radius: Any


Number = Fraction | Ball


def ball(x: Number) -> Ball:
    return x if isinstance(x, Ball) else rounded(mpf(x.numerator) / x.denominator)


def rounded(value: Any, radius: Any = 0) -> Ball:
    """A freshly computed value, with its rounding added to the error it inherits."""
    if not isinstance(value, mpf):
        if abs(mp.im(value)) > 0:
            raise Undefined("not a real number")
        value = mpf(mp.re(value))
    if mp.isnan(value):
        raise Undefined("not a number")
    return Ball(value, mpf(0) if mp.isinf(value) else radius + mp.ldexp(abs(value), 6 - mp.prec))


def is_infinite(x: Number) -> bool:
    return isinstance(x, Ball) and bool(mp.isinf(x.mid))


def plus(a: Number, b: Number) -> Number:
    if isinstance(a, Fraction) and isinstance(b, Fraction):
        return a + b
    x, y = ball(a), ball(b)
    return rounded(x.mid + y.mid, x.radius + y.radius)


def minus(a: Number) -> Number:
    return -a if isinstance(a, Fraction) else Ball(-a.mid, a.radius)


def times(a: Number, b: Number) -> Number:
    if isinstance(a, Fraction) and isinstance(b, Fraction):
        return a * b
    if a == 0 or b == 0:
        return Fraction(0)
    x, y = ball(a), ball(b)
    if is_infinite(x) or is_infinite(y):
        return rounded(x.mid * y.mid)
    return rounded(x.mid * y.mid, abs(x.mid) * y.radius + abs(y.mid) * x.radius + x.radius * y.radius)


def reciprocal(a: Number) -> Number:
    if isinstance(a, Fraction):
        if not a:
            raise Undefined("division by zero")
        return 1 / a
    if is_infinite(a):
        return Fraction(0)
    if abs(a.mid) <= a.radius:
        raise Undefined("division by zero")
    return rounded(1 / a.mid, a.radius / (abs(a.mid) * (abs(a.mid) - a.radius)))


def apply(function: Callable[..., Any], *args: Number) -> Ball:
    """A real function's value, with the error carried through to first order."""
    balls = [ball(arg) for arg in args]
    mids = [b.mid for b in balls]
    try:
        value = rounded(function(*mids))
    except (ValueError, ZeroDivisionError, OverflowError) as error:
        raise Undefined(str(error)) from error
    radius = value.radius
    for i, (arg, b) in enumerate(zip(args, balls, strict=True)):
        if b.radius and not mp.isinf(value.mid) and not (isinstance(arg, Fraction) and arg.denominator == 1):
            moved = abs(function(*mids[:i], b.mid + b.radius, *mids[i + 1 :]) - value.mid)
            radius += moved if mp.isfinite(moved) else 0
    return Ball(value.mid, radius)


def order(a: Number, b: Number) -> int:
    """-1, 0 or 1 as a is below, indistinguishable from, or above b."""
    if isinstance(a, Fraction) and isinstance(b, Fraction):
        return (a > b) - (a < b)
    x, y = ball(a), ball(b)
    if x.mid == y.mid or abs(x.mid - y.mid) <= x.radius + y.radius:
        return 0
    return 1 if x.mid > y.mid else -1
