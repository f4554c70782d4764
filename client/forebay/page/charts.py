"""The page's charts, as SVG to stand inside it. None of them holds any of the user's text."""

import re
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from forebay.drawing import marks, style
from forebay.drawing.fan import draw_fan, draw_line, draw_observed, draw_usual_range
from forebay.drawing.months import month_axis, month_positions
from forebay.drawing.sheet import svg_text
from forebay.drawing.subjects.days import draw_days, finish_days
from forebay.drawing.subjects.reservoirs import draw_storage
from forebay.drawing.winters import draw_winters
from forebay_core.operation.briefing.briefing import Briefing
from forebay_core.records.calendar import Step, format_dates

WIDE = (8.4, 3.3)
NARROW = (3.9, 3.2)
"""In inches. A phone gets a drawing of its own, since a wide one would shrink past reading."""
SMALL = (3.9, 2.3)

Subject = TypeVar("Subject")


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
        draw_line(axes, at, medians, "Last outlook", style.WARNING, linestyle=":", zorder=2)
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
    axes.set_title("", loc="left")


def svg(
    draw: Callable[[Subject, Axes], None], subject: Subject, size: tuple[float, float], name: str
) -> Markup:
    """`name` keeps the chart's ids apart from those of the page's other charts."""
    return as_svg(figure_of(draw, subject, size), name)


def figure_of(
    draw: Callable[[Subject, Axes], None], subject: Subject, size: tuple[float, float]
) -> Figure:
    with style.house_style():
        figure = Figure(size, layout="constrained")
        draw(subject, figure.subplots())
        figure.legend(loc="outside lower center", ncols=6 if size == WIDE else 3, columnspacing=1)
    return figure


def as_svg(figure: Figure, name: str) -> Markup:
    return Markup(_for_a_page(svg_text(figure, keep_text=True), name))


def _for_a_page(svg: str, name: str) -> str:
    """Without what only a file needs, and what no eye can see, a chart is half the size."""
    svg = re.sub(r"<style.*?</style>|<metadata.*?</metadata>", "", svg, flags=re.DOTALL)
    svg = re.sub(r' (xmlns(:xlink)?|version)="[^"]*"', "", svg)
    svg = re.sub(r'<svg width="[^"]*" height="[^"]*"', "<svg", svg)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    svg = re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", svg)
    svg = re.sub(r"font-family: [^;\"]*;? ?", "", svg)
    svg = re.sub(r"<[^>]*>", lambda tag: re.sub(r"(\.\d\d)\d+", r"\1", tag[0]), svg)
    return re.sub(r"\s*\n\s*", " ", svg).replace("> <", "><")
