"""Tries the methods in turn, and keeps the page on which they write."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from sympy.polys.polyerrors import BasePolynomialError

from symrel.algebra.assumptions import Assumptions, Split
from symrel.algebra.pieces import merged
from symrel.algebra.tidy import tidy
from symrel.calculus.steps import calculate, has_branches
from symrel.derivation.blocks import Block, Chain, Filling, Grid, Move, Prose, Step, Text, listing, prose
from symrel.errors import DeadEnd, Stuck
from symrel.formula.build import meaning
from symrel.formula.chance import Query, Rv
from symrel.formula.rewrite import fold, fresh, members, transform
from symrel.formula.text import notation
from symrel.formula.tree import (
    ZERO,
    Add,
    Binder,
    Derivative,
    Div,
    Integral,
    Mul,
    Named,
    Node,
    Product,
    SetOf,
    Sum,
    Sym,
    Table,
    TupleOf,
    add,
    mul,
)
from symrel.model.problem import Problem
from symrel.model.variables import every_variable, is_event

Method = Callable[["Solver", Query], Node | None]
DEEPEST = 40


class Solver:
    def __init__(
        self,
        problem: Problem,
        known: Assumptions,
        methods: Mapping[str, Sequence[Method]],
        earlier: Mapping[str, list[Block]],
    ) -> None:
        self.problem, self.known, self.methods, self.earlier = problem, known, methods, earlier
        self.facts = problem.facts
        self.blocks: list[Block] = []
        self.open_questions: list[Query] = []
        # Methods whose steps failed a check.
        self.banned: set[Method] = set()
        # The method that wrote each block, by its id. The block is held too, or a later one could get the same id.
        self._authors: dict[int, tuple[Block, Method]] = {}
        self.obstacle = ""
        self.memory: dict[object, Any] = {}
        # Conditions that a method has set up itself, and knows to be possible.
        self.granted: set[Node] = set()
        self.names = set(problem.names)

    @property
    def asked_directly(self) -> bool:
        """Whether the question in hand is the user's own, so that a standard result is derived and not quoted."""
        return len(self.open_questions) == 1

    def answer(self, query: Query) -> Node:
        if query in self.open_questions or len(self.open_questions) > DEEPEST:
            raise Stuck
        if (recalled := self._recall(query)) is not None:
            return recalled
        self.open_questions.append(query)
        try:
            for method in self.methods.get(query.kind, ()):
                start, names, dead_end = len(self.blocks), set(self.names), False
                try:
                    found = None if method in self.banned else method(self, query)
                except Stuck as stuck:
                    found, self.obstacle = None, str(stuck) or self.obstacle
                    dead_end = isinstance(stuck, DeadEnd)
                except (BasePolynomialError, NotImplementedError):  # SymPy's ways of giving up
                    found = None
                leaks = found is not None and found.variables and not query.variables and not isinstance(found, SetOf)
                if found is not None and not leaks:
                    for block in self.blocks[start:]:
                        self._authors.setdefault(id(block), (block, method))
                    return found
                del self.blocks[start:]
                self.names = names
                if dead_end:
                    break
        finally:
            self.open_questions.pop()
        raise Stuck

    def author(self, block: Block) -> Method | None:
        return self._authors[id(block)][1] if id(block) in self._authors else None

    def _recall(self, query: Query) -> Node | None:
        for label, blocks in (("", self.blocks), *self.earlier.items()):
            for block in blocks:
                if isinstance(block, Chain) and block.start == query and block.steps and not _only_recalls(block):
                    extra = [c for c in block.scope.conditions if c not in self.known.scope.conditions]
                    same_kind = block.scope.integers & query.symbols <= self.known.scope.integers
                    if same_kind and all(map(self.known.surely, extra)) and not block.end.has(Query):
                        self.write(query, (block.end, prose("from part ({})", label) if label else prose("from above")))
                        return block.end
        return None

    @contextmanager
    def aside(self, known: Assumptions | None = None) -> Iterator[list[Block]]:
        """Work on a separate sheet, perhaps under other assumptions. The caller decides whether to keep it."""
        before = self.blocks, self.known
        self.blocks, self.known = [], known or self.known
        try:
            yield self.blocks
        finally:
            self.blocks, self.known = before

    def quietly(self, node: Node, known: Assumptions | None = None) -> Node:
        """The value of a formula, without its steps."""
        with self.aside(known):
            return self.value(node)

    def value(self, node: Node) -> Node:
        return self.answer(node) if isinstance(node, Query) else self.derive(node)

    def say(self, text: str, *fillings: Filling, claims: Iterable[Node] = (), heading: bool = False) -> None:
        block = Text(prose(text, *fillings), self.known.scope, tuple(claims), heading=heading)
        if heading or not any(isinstance(other, Text) and other.words == block.words for other in self.blocks):
            self.blocks.append(block)

    def tabulate(
        self, header: Iterable[Filling], rows: Iterable[Iterable[Filling]], claims: Iterable[Node] = ()
    ) -> None:
        def cells(row: Iterable[Filling]) -> list[Prose]:
            return [prose("{}", cell) for cell in row]

        grid = Grid(cells(header), list(map(cells, rows)), self.known.scope, tuple(claims))
        self.blocks += [grid] * (grid not in self.blocks)

    def write(self, start: Node, *moves: Move, relation: str = "=") -> Chain:
        chain = Chain(start, [], self.known.scope)
        for move in moves:
            _extend(chain, Step(*move, relation))
        self.blocks.append(chain)
        return chain

    def derive(self, start: Node, *moves: Move) -> Node:
        """Write the moves as a calculation, and carry it on to the end."""
        return self.finish(self.write(start, *moves), moves[-1][0] if moves else start)

    def finish(self, chain: Chain, line: Node) -> Node:
        """Carry on the last calculation written, from a line that prints as its last one does."""
        self.blocks.pop()
        if isinstance(inner := meaning(line), Query):
            line = self.answer(inner)
            last = self.blocks[-1] if self.blocks else None
            continued = isinstance(last, Chain) and last.start == inner and last.scope == chain.scope
            if continued:
                self.blocks.pop()
            for step in last.steps if continued and isinstance(last, Chain) else [Step(line)]:
                _extend(chain, step)
        else:
            if line.has(Query):
                reasons: list[Prose] = []
                line = self.filled(line, reasons)
                _extend(chain, Step(line, listing(list(dict.fromkeys(reasons))[:2], "; ") if reasons else ()))
            if has_branches(line) and (plain := self.known.resolved(line)) != line:
                _extend(chain, Step(line := plain, prose("the case that applies")))
            for line, reason in calculate(line, self.known):  # noqa: B020
                _extend(chain, Step(line, reason))
            before, line = line, self.tidied(line)
            _extend(chain, Step(line, prose("expand" if _has_brackets(before) and _is_expanded(line) else "simplify")))
        if not chain.steps and chain.start != line:
            chain.steps.append(Step(line))
        self.blocks.append(chain)
        return line

    def tidied(self, line: Node) -> Node:
        if isinstance(line, Table | TupleOf | SetOf):
            return line.map(self.tidied)
        return line if is_event(line) else tidy(line, self.known)

    def filled(self, line: Node, reasons: list[Prose]) -> Node:
        """The line with its questions answered. Those that take one step give their reason; the rest are shown."""
        answers: dict[Node, Node] = {}

        def visit(node: Node) -> Node:
            if isinstance(node, Rv) or not node.has(Query):
                return node
            if isinstance(node, Named):
                return visit(node.meaning)
            if isinstance(node, Query):
                if node not in answers:
                    answers[node] = self._briefly(node, reasons)
                return answers[node]
            if isinstance(node, Derivative) and node.point == node.var:
                return Derivative(visit(node.body), *node.fields[1:])
            if isinstance(node, Sum | Product | Integral):
                items = None if isinstance(node, Integral) else members(node)
                if items is None or len(items) > 12 and not any(rv.indices for rv in every_variable(node)):
                    return self._filled_in_pieces(node.map(lambda n: n if n is node.body else visit(n)), reasons)
                with self.aside() as sheet:
                    before, terms = len(reasons), list(map(visit, items))
                if len(set(reasons[before:])) > 2:
                    reasons[before:] = [prose("term by term")]
                self.blocks += sheet if len(sheet) <= 3 else []
                return (add if isinstance(node, Sum) else mul)(*terms)
            return node.map(visit)

        return visit(line)

    def _briefly(self, query: Query, reasons: list[Prose]) -> Node:
        value = self.answer(query)
        last = self.blocks[-1] if self.blocks else None
        if isinstance(last, Chain) and last.start == query:
            brief = len(last.steps) == 1 or (
                len(last.steps) == 2
                and last.steps[1].reason in (("simplify",), ("expand",))
                and not last.steps[0].formula.has(Binder, Query)
                and len(str(last.steps[0].formula)) < 20
            )
            brief |= len(last.steps) <= 3 and [step.reason for step in last.steps[:2]] == [("complement",), ("given",)]
            if brief:
                self.blocks.pop()
            reasons += (
                [last.steps[0].reason if brief else prose("from above")] if last.steps and last.steps[0].reason else []
            )
        return value

    def _filled_in_pieces(self, node: Binder, reasons: list[Prose]) -> Node:
        integer = not isinstance(node, Integral)
        sheets: dict[Node, list[Block]] = {}

        def work(known: Assumptions) -> Node:
            with self.aside(known) as sheet:
                value = self.filled(node.body, reasons)
            value = ZERO if value.symbols and not value.has(Binder) and tidy(value, known) == ZERO else fold(value)
            sheets.setdefault(value, sheet)
            return value

        pieces = merged(self.known.over(node.var, node.low, node.high, integer).pieces(node.var, work))
        for piece in pieces:
            sheet = sheets[piece.value] if piece.value != ZERO else []
            if sheet and len(pieces) > 1:
                self.say("For {}:", self.known.condition(node.var, piece.low, piece.high), heading=True)
            self.blocks += sheet
        parts = [type(node)(piece.value, node.var, *self.known.limits(piece, integer)) for piece in pieces]
        return mul(*parts) if isinstance(node, Product) else add(*(part for part in parts if part.body != ZERO))

    def rewritten(self, query: Query, other: Query, restore: Callable[[Query], Node] = lambda query: query) -> Node:
        """Answer `other`, the same question in a changed model, and write its steps in terms of the original."""

        def back(node: Node) -> Node:
            return transform(node, lambda n: restore(n) if isinstance(n, Query) else n)

        start = len(self.blocks)
        value = self.answer(other)
        for block in self.blocks[start:]:
            if isinstance(block, Chain):
                block.start = query if block.start == other else back(block.start)
                block.steps = [replace(step, formula=back(step.formula)) for step in block.steps]
        return value

    def symbol(self, wishes: Iterable[str], *around: Node) -> Sym:
        """A name for a bound variable. A declared name is reused only if nothing here depends on it."""
        scope = self.known.scope
        busy = {s for node in (*around, *self.open_questions, *self.facts) for s in node.symbols}
        busy |= {s for condition in scope.conditions if len(condition.symbols) > 1 for s in condition.symbols}
        busy |= {n.var for node in around for n in node.walk() if isinstance(n, Binder)}
        others = self.problem.names - {s.name for s in self.problem.scope.symbols}
        return fresh(wishes, {*busy, *others, *scope.families, *(set(scope.symbols) - set(self.problem.scope.symbols))})

    def letter(self, wishes: Iterable[str]) -> str:
        """A new name for a variable."""
        name = fresh(wishes, self.names).name
        self.names.add(name)
        return name

    def is_true(self, condition: Node) -> bool:
        """Whether it is known to hold, without splitting into cases."""
        try:
            return self.known.decide(self.quietly_filled(condition))
        except (Split, Stuck):
            return False

    def quietly_filled(self, line: Node) -> Node:
        with self.aside():
            return self.filled(line, [])


def _has_brackets(line: Node) -> bool:
    return any(isinstance(node, Mul) and any(isinstance(f, Add) for f in node.factors) for node in line.walk())


def _is_expanded(line: Node) -> bool:
    return isinstance(line, Add) and bool(line.symbols) and not any(term.has(Add, Div) for term in line.terms)


def _only_recalls(chain: Chain) -> bool:
    return len(chain.steps) == 1 and chain.steps[0].reason[:1] in (("from part (",), ("from above",))


def _extend(chain: Chain, step: Step) -> None:
    """Add a step, unless it would print just as the line before does."""
    if notation(step.formula) != notation(chain.end):
        chain.steps.append(step)
    elif chain.steps:
        chain.steps[-1].formula = step.formula
