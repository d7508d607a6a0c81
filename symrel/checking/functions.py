"""The notation's functions on NumPy arrays."""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np

from symrel.checking.quadrature import Array
from symrel.formula.evaluate import NoValue

FOLDS = {
    "min": np.minimum,
    "series": np.minimum,
    "and": np.minimum,
    "max": np.maximum,
    "parallel": np.maximum,
    "or": np.maximum,
}


def _special(name: str) -> Callable[..., Array]:
    def function(*args: Array) -> Array:
        import scipy.special

        return getattr(scipy.special, name)(*args)

    return function


def log_gamma(x: Array) -> Array:
    if np.size(x) > 3000:
        return _special("gammaln")(x)
    return np.vectorize(lambda v: math.lgamma(v) if 0 < v < 1e300 else math.inf, otypes=[float])(x)


def _log_binomial(n: Array, k: Array) -> Array:
    return np.where((k < 0) | (n - k <= -1), -np.inf, log_gamma(n + 1) - log_gamma(k + 1) - log_gamma(n - k + 1))


def _exact_if_whole(logarithm: Array, *args: Array) -> Array:
    value = np.exp(logarithm)
    return np.where(reduce(np.logical_and, [arg % 1 == 0 for arg in args]), np.rint(value), value)


LOGARITHMS: dict[str, Callable[..., Array]] = {
    "gamma": log_gamma,
    "factorial": lambda n: log_gamma(n + 1),
    "binomial": _log_binomial,
}
FUNCTIONS: dict[str, Callable[..., Array]] = {
    **{name: getattr(np, name) for name in ("sqrt", "abs", "sin", "cos", "tan", "sinh", "cosh", "tanh", "mod")},
    **{"a" + name: getattr(np, "arc" + name) for name in ("sin", "cos", "tan")},
    **{name: _special(name) for name in ("erf", "erfc", "beta", "zeta")},
    "ln": np.log,
    "floor": lambda x: np.floor(x + 1e-15 * abs(x)),
    "ceil": lambda x: np.ceil(x - 1e-15 * abs(x)),
    "Phi": _special("ndtr"),
    "Phi_inv": _special("ndtri"),
    "harmonic": lambda n: _special("digamma")(n + 1) + np.euler_gamma,
    "lowergamma": lambda a, x: _special("gammainc")(a, x) * np.exp(log_gamma(a)),
    "uppergamma": lambda a, x: _special("gammaincc")(a, x) * np.exp(log_gamma(a)),
    "not": np.logical_not,
}


def called(name: str, values: list[Array]) -> Array:
    if name in FUNCTIONS:
        return FUNCTIONS[name](*values)
    if name in LOGARITHMS:
        return _exact_if_whole(LOGARITHMS[name](*values), *values)
    if name in FOLDS:
        return reduce(FOLDS[name], values)
    if name in ("count", "indicator"):
        return sum(1.0 * value for value in values)
    if name not in ("distinct", "order", "kofn"):
        raise NoValue(name)
    ranked = np.sort(np.array(np.broadcast_arrays(*values[name != "distinct" :]), dtype=float), axis=0)
    if name == "distinct":
        return 1.0 + (np.diff(ranked, axis=0) != 0).sum(axis=0)
    k = int(np.max(values[0]))
    place = k - 1 if name == "order" else len(ranked) - k
    return ranked[place] if 0 <= place < len(ranked) else np.float64(0 if place < 0 else np.inf)
