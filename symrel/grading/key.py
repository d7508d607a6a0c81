"""A key, and the marking of one typed answer against it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache

from mpmath.libmp import NoConvergence

from symrel.errors import ProblemError, Refusal, Unreadable
from symrel.formula.ball import Ball, is_infinite
from symrel.formula.build import literal
from symrel.formula.chance import Query
from symrel.formula.decimals import briefly
from symrel.formula.evaluate import NoValue, constant, rational
from symrel.formula.functions import FUNCTIONS
from symrel.formula.printer import GREEK
from symrel.formula.rewrite import substitute
from symrel.formula.shorten import shortened
from symrel.formula.text import unicode
from symrel.formula.tree import (
    ZERO,
    Bracket,
    Derivative,
    Index,
    Integral,
    Label,
    Limit,
    Mul,
    Node,
    Product,
    Sum,
    Sym,
    mul,
)
from symrel.grading.chains import judge_reading
from symrel.grading.precise import Budget, OutOfTime, TooLarge
from symrel.grading.rounding import is_rounding, plain_decimal, table_readings, written
from symrel.grading.shapes import Shapes, shape_of
from symrel.grading.verdicts import Finding, Result, Verdict
from symrel.limits import CHECK_SECONDS
from symrel.model.marking import Marking
from symrel.model.problem import Scope
from symrel.notation.answers.reading import Reading, read_answer, two_readings
from symrel.notation.answers.vocabulary import Vocabulary
from symrel.notation.names import Indexed
from symrel.notation.statements import read_conditions

TABLE = "normal table"
CANNOT_EVALUATE = (NoValue, Refusal, ArithmeticError, ValueError, TypeError, RecursionError, NoConvergence)


@dataclass(frozen=True)
class Mistake:
    """A common mistake, what to tell the student, and the answer that it leads to."""

    name: str
    hint: str
    answer: Node


@dataclass
class Key:
    """`kind` is the question's. `mistakes` is called only when an answer is incorrect, since it may be slow."""

    value: Node
    scope: Scope
    names: dict[str, Node | Indexed] = field(default_factory=dict)
    marking: Marking = Marking()
    kind: str = ""
    mistakes: Callable[[], Sequence[Mistake]] = tuple
    time_limit: float = CHECK_SECONDS

    @cached_property
    def vocabulary(self) -> Vocabulary:
        own: dict[str, Node | Indexed] = {x.name: x for x in (*self.scope.symbols, *self.value.symbols) if not x.local}
        for node in self.value.walk():
            if isinstance(node, Label) and node.name.isalnum():
                own[node.name] = node
        families = {x.name for x in self.scope.families} | {n.name for n in self.value.walk() if isinstance(n, Index)}
        own |= {name: Indexed(Index(name, ()), (), ()) for name in families}
        return Vocabulary(self.names | own, shape_of(self.value))

    def shapes(self, budget: Budget, *formulas: Node, label: str = "") -> Shapes:
        """Symbols that the conditions leave out range over the reals."""
        scope = self.scope
        for x in sorted(
            {x for formula in (self.value, *formulas) for x in formula.symbols} - set(scope.symbols), key=str
        ):
            scope = scope.with_symbol(x)
        return Shapes(scope, budget, self.marking.tolerance, self.kind or ("cdf" if label.startswith("F") else ""))

    def judge(self, reading: Reading, value: Node, budget: Budget | None = None) -> Finding:
        """Against the key's own value, or against another such as a mistaken one."""
        try:
            shapes = self.shapes(budget or Budget(self.time_limit), value, *reading.members, label=reading.label)
            return judge_reading(shapes, reading, value)
        except TooLarge:
            return Finding(Verdict.UNREADABLE, "A number in it is too large to work out.")
        except OutOfTime:
            return Finding(Verdict.UNDECIDED, "It takes too long to evaluate.")
        except CANNOT_EVALUATE:
            return Finding(Verdict.UNDECIDED, "It could not be evaluated.")

    def read(self, answer: str) -> Reading:
        return read_answer(answer, self.vocabulary)[0]

    def mark(self, answer: str, reveal: bool = True) -> Result:
        """Without `reveal`, the feedback doesn't give the key away."""
        try:
            return self.mark_reading(*read_answer(answer, self.vocabulary), reveal)
        except Unreadable as error:
            return Result(Verdict.UNREADABLE, feedback=f"It can't be read: {error}.", out_of=float(self.marking.marks))

    def mark_reading(self, reading: Reading, other: Reading | None, reveal: bool) -> Result:
        """`other` is a less usual way to read the same text. It earns nothing, but keeps a right idea from a 0."""
        out_of = float(self.marking.marks)
        finding = self.judge(reading := self._with_own_variable(reading), self.value)
        if (
            finding.verdict == Verdict.INCORRECT
            and other
            and self.judge(other, self.value).verdict != Verdict.INCORRECT
        ):
            raise two_readings(reading, other)
        if finding.verdict == Verdict.INCORRECT and (doubt := self._doubt_about_letters(reading)):
            raise Unreadable(doubt)
        share, mistake = Fraction(finding.verdict == Verdict.CORRECT), None
        if finding.verdict == Verdict.CORRECT and (flaw := self._form(reading, finding)):
            finding = Finding(Verdict.CLOSE, flaw)
        elif (
            finding.verdict in (Verdict.CLOSE, Verdict.INCORRECT)
            and not finding.own_step
            and self._is_from_table(reading)
        ):
            finding, mistake = (
                Finding(Verdict.CLOSE, "This is what a normal table gives, with z rounded to two places."),
                TABLE,
            )
        elif finding.verdict == Verdict.INCORRECT and not finding.own_step and (found := self._mistake(reading)):
            finding, mistake = replace(finding, note=found.hint), found.name
        if finding.verdict == Verdict.CLOSE:
            share = self.marking.table if mistake == TABLE else self.marking.close
        example = finding.counterexample
        if example and not reveal and not finding.own_step:
            example = replace(example, key="")
        feedback = self._feedback(reading, replace(finding, counterexample=example), reveal)
        return Result(
            finding.verdict, str(reading), feedback, float(share * self.marking.marks), out_of, example, mistake
        )

    def _strangers(self, reading: Reading) -> list[Sym]:
        return sorted(
            {x for m in reading.members for x in m.symbols if x.name not in self.vocabulary.names and not x.local},
            key=str,
        )

    def _with_own_variable(self, reading: Reading) -> Reading:
        """`f(x) = ...` says what x is, though the key may call it t."""
        strangers, unused = self._strangers(reading), self.value.symbols - reading.members[-1].symbols
        if len(strangers) != 1 or len(unused) != 1 or f"({strangers[0]})" not in reading.label:
            return reading
        return replace(
            reading, members=tuple(substitute(m, {strangers[0]: min(unused, key=str)}) for m in reading.members)
        )

    def _doubt_about_letters(self, reading: Reading) -> str:
        """Why a letter that the question lacks may not be a mistake."""
        last, strangers = reading.members[-1], self._strangers(reading)
        if strangers and shape_of(self.value) == "list" and not self.value.symbols and not self.value.has(Label):
            return f"the question has no {strangers[0]}"
        greek = {x.name[0]: x for x in self.value.symbols - last.symbols if x.name in GREEK}
        if strangers and all(x.name.lower() in greek for x in strangers):
            meant = substitute(last, {x: greek[x.name.lower()] for x in strangers})
            if self.judge(Reading((meant,)), self.value).verdict == Verdict.CORRECT:
                return f"the question has no {strangers[0]}; write a Greek letter's whole name"
        if len(strangers) != 1 or shape_of(self.value) == "distribution":
            return ""
        (x,), guesses = strangers, []
        if isinstance(last, Mul) and x in last.factors[-1].symbols and not self.value.symbols:
            guesses.append(("if it is a unit, leave it out", mul(*last.factors[:-1])))
        if x.name == "q" and Sym("p") in self.value.symbols:
            guesses.append(("if it is 1 - p, say so with `where q = 1 - p`", substitute(last, {x: 1 - Sym("p")})))
        if shape_of(self.value) == "condition" and len(unused := self.value.symbols - last.symbols) == 1:
            guesses.append((f"it is about {min(unused, key=str)}", substitute(last, {x: min(unused, key=str)})))
        hint = next(
            (hint for hint, meant in guesses if self.judge(Reading((meant,)), self.value).verdict == Verdict.CORRECT),
            "",
        )
        return f"the question has no {x}" + f"; {hint}" * bool(hint) if hint or last == x else ""

    def _form(self, reading: Reading, finding: Finding) -> str:
        """What keeps a right value from being in the form that was asked for."""
        form, digits, last = self.marking.form, self.marking.digits, reading.members[-1]
        if form and finding.rounded:
            return "The value is right, but an exact answer is wanted, not a rounded one."
        open_ended = [m for m in reading.members if m.has(Sum, Product, Integral, Bracket, Limit, Derivative, Query)]
        if form == "closed" and len(open_ended) == len(reading.members):
            return "The value is right, but a closed form is wanted, with no sum or integral left."
        if digits and not self.value.symbols and shape_of(self.value) == "value":
            number, true = plain_decimal(last), constant(self.value)
            exact = number is not None and rational(last) == true
            if (
                number is None
                or true is None
                or not (exact or written(number)[0] >= digits and is_rounding(number, FUNCTIONS["abs"](true)))
            ):
                return f"The value is right, but it is wanted as a decimal with {digits} significant digits."
        return ""

    @cached_property
    def _table_readings(self) -> list[Node]:
        return table_readings(self.value) if shape_of(self.value) == "value" else []

    def _is_from_table(self, reading: Reading) -> bool:
        return any(self.judge(reading, value).verdict == Verdict.CORRECT for value in self._table_readings)

    def _mistake(self, reading: Reading) -> Mistake | None:
        mistakes, budget = self.mistakes(), Budget(self.time_limit)
        return next((m for m in mistakes if self.judge(reading, m.answer, budget).verdict == Verdict.CORRECT), None)

    def _feedback(self, reading: Reading, finding: Finding, reveal: bool) -> str:
        sentences, example = [finding.note], finding.counterexample
        strange = list(map(unicode, self._strangers(reading)))
        if strange and finding.verdict == Verdict.INCORRECT and shape_of(self.value) != "distribution":
            sentences.append(f"The question has no {' or '.join(strange)}.")
        if example and finding.own_step:
            sentences.append(f"{example.place or 'Here '}its two sides are {example.key} and {example.answer}.")
        elif example and (example.at or example.answer != str(reading)):
            truth = f"and the key is {example.key}" if reveal else "which is not right"
            sentences.append(f"{example.place + 'the' if example.at else 'The'} answer is {example.answer}, {truth}.")
        if reveal and finding.verdict in (Verdict.INCORRECT, Verdict.CLOSE):
            key, number = (
                unicode(shortened(self.value)),
                constant(self.value) if shape_of(self.value) == "value" else None,
            )
            rounded = f" ≈ {unicode(briefly(number))}" if isinstance(number, Ball) and not is_infinite(number) else ""
            sentences += [f"The key is {key}{rounded}."] * (
                not example or example.answer == str(reading) or (example.key != key and literal(self.value) is None)
            )
        if finding.verdict == Verdict.UNDECIDED:
            sentences.append("A person should look at it.")
        return " ".join(filter(None, sentences))


@lru_cache(maxsize=256)
def typed_key(key: str, let: str) -> Key:
    """A key that was typed like an answer, with conditions as on a `let` line."""
    scope = read_conditions(let)
    try:
        reading, _ = read_answer(key, Vocabulary(Key(ZERO, scope).vocabulary.names))
    except Unreadable as error:
        raise ProblemError(f"the key can't be read: {error.cause}", 1, max(error.column, 1), key, "<key>") from None
    value = reading.members[0]
    if value.has(Query):
        raise ProblemError("the key must be a value; to have a question solved, give the problem", file="<key>")
    return Key(value, scope, mistakes=lambda: [complement(value)] * (shape_of(value) == "value"))


def complement(value: Node) -> Mistake:
    return Mistake(
        "complement", "This is 1 minus what was asked for: the probability of the opposite event.", 1 - value
    )
