"""Finding the values that a quantity takes with a positive probability."""

from collections.abc import Iterator

from symrel.formula.build import P, equal, is_call, meaning
from symrel.formula.chance import Formula, Network, Rv
from symrel.formula.rewrite import spread, substitute
from symrel.formula.tree import INF, ZERO, Cases, Each, Node
from symrel.methods.laws import shape
from symrel.methods.solver import Solver
from symrel.model.variables import branches, may_have_atoms


def _candidates(s: Solver, node: Node) -> Iterator[Node]:
    node = meaning(node)
    if not node.variables:
        yield node
    elif isinstance(node, Rv):
        for law in branches(node.law):
            if not law.variables and not (isinstance(law, Formula) and law.kind == "mgf"):
                yield from (point for point, _ in shape(s, Rv(node.name, node.indices, law), s.symbol("x", node)).atoms)
    elif isinstance(node, Cases):
        yield from (point for value in node.values for point in _candidates(s, value))
    elif isinstance(node, Each):
        yield from _candidates(s, substitute(node.body, {node.var: node.low}))
    elif isinstance(node, Network) or is_call(node, "min", "max", "series", "parallel", "kofn", "order"):
        yield from (
            point for arg in spread(node.children[is_call(node, "kofn", "order") :]) for point in _candidates(s, arg)
        )
    else:
        child = next(child for child in node.children if child.variables)
        for point in _candidates(s, child):
            yield from _candidates(s, substitute(node, {child: point}))


def atom_of(s: Solver, w: Node, given: Node | None = None) -> Node | None:
    """A value that has a positive probability, if there is one. A discrete quantity counts as having one."""
    if not may_have_atoms(w):
        return None
    for point in dict.fromkeys(map(s.tidied, _candidates(s, w))):
        if point != INF and s.quietly(P(equal(w, point), given)) != ZERO:
            return point
    return None
