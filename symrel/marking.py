"""The entry points for checking answers."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial

from symrel.errors import SymrelError
from symrel.formula.evaluate import rational
from symrel.grading.key import typed_key
from symrel.grading.marker import Marker
from symrel.grading.verdicts import Result
from symrel.grading.working import Derivation, WorkingResult, check_lines
from symrel.limits import CHECK_SECONDS, DEFAULT_SECONDS
from symrel.model.marking import Marking
from symrel.notation.statements import read_problem
from symrel.notation.values import read_number

Setting = int | float | Fraction | str | None


@lru_cache(maxsize=32)
def marker_of(problem: str, filename: str, student: str | None, seed: str, time_limit: float) -> Marker:
    return Marker(read_problem(problem, filename, student, seed), time_limit)


def with_settings(marking: Marking, settings: Mapping[str, Setting]) -> Marking:
    for name, value in settings.items():
        if value is not None:
            number = value if name == "form" and isinstance(value, str) else rational(read_number(name, value))
            marking = marking.with_setting(name, "" if number is None else number)
    return marking


def _one_source(key: str | None, problem: str | None, time_limit: float) -> None:
    if (key is None) == (problem is None):
        raise SymrelError("give either a key or a problem")
    if not time_limit > 0:
        raise SymrelError("the time limit must be a positive number of seconds")


def check(
    answer: str, key: str | None = None, let: str = "", *, problem: str | None = None, part: str | None = None,
    earlier: Mapping[str, str] | None = None, student: str | None = None, seed: str = "", reveal: bool = True,
    marks: Setting = None, tolerance: Setting = None, close: Setting = None, form: str | None = None,
    digits: Setting = None, time_limit: float = DEFAULT_SECONDS, filename: str = "<problem>",
) -> Result:  # fmt: skip
    """Mark a typed answer against a `key` under the conditions `let`, or against a `part` of a `problem`.

    `earlier` has the student's answers to other parts, for follow-through. `student` and `seed` pick a variant.
    Without `reveal` the feedback doesn't give the key away. The settings replace those of the part's `with` clause.
    """
    _one_source(key, problem, time_limit)
    settings = {"marks": marks, "tolerance": tolerance, "close": close, "form": form, "digits": digits}
    if problem is None:
        typed = typed_key(str(key), let or "")
        marking, seconds = with_settings(typed.marking, settings), min(time_limit, CHECK_SECONDS)
        unchanged = marking is typed.marking and seconds == typed.time_limit
        return (typed if unchanged else replace(typed, marking=marking, time_limit=seconds)).mark(str(answer), reveal)
    marker = marker_of(problem, filename, student, seed, time_limit)
    label = marker.label(part)
    marking = with_settings(marker.parts[label].marking, settings)
    others = {marker.label(other): text for other, text in (earlier or {}).items()}
    return marker.mark(label, str(answer), others, reveal, marking)


def check_working(
    working: str, key: str | None = None, let: str = "", *, problem: str | None = None, part: str | None = None,
    student: str | None = None, seed: str = "", reveal: bool = True, time_limit: float = DEFAULT_SECONDS,
    filename: str = "<problem>",
) -> WorkingResult:  # fmt: skip
    """Find the first line of a derivation, in text or LaTeX, that doesn't follow. The arguments are as for `check`."""
    _one_source(key, problem, time_limit)
    if problem is None:
        return check_lines(working, Derivation(typed_key(str(key), let or ""), None, lambda *_: None), reveal)
    marker = marker_of(problem, filename, student, seed, time_limit)
    label = marker.label(part)
    solve = partial(marker.solved, marker.parts[label], supposing=False)
    return check_lines(working, Derivation(marker.key(label), marker.working(label).unknown, solve), reveal)
