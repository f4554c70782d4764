"""The paper's four forecasts (§4.3.2): lag-one Markov chains without their noise term.

The paper takes its statistics from the whole record. Here they are of the past alone.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from forebay_core.arrays import Floats, ratio

_FLOOR = 0.01
"""Of the mean flow so far: the least flow of which a logarithm is taken."""


@dataclass(frozen=True)
class Statistics:
    """For each [month, run], statistics of that calendar month over the years so far."""

    mean: Floats
    deviation: Floats
    correlation: Floats
    """With the month before."""

    @classmethod
    def of(cls, values: Floats) -> "Statistics":
        before = _delayed(values, 1)
        paired, before = values + 0 * before, before + 0 * values
        spreads = np.sqrt(_covariance(paired, paired) * _covariance(before, before))
        correlation = np.clip(ratio(_covariance(paired, before), spreads), -1, 1)
        mean = ratio(_summed(values), _summed(1 + 0 * values), np.nan)
        return cls(mean, np.sqrt(_covariance(values, values)), correlation)


def log_moments(mean: Floats, deviation: Floats) -> tuple[Floats, Floats]:
    """The mean and deviation of a lognormal flow's logs, from its own (Burges and Hoshi 1978)."""
    variance = np.log1p((deviation / mean) ** 2)
    return np.log(mean) - variance / 2, np.sqrt(variance)


def historical_mean(inflows: Floats, horizon: int) -> Floats:
    statistics = Statistics.of(inflows)
    independent = replace(statistics, correlation=np.zeros_like(inflows))
    return np.maximum(_markov(inflows, independent, horizon), 0)


def normal_markov(inflows: Floats, horizon: int) -> Floats:
    """A negative forecast carries on to the next month, and only then counts as zero."""
    return np.maximum(_markov(inflows, Statistics.of(inflows), horizon), 0)


def log_markov(inflows: Floats, horizon: int) -> Floats:
    logs = np.log(_floored(inflows))
    return np.exp(_markov(logs, Statistics.of(logs), horizon))


def moment_markov(inflows: Floats, horizon: int) -> Floats:
    floored = _floored(inflows)
    flows, logs = Statistics.of(floored), Statistics.of(np.log(floored))
    statistics = Statistics(*log_moments(flows.mean, flows.deviation), logs.correlation)
    return np.exp(_markov(np.log(floored), statistics, horizon))


SCHEMES: dict[str, Callable[[Floats, int], Floats]] = {
    "mean": historical_mean,
    "normal-markov": normal_markov,
    "log-markov": log_markov,
    "moment-markov": moment_markov,
}
"""From inflows [month, run], each gives [month, lead, run] as forecast at each month's start."""


def _markov(values: Floats, statistics: Statistics, horizon: int) -> Floats:
    """F = μ + ρ σ/σ' (F' − μ'), where a prime marks the month before. Up to twelve leads."""
    # A missing month is taken as normal. So is one that no variance has been seen in.
    anomaly = np.nan_to_num(_delayed(ratio(values - statistics.mean, statistics.deviation), 1))
    forecasts = np.empty((len(values), horizon, values.shape[1]))
    for lead in range(horizon):
        ago = 12 - lead
        anomaly = anomaly * _delayed(statistics.correlation, ago)
        deviation = _delayed(statistics.deviation, ago)
        forecasts[:, lead] = _delayed(statistics.mean, ago) + deviation * anomaly
    return forecasts


def _floored(inflows: Floats) -> Floats:
    seen = np.cumsum(~np.isnan(inflows), axis=0, dtype=float)
    typical = ratio(np.nancumsum(np.abs(inflows), axis=0), seen)
    # Before the first flow there is no scale, and so nothing to take the logarithm of.
    return np.maximum(inflows, np.where(typical > 0, _FLOOR * typical, np.nan))


def _delayed(values: Floats, months: int) -> Floats:
    return np.pad(values, ((months, 0), (0, 0)), constant_values=np.nan)[: len(values)]


def _summed(values: Floats) -> Floats:
    """Running sums over the years, for each calendar month apart."""
    years = np.pad(values, ((0, -len(values) % 12), (0, 0))).reshape(-1, 12, values.shape[1])
    return np.nancumsum(years, axis=0).reshape(-1, values.shape[1])[: len(values)]


def _covariance(left: Floats, right: Floats) -> Floats:
    count, products = _summed(1 + 0 * left), _summed(left * right)
    scatter = products - ratio(_summed(left) * _summed(right), count)
    # A difference this small is rounding error, as where every year has had the same flow.
    return ratio(scatter * (np.abs(scatter) > 1e-12 * np.abs(products)), count - 1)
