"""Means of events about systems, from the probabilities of their parts."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from symrel.checking.arrays import Columns
from symrel.checking.enumeration import TooMany
from symrel.checking.quadrature import ROUNDING, Array
from symrel.checking.systems import Odds, at_least, connection
from symrel.formula.build import compare, is_call, negate
from symrel.formula.chance import Dist, Network, Rv
from symrel.formula.evaluate import rational
from symrel.formula.rewrite import substitute, transform, whole
from symrel.formula.tree import ONE, YES, ZERO, Call, Cases, Compare, Node, Sum, lift
from symrel.model.distributions import family_of
from symrel.model.thresholds import about_parts, is_extreme, oriented
from symrel.model.variables import independent_groups, is_event

if TYPE_CHECKING:
    from symrel.checking.means import Means

GATES = ("and", "or", "not", "series", "parallel", "kofn")
# Up to this many variables, going through every outcome is quick.
FEW, MOST_SHARED = 14, 5


def on_parts(means: Means, g: Node, columns: Columns) -> Node:
    """With each comparison of a system's lifetime written as an event about its parts."""

    def pushed(node: Node) -> Node:
        if not isinstance(node, Compare) or not any(map(is_extreme, node.operands)):
            return node
        links = [
            _on_parts(a, relation, b, bool(means.unknown(a, columns)), bool(means.unknown(b, columns)))
            for a, relation, b in node.links()
        ]
        return links[0] if len(links) == 1 else Call("and", tuple(links))

    return transform(g, pushed) if g.has(Compare) else g


def odds_of(means: Means, event: Node, columns: Columns, count: int, known: dict[Node, Any]) -> tuple[Odds, Array]:
    """An event's probability and its complement's, with their relative error. Like components share the work."""
    one = len(event.variables) == 1 and event.variables[0] not in columns
    shape = substitute(event, {rv: Rv("#", (), rv.law) for rv in event.variables if one})
    if shape not in known:
        if (stated := _stated_odds(event) if one else None) is not None:
            known[shape] = (
                tuple(np.clip(means.column(side, columns, count), 0, 1) for side in stated),
                np.full(count, 1e-12),
            )
        # A subtraction from 1 has lost the digits of a small probability.
        if stated is None or (event.has(Compare) and not np.all(np.minimum(*known[shape][0]) > 1e-4) and count < 30):
            sides = [means.mean(side, columns, count) for side in (event, negate(event))]
            known[shape] = (sides[0][0], sides[1][0]), sum(np.nan_to_num(error / value) for value, error in sides)
    found: tuple[Odds, Array] = known[shape]
    return found


def by_structure(means: Means, g: Node, columns: Columns, count: int) -> Array | None:
    """A system of independent parts, from the inside out."""
    known: dict[Node, Any] = {}
    slack = np.zeros(count)

    def separate(node: Node) -> tuple[Node, ...] | None:
        parts = node.children[is_call(node, "kofn") :] if is_call(node, *GATES) or isinstance(node, Network) else ()
        if isinstance(node, Network) and (node.source == node.target or any(one_way for _, _, one_way in node.links)):
            return None
        if is_call(node, "kofn") and whole(node.children[0]) is None:
            return None
        return parts if parts and len(independent_groups(parts, columns)) == len(parts) else None

    def odds(node: Node) -> Odds:
        nonlocal slack
        if (parts := separate(node)) is None:
            found, doubt = odds_of(means, node, columns, count, known)
            slack = slack + doubt
            return found
        each = list(map(odds, parts))
        if isinstance(node, Network):
            return connection(node, each)
        needed = (
            whole(node.children[0]) if is_call(node, "kofn") else len(parts) if is_call(node, "and", "series") else 1
        )
        return each[0][::-1] if is_call(node, "not") else at_least(needed or 0, each)

    if not is_event(g) or not separate(g := on_parts(means, g, columns)):
        return None
    if is_call(g, "not") and not separate(g.children[0]):
        return None
    try:
        value = odds(g)[0]
    except TooMany:
        return None
    means.methods.add("exact")
    return np.array([value, (np.minimum(slack, 1) + ROUNDING) * value + np.minimum(value, 1e-15) * (count >= 30)])


def by_shared_part(means: Means, g: Node, columns: Columns, count: int) -> Array | None:
    """In a large system, condition on a component that is used more than once."""
    uses = Counter(node for node in g.walk() if isinstance(node, Rv) and node not in columns)
    shared = [rv for rv, times in uses.items() if times > 1]
    if not is_event(g) or len(uses) <= FEW or not 0 < len(shared) <= MOST_SHARED:
        return None
    if not all(is_event(rv) and isinstance(rv.law, Dist) and not rv.law.variables for rv in shared):
        return None
    rv = shared[0]
    sides = (
        (means.mean(event, columns, count)[0], np.full(count, state)) for event, state in ((rv, 1.0), (negate(rv), 0.0))
    )
    return sum(chance * means.mean(g, {**columns, rv: state}, count) for chance, state in sides)


def _stated_odds(event: Node) -> tuple[Node, Node] | None:
    """For a part of a system: what its declaration says. A question about that part alone is still integrated."""
    if (
        isinstance(event, Rv)
        and isinstance(event.law, Dist)
        and event.law.family == "Event"
        and not event.law.variables
    ):
        chance = rational(event.law.args[0])
        return (event.law.args[0], 1 - event.law.args[0]) if chance is None else (lift(chance), lift(1 - chance))
    found = oriented(event)
    if (
        not found
        or not isinstance(rv := found[0], Rv)
        or not isinstance(rv.law, Dist)
        or rv.law.variables
        or found[1] in ("=", "!=")
    ):
        return None
    family, level = family_of(rv.law), found[2]
    if family.discrete or (cdf := family.cdf(level)) is None or cdf.has(Sum):
        return None
    inside = (compare(level, "<=", family.support()[0]), compare(level, ">=", family.support()[1]), YES)
    below, above = Cases((ZERO, ONE, cdf), inside), Cases((ONE, ZERO, family.survival(level) or 1 - cdf), inside)
    return (above, below) if ">" in found[1] else (below, above)


def _on_parts(left: Node, relation: str, right: Node, left_random: bool, right_random: bool) -> Node:
    if relation in ("<", "<=", ">", ">=") and left_random != right_random:
        if is_extreme(left) and left_random:
            return about_parts(left, relation, right)
        if is_extreme(right) and right_random:
            return about_parts(right, relation.translate(str.maketrans("<>", "><")), left)
    return compare(left, relation, right)
