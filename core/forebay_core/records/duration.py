"""Each year's days, and the duration curves and low flows read from them (Okubo 1959, §2, §6)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forebay_core.arrays import Floats, Ints
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.records import calendar
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.records.series import trusted_series

DURATION_DAYS = {"3-month": 95, "6-month": 185, "9-month": 275}
"""In Japanese practice, the 3-month flow is the one reached on 95 days of a year, and so on."""
LOW_FLOW_DAYS = 355
CUSTOMARY_DAYS = (*DURATION_DAYS.values(), LOW_FLOW_DAYS)
_DROUGHT_DAYS = 3


@dataclass(frozen=True)
class DailyYears:
    """The years in which every month has the site's `min_day_share` of its days."""

    years: Ints
    lengths: Ints
    """365 or 366."""
    flows: Floats
    """[year, day of the year], with NaN for a missing day."""

    def duration_flows(self, days: Sequence[int]) -> Floats:
        """[year, duration]: the flow reached on so many days, which is that rank from the top.

        In a year that lacks days, the rank shrinks in proportion.
        """
        seen = np.sum(~np.isnan(self.flows), axis=1)
        return _ranked(self.flows, np.outer(seen / self.lengths, days))

    def horizontal_average(self, days: Sequence[int]) -> Floats:
        """[duration]: the curve of all the years' days pooled, with durations per year."""
        seen = np.sum(~np.isnan(self.flows)) / self.lengths.sum()
        return _ranked(self.flows.reshape(1, -1), np.outer(seen * self.years.size, days)).ravel()

    def vertical_average(self, days: Sequence[int]) -> Floats:
        """[duration]: the mean of the years' own curves."""
        average: Floats = self.duration_flows(days).mean(axis=0)
        return average

    def band_means(self, days: Sequence[int]) -> Floats:
        """[year, band]: the mean flow in each horizontal band of the duration curve (fig. 11).

        The bands are cut at the pooled curve's flows for these durations, which must fall, and
        run from the lowest band to the highest. They add up to the year's mean.
        """
        cuts = [*self.horizontal_average(days), np.inf]
        below = [np.nanmean(np.minimum(self.flows, cut), axis=1) for cut in cuts]
        return np.diff(below, axis=0, prepend=0).T

    def drought_flows(self) -> Floats:
        """Each year's lowest mean of three days in a row."""
        means = sliding_window_view(self.flows, _DROUGHT_DAYS, axis=1).mean(axis=2)
        lowest: Floats = np.fmin.reduce(means, axis=1)
        if np.isnan(lowest).any():
            raise RecordTooShortError(
                f"The year {self.years[np.isnan(lowest)][0]} has no three days in a row, which "
                "its lowest flow needs. Add its missing days, or raise --min-day-share."
            )
        return lowest

    def rows(self, chosen: slice) -> "DailyYears":
        return DailyYears(self.years[chosen], self.lengths[chosen], self.flows[chosen])


def daily_years(record: Record, purpose: str) -> DailyYears:
    """The record's whole years, day by day. If it has none, the error names the `purpose`."""
    if record.span and not record.daily.periods.size:
        raise InvalidInputError(
            f'Site "{record.site}" has only {record.own_step} values, and {purpose} needs daily '
            "ones. Give its daily record."
        )
    years = finest_alone(record).at(Step.ANNUAL).periods
    if not years.size:
        raise RecordTooShortError(
            f'Site "{record.site}" has no whole year, and {purpose} needs one. A year '
            f"counts when each of its months has {record.settings.min_day_share:.0%} of its days."
        )
    start = record.settings.year_start
    firsts = calendar.first_day_of(calendar.first_month_of(years, start))
    year_of_day = calendar.year_of(calendar.month_of_day(record.daily.periods), start)
    counts = np.isin(year_of_day, years)
    rows = np.searchsorted(years, year_of_day[counts])
    flows = np.full((years.size, 366), np.nan)
    flows[rows, record.daily.periods[counts] - firsts[rows]] = record.daily.flows[counts]
    return DailyYears(years, calendar.days_covered(years, Step.ANNUAL, start), flows)


def curve_years(record: Record, purpose: str) -> DailyYears:
    """As `daily_years`, but in a monthly record each month's value stands for all its days."""
    if record.own_step is Step.ANNUAL:
        raise InvalidInputError(
            f'Site "{record.site}" has only annual values, and {purpose} needs daily or monthly '
            "ones. Give a finer record."
        )
    if record.own_step is Step.MONTHLY:
        months, flows = record.monthly.periods, record.monthly.flows
        lengths = calendar.days_in(months)
        shifts = calendar.first_day_of(months) - (np.cumsum(lengths) - lengths)
        days = np.arange(lengths.sum()) + np.repeat(shifts, lengths)
        record = record.with_series(trusted_series(Step.DAILY, days, np.repeat(flows, lengths)))
    return daily_years(record, purpose)


def finest_alone(record: Record) -> Record:
    """The record without the coarser values that stand beside its finest."""
    blank = Record(record.site, record.settings, nameplate=record.nameplate)
    return blank.with_series(record.given(record.own_step))


def _ranked(flows: Floats, ranks: Floats) -> Floats:
    """[row, rank]: each row's flow of the nearest whole rank, where the largest has rank 1."""
    falling = -np.sort(-flows, axis=1)
    return np.take_along_axis(falling, np.maximum(np.rint(ranks), 1).astype(np.int64) - 1, axis=1)
