"""A bell shape whose tails are so heavy that it has no mean."""

from dataclasses import dataclass
from typing import Any

from symrel.formula.build import call, compare
from symrel.formula.rewrite import fold
from symrel.formula.tree import INF, ONE, PI, Node
from symrel.model.distributions.family import Family


@dataclass
class Cauchy(Family):
    location: Node
    scale: Node
    forms = ("location scale",)
    heavy_tailed = True

    def requires(self) -> list[Node]:
        return [compare(self.scale, ">", 0)]

    def support(self) -> tuple[Node, Node]:
        return -INF, INF

    def density(self, x: Node) -> Node:
        return self.scale / (PI * (fold(self.scale**2) + (x - self.location) ** 2))

    def cdf(self, x: Node) -> Node:
        return ONE / 2 + 1 / PI * call("atan", (x - self.location) / self.scale)

    def landmarks(self) -> tuple[Node, Node]:
        return self.location, self.scale

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        location, scale = parameters
        return location + scale * rng.standard_cauchy(size)
