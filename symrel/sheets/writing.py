"""Tables as CSV or XLSX in which no text can become a formula."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from symrel.files import write_whole

Cell = str | float | None


def _inert(cell: Cell) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else f"{cell:.10g}"
    return "'" + cell if cell.lstrip()[:1] in tuple("=+-@＝＋－＠") or cell[:1] in ("\t", "\r") else cell


def as_csv(rows: Iterable[Sequence[Cell]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(list(map(_inert, row)) for row in rows)
    return text.getvalue()


def as_xlsx(rows: Iterable[Sequence[Cell]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Marks")

    def stored(value: Cell) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value)[:32_000])
        cell.data_type, cell.number_format = "s", "@"
        return cell

    for row in rows:
        sheet.append(list(map(stored, row)))
    book.save(data := io.BytesIO())
    return data.getvalue()


def write_table(path: Path, rows: Iterable[Sequence[Cell]]) -> None:
    text = "" if path.suffix.lower() == ".xlsx" else as_csv(rows)
    # Without the mark, Excel takes UTF-8 for the local code page.
    write_whole(path, ("" if text.isascii() else "\ufeff") + text if text else as_xlsx(rows))
