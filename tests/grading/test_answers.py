"""Verdicts on typed answers. Those in answers.jsonl are model-labelled, and were written without sight of symrel."""

import json
from pathlib import Path

import pytest

import symrel
from tests.support import SECONDS

LINES = Path(__file__).with_name("answers.jsonl").read_text(encoding="utf-8").split("\n")
CASES = [json.loads(line) for line in LINES if line]


def test_the_labelled_answers():
    results = [(case, symrel.check(case["answer"], case["key"], case["let"])) for case in CASES]
    assert [(case, result) for case, result in results if result.verdict not in case["verdicts"]] == []
    assert all(result.read_as for _, result in results if result.verdict != "unreadable")


def test_an_incorrect_formula_comes_with_a_counterexample():
    example = symrel.check("3R^2 - 3R^3", "3R^2 - 2R^3", "0 < R < 1").counterexample
    r = float(example.at["R"])
    assert 0 < r < 1
    assert (float(example.answer), float(example.key)) == pytest.approx(
        (3 * r**2 - 3 * r**3, 3 * r**2 - 2 * r**3), 1e-4
    )


@pytest.mark.parametrize(
    "answer, settings, verdict, marks",
    [
        ("0.33", {}, "close", 0.5),
        ("0.33", {"marks": 4, "close": "25%"}, "close", 1),
        ("0.34", {"tolerance": "3%"}, "correct", 1),
        ("0.333", {"form": "exact"}, "close", 0.5),
        ("sum(4^-k for k in 1..inf)", {}, "correct", 1),
        ("sum(4^-k for k in 1..inf)", {"form": "closed"}, "close", 0.5),
        ("0.333", {"digits": 5}, "close", 0.5),
        ("0.33333", {"digits": 5}, "correct", 1),
    ],
)
def test_the_teachers_settings(answer, settings, verdict, marks):
    result = symrel.check(answer, "1/3", **settings)
    assert (result.verdict, result.marks) == (verdict, marks)


def test_an_answer_from_a_normal_table_earns_its_marks():
    result = symrel.check("0.1788", problem="X ~ Normal(0, sd=12); P(X > 11)", time_limit=SECONDS)
    assert (result.mistake, result.marks) == ("normal table", 1)


def test_typing_the_question_back_earns_nothing():
    assert symrel.check("P(X > 4)", problem="X ~ Die(6); P(X > 4)", time_limit=SECONDS).marks == 0


def test_an_unknown_function_is_left_to_a_person():
    assert symrel.check("Q(1.5)", "1 - Phi(1.5)").verdict == "unreadable"


def test_feedback_can_keep_the_key_back():
    assert "7/19" in symrel.check("0.5", "7/19").feedback
    hidden = str(vars(symrel.check("0.5", "7/19", reveal=False)))
    assert "7/19" not in hidden and "0.368" not in hidden


@pytest.mark.parametrize(
    "answer",
    ["9^9^9^9", "(10^9)!", "(" * 5000 + "1" + ")" * 5000, '=HYPERLINK("x")', "__import__('os')", "binomial(10^9, 10^8)",
     "sum(sum(sum(i j k for i in 1..9999) for j in 1..9999) for k in 1..9999)"],
    ids=lambda answer: answer[:20],
)  # fmt: skip
def test_no_answer_stalls_the_marking(answer):
    assert symrel.check(answer, "1/2", time_limit=1).marks == 0
