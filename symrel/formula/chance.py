"""The nodes that have to do with chance: random variables, their laws, networks and questions."""

from __future__ import annotations

from dataclasses import dataclass

from symrel.formula.caching import cached_property
from symrel.formula.tree import Call, Node, Sym


@dataclass(frozen=True, eq=False)
class Rv(Node):
    """A random variable or elementary event. Given the variables in its law, it is independent of all others."""

    name: str
    indices: tuple[Node, ...]
    law: Node
    shown: Node | None = None
    display_only = ("shown",)
    is_leaf = True

    @cached_property
    def variables(self) -> tuple[Rv, ...]:
        return (self,)


@dataclass(frozen=True, eq=False)
class Dist(Node):
    """A named law, with its parameters in the convention that was typed."""

    family: str
    names: tuple[str, ...]
    args: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Formula(Node):
    """A law given by its pdf, pmf, cdf, survival, hazard or mgf, in pieces."""

    kind: str
    arguments: tuple[Sym, ...]
    values: tuple[Node, ...]
    conditions: tuple[Node, ...]

    @cached_property
    def symbols(self) -> frozenset[Sym]:
        return frozenset().union(*(child.symbols for child in self.children)) - set(self.arguments)

    def pieces(self) -> list[tuple[Node, Node]]:
        return list(zip(self.values, self.conditions, strict=True))


@dataclass(frozen=True, eq=False)
class Joint(Node):
    """The law shared by the variables called `names`: a table of tuples or a formula."""

    names: tuple[str, ...]
    law: Node


@dataclass(frozen=True, eq=False)
class Draws(Node):
    """The law of `size` draws without replacement from a table of counts or a range."""

    urn: Node
    size: Node


@dataclass(frozen=True, eq=False)
class Unspecified(Node):
    """The law of an event or variable that is known only through given facts."""

    event: bool


@dataclass(frozen=True, eq=False)
class Network(Node):
    """Link i joins the nodes `links[i][:2]`, one way only if `links[i][2]`, through `components[i]`."""

    links: tuple[tuple[str, str, bool], ...]
    components: tuple[Node, ...]
    source: str
    target: str


@dataclass(frozen=True, eq=False)
class Query(Node):
    """A question such as P(A | B), E[X], pdf(X, x) or `solve ... for x`."""

    kind: str
    args: tuple[Node, ...]
    given: Node | None = None

    @property
    def subject(self) -> Node:
        return self.args[0]

    @cached_property
    def symbols(self) -> frozenset[Sym]:
        found = frozenset().union(*(child.symbols for child in self.children))
        return found - {self.args[1]} if self.kind in ("solve", "smallest", "largest") else found

    @cached_property
    def variables(self) -> tuple[Rv, ...]:
        # E[X | Y] is itself random, as a function of Y.
        random = isinstance(self.given, Call) and self.given.name == "knowing"
        return self.given.variables if self.given is not None and random else ()
