"""Functions, aggregates and systems."""

from collections.abc import Callable

from symrel.formula.build import both, call, either, exp, meaning, when
from symrel.formula.chance import Dist, Network, Rv
from symrel.formula.functions import FUNCTIONS
from symrel.formula.rewrite import fold, size
from symrel.formula.tree import INF, Call, Each, Label, Name, Named, Node, Product, Sum, Sym, add, mul
from symrel.model.distributions import FAMILIES
from symrel.model.variables import SYSTEMS, is_event
from symrel.notation.laws import Laws
from symrel.notation.tokens import Token, Tokens

TWO_ARGUMENTS = ("mod", "binomial", "beta", "lowergamma", "uppergamma")
AGGREGATES = ("sum", "prod", "mean", "min", "max", "order", "distinct", "count", "any", "all")


def term_of(node: Node) -> Node:
    return term_of(node.body) if isinstance(node, Each) else node


def for_each_term(node: Node, change: Callable[[Node], Node]) -> Node:
    if isinstance(node, Each):
        return Each(for_each_term(node.body, change), node.var, node.low, node.high)
    return change(node)


def _folded(node: Node, operator: type[Sum] | type[Product]) -> Node:
    return operator(_folded(node.body, operator), node.var, node.low, node.high) if isinstance(node, Each) else node


class Calls(Laws):
    functions = frozenset([*FUNCTIONS, *AGGREGATES, *SYSTEMS, *FAMILIES, "exp", "log", "indicator", "network"])

    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self.components = 0

    def call(self, name: Token) -> Node:
        if name.text in FAMILIES:
            return self.distribution(name)
        closing = "]" if self.tokens.take().text == "[" else ")"
        node = self.contents(name)
        self.tokens.expect(closing)
        return node

    def contents(self, name: Token) -> Node:
        """What stands between the brackets of a call."""
        if name.text == "network":
            return self.network(name)
        if name.text == "indicator":
            return call("indicator", self.events())
        if name.text in AGGREGATES or name.text in SYSTEMS:
            return self.aggregate(name)
        args = self.listed(self.number)
        wanted = 2 if name.text in TWO_ARGUMENTS or (name.text == "harmonic" and len(args) == 2) else 1
        if len(args) != wanted:
            raise self.tokens.error(f"`{name.text}` takes {wanted} argument(s), not {len(args)}", name)
        return exp(args[0]) if name.text == "exp" else call("ln" if name.text == "log" else name.text, *args)

    def events(self) -> Node:
        """Events between commas, which mean `and`."""
        found = self.listed(self.event)
        return found[0] if len(found) == 1 else Call("and", tuple(found))

    def aggregate(self, token: Token) -> Node:
        name, tokens = token.text, self.tokens
        rank = [self.number()] if name in ("kofn", "order") else []
        if rank:
            tokens.expect(",")
        if name in SYSTEMS:
            return Call(name, (*rank, *self.of_one_kind(self.listed(lambda: self.looped(self.component)))))
        args = tuple(self.listed(lambda: self.looped(self.expression)))
        for arg in args:
            if name in ("count", "any", "all"):
                self.as_event(term_of(arg), token)
            elif name != "distinct":
                self.as_number(term_of(arg), token)
        match name:
            case "sum":
                return add(*(_folded(arg, Sum) for arg in args))
            case "prod":
                return mul(*(_folded(arg, Product) for arg in args))
            case "mean":
                value = add(*(_folded(arg, Sum) for arg in args)) / fold(size(args))
                member = term_of(args[0])
                whole_family = len(args) == 1 and isinstance(member, Rv) and member.shown is None and member.indices
                return (
                    Named(Name("mean", (Sym(member.name),)), value)
                    if whole_family and isinstance(member, Rv)
                    else value
                )
            case "all" | "any":
                return both(*args) if name == "all" else either(*args)
        return Call(name, (*rank, *args))

    def component(self) -> Node:
        """A part of a system. A bare probability or distribution is a new component each time."""
        start, node = self.tokens.next, self.expression()
        if isinstance(node, Label):
            self.as_number(node, start)

        def own(part: Node, loops: tuple[Sym, ...]) -> Node:
            if isinstance(part, Each):
                return Each(own(part.body, (*loops, part.var)), part.var, part.low, part.high)
            if not isinstance(part, Dist) and (part.variables or is_event(part)):
                return part
            law = part if isinstance(part, Dist) else Dist("Event", ("p",), (self.as_number(part, start),))
            self.components += 1
            return Rv(f"#{self.components}", loops, law, part)

        return own(node, tuple(self.loops))

    def of_one_kind(self, parts: list[Node]) -> list[Node]:
        """Among lifetimes, an event lasts for ever or fails at once."""
        if all(map(is_event, parts)):
            return parts
        return [for_each_term(part, lambda term: when(term, INF, 0)) if is_event(part) else part for part in parts]

    def node_name(self) -> str:
        if self.tokens.next.kind not in ("name", "number"):
            raise self.tokens.expected("the name of a node")
        return self.tokens.take().text

    def network(self, name: Token) -> Network:
        tokens = self.tokens
        links: list[tuple[str, str, bool]] = []
        parts: list[Node] = []
        ends: dict[str, str] = {}
        while not tokens.sees(")"):
            start = tokens.next
            if (key := self.keyword()) is not None:
                if key not in ("source", "target"):
                    raise tokens.error("a network takes `source=` and `target=`", start)
                ends[key] = self.node_name()
            else:
                first, arrow = self.node_name(), tokens.accept("--", "->", "-")
                if arrow is None:
                    raise tokens.expected("`--` or `->`")
                links.append((first, self.node_name(), arrow.text == "->"))
                tokens.expect(":")
                parts.append(self.component())
                if isinstance(meaning(parts[-1]), Each):
                    raise tokens.error("a link has one component, not a family", start)
            if not tokens.accept(","):
                break
        for key in ("source", "target"):
            if key not in ends:
                raise tokens.error(f"the network needs `{key}=...`", name)
            if not any(ends[key] in link[:2] for link in links):
                raise tokens.error(f"the {key} `{ends[key]}` is not a node of any link", name)
        return Network(tuple(links), tuple(self.of_one_kind(parts)), ends["source"], ends["target"])
