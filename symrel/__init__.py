"""Checked, worked solutions for probability and reliability courses."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symrel.api import solve
    from symrel.errors import ProblemError, SymrelError
    from symrel.grading.verdicts import Counterexample, Result, Verdict
    from symrel.grading.working import WorkingResult
    from symrel.marking import check, check_working
    from symrel.solution import Part, Solution, Step

__all__ = [
    "Counterexample", "Part", "ProblemError", "Result", "Solution", "Step", "SymrelError", "Verdict", "WorkingResult",
    "check", "check_working", "solve",
]  # fmt: skip
_HOMES = {
    "api": ["solve"],
    "errors": ["ProblemError", "SymrelError"],
    "grading.verdicts": ["Counterexample", "Result", "Verdict"],
    "grading.working": ["WorkingResult"],
    "marking": ["check", "check_working"],
    "solution": ["Part", "Solution", "Step"],
}


def __getattr__(name: str) -> Any:
    """Each name is imported when it is first used, so that the command starts quickly."""
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"symrel.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'symrel' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)


def load_ipython_extension(ipython: Any) -> None:
    """`%load_ext symrel` adds the `%%symrel` cell."""
    ipython.register_magic_function(lambda line, cell: __getattr__("solve")(cell, filename="<cell>"), "cell", "symrel")
