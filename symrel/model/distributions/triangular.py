"""A density that rises in a straight line to its mode, and falls in another."""

from dataclasses import dataclass
from typing import Any

from symrel.formula.build import between, compare, when
from symrel.formula.rewrite import fold
from symrel.formula.tree import Node, add
from symrel.model.distributions.family import Family


@dataclass
class Triangular(Family):
    low: Node
    mode: Node
    high: Node
    forms = ("low mode high",)

    def requires(self) -> list[Node]:
        return [between(self.low, self.mode, self.high, "<=", "<="), compare(self.low, "<", self.high)]

    def support(self) -> tuple[Node, Node]:
        return self.low, self.high

    def kinks(self) -> tuple[Node, ...]:
        return (self.mode,)

    def density(self, x: Node) -> Node:
        a, c, b = self.parameters
        rising, falling = 2 * (x - a) / fold((b - a) * (c - a)), 2 * (b - x) / fold((b - a) * (b - c))
        return when(compare(x, "<", c), rising, falling)

    def expectation(self) -> Node:
        return add(*self.parameters) / 3

    def variance(self) -> Node:
        a, c, b = self.parameters
        return (a**2 + b**2 + c**2 - a * b - a * c - b * c) / 18

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        low, mode, high = parameters
        return rng.triangular(low, mode, high, size)
