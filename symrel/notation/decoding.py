"""The text of a file, however an editor saved it."""

import codecs
import re
from contextlib import suppress

from symrel.errors import ProblemError
from symrel.limits import MAX_FILE_BYTES

MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
# What is left of the bytes that are not UTF-8.
STRAY = re.compile("[\udc80-\udcff]+")


def _western(data: bytes, file: str) -> str:
    """UTF-8, Windows-1252, or a mixture of them, as pasting from one file into another leaves."""
    text = data.decode("utf-8-sig", "surrogateescape")
    # Western text has its accented letters one or two at a time; whole words of them are another script.
    if word := re.search("[\udca1-\udcff]{4}", text):
        line = text.count("\n", 0, word.start()) + 1
        raise ProblemError(f"line {line} is in a code page that can't be told from others; save it as UTF-8", file=file)
    return STRAY.sub(lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text)


def decode(data: bytes, file: str, limit: int = MAX_FILE_BYTES) -> str:
    if len(data) > limit:
        raise ProblemError(f"the file is larger than the limit of {limit:,} bytes", file=file)
    wide = next((name for mark, name in MARKS if data.startswith(mark)), None)
    if not wide and data.count(0) > len(data) // 4:
        wide = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    with suppress(UnicodeDecodeError):
        if wide and "\0" not in (text := data.decode(wide).rstrip("\0")):
            return text
    if wide or 0 in data.rstrip(b"\0"):
        raise ProblemError("this is not a text file; save it as plain text (UTF-8)", file=file)
    return _western(data.rstrip(b"\0"), file)
