"""The normal distribution, by its mean and its standard deviation or variance."""

from dataclasses import dataclass
from typing import Any, Self

from symrel.formula.build import call, compare, exp, is_call, sqrt
from symrel.formula.rewrite import fold
from symrel.formula.tree import INF, PI, Node
from symrel.model.distributions.family import Family


@dataclass
class Normal(Family):
    mean: Node
    sd: Node
    forms = ("mean sd=", "mean var=")

    @classmethod
    def of(cls, given: dict[str, Node]) -> Self:
        return cls(given["mean"], given.get("sd") or sqrt(given["var"]))

    def requires(self) -> list[Node]:
        return [compare(self.variance() if is_call(self.sd, "sqrt") else self.sd, ">", 0)]

    def support(self) -> tuple[Node, Node]:
        return -INF, INF

    def standardised(self, x: Node) -> Node:
        return (x - self.mean) / self.sd

    def density(self, x: Node) -> Node:
        return 1 / (self.sd * sqrt(2 * PI)) * exp(-((x - self.mean) ** 2 / (2 * self.variance())))

    def cdf(self, x: Node) -> Node:
        return call("Phi", self.standardised(x))

    def expectation(self) -> Node:
        return self.mean

    def variance(self) -> Node:
        return self.sd.children[0] if is_call(self.sd, "sqrt") else fold(self.sd**2)

    def mgf(self, s: Node) -> Node:
        return exp(fold(self.mean * s) + self.variance() * s**2 / 2)

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        mean, sd = parameters
        return rng.normal(mean, sd, size)
