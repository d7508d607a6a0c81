"""Splitting a problem into tokens, and reading through them."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from symrel.errors import ProblemError
from symrel.formula.printer import GREEK

KEYWORDS = {"and", "or", "not", "if", "else", "for", "in", "at", "with", "such", "otherwise"}
LETTERS = {letter: name for name, letter in GREEK.items()} | {"µ": "mu", "ϕ": "phi", "ϵ": "epsilon"}
SPELLINGS = {
    "**": "^", "==": "=", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "−": "-", "–": "-", "‑": "-",
    "‐": "-", "—": "--", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "∩": "and", "∪": "or", "¬": "not",
    "∈": "in", "→": "->", "…": "..", "...": "..", "∼": "~", "∣": "|",
}  # fmt: skip
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
PLAIN_DIGITS = str.maketrans(RAISED + "₀₁₂₃₄₅₆₇₈₉", "0123456789-0123456789")
FRACTIONS = "½⅓⅔¼¾⅕⅙⅛"
OPENING, CLOSING = "([{", ")]}"
CONTINUES = {",", "+", "-", "*", "/", "^", "=", "<", "<=", ">", ">=", "!=", "|", "~", "..", "and", "or", "if", "else"}
SIGNS = sorted([*SPELLINGS, "<=", ">=", "!=", "..", "--", "->", *"+-*/^=<>!%|~,:;()[]{}√"], key=len, reverse=True)
TOKEN = re.compile(
    r"(?P<space>[\s\u200b-\u200f\u2060\ufeff\u00ad\x1a]+)|(?P<comment>#.*)"
    r"|(?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-−–+]?[0-9]+)?)"
    rf"|(?P<raised>⁻?[{RAISED[:-1]}]+)|(?P<fraction>[{FRACTIONS}])"
    rf"|(?P<name>∞|[{''.join(LETTERS)}](?:_\w+|[0-9₀-₉]*)|[^\W\d_](?:(?![{RAISED}{FRACTIONS}{''.join(LETTERS)}])\w)*)"
    rf"|(?P<sign>{'|'.join(map(re.escape, SIGNS))})"
)


@dataclass(frozen=True)
class Token:
    """`kind` is number, name, sign (keywords too), prose, title, typeset, blank or end (of a statement)."""

    kind: str
    text: str
    line: int
    column: int
    end: int = 0

    def touches(self, following: "Token") -> bool:
        return (self.line, self.end) == (following.line, following.column)


class Tokens:
    """A cursor over the tokens of a text."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.lines = re.split("\r\n|[\r\n\u2028\u2029\x85]", unicodedata.normalize("NFC", text.lstrip("\ufeff")))
        self.tokens = list(self._scan())
        self.position = 0

    def error(self, cause: str, token: Token | None = None) -> ProblemError:
        token = token or self.next
        return ProblemError(cause, token.line, token.column, self.lines[token.line - 1], self.file)

    def _scan(self) -> Iterator[Token]:
        opened: list[Token] = []
        last: Token | None = None
        for number, line in enumerate(self.lines, 1):
            if last is None and (
                text := re.match(r"[\s\ufeff\u200b]*(>|[Tt]itle(?=\s*:)|typeset(?=\s*:))(?:(?<!>)\s*:)?(.*)", line)
            ):
                yield Token("prose" if text[1] == ">" else text[1].lower(), " ".join(text[2].split()), number, 1)
                continue
            if last is None and not line.strip():
                yield Token("blank", "", number, 1)
            for token in self._line(line, number):
                self._balance(token, opened)
                last = None if token.text == ";" else token
                yield token if last else Token("end", "", number, token.column)
            if last and not opened and not (last.kind == "sign" and last.text in CONTINUES):
                yield Token("end", "", last.line, last.end)
                last = None
        if opened:
            raise self.error(f"this `{opened[-1].text}` is never closed", opened[-1])
        yield Token("end", "", last.line, last.end) if last else Token("end", "", len(self.lines), 1)

    def _balance(self, token: Token, opened: list[Token]) -> None:
        if token.kind == "sign" and token.text in OPENING:
            opened.append(token)
        elif token.kind == "sign" and token.text in CLOSING:
            if not opened:
                raise self.error(f"this `{token.text}` closes nothing", token)
            partner = opened.pop()
            if OPENING.index(partner.text) != CLOSING.index(token.text):
                raise self.error(f"`{token.text}` doesn't match the `{partner.text}` on line {partner.line}", token)

    def _line(self, line: str, number: int) -> Iterator[Token]:
        at, line = 0, line if line.isascii() else "".join(map(_upright, line))
        while at < len(line):
            match = TOKEN.match(line, at)
            if match is None:
                hint = "; start a line of prose with `>`" if line[at] in ".?'\"’“”$" else ""
                shown = line[at] if line[at].isprintable() else f"U+{ord(line[at]):04X}"
                raise self.error(f"`{shown}` is not part of the notation{hint}", Token("", "", number, at + 1))
            for kind, text in _spelled(match.lastgroup or "", match[0]):
                yield Token(kind, text, number, at + 1, match.end() + 1)
            at = match.end()

    @property
    def next(self) -> Token:
        return self.peek(0)

    def peek(self, ahead: int) -> Token:
        return self.tokens[max(0, min(self.position + ahead, len(self.tokens) - 1))]

    @property
    def exhausted(self) -> bool:
        return self.position >= len(self.tokens)

    def take(self) -> Token:
        self.position += 1
        return self.peek(-1)

    def sees(self, *texts: str) -> bool:
        return self.next.kind in ("sign", "name") and self.next.text in texts

    def accept(self, *texts: str) -> Token | None:
        return self.take() if self.sees(*texts) else None

    def expected(self, what: str) -> ProblemError:
        found = "the statement ends" if self.next.kind == "end" else f"found `{self.next.text}`"
        return self.error(f"expected {what}, but {found}")

    def expect(self, text: str) -> Token:
        if not self.sees(text):
            raise self.expected(f"`{text}`")
        return self.take()

    def name(self, what: str = "a name") -> Token:
        if self.next.kind != "name":
            raise self.expected(what)
        return self.take()

    def ahead(self, *stops: str) -> Iterator[tuple[int, int]]:
        """The offset and bracket depth of each coming token, up to a stop or the end of this bracket or statement."""
        depth = 0
        for offset in range(len(self.tokens) - self.position):
            token = self.peek(offset)
            sign = token.text if token.kind == "sign" else " "
            depth -= sign in CLOSING
            if token.kind == "end" or depth < 0 or (depth == 0 and sign in stops):
                return
            yield offset, depth
            depth += sign in OPENING

    def comes(self, text: str, *stops: str) -> bool:
        """Whether that sign comes outside brackets, before any of the stops."""
        return any(depth == 0 and self.peek(offset).text == text for offset, depth in self.ahead(*stops))

    def source(self, start: int) -> str:
        """What was typed from that position up to here."""
        read = list(dict.fromkeys((t.line, t.column, t.end) for t in self.tokens[start : self.position]))
        gaps = [" " if (a[0], a[2]) != b[:2] else "" for a, b in zip(read, read[1:], strict=False)]
        return "".join(
            self.lines[n - 1][a - 1 : b - 1] + gap for (n, a, b), gap in zip(read, [*gaps, ""], strict=False)
        )


def _upright(character: str) -> str:
    """A PDF gives italic letters of its own, and some keyboards give wide ones."""
    styled = unicodedata.decomposition(character).startswith(("<font>", "<wide>"))
    return unicodedata.normalize("NFKC", character)[:1] if styled else character


def _spelled(kind: str, text: str) -> list[tuple[str, str]]:
    """The plain tokens that a typed one stands for."""
    match kind:
        case "number":
            return [(kind, re.sub("[−–]", "-", text))]
        case "raised":
            power = text.translate(PLAIN_DIGITS)
            return [("sign", "^"), *[("sign", "-")] * power.startswith("-"), ("number", power.lstrip("-"))]
        case "fraction":
            top, bottom = unicodedata.normalize("NFKD", text).split("⁄")
            return [("sign", "("), ("number", top), ("sign", "/"), ("number", bottom), ("sign", ")")]
        case "name":
            name = "inf" if text == "∞" else (LETTERS.get(text[0], text[0]) + text[1:]).translate(PLAIN_DIGITS)
            return [("sign" if name in KEYWORDS else "name", name)]
        case "sign":
            return [(kind, SPELLINGS.get(text, text))]
    return []
