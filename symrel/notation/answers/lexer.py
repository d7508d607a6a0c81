"""A typed answer as tokens, with LaTeX's and Unicode's spellings made plain."""

import re
import unicodedata
from dataclasses import dataclass

from symrel.errors import Unreadable
from symrel.notation.answers.vocabulary import FUNCTION_WORDS, KEYWORDS, Vocabulary, is_unit
from symrel.notation.tokens import LETTERS, PLAIN_DIGITS, SPELLINGS

SIGNS = SPELLINGS | {
    "=<": "<=", "<>": "!=", "=/=": "!=", "≦": "<=", "≧": ">=", "≃": "≈", "≅": "≈", "≐": "≈", "~=": "≈", "~~": "≈",
    "+-": "±", "+/-": "±", "—": "-", "∙": "*", "•": "*", "✕": "*", "∕": "/", "⁄": "/", "∧": "and", "∨": "or",
    "&&": "and", "<=>": "iff", "⇔": "iff", "⟺": "iff", "=>": "iff", "⇒": "iff", "⟹": "iff", "∴": "iff",
    "…": "...", "...": "...", "⋯": "...", "′": "'", "’": "'", "ˆ": "^", "\n": ";", "Ø": "∅",
}  # fmt: skip
NAMED_SIGNS = {"∞": "inf", "√": "sqrt", "∛": "cbrt", "∑": "sum", "∏": "prod", "∫": "integral", "ℯ": "e", "ϑ": "theta"}
COMMANDS = {
    **dict.fromkeys(["le", "leq", "leqslant"], "<="), **dict.fromkeys(["ge", "geq", "geqslant"], ">="),
    **dict.fromkeys(["cdot", "times", "ast"], "*"), **dict.fromkeys(["dots", "ldots", "cdots"], "..."),
    **dict.fromkeys(["approx", "simeq", "cong", "doteq"], "≈"), **dict.fromkeys(["mid", "vert", "lvert", "rvert"], "|"),
    **dict.fromkeys(["iff", "implies", "Rightarrow", "Leftrightarrow", "Longrightarrow", "therefore"], "iff"),
    **dict.fromkeys(["cap", "land", "wedge"], "and"), **dict.fromkeys(["cup", "lor", "vee"], "or"),
    **dict.fromkeys(["emptyset", "varnothing"], "∅"), **dict.fromkeys(["bar", "overline"], "bar"),
    "ne": "!=", "neq": "!=", "lt": "<", "gt": ">", "div": "/", "over": "over", "pm": "±", "sim": "~", "to": "->",
    "rightarrow": "->", "lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉", "neg": "not", "lnot": "not",
    "bmod": "mod", "colon": ":", "%": "%", "{": "{", "}": "}", "lbrace": "{", "rbrace": "}", "\\": ";", "|": "|",
    "prime": "'", "_": "_",
}  # fmt: skip
# Their braces only mark where the style ends.
STYLES = r"(?:text[a-z]*|math[a-z]+|operatorname\*?|boxed|fbox|mbox|boldsymbol|bm|underline|emph|ensuremath)"
TOKEN = re.compile(
    r"(?P<open>\\left\\\{\s*\\begin\{array\}\{\w*\}|\\begin\{d?cases\*?\})"
    r"|(?P<close>\\end\{array\}\s*\\right\.|\\end\{d?cases\*?\})"
    r"|(?P<space>[^\S\n]+|[$£€`\u200b-\u200f\u2060\ufeff]|\\[,;:! ()\[\]$]|\\(?:left|right)\.|\{\}(?=\s*[-+^_\\])"
    r"|\\(?:left|right|middle|[bB]igg?[lrm]?|q?quad|(?:display|text|script)style|(?:no)?limits|rm|nonumber|notag)(?![a-zA-Z]))"
    rf"|(?P<style>\\{STYLES}\s*\{{|\\{STYLES}\s)"
    r"|(?P<row>\\\\(?:\[[\d.]+[a-z]+\])?)"
    r"|(?P<recurring>[0-9]*\.[0-9]*\\(?:overline|bar|dot)(?:\{[0-9]+\}|\s?[0-9]))"
    r"|(?P<number>(?:[1-9][0-9]{0,2}(?:(?:[ \u00a0\u2009\u202f']|\\,)[0-9]{3})+(?![0-9/])|[0-9]+|(?=\.[0-9]))"
    r"(?:\.[0-9]+(?:\\,[0-9]{3})*(?:\.\.\.|…|\\l?dots(?:\{\})?)?)?(?:[eE][-−–+]?[0-9]+(?![0-9]*\.[0-9]))?)"
    r"|(?P<command>\\(?:[a-zA-Z]+|.))"
    r"|(?P<letters>Phi_inv|log10(?=\()|log2(?=\()|[A-Za-z]+(?:'[st]\b)?)"
    rf"|(?P<sign>{'|'.join(map(re.escape, sorted([*SIGNS, '<=', '>=', '!=', '..', '->'], key=len, reverse=True)))}|.)",
    re.DOTALL,
)
SUBSCRIPT = re.compile(r"_\{((?:\\[a-z]+\{[^{}]*\}|[^{}])*)\}|_?([0-9]+)|_(\\?[A-Za-z0-9]+)")
BOUND = re.compile(r"(?<![A-Za-z\\])(d)\}? ?([a-z])\b|[{(\[, ]([a-z]) ?(?:[=,]|in )")
ENGLISH = {"let", "the", "then", "so", "now", "ans", "get", "use", "yes", "we", "it", "by"}
SINGLETONS = {"Half": "(1/2)", "One": "1", "Zero": "0", "Infinity": "oo", "EmptySet": "∅"}
MODULES = re.compile(rf"\b(?:S\.({'|'.join(SINGLETONS)})\b|(?:sympy|sp|math|Math|numpy|np)\.(?=[A-Za-z]{{2}}|[eES]\b))")
# In scientific notation a comma can't be one between thousands.
MANTISSA = re.compile(r"((?:^|[=≈$] *|approx *)-?[0-9]),(?=[0-9]+ *(?:(?:\\cdot|\\times|[×·⋅*x]) *10|[eE][-−]))")
OPERATORS = re.compile(r"(?i)sum|int|prod|[∑Σ∫∏]")


