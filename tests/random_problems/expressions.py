"""Quantities and events: each has its text in the notation, and its value on arrays of outcomes."""

import operator
from fractions import Fraction
from functools import reduce

import numpy as np

LOGIC, COMPARISON, SUM, PRODUCT, POWER, ATOM = range(6)
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
RELATIONS |= {"=": operator.eq, "!=": operator.ne}


class Expression:
    """`branch` labels the stretches on which the expression is smooth and monotone, so quadrature can cut there.

    A `selector` always equals one of its arguments, chosen by their order alone, as a system's lifetime does.
    """

    def __init__(self, text, function=None, arguments=(), binding=ATOM, branch=None, selector=False):
        self.text = text
        self.function = function
        self.arguments = tuple(arguments)
        self.binding = binding
        self.branch = branch
        self.selector = selector

    def __str__(self):
        return self.text

    def within(self, binding):
        return self.text if self.binding >= binding else f"({self.text})"

    def value(self, outcome):
        """`outcome` maps variables and parameters to numbers or arrays."""
        if self in outcome:
            return outcome[self]
        return self.function(*self._values(outcome))

    def label(self, outcome):
        return self.branch(*self._values(outcome))

    def _values(self, outcome):
        return [argument.value(outcome) for argument in self.arguments]


class Variable(Expression):
    def __init__(self, text, law):
        super().__init__(text)
        self.law = law


class Parameter(Expression):
    """A symbol, with the exact value it takes at each point of comparison."""

    def __init__(self, text, values):
        super().__init__(text)
        self.values = [Fraction(value) for value in values]


# Floats this close, relatively, are equal: `<` against `<=` at an atom must not turn on rounding.
TIE = Expression("tie", lambda: 1e-14)


def walk(expressions, stop=()):
    """Every subexpression once, not looking inside those in `stop`."""
    found = {}
    for expression in expressions:
        if expression not in stop:
            found |= dict.fromkeys(walk(expression.arguments, stop))
        found[expression] = None
    return list(found)


def variables_in(expressions):
    """The variables that the expressions need, each after those its law depends on."""
    found = {}
    for node in walk(expressions):
        if isinstance(node, Variable):
            found |= dict.fromkeys([*variables_in(node.law.inputs), node])
    return list(found)


def number(value, decimal=False):
    value = Fraction(value)
    text = str(float(value)) if decimal and value.denominator > 1 and 10000 % value.denominator == 0 else str(value)
    binding = SUM if value < 0 else PRODUCT if "/" in text else ATOM
    return Expression(text, lambda: float(value), binding=binding)


def word(text, code):
    """A label such as `red`, which the reference knows by a number."""
    return Expression(text, lambda: float(code))


def renamed(text, expression):
    return Expression(text, lambda x: x, [expression], selector=True)


def _difference(a, b, tie):
    difference = np.subtract(a, b, dtype=float)
    return np.where(np.abs(difference) < tie * np.abs(a), 0.0, difference)


def add(a, b):
    text = f"{a.within(SUM)} + {b.within(PRODUCT)}"
    return Expression(text, lambda x, y, tie: _difference(x, -y, tie), [a, b, TIE], SUM)


def subtract(a, b):
    return Expression(f"{a.within(SUM)} - {b.within(PRODUCT)}", _difference, [a, b, TIE], SUM)


def multiply(a, b):
    return Expression(f"{a.within(POWER)}*{b.within(POWER)}", np.multiply, [a, b], PRODUCT, lambda x, y: x * y > 0)


def divide(a, b):
    text = f"{a.within(POWER)}/{b.within(ATOM)}"
    return Expression(text, lambda x, y: x / np.where(y == 0, np.nan, y), [a, b], PRODUCT, lambda x, y: y > 0)


def square(a):
    return Expression(f"{a.within(ATOM)}^2", np.square, [a], POWER, lambda x: x > 0)


def absolute(a):
    return Expression(f"abs({a})", np.abs, [a], branch=lambda x: x > 0)


def exp(a):
    return Expression(f"exp({a})", np.exp, [a])


def ln(a):
    return Expression(f"ln({a})", lambda x: np.log(np.where(x > 0, x, np.nan)), [a])


def sqrt(a):
    return Expression(f"sqrt({a})", np.sqrt, [a])


def _floor(x, tie):
    return np.floor(x + tie * np.abs(x))


def floor(a):
    return Expression(f"floor({a})", _floor, [a, TIE], branch=_floor)


def _stack(values):
    return np.array(np.broadcast_arrays(*values), dtype=float)


def order_statistic(text, k, items):
    """The k-th smallest of the items."""

    def value(*values):
        if k in (1, len(items)):
            return reduce(np.minimum if k == 1 else np.maximum, values)
        return np.sort(_stack(values), axis=0)[k - 1]

    def branch(*values):
        return np.argsort(_stack(values), axis=0, kind="stable")[k - 1]

    return Expression(text, value, items, branch=branch, selector=True)


def listed(items):
    return ", ".join(map(str, items))


def minimum(*items):
    return order_statistic(f"min({listed(items)})", 1, items)


def maximum(*items):
    return order_statistic(f"max({listed(items)})", len(items), items)


def total(text, items):
    return Expression(text, lambda *values: _stack(values).sum(axis=0), items)


def distinct(text, items):
    return Expression(text, lambda *xs: 1.0 + (np.diff(np.sort(_stack(xs), axis=0), axis=0) != 0).sum(axis=0), items)


def indicator(event):
    return total(f"indicator({event})", [event])


def compare(a, relation, b):
    def holds(x, y, tie):
        return RELATIONS[relation](_difference(x, y, tie), 0)

    return Expression(f"{a} {relation} {b}", holds, [a, b, TIE], COMPARISON, holds)


def between(low, first, a, second, high):
    sides = [compare(low, first, a), compare(a, second, high)]
    return Expression(f"{low} {first} {a} {second} {high}", np.logical_and, sides, COMPARISON)


def member(a, values):
    cases = [compare(a, "=", value) for value in values]
    return Expression(f"{a} in {{{listed(values)}}}", lambda *xs: reduce(np.logical_or, xs), cases, COMPARISON)


def both(a, b):
    return Expression(f"{a.within(COMPARISON)} and {b.within(COMPARISON)}", np.logical_and, [a, b], LOGIC)


def either(a, b):
    return Expression(f"{a.within(COMPARISON)} or {b.within(COMPARISON)}", np.logical_or, [a, b], LOGIC)


def complement(a):
    return Expression(f"not {a.within(ATOM)}", np.logical_not, [a], LOGIC)
