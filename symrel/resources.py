"""The templates and the bundled problems."""

from pathlib import Path


def folder(name: str) -> Path:
    """Inside the package when installed, and beside it in a checkout."""
    inside = Path(__file__).parent / name
    return inside if inside.is_dir() else Path(__file__).parent.parent / name


def bundled_problems() -> dict[str, Path]:
    """By name, such as `reliability/tmr`."""
    root = folder("derivations")
    return {path.relative_to(root).with_suffix("").as_posix(): path for path in sorted(root.glob("*/*.symrel"))}
