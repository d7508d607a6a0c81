"""Options that several commands share."""

import sys
from collections.abc import Iterable
from pathlib import Path

import click

from symrel.limits import DEFAULT_SECONDS, MAX_FILE_BYTES
from symrel.resources import find

PATH = click.Path(path_type=Path)
time_limit = click.option(
    "--time-limit", type=click.FloatRange(0, min_open=True), default=DEFAULT_SECONDS, show_default=True,
    metavar="SECONDS", help="For each part.",
)  # fmt: skip
seed = click.option("--seed", default="", metavar="TEXT", help="Changes which variant each student gets.")
student = click.option("--student", metavar="ID", help="Use this student's variant of a problem with `vary`.")
expression = click.option("-e", "--expression", metavar="TEXT", help="The problem itself, with ; between statements.")
hide_key = click.option("--hide-key", is_flag=True, help="Feedback that doesn't give the key away.")
id_column = click.option("--id", "id_column", metavar="COLUMN", help="The column that identifies a student.")


def pairs(option: str, items: Iterable[str], example: str) -> dict[str, str]:
    if not all("=" in item for item in items):
        raise click.UsageError(f"{option} takes a name, = and a value, as in {option} {example}")
    return {name.strip(): value.strip() for name, _, value in (item.partition("=") for item in items)}


def standard_input() -> str:
    from symrel.notation.decoding import decode

    return decode(sys.stdin.buffer.read(MAX_FILE_BYTES + 1), "<stdin>")


def problem_text(file: str | None, expression: str | None) -> tuple[str, str, list[Path]]:
    """The problem, its name for messages, and the file that it came from."""
    from symrel.files import read_text

    if (file is None) == (expression is None):
        raise click.UsageError("give either a FILE or -e TEXT")
    if file is None or file == "-":
        return (standard_input(), "<stdin>", []) if file else (expression or "", "<expression>", [])
    return read_text(path := find(file)), file, [path]
