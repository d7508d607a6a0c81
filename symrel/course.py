"""Many problems and laws as one document, solving only what has changed."""

import glob
import hashlib
import os
import pickle
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from symrel.derivation.blocks import Working
from symrel.errors import ProblemError, SymrelError
from symrel.files import cited_name, file_names, make_folder, read_text, write_whole
from symrel.laws.reading import Law, law_named
from symrel.model.problem import Problem
from symrel.notation.statements import read_problem
from symrel.render.contents import Item, Passage, Solved
from symrel.resources import find, find_any
from symrel.worker import Failed, call_in_time, solve_all

LINE = re.compile(r"\s*(title|section|law|problem)\s*:\s*(.*)", re.IGNORECASE)
# What a stored solution is made of. Anything else in a stored file is refused, so that it can't run code.
STORED = ("symrel.formula.tree", "symrel.formula.chance", "symrel.derivation.blocks", "symrel.model.problem")


@dataclass(frozen=True)
class Source:
    path: Path
    text: str


@dataclass
class Course:
    title: str = ""
    entries: list[Source | Law | Passage] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

    def add(self, path: Path) -> None:
        if path.is_dir():
            if not (inside := sorted(path.rglob("*.symrel"), key=_naturally)):
                raise SymrelError(f"{path}: there is no .symrel file in this folder")
            for file in inside:
                self.add(file)
            return
        self.files.append(path)
        if path.suffix == ".notes":
            self._add_notes(path)
        else:
            self.entries.append(Source(path, read_text(path)))

    def _add_notes(self, path: Path) -> None:
        going_on = False
        for number, line in enumerate(read_text(path).splitlines(), 1):
            match = LINE.fullmatch(plain := " ".join(line.split()))
            try:
                if (
                    plain.startswith(">")
                    and going_on
                    and isinstance(last := self.entries[-1], Passage)
                    and plain != ">"
                ):
                    last.text += " " + plain[1:].strip()
                elif plain.startswith(">") and plain != ">":
                    self.entries.append(Passage(plain[1:].strip()))
                elif match:
                    self._add_line(match[1].lower(), match[2].strip(), path.parent)
                elif plain not in ("", ">") and not plain.startswith("#"):
                    raise SymrelError("a line of notes starts with `title:`, `section:`, `law:`, `problem:` or `>`")
            except SymrelError as error:
                raise ProblemError(str(error), number, 1, line, str(path)) from None
            going_on = plain.startswith(">") and plain != ">"

    def _add_line(self, kind: str, text: str, folder: Path) -> None:
        if kind == "title":
            self.title = self.title or text
        elif kind == "problem":
            name = text.replace("\\", "/")
            found = next((p for p in (folder / name, folder / f"{name}.symrel") if os.path.exists(p)), None) or find(
                name
            )
            if found.suffix == ".notes":
                raise SymrelError("notes can't hold other notes; name both in the command")
            self.add(found)
        else:
            self.entries.append(Passage(text, "heading") if kind == "section" else law_named(text))


def _naturally(path: Path) -> list[tuple[int, str]]:
    """week2 before week10."""
    return [
        (int(part), "") if part.isdecimal() else (-1, part) for part in re.split(r"(\d+)", path.as_posix().casefold())
    ]


def read_course(names: Iterable[str]) -> Course:
    course = Course()
    for name in names:
        # On Windows the shell leaves * to the program.
        for found in (sorted(glob.glob(name)) if "*" in name else []) or [name]:
            course.add(find_any(found))
    return course


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        found = getattr(sys.modules.get(module), name, None)
        if not (isinstance(found, type) and (found.__module__ in STORED or found is Fraction)):
            raise pickle.UnpicklingError(name)
        return found


@cache
def _edition() -> str:
    """Changes whenever the program does."""
    return hashlib.sha256(
        b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    ).hexdigest()


class Store:
    """Results by what they depend on. With no folder, they last as long as the store."""

    def __init__(self, folder: Path | None, time_limit: float) -> None:
        self.folder, self.time_limit = folder, time_limit
        self.known: dict[str, Any] = {}
        self.solved = 0

    def _get(self, what: object, work: Callable[[], Any], lasting: Callable[[Any], bool]) -> Any:
        key = hashlib.sha256(repr((_edition(), what)).encode()).hexdigest()[:32]
        if key not in self.known and self.folder:
            with suppress(Exception), (self.folder / key).open("rb") as file:  # A damaged file is only a miss.
                self.known[key] = _Unpickler(file).load()
        if key not in self.known:
            result = work()
            self.solved += 1
            if not lasting(result):
                return result
            self.known[key] = result
            with suppress(SymrelError):
                if self.folder:
                    make_folder(self.folder)
                    write_whole(self.folder / ".gitignore", "*\n")
                    write_whole(self.folder / key, pickle.dumps(result))
        return self.known[key]

    def workings(self, problem: Problem) -> list[Working]:
        # Prose is left out, so that rewording a problem doesn't solve it again.
        mathematics = problem.declarations, problem.facts, [(p.label, p.question, p.values) for p in problem.parts]
        integers = sorted(x.name for x in problem.scope.integers)
        found: list[Working] = self._get(
            (mathematics, integers, sorted(problem.names)),
            lambda: solve_all(problem, self.time_limit),
            lambda found: all(w.final for w in found),
        )
        return found

    def checked(self, law: Law) -> Law:
        try:
            fault = self._get(
                (law.name, law.claims, law.proof),
                lambda: call_in_time("check_law", (law.name,), 10 * self.time_limit),
                lambda fault: True,
            )
        except Failed as failure:
            fault = str(failure)
        if fault:
            raise SymrelError(f"the law `{law.name}` failed its check: {fault}")
        return law


def contents(course: Course, store: Store, student: str | None = None, seed: str = "") -> Iterator[Item]:
    """Every file is read before any is solved, so that a mistake in the last one is reported at once."""
    sources = [entry for entry in course.entries if isinstance(entry, Source)]
    problems = {source: read_problem(source.text, str(source.path), student, seed) for source in sources}
    names = dict(zip(sources, file_names(cited_name(source.path.name) for source in sources), strict=True))

    def worked(entry: Source | Law | Passage) -> Item:
        if isinstance(entry, Source):
            return Solved(names[entry], problems[entry], store.workings(problems[entry]))
        return store.checked(entry) if isinstance(entry, Law) else entry

    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
    try:
        yield from pool.map(worked, course.entries)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
