"""What many tests need: the bundled problems solved once, and the command run as a user runs it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import sympy

import symrel
from symrel.course import Store
from symrel.files import read_text
from symrel.notation.statements import read_problem
from symrel.render.contents import Solved
from symrel.resources import bundled

ROOT = Path(__file__).parent.parent
BUNDLED = sorted(bundled())
# Far more than any test needs, so that a slow or busy machine fails none.
SECONDS = 600


def solve_bundled(name, store=None):
    problem = read_problem(read_text(bundled()[name]), name)
    return Solved(Path(name).name, problem, (store or Store(None, SECONDS)).workings(problem))


def solve(text, **options):
    return symrel.solve(text, time_limit=SECONDS, **options)


def answer(text):
    """Of the last part."""
    part = solve(text).parts[-1]
    assert part.error is None, part.error
    return part.answer


def at(expression, **values):
    """A SymPy expression with numbers for its symbols."""
    point = {x: sympy.Rational(str(values[x.name])) for x in expression.free_symbols}
    if isinstance(expression, sympy.Piecewise):
        # The other pieces need not make sense at this point.
        expression = next(piece for piece, condition in expression.args if condition.subs(point))
    return expression.subs(point).doit()


def command(*words):
    return [sys.executable, "-m", "symrel", *map(str, words)]


def run(*words, env=None, **options):
    options = {"capture_output": True, "encoding": "utf-8", "timeout": SECONDS} | options
    result = subprocess.run(command(*words), env=os.environ | {"PYTHONUTF8": "1"} | (env or {}), **options)
    assert "Traceback" not in str(result.stderr), result.stderr
    return result


def program(*names):
    """The first that is installed. With SYMREL_NO_SKIPS set, as in CI, having none is a failure."""
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    (pytest.fail if os.environ.get("SYMREL_NO_SKIPS") else pytest.skip)(f"{names[0]} is not installed")
