"""The problems that are timed."""

import random
from collections.abc import Callable
from typing import Any

Link = tuple[str, str]
# Each question for symrel and for sympy.stats, which has `lam`, `t`, `a`, `b` > 0, 0 < p < 1 and a real `mu`.
SYLLABUS: list[tuple[str, Callable[..., Any]]] = [
    ("X, Y ~ Die(6); P(4 <= X + Y <= 9)", lambda s, v: s.P(((w := s.Die("X") + s.Die("Y")) >= 4) & (w <= 9))),
    ("X, Y ~ Die(6); Var(X + Y)", lambda s, v: s.variance(s.Die("X") + s.Die("Y"))),
    (
        "X, Y ~ Die(4); P(max(X, Y) = 2 | min(X, Y) = 2)",
        lambda s, v: s.P(v.Eq(v.Max(x := s.Die("X", 4), y := s.Die("Y", 4)), 2), v.Eq(v.Min(x, y), 2)),
    ),
    ("let 0 < p < 1; A, B, C ~ Event(p); P(kofn(2, A, B, C))", lambda s, v: s.P(s.Binomial("N", 3, v.p) >= 2)),
    ("let 0 < p < 1; N ~ Geometric(p); E[N]", lambda s, v: s.E(s.Geometric("N", v.p))),
    ("let lambda > 0; X ~ Exponential(lambda); E[X]", lambda s, v: s.E(s.Exponential("X", v.lam))),
    ("let lambda > 0; X ~ Exponential(lambda); Var(X)", lambda s, v: s.variance(s.Exponential("X", v.lam))),
    (
        "let lambda > 0, a > 0, t > 0; X ~ Exponential(lambda); P(X > a + t | X > a)",
        lambda s, v: s.P((x := s.Exponential("X", v.lam)) > v.a + v.t, x > v.a),
    ),
    ("let a > 0, b > 0; X ~ Uniform(a, a + b); Var(X)", lambda s, v: s.variance(s.Uniform("X", v.a, v.a + v.b))),
    (
        "let a > 0, lambda > 0; X ~ Gamma(shape=a, rate=lambda); Var(X)",
        lambda s, v: s.variance(s.Gamma("X", v.a, 1 / v.lam)),
    ),
    ("let mu, a > 0; X ~ Normal(mu, sd=a); Var(X)", lambda s, v: s.variance(s.Normal("X", v.mu, v.a))),
    (
        "let mu, a > 0, t > 0; X ~ Normal(mu, sd=a); P(X > mu + t a)",
        lambda s, v: s.P(s.Normal("X", v.mu, v.a) > v.mu + v.t * v.a),
    ),
    ("X ~ Triangular(50, 75, 100); Var(X)", lambda s, v: s.variance(s.Triangular("X", 50, 100, 75))),
    (
        "let lambda > 0, t > 0; X ~ Exponential(lambda); pdf(sqrt(X), t)",
        lambda s, v: s.density(v.sqrt(s.Exponential("X", v.lam)))(v.t),
    ),
    (
        "let lambda > 0, t > 0; X[1..3] ~ Exponential(lambda); P(sum(X) <= t)",
        lambda s, v: s.P(sum(s.Exponential(name, v.lam) for name in "XYZ") <= v.t),
    ),
    (
        "let a > 0, b > 0, t > 0; X ~ Exponential(a); Y ~ Exponential(b); P(min(X, Y) > t)",
        lambda s, v: s.P(v.Min(s.Exponential("X", v.a), s.Exponential("Y", v.b)) > v.t),
    ),
    (
        "let lambda > 0, 0 < p < 1; X ~ Exponential(lambda); quantile(X, p)",
        lambda s, v: s.quantile(s.Exponential("X", v.lam))(v.p),
    ),
]
FINITE = {
    "100 dice": "X[1..100] ~ Die(6); P(sum(X) = 350)",
    "The maximum of 20 dice given their sum": "X[1..20] ~ Die(6); P(max(X) = 6 | sum(X) >= 80)",
    "23 birthdays": "X[1..23] ~ DiscreteUniform(1, 365); P(distinct(X) < 23)",
}


def grid(n: int) -> list[Link]:
    """In a shuffled order, which must not matter."""
    links = [
        (f"n{i}_{j}", f"n{i + a}_{j + b}")
        for i in range(n)
        for j in range(n)
        for a, b in ((0, 1), (1, 0))
        if max(i + a, j + b) < n
    ]
    random.Random(1).shuffle(links)
    return links


def grid_problem(n: int) -> str:
    links = ", ".join(f"{a} -- {b}: p" for a, b in grid(n))
    return f"let 0 < p < 1; S = network({links}, source=n0_0, target=n{n - 1}_{n - 1}); P(S)"


def series_parallel(components: int) -> str:
    rng = random.Random(1)

    def pair() -> str:
        return f"series(0.{rng.randrange(80, 100)}, 0.{rng.randrange(80, 100)})"

    return "P(series(" + ", ".join(f"parallel({pair()}, {pair()})" for _ in range(components // 4)) + "))"


def document_problem(number: int) -> str:
    model = f"X ~ Exponential(mean={number + 2})\nN ~ Binomial({number % 7 + 5}, 1/{number + 3})"
    return f"title: Problem {number}\n{model}\nP(X > 3)\nP(N <= 1)\n"


def class_sheet(students: int, different: int) -> tuple[str, list[list[str]]]:
    """A problem of ten parts, and that many different answers: right ones in many forms, near misses and slips."""
    rng, parts = random.Random(1), "abcdefghij"
    problem = "let 0 < p < 1, lambda > 0, t > 0\nX ~ Exponential(lambda)\nN ~ Binomial(4, p)\nD, F ~ Die(6)\n"
    questions = "P(X > t); E[X]; Var(X); P(N = 0); P(N >= 1); E[N]; P(D + F = 8); P(D > F); E[D F]; P(X > 1/lambda)"
    keys = ["e^(-λt)", "1/λ", "1/λ^2", "(1-p)^4", "1-(1-p)^4", "4p", "5/36", "15/36", "49/4", "exp(-1)"]
    forms = ["{k} + {n} - {n}", "{n}({k})/{n}", "\\frac{{{k}}}{{{n}}}", "{k} + 1/{n}", "0.{n}", "1 - ({k}) + {n}/10^9"]
    pools = [[key, *(forms[n % len(forms)].format(k=key, n=n + 2) for n in range(different // 10 - 1))] for key in keys]
    rows = [[f"{i:06}", *(pool[i] if i < len(pool) else rng.choice(pool) for pool in pools)] for i in range(students)]
    return problem + questions, [["student", *parts], *rows]
