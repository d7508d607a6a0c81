"""One part from start to finish: prepare the question, derive the answer, and check everything."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from mpmath import mp

from symrel.algebra.assumptions import Split, assuming
from symrel.algebra.public import as_sympy, as_text
from symrel.checking.checker import Checker, Wrong
from symrel.derivation.blocks import Check, Text, Working
from symrel.errors import Refusal, Stuck
from symrel.formula.ball import Ball, ball
from symrel.formula.build import meaning
from symrel.formula.chance import Query
from symrel.formula.decimals import as_decimal, as_rounded, briefly
from symrel.formula.evaluate import constant
from symrel.formula.rewrite import substitute, transform
from symrel.formula.tree import ONE, Approx, Cases, Div, Mul, Node, Sym, mul
from symrel.methods.cases import Case, in_cases, together, with_whole_parts
from symrel.methods.catalogue import GUARDS, METHODS
from symrel.methods.facts import about_events
from symrel.methods.preparation import prepared, uses_decimals
from symrel.methods.solver import Method, Solver
from symrel.model.problem import Part, Problem
from symrel.model.variables import is_event

ATTEMPTS = 3
DIGITS = 16


def solve_safely(problem: Problem, part: Part, earlier: list[Working], supposing: bool = False) -> Working:
    """A fault of symrel's own costs one part, and not the whole solution."""
    try:
        return _supposed(problem, part, earlier) if supposing else solve_part(problem, part, earlier)
    except (MemoryError, RecursionError):
        return Working(part.label, error="this is too large for symrel to work out")
    except Exception as error:
        return Working(part.label, error=f"symrel could not work this out ({type(error).__name__}: {str(error)[:200]})")


def _supposed(problem: Problem, part: Part, earlier: list[Working]) -> Working:
    """The answer to a problem as a student may have taken it. It only explains a mark, so it is not checked."""
    known = assuming(part.scope, uses_decimals(problem, part))
    solver = Solver(problem, known, METHODS, {working.label: working.blocks for working in earlier})
    question, work = prepared(solver, part, validating=False)
    return Working(part.label, question=question, answer=together(_cases(solver, question, work))[0])


def _cases(solver: Solver, question: Node, work: Callable[[], Node]) -> list[Case]:
    asked = meaning(question)
    free = asked.args[1] if isinstance(asked, Query) and asked.kind == "pdf" else None
    return [with_whole_parts(solver, question, case) for case in in_cases(solver, work, solver.known, free=free)]


def solve_part(problem: Problem, part: Part, earlier: list[Working]) -> Working:
    """`earlier` are the parts solved before, whose results may be used."""
    banned: set[Method] = set()
    error = ""
    for _ in range(ATTEMPTS):
        known = assuming(part.scope, uses_decimals(problem, part))
        solver = Solver(problem, known, METHODS, {working.label: working.blocks for working in earlier})
        solver.banned = banned
        try:
            return _attempt(solver, part)
        except Refusal as refusal:
            return Working(part.label, error=str(refusal))
        except (Stuck, Split) as stuck:
            obstacle = (str(stuck) if isinstance(stuck, Stuck) else "") or solver.obstacle
            return Working(
                part.label, error=error or "symrel has no method that solves this" + f": {obstacle}" * bool(obstacle)
            )
        except _Rejected as rejected:
            error = f"the derivation failed its check, so it is not shown ({rejected.__cause__})"
            if rejected.method is None or rejected.method in GUARDS:
                break
            banned.add(rejected.method)
    return Working(part.label, error=error)


class _Rejected(Exception):
    def __init__(self, method: Method | None) -> None:
        self.method = method


def _attempt(solver: Solver, part: Part) -> Working:
    question, work = prepared(solver, part)
    preamble, asked = list(solver.blocks), meaning(question)
    cases = _cases(solver, question, work)
    answer, blocks = together(cases)
    if not answer.symbols <= {*part.scope.symbols, *question.symbols, *asked.walk()}:
        raise Stuck
    checker, methods = Checker(solver.facts, [question]), set()
    for block in (*preamble, *blocks):
        try:
            checker.block(block)
        except Wrong as wrong:
            raise _Rejected(solver.author(block)) from wrong
    try:
        methods = {checker.answer(question, case.value, case.scope) for case in cases if not case.refusal}
        for case in (case for case in cases if not case.refusal):
            checker.closed_ends(question, case.value, solver.known.scope, case.conditions)
        if isinstance(answer, Cases):
            checker.answer(question, answer, solver.known.scope)
    except Wrong as wrong:
        raise _Rejected(solver.author(blocks[-1]) if blocks else None) from wrong
    answer = transform(answer, _to_fixed_digits)
    unknown = asked.args[1] if isinstance(asked, Query) and asked.kind == "solve" else None
    cross_check = next(
        (m for m in ("none", "simulation", "quadrature", "enumeration", "exact") if m in methods), "none"
    )
    if cross_check == "none" and about_events(question) and not is_event(answer):
        raise Refusal("no probabilities were found that satisfy all the facts")
    text = as_text(as_sympy(answer, unknown if isinstance(unknown, Sym) else None))
    return Working(
        part.label, [*preamble, *blocks], question, answer, _rounded(answer), text, cross_check,
        unknown=unknown, scope=solver.known.scope,
    )  # fmt: skip


def _to_fixed_digits(node: Node) -> Node:
    return as_rounded(Decimal(node.text), DIGITS, near_one=False) if isinstance(node, Approx) else node


def _rounded(answer: Node) -> Node | None:
    """A decimal to stand beside an exact number that is not a short one itself."""
    value = None
    if answer.symbols:
        return _with_rounded_factor(answer)
    with suppress(TypeError, AttributeError):
        value = constant(answer)
    if value is None or not mp.isfinite(ball(value).mid) or isinstance(answer, Approx):
        return None
    if isinstance(value, Fraction) and (
        value.denominator == 1 and abs(value) < 10**9 or (as_decimal(value) == answer and len(str(answer)) < 9)
    ):
        return None
    short = briefly(value)
    return None if str(short) == str(answer) else short


def _with_rounded_factor(answer: Node) -> Node | None:
    """0.6931/lambda for ln(2)/lambda."""
    top, bottom = answer.children if isinstance(answer, Div) else (answer, ONE)
    above, below = (side.factors if isinstance(side, Mul) else (side,) for side in (top, bottom))
    letters = [[factor for factor in side if factor.symbols] for side in (above, below)]
    if not all(isinstance(factor, Sym) for side in letters for factor in side) or answer.variables:
        return None
    value = constant(substitute(answer, dict.fromkeys(answer.symbols, ONE)))
    return mul(briefly(value, 3), *letters[0]) / mul(*letters[1]) if isinstance(value, Ball) else None


def check_law(name: str) -> str:
    """Checks a law's statement and proof on each of its instances. Gives what failed, or an empty text."""
    from symrel.laws.reading import instances

    for law in instances(name):
        checker = Checker(law.facts, law.claims)
        blocks = [*law.proof, Text((), law.scope, tuple(law.claims))]
        try:
            for block in blocks:
                checker.block(block)
        except Wrong as wrong:
            return f"{wrong} is false"
        if Check.UNCHECKED in Working("", blocks).checks():
            return "a step could not be checked"
    return ""
