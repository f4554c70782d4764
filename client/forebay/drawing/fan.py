"""The parts of a fan chart. Each is labelled for a legend, and leaves NaN as a gap."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from forebay.drawing import style
from forebay.drawing.months import month_axis, month_positions
from forebay_core.arrays import Bools, Floats


def draw_fan(
    axes: Axes,
    dates: Sequence[str],
    levels: Sequence[float],
    quantiles: ArrayLike,
    start: tuple[str, float] | None = None,
) -> None:
    """Nested bands and the median of `quantiles` [level, month].

    `start` is the last observed month and its flow, from which the fan then opens.
    """
    values = np.asarray(quantiles, dtype=float).reshape(len(levels), len(dates))
    if start is not None:
        dates = (start[0], *dates)
        values = np.hstack([np.full((len(levels), 1), start[1]), values])
    draw_quantiles(axes, month_positions(dates), levels, values)
    month_axis(axes)


def draw_observed(axes: Axes, dates: Sequence[str], flows: ArrayLike) -> None:
    """The record as a line, broken at months that are NaN or left out."""
    draw_line(axes, *with_gaps(month_positions(dates), flows), "Observed", color=style.OBSERVED)
    month_axis(axes)


def draw_usual_range(axes: Axes, dates: Sequence[str], low: ArrayLike, high: ArrayLike) -> None:
    draw_usual_band(axes, month_positions(dates), low, high)
    month_axis(axes)


def draw_usual_band(axes: Axes, at: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
    """A grey band behind everything else. Its edges show through the fan, to compare the two."""
    if not np.isnan(low).all():
        draw_band(axes, at, low, high, "Past years, 10–90%", style.USUAL, zorder=0.4)
        axes.plot(at, low, at, high, color=style.GUIDE, linewidth=0.5, zorder=1.5)


def draw_quantiles(axes: Axes, at: ArrayLike, levels: Sequence[float], quantiles: Floats) -> None:
    """A fan over any axis. Levels pair off from the outside in, and a spare one is a line."""
    rows = sorted(range(len(levels)), key=levels.__getitem__)
    medians = [row for row in rows if abs(levels[row] - 0.5) < 1e-12]
    others = [row for row in rows if row not in medians]
    pairs = len(others) // 2
    for depth in range(pairs):
        low, high = others[depth], others[-1 - depth]
        label = f"{100 * levels[low]:g}–{100 * levels[high]:g}% range"
        draw_band(axes, at, quantiles[low], quantiles[high], label, _shade(depth, pairs))
    for row in others[pairs : len(others) - pairs]:
        label = f"{100 * levels[row]:g}% quantile"
        draw_line(axes, at, quantiles[row], label, color=style.FORECAST, linestyle=":")
    for row in medians:
        draw_line(axes, at, quantiles[row], "Median", color=style.MEDIAN, linestyle="--")


def draw_line(
    axes: Axes, at: ArrayLike, values: ArrayLike, label: str, color: ColorType, **look: object
) -> None:
    """A line, with a dot for each value that has no neighbour to join."""
    heights = np.asarray(values, dtype=float)
    alone = _alone(~np.isnan(heights))
    dots = {"marker": "o", "markevery": alone.tolist(), "markersize": 3} if alone.any() else {}
    axes.plot(at, heights, label=label, color=color)[0].set(**{"zorder": 3, **dots, **look})


def draw_band(
    axes: Axes,
    at: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    label: str,
    color: ColorType,
    zorder: float = 1,
) -> None:
    """A band, which is a bar where a value has no neighbour to join."""
    x, bottom, top = (np.asarray(values, dtype=float) for values in (at, low, high))
    # The edge keeps a band apart from the one behind it in greyscale.
    edge = tuple(0.8 * part for part in to_rgb(color))
    look = {"facecolor": color, "edgecolor": edge, "linewidth": 0.4, "zorder": zorder}
    axes.fill_between(x, bottom, top, label=label).set(**look)
    for place in np.flatnonzero(_alone(~np.isnan(bottom + top))):
        axes.fill_between(x[place] + np.array([-0.3, 0.3]), bottom[place], top[place]).set(**look)


def with_gaps(periods: ArrayLike, values: ArrayLike) -> tuple[Floats, Floats]:
    """Rising whole periods and their values, with a NaN wherever periods are skipped."""
    at, heights = np.asarray(periods, dtype=float), np.asarray(values, dtype=float)
    gaps = np.flatnonzero(np.diff(at) > 1) + 1
    return np.insert(at, gaps, at[gaps] - 1), np.insert(heights, gaps, np.nan)


def _alone(known: Bools) -> Bools:
    padded = np.pad(known, 1)
    return known & ~padded[:-2] & ~padded[2:]


def _shade(depth: int, bands: int) -> tuple[float, float, float]:
    outer, inner = np.array(to_rgb(style.OUTER_BAND)), np.array(to_rgb(style.INNER_BAND))
    red, green, blue = outer + (inner - outer) * depth / max(bands - 1, 1)
    return red, green, blue
