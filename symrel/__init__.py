"""Checked, worked solutions for probability and reliability courses."""

from symrel.api import solve
from symrel.errors import ProblemError, SymrelError
from symrel.solution import Part, Solution, Step

__all__ = ["Part", "ProblemError", "Solution", "Step", "SymrelError", "solve"]
