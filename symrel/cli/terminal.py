"""What the commands print, and how they fail."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import click

from symrel.errors import SymrelError

T = TypeVar("T")
HIGHLIGHTS = {
    r"(?m)^\(\w+\) .*": "bold",
    r"(?m)^(  Answer: |correct).*": "bold green",
    r"(?m)^(  Not solved: |incorrect).*": "bold red",
    r"(?m)  +\[[^=\n]*\]$": "dim",
}


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except SymrelError as error:
        warn(str(error))
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        click.echo(f"can't write the output: {error.strerror}", err=True)
        os._exit(2)


def encodable(text: str, encoding: str | None) -> str:
    return text.encode(encoding or "ascii", "backslashreplace").decode(encoding or "ascii")


def show(text: str, highlight: bool = False, utf8: bool = False) -> None:
    """A document's bytes are UTF-8 whatever the console's code page is."""
    if utf8 and not sys.stdout.isatty():
        sys.stdout.buffer.write(text.encode(errors="replace"))
        sys.stdout.buffer.flush()
        return
    text = encodable(text, sys.stdout.encoding)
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


def warn(text: str) -> None:
    click.echo(encodable(text, sys.stderr.encoding), err=True)


def with_progress(items: Iterable[T], total: int, doing: str) -> Iterator[T]:
    """Shows a bar on a terminal. Elsewhere, long work gets a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import track

        yield from track(items, doing, total=total, console=Console(stderr=True), transient=True)
        return
    last = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() > last + 5:
            last = time.monotonic()
            warn(f"{doing}: {done:,} of {total:,}")
