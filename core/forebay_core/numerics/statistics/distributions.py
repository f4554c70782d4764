"""The paper's eight distributions (eqs 1-8), each fitted to a sample."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy

from forebay_core.arrays import Bools, Floats
from forebay_core.numerics.statistics.moments import FEWEST_YEARS, moments_of

_FEWEST_DISTINCT = 5
_LEAST_CV = 1e-5
"""Below this, rounding upsets the likelihood's equations."""


class CannotFitError(Exception):
    """A family does not suit a sample. The message is the reason, in a few words."""


class Parameters(NamedTuple):
    """A distribution's parameters as scipy takes them. Some families have no shape."""

    shape: float | None
    location: float
    scale: float


@dataclass(frozen=True)
class Family:
    scipy_name: str | None
    """None for log-Pearson III."""
    estimate: Callable[[Floats], Parameters]
    estimated: int
    """How many parameters are taken from the sample."""
    is_positive: bool = False

    def fit(self, sample: Floats) -> "Fit":
        if sample.size < FEWEST_YEARS:
            raise CannotFitError(f"under {FEWEST_YEARS} years with flow")
        if np.unique(sample).size < _FEWEST_DISTINCT:
            raise CannotFitError(f"under {_FEWEST_DISTINCT} different values")
        if sample.std() < _LEAST_CV * abs(sample.mean()):
            raise CannotFitError("the flow hardly varies")
        if self.is_positive and sample.min() <= 0:
            raise CannotFitError("negative flows")
        return Fit(self, self.estimate(sample))


@dataclass(frozen=True)
class Fit:
    family: Family
    parameters: Parameters

    def frozen(self) -> Any:
        """The fitted distribution as scipy's, with its `pdf`, `cdf`, `ppf` and `rvs`."""
        return self._distribution(*self._arguments)

    def cdf(self, flows: Floats) -> Floats:
        """Quicker than through `frozen`, which rebuilds scipy's class each time."""
        return np.asarray(self._distribution.cdf(flows, *self._arguments))

    @property
    def _arguments(self) -> list[float]:
        return [value for value in self.parameters if value is not None]

    @property
    def _distribution(self) -> Any:
        name = self.family.scipy_name
        return getattr(scipy.stats, name) if name else _log_pearson_3_distribution()


@cache
def _log_pearson_3_distribution() -> Any:
    """Eq 6, which scipy lacks. It is built at first use, since that loads `scipy.stats`."""
    pearson3 = scipy.stats.pearson3

    class LogPearson3(scipy.stats.rv_continuous):  # type: ignore[misc]  # scipy is untyped.
        def _argcheck(self, skew: Floats, mean: Floats, sd: Floats) -> Bools:
            return sd > 0

        def _pdf(self, flow: Floats, skew: Floats, mean: Floats, sd: Floats) -> Any:
            return pearson3.pdf(np.log(flow), skew, mean, sd) / flow

        def _cdf(self, flow: Floats, skew: Floats, mean: Floats, sd: Floats) -> Any:
            return pearson3.cdf(np.log(flow), skew, mean, sd)

        def _ppf(self, level: Floats, skew: Floats, mean: Floats, sd: Floats) -> Any:
            return np.exp(pearson3.ppf(level, skew, mean, sd))

    return LogPearson3(a=0, name="log_pearson3")


def _normal(sample: Floats) -> Parameters:
    return Parameters(None, float(sample.mean()), float(sample.std(ddof=1)))


def _lognormal(sample: Floats, bound: float = 0.0) -> Parameters:
    logs = np.log(sample - bound)
    return Parameters(float(logs.std(ddof=1)), bound, float(np.exp(logs.mean())))


def _lognormal_3(sample: Floats) -> Parameters:
    """The bound τ makes the extremes' logs symmetric about the median's (Stedinger 1980)."""
    least, median = sample.min(), np.median(sample)
    below, above = median - least, sample.max() - median
    if above <= below * (1 + 1e-6):
        raise CannotFitError("not skewed to the right")
    bound = float(least - below**2 / (above - below))
    if bound >= least:
        raise CannotFitError("half the values are the least")
    return _lognormal(sample, bound)


def _gamma(sample: Floats) -> Parameters:
    mean = sample.mean()
    shape, _, scale = scipy.stats.gamma.fit(sample / mean, floc=0)
    return Parameters(float(shape), 0.0, float(scale * mean))


def _pearson_3(sample: Floats) -> Parameters:
    """By L-moments: the ordinary skew of flows is too noisy, and the true family is rejected."""
    n, ordered = sample.size, np.sort(sample) - sample.mean()
    below = np.arange(n)
    l_scale = 2 * np.mean(ordered * below) / (n - 1)
    l_skew = 6 * np.mean(ordered * below * (below - 1)) / ((n - 1) * (n - 2)) / l_scale - 3
    size = np.clip(abs(l_skew), 1e-4, 0.999)
    alpha = np.exp(
        scipy.optimize.brentq(
            lambda x: 6 * scipy.special.betainc(np.exp(x), 2 * np.exp(x), 1 / 3) - 3 - size, -12, 18
        )
    )
    sd = l_scale * np.sqrt(np.pi * alpha) / scipy.special.poch(alpha, 0.5)
    return Parameters(float(2 * np.sign(l_skew) / np.sqrt(alpha)), float(sample.mean()), float(sd))


def _log_pearson_3(sample: Floats) -> Parameters:
    moments = moments_of(np.log(sample))
    return Parameters(float(moments.skew), float(moments.mean), float(moments.sd))


def _gumbel(sample: Floats) -> Parameters:
    # Standardised, since the solver's tolerances are absolute.
    mean, sd = sample.mean(), sample.std()
    location, scale = scipy.stats.gumbel_r.fit((sample - mean) / sd)
    return Parameters(None, float(mean + sd * location), float(sd * scale))


def _weibull(sample: Floats) -> Parameters:
    """Minus the log of a Weibull flow is Gumbel, whose likelihood is much quicker to solve."""
    gumbel = _gumbel(-np.log(sample))
    return Parameters(1 / gumbel.scale, 0.0, float(np.exp(-gumbel.location)))


FAMILIES = {
    "normal": Family("norm", _normal, 2),
    "lognormal": Family("lognorm", _lognormal, 2, is_positive=True),
    "lognormal-3": Family("lognorm", _lognormal_3, 3),
    "gamma": Family("gamma", _gamma, 2, is_positive=True),
    "pearson-3": Family("pearson3", _pearson_3, 3),
    "log-pearson-3": Family(None, _log_pearson_3, 3, is_positive=True),
    "gumbel": Family("gumbel_r", _gumbel, 2),
    "weibull": Family("weibull_min", _weibull, 2, is_positive=True),
}
