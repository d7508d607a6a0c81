"""Expectations by enumerating atoms and integrating densities, one variable inside another.

Calling `scipy.integrate.quad` inside itself is slow, and steps over jumps without noticing. So all the panels of
all the outer points are integrated at once, are cut where an expression changes branch, and are halved until
Gauss's rule agrees with Lobatto's, which also looks at a panel's ends.
"""

import numpy as np
from numpy.polynomial.legendre import Legendre
from scipy.integrate import fixed_quad

from .expressions import TIE, walk
from .laws import CannotTell

BUDGET = 15_000_000
ROWS_AT_ONCE = 2000
ORDER = 8


def _lobatto():
    polynomial = Legendre.basis(ORDER)
    nodes = np.concatenate([[-1], polynomial.deriv().roots().real, [1]])
    weights = 1 / (ORDER * (ORDER + 1) * polynomial(nodes) ** 2)
    # Just inside the ends, to stay on this side of a jump that lies exactly there.
    return np.clip((nodes + 1) / 2, 1e-10, 1 - 1e-10), weights


NODES, WEIGHTS = _lobatto()


def _take(outcome, rows):
    return {key: value[rows] if np.ndim(value) else value for key, value in outcome.items()}


def _add_up(values, rows, size):
    return np.array([np.bincount(rows, line, size) for line in values])


def _weighted(values, weights):
    return np.where(weights == 0, 0.0, values * weights)


