"""The sum of the squares of df independent standard normal variables."""

from typing import Self

from symrel.formula.build import literal
from symrel.formula.tree import ONE, Node, lift
from symrel.model.distributions.gamma import Gamma


class ChiSquared(Gamma):
    forms = ("df",)

    @classmethod
    def of(cls, given: dict[str, Node]) -> Self:
        df = literal(given["df"])
        return cls(given["df"] / 2 if df is None else lift(df / 2), ONE / 2)
