"""A proportion, with density proportional to x^(a-1) (1-x)^(b-1)."""

from dataclasses import dataclass
from typing import Any

from symrel.formula.build import compare, gamma
from symrel.formula.rewrite import fold
from symrel.formula.tree import ONE, ZERO, Node
from symrel.model.distributions.family import Family


@dataclass
class Beta(Family):
    a: Node
    b: Node
    forms = ("a b",)

    def requires(self) -> list[Node]:
        return [compare(self.a, ">", 0), compare(self.b, ">", 0)]

    def support(self) -> tuple[Node, Node]:
        return ZERO, ONE

    def density(self, x: Node) -> Node:
        a, b = self.parameters
        return fold(gamma(a + b) / (gamma(a) * gamma(b)) * x ** (a - 1) * (1 - x) ** (b - 1))

    def expectation(self) -> Node:
        return self.a / (self.a + self.b)

    def variance(self) -> Node:
        a, b = self.parameters
        return a * b / ((a + b) ** 2 * (a + b + 1))

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        a, b = parameters
        return rng.beta(a, b, size)
