"""Composes a problem: a model, a question about it, and perhaps a condition."""

from fractions import Fraction
from math import floor
from random import Random

import numpy as np

from . import models, systems
from .expressions import COMPARISON, Variable, walk
from .problem import Problem
from .quantities import compound, inside, is_discrete, landmarks

MODELS = {
    models.single: 30,
    models.several: 24,
    models.mixture: 6,
    models.hierarchy: 8,
    models.joint_table: 2,
    models.joint_density: 3,
    models.dice: 4,
    models.coins: 2,
    models.draws: 4,
    systems.EventSystem: 8,
    systems.LifetimeSystem: 9,
}


def generate(seed, index):
    """Each problem has a stream of its own, so that it can be made again without the others."""
    random = Random(f"{seed}/{index}")
    problem = Problem(random, symbols=random.choices([0, 1, 2], [6, 3, 1])[0])
    model = problem.pick(MODELS)(problem)
    # Now and then the condition comes first, and so gets the model's main event: P(component | system).
    conditional, condition_first = problem.chance(0.3), problem.chance(0.4)
    if conditional and condition_first:
        problem.condition = _condition(problem, model)
    _ask(problem, model, problem.pick(model.questions))
    if conditional and not condition_first and not _observe(problem, model):
        problem.condition = _condition(problem, model)
    return problem


def _ask(problem, model, question):
    if question == "P":
        main = iter([True, False])
        arguments = [compound(problem, lambda: model.event(next(main)))]
    else:
        x = model.quantity()
        if x.arguments and not x.selector and problem.chance(0.3):
            x = problem.name("V", x)
        if question == "density":
            question = _density_question(problem, x)
        arguments = [x, *_second_argument(problem, model, question, x)]
    problem.question, problem.arguments = question, arguments


def _density_question(problem, x):
    """Mostly the one that fits the variable; now and then the pdf of one with atoms, which must be refused."""
    values = problem.pilot(x)
    if is_discrete(problem, x):
        return "pmf" if (values == np.round(values)).all() else "cdf"
    return "pdf" if len(np.unique(values[0])) == len(values[0]) or problem.chance(0.3) else "cdf"


def _second_argument(problem, model, question, x):
    if question in ("E", "Var"):
        return []
    if question == "Cov":
        return [model.quantity(main=False)]
    if question == "quantile":
        if problem.symbols_left > 0:
            return [problem.symbol("r", ["1/10", "1/2", "17/20"], "0 < {} < 1")]
        return [problem.one_of("1/10 1/4 1/2 1/2 3/4 9/10 19/20")]
    values = landmarks(problem, x)
    if question == "pmf":
        values = [floor(value) for value in values]
    if question == "pdf":
        # Off the round numbers, since a density may have any value at a breakpoint.
        values = [value + Fraction(problem.random.choice([-37, 23, 113]), 1000) for value in values]
    if problem.chance(0.2):
        return [problem.number(values[0])]
    return [problem.symbol("j" if question == "pmf" else "w", values)]


def _condition(problem, model):
    """`X = x` for a continuous X would mean a conditional density, so an equation here is about atoms only."""
    while True:
        event = compound(problem, lambda: model.event(main=False))
        comparisons = [node for node in walk([event]) if node.binding == COMPARISON]
        equations = [node for node in comparisons if " = " in node.text or " != " in node.text]
        if all(is_discrete(problem, node.arguments[0]) for node in equations):
            return event


def _observe(problem, model):
    """Conditions on the value of a continuous variable, where the question is about another."""
    if not isinstance(model, models.Dependent) or problem.chance(0.3):
        return False
    variable = problem.random.choice(model.variables)
    others = [node for node in walk(problem.arguments) if isinstance(node, Variable) and node is not variable]
    if not isinstance(variable, Variable) or variable.law.has_atoms or not others:
        return False
    # Off the round numbers, where a density may jump and the conditional one would be ambiguous.
    value = inside(problem, variable) + Fraction(1, 20)
    values = problem.pilot(variable)
    if not (values.min(axis=1) < value).all() or not (values.max(axis=1) > value).all():
        return False
    problem.observed = {variable: problem.number(value)}
    return True
