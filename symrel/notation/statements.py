"""A whole problem file: its prose, its statements and its parts."""

import re
from dataclasses import fields, replace
from fractions import Fraction
from functools import lru_cache
from itertools import count, product
from string import ascii_lowercase

from symrel.errors import ProblemError, Refusal
from symrel.formula.build import literal, meaning
from symrel.formula.chance import Dist, Query
from symrel.formula.decimals import as_decimal
from symrel.formula.evaluate import rational
from symrel.formula.tree import Each, Index, Node, Sym, lift
from symrel.limits import MAX_FILE_BYTES
from symrel.model.marking import Marking
from symrel.model.problem import Part, Problem, Scope
from symrel.model.variables import is_event
from symrel.notation.declarations import Declarations
from symrel.notation.expressions import CONSTANTS
from symrel.notation.tokens import Token, Tokens


def read_problem(text: str, file: str = "<problem>", student: str | None = None, seed: str = "") -> Problem:
    """With a `student`, each `vary` line takes that student's value; else its first."""
    if len(text) > MAX_FILE_BYTES:
        raise ProblemError(f"the problem is longer than the limit of {MAX_FILE_BYTES:,} characters", file=file)
    reader = Statements(Tokens(text, file))
    reader.student, reader.seed = student, seed
    try:
        return reader.read()
    except Refusal as error:
        raise reader.tokens.error(str(error)) from None
    except RecursionError:
        raise reader.tokens.error("the formula is nested too deeply") from None


@lru_cache(maxsize=256)
def read_conditions(text: str) -> Scope:
    """What would follow `let`."""
    if not text.strip():
        return Scope()
    reader = Statements(Tokens(text.strip().removeprefix("let "), "<let>"))
    reader.let("let")
    if reader.tokens.next.kind != "end":
        raise reader.tokens.expected("a comma or the end of the conditions")
    return reader.problem.scope


def _plain_number(node: Node) -> Node:
    """2 n, with n = 3, as 6."""
    value = rational(node) or Fraction(0)
    return (as_decimal(value) if "." in str(node) else None) or lift(value)


