"""The entry point for Python programs."""

from collections.abc import Mapping
from fractions import Fraction

from symrel.derivation.blocks import Working
from symrel.errors import ProblemError
from symrel.limits import DEFAULT_SECONDS
from symrel.notation.statements import read_problem
from symrel.notation.values import with_values
from symrel.solution import Solution
from symrel.worker import solve_in_time


def solve(
    text: str,
    *,
    values: Mapping[str, int | float | Fraction | str] | None = None,
    time_limit: float = DEFAULT_SECONDS,
    filename: str = "<problem>",
) -> Solution:
    """Solve and check each part of a problem.

    `values` gives numbers to parameters, as `at` does for one part. `time_limit` is in seconds for each part.
    A problem that can't be read raises `ProblemError`, which names `filename`.
    A part that can't be solved has an `error`.
    """
    if not time_limit > 0:
        raise ProblemError("the time limit must be a positive number of seconds", file=filename)
    problem = with_values(read_problem(text, filename), values or {}, filename)
    workings: list[Working] = []
    for part in problem.parts:
        workings.append(solve_in_time(problem, part, workings, time_limit))
    return Solution(problem, workings)
