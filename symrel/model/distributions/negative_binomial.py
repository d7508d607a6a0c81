"""The number of trials up to the r-th success; with start=0, the number of failures."""

from dataclasses import dataclass
from typing import Any, ClassVar

from symrel.formula.build import between, binomial, compare, exp, one_minus
from symrel.formula.chance import Dist
from symrel.formula.rewrite import fold
from symrel.formula.tree import INF, ONE, ZERO, Node
from symrel.model.distributions.family import Family


@dataclass
class NegativeBinomial(Family):
    r: Node
    p: Node
    start: Node = ONE
    forms: ClassVar[tuple[str, ...]] = ("r p", "r p start=")
    discrete = True
    counts = ("r",)

    @property
    def law(self) -> Dist:
        usual = super().law
        return usual if self.start == ONE else Dist(usual.family, (*usual.names, "start"), (*usual.args, self.start))

    def convention(self) -> str:
        return "counts the trials, the last success included" if self.start == ONE else "counts the failures only"

    def requires(self) -> list[Node]:
        return [compare(self.r, ">=", 1), between(0, self.p, 1, "<", "<=")]

    def support(self) -> tuple[Node, Node]:
        return self.r if self.start == ONE else ZERO, INF

    def density(self, x: Node) -> Node:
        earlier, failures = (x - 1, x - self.r) if self.start == ONE else (x + self.r - 1, x)
        return fold(binomial(earlier, self.r - 1) * self.p**self.r * one_minus(self.p) ** failures)

    def expectation(self) -> Node:
        return (self.r if self.start == ONE else self.r * one_minus(self.p)) / self.p

    def variance(self) -> Node:
        return self.r * one_minus(self.p) / self.p**2

    def mgf(self, s: Node) -> Node:
        top = self.p * exp(s) if self.start == ONE else self.p
        return (top / (1 - one_minus(self.p) * exp(s))) ** self.r

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        r, p, start = parameters
        return rng.negative_binomial(r, p, size) + r * start
