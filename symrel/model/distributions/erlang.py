"""The sum of n independent exponential times with one rate."""

from typing import Self

from symrel.formula.build import exp, factorial, scaled
from symrel.formula.rewrite import fold, fresh
from symrel.formula.tree import ZERO, Node, Sum
from symrel.model.distributions.gamma import Gamma


class Erlang(Gamma):
    forms = ("n rate",)
    counts = ("shape",)

    @classmethod
    def of(cls, given: dict[str, Node]) -> Self:
        return cls(given["n"], given["rate"])

    def density(self, x: Node) -> Node:
        stages, y = fold(self.shape - 1), scaled(self.rate, x)
        return fold(self.rate * exp(-y) * (y**stages / factorial(stages)))

    def survival(self, x: Node) -> Node:
        i, y = fresh("ijk", x.symbols | self.shape.symbols | self.rate.symbols), scaled(self.rate, x)
        return Sum(exp(-y) * (y**i / factorial(i)), i, ZERO, fold(self.shape - 1))
