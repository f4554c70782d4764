"""A time axis on which a day is its number, as in `records.calendar`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator

from forebay_core.arrays import Ints
from forebay_core.records.calendar import (
    MONTH_NAMES,
    day_of_month,
    format_day,
    month_name,
    month_of_day,
    year_of,
)

_DATES_TICKED = (range(1, 32), (1, 6, 11, 16, 21, 26), (1, 11, 21), (1, 15), (1,))


def day_axis(axes: Axes) -> None:
    """Tick as many dates of each month as the width of the axes has room for."""
    axes.xaxis.set_major_locator(_RoomyDays())
    axes.xaxis.set_major_formatter(_DayNames())
    axes.set_xmargin(0.02)


def day_name(day: float) -> str:
    """As in "21 Sep 2020"."""
    return _DayNames()(day)


class _RoomyDays(Locator):
    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        low, high = self.axis.get_view_interval()
        days: Ints = np.arange(int(np.ceil(low)), int(np.floor(high)) + 1)
        # matplotlib allows three ems for a label, and "21 Sep" with a gap needs more.
        room = max(self.axis.get_tick_space() / 1.5, 1)
        choices = [days[np.isin(day_of_month(days), dates)] for dates in _DATES_TICKED]
        return list(next((one for one in choices if one.size <= room), choices[-1]).tolist())

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        return (v0 - 1, v1 + 1) if v0 == v1 else super().nonsingular(v0, v1)


class _DayNames(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        year, month, day = format_day(round(x)).split("-")
        return f"{int(day)} {MONTH_NAMES[int(month) - 1][:3]} {int(year)}"

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        """With the year under the first, and wherever it changes."""
        days = np.round(values).astype(np.int64)
        months = month_of_day(days)
        is_new = np.diff(year_of(months), prepend=0) != 0
        return [
            f"{date} {month_name(month)[:3]}" + (f"\n{year_of(month)}" if new else "")
            for date, month, new in zip(day_of_month(days), months.tolist(), is_new, strict=True)
        ]
