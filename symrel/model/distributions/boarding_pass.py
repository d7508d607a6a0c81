"""The event that the last of n passengers finds their own seat free."""

from dataclasses import dataclass

from symrel.formula.build import compare
from symrel.formula.tree import Node
from symrel.model.distributions.family import Family


@dataclass
class BoardingPass(Family):
    n: Node
    forms = ("n",)
    discrete = True
    is_event = True
    counts = ("n",)

    def requires(self) -> list[Node]:
        return [compare(self.n, ">=", 1)]
