"""Going through the values of finite variables, and merging the outcomes that the rest can't tell apart."""

from __future__ import annotations

from itertools import count as numbers
from typing import TYPE_CHECKING

import numpy as np

from symrel.checking.arrays import Columns, rows_of
from symrel.checking.functions import FOLDS
from symrel.checking.laws import X, view
from symrel.checking.quadrature import ROUNDING, Array
from symrel.formula.build import call, compare, is_call
from symrel.formula.chance import Draws, Joint, Query, Rv, Unspecified
from symrel.formula.evaluate import NoValue
from symrel.formula.tree import Add, Call, Cases, Mul, Node, Range, SetOf, Sym, Table, TupleOf
from symrel.model.variables import ancestry, branches, is_event

if TYPE_CHECKING:
    from symrel.checking.means import Means

MOST_OUTCOMES = 1_500_000
_names = numbers()


class TooMany(Exception):
    """There are too many outcomes or dimensions to go through."""


def is_finite(rv: Rv) -> bool:
    if isinstance(rv.law, Joint):
        return isinstance(rv.law.law, Table)
    return all(isinstance(law, Draws | Unspecified) or view(law).finite for law in branches(rv.law))


def urn(means: Means, law: Draws) -> tuple[Array, Array]:
    """The kinds of ball, and how many there are of each."""

    def number(node: Node) -> float:
        return float(means.column(node, {}, 1)[0])

    if isinstance(law.urn, Table):
        return np.array(list(map(number, law.urn.keys))), np.array(list(map(number, law.urn.values)))
    low, high = map(number, law.urn.children)
    return np.arange(low, high + 1), np.ones(int(high - low + 1))


def outcomes(means: Means, rv: Rv, columns: Columns, count: int) -> tuple[Columns, Array]:
    """The values that the variable and those tied to it can take, and for each row their probabilities."""

    def table(nodes: list[Node] | tuple[Node, ...]) -> Array:
        return np.column_stack([means.column(node, columns, count) for node in nodes])

    match law := rv.law:
        case Unspecified():
            if means.world is None:
                raise NoValue("nothing was found that meets the facts")
            return means.world
        case Joint(names, Table(keys, masses)):
            return {Rv(name, (), law): table([key.children[i] for key in keys]) for i, name in enumerate(names)}, table(
                masses
            )
        case Draws():
            kinds, stock = urn(means, law)
            left = np.tile(stock, (count, 1))
            for name, column in columns.items():
                if isinstance(name, Sym) and name.name.startswith(f"#drawn {rv.name} "):
                    left -= column[:, None] == kinds
            return {rv: kinds}, left / left.sum(axis=1, keepdims=True)
    seen = view(law)
    if seen.weight is None:
        return {rv: table([value for value, _ in seen.atoms])}, table([mass for _, mass in seen.atoms])
    low, high = (means.column(end, columns, count)[:, None] for end in (seen.low, seen.high))
    if (high.max() - low.min()) * count > MOST_OUTCOMES:
        raise TooMany
    k = np.arange(np.ceil(low.min()), high.max() + 1e-9)
    grid = {**rows_of(columns, np.repeat(np.arange(count), len(k))), X: np.tile(k, count)}
    masses = means.column(seen.weight, grid, count * len(k)).reshape(count, len(k))
    return {rv: k}, np.where((low <= k) & (k <= high), masses, 0)


def enumerate_finite(means: Means, g: Node, columns: Columns, count: int) -> Array:
    row, shared = np.arange(count), dict(columns)
    weight: Array = np.ones(count)
    own: Columns = {}
    while True:
        current = {**rows_of({k: v for k, v in shared.items() if k in g.symbols or isinstance(k, Rv)}, row), **own}
        variables = means.unknown(g, current)
        ready = (rv for rv in variables if not isinstance(rv.law, Cases) and not means.unknown(rv.law, current))
        rv = next(filter(is_finite, ready), None)
        if rv is None:
            value, error = means.mean(g, current, len(row)) * weight
            return np.array([np.bincount(row, part, count) for part in (value, abs(error) + ROUNDING * abs(value))])
        values, masses = outcomes(means, rv, current, len(row))
        shape = (len(row), np.shape(masses)[-1])
        if shape[0] * shape[1] > MOST_OUTCOMES:
            raise TooMany
        masses = np.broadcast_to(masses, shape)
        parent, choice = np.nonzero(masses)
        new = {name: np.broadcast_to(column, shape)[parent, choice] for name, column in values.items()}
        row, weight, own = row[parent], weight[parent] * masses[parent, choice], {**rows_of(own, parent), **new}
        if isinstance(rv.law, Draws):
            drawn = [name for name in own if isinstance(name, Sym) and name.name.startswith(f"#drawn {rv.name} ")]
            pile = np.sort([*(own[name] for name in drawn), own[rv]], axis=0)
            own.update(zip([*drawn, Sym(f"#drawn {rv.name} {len(drawn)}")], pile, strict=True))
        if len(variables) > 2:
            g = _folded(means, g, {**rows_of(current, parent), **own}, own, len(row))
            needed = {*g.symbols, *ancestry(g)}
            own = {name: column for name, column in own.items() if name in needed or str(name).startswith("#drawn")}
            first, group = _alike([row, *own.values()])
            row, weight, own = row[first], np.bincount(group, weight), rows_of(own, first)


def _alike(columns: list[Array]) -> tuple[Array, Array]:
    """One row of each kind, and for every row the number of its kind."""
    table = np.array(columns, dtype=float)
    order = np.lexsort(table)
    ranked = table[:, order]
    starts = np.append(True, (ranked[:, 1:] != ranked[:, :-1]).any(axis=0))
    group = np.empty(len(order), int)
    group[order] = np.cumsum(starts) - 1
    return order[starts], group


def _folded(means: Means, g: Node, current: Columns, own: Columns, count: int) -> Node:
    """The formula with what is known worked out into new columns of `own`."""

    def column(values: Array) -> Node:
        # A variable, not a symbol, so that comparisons with it still allow for rounding.
        name = Rv(f"#k{next(_names)}", (), Table((), ()))
        own[name] = current[name] = np.broadcast_to(values, count)
        return name

    def known(node: Node) -> bool:
        return all(rv in current for rv in node.variables)

    def visit(node: Node) -> Node:
        if isinstance(node, Rv | Query) or not any(rv in own for rv in node.variables):
            return node
        if known(node) and not isinstance(node, TupleOf | SetOf | Range):
            return column(means.column(node, current, count))
        if isinstance(node, Call) and node.name == "kofn" and is_event(node):
            return visit(compare(call("count", *node.args[1:]), ">=", node.args[0]))
        done, rest = (
            [c for c in node.children if known(c)],
            [visit(c) for c in node.children if not known(c)] if _gathers(node) else [],
        )
        if is_call(node, "distinct"):
            return call(
                "distinct", *map(column, np.sort([means.column(c, current, count) for c in done], axis=0)), *rest
            )
        if not rest or not done:
            return node.map(visit)
        if isinstance(node, Call):
            return Call(node.name, (column(means.column(Call(node.name, tuple(done)), current, count)), *rest))
        kind = Add if isinstance(node, Add) else Mul
        return kind((column(means.column(kind(tuple(done)), current, count)), *rest))

    return visit(g)


def _gathers(node: Node) -> bool:
    return isinstance(node, Add | Mul) or is_call(node, "count", "distinct", *FOLDS)
