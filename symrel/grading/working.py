"""Checking a student's derivation, line by line."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

from symrel.errors import Unreadable
from symrel.formula.build import compare
from symrel.formula.chance import Dist, Query, Rv
from symrel.formula.evaluate import NoValue
from symrel.formula.rewrite import substitute, without_names
from symrel.formula.text import unicode
from symrel.formula.tree import YES, Binder, Compare, Const, Integral, Label, Node, SetOf, Sym
from symrel.grading.chains import judge_link
from symrel.grading.key import CANNOT_EVALUATE, Key
from symrel.grading.precise import Budget, OutOfTime
from symrel.grading.verdicts import CORRECT, Counterexample, Finding, Result, Verdict
from symrel.limits import MAX_ANSWER_LENGTH
from symrel.model.problem import Scope
from symrel.model.variables import is_event
from symrel.notation.answers.arithmetic import ORDERS
from symrel.notation.answers.lexer import Lexer
from symrel.notation.answers.reading import OPENERS, Reader, Reading
from symrel.notation.answers.vocabulary import CONSTANTS, Vocabulary

MOST_LINES = 200
MARKUP = re.compile(
    r"\\(?:begin|end)\{(?:align|aligned|alignat|flalign|equation|gather|gathered|eqnarray|split|multline)\*?\}(?:\{\d\})?"
    r"|\\(?:tag\*?|label|why|intertext)\{(?:[^{}]|\{[^{}]*\})*\}|(?<![\d\\ ]) *(?<!\\)%(?!\s*$).*|^\s*%.*"
)
CASES = re.compile(r"\\begin\{d?cases\}.*?\\end\{d?cases\}", re.DOTALL)
# A reason after the formula: behind &&, #, or a gap and brackets, or as trailing LaTeX text.
REASON = re.compile(
    r"(?:&\s*&|#|(?<=\S)\s{2,}[\[(][A-Za-z]{2,}[ \])]|(?<=\S)\s[\[(](?:by|since|from|using|as) "
    r"|(?:&|\\q?quad)\s*\\text\{\s*(?!if|for|otherwise|where)).*"
)


@dataclass(frozen=True)
class WorkingResult:
    """`line` is the first that doesn't follow, or can't be judged, counted from 1. `final` marks the last value."""

    verdict: Verdict
    line: int | None
    feedback: str
    counterexample: Counterexample | None = None
    final: Result | None = None

    def __str__(self) -> str:
        return f"{self.verdict}\n{self.feedback}"


def lines_of(text: str) -> list[tuple[int, str]]:
    """Each line of the derivation, with the number of the line on which it starts in the text."""
    tabular = "\\\\" in CASES.sub("", text)
    kept = CASES.sub(
        lambda m: m[0].replace("\n", " ").replace("\\\\", "\0").replace("&", "\1") + "\n" * m[0].count("\n"), text
    )
    found: list[tuple[int, str]] = []
    for number, typed in enumerate(kept.splitlines(), 1):
        for row in re.split(r"\\\\(?:\[[\d.]+[a-z]+\])?", MARKUP.sub("", typed) if tabular or "\\" in text else typed):
            row = REASON.sub("", row).replace("&", " ").replace("\0", "\\\\").replace("\1", "&").strip(" \t$,.")
            row = re.sub(r"^(?:\\q?quad|\{\}|\\\[|\s)+|\\\]$", "", row)
            unfinished = found and (found[-1][1][-1] in "+-*/=" or found[-1][1].count("(") > found[-1][1].count(")"))
            if row and found and (unfinished or re.match(r"[+*]|\\cdot|\\times|[-−][^=]*$", row)):
                found[-1] = found[-1][0], f"{found[-1][1]} {row}"
            elif row:
                found.append((number, row))
    return found


class LineReader(Reader):
    """`functions` are those that earlier lines defined, as in R(t) = ..., each with its variable."""

    functions: dict[str, tuple[Sym, Node]]
    defines: tuple[str, Sym] | None = None

    def named(self) -> Node:
        if self.next.text not in self.functions or self.peek(1).text != "(":
            return super().named()
        x, body = self.functions[self.take().text]
        return substitute(body, {x: self.as_number(self.atom())})

    def line(self) -> tuple[str, list[Node | None], list[str]]:
        """What leads into the line, its members (None for a label) and the relations between them."""
        while self.next.text.lower() in (*OPENERS, "let", "then", "now", "also") or self.sees("and", "if"):
            self.take()
            self.accept(",", ":")
        lead = self.take().text if self.sees("=", "≈", "iff", *ORDERS) else ""
        members, links = [self.first()], []
        while link := self.accept("=", "≈", "~", "iff", *ORDERS):
            links.append(link.text)
            members.append((self.distribution() if link.text == "~" else None) or self.side())
        if self.next.kind != "end":
            raise self.expected("the end of the line")
        return lead, members, links

    def side(self) -> Node:
        node = self.span()
        self.skip_units()
        return self.pieces(node) if self.sees("if") or self._condition_follows() else node

    def first(self) -> Node | None:
        start = self.position
        plain_name = self.peek(1).text in ("=", "~") and self.next.kind in ("name", "word")
        if plain_name and self.next.text not in self.vocabulary.names and self.next.text not in CONSTANTS:
            return Sym(self.take().text)
        name, argument = self.next.text, self.vocabulary.names.get(self.peek(2).text, Sym(self.peek(2).text))
        shaped = self.peek(2).kind == "name" and [self.peek(i).text for i in (1, 3, 4)] == ["(", ")", "="]
        if (
            shaped
            and isinstance(argument, Sym)
            and not self.vocabulary.knows(name)
            and name not in (*self.functions, "P")
        ):
            self.defines = name, argument
            self.move_to(start + 4)
            return None
        with suppress(Unreadable):
            node = self.side()
            if node.has(Query) or not (node.variables or self.strangers(node)):
                return node
        self.move_to(start)
        if self.skip_label():
            self.move_to(self.position - 1)
            return None
        return self.side()


class Derivation:
    """`solve` answers a question about the problem, in the given scope."""

    def __init__(self, key: Key, unknown: Node | None, solve: Callable[[Node, Scope], Node | None]) -> None:
        self.key, self.unknown, self.solve = key, unknown, cache(solve)
        self.names = dict(key.vocabulary.names)
        self.functions: dict[str, tuple[Sym, Node]] = {}
        self.last: Node | None = None

    def valued(self, node: Node, scope: Scope) -> Node:
        """With each P(...) and E[...] replaced by its true value."""
        if isinstance(node, Query) and not node.variables:
            value = None if isinstance(node.subject, Label) else self.solve(node, scope)
            if value is None:
                raise NoValue(f"{unicode(node)} is not something that can be worked out from the problem")
            return value
        if isinstance(node, Binder) and node.body.has(Query):
            inner = scope.without(node.var).with_symbol(node.var, integer=not isinstance(node, Integral))
            limits = [
                compare(a, "<=", b)
                for a, b in ((node.low, node.var), (node.var, node.high))
                if not (a + b).has(Const, Query)
            ]
            body = self.valued(node.body, inner.where(*limits))
            return type(node)(body, node.var, self.valued(node.low, scope), self.valued(node.high, scope))
        return (
            node.map(lambda child: self.valued(child, scope)) if node.has(Query) and not isinstance(node, Rv) else node
        )

    def link(self, before: Node, relation: str, after: Node) -> Finding:
        a, b = (self.valued(without_names(side), self.key.scope) for side in (before, after))
        shapes = self.key.shapes(Budget(self.key.time_limit), a, b)
        finding = (
            shapes.exactly(compare(a, relation, b), YES) if relation in ORDERS else judge_link(shapes, a, relation, b)
        )
        undefined = sorted(x.name for x in a.symbols ^ b.symbols if x.name not in self.names and not x.local)
        if undefined and finding.verdict == Verdict.INCORRECT:
            raise NoValue(f"nothing says what {undefined[0]} is")
        return finding

    def as_equation(self, before: Node, relation: str, after: Node) -> Finding:
        """A line of solving for the unknown follows if it keeps the solutions."""
        a, b = (self.valued(without_names(side), self.key.scope) for side in (before, after))
        shapes, key = self.key.shapes(Budget(self.key.time_limit), a, b), self.key.value
        if is_event(key):
            return shapes.exactly(compare(a, relation, b), key) if relation in ORDERS else CORRECT
        findings = []
        for solution in key.items if isinstance(key, SetOf) else (key,):
            left, right = (substitute(side, {self.unknown: solution}) for side in (a, b))
            finding = (
                shapes.exactly(compare(left, relation, right), YES)
                if relation in ORDERS
                else judge_link(shapes, left, "≈" if relation == "≈" else "=", right)
            )
            findings.append(replace(finding, note="It doesn't hold at the solution."))
        return min(findings, key=lambda finding: finding.verdict != Verdict.CORRECT, default=CORRECT)

    def take(self, text: str) -> tuple[Finding, str]:
        """How the line fares, and the step in it that fails."""
        vocabulary = Vocabulary(self.names, "value")
        reader = LineReader(Lexer(text, vocabulary).scan(), vocabulary)
        reader.functions = self.functions
        lead, members, links = reader.line()
        if reader.defines and members[1]:
            self.functions[reader.defines[0]] = reader.defines[1], members[1]
        if lead and lead != "iff":
            members, links = [self.last, *members], [lead, *links]
        first = members[0]
        if isinstance(first, Sym) and first.name not in self.names and links and links[0] in ("=", "~") and members[1]:
            self.names[first.name] = Rv(first.name, (), members[1]) if isinstance(members[1], Dist) else members[1]
            members[0] = None
        for before, relation, after in zip(members, links, members[1:], strict=False):
            if before is None or after is None or relation == "iff" or isinstance(after, Dist) or before.variables:
                continue
            finding = self.link(before, "≈" if relation == "~" else relation, after)
            if finding.verdict != Verdict.CORRECT and self.unknown in before.symbols | after.symbols:
                finding = self.as_equation(before, relation, after)
            if finding.verdict not in (Verdict.CORRECT, Verdict.CLOSE):
                return finding, f"{unicode(before)} {unicode.relation(relation)} {unicode(after)}"
        self.last = members[-1]
        if is_event(self.key.value) and links and set(links) <= set(ORDERS):
            self.last = Compare(tuple(links), tuple(member for member in members if member))
        return CORRECT, ""


def check_lines(text: str, derivation: Derivation, reveal: bool) -> WorkingResult:
    if len(text) > MAX_ANSWER_LENGTH or len(lines := lines_of(text)) > MOST_LINES:
        return WorkingResult(
            Verdict.UNREADABLE,
            None,
            f"The working is past the limit of {MOST_LINES} lines and {MAX_ANSWER_LENGTH:,} characters.",
        )
    doubt = None
    for number, line in lines:
        try:
            finding, step = derivation.take(line)
        except (Unreadable, RecursionError) as error:
            if not re.search(r"[=≈<>≤≥~]|\\(approx|[lg]eq?)\b", line):
                continue  # A sentence between the formulas claims nothing that could be checked.
            return WorkingResult(Verdict.UNREADABLE, number, f"Line {number} can't be read: {error}.")
        except (*CANNOT_EVALUATE, OutOfTime) as error:
            doubt = doubt or WorkingResult(
                Verdict.UNDECIDED, number, f"Line {number} could not be checked: {error or 'it takes too long'}."
            )
            derivation.last = None
            continue
        if finding.verdict == Verdict.INCORRECT:
            example = finding.counterexample
            sides = ""
            if (
                example
                and example.answer not in ("true", "false")
                and (reveal or not re.search(r"P\(|E\[|Var\(", step))
            ):
                sides = (
                    f" {example.place or 'Here '}the left side is {example.key} and the right side is {example.answer}."
                )
            elif example and example.at:
                sides, example = f" {example.place}it fails.", Counterexample(example.at, "", "")
            return WorkingResult(
                Verdict.INCORRECT,
                number,
                f"Line {number} doesn't follow: {step}.{sides} {finding.note}".strip(),
                example if sides else None,
            )
        if finding.verdict != Verdict.CORRECT:
            doubt = doubt or WorkingResult(
                Verdict.UNDECIDED, number, f"Line {number} could not be checked. {finding.note}"
            )
    if derivation.last is None:
        return doubt or WorkingResult(Verdict.UNREADABLE, None, "There is no formula in the working.")
    try:
        final = derivation.key.mark_reading(Reading((without_names(derivation.last),)), None, reveal)
    except Unreadable as error:
        return WorkingResult(Verdict.UNREADABLE, lines[-1][0], f"The last line can't be read: {error}.")
    if final.verdict == Verdict.CORRECT:
        return (
            replace(doubt, final=final)
            if doubt
            else WorkingResult(Verdict.CORRECT, None, "Every line follows, and the answer is right.", final=final)
        )
    lead = f"{doubt.feedback} No other line is false" if doubt else "Each line follows"
    feedback = f"{lead}, but what it ends in is {final.verdict} as an answer to the question. {final.feedback}"
    return WorkingResult(final.verdict, None, feedback, final.counterexample, final)
