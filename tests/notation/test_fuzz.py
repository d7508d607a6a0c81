"""Any input gets a result or a clear error. HYPOTHESIS_PROFILE=long makes these run for much longer."""

import json
import random
import re
from contextlib import suppress
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import symrel
from symrel.files import read_text
from symrel.notation.statements import read_problem
from symrel.resources import bundled

PROBLEMS = [re.sub(r"(?m)^(>|title).*", "", read_text(path)) for path in bundled().values()]
LINES = (Path(__file__).parent.parent / "grading" / "answers.jsonl").read_text(encoding="utf-8").split("\n")
ANSWERS = [json.loads(line) for line in LINES if line]
MANY = settings(max_examples=max(600, settings().max_examples))


def words_of(text):
    return re.findall(r"\\?[^\W\d]+|[\d.]+|.", text, re.DOTALL)


def damaged(text, others, rng):
    """With a few words dropped, doubled, or taken from other texts."""
    words = words_of(text)
    for _ in range(rng.randint(1, 3)):
        place, borrowed = rng.randrange(len(words) + 1), words_of(rng.choice(others))
        start = rng.randrange(len(borrowed))
        words[place : place + rng.choice((0, 1, 1, 3))] = borrowed[start : start + rng.choice((0, 1, 1, 4))]
    return "".join(words)


@MANY
@given(st.sampled_from(PROBLEMS), st.integers().map(random.Random))
def test_damaged_problems(text, rng):
    with suppress(symrel.ProblemError):
        assert read_problem(damaged(text, PROBLEMS, rng)).parts


@MANY
@given(st.sampled_from(ANSWERS), st.integers().map(random.Random))
def test_damaged_answers(case, rng):
    typed = damaged(case["answer"], [other["answer"] for other in ANSWERS if other["answer"]], rng)
    result = symrel.check(typed, case["key"], case["let"])
    assert result.read_as or result.feedback
    assert symrel.check_working(typed, case["key"], case["let"]).feedback


@given(st.text())
def test_any_text(text):
    with suppress(symrel.ProblemError):
        read_problem(text)
    with suppress(symrel.ProblemError):
        symrel.check("1", text)
    assert symrel.check(text, "1 - p", "0 < p < 1").verdict in list(symrel.Verdict)
