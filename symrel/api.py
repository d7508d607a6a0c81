"""The entry point for solving."""

from collections.abc import Mapping
from fractions import Fraction

from symrel.errors import ProblemError
from symrel.files import cited_name
from symrel.limits import DEFAULT_SECONDS
from symrel.notation.statements import read_problem
from symrel.notation.values import with_values
from symrel.solution import Solution
from symrel.worker import solve_all


def solve(
    text: str, *, values: Mapping[str, int | float | Fraction | str] | None = None, student: str | None = None,
    seed: str = "", time_limit: float = DEFAULT_SECONDS, filename: str = "<problem>",
) -> Solution:  # fmt: skip
    """Solve and check each part of a problem.

    `values` gives numbers to parameters, as `at` does for one part. `student` and `seed` pick a variant.
    `time_limit` is in seconds for each part. A problem that can't be read raises `ProblemError`, which names
    `filename`. A part that can't be solved has an `error`.
    """
    if not time_limit > 0:
        raise ProblemError("the time limit must be a positive number of seconds", file=filename)
    problem = with_values(read_problem(text, filename, student, seed), values or {}, filename)
    return Solution(problem, solve_all(problem, time_limit), cited_name(filename))
