"""Numbers that carry a bound on their error."""

from dataclasses import dataclass

from .laws import CannotTell


@dataclass(frozen=True)
class Estimate:
    """The value is inf for an infinite mean and nan for one that doesn't exist."""

    value: float
    error: float = 0.0

    def __str__(self):
        return f"{self.value:.12g} ± {self.error:.1g}"

    def __sub__(self, other):
        return Estimate(self.value - other.value, self.error + other.error)

    def __mul__(self, other):
        error = abs(self.value) * other.error + abs(other.value) * self.error + self.error * other.error
        return Estimate(self.value * other.value, error)

    def __truediv__(self, other):
        if not abs(other.value) > 10 * other.error:
            raise CannotTell("the condition is too unlikely")
        ratio = self.value / other.value
        spread = abs(ratio) * other.error if abs(ratio) < float("inf") else 0.0
        return Estimate(ratio, (self.error + spread) / (abs(other.value) - other.error))
