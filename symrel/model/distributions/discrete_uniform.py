"""Each whole number from low to high, equally likely."""

from dataclasses import dataclass
from typing import Any, ClassVar

from symrel.formula.build import compare
from symrel.formula.rewrite import fold
from symrel.formula.tree import ONE, Node
from symrel.model.distributions.family import Family


@dataclass
class DiscreteUniform(Family):
    low: Node
    high: Node
    forms: ClassVar[tuple[str, ...]] = ("low high",)
    discrete = True
    counts = ("low", "high")

    @property
    def size(self) -> Node:
        return self.high if self.low == ONE else fold(self.high - self.low + 1)

    def requires(self) -> list[Node]:
        return [compare(self.low, "<=", self.high)]

    def support(self) -> tuple[Node, Node]:
        return self.low, self.high

    def density(self, x: Node) -> Node:
        return 1 / self.size

    def expectation(self) -> Node:
        return (self.low + self.high) / 2

    def variance(self) -> Node:
        return (self.size**2 - 1) / 12

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        low, high = parameters
        return rng.integers(low.astype(int), high.astype(int) + 1, size)
