"""The commands that mark answers."""

import json
import re
import sys
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import click

from symrel.cli import options
from symrel.cli.terminal import plain_errors, show, warn, with_progress
from symrel.files import file_names, make_folder, protect, read_text, write_whole


# An answer may well begin with a minus sign.
@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, metavar="[FILE] ANSWER")
@click.option("--part", metavar="LABEL", help="The part of FILE that is answered.")
@click.option("--key", metavar="KEY", help="The right answer, in place of FILE.")
@click.option("--let", default="", metavar="CONDITIONS", help='Where the key holds, as in "0 < p < 1".')
@click.option(
    "--working", type=options.PATH, metavar="PATH", help="Check this derivation line by line, in place of ANSWER."
)
@click.option(
    "--earlier", multiple=True, metavar="LABEL=ANSWER", help="The answer to an earlier part, for follow-through."
)
@click.option("--marks", metavar="N", help="What the answer is worth.  [default: 1]")
@click.option("--tolerance", metavar="SHARE", help="A decimal this near, as in 2%, is correct.")
@click.option("--close", metavar="SHARE", help="What a close answer earns.  [default: 50%]")
@click.option("--form", type=click.Choice(["exact", "closed"]), help="Require this form.")
@click.option("--digits", metavar="N", help="Require a decimal with this many significant digits.")
@options.hide_key
@options.student
@options.seed
@click.option("--format", "output", type=click.Choice(["text", "json"]), default="text")
@options.time_limit
def check(
    words: tuple[str, ...], part: str | None, key: str | None, let: str, working: Path | None, earlier: tuple[str, ...],
    hide_key: bool, student: str | None, seed: str, output: str, time_limit: float, **settings: Any,
) -> None:  # fmt: skip
    """Mark one answer, or a page of working.

    \b
      symrel check reliability/tmr --part a "3R^2 - 2R^3"
      symrel check --key "ln(2)/lambda" --let "lambda > 0" "0.693/λ"
      symrel check reliability/tmr --part c --working page.tex

    Exit status: 0 if it is correct, 1 for any other verdict, 2 if the problem or the call can't be read.
    """
    from symrel import marking

    if len(words) != (key is None) + (working is None):
        unknown = [word for word in words if re.fullmatch(r"--[a-z][a-z-]+(=.*)?", word)]
        raise click.UsageError(
            f"no such option: {unknown[0]}"
            if unknown
            else "give FILE or --key, and then one ANSWER in quotes, or --working"
        )
    with plain_errors():
        source: dict[str, Any] = {"key": key, "let": let}
        if key is None:
            text, name, _ = options.problem_text(words[0], None)
            source = {"problem": text, "filename": name, "part": part, "student": student, "seed": seed}
        source |= {"reveal": not hide_key, "time_limit": time_limit}
        result: Any
        if working is not None:
            result = marking.check_working(
                options.standard_input() if str(working) == "-" else read_text(working), **source
            )
        else:
            result = marking.check(
                words[-1], earlier=options.pairs("--earlier", earlier, "a=0.25"), **source, **settings
            )
        show(
            json.dumps(asdict(result), indent=2) + "\n" if output == "json" else f"{result}\n",
            highlight=output == "text",
        )
        sys.exit(result.verdict != "correct")


@click.command()
@click.argument("file")
@click.argument("sheet", type=options.PATH)
@click.option(
    "-o", "--output", type=options.PATH, metavar="GRADEBOOK", help="Write the marks to this .csv or .xlsx file."
)
@click.option(
    "--for", "system", type=click.Choice(["plain", "moodle", "canvas"]), default="plain", help="The gradebook's layout."
)
@click.option(
    "--feedback", type=options.PATH, metavar="FOLDER", help="Write a file of feedback for each student there."
)
@click.option(
    "-f",
    "--format",
    "form",
    type=click.Choice(["text", "json", "csv"]),
    default="text",
    help="Print the summary, every verdict, or the gradebook.",
)
@click.option(
    "--map", "mapping", multiple=True, metavar="LABEL=COLUMN", help="A part's column: its header, number or letter."
)
@options.id_column
@options.hide_key
@options.seed
@click.option(
    "--no-vary", is_flag=True, help="Everyone had the first value of each `vary`, and no variant of their own."
)
@options.time_limit
def grade(
    file: str, sheet: Path, output: Path | None, system: str, feedback: Path | None, form: str,
    mapping: tuple[str, ...], id_column: str | None, hide_key: bool, seed: str, no_vary: bool, time_limit: float,
) -> None:  # fmt: skip
    """Mark a class's answers to the problem in FILE.

    SHEET is a CSV, TSV or XLSX file with a `student` column and a column for each part's label, or an export from
    Google Forms, Moodle or Canvas.

    Exit status: 0 if the class was marked, 1 if a part has no key, 2 if a file or the call can't be read.
    """
    from symrel.grading import classroom, reports
    from symrel.sheets.layout import read_sheet
    from symrel.sheets.writing import as_csv, write_table

    with plain_errors():
        text, name, sources = options.problem_text(file, None)
        if output is not None and output.suffix.lower() not in (".csv", ".xlsx", ".json" if form == "json" else ".csv"):
            raise click.UsageError("the gradebook's name must end in .csv or .xlsx")
        protect([*sources, sheet], [output])
        markers = classroom.Markers(text, name, None if no_vary else seed, time_limit)
        problem = markers.general.problem
        columns = {
            markers.general.label(label): column
            for label, column in options.pairs("--map", mapping, 'a="Response 1"').items()
        }
        found = read_sheet(sheet, {part.label: part.prompt for part in problem.parts}, columns, id_column)
        names = file_names(submission.student for submission in found.submissions)
        letters = [feedback / f"{name}.txt" for name in names] if feedback else []
        protect([*sources, sheet], letters)
        scripts = list(
            with_progress(classroom.mark_class(found, markers, not hide_key), len(found.submissions), "Marking")
        )
        book = partial(reports.gradebook, found, scripts, problem.title or Path(name).stem, system)
        if feedback is not None:
            make_folder(feedback)
            for letter, script in zip(letters, scripts, strict=True):
                write_whole(letter, reports.feedback(script))
        if form == "json":
            printed = "[\n" + ",\n".join(map(json.dumps, reports.records(scripts))) + "\n]\n"
        else:
            printed = as_csv(book()) if form == "csv" else reports.summary(found, scripts, list(markers.general.parts))
        if output is not None and output.suffix.lower() == ".json":
            write_whole(output, printed)
        else:
            if output is not None:
                write_table(output, book())
            show(printed)
        for note in reports.warnings(found, scripts, list(markers.general.parts)) if form != "text" else ():
            warn(note)
        sys.exit(any(working.error for script in scripts for working in script.marker.workings.values()))
