"""Filling in the templates."""

import textwrap
from functools import cache

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from symrel.derivation.blocks import Working
from symrel.formula.escape import escape
from symrel.model.problem import Problem
from symrel.render.latex_page import DOCUMENT_EMS, FRAGMENT_EMS, LatexPage
from symrel.render.outline import section, setup
from symrel.render.text_page import COLUMNS, TextPage
from symrel.render.user_text import prose_as_latex, prose_as_text
from symrel.resources import folder


@cache
def _environment() -> Environment:
    # Jinja's own delimiters clash with LaTeX's braces.
    return Environment(
        loader=FileSystemLoader(folder("templates")),
        block_start_string=r"\BLOCK{", block_end_string="}", variable_start_string=r"\VAR{", variable_end_string="}",
        comment_start_string=r"\#{", comment_end_string="}", trim_blocks=True, lstrip_blocks=True,
        keep_trailing_newline=True, undefined=StrictUndefined,
    )  # fmt: skip


def _render(template: str, problem: Problem, workings: list[Working], **helpers: object) -> str:
    parts = list(map(section, problem.parts, workings))
    context = {"title": problem.title, "statement": problem.statement, "setup": setup(problem), "parts": parts}
    return _environment().get_template(template).render(**context, **helpers)


def as_latex(problem: Problem, workings: list[Working], fragment: bool) -> str:
    page = LatexPage(FRAGMENT_EMS if fragment else DOCUMENT_EMS)
    template = "fragment.tex" if fragment else "document.tex"
    return _render(template, problem, workings, page=page, prose=prose_as_latex, escape=escape)


def as_text(problem: Problem, workings: list[Working], ascii: bool) -> str:
    def prose(text: str) -> str:
        return textwrap.fill(prose_as_text(text, ascii), COLUMNS, break_long_words=False)

    return _render("solution.txt", problem, workings, page=TextPage(ascii), prose=prose)
