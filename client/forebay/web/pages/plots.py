"""The charts of `report`, with the values that a pointer or a key reads off them."""

import hashlib
import json
import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from cachetools import LRUCache
from markupsafe import Markup, escape
from matplotlib.axes import Axes

from forebay.page import charts
from forebay.page.figures import numbers
from forebay_core.arrays import Floats

_KEPT_CHARACTERS = 20_000_000
_BACKGROUND = "earlier winters"
"""Its label is on the first of many lines, and tells nothing of the rest."""

_drawn: LRUCache[bytes, Markup] = LRUCache(_KEPT_CHARACTERS, getsizeof=len)


def svg(
    draw: Callable[[charts.Subject, Axes], None],
    subject: charts.Subject,
    size: tuple[float, float],
    name: str,
) -> Markup:
    """As `charts.svg`, with `data-values`. A chart of the same numbers is drawn only once."""
    figure = charts.figure_of(draw, subject, size)
    (axes, *_) = figure.axes
    key = _digest(figure.axes, f"{size} {name}")
    if key not in _drawn:
        drawing = charts.as_svg(figure, name)  # This also lays the axes out.
        values = escape(json.dumps(_values(axes), separators=(",", ":"), ensure_ascii=False))
        _drawn[key] = Markup(str(drawing).replace("<svg", f'<svg data-values="{values}"', 1))
    return _drawn[key]


def _digest(all_axes: list[Axes], place: str) -> bytes:
    digest = hashlib.sha256(place.encode())
    for axes in all_axes:
        left, right = axes.get_xlim()
        dates = axes.format_xdata(math.ceil(left)), axes.format_xdata(math.floor(right))
        words = axes.get_ylabel(), axes.get_legend_handles_labels()[1], dates
        digest.update(repr((words, axes.get_xlim(), axes.get_ylim())).encode())
        paths = [line.get_path() for line in axes.lines]
        for path in (*paths, *(path for one in axes.collections for path in one.get_paths())):
            digest.update(np.asarray(path.vertices).tobytes())
    return digest.digest()


def _values(axes: Axes) -> dict[str, object]:
    """Each stop is how far across the figure it lies, its date, and a text for each of `names`."""
    series: dict[str, dict[int, tuple[float, float]]] = {}
    for label, points in _labelled_points(axes):
        ranges = series.setdefault(label, {})
        for at, value in _on_whole_steps(points):
            low, high = ranges.get(at, (value, value))
            ranges[at] = min(low, value), max(high, value)
    box, (left, right) = axes.get_position(), axes.get_xlim()
    stops = [
        [
            round(box.x0 + box.width * (at - left) / (right - left), 4),
            axes.format_xdata(at),
            *(_text(series, label, at) for label in series),
        ]
        for at in sorted({at for ranges in series.values() for at in ranges})
    ]
    heights = [round(1 - box.y1, 3), round(box.height, 3)]
    return {"axis": axes.get_ylabel(), "heights": heights, "names": list(series), "stops": stops}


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
