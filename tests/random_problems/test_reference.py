"""The reference against results known by hand, and the judge against answers known to be wrong."""

from math import exp, inf, log, nan
from random import Random

import pytest
import sympy
from scipy import stats

from . import expressions as ex
from .expressions import Variable, number
from .judge import REFUSED, SOLVED, WRONG, agrees, judge
from .laws import Named, Table
from .problem import Problem
from .reference import true_value


def named(family, **keywords):
    return Variable("X", Named(family, lambda: keywords))


def ask(question, *arguments, given=None):
    problem = Problem(Random(0))
    problem.question, problem.arguments, problem.condition = question, arguments, given
    return problem


U, V, W = (named(stats.uniform) for _ in range(3))
A, B, C = (named(stats.expon) for _ in range(3))
DIE = Variable("D", Table(range(1, 7), lambda: [1] * 6))
TENTHS = ex.multiply(number("1/10"), DIE)
COUNT = Variable("N", Named(stats.poisson, lambda mean: {"mu": mean}, [A]))

KNOWN = {
    "a tie that floats get wrong": (ask("P", ex.compare(TENTHS, "<=", number("3/10"))), 1 / 2),
    "the left end of a flat cdf": (ask("quantile", DIE, number("1/2")), 3),
    "a staircase": (ask("E", ex.floor(A)), 1 / (exp(1) - 1)),
    "a singularity that converges": (ask("E", ex.divide(number(1), ex.sqrt(U))), 2),
    "a singularity that diverges": (ask("E", ex.divide(number(1), U)), inf),
    "a tail that diverges": (ask("Var", named(stats.pareto, b=2)), inf),
    "no mean": (ask("E", named(stats.cauchy)), nan),
    "a product": (ask("cdf", ex.multiply(U, V), number("1/2")), (1 + log(2)) / 2),
    "a narrow event": (ask("P", ex.between(number("0.52"), "<", ex.maximum(U, V), "<", number("0.521"))), 0.001041),
    "a hierarchy": (ask("E", A, given=ex.compare(COUNT, "=", number(2))), 3 / 2),
    "a system": (ask("pdf", ex.order_statistic("T", 2, [A, B, C]), number(1)), 6 * exp(-2) - 6 * exp(-3)),
    "sampling": (ask("cdf", ex.add(ex.add(U, V), W), number(1)), 1 / 6),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_value(name):
    problem, expected = KNOWN[name]
    truth = true_value(problem, 0)
    assert agrees(expected, truth)
    assert truth.error < 0.002


def test_verdicts():
    mean, impossible = ask("E", A), ask("E", A, given=ex.compare(A, "<=", number(0)))
    assert judge(mean, sympy.Integer(1))[0] == SOLVED
    assert judge(mean, sympy.Float(1.000001))[0] == WRONG
    assert judge(mean, sympy.Symbol("x"))[0] == WRONG
    assert judge(mean, None)[0] == REFUSED
    assert judge(impossible, None)[0] == SOLVED
    assert judge(impossible, sympy.Integer(0))[0] == WRONG
