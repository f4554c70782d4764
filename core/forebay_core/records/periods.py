"""What a record says of any forecast period: its outcome, and the same period in earlier years.

A period is given by its first and last day. It is read from months if it is made of whole ones,
and otherwise from days.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Bools, Floats, Ints, quantiles_of_known
from forebay_core.records.calendar import (
    DAYS_A_WEEK,
    Step,
    day_of_month,
    format_dates,
    last_day_of,
    month_name,
    month_of,
    month_of_day,
    parse_dates,
    parse_month,
    parse_origin,
    same_day_before,
    step_of,
    year_of,
)
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.units import convert, parse_unit

_VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Periods:
    firsts: Ints
    lasts: Ints

    @classmethod
    def of(cls, dates: list[str]) -> "Periods":
        """From months, days, or spans of either such as "2026-04..2026-07"."""
        ends = np.array([_days_of(date) for date in dates], dtype=np.int64).reshape(-1, 2)
        return cls(ends[:, 0], ends[:, 1])

    @property
    def days(self) -> Ints:
        return self.lasts - self.firsts + 1

    @property
    def in_months(self) -> Bools:
        whole: Bools = (day_of_month(self.firsts) == 1) & (day_of_month(self.lasts + 1) == 1)
        return whole

    def leads(self, origins: Ints) -> Ints:
        """From the origin day to the period's end: in months, weeks or days, as a hindcast does."""
        months = month_of_day(self.lasts) - month_of_day(origins + 1) + 1
        days = self.lasts - origins
        weeks = -(-days // DAYS_A_WEEK)
        return np.where(self.in_months, months, np.where(self.days == DAYS_A_WEEK, weeks, days))

    def kinds(self) -> list[str]:
        """Each as "day", "week", "month", a season such as "Apr-Jul", or else the length."""
        rows = (month_of_day(self.firsts), month_of_day(self.lasts), self.days, self.in_months)
        return list(map(_kind, *(column.tolist() for column in rows)))

    def outcomes(self, record: Record) -> Floats:
        """NaN unless the whole period has been observed."""
        values = np.full(self.firsts.size, np.nan)
        for rows, series, steps in self._alike(record, 1):
            values[rows] = (_at(series, steps) * _weights(record, series, steps)).sum(axis=1)
        return values

    def climatology(self, record: Record, origins: Ints, levels: Floats) -> Floats:
        """[period, level]: the quantiles of the earlier years that were known at the origin.

        The months or days of a span that had passed by then keep their own values, so that a
        forecast gets no credit for them.
        """
        known = [*record.span[:1], *month_of_day(record.daily.periods[:1]).tolist()]
        last_month = int(month_of_day(self.lasts).max(initial=0))
        back = np.arange(1, max(year_of(last_month - min(known, default=last_month)), 0) + 2)
        quantiles = np.full((self.firsts.size, levels.size), np.nan)
        for rows, series, steps in self._alike(record, back.size):
            if series.step is Step.MONTHLY:
                now, starts = month_of_day(origins[rows] + 1) - 1, steps[:, :1] - month_of(back)
            else:
                now, starts = origins[rows], same_day_before(steps[:, :1], back)
            # [period, years back, step]
            own, now = steps[:, None], now[:, None, None]
            taken = np.where(own <= now, own, starts[..., None] + np.arange(steps.shape[1]))
            flows = np.where(taken <= now, _at(series, taken), np.nan)
            earlier = (flows * _weights(record, series, steps)[:, None]).sum(axis=2)
            quantiles[rows] = quantiles_of_known(earlier, levels)
        return quantiles

    def factors(self, unit: str | None, to: str | None) -> Floats:
        """What turns each period's value into another unit. 1 where either is not known."""
        ones = np.ones(self.firsts.size)
        return convert(ones, self.days, parse_unit(unit), parse_unit(to)) if unit and to else ones

    def __getitem__(self, rows: Ints | Bools) -> "Periods":
        return Periods(self.firsts[rows], self.lasts[rows])

    def _alike(self, record: Record, copies: int) -> Iterator[tuple[Ints, Series, Ints]]:
        """Batches of one step and length: their rows, that step's series, and [row, step]."""
        in_months = self.in_months
        for series, chosen, firsts, lasts in (
            (record.months, in_months, month_of_day(self.firsts), month_of_day(self.lasts)),
            (record.daily, ~in_months, self.firsts, self.lasts),
        ):
            lengths = lasts - firsts + 1
            for length in np.unique(lengths[chosen]).tolist() if series.periods.size else ():
                alike = np.flatnonzero(chosen & (lengths == length))
                size = _VALUES_AT_ONCE // (length * copies) + 1
                for rows in np.split(alike, range(size, alike.size, size)):
                    yield rows, series, firsts[rows, None] + np.arange(length)


def week_spans(firsts: tuple[str, ...]) -> tuple[str, ...]:
    """As "2026-03-01..2026-03-07", from each week's first day."""
    lasts = parse_dates(firsts, Step.DAILY) + DAYS_A_WEEK - 1
    return tuple(map("{}..{}".format, firsts, format_dates(lasts, Step.DAILY)))


def _days_of(date: str) -> tuple[int, int]:
    first, _, last = date.partition("..")
    if step_of(first) is Step.MONTHLY:
        return last_day_of(parse_month(first) - 1) + 1, parse_origin(last or first)
    return parse_origin(first), parse_origin(last or first)


def _kind(first_month: int, last_month: int, days: int, in_months: bool) -> str:
    if not in_months:
        return {1: "day", DAYS_A_WEEK: "week"}.get(days, f"{days} days")
    if first_month == last_month:
        return "month"
    if days > 366:
        return f"{last_month - first_month + 1} months"
    return f"{month_name(first_month)[:3]}-{month_name(last_month)[:3]}"


def _at(series: Series, periods: Ints) -> Floats:
    rows = np.searchsorted(series.periods, periods).clip(max=series.periods.size - 1)
    return np.where(series.periods[rows] == periods, series.flows[rows], np.nan)


def _weights(record: Record, series: Series, steps: Ints) -> Floats:
    if series.step is Step.MONTHLY:
        return record.weights(steps)
    return np.full(steps.shape, 1 / steps.shape[1] if record.settings.is_rate else 1.0)
