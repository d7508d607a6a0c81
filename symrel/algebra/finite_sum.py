"""A sum in an answer that keeps its value when a user puts numbers in."""

from typing import Any

import sympy as sp
from mpmath.libmp import prec_to_dps

from symrel.algebra.convert import Expr

MOST_TERMS = 10_000


class FiniteSum(sp.Sum):
    """Added term by term once its limits are numbers.

    SymPy's `evalf` stops at the first tiny term, which may be the first of all, and its `doit` uses an inner sum's
    closed form at values where that doesn't hold.
    """

    def _written_out(self) -> Expr | None:
        *inner, (index, low, high) = self.limits
        count = high - low + 1
        if not all(end.is_Number and (end % 1).is_zero for end in (low, high)) or not 0 <= count <= MOST_TERMS:
            return None
        term = FiniteSum(self.function, *inner) if inner else self.function
        return sp.Add(*(term.subs(index, int(low) + step) for step in range(int(count))))

    def doit(self, **hints: Any) -> Expr:
        terms = self._written_out()
        if terms is not None:
            return terms.doit(**hints)
        return self if self.function.has(sp.Sum) or len(self.limits) > 1 else super().doit(**hints)

    def _eval_evalf(self, prec: int) -> Expr:
        if not self.is_number:
            return None
        terms = self._written_out()
        return (sp.Sum(*self.args) if terms is None else terms).evalf(prec_to_dps(prec) + 2)
