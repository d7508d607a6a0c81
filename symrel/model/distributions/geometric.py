"""The number of trials up to the first success; with start=0, the number of failures."""

from typing import Self

from symrel.formula.build import one_minus
from symrel.formula.chance import Dist
from symrel.formula.tree import ONE, Node
from symrel.model.distributions.negative_binomial import NegativeBinomial


class Geometric(NegativeBinomial):
    forms = ("p", "p start=")

    @classmethod
    def of(cls, given: dict[str, Node]) -> Self:
        return cls(ONE, **given)

    @property
    def law(self) -> Dist:
        count = 1 if self.start == ONE else 2
        return Dist("Geometric", ("p", "start")[:count], (self.p, self.start)[:count])

    def density(self, x: Node) -> Node:
        return one_minus(self.p) ** (x - self.start) * self.p

    def survival(self, x: Node) -> Node:
        return one_minus(self.p) ** (x if self.start == ONE else x + 1)
