"""What marking a class gives: a gradebook, each student's feedback, and a summary for the teacher."""

import html
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from symrel.grading.classroom import Script, duplicates, wrong_answers
from symrel.grading.verdicts import Result, Verdict
from symrel.sheets.layout import Sheet
from symrel.sheets.writing import Cell

COMMONEST = 5
NAMES = ("name", "fullname", "studentname", "firstname", "lastname", "surname")


def _line(text: str, most: int = 200) -> str:
    """Students' text on one line, without anything that a terminal would obey."""
    plain = "".join(c if c.isprintable() else " " for c in text[: most + 1])
    return plain if len(plain) <= most else plain[:most] + "…"


def as_record(result: Result) -> dict[str, Any]:
    return vars(result) | {"counterexample": result.counterexample and vars(result.counterexample)}


def records(scripts: Sequence[Script]) -> Iterator[dict[str, Any]]:
    repeated = {name.casefold() for name in duplicates(scripts)}
    for script in scripts:
        who = script.submission
        for label, result in script.results.items():
            row = {"student": who.student, "part": label, "answer": who.answers[label], "row": who.row}
            yield row | as_record(result) | {"duplicate": who.student.casefold() in repeated}


def feedback(script: Script) -> str:
    title, lines = script.marker.problem.title, []
    for label, result in script.results.items():
        mark = (
            "still to be marked by a person" if label in script.doubtful else f"{result.marks:g} of {result.out_of:g}"
        )
        lines += [f"({label}) {result.verdict}: {mark}"]
        said = {"You wrote": script.submission.answers[label], "Read as": result.read_as}
        lines += [f"    {name}: {_line(text)}" for name, text in said.items() if text]
        lines += [f"    {_line(result.feedback, 1000)}"] * bool(result.feedback)
    out_of = sum(result.out_of for result in script.results.values())
    total = f"{script.total:g} of {out_of:g}" + " so far" * bool(script.doubtful)
    return "\n".join([*[title] * bool(title), f"{_line(script.submission.student)}: {total}", "", *lines, ""])


def gradebook(sheet: Sheet, scripts: Sequence[Script], title: str, system: str) -> Iterator[list[Cell]]:
    """Where a person must look first, the total is left empty for Moodle and Canvas, so that no wrong mark goes in."""
    repeated, labels = {name.casefold() for name in duplicates(scripts)}, list(sheet.columns)
    names = [name for name in NAMES if any(script.submission.about.get(name) for script in scripts)]
    if system == "canvas":
        yield ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", title]
        yield [
            "Points Possible",
            "",
            "",
            "",
            "",
            sum(r.out_of for script in scripts[:1] for r in script.results.values()),
        ]
    elif system == "moodle":
        yield [sheet.id_column, title, f"Feedback: {title}"]
    else:
        yield ["student", *labels, "total", "out of", "to look at", *names]
    for script in scripts:
        who, about = script.submission.student, script.submission.about
        notes = [f"({label})" for label in script.doubtful] + ["duplicate"] * (who.casefold() in repeated)
        total = None if notes else script.total
        if system == "canvas":
            from_canvas = "id" in about and bool({"sisid", "sisuserid", "section"} & set(about))
            login = about.get("sisloginid") or about.get("emailaddress") or about.get("email") or about.get("username")
            sis = about.get("sisid") or about.get("sisuserid") or ("" if from_canvas or who == login else who)
            name = about.get("name") or about.get("student") or who
            yield [name, about["id"] if from_canvas else "", sis, login or "", about.get("section", ""), total]
        elif system == "moodle":
            # Moodle shows feedback as HTML.
            said = (f"({label}) {result.verdict}. {result.feedback}" for label, result in script.results.items())
            yield [who, total, html.escape(_line(" ".join(said), 5000), quote=False)]
        else:
            marks = [None if label in script.doubtful else script.results[label].marks for label in labels]
            out_of = sum(result.out_of for result in script.results.values())
            yield [who, *marks, script.total, out_of, " ".join(notes), *(about.get(name, "") for name in names)]


def warnings(sheet: Sheet, scripts: Sequence[Script], labels: Sequence[str]) -> list[str]:
    missing = [f"Part ({label}) has no column, and is not marked." for label in labels if label not in sheet.columns]
    repeated = duplicates(scripts).items()
    return missing + [f"{_line(name)} is a duplicate, in rows {', '.join(map(str, rows))}." for name, rows in repeated]


def summary(sheet: Sheet, scripts: Sequence[Script], labels: Sequence[str]) -> str:
    lines = [f"{len(scripts):,} students, by the column `{_line(sheet.id_column)}`."]
    for label, column in sheet.columns.items() if scripts else ():
        results = [script.results[label] for script in scripts]
        counts = Counter(result.verdict for result in results)
        mean = sum(result.marks for result in results) / len(results)
        source = f" from `{_line(column, 50)}`" * (column != label)
        lines += ["", f"({label}){source}: mean {mean:.2f} of {results[0].out_of:g}"]
        lines += ["    " + ", ".join(f"{counts[verdict]:,} {verdict}" for verdict in Verdict if counts[verdict])]
        if followed := sum(result.follow_through for result in results):
            lines += [f"    {followed:,} of the incorrect follow through from an earlier part"]
        for wrong in wrong_answers(scripts, label)[:COMMONEST]:
            lines += [
                f"    {wrong.count:>5,} × {_line(wrong.read_as, 70)}" + f"  ({wrong.mistake})" * bool(wrong.mistake)
            ]
    doubts = [f"    {warning}" for warning in warnings(sheet, scripts, labels)]
    for script in scripts:
        who = script.submission
        doubts += [
            f"    {_line(who.student)} ({label}): {_line(who.answers[label], 60)}  "
            f"{_line(script.results[label].feedback)}"
            for label in script.doubtful
        ]
    return "\n".join([*lines, "", "For a person to look at:" if doubts else "Nothing needs a person.", *doubts, ""])
