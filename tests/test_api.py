"""The public API. What is pinned here is promised to every later release, so add to it but change nothing."""

import inspect
from dataclasses import fields
from fractions import Fraction

import click
import pytest
import sympy
from scipy import stats

import symrel
from symrel.cli import main
from tests.support import ROOT, solve

FUNCTIONS = {
    "solve": "text * values student seed time_limit filename",
    "check": "answer key let * problem part earlier student seed reveal marks tolerance close form digits time_limit "
    "filename",
    "check_working": "working key let * problem part student seed reveal time_limit filename",
}
RENDER = "self format * fragment ascii style detail figures templates settings"
RECORDS = {
    "Step": "latex text reason check",
    "Result": "verdict read_as feedback marks out_of counterexample mistake follow_through",
    "WorkingResult": "verdict line feedback counterexample final",
    "Counterexample": "at answer key",
    "ProblemError": "cause line column excerpt file",
}
LOOKS = "format output style detail figures model fragment ascii templates settings engine time-limit"
COMMANDS = {
    "solve": f"expression {LOOKS} set student seed",
    "build": f"{LOOKS} title roster variants id seed watch",
    "law": LOOKS,
    "check": "part key let working earlier marks tolerance close form digits hide-key student seed format time-limit",
    "grade": "output for feedback format map id hide-key seed no-vary time-limit",
    "list": "",
    "show": "",
    "copy": "",
}


def arguments(function):
    names = [(p.kind == p.KEYWORD_ONLY, p.name) for p in inspect.signature(function).parameters.values()]
    return " ".join([*(name for named, name in names if not named), "*", *(name for named, name in names if named)])


def test_names_and_arguments():
    assert set(symrel.__all__) == {*FUNCTIONS, *RECORDS, "Solution", "Part", "Verdict", "SymrelError"}
    assert {name: arguments(getattr(symrel, name)) for name in FUNCTIONS} == FUNCTIONS
    assert arguments(symrel.Solution.render) == RENDER
    assert {name: " ".join(field.name for field in fields(getattr(symrel, name))) for name in RECORDS} == RECORDS
    assert list(symrel.Verdict) == ["correct", "close", "incorrect", "unreadable", "undecided", "blank"]


def test_commands_and_flags():
    flags = {
        name: " ".join(p.opts[-1][2:] for p in command.params if isinstance(p, click.Option))
        for name, command in main.commands.items()
    }
    assert flags == COMMANDS


def test_the_docs_list_all_of_it():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = " ".join([*symrel.__all__, *FUNCTIONS.values(), RENDER, *RECORDS.values()]).split()
    flags = [f"--{flag}" for flag in " ".join(COMMANDS.values()).split()]
    assert [name for name in (*names, *flags) if name not in page and name != "self"] == []


def test_answers_are_sympy_objects_and_steps_are_data():
    solution = solve("title: One\nlet 0 < R < 1; A, B ~ Event(R); (both) P(A and B)")
    (part,) = solution.parts
    assert (solution.title, solution["both"], part.label, part.error) == ("One", part, "both", None)
    assert part.answer == sympy.Symbol("R") ** 2 and part.cross_check == "exact"
    assert all(isinstance(step, symrel.Step) and step.reason for step in part.steps)


@pytest.mark.parametrize("value", [0.1, "0.1", "1/10", "10%", Fraction(1, 10)])
def test_values_from_python_are_exact(value):
    assert solve("let 0 < R < 1; P(series(R, R))", values={"R": value})["a"].answer == sympy.Rational(1, 100)


def test_a_value_that_breaks_a_condition_is_refused():
    assert "0 < R < 1" in solve("let 0 < R < 1; P(series(R, R))", values={"R": 2})["a"].error


def conditional_mean(n):
    means = range(1, n + 1)
    total = sum(j * stats.poisson.pmf(j, k) for k in means for j in range(k, 100))
    return total / sum(stats.poisson.sf(k - 1, k) for k in means)


@pytest.mark.parametrize(
    ("problem", "values", "expected"),
    [
        ("W ~ Die(n); X ~ Poisson(W); E[X | W <= X]", {"n": 4}, conditional_mean(4)),
        (
            "let integer 0 <= m <= n; X ~ Binomial(n, 1/2); P(X <= m)",
            {"n": 1000, "m": 500},
            stats.binom.cdf(500, 1000, 0.5),
        ),
        ("let t > 0; X ~ Erlang(n, 1); P(X > t)", {"n": 200, "t": 190}, stats.gamma.sf(190, 200)),
    ],
)
def test_a_sum_that_starts_with_a_tiny_term_keeps_its_value(problem, values, expected):
    answer = solve(f"let integer n >= 1; {problem}")["a"].answer
    point = {sympy.Symbol(name): value for name, value in values.items()}
    routes = answer.subs(point), answer.subs(point).doit(), answer.doit().subs(point), answer.evalf(subs=point)
    assert answer.has(sympy.Sum)
    assert [float(route.evalf()) for route in routes] == pytest.approx([expected] * 4, rel=1e-10)
