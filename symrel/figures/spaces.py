"""Pictures of a sample space: the grid of two dice, a probability tree, and a region of integration."""

import math
from collections.abc import Sequence
from itertools import product

from symrel.derivation.blocks import Chain, Working, listing, prose
from symrel.figures.axes import Axes
from symrel.figures.scene import XY, Canvas, Figure, NoFigure, words_width
from symrel.figures.values import Values
from symrel.formula.build import P, equal, negate, one_minus, truth
from symrel.formula.chance import Dist, Query, Rv
from symrel.formula.decimals import as_decimal
from symrel.formula.evaluate import rational
from symrel.formula.rewrite import fold, substitute, unroll, whole
from symrel.formula.tree import INF, NO, YES, Call, Cases, Compare, Integral, Node, Table, lift
from symrel.model.distributions import family_of
from symrel.model.distributions.discrete_uniform import DiscreteUniform
from symrel.model.variables import ancestry, is_event

CELL = 0.56
Branch = tuple[Node, Node]


def _faces(rv: Rv) -> list[int]:
    family = family_of(rv.law) if isinstance(rv.law, Dist) else None
    low, high = map(whole, family.support()) if isinstance(family, DiscreteUniform) else (None, None)
    if low is None or high is None or not 1 <= high - low < 10:
        raise NoFigure
    return list(range(low, high + 1))


def dice_grid(working: Working, query: Query) -> Figure:
    events = [unroll(event) for event in query.children]
    variables = sorted(Call("all", tuple(events)).variables, key=str)
    if (
        query.kind not in ("P", "independent", "pairwise_independent")
        or len(variables) != 2
        or len(events) > 3
        or not all(map(is_event, events))
    ):
        raise NoFigure
    (first, second), values, canvas = variables, Values(working.scope), Canvas()
    across, up = _faces(first), _faces(second)
    for (i, a), (j, b) in product(enumerate(across), enumerate(up)):
        inside, centre = (
            [values.at(event, {first: a, second: b}) for event in events] + [False, False],
            (i * CELL, j * CELL),
        )
        if inside[0]:
            canvas.box(centre, CELL, CELL, "area")
        canvas.line(
            *(
                (centre[0] + dx * CELL / 2, centre[1] + dy * CELL / 2)
                for dx, dy in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
            )
        )
        for chosen, style, radius in ((inside[2], "box", 0.19), (inside[1], "mark", 0.09)):
            if chosen:
                canvas.dot(centre, style, radius)
    for i, a in enumerate(across):
        canvas.write((i * CELL, -CELL / 2), lift(a), "below")
    for j, b in enumerate(up):
        canvas.write((-CELL / 2, j * CELL), lift(b), "left")
    canvas.write(((len(across) - 0.5) * CELL, -CELL / 2 - 0.25), first, "right")
    canvas.write((-CELL / 2 - 0.25, (len(up) - 0.5) * CELL), second, "above")
    key = listing(
        (
            prose("{}: {}", mark, event)
            for mark, event in zip(("Shaded", "dots", "rings"), query.children, strict=False)
        ),
        ", ",
    )
    return canvas.figure("grid", prose("{}.{}", key, values.note(query)))


def _levels_from_facts(facts: Sequence[Node]) -> list[tuple[Branch, list[Branch]]]:
    stated = {
        f.operands[0]: f.operands[1]
        for f in facts
        if isinstance(f, Compare) and f.relations == ("=",) and not f.operands[1].has(Query)
    }

    def chance(event: Node, given: Node | None = None) -> Node:
        if (found := stated.get(P(event, given))) is None and (
            other := stated.get(P(negate(event), given))
        ) is not None:
            found = one_minus(other)
        if found is None:
            raise NoFigure
        return found

    first = next((q for q in stated if isinstance(q, Query) and q.kind == "P" and q.given is not None), None)
    if first is None or first.given is None:
        raise NoFigure
    groups = (
        fact.args for fact in facts if isinstance(fact, Query) and fact.kind == "partition" and first.given in fact.args
    )
    causes, effects = next(groups, (first.given, negate(first.given))), (first.subject, negate(first.subject))
    return [((cause, chance(cause)), [(effect, chance(effect, cause)) for effect in effects]) for cause in causes]


def _branches(rv: Rv, law: Node) -> list[Branch]:
    rows = law.rows() if isinstance(law, Table) else family_of(law).rows() if isinstance(law, Dist) else None
    if not rows or len(rows) > 4:
        raise NoFigure
    return [(rv if value == YES else negate(rv) if value == NO else equal(rv, value), fold(p)) for value, p in rows]


