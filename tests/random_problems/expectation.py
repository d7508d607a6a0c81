"""Means with error bounds: by quadrature where it is affordable, else by quasi-random sampling."""

from functools import cached_property

import numpy as np
from scipy.stats import qmc

from .estimates import Estimate
from .expressions import COMPARISON, Expression, Variable, variables_in, walk
from .laws import CannotTell, Lifetime, Named
from .quadrature import Quadrature

REPLICATES = 16
POINTS = 2**15


def simulate(variables, point, uniforms):
    """Outcomes from one row of uniform numbers for each variable."""
    outcome = dict(point)
    for variable, u in zip(variables, uniforms, strict=True):
        outcome[variable] = variable.law.quantile(u, outcome)
    return outcome


def _as_one_lifetime(expressions, variables):
    """If the variables matter only through one system, its lifetime can stand for them all."""
    plain = all(isinstance(v.law, Named) and v.law.has_density and not variables_in(v.law.inputs) for v in variables)
    for node in walk(expressions) if plain and len(variables) > 1 else []:
        is_system = all(part.selector or isinstance(part, Variable) for part in walk([node]))
        if is_system and not any(isinstance(part, Variable) for part in walk(expressions, [node])):
            return {node: Lifetime(node, variables)}
    return None


def _has_density(variable):
    return any(item.law.has_density for item in variables_in([variable]))


class Expectation:
    """The mean of functions of the given expressions, at one value of the parameters."""

    def __init__(self, expressions, observed, point):
        # Atoms go outermost where they can, so that the integrals know where their jumps are.
        self.variables = sorted(variables_in([*expressions, *observed]), key=_has_density)
        self.observed = observed
        self.point = point
        lifetime = None if observed else _as_one_lifetime(expressions, self.variables)
        self.laws = lifetime or {variable: variable.law for variable in self.variables}
        self.dimension = sum(law.has_density for variable, law in self.laws.items() if variable not in observed)
        self.sampled = self.dimension > 2

    def __call__(self, integrands, rough=False):
        """The integrands must not be negative. A rough result is quicker, and has no error bound."""
        if not self.sampled:
            try:
                return self._integrate(integrands, rough)
            except CannotTell:
                self.sampled = True
        return [self._sample_mean(integrand) for integrand in integrands]

    def _integrate(self, integrands, rough):
        # An outer integral could step over a narrow event, but not over the comparisons that bound it.
        guides = [node for node in walk(integrands) if node.binding == COMPARISON] if self.dimension > 1 else []
        guides = [node for node in guides if node not in integrands]

        def at(depth):
            quadrature = Quadrature(self.laws, integrands + guides, self.observed, depth)
            return quadrature.expectations(self.point)[: len(integrands)]

        middle = at(2)
        if rough:
            return [Estimate(value) for value in middle]
        deep = at(3)
        moving = ~(np.abs(deep - middle) <= 1e-4 * (1 + middle)) | np.isinf(deep)
        shallow = at(1) if moving.any() else middle
        return [self._limit(*values) for values in zip(shallow, middle, deep, moving, strict=True)]

    def _limit(self, shallow, middle, deep, moving):
        if np.isnan([shallow, middle, deep]).any():
            return Estimate(0.0, np.inf)
        if not moving or abs(deep - middle) < 0.5 * abs(middle - shallow) < np.inf:
            floor = (1e-12, 1e-9, 1e-7)[self.dimension]
            return Estimate(deep, 2 * abs(deep - middle) + floor * (1 + deep))
        # Equal steps outwards add no less each time. With more variables the steps are too short to say so.
        if len(self.laws) <= 2 and (np.isinf(deep) or deep - middle > 0.9 * (middle - shallow) > 0):
            return Estimate(np.inf)
        return Estimate(0.0, np.inf)

    @cached_property
    def sample(self):
        blocks = [qmc.Sobol(len(self.variables), seed=seed).random(POINTS) for seed in range(REPLICATES)]
        return simulate(self.variables, self.point, np.vstack(blocks).T + 2.0**-31)

    def _sample_mean(self, integrand):
        if self.observed:
            raise CannotTell("a sample never has the observed value")
        values = np.broadcast_to(integrand.value(self.sample), REPLICATES * POINTS).astype(float)
        # When a few values carry the variance, the spread of the replicates says nothing.
        largest = values.max()
        if not np.isfinite(largest) or (largest > 1 and largest**2 > 0.02 * np.sum(values**2)):
            return Estimate(0.0, np.inf)
        means = values.reshape(REPLICATES, POINTS).mean(axis=1)
        return Estimate(means.mean(), 8 * means.std(ddof=1) / REPLICATES**0.5 + 10 * max(largest, 1) / len(values))


def restricted(expression, event, sign=1):
    """The positive (or negative) part of the expression on the event, and 0 elsewhere."""
    return Expression("", lambda x, holds: np.where(holds, np.maximum(sign * x, 0.0), 0.0), [expression, event])
