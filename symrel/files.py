"""Reading and writing users' files."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from symrel.errors import SymrelError
from symrel.limits import MAX_FILE_BYTES
from symrel.notation.decoding import decode


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return decode(file.read(MAX_FILE_BYTES + 1), str(path))
    except OSError as error:
        raise SymrelError(f"{path}: can't read it: {error.strerror}") from None


def write_whole(path: Path, text: str) -> None:
    """The file gets all of the text or stays as it was."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(text.encode())  # A device or a pipe can't be replaced.
            return
        draft.write_bytes(text.encode())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise SymrelError(f"{path}: can't write it: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
