"""A mistake gets its place, its cause and the likely fix."""

import pytest

from symrel import ProblemError
from symrel.notation.statements import read_problem

# The ¶ marks where the caret must be.
MISTAKES = [
    ("let lambda > 0\nX ~ Exponential(¶lamda)\nE[X]", "`lamda` is not declared; did you mean `lambda`?"),
    ("let n > 0, p > 0\n¶np + 1", "n p"),
    ("X ~ Die¶(6\nE[X]", "never closed"),
    ("X ~ Die(6)\nP(X > 2¶]", "doesn't match"),
    ("X ~ ¶Exponental(2)\nE[X]", "Exponential"),
    ("X ~ Die(6)\n¶X ~ Die(4)\nE[X]", "already declared"),
    ("¶X = Die(6)\nE[X]", "`~`"),
    ("X ~ Die(6)\n(a) ¶X > 2", "P(X > 2)"),
    ("X ~ Die(6)\n(a) E[X]\n(¶a) Var(X)", "already a part"),
    ("X ~ Die(6)\nFind the mean¶.", "`>`"),
    ("X¶[1..10^9] ~ Die(6); E[X[1]]", "20,000"),
]
CAUSES = [
    ("X ~ Normal(1, 4); E[X]", "sd="),
    ("X ~ Gamma(2, 3); E[X]", "scale="),
    ("let x > 0; 1/2x", "(1/2)"),
    ("let x; e^2x", "e^(2"),
    ("X ~ Die(6)", "no question"),
    ("X ~ Die(6); E[X] with marks = -1", "negative"),
    ("(" * 10_000 + "1" + ")" * 10_000, "limit"),
    ("1" * 5000 + " + 1", "limit"),
    ("1e999999999 + 1", "limit"),
    ("X ~ Die(6); E[X]" + " " * 1_000_000, "limit"),
]


def error_of(text):
    with pytest.raises(ProblemError) as caught:
        read_problem(text, "week1.symrel")
    return caught.value


@pytest.mark.parametrize("marked, words", MISTAKES)
def test_the_place_and_the_cause(marked, words):
    error, before = error_of(marked.replace("¶", "")), marked.partition("¶")[0].split("\n")
    assert words in error.cause
    assert (error.line, error.column) == (len(before), len(before[-1]) + 1)
    first, _, caret = str(error).split("\n")
    assert first.startswith(f"week1.symrel:{error.line}:{error.column}: ") and caret.index("^") == 3 + error.column


@pytest.mark.parametrize("text, words", CAUSES, ids=[text[:30] for text, _ in CAUSES])
def test_the_cause(text, words):
    assert words in error_of(text).cause
