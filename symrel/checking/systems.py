"""The oracle's own route to a system's probability, which keeps the digits of both its working and its failing."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from symrel.checking.enumeration import TooMany
from symrel.checking.quadrature import Array
from symrel.formula.chance import Network
from symrel.model.graphs import narrow_order

# The probabilities of working and of failing, one for each row.
Odds = tuple[Array, Array]
MOST_STATES = 1_000_000
MOST_OPEN = 13


def at_least(needed: int, parts: Sequence[Odds]) -> Odds:
    if needed > len(parts) // 2 + 1:
        return at_least(len(parts) - needed + 1, [odds[::-1] for odds in parts])[::-1]
    # The last place collects every count that is enough.
    counts = np.zeros((max(needed, 0) + 1, len(parts[0][0])))
    counts[0] = 1
    for works, fails in parts:
        gained = counts[:-1] * works
        counts[:-1] *= fails
        counts[1:] += gained
    return counts[-1], counts[:-1].sum(axis=0)


@lru_cache(maxsize=4)
def _moves(links: tuple[tuple[str, str], ...], source: str, target: str) -> list[tuple[int, Array, int]]:
    """For each link in turn: its place, where each partition goes without it and with it, and how many there are.

    A block is labelled 0 if it has the source, 1 if it has the target, and else by its first node's place plus 2.
    """
    order = narrow_order(links, target, source)
    last = {node: i for i in order for node in links[i]}
    blocks, nodes, moves, ends = np.array([[0, 1]], np.uint8), [source, target], [], {source, target}
    for i in order:
        for node in (node for node in links[i] if node not in nodes):
            nodes.append(node)
            blocks = np.column_stack([blocks, np.full(len(blocks), len(nodes) - 1, np.uint8)])
        a, b = (blocks[:, nodes.index(node), None] for node in links[i])
        both = np.concatenate([blocks, np.where(blocks == np.maximum(a, b), np.minimum(a, b), blocks)])
        joined, lost = both[:, 1] == 0, np.zeros(len(both), bool)
        ends -= {node for node in links[i] if last[node] == i}
        for place in sorted(
            (nodes.index(node) for node in links[i] if last[node] == i and node not in (source, target)), reverse=True
        ):
            del nodes[place]
            both = np.delete(both, place, axis=1)
            led = both == place
            both = np.where(led, led.argmax(axis=1).astype(np.uint8)[:, None], both - (both > place))
        for label, node in enumerate((source, target)):
            lost |= ~(both[:, 2:] == label).any(axis=1) & (node not in ends)
        if len(nodes) > MOST_OPEN + 2 or len(both) > MOST_STATES:
            raise TooMany
        going = ~(joined | lost)
        _, first, which = np.unique(both[going] @ 16 ** np.arange(len(nodes)), return_index=True, return_inverse=True)
        following = joined.astype(np.int32)
        following[going] = which + 2
        blocks = both[going][first]
        moves.append((i, following, len(blocks) + 2))
    return moves


def connection(network: Network, parts: Sequence[Odds]) -> Odds:
    """For two-way links that are independent: the probability is passed on from partition to partition."""
    moves = _moves(tuple(link[:2] for link in network.links), network.source, network.target)
    rows = len(parts[0][0])
    if sum(size for _, _, size in moves) * rows > 2e8:
        raise TooMany
    settled = np.zeros((2, rows))
    for start in range(0, rows, chunk := max(1, 2_000_000 // max((size for _, _, size in moves), default=1))):
        span = slice(start, start + chunk)
        mass: Array = np.ones((1, count := len(settled[0, span])))
        for i, following, size in moves:
            split = np.concatenate([mass * parts[i][1][span], mass * parts[i][0][span]])
            places = following if count == 1 else (following[:, None] * count + np.arange(count)).ravel()
            total = np.bincount(places, split.ravel(), size * count).reshape(size, count)
            settled[:, span] += total[:2]
            mass = total[2:]
        settled[0, span] += mass.sum(axis=0)
    return settled[1], settled[0]
