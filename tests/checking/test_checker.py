"""The checker's verdicts on single steps, and what becomes of a derivation that fails."""

import pytest

from symrel.algebra.assumptions import assuming
from symrel.checking.checker import Checker, Wrong
from symrel.derivation.blocks import Step, prose
from symrel.formula.build import E, ask, equal
from symrel.formula.tree import INF, ONE, ZERO, Integral, Sym, lift
from symrel.methods.catalogue import METHODS
from symrel.methods.solver import Solver
from symrel.notation.statements import read_problem
from symrel.solving import solve_part
from tests.render.read_back import outcome

MODEL = "let 0 < p < 1, t > 0; X, Y ~ Die(6); U ~ Exponential(2); Z[1..6] ~ Uniform(0, 1)"


def check(before, after, relation="="):
    problem = read_problem(f"{MODEL}; (a) {before}; (b) {after}")
    first, second = (part.question for part in problem.parts)
    return Checker([], [first]).step(first, Step(second, relation=relation), problem.scope)


@pytest.mark.parametrize(
    "before, after, verdict",
    [
        ("3p^2 (1 - p) + p^3", "3p^2 - 2p^3", "proved"),
        ("P(U > t)", "exp(-2t)", "numeric"),
        ("P(X = 1 and X + Y = 7)", "P(X = 1) P(X + Y = 7)", "numeric"),
        ("P(sum(Z) < 3)", "1/2", "simulated"),
    ],
)
def test_true_steps(before, after, verdict):
    assert check(before, after) == verdict


@pytest.mark.parametrize(
    "before, after, relation",
    [
        ("3p^2 - 2p^3", "3p^2 - 2p^3 + 10^-30", "="),
        ("P(X = 1 and X + Y = 6)", "P(X = 1) P(X + Y = 6)", "="),
        ("P(X < 3)", "P(X <= 3)", "="),
        ("P(sum(Z) < 3)", "0.52", "="),
        ("P(U > t)", "ln(-t)", "="),
        ("3p^2 - 2p^3 = p", "4p^2 - 2p^3 = p", "iff"),
        ("P(U > t) >= 1/2", "exp(-2t) > 1/2", "iff"),
    ],
)
def test_false_steps(before, after, relation):
    with pytest.raises(Wrong):
        check(before, after, relation)


def test_a_tiny_probability_is_told_from_rounding():
    assert check("P(1 + U <= 1)", "0") == check("P(U >= 30)", "exp(-60)") == "numeric"
    with pytest.raises(Wrong):
        check("P(U >= 30)", "1.001 exp(-60)")


def guess(s, query):
    return s.derive(query, (ONE / 5, prose("a guess")))


def test_after_a_method_fails_its_check_the_next_is_tried(monkeypatch):
    problem = read_problem("X ~ Die(6); P(X = 1)")
    monkeypatch.setitem(METHODS, "P", [guess, *METHODS["P"]])
    assert str(solve_part(problem, problem.parts[0], []).answer) == "1/6"


def test_work_that_was_thrown_away_takes_no_blame():
    problem = read_problem("X ~ Die(6); P(X = 1)")
    solver, question = Solver(problem, assuming(problem.scope), {"P": [guess]}, {}), problem.parts[0].question
    for _ in range(100):
        solver.quietly(question)
    assert not any(solver.author(solver.write(question)) for _ in range(100))
    solver.answer(question)
    assert solver.author(solver.blocks[-1]) is guess


def test_an_inner_integral_that_diverges_like_a_logarithm(monkeypatch):
    problem = read_problem("X ~ Uniform(0, 2); Y ~ Uniform(0, 3); E[Y/X]")
    monkeypatch.setattr("symrel.solving.ATTEMPTS", 1)
    assert solve_part(problem, problem.parts[0], []).answer == INF


def test_a_window_that_no_sample_meets_refutes_nothing():
    problem = read_problem("X ~ Uniform(0, 2); Y ~ Uniform(0, 3); E[Y/X]")
    mean, y = problem.parts[0].question, Sym("y", local=True)
    given = mean.subject.top
    tower = Integral(ask("pdf", given, y) * E(mean.subject, equal(given, y)), y, ZERO, lift(3))
    assert Checker([], [mean]).step(mean, Step(tower), problem.scope) == "unchecked"


def test_a_derivation_that_fails_its_check_is_not_given(monkeypatch):
    problem = read_problem("X ~ Die(6); P(X = 1)")
    monkeypatch.setitem(METHODS, "P", [guess])
    working = solve_part(problem, problem.parts[0], [])
    assert working.answer is None and not working.blocks and "failed its check" in working.error


def test_an_answer_that_is_wrong_only_at_the_end_of_a_case(monkeypatch):
    def forgetting_the_atom(s, query):
        value = ZERO if s.known.compares(Sym("c"), "<=", ZERO) else ONE
        return s.derive(query, (value, prose("a guess")))

    problem = read_problem("let c < 1; X ~ Bernoulli(1/2); P(0 X <= c)")
    monkeypatch.setitem(METHODS, "P", [forgetting_the_atom])
    assert "at c = 0.0" in solve_part(problem, problem.parts[0], []).error


def test_reading_back_notices_a_misprint():
    problem = read_problem("let 0 < p < 1; A ~ Event(p); P(not A)")
    working = solve_part(problem, problem.parts[0], [])
    assert outcome(problem, working, working.scope, working.answer, lambda _: "1 - 1 - p") == "different"
    assert outcome(problem, working, working.scope, working.question, lambda _: "P(A)") == "different"
