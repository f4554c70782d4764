"""The mean to plan on, when the record may hold part of a cycle (Okubo 1959, §5).

Series here have one value a year, with NaN for a missing year.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forebay_core.arrays import Floats
from forebay_core.numerics.classical.terms import cycle_terms


@dataclass(frozen=True)
class Level:
    """A series with its cycles taken out (eq 15)."""

    mean: float
    """m̄ + z̄."""
    deviation: float
    """S, of the residual z."""
    years: int
    freedom: int
    """The years, less the coefficients fitted."""

    def interval(self, confidence: float) -> tuple[float, float]:
        """Eq 16, with its second division by n corrected."""
        from scipy import stats

        t = stats.t.ppf((1 + confidence) / 2, self.freedom)
        half = float(t * self.deviation / np.sqrt(self.years))
        return self.mean - half, self.mean + half

    def zone(self, span: int) -> float:
        """S/√L: the half-width of the range of 68% of the means of `span` years (eq 19)."""
        return float(self.deviation / np.sqrt(span))


def level_of(values: Floats, periods: Sequence[float]) -> Level:
    """Fit a constant and a sinusoid of each period by least squares (eqs 12-13)."""
    years = np.flatnonzero(~np.isnan(values))
    design = np.column_stack([np.ones(years.size), cycle_terms(years, 1 / np.array(periods))])
    # The cut-off drops the sine of a 2-year period, which is zero but for rounding.
    coefficients, _, rank, _ = np.linalg.lstsq(design, values[years], rcond=1e-9)
    residual = values[years] - design @ coefficients
    freedom = years.size - int(rank)
    deviation = np.sqrt(residual @ residual / freedom)
    return Level(float(coefficients[0]), float(deviation), years.size, freedom)


def moving_means(values: Floats, span: int) -> Floats:
    """The mean of every unbroken run of `span` years. Their average is eq 18."""
    means: Floats = sliding_window_view(values, span).mean(axis=1)
    return means[~np.isnan(means)]
