"""The yearly values that a method is shown: annual values, usable flow, or a pair of seasons."""

from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract.requests import YearlyOptions
from forebay_core.contract.spans import Season
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.models import annual
from forebay_core.records.calendar import (
    PERIODS_A_YEAR,
    Step,
    first_month_of,
    format_month,
    month_of,
    months_until,
    year_of,
    years_of,
)
from forebay_core.records.record import Record
from forebay_core.records.series import Series, trusted_series
from forebay_core.records.usable_flow import intakes, usable_flow


@dataclass(frozen=True)
class Filtered:
    """The annual model's state, and the values that it has learnt."""

    values: Floats
    state: annual.AnnualState

    @classmethod
    def of(cls, values: Floats, held: "Filtered | None" = None) -> "Filtered":
        """Where `values` only add years to those `held`, the filter takes only those steps."""
        if held is None or not np.array_equal(
            held.values, values[: held.values.size], equal_nan=True
        ):
            return cls(values, annual.learn(None, values))
        news = values[held.values.size :]
        return cls(values, annual.learn(held.state, news)) if news.size else held


@dataclass(frozen=True)
class KnownYears:
    """What a yearly method is shown at one origin."""

    site: str
    values: Floats
    """One for each year before `next_year`. NaN is a gap."""
    next_year: int
    origin: int
    """The last month that went into the values."""
    floor: float
    ceiling: float
    earlier_season: Floats | None = None
    """The values of the season to extrapolate from: for the same years, and for `next_year`."""
    filtered: Filtered | None = None
    """The annual model at this origin or an earlier one, which saves starting it afresh."""


def yearly_values(record: Record, options: YearlyOptions) -> Series:
    """The subject's known values. A season is named for the calendar year in which it ends."""
    if options.season is not None:
        if record.own_step is Step.ANNUAL:
            raise InvalidInputError(
                f'Site "{record.site}" has only annual values, and seasons need monthly or daily '
                "ones. Leave the seasons out."
            )
        years = np.array(years_of(record.span))
        lasts = month_of(years, options.season.last)
        values = record.span_values(lasts - options.season.length + 1, options.season.length)
        return trusted_series(Step.ANNUAL, years[~np.isnan(values)], values[~np.isnan(values)])
    if options.intake is not None:
        return usable_flow(record, options.intake, options.pondage_days)
    return record.at(Step.ANNUAL)


def origin_before(year: int, record: Record, options: YearlyOptions) -> int:
    """The month at whose end `year` is one step ahead."""
    if options.season is None or options.from_season is None:
        return first_month_of(year, record.settings.year_start) - 1
    return _earlier_months(options.from_season, options.season, year)[-1]


def known_years_of(record: Record, options: YearlyOptions) -> KnownYears:
    known = yearly_values(record, options) if record.span else record.annual
    if not known.periods.size:
        raise RecordTooShortError(
            f'Site "{record.site}" has no complete {"season" if options.season else "year"} to '
            "extrapolate from. Add more of its record, or use a later origin."
        )
    next_year, earlier = int(known.periods[-1]) + 1, None
    if options.season is not None and options.from_season is not None:
        next_year = year_of(options.season.next_after(record.span[-1])[-1])
        months = _earlier_months(options.from_season, options.season, next_year)
        firsts = months.start + 12 * np.arange(known.periods[0] - next_year, 1)
        earlier = record.span_values(firsts, len(months))
        if np.isnan(earlier[-1]):
            raise _season_incomplete(record, months, firsts[~np.isnan(earlier)].tolist())
    values = np.full(next_year - known.periods[0], np.nan)
    values[known.periods - known.periods[0]] = known.flows
    origin = origin_before(next_year, record, options)
    floor = -np.inf if _allows_negative(record) else 0.0
    ceiling = _ceiling(record, options.intake, next_year)
    return KnownYears(record.site, values, next_year, origin, floor, ceiling, earlier)


def _ceiling(record: Record, intake: str | None, year: int) -> float:
    """What a plant takes in a year at full intake, if its intake is known beforehand."""
    cap = np.nan if intake is None else float(intakes(record, intake, np.array([year]))[0])
    periods = 1 if record.settings.is_rate else max(PERIODS_A_YEAR.get(record.own_step, 366), 12)
    return np.inf if np.isnan(cap) else cap * periods


def _earlier_months(earlier: Season, later: Season, year: int) -> range:
    last = month_of(year, later.last) - months_until(earlier.last, later.last)
    return range(last - earlier.length + 1, last + 1)


def _season_incomplete(record: Record, months: range, complete: list[int]) -> InvalidInputError:
    missing = months[int(np.argmax(np.isnan(record.flows(months))))]
    hint = ""
    if complete:
        hint = f", or use --origin {format_month(complete[-1] + len(months) - 1)} for a past year"
    return RecordTooShortError(
        f"The earlier season, {format_month(months[0])} to {format_month(months[-1])}, is not yet "
        f'complete at site "{record.site}": {format_month(missing)} is missing. Add its months'
        f"{hint}."
    )


def _allows_negative(record: Record) -> bool:
    if record.own_step is not Step.ANNUAL:
        return record.allows_negative
    flows = record.annual.flows
    return bool(record.settings.allows_negative(np.array(np.sum(flows < 0)), np.array(flows.size)))
