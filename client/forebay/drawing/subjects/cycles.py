"""The search for cycles: correlogram, periodogram and smoothing."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from forebay.drawing import marks, style
from forebay.drawing.fan import draw_line
from forebay.drawing.sheet import Picture
from forebay.drawing.subjects.tables import draw_columns, numbers, parts, picture
from forebay.labels import site_label
from forebay_core.contract.description import Description

_FILTERS = {"smoothed": "1-2-1 average", "five_year": "Five-year average"}


def correlogram(described: Description) -> Picture:
    by = next((column for column in ("month", "band") if column in described.table), None)
    series = parts(described, by) if by else [("", described)]
    return picture(described, [partial(_correlogram, str(name), rows) for name, rows in series])


def _correlogram(title: str, rows: Description, axes: Axes) -> None:
    lags = numbers(rows, "lag")
    axes.bar(lags, numbers(rows, "correlation"), 0.6, color=style.FORECAST)
    for percent, dashes in ((10, ":"), (1, "--")):
        limit = numbers(rows, f"limit_{percent}")
        for sign, label in ((1, f"{percent}% limit"), (-1, "")):
            draw_line(axes, lags, sign * limit, label, style.WARNING, linestyle=dashes, lw=1)
    marks.draw_zero(axes)
    marks.count_axis(axes, "Lag (years)")
    axes.set(title=title, ylabel="Correlation", ylim=(-1, 1))


def periodogram(described: Description, axes: Axes) -> None:
    periods = numbers(described, "period")
    draw_line(axes, periods, numbers(described, "height"), "", style.FORECAST)
    if "limit_1" in described.table:
        limit = numbers(described, "limit_1")
        draw_line(axes, periods, limit, "1% limit", style.WARNING, linestyle="--", lw=1)
    _period_axis(axes)
    if described.title.startswith("schuster"):
        marks.flow_axis(axes, described.unit, "Amplitude")
    else:
        axes.set(ylabel="Share of variance", ylim=(0, None))


def smoothing(described: Description, axes: Axes) -> None:
    years, flows = numbers(described, "date"), numbers(described, "flow")
    draw_line(axes, years, flows, "Observed", style.OBSERVED, lw=0.6, marker=".", markevery=1)
    draw_columns(axes, described, "date", _FILTERS)
    if (odd := np.array(described.table["odd"], dtype=bool)).any():
        axes.plot(years[odd], flows[odd], "o", label="Odd year", c="black", mfc="none", ms=9)
    marks.count_axis(axes, "Year")
    marks.flow_axis(axes, described.unit, "Annual flow")


def gains(described: Description) -> Picture:
    def chart(axes: Axes) -> None:
        draw_columns(axes, described, "period", _FILTERS | {"difference": "Difference"})
        marks.draw_zero(axes)
        _period_axis(axes)
        axes.set_ylabel("Gain (amplitude out over amplitude in)")

    return Picture(site_label(described.site, described.name), described.title, [chart])


def _period_axis(axes: Axes) -> None:
    axes.set(xscale="log", xlabel="Period (years)")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
    style.spell_numbers(axes.xaxis)
