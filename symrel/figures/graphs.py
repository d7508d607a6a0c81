"""Densities, mass functions, cdfs, hazard rates and reliability curves."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any

from symrel.derivation.blocks import Chain, Filling, Working, prose
from symrel.figures.axes import Axes, bulk, height_of, stretches
from symrel.figures.scene import Figure, NoFigure
from symrel.figures.values import Values
from symrel.formula.build import arguments, ask, between, is_call, is_simple, when
from symrel.formula.chance import Dist, Formula, Query, Rv
from symrel.formula.decimals import briefly
from symrel.formula.rewrite import fresh, substitute, without_names
from symrel.formula.tree import (
    ONE,
    YES,
    ZERO,
    Binder,
    Cases,
    Compare,
    Index,
    Integral,
    Label,
    Node,
    SetOf,
    Sym,
    Table,
    TupleOf,
)
from symrel.model.distributions import family_of
from symrel.model.thresholds import is_extreme, oriented
from symrel.model.variables import every_variable, is_event

MOST_BARS = 60
NOUNS = {
    "pdf": "density",
    "pmf": "mass function",
    "cdf": "cdf",
    "hazard": "hazard rate",
    "survival": "survival function",
}


def _weight(rv: Rv, x: Sym) -> tuple[Node, bool, list[Node]]:
    """The density or mass function on the whole line, whether it is the latter, and where its bulk lies."""
    law = rv.law
    if isinstance(law, Formula) and law.kind in ("pdf", "pmf"):
        return (
            substitute(Cases((*law.values, ZERO), (*law.conditions, YES)), {law.arguments[0]: x}),
            law.kind == "pmf",
            [],
        )
    if not isinstance(law, Dist) or (family := family_of(law)).rows() or family.is_event:
        raise NoFigure
    low, high = family.support()
    return when(between(low, x, high, "<=", "<="), family.density(x), 0), family.discrete, [family.landmarks()[0]]


def _bars(rows: list[tuple[float, float]], shaded: Callable[[float], bool], across: Filling, up: Filling) -> Axes:
    if not 1 < len(rows) <= MOST_BARS:
        raise NoFigure
    gap = min(b - a for (a, _), (b, _) in pairwise(rows))
    axes = Axes((rows[0][0] - gap * 0.7, rows[-1][0] + gap * 0.7), (0, max(p for _, p in rows)))
    for x, p in rows:
        a, b = x - 0.33 * gap, x + 0.33 * gap
        axes.plot([(a, 0), (a, p), (b, p), (b, 0)], "mark" if shaded(x) else "box")
    axes.frame(across, up, whole_only=all(x == int(x) for x, _ in rows))
    return axes


def _masses(f: Callable[[float], Any], marks: list[float]) -> list[tuple[float, float]]:
    centre = round(sorted(marks)[len(marks) // 2]) if marks else 0
    rows = [(float(k), p) for k in range(centre - MOST_BARS, centre + MOST_BARS) if (p := f(k))]
    seen = [i for i, (_, p) in enumerate(rows) if p > 0.004 * max(p for _, p in rows) or len(rows) < 14]
    return rows[seen[0] : seen[-1] + 1] if seen else []


def shaded_event(working: Working, query: Query) -> Figure:
    """The distribution of the one variable in an event, with the event's share marked."""
    variables = query.subject.variables
    if (
        query.kind != "P"
        or query.given is not None
        or len(variables) != 1
        or variables[0].law.variables
        or query.subject.has(Binder)
    ):
        raise NoFigure
    (rv,), x, values = variables, Sym("#x"), Values(working.scope)
    (weight, discrete, centres), event = _weight(rv, x), substitute(without_names(query.subject), {rv: x})
    cuts, limits = values.turns(x, weight), values.turns(x, event)
    marks, name = [*cuts, *(values.at(centre) for centre in centres)], Sym(rv.name[0].lower() if not discrete else "k")

    def f(at: float) -> Any:
        return values.at(weight, {x: at})

    def inside(at: float) -> bool:
        return bool(values.at(event, {x: at}))

    if discrete:
        rows = _masses(f, marks[-1:])
        if not any(inside(k) for k, _ in rows):
            raise NoFigure
        axes = _bars(rows, inside, name, ask("pmf", rv, name))
    else:
        low, high = bulk(f, marks)
        near = [limit for limit in limits if low - (high - low) / 3 < limit < high + (high - low) / 3]
        low, high = min([low, *near]), max([high, *near])
        runs = stretches(f, low, high + (high - low) / 20, [*cuts, *limits])
        axes = Axes((low, high + (high - low) / 20), (0, height_of(runs)))
        areas = [run for run in runs if all(inside(at) for at, _ in run) and any(y for _, y in run)]
        if not areas:
            raise NoFigure
        for shaded, group in groupby(runs, areas.__contains__):
            if points := [point for run in group for point in run if shaded]:
                axes.plot([(points[0][0], 0), *points, (points[-1][0], 0)], "area")
        axes.plot(point for run in runs for point in run)
        axes.frame(name, ask("pdf", rv, name))
    what = "dark bars add up to" if discrete else "shaded area is"
    return axes.figure("event", prose("The {} {}.{}", what, query, values.note(query)))


def mass_table(working: Working, query: Query) -> Figure:
    answer, values = working.answer, Values(working.scope)
    if not isinstance(answer, Table) or any(isinstance(key, Label | TupleOf) or is_event(key) for key in answer.keys):
        raise NoFigure
    rows = sorted((values.at(key), values.at(p)) for key, p in answer.rows())
    axes = _bars(rows, lambda x: True, query.subject if is_simple(query.subject) else Sym("k"), "probability")
    return axes.figure("function", prose("The mass function of {}.{}", query.subject, values.note(answer)))


