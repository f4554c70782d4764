"""A basin's snow through the water year: this winter, and the earlier ones."""

from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats, Ints, quantiles_of_known, ratio
from forebay_core.forecasting.models.predictors.readings import FURTHEST_AHEAD, YEARS
from forebay_core.records.calendar import (
    Step,
    calendar_month,
    first_day_of,
    first_month_of,
    month_of_day,
    year_of,
)
from forebay_core.records.predictors import SNOW, Predictor
from forebay_core.records.series import Series, trusted_series

_DAYS = 365
_LONGEST_GAP = 31
"""In days. Values this close are joined by a line, so monthly ones stand beside daily ones."""
_LEAST_WINTERS = 3
_OCTOBER, _APRIL = 10, 4


@dataclass(frozen=True)
class Winters:
    """Snow has no unit, so each array is a percentage of the median winter's peak, by day."""

    months: range
    """Of this water year."""
    current: Floats
    earlier: Floats
    """[winter, day]"""
    median: Floats

    @classmethod
    def of(cls, predictors: tuple[Predictor, ...], last_flow: int) -> "Winters | None":
        """None without snow of this winter and of a few before. `last_flow` is a day."""
        snow = (one.until(last_flow + FURTHEST_AHEAD) for one in predictors if one.variable == SNOW)
        stations = [days for days in map(_by_day, snow) if days.periods.size]
        if not stations:
            return None
        today, start = max(last_flow, *(one.periods[-1] for one in stations)), _year_start(stations)
        year = year_of(int(month_of_day(np.array(today))), start)
        firsts = first_month_of(year - np.arange(YEARS + 1), start)
        days = first_day_of(firsts)[:, None] + np.arange(_DAYS)
        values = np.array([_on(days, one) for one in stations])
        peaks = np.array([np.nanmax(_median(one[1:]), initial=0) for one in values])[:, None, None]
        # Over the peaks of the stations that report, so that one more or less makes no jump.
        counts = ~np.isnan(values) & (peaks > 0)
        index = ratio(np.nansum(values * counts, axis=0), (peaks * counts).sum(axis=0), np.nan)
        peak = np.nanmax(_median(index[1:]), initial=0)
        if not peak or np.isnan(index[0]).all():
            return None
        index *= 100 / peak
        earlier = index[1:][~np.isnan(index[1:]).all(axis=1)]
        return cls(range(firsts[0], firsts[0] + 12), index[0], earlier, _median(earlier))


def _by_day(snow: Predictor) -> Series:
    """With each month's value on its last day."""
    ends = first_day_of(snow.monthly.periods + 1) - 1
    return trusted_series(Step.DAILY, ends, snow.monthly.flows).revised(snow.daily)


def _year_start(stations: list[Series]) -> int:
    """October, unless the snow lies deeper in the second half of the year than in the first."""
    is_late = calendar_month(month_of_day(np.hstack([one.periods for one in stations]))) >= 6
    snow = np.hstack([one.flows for one in stations])
    return _APRIL if snow[is_late].sum() > snow[~is_late].sum() else _OCTOBER


def _on(days: Ints, series: Series) -> Floats:
    """NaN outside the series, and inside its long gaps."""
    held = series.periods
    before = held[(np.searchsorted(held, days, side="right") - 1).clip(0)]
    after = held[np.searchsorted(held, days).clip(max=held.size - 1)]
    values = np.interp(days, held, series.flows, left=np.nan, right=np.nan)
    return np.where(after - before <= _LONGEST_GAP, values, np.nan)


def _median(winters: Floats) -> Floats:
    medians = quantiles_of_known(winters.T, np.array([0.5]))[:, 0]
    return np.where((~np.isnan(winters)).sum(axis=0) >= _LEAST_WINTERS, medians, np.nan)
