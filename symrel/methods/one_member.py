"""A question about one member of a family and about the whole of it, where the family's size is a letter."""

from symrel.derivation.blocks import prose
from symrel.formula.build import call, compare, is_call
from symrel.formula.chance import Dist, Formula, Query, Rv
from symrel.formula.rewrite import substitute, transform, whole, without_names
from symrel.formula.tree import ONE, Call, Each, Node, Sum, Table
from symrel.methods.solver import Solver
from symrel.model.variables import independent_terms

GATHERING = ("min", "max", "series", "parallel", "and", "or", "count")


def by_setting_apart(s: Solver, query: Query) -> Node | None:
    """The sum is that member plus the sum of the others, which are independent of it."""
    plain = query.map(without_names)
    variables = Call("question", plain.children).variables
    alone = [rv for rv in variables if len(rv.indices) == 1 and whole(rv.indices[0]) is not None]
    loops = {node for node in plain.walk() if isinstance(node, Each | Sum) and node.variables and node.high.symbols}
    if len(alone) != 1 or not loops or not isinstance((one := alone[0]).law, Dist | Table | Formula):
        return None
    for loop in loops:
        own = loop.body.variables == (Rv(one.name, (loop.var,), one.law),) and loop.low == ONE
        if not own or not independent_terms(Each(*loop.fields)) or loop.var in _apart(loop, one).symbols:
            return None
    n = next(iter(loops)).high
    if any(loop.high != n for loop in loops) or not s.known.decide(compare(n, ">=", one.indices[0])):
        return None
    if not s.known.decide(compare(n, ">", 1)):
        return s.derive(query, (substitute(plain, {n: ONE}), prose("there is only one")))
    name = s.letter("YWVU")

    def others(loop: Each | Sum) -> Node:
        body = substitute(loop.body, {loop.body.variables[0]: Rv(name, (loop.var,), one.law)})
        return type(loop)(body, loop.var, ONE, s.tidied(n - 1))

    def split(node: Node) -> Node:
        if isinstance(node, Sum) and node in loops:
            return _apart(node, one) + others(node)
        if not (isinstance(node, Call) and is_call(node, *GATHERING) and len(node.args) == 1):
            return node
        if not isinstance(loop := node.args[0], Each) or loop not in loops:
            return node
        first, rest = _apart(loop, one), call(node.name, others(loop))
        return call("indicator", first) + rest if node.name == "count" else call(node.name, first, rest)

    changed = transform(plain, split)
    if loops & set(changed.walk()):
        return None
    s.say(
        "Call the other {} members {}. They are independent of {}.",
        s.tidied(n - 1),
        Rv(name, (s.symbol("ij", query),), one.law),
        one,
    )
    return s.derive(query, (changed, prose("set {} apart", one)))


def _apart(loop: Each | Sum, one: Rv) -> Node:
    return substitute(loop.body, {loop.body.variables[0]: one})
