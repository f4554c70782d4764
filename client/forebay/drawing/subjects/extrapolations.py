"""Coming years after the past ones, and how the method has done."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from forebay.drawing import marks, style
from forebay.drawing.fan import draw_line, with_gaps
from forebay.drawing.sheet import Picture
from forebay.drawing.subjects.hindcasts import draw_skill
from forebay.drawing.subjects.outlooks import provenance
from forebay.labels import site_label
from forebay_core.contract.requests import REFERENCE
from forebay_core.contract.results import Extrapolation
from forebay_core.records.calendar import MONTH_NAMES
from forebay_core.records.series import Series

_RECENT_YEARS = 50


def of_extrapolation(answer: Extrapolation, past: Series | None = None) -> Picture:
    """`past` has the known values of the answer's subject."""
    site = site_label(answer.site, answer.name)
    years, remarks = partial(_years, answer, past), [provenance(answer)]
    if answer.model == REFERENCE:
        return Picture(site, answer.subject, [years], remarks)
    remarks.append(answer.scores.verdict(answer.model))
    if np.isnan(answer.scores.skill).all():
        return Picture(site, answer.subject, [years], remarks)
    skill = partial(draw_skill, {one.model: one.scores for one in (answer, *answer.routes)})
    return Picture(site, answer.subject, [years, skill], remarks, (5, 2))


def _years(answer: Extrapolation, past: Series | None, axes: Axes) -> None:
    at = np.array(answer.dates, dtype=int)
    if past is not None and (earlier := past.between(0, at[0] - 1)).flows.size:
        recent = earlier.between(at[0] - _RECENT_YEARS, at[0])
        line = with_gaps(recent.periods, recent.flows)
        draw_line(axes, *line, "Observed", style.OBSERVED, lw=1, marker=".", markevery=1)
        label = "Mean of all past years"
        axes.axhline(earlier.flows.mean(), label=label, color=style.GUIDE, lw=0.8, zorder=2)
    # Each year is a block of its own, since its value owes little to the one before.
    sides = np.add.outer(at, [-0.5, 0.5]).ravel()
    quantiles, mean = answer.quantiles.repeat(2, axis=1), answer.mean.repeat(2)
    marks.draw_forecast(axes, sides, answer.levels, quantiles, mean)
    first, last = (
        MONTH_NAMES[int(months[0][-2:]) - 1][:3]
        for months in (answer.first_months, answer.last_months)
    )
    marks.count_axis(axes, "Year" if (first, last) == ("Jan", "Dec") else f"Year ({first}–{last})")
    marks.flow_axis(axes, answer.unit)
    axes.set_title("Year by year")
