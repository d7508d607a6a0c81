"""The number of rare events, with a given mean."""

from dataclasses import dataclass
from typing import Any

from symrel.formula.build import compare, exp, factorial
from symrel.formula.tree import Node
from symrel.model.distributions.family import Family


@dataclass
class Poisson(Family):
    mean: Node
    forms = ("mean",)
    discrete = True

    def requires(self) -> list[Node]:
        return [compare(self.mean, ">=", 0)]

    def density(self, x: Node) -> Node:
        return exp(-self.mean) * (self.mean**x / factorial(x))

    def expectation(self) -> Node:
        return self.mean

    def variance(self) -> Node:
        return self.mean

    def mgf(self, s: Node) -> Node:
        return exp(self.mean * (exp(s) - 1))

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        (mean,) = parameters
        return rng.poisson(mean, size)
