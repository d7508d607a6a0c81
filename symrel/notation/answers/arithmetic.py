"""Operators and their precedence in a typed answer."""

import re
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from symrel.errors import Unreadable
from symrel.formula.build import between, binomial, call, factorial
from symrel.formula.chance import Dist
from symrel.formula.rewrite import fresh, substitute, whole
from symrel.formula.tree import (
    EULER,
    INF,
    ZERO,
    Add,
    Call,
    Compare,
    Div,
    Each,
    Label,
    Mul,
    Neg,
    Node,
    Num,
    Pow,
    Product,
    Range,
    SetOf,
    Sym,
    Table,
    TupleOf,
    mul,
)
from symrel.limits import MAX_NESTING
from symrel.model.variables import is_event
from symrel.notation.answers.cursor import Cursor
from symrel.notation.answers.lexer import Token
from symrel.notation.answers.vocabulary import Vocabulary, is_unit

ORDERS = ("<", "<=", ">", ">=", "!=")
# A result that symrel prints can have many more digits than a problem may.
MOST_DIGITS = 20_000
# Stands for the variable of an interval such as [0, 1), until the key says which that is.
UNNAMED = Sym("x", local=True)


def permutations(n: Node, k: Node) -> Node:
    return factorial(n) / factorial(n - k)


