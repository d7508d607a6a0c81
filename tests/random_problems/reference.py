"""The true answer to a problem, straight from the definitions."""

import numpy as np
from scipy.optimize import brentq

from .estimates import Estimate
from .expectation import Expectation, restricted, simulate
from .expressions import Expression, both, compare, multiply, number, square
from .laws import CannotTell

CERTAIN = Expression("", lambda: True)
WIDEST_ERROR = 0.02


class MustBeRefused(Exception):
    """The question has no answer."""


def true_value(problem, index):
    """An Estimate of the answer at one of the problem's points; raises MustBeRefused or CannotTell."""
    with np.errstate(all="ignore"):
        reference = Reference(problem, index)
        answer = QUESTIONS[problem.question](reference, *problem.arguments)
    if not answer.error <= WIDEST_ERROR * max(abs(np.nan_to_num(answer.value)), 0.1):
        raise CannotTell("the error bound is too wide")
    return answer


class Reference:
    def __init__(self, problem, index):
        self.point = {parameter: float(parameter.values[index]) for parameter in problem.parameters}
        self.condition = problem.condition or CERTAIN
        self.expect = Expectation([*problem.arguments, self.condition], problem.observed, self.point)
        self.evidence = Estimate(1.0)
        if problem.condition or problem.observed:
            [self.evidence] = self.expect([self.condition])
            if self.evidence.value == 0 and self.evidence.error < 1e-6 and not self.expect.sampled:
                raise MustBeRefused("impossible condition")

    def probabilities(self, events, rough=False):
        return [joint / self.evidence for joint in self.expect([both(e, self.condition) for e in events], rough)]

    def probability(self, event):
        return self.probabilities([event])[0]

    def mean(self, x):
        gain, loss = self.expect([restricted(x, self.condition), restricted(x, self.condition, -1)])
        if np.isinf(gain.error + loss.error):
            raise CannotTell("the mean neither settles nor clearly diverges")
        return (gain - loss) / self.evidence

    def finite_mean(self, x):
        mean = self.mean(x)
        if not np.isfinite(mean.value):
            raise CannotTell("books differ on second moments where a mean isn't finite")
        return mean

    def variance(self, x):
        mean = self.finite_mean(x)
        return self.mean(square(x)) - mean * mean

    def covariance(self, x, y):
        means = self.finite_mean(x) * self.finite_mean(y)
        return self.finite_mean(multiply(x, y)) - means

    def cdf(self, x, at):
        return self.probability(compare(x, "<=", at))

    def pmf(self, x, at):
        return self.probability(compare(x, "=", at))

    def _cdfs(self, x, points, rough=False):
        return self.probabilities([compare(x, "<=", number(point)) for point in points], rough)

    def _draws(self, x):
        uniforms = np.random.default_rng(0).random((len(self.expect.variables), 4000))
        outcome = simulate(self.expect.variables, self.point, uniforms)
        return x.value(outcome)[np.broadcast_to(self.condition.value(outcome), 4000).astype(bool)]

    def pdf(self, x, at):
        if not self.expect.observed:
            draws = self._draws(x)
            repeats = np.unique(draws, return_counts=True)[1].max(initial=0)
            if repeats > max(5, 0.02 * len(draws)):
                raise MustBeRefused("a variable with an atom has no density")
        step = 0.04 if self.expect.sampled else 0.002
        cdfs = self._cdfs(x, at.value(self.point) + step * np.arange(-2, 3))
        slopes = np.diff([cdf.value for cdf in cdfs]) / step
        # The slopes bend sharply if the density has a jump or a corner nearby.
        bend = np.abs(np.diff(slopes, 2)).max()
        return Estimate(slopes[1:3].mean(), 2 * bend + max(cdf.error for cdf in cdfs) / step)

    def quantile(self, x, level):
        p = level.value(self.point)

        def excess(point):
            # Just under the level, so that a cdf that is flat exactly there gives the left end.
            return self._cdfs(x, [point], rough=True)[0].value - (p - 1e-11)

        draws = [] if self.expect.observed else self._draws(x)
        low, high = np.quantile(draws, [p / 2, (1 + p) / 2]) + [-0.1, 0.1] if len(draws) > 100 else (-100, 100)
        if not (np.isfinite(high - low) and excess(low) < 0 < excess(high)):
            raise CannotTell("the quantile wasn't bracketed")
        root = brentq(excess, low, high, xtol=1e-9, disp=False)
        for margin in np.array([1e-7, 1e-5, 1e-3, 1e-2]) * max(abs(root), 0.1):
            below, above = self._cdfs(x, [root - margin, root + margin])
            if below.value + below.error < p - 1e-10 <= above.value - above.error:
                return Estimate(root, margin)
        raise CannotTell("the cdf is too flat at the quantile")


QUESTIONS = {
    "P": Reference.probability,
    "E": Reference.mean,
    "Var": Reference.variance,
    "Cov": Reference.covariance,
    "cdf": Reference.cdf,
    "pdf": Reference.pdf,
    "pmf": Reference.pmf,
    "quantile": Reference.quantile,
}
