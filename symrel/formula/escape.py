"""Users' text as LaTeX that prints as typed, with every engine."""

import unicodedata

from symrel.formula.printer import GREEK

SPECIAL = {
    **{c: "\\" + c for c in "&%#_{}$"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "`": r"\textasciigrave{}",
    "“": "``", "”": "''", "‘": "`", "’": "'", "–": "--", "—": "---", "…": r"\dots{}", "\u00a0": "~",
    "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}",
    "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}", "€": r"\texteuro{}", "£": r"\pounds{}", "§": r"\S{}",
    "°": r"\textdegree{}", "¿": "?`", "¡": "!`", "•": r"\textbullet{}", "¢": r"\textcent{}", "¥": r"\textyen{}",
}  # fmt: skip
MATHS = {
    **{letter: "\\" + name for name, letter in GREEK.items()},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", "ABEZHIKMNOPTYXo", strict=True)),
    **{raised: f"{{}}^{digit}" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{lowered: f"{{}}_{digit}" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "µ": r"\mu", "ς": r"\varsigma", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "∞": r"\infty", "−": "-",
    "×": r"\times", "·": r"\cdot", "±": r"\pm", "∩": r"\cap", "∪": r"\cup", "∈": r"\in", "→": r"\to", "√": r"\surd",
    "∑": r"\sum", "∫": r"\int", "÷": r"\div", "½": r"\frac12", "¼": r"\frac14", "¾": r"\frac34", "⊂": r"\subset",
}  # fmt: skip
ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)


def _character(c: str) -> str:
    if c in SPECIAL:
        return SPECIAL[c]
    if c in MATHS:
        return rf"\ensuremath{{{MATHS[c]}}}"
    if c.isascii() or c.isspace():
        return c if c.isprintable() and c.isascii() else " "
    base, *marks = list(unicodedata.normalize("NFD", c))
    if marks and (base.isascii() or base in MATHS) and all(mark in ACCENTS for mark in marks):
        text = _character(base)
        for mark in marks:
            text = f"\\{ACCENTS[mark]}{{{text}}}"
        return text
    # The standard fonts have no such letter, and pdflatex would stop at it.
    return "" if unicodedata.category(c) == "Cf" else f"{{[}}U+{ord(c):04X}{{]}}"


def escape(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", text)))
