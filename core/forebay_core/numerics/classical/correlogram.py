"""Serial correlation, lag by lag, and its limits (1959 §3(1) and §3(3))."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from forebay_core.arrays import Floats, Ints
from forebay_core.errors import InvalidInputError
from forebay_core.numerics.classical.yearly import FEWEST_YEARS, is_rounding, known_years

FEWEST_PAIRS = 4


@dataclass(frozen=True)
class LagScatter:
    """Each year's value against that of some years later. Odd years stand apart."""

    years: Ints
    """Of the earlier values."""
    earlier: Floats
    later: Floats


@dataclass(frozen=True)
class Correlogram:
    """Every field is [lag]."""

    lags: Ints
    correlations: Floats
    """rₖ. NaN where there are too few pairs, or the values do not vary."""
    pairs: Ints

    def threshold(self, level: float) -> Floats:
        """The |r| that unrelated normal pairs pass with probability `level` (1959 eq 10)."""
        t = stdtrit(self._freedom, 1 - level / 2)
        threshold: Floats = t / np.sqrt(self._freedom + t**2)
        return threshold

    def p_values(self) -> Floats:
        """The level at which each correlation is just significant."""
        unexplained = np.maximum(1 - self.correlations**2, 1e-300)
        t = np.abs(self.correlations) * np.sqrt(self._freedom / unexplained)
        p_values: Floats = 2 * stdtr(self._freedom, -t)
        return p_values

    @property
    def _freedom(self) -> Floats:
        return np.where(self.pairs >= FEWEST_PAIRS, self.pairs - 2, np.nan)


def lag_scatter(values: Floats, lag: int) -> LagScatter:
    """The pairs x(i), x(i+k) in which both are known (1959 Fig 5)."""
    if lag < 1:
        raise InvalidInputError(f"A lag is 1 year or more, not {lag}.")
    years = np.flatnonzero(~np.isnan(values[:-lag] + values[lag:]))
    return LagScatter(years, values[years], values[years + lag])


def correlogram(values: Floats, lags: int | None = None) -> Correlogram:
    """Pearson's rₖ (1959 eq 9, 1961 eq 1) from lag 1 to `lags`, by default half the record."""
    years = known_years(values, FEWEST_YEARS - 2, "A correlogram")
    each = np.arange(1, (np.ptp(years) + 1) // 2 + 1 if lags is None else lags + 1)
    scatters = [lag_scatter(values, lag) for lag in each.tolist()]
    return Correlogram(
        lags=each,
        correlations=np.array([_pearson(scatter) for scatter in scatters]),
        pairs=np.array([len(scatter.years) for scatter in scatters]),
    )


def fisher_half_width(pairs: Ints, confidence: float) -> Floats:
    """λ/√(n−k−3): the confidence limits of artanh rₖ lie this far from it (1961 eq 5)."""
    width: Floats = ndtri((1 + confidence) / 2) / np.sqrt(np.maximum(pairs - 3, 1e-12))
    return width


def _pearson(scatter: LagScatter) -> float:
    if len(scatter.years) < FEWEST_PAIRS:
        return np.nan
    earlier, later = scatter.earlier - scatter.earlier.mean(), scatter.later - scatter.later.mean()
    if is_rounding(earlier, scatter.earlier) or is_rounding(later, scatter.later):
        return np.nan
    return float(earlier @ later / np.sqrt((earlier @ earlier) * (later @ later)))