class Arithmetic(Cursor):
    """A subclass reads the atoms."""

    def __init__(self, tokens: list[Token], vocabulary: Vocabulary, otherwise: bool = False) -> None:
        super().__init__(tokens, vocabulary, otherwise)
        # Whether `|` closes something here, and whether `d` ends an integrand.
        self.bar_closes = self.in_integral = False

    def atom(self) -> Node:
        raise NotImplementedError

    def as_number(self, node: Node) -> Node:
        if isinstance(node, SetOf | TupleOf | Table | Label | Dist | Range | Each):
            raise Unreadable(f"`{str(node)[:40]}` is not a number", self.peek(-1).column)
        return call("indicator", node) if is_event(node) else node

    def number(self) -> Node:
        return self.as_number(self.sum())

    def as_condition(self, node: Node) -> Node:
        """An interval or a set stands for the condition of lying in it."""
        if isinstance(node, TupleOf) and len(node.items) == 2:
            return between(self.as_number(node.items[0]), UNNAMED, self.as_number(node.items[1]))
        if isinstance(node, SetOf | Range):
            return Compare(("in",), (UNNAMED, node))
        if not is_event(node):
            raise Unreadable(f"`{str(node)[:40]}` is not a condition", self.peek(-1).column)
        return node

    def condition(self) -> Node:
        return self.as_condition(self.disjunction())

    def disjunction(self) -> Node:
        items = [self.conjunction()]
        while self.accept("or") or self._joins_intervals(items[-1]):
            items.append(self.conjunction())
        return items[0] if len(items) == 1 else Call("or", tuple(map(self.as_condition, items)))

    def _joins_intervals(self, before: Node) -> bool:
        union = self.next.text in ("U", "u") and self.peek(1).text in ("(", "[", "{")
        either = self.sees("|") and self.peek(-1).text == ")" and not self.bar_closes and is_event(before)
        return bool((union or either) and self.take())

    def conjunction(self) -> Node:
        items = [self.negation()]
        while self.accept("and"):
            items.append(self.negation())
        return items[0] if len(items) == 1 else Call("and", tuple(map(self.as_condition, items)))

    def negation(self) -> Node:
        if not self.accept("not"):
            return self.comparison()
        with self.nested():
            return call("not", self.as_condition(self.negation()))

    def comparison(self) -> Node:
        operands, relations = [self.span()], []
        if self.accept("in"):
            return substitute(self.as_condition(self.span()), {UNNAMED: self.as_number(operands[0])})
        while relation := self.accept("=", *ORDERS):
            relations.append(relation.text)
            operands.append(self.span())
            if relations == ["="] and (listed := self.enumeration(operands[-1])) is not None:
                return Compare(("in",), (operands[0], listed))
        if not relations:
            return operands[0]
        if relations == ["="] and isinstance(operands[1], Range | SetOf):
            return Compare(("in",), tuple(operands))
        worded = set(relations) <= {"=", "!="}
        sides = (x if worded and isinstance(x, Label | TupleOf) else self.as_number(x) for x in operands)
        return Compare(tuple(relations), tuple(sides))

    def enumeration(self, first: Node) -> Range | None:
        """The integers `0, 1, ..., n`, if that is what goes on from `first`."""
        offset, low = 0, whole(first)
        while (
            low is not None
            and self.peek(offset).text == ","
            and self.peek(offset + 1).text == str(low + offset // 2 + 1)
        ):
            offset += 2
        offset += self.peek(offset).text == ","
        if not offset or self.peek(offset).text != "...":
            return None
        self.move_to(self.position + offset + 1)
        ends = self.sees(",") and self.peek(2).text not in ("else", "if") and self.take()
        return Range(first, self.number() if ends else INF)

    def span(self) -> Node:
        low = self.sum()
        return Range(self.as_number(low), self.number()) if self.accept("..") else low

    plus_or_minus: tuple[Node, ...] = ()

    def sum(self) -> Node:
        first = ZERO if self.sees("±") else self.product()
        rest: list[Node] = []
        while sign := self.accept("+", "-"):
            term = self.as_number(self.product())
            rest.append(term if sign.text == "+" else Neg(term))
        total = Add((self.as_number(first), *rest)) if rest else first
        if self.accept("±"):
            term = self.as_number(self.product())
            self.plus_or_minus += (pair := SetOf((self.as_number(total) - term, total + term)),)
            return pair
        return total

    def starts_factor(self) -> bool:
        token = self.next
        if token.kind == "name":
            declared = token.text in self.vocabulary.names
            differential = self.in_integral and token.text == "d" and self.peek(1).kind == "name"
            union = token.text in ("U", "u") and not declared and self.vocabulary.shape == "condition"
            unit = token.spaced and not declared and is_unit(token.text) and self.vocabulary.shape != "key"
            unit &= (
                self.peek(1).text in ("", ".", "/", ",", ";", "=", "≈")
                or self.peek(self.after_group(2)).text == ""
                and self.peek(1).text == "^"
                and self.peek(3).text == "-"
            )
            return not (differential or union or unit)
        if token.text == "|":
            return not self.bar_closes and any(t.text == "|" for t in self.tokens[self.position + 1 :])
        if token.text == "(" and (self.peek(1).text in ("≈", "=", "to") or self.peek(1).kind == "word"):
            return False
        return token.kind == "number" or (token.kind == "sign" and token.text in ("(", "[", "{", "⌊", "⌈", "cases"))

    def skip_units(self) -> None:
        while True:
            offset = self.sees("per", "/")
            if not is_unit(self.peek(offset).text) or self.peek(offset).text in self.vocabulary.names:
                return
            self.move_to(self.position + offset + 1)
            if self.accept("^"):
                self.signed()

    def _divides(self) -> bool:
        after = self.peek(1)
        per_unit = is_unit(after.text) and after.text not in self.vocabulary.names and len(after.text) > 1
        return self.sees("/") and not (per_unit and self.peek(2).text != "(")

    def _times_sign(self) -> bool:
        """`*`, or an x between two numbers."""
        cross = self.next.text in ("x", "X") and self.next.text not in self.vocabulary.names
        cross = cross and self.peek(-1).kind == self.peek(1).kind == "number" and self.vocabulary.shape != "key"
        return bool((cross or self.sees("*")) and self.take())

    def product(self) -> Node:
        negative = self.accept("-")
        node = self.factor()
        for _ in range(10 * MAX_NESTING):
            if self._divides():
                node = Div(self.as_number(node), self.denominator())
            elif self.accept("mod"):
                node = call("mod", self.as_number(node), self.as_number(self.factor()))
            elif (crossed := self._times_sign()) or self.starts_factor():
                if not crossed and self.next.kind == "number" and self.peek(-1).kind in ("number", "name"):
                    if not self.next.spaced or self.peek(-1).kind == "number" and self.peek(-2).text != "^":
                        raise self.expected("an operator")
                left = self.as_number(node)
                node = Mul((*(left.factors if isinstance(left, Mul) else (left,)), self.as_number(self.factor())))
            else:
                return Neg(self.as_number(node)) if negative else node
        raise Unreadable(f"a product is longer than the limit of {10 * MAX_NESTING} factors", self.next.column)

    def with_following(self, node: Node, even: bool) -> Node:
        """A denominator, exponent or bare argument, which may or may not take in the factors after it."""
        if not self.starts_factor() or not self.in_doubt(even):
            return node
        while self.starts_factor():
            node = mul(node, self.as_number(self.factor()))
        return node

    def denominator(self) -> Node:
        self.take()
        start, node = self.position, self.as_number(self.factor())
        if self.peek(-1).text in (")", "]") or self.tokens[start].text == "{":
            return node
        return self.with_following(node, even=not self.next.spaced and self.peek(-1).text != "!")

    def factor(self) -> Node:
        """A power, or two of them joined by `choose`, C or P."""
        node = self.signed()
        word = self.next.text
        letter = word in ("C", "P", "nCr", "nPr") and word not in self.vocabulary.names and self.peek(-1).kind != "sign"
        if not (
            self.sees("choose") or (letter and (self.peek(1).kind in ("number", "name") or self.peek(1).text == "_"))
        ):
            return node
        if word == "choose" and self.depth and self.peek(-1).kind != "number" and self.peek(-2).text in ("+", "-"):
            return node  # The brackets around it hold both sides.
        self.take()
        self.accept("_")
        k = self.number() if word == "choose" and self.depth else self.as_number(self.atom())
        return (permutations if "P" in word else binomial)(self.as_number(node), k)

    def signed(self) -> Node:
        sign = self.accept("-", "+")
        if sign is None:
            return self.power()
        with self.nested():
            operand = self.as_number(self.signed())
        return Neg(operand) if sign.text == "-" else operand

    def power(self) -> Node:
        base = self.postfix()
        if not self.accept("^"):
            return base
        if base.variables and is_event(base) and self.accept_complement():
            return call("not", base)
        with self.nested():
            exponent = self.as_number(self.atom() if self.sees("{") else self.signed())
        if base == EULER and self.peek(-1).kind != "sign" and not self.next.spaced:
            exponent = self.with_following(exponent, even=True)
        if self.sees("^"):
            raise self.expected("brackets around the first power")
        return Pow(self.as_number(base), exponent)

    def accept_complement(self) -> bool:
        end = self.after_group(0)
        found = any(self.peek(i).text in ("c", "C", "'") for i in range(end)) and end <= 3
        self.move_to(self.position + end * found)
        return found

    def postfix(self) -> Node:
        node = self.atom()
        if self.accept("!"):
            n = self.as_number(node)
            if self.sees("!") and not self.next.spaced and self.take():
                j = fresh("jik", n.symbols)
                return Product(n - 2 * j, j, ZERO, call("ceil", n / 2) - 1)
            return factorial(n)
        if node.variables and is_event(node) and self.accept("'"):
            return call("not", node)
        if self.accept("%") or (self.sees("per") and self.peek(1).text == "cent" and self.take() and self.take()):
            return Num(node.value / 100, f"{node}%") if isinstance(node, Num) else self.as_number(node) / 100
        return node

    def numeral(self) -> Node:
        token = self.take()
        text = "0" * token.text.startswith(".") + token.text
        text += "" if "e" in text else self._power_of_ten()
        mantissa, _, exponent = text.replace("...", "").partition("e")
        if len(mantissa) > MOST_DIGITS or len(exponent) > 7 or abs(int(exponent or 0)) > MOST_DIGITS:
            raise Unreadable(f"this number is past the limit of {MOST_DIGITS:,} digits", token.column)
        if self.next.kind == "number" and self.next.text.startswith(".") and not self.next.spaced:
            raise Unreadable("this number has two decimal points", token.column)
        number = Num(Fraction(Decimal(text.replace("...", ""))), "" if text.isdigit() else text)
        return self._mixed(number) if text.isdigit() else number

    def _power_of_ten(self) -> str:
        """The end of a number in scientific notation, as in 7.15 × 10^-8."""
        if self.next.text not in ("*", "x", "X") or self.next.text in self.vocabulary.names:
            return ""
        if (self.peek(1).text, self.peek(2).text) != ("10", "^") or self.peek(-2).text in ("/", "^"):
            return ""
        end = self.after_group(3 + (self.peek(3).text in ("-", "+")))
        exponent = "".join(self.peek(i).text for i in range(3, end)).strip("(){}")
        if not re.fullmatch(r"[-+]?\d+", exponent) or self.peek(end).text in ("^", "!"):
            return ""
        self.move_to(self.position + end)
        return "e" + exponent

    def _mixed(self, whole_part: Num) -> Node:
        """2 1/2 is two and a half; so, usually, is 2½."""
        if self.next.kind != "number" and self.next.text != "frac":
            return whole_part
        texts = [self.peek(i).text for i in range(7)]
        stacked = texts[0] == "frac"
        match = re.match(r"frac \{ (\d+) \} \{ (\d+) \}|(\d+) / (\d+)(?![.\d])", " ".join(texts))
        top, bottom = (Fraction(Decimal(n)) for n in match.groups() if n) if match else (Fraction(1), Fraction(0))
        if top >= bottom or self.peek(-2).text in ("^", "_", "/", "frac") or (stacked and self.in_doubt()):
            return whole_part
        self.move_to(self.position + (7 if stacked else 3))
        return Add((whole_part, Div(Num(top), Num(bottom))))

    def argument(self) -> Node:
        """One argument of a LaTeX command: a group, or a single character."""
        token = self.next
        if token.kind == "number" and len(token.text) > 1 and token.text.isdigit():
            self.tokens[self.position] = self.next = replace(token, text=token.text[1:])
            return Num(Fraction(token.text[0]))
        if token.kind == "number" and token.text.isdigit():
            return Num(Fraction(self.take().text))
        with self.nested():
            return self.as_number(self.atom())
