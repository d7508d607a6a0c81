"""Two exponential tails, back to back."""

from dataclasses import dataclass
from typing import Any

from symrel.formula.build import call, compare, exp
from symrel.formula.rewrite import fold
from symrel.formula.tree import INF, Node
from symrel.model.distributions.family import Family


@dataclass
class Laplace(Family):
    location: Node
    scale: Node
    forms = ("location scale",)

    def requires(self) -> list[Node]:
        return [compare(self.scale, ">", 0)]

    def support(self) -> tuple[Node, Node]:
        return -INF, INF

    def kinks(self) -> tuple[Node, ...]:
        return (self.location,)

    def density(self, x: Node) -> Node:
        return 1 / fold(2 * self.scale) * exp(-(call("abs", x - self.location) / self.scale))

    def expectation(self) -> Node:
        return self.location

    def variance(self) -> Node:
        return 2 * self.scale**2

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        location, scale = parameters
        return rng.laplace(location, scale, size)
