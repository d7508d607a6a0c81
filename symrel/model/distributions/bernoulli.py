"""One trial: 1 for a success, else 0."""

from dataclasses import dataclass

from symrel.formula.build import between, exp
from symrel.formula.tree import ONE, ZERO, Node
from symrel.model.distributions.family import Family


@dataclass
class Bernoulli(Family):
    p: Node
    forms = ("p",)
    discrete = True

    def requires(self) -> list[Node]:
        return [between(0, self.p, 1, "<=", "<=")]

    def support(self) -> tuple[Node, Node]:
        return ZERO, ONE

    def rows(self) -> list[tuple[Node, Node]]:
        return [(ZERO, 1 - self.p), (ONE, self.p)]

    def density(self, x: Node) -> Node:
        return self.p**x * (1 - self.p) ** (1 - x)

    def expectation(self) -> Node:
        return self.p

    def variance(self) -> Node:
        return self.p * (1 - self.p)

    def mgf(self, s: Node) -> Node:
        return 1 - self.p + self.p * exp(s)
