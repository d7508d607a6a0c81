"""Each kind of question is solved by the method that a lecturer would name."""

import pytest

from tests.support import solve

EVENTS = "events D, T; given P(D) = 0.01, P(T | D) = 0.95, P(T | not D) = 0.05"
BRIDGE = "S = network(s -- a: p, s -- b: p, a -- b: p, a -- z: p, b -- z: p, source=s, target=z)"
METHODS = [
    (f"{EVENTS}; P(T)", "total probability"),
    (f"{EVENTS}; P(D | T)", "Bayes"),
    ("events A, B; given P(A) = 0.5, P(B) = 0.4, P(A and B) = 0.1; P(A or B)", "inclusion-exclusion"),
    ("let 0 < R < 1; A, B, C ~ Event(R); P(kofn(2, A, B, C))", "binomial"),
    (f"let 0 < p < 1; {BRIDGE}; P(S)", "condition on the link"),
    ("let lambda > 0; X ~ Exponential(lambda); E[X]", "by parts"),
    ("let lambda > 0; X ~ Exponential(lambda); pdf(sqrt(X), y)", "change of variable"),
    ("X, Y ~ Uniform(0, 1); pdf(X + Y, s)", "convolution"),
    ("let 0 < p < 1; N ~ Geometric(p); E[N]", "geometric series"),
    ("X ~ Normal(3, sd=2); P(X > 4)", "standardise"),
    ("X[1..20] ~ Die(6); E[sum(X)]", "linearity"),
    ("L ~ Uniform(0, 2); N ~ Poisson(L); E[N]", "tower rule"),
    ("X ~ Uniform(0, 1); E[X^X]", "numerically"),
]
REFUSALS = [
    ("events A, B; given P(A) = 0.7, P(B) = 0.6; P(A and B)", ["0.3", "0.6"]),
    ("events A, B; given P(A) = 0.2, P(A and B) = 0.5; P(B)", ["contradict", "P(A) = 0.2"]),
    ("X ~ Die(6); P(X = 1 | X > 6)", ["impossible"]),
    ("X ~ pdf(x) = x for 0 < x < 1; E[X]", ["1/2"]),
    ("X ~ Exponential(1); pdf(min(X, 2), y)", ["no density"]),
]


@pytest.mark.parametrize("problem, words", METHODS)
def test_the_method_is_named(problem, words):
    assert words in " ".join(step.reason for step in solve(problem).parts[0].steps)


@pytest.mark.parametrize("problem, words", REFUSALS)
def test_a_refusal_gives_its_reason(problem, words):
    part = solve(problem).parts[0]
    assert part.answer is None and all(word in part.error for word in words), part.error


@pytest.mark.parametrize(
    "problem, printed",
    [
        ("let 0 < R < 1; A, B, C ~ Event(R); P(kofn(2, A, B, C))", "3R^{2} - 2R^{3}"),
        ("let lambda > 0; X ~ Exponential(lambda); median(X)", r"\frac{\ln 2}{\lambda}"),
        ("X ~ Normal(0, 1); P(X < 1.5)", r"\Phi(1.5)"),
        ("P(series(0.95, 0.9))", "0.855"),
    ],
)
def test_answers_have_the_form_of_a_textbook(problem, printed):
    assert solve(problem).parts[0]._as_json()["latex"] == printed


@pytest.mark.parametrize(
    "problem, spent",
    [
        ("let r > 0, x > 1; T ~ Exponential(r); P(exp(T) <= x)", "ln"),
        ("let 3 <= c < 4; W ~ Die(6); P(W <= c)", "floor"),
    ],
)
def test_an_answer_keeps_no_function_that_can_be_worked_out(problem, spent):
    assert spent not in solve(problem).parts[0]._as_json()["latex"]


def test_a_later_part_uses_an_earlier_one():
    steps = solve("let r > 0, t > 0; A, B ~ Exponential(r); T = parallel(A, B); P(T > t); E[T]")["b"].steps
    assert any("from part (a)" in step.reason for step in steps)
