"""A power-law tail above a minimum. Its moments can be infinite, so they are always integrated."""

from dataclasses import dataclass
from typing import Any

from symrel.formula.build import compare
from symrel.formula.rewrite import fold
from symrel.formula.tree import INF, Node
from symrel.model.distributions.family import Family


@dataclass
class Pareto(Family):
    minimum: Node
    shape: Node
    forms = ("minimum= shape=",)
    heavy_tailed = True

    def requires(self) -> list[Node]:
        return [compare(self.minimum, ">", 0), compare(self.shape, ">", 0)]

    def support(self) -> tuple[Node, Node]:
        return self.minimum, INF

    def density(self, x: Node) -> Node:
        return fold(self.shape * self.minimum**self.shape / x ** (self.shape + 1))

    def survival(self, x: Node) -> Node:
        return (self.minimum / x) ** self.shape

    def landmarks(self) -> tuple[Node, Node]:
        return self.minimum, self.minimum / self.shape

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        minimum, shape = parameters
        return minimum * (1 + rng.pareto(shape, size))
