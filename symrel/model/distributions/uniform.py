"""A constant density between two ends."""

from dataclasses import dataclass
from typing import Any

from symrel.formula.build import compare
from symrel.formula.rewrite import fold
from symrel.formula.tree import Node
from symrel.model.distributions.family import Family


@dataclass
class Uniform(Family):
    low: Node
    high: Node
    forms = ("low high",)

    def requires(self) -> list[Node]:
        return [compare(self.low, "<", self.high)]

    def support(self) -> tuple[Node, Node]:
        return self.low, self.high

    def density(self, x: Node) -> Node:
        return 1 / fold(self.high - self.low)

    def cdf(self, x: Node) -> Node:
        return (x - self.low) / fold(self.high - self.low)

    def survival(self, x: Node) -> Node:
        return (self.high - x) / fold(self.high - self.low)

    def expectation(self) -> Node:
        return (self.low + self.high) / 2

    def variance(self) -> Node:
        return (self.high - self.low) ** 2 / 12

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        low, high = parameters
        return rng.uniform(low, high, size)
