"""The formats of a document, and the endings of their files."""

from pathlib import Path

SUFFIXES = {
    "text": ".txt", "latex": ".tex", "pdf": ".pdf", "html": ".html", "markdown": ".md", "json": ".json", "sty": ".sty",
    "moodle": ".xml",
}  # fmt: skip
STYLES = ("notes", "slides", "sheet", "solutions", "answers")
DETAILS = ("brief", "normal", "full")


def format_of(path: Path | None, default: str = "text") -> str:
    suffix = path.suffix.lower() if path else ""
    return next(
        (name for name, ending in SUFFIXES.items() if ending == suffix),
        {".qmd": "markdown", ".htm": "html"}.get(suffix, default),
    )
