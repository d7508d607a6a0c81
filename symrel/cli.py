"""The `symrel` command."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

import click

from symrel.api import solve as solve_text
from symrel.errors import SymrelError
from symrel.files import read_text, write_whole
from symrel.limits import DEFAULT_SECONDS, MAX_FILE_BYTES
from symrel.notation.decoding import decode
from symrel.notation.statements import read_problem
from symrel.resources import bundled_problems
from symrel.solution import FORMATS

SUFFIXES = {".tex": "latex", ".json": "json"}
HIGHLIGHTS = {
    r"(?m)^\(\w+\) .*": "bold",
    r"(?m)^  Answer: .*": "bold green",
    r"(?m)^  Not solved: .*": "bold red",
    r"(?m)  +\[[^=\n]*\]$": "dim",
}


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except SymrelError as error:
        click.echo(_encodable(str(error), sys.stderr.encoding), err=True)
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        click.echo(f"can't write the output: {error.strerror}", err=True)
        os._exit(2)


def _encodable(text: str, encoding: str | None) -> str:
    return text.encode(encoding or "ascii", "backslashreplace").decode(encoding or "ascii")


def _print(text: str, highlight: bool = False) -> None:
    text = _encodable(text, sys.stdout.encoding)
    if not (highlight and sys.stdout.isatty()):
        sys.stdout.write(text)
        sys.stdout.flush()
        return
    from rich.console import Console
    from rich.text import Text

    styled = Text(text)
    for pattern, style in HIGHLIGHTS.items():
        styled.highlight_regex(pattern, style)
    Console().print(styled, end="", soft_wrap=True)


def _bundled(name: str) -> Path:
    problems = bundled_problems()
    short = {key.split("/")[-1]: path for key, path in problems.items()}
    wanted = name.replace("\\", "/").removeprefix("derivations/").removesuffix(".symrel")
    if found := problems.get(wanted) or short.get(wanted):
        return found
    close = get_close_matches(wanted, [*problems, *short], 1)
    raise SymrelError(
        f"{name}: no such file or bundled problem; "
        + (f"did you mean `{close[0]}`?" if close else "`symrel list` shows those")
    )


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="symrel")
def main() -> None:
    """Worked solutions for probability and reliability problems, with every step checked.

    \b
    Try:
      symrel solve reliability/tmr
      symrel solve -e "X ~ Die(6); Var(X)"
    """


@main.command()
@click.argument("file", required=False)
@click.option("-e", "--expression", metavar="TEXT", help="The problem itself, with ; between statements.")
@click.option(
    "-f", "--format", "form", type=click.Choice(FORMATS), help="Default: text, or as the name of OUT suggests."
)
@click.option("-o", "--output", type=click.Path(path_type=Path), metavar="OUT", help="Write to this file.")
@click.option("--fragment", is_flag=True, help="LaTeX without a preamble, to \\input into your own document.")
@click.option("--ascii", is_flag=True, help="Text with formulas in the problem notation, not in Unicode.")
@click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Give a parameter a value. May be repeated."
)
@click.option(
    "--time-limit", type=float, default=DEFAULT_SECONDS, show_default=True, metavar="SECONDS", help="For each part."
)
def solve(
    file: str | None, expression: str | None, form: str | None, output: Path | None, fragment: bool, ascii: bool,
    settings: tuple[str, ...], time_limit: float,
) -> None:  # fmt: skip
    """Solve a problem, step by step.

    FILE is a problem file, the name of a bundled problem, or - for standard input.

    Exit status: 0 if every part is solved, 1 if a part is refused, 2 if the problem or the call can't be read.
    """
    if (file is None) == (expression is None):
        raise click.UsageError("give either a FILE or -e TEXT")
    if not all("=" in setting for setting in settings):
        raise click.UsageError("--set takes NAME=VALUE, as in --set lambda=0.001")
    form = form or SUFFIXES.get(output.suffix.lower() if output else "", "text")
    if fragment and form != "latex":
        raise click.UsageError("--fragment goes with --format latex")
    with _plain_errors():
        if file is None or file == "-":
            name = "<stdin>" if file else "<expression>"
            text = decode(sys.stdin.buffer.read(MAX_FILE_BYTES + 1), name) if file else expression or ""
        else:
            path = Path(file) if os.path.exists(file) else _bundled(file)
            if output is not None and os.path.exists(output) and output.samefile(path):
                raise SymrelError(f"{output}: the output would overwrite the problem")
            name, text = file, read_text(path)
        values = {key.strip(): value for key, _, value in (setting.partition("=") for setting in settings)}
        solution = solve_text(text, values=values, time_limit=time_limit, filename=name)
        if output is not None:
            write_whole(output, solution.render(form, fragment=fragment, ascii=ascii))
        else:
            plain = ascii or _encodable("λ²−∫", sys.stdout.encoding) != "λ²−∫"
            _print(solution.render(form, fragment=fragment, ascii=plain), highlight=form == "text")
        refused = [part for part in solution.parts if part.error]
        for part in refused if output is not None else ():
            click.echo(_encodable(f"({part.label}) not solved: {part.error}", sys.stderr.encoding), err=True)
        sys.exit(1 if refused else 0)


@main.command("list")
def list_problems() -> None:
    """List the bundled problems."""
    problems = bundled_problems()
    width = max(map(len, problems))
    with _plain_errors():
        _print("".join(f"{name:{width}}  {read_problem(read_text(path)).title}\n" for name, path in problems.items()))


@main.command()
@click.argument("name")
def show(name: str) -> None:
    """Print a bundled problem."""
    with _plain_errors():
        _print(read_text(_bundled(name)), highlight=True)


@main.command()
@click.argument("name")
@click.argument("destination", type=click.Path(path_type=Path), default=".")
def copy(name: str, destination: Path) -> None:
    """Copy a bundled problem to a file or folder, as a start for your own."""
    with _plain_errors():
        source = _bundled(name)
        target = destination / source.name if destination.is_dir() else destination
        if target.exists():
            raise SymrelError(f"{target}: this file exists already; choose another name")
        write_whole(target, read_text(source))
        _print(f"{target}\n")
