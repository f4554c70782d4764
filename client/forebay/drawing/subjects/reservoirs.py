"""A reservoir: the year that advice leads to, and what each way of operating would have saved."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.scale import SymmetricalLogScale

from forebay.drawing import marks, style
from forebay.drawing.fan import draw_fan, draw_line
from forebay.drawing.months import month_axis, month_positions
from forebay.drawing.sheet import Picture
from forebay.drawing.subjects.outlooks import provenance
from forebay.labels import site_label
from forebay_core.contract.reservoir import Advice
from forebay_core.operation.reservoir.results import PolicyScore, ReservoirStudy

_LINEAR_SAVINGS = 100
"""In percent, on each side. A policy can lose many times over, which would flatten the others."""
_EXPERIMENTS = {
    "error": "what errors in a forecast cost",
    "scheme": "what each forecasting scheme saves",
    "short-forecast": "what a short forecast saves",
}


def of_advice(advice: Advice) -> Picture:
    charts = [partial(chart, advice) for chart in (draw_storage, _releases, _chances)]
    remarks = [provenance(advice)]
    site = site_label(advice.site, advice.name)
    return Picture(site, "storage under the advised releases", charts, remarks, (1,))


def draw_storage(advice: Advice, axes: Axes) -> None:
    start = advice.origin, advice.storage
    draw_fan(axes, advice.dates, advice.levels, advice.storage_quantiles, start)
    draw_line(axes, month_positions(advice.dates), advice.capacity, "Capacity", style.OBSERVED)
    if advice.dead_storage:
        axes.axhline(advice.dead_storage, color=style.WARNING, linestyle="-.", label="Dead storage")
    marks.flow_axis(axes, advice.unit, "Storage")
    _advised_months(axes, advice, "Storage at the month's end")


def _releases(advice: Advice, axes: Axes) -> None:
    at = month_positions(advice.dates)
    axes.bar(at, advice.releases, 0.6, color=style.INNER_BAND, label="Release")
    axes.hlines(advice.demand, at - 0.4, at + 0.4, style.WARNING, label="Demand", linewidth=2)
    marks.flow_axis(axes, advice.unit, "Volume")
    _advised_months(axes, advice, "Release: the first is the advice, and the others are medians")


def _chances(advice: Advice, axes: Axes) -> None:
    chances = {
        "Spill": advice.spill_chance,
        "Any cut": advice.shortage_chance,
        "A cut over 10%": advice.deep_shortage_chance,
    }
    for index, (label, chance) in enumerate(chances.items(), start=2):
        marks.draw_series(axes, month_positions(advice.dates), 100 * chance, label, index)
    axes.set(ylabel="Chance (%)", ylim=(-3, 103))
    _advised_months(axes, advice, "Chances of a spill, and of a release under the demand")


def _advised_months(axes: Axes, advice: Advice, title: str) -> None:
    at = month_positions(advice.dates)
    month_axis(axes)
    axes.set(title=title, xlim=(at[0] - 1.2, at[-1] + 0.6))


def of_study(study: ReservoirStudy) -> Picture:
    span = f"from {study.first} to {study.last}" if study.first else "generated"
    remarks = [
        f"{study.months:,} months {span}, model {study.model}.",
        "Saving is of the loss with no policy.",
    ]
    tried = [score for score in study.scores if score.policy != "none"]
    if np.isnan([score.saving for score in tried]).all():
        chart = partial(marks.say, words="There is no loss to save,\nor no policy to save it.")
    elif study.experiment:
        chart = partial(_experiment, tried)
    else:
        chart = partial(_policies, tried)
        remarks.append("Bars are 90% intervals. Only perfect knows the future.")
    subject = _EXPERIMENTS.get(study.experiment or "", "what each policy saves")
    return Picture(site_label(study.site, study.name), subject, [chart], remarks)


def _policies(scores: Sequence[PolicyScore], axes: Axes) -> None:
    rows = np.arange(len(scores))
    savings, lows, highs = (
        100 * np.array([(s.saving, s.saving_low, s.saving_high) for s in scores]).T
    )
    axes.axvline(0, color=style.GUIDE, linewidth=0.8)
    axes.hlines(rows, lows, highs, style.INNER_BAND, linewidth=3)
    axes.plot(savings, rows, "o", color=style.MEDIAN, markersize=6)
    for row, saving in enumerate(savings.tolist()):
        text = f"{saving:z,.0f}%".replace("-", "−")
        axes.annotate(text, (saving, row), (0, 5), textcoords="offset points", ha="center", size=8)
    _saving_axis(axes, "x")
    axes.set_yticks(rows, [score.policy for score in scores])
    axes.set_ylim(len(scores) - 0.5, -0.8)
    axes.grid(axis="x")


def _experiment(scores: Sequence[PolicyScore], axes: Axes) -> None:
    """The paper's curves of saving against the horizon, or against the months forecast."""
    is_short = scores[0].forecast_months is not None
    curves = defaultdict(list)
    for score in scores:
        if is_short:
            curves[f"Horizon of {score.horizon} months"].append(
                (score.forecast_months, score.saving)
            )
        else:
            label = score.policy if score.error is None else f"σ = {score.error:.1f}"
            curves[label].append((score.horizon, score.saving))
    for index, (label, points) in enumerate(curves.items()):
        months, savings = np.array(points, dtype=float).T
        look = style.series_style(index)
        if scores[0].error is not None:
            look |= {"color": colormaps["cividis"](0.9 * index / len(curves)), "linestyle": "-"}
        axes.plot(months, 100 * savings, label=label, **look)
    marks.draw_zero(axes)
    marks.count_axis(
        axes, "Months forecast, the rest taken as dry" if is_short else "Horizon (months)"
    )
    _saving_axis(axes, "y")


def _saving_axis(axes: Axes, side: Literal["x", "y"]) -> None:
    axis = axes.xaxis if side == "x" else axes.yaxis
    low, high = axis.get_data_interval()
    axis.set_label_text("Saving (%)")
    if low < -1.5 * _LINEAR_SAVINGS:
        scale = SymmetricalLogScale(axis, linthresh=_LINEAR_SAVINGS, linscale=1)
        axes.set(**{f"{side}scale": scale})
        decades = 10.0 ** np.arange(2, np.log10(-low) + 1)
        losses = decades if low < -10 * _LINEAR_SAVINGS else np.array([100, 200, 500, 1000])
        axis.set_ticks([*-losses[::-1], -50, 0, 50, 100])
        axes.set(**{f"{side}lim": (1.4 * low, max(high, 0) + 15)})
        axis.set_label_text(f"Saving (%), log below −{_LINEAR_SAVINGS}")
    style.spell_numbers(axis)
