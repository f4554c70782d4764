"""The policies that do not know the future. They differ only in the power that they set."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from heapq import merge
from itertools import groupby
from typing import Any

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract.requests import ForecastRequest
from forebay_core.forecasting.models.interface import Block, Model
from forebay_core.forecasting.models.registry import build_model
from forebay_core.forecasting.models.shocks import reference_shocks
from forebay_core.forecasting.outlooks.predictor_uses import predictor_uses
from forebay_core.forecasting.verification import replay
from forebay_core.forecasting.verification.served import sites_at
from forebay_core.operation.cascade.balance import Plan, Policy, Sharing
from forebay_core.operation.cascade.course import Course
from forebay_core.operation.cascade.dynamic import Prospect, power_to_set
from forebay_core.operation.cascade.inflow import draw_flows
from forebay_core.operation.cascade.sharing import in_step
from forebay_core.operation.reservoir.dynamic import planning_model, planning_spans
from forebay_core.operation.reservoir.inflow_chain import (
    TRACE_MONTHS,
    stages_through,
    wetness_through,
)
from forebay_core.records.calendar import last_day_of

_INFORMED_MEMBERS = 1_000

_POWERS: dict[str, Callable[[Prospect], Floats]] = {
    "none": Prospect.steady,
    "forecast": lambda prospect: prospect.on_the_mean().solved()[0],
    "stochastic": lambda prospect: prospect.solved()[0],
}
"""Each policy's power, as [stage, wetness, rung]."""


def policies(course: Course, names: Sequence[str]) -> dict[str, Policy]:
    """Those named. Until the past is long enough to plan on, each gives all that is wanted."""
    inflows = course.works.output_to_sea @ course.gains
    sharings: dict[str, dict[int, Sharing]] = {name: {} for name in names}
    curves: dict[str, dict[int, Floats]] = {name: {} for name in names}

    def plan(span: range, prospect: Prospect, name: str) -> None:
        wetness = wetness_through(
            prospect.stages, inflows[span.start - course.first_month :][: len(span)]
        )
        powers = wetness @ _POWERS[name](prospect)[stages_through(len(wetness))]
        curves[name].update(zip(span, powers, strict=False))
        sharings[name].update(dict.fromkeys(span, prospect.sharing))

    for span, prospect in _from_flows(course):
        for name in names:
            plan(span, prospect, name)
    # A plan follows the rivers by their flows alone, so news of snow takes a new one each month.
    if informed := [name for name in names if name != "none"]:
        for span, prospect in _from_predictors(course):
            for name in informed:
                plan(span, prospect, name)
    return {name: _following(course, curves[name], sharings[name]) for name in names}


def _following(
    course: Course, curves: Mapping[int, Floats], sharings: Mapping[int, Sharing]
) -> Policy:
    works, aim, unplanned = course.works, course.aim, in_step(course.works)

    def plan(month: int, storage: Floats) -> Plan:
        if month not in curves:
            return Plan(np.full(storage.shape[1], aim.most(month)), unplanned)
        return Plan(power_to_set(works, aim, month, curves[month], storage), sharings[month])

    return plan


def _from_flows(course: Course) -> Iterator[tuple[range, Prospect]]:
    """Runs of months, each with its prospect from the sites' model of the natural power."""
    works, model = course.works, _model(course)
    block = Block.of_flows(course.first_known, (course.known_gains @ works.output_to_sea)[None])
    spans = _spans(course)
    for origin, state in replay.states(model, block, spans):
        if model.ready(state)[0]:
            past = course.known_gains[: origin + 1 - course.first_known]
            shocks = reference_shocks(TRACE_MONTHS)[None]
            traces = model.predict(state, TRACE_MONTHS).traces(shocks)[0]
            usual = Block.of_flows(course.first_known, past.T)
            yield spans[origin], Prospect.of(works, course.aim, origin + 1, traces, usual)


def _from_predictors(course: Course) -> Iterator[tuple[range, Prospect]]:
    """Each month that predictors had a say in, with its prospect from the members then served."""
    records, months = course.records, course.months.tolist()
    if not any(record.predictors for record in records.values()):
        return
    days = [last_day_of(month - 1) for month in months]
    asked = {
        site: ForecastRequest(site=site, months=TRACE_MONTHS, members=_INFORMED_MEMBERS)
        for site in records
    }
    served = merge(*(sites_at(one, days) for one in records.values()), key=lambda pair: pair[0])
    for _, pairs in groupby(served, key=lambda pair: pair[0]):
        sites = {site.record.site: site for _, site in pairs}
        uses = (use for site in sites.values() for use in predictor_uses(site))
        if len(sites) == len(records) and any(use.status == "used" for use in uses):
            drawn = draw_flows(course.works.cascade, sites, asked)
            gains = course.works.cascade.gains(drawn.flows).transpose(1, 2, 0)
            first = drawn.months.start
            yield drawn.months[:1], Prospect.of_members(course.works, course.aim, first, gains)


def _model(course: Course) -> Model[Any]:
    """That of the site whose flow holds the most power for each m3/s."""
    weights = course.works.cascade.power_weights
    model = build_model(course.records[max(sorted(weights), key=weights.__getitem__)].settings)
    return planning_model(model)


def _spans(course: Course) -> dict[int, range]:
    """Generated years keep the plan from the whole record."""
    months = range(course.first_month, course.months[-1] + 1)
    if months.start >= course.first_known + len(course.known_gains):
        return {months.start - 1: months}
    return planning_spans(course.first_known, months)
