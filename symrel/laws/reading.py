"""Reading the laws from their files.

A law's formulas are written as answers are, between dollar signs in a sentence or alone in a calculation. An
instance is a few declarations in the problem notation. Those named in `functions` depend on `x`, and are written f(x)
or, with an underscore in that list, B_i. On the page they are just those names, so the proof is the general one.
"""

import tomllib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from symrel.derivation.blocks import Block, Chain, Prose, Step, Text
from symrel.errors import SymrelError
from symrel.formula.build import meaning
from symrel.formula.chance import Rv
from symrel.formula.rewrite import substitute
from symrel.formula.tree import Call, Derivative, Each, Label, Name, Named, Node, Sym
from symrel.model.problem import Scope
from symrel.notation.answers.lexer import Lexer
from symrel.notation.answers.reading import Reader
from symrel.notation.answers.vocabulary import Vocabulary
from symrel.notation.statements import read_problem

ARGUMENT = Sym("x")


@dataclass
class Law:
    name: str
    title: str
    statement: Prose
    claims: list[Node]
    proof: list[Block]
    scope: Scope
    facts: list[Node]


class LawReader(Reader):
    functions: Sequence[str] = ()

    def named(self) -> Node:
        name = self.next.text
        if name not in self.functions and f"{name}_" not in self.functions:
            return super().named()
        self.take()
        body = self.vocabulary.names[name]
        assert isinstance(body, Node)
        primed = self.accept("'")
        argument = self.script() if self.accept("_") else self.as_number(self.atom())
        shown = Name(name + "'" * bool(primed), (), (argument,)) if name in self.functions else Name(name, (argument,))
        value = (
            Derivative(meaning(body), ARGUMENT, argument) if primed else substitute(meaning(body), {ARGUMENT: argument})
        )
        return Named(shown, value)

    def call(self, name: str, typed: str) -> Node:
        if typed == "union" and self.sees("_"):
            var, low, high = self.limits()
            return Call("or", (Each(self.power(), var or ARGUMENT, low, high),))
        return super().call(name, typed)


@cache
def _entries() -> dict[str, dict[str, Any]]:
    files = sorted(Path(__file__).parent.glob("*.toml"))
    return {name: entry for file in files for name, entry in tomllib.loads(file.read_text(encoding="utf-8")).items()}


def titles() -> dict[str, str]:
    return {name: entry["title"] for name, entry in _entries().items()}


def _instance(name: str, entry: dict[str, Any], declarations: str) -> Law:
    problem = read_problem(f"{entry.get('let', '')}\n{declarations}\n(a) 1", name)
    # A number's name stays a name on the page.
    names = {
        key: Named(Name(key), node)
        if isinstance(node, Node) and not isinstance(node, Sym | Rv | Named | Label)
        else node
        for key, node in problem.meanings.items()
    }
    vocabulary = Vocabulary(names, "value")

    def formula(text: str) -> Node:
        reader = LawReader(Lexer(text, vocabulary).scan(), vocabulary)
        reader.functions = entry.get("functions", "").split()
        node = reader.disjunction()
        if reader.next.kind != "end":
            raise reader.expected("the end of the formula")
        return node

    def sentence(text: str) -> tuple[Prose, tuple[Node, ...]]:
        """`$...$` is a formula, and `$!...$` one that is asserted."""
        pieces = text.split("$")
        words = tuple(formula(piece.lstrip("!")) if i % 2 else piece for i, piece in enumerate(pieces) if piece)
        return words, tuple(formula(piece[1:]) for piece in pieces[1::2] if piece.startswith("!"))

    def block(item: str | list[str]) -> Block:
        if isinstance(item, str):
            return Text(sentence(item)[0], problem.scope, sentence(item)[1])
        steps = []
        for line in item[1:]:
            relation, _, rest = line.partition(" ")
            text, _, reason = rest.partition(" # ")
            steps.append(Step(formula(text), sentence(reason)[0], relation))
        return Chain(formula(item[0]), steps, problem.scope)

    claims = list(map(formula, entry["claims"]))
    return Law(
        name,
        entry["title"],
        sentence(entry["statement"])[0],
        claims,
        list(map(block, entry["proof"])),
        problem.scope,
        problem.facts,
    )


def instances(name: str) -> Iterator[Law]:
    entries = _entries()
    if name not in entries:
        close = get_close_matches(name, entries, 1, 0.5)
        raise SymrelError(
            f"there is no law `{name}`; " + (f"did you mean `{close[0]}`?" if close else "`symrel law` lists them")
        )
    return (_instance(name, entries[name], declarations) for declarations in entries[name]["instances"])


def law_named(name: str) -> Law:
    return next(instances(name.strip().lower().replace(" ", "-").replace("_", "-")))


def cited_laws(blocks: Iterable[Block]) -> list[Law]:
    """Those whose phrases are in the reasons of a solution."""
    sentences = [
        words
        for block in blocks
        for words in (
            [step.reason for step in block.steps]
            if isinstance(block, Chain)
            else [block.words]
            if isinstance(block, Text)
            else []
        )
    ]
    said = "\n".join("".join(part for part in words if isinstance(part, str)) for words in sentences)
    return [law_named(name) for name, entry in _entries().items() if any(phrase in said for phrase in entry["cited"])]
