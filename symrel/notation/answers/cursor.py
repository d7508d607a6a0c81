"""Moving through the tokens of an answer, and noting where it can be read in two ways."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from symrel.errors import Unreadable
from symrel.limits import MAX_NESTING
from symrel.notation.answers.lexer import Token
from symrel.notation.answers.vocabulary import Vocabulary

T = TypeVar("T")
PARTNERS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉", "cases": "endcases"}


class Cursor:
    """With `otherwise`, each doubtful spot is read in its less usual way."""

    def __init__(self, tokens: list[Token], vocabulary: Vocabulary, otherwise: bool = False) -> None:
        self.vocabulary, self.otherwise = vocabulary, otherwise
        # "usual" if one reading is the convention, and "even" if neither is.
        self.doubt = ""
        self.tokens = self._with_decimal_commas(tokens) if any(t.text == "," for t in tokens) else list(tokens)
        self.position = self.depth = 0
        self.next = self.tokens[0]

    def in_doubt(self, even: bool = False) -> bool:
        """Notes a doubtful spot, and says whether to take the less usual reading."""
        self.doubt = "even" if even else self.doubt or "usual"
        return self.otherwise

    def _with_decimal_commas(self, tokens: list[Token]) -> list[Token]:
        texts = [token.text for token in tokens]
        single = self.vocabulary.shape in ("value", "key", "truth")
        found: list[Token] = []
        lists = [self.vocabulary.shape == "list"]
        at = 0
        while at < len(tokens):
            token, end = tokens[at], at + 1
            if token.text in PARTNERS and token.kind == "sign":
                called = (
                    at > 0 and tokens[at - 1].kind in ("name", "word") and texts[at - 1] not in self.vocabulary.names
                )
                takes_one = called and texts[at - 1].lower() in ("exp", "ln", "sqrt", "phi", "frac")
                grouping = single and self.vocabulary.shape != "key" and not called and texts[at - 1] not in ("in", "_")
                lists.append(not (takes_one or grouping) or (token.text == "(" and lists[-1] and not takes_one))
            elif token.text in PARTNERS.values() and len(lists) > 1:
                lists.pop()
            while token.text.isdigit() and texts[end] == "," and tokens[end + 1].kind == "number":
                if tokens[end].spaced or tokens[end + 1].spaced:
                    break
                end += 2
            typed = "".join(texts[at:end])
            # A list with semicolons, or with spaces after its commas, leaves bare commas for decimals.
            other_separator = ";" in texts or any(
                a == "," and b.spaced for a, b in zip(texts, tokens[1:], strict=False)
            )
            free = (
                not lists[-1] or (other_separator and typed.startswith("0,") and "(" not in texts[1:]) or ";" in texts
            )
            free &= not (at > 1 and texts[at - 2] == "in" and texts[end] in (")", "]", "}"))
            if end > at + 1 and free and "..." not in texts and (number := self._comma_number(typed)):
                token = replace(token, text=number)
            else:
                end = at + 1
            found.append(token)
            at = end
        return found

    def _comma_number(self, typed: str) -> str:
        grouped = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", typed)
        decimal = re.fullmatch(r"\d+,\d+(e[-+]?\d+)?", typed)
        if grouped and not (decimal and self.in_doubt(even=True)):
            return typed.replace(",", "")
        return typed.replace(",", ".") if decimal else ""

    def peek(self, ahead: int) -> Token:
        return self.tokens[max(0, min(self.position + ahead, len(self.tokens) - 1))]

    def move_to(self, position: int) -> None:
        self.position = min(position, len(self.tokens) - 1)
        self.next = self.tokens[self.position]

    def take(self) -> Token:
        token = self.next
        self.move_to(self.position + 1)
        return token

    def sees(self, *texts: str) -> bool:
        return self.next.text in texts and self.next.kind == "sign"

    def accept(self, *texts: str) -> Token | None:
        return self.take() if self.next.text in texts and self.next.kind == "sign" else None

    def expected(self, what: str) -> Unreadable:
        found = "the answer ends" if self.next.kind == "end" else f"found `{self.next.text[:30]}`"
        return Unreadable(f"expected {what}, but {found}", self.next.column)

    def expect(self, *texts: str) -> Token:
        if not self.sees(*texts):
            raise self.expected(f"`{texts[0]}`")
        return self.take()

    def listed(self, item: Callable[[], T]) -> list[T]:
        items = [item()]
        while self.accept(",", ";"):
            items.append(item())
        return items

    def after_group(self, offset: int) -> int:
        """The offset just past the token there, or past the brackets that it opens."""
        depth = 0
        while True:
            token = self.peek(offset)
            depth += (token.text in PARTNERS) - (token.text in PARTNERS.values()) if token.kind == "sign" else 0
            offset += 1
            if depth <= 0 or token.kind == "end":
                return offset

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise Unreadable(f"the answer is nested more deeply than the limit of {MAX_NESTING}", self.next.column)
        yield
        self.depth -= 1
