"""This winter's snow against the others."""

import numpy as np
from matplotlib.axes import Axes

from forebay.drawing import style
from forebay.drawing.days import day_name
from forebay.drawing.fan import draw_line
from forebay_core.operation.briefing.winters import Winters
from forebay_core.records.calendar import first_day_of, month_name

_DAYS_APART = 4
"""Earlier winters are only a background, and every day of each would weigh on a page."""


def draw_winters(axes: Axes, winters: Winters) -> None:
    days = np.arange(winters.current.size)
    # One line, broken between the winters, is drawn far sooner than a line for each.
    earlier = np.pad(winters.earlier[:, ::_DAYS_APART], ((0, 0), (0, 1)), constant_values=np.nan)
    at = np.tile(np.append(days[::_DAYS_APART], 0), len(earlier))
    label, faint = f"{len(earlier)} earlier winters", {"linewidth": 0.6, "alpha": 0.35, "zorder": 1}
    draw_line(axes, at, earlier.ravel(), label, style.GUIDE, **faint)
    draw_line(axes, days, winters.median, "Their median", style.OBSERVED, linestyle="--")
    draw_line(axes, days, winters.current, "This winter", style.FORECAST, linewidth=2.4)
    last = np.flatnonzero(~np.isnan(winters.current))[-1]
    axes.plot(last, winters.current[last], "o", color=style.FORECAST, markersize=6, zorder=4)

    edges = first_day_of(np.arange(winters.months.start, winters.months.stop + 1))
    first_day, edges = int(edges[0]), edges - edges[0]
    axes.fmt_xdata = lambda day: day_name(first_day + day)
    axes.set_xticks(edges, [])
    names = [month_name(month)[:3] for month in winters.months]
    axes.set_xticks((edges[:-1] + edges[1:]) / 2, names, minor=True)
    axes.tick_params(axis="x", which="minor", length=0, pad=5)
    axes.set(xlim=(0, edges[-1]), ylabel="Snow (% of the median's peak)")
    axes.set_ylim(bottom=0)
