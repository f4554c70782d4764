"""Observations of one step: the gate through which every value enters."""

from functools import cache
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from forebay_core.arrays import Bools, Floats, Ints
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen, Integers, Vector
from forebay_core.records.calendar import Step, format_dates, last_ended, parse_dates, step_of

LARGEST_FLOW = 1e30
"""Far above any river in any unit, and far enough below overflow for the models' squares."""


class Series(Frozen):
    """Finite flows in date order, one a period.

    Give either `dates` as text, or `step` and `periods`, in any order. Repeats of a date must
    agree in value; the last one's flag is kept.
    """

    step: Step = Step.MONTHLY
    periods: Integers
    flows: Vector
    flags: tuple[str, ...] = ()
    """The source's quality flag for each value, or empty if no value has one."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, fields: dict[str, Any]) -> dict[str, Any]:
        if "periods" in fields:
            return fields
        fields = {"flows": (), **fields}
        dates = list(fields.pop("dates", ()))
        step = step_of(dates[0]) if dates else fields.get("step", Step.MONTHLY)
        return {**fields, "step": step, "periods": parse_dates(dates, step)}

    @model_validator(mode="after")
    def _check_and_order(self) -> Self:
        count = len(self.periods)
        if len(self.flows) != count or len(self.flags) not in (0, count):
            raise InvalidInputError(
                f"There are {count} dates, {len(self.flows)} flows and {len(self.flags)} flags. "
                "Give one flow for each date, and one flag for each or none."
            )
        unusable = np.flatnonzero(~(np.abs(self.flows) <= LARGEST_FLOW))
        if unusable.size:
            raise InvalidInputError(
                f"The flow for {self._date(unusable[0])} is {self.flows[unusable[0]]}. A flow must "
                f"be a finite number under {LARGEST_FLOW:g}: correct it, or leave it out."
            )
        if not any(self.flags):
            self.__dict__["flags"] = ()
        if np.any(self.periods[1:] <= self.periods[:-1]):
            ordered = self._select(self._one_row_a_period())
            self.__dict__.update({name: getattr(ordered, name) for name in Series.model_fields})
        return self

    def _one_row_a_period(self) -> Ints:
        order = np.argsort(self.periods, kind="stable")
        repeated = np.diff(self.periods[order]) == 0
        clashes = np.flatnonzero(repeated & (np.diff(self.flows[order]) != 0))
        if clashes.size:
            one, other = order[clashes[0]], order[clashes[0] + 1]
            raise InvalidInputError(
                f"{self._date(one)} appears twice ({self.flows[one]:.15g} and "
                f"{self.flows[other]:.15g}). Remove one of the two."
            )
        rows: Ints = order[np.append(~repeated, True)]
        return rows

    @property
    def dates(self) -> tuple[str, ...]:
        """The periods as text: 1931, 1931-01 or 1931-01-15."""
        return format_dates(self.periods, self.step)

    def between(self, first: int, last: int) -> "Series":
        """The values from period `first` to period `last`, both included."""
        start, stop = np.searchsorted(self.periods, [first, last + 1])
        return trusted_series(
            self.step, self.periods[start:stop], self.flows[start:stop], self.flags[start:stop]
        )

    def news_to(self, held: "Series") -> "Series":
        """The values of this series that `held` lacks, or has with another flow or flag."""
        if not held.periods.size or not self.periods.size:
            return self
        rows = np.minimum(np.searchsorted(held.periods, self.periods), held.periods.size - 1)
        same = (held.periods[rows] == self.periods) & (held.flows[rows] == self.flows)
        if self.flags or held.flags:
            same &= held._select(rows)._flag_array() == self._flag_array()
        return self._select(~same)

    def revised(self, news: "Series") -> "Series":
        """This series with `news` added, in place of any values for the same periods."""
        if not self.periods.size or not news.periods.size:
            return self if self.periods.size else news
        # News is nearly always at the end, so what comes before it is copied and never sorted.
        earlier = self.between(self.periods[0], news.periods[0] - 1)
        later = self.between(news.periods[0], self.periods[-1])
        if later.periods.size:
            mixed = later.without(news.periods)._followed_by(news)
            news = mixed._select(np.argsort(mixed.periods, kind="stable"))
        return earlier._followed_by(news)

    def without(self, periods: Ints) -> "Series":
        return self._select(~np.isin(self.periods, periods))

    def _followed_by(self, other: "Series") -> "Series":
        flags: tuple[str, ...] = ()
        if self.flags or other.flags:
            flags = self.flags or ("",) * self.periods.size
            flags += other.flags or ("",) * other.periods.size
        periods = np.concatenate([self.periods, other.periods])
        return trusted_series(self.step, periods, np.concatenate([self.flows, other.flows]), flags)

    def _select(self, rows: Ints | Bools) -> "Series":
        flags = tuple(self._flag_array()[rows]) if self.flags else ()
        return trusted_series(self.step, self.periods[rows], self.flows[rows], flags)

    def _flag_array(self) -> "np.ndarray[Any, np.dtype[np.object_]]":
        return np.array(self.flags or ("",) * self.periods.size, dtype=object)

    def _date(self, row: int) -> str:
        return format_dates(self.periods[row : row + 1], self.step)[0]


def trusted_series(step: Step, periods: Ints, flows: Floats, flags: tuple[str, ...] = ()) -> Series:
    """A series of values that have passed the gate before, without the cost of checking again."""
    periods.flags.writeable = flows.flags.writeable = False
    # It is the latest values that are provisional, so a flag is found soonest from the end.
    flags = flags if any(reversed(flags)) else ()
    return Series.model_construct(step=step, periods=periods, flows=flows, flags=flags)


def dense(series: Series, periods: range) -> Floats:
    """A value for each of the periods, NaN where it is missing."""
    start, stop = np.searchsorted(series.periods, [periods.start, periods.stop])
    values = np.full(len(periods), np.nan)
    values[series.periods[start:stop] - periods.start] = series.flows[start:stop]
    return values


def series_until(series: Series, day: int, year_start: int = 1) -> Series:
    """The values whose periods are over when `day` ends."""
    if not series.periods.size:
        return series
    last = last_ended(day, series.step, year_start)
    return series if series.periods[-1] <= last else series.between(series.periods[0], last)


@cache
def empty_series(step: Step) -> Series:
    return trusted_series(step, np.empty(0, dtype=np.int64), np.empty(0))
