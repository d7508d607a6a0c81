"""A lifetime with a constant failure rate."""

from typing import Self

from symrel.formula.build import exp, inverse, scaled
from symrel.formula.chance import Dist
from symrel.formula.tree import ONE, Node
from symrel.model.distributions.gamma import Gamma


class Exponential(Gamma):
    forms = ("rate", "mean=")

    @classmethod
    def of(cls, given: dict[str, Node]) -> Self:
        return cls(ONE, given.get("rate") or inverse(given["mean"]))

    @property
    def law(self) -> Dist:
        return Dist("Exponential", ("rate",), (self.rate,))

    def density(self, x: Node) -> Node:
        return self.rate * self.survival(x)

    def survival(self, x: Node) -> Node:
        return exp(-scaled(self.rate, x))
