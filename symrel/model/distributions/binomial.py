"""The number of successes in n independent trials."""

from dataclasses import dataclass
from typing import Any

from symrel.formula.build import between, binomial, compare, exp, one_minus
from symrel.formula.tree import ZERO, Node
from symrel.model.distributions.family import Family


@dataclass
class Binomial(Family):
    n: Node
    p: Node
    forms = ("n p",)
    discrete = True
    counts = ("n",)

    def requires(self) -> list[Node]:
        return [compare(self.n, ">=", 0), between(0, self.p, 1, "<=", "<=")]

    def support(self) -> tuple[Node, Node]:
        return ZERO, self.n

    def density(self, x: Node) -> Node:
        return binomial(self.n, x) * self.p**x * one_minus(self.p) ** (self.n - x)

    def expectation(self) -> Node:
        return self.n * self.p

    def variance(self) -> Node:
        return self.n * self.p * one_minus(self.p)

    def mgf(self, s: Node) -> Node:
        return (one_minus(self.p) + self.p * exp(s)) ** self.n

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        n, p = parameters
        return rng.binomial(n.astype(int), p, size)
