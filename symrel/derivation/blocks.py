"""The pieces of a worked solution. They hold trees and plain words, and no markup."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum

from symrel.formula.tree import Node
from symrel.model.problem import Scope

Prose = tuple[str | Node, ...]
Filling = str | int | Node | Prose
# A new line of a calculation, and its reason.
Move = tuple[Node, Prose]


class Check(StrEnum):
    """How a step was verified, from the strongest to the weakest."""

    STATED = "stated"
    PROVED = "proved"
    NUMERIC = "numeric"
    SIMULATED = "simulated"
    UNCHECKED = "unchecked"


def weakest(checks: Iterable[Check]) -> Check:
    return max(checks, key=list(Check).index, default=Check.STATED)


def prose(text: str, *fillings: Filling) -> Prose:
    """Words with formulas in them: each `{}` takes the next filling."""
    found: list[str | Node] = []
    for words, filling in zip(re.split(r"\{\}", text), [*fillings, ""], strict=True):
        found += [
            words,
            *(filling if isinstance(filling, tuple) else [str(filling) if isinstance(filling, int) else filling]),
        ]
    return tuple(part for part in found if isinstance(part, Node) or part)


def listing(items: Iterable[Filling], last: str = " and ") -> Prose:
    """`a, b and c`."""
    *rest, final = list(items) or [""]
    head = ", ".join("{}" for _ in rest)
    return prose(f"{head}{last if rest else ''}{{}}", *rest, final)


@dataclass
class Step:
    """`relation` ties the formula to the line before: =, <=, >=, ≈ or iff."""

    formula: Node
    reason: Prose = ()
    relation: str = "="
    check: Check = Check.UNCHECKED


@dataclass
class Chain:
    """A calculation. With no steps, `start` is a claim that is displayed."""

    start: Node
    steps: list[Step]
    scope: Scope

    @property
    def end(self) -> Node:
        return self.steps[-1].formula if self.steps else self.start


@dataclass
class Text:
    """A sentence or two. `claims` are the formulas in it that are asserted, and so are checked."""

    words: Prose
    scope: Scope
    claims: tuple[Node, ...] = ()
    check: Check = Check.UNCHECKED
    # A heading, such as the start of a case, begins a new paragraph.
    heading: bool = False


@dataclass
class Grid:
    """A table. `claims` say what its cells assert, and are checked."""

    header: list[Prose]
    rows: list[list[Prose]]
    scope: Scope
    claims: tuple[Node, ...] = ()
    check: Check = Check.UNCHECKED


Block = Chain | Text | Grid


@dataclass
class Working:
    """The solution of one part, or the reason why there is none."""

    label: str
    blocks: list[Block] = field(default_factory=list)
    question: Node | None = None
    answer: Node | None = None
    rounded: Node | None = None
    sympy: str = ""
    cross_check: str = "none"
    error: str = ""
    # The symbol that a `solve` question is about.
    unknown: Node | None = None
    # Where the answer holds: the part's own scope, with its values put in and what the distributions require.
    scope: Scope = Scope()
    # False if it was stopped from outside, so that another try might do better.
    final: bool = True

    def checks(self) -> Iterator[Check]:
        for block in self.blocks:
            if isinstance(block, Chain):
                yield from (step.check for step in block.steps)
            elif block.claims:
                yield block.check
