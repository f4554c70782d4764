"""What each chart of a site's page draws."""

import numpy as np
from matplotlib.axes import Axes

from forebay.drawing import marks, style
from forebay.drawing.fan import draw_fan, draw_line, draw_observed, draw_usual_range
from forebay.drawing.months import month_axis, month_positions
from forebay.drawing.subjects.days import draw_days, finish_days
from forebay.drawing.subjects.reservoirs import draw_storage
from forebay.drawing.winters import draw_winters
from forebay_core.operation.briefing.briefing import Briefing
from forebay_core.records.calendar import Step, format_dates


def days(briefing: Briefing, axes: Axes) -> None:
    shown = briefing.days
    assert shown is not None, "the page has no such chart without days"
    draw_days(axes, shown.days, shown.recent, shown.usual)
    finish_days(axes, shown.days.unit, "Daily flow")


def fan(briefing: Briefing, axes: Axes) -> None:
    outlook, recent = briefing.outlook, briefing.recent
    dates = format_dates(np.array(briefing.shown), Step.MONTHLY)
    draw_usual_range(axes, dates, briefing.usual[0], briefing.usual[-1])
    draw_observed(axes, dates[: recent.size], recent)
    draw_fan(axes, outlook.dates, outlook.levels, outlook.quantiles, (outlook.origin, recent[-1]))
    if (earlier := briefing.earlier) is not None:
        at, medians = month_positions(earlier.dates), earlier.quantile(0.5)
        draw_line(axes, at, medians, "Last month's median", style.WARNING, linestyle=":", zorder=2)
    marks.flow_axis(axes, outlook.unit, "Monthly flow")


def skill(briefing: Briefing, axes: Axes) -> None:
    at = month_positions(briefing.outlook.dates)
    proven = np.array([score.is_proven for score in briefing.scores])
    skills, lows, highs = 100 * np.transpose(
        [(s.skill, s.low, s.high) if s.is_tested else (np.nan,) * 3 for s in briefing.scores]
    )
    marks.draw_zero(axes)
    axes.vlines(at, lows, highs, style.GUIDE, label="90% interval", linewidth=1)
    for rows, label, face in ((proven, "Skill", style.FORECAST), (~proven, "No skill", "white")):
        if rows.any():
            look = {"color": style.FORECAST, "markerfacecolor": face, "markersize": 5}
            axes.plot(at[rows], skills[rows], "o", label=label)[0].set(**look)
    month_axis(axes)
    axes.set_ylabel("Skill (%)")


def snow(briefing: Briefing, axes: Axes) -> None:
    assert briefing.winters is not None, "the page has no such chart without snow"
    draw_winters(axes, briefing.winters)


def storage(briefing: Briefing, axes: Axes) -> None:
    advice = briefing.advice
    assert advice is not None, "the page has no such chart without a reservoir"
    draw_storage(advice, axes)