class Statements(Declarations):
    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self.prose: list[str] = []

    def read(self) -> Problem:
        tokens, problem = self.tokens, self.problem
        while not tokens.exhausted:
            if tokens.next.kind in ("name", "number", "sign"):
                self.statement()
                if tokens.next.kind != "end":
                    raise tokens.expected("the end of the statement")
                continue
            token = tokens.take()
            if token.kind == "prose":
                self.prose.append(token.text)
            elif token.kind == "title":
                problem.title = token.text
            elif token.kind == "typeset":
                self.typeset(token)
            elif token.kind == "blank":
                self.end_paragraph()
        self.end_paragraph()
        if not problem.parts:
            raise ProblemError("there is no question; add one, such as `(a) E[X]`", file=tokens.file)
        problem.names, problem.meanings = set(self.names), dict(self.names)
        return self.with_values_in_prose(self.labelled(problem))

    def typeset(self, line: Token) -> None:
        name, _, maths = (part.strip() for part in line.text.partition("="))
        if not re.fullmatch(r"\w+", name) or not maths:
            raise self.tokens.error("write a name and its LaTeX, as in `typeset: R_TMR = R_{\\mathrm{TMR}}`", line)
        self.problem.typeset[name] = maths.strip("$ ")

    def end_paragraph(self) -> None:
        self.problem.statement += [
            " ".join(text.split()) for text in re.split("\n\n+", "\n".join(self.prose)) if text.strip()
        ]
        self.prose.clear()

    def labelled(self, problem: Problem) -> Problem:
        used = {part.label for part in problem.parts}
        letters = ("".join(word) for length in count(1) for word in product(ascii_lowercase, repeat=length))
        free = (letter for letter in letters if letter not in used)
        problem.parts = [replace(part, label=part.label or next(free)) for part in problem.parts]
        return problem

    def with_values_in_prose(self, problem: Problem) -> Problem:
        def value(match: re.Match[str]) -> str:
            node = self.names.get(match[1])
            if not isinstance(node, Node) or node.variables or node.has(Query):
                line = next(i for i, text in enumerate(self.tokens.lines) if match[0] in text)
                place = Token("", "", line + 1, self.tokens.lines[line].index(match[0]) + 1)
                raise self.tokens.error(f"`{match[1]}` is not the name of a number", place)
            return str(
                node if node.symbols or rational(node) is None or literal(node) is not None else _plain_number(node)
            )

        def filled(text: str) -> str:
            return re.sub(r"\\val\{(\w+)\}", value, text)

        problem.title, problem.statement = filled(problem.title), list(map(filled, problem.statement))
        problem.parts = [replace(part, prompt=filled(part.prompt)) for part in problem.parts]
        return problem

    def statement(self) -> None:
        tokens = self.tokens
        keywords = {"let": self.let, "unknown": self.let, "given": self.facts, "vary": self.vary}
        keywords |= {"events": self.unspecified, "variables": self.unspecified}
        if tokens.sees(*keywords) and tokens.next.text not in self.names:
            keyword = tokens.take().text
            keywords[keyword](keyword)
        elif tokens.comes("~"):
            self.variables()
        elif tokens.next.kind == "name" and tokens.peek(1).text == "=":
            self.definition()
        else:
            self.part()
        self.end_paragraph()
        for symbol in self.running:
            del self.names[symbol.name]
        self.running.clear()

    def part(self) -> None:
        tokens, problem = self.tokens, self.problem
        label = self.label()
        start, first = tokens.position, tokens.next
        question = self.question()
        if isinstance(question, Each | Dist) or (question.variables and not isinstance(meaning(question), Query)):
            what = f"P({question})" if is_event(question) else f"E[{question}] or distribution({question})"
            raise tokens.error(f"this is random, not a question; did you mean {what}?", first)
        scope = problem.scope
        for symbol, integer in self.running.items():
            scope = scope.with_symbol(symbol, integer)
        values = self.listed(self.assignment) if tokens.accept("at") else []
        source = tokens.source(start)
        marking = self.marking()
        prompt, self.prose = " ".join(self.prose), []
        problem.parts.append(Part(label, question, source, scope, tuple(values), prompt, marking))

    def label(self) -> str:
        tokens = self.tokens
        word = tokens.peek(1)
        close = next((at for at in (2, 3) if tokens.peek(at).text == ")"), 0)
        one_word = word.kind != "sign" or word.text.isalpha()
        one_word &= close == 2 or (
            word.kind == "number" and word.touches(tokens.peek(2)) and tokens.peek(2).kind == "name"
        )
        if not (tokens.sees("(") and close and one_word):
            return ""
        after = tokens.peek(close + 1)
        if after.kind == "end" or (tokens.peek(close).touches(after) and word.text in (*self.names, *CONSTANTS)):
            return ""
        if tokens.peek(close).touches(after) and word.kind == "number":
            return ""
        start = tokens.position
        tokens.position += close + 1
        label = tokens.source(start)[1:-1].strip()
        if any(part.label == label for part in self.problem.parts):
            raise tokens.error(f"there is already a part ({label})", word)
        return label

    def assignment(self) -> tuple[Node, Node]:
        name = self.tokens.name("a parameter")
        target = self.named(name)
        if not isinstance(target, Sym | Index):
            raise self.tokens.error(f"`{name.text}` is not a parameter, so `at` can't give it a value", name)
        self.tokens.expect("=")
        start, value = self.tokens.next, self.number()
        if value.variables:
            raise self.tokens.error("`at` takes numbers, not random variables", start)
        return target, value

    def marking(self) -> Marking:
        tokens, marking, separator = self.tokens, Marking(), "with"
        while tokens.accept(separator):
            names = [setting.name for setting in fields(Marking)]
            if not tokens.sees(*names):
                raise tokens.expected("one of " + ", ".join(f"`{name}`" for name in names))
            name = tokens.take().text
            start = tokens.expect("=")
            value = tokens.name().text if name == "form" else rational(self.number())
            if value is None:
                raise tokens.error(f"`{name}` must be a plain number", start)
            marking, separator = marking.with_setting(name, value), ","
        return marking
