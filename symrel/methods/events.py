"""Rewriting events and formulas once something in them is known."""

from collections.abc import Mapping

from symrel.algebra.assumptions import Assumptions
from symrel.formula.build import both, call, compare, either, meaning, negate
from symrel.formula.chance import Formula, Network, Query, Rv
from symrel.formula.rewrite import fold, spread, substitute, transform, unroll, whole
from symrel.formula.tree import (
    INF,
    NO,
    YES,
    ZERO,
    Add,
    Binder,
    Call,
    Cases,
    Compare,
    Div,
    Each,
    Mul,
    Named,
    Neg,
    Node,
    add,
    lift,
)
from symrel.model.variables import is_event


def fixing(node: Node, values: Mapping[Node, Node], known: Assumptions) -> Node:
    """The formula once those variables or events have these values. A name that no longer fits is spelled out."""
    changed = {rv for key in values for rv in key.variables}

    def unnamed(part: Node) -> Node:
        return part.meaning if isinstance(part, Named) and changed & set(part.variables) else part

    plain = {transform(key, unnamed): value for key, value in values.items()}
    return reduced(substitute(transform(node, unnamed), plain), known)


def reduced(node: Node, known: Assumptions) -> Node:
    """With the comparisons that are not random decided, and what follows from that."""

    def visit(node: Node) -> Node:
        if isinstance(node, Query | Binder | Formula):
            return node
        if isinstance(node, Rv):
            return Rv(node.name, node.indices, visit(node.law), node.shown) if isinstance(node.law, Cases) else node
        if isinstance(node, Named):
            inner = visit(node.meaning)
            return Named(node.name, inner) if inner.variables else inner
        if isinstance(node, Compare) and not node.variables and not node.has(Query):
            return YES if known.decide(node) else NO
        if (
            isinstance(node, Compare)
            and len(node.operands) > 2
            and any(not a.variables + b.variables for a, _, b in node.links())
        ):
            return visit(both(*(compare(*link) for link in node.links())))
        node = node.map(visit)
        if isinstance(node, Network) and set(node.components) <= {YES, NO}:
            return YES if known.decide(node) else NO
        if isinstance(node, Cases):
            pieces = [piece for piece in node.pieces() if piece[1] != NO]
            sure = next((i for i, (_, condition) in enumerate(pieces) if condition == YES), len(pieces))
            values, conditions = zip(*pieces[: sure + 1], strict=True) if pieces else ((ZERO,), (YES,))
            return values[0] if conditions[0] == YES else Cases(values, conditions)
        if isinstance(node, Add | Mul | Neg | Div) and node.variables and ZERO in node.children:
            return fold(node)
        return _logic(node) if isinstance(node, Call) else node

    return visit(node)


def _logic(node: Call) -> Node:
    name, args = node.name, node.args
    if name == "not" and args[0] in (YES, NO):
        return negate(args[0])
    if name in ("count", "indicator") and (YES in args or NO in args):
        undecided = [arg for arg in args if arg not in (YES, NO)]
        return add(lift(args.count(YES)), call(name, *undecided) if undecided else ZERO)
    if name not in ("and", "or", "series", "parallel", "kofn"):
        return node
    works, fails = (YES, NO) if is_event(node) else (INF, ZERO)
    if name == "kofn":
        k, parts = whole(args[0]), spread(args[1:])
        if k is None or any(isinstance(part, Each) for part in parts):
            return node
        k, rest = k - parts.count(works), tuple(part for part in parts if part not in (works, fails))
        if k <= 0 or k > len(rest):
            return works if k <= 0 else fails
        if len(rest) == len(parts):
            return node
        return (
            _logic(Call("parallel" if k == 1 else "series", rest))
            if k in (1, len(rest))
            else Call(name, (lift(k), *rest))
        )
    neutral, absorbing = (works, fails) if name in ("and", "series") else (fails, works)
    rest = tuple(dict.fromkeys(arg for arg in args if arg != neutral))
    if absorbing in rest or not rest:
        return absorbing if rest else neutral
    return rest[0] if len(rest) == 1 and not isinstance(rest[0], Each) else Call(name, rest)


def parts(event: Node, name: str) -> tuple[Node, ...] | None:
    """The parts of an intersection (`and`) or a union (`or`), in any spelling, with numbered loops written out."""
    inner = meaning(event)
    if isinstance(inner, Call) and inner.name in (name, "series" if name == "and" else "parallel") and is_event(inner):
        return tuple(map(unroll, spread(inner.args)))
    return None


def conjuncts(event: Node | None) -> list[Node]:
    if event is None:
        return []
    found = parts(event, "and")
    return (
        [event]
        if found is None
        else [
            leaf
            for part in found
            for leaf in (conjuncts(part) if not isinstance(part, Each) else [Call("and", (part,))])
        ]
    )


def opposite(event: Node) -> Node:
    """The complement, pushed inside by De Morgan's laws."""
    if isinstance(event, Each):
        return Each(opposite(event.body), event.var, event.low, event.high)
    match meaning(event):
        case Call("and" | "series", args):
            return either(*map(opposite, args))
        case Call("or" | "parallel", args):
            return both(*map(opposite, args))
        case Call("not", (inner,)):
            return inner
    return negate(event)
