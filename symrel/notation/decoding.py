"""The text of a file, however an editor saved it."""

import codecs

from symrel.errors import ProblemError
from symrel.limits import MAX_FILE_BYTES

MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


def decode(data: bytes, file: str, limit: int = MAX_FILE_BYTES) -> str:
    if len(data) > limit:
        raise ProblemError(f"the file is larger than the limit of {limit:,} bytes", file=file)
    encodings = [name for mark, name in MARKS if data.startswith(mark)]
    if not encodings and data.count(0) > len(data) // 4:
        encodings = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8-sig", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text.rstrip("\0"):
            return text.rstrip("\0")
    raise ProblemError("this is not a text file; save it as plain text (UTF-8)", file=file)
