"""Which figures help a solution."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from mpmath import mp

from symrel.derivation.blocks import Working
from symrel.errors import Refusal
from symrel.figures import diagrams, graphs, spaces
from symrel.figures.scene import Figure, NoFigure
from symrel.formula.build import meaning
from symrel.formula.chance import Query
from symrel.formula.evaluate import NoValue
from symrel.formula.tree import ZERO
from symrel.model.problem import Problem

# So that a problem with many like parts doesn't turn into a gallery.
MOST_OF_A_KIND = {"system": 3, "function": 3, "tree": 1, "crossover": 1}
LONGEST_ANSWER = 1500


def figures_of(problem: Problem, workings: Sequence[Working]) -> list[list[Figure]]:
    """For each part, the figures that no earlier part has shown."""
    makers: list[Callable[[Working, Query], Figure]] = [
        diagrams.block_diagram, diagrams.network_diagram, partial(spaces.probability_tree, facts=problem.facts),
        spaces.dice_grid, spaces.region, graphs.crossover, graphs.given_hazard, graphs.function_graph,
        graphs.mass_table, graphs.shaded_event,
    ]  # fmt: skip
    shown: list[Figure] = []
    found: list[list[Figure]] = []
    for working in workings:
        query, start = meaning(working.question or ZERO), len(shown)
        if isinstance(query, Query) and working.answer is not None:
            for make in makers[: None if sum(1 for _ in working.answer.walk()) < LONGEST_ANSWER else 2]:
                # A formula that can't be evaluated along the whole axis just goes without its figure.
                with suppress(NoFigure, NoValue, Refusal, ArithmeticError, TypeError, ValueError), mp.workdps(25):
                    figure = make(working, query)
                    alike = [other for other in shown if other.kind == figure.kind]
                    if len(alike) < MOST_OF_A_KIND.get(figure.kind, 2) and all(
                        (o.lines, o.dots) != (figure.lines, figure.dots) for o in alike
                    ):
                        shown.append(figure)
        found.append(shown[start:])
    return found
