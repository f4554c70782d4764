"""Means and totals that are stamped at the end of their periods, dated by those periods."""

from collections.abc import Iterator

import numpy as np

from forebay.reading.building.observations import Observation
from forebay.reading.source import Source
from forebay.reading.values.cells import Cells
from forebay.reading.values.dates import STEPS, read_dates
from forebay.reading.values.numbers import read_numbers
from forebay.reading.values.times import DAY, HOUR, day_and_time, zone_of
from forebay_core.arrays import Ints
from forebay_core.records import calendar
from forebay_core.records.calendar import Step

MONTH, YEAR = 30 * DAY, 365 * DAY
"""In seconds. As a stated length, each stands for the calendar's own."""

_LONGEST_SPREAD = 16
_NOTE = "A mean or total stamped at a period's end was read as that of the period just ended."
_SPREAD_NOTE = "A mean or total of several days was shared evenly among them."


def by_periods_ended(
    source: Source, series: list[Observation], length: int | None, is_total: bool
) -> list[Observation]:
    """One series with its periods for dates. The stamps show their `length`, if none is stated."""
    if not series:
        return series
    lines = np.array([each.line for each in series])
    cells = Cells.of([each.date for each in series], lines)
    stamps = read_dates(source, cells, None, finds_midnights=False)
    if (stamps.steps != STEPS.index(Step.DAILY)).any():
        return series
    ends = stamps.periods * DAY + (0 if stamps.times is None else stamps.times.seconds)
    _note(source, _NOTE)
    gaps = np.diff(np.unique(ends))
    usual = length or (int(np.median(gaps)) if gaps.size else DAY)
    if usual < DAY - HOUR:
        starts = (ends - usual).astype("M8[s]").astype(str).tolist()
        return [
            each._replace(date=start + zone_of(day_and_time(each.date)[1]))
            for each, start in zip(series, starts, strict=True)
        ]
    # A period that ends at another hour than midnight goes to the days that hold most of it.
    after = (ends + DAY // 2 - 1) // DAY
    dates = _months_or_years(source, after, length) or _weeks(after, length)
    if dates is None and (days := _days_covered(source, after, length)).max() > 1:
        return list(_spread(source, series, after, days, is_total))
    dates = dates or calendar.format_dates(after - 1, Step.DAILY)
    return [each._replace(date=date) for each, date in zip(series, dates, strict=True)]


def _months_or_years(source: Source, after: Ints, length: int | None) -> tuple[str, ...] | None:
    is_first = calendar.day_of_month(after) == 1
    is_near = is_first | (calendar.day_of_month(after + 1) == 1)
    gaps = np.diff(np.unique(after))
    are_months = is_first.all() or (is_near.all() and gaps.size and gaps.min() > _LONGEST_SPREAD)
    if length not in (MONTH, YEAR) and (length or not are_months):
        return None
    months = calendar.month_of_day(after - 15)
    are_alike = np.unique(calendar.calendar_month(months)).size == 1
    if length == MONTH or not are_alike or (length is None and not gaps.size):
        if length is None and not gaps.size:
            _note(source, "A lone value with no time step was read as that of a month.")
        return calendar.format_dates(months, Step.MONTHLY)
    if (name := calendar.month_name(int(months[0]))) != "December":
        raise source.error(
            f"every value is stamped at the end of {name}, so it may be of "
            "that month or of a year. Export the series as CSV, with dates that say which."
        )
    return calendar.format_dates(calendar.year_of(months), Step.ANNUAL)


def _weeks(after: Ints, length: int | None) -> tuple[str, ...] | None:
    if length is not None or after.min() == after.max():
        return None
    weeks = calendar.week_of_day(after)
    if (calendar.first_days(weeks, Step.WEEKLY) != after).any():
        return None
    return calendar.format_dates(weeks - 1, Step.WEEKLY)


def _days_covered(source: Source, after: Ints, length: int | None) -> Ints:
    if length is not None:
        if length > _LONGEST_SPREAD * DAY:
            raise source.error(
                f"the time step of about {length // DAY} days is not a month or a year. "
                "Export days, weeks, months or years."
            )
        return np.full(after.size, round(length / DAY))
    gaps = np.diff(after)
    if gaps.size and gaps.min() > 1 and gaps.max() <= min(_LONGEST_SPREAD, 1.5 * gaps.min()):
        return np.append(gaps[0], gaps)
    return np.ones_like(after)


def _spread(
    source: Source, series: list[Observation], after: Ints, days: Ints, is_total: bool
) -> Iterator[Observation]:
    _note(source, _SPREAD_NOTE)
    texts = Cells.of([each.flow for each in series], np.array([each.line for each in series]))
    flows = read_numbers(source, texts, ".", ".") / (days if is_total else 1)
    for each, end, count, flow in zip(series, after, days, flows.tolist(), strict=True):
        for date in calendar.format_dates(np.arange(end - count, end), Step.DAILY):
            yield each._replace(date=date, flow="" if np.isnan(flow) else repr(flow))


def _note(source: Source, note: str) -> None:
    if note not in source.notes:
        source.notes.append(note)
