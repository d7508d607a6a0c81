"""Events that only compare like variables with each other: every order is equally likely."""

from fractions import Fraction
from itertools import permutations

from symrel.derivation.blocks import listing, prose
from symrel.formula.build import factorial, is_call
from symrel.formula.chance import Draws, Query, Rv
from symrel.formula.evaluate import Evaluator
from symrel.formula.rewrite import unroll, without_names
from symrel.formula.tree import Compare, Node, Range, lift
from symrel.methods.laws import single
from symrel.methods.solver import Solver
from symrel.model.variables import may_have_atoms

MOST_VARIABLES = 7


def _only_compares(node: Node) -> bool:
    if is_call(node, "order"):
        return all(map(_only_compares, node.children[1:]))
    relates = isinstance(node, Compare) or is_call(node, "and", "or", "not", "min", "max", "series", "parallel")
    return isinstance(node, Rv) or (relates and all(map(_only_compares, node.children)))


def by_symmetry(s: Solver, query: Query) -> Node | None:
    event = unroll(without_names(query.subject))
    variables = event.variables
    if query.given is not None or not 1 < len(variables) <= MOST_VARIABLES or len({rv.law for rv in variables}) > 1:
        return None
    first = variables[0]
    drawn = (
        isinstance(first.law, Draws) and isinstance(first.law.urn, Range) and len({rv.name for rv in variables}) == 1
    )
    if not _only_compares(event) or not (drawn or (single(first) and not may_have_atoms(first))):
        return None
    orders = permutations(map(Fraction, range(len(variables))))
    count = sum(Evaluator(dict(zip(variables, order, strict=True)))(event) for order in orders)
    s.say(
        "{} have one distribution and no ties, so by symmetry all their orders are equally likely.", listing(variables)
    )
    return s.derive(query, (lift(count) / factorial(len(variables)), prose("count the orders")))
