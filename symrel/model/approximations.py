"""What the approximations and bounds of the notation mean."""

from symrel.errors import Refusal
from symrel.formula.build import E, Var, arguments, call, compare, is_call, literal, meaning, negate
from symrel.formula.chance import Dist, Draws, Joint, Rv
from symrel.formula.tree import Add, Call, Cases, Compare, Mul, Neg, Node, Pow, Sum, Table
from symrel.model.thresholds import oriented
from symrel.model.variables import branches, is_discrete_law


def is_integer_valued(node: Node) -> bool:
    match node := meaning(node):
        case Rv(name, _, law):
            return all(_has_integer_values(branch, name) for branch in branches(law))
        case Call("count" | "indicator" | "distinct" | "floor" | "ceil"):
            return True
        case Cases(values):
            return all(map(is_integer_valued, values))
        case Sum(body):
            return is_integer_valued(body)
        case Add() | Neg() | Mul() | Pow() | Call("min" | "max" | "abs" | "order" | "mod") if node.variables:
            return all(
                is_integer_valued(child.children[0] if hasattr(child, "var") else child) for child in node.children
            )
    return (value := literal(node)) is not None and value.denominator == 1


def _has_integer_values(law: Node, name: str) -> bool:
    match law:
        case Table(keys) | Draws(Table(keys)):
            return all(map(is_integer_valued, keys))
        case Joint(names, Table(keys)):
            return all(is_integer_valued(key.children[names.index(name)]) for key in keys)
        case Dist("Coin"):
            return False
    return is_discrete_law(law)


def about_one_variable(event: Node) -> tuple[Node, Node]:
    """The event, and the one random quantity that it compares with numbers."""
    event = meaning(event)
    if isinstance(event, Compare) and len(event.operands) == 2 and all(side.variables for side in event.operands):
        event = compare(event.operands[0] - event.operands[1], event.relations[0], 0)
    found = set()
    for side in (
        side for node in arguments(event, "and") for part in arguments(node, "or") for side in meaning(part).children
    ):
        while is_call(side, "abs") or (isinstance(side, Add) and sum(bool(t.variables) for t in side.terms) == 1):
            side = next(child for child in side.children if child.variables) if side.variables else side.children[0]
        found |= {side} if side.variables else set()
    if len(found) != 1:
        raise Refusal("an approximation needs an event that compares one random quantity with numbers")
    return event, found.pop()


def bound(kind: str, event: Node) -> tuple[str, Node, list[Node]]:
    """Markov's or Chebyshev's bound on P(event): its direction, its formula, and what must be positive."""
    event, found = meaning(event), oriented(event)
    if found and found[1] in ("<", "<="):
        _, formula, distances = bound(kind, negate(compare(*found)))
        return ">=", 1 - formula, distances
    if found and found[1] in (">", ">="):
        w, _, a = found
        if kind == "markov":
            return "<=", E(w) / a, [a]
        if not is_call(meaning(w), "abs"):
            return "<=", Var(w) / (a - E(w)) ** 2, [a - E(w)]
        return "<=", E(meaning(w).children[0] ** 2) / a**2, [a]
    if (
        kind == "chebyshev"
        and isinstance(event, Compare)
        and len(event.operands) == 3
        and set(event.relations) <= {"<", "<="}
    ):
        low, w, high = event.operands
        if not low.variables + high.variables:
            return ">=", 1 - Var(w) / call("min", E(w) - low, high - E(w)) ** 2, [E(w) - low, high - E(w)]
    form = "P(X >= a)" if kind == "markov" else "P(abs(X - m) >= a)"
    raise Refusal(f"{kind.title()}'s inequality bounds a probability of the form {form}")
