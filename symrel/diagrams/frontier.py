"""The decision diagram of a network, by a sweep over its links.

A state holds only what the links still to come need to know: which of the open nodes reach which. It is a row of bit
masks, one for the source and one for each open node; bit 0 stands for the target.
"""

import numpy as np

from symrel.diagrams.layers import FAILS, WORKS, Array, Layers
from symrel.errors import Refusal
from symrel.formula.chance import Network
from symrel.limits import MAX_OPEN_NODES, MAX_STATES
from symrel.model.graphs import narrow_order, open_counts

TARGET = 1


def too_large(size: str, detail: str) -> Refusal:
    return Refusal(f"a system of {size} is too large to work out exactly: {detail}")


def _distinct(rows: Array) -> tuple[Array, Array]:
    """The different rows, and for each row which of them it is."""
    weights = np.random.default_rng(0).integers(1, 2**63, rows.shape[1], dtype=np.uint64)
    _, first, which = np.unique(rows @ weights, return_index=True, return_inverse=True)
    if (rows[first][which] == rows).all():
        return rows[first], which
    return np.unique(rows, axis=0, return_inverse=True)  # Two rows had one hash.


def _with_arc(states: Array, start: int, end: int) -> Array:
    """Slot 0 is the source and slot -1 the target, which no useful path enters or leaves."""
    if start < 0 or end == 0:
        return states
    reaches = states >> start & 1 if start else np.eye(1, states.shape[1], dtype=states.dtype)
    return states | reaches * (states[:, end, None] if end > 0 else states.dtype.type(TARGET))


def _plain(states: Array, kept: int) -> Array:
    """Forgets the nodes that are done, and whatever can no longer matter."""
    bits = (1 << np.arange(states.shape[1])).astype(states.dtype)
    bits[0] = 0
    reached = states[:, :1] & kept
    # A node that the source reaches needs no other way in, and one that reaches the target no other way out.
    arrived = states & TARGET
    needless = reached | (arrived @ bits)[:, None]
    rows = np.where(arrived, TARGET, states & ~needless) & kept | bits
    rows *= (reached & bits == 0) & (bits & kept != 0)
    rows[:, :1] = reached
    return rows


def network_layers(network: Network) -> Layers:
    ends = network.source, network.target
    order = narrow_order([link[:2] for link in network.links], *ends)
    links = [network.links[i] for i in order]
    if network.source == network.target or not links:
        return Layers([], [], [], WORKS if network.source == network.target else FAILS)
    size = f"{len(links):,} links"
    if (width := max(open_counts([link[:2] for link in links], ends))) > MAX_OPEN_NODES:
        raise too_large(size, f"a sweep over it has {width} nodes open at once, and the limit is {MAX_OPEN_NODES}")
    last = {node: i for i, link in enumerate(links) for node in link[:2]}
    slots, free = {network.source: 0, network.target: -1}, list(range(width + 2, 0, -1))
    states = np.zeros((1, width + 3), np.uint16 if width < 14 else np.uint32)
    layers, total = Layers([network.components[i] for i in order], [], []), 0
    for i, (a, b, one_way) in enumerate(links):
        for node in (node for node in (a, b) if node not in slots):
            slots[node] = free.pop()
            states[:, slots[node]] = 1 << slots[node]
        working = _with_arc(states, slots[a], slots[b])
        after = np.concatenate([states, working if one_way else _with_arc(working, slots[b], slots[a])])
        free += [slots.pop(node) for node in (a, b) if last[node] == i and node not in ends]
        after = _plain(after, TARGET | sum(1 << slot for slot in slots.values() if slot > 0))
        works = after[:, 0] & TARGET != 0
        stranded = (after[:, 0] == 0) & (last[network.source] <= i)
        stranded |= ~(after & TARGET).any(axis=1) & (last[network.target] <= i)
        undecided, following = ~(works | stranded), works.astype(np.int32)
        states, which = _distinct(after[undecided])
        following[undecided] = which.ravel() + 2
        for side, half in zip((layers.low, layers.high), np.split(following, 2), strict=True):
            side.append(np.concatenate([[FAILS, WORKS], half], dtype=np.int32))
        if len(states) > MAX_STATES or (total := total + len(states)) > 40 * MAX_STATES:
            raise too_large(
                size,
                f"a sweep over it needs more than the limit of {MAX_STATES:,} states at once, or "
                f"{40 * MAX_STATES:,} in all",
            )
    return layers.reduced()
