"""An outlook of days or of weeks, drawn on from the last two months."""

import numpy as np
from matplotlib.axes import Axes

from forebay.drawing import marks, style
from forebay.drawing.days import day_axis
from forebay.drawing.fan import draw_line, draw_usual_band
from forebay_core.arrays import Floats
from forebay_core.contract.results import Outlook
from forebay_core.forecasting.outlooks.normal import NormalYears
from forebay_core.operation.briefing.usual_days import usual_days
from forebay_core.records.calendar import Step, parse_origin
from forebay_core.records.record import Record
from forebay_core.records.series import dense
from forebay_core.records.units import is_a_rate

_RECENT_DAYS = (21, 60)
"""The least and the most. Between them there are thrice the days forecast."""
_RECENT_WEEKS = 8
_WEEK = 7


def chart(outlook: Outlook, past: Record | None, axes: Axes) -> None:
    """`past` is the record up to the origin."""
    if past is not None and not (past.daily.periods.size and past.span):
        past = None
    (_weeks if outlook.step is Step.WEEKLY else _days)(outlook, past, axes)


def draw_days(axes: Axes, outlook: Outlook, recent: Floats, usual: Floats | None) -> None:
    """`recent` ends at the origin. `usual` is [level, day], of those days and the outlook's."""
    at = parse_origin(outlook.origin) + np.arange(1 - recent.size, len(outlook.dates) + 1)
    if usual is not None:
        draw_usual_band(axes, at, usual[0], usual[-1])
    if recent.size:
        draw_line(axes, at[: recent.size], recent, "Observed", style.OBSERVED)

    def from_the_record(values: Floats) -> Floats:
        return np.hstack([np.tile(recent[-1:], (len(values), 1)), values])

    ahead = at[max(recent.size - 1, 0) :]
    quantiles, (mean,) = from_the_record(outlook.quantiles), from_the_record(outlook.mean[None])
    marks.draw_forecast(axes, ahead, outlook.levels, quantiles, mean)
    marks.draw_members(axes, ahead, from_the_record(outlook.members))


def finish_days(axes: Axes, unit: str | None, quantity: str) -> None:
    """The axes. A flood would flatten every other day, so they are logarithmic if need be."""
    day_axis(axes)
    marks.log_flow_axis(axes, unit, quantity, most_decades=4)


def _days(outlook: Outlook, past: Record | None, axes: Axes) -> None:
    recent, usual = np.empty(0), None
    if past is not None:
        first, count = parse_origin(outlook.origin) + 1, len(outlook.dates)
        start = first - int(np.clip(3 * count, *_RECENT_DAYS))
        recent = dense(past.daily, range(start, first))
        years = NormalYears(past, None)
        usual = usual_days(years, range(start, first + count), marks.FEWEST_USUAL_YEARS)
    draw_days(axes, outlook, recent, usual)
    marks.draw_thresholds(axes, outlook)
    finish_days(axes, outlook.unit, "Daily flow")


def _weeks(outlook: Outlook, past: Record | None, axes: Axes) -> None:
    """Each week is level across its seven days."""
    first, is_rate = parse_origin(outlook.origin) + 1, is_a_rate(outlook.unit or outlook.terms_unit)
    shown = range(first - _WEEK * _RECENT_WEEKS, first + _WEEK * len(outlook.dates))
    sides = (np.array(shown[::_WEEK])[:, None] + [-0.5, _WEEK - 0.5]).ravel()
    behind, ahead = np.split(sides, [2 * _RECENT_WEEKS])

    def level(values: Floats) -> Floats:
        return np.repeat(values, 2, axis=-1)

    if past is not None:
        factor, days = 1 if is_rate else _WEEK, range(shown.start, first)
        usual = usual_days(NormalYears(past, None), shown, marks.FEWEST_USUAL_YEARS, _WEEK)
        low, _, high = level(factor * usual[:, ::_WEEK])
        draw_usual_band(axes, sides, low, high)
        recent = dense(past.daily, days)
        weeks = factor * recent.reshape(-1, _WEEK).mean(axis=1)
        draw_line(axes, behind, level(weeks), "Observed", style.OBSERVED)
        if is_rate:
            draw_line(axes, days, recent, "Observed days", style.GUIDE, lw=0.7, zorder=2)
    marks.draw_forecast(axes, ahead, outlook.levels, level(outlook.quantiles), level(outlook.mean))
    marks.draw_members(axes, ahead, level(outlook.members))
    marks.draw_thresholds(axes, outlook)
    finish_days(axes, outlook.unit, "Weekly mean flow" if is_rate else "Weekly total")
