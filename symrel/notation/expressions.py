"""Operators and their precedence."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from symrel.formula.build import FLIPPED, call, exp, meaning
from symrel.formula.chance import Dist, Formula, Rv
from symrel.formula.rewrite import whole
from symrel.formula.tree import (
    EULER,
    INF,
    NO,
    PI,
    UNDEFINED,
    YES,
    Add,
    Call,
    Cases,
    Compare,
    Div,
    Each,
    Label,
    Mul,
    Neg,
    Node,
    Num,
    Pow,
    Range,
    SetOf,
    Sym,
    Table,
    TupleOf,
)
from symrel.limits import MAX_DIGITS, MAX_NESTING
from symrel.model.variables import is_event
from symrel.notation.names import Indexed, suggestion
from symrel.notation.tokens import Token, Tokens

CONSTANTS = {"e": EULER, "pi": PI, "inf": INF, "yes": YES, "no": NO, "undefined": UNDEFINED}
T = TypeVar("T")


class Expressions:
    """Reads formulas in the declared names. A subclass reads the calls of `functions`."""

    functions: frozenset[str] = frozenset()

    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self.names: dict[str, Node | Indexed] = {}
        self.loops: list[Sym] = []
        self.depth = 0

    def call(self, name: Token) -> Node:
        raise NotImplementedError

    @contextmanager
    def declaring(self, names: dict[str, Node]) -> Iterator[None]:
        hidden = {name: self.names[name] for name in names if name in self.names}
        self.names.update(names)
        yield
        for name in names:
            del self.names[name]
        self.names.update(hidden)

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.tokens.error(f"the formula is nested more deeply than the limit of {MAX_NESTING}")
        yield
        self.depth -= 1

    def listed(self, item: Callable[[], T]) -> list[T]:
        items = [item()]
        while self.tokens.accept(","):
            items.append(item())
        return items

    def as_number(self, node: Node, token: Token) -> Node:
        if isinstance(node, Each):
            raise self.tokens.error(
                "this is a whole family; give an index, or use sum(...), min(...) or max(...)", token
            )
        if is_event(node):
            raise self.tokens.error(f"`{node}` is an event, not a number; P({node}) and indicator({node}) are", token)
        if isinstance(node, Dist | Formula | Table):
            raise self.tokens.error("a distribution is not a number; declare a variable with `X ~ ...` first", token)
        if isinstance(node, Label | SetOf | TupleOf | Range):
            raise self.tokens.error(f"`{node}` is not a number", token)
        return node

    def as_event(self, node: Node, token: Token) -> Node:
        if isinstance(node, Each) or not is_event(node):
            hint = "use all(...) or any(...)" if isinstance(node, Each) else f"compare it with something: `{node} > 1`"
            raise self.tokens.error(f"`{node}` is not an event or a condition; {hint}", token)
        return node

    def number(self, read: Callable[[], Node] | None = None) -> Node:
        start = self.tokens.next
        return self.as_number((read or self.expression)(), start)

    def event(self, read: Callable[[], Node] | None = None) -> Node:
        start = self.tokens.next
        return self.as_event((read or self.expression)(), start)

    def looped(self, item: Callable[[], Node]) -> Node:
        """An item, perhaps followed by `for i in 1..n` clauses, of which the first is the outermost."""
        tokens = self.tokens
        starts = [at for at, depth in tokens.ahead(",") if depth == 0 and tokens.peek(at).text == "for"]
        indices = [Sym(tokens.peek(at + 1).text) for at in starts]
        with self.declaring({index.name: index for index in indices}):
            self.loops += indices
            node = item()
            ranges = [self.loop_range() for _ in indices]
            del self.loops[len(self.loops) - len(indices) :]
        for index, span in reversed(list(zip(indices, ranges, strict=True))):
            node = Each(node, index, span.low, span.high)
        return node

    def loop_range(self) -> Range:
        self.tokens.expect("for")
        self.tokens.name("the name of an index")
        self.tokens.expect("in")
        return self.range()

    def range(self) -> Range:
        low = self.number(self.sum)
        self.tokens.expect("..")
        return Range(low, self.number(self.sum))

    def expression(self) -> Node:
        with self.nested():
            value = self.disjunction()
            return self.choice(value, self.expression) if self.tokens.sees("if") else value

    def choice(self, value: Node, otherwise: Callable[[], Node]) -> Cases:
        self.tokens.expect("if")
        condition = self.event(self.disjunction)
        start = self.tokens.expect("else")
        other = otherwise()
        if is_event(value) != is_event(other):
            raise self.tokens.error("one side of this `else` is an event and the other is not", start)
        if isinstance(other, Cases):
            return Cases((value, *other.values), (condition, *other.conditions))
        return Cases((value, other), (condition, YES))

    def connective(self, word: str, read: Callable[[], Node]) -> Node:
        start, first = self.tokens.next, read()
        rest = []
        while self.tokens.accept(word):
            rest.append(self.event(read))
        return Call(word, (self.as_event(first, start), *rest)) if rest else first

    def disjunction(self) -> Node:
        return self.connective("or", lambda: self.connective("and", self.negation))

    def negation(self) -> Node:
        if not self.tokens.accept("not"):
            return self.comparison()
        with self.nested():
            return call("not", self.event(self.negation))

    def comparison(self) -> Node:
        tokens = self.tokens
        starts, operands, relations = [tokens.next], [self.sum()], []
        if tokens.sees("in") or (tokens.sees("not") and tokens.peek(1).text == "in"):
            excluded = tokens.accept("not")
            tokens.take()
            member = Compare(("in",), (operands[0], self.collection(operands[0])))
            return call("not", member) if excluded else member
        while relation := tokens.accept(*FLIPPED):
            relations.append(relation.text)
            starts.append(tokens.next)
            operands.append(self.sum())
        if not relations:
            return operands[0]
        operands = self.with_faces(operands)
        for operand, start in zip(operands, starts, strict=True):
            if not (isinstance(operand, Label | TupleOf) and set(relations) <= {"=", "!="}):
                self.as_number(operand, start)
        return Compare(tuple(relations), tuple(operands))

    def collection(self, element: Node) -> Node:
        if not self.tokens.accept("{"):
            return self.range()
        items = self.listed(self.expression)
        self.tokens.expect("}")
        return SetOf(tuple(self.with_faces([element, *items])[1:]))

    def with_faces(self, operands: list[Node]) -> list[Node]:
        """Beside a coin, H and T are its faces even where they name something else."""
        coins = [node for node in operands if isinstance(rv := meaning(node), Rv) and _is_coin(rv.law)]
        faces = {self.names.get(face): Label(face) for face in "HT"}
        return [faces.get(node, node) if coins and node not in coins else node for node in operands]

    def sum(self) -> Node:
        start, first = self.tokens.next, self.product()
        rest: list[Node] = []
        while sign := self.tokens.accept("+", "-"):
            term = self.number(self.product)
            rest.append(term if sign.text == "+" else Neg(term))
        return Add((self.as_number(first, start), *rest)) if rest else first

    def starts_factor(self) -> bool:
        token = self.tokens.next
        return token.kind in ("number", "name") or self.tokens.sees("(", "√")

    def product(self) -> Node:
        tokens = self.tokens
        origin, start = tokens.position, tokens.next
        negative = tokens.sees("-") and tokens.take()
        node = self.signed()
        for _ in range(10 * MAX_NESTING):
            if not (tokens.sees("*", "/") or self.starts_factor()):
                return Neg(self.as_number(node, start)) if negative else node
            self.as_number(node, start)
            if tokens.sees("/"):
                node = Div(node, self.denominator(origin))
                continue
            if not tokens.accept("*") and tokens.next.kind == "number" and tokens.peek(-1).kind == "number":
                raise tokens.error("two numbers stand side by side; put `*` or another operator between them")
            factor = self.number(self.signed)
            node = Mul((*node.factors, factor) if isinstance(node, Mul) else (node, factor))
        raise tokens.error(f"a product is longer than the limit of {10 * MAX_NESTING} factors")

    def denominator(self, origin: int) -> Node:
        tokens = self.tokens
        top, slash = tokens.source(origin), tokens.take()
        start = tokens.position
        node = self.number(self.signed)
        if self.starts_factor() and tokens.peek(-1).text not in ")]":
            bottom, after = tokens.source(start), self.following_factor()
            readings = f"`{top}/({bottom} {after})` or `({top}/{bottom}) {after}`"
            raise tokens.error(f"this can be read in two ways; write {readings}", slash)
        return node

    def following_factor(self) -> str:
        start = self.tokens.position
        self.power()
        return self.tokens.source(start)

    def signed(self) -> Node:
        sign = self.tokens.accept("-", "+")
        if sign is None:
            return self.power()
        with self.nested():
            operand = self.number(self.signed)
        return Neg(operand) if sign.text == "-" else operand

    def power(self) -> Node:
        tokens = self.tokens
        start, base = tokens.next, self.postfix()
        caret = tokens.accept("^")
        if caret is None:
            return base
        origin = tokens.position
        with self.nested():
            exponent = self.number(self.signed)
        last = tokens.peek(-1)
        if base == EULER and self.starts_factor() and last.text not in ")]" and last.touches(tokens.next):
            raised, after = tokens.source(origin), self.following_factor()
            raise tokens.error(
                f"this can be read in two ways; write `e^({raised} {after})` or `e^({raised}) {after}`", caret
            )
        return exp(exponent) if base == EULER else Pow(self.as_number(base, start), exponent)

    def postfix(self) -> Node:
        start, node = self.tokens.next, self.atom()
        if sign := self.tokens.accept("!", "%"):
            self.as_number(node, start)
            if sign.text == "!":
                return call("factorial", node)
            return Num(node.value / 100, f"{node}%") if isinstance(node, Num) else node / 100
        return node

    def atom(self) -> Node:
        tokens = self.tokens
        if tokens.next.kind == "number":
            return self.numeral(tokens.take())
        if tokens.next.kind == "name":
            return self.named(tokens.take())
        if tokens.accept("√"):
            with self.nested():
                return call("sqrt", self.number(self.postfix))
        if tokens.accept("("):
            items = self.listed(self.expression)
            tokens.expect(")")
            return items[0] if len(items) == 1 else TupleOf(tuple(items))
        if tokens.accept("{"):
            items = self.listed(self.expression)
            tokens.expect("}")
            if all(map(is_event, items)):
                return items[0] if len(items) == 1 else Call("and", tuple(items))
            return SetOf(tuple(items))
        raise tokens.error("write abs(x) for an absolute value") if tokens.sees("|") else tokens.expected("a value")

    def numeral(self, token: Token) -> Num:
        mantissa, _, exponent = token.text.lower().partition("e")
        if len(mantissa) > MAX_DIGITS or len(exponent) > 6 or abs(int(exponent or 0)) > MAX_DIGITS:
            raise self.tokens.error(f"this number is past the limit of {MAX_DIGITS:,} digits", token)
        text = ("0" + token.text if token.text[0] == "." else token.text).rstrip(".")
        return Num(Fraction(Decimal(text)), "" if text.isdigit() else text)

    def named(self, token: Token) -> Node:
        name, tokens = token.text, self.tokens
        always = (name == "P" and tokens.sees("(")) or (name == "E" and tokens.sees("(", "["))
        if always or (name in self.functions and name not in self.names and tokens.sees("(", "[")):
            return self.call(token)
        found = self.names.get(name, CONSTANTS.get(name))
        if found is None and name in self.functions - {"P", "E"}:
            raise tokens.error(f"`{name}` is not declared; as a function it needs brackets: `{name}(...)`", token)
        if found is None:
            fix = suggestion(name, self.names, self.functions if tokens.sees("(", "[") else CONSTANTS)
            raise tokens.error(f"`{name}` is not declared; {fix}", token)
        if isinstance(found, Indexed):
            return self.member(token, found) if tokens.sees("[") else found.all_members(self.names)
        if tokens.sees("["):
            raise tokens.error(f"`{name}` is not a family, so it takes no index; multiply with round brackets")
        return found

    def member(self, name: Token, family: Indexed) -> Node:
        self.tokens.expect("[")
        indices = self.listed(self.number)
        self.tokens.expect("]")
        if len(indices) != len(family.ranges):
            raise self.tokens.error(f"`{name.text}` takes {len(family.ranges)} index(es), not {len(indices)}", name)
        for index, (low, high) in zip(indices, family.ranges, strict=True):
            gaps = [whole(index - low), whole(high - index)]
            if any(gap is not None and gap < 0 for gap in gaps):
                raise self.tokens.error(f"there is no {name.text}[{index}]: the index runs over {low}..{high}", name)
        return family.at(indices)


def _is_coin(law: Node) -> bool:
    return any(isinstance(node, Dist) and node.family == "Coin" for node in law.walk())
