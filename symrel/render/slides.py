"""A solution in beamer frames, each as full as its estimated height allows."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import zip_longest

from symrel.figures.scene import Figure
from symrel.render.contents import Topic
from symrel.render.latex_page import Calculation, LatexPage, Paragraph, Row, Tabular
from symrel.render.outline import Section
from symrel.render.settings import Settings
from symrel.render.widths import width

# Beamer's own 4:3 slides at 11 pt for a fragment, and 16:9 at 10 pt for a whole document.
FRAGMENT_SIZE, DOCUMENT_SIZE = (27.0, 18.5), (38.5, 19.5)
LINE = 1.25


@dataclass
class Picture:
    figure: Figure
    kind: str = "figure"

    @property
    def height(self) -> float:
        return 2.85 * (self.figure.bounds[3] - self.figure.bounds[1]) * self.figure.scale + 3


Piece = Calculation | Paragraph | Tabular | Picture


def height(maths: str) -> float:
    """In ems, for maths in display style."""
    if match := re.search(r"\\begin\{(cases|aligned)\}(.*)\\end\{\1\}", maths):
        return sum(height(row) + 0.3 for row in match[2].split("\\\\")) + 0.6 * maths.count("[1.5ex]") + 0.6
    tall = [
        (r"\\(sum|prod|bigc[au]p)", 3.3),
        (r"\\frac\{[^{}]*(\{[^{}]*\}[^{}]*)*\\(frac|binom|sum|int|left)", 4.0),
        (r"\\(int|frac|binom|Big|big|left)", 2.7),
        (r"\^", 1.6),
    ]
    return (
        max((ems for pattern, ems in tall if re.search(pattern, maths)), default=1.5)
        + 0.7 * (r"\boxed" in maths)
        + 0.4 * (r"\right]_" in maths)
    )


class SlidePage(LatexPage):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.room, self.frame_height = FRAGMENT_SIZE if settings.fragment else DOCUMENT_SIZE
        self.tallest_table = int(self.frame_height) - 5

    def _text_height(self, text: str, room: float) -> float:
        length = sum(
            width(piece) if i % 2 else 0.47 * len(piece) for i, piece in enumerate(re.split(r"(?<!\\)\$", text))
        )
        return LINE * math.ceil(length * 1.08 / room) + (
            height(text) if "{cases}" in text else 0.3 * (r"\frac" in text)
        )

    def _row_height(self, row: Row) -> float:
        if under := re.match(r"\\makebox.*?\{(\d+)em\}\{\\raggedright\\small (.*)", row.right):
            return self._text_height(under[2], float(under[1])) + 0.3
        return max(height(row.left + row.right), self._text_height(row.reason, row.wrap) + 0.6 if row.wrap else 0)

    def paragraphs(self, text: str) -> list[Paragraph]:
        """A paragraph too long for a frame is cut between words, outside its maths."""
        found = [""]
        for word in re.findall(r"(?:\\.|\$(?:\\.|[^$\\])*\$|\{[^{}]*\}|\S)+", text):
            if self._text_height(f"{found[-1]} {word}", self.room) > self.frame_height - 5:
                found.append("")
            found[-1] += " " * bool(found[-1]) + word
        return [Paragraph(piece, True) for piece in found if piece]

    def frames(self, pieces: Iterable[Piece]) -> list[list[Piece]]:
        frames: list[list[Piece]] = [[]]
        used = 0.0

        def make_room(needed: float) -> bool:
            nonlocal used
            full = bool(frames[-1]) and used + needed > self.frame_height
            frames.extend([[]] * full)
            used = needed if full else used + needed
            return full

        cut = (self.paragraphs(whole.text) if isinstance(whole, Paragraph) else [whole] for whole in pieces)
        for piece in (piece for group in cut for piece in group):
            if not isinstance(piece, Calculation):
                make_room(
                    piece.height + 1.5
                    if not isinstance(piece, Paragraph)
                    else self._text_height(piece.text, self.room) + 0.3
                )
                frames[-1].append(piece)
                continue
            current, left = None, ""
            for row, following in zip_longest(piece.rows, piece.rows[1:]):
                left = row.left or left
                # A reason that stands under its formula stays on the same frame.
                reason = following is not None and following.right.startswith(r"\makebox")
                after = self._row_height(following) if following and reason else 0
                needed = 0 if row.right.startswith(r"\makebox") else self._row_height(row) + after
                if (needed and make_room(needed + 1.2 * (current is None))) or current is None:
                    used += 2.4 * (not frames[-1])
                    frames[-1].append(current := Calculation())
                    row = replace(row, left=left if row.right.startswith(("=", r"\iff")) else row.left)
                current.rows.append(row)
        return frames if frames[0] else []

    def introduction(self, topic: Topic) -> list[list[Piece]]:
        model = " ".join(map(self.words, topic.setup))
        pieces: list[Piece] = [Paragraph(text, True) for text in (*map(self.prose, topic.statement), model) if text]
        return self.frames(
            [*pieces, *(Calculation([Row("", line) for line in self.claim(claim)]) for claim in topic.claims)]
        )

    def working(self, part: Section) -> list[list[Piece]]:
        pieces: list[Piece] = [Paragraph(self.asked(part), True)] * (part.label != "proof" or bool(part.answer))
        pieces += [Picture(figure) for figure in part.figures if figure.kind == "system"]
        pieces += [Paragraph(f"Not solved: {self.text(part.error)}.", True)] if part.error else self.blocks(part)
        if part.answer is not None and not part.ends_in_answer:
            pieces.append(Calculation([Row("", line) for line in self.conclusion(part)]))
        pieces += [Picture(figure) for figure in part.figures if figure.kind != "system"]
        return self.frames([*pieces, *[Paragraph(self.text(part.caveat), True)] * bool(part.caveat)])