def _levels_from_laws(query: Query, values: Values) -> list[tuple[Branch, list[Branch]]]:
    variables = ancestry(Call("all", query.children))
    if len(variables) != 2 or not isinstance(law := variables[1].law, Cases) or law.variables != variables[:1]:
        raise NoFigure
    (cause, effect), levels = variables, []
    for event, p in _branches(cause, cause.law):
        outcome = event.children[1] if isinstance(event, Compare) else truth(event == cause)
        chosen = next(value for value, condition in law.pieces() if values.at(substitute(condition, {cause: outcome})))
        levels.append(((event, p), _branches(effect, chosen)))
    return levels


def probability_tree(working: Working, query: Query, facts: Sequence[Node]) -> Figure:
    if query.kind != "P":
        raise NoFigure
    levels = _levels_from_facts(facts) if facts else _levels_from_laws(query, Values(working.scope))
    canvas, y = Canvas(), 0.0
    rows = sum(len(twigs) for _, twigs in levels)

    def branch(start: XY, end: XY, event: Node, p: Node) -> XY:
        canvas.line(start, end)
        middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        canvas.box(middle, words_width(prose("{}", p)) + 0.14, 0.36, "blank")
        canvas.write(middle, p)
        canvas.write(end, event, "right")
        return end[0] + 0.25 + max(words_width(prose("{}", cause)) for (cause, _), _ in levels), end[1]

    for (cause, p), twigs in levels:
        fork = branch((0, -0.4 * (rows - 1)), (2.2, y - 0.4 * (len(twigs) - 1)), cause, p)
        for effect, q in twigs:
            branch(fork, (fork[0] + 2.4, y), effect, q)
            both_happen = rational(p * q)
            shown = (
                p * q
                if both_happen is None
                else (as_decimal(both_happen) if "." in f"{p}{q}" else None) or lift(both_happen)
            )
            canvas.write((fork[0] + 3 + words_width(prose("{}", twigs[-1][0])), y), shown, "right")
            y -= 0.8
    return canvas.figure("tree", prose("Multiplying along a path gives the probability at its end."))


def _double_integrals(line: Node) -> list[tuple[Integral, Integral]]:
    outers = [node for node in line.walk() if isinstance(node, Integral) and node.body.has(Integral)]
    pairs = [(outer, inner) for outer in outers for inner in outer.body.walk() if isinstance(inner, Integral)]
    return [] if any(inner.body.has(Integral) for _, inner in pairs) else pairs


def region(working: Working, query: Query) -> Figure:
    """Drawn from the limits of the solution's own double integral."""
    lines = (b.steps[0].formula for b in working.blocks[::-1] if isinstance(b, Chain) and b.steps)
    pairs, values = next(filter(None, map(_double_integrals, lines)), []), Values(working.scope)
    if not pairs:
        raise NoFigure
    ends = [[values.at(end) for end in (outer.low, outer.high)] for outer, _ in pairs]
    far = 2.5 * max([abs(end) for pair in ends for end in pair if math.isfinite(end)] + [0]) or 3
    outlines = []
    for (outer, inner), (a, b) in zip(pairs, ends, strict=True):
        xs = [max(a, -far) + (min(b, far) - max(a, -far)) * min(max(k / 40, 1e-6), 1 - 1e-6) for k in range(41)]
        outlines.append(
            [(x, values.at(end, {outer.var: x})) for end, way in ((inner.low, 1), (inner.high, -1)) for x in xs[::way]]
        )
    heights = sorted(abs(y) for outline in outlines for _, y in outline if math.isfinite(y))
    top = max(heights[int(0.8 * len(heights))] * 1.5, far / 2.5) if heights else far
    outlines = [[(x, min(max(y, -top), top)) for x, y in outline] for outline in outlines]
    xs, ys = ([0, *(point[i] for outline in outlines for point in outline)] for i in (0, 1))
    axes = Axes((min(xs), max(max(xs), min(max(ys), 2 * max(xs)))), (min(ys), max(ys)), (3.8, 3.8))
    for outline in outlines:
        axes.plot(outline, "area")
    axes.frame(pairs[0][0].var, pairs[0][1].var)
    limits = [Integral(inner.low + inner.high, *outer.fields[1:]) for outer, inner in pairs]
    endless = " It goes on past the edge of the picture." * any(INF in end.walk() for end in limits)
    return axes.figure("region", prose("The region of integration.{}{}", endless, values.note(*limits)))
