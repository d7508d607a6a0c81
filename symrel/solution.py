"""A finished solution, as Python programs see it."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from symrel.derivation.blocks import Working
from symrel.errors import SymrelError
from symrel.formats import SUFFIXES
from symrel.formula.latex import latex
from symrel.formula.text import notation
from symrel.formula.tree import Sym
from symrel.model.problem import Problem
from symrel.render.flat import flat_steps


@dataclass(frozen=True)
class Step:
    """One checked line. `check` is proved, numeric, simulated, stated or unchecked."""

    latex: str
    text: str
    reason: str
    check: str


class Part:
    """One question's result. If it was refused, `error` says why and `answer` is None."""

    def __init__(self, working: Working) -> None:
        self._working = working
        self.label = working.label
        self.error = working.error or None
        self.cross_check = working.cross_check

    @cached_property
    def answer(self) -> Any:
        """The answer as a SymPy object, in plain symbols that have the user's names."""
        from symrel.algebra.public import as_sympy

        answer, unknown = self._working.answer, self._working.unknown
        return None if answer is None else as_sympy(answer, unknown if isinstance(unknown, Sym) else None)

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(Step(*fields) for fields in flat_steps(self._working))

    def _as_json(self) -> dict[str, Any]:
        answer = self._working.answer
        if answer is None:
            return {"label": self.label, "error": self.error}
        return {
            "label": self.label,
            "answer": notation(answer),
            "latex": latex(answer),
            "sympy": self._working.sympy,
            "steps": [{"latex": step.latex, "reason": step.reason, "check": step.check} for step in self.steps],
            "cross_check": {"method": self.cross_check},
        }

    def __repr__(self) -> str:
        return f"<Part ({self.label}): {self.error or self._working.answer}>"


class Solution:
    """`solution["a"]` is the part with that label."""

    def __init__(self, problem: Problem, workings: list[Working], name: str = "problem") -> None:
        self._problem, self._workings, self._name = problem, workings, name
        self.title = problem.title
        self.parts = tuple(map(Part, workings))

    def __getitem__(self, label: str) -> Part:
        return {part.label: part for part in self.parts}[label]

    def render(
        self, format: str = "text", *, fragment: bool = False, ascii: bool = False, style: str | None = None,
        detail: str | None = None, figures: bool | None = None, templates: str | Path | None = None,
        settings: str | Path | None = None,
    ) -> str:  # fmt: skip
        """The arguments mean what the command's options of the same names do."""
        if format not in SUFFIXES or format == "pdf":
            choices = ", ".join(name for name in SUFFIXES if name != "pdf")
            raise SymrelError(f"there is no text format `{format}`; choose from {choices}")
        if format == "json":
            return json.dumps({"title": self.title, "parts": [part._as_json() for part in self.parts]}, indent=2) + "\n"
        from symrel.output import as_text, settings_from
        from symrel.render.contents import Solved

        chosen = settings_from(
            settings, fragment=fragment, ascii=ascii, style=style, detail=detail, figures=figures, templates=templates
        )
        return as_text(format, "", [Solved(self._name, self._problem, self._workings)], chosen)

    def _repr_html_(self) -> str:
        return self.render("html", fragment=True)

    def _repr_markdown_(self) -> str:
        return self.render("markdown", figures=False)

    def __str__(self) -> str:
        return self.render()
