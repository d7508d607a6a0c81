"""Checks a solution line by line, and its answer against the oracle."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy as sp
from mpmath import mp

from symrel.algebra.assumptions import assuming
from symrel.algebra.convert import is_plain, to_sympy
from symrel.checking.enumeration import TooMany
from symrel.checking.oracle import Effort, Oracle
from symrel.checking.points import Members, Point, around, boundaries, holds, sample
from symrel.checking.properties import has_law, is_quantile, special
from symrel.derivation.blocks import Block, Chain, Check, Step, weakest
from symrel.errors import Refusal
from symrel.formula.ball import Number, Undefined, ball, is_infinite, order
from symrel.formula.build import ask, either, equal, meaning, signed_parts
from symrel.formula.chance import Dist, Formula, Query, Unspecified
from symrel.formula.evaluate import ACCEPTED, NoValue, constant
from symrel.formula.rewrite import substitute, without_names
from symrel.formula.tree import (
    INF,
    NO,
    UNDEFINED,
    YES,
    Approx,
    Binder,
    Call,
    Compare,
    Derivative,
    Index,
    Limit,
    Node,
    Num,
    SetOf,
    Sym,
    Table,
    lift,
)
from symrel.model.distributions import family_of
from symrel.model.problem import Scope
from symrel.model.variables import every_variable, is_discrete, is_event

POINTS = 3
DIGITS = 50
NO_VERDICT = (NoValue, TooMany, Refusal)


class Wrong(Exception):
    """A line of a solution is false."""


def agree(a: Any, b: Any, relation: str = "=") -> bool | None:
    """Whether two values stand in that relation; None if they are too rough to tell."""
    if isinstance(a, Number) and isinstance(b, Number):
        if is_infinite(a) != is_infinite(b):
            # Sampling and floating point show an infinite mean only as a large or unsettled one.
            finite = ball(b if is_infinite(a) else a)
            if finite.radius > max(0.3 * abs(finite.mid), 1) or finite.radius > 1e20:
                return None
        if order(a, b) not in ACCEPTED.get(relation, (0,)):
            return False
        doubt, size = ball(a).radius + ball(b).radius, max(abs(ball(a).mid), abs(ball(b).mid))
        return True if doubt <= 0.3 * size or doubt < 1e-6 or (0 in (a, b) and doubt < 0.05) else None
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(agree(x, y) is not False for x, y in zip(a, b, strict=True))
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(x in b or any(agree(x, y) for y in b) for x in a)
    if isinstance(a, bool) and isinstance(b, Number):
        return agree(Fraction(a), b)
    return bool(a == b)


def _has_no_moment(oracle: Oracle, moment: Query) -> bool | None:
    """A mean needs one signed part to be finite, and a variance both. Iterated integrals don't show that."""
    infinite = [agree(oracle(part), oracle(INF)) for w in moment.args for part in signed_parts(w, moment.given)]
    if moment.kind == "E":
        return False if False in infinite else all(infinite) or None
    return any(infinite) or (None if None in infinite else False)


_found: dict[Any, Any] = {}


def _memory() -> dict[Any, Any]:
    """What the oracle has worked out. Its keys are closed formulas, so a later part can use it too."""
    if len(_found) > 20_000:
        _found.clear()
    return _found


