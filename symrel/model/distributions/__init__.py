"""The named distributions, one family to a file."""

from symrel.formula.chance import Dist
from symrel.model.distributions.bernoulli import Bernoulli
from symrel.model.distributions.beta import Beta
from symrel.model.distributions.binomial import Binomial
from symrel.model.distributions.boarding_pass import BoardingPass
from symrel.model.distributions.cauchy import Cauchy
from symrel.model.distributions.chi_squared import ChiSquared
from symrel.model.distributions.coin import Coin
from symrel.model.distributions.coupon_collector import CouponCollector
from symrel.model.distributions.die import Die
from symrel.model.distributions.discrete_uniform import DiscreteUniform
from symrel.model.distributions.erlang import Erlang
from symrel.model.distributions.event import Event
from symrel.model.distributions.exponential import Exponential
from symrel.model.distributions.family import Family
from symrel.model.distributions.gamma import Gamma
from symrel.model.distributions.geometric import Geometric
from symrel.model.distributions.hypergeometric import Hypergeometric
from symrel.model.distributions.laplace import Laplace
from symrel.model.distributions.lognormal import Lognormal
from symrel.model.distributions.negative_binomial import NegativeBinomial
from symrel.model.distributions.normal import Normal
from symrel.model.distributions.pareto import Pareto
from symrel.model.distributions.poisson import Poisson
from symrel.model.distributions.rayleigh import Rayleigh
from symrel.model.distributions.triangular import Triangular
from symrel.model.distributions.uniform import Uniform
from symrel.model.distributions.weibull import Weibull

FAMILIES: dict[str, type[Family]] = {
    family.__name__: family
    for family in (
        Bernoulli, Beta, Binomial, BoardingPass, Cauchy, ChiSquared, Coin, CouponCollector, Die, DiscreteUniform,
        Erlang, Event, Exponential, Gamma, Geometric, Hypergeometric, Laplace, Lognormal, NegativeBinomial, Normal,
        Pareto, Poisson, Rayleigh, Triangular, Uniform, Weibull,
    )
}  # fmt: skip


def family_of(law: Dist) -> Family:
    return FAMILIES[law.family].of(dict(zip(law.names, law.args, strict=True)))
