"""The errors that users see."""

from dataclasses import dataclass


class SymrelError(Exception):
    """The base of every error that symrel raises on purpose."""


@dataclass
class ProblemError(SymrelError):
    """A problem that can't be read. `line` and `column` count from 1, and are 0 when there is no place."""

    cause: str
    line: int = 0
    column: int = 0
    excerpt: str = ""
    file: str = "<problem>"

    def __str__(self) -> str:
        if not self.line:
            return f"{self.file}: {self.cause}"
        start = max(0, self.column - 70)
        shown = "".join(c if c.isprintable() else " " for c in self.excerpt[start : start + 110])
        caret = " " * (self.column - 1 - start) + "^"
        return f"{self.file}:{self.line}:{self.column}: {self.cause}\n    {shown}\n    {caret}"


@dataclass
class Unreadable(SymrelError):
    """A typed answer that can't be read. `column` counts from 1, and is 0 when there is no place."""

    cause: str
    column: int = 0

    def __str__(self) -> str:
        return f"{self.cause} (at character {self.column})" if self.column else self.cause


class Refusal(SymrelError):
    """A question that has no answer, or none that symrel can vouch for. The message says why."""


class Stuck(Exception):
    """One way of working leads nowhere, so the next is tried. It never reaches users."""


class DeadEnd(Stuck):
    """No other way may be tried on this question either."""
