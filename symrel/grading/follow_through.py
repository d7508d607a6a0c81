"""A later part's answer as a formula in the answers to earlier parts, taken from its own worked solution."""

from collections.abc import Callable, Mapping

from symrel.derivation.blocks import Chain, Working
from symrel.formula.chance import Query, Rv
from symrel.formula.rewrite import substitute, transform
from symrel.formula.tree import ZERO, Named, Node
from symrel.model.problem import Scope

Solve = Callable[[Node, Scope], Node | None]


def questions_of(working: Working) -> set[Node]:
    """The ways in which the solution writes what it is asked: F(x), say, and P(X <= x)."""
    found = {working.question or ZERO}
    for block in working.blocks:
        if isinstance(block, Chain) and block.start in found:
            found |= {step.formula for step in block.steps if isinstance(step.formula, Query)}
    return {node for node in found if isinstance(node, Query)}


def in_earlier_terms(working: Working, earlier: Mapping[Node, Node], solve: Solve) -> Node | None:
    """The question, with those in `earlier` replaced by what stands for them, and any others answered."""
    chains = {block.start: block for block in working.blocks if isinstance(block, Chain)}

    def expanded(node: Node, depth: int) -> Node:
        if node in earlier:
            return earlier[node]
        if isinstance(node, Named):
            return expanded(node.meaning, depth)
        if not node.has(Query) or isinstance(node, Rv):
            return node
        if not isinstance(node, Query):
            return node.map(lambda child: expanded(child, depth))
        if node.kind == "solve":
            return expanded(node.subject, depth)
        lines = (
            [step.formula for step in chains[node].steps if step.formula.has(Query)]
            if node in chains and depth < 8
            else []
        )
        line = next(
            (line for line in lines if any(part in earlier for part in line.walk())), lines[-1] if lines else node
        )
        return node if line == node else expanded(line, depth + 1)

    formula = expanded(working.question or ZERO, 0)
    if not formula.symbols & set(earlier.values()):
        return None
    answers = {query: solve(query, working.scope) for query in formula.walk() if isinstance(query, Query)}
    known = {query: answer for query, answer in answers.items() if answer is not None}
    return substitute(formula, known) if len(known) == len(answers) else None


def filled_in(formula: Node, answers: Mapping[Node, Node]) -> Node:
    """An earlier answer is a function of the same symbols, so an integral is meant to capture its variable."""
    return transform(formula, lambda node: answers.get(node, node))