@dataclass
class Token:
    """`kind` is number, name, word (one that means nothing here), sign or end."""

    kind: str
    text: str
    column: int
    spaced: bool = False


def _flattened(text: str) -> str:
    """With raised, lowered and styled characters in plain ones: x⁻² as x^{−2}."""
    if text.isascii():
        return text
    text = re.sub("([⁰¹²³⁴-⁹]+)[⁄/]([₀-₉]+)", lambda m: m.expand(r"\\frac{\1}{\2}").translate(PLAIN_DIGITS), text)
    found, open_script = [], ""
    for c in unicodedata.normalize("NFC", text):
        kind = unicodedata.decomposition(c).partition(" ")[0]
        script = {"<super>": "^", "<sub>": "_"}.get(kind, "")
        found += ["}"] * bool(open_script and script != open_script) + [script + "{"] * (
            script not in ("", open_script)
        )
        open_script = script
        if kind == "<fraction>":
            found.append("\\frac{" + unicodedata.normalize("NFKD", c).replace("⁄", "}{") + "}")
        else:
            found.append(unicodedata.normalize("NFKD", c) if script or kind in ("<font>", "<wide>") else c)
    return "".join(found) + "}" * bool(open_script)


def _without_modules(text: str) -> str:
    """Python's `math.exp` as `exp`, and SymPy's `S.Half` as a number. Each character keeps its column."""
    return MODULES.sub(lambda match: SINGLETONS.get(match[1], "").rjust(len(match[0])), text)


