"""A time axis on which a month is its number, as in `records.calendar`."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator, MultipleLocator

from forebay_core.arrays import Ints
from forebay_core.records.calendar import Step, calendar_month, month_name, parse_dates, year_of

_MONTHS_APART = (1, 2, 3, 6, *(12 * years for years in (1, 2, 5, 10, 20, 50, 100, 200, 500, 2000)))


def month_positions(dates: Sequence[str]) -> Ints:
    """Where "YYYY-MM" dates lie on a month axis."""
    return parse_dates(dates, Step.MONTHLY)


def month_axis(axes: Axes) -> None:
    """Tick as many months or years as the width of the axes has room for."""
    axes.xaxis.set_major_locator(_RoomyMonths())
    axes.xaxis.set_major_formatter(_MonthNames())
    axes.set_xmargin(0.02)


class _RoomyMonths(Locator):
    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        low, high = self.axis.get_view_interval()
        # matplotlib allows three ems for a label, and "2020" with a gap needs a little more.
        room = max(self.axis.get_tick_space() / 1.15, 1)
        apart = next((n for n in _MONTHS_APART if (high - low) / n <= room), _MONTHS_APART[-1])
        ticks = MultipleLocator(apart).tick_values(low, high)
        return [tick for tick in ticks if low <= tick <= high]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        return (v0 - 1, v1 + 1) if v0 == v1 else super().nonsingular(v0, v1)


class _MonthNames(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{month_name(round(x))[:3]} {year_of(round(x))}"

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        """Years alone, or months with the year under the first and under each January."""
        ticks = [(year_of(month), calendar_month(month)) for month in map(round, values)]
        if len(ticks) > 1 and not any(month for _, month in ticks):
            return [str(year) for year, _ in ticks]
        return [
            month_name(month)[:3] + (f"\n{year}" if place == 0 or month == 0 else "")
            for place, (year, month) in enumerate(ticks)
        ]
