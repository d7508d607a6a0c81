"""A lifetime whose failure rate is a power of its age."""

from dataclasses import dataclass
from typing import Any

from symrel.formula.build import compare, exp, gamma
from symrel.formula.rewrite import fold
from symrel.formula.tree import Node
from symrel.model.distributions.family import Family


@dataclass
class Weibull(Family):
    shape: Node
    scale: Node
    forms = ("shape= scale=",)

    def requires(self) -> list[Node]:
        return [compare(self.shape, ">", 0), compare(self.scale, ">", 0)]

    def density(self, x: Node) -> Node:
        return self.shape / self.scale * (x / self.scale) ** fold(self.shape - 1) * self.survival(x)

    def survival(self, x: Node) -> Node:
        return exp(-((x / self.scale) ** self.shape))

    def expectation(self) -> Node:
        return self.scale * gamma(1 + 1 / self.shape)

    def variance(self) -> Node:
        return self.scale**2 * (gamma(1 + 2 / self.shape) - gamma(1 + 1 / self.shape) ** 2)

    def landmarks(self) -> tuple[Node, Node]:
        return self.scale, self.scale / self.shape

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        shape, scale = parameters
        return scale * rng.weibull(shape, size)
