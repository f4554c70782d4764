"""The mean to plan on, when the record may hold part of a cycle (Okubo 1959, §5).

Series here have one value a year, with NaN for a missing year.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from forebay_core.arrays import Floats
from forebay_core.contract.description import Description, description, in_words
from forebay_core.errors import RecordTooShortError
from forebay_core.numerics.classical.periods import significant_periods
from forebay_core.numerics.classical.yearly import FEWEST_YEARS, cycle_terms
from forebay_core.records.record import Record
from forebay_core.records.settings import MethodSettings
from forebay_core.studies.options import DescribeOptions
from forebay_core.studies.selection import AnnualValues, annual_values, studied

_PAPERS_SPAN = 11


@dataclass(frozen=True)
class Level:
    """A series with its cycles taken out (eq 15)."""

    mean: float
    """The paper's m̄ + z̄."""
    deviation: float
    """S, of the residual z."""
    years: int
    freedom: int
    """The years, less the coefficients fitted."""

    def interval(self, confidence: float) -> tuple[float, float]:
        """The mean's confidence interval (eq 16, with its second division by n corrected)."""
        t = scipy.stats.t.ppf((1 + confidence) / 2, self.freedom)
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


@dataclass(frozen=True)
class Cycle:
    periods: list[float]
    span: int
    """How many years make a run that is averaged: the paper's L."""
    words: str


def long_term_mean(record: Record, options: DescribeOptions) -> Description:
    annual = annual_values(studied(record, options), FEWEST_YEARS, "a long-term mean")
    cycle = cycle_of(record, annual, options)
    level, means = level_of(annual.values, cycle.periods), moving_means(annual.values, cycle.span)
    (lower_68, upper_68), (lower_95, upper_95) = level.interval(0.68), level.interval(0.95)
    table = {
        "method": ["residual", "moving-means", "plain"],
        "mean": [level.mean, means.mean() if means.size else np.nan, np.nanmean(annual.values)],
        "lower_68": [lower_68, np.nan, np.nan],
        "upper_68": [upper_68, np.nan, np.nan],
        "lower_95": [lower_95, np.nan, np.nan],
        "upper_95": [upper_95, np.nan, np.nan],
    }
    summary = (
        f"From {annual.count} years, the long-term mean is {in_words(level.mean)}, with a 95% "
        f"interval of {in_words(lower_95)} to {in_words(upper_95)}. {cycle.words} The interval "
        "takes years as independent, and is too narrow where wet and dry years come in runs."
    )
    notes = annual.notes
    if not means.size:
        notes = [*notes, f"No {cycle.span} whole years lie in a row, so there is no moving mean."]
    return description(record, "long-term mean", summary, table, notes)


def cycle_of(record: Record, annual: AnnualValues, options: DescribeOptions) -> Cycle:
    """The periods to take out: the one given, or else those found in the annual values."""
    if options.period is not None:
        if annual.count < 2 * options.period:
            raise RecordTooShortError(
                f'Site "{record.site}" has {annual.count} whole years, and a period of '
                f"{options.period:g} needs two full cycles. Give a shorter --period."
            )
        periods = [options.period]
    else:
        periods = [one.period for one in significant_periods(annual.values, MethodSettings())]
    if not periods:
        span = min(_PAPERS_SPAN, annual.count // 2)
        return Cycle([], span, f"No cycle was found, and runs of {span} years are averaged.")
    span = round(max(periods))
    listed = " and ".join(f"{period:.3g}" for period in periods)
    words = f"A cycle of {listed} years is taken out, and runs of {span} years are averaged."
    return Cycle(periods, span, words)
