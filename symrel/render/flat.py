"""A solution as one list of checked steps, for JSON and Python."""

from collections.abc import Iterator

from symrel.derivation.blocks import Chain, Grid, Prose, Working
from symrel.formula.escape import escape
from symrel.formula.latex import latex
from symrel.formula.text import notation

RELATIONS = {"=": "=", "iff": r"\iff", "<=": r"\le", ">=": r"\ge", "≈": r"\approx"}


def _words(words: Prose) -> str:
    return "".join(part if isinstance(part, str) else notation(part) for part in words)


def _cell(words: Prose) -> str:
    return " ".join(rf"\text{{{escape(part)}}}" if isinstance(part, str) else latex(part) for part in words)


def flat_steps(working: Working) -> Iterator[tuple[str, str, str, str]]:
    """Each step's LaTeX, text, reason and check. A sentence that asserts no formula joins the next step's reason."""
    lead: list[str] = []

    def reason(words: Prose) -> str:
        text = " ".join([*lead, _words(words)]).strip()
        lead.clear()
        return text

    for block in working.blocks:
        if isinstance(block, Chain):
            for i, step in enumerate(block.steps):
                start = ("", "") if i else (latex(block.start) + " ", notation(block.start) + " ")
                line = (
                    f"{start[0]}{RELATIONS[step.relation]} {latex(step.formula)}",
                    f"{start[1]}{step.relation} {step.formula}",
                )
                yield *line, reason(step.reason) or "the same, written another way", str(step.check)
        elif isinstance(block, Grid) and block.claims:
            rows = [block.header, *block.rows]
            body = r" \\ ".join(" & ".join(map(_cell, row)) for row in rows)
            text = "\n".join(" | ".join(map(_words, row)) for row in rows)
            yield (
                rf"\begin{{array}}{{{'l' * len(block.header)}}} {body} \end{{array}}",
                text,
                reason(()) or "a table",
                str(block.check),
            )
        elif not isinstance(block, Grid) and block.claims:
            yield (
                r",\quad ".join(map(latex, block.claims)),
                ", ".join(map(notation, block.claims)),
                reason(block.words),
                str(block.check),
            )
        elif not isinstance(block, Grid):
            lead.append(_words(block.words))
