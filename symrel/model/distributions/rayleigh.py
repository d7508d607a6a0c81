"""The length of a vector of two independent normal variables with mean 0."""

from dataclasses import dataclass
from typing import Any

from symrel.formula.build import compare, exp, sqrt
from symrel.formula.rewrite import fold
from symrel.formula.tree import PI, Node
from symrel.model.distributions.family import Family


@dataclass
class Rayleigh(Family):
    sigma: Node
    forms = ("sigma",)

    def requires(self) -> list[Node]:
        return [compare(self.sigma, ">", 0)]

    def density(self, x: Node) -> Node:
        return x / fold(self.sigma**2) * self.survival(x)

    def survival(self, x: Node) -> Node:
        return exp(-(x**2 / (2 * fold(self.sigma**2))))

    def expectation(self) -> Node:
        return self.sigma * sqrt(PI / 2)

    def variance(self) -> Node:
        return (4 - PI) / 2 * self.sigma**2

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        (sigma,) = parameters
        return rng.rayleigh(sigma, size)
