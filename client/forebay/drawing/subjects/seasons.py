"""The topics that take each week or month as a sample: moments, distributions, correlations."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from scipy.special import ndtri

from forebay.drawing import marks, style
from forebay.drawing.fan import draw_line
from forebay.drawing.sheet import Picture
from forebay.drawing.subjects.tables import draw_columns, numbers, parts, picture
from forebay_core.contract.description import Description
from forebay_core.numerics.statistics.distributions import FAMILIES
from forebay_core.records.calendar import MONTH_NAMES, Step

_TICKED_CHANCES = (1, 10, 50, 90, 99)


def moments(described: Description) -> Picture:
    def sizes(axes: Axes) -> None:
        draw_columns(axes, described, "season", {"mean": "Mean", "sd": "Standard deviation"})
        _season_axis(axes.xaxis, described)
        marks.flow_axis(axes, described.unit)

    def shapes(axes: Axes) -> None:
        labels = {"cv": "Coefficient of variation", "skew": "Skew", "lag_1": "Lag-1 correlation"}
        for index, (column, label) in enumerate(labels.items(), start=2):
            values = numbers(described, column)
            marks.draw_series(axes, numbers(described, "season"), values, label, index)
        _season_axis(axes.xaxis, described)
        marks.draw_zero(axes)
        axes.set_ylabel("Coefficient (no unit)")

    return picture(described, [sizes, shapes])


def distributions(described: Description) -> Picture:
    """On normal probability paper, where the tails have room."""
    return picture(described, [partial(_fits, rows) for _, rows in parts(described, "season")])


def _fits(season: Description, axes: Axes) -> None:
    at, flows = ndtri(numbers(season, "probability")), numbers(season, "flow")
    for index, family in enumerate(FAMILIES):
        if not np.isnan(fitted := numbers(season, family.replace("-", "_"))).all():
            look = style.series_style(index) | style.Look(marker="")
            draw_line(axes, at, fitted, family, **look, lw=1, zorder=1.5)
    axes.plot(at, flows, "o", label="Observed", color=style.OBSERVED, markersize=2.2)
    axes.set_xticks(ndtri(np.array(_TICKED_CHANCES) / 100), list(map(str, _TICKED_CHANCES)))
    style.label_flow_axis(axes, season.unit)
    # A poor fit may leave the chart, but must not flatten the record.
    if (spread := np.ptp(flows)) > 0:
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, flows.min() - spread / 4), min(high, flows.max() + spread / 2))
    axes.set(title=_season_name(season), xlabel="Chance of not exceeding (%)")
    axes.grid(axis="x")


def correlations(described: Description) -> Picture:
    def matrix(axes: Axes) -> None:
        rows, columns = (
            numbers(described, name).astype(int) for name in ("season", "other_season")
        )
        cells = np.full((rows.max(), rows.max()), np.nan)
        cells[rows - 1, columns - 1] = numbers(described, "correlation")
        marks.draw_matrix(axes, cells, "Correlation", 1)
        _season_axis(axes.yaxis, described)
        _season_axis(axes.xaxis, described)
        axes.set_xlabel(f"The {axes.get_xlabel().lower()} that follows it")

    if _step(described) is Step.ANNUAL:
        return _by_lag(described, {"correlation": ""})
    return picture(described, [matrix])


def correlations_by_lag(described: Description) -> Picture:
    return _by_lag(described, {"correlation": "Flows", "log": "Logarithms", "partial": "Partial"})


def _by_lag(described: Description, labels: dict[str, str]) -> Picture:
    def chart(axes: Axes) -> None:
        draw_columns(axes, described, "lag", labels)
        marks.draw_zero(axes)
        marks.count_axis(axes, f"Lag ({_period(described)}s)")
        axes.set_ylabel("Correlation")

    return picture(described, [chart])


def _step(described: Description) -> Step:
    return Step(str(described.table["step"][0]))


def _period(described: Description) -> str:
    return {Step.WEEKLY: "week", Step.MONTHLY: "month", Step.ANNUAL: "year"}[_step(described)]


def _season_name(season: Description) -> str:
    number = int(numbers(season, "season")[0])
    if _step(season) is Step.MONTHLY:
        return MONTH_NAMES[number - 1]
    return f"Week {number}" if _step(season) is Step.WEEKLY else "Whole years"


def _season_axis(axis: Axis, described: Description) -> None:
    axis.set_label_text(_period(described).capitalize())
    if _step(described) is Step.MONTHLY:
        axis.set_ticks(range(1, 13), marks.month_initials(range(1, 13)))
    else:
        axis.set_ticks([1, 13, 26, 39, 52] if _step(described) is Step.WEEKLY else [])
