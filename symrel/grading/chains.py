"""Judging a whole reading, such as `a = b ≈ c`: each link must hold, and the value must be the key's."""

from dataclasses import replace
from fractions import Fraction

from symrel.formula.ball import Number, ball, is_infinite, minus
from symrel.formula.chance import Query
from symrel.formula.shorten import shortened
from symrel.formula.text import unicode
from symrel.formula.tree import Node, Num, Range, SetOf, TupleOf
from symrel.grading.precise import values_at
from symrel.grading.rounding import is_rounding, plain_decimal, written
from symrel.grading.shapes import Shapes, shape_of
from symrel.grading.verdicts import CORRECT, Counterexample, Finding, Verdict, worst
from symrel.notation.answers.reading import Reading


def _decimals(node: Node) -> int:
    return 100 if plain_decimal(node) else sum(isinstance(n, Num) and bool(n.text) for n in node.walk())


def judge_link(shapes: Shapes, before: Node, link: str, after: Node) -> Finding:
    """A decimal may be rounded to any number of digits, and ≈ also allows a near miss."""
    exact, rough = sorted((before, after), key=_decimals)
    if plain_decimal(exact) and plain_decimal(rough):
        exact, rough = sorted((exact, rough), key=lambda node: written(plain_decimal(node) or Num(Fraction(0)))[1])
    if isinstance(exact, TupleOf) and isinstance(rough, TupleOf) and len(exact.items) == len(rough.items):
        return worst(judge_link(shapes, a, link, b) for a, b in zip(exact.items, rough.items, strict=True))
    finding, number = shapes.judge(rough, exact), plain_decimal(rough)
    if finding.verdict == Verdict.CORRECT:
        return CORRECT
    if shape_of(exact) == shape_of(rough) == "value" and not exact.symbols | rough.symbols:
        true, typed = values_at((exact, rough), shapes.scope, {}, shapes.budget)
        if isinstance(true, Number) and isinstance(typed, Number) and not is_infinite(true):
            loose = link == "≈" or (number is not None and bool(number.text))
            if number is not None and loose and is_rounding(number, true if number is rough else minus(true)):
                return CORRECT
            if link == "≈" and not number and abs(ball(true).mid - ball(typed).mid) <= 0.01 * abs(ball(true).mid):
                return CORRECT
    if finding.verdict == Verdict.CLOSE and number is None:
        return CORRECT
    example = finding.counterexample
    if example is not None and rough is before:
        example = Counterexample(example.at, example.key, example.answer)
    return replace(finding, counterexample=example)


def judge_reading(shapes: Shapes, reading: Reading, key: Node) -> Finding:
    if reading.members[-1].has(Query) and all(member.has(Query) for member in reading.members):
        return Finding(Verdict.INCORRECT, "This still asks for a probability or a mean; work it out.")
    members = [member for member in reading.members if not member.has(Query)]
    links = reading.links if len(members) == len(reading.members) else ("≈",) * len(members)
    if reading.bare_list and isinstance(key, SetOf | Range) or (reading.bare_list and shape_of(key) == "condition"):
        members = [SetOf(m.items) if isinstance(m, TupleOf) else m for m in members]
    findings = []
    for before, link, after in zip(members, links, members[1:], strict=False):
        finding = judge_link(shapes, before, "≈" if link == "or" else link, after)
        if finding.verdict != Verdict.CORRECT and link == "or":
            return Finding(Verdict.UNREADABLE, "This gives two different answers; choose one.")
        if finding.verdict == Verdict.INCORRECT:
            example = finding.counterexample
            false = f"{unicode(shortened(before))} {link} {unicode(shortened(after))}"
            return Finding(Verdict.INCORRECT, f"The step {false} is false.", example, own_step=True)
        findings.append(finding)
    exact = min(members, key=_decimals)
    verdicts = [shapes.judge(member, key) for member in (members if plain_decimal(exact) else [exact])]
    if plain_decimal(exact):
        verdicts.sort(key=lambda finding: finding.verdict != Verdict.CORRECT)
    return worst([verdicts[0], *findings])
