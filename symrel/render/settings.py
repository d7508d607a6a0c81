"""How a document should look."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from symrel.errors import SymrelError
from symrel.formats import DETAILS, STYLES


@dataclass(frozen=True)
class Settings:
    """`commands` are the user's own maths commands, each with its number of arguments; `preamble` defines them."""

    style: str = "notes"
    detail: str = "normal"
    figures: bool = True
    model: bool | None = None
    fragment: bool = False
    ascii: bool = False
    templates: Path | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    commands: Mapping[str, int] = field(default_factory=dict)
    preamble: str = ""
    engine: str = ""

    def __post_init__(self) -> None:
        for name, value, choices in (("style", self.style, STYLES), ("detail", self.detail, DETAILS)):
            if value not in choices:
                raise SymrelError(f"there is no {name} `{value}`; choose from {', '.join(choices)}")
        if self.templates is not None and not self.templates.is_dir():
            raise SymrelError(f"{self.templates}: there is no such folder of templates")


KINDS = {
    "style": str,
    "detail": str,
    "figures": bool,
    "model": bool,
    "templates": str,
    "preamble": str,
    "engine": str,
    "names": dict,
    "commands": dict,
}


def read_settings(text: str, path: Path) -> Settings:
    try:
        given = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SymrelError(f"{path}: {error}; LaTeX goes between single quotes, where a backslash is itself") from None
    for name, value in given.items():
        if name not in KINDS or not isinstance(value, KINDS[name]):
            raise SymrelError(
                f"{path}: `{name}` is not a setting, or has the wrong kind of value; the settings are "
                f"{', '.join(KINDS)}"
            )
    commands = {name.lstrip("\\"): count for name, count in given.pop("commands", {}).items()}
    if not all(isinstance(count, int) for count in commands.values()) or not all(
        isinstance(m, str) for m in given.get("names", {}).values()
    ):
        raise SymrelError(f"{path}: give each of `commands` its number of arguments, and each of `names` its LaTeX")
    folder = given.pop("templates", None)
    return Settings(**given, commands=commands, templates=folder and path.parent / folder)