class Checker:
    """`about` are formulas that between them have every variable that the lines will have."""

    def __init__(self, facts: list[Node], about: Iterable[Node]) -> None:
        self.facts = facts
        self.abstract = [rv for node in about for rv in every_variable(node) if isinstance(rv.law, Unspecified)]
        self.memory: dict[Any, Any] = _memory()
        self.effort = Effort()

    def oracle(self, scope: Scope, point: Point, seed: int) -> Oracle:
        oracle = Oracle(point, Members(scope, point, seed), self.facts, seed, self.memory)
        oracle.special, oracle.abstract, oracle.effort = special, self.abstract, self.effort
        return oracle

    def oracles(self, scope: Scope, *lines: Node) -> Iterator[Oracle]:
        """An oracle at each of a few points of the scope."""
        variables = [rv for line in lines for rv in every_variable(line)]
        varies = any(line.symbols or line.has(Index) for line in (*lines, *(rv.law for rv in variables)))
        abstract = any(isinstance(rv.law, Unspecified) for rv in variables)
        # Far from a law's centre every probability is 0 or 1, and a comparison there says little.
        centres = [constant(family_of(rv.law).landmarks()[0]) for rv in variables if isinstance(rv.law, Dist)]
        hints = [sum((c for c in centres if isinstance(c, Fraction)), Fraction(0))]
        if any(x in rv.law.symbols for x in scope.symbols[-1:] for rv in variables):
            hints = [Fraction(0)]
        for seed in range(POINTS if varies else 1 + abstract):
            key = (scope, seed, hints[0] if seed == 2 else 0)
            if key not in self.memory:
                self.memory[key] = sample(scope, seed, hints if key[2] else ())
            if self.memory[key] is not None or not (varies or abstract):
                oracle = self.oracle(scope, self.memory[key] or {}, seed)
                # Large coefficients with changing signs cancel, and take as many digits with them.
                sizes = (
                    node.value.numerator.bit_length() for line in lines for node in line.walk() if isinstance(node, Num)
                )
                oracle.digits = DIGITS + min(max(sizes, default=0) // 3, 2000)
                yield oracle

    def verdict(
        self, oracles: Iterator[Oracle], test: Callable[[Oracle], bool | None], what: Callable[[], str]
    ) -> tuple[Check, set[str]]:
        """The best check among the points at which the test can be made. A failure at any point is fatal."""
        found, methods = Check.UNCHECKED, set()
        with mp.workdps(DIGITS):
            for oracle in oracles:
                try:
                    with mp.workdps(oracle.digits):
                        passed = test(oracle)
                except (*NO_VERDICT, Undefined):
                    continue
                if passed is False:
                    place = ", ".join(f"{name} = {mp.nstr(ball(value).mid, 6)}" for name, value in oracle.point.items())
                    raise Wrong(what()[:300] + (f" at {place}" if place else ""))
                if passed and found != Check.NUMERIC:
                    found, methods = (
                        Check.SIMULATED if "simulation" in oracle.methods else Check.NUMERIC,
                        oracle.methods,
                    )
        return found, methods

    def related(self, before: Node, relation: str, after: Node, scope: Scope) -> tuple[Check, set[str]]:
        def test(oracle: Oracle) -> bool | None:
            if isinstance(before, Query) and before.kind in ("path_sets", "cut_sets"):
                return agree(oracle(before), [sorted(map(str, group.children)) for group in after.children])
            if isinstance(before, Query) and before.kind in ("quantile", "median") and not after.has(Query):
                if not _has_value(oracle, after):
                    return before.given is not None and agree(oracle(ask("P", before.given)), Fraction(0))
                return is_quantile(oracle, before, after)
            try:
                value = oracle(before)
            except Undefined:
                # Each line on the way to a mean that doesn't exist has no value either.
                if after == UNDEFINED or (after.has(Query, Binder) and not _has_value(oracle, after)):
                    return True
                raise
            if after == UNDEFINED and isinstance(before, Query) and before.kind in ("E", "Var", "Cov"):
                return _has_no_moment(oracle, before)
            if after == UNDEFINED or not (after.has(Query) or _has_value(oracle, after)):
                return False
            return agree(value, oracle(after), relation)

        if relation == "iff":
            return self.equivalent(before, after, scope)
        return self.verdict(self.oracles(scope, before, after), test, lambda: f"{before} {relation} {after}")

    def equivalent(self, before: Node, after: Node, scope: Scope) -> tuple[Check, set[str]]:
        """Two conditions are compared at random points, and on and around each boundary that either shows."""

        def test(oracle: Oracle) -> bool | None:
            if _has_value(oracle, before) and not (after.has(Query) or _has_value(oracle, after)):
                return False
            same = oracle(before) == oracle(after)
            verdicts = [same if same or not oracle.tied else None]
            x = next((s for s in reversed(scope.symbols) if s in before.symbols | after.symbols), None)
            plain = [line for line in (before, after) if not line.has(Query)]
            edges = boundaries(x, plain, scope, Members(scope, oracle.point, oracle.seed)) if x else []
            for value in (value for edge in edges[:6] for value in around(edge, x in scope.integers)):
                assert x is not None
                if holds(scope, point := {**oracle.point, x: value}, oracle.seed):
                    moved = self.oracle(scope, point, oracle.seed)
                    with suppress(Undefined):
                        same = moved(before) == moved(after)
                        on_edge = any(order(value, edge) == 0 for edge in edges) and "simulation" not in moved.methods
                        verdicts.append(same if same or on_edge or not moved.tied else None)
            return False if False in verdicts else any(verdicts) or None

        return self.verdict(self.oracles(scope, before, after), test, lambda: f"{before} iff {after}")

    def claim(self, claim: Node, scope: Scope) -> Check:
        if claim in self.facts:
            return Check.STATED
        if isinstance(claim, Compare) and set(claim.relations) == {"="}:
            return weakest(self.step(a, Step(b), scope) for a, _, b in claim.links())

        def test(oracle: Oracle) -> bool | None:
            # Sampling can't tell on which side of a close threshold a value lies.
            return bool(oracle(claim)) or (None if oracle.tied and "simulation" in oracle.methods else False)

        return self.verdict(self.oracles(scope, claim), test, claim.__str__)[0]

    def step(self, before: Node, step: Step, scope: Scope) -> Check:
        if meaning(before) == meaning(step.formula) or equal(before, step.formula) in self.facts:
            return Check.STATED
        check = self.related(before, step.relation, step.formula, scope)[0]
        return Check.PROVED if step.relation == "=" and _same_normal_form(before, step.formula, scope) else check

    def block(self, block: Block) -> None:
        """Marks each step with how it was checked, or raises `Wrong`."""
        if not isinstance(block, Chain):
            block.check = weakest(self.claim(claim, block.scope) for claim in block.claims)
            return
        for before, step in zip([block.start, *(step.formula for step in block.steps)], block.steps, strict=False):
            step.check = self.step(before, step, block.scope)

    def answer(self, question: Node, answer: Node, scope: Scope) -> str:
        """Compares the answer with the oracle's, and says how the oracle found its own."""
        check, methods = self._compare_answer(meaning(question), answer, scope)
        if check == Check.UNCHECKED:
            return "none"
        return next((method for method in ("simulation", "quadrature", "enumeration") if method in methods), "exact")

    def closed_ends(self, question: Node, answer: Node, scope: Scope, conditions: tuple[Node, ...]) -> None:
        """Compares one case of an answer where a condition only just holds, since no random point falls there."""
        if any(isinstance(node, Query) and _is_blurred(node) for node in without_names(question).walk()):
            return
        for left, relation, right in (link for c in conditions if isinstance(c, Compare) for link in c.links()):
            if relation in ("<=", ">=") or (relation == "=" and right.symbols):
                self.answer(question, answer, scope.where(*conditions, equal(left, right)))

    def _compare_answer(self, question: Node, answer: Node, scope: Scope) -> tuple[Check, set[str]]:
        def by(test: Callable[[Oracle], bool | None]) -> tuple[Check, set[str]]:
            return self.verdict(self.oracles(scope, question, answer), test, lambda: f"{question} is not {answer}")

        match question:
            case Query("solve", (condition, Sym() as x)):
                values = answer.items if isinstance(answer, SetOf) else [answer]
                solutions = answer if is_event(answer) else either(*(equal(x, value) for value in values))
                return self.equivalent(condition, solutions, scope.ending_in(x))
            case Query("smallest" | "largest" as kind, (condition, Sym() as x)):
                return self._compare_extreme(condition, x, answer, 1 if kind == "smallest" else -1, scope.ending_in(x))
            case Query("show", (condition,)):
                return by(lambda oracle: bool(oracle(condition)) if answer == YES else not oracle(condition) or None)
            case Query("memoryless" | "valid" | "independent" | "pairwise_independent") if answer == NO:
                # The oracle tries only a few values, and may miss the one that breaks the property.
                return by(lambda oracle: not oracle(question) or None)
            case Query(kind, args, Call("knowing", (w,))):
                return by(lambda oracle: _agree_at_median(oracle, Query(kind, args), w, answer))
            case Query("distribution" | "pmf", (w,), given) if isinstance(answer, Dist | Table | Formula):
                return by(
                    lambda oracle: has_law(
                        oracle, oracle.closed(w), given and oracle.closed(given), oracle.closed(answer)
                    )
                )
        return self.related(question, "iff" if is_event(answer) else "=", answer, scope)

    def _compare_extreme(
        self, condition: Node, x: Sym, answer: Node, side: int, scope: Scope
    ) -> tuple[Check, set[str]]:
        def test(oracle: Oracle) -> bool | None:
            best, *near = around(oracle.number(answer), x in scope.integers)
            moved = self.oracle(scope, {**oracle.point, x: best}, oracle.seed)
            if not moved(condition) and not moved.tied:
                return False
            oracle.methods |= moved.methods
            for value in (*near, oracle.point[x]):
                if order(value, best) == -side and holds(scope, point := {**oracle.point, x: value}, oracle.seed):
                    moved = self.oracle(scope, point, oracle.seed)
                    if moved(condition) and not moved.tied:
                        return False
            return True

        return self.verdict(self.oracles(scope, condition), test, lambda: f"{answer} is not the extreme value of {x}")


def _is_blurred(query: Query) -> bool:
    """A density may have any value at a breakpoint, and the oracle takes a continuous Y = y as a narrow band."""
    given = [node for node in (query.given or YES).walk() if isinstance(node, Compare) and "=" in node.relations]
    return query.kind in ("pdf", "hazard") or not all(is_discrete(side) for node in given for side in node.operands)


def _agree_at_median(oracle: Oracle, query: Query, w: Node, answer: Node) -> bool | None:
    """E[X | W] is a formula in W, so it is compared at one value of W."""
    level = lift(Fraction(mp.nstr(ball(oracle.number(ask("median", w))).mid, 5)).limit_denominator(1000))
    there = substitute(without_names(answer), {without_names(w): level})
    return agree(oracle(Query(query.kind, query.args, equal(w, level))), oracle(there))


def _has_value(oracle: Oracle, line: Node) -> bool:
    with suppress(Undefined):
        oracle(line)
        return True
    return False


def _same_normal_form(a: Node, b: Node, scope: Scope) -> bool:
    if any(line.has(Query, Binder, Derivative, Limit, Approx, Table, SetOf) or is_event(line) for line in (a, b)):
        return False
    first, second = to_sympy(a), to_sympy(b)
    if first == second:
        return True
    if not is_plain(first) or not is_plain(second) or first.has(sp.Piecewise) or second.has(sp.Piecewise):
        return False
    difference = assuming(scope).settled(first - second)
    small = sp.count_ops(difference) < 120 and all(
        abs(p.exp) < 12 for p in difference.atoms(sp.Pow) if p.exp.is_Integer
    )
    return small and sp.expand(sp.together(difference).as_numer_denom()[0]) == 0
