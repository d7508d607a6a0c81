"""The commands that make documents."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symrel.cli import options
from symrel.cli.terminal import encodable, plain_errors, show, warn, with_progress
from symrel.errors import SymrelError
from symrel.files import cited_name, file_names, make_folder, protect
from symrel.formats import DETAILS, STYLES, SUFFIXES, format_of

if TYPE_CHECKING:
    from symrel.course import Course, Store
    from symrel.render.contents import Item
    from symrel.render.settings import Settings

WATCHED = (".symrel", ".notes")
LOOKS = [
    click.option(
        "-f",
        "--format",
        "form",
        type=click.Choice(list(SUFFIXES)),
        help="Default: as the name of OUT suggests, or text.",
    ),
    click.option("-o", "--output", type=options.PATH, metavar="OUT", help="Write to this file."),
    click.option(
        "--style",
        type=click.Choice(STYLES),
        help="`sheet` has only the questions; `solutions` is that sheet, worked.  [default: notes]",
    ),
    click.option("--detail", type=click.Choice(DETAILS), help="[default: normal]"),
    click.option("--figures/--no-figures", default=None, help="Include the figures that help.  [default: figures]"),
    click.option("--model/--no-model", default=None, help="Restate the declarations after the prose."),
    click.option("--fragment", is_flag=True, help="LaTeX or HTML to put into your own document."),
    click.option("--ascii", is_flag=True, help="Text with formulas in the problem notation, not in Unicode."),
    click.option("--templates", type=options.PATH, metavar="FOLDER", help="Templates here replace the bundled ones."),
    click.option(
        "--settings",
        type=options.PATH,
        envvar="SYMREL_SETTINGS",
        metavar="FILE",
        help="A TOML file of your own settings.",
    ),
    click.option("--engine", metavar="NAME", help="For a PDF: pdflatex, lualatex, xelatex or tectonic."),
    options.time_limit,
]


def looks(command: Callable[..., None]) -> Callable[..., None]:
    return reduce(lambda found, option: option(found), reversed(LOOKS), command)


def _chosen(form: str | None, output: Path | None, look: dict[str, Any]) -> tuple[str, Settings]:
    from symrel.output import settings_from

    form = form or format_of(output)
    if look["fragment"] and form not in ("latex", "html"):
        raise click.UsageError("--fragment goes with --format latex or html")
    look["ascii"] |= output is None and encodable("λ²−∫", sys.stdout.encoding) != "λ²−∫"
    return form, settings_from(look.pop("settings"), **look)


def _as_json(items: Sequence[Item], alone: bool) -> str:
    from symrel.render.contents import Solved
    from symrel.solution import Solution

    texts = [Solution(item.problem, item.workings).render("json") for item in items if isinstance(item, Solved)]
    return texts[0] if alone else "[\n" + ",\n".join(text.strip() for text in texts) + "\n]\n"


def _deliver(
    form: str, output: Path | None, title: str, items: Sequence[Item], settings: Settings, alone: bool = False
) -> None:
    from symrel.output import as_files, as_text, write_all
    from symrel.pdf import as_pdf

    if form == "pdf" and output is None:
        if sys.stdout.isatty():
            raise click.UsageError("name the PDF with -o")
        sys.stdout.buffer.write(as_pdf(as_text("latex", title, items, settings), settings.engine))
    elif output is None:
        show(
            _as_json(items, alone) if form == "json" else as_text(form, title, items, settings),
            form == "text",
            utf8=form != "text",
        )
    else:
        write_all(
            {output: _as_json(items, alone)} if form == "json" else as_files(output, form, title, items, settings)
        )


def _refusals(items: Iterable[Item]) -> list[str]:
    from symrel.render.contents import Solved

    solved = (item for item in items if isinstance(item, Solved))
    return [f"{item.name} ({w.label}) not solved: {w.error}" for item in solved for w in item.workings if w.error]


@click.command()
@click.argument("file", required=False)
@options.expression
@looks
@click.option("--set", "values", multiple=True, metavar="NAME=VALUE", help="Give a parameter a value. May be repeated.")
@options.student
@options.seed
def solve(
    file: str | None, expression: str | None, form: str | None, output: Path | None, values: tuple[str, ...],
    student: str | None, seed: str, time_limit: float, **look: Any,
) -> None:  # fmt: skip
    """Solve a problem, step by step.

    FILE is a problem file, the name of a bundled problem, or - for standard input.

    Exit status: 0 if every part is solved, 1 if a part is refused, 2 if the problem or the call can't be read.
    """
    from symrel.notation.statements import read_problem
    from symrel.notation.values import with_values
    from symrel.worker import solve_all, warm_up

    with plain_errors():
        text, name, sources = options.problem_text(file, expression)
        problem = with_values(
            read_problem(text, name, student, seed), options.pairs("--set", values, "lambda=0.001"), name
        )
        protect(sources, [output])
        warm_up()
        from symrel.render.contents import Solved

        form, settings = _chosen(form, output, look)
        items = [Solved(cited_name(name), problem, solve_all(problem, time_limit))]
        _deliver(form, output, "", items, settings, alone=True)
        for refusal in _refusals(items) if output is not None else ():
            warn(refusal)
        sys.exit(bool(_refusals(items)))


def _for_roster(
    course: Course, store: Store, students: list[str], seed: str, form: str, output: Path, settings: Settings
) -> None:
    """Nothing is written until every variant is solved and checked."""
    from symrel.course import contents
    from symrel.output import as_files, write_all
    from symrel.render.contents import Solved
    from symrel.sheets.writing import write_table

    sheets = {
        student: list(contents(course, store, student, seed))
        for student in with_progress(students, len(students), "Solving")
    }
    if refused := [f"for {student}: {refusal}" for student, items in sheets.items() for refusal in _refusals(items)]:
        warn(
            "\n".join(
                [*refused[:20], "No sheet was written; change the `vary` lines so that every variant has an answer."]
            )
        )
        sys.exit(1)
    solved = [(student, item) for student, items in sheets.items() for item in items if isinstance(item, Solved)]
    if form == "moodle":
        different = {(item.name, tuple(item.problem.variant.values())): item for _, item in solved}
        _deliver(form, output, course.title, sorted(different.values(), key=lambda item: item.name), settings)
        return
    files: dict[Path, str | bytes] = {}
    for student, name in with_progress(zip(students, file_names(students), strict=True), len(students), "Setting"):
        path, title = (
            output / (name + SUFFIXES[form]),
            ": ".join(filter(None, [course.title, student.replace("$", r"\$")])),
        )
        files |= (
            {path: _as_json(sheets[student], False)}
            if form == "json"
            else as_files(path, form, title, sheets[student], settings)
        )
    protect(course.files, [*files, output / "variants.csv"])
    make_folder(output)
    write_all(files)
    rows = [
        [student, seed, item.name, name, str(value)]
        for student, item in solved
        for name, value in item.problem.variant.items()
    ]
    write_table(output / "variants.csv", [["student", "seed", "problem", "name", "value"], *rows])


def _stamps(names: Iterable[str], files: Iterable[Path]) -> list[object]:
    inside = [
        file
        for name in names
        if os.path.isdir(name)
        for file in sorted(Path(name).rglob("*"))
        if file.suffix in WATCHED
    ]
    stamps: list[object] = []
    for path in sorted({*inside, *files}):
        with suppress(OSError):
            stamps.append((path, path.stat().st_mtime_ns, path.stat().st_size))
    return stamps


@click.command()
@click.argument("files", nargs=-1, required=True)
@looks
@click.option("--title", default="", help="The document's title.")
@click.option(
    "--roster", type=options.PATH, metavar="SHEET", help="Write each student's own variant into the folder OUT."
)
@click.option("--variants", type=click.IntRange(1, 10_000), metavar="N", help="As --roster, for the students 1 to N.")
@options.id_column
@options.seed
@click.option("--watch", is_flag=True, help="Build again whenever a file is saved, until Ctrl-C.")
def build(
    files: tuple[str, ...], form: str | None, output: Path | None, title: str, roster: Path | None,
    variants: int | None, id_column: str | None, seed: str, watch: bool, time_limit: float, **look: Any,
) -> None:  # fmt: skip
    """Build many problems into one document.

    FILES are problem files, folders of them, or .notes files. Solutions are kept in .symrel-cache beside OUT, and only
    what has changed is solved again.

    \b
      symrel build week1/ week2/ -o notes.pdf
      symrel build homework.symrel --roster class.csv --style sheet -f pdf -o sheets
    """
    from symrel.course import Store, contents, read_course
    from symrel.sheets.layout import read_sheet

    if output is None and (watch or roster or variants):
        raise click.UsageError("--watch, --roster and --variants need -o")
    store = Store(output and output.parent / ".symrel-cache", time_limit)
    read = [path for path in (*map(Path, files), roster, look["settings"]) if path]

    def once() -> bool:
        chosen, settings = _chosen(
            form or format_of(output, "latex" if roster or variants else "text"), output, dict(look)
        )
        course, store.solved = read_course(files), 0
        course.title = title or course.title
        read.extend([*course.files, *(settings.templates.iterdir() if settings.templates else ())])
        protect(read, [output])
        if output is not None and (roster or variants):
            listed = (
                [row.student for row in read_sheet(roster, {}, {}, id_column).submissions]
                if roster
                else map(str, range(1, (variants or 0) + 1))
            )
            protect([roster] if roster else [], [output / "variants.csv"])
            _for_roster(course, store, list(dict.fromkeys(listed)), seed, chosen, output, settings)
            return True
        items = list(with_progress(contents(course, store), len(course.entries), "Solving"))
        _deliver(chosen, output, course.title, items, settings)
        for line in [*_refusals(items), f"Wrote {output}; {store.solved} solved anew."] if output else ():
            warn(line)
        return not _refusals(items)

    with plain_errors():
        if not watch:
            sys.exit(not once())
        seen = None
        with suppress(KeyboardInterrupt):
            while True:
                if (now := _stamps(files, read)) != seen:
                    known = set(read)
                    try:
                        once()
                    except SymrelError as error:
                        warn(str(error))
                    seen = now if set(read) == known else _stamps(files, read)
                time.sleep(0.3)


@click.command()
@click.argument("names", nargs=-1)
@looks
def law(names: tuple[str, ...], form: str | None, output: Path | None, time_limit: float, **look: Any) -> None:
    """State and prove laws of probability. Without NAMES, list them."""
    from symrel.course import Store
    from symrel.laws.reading import law_named, titles

    with plain_errors():
        if not names:
            show("".join(f"{name:24}  {title}\n" for name, title in titles().items()))
            return
        laws, store = list(map(law_named, names)), Store(None, time_limit)
        form, settings = _chosen(form, output, look)
        _deliver(form, output, "", list(map(store.checked, laws)), settings)
