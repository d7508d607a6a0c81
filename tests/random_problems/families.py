"""The named distributions: each is written in one of its forms, and paired with its law in scipy.stats."""

import numpy as np
from scipy import stats

from .expressions import Parameter, add, number
from .laws import Named


def _named(template, family, keywords, *inputs, **options):
    return template.format(*inputs), Named(family, keywords, inputs, **options)


def bernoulli(problem, p=None):
    return _named("Bernoulli({})", stats.bernoulli, lambda p: {"p": p}, p or problem.constant("probability"))


def binomial(problem, n=None, p=None):
    n, p = n or problem.constant("count"), p or problem.constant("probability")
    return _named("Binomial({}, {})", stats.binom, lambda n, p: {"n": n, "p": p}, n, p)


def poisson(problem, mean=None):
    return _named("Poisson({})", stats.poisson, lambda mean: {"mu": mean}, mean or problem.constant("rate"))


def hypergeometric(problem):
    population = problem.random.randint(5, 12)
    inputs = population, problem.random.randint(1, population - 1), problem.random.randint(2, population - 2)
    template = "Hypergeometric({}, {}, {})"
    return _named(template, stats.hypergeom, lambda m, n, k: {"M": m, "n": n, "N": k}, *map(number, inputs))


def discrete_uniform(problem, high=None):
    low, high = problem.one_of("-2 -1 0"), high or problem.constant("count")
    return _named("DiscreteUniform({}, {})", stats.randint, lambda a, b: {"low": a, "high": b + 1}, low, high)


def die(problem, sides=None):
    sides = sides or (problem.constant("count") if problem.chance(0.3) else problem.one_of("4 6 6 8"))
    return _named("Die({})", stats.randint, lambda sides: {"low": 1, "high": sides + 1}, sides)


def geometric(problem):
    start = problem.random.choice([0, 1, 1])
    template = "Geometric({})" if start else "Geometric({}, start=0)"
    return _named(template, stats.geom, lambda p: {"p": p, "loc": start - 1}, problem.constant("probability"))


def negative_binomial(problem):
    trials = problem.chance(0.6)
    template = "NegativeBinomial({}, {})" if trials else "NegativeBinomial({}, {}, start=0)"
    r, p = problem.one_of("2 3"), problem.constant("probability")
    return _named(template, stats.nbinom, lambda r, p: {"n": r, "p": p, "loc": r * trials}, r, p)


def uniform(problem, high=None):
    low = number(0) if high else problem.one_of("-2 -1 0 0 0 1")
    high = high or problem.constant("size")
    if low.text == "1":
        high = add(high, low) if isinstance(high, Parameter) else number(high.value({}) + 1)
    return _named("Uniform({}, {})", stats.uniform, lambda a, b: {"loc": a, "scale": b - a}, low, high)


def exponential(problem, rate=None):
    if not rate and problem.chance(0.3):
        return _named("Exponential(mean={})", stats.expon, lambda mean: {"scale": mean}, problem.constant("size"))
    return _named("Exponential(rate={})", stats.expon, lambda r: {"scale": 1 / r}, rate or problem.constant("rate"))


def erlang(problem, n=None):
    n, rate = n or problem.one_of("2 3"), problem.constant("rate")
    return _named("Erlang({}, {})", stats.gamma, lambda n, rate: {"a": n, "scale": 1 / rate}, n, rate)


def gamma(problem):
    shape = problem.one_of("1/2 3/2 2 2 3 4")
    if problem.chance(0.5):
        scale = problem.constant("size")
        return _named("Gamma(shape={}, scale={})", stats.gamma, lambda a, s: {"a": a, "scale": s}, shape, scale)
    rate = problem.constant("rate")
    return _named("Gamma(shape={}, rate={})", stats.gamma, lambda a, r: {"a": a, "scale": 1 / r}, shape, rate)


def normal(problem, mean=None):
    template, power = problem.random.choice([("Normal({}, sd={})", 1), ("Normal({}, var={})", 0.5)])
    mean, spread = mean or problem.constant("location"), problem.constant("rate")
    return _named(template, stats.norm, lambda mean, spread: {"loc": mean, "scale": spread**power}, mean, spread)


def triangular(problem):
    low = problem.random.randint(-1, 2)
    high = low + problem.random.randint(1, 4)
    mode = number(problem.random.randint(low, high))

    def keywords(low, mode, high):
        return {"c": (mode - low) / (high - low), "loc": low, "scale": high - low}

    return _named("Triangular({}, {}, {})", stats.triang, keywords, number(low), mode, number(high), corners=[mode])


def rayleigh(problem):
    return _named("Rayleigh({})", stats.rayleigh, lambda sigma: {"scale": sigma}, problem.constant("rate"))


def weibull(problem):
    shape, scale = problem.one_of("1/2 1 2 2 3"), problem.constant("size")
    template, heavy = "Weibull(shape={}, scale={})", shape.value({}) < 1
    return _named(template, stats.weibull_min, lambda c, s: {"c": c, "scale": s}, shape, scale, heavy_tailed=heavy)


def beta(problem):
    a, b = problem.one_of("1/2 1 2 2 3 4"), problem.one_of("1/2 1 2 2 3 4")
    return _named("Beta({}, {})", stats.beta, lambda a, b: {"a": a, "b": b}, a, b)


def lognormal(problem):
    inputs = problem.one_of("-1 0 1"), problem.one_of("1/4 1/2 1")
    template = "Lognormal(mu={}, sigma={})"
    return _named(template, stats.lognorm, lambda m, s: {"s": s, "scale": np.exp(m)}, *inputs, heavy_tailed=True)


def chi_squared(problem):
    return _named("ChiSquared({})", stats.chi2, lambda df: {"df": df}, problem.one_of("1 2 3 4 6"))


def pareto(problem):
    inputs = problem.one_of("1 2 3"), problem.constant("size")
    template = "Pareto(minimum={}, shape={})"
    return _named(template, stats.pareto, lambda m, b: {"b": b, "scale": m}, *inputs, heavy_tailed=True)


def _located(template, family, problem, **options):
    location, scale = problem.constant("location"), problem.constant("rate")
    return _named(template, family, lambda m, s: {"loc": m, "scale": s}, location, scale, corners=[location], **options)


def laplace(problem):
    return _located("Laplace({}, {})", stats.laplace, problem)


def cauchy(problem):
    return _located("Cauchy({}, {})", stats.cauchy, problem, heavy_tailed=True)


# The weights follow how often a first course meets each family.
DISCRETE = {bernoulli: 2, binomial: 3, poisson: 3, hypergeometric: 1, discrete_uniform: 2, die: 2, geometric: 3}
DISCRETE |= {negative_binomial: 1}
CONTINUOUS = {uniform: 6, exponential: 6, erlang: 1, gamma: 1.5, normal: 3, triangular: 1, rayleigh: 1, weibull: 1}
CONTINUOUS |= {beta: 1.5, lognormal: 1, chi_squared: 1, pareto: 1.5, laplace: 1, cauchy: 1}
LIFETIMES = {exponential: 14, weibull: 1, rayleigh: 1, erlang: 1, lambda p: uniform(p, p.constant("size")): 2}
