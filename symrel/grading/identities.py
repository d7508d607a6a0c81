"""A cheap proof that two formulas are equal: multiply out, and treat whatever is not arithmetic as a letter."""

from fractions import Fraction
from itertools import product

from symrel.formula.tree import Add, Div, Mul, Neg, Node, Num, Pow, Sym

MOST_TERMS = 300
Polynomial = dict[frozenset[tuple[Node, int]], Fraction | int]
UNIT: Polynomial = {frozenset(): 1}


class _TooLong(Exception):
    pass


def _plus(a: Polynomial, b: Polynomial) -> Polynomial:
    return {key: value for key in {*a, *b} if (value := a.get(key, 0) + b.get(key, 0))}


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    if a is UNIT or b is UNIT:
        return b if a is UNIT else a
    if len(a) * len(b) > MOST_TERMS:
        raise _TooLong
    found: Polynomial = {}
    for (first, x), (second, y) in product(a.items(), b.items()):
        powers = dict(first)
        for letter, power in second:
            powers[letter] = powers.get(letter, 0) + power
        key = frozenset(powers.items())
        found[key] = found.get(key, 0) + x * y
    return {key: value for key, value in found.items() if value}


def _ratio(node: Node) -> tuple[Polynomial, Polynomial]:
    top, bottom = UNIT, UNIT
    match node:
        case Num(value):
            return {frozenset(): value.numerator if value.denominator == 1 else value} if value else {}, UNIT
        case Neg(operand):
            top, bottom = _ratio(operand)
            return {key: -value for key, value in top.items()}, bottom
        case Add(terms):
            top = {}
            for a, b in map(_ratio, terms):
                top, bottom = _plus(_times(top, b), _times(a, bottom)), _times(bottom, b)
        case Mul(factors):
            for a, b in map(_ratio, factors):
                top, bottom = _times(top, a), _times(bottom, b)
        case Div():
            (a, b), (c, d) = _ratio(node.top), _ratio(node.bottom)
            if not c:
                raise _TooLong
            return _times(a, d), _times(b, c)
        case Pow(base, Num(power)) if power.denominator == 1 and power <= 12 and not base.has(Pow):
            a, b = _ratio(base)
            for _ in range(int(power)):
                top, bottom = _times(top, a), _times(bottom, b)
        case _:
            top = {frozenset([(node, 1)]): 1}
    return top, bottom


def proved_equal(answer: Node, key: Node) -> bool:
    """False says nothing. A letter that only the answer has might have no value, so it spoils the proof."""
    if answer == key:
        return True
    try:
        (a, b), (c, d) = _ratio(answer), _ratio(key)
        if _times(a, d) != _times(c, b):
            return False
    except _TooLong:
        return False
    known = set(key.walk())
    arithmetic = (Num, Neg, Add, Mul, Div, Sym)
    return all(
        isinstance(node, arithmetic)
        or node in known
        or (isinstance(node, Pow) and isinstance(node.exponent, Num) and node.exponent.value.denominator == 1)
        for node in answer.walk()
    )
