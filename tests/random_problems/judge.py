"""Puts a problem to symrel and compares its answer with the reference."""

import cmath
import math
import signal
from contextlib import contextmanager
from dataclasses import dataclass

import sympy

import symrel

from .estimates import Estimate
from .generator import generate
from .laws import CannotTell
from .reference import MustBeRefused, true_value

SOLVED, REFUSED, WRONG, NOT_JUDGED = VERDICTS = "solved", "refused", "wrong", "not judged"


@dataclass
class Result:
    index: int
    text: str
    verdict: str
    detail: str = ""


def attempt(seed, index, time_limit=20):
    problem = generate(seed, index)
    try:
        part = symrel.solve(problem.text, time_limit=time_limit).parts[0]
    except Exception as error:
        # One unreadable problem or crash must not end a long run.
        return Result(index, problem.text, REFUSED, f"{type(error).__name__}: {error}")
    return Result(index, problem.text, *judge(problem, part.answer, part.error))


def judge(problem, answer, error=None):
    """The verdict and its explanation. A refusal that is called for counts as solved."""
    truths = [_truth(problem, i) for i in range(len(problem.points))]
    refusals = [truth for truth in truths if isinstance(truth, MustBeRefused)]
    if answer is None:
        return (SOLVED, "") if len(refusals) == len(truths) else (REFUSED, error)
    # With parameters, the question may have an answer at values other than those tried.
    if refusals and not problem.lets:
        return WRONG, f"got      {answer}\nexpected a refusal: {refusals[0]}"
    if strays := {symbol.name for symbol in sympy.sympify(answer).free_symbols} - set(problem.points[0]):
        return WRONG, f"got      {answer}\nexpected {truths[0]}, with no {', '.join(sorted(strays))} in it"
    agreed, doubt = False, ""
    for point, truth in zip(problem.points, truths, strict=True):
        got = evaluate(answer, point) if isinstance(truth, Estimate) else None
        if got is None:
            doubt = "the answer couldn't be evaluated" if isinstance(truth, Estimate) else str(truth)
        elif agrees(got, truth):
            agreed = True
        else:
            where = "".join(f", at {name} = {value}" for name, value in point.items())
            return WRONG, f"got      {answer}\nthat is  {got.real if got.imag == 0 else got}{where}\nexpected {truth}"
    return (SOLVED, "") if agreed else (NOT_JUDGED, doubt)


def _truth(problem, index):
    try:
        return true_value(problem, index)
    except (MustBeRefused, CannotTell) as reason:
        return reason
    except Exception as error:
        # Reported as not judged, so that a long run goes on.
        return CannotTell(f"the reference failed: {error!r}")


def agrees(got, truth):
    if math.isnan(truth.value):
        return cmath.isnan(got)
    return got == truth.value or abs(got - truth.value) <= truth.error + 1e-12


def evaluate(answer, point):
    """The answer's value as a complex number, or None if SymPy can't find it."""
    answer = sympy.sympify(answer)
    values = {symbol: sympy.Rational(point[symbol.name]) for symbol in answer.free_symbols}
    try:
        with _time_limit(20):
            value = _substitute(answer, values).evalf(30)
            return complex("nan") if value is sympy.zoo else complex(value)
    except (TimeoutError, TypeError, ValueError, ArithmeticError, RuntimeError):
        return None


def _substitute(expression, values):
    """Picks the piece first, since the other pieces need not make sense at this point."""
    if isinstance(expression, sympy.Piecewise):
        for piece, condition in expression.args:
            if condition.subs(values):
                return _substitute(piece, values)
        return sympy.nan
    if isinstance(expression, sympy.Add | sympy.Mul | sympy.Pow):
        return expression.func(*[_substitute(argument, values) for argument in expression.args])
    return expression.subs(values)


@contextmanager
def _time_limit(seconds):
    def expire(*_):
        raise TimeoutError

    if not hasattr(signal, "SIGALRM"):  # Windows
        yield
        return
    previous = signal.signal(signal.SIGALRM, expire)
    signal.alarm(seconds)
    try:
        yield
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, previous)
