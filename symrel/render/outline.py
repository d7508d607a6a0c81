"""What goes on the page, whatever the format: the set-up in words, each part's question, and its conclusion."""

from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction

from symrel.derivation.blocks import Block, Chain, Check, Grid, Prose, Step, Text, Working, listing, prose
from symrel.figures.scene import Figure
from symrel.formula.build import equal
from symrel.formula.chance import Dist, Formula, Query
from symrel.formula.tree import UNDEFINED, Cases, Compare, Node, SetOf, Sym, Table
from symrel.model.problem import Part
from symrel.model.variables import is_event

CROSS_CHECKS = {
    "enumeration": "compared with a count over the outcomes", "quadrature": "compared with numerical integration",
    "simulation": "compared with a simulation", "exact": "compared with a second exact calculation",
    "none": "not compared with another calculation",
}  # fmt: skip


@dataclass
class Section:
    """One part. The answer is marked in the last calculation if it ends there; else `conclusion` leads up to it."""

    label: str
    prompt: str
    question: Prose
    blocks: list[Block]
    answer: Node | None
    rounded: Node | None
    ends_in_answer: bool
    conclusion: Prose
    error: str
    caveat: str
    marks: Fraction = Fraction(1)
    tolerance: Fraction | None = None
    figures: list[Figure] = field(default_factory=list)

    @property
    def value(self) -> Node | None:
        """The answer, without the `t =` of an equation that was solved."""
        solved = isinstance(self.answer, Compare) and self.answer.relations == ("=",) and self.ends_in_answer
        return self.answer.children[1] if solved and self.answer else self.answer


def is_arithmetic(step: Step) -> bool:
    """Plain arithmetic needs no reason, and continues the line before if there is room."""
    return step.reason in ((), ("simplify",)) and not step.formula.symbols and not step.formula.has(Query)


def _asked(question: Node) -> Prose:
    if not isinstance(question, Query):
        return prose("Is {}?" if is_event(question) else "Find {}.", question)
    first, last = question.subject, question.args[-1]
    given = prose(" given {}", question.given) if question.given else ()
    wordings = {
        "solve": ("Solve {} for {}.", first, last),
        "smallest": ("Find the smallest {} with {}.", last, first),
        "largest": ("Find the largest {} with {}.", last, first),
        "show": ("Is it true that {}?", first),
        "independent": ("Are {} independent{}?", listing(question.args), given),
        "pairwise_independent": ("Are {} pairwise independent{}?", listing(question.args), given),
        "memoryless": ("Is {} memoryless?", first),
        "valid": ("Is the distribution of {} valid?", first),
        "distribution": ("Find the distribution of {}{}.", first, given),
        "outcomes": ("List the outcomes in {}.", first),
        "path_sets": ("Find the minimal path sets of {}.", first),
        "cut_sets": ("Find the minimal cut sets of {}.", first),
        "markov": ("Bound {} by Markov's inequality.", first),
        "chebyshev": ("Bound {} by Chebyshev's inequality.", first),
        "normal_approx": ("Find the normal approximation to {}.", first),
        "poisson_approx": ("Find the Poisson approximation to {}.", first),
        "redundancy": (
            "Stages of reliability {} are in series. Find the fewest parallel copies that give more than {}.",
            listing(question.args[1:]),
            first,
        ),
    }
    if question.kind == "pmf" and len(question.args) == 1:
        return prose("Find the mass function of {}{}.", first, given)
    return prose(*wordings.get(question.kind, ("Find {}.", question)))  # type: ignore[arg-type]


def _question(part: Part) -> Prose:
    values = prose(" Take {}.", listing(equal(*pair) for pair in part.values)) if part.values else ()
    return (*_asked(part.question), *values)


def _conclusion(part: Part, working: Working) -> Prose:
    if isinstance(part.question, Sym):
        return part.question, " = "
    question, answer = working.question, working.answer
    if (
        question is None
        or answer is None
        or is_event(answer)
        or isinstance(answer, Dist | Table | Formula)
        or answer == UNDEFINED
    ):
        return ()
    if isinstance(question, Query) and question.kind in ("solve", "smallest", "largest"):
        return () if isinstance(answer, SetOf) else (question.args[1], " = ")
    return (question, " = ") if isinstance(answer, Cases) else ()


def _caveat(working: Working, detail: str) -> str:
    counts = Counter(working.checks())
    if detail == "full" and counts:
        steps = ", ".join(f"{counts[check]} {check}" for check in Check if counts[check])
        return f"Checks on the steps: {steps}. The answer was {CROSS_CHECKS[working.cross_check]}."
    count = counts[Check.UNCHECKED]
    return f"{count} step{'s' * (count > 1)} of this part could not be checked." if count else ""


def _in_detail(block: Block, detail: str) -> Block:
    """Brief keeps the idea of a calculation and its result. Full gives plain arithmetic a line of its own."""
    if not isinstance(block, Chain) or detail == "normal":
        return block
    if detail == "full":
        return replace(
            block,
            steps=[
                replace(step, reason=("arithmetic",)) if is_arithmetic(step) and step.reason else step
                for step in block.steps
            ],
        )
    if len(block.steps) < 3 or len({step.relation for step in block.steps}) > 1:
        return block
    return replace(block, steps=[block.steps[0], replace(block.steps[-1], reason=())])


def section(part: Part, working: Working, detail: str) -> Section:
    blocks = [_in_detail(block, detail) for block in working.blocks if not isinstance(block, Chain) or block.steps]
    last, answer = blocks[-1] if blocks else None, working.answer
    one_case = not any(isinstance(block, Text) and block.heading and block.words[0] == "For " for block in blocks)
    ends = isinstance(last, Chain) and last.end == answer and (one_case or not isinstance(answer, Cases))
    # A table of the answer, or a last line that solves for the unknown, is the answer already.
    ends |= isinstance(last, Grid) and isinstance(answer, Table)
    if (
        isinstance(last, Chain)
        and one_case
        and answer
        and working.unknown
        and last.end == equal(working.unknown, answer)
    ):
        answer, ends = last.end, True
    return Section(
        part.label, part.prompt, _question(part), blocks, answer, working.rounded, ends,
        () if answer is not working.answer else _conclusion(part, working), working.error,
        _caveat(working, detail), part.marking.marks, part.marking.tolerance,
    )  # fmt: skip