class Quadrature:
    """`depth` is 1, 2 or 3: each step goes equally much further into tails and singularities.

    `laws` maps each variable to its law, outermost first. `observed` maps a continuous variable to the value it is
    known to have; its density there becomes a weight.
    """

    def __init__(self, laws, integrands, observed, depth):
        self.laws = list(laws.items())
        self.integrands = integrands
        self.observed = observed
        self.tail = 10.0 ** (-depth * (20 if len(laws) <= 2 else 6))
        self.halvings = 12 * depth
        self.tie = 1e-14 if depth == 3 else 1e-12
        self.spent = 0
        self.branches = [self._branches(level) for level in range(len(laws))]

    def expectations(self, point):
        return self._average(0, {**point, TIE: self.tie}, 1)[:, 0]

    def _branches(self, level):
        """The branching expressions that become known with this variable."""
        variables = [variable for variable, _ in self.laws]
        found = []
        for node in walk(self.integrands, variables):
            inside = set(walk([node], variables))
            last = max((i for i, variable in enumerate(variables) if variable in inside), default=None)
            if node.branch and node not in variables and last == level:
                found.append(node)
        return found

    def _spend(self, amount):
        self.spent += amount
        if self.spent > BUDGET:
            raise CannotTell("the quadrature takes too long")

    def _average(self, level, outcome, size):
        """For each row of `outcome`, the integrands averaged over the variables from this level on."""
        if level == len(self.laws):
            self._spend(size)
            return np.array([np.broadcast_to(item.value(outcome), size) for item in self.integrands], dtype=float)
        if size > ROWS_AT_ONCE:
            batches = np.array_split(np.arange(size), size // ROWS_AT_ONCE + 1)
            return np.hstack([self._average(level, _take(outcome, rows), len(rows)) for rows in batches])
        variable, law = self.laws[level]
        if variable in self.observed:
            return self._at(level, outcome, np.arange(size), np.full(size, self.observed[variable].value(outcome)))
        result = np.zeros((len(self.integrands), size))
        if law.has_atoms and size:
            result += self._enumerate(level, outcome, size)
        if law.has_density and size:
            result += self._integrate(level, outcome, size)
        return result

    def _enumerate(self, level, outcome, size):
        variable, law = self.laws[level]
        values, masses = (np.broadcast_to(block, (size, block.shape[1])) for block in law.atoms(outcome, self.tail))
        rows, columns = np.nonzero(masses)
        inner = self._average(level + 1, {**_take(outcome, rows), variable: values[rows, columns]}, len(rows))
        return _add_up(inner * masses[rows, columns], rows, size)

    def _at(self, level, outcome, rows, x):
        """The inner average times the density."""
        variable, law = self.laws[level]
        outcome = _take(outcome, rows)
        density = law.density(x, outcome)
        inner = self._average(level + 1, {**outcome, variable: x}, len(x))
        return _weighted(inner, np.where(np.isinf(density), np.nan, density))

    def _integrate(self, level, outcome, size):
        # Panels are in t = asinh(x), where a tail that falls as a power is short.
        mesh = np.arcsinh(self.laws[level][1].mesh(outcome, self.tail))
        if not np.isfinite(mesh).all():
            raise CannotTell("a distribution is degenerate")
        mesh = np.broadcast_to(mesh, (size, mesh.shape[1]))
        rows, columns = np.nonzero(np.diff(mesh) > 1e-12 * np.abs(mesh[:, 1:]))
        rows, low, high = self._cut(level, outcome, rows, mesh[rows, columns], mesh[rows, columns + 1])
        # An outer integral would chase the noise of an inner one that was no more accurate than itself.
        accuracy = 1e-9 if any(law.has_density for _, law in self.laws[level + 1 :]) else 1e-11
        result = np.zeros((len(self.integrands), size))
        for halving in range(self.halvings + 1):
            gauss, lobatto = self._rules(level, outcome, rows, low, high)
            settled = (np.abs(gauss - lobatto) <= accuracy * (1 + np.abs(gauss))).all(axis=0)
            settled |= ~np.isfinite(gauss).all(axis=0) | (halving == self.halvings)
            result += _add_up(gauss[:, settled], rows[settled], size)
            if settled.all():
                break
            rows, low, high = _split(rows[~settled], low[~settled], (low + high)[~settled] / 2, high[~settled])
        return result

    def _rules(self, level, outcome, rows, low, high):
        width = (high - low)[:, None]

        def integrand(nodes):
            t = low[:, None] + width * nodes
            values = self._at(level, outcome, np.repeat(rows, len(nodes)), np.sinh(t).ravel())
            return values.reshape(len(self.integrands), *t.shape) * np.cosh(t) * width

        return fixed_quad(integrand, 0, 1, n=ORDER)[0], (integrand(NODES) * WEIGHTS).sum(axis=-1)

    def _labels(self, level, outcome, t):
        outcome = {**outcome, self.laws[level][0]: np.sinh(t)}
        return np.nan_to_num(np.array([node.label(outcome) for node in self.branches[level]], dtype=float))

    def _cut(self, level, outcome, rows, low, high):
        """Cuts the panels where a branch changes. What this misses, halving still has a chance to find."""
        whole = []
        for _ in range(10 if self.branches[level] else 0):
            t = low[:, None] + (high - low)[:, None] * NODES
            self._spend(t.size)
            labels = self._labels(level, _take(outcome, np.repeat(rows, len(NODES))), t.ravel())
            changes = np.diff(labels.reshape(-1, *t.shape)).any(axis=0)
            broken = changes.any(axis=1) & (high - low > 1e-6 * np.abs(high))
            if not broken.any():
                break
            whole.append((rows[~broken], low[~broken], high[~broken]))
            # The change nearest the middle, so that a staircase is cut in few rounds.
            gap = np.argmax(changes[broken] * np.minimum(WEIGHTS[1:], WEIGHTS[:-1]), axis=1)
            cut = self._bisect(level, _take(outcome, rows[broken]), t[broken, gap], t[broken, gap + 1])
            rows, low, high = _split(rows[broken], low[broken], cut, high[broken])
        return [np.concatenate(part) for part in zip(*whole, (rows, low, high), strict=True)]

    def _bisect(self, level, outcome, low, high):
        self._spend(20 * len(low))
        left = self._labels(level, outcome, low)
        for _ in range(46):
            middle = (low + high) / 2
            same = (self._labels(level, outcome, middle) == left).all(axis=0)
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return high


def _split(rows, low, middle, high):
    return np.concatenate([rows, rows]), np.concatenate([low, middle]), np.concatenate([middle, high])
