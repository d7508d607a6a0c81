"""The number of successes among draws without replacement."""

from dataclasses import dataclass
from typing import Any

from symrel.formula.build import between, binomial, call
from symrel.formula.tree import ZERO, Node
from symrel.model.distributions.family import Family


@dataclass
class Hypergeometric(Family):
    population: Node
    successes: Node
    draws: Node
    forms = ("population successes draws",)
    discrete = True
    counts = ("population", "successes", "draws")

    def requires(self) -> list[Node]:
        return [between(0, part, self.population, "<=", "<=") for part in (self.successes, self.draws)]

    def support(self) -> tuple[Node, Node]:
        if (self.population + self.successes + self.draws).symbols:
            return ZERO, self.draws  # The formula is 0 at the impossible values, which saves a case for each.
        return call("max", 0, self.draws + self.successes - self.population), call("min", self.draws, self.successes)

    def density(self, x: Node) -> Node:
        ways = binomial(self.successes, x) * binomial(self.population - self.successes, self.draws - x)
        return ways / binomial(self.population, self.draws)

    def expectation(self) -> Node:
        return self.draws * (self.successes / self.population)

    def variance(self) -> Node:
        share = self.successes / self.population
        return self.draws * share * (1 - share) * ((self.population - self.draws) / (self.population - 1))

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        total, good, draws = parameters
        return rng.hypergeometric(good.astype(int), (total - good).astype(int), draws.astype(int), size)
