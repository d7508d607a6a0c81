"""Estimating how wide LaTeX maths will be, in ems, and breaking what is too wide."""

import re

PIECE = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
WIDTHS = {
    **dict.fromkeys(["+", "-", r"\times", r"\cap", r"\cup"], 1.2),
    **dict.fromkeys(r"= < > \le \ge \ne \in \sim \approx \to \dots \ldots".split(), 1.35),
    **dict.fromkeys(r"\sum \prod \bigcap \bigcup \lim \min \exp \sin \cos \tan".split(), 1.7),
    **dict.fromkeys([r"\arcsin", r"\arccos", r"\arctan", r"\iff"], 3.0),
    **dict.fromkeys([r"\left", r"\right", r"\Bigl", r"\Bigr", r"\biggl", r"\biggr"], 0.35),
    **dict.fromkeys([" ", *r"\text \mathit \mathrm \textit \mathbf \displaystyle \! \bar".split()], 0.0),
    **dict.fromkeys("()[]!.|ijlt", 0.38),
    r"\int": 1.0, r"\max": 2.1, r"\ln": 1.15, r"\sqrt": 1.0, r"\cdot": 0.75, r"\mid": 0.85, r"\infty": 1.0,
    r"\quad": 1.0, r"\,": 0.17, r"\operatorname": 0.2, ",": 0.45, "m": 0.88, "w": 0.75,
}  # fmt: skip
OPENERS, CLOSERS = ("(", "[", r"\{"), (")", "]", r"\}")


def _argument(pieces: list[str], at: int) -> tuple[list[str], int]:
    """The group that starts there, and the position after it."""
    if pieces[at : at + 1] != ["{"]:
        return pieces[at : at + 1], at + 1
    depth = 0
    for end in range(at, len(pieces)):
        depth += {"{": 1, "}": -1}.get(pieces[end], 0)
        if depth == 0:
            return pieces[at + 1 : end], end + 1
    return pieces[at + 1 :], len(pieces)


def _width(pieces: list[str], small: bool = False) -> float:
    total, script, at = 0.0, 0.0, 0
    while at < len(pieces):
        piece, at = pieces[at], at + 1
        if piece in ("^", "_"):
            inner, at = _argument(pieces, at)
            width = 0.76 * _width(inner, small=True) + 0.05
            total, script = total + max(0, width - script), max(script, width)
            continue
        script = 1.4 if piece in (r"\sum", r"\prod", r"\lim") else 0
        if piece in (r"\frac", r"\binom"):
            top, at = _argument(pieces, at)
            bottom, at = _argument(pieces, at)
            total += max(_width(top, small), _width(bottom, small)) + (0.3 if piece == r"\frac" else 1.5)
        elif piece == r"\text":
            words, at = _argument(pieces, at)
            total += 0.48 * len(words)
        elif piece not in "{}":
            usual = 0.5 if piece.isdigit() else 0.82 if piece.isupper() else 0.57
            total += min(WIDTHS.get(piece, usual), 0.8) if small and piece in "+-=<>" else WIDTHS.get(piece, usual)
    return total


def width(maths: str) -> float:
    def widest(cases: re.Match[str]) -> str:
        rows = [row.split("&") for row in re.split(r"\\\\(?:\[.*?\])?", cases[1])]
        return r"\quad\quad " + "".join(max(column, key=width) for column in zip(*rows, strict=False))

    return _width(PIECE.findall(re.sub(r"\\begin\{cases\}((?:(?!\\begin).)*?)\\end\{cases\}", widest, maths)))


def _atoms(maths: str, room: float) -> list[tuple[str, int]]:
    """Pieces that can't be broken, each with the depth of the brackets in front of it."""
    pieces, at, depth = PIECE.findall(maths), 0, 0
    found: list[tuple[str, int]] = []
    while at < len(pieces):
        start, piece = at, pieces[at]
        if piece == r"\frac":
            top, at = _argument(pieces, at + 1)
            bottom, at = _argument(pieces, at)
            if _width(pieces[start:at]) > room:
                flat = rf"\Bigl({''.join(top)}\Bigr) \Big/ \Bigl({''.join(bottom)}\Bigr)"
                found += [(text, depth + inner) for text, inner in _atoms(flat, room)]
                continue
        elif piece == r"\begin":
            at = len(pieces) - pieces[::-1].index(r"\end") + len("{cases}")
        else:
            at = _argument(pieces, at)[1]
        text = {r"\left": r"\biggl", r"\right": r"\biggr"}.get(piece, "".join(pieces[start:at]))
        found.append((text, depth))
        depth += (piece in OPENERS) - (piece in CLOSERS)
    return found


def broken(maths: str, room: float) -> list[str]:
    """Lines that each fit, broken before an operator, and outside brackets where possible."""
    if width(maths) <= room:
        return [maths]
    atoms, lines = _atoms(maths, room - 2), []
    while width(rest := "".join(text for text, _ in atoms)) > room - 1:
        best, best_cost = 0, 1e9
        for i in range(2, len(atoms)):
            (text, depth), before, earlier = atoms[i], atoms[i - 1][0], atoms[i - 2][0]
            penalty = None
            if (
                before == " "
                and text in ("+", "-", "=", "<", ">", r"\le", r"\ge", r"\cap", r"\cup", r"\Big", r"\text", r"\sim")
                or before in (" ", "\\ ")
                and earlier == ","
            ):
                penalty = 0
            elif text in (r"\cdot", r"\,", r"\biggl") or (text == "(" and before == ")"):
                penalty = 9
            if penalty is not None:
                used = width("".join(piece for piece, _ in atoms[:i]))
                if used > room - 1:
                    break
                if (cost := room - used + penalty + 11 * depth) < best_cost and used > 2:
                    best, best_cost = i, cost
        if not best:
            break
        lines.append("".join(text for text, _ in atoms[:best]))
        times = atoms[best][0] in (r"\,", r"\biggl", "(") and atoms[best + 1 : best + 2] != [("d", atoms[best][1])]
        atoms = [(r"{}\cdot ", 0)] * times + atoms[best:]
    return [*lines, rest]
