"""A fair die."""

from typing import Self

from symrel.formula.tree import ONE, Node
from symrel.model.distributions.discrete_uniform import DiscreteUniform


class Die(DiscreteUniform):
    forms = ("sides",)
    adjective = "discrete uniform"

    @classmethod
    def of(cls, given: dict[str, Node]) -> Self:
        return cls(ONE, given["sides"])
