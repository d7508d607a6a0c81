"""Finding the students and their answers in a table, as Excel, Google Forms, Moodle and Canvas lay them out."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from symrel.errors import SymrelError
from symrel.sheets.cells import Rows, read_tables

# Headers that identify a student, without spaces or signs, best first.
IDS = """student studentid studentnumber studentno idnumber id matriculationnumber candidatenumber username userid sisid
emailaddress email studentname name fullname""".split()
ABOUT_STUDENT = {*IDS, "firstname", "lastname", "surname", "section", "sisuserid", "sisloginid"}
NOT_ANSWERS = {*ABOUT_STUDENT, "timestamp", "score", "totalscore", "total", "comments", "comment", "notes", "group", ""}
NOT_STUDENTS = ("overallaverage", "pointspossible", "groupaverage")
LABELLED = re.compile(
    r"(?i)(?:\d+: )?(?:(?:part|question|answer|q)[ _]*)?(?:\d*\s*\((\w+)\).*|(\w+)(?:[).:](?:\s.*)?)?)", re.DOTALL
)
EMBEDDED = re.compile(r"(?:^|; )part (\d+): ?")
TITLE_ROWS = 30


@dataclass(frozen=True)
class Submission:
    """`about` has what else the sheet says of the student, under the headers of `ABOUT_STUDENT`."""

    student: str
    row: int
    answers: dict[str, str]
    about: dict[str, str]


@dataclass(frozen=True)
class Sheet:
    submissions: list[Submission]
    id_column: str
    columns: dict[str, str]


def _plain(header: str) -> str:
    return re.sub(r"[\W_]+", "", header.casefold())


def _named(header: list[str], name: str) -> int | None:
    """A column by its header, its number, or its letter."""
    for same in (str.strip, _plain):
        if found := [i for i, cell in enumerate(header) if cell and same(cell) == same(name)]:
            return found[0]
    place = (
        int(name) - 1
        if re.fullmatch("[0-9]{1,4}", name)
        else ord(name) - ord("A")
        if re.fullmatch("[A-Z]", name)
        else -1
    )
    return place if 0 <= place < len(header) else None


def _id_column(header: list[str], chosen: str | None) -> int | None:
    if chosen is not None:
        return _named(header, chosen)
    plain = list(map(_plain, header))
    return next((plain.index(name) for name in IDS if name in plain), None)


def _answer_columns(
    header: list[str], prompts: Mapping[str, str], mapping: Mapping[str, str], skip: int
) -> dict[str, list[int]]:
    """For each part, the columns that could be its own."""
    found: dict[str, list[int]] = {label: [] for label in prompts}
    for i, cell in enumerate(header):
        word = (match[1] or match[2]) if (match := LABELLED.fullmatch(cell)) else cell
        for label, prompt in prompts.items():
            alike = word == label or (word not in prompts and _plain(label) in (word.casefold(), _plain(cell)))
            if i != skip and (alike or (prompt and _plain(prompt) == _plain(cell))):
                found[label].append(i)
    # Moodle numbers its responses, and Canvas puts each question's id in front of its text.
    numbered = [i for i, cell in enumerate(header) if re.fullmatch(r"(?is)response \d+|\d+: .+", cell)]
    others = [i for i, cell in enumerate(header) if _plain(cell) not in NOT_ANSWERS and i != skip]
    in_order = numbered or (others if "timestamp" in map(_plain, header) else [])
    if not any(found.values()) and not mapping and (len(in_order) == len(prompts) or len(numbered) == 1):
        found = {label: [in_order[min(i, len(in_order) - 1)]] for i, label in enumerate(prompts)}
    for label, name in mapping.items():
        found[label] = [] if (place := _named(header, name)) is None else [place]
    return {label: places for label, places in found.items() if places}


def _embedded(cell: str, position: int) -> str:
    """One answer of a Moodle question that has several: `part 1: ...; part 2: ...`."""
    _, *pieces = EMBEDDED.split(cell)
    return dict(zip(pieces[::2], pieces[1::2], strict=True)).get(str(position + 1), "").strip()


def read_sheet(path: Path, prompts: Mapping[str, str], mapping: Mapping[str, str], id_column: str | None) -> Sheet:
    """`prompts` has each part's label and prompt; with none, the sheet is a roster."""
    best: tuple[tuple[int, int], Rows, int, int, dict[str, list[int]]] | None = None
    tables = read_tables(path)
    for rows in tables:
        filled = islice((at for at, row in enumerate(rows) if any(row)), TITLE_ROWS)
        for at in filled:
            if (student := _id_column(rows[at], id_column)) is not None:
                columns = _answer_columns(rows[at], prompts, mapping, student)
                merit = len(columns), sum(_plain(cell) in ABOUT_STUDENT for cell in rows[at])
                best = (merit, rows, at, student, columns) if best is None or merit > best[0] else best
    if best is None:
        wanted = f"`{id_column}`" if id_column else "for the students, such as `student` or `id`; name it with --id"
        raise SymrelError(f"{path}: there is no column {wanted}")
    _, rows, at, student, columns = best
    header = rows[at]
    listed = ", ".join(f"`{cell[:30]}`" for cell in header[:30] if cell)
    if lost := [name for label, name in mapping.items() if label not in columns]:
        raise SymrelError(f"{path}: there is no column `{lost[0]}`; the columns are {listed}")
    if prompts and not columns:
        raise SymrelError(
            f"{path}: no column is headed by a part's label ({', '.join(prompts)}); say which is which with --map "
            f"{next(iter(prompts))}=COLUMN. The columns are {listed}"
        )
    for label, places in columns.items():
        if len(places) > 1:
            raise SymrelError(
                f"{path}:{at + 1}: `{header[places[0]]}` and `{header[places[1]]}` could both be part ({label}); "
                f"choose with --map {label}=COLUMN"
            )
    return Sheet(
        list(
            _submissions(
                path, rows, at, student, {label: places[0] for label, places in columns.items()}, list(prompts)
            )
        ),
        header[student],
        {label: header[places[0]] for label, places in columns.items()},
    )


def _submissions(
    path: Path, rows: Rows, at: int, student: int, columns: dict[str, int], labels: list[str]
) -> Iterator[Submission]:
    header = rows[at]
    about = {_plain(cell): i for i, cell in enumerate(header) if _plain(cell) in ABOUT_STUDENT}
    shared = len(set(columns.values())) < len(columns) and len(set(columns.values())) == 1
    for number, typed in enumerate(rows[at + 1 :], at + 2):
        row = typed + [""] * (len(header) - len(typed))
        if not any(row) or row == header or any(_plain(cell) in NOT_STUDENTS for cell in row[:2]):
            continue
        if any(row[len(header) :]):
            raise SymrelError(
                f"{path}:{number}: this row has more cells than the header; put quotes around an answer that has a "
                f"comma in it"
            )
        answers = {label: "" if row[i] == "-" else row[i] for label, i in columns.items()}
        answers = {label: _embedded(cell, labels.index(label)) if shared else cell for label, cell in answers.items()}
        known = {name: row[i] for name, i in about.items() if row[i]}
        name = row[student] or next((known[name] for name in IDS if name in known), "")
        if name or any(answers.values()):
            yield Submission(name or f"(row {number})", number, answers, known)
