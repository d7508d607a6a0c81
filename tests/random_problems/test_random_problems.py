"""A quick seeded run. The long one is `python -m tests.random_problems`."""

import pytest

from .judge import SOLVED, WRONG, attempt

SEED, BATCH = 1, 20


@pytest.mark.parametrize("first", range(0, 3 * BATCH, BATCH))
def test_none_is_wrong_and_most_are_solved(first):
    results = [attempt(SEED, index, time_limit=5) for index in range(first, first + BATCH)]
    wrong = [f"#{result.index}\n{result.text}\n{result.detail}" for result in results if result.verdict == WRONG]
    assert not wrong, "\n\n".join(wrong)
    # A slow machine only turns some into refusals.
    assert sum(result.verdict == SOLVED for result in results) > BATCH / 2
