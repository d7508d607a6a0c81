"""The gamma distribution, by its shape and its rate or scale."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

from symrel.formula.build import compare, exp, gamma, inverse, scaled
from symrel.formula.rewrite import fold
from symrel.formula.tree import Node
from symrel.model.distributions.family import Family


@dataclass
class Gamma(Family):
    shape: Node
    rate: Node
    forms: ClassVar[tuple[str, ...]] = ("shape= rate=", "shape= scale=")

    @classmethod
    def of(cls, given: dict[str, Node]) -> Self:
        return cls(given["shape"], given.get("rate") or inverse(given["scale"]))

    def requires(self) -> list[Node]:
        return [compare(self.shape, ">", 0), compare(self.rate, ">", 0)]

    def density(self, x: Node) -> Node:
        return self.rate**self.shape / gamma(self.shape) * x ** fold(self.shape - 1) * exp(-scaled(self.rate, x))

    def expectation(self) -> Node:
        return scaled(inverse(self.rate), self.shape)

    def variance(self) -> Node:
        return self.shape / self.rate**2

    def mgf(self, s: Node) -> Node:
        return (self.rate / (self.rate - s)) ** self.shape

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        shape, rate = parameters
        return rng.gamma(shape, 1 / rate, size)
