"""The commands for the bundled problems."""

from pathlib import Path

import click

from symrel.cli.options import PATH
from symrel.cli.terminal import plain_errors, show
from symrel.errors import SymrelError
from symrel.files import read_text, write_whole
from symrel.resources import bundled, find_any


@click.command("list")
def list_problems() -> None:
    """List the bundled problems and lecture notes."""
    files = bundled() | bundled(".notes")
    width = max(map(len, files))
    with plain_errors():
        titles = (read_text(path).partition("\n")[0].removeprefix("title:").strip() for path in files.values())
        show("".join(f"{name:{width}}  {title}\n" for name, title in zip(files, titles, strict=True)))


@click.command("show")
@click.argument("name")
def show_problem(name: str) -> None:
    """Print a bundled problem."""
    with plain_errors():
        show(read_text(find_any(name)), highlight=True)


@click.command()
@click.argument("name")
@click.argument("destination", type=PATH, default=".")
def copy(name: str, destination: Path) -> None:
    """Copy a bundled problem to a file or folder, as a start for your own."""
    with plain_errors():
        source = find_any(name)
        target = destination / source.name if destination.is_dir() else destination
        if target.exists():
            raise SymrelError(f"{target}: this file exists already; choose another name")
        write_whole(target, read_text(source))
        show(f"{target}\n")
