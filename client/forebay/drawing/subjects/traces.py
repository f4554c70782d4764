"""Members: how they go on from the record, and how long they stay above each flow."""

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from forebay.drawing import marks, style
from forebay.drawing.fan import draw_line, with_gaps
from forebay.drawing.marks import MOST_MEMBERS
from forebay.drawing.sheet import Picture
from forebay.drawing.subjects.days import finish_days
from forebay.drawing.subjects.records import draw_flows, time_axis
from forebay.labels import site_label
from forebay_core.arrays import Floats, Ints
from forebay_core.contract.limits import FORECAST_DAYS
from forebay_core.contract.traces import Traces
from forebay_core.records.calendar import Step
from forebay_core.records.series import Series

_PERIODS_SHOWN = {Step.DAILY: 731, Step.WEEKLY: 5 * 52, Step.MONTHLY: 15 * 12, Step.ANNUAL: 100}
_MOST_PERIODS_OF_A_BUNDLE = 36
"""Over more, members drawn together are a tangle, and one alone is shown."""
_PERCENTS = np.arange(0.5, 100, 0.5)


def by_site(traces: Traces) -> list[Traces]:
    return [
        replace(traces, sites=(site,), units=(unit,), flows=traces.flows[:, place : place + 1])
        for place, (site, unit) in enumerate(zip(traces.sites, traces.units, strict=True))
    ]


def of_traces(traces: Traces, past: Series | None = None) -> Picture:
    """Of one site, whose record at the same step is `past`."""
    charts = [partial(chart, traces, past) for chart in (_sequence, _durations)]
    site = site_label(traces.sites[0], traces.names.get(traces.sites[0], ""))
    return Picture(site, f"{traces.step} members", charts, widths=(5, 2))


def _sequence(traces: Traces, past: Series | None, axes: Axes) -> None:
    step, periods = traces.step, traces.periods[: _PERIODS_SHOWN[traces.step]]
    is_dated = traces.in_sevens or _is_a_few_weeks(traces)
    is_bundle = is_dated or periods.size <= _MOST_PERIODS_OF_A_BUNDLE
    members = traces.flows[: MOST_MEMBERS if is_bundle else 1, 0, : periods.size]
    if traces.in_sevens:
        periods, members = periods[0] + np.arange(7 * periods.size), members.repeat(7, axis=1)

    def draw(at: Ints, flows: Floats, label: str, color: str, **look: object) -> None:
        if is_dated:
            days, heights = with_gaps(at, flows)
            draw_line(axes, days, heights, label, color, lw=0.8, **look)
        else:
            draw_flows(axes, step, at, flows, label, color, lw=0.8, **look)

    if past is not None:
        recent = past.between(
            periods[0] - max(periods.size, _MOST_PERIODS_OF_A_BUNDLE), periods[-1]
        )
        draw(recent.periods, recent.flows, "Observed", style.OBSERVED)
    for number, flows in enumerate(members):
        label = "" if number else _numbers(traces, len(members))
        draw(periods, flows, label, style.WARNING, zorder=2)
    if is_dated:
        finish_days(axes, traces.units[0], f"{step.capitalize()} flow")
    else:
        time_axis(axes, step, traces.year_start)
        marks.flow_axis(axes, traces.units[0], f"{step.capitalize()} flow")
    axes.set_title("In order" if periods.size >= traces.periods.size else "How it starts")


def _durations(traces: Traces, past: Series | None, axes: Axes) -> None:
    members = traces.flows[:MOST_MEMBERS, 0]
    if past is not None:
        draw_line(axes, _PERCENTS, _exceeded(past.flows), "Observed", style.OBSERVED)
    label = (
        f"{_numbers(traces, len(members))}, all {'days' if _is_a_few_weeks(traces) else 'years'}"
    )
    draw_line(axes, _PERCENTS, _exceeded(members), label, style.WARNING, linestyle="--")
    marks.log_flow_axis(axes, traces.units[0])
    axes.set(title="Duration curve", xlabel="Time exceeded (%)", xlim=(0, 100))


def _is_a_few_weeks(traces: Traces) -> bool:
    return traces.step is Step.DAILY and traces.periods.size <= FORECAST_DAYS


def _exceeded(flows: Floats) -> Floats:
    known = flows[~np.isnan(flows)]
    return np.percentile(known, 100 - _PERCENTS) if known.size else np.nan * _PERCENTS


def _numbers(traces: Traces, count: int) -> str:
    first = traces.first_member
    return f"Member {first}" if count == 1 else f"Members {first} to {first + count - 1}"
