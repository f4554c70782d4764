"""A track record: skill with its interval, and how often the range held the outcome."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from forebay.drawing import marks, style
from forebay.drawing.fan import draw_line
from forebay.drawing.sheet import Chart, Picture
from forebay_core.arrays import Floats, Ints
from forebay_core.contract.requests import REFERENCE
from forebay_core.contract.results import AnnualSkill
from forebay_core.forecasting.verification.annual import AnnualHindcast
from forebay_core.forecasting.verification.hindcast import Hindcast
from forebay_core.records.calendar import MONTH_NAMES

_PROMISED_COVERAGE = 80
_SKILL = "Skill is the share by which the error (CRPS) is below that of {}."
_INTERVALS = "Bars are 90% intervals."


def of_hindcast(hindcast: Hindcast) -> Picture:
    scores, subject = hindcast.scores, f"hindcast of {hindcast.model}"
    remarks = [_origins(hindcast), _SKILL.format(hindcast.reference)]
    starts = np.unique(scores.origin_month).size
    if starts > 1 and (ends := np.unique((scores.origin_month + scores.lead - 1) % 12)).size == 1:
        subject += f", for the season that ends in {MONTH_NAMES[ends[0]]}"
    if 1 < starts < scores.lead.size:
        remarks[1] += " A dot marks skill whose 90% interval lies above zero."
        charts = [partial(_skill_by_start, hindcast), partial(_coverage_by_start, hindcast)]
    else:
        remarks[1] += f" {_INTERVALS}"
        charts = [partial(_skill, hindcast), partial(_coverage, hindcast)]
    return Picture(hindcast.site, subject, charts, remarks)


def of_annual_hindcast(hindcast: AnnualHindcast) -> Picture:
    def coverage(axes: Axes) -> None:
        for index, (method, scores) in enumerate(_reference_last(hindcast.scores).items()):
            marks.draw_series(axes, scores.lead, 100 * scores.coverage, method, index)
        _coverage_axis(axes)
        marks.count_axis(axes, "Lead (years)")

    charts: list[Chart] = [partial(draw_annual_skill, hindcast.scores), coverage]
    remarks = [_origins(hindcast), f"{_SKILL.format('the mean of earlier years')} {_INTERVALS}"]
    return Picture(hindcast.site, f"hindcast of {hindcast.subject}", charts, remarks)


def draw_annual_skill(by_method: Mapping[str, AnnualSkill], axes: Axes) -> None:
    methods = [method for method in by_method if method != REFERENCE]
    for index, method in enumerate(methods):
        scores, aside = by_method[method], 0.14 * (index - (len(methods) - 1) / 2)
        look = style.series_style(index) | {"linestyle": "none", "label": method}
        interval = scores.skill_low, scores.skill_high
        marks.draw_estimates(axes, scores.lead + aside, scores.skill, *interval, **look)
    _skill_axis(axes)
    marks.count_axis(axes, "Lead (years)")


def _reference_last(by_method: Mapping[str, AnnualSkill]) -> dict[str, AnnualSkill]:
    """The reference has no skill to draw, and so must not shift the others' colours."""
    return dict(sorted(by_method.items(), key=lambda item: item[0] == REFERENCE))


def _origins(hindcast: Hindcast | AnnualHindcast) -> str:
    return f"Origins from {hindcast.first_origin} to {hindcast.last_origin}."


def _skill(hindcast: Hindcast, axes: Axes) -> None:
    scores = hindcast.scores
    marks.draw_estimates(axes, _places(hindcast), scores.skill, scores.skill_low, scores.skill_high)
    _skill_axis(axes)
    _lead_axis(axes, hindcast)


def _coverage(hindcast: Hindcast, axes: Axes) -> None:
    shares = 100 * hindcast.scores.coverage
    draw_line(axes, _places(hindcast), shares, "", style.FORECAST, marker="o", linestyle="none")
    _coverage_axis(axes)
    _lead_axis(axes, hindcast)


def _is_by_start(hindcast: Hindcast) -> bool:
    return np.unique(hindcast.scores.origin_month).size > 1


def _places(hindcast: Hindcast) -> Ints:
    """A season's rows run from its earliest origin to its latest."""
    leads = hindcast.scores.lead
    return np.argsort(np.argsort(-leads, kind="stable")) if _is_by_start(hindcast) else leads


def _lead_axis(axes: Axes, hindcast: Hindcast) -> None:
    if _is_by_start(hindcast):
        names = [MONTH_NAMES[month - 1][:3] for month in hindcast.scores.origin_month]
        axes.set_xticks(_places(hindcast), names, rotation=90)
        axes.set_xlabel("Last month observed")
    else:
        is_split = hindcast.reference == "fragments"
        marks.count_axis(axes, "Month of the year that is split" if is_split else "Lead (months)")


def _skill_axis(axes: Axes) -> None:
    marks.draw_zero(axes)
    axes.set(title="Skill", ylabel="Skill (%)")


def _coverage_axis(axes: Axes) -> None:
    label = f"{_PROMISED_COVERAGE}%, as promised"
    axes.axhline(_PROMISED_COVERAGE, label=label, color=style.GUIDE, linestyle="--", linewidth=0.8)
    axes.set(title="Coverage", ylabel="Outcomes in the 10–90% range (%)", ylim=(0, 102))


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
    axes.set(xlabel="Lead (months)", ylabel="Last month observed")
    marks.whole_ticks(axes.xaxis)
