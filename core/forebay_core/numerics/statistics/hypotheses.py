"""Tests that a yearly series is homogeneous, random, independent and without trend.

A series has one value a year, with NaN for a missing year. Every test is two-sided.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from forebay_core.arrays import Floats
from forebay_core.numerics.statistics.moments import FEWEST_YEARS, centred


@dataclass(frozen=True)
class Finding:
    """NaN where the test cannot be made."""

    statistic: float = np.nan
    p_value: float = np.nan
    slope: float = np.nan
    """Of a trend, per year."""
    change: int | None = None
    """The place in the series of the first value after the likeliest shift."""


@dataclass(frozen=True)
class Hypothesis:
    subject: str
    _test: Callable[[Floats], Finding]

    def test(self, series: Floats) -> Finding:
        if np.sum(~np.isnan(series)) < FEWEST_YEARS or not centred(series).any():
            return Finding()
        return self._test(series)


def _mann_whitney(series: Floats) -> Finding:
    """U, of the earlier half's level against the later half's."""
    u, p_value = scipy.stats.mannwhitneyu(*_halves(series), method="asymptotic")
    return Finding(float(u), float(p_value))


def _brown_forsythe(series: Floats) -> Finding:
    """F, of the halves' spreads about their medians."""
    halves = _halves(series)
    if not any(centred(np.abs(half - np.median(half))).any() for half in halves):
        return Finding()
    f, p_value = scipy.stats.levene(*halves, center="median")
    return Finding(float(f), float(p_value))


def _pettitt(series: Floats) -> Finding:
    """K, the largest Mann-Whitney sum over every split, with Pettitt's (1979) approximate p."""
    years = np.flatnonzero(~np.isnan(series))
    n = years.size
    sums = np.abs(np.cumsum(2 * scipy.stats.rankdata(series[years]) - n - 1))[:-1]
    p_value = min(1.0, 2 * np.exp(-6 * sums.max() ** 2 / (n**3 + n**2)))
    return Finding(float(sums.max()), float(p_value), change=int(years[sums.argmax() + 1]))


def _runs(series: Floats) -> Finding:
    """z, of the number of runs above and not above the median (Wald and Wolfowitz)."""
    known = series[~np.isnan(series)]
    above = known > np.median(known)
    if not above.any():
        return Finding()
    expected = 1 + 2 * above.sum() * (~above).sum() / known.size
    variance = (expected - 1) * (expected - 2) / (known.size - 1)
    z = (1 + np.sum(above[1:] != above[:-1]) - expected) / np.sqrt(variance)
    return Finding(float(z), float(2 * scipy.stats.norm.sf(abs(z))))


def ljung_box(series: Floats) -> tuple[Floats, float, float]:
    """The first autocorrelations, their Q, and the chance of as large a Q in white noise.

    The lags run to a fifth of the years, and ten at most. No pair closes up a gap.
    """
    seen, deviations = ~np.isnan(series), centred(series)
    count = int(seen.sum())
    lags = [lag for lag in range(1, min(10, count // 5) + 1) if (seen[lag:] & seen[:-lag]).any()]
    if not lags or not deviations.any():
        return np.empty(0), np.nan, np.nan
    products = np.array([deviations[lag:] @ deviations[:-lag] for lag in lags])
    pairs = np.array([np.sum(seen[lag:] & seen[:-lag]) for lag in lags])
    correlations = products / (deviations @ deviations)
    q = float(count * (count + 2) * np.sum(correlations**2 / pairs))
    return correlations, q, float(scipy.special.chdtrc(len(lags), q))


def _mann_kendall(series: Floats) -> Finding:
    """Kendall's tau-b against time, allowing for ties, and Sen's slope."""
    years = np.flatnonzero(~np.isnan(series))
    tau, p_value = scipy.stats.kendalltau(years, series[years], method="asymptotic")
    # Only the slope's interval, which is not used, is upset by many ties.
    with np.errstate(invalid="ignore"):
        slope = scipy.stats.theilslopes(series[years], years).slope
    return Finding(float(tau), float(p_value), slope=float(slope))


def _halves(series: Floats) -> list[Floats]:
    known = series[~np.isnan(series)]
    return np.split(known, [known.size // 2])


HYPOTHESES = {
    "mann-whitney": Hypothesis("homogeneity", _mann_whitney),
    "brown-forsythe": Hypothesis("homogeneity", _brown_forsythe),
    "pettitt": Hypothesis("homogeneity", _pettitt),
    "runs": Hypothesis("randomness", _runs),
    "ljung-box": Hypothesis("independence", lambda series: Finding(*ljung_box(series)[1:])),
    "mann-kendall": Hypothesis("trend", _mann_kendall),
}
