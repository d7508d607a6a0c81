"""A variable whose logarithm is normal with mean mu and standard deviation sigma."""

from dataclasses import dataclass
from typing import Any

from symrel.formula.build import call, compare, exp, ln, sqrt
from symrel.formula.rewrite import fold
from symrel.formula.tree import PI, Node
from symrel.model.distributions.family import Family


@dataclass
class Lognormal(Family):
    mu: Node
    sigma: Node
    forms = ("mu= sigma=",)

    def requires(self) -> list[Node]:
        return [compare(self.sigma, ">", 0)]

    def standardised(self, x: Node) -> Node:
        return (ln(x) - self.mu) / self.sigma

    def density(self, x: Node) -> Node:
        return 1 / (x * self.sigma * sqrt(2 * PI)) * exp(-((ln(x) - self.mu) ** 2 / (2 * fold(self.sigma**2))))

    def cdf(self, x: Node) -> Node:
        return call("Phi", self.standardised(x))

    def expectation(self) -> Node:
        return exp(self.mu + self.sigma**2 / 2)

    def variance(self) -> Node:
        return (exp(self.sigma**2) - 1) * exp(fold(2 * self.mu) + self.sigma**2)

    def landmarks(self) -> tuple[Node, Node]:
        return exp(self.mu), exp(self.mu) * self.sigma

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        mu, sigma = parameters
        return rng.lognormal(mu, sigma, size)
