"""The functions of the notation, on exact and inexact numbers."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from mpmath import mp

from symrel.formula.ball import Ball, Number, Undefined, apply, ball, minus, order, plus, reciprocal, times

EXACT_BITS = 400_000
EXACT_FACTORIAL = 20_000


def _exp(x: Any) -> Any:
    # mpmath needs as many digits of ln 2 as the argument has, so a tower of powers would stall it.
    if mp.isfinite(x) and mp.mag(x) > 2000:
        return mp.inf if x > 0 else mp.zero
    if mp.isfinite(x) and mp.mag(x) > 30:  # It would multiply out a whole power of e.
        with mp.extraprec(mp.mag(x)):
            twos = int(x / mp.ln2)
            return mp.ldexp(mp.exp(x - twos * mp.ln2), twos)
    return mp.exp(x)


def _is_whole(x: Number) -> bool:
    return isinstance(x, Fraction) and x.denominator == 1


def power(base: Number, exponent: Number) -> Number:
    if isinstance(base, Fraction) and isinstance(exponent, Fraction):
        if base == 0 and exponent < 0:
            raise Undefined("division by zero")
        if base in (0, 1):
            return base if exponent else Fraction(1)
        bits = max(base.numerator.bit_length(), base.denominator.bit_length())
        if exponent.denominator == 1 and (base == -1 or bits * abs(exponent) < EXACT_BITS):
            return base ** int(exponent)
    if mp.isfinite(ball(exponent).mid) and mp.mag(ball(exponent).mid) > 60 and ball(base).mid > 0:
        return exp(times(exponent, apply(mp.log, base)))
    if isinstance(base, Ball) and order(base, Fraction(0)) == 0 and ball(exponent).mid > 0:
        return Ball(mp.zero, (2 * base.radius) ** ball(exponent).mid)
    return apply(mp.power, base, exponent)


def exp(x: Number) -> Number:
    return Fraction(1) if x == 0 else apply(_exp, x)


def floor(x: Number) -> Number:
    if isinstance(x, Fraction):
        return Fraction(math.floor(x))
    if mp.isinf(x.mid) or mp.mag(x.mid) > mp.prec:
        return x
    nearest = Fraction(int(mp.nint(x.mid)))
    return nearest if order(x, nearest) >= 0 else nearest - 1


def factorial(n: Number) -> Number:
    if isinstance(n, Fraction) and n.denominator == 1 and n < EXACT_FACTORIAL:
        if n < 0:
            return Ball(mp.inf, mp.zero)  # so that 1/(-1)! = 0, as in counting
        return Fraction(math.factorial(int(n)))
    return apply(mp.factorial, n)


def binomial(n: Number, k: Number) -> Number:
    if isinstance(n, Fraction) and isinstance(k, Fraction) and _is_whole(n) and _is_whole(k) and n >= 0:
        if not 0 <= k <= n:
            return Fraction(0)
        if min(k, n - k) < EXACT_FACTORIAL:
            return Fraction(math.comb(int(n), int(k)))
    return apply(mp.binomial, n, k)


def _normal_cdf(z: Any) -> Any:
    return mp.ncdf(z) if abs(z) < 10**9 else mp.one if z > 0 else mp.zero


def normal_quantile(p: Any) -> Any:
    with mp.extraprec(max(0, -mp.mag(p)) if p else 0):
        return mp.sqrt(2) * mp.erfinv(2 * p - 1)


def _smooth(function: Callable[..., Any]) -> Callable[..., Number]:
    return lambda *args: apply(function, *args)


FUNCTIONS: dict[str, Callable[..., Number]] = {
    "ln": lambda x: Fraction(0) if x == 1 else apply(mp.log, x),
    "sqrt": lambda x: power(x, Fraction(1, 2)),
    "abs": lambda x: minus(x) if ball(x).mid < 0 else x,
    "floor": floor,
    "ceil": lambda x: minus(floor(minus(x))),
    "mod": lambda a, b: plus(a, minus(times(b, floor(times(a, reciprocal(b)))))),
    "factorial": factorial,
    "gamma": lambda x: factorial(plus(x, Fraction(-1))),
    "binomial": binomial,
    "Phi": _smooth(_normal_cdf),
    "Phi_inv": _smooth(normal_quantile),
    "harmonic": _smooth(lambda n, power=1: mp.harmonic(n) if power == 1 else mp.zeta(power) - mp.zeta(power, n + 1)),
    "lowergamma": _smooth(lambda a, x: mp.gammainc(a, 0, x)),
    "uppergamma": _smooth(mp.gammainc),
    **{
        name: _smooth(getattr(mp, name))
        for name in ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "erf", "erfc", "beta", "zeta")
    },
}
