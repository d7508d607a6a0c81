"""Answers to problems across the topics, against values that were worked out apart from symrel."""

import tomllib
from pathlib import Path

import pytest
import sympy

import symrel
from tests.support import at, solve

CASES = [
    case
    for name in ("problems.toml", "faults.toml")
    for case in tomllib.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))["case"]
]


def expected_value(text):
    """Single letters and `lambda` are the problem's names, and not SymPy's."""
    names = {letter: sympy.Symbol(letter) for letter in "CEINOQS"} | {"lambda_": sympy.Symbol("lambda")}
    return sympy.sympify(text.replace("lambda", "lambda_"), names, rational=True)


def plain(value):
    return value.xreplace({x: sympy.Symbol(x.name) for x in value.free_symbols})


def assert_same(got, expected, point):
    if isinstance(expected, dict):
        assert dict(got) == expected
    elif isinstance(expected, tuple):
        for one, other in zip(got, expected, strict=True):
            assert_same(one, other, point)
    elif isinstance(expected, set):
        assert set(plain(got)) == expected
    elif not isinstance(expected, sympy.Expr):
        assert got == expected
    else:
        got, expected = (sympy.N(at(value, **point), 30) for value in (got, expected))
        assert got == expected or abs(got - expected) <= 1e-12 * abs(expected) < sympy.oo


@pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])
def test_answers(case):
    solution = solve(case["problem"])
    for label, expected in case["expect"].items():
        part = solution[label]
        if expected == "refuse":
            assert part.answer is None and "symrel" not in part.error and "check" not in part.error, part.error
            continue
        assert part.error is None, f"({label}) {part.error}"
        if expected.startswith("family:"):
            family, _, expected = expected.removeprefix("family:").partition(" ")
            assert part._as_json()["answer"].startswith(family + "(")
        for point in case.get("at", [{}]):
            assert_same(part.answer, expected_value(expected), point)
        typed = part._as_json()["answer"]
        assert symrel.check(typed, typed).verdict != "unreadable"
