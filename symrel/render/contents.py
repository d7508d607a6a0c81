"""What a document holds: headings, prose, problems and laws."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from symrel.derivation.blocks import Prose, Working
from symrel.figures.choice import figures_of
from symrel.formula.tree import ONE, Node
from symrel.laws.reading import Law, cited_laws
from symrel.model.problem import Part, Problem, Scope
from symrel.render.model_words import setup
from symrel.render.outline import Section, section
from symrel.render.settings import Settings


@dataclass
class Solved:
    """A problem with its parts worked. `name` is what a lecturer cites it by."""

    name: str
    problem: Problem
    workings: list[Working]


@dataclass
class Passage:
    """A heading or a paragraph of the user's."""

    text: str
    kind: str = "paragraph"


@dataclass
class Topic:
    """A problem or a law, ready for the page. A law has one part, its proof, and `claims` that it states."""

    kind: str
    name: str
    label: str
    title: str
    statement: list[str]
    setup: list[Prose]
    parts: list[Section]
    claims: list[Node] = field(default_factory=list)
    typeset: Mapping[str, str] = field(default_factory=dict)


Item = Solved | Law | Passage


def slug(text: str) -> str:
    return "-".join(
        re.findall("[a-z0-9]+", unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower())
    )


def _shows_model(problem: Problem, settings: Settings) -> bool:
    """On a sheet that asks everything in words, setting up the model is the student's work."""
    in_words = settings.style == "sheet" and all(part.prompt for part in problem.parts)
    return not problem.statement or (not in_words if settings.model is None else settings.model)


def _of_problem(solved: Solved, settings: Settings) -> Topic:
    problem = solved.problem
    parts = [
        section(part, working, settings.detail) for part, working in zip(problem.parts, solved.workings, strict=True)
    ]
    if settings.figures and settings.style != "answers":
        for part, figures in zip(parts, figures_of(problem, solved.workings), strict=True):
            # On a sheet without solutions, only a picture of the question itself gives nothing away.
            part.figures = [figure for figure in figures if settings.style != "sheet" or figure.kind == "system"]
    model = setup(problem)
    digest = hashlib.sha256(
        repr([list(map(str, words)) for words in model] or [p.source for p in problem.parts]).encode()
    ).hexdigest()
    label = slug(problem.title) or f"{slug(solved.name)}-{digest[:6]}"
    return Topic(
        "problem",
        solved.name,
        label,
        problem.title,
        problem.statement,
        model if _shows_model(problem, settings) else [],
        parts,
        typeset=problem.typeset,
    )


def _of_law(law: Law, settings: Settings) -> Topic:
    working = Working("proof", law.proof)
    proof = section(Part("proof", ONE, "", Scope()), working, "normal")
    proofs = [replace(proof, caveat="")] * (settings.style not in ("sheet", "answers"))
    return Topic("law", law.name, f"law:{law.name}", law.title, [], [law.statement], proofs, law.claims)


def topics(items: Sequence[Item], settings: Settings) -> list[Topic | Passage]:
    found: list[Topic | Passage] = []
    for item in items:
        found.append(
            item
            if isinstance(item, Passage)
            else _of_law(item, settings)
            if isinstance(item, Law)
            else _of_problem(item, settings)
        )
    if settings.detail == "full" and settings.style in ("notes", "slides"):
        stated = {item.name for item in items if isinstance(item, Law)}
        cited = cited_laws(
            block for item in items if isinstance(item, Solved) for w in item.workings for block in w.blocks
        )
        used = [_of_law(law, settings) for law in cited if law.name not in stated]
        found += [Passage("Results used", "heading"), *used] if used else []
    labelled = [topic for topic in found if isinstance(topic, Topic)]
    seen: Counter[str] = Counter()
    for topic in labelled:
        seen[topic.label] += 1
        topic.label += f"-{seen[topic.label]}" * (seen[topic.label] > 1)
    return found
