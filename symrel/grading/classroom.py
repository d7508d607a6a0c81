"""Marking a whole class."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from mpmath import mp

from symrel.errors import Refusal
from symrel.formula.ball import Number, ball
from symrel.formula.tree import Node, SetOf
from symrel.grading.key import CANNOT_EVALUATE, Key
from symrel.grading.marker import Marker
from symrel.grading.precise import Budget, OutOfTime, values_at
from symrel.grading.trials import ordinary_point
from symrel.grading.verdicts import Result, Verdict
from symrel.notation.statements import read_problem
from symrel.sheets.cells import is_date
from symrel.sheets.layout import Sheet, Submission

NEEDS_A_PERSON = (Verdict.UNREADABLE, Verdict.UNDECIDED)


@dataclass(frozen=True)
class Script:
    """One row of the sheet, marked."""

    submission: Submission
    results: dict[str, Result]
    marker: Marker

    @property
    def total(self) -> float:
        return sum(result.marks for result in self.results.values())

    @property
    def doubtful(self) -> list[str]:
        return [label for label, result in self.results.items() if result.verdict in NEEDS_A_PERSON]


@dataclass(frozen=True)
class WrongAnswer:
    """Answers to one part that are equal to each other."""

    read_as: str
    count: int
    mistake: str | None


class Markers:
    """A marker for each variant of a problem. With no `seed`, everyone has the first."""

    def __init__(self, text: str, file: str, seed: str | None, time_limit: float) -> None:
        self.text, self.file, self.seed = text, file, seed
        self.general = Marker(read_problem(text, file), time_limit)
        self.variants: dict[tuple[Node, ...], Marker] = {}

    def of(self, student: str) -> Marker:
        if self.seed is None or not self.general.problem.variant:
            return self.general
        problem = read_problem(self.text, self.file, student, self.seed)
        return self.variants.setdefault(tuple(problem.variant.values()), Marker(problem, self.general.time_limit))


def _mark(marker: Marker, label: str, answers: dict[str, str], reveal: bool) -> Result:
    out_of, cell = float(marker.parts[label].marking.marks), answers[label]
    if not cell:
        return Result(Verdict.BLANK, out_of=out_of)
    if is_date(cell):
        return Result(
            Verdict.UNDECIDED,
            cell,
            "The spreadsheet seems to have turned a fraction into a date. A person should look at it.",
            out_of=out_of,
        )
    try:
        return marker.mark(label, cell, {other: text for other, text in answers.items() if not is_date(text)}, reveal)
    except Refusal as refusal:
        return Result(Verdict.UNDECIDED, feedback=f"It can't be marked, as {refusal}.", out_of=out_of)
    except Exception as error:  # One odd cell must not cost the rest of the class its marks.
        return Result(
            Verdict.UNDECIDED,
            feedback=f"Marking it failed ({type(error).__name__}). A person should look at it.",
            out_of=out_of,
        )


def mark_class(sheet: Sheet, markers: Markers, reveal: bool) -> Iterator[Script]:
    for submission in sheet.submissions:
        marker = markers.of(submission.student)
        yield Script(
            submission, {label: _mark(marker, label, submission.answers, reveal) for label in sheet.columns}, marker
        )


def duplicates(scripts: Sequence[Script]) -> dict[str, list[int]]:
    """The students who are in several rows, with those rows."""
    rows = defaultdict(list)
    for script in scripts:
        rows[script.submission.student.casefold()].append(script.submission)
    return {found[0].student: [submission.row for submission in found] for found in rows.values() if len(found) > 1}


def _fingerprint(key: Key, answer: str) -> object:
    """The same for answers that have the same values."""
    value = key.read(answer).members[0]
    if isinstance(value, SetOf):
        return frozenset(map(str, value.items))
    with suppress(*CANNOT_EVALUATE, OutOfTime):
        shapes = key.shapes(Budget(0.5), value)
        points = [ordinary_point(shapes.scope, seed) or {} for seed in ((1, 2, 3) if value.symbols else (1,))]
        numbers = [values_at([value], shapes.scope, point, shapes.budget, 60)[0] for point in points]
        if all(isinstance(number, Number) for number in numbers):
            return tuple(mp.nstr(ball(number).mid, 12) for number in numbers)
    return str(value)


def wrong_answers(scripts: Sequence[Script], label: str) -> list[WrongAnswer]:
    """The commonest first. Where students have their own numbers, a named mistake is what they have in common."""
    wrong = [script for script in scripts if script.results[label].verdict == Verdict.INCORRECT]
    typed = Counter((script.marker, script.submission.answers[label]) for script in wrong)
    results = {(script.marker, script.submission.answers[label]): script.results[label] for script in wrong}
    groups: dict[object, WrongAnswer] = {}
    for (marker, answer), count in typed.most_common():
        result = results[marker, answer]
        kind = result.mistake if result.mistake and marker.problem.variant else _fingerprint(marker.key(label), answer)
        known = groups.get(kind, WrongAnswer(result.read_as, 0, result.mistake))
        groups[kind] = replace(known, count=known.count + count)
    return sorted(groups.values(), key=lambda group: -group.count)
