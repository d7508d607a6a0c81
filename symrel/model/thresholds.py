"""Comparing a minimum, a maximum or a system's lifetime with a number, as an event about its parts."""

from symrel.formula.build import FLIPPED, compare, is_call, meaning
from symrel.formula.chance import Network
from symrel.formula.rewrite import fold, size, substitute
from symrel.formula.tree import ZERO, Call, Compare, Each, Node
from symrel.model.variables import is_event

EXTREMES = ("min", "max", "series", "parallel", "kofn", "order")


def is_extreme(node: Node) -> bool:
    return is_call(meaning(node), *EXTREMES) or isinstance(meaning(node), Network)


def sole_extreme(node: Node) -> Node | None:
    """The one extreme or lifetime through which all of the variables enter."""
    w = next((part for part in node.walk() if is_extreme(part) and part.variables and not is_event(part)), None)
    return None if w is None or substitute(node, {w: ZERO}).variables else w


def oriented(event: Node) -> tuple[Node, str, Node] | None:
    """A single comparison with its random side on the left, if only one side is random."""
    match meaning(event):
        case Compare((relation,), (left, right)) if relation in FLIPPED and bool(left.variables) != bool(
            right.variables
        ):
            return (left, relation, right) if left.variables else (right, FLIPPED[relation], left)
    return None


def about_parts(extreme: Node, relation: str, level: Node) -> Node:
    """`extreme relation level` for <, <=, > or >=, with the comparison moved onto each part."""
    above = relation in (">", ">=")

    def each(part: Node) -> Node:
        if isinstance(part, Each):
            return Each(each(part.body), part.var, part.low, part.high)
        return about_parts(part, relation, level) if is_extreme(part) else compare(part, relation, level)

    match meaning(extreme):
        case Call("min" | "series" | "max" | "parallel" as name, args):
            return Call("and" if (name in ("min", "series")) == above else "or", tuple(map(each, args)))
        case Call("kofn" | "order" as name, (k, *parts)):
            needed = k if (name == "kofn") == above else fold(size(tuple(parts)) - k + 1)
            return Call("kofn", (needed, *map(each, parts)))
        case Network(links, components, source, target) if above:
            return Network(links, tuple(map(each, components)), source, target)
    return Call("not", (about_parts(extreme, ">=" if relation == "<" else ">", level),))
