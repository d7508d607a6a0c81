"""A coin that shows H with probability p."""

from dataclasses import dataclass

from symrel.formula.build import between
from symrel.formula.tree import ONE, Label, Node
from symrel.model.distributions.family import Family


@dataclass
class Coin(Family):
    p: Node = ONE / 2
    forms = ("p", "")
    discrete = True

    def requires(self) -> list[Node]:
        return [between(0, self.p, 1, "<=", "<=")]

    def rows(self) -> list[tuple[Node, Node]]:
        return [(Label("H"), self.p), (Label("T"), 1 - self.p)]