class Lexer:
    def __init__(self, typed: str, vocabulary: Vocabulary) -> None:
        self.text, self.vocabulary = _without_modules(_flattened(typed)).replace("{,}", ","), vocabulary
        self.text = MANTISSA.sub(r"\1.", self.text)
        self.tokens: list[Token] = []
        self.at, self.column, self.spaced = 0, 0, False
        # For each open brace, whether its partner is to be dropped.
        self.braces: list[bool] = []
        self.in_cases = 0
        self.bound = (
            {c for groups in BOUND.findall(self.text) for c in groups} if OPERATORS.search(self.text) else set()
        )

    def scan(self) -> list[Token]:
        while self.at < len(self.text):
            match = TOKEN.match(self.text, self.at)
            assert match is not None
            self.column, self.at = self.at + 1, match.end()
            getattr(self, f"_{match.lastgroup}")(match[0])
        if any(self.braces):
            raise Unreadable("a `{` is never closed", len(self.text))
        return [*self.tokens, Token("end", "", len(self.text) + 1, True)]

    def emit(self, kind: str, text: str) -> None:
        self.tokens.append(Token(kind, text, self.column, self.spaced))
        self.spaced = False

    def _space(self, text: str) -> None:
        self.spaced |= not text.startswith(("\\left", "\\right", "\\big", "\\Big", "\\!"))

    def _open(self, text: str) -> None:
        self.in_cases += 1
        self.emit("sign", "cases")

    def _close(self, text: str) -> None:
        self.in_cases -= 1
        self.emit("sign", "endcases")

    def _style(self, text: str) -> None:
        if text.endswith("{"):
            # After ^ or _ the braces are also the group.
            grouping = bool(self.tokens) and self.tokens[-1].text in ("^", "_")
            self.braces.append(not grouping)
            if grouping:
                self.emit("sign", "{")

    def _row(self, text: str) -> None:
        self.emit("sign", ";")

    def _recurring(self, text: str) -> None:
        head, tail = text.partition("\\")[0], re.sub(r"\D", "", text.partition("\\")[2])
        whole, _, places = head.partition(".")
        if len(head + tail) > 200:
            raise Unreadable("this recurring decimal is too long", self.column)
        top = int(f"0{whole}{places}{tail}") - int(f"0{whole}{places}")
        for token in ("(", str(top), "/", "9" * len(tail) + "0" * len(places), ")"):
            self.emit("number" if token.isdigit() else "sign", token)

    def _number(self, text: str) -> None:
        text = re.sub(r"…|\\l?dots(\{\})?", "...", text)
        self.emit("number", re.sub(r"\s|'|\\,", "", text).replace("−", "-").replace("–", "-").lower())

    def _command(self, text: str) -> None:
        word = text[1:]
        if word in COMMANDS:
            self.emit("sign", COMMANDS[word])
            return
        word = {"dfrac": "frac", "tfrac": "frac", "cfrac": "frac", "dbinom": "binom", "tbinom": "binom"}.get(word, word)
        word = word.removeprefix("var") if word in ("varepsilon", "varphi", "vartheta") else word
        if word in KEYWORDS:
            self.emit("sign", KEYWORDS[word])
        elif self.vocabulary.knows(word):
            self.name(word)
        else:
            self.emit("word", text)

    def _sign(self, text: str) -> None:
        if text in NAMED_SIGNS or text in LETTERS:
            word = NAMED_SIGNS.get(text) or LETTERS[text]
            self.name(word if word in self.vocabulary.declared else {"Sigma": "sum", "Pi": "prod"}.get(word, word))
        elif text == "}" and self.braces and self.braces.pop():
            self.spaced = True
        elif text == "&":
            self.emit("sign", "&" if self.in_cases else "and")
        elif text.isalpha():
            self.name(text)
        elif text != "\n" or not self.in_cases:
            self.braces += [False] * (text == "{")
            self.emit("sign", SIGNS.get(text, text))

    def _letters(self, word: str) -> None:
        vocabulary = self.vocabulary
        spelled = word in vocabulary.declared or (word.isupper() and set(word) <= set(vocabulary.declared))
        if not spelled and word.lower() in KEYWORDS and not self._is_call(word):
            self.emit("sign", KEYWORDS[word.lower()])
        elif vocabulary.knows(word) or len(word) == 1 or self._subscripted(word)[0]:
            self.name(word)
        elif (pieces := self._pieces(word)) is None:
            self.emit("word", word)
        else:
            for piece in pieces[:-1]:
                self.emit("name", vocabulary.declared.get(piece, piece))
            self.name(pieces[-1])

    def _is_call(self, word: str) -> bool:
        return word in ("And", "Or", "Not", "Mod", "mod") and self.text[self.at : self.at + 1] == "("

    def _subscripted(self, stem: str) -> tuple[str, int]:
        """The declared name that the stem and what follows it spell, and where that ends."""
        if match := SUBSCRIPT.match(self.text, self.at):
            below = re.sub(rf"\\{STYLES}|[\\{{}} ]", "", match[1] or match[2] or match[3] or "")
            for cut in range(len(below), 0 if match[3] else len(below) - 1, -1):
                if name := self.vocabulary.declared.get(stem + below[:cut]):
                    return name, match.end() - (len(below) - cut)
        return "", self.at

    def name(self, word: str) -> None:
        name, self.at = self._subscripted(word)
        if not name and self.vocabulary.shape == "key" and (digits := re.match("[0-9]+", self.text[self.at :])):
            if word.lower() not in FUNCTION_WORDS and word not in ("C", "P"):
                name, self.at = word + digits[0], self.at + digits.end()
        self.emit("name", name or self.vocabulary.declared.get(word, word))

    def _pieces(self, word: str) -> list[str] | None:
        """Names written side by side, as in `np`. One of them may be a letter that the problem doesn't have."""
        if len(word) > 24 or (is_unit(word) and self.spaced) or word.lower() in ENGLISH:
            return None
        best: dict[int, tuple[int, int, list[str]]] = {0: (0, 0, [])}
        for end in range(1, len(word) + 1):
            options = []
            for start, (strange, count, pieces) in best.items():
                piece = word[start:end]
                known = piece in self.bound or (self.vocabulary.knows(piece) and (piece != "E" or start == 0))
                known |= end == len(word) and bool(self._subscripted(piece)[0])
                if known or len(piece) == 1:
                    options.append((strange + (not known), count + 1, [*pieces, piece]))
            best[end] = min(options)
        strange, count, pieces = best[len(word)]
        short = len(word) < 4 and (strange < 2 or (self.vocabulary.shape == "key" and word.islower()))
        return pieces if not strange or short else None
