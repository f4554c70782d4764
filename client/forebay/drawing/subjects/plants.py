"""What a plant can count on: duration curves, usable flow, firm flow and a typical year."""

import numpy as np
from matplotlib.axes import Axes

from forebay.drawing import marks, style
from forebay.drawing.fan import draw_band, draw_line, with_gaps
from forebay.drawing.subjects.tables import draw_columns, numbers, parts
from forebay_core.contract.description import Description


def duration(described: Description, axes: Axes) -> None:
    days, low, high = (numbers(described, name) for name in ("days", "lowest", "highest"))
    draw_band(axes, days, low, high, "Range of single years", style.USUAL, zorder=0.4)
    labels = {"flow": "All years pooled", "vertical_average": "Mean of the years' curves"}
    draw_columns(axes, described, "days", labels)
    _duration_axes(axes, described)


def duration_by_year(described: Description, axes: Axes) -> None:
    *earlier, (_, latest) = parts(described, "date")
    for number, (_, year) in enumerate(earlier):
        curve = numbers(year, "days"), numbers(year, "flow")
        draw_line(axes, *curve, "" if number else "Earlier years", style.INNER_BAND, lw=0.5)
    curve = numbers(latest, "days"), numbers(latest, "flow")
    draw_line(axes, *curve, "The last whole year", style.OBSERVED)
    _duration_axes(axes, described)


def _duration_axes(axes: Axes, described: Description) -> None:
    marks.log_flow_axis(axes, described.unit)
    axes.set(xlabel="Days a year on which the flow is reached", xlim=(0, 367))
    share = axes.secondary_xaxis(
        "top", (lambda d: np.divide(d, 3.65), lambda p: np.multiply(p, 3.65))
    )
    share.set_xlabel("Share of the time (%)")


def usable_flow(described: Description, axes: Axes) -> None:
    years = numbers(described, "date")
    axes.bar(years, numbers(described, "river_flow"), color=style.OUTER_BAND, label="River")
    axes.bar(years, numbers(described, "usable_flow"), color=style.FORECAST, label="Usable")
    marks.count_axis(axes, "Year")
    marks.flow_axis(axes, described.unit, "Annual flow")


def firm_flow(described: Description, axes: Axes) -> None:
    percents = 100 * numbers(described, "probability")
    order = np.argsort(percents)
    labels = {"firm_flow": "Firm flow", "lognormal": "With no skew", "observed": "Observed"}
    for index, (column, label) in enumerate(labels.items()):
        flows = numbers(described, column)
        marks.draw_series(axes, percents[order], flows[order], label, index)
    customary = numbers(described, "mean_355_day_flow")[:1]
    axes.plot(percents[order[[0, -1]]], customary.repeat(2), c="k", label="Mean 355-day flow")
    axes.set_xlabel("Chance that a year falls below it (%)")
    marks.flow_axis(axes, described.unit, "3-day flow")


def representative_year(described: Description, axes: Axes) -> None:
    years, flows = numbers(described, "date"), numbers(described, "flow")
    draw_line(axes, *with_gaps(years, flows), "Observed", style.OBSERVED, lw=0.8, zorder=2)
    for column, label, marker, size, color in (
        ("passes", "Passes all three tests", "o", 6, style.FORECAST),
        ("representative", "Representative", "*", 14, style.WARNING),
    ):
        if (rows := np.array(described.table[column], dtype=bool)).any():
            axes.plot(years[rows], flows[rows], marker, label=label, ms=size, color=color)
    marks.count_axis(axes, "Year")
    marks.flow_axis(axes, described.unit, "Annual flow")
