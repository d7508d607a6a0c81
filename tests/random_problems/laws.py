"""Distributions as the reference sees them: atoms, plus a density, given the earlier variables.

Every method takes `outcome`, whose arrays have one entry for each row being worked on.
"""

from itertools import product

import numpy as np
from scipy import stats

MOST_ATOMS = 5000
BODY = np.array([0.1, 0.3, 0.5, 0.7, 0.9])


class CannotTell(Exception):
    """The reference has no value that it can stand behind."""


def _column(value):
    return np.reshape(value, (-1, 1))


def _beside(blocks):
    rows = max(len(block) for block in blocks)
    return np.hstack([np.broadcast_to(block, (rows, block.shape[1])) for block in blocks])


class Law:
    inputs = ()
    has_atoms = False
    has_density = False
    heavy_tailed = False

    def atoms(self, outcome, tail):
        """Values and masses, as rows, leaving out a probability of at most `tail`."""
        raise NotImplementedError

    def mesh(self, outcome, tail):
        """Rows of rising points that span the density, and include those where it isn't smooth."""
        raise NotImplementedError

    def density(self, x, outcome):
        raise NotImplementedError

    def quantile(self, u, outcome):
        raise NotImplementedError


class Named(Law):
    """A family of scipy.stats; `keywords` turns the values of the inputs into scipy's own parameters."""

    def __init__(self, family, keywords, inputs=(), corners=(), heavy_tailed=False):
        self.family = family
        self.keywords = keywords
        self.inputs = tuple(inputs)
        self.corners = corners
        self.heavy_tailed = heavy_tailed
        self.has_atoms = isinstance(family, stats.rv_discrete)
        self.has_density = not self.has_atoms

    def _at(self, outcome):
        return self.keywords(*[item.value(outcome) for item in self.inputs])

    def _rows(self, outcome):
        return {name: _column(value) for name, value in self._at(outcome).items()}

    def atoms(self, outcome, tail):
        keywords = self._rows(outcome)
        low, high = self.family.support(**keywords)
        low, high = np.min(low), np.max(high)
        if np.isinf(high):
            high = low + 8
            while high < MOST_ATOMS and np.max(self.family.sf(high, **keywords)) > tail:
                high = np.ceil(1.1 * high)
        if not high - low < MOST_ATOMS - 100:
            raise CannotTell("too many atoms")
        values = np.arange(low, high + 1.0)[None, :]
        return values, self.family.pmf(values, **keywords)

    def mesh(self, outcome, tail):
        keywords = self._rows(outcome)
        low, high = map(_column, self.family.support(**keywords))
        tails = np.geomspace(0.01, tail, 6)
        blocks = [self.family.ppf(BODY, **keywords), *[_column(corner.value(outcome)) for corner in self.corners]]
        blocks.append(low if np.isfinite(low).all() else self.family.ppf(tails, **keywords))
        blocks.append(high if np.isfinite(high).all() else self.family.isf(tails, **keywords))
        return np.sort(_beside([np.atleast_2d(block) for block in blocks]))

    def density(self, x, outcome):
        return self.family.pdf(x, **self._at(outcome))

    def survival(self, x, outcome):
        return self.family.sf(x, **self._at(outcome))

    def quantile(self, u, outcome):
        return self.family.ppf(u, **self._at(outcome))


class Table(Law):
    """Listed values; `weights` turns the values of the inputs into numbers proportional to their masses."""

    has_atoms = True

    def __init__(self, values, weights, inputs=()):
        self.values = np.array(values, dtype=float)
        self.weights = weights
        self.inputs = tuple(inputs)

    def atoms(self, outcome, tail):
        weights = self.weights(*[item.value(outcome) for item in self.inputs])
        weights = _beside([_column(weight).astype(float) for weight in weights])
        return self.values[None, :], weights / weights.sum(axis=1, keepdims=True)

    def quantile(self, u, outcome):
        below = np.cumsum(self.atoms(outcome, 0)[1], axis=1)[:, :-1]
        return self.values[(below < _column(u)).sum(axis=1)]


class Mixture(Law):
    """Laws taken with the probabilities that `weights` makes of the selectors' values."""

    def __init__(self, laws, weights, selectors=()):
        self.laws = laws
        self.weights = weights
        self.selectors = selectors
        self.inputs = (*selectors, *[item for law in laws for item in law.inputs])
        self.has_atoms = any(law.has_atoms for law in laws)
        self.has_density = any(law.has_density for law in laws)
        self.heavy_tailed = any(law.heavy_tailed for law in laws)

    def _parts(self, outcome):
        weights = self.weights(*[selector.value(outcome) for selector in self.selectors])
        return [(np.asarray(weight, dtype=float), law) for weight, law in zip(weights, self.laws, strict=True)]

    def atoms(self, outcome, tail):
        parts = [(weight, *law.atoms(outcome, tail)) for weight, law in self._parts(outcome) if law.has_atoms]
        return _beside([values for _, values, _ in parts]), _beside([_column(w) * masses for w, _, masses in parts])

    def mesh(self, outcome, tail):
        return np.sort(_beside([law.mesh(outcome, tail) for law in self.laws if law.has_density]))

    def density(self, x, outcome):
        return sum(weight * law.density(x, outcome) for weight, law in self._parts(outcome) if law.has_density)

    def quantile(self, u, outcome):
        """The true quantile only if the laws lie in order; in any case a uniform `u` gives a sample."""
        x, below = np.full(len(u), np.nan), 0.0
        for weight, law in self._parts(outcome):
            share = np.clip((u - below) / np.maximum(weight, 1e-300), 1e-100, 1 - 1e-15)
            x = np.where((u >= below) & (weight > 0), law.quantile(share, outcome), x)
            below = below + weight
        return x


class Lifetime(Law):
    """The lifetime of a system of independent continuous components, by listing which of them still work."""

    has_density = True

    def __init__(self, system, components):
        self.laws = [component.law for component in components]
        self.states = np.array(list(product([0.0, 1.0], repeat=len(components))))
        state = dict(zip(components, self.states.T, strict=True))
        self.critical = [
            (state[component] == 1) & (system.value(state) > system.value({**state, component: 0.0}))
            for component in components
        ]

    def mesh(self, outcome, tail):
        return np.sort(_beside([law.mesh(outcome, tail) for law in self.laws]))

    def density(self, x, outcome):
        """The system fails at x when a component does, and was critical."""
        alive = np.array([law.survival(x, outcome) for law in self.laws])
        density = np.zeros(len(x))
        for i, law in enumerate(self.laws):
            chance = 0.0
            for state in self.states[self.critical[i]]:
                chance += np.delete(np.where(state[:, None] == 1, alive, 1 - alive), i, axis=0).prod(axis=0)
            density += chance * law.density(x, outcome)
        return density
