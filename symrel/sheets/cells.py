"""The cells of a CSV, TSV or XLSX file, as the text that was typed into them."""

import csv
import io
import re
import warnings
import zipfile
from contextlib import suppress
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from symrel.errors import SymrelError
from symrel.files import read_bytes
from symrel.limits import MAX_SHEET_BYTES
from symrel.notation.decoding import decode

MONTHS = "jan|feb|mar|mär|apr|avr|may|mai|jun|jul|aug|sep|oct|okt|nov|dec|dez|ene|abr|ago|dic|fév|juin|juil|déc|mrz"
DATE = re.compile(
    rf"(?i)(?:\d{{1,2}}[-./ ]+(?:{MONTHS})[a-zé]*\.?(?:[-./ ]+\d{{2,4}})?|(?:{MONTHS})[a-zé]*[-./ ]+\d{{1,4}}(?:,? "
    rf"\d{{4}})?"
    r"|(?:19|20)\d\d[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.](?:19|20)\d\d|\d\d?\.\d\d?\.\d\d)(?:[ "
    r"T]\d\d?:\d\d[:\d]*(?: ?[ap]m)?)?"
)
Rows = list[list[str]]


def is_date(cell: str) -> bool:
    """Whether it looks like what a spreadsheet makes of a fraction such as 3/8."""
    return bool(DATE.fullmatch(cell))


def _cleaned(text: str) -> str:
    text = text.strip(" \t\r\n\u00a0\u200b\ufeff")
    # Both keep a spreadsheet from changing a value, and are not part of it.
    return match[1] if (match := re.fullmatch(r'="([^"]*)"', text)) else text.removeprefix("'")


def _typed(value: Any, shown_as: str) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else f"{value:%Y-%m-%d}" if isinstance(value, date) else _cleaned(str(value))
    number = Decimal(f"{value:.15g}" if isinstance(value, float) else value)
    if percent := "%" in re.sub(r'"[^"]*"|\\.', "", shown_as):
        number = number.scaleb(2)
    if re.fullmatch("00+", shown_as) and number == int(number) >= 0:
        return f"{int(number):0{len(shown_as)}}"
    # A format can show zeros that were typed, which count as digits; it must not hide any.
    places = len(match[1]) if (match := re.search(r"0\.(0+)(?![0E])", shown_as)) else 0
    text = (
        f"{number:.{places}f}"
        if -int(number.as_tuple().exponent) < places
        else f"{number:f}"
        if -9 < number.adjusted() < 16
        else f"{number:e}"
    )
    return text + "%" * percent


def _workbook(data: bytes, name: str) -> list[Rows]:
    import openpyxl

    def sheets(values: bool) -> list[Rows]:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in visible:
            sheet.reset_dimensions()
        return [
            [[_typed(cell.value, cell.number_format or "") for cell in row] for row in sheet.iter_rows()]
            for sheet in visible
        ]

    try:
        if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 10 * MAX_SHEET_BYTES:
            raise SymrelError(f"{name}: the workbook unpacks to more than the limit of {10 * MAX_SHEET_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):
            found = sheets(values=False)
            formulas = [
                (s, r, c)
                for s, rows in enumerate(found)
                for r, row in enumerate(rows)
                for c, cell in enumerate(row)
                if cell[:1] == "="
            ]
            stored = sheets(values=True) if formulas else found
    except SymrelError:
        raise
    except Exception as error:  # openpyxl has no one error for a damaged file.
        raise SymrelError(f"{name}: this is not a workbook that can be read; save it as .xlsx or .csv") from error
    for s, r, c in formulas:
        found[s][r][c] = stored[s][r][c] or found[s][r][c]
    return found


def _delimited(text: str) -> list[Rows]:
    """The table under each likely separator. Whoever looks for the header picks the one that has it."""
    stated = re.match(r'"?sep=(.)"?\r?\n', text)
    tables = []
    csv.field_size_limit(MAX_SHEET_BYTES)
    for separator in stated[1] if stated else [c for c in "\t;,|" if c in text] or ",":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=separator != "\t")
        with suppress(csv.Error):
            tables.append([list(map(_cleaned, row)) for row in reader])
    return tables


def read_tables(path: Path) -> list[Rows]:
    """The ways to see the file as a table: one for each worksheet, or for each separator."""
    data = read_bytes(path, MAX_SHEET_BYTES)
    if len(data) > MAX_SHEET_BYTES:
        raise SymrelError(f"{path}: the file is larger than the limit of {MAX_SHEET_BYTES:,} bytes")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise SymrelError(f"{path}: this is an old or a protected Excel file; save it as .xlsx or .csv")
    return (
        _workbook(data, str(path))
        if data.startswith(b"PK\x03\x04")
        else _delimited(decode(data, str(path), MAX_SHEET_BYTES))
    )
