"""A problem, as read from its file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from symrel.formula.rewrite import substitute
from symrel.formula.tree import Node, Sym
from symrel.model.marking import Marking


@dataclass(frozen=True)
class Scope:
    """Where a formula is claimed to hold. In a condition, a family's name stands for each of its members."""

    symbols: tuple[Sym, ...] = ()
    conditions: tuple[Node, ...] = ()
    integers: frozenset[Sym] = frozenset()
    families: frozenset[Sym] = frozenset()

    def with_symbol(self, symbol: Sym, integer: bool = False) -> Scope:
        symbols = self.symbols if symbol in self.symbols else (*self.symbols, symbol)
        return replace(self, symbols=symbols, integers=self.integers | {symbol} if integer else self.integers)

    def without(self, symbol: Sym) -> Scope:
        if symbol not in self.symbols:
            return self
        conditions = tuple(condition for condition in self.conditions if symbol not in condition.symbols)
        return Scope(tuple(s for s in self.symbols if s != symbol), conditions, self.integers - {symbol}, self.families)

    def ending_in(self, symbol: Sym) -> Scope:
        """With that symbol last, so that its range is in terms of all the others."""
        return replace(self, symbols=(*(s for s in self.symbols if s != symbol), symbol))

    def together_with(self, other: Scope) -> Scope:
        symbols = tuple(dict.fromkeys((*self.symbols, *other.symbols)))
        return replace(self, symbols=symbols, integers=self.integers | other.integers).where(*other.conditions)

    def where(self, *conditions: Node) -> Scope:
        return replace(self, conditions=tuple(dict.fromkeys((*self.conditions, *conditions))))

    def at(self, values: Mapping[Node, Node]) -> Scope:
        conditions = tuple(c for condition in self.conditions if (c := substitute(condition, values)).symbols)
        return replace(self, symbols=tuple(s for s in self.symbols if s not in values), conditions=conditions)


@dataclass(frozen=True)
class Part:
    """One question. `scope` includes the undeclared variable of a function such as pdf(X, x)."""

    label: str
    question: Node
    source: str
    scope: Scope
    values: tuple[tuple[Node, Node], ...] = ()
    prompt: str = ""
    marking: Marking = Marking()


@dataclass(frozen=True)
class Declaration:
    """A line of the set-up. `kind` is let, unknown, law, name, events, variables or given."""

    kind: str
    subjects: tuple[Node, ...]
    value: Node | None = None


@dataclass
class Problem:
    title: str = ""
    statement: list[str] = field(default_factory=list)
    declarations: list[Declaration] = field(default_factory=list)
    scope: Scope = Scope()
    unknowns: list[Sym] = field(default_factory=list)
    facts: list[Node] = field(default_factory=list)
    variables: list[Node] = field(default_factory=list)
    names: set[str] = field(default_factory=set)
    # What each name stands for, and the numbers that `vary` chose.
    meanings: dict[str, Any] = field(default_factory=dict)
    variant: dict[str, Node] = field(default_factory=dict)
    typeset: dict[str, str] = field(default_factory=dict)
    parts: list[Part] = field(default_factory=list)
