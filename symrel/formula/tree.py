"""The nodes of a formula.

A tree is closed: a random variable carries its law and a name carries its meaning, so any line
of a solution can be printed, evaluated or checked without a symbol table.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Self

from symrel.formula.caching import cached_property

if TYPE_CHECKING:
    from symrel.formula.chance import Rv


class Node:
    """The base of all nodes. Arithmetic operators build trees, dropping only `+ 0` and `* 1`."""

    __match_args__: ClassVar[tuple[str, ...]] = ()
    display_only: ClassVar[tuple[str, ...]] = ()
    is_leaf: ClassVar[bool] = False

    @cached_property
    def fields(self) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in self.__match_args__)

    @cached_property
    def _hash(self) -> int:
        return hash((type(self), self.fields))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        return isinstance(other, type(self)) and self._hash == other._hash and self.fields == other.fields

    def __reduce__(self) -> tuple[Any, ...]:
        # String hashes differ between processes, so cached values must not travel.
        return type(self), self.fields

    def __str__(self) -> str:
        from symrel.formula.text import notation

        return notation(self)

    @cached_property
    def children(self) -> tuple[Node, ...]:
        found: list[Node] = []
        for name, value in zip(self.__match_args__, self.fields, strict=True):
            if name in self.display_only:
                continue
            if isinstance(value, Node):
                found.append(value)
            elif isinstance(value, tuple):
                found.extend(item for item in value if isinstance(item, Node))
        return tuple(found)

    def map(self, change: Callable[[Node], Node]) -> Self:
        """This node with `change` applied to each node directly in it."""

        fields, changed = [], False
        for value in self.fields:
            if isinstance(value, Node):
                new: Any = change(value)
            elif type(value) is tuple and value and isinstance(value[0], Node):
                new = tuple([change(item) for item in value])
            else:
                new = value
            changed = changed or (new is not value and new != value)
            fields.append(new)
        return type(self)(*fields) if changed else self

    def walk(self) -> Iterator[Node]:
        """This node and all below it, parents first. The laws of random variables are left out."""
        stack: list[Node] = [self]
        while stack:
            node = stack.pop()
            yield node
            if not node.is_leaf:
                stack.extend(reversed(node.children))

    def has(self, *kinds: type[Node]) -> bool:
        return any(issubclass(kind, kinds) for kind in self.kinds)

    @cached_property
    def kinds(self) -> frozenset[type[Node]]:
        """The classes of the nodes that `walk` gives."""
        below = () if self.is_leaf else (child.kinds for child in self.children)
        return frozenset([type(self)]).union(*below)

    @cached_property
    def symbols(self) -> frozenset[Sym]:
        """The free symbols, those in laws included."""
        return frozenset().union(*(child.symbols for child in self.children))

    @cached_property
    def variables(self) -> tuple[Rv, ...]:
        """The random variables that the value depends on directly, in order of appearance."""
        return tuple(dict.fromkeys(rv for child in self.children for rv in child.variables))

    def __add__(self, other: Node | int) -> Node:
        return add(self, lift(other))

    def __radd__(self, other: int) -> Node:
        return add(lift(other), self)

    def __sub__(self, other: Node | int) -> Node:
        return self if lift(other) == ZERO else add(self, Neg(lift(other)))

    def __rsub__(self, other: int) -> Node:
        return lift(other) - self

    def __neg__(self) -> Node:
        return self.operand if isinstance(self, Neg) else self if self == ZERO else Neg(self)

    def __mul__(self, other: Node | int) -> Node:
        return mul(self, lift(other))

    def __rmul__(self, other: int) -> Node:
        return mul(lift(other), self)

    def __truediv__(self, other: Node | int) -> Node:
        return self if lift(other) == ONE else Div(self, lift(other))

    def __rtruediv__(self, other: int) -> Node:
        return lift(other) / self

    def __pow__(self, other: Node | int) -> Node:
        return self if lift(other) == ONE else Pow(self, lift(other))

    def __rpow__(self, other: int) -> Node:
        return lift(other) ** self


@dataclass(frozen=True, eq=False)
class Num(Node):
    """An exact number that is not negative. `text` is how a decimal or percentage was typed."""

    value: Fraction
    text: str = ""


@dataclass(frozen=True, eq=False)
class Approx(Node):
    """A positive decimal that is right to the digits written."""

    text: str


@dataclass(frozen=True, eq=False)
class Const(Node):
    """One of e, pi, inf, undefined, yes and no."""

    name: str


@dataclass(frozen=True, eq=False)
class Label(Node):
    """An outcome that is a word, such as `H` or `red`."""

    name: str


@dataclass(frozen=True, eq=False)
class Sym(Node):
    """A parameter or a bound variable. The variable of a formula law is `local`, so nothing captures it."""

    name: str
    local: bool = False

    @cached_property
    def symbols(self) -> frozenset[Sym]:
        return frozenset([self])


@dataclass(frozen=True, eq=False)
class Index(Node):
    """A member of a family of parameters."""

    name: str
    indices: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Add(Node):
    terms: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Neg(Node):
    operand: Node


@dataclass(frozen=True, eq=False)
class Mul(Node):
    factors: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Div(Node):
    top: Node
    bottom: Node


@dataclass(frozen=True, eq=False)
class Pow(Node):
    base: Node
    exponent: Node


@dataclass(frozen=True, eq=False)
class Call(Node):
    """A function, a connective (`and`, `or`, `not`), an aggregate (`min`, `count`) or a system."""

    name: str
    args: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Compare(Node):
    """A chain such as a < X <= b. Besides the six comparisons, `in` and `~` (has the law) are relations."""

    relations: tuple[str, ...]
    operands: tuple[Node, ...]

    def links(self) -> Iterator[tuple[Node, str, Node]]:
        return zip(self.operands, self.relations, self.operands[1:], strict=False)


@dataclass(frozen=True, eq=False)
class Range(Node):
    low: Node
    high: Node


@dataclass(frozen=True, eq=False)
class SetOf(Node):
    items: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class TupleOf(Node):
    items: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Table(Node):
    keys: tuple[Node, ...]
    values: tuple[Node, ...]

    def rows(self) -> list[tuple[Node, Node]]:
        return list(zip(self.keys, self.values, strict=True))


@dataclass(frozen=True, eq=False)
class Cases(Node):
    """The first value whose condition holds. The last condition is `yes`, or the conditions leave no gap."""

    values: tuple[Node, ...]
    conditions: tuple[Node, ...]

    def pieces(self) -> list[tuple[Node, Node]]:
        return list(zip(self.values, self.conditions, strict=True))


@dataclass(frozen=True, eq=False)
class Binder(Node):
    """A body in a variable that runs from `low` to `high`."""

    body: Node
    var: Sym
    low: Node
    high: Node

    @cached_property
    def symbols(self) -> frozenset[Sym]:
        return (self.body.symbols - {self.var}) | self.low.symbols | self.high.symbols


class Each(Binder):
    """One argument for each value of the index: `min(X[i] for i in 1..n)`."""


class Sum(Binder):
    pass


class Product(Binder):
    pass


class Integral(Binder):
    pass


class Bracket(Binder):
    """The body at `high` minus the body at `low`, as limits where needed."""


@dataclass(frozen=True, eq=False)
class Derivative(Node):
    """The derivative of that order in `var`, taken at `point`."""

    body: Node
    var: Sym
    point: Node
    order: int = 1

    @cached_property
    def symbols(self) -> frozenset[Sym]:
        return (self.body.symbols - {self.var}) | self.point.symbols


@dataclass(frozen=True, eq=False)
class Limit(Node):
    """The limit as `var` tends to `point`, from above (side 1) or from below (side -1)."""

    body: Node
    var: Sym
    point: Node
    side: int

    @cached_property
    def symbols(self) -> frozenset[Sym]:
        return (self.body.symbols - {self.var}) | self.point.symbols


@dataclass(frozen=True, eq=False)
class Name(Node):
    """How something is called on the page, such as f_X(x). It has no value of its own."""

    base: str
    subscript: tuple[Node, ...] = ()
    args: tuple[Node, ...] = ()


@dataclass(frozen=True, eq=False)
class Named(Node):
    """Prints as `name` and has the value of `meaning`."""

    name: Node
    meaning: Node
    display_only = ("name",)


ZERO: Node = Num(Fraction(0))
ONE: Node = Num(Fraction(1))
TWO: Node = Num(Fraction(2))
EULER, PI, INF, UNDEFINED = Const("e"), Const("pi"), Const("inf"), Const("undefined")
NOT_FINITE = (INF, -INF, UNDEFINED)
YES: Node = Const("yes")
NO: Node = Const("no")


def lift(value: Node | int | Fraction) -> Node:
    """A Python number as a tree: -3/4 becomes Neg(Div(3, 4))."""
    if isinstance(value, Node):
        return value
    if value < 0:
        return Neg(lift(-value))
    if value.denominator == 1:
        return Num(Fraction(value))
    return Div(Num(Fraction(value.numerator)), Num(Fraction(value.denominator)))


def add(*terms: Node) -> Node:
    flat = [t for term in terms for t in (term.terms if isinstance(term, Add) else (term,)) if t != ZERO]
    return Add(tuple(flat)) if len(flat) > 1 else flat[0] if flat else ZERO


def mul(*factors: Node) -> Node:
    flat = [f for factor in factors for f in (factor.factors if isinstance(factor, Mul) else (factor,)) if f != ONE]
    if len(flat) > 1 and isinstance(flat[0], Neg):
        return -mul(flat[0].operand, *flat[1:])
    return Mul(tuple(flat)) if len(flat) > 1 else flat[0] if flat else ONE
