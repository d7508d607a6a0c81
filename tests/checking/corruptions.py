"""Corrupts steps of the bundled derivations, and counts how many the checker rejects.

    python -m tests.checking.corruptions

A corruption that gets through is let off only if the methods and SymPy, which the checker doesn't use for its values,
find that it has the value of the true line.
"""

import random
import sys
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import sympy

from symrel.algebra.assumptions import assuming
from symrel.algebra.convert import to_sympy
from symrel.checking.checker import Checker, Wrong
from symrel.checking.points import Members, sample
from symrel.derivation.blocks import Chain, Step
from symrel.formula.build import P, both, either, is_call, meaning, negate
from symrel.formula.chance import Query
from symrel.formula.rewrite import substitute, transform, unroll
from symrel.formula.tree import (
    ONE,
    YES,
    Add,
    Binder,
    Cases,
    Compare,
    Const,
    Each,
    Index,
    Mul,
    Named,
    Neg,
    Num,
    add,
    lift,
    mul,
)  # fmt: skip
from symrel.methods.catalogue import METHODS
from symrel.methods.equations import worked
from symrel.methods.proofs import failing_case
from symrel.methods.solver import Solver
from symrel.model.variables import is_event
from tests.support import BUNDLED, solve_bundled

TINY = lift(Fraction(1, 10**8))
TURNED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


def _without(items, i):
    return items[:i] + items[i + 1 :]


def sign(node):
    if isinstance(node, Neg):
        yield node.operand
    if isinstance(node, Add):
        yield from (add(*node.terms[:i], -term, *node.terms[i + 1 :]) for i, term in enumerate(node.terms))


def limit(node):
    if isinstance(node, Binder):
        yield replace(node, low=lift(0) if node.low.has(Const) else node.low + 1)
        yield replace(node, high=node.low + 2 if node.high.has(Const) else node.high - 1)


def index(node):
    if isinstance(node, Binder):
        yield replace(node, body=substitute(node.body, {node.var: node.var + 1}))
    if isinstance(node, Num) and node.value.denominator == 1:
        yield lift(node.value + 1)


def dropped_factor(node):
    if isinstance(node, Mul):
        yield from (mul(*_without(node.factors, i)) for i, factor in enumerate(node.factors) if factor != ONE)


def dropped_piece(node):
    if isinstance(node, Add):
        yield from (add(*_without(node.terms, i)) for i in range(len(node.terms)))
    if isinstance(node, Cases) and len(node.values) > 1:
        yield Cases(node.values[1:], (*node.conditions[1:-1], YES))


def false_independence(node):
    if isinstance(node, Query) and node.kind in ("P", "E"):
        subject = meaning(node.subject)
        if node.given is not None:
            yield Query(node.kind, node.args)
        elif subject.has(Each):
            return
        elif isinstance(subject, Mul) or is_call(subject, "and"):
            yield mul(*(Query(node.kind, (part,)) for part in subject.children))
        elif is_call(subject, "or"):
            yield 1 - mul(*(1 - P(part) for part in subject.children))


def turned_inequality(node):
    if isinstance(node, Compare) and len(node.relations) == 1 and node.relations[0] in TURNED:
        yield Compare((TURNED[node.relations[0]],), node.operands)


KINDS = (sign, limit, index, dropped_factor, dropped_piece, false_independence, turned_inequality)


def _visible(node):
    """The parts of a line that are printed."""
    yield node
    if not isinstance(node, Named) and not node.is_leaf:
        yield from (part for child in node.children for part in _visible(child))


def _once(line, old, new):
    """With the first `old` replaced."""
    done = []

    def visit(node):
        if not done and node is old:
            done.append(True)
            return new
        return node if done or isinstance(node, Named) or node.is_leaf else node.map(visit)

    return visit(line)


def corruptions(line, rng):
    """One of each kind that applies to the line."""
    for kind in KINDS:
        if options := [(node, new) for node in _visible(line) for new in kind(node) if new != node]:
            yield kind.__name__, _once(line, *rng.choice(options))
    if not is_event(line) and isinstance(line, Add | Mul | Num | Binder | Query) and line.kinds.isdisjoint([Cases]):
        yield "tiny_constant", line * (1 + TINY)


def steps_of(solved):
    for working in solved.workings:
        for block in working.blocks:
            if isinstance(block, Chain):
                yield from ((working, block, i) for i in range(len(block.steps)))
                continue
            # The equations in a sentence or a table.
            for claim in block.claims:
                if isinstance(claim, Compare) and claim.relations == ("=",):
                    yield working, Chain(claim.operands[0], [Step(claim.operands[1])], block.scope), 0


def is_rejected(problem, working, chain, i, line):
    """The corrupt line is checked against the one before it and the one after it."""
    start = chain.steps[i - 1].formula if i else chain.start
    steps = [replace(chain.steps[i], formula=line), *map(replace, chain.steps[i + 1 : i + 2])]
    try:
        Checker(problem.facts, [working.question]).block(Chain(start, steps, chain.scope))
    except Wrong:
        return True
    return False


def _value(problem, line, scope, point, seed):
    members = Members(scope, point, seed)
    closed = unroll(substitute(line, {x: lift(value) for x, value in point.items()}), every=True)
    closed = transform(closed, lambda node: lift(members(node)) if isinstance(node, Index) else node)
    solver = Solver(problem, assuming(type(scope)()), METHODS, {})
    return sympy.N(to_sympy(solver.quietly(closed)), 30)


def keeps_its_value(problem, line, corrupt, scope):
    try:
        if is_event(line):
            solver = Solver(problem, assuming(scope), METHODS, {})
            first, second = (worked(solver, each) for each in (line, corrupt))
            return failing_case(solver.known, either(both(first, second), negate(either(first, second)))) is None
        for seed in range(10, 18 if line.symbols else 11):
            point = sample(scope, seed) or {}
            first, second = (_value(problem, each, scope, point, seed) for each in (line, corrupt))
            if first != second and not abs(first - second) < 1e-20 * abs(first):
                return False
    except Exception:  # What can't be shown to be harmless counts as missed.
        return False
    return True


def outcomes(solved, share=1.0):
    """For each corruption of some of the steps: its kind, `caught`, `harmless` or `missed`, and the line."""
    rng, problem = random.Random(solved.name), solved.problem
    steps = list(steps_of(solved))
    for working, chain, i in rng.sample(steps, max(round(share * len(steps)), min(6, len(steps)))):
        line = chain.steps[i].formula
        for kind, corrupt in corruptions(line, rng):
            if is_rejected(problem, working, chain, i, corrupt):
                yield kind, "caught", corrupt
            else:
                harmless = keeps_its_value(problem, line, corrupt, chain.scope)
                yield kind, "harmless" if harmless else "missed", f"{line}  became  {corrupt}"


def main():
    sys.setrecursionlimit(4000)
    totals = Counter()
    for name in sys.argv[1:] or BUNDLED:
        for kind, outcome, line in outcomes(solve_bundled(name)):
            totals[outcome] += 1
            if outcome == "missed":
                print(f"{name}: {kind}: {line}", flush=True)
    changing = totals["caught"] + totals["missed"]
    print(f"{totals['caught']} of {changing} caught ({totals['caught'] / changing:.1%}); {totals['harmless']} harmless")


if __name__ == "__main__":
    main()
