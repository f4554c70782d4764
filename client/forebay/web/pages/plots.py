"""The values that a pointer or a key reads off a chart."""

import json
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from forebay.page.figures import numbers
from forebay_core.arrays import Floats

_BACKGROUND = "earlier winters"
"""Their line has many values for each day."""


def values_of(axes: Axes) -> str:
    """As JSON. A stop is how far across the axes it lies, its date, and a text for each name."""
    series: dict[str, dict[int, tuple[float, float]]] = {}
    for label, points in _labelled_points(axes):
        ranges = series.setdefault(label, {})
        for at, value in _on_whole_steps(points):
            low, high = ranges.get(at, (value, value))
            ranges[at] = min(low, value), max(high, value)
    left, right = axes.get_xlim()
    stops = [
        [
            round((at - left) / (right - left), 4),
            axes.format_xdata(at),
            *(_text(series, label, at) for label in series),
        ]
        for at in sorted({at for ranges in series.values() for at in ranges})
    ]
    values = {"axis": axes.get_ylabel(), "names": list(series), "stops": stops}
    return json.dumps(values, separators=(",", ":"), ensure_ascii=False)


def _labelled_points(axes: Axes) -> Iterator[tuple[str, Floats]]:
    """The lines and then the bands of the legend, each with its [point, 2]."""
    for line in axes.lines:
        label = str(line.get_label())
        if label and not label.startswith("_") and not label.endswith(_BACKGROUND):
            yield label, np.asarray(line.get_xydata(), dtype=float)
    for band in reversed(axes.collections):
        if (label := str(band.get_label())) and not label.startswith("_"):
            for path in band.get_paths():
                yield label, np.asarray(path.vertices, dtype=float)


def _on_whole_steps(points: Floats) -> Iterator[tuple[int, float]]:
    """The points at whole days or months, and each of those that a level stretch runs across."""
    known = points[np.isfinite(points).all(axis=1)].tolist() if points.size else []
    for (x, y), (next_x, next_y) in pairwise([*known, (math.nan, math.nan)]):
        if x == round(x):
            yield round(x), y
        elif y == next_y:
            days = range(math.ceil(min(x, next_x)), math.ceil(max(x, next_x)))
            yield from ((day, y) for day in days)


def _text(series: dict[str, dict[int, tuple[float, float]]], label: str, at: int) -> str:
    ends = series[label].get(at)
    is_forecast = label == "Median" or label.endswith("range")
    # A fan opens from the last observed value, which is no forecast.
    if ends is None or (is_forecast and at in series.get("Observed", ())):
        return ""
    return " to ".join(dict.fromkeys(numbers(end)(end) for end in ends))
