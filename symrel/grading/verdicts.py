"""What marking an answer gives."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    CORRECT = "correct"
    CLOSE = "close"
    INCORRECT = "incorrect"
    UNREADABLE = "unreadable"
    UNDECIDED = "undecided"
    BLANK = "blank"


@dataclass(frozen=True)
class Counterexample:
    """The values of the symbols, and what the answer and the key come to there. All are text, ready to print."""

    at: dict[str, str]
    answer: str
    key: str

    @property
    def place(self) -> str:
        return "At " + ", ".join(f"{name} = {value}" for name, value in self.at.items()) + ", " if self.at else ""


@dataclass(frozen=True)
class Finding:
    """How an answer compares with the key. `note` never gives the key away."""

    verdict: Verdict
    note: str = ""
    counterexample: Counterexample | None = None
    rounded: bool = False
    # The counterexample is to a step of the answer's own, and not to its being the key.
    own_step: bool = False


CORRECT = Finding(Verdict.CORRECT)


def worst(findings: Iterable[Finding]) -> Finding:
    ranks = [Verdict.CORRECT, Verdict.CLOSE, Verdict.UNDECIDED, Verdict.UNREADABLE, Verdict.INCORRECT]
    return max(findings, key=lambda finding: (ranks.index(finding.verdict), finding.rounded), default=CORRECT)


@dataclass(frozen=True)
class Result:
    """One marked answer. `mistake` names a common mistake that gives it, if there is one."""

    verdict: Verdict
    read_as: str = ""
    feedback: str = ""
    marks: float = 0
    out_of: float = 1
    counterexample: Counterexample | None = None
    mistake: str | None = None
    follow_through: bool = False

    def __str__(self) -> str:
        lines = [f"{self.verdict} ({self.marks:g} of {self.out_of:g})", self.read_as and f"Read as: {self.read_as}"]
        return "\n".join(filter(None, [*lines, self.feedback]))
