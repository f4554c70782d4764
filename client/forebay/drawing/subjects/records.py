"""A record: its hydrograph."""

import numpy as np
from matplotlib.axes import Axes

from forebay.drawing import marks, style
from forebay.drawing.fan import draw_line, with_gaps
from forebay.drawing.months import month_axis
from forebay.drawing.sheet import Picture
from forebay.labels import site_label
from forebay_core.arrays import Floats, Ints
from forebay_core.contract.results import SiteRecord
from forebay_core.records import calendar
from forebay_core.records.calendar import MONTH_NAMES, Step
from forebay_core.records.record import Record
from forebay_core.records.series import Series

_FEWEST_MONTHS_TICKED = 2


def of_record(record: Record) -> Picture:
    site, settings = site_label(record.site, record.nameplate.name), record.settings
    return _hydrograph(site, record.at(record.own_step), settings.unit, settings.year_start)


def of_site_record(record: SiteRecord) -> Picture:
    return _hydrograph(site_label(record.site, record.name), record, record.unit, record.year_start)


def _hydrograph(site: str, series: Series, unit: str | None, year_start: int) -> Picture:
    def chart(axes: Axes) -> None:
        if not series.periods.size:
            marks.say(axes, f"The record has no {series.step} values.")
            return
        width = 1.2 if series.periods.size < 300 else 0.6
        draw_flows(axes, series.step, series.periods, series.flows, "", style.OBSERVED, lw=width)
        time_axis(axes, series.step, year_start)
        if series.step is not Step.ANNUAL and axes.dataLim.width < _FEWEST_MONTHS_TICKED:
            axes.set_xticks(axes.dataLim.intervalx, ends)
        marks.flow_axis(axes, unit, f"{series.step.capitalize()} flow")

    ends = calendar.format_dates(series.periods[[0, -1]], series.step) if series.flows.size else ()
    return Picture(site, "the record", [chart], [" to ".join(ends)])


def draw_flows(
    axes: Axes, step: Step, periods: Ints, flows: Floats, label: str, color: str, **look: object
) -> None:
    """A line that breaks at each gap. Years lie at their numbers, and all else on a month axis."""
    at, heights = with_gaps(periods, flows)
    if step in (Step.DAILY, Step.WEEKLY):
        days = calendar.first_days(at.astype(np.int64), step)
        months = calendar.month_of_day(days)
        at = np.add(months, (days - calendar.first_day_of(months)) / calendar.days_in(months))
    draw_line(axes, at, heights, label, color, **look)


def time_axis(axes: Axes, step: Step, year_start: int) -> None:
    """The axis for `draw_flows`."""
    if step is Step.ANNUAL:
        ending = f", ending in {MONTH_NAMES[year_start - 2]}" if year_start != 1 else ""
        marks.count_axis(axes, f"Year{ending}")
        return
    month_axis(axes)
