"""Common mistakes, follow-through, and working that is checked line by line."""

import pytest

import symrel
from tests.support import SECONDS

TMR = """let 0 < R < 1, lambda > 0, t >= 0
M[1..3] ~ Event(R)
A, B, C ~ Exponential(lambda)
TMR = kofn(2, M)
T = kofn(2, A, B, C)
(a) P(TMR)
(b) P(T > t)
(c) E[T]
(d) solve P(T > t) = P(A > t) and t > 0 for t
"""
TEST = "events D, T; given P(D) = 0.01, P(T | D) = 0.95, P(T | not D) = 0.05; P(T); P(D | T)"
MISTAKES = [
    ("1 - 3R^2 + 2R^3", TMR, "a", "complement"),
    ("3R^2(1 - R)", TMR, "a", "exactly for at least"),
    ("R^2(1 - R) + R^3", TMR, "a", "missing binomial coefficient"),
    ("5λ/6", TMR, "c", "rate for mean"),
    ("0.95", TEST, "b", "reversed condition"),
    ("0.01", TEST, "b", "dropped condition"),
    ("12", "X ~ Normal(0, sd=12); Var(X)", None, "variance for standard deviation"),
    ("1/2", "X ~ Die(6); P(X < 3)", None, "< for <="),
    ("(4/52)^2", "C[1..2] ~ Draws({ace: 4, other: 48}); P(C[1] = ace, C[2] = ace)", None, "with replacement"),
    ("1/30", "X[1..2] ~ Die(6); P(X[1] = 1, X[2] = 2)", None, "without replacement"),
    ("(1 - p)/p", "let 0 < p < 1; X ~ Geometric(p); E[X]", None, "other geometric convention"),
    ("e^(-y^2)", "let y > 0; X ~ Exponential(1); pdf(sqrt(X), y)", None, "missing Jacobian"),
    ("0.72", "P(parallel(0.9, 0.8))", None, "series for parallel"),
    ("1.7", "P(parallel(0.9, 0.8))", None, "disjointness assumed"),
    ("3/8", "X, Y ~ Die(2); P(X = 1 and X + Y <= 3)", None, "independence assumed"),
    ("0.123", "X ~ Die(6); P(X < 3)", None, None),
]
ALIGN = r"""\begin{align*}
E[T] &= \int_0^\infty P(T > t)\,dt && \text{tail formula} \\
 &= \int_0^\infty \left(3e^{-2\lambda t} - 2e^{-3\lambda t}\right) dt \\
 &= \frac{3}{2\lambda} - \frac{2}{3\lambda} \\
 &= \frac{1}{6\lambda}
\end{align*}"""
ROOT = "let y > 0; X ~ Exponential(1); Y = sqrt(X); pdf(Y, y)"
WORKINGS = [
    (ALIGN, TMR, "c", "incorrect", 5),
    (ALIGN.replace("{1}{6", "{5}{6"), TMR, "c", "correct", None),
    ("Let N ~ Bin(3, R)\nTwo are needed.\nP(TMR) = P(N >= 2)\n= 3R^2(1-R) + R^3", TMR, "a", "correct", None),
    ("3e^(-2λt) - 2e^(-3λt) = e^(-λt)\n⇒ e^(-λt) = 1/2\nt = ln 2/λ", TMR, "d", "correct", None),
    ("3e^(-2λt) - 2e^(-3λt) = e^(-λt)\n⇒ e^(-λt) = 1/3\nt = ln 3/λ", TMR, "d", "incorrect", 2),
    ("P(D|T) = P(D ∩ T)/P(T)\n= P(D)P(T)/P(T)\n= 0.01", TEST, "b", "incorrect", 2),
    ("S(t) = 3e^(-2λt) - 2e^(-3λt)\nMTTF = \\int_0^\\infty S(t) dt\n= 3/(2λ) + 2/(3λ)", TMR, "c", "incorrect", 3),
    ("f_Y(y) = f_X(y^2)·2y\n= 2y e^(-y^2)", ROOT, None, "correct", None),
    ("f_Y(y) = f_X(y^2)\n= e^(-y^2)", ROOT, None, "incorrect", 1),
    ("f_Y(y) = g(y)·2y\n= 2y e^(-y^2)", ROOT, None, "undecided", 1),
]


@pytest.mark.parametrize("answer, problem, part, mistake", MISTAKES, ids=[str(case[3]) for case in MISTAKES])
def test_the_mistake_is_named(answer, problem, part, mistake):
    result = symrel.check(answer, problem=problem, part=part, time_limit=SECONDS)
    assert (result.verdict, result.mistake) == ("incorrect", mistake)


@pytest.mark.parametrize("answer, follows", [("1/(2λ)", True), ("1/(3λ)", False)])
def test_follow_through_from_an_earlier_wrong_answer(answer, follows):
    result = symrel.check(answer, problem=TMR, part="c", earlier={"b": "3e^(-2λt) - 3e^(-3λt)"}, time_limit=SECONDS)
    assert (result.verdict, result.follow_through, result.marks) == ("incorrect", follows, 0.5 * follows)


@pytest.mark.parametrize("working, problem, part, verdict, line", WORKINGS, ids=range(len(WORKINGS)))
def test_the_first_line_that_does_not_follow(working, problem, part, verdict, line):
    result = symrel.check_working(working, problem=problem, part=part, time_limit=SECONDS)
    assert (result.verdict, result.line) == (verdict, line), result
    assert result.counterexample or verdict != "incorrect"
