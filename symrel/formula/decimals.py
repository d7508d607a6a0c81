"""Writing numbers as decimals, exactly or rounded."""

from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

from mpmath import mp

from symrel.formula.ball import Number, ball
from symrel.formula.tree import Approx, Neg, Node, Num, lift

LONGEST_DECIMAL = 12


def as_decimal(value: Fraction) -> Node | None:
    """The number as an exact decimal, if that is short."""
    if value.denominator == 1:
        return lift(value)
    if 10**40 % value.denominator:
        return None
    exact = (
        Context(prec=200).divide(Decimal(abs(value.numerator)), Decimal(value.denominator)).normalize(Context(prec=200))
    )
    if len(exact.as_tuple().digits) > LONGEST_DECIMAL:
        return None
    number = Num(abs(value), _text(exact))
    return Neg(number) if value < 0 else number


def as_rounded(value: Decimal, digits: int = 4, near_one: bool = True) -> Node:
    """The number to that many significant digits. Near 1 it takes more, so that 0.999997 never shows as 1.000."""
    size = abs(value)
    if near_one and Decimal("0.99") < size < 1:
        digits = max(digits, min(1 - Context(prec=80).subtract(1, size).adjusted(), 20))
    if 0 <= size.adjusted() < 9:
        digits = max(digits, size.adjusted() + 2)
    short = Context(prec=digits, rounding=ROUND_HALF_UP).plus(size)
    padded = short.quantize(Decimal(1).scaleb(short.adjusted() + 1 - digits), context=Context(prec=digits + 1))
    number = Approx(_text(padded))
    return Neg(number) if value < 0 else number


def _text(size: Decimal) -> str:
    return f"{size:f}" if -6 <= size.adjusted() < 9 else f"{size:e}".replace("e+", "e")


def briefly(value: Number, digits: int = 4) -> Node:
    """A short exact decimal, or else the number rounded."""
    if isinstance(value, Fraction) and (exact := as_decimal(value)) is not None and len(str(exact)) <= digits + 3:
        return exact
    with mp.workdps(60):
        return as_rounded(Decimal(mp.nstr(ball(value).mid, 50)), digits)
