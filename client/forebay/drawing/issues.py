"""One span's forecast, issue by issue."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from forebay.drawing import marks, style

_MOST_LABELS = 6


@dataclass(frozen=True)
class Points:
    """All that is drawn, with a value for each issue. NaN is unknown."""

    labels: tuple[str, ...]
    middle_name: str
    middles: tuple[float, ...]
    lows: tuple[float, ...]
    highs: tuple[float, ...]
    outcome: float
    unit: str | None
    quantity: str


def draw_issues(points: Points, axes: Axes) -> None:
    at = np.arange(len(points.labels))
    lows, highs = np.array([points.lows, points.highs])
    if not np.isnan(lows + highs).all():
        width = min(10, 150 / at.size)
        axes.vlines(at, lows, highs, style.OUTER_BAND, linewidth=width, label="80% range")
    size = 5 if at.size < 30 else 2
    axes.plot(at, points.middles, "o-", color=style.MEDIAN, ms=size, label=points.middle_name)
    if not np.isnan(points.outcome):
        ends = (-0.5, at.size - 0.5)
        axes.plot(ends, [points.outcome] * 2, "--", color=style.WARNING, label="What came")
    labelled = at[:: -((at.size - 1) // _MOST_LABELS + 1)][::-1]
    axes.set_xticks(labelled, [points.labels[place] for place in labelled])
    names = {place: " ".join(label.split()) for place, label in enumerate(points.labels)}
    axes.fmt_xdata = lambda place: names.get(round(place), "")
    axes.set(xlim=(-0.5, at.size - 0.5), xlabel="Issued with flows through")
    marks.flow_axis(axes, points.unit, points.quantity)
