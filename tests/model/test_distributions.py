"""One suite for every named distribution, against scipy.stats."""

import math

import pytest
from scipy import stats

from symrel.model.distributions import FAMILIES
from tests.support import at, solve

# Each law with letters for its parameters, their conditions and values, and the same law in scipy.
LAWS = [
    ("Bernoulli(p)", "0 < p < 1", {"p": 0.3}, stats.bernoulli(0.3)),
    ("Binomial(n, p)", "integer n >= 1, 0 < p < 1", {"n": 7, "p": 0.3}, stats.binom(7, 0.3)),
    ("Poisson(m)", "m > 0", {"m": 2.5}, stats.poisson(2.5)),
    ("Hypergeometric(20, 7, n)", "integer 1 <= n <= 7", {"n": 5}, stats.hypergeom(20, 7, 5)),
    ("DiscreteUniform(-2, n)", "integer n >= 1", {"n": 6}, stats.randint(-2, 7)),
    ("Die(n)", "integer n >= 2", {"n": 7}, stats.randint(1, 8)),
    ("Geometric(p)", "0 < p < 1", {"p": 0.3}, stats.geom(0.3)),
    ("Geometric(p, start=0)", "0 < p < 1", {"p": 0.3}, stats.geom(0.3, loc=-1)),
    ("NegativeBinomial(r, p)", "integer r >= 1, 0 < p < 1", {"r": 2, "p": 0.6}, stats.nbinom(2, 0.6, loc=2)),
    ("NegativeBinomial(r, p, start=0)", "integer r >= 1, 0 < p < 1", {"r": 3, "p": 0.6}, stats.nbinom(3, 0.6)),
    ("Uniform(a, b)", "a < b", {"a": -1, "b": 4}, stats.uniform(-1, 5)),
    ("Exponential(r)", "r > 0", {"r": 0.5}, stats.expon(scale=2)),
    ("Exponential(mean=m)", "m > 0", {"m": 3}, stats.expon(scale=3)),
    ("Erlang(n, r)", "integer n >= 1, r > 0", {"n": 3, "r": 2}, stats.erlang(3, scale=0.5)),
    ("Gamma(shape=a, rate=r)", "a > 0, r > 0", {"a": 2.5, "r": 2}, stats.gamma(2.5, scale=0.5)),
    ("Gamma(shape=a, scale=b)", "a > 0, b > 0", {"a": 2, "b": 1.5}, stats.gamma(2, scale=1.5)),
    ("Normal(m, sd=b)", "m, b > 0", {"m": 1, "b": 2}, stats.norm(1, 2)),
    ("Normal(m, var=b)", "m, b > 0", {"m": 1, "b": 2}, stats.norm(1, math.sqrt(2))),
    ("Triangular(0, c, 5)", "0 < c < 5", {"c": 2}, stats.triang(0.4, 0, 5)),
    ("Rayleigh(b)", "b > 0", {"b": 2}, stats.rayleigh(scale=2)),
    ("Weibull(shape=a, scale=b)", "a > 0, b > 0", {"a": 1.5, "b": 2}, stats.weibull_min(1.5, scale=2)),
    ("Beta(a, b)", "a > 0, b > 0", {"a": 2, "b": 3}, stats.beta(2, 3)),
    ("Lognormal(mu=m, sigma=b)", "m, b > 0", {"m": 1, "b": 0.5}, stats.lognorm(0.5, scale=math.e)),
    ("ChiSquared(n)", "integer n >= 1", {"n": 3}, stats.chi2(3)),
    ("Pareto(minimum=b, shape=a)", "b > 0, a > 2", {"a": 3, "b": 1.5}, stats.pareto(3, scale=1.5)),
    ("Laplace(m, b)", "m, b > 0", {"m": 1, "b": 2}, stats.laplace(1, 2)),
    ("Cauchy(m, b)", "m, b > 0", {"m": 1, "b": 2}, stats.cauchy(1, 2)),
]
each_law = pytest.mark.parametrize("law, let, values, truth", LAWS, ids=[law[0] for law in LAWS])


def answers(text):
    parts = solve(text).parts
    assert [part.error for part in parts if part.error] == []
    return [part.answer for part in parts]


def near(value):
    return pytest.approx(value, rel=1e-9, abs=1e-14, nan_ok=True)


def test_every_family_of_numbers_is_in_the_suite():
    not_in_scipy = {"Event", "Coin", "CouponCollector", "BoardingPass"}
    assert {law.partition("(")[0] for law, *_ in LAWS} == set(FAMILIES) - not_in_scipy


@each_law
def test_functions_and_quantiles_with_numbers(law, let, values, truth):
    discrete, numbers = hasattr(truth, "pmf"), "; ".join(f"{name} = {value}" for name, value in values.items())
    density, cdf, chance, quantile = answers(
        f"{numbers}; X ~ {law}; {'pmf' if discrete else 'pdf'}(X, x); cdf(X, x); P(0.5 < X <= 3); quantile(X, 0.8)"
    )
    for x in (-3, 0, 1, 3, 9) if discrete else (-3, 0.25, 1.75, 3, 9):
        assert float(at(density, x=x)) == near((truth.pmf if discrete else truth.pdf)(x))
    for x in (-3, 0.25, 1, 2.5, 9):
        assert float(at(cdf, x=x)) == near(truth.cdf(math.floor(x) if discrete else x))
    assert float(chance) == near(truth.cdf(3) - truth.cdf(0 if discrete else 0.5))
    assert float(quantile) == near(truth.ppf(0.8))


@each_law
def test_moments_with_letters(law, let, values, truth):
    mean, variance = answers(f"let {let}; X ~ {law}; E[X]; Var(X)")
    assert float(at(mean, **values)) == near(truth.mean())
    assert float(at(variance, **values)) == near(truth.var())
