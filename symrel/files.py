"""Reading and writing users' files."""

import os
import re
import shutil
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from symrel.errors import SymrelError
from symrel.limits import MAX_FILE_BYTES
from symrel.notation.decoding import decode


def read_text(path: Path) -> str:
    return decode(read_bytes(path, MAX_FILE_BYTES), str(path))


def read_bytes(path: Path, limit: int) -> bytes:
    """At most one byte more than the limit."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise SymrelError(f"{path}: can't read it: {error.strerror}") from None


def write_whole(path: Path, content: str | bytes) -> None:
    """The file gets all of the content or stays as it was."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # A device or a pipe can't be replaced.
            return
        draft.write_bytes(data)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise SymrelError(f"{path}: can't write it: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SymrelError(f"{path}: can't make this folder: {error.strerror}") from None


def protect(inputs: Iterable[Path], outputs: Iterable[Path | None]) -> None:
    """Refuses to write over what is being read."""
    sources = [path for path in inputs if os.path.exists(path)]
    for output in outputs:
        if output is not None and os.path.exists(output) and any(map(output.samefile, sources)):
            raise SymrelError(f"{output}: the output would overwrite an input")


def file_names(names: Iterable[str]) -> list[str]:
    """A different name for each, that is safe on every system."""
    found: dict[str, str] = {}
    for name in names:
        safe = re.sub(r"[^\w@.-]+", "_", name).strip("._-")[:80] or "unnamed"
        safe += "_" * bool(re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", safe))
        numbered = (safe if n == 1 else f"{safe}-{n}" for n in count(1))
        free = next(candidate for candidate in numbered if candidate.lower() not in found)
        found[free.lower()] = free
    return list(found.values())


def cited_name(filename: str) -> str:
    """What a lecturer cites a problem by: its file's name, in letters that are safe in LaTeX."""
    return "problem" if filename.startswith("<") else re.sub(r"[^A-Za-z0-9_-]+", "-", Path(filename).stem)