def _running(query: Query) -> tuple[Sym, str]:
    """The symbol along the axis, and which function of it the question asks for."""
    found = oriented(query.subject) if query.kind == "P" and query.given is None else None
    lifetime = found and (
        is_extreme(found[0])
        or any(isinstance(rv.law, Formula) and rv.law.kind == "hazard" for rv in found[0].variables)
    )
    if found and lifetime and isinstance(found[2], Sym) and found[1] in (">", "<="):
        return found[2], "survival" if found[1] == ">" else "cdf"
    if query.kind in NOUNS and len(query.args) == 2 and isinstance(query.args[1], Sym):
        return query.args[1], query.kind
    raise NoFigure


def function_graph(working: Working, query: Query) -> Figure:
    (x, kind), answer = _running(query), working.answer or ZERO
    values = Values(working.scope, x)
    if answer.has(Index, Integral) or (x not in answer.symbols and kind != "hazard"):
        raise NoFigure
    subject = (oriented(query.subject) or (query.subject,))[0]
    legend = prose("The {} of {}.{}", NOUNS[kind], subject, values.note(query))
    cuts = values.turns(x, answer, *working.scope.conditions)

    def f(at: float) -> Any:
        return values.at(answer, {x: at}) if values.allows(at) else None

    if kind == "pmf":
        return _bars(_masses(f, cuts), lambda at: True, x, query).figure("function", legend)
    if x in working.scope.integers:
        raise NoFigure
    if kind == "hazard":
        low = min(cuts, default=0)
        high = max(cuts) + (max(cuts) - low) / 2 if len(set(cuts)) > 1 else low + 3
    else:
        low, high = bulk(f, cuts, changes=kind != "pdf")
    margin = (high - low) / 12
    low, high = low - margin * (f(low - margin) is not None), high + margin * (f(high + margin) is not None)
    if any(is_call(node, "floor", "ceil") for node in answer.walk()) and high - low < MOST_BARS:
        cuts += range(math.floor(low), math.ceil(high))
    runs = stretches(f, low, high, cuts)
    axes = Axes((low, high), (0, 1 if kind in ("cdf", "survival") else 1.15 * height_of(runs)))
    axes.frame(x, query)
    for run in runs:
        axes.plot(run)
    for before, after in pairwise(runs) if kind == "cdf" else ():
        if abs(after[0][1] - before[-1][1]) > 1e-3:
            axes.dot(axes.place(*before[-1]), "box")
            axes.dot(axes.place(*after[0]))
    return axes.figure("function", legend)


def given_hazard(working: Working, query: Query) -> Figure:
    """The hazard rate by which a lifetime was declared."""
    rv = next((rv for rv in every_variable(query) if isinstance(rv.law, Formula) and rv.law.kind == "hazard"), None)
    if rv is None or not isinstance(law := rv.law, Formula) or law.variables:
        raise NoFigure
    t = fresh("txu", law.symbols)
    rate = substitute(Cases(law.values, law.conditions), {law.arguments[0]: t})
    scope = working.scope.without(t).with_symbol(t)
    return function_graph(replace(working, answer=rate, scope=scope), ask("hazard", rv, t))


def crossover(working: Working, query: Query) -> Figure:
    """The two sides of an equation or inequality, and where they meet."""
    if query.kind != "solve" or not isinstance(x := query.args[1], Sym) or x in working.scope.integers:
        raise NoFigure
    worked = [
        b.steps[0].formula for b in working.blocks if isinstance(b, Chain) and b.start == query.subject and b.steps
    ]
    asked, solved = (arguments(condition, "and")[0].children for condition in (query.subject, *worked[:1], ONE)[:2])
    if (
        len(worked) != 1
        or len(solved) != 2
        or not all(x in side.symbols and not side.has(Query, Index) for side in solved)
    ):
        raise NoFigure
    values, answer = Values(working.scope, x), working.answer or ZERO
    edges = values.turns(x, *working.scope.conditions)
    found = (
        values.turns(x, answer)
        if is_event(answer)
        else [values.at(item) for item in (answer.items if isinstance(answer, SetOf) else [answer])]
    )
    meetings = [at for at in found if at not in edges]
    if len(meetings) != 1 or not edges or min(edges) > meetings[0]:
        raise NoFigure
    low, (meeting,) = min(edges), meetings
    high = max(edges) if max(edges) > meeting else low + 3.5 * (meeting - low)
    curves = [stretches(values.function(side, x), low, high, ()) for side in solved]
    axes = Axes((low, high), (0, max(map(height_of, curves))))
    axes.frame(x, "")
    height = values.at(solved[0], {x: meeting})
    axes.plot([(meeting, 0), (meeting, height)], "guide")
    falling = curves[0][0][0][1] > curves[0][0][-1][1]
    for i, (runs, style) in enumerate(zip(curves, ("curve", "second"), strict=True)):
        axes.plot(runs[0], style)
        left, top = 4.4 if falling else 0.4, 3 - 0.5 * i
        axes.line((left, top), (left + 0.6, top), style=style)
        axes.write((left + 0.6, top), asked[i], "right")
    axes.dot(axes.place(meeting, height), radius=0.08)
    place = Compare(("=",), (x, briefly(Fraction(meeting), 3)))
    return axes.figure("crossover", prose("The curves cross near {}.{}", place, values.note(*solved)))
