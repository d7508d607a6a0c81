"""Short ways to write trees, so that methods read like the formulas they apply."""

from fractions import Fraction

from symrel.formula.chance import Query, Rv
from symrel.formula.decimals import as_decimal
from symrel.formula.tree import (
    EULER,
    NO,
    ONE,
    YES,
    Add,
    Call,
    Cases,
    Compare,
    Div,
    Each,
    Label,
    Name,
    Named,
    Neg,
    Node,
    Num,
    Pow,
    lift,
)

FLIPPED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}
NEGATED = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}


def call(name: str, *args: Node | int) -> Call:
    return Call(name, tuple(lift(arg) for arg in args))


def exp(x: Node) -> Node:
    return Pow(EULER, x)


def ln(x: Node | int) -> Node:
    return call("ln", x)


def sqrt(x: Node | int) -> Node:
    return call("sqrt", x)


def factorial(n: Node | int) -> Node:
    return call("factorial", n)


def binomial(n: Node | int, k: Node | int) -> Node:
    return call("binomial", n, k)


def gamma(x: Node) -> Node:
    return call("gamma", x)


def compare(left: Node | int, relation: str, right: Node | int) -> Compare:
    return Compare((relation,), (lift(left), lift(right)))


def equal(left: Node | int, right: Node | int) -> Compare:
    return compare(left, "=", right)


def between(low: Node | int, x: Node, high: Node | int, left: str = "<", right: str = "<") -> Compare:
    return Compare((left, right), (lift(low), x, lift(high)))


def _connect(name: str, neutral: Node, absorbing: Node, parts: tuple[Node, ...]) -> Node:
    flat = (p for part in parts for p in (part.args if isinstance(part, Call) and part.name == name else (part,)))
    kept = tuple(dict.fromkeys(part for part in flat if part != neutral))
    if absorbing in kept:
        return absorbing
    if len(kept) == 1 and not isinstance(kept[0], Each):
        return kept[0]
    return Call(name, kept) if kept else neutral


def both(*conditions: Node) -> Node:
    return _connect("and", YES, NO, conditions)


def either(*conditions: Node) -> Node:
    return _connect("or", NO, YES, conditions)


def negate(condition: Node) -> Node:
    match condition:
        case Call("not", (inner,)):
            return inner
        case Compare((relation,), operands) if relation in NEGATED:
            return Compare((NEGATED[relation],), operands)
    return {YES: NO, NO: YES}.get(condition, Call("not", (condition,)))


def when(condition: Node, value: Node | int, otherwise: Node | int) -> Cases:
    return Cases((lift(value), lift(otherwise)), (condition, YES))


def truth(value: bool) -> Node:
    return YES if value else NO


def _given(condition: Node | None) -> Node | None:
    return None if condition == YES else condition


def P(event: Node, given: Node | None = None) -> Query:
    return Query("P", (event,), _given(given))


def E(x: Node, given: Node | None = None) -> Query:
    return Query("E", (x,), _given(given))


def Var(x: Node, given: Node | None = None) -> Query:
    return Query("Var", (x,), _given(given))


def ask(kind: str, *args: Node | int, given: Node | None = None) -> Query:
    return Query(kind, tuple(lift(arg) for arg in args), _given(given))


def named(base: str, meaning: Node, subscript: Node | str | int | None = None, *args: Node) -> Named:
    below = Label(subscript) if isinstance(subscript, str) else None if subscript is None else lift(subscript)
    return Named(Name(base, () if below is None else (below,), args), meaning)


def meaning(node: Node) -> Node:
    """What stands behind a name, or the node itself."""
    while isinstance(node, Named):
        node = node.meaning
    return node


def is_call(node: Node, *names: str) -> bool:
    return isinstance(node, Call) and node.name in names


def is_simple(node: Node) -> bool:
    """Whether it prints as one name."""
    return isinstance(node, Named) or (isinstance(node, Rv) and node.shown is None)


def literal(node: Node) -> Fraction | None:
    """The value of a number written as a number, such as -3/4."""
    match meaning(node):
        case Num(value):
            return value
        case Neg(operand) if (inner := literal(operand)) is not None:
            return -inner
        case Div(Num(top), Num(bottom)) if bottom:
            return top / bottom
    return None


def one_minus(p: Node) -> Node:
    """1 - p, without writing 1 - (1 - q) or 1 - 0.3."""
    match p:
        case Add((first, Neg(q))) if first == ONE:
            return q
        case Num(value, text) if text and value <= 1:
            return as_decimal(1 - value) or 1 - p
    number = literal(p)
    return 1 - p if number is None else lift(1 - number)


def inverse(x: Node) -> Node:
    return x.bottom / x.top if isinstance(x, Div) else 1 / x


def scaled(rate: Node, x: Node) -> Node:
    """rate * x, with a fraction written as x/3."""
    return rate.top * x / rate.bottom if isinstance(rate, Div) else rate * x


def arguments(node: Node, name: str) -> tuple[Node, ...]:
    """The parts of an `and` or an `or`; any other event is its own one part."""
    inner = meaning(node)
    if isinstance(inner, Call) and inner.name == name:
        return tuple(part for arg in inner.args for part in arguments(arg, name))
    return (node,)


def signed_parts(w: Node, given: Node | None) -> list[Query]:
    """The means of the positive and of the negative part."""
    return [E(call("max", side, 0), given) for side in (w, -w)]
