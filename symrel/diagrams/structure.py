"""The decision diagram of any system, in which a component may be used in many places."""

from collections.abc import Iterator, Mapping

import numpy as np

from symrel.diagrams.frontier import network_layers, too_large
from symrel.diagrams.layers import FAILS, WORKS, Layers
from symrel.errors import Stuck
from symrel.formula.build import is_call
from symrel.formula.chance import Network
from symrel.formula.rewrite import whole
from symrel.formula.tree import NO, YES, Node
from symrel.limits import MAX_STATES

GATES = ("and", "or", "not", "series", "parallel", "kofn")


def is_gate(node: Node) -> bool:
    return isinstance(node, Network) or is_call(node, *GATES)


def inputs(gate: Node) -> tuple[Node, ...]:
    return gate.children[is_call(gate, "kofn") :]


def leaves(system: Node) -> Iterator[Node]:
    """The components, once for each place in which they are used."""
    if is_gate(system):
        yield from (leaf for part in inputs(system) for leaf in leaves(part))
    elif system not in (YES, NO):
        yield system


class Diagram:
    """A binary decision diagram. A node is a number; components are tested in the order in which they are met."""

    def __init__(self, components: list[Node]) -> None:
        self.components = components
        self.level = {component: i for i, component in enumerate(components)}
        self.nodes = [(len(components), FAILS, FAILS), (len(components), WORKS, WORKS)]
        self.numbers: dict[tuple[int, int, int], int] = {}
        self.choices: dict[tuple[int, int, int], int] = {}

    def node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        if (number := self.numbers.setdefault((level, low, high), len(self.nodes))) == len(self.nodes):
            self.nodes.append((level, low, high))
        return number

    def choose(self, test: int, high: int, low: int) -> int:
        """`high` where `test` holds, and `low` elsewhere."""
        if test <= WORKS or high == low:
            return high if test == WORKS else low
        if (high, low) == (WORKS, FAILS):
            return test
        if (key := (test, high, low)) not in self.choices:
            if len(self.choices) > 5 * MAX_STATES:
                raise too_large(
                    f"{len(self.components):,} components",
                    f"its decision diagram passes the limit of {5 * MAX_STATES:,} nodes",
                )
            rows = [self.nodes[node] for node in key]
            top = min(row[0] for row in rows)
            sides = (
                self.choose(*(row[side] if row[0] == top else node for node, row in zip(key, rows, strict=True)))
                for side in (1, 2)
            )
            self.choices[key] = self.node(top, *sides)
        return self.choices[key]

    def of(self, system: Node, sweeps: Mapping[Node, Layers]) -> int:
        if not is_gate(system):
            return int(system == YES) if system in (YES, NO) else self.node(self.level[system], FAILS, WORKS)
        if isinstance(system, Network):
            sweep, behind = sweeps[system], [FAILS, WORKS]
            for part, lows, highs in zip(sweep.components[::-1], sweep.low[::-1], sweep.high[::-1], strict=True):
                test = self.of(part, sweeps)
                behind = [
                    self.choose(test, behind[high], behind[low])
                    for low, high in zip(lows.tolist(), highs.tolist(), strict=True)
                ]
            return behind[sweep.start]
        parts = [self.of(part, sweeps) for part in inputs(system)]
        if is_call(system, "not"):
            return self.choose(parts[0], FAILS, WORKS)
        needed = (
            len(parts)
            if is_call(system, "and", "series")
            else 1
            if is_call(system, "or", "parallel")
            else whole(system.children[0])
        )
        if needed is None:
            raise Stuck
        # at_least[k] says that k of the parts behind work. Only the k that can still matter are kept.
        at_least: dict[int, int] = {}
        for before, part in reversed(list(enumerate(parts))):
            wanted = range(max(needed - before, 1), min(needed, len(parts) - before) + 1)
            at_least = {
                k: self.choose(part, at_least.get(k - 1, FAILS) if k > 1 else WORKS, at_least.get(k, FAILS))
                for k in wanted
            }
        return at_least.get(needed, FAILS) if needed > 0 else WORKS

    def layers(self, root: int) -> Layers:
        states = {FAILS: 0, WORKS: 1}
        layers = Layers(self.components, [], [], states.setdefault(root, 2))
        for level in range(len(self.components)):
            following = {FAILS: 0, WORKS: 1}
            for side, table in ((1, layers.low), (2, layers.high)):
                nodes = (self.nodes[node][side] if self.nodes[node][0] == level else node for node in states)
                table.append(np.array([following.setdefault(node, len(following)) for node in nodes], np.int32))
            states = following
        return layers


def layers_of(system: Node) -> Layers:
    """The system has its loops written out, and no names."""
    if (
        isinstance(system, Network)
        and len({*leaves(system)}) == len(system.components)
        and not any(map(is_gate, system.components))
    ):
        return network_layers(system)
    sweeps: dict[Node, Layers] = {node: network_layers(node) for node in system.walk() if isinstance(node, Network)}

    def in_turn(node: Node) -> Iterator[Node]:
        parts = sweeps[node].components if node in sweeps else inputs(node) if is_gate(node) else None
        yield from leaves(node) if parts is None else (leaf for part in parts for leaf in in_turn(part))

    diagram = Diagram(list(dict.fromkeys(in_turn(system))))
    return diagram.layers(diagram.of(system, sweeps))
