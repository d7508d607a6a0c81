"""The number of trials until each outcome has occurred."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Self

from symrel.formula.build import binomial, compare, equal
from symrel.formula.rewrite import fresh
from symrel.formula.tree import INF, ONE, Node, Sum, add, lift
from symrel.model.distributions.family import Family


@dataclass
class CouponCollector(Family):
    """Has either the outcomes' probabilities, or a number of equally likely types."""

    types: Node
    chances: tuple[Node, ...] = ()
    forms = ("types=",)
    discrete = True
    counts = ("types",)

    @classmethod
    def of(cls, given: dict[str, Node]) -> Self:
        return cls(given["types"]) if "types" in given else cls(lift(len(given)), tuple(given.values()))

    def requires(self) -> list[Node]:
        total = [equal(add(*self.chances), 1)] if self.chances else []
        return [compare(self.types, ">=", 1), *(compare(p, ">", 0) for p in self.chances), *total]

    def support(self) -> tuple[Node, Node]:
        return self.types, INF

    def over_missing_sets(self, term: Callable[[Node], Node], trials: Node | None = None) -> Node:
        """The inclusion-exclusion sum of `term`, taken at the total probability of each set of outcomes."""
        if not self.chances:
            j = fresh("jiml", (trials or ONE).symbols | self.types.symbols)
            return Sum(lift(-1) ** (j + 1) * binomial(self.types, j) * term(j / self.types), j, ONE, self.types)
        # After a trial, not all of the outcomes can be missing.
        sizes = len(self.chances) - (trials is not None)
        sets = (chosen for size in range(sizes) for chosen in combinations(self.chances, size + 1))
        return add(*(term(add(*chosen)) if len(chosen) % 2 else -term(add(*chosen)) for chosen in sets))

    def survival(self, x: Node) -> Node:
        return self.over_missing_sets(lambda p: (1 - p) ** x, x)

    def density(self, x: Node) -> Node:
        return self.over_missing_sets(lambda p: p * (1 - p) ** (x - 1), x)
