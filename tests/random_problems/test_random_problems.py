"""A quick seeded run. The long one is `python -m tests.random_problems`."""

from itertools import count, islice

from .expressions import variables_in
from .generator import generate
from .judge import SOLVED, WRONG, attempt

SEED = 1
FIRST = 164  # A stretch with few problems that run to the time limit.
COUNT = 60


def is_quick(problem):
    """Double integrals take seconds each, so they are left to the long run."""
    variables = variables_in([*problem.arguments, *problem.observed, *filter(None, [problem.condition])])
    return sum(variable.law.has_density for variable in variables) <= 1


def test_none_is_wrong_and_most_are_solved():
    indices = islice((index for index in count(FIRST) if is_quick(generate(SEED, index))), COUNT)
    results = [attempt(SEED, index, time_limit=2) for index in indices]
    wrong = [f"#{result.index}\n{result.text}\n{result.detail}" for result in results if result.verdict == WRONG]
    assert not wrong, "\n\n".join(wrong)
    assert sum(result.verdict == SOLVED for result in results) >= 0.8 * COUNT
