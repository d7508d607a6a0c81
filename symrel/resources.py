"""The templates and the bundled problems."""

import os
from difflib import get_close_matches
from pathlib import Path

from symrel.errors import SymrelError


def folder(name: str) -> Path:
    """Inside the package when installed, and beside it in a checkout."""
    inside = Path(__file__).parent / name
    return inside if inside.is_dir() else Path(__file__).parent.parent / name


def bundled(suffix: str = ".symrel") -> dict[str, Path]:
    """By name, such as `reliability/tmr`."""
    root = folder("derivations")
    return {path.relative_to(root).with_suffix("").as_posix(): path for path in sorted(root.glob(f"*/*{suffix}"))}


def find(name: str, suffix: str = ".symrel") -> Path:
    """A file of the user's, or else a bundled one."""
    if os.path.exists(name):
        return Path(name)
    files = bundled(suffix)
    short = {key.split("/")[-1]: path for key, path in files.items()}
    wanted = name.replace("\\", "/").removeprefix("derivations/").removesuffix(suffix)
    if found := files.get(wanted) or short.get(wanted):
        return found
    close = get_close_matches(wanted, [*files, *short], 1)
    hint = f"did you mean `{close[0]}`?" if close else "`symrel list` shows those"
    raise SymrelError(f"{name}: no such file or bundled problem; {hint}")


def find_any(name: str) -> Path:
    """A problem, or a set of lecture notes."""
    return find(name, ".notes" if name.endswith(".notes") or "notes" in Path(name).parts[-2:-1] else ".symrel")
