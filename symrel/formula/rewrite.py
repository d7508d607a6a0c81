"""Substitution and the other rewrites that need no algebra."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

from symrel.errors import Refusal
from symrel.formula.build import literal, meaning, one_minus
from symrel.formula.chance import Query, Rv
from symrel.formula.tree import (
    ONE,
    ZERO,
    Add,
    Binder,
    Call,
    Derivative,
    Div,
    Each,
    Index,
    Limit,
    Mul,
    Named,
    Neg,
    Node,
    Num,
    Pow,
    Product,
    Sum,
    Sym,
    add,
    lift,
    mul,
)
from symrel.limits import MAX_FAMILY, MAX_RESULT_BITS


def substitute(node: Node, values: Mapping[Any, Node]) -> Node:
    """Put in the values, leaving bound variables alone."""
    if not values:
        return node
    incoming = frozenset().union(*(value.symbols for value in values.values()))
    done: dict[Node, Node] = {}

    def visit(node: Node) -> Node:
        if node in values:
            return values[node]
        if node not in done:
            done[node] = rebuild(node)
        return done[node]

    def inside(body: Node, var: Sym) -> tuple[Node, Sym]:
        inner = {key: value for key, value in values.items() if var not in key.symbols}
        captured = var in incoming and any(
            var in value.symbols and (not isinstance(key, Sym) or key in body.symbols) for key, value in inner.items()
        )
        if captured:
            renamed = fresh([var.name], incoming | body.symbols)
            return substitute(body, {**inner, var: renamed}), renamed
        return (visit(body) if len(inner) == len(values) else substitute(body, inner)), var

    def rebuild(node: Node) -> Node:
        match node:
            case Binder(body, var, low, high):
                return type(node)(*inside(body, var), visit(low), visit(high))
            case Derivative(body, var, point, order) | Limit(body, var, point, order):
                return type(node)(*inside(body, var), visit(point), order)
            case Query("solve" | "smallest" | "largest" as kind, (condition, Sym() as var)):
                return Query(kind, inside(condition, var))
            case Index(name, indices):
                member = Index(name, tuple(fold(visit(index)) for index in indices))
                return values.get(member, member)
            case Rv(name, indices, law, shown):
                return Rv(name, tuple(fold(visit(i)) for i in indices), visit(law), shown and visit(shown))
        return node.map(visit)

    return visit(node)


def transform(node: Node, rule: Callable[[Node], Node]) -> Node:
    """Apply a rule to every node, children first."""
    done: dict[Node, Node] = {}

    def visit(node: Node) -> Node:
        if node not in done:
            done[node] = rule(node.map(visit))
        return done[node]

    return visit(node)


def fresh(wishes: Iterable[str], taken: Iterable[Sym | str]) -> Sym:
    """The first wished name that is free, else the first one numbered."""
    used = {name.name if isinstance(name, Sym) else name for name in taken}
    names = list(wishes)
    numbered = (f"{names[0].rstrip('0123456789')}{i}" for i in range(1, len(used) + 2))
    return Sym(next(name for name in (*names, *numbered) if name not in used))


@lru_cache(maxsize=4096)
def without_names(node: Node) -> Node:
    return transform(node, meaning)


def _small_power(node: Node) -> Node:
    """10^4 as a number, so that it can be the size of a family."""
    if not isinstance(node, Pow) or (base := whole(node.base)) is None or (power := whole(node.exponent)) is None:
        return node
    if abs(base) > 1 and power * base.bit_length() > MAX_RESULT_BITS:
        raise Refusal(f"{node} would have more digits than the limit of {MAX_RESULT_BITS * 3 // 10:,}")
    return lift(base**power) if power >= 0 else node


def whole(node: Node) -> int | None:
    """The value of an integer written with numbers alone."""
    value = node.value if isinstance(node, Num) else literal(fold(transform(without_names(node), _small_power)))
    return int(value) if value is not None and value.denominator == 1 else None


def members(loop: Binder) -> list[Node] | None:
    """The body for each value of the index, if the limits are numbers."""
    low, high = whole(loop.low), whole(loop.high)
    if low is None or high is None:
        return None
    if high - low >= MAX_FAMILY:
        length = f"{high - low + 1:,}" if high - low < 10**15 else "that many"
        raise Refusal(f"a loop over {length} values is past the limit of {MAX_FAMILY:,}")
    return [substitute(loop.body, {loop.var: lift(i)}) for i in range(low, high + 1)]


def spread(args: Iterable[Node]) -> tuple[Node, ...]:
    """Arguments with their loops written out, where the limits are numbers."""
    found: list[Node] = []
    for arg in args:
        items = members(arg) if isinstance(arg, Each) else None
        found.extend([arg] if items is None else spread(items))
    return tuple(found)


@lru_cache(maxsize=4096)
def unroll(node: Node, every: bool = False) -> Node:
    """Write out the loops that have numbers for limits: those over random variables, or `every` one."""
    match node:
        case Rv():
            return Rv(node.name, node.indices, unroll(node.law), node.shown)
        case Named(name, body):
            return Named(name, unroll(body, every))
        case Call(name, args):
            return Call(name, tuple(unroll(arg, every) for arg in spread(args)))
        case Sum() | Product() if every or node.has(Rv):
            items = members(node)
            if items is not None:
                return (add if isinstance(node, Sum) else mul)(*(unroll(item, every) for item in items))
    return node.map(lambda child: unroll(child, every))


def _integer(node: Node) -> Fraction | None:
    plain = node.operand if isinstance(node, Neg) else node
    return literal(node) if isinstance(plain, Num) and not plain.text else None


def _fold_node(node: Node) -> Node:
    match node:
        case Add((first, Neg(Num(value, text) as p))) if first == ONE and text and value <= 1:
            return one_minus(p)
        case Add(terms):
            numbers = [number for term in terms if (number := _integer(term)) is not None]
            rest = [term for term in terms if _integer(term) is None]
            return add(*terms) if len(numbers) < 2 else add(*rest, lift(sum(numbers, Fraction(0))))
        case Neg(operand):
            return -operand
        case Mul(factors):
            if ZERO in factors:
                return ZERO
            if len(factors) == 2 and (a := _integer(factors[0])) and (b := _integer(factors[1])):
                return lift(a * b)
            return mul(*factors)
        case Div(top, bottom):
            return top / bottom
        case Pow(base, exponent):
            return ONE if exponent == ZERO or base == ONE else base**exponent
        case Call("factorial", (n,)) if n in (ZERO, ONE):
            return ONE
        case Call("binomial", (n, k)) if k in (ZERO, n):
            return ONE
        case Call("binomial", (n, k)) if k == ONE:
            return n
    return node


def fold(node: Node) -> Node:
    """Do the arithmetic that nobody writes down: 3 - 1, a first or zeroth power, a factor of 1."""
    if isinstance(node, Rv) or not node.children:
        return node
    return _fold_node(node.map(fold))


def degree(node: Node, var: Node) -> int:
    """0 if it is free of `var`, 1 if it is linear in it, else more."""
    if node == var or not node.children or node.variables == (node,):
        return int(node == var)
    degrees = [degree(child, var) for child in node.children]
    if isinstance(node, Add | Neg | Named) or (isinstance(node, Div) and not degrees[1]):
        return max(degrees)
    return sum(degrees) if isinstance(node, Mul) else 2 * any(degrees)


def size(args: tuple[Node, ...]) -> Node:
    """How many arguments there are, loops included."""

    def length(arg: Node) -> Node:
        if not isinstance(arg, Each):
            return ONE
        return (arg.high if arg.low == ONE else arg.high - arg.low + 1) * length(arg.body)

    return fold(add(*map(length, args)))
