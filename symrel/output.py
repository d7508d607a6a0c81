"""A document in any format, as text or as files."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from symrel.files import file_names, make_folder, read_text, write_whole
from symrel.pdf import as_pdf, find_engine
from symrel.render.contents import Item
from symrel.render.settings import Settings, read_settings


def settings_from(file: str | Path | None, **chosen: Any) -> Settings:
    """What is chosen for this call goes before what the file says."""
    settings = Settings() if file is None else read_settings(read_text(Path(file)), Path(file))
    given: dict[str, Any] = {
        name: Path(value) if name == "templates" else value for name, value in chosen.items() if value is not None
    }
    return replace(settings, **given)


def as_text(format: str, title: str, items: Sequence[Item], settings: Settings) -> str:
    from symrel.render.documents import render

    return render(format, title, items, settings)


def as_files(path: Path, format: str, title: str, items: Sequence[Item], settings: Settings) -> dict[Path, str | bytes]:
    """The document, and for Markdown its figures, since GitHub shows none that are inside the file."""
    from symrel.render.documents import render

    files: dict[Path, str | bytes] = {}

    def attach(svg: str) -> str:
        name = Path(f"{file_names([path.stem])[0]}-figures", hashlib.sha256(svg.encode()).hexdigest()[:10] + ".svg")
        files[path.parent / name] = svg
        return name.as_posix()

    if format == "pdf":
        find_engine(settings.engine)
        return {path: as_pdf(render("latex", title, items, replace(settings, fragment=False)), settings.engine)}
    text = render(format, title, items, settings, attach)
    return files | {path: text}


def write_all(files: Mapping[Path, str | bytes]) -> None:
    for path, content in files.items():
        if path.parent.name.endswith("-figures"):
            make_folder(path.parent)
        write_whole(path, content)
