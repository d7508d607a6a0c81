"""Which of a `vary` line's values a student gets."""

import hashlib
import unicodedata


def choice(student: str | None, seed: str, name: str, options: int) -> int:
    """Sheets that were handed out depend on this rule, so it must never change."""
    if student is None:
        return 0
    text = "\n".join([seed, unicodedata.normalize("NFC", student).strip().casefold(), name])
    return int.from_bytes(hashlib.sha256(text.encode(errors="replace")).digest(), "big") % options
