"""An event of a given probability, such as a component working."""

from dataclasses import dataclass

from symrel.formula.build import between
from symrel.formula.tree import NO, YES, Node
from symrel.model.distributions.family import Family


@dataclass
class Event(Family):
    p: Node
    forms = ("p",)
    discrete = True
    is_event = True

    def requires(self) -> list[Node]:
        return [between(0, self.p, 1, "<=", "<=")]

    def rows(self) -> list[tuple[Node, Node]]:
        return [(YES, self.p), (NO, 1 - self.p)]
