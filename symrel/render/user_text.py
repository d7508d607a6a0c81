"""Users' prose: text stays text, and maths between dollar signs passes only if all its commands are known."""

import re
from collections.abc import Iterator, Mapping

from symrel.formula.escape import MATHS
from symrel.formula.printer import GREEK

SYMBOLS = {
    **GREEK, "le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "ne": "≠", "neq": "≠", "infty": "∞", "times": "×",
    "cdot": "·", "cap": "∩", "cup": "∪", "in": "∈", "to": "→", "approx": "≈", "sim": "~", "mid": "|", "dots": "…",
    "ldots": "…", "cdots": "…", "pm": "±", "sum": "Σ", "int": "∫", "sqrt": "√", "subset": "⊂",
}  # fmt: skip
PLAIN = """ln log exp min max sin cos tan lim prod Pr quad qquad varepsilon varphi vartheta ell emptyset setminus
subseteq notin lfloor rfloor lceil rceil lvert rvert iff implies Rightarrow rightarrow equiv propto partial prime circ
neg wedge vee bigcup bigcap perp displaystyle left right big Big bigl bigr Bigl Bigr forall exists sup inf ll gg"""
UNARY = "sqrt text mathrm mathit mathbf mathcal mathbb operatorname bar overline hat tilde vec underline"
# Each command, with the number of arguments that it takes.
COMMANDS = {
    **dict.fromkeys([*SYMBOLS, *PLAIN.split()], 0),
    **dict.fromkeys(UNARY.split(), 1),
    **dict.fromkeys(["frac", "tfrac", "dfrac", "binom"], 2),
}
# As in Pandoc, so that "$5 and $10" is text.
FORMULA = re.compile(r"(?<!\\)\$(?=\S)((?:\\.|[^$\\])+?)(?<=\S)\$(?!\d)")
PIECE = re.compile(r"\\[A-Za-z]+|\\.|\S")


def is_safe(maths: str, own: Mapping[str, int]) -> bool:
    """Whether it has only known commands and would compile: braces match and no argument is missing."""
    pieces, commands = PIECE.findall(maths)[::-1], {**COMMANDS, **own}

    def atom(in_text: bool) -> bool:
        if not pieces or (piece := pieces.pop()) in "}^_&#$":
            return False
        if piece == "{":
            return group(in_text) and bool(pieces) and pieces.pop() == "}"
        if piece[0] != "\\":
            return (piece.isascii() and piece.isprintable()) or piece in MATHS
        if not piece[1:].isalpha():
            return piece[1:] in ",;!{}%$&#_| "
        if piece[1:] in ("left", "right", "big", "Big", "bigl", "bigr", "Bigl", "Bigr"):
            return (
                not in_text
                and bool(pieces)
                and pieces.pop() in ("(", ")", "[", "]", "|", ".", r"\{", r"\}", r"\lfloor", r"\rfloor")
            )
        return (
            not in_text and piece[1:] in commands and all(atom(piece == r"\text") for _ in range(commands[piece[1:]]))
        )

    def group(in_text: bool) -> bool:
        scripts, open_fences = "", 0
        while pieces and pieces[-1] != "}":
            script = pieces.pop() if pieces[-1] in "^_" else ""
            open_fences += {r"\left": 1, r"\right": -1}.get(pieces[-1] if pieces else "", 0)
            if (script and (in_text or script in scripts)) or open_fences < 0 or not atom(in_text):
                return False
            scripts = scripts + script if script else ""
        return open_fences == 0

    return maths.count("{") < 100 and group(False) and not pieces


def plain_maths(maths: str) -> str:
    """With typed symbols as commands, and `%` as itself."""
    plain = re.sub(r"\\.|%", lambda match: r"\%" if match[0] == "%" else match[0], maths)
    return "".join(c if c.isascii() else rf"\ensuremath{{{MATHS[c]}}}" if c in MATHS else " " for c in plain)


def pieces_of(text: str, own: Mapping[str, int]) -> Iterator[tuple[str, bool]]:
    """Each stretch of the prose, and whether it is maths. What is not safe as maths is text, with its dollar signs."""
    for i, piece in enumerate(FORMULA.split(text)):
        if i % 2 and is_safe(piece, own):
            yield plain_maths(piece), True
        else:
            yield f"${piece}$" if i % 2 else piece.replace("\\$", "$"), False


def prose_as_text(text: str, ascii: bool) -> str:
    def formula(match: re.Match[str]) -> str:
        maths = re.sub(
            r"\\[td]?frac\{([^{}]*)\}\{([^{}]*)\}",
            lambda m: "/".join(p if p.isalnum() else f"({p})" for p in m.groups()),
            match[1],
        )
        maths = re.sub(r"\\(left|right|text|mathrm|operatorname)\b|\\[,;!]", "", maths)
        plain = {
            "le": "<=",
            "leq": "<=",
            "ge": ">=",
            "geq": ">=",
            "ne": "!=",
            "dots": "...",
            "mid": "|",
            "infty": "inf",
        }
        maths = re.sub(r"\\([A-Za-z]+)", lambda m: (plain if ascii else SYMBOLS).get(m[1], m[1]), maths)
        maths = re.sub(r"(?<!\\)\{([^{}]*)\}", lambda m: m[1] if m[1].isalnum() else f"({m[1]})", maths)
        return maths.replace("\\", "")

    return "".join(c if c.isprintable() else " " for c in FORMULA.sub(formula, text).replace("\\$", "$"))
