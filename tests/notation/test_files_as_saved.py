"""A file gives the same problem however an editor saved it, and whatever was pasted into it."""

import pytest

from symrel import ProblemError
from symrel.files import read_text
from symrel.notation.statements import read_problem

CLEAN = """title: Café
let 0 < p < 1, mu
X ~ Normal(mu, sd=2)
S = network(a -- b: p, b -> c: 1 - p, source=a, target=c)
Y[1..3] ~ Die(6)
> Find it.
(a) P(X - 1 <= 2 * mu^2)
(b) P(S)
"""
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.replace(" - ", " – ").replace("mu", "µ").encode("cp1252"),
    "UTF-8 with a byte of Windows-1252": CLEAN.encode().replace(b" - ", b" \x96 "),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(" ", "\t").replace("\n", "\t\n\t").encode(),
    "non-breaking spaces": CLEAN.replace(" ", "\u00a0").encode(),
    "from Word": CLEAN.replace("--", "—").replace("->", "→").replace(" - ", " – ").replace("..", "…").encode(),
    "Word's dash for a link": CLEAN.replace("--", "–").encode(),
    "from a PDF": CLEAN.replace(" - ", " − ").replace("<=", "≤").replace("*", "×").replace("mu^2", "μ²").encode(),
    "italics from a PDF": CLEAN.replace("X", "𝑋").replace("mu", "𝜇").replace("~", "∼").encode(),
    "decomposed accents": CLEAN.replace("é", "e\u0301").encode(),
}


def meaning(problem):
    return problem.title, problem.scope, problem.declarations, [(p.label, p.prompt, p.question) for p in problem.parts]


@pytest.mark.parametrize("way", SAVED)
def test_the_same_problem(way, tmp_path):
    (path := tmp_path / "problem.symrel").write_bytes(SAVED[way])
    assert meaning(read_problem(read_text(path))) == meaning(read_problem(CLEAN))


def test_another_code_page_is_not_guessed(tmp_path):
    (path := tmp_path / "problem.symrel").write_bytes(CLEAN.replace("Café", "Надёжность").encode("cp1251"))
    with pytest.raises(ProblemError, match="line 1 .* UTF-8"):
        read_text(path)


def test_a_file_that_is_not_text_is_refused(tmp_path):
    (path := tmp_path / "problem.docx").write_bytes(b"PK\x03\x04\x14\x00\x06\x00" + bytes(range(256)))
    with pytest.raises(ProblemError, match="not a text file"):
        read_text(path)
