"""What every family of distributions provides."""

from __future__ import annotations

import re
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

from symrel.formula.chance import Dist
from symrel.formula.tree import INF, ONE, ZERO, Node

PROPER_NAMES = ("Bernoulli", "Cauchy", "Erlang", "Laplace", "Pareto", "Poisson", "Rayleigh", "Weibull")


@dataclass
class Family:
    """A subclass's fields are its parameters in the first of its `forms`. Formulas hold inside the support."""

    # The ways to write the parameters. A name that ends in "=" can't be given by position.
    forms: ClassVar[tuple[str, ...]]
    discrete: ClassVar[bool] = False
    is_event: ClassVar[bool] = False
    # Whether some of its moments may be infinite.
    heavy_tailed: ClassVar[bool] = False
    # The parameters that must be whole numbers.
    counts: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def of(cls, given: dict[str, Node]) -> Self:
        """From the parameters in any of the forms."""
        return cls(**given)

    @property
    def parameters(self) -> tuple[Node, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    @property
    def law(self) -> Dist:
        names = tuple(name.rstrip("=") for name in self.forms[0].split())
        return Dist(type(self).__name__, names, self.parameters[: len(names)])

    @property
    def adjective(self) -> str:
        """As in "the negative binomial law"."""
        name = type(self).__name__
        return name if name in PROPER_NAMES else re.sub("(?<=.)([A-Z])", r" \1", name).lower().replace("chi ", "chi-")

    def convention(self) -> str:
        """What the variable counts, where textbooks disagree."""
        return ""

    def requires(self) -> list[Node]:
        raise NotImplementedError

    def support(self) -> tuple[Node, Node]:
        return ZERO, INF

    def kinks(self) -> tuple[Node, ...]:
        """The points inside the support where the density's formula changes."""
        return ()

    def rows(self) -> list[tuple[Node, Node]] | None:
        """Each value with its probability, for a family that is a table."""
        return None

    def density(self, x: Node) -> Node:
        """The density, or for a discrete family the mass function."""
        raise NotImplementedError

    def survival(self, x: Node) -> Node | None:
        return None

    def cdf(self, x: Node) -> Node | None:
        tail = self.survival(x)
        return None if tail is None else 1 - tail

    def expectation(self) -> Node | None:
        return None

    def variance(self) -> Node | None:
        return None

    def mgf(self, s: Node) -> Node | None:
        return None

    def landmarks(self) -> tuple[Node, Node]:
        """Roughly where the mass lies, and how widely: for numerical work."""
        centre, variance = self.expectation(), self.variance()
        return (ZERO, ONE) if centre is None or variance is None else (centre, variance ** (ONE / 2))

    @staticmethod
    def sample(rng: Any, size: int, *parameters: Any) -> Any:
        raise NotImplementedError
