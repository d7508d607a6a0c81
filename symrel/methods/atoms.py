"""Finding the values that a quantity takes with a positive probability."""

from collections.abc import Iterator
from itertools import product

import sympy as sp

from symrel.algebra.convert import is_plain, to_sympy
from symrel.formula.build import P, equal, is_call, meaning
from symrel.formula.chance import Formula, Joint, Network, Rv
from symrel.formula.rewrite import spread, substitute, unroll, without_names
from symrel.formula.tree import INF, ONE, ZERO, Binder, Cases, Each, Node, Table
from symrel.methods.laws import shape
from symrel.methods.solver import Solver
from symrel.model.variables import branches, is_discrete, is_event, may_have_atoms


def _candidates(s: Solver, node: Node) -> Iterator[Node]:
    node = meaning(node)
    if not node.variables:
        yield node
    elif isinstance(node, Rv) and isinstance(node.law, Joint):
        rows = node.law.law.keys if isinstance(node.law.law, Table) else ()
        yield from (row.children[node.law.names.index(node.name)] for row in rows)
    elif is_event(node) or is_call(node, "indicator"):
        yield from (ZERO, ONE)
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


def _flat_values(s: Solver, w: Node) -> Iterator[Node]:
    """Where a formula stops depending on its variables: X + abs(X), or X times something that may be 0."""
    plain = unroll(without_names(w))
    corners = list(dict.fromkeys(node for node in plain.walk() if is_call(node, "abs", "min", "max")))[:3]
    ways = [(node.children[0], -node.children[0]) if is_call(node, "abs") else node.children[:3] for node in corners]
    counts = [node for node in plain.walk() if node != plain and node.variables and is_discrete(node)][:3]
    forms = [substitute(plain, dict(zip(corners, way, strict=True))) for way in product(*ways)]
    for form in (*forms, *(substitute(plain, {count: ZERO}) for count in counts if not is_event(count))):
        if not form.has(Binder) and not (value := sp.expand(to_sympy(form))).has(sp.zoo, sp.nan):
            yield from [s.known.tree(value)] if is_plain(value) else []


def atom_of(s: Solver, w: Node, given: Node | None = None) -> Node | None:
    """A value that has a positive probability, if there is one. A discrete quantity counts as having one."""
    candidates = [*(_candidates(s, w) if may_have_atoms(w) else ()), *_flat_values(s, w)]
    for point in dict.fromkeys(map(s.tidied, candidates)):
        if point != INF and s.quietly(P(equal(w, point), given)) != ZERO:
            return point
    return None
