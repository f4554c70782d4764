"""A track record: skill with its interval, and how often the range held the outcome."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from forebay.drawing import marks, style
from forebay.drawing.fan import draw_line
from forebay.drawing.sheet import Picture
from forebay.labels import site_label
from forebay_core.arrays import Floats
from forebay_core.contract.requests import REFERENCE
from forebay_core.forecasting.verification.results import (
    AnyHindcast,
    Hindcast,
    Scores,
    Skill,
    scores_by_forecaster,
)
from forebay_core.records.calendar import MONTH_NAMES, PERIOD_NAMES, month_name

_PROMISED_COVERAGE = 80
_Draw = Callable[[Mapping[str, Scores], Axes], None]


def of_hindcast(hindcast: AnyHindcast, rivals: Sequence[AnyHindcast] = ()) -> Picture:
    """`rivals` are the same hindcast by other models, each of which is a further series."""
    results = [hindcast, *rivals]
    first, last = min(it.first_origin for it in results), max(it.last_origin for it in results)
    remark = f"Skill is the share by which the error (CRPS) is below that of {hindcast.reference}."
    scores, draws = scores_by_forecaster(*results), (draw_skill, _draw_coverage)
    if not (
        isinstance(hindcast, Hindcast)
        and hindcast.season is None
        and hindcast.scores.origin_month.any()
    ):
        remark += " Bars are 90% intervals."
        charts = [partial(_by_lead, draw, hindcast, scores) for draw in draws]
    elif rivals:
        remark += f" Bars are 90% intervals. Only the first {PERIOD_NAMES[hindcast.step]} is shown."
        charts = [partial(_first_lead_by_start, draw, hindcast, scores) for draw in draws]
    else:
        remark += " A dot marks skill whose 90% interval lies above zero."
        charts = [partial(_skill_by_start, hindcast), partial(_coverage_by_start, hindcast)]
    models = f", by {', '.join(scores)}" if isinstance(hindcast, Hindcast) else ""
    return Picture(
        site_label(hindcast.site, hindcast.name),
        f"hindcast of {hindcast.subject}{models}",
        charts,
        [f"Origins from {first} to {last}.", remark],
    )


def draw_skill(by_forecaster: Mapping[str, Scores], axes: Axes) -> None:
    """The forecasters side by side at each lead. The reference has no skill to draw."""
    names = [name for name in by_forecaster if name != REFERENCE]
    for index, name in enumerate(names):
        scores, aside = by_forecaster[name], 0.14 * (index - (len(names) - 1) / 2)
        look = style.series_style(index) | style.Look(linestyle="none")
        interval = scores.skill_low, scores.skill_high
        marks.draw_estimates(axes, scores.lead + aside, scores.skill, *interval, label=name, **look)
    marks.draw_zero(axes)
    axes.set(title="Skill", ylabel="Skill (%)")
    marks.count_axis(axes, "Lead (years)")


def _draw_coverage(by_forecaster: Mapping[str, Scores], axes: Axes) -> None:
    # The reference comes last, so that the others have the colours of their skill.
    for index, name in enumerate(sorted(by_forecaster, key=REFERENCE.__eq__)):
        scores = by_forecaster[name]
        look = style.series_style(index) | {"linestyle": "none"}
        # Later marks are hollow, so that equal scores do not hide each other.
        fill = "none" if index else "full"
        draw_line(axes, scores.lead, 100 * scores.coverage, name, fillstyle=fill, **look)
    label = f"{_PROMISED_COVERAGE}%, as promised"
    axes.axhline(_PROMISED_COVERAGE, label=label, color=style.GUIDE, linestyle="--", linewidth=0.8)
    axes.set(title="Coverage", ylabel="Outcomes in the 10–90% range (%)", ylim=(0, 102))


def _by_lead(draw: _Draw, hindcast: AnyHindcast, scores: Mapping[str, Scores], axes: Axes) -> None:
    draw(scores, axes)
    if isinstance(hindcast, Hindcast) and hindcast.season is not None:
        # A season's origins run from the earliest, which has the longest lead.
        names = [month_name(month - 1)[:3] for month in hindcast.scores.origin_month]
        axes.set_xticks(hindcast.scores.lead, names, rotation=90)
        axes.set_xlabel(_origin_label(hindcast))
        axes.invert_xaxis()
    elif hindcast.reference == "fragments":
        marks.count_axis(axes, "Month of the year that is split")
    else:
        marks.count_axis(axes, f"Lead ({PERIOD_NAMES[hindcast.step]}s)")


def _first_lead_by_start(
    draw: _Draw, hindcast: Hindcast, scores: Mapping[str, Scores], axes: Axes
) -> None:
    def along_the_months(skill: Scores) -> Skill:
        firsts = {name: values[skill.lead == 1] for name, values in skill if len(values)}
        return Skill(**firsts | {"lead": firsts["origin_month"]})

    draw({model: along_the_months(skill) for model, skill in scores.items()}, axes)
    axes.set_xticks(range(1, 13), [name[:3] for name in MONTH_NAMES], rotation=90)
    axes.set_xlabel(_origin_label(hindcast))


def _origin_label(hindcast: Hindcast) -> str:
    return "Last whole month observed" if hindcast.origin_day else "Last month observed"


def _skill_by_start(hindcast: Hindcast, axes: Axes) -> None:
    scores = hindcast.scores
    _by_start(axes, hindcast, 100 * scores.skill, "Skill (%)", 60)
    proven = scores.skill_low > 0
    axes.plot(scores.lead[proven], scores.origin_month[proven], "o", ms=3, c="black", mec="white")
    axes.set_title("Skill")


def _coverage_by_start(hindcast: Hindcast, axes: Axes) -> None:
    excess = 100 * hindcast.scores.coverage - _PROMISED_COVERAGE
    _by_start(axes, hindcast, excess, f"Points over the promised {_PROMISED_COVERAGE}%", 20)
    axes.set_title("Coverage of the 10–90% range")


def _by_start(axes: Axes, hindcast: Hindcast, values: Floats, label: str, reach: float) -> None:
    scores = hindcast.scores
    cells = np.full((12, scores.lead.max()), np.nan)
    cells[scores.origin_month - 1, scores.lead - 1] = values
    marks.draw_matrix(axes, cells, label, reach)
    axes.set_yticks(range(1, 13), [name[:3] for name in MONTH_NAMES])
    axes.set(xlabel=f"Lead ({PERIOD_NAMES[hindcast.step]}s)", ylabel=_origin_label(hindcast))
    marks.whole_ticks(axes.xaxis)
