"""Marks and axes that several subjects share."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike

from forebay.drawing import style
from forebay.drawing.fan import draw_line, draw_quantiles
from forebay_core.arrays import Floats, plain
from forebay_core.contract.results import Outlook
from forebay_core.records.calendar import MONTH_NAMES

MOST_MEMBERS = 20
FEWEST_USUAL_YEARS = 10


def draw_series(axes: Axes, at: ArrayLike, values: ArrayLike, label: str, index: int) -> None:
    """One of several lines, with markers where they have room."""
    look = style.series_style(index)
    if np.size(at) > 24:
        del look["marker"]
    draw_line(axes, at, values, label, **look)


def draw_estimates(
    axes: Axes,
    at: ArrayLike,
    values: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    **look: Any,
) -> None:
    """Shares as percentages, each a dot on the line of its interval."""
    look = {"color": style.FORECAST, "marker": "o", "linestyle": "none"} | look
    bottom, top = 100 * np.asarray(low), 100 * np.asarray(high)
    axes.vlines(at, bottom, top, look["color"], linewidth=1, alpha=0.6)
    axes.plot(at, 100 * np.asarray(values), **look)


def draw_forecast(
    axes: Axes, at: ArrayLike, levels: Sequence[float], quantiles: Floats, mean: Floats
) -> None:
    """The fan, with the mean in place of a median that was not asked for."""
    draw_quantiles(axes, at, levels, quantiles)
    if 0.5 not in levels:
        draw_line(axes, at, mean, "Mean", style.MEDIAN, linestyle="-.")


def draw_members(axes: Axes, at: ArrayLike, members: Floats) -> None:
    """The first of [member, step], as thin lines."""
    label = "Members" if len(members) <= MOST_MEMBERS else f"First {MOST_MEMBERS} members"
    for number, flows in enumerate(members[:MOST_MEMBERS]):
        draw_line(
            axes, at, flows, "" if number else label, style.WARNING, lw=0.5, alpha=0.7, zorder=2
        )


def draw_thresholds(axes: Axes, outlook: Outlook) -> None:
    """A line across the chart at each flow whose chance was asked for."""
    ends = axes.dataLim.intervalx.copy()
    for side, flow, dashes in (("Above", outlook.above, "-."), ("Below", outlook.below, ":")):
        if flow is not None:
            label = f"{side} {plain(flow)}"
            draw_line(axes, ends, [flow, flow], label, style.THRESHOLD, linestyle=dashes)


def draw_zero(axes: Axes) -> None:
    axes.axhline(0, color=style.GUIDE, linewidth=0.8)


def draw_matrix(axes: Axes, cells: ArrayLike, label: str, reach: float) -> None:
    """[row, column], both counted from 1: blue over zero, brown under it, grey for unknown."""
    values = np.asarray(cells, dtype=float)
    rows, columns = (np.arange(count + 1) + 0.5 for count in values.shape)
    mesh = axes.pcolormesh(columns, rows, values, cmap=style.SIGNED, vmin=-reach, vmax=reach)
    under, over = bool(np.any(values < -reach)), bool(np.any(values > reach))
    ends = ("neither", "min", "max", "both")[under + 2 * over]
    axes.figure.colorbar(mesh, ax=axes, label=label, extend=ends)
    axes.set_facecolor("0.7")
    axes.invert_yaxis()
    axes.grid(False)


def say(axes: Axes, words: str) -> None:
    """In place of a chart that would be empty."""
    axes.text(0.5, 0.5, words, ha="center", va="center", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])


def count_axis(axes: Axes, label: str) -> None:
    """A horizontal axis of whole numbers, such as years or leads."""
    low, high = axes.dataLim.intervalx
    if 0 <= high - low < 20:
        axes.set_xlim(low - 0.6, high + 0.6)
    whole_ticks(axes.xaxis)
    axes.set_xlabel(label)


def whole_ticks(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def month_initials(months: Iterable[int]) -> list[str]:
    """Of months from 1 to 12, short enough for twelve to fit across a small panel."""
    return [MONTH_NAMES[month - 1][0] for month in months]


def flow_axis(axes: Axes, unit: str | None, quantity: str = "Flow") -> None:
    """From zero, unless something drawn is below it. Call it once all is drawn."""
    style.label_flow_axis(axes, unit, quantity)
    low, high = axes.dataLim.intervaly
    if low >= 0:
        top = 1.05 * high if high > 0 else 1
        # A dry river's line would be lost in the frame.
        axes.set_ylim(-0.02 * top if low < 0.01 * top else 0, top)
    else:
        draw_zero(axes)


def log_flow_axis(
    axes: Axes, unit: str | None, quantity: str = "Flow", most_decades: int = 5
) -> None:
    """Logarithmic, where flows span a factor of ten. It turns linear to reach zero and below."""
    (low, high), least = axes.dataLim.intervaly, axes.dataLim.minposy
    if not high > 10 * least or low < -0.01 * high:
        flow_axis(axes, unit, quantity)
        return
    if low > 0:
        axes.set_yscale("log")
        if high < 300 * low:
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        linear_below = 10 ** np.ceil(np.log10(max(least, high / 10**most_decades)))
        axes.set_yscale("symlog", linthresh=linear_below)
        axes.set_ylim(low - 0.05 * linear_below, 1.5 * high)
    style.label_flow_axis(axes, unit, quantity)
