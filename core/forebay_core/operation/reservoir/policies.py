"""The policies by name. Only `perfect` sees a month before it has decided that month's release."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract.requests import ForecastRequest
from forebay_core.forecasting.models.interface import CarriesOn, Model
from forebay_core.forecasting.models.shocks import reference_shocks
from forebay_core.forecasting.outlooks.predictor_uses import predictor_uses
from forebay_core.forecasting.outlooks.projection import Projection, project
from forebay_core.forecasting.verification import replay
from forebay_core.forecasting.verification.served import sites_at
from forebay_core.operation.reservoir import dynamic
from forebay_core.operation.reservoir.balance import Policy
from forebay_core.operation.reservoir.course import Course
from forebay_core.operation.reservoir.hedging import hedging
from forebay_core.operation.reservoir.inflow_chain import TRACE_MONTHS
from forebay_core.operation.reservoir.perfect import perfect_releases
from forebay_core.operation.reservoir.schemes import SCHEMES
from forebay_core.records.calendar import calendar_month, last_day_of

LONGEST_HORIZON = 12


def scheme_forecasts(name: str, course: Course) -> Floats:
    """Inflows [month, lead, run] as one of the paper's schemes forecasts them."""
    return course.operated(SCHEMES[name](course.all_inflows, LONGEST_HORIZON))


def model_forecasts(course: Course) -> Floats:
    """Inflows [month, lead, run]: the medians that the site's model would have served."""
    medians = np.full((len(course.months), LONGEST_HORIZON, len(course.records)), np.nan)
    origins = range(course.months.start - 1, course.months.stop - 1)
    half = np.array([0.5])
    for made in replay.forecasts(course.model, course.block, origins, LONGEST_HORIZON, half):
        volumes = course.as_volumes(made.quantiles[..., 0], made.origin + 1)
        medians[made.origin - origins.start] = volumes.T
    for month, run, served in _informed(course, course.model, LONGEST_HORIZON):
        medians[month - course.first_month, :, run] = course.as_volumes(served.quantiles[-1], month)
    return medians


def _informed(
    course: Course, model: Model[Any], length: int
) -> Iterator[tuple[int, int, Projection]]:
    """Each month and run that predictors had a say in, with the forecast served at its start."""
    days, request = [last_day_of(month - 1) for month in course.months], ForecastRequest(site="any")
    for run, record in enumerate(course.records):
        if not record.predictors or not isinstance(model, CarriesOn):
            continue
        for _, site in sites_at(record, days, model):
            if any(use.status == "used" for use in predictor_uses(site)):
                first = site.origin + 1
                yield first, run, project(site, range(first, first + length), request)


FORECASTS: dict[str, Callable[[Course], Floats]] = {
    **{name: partial(scheme_forecasts, name) for name in SCHEMES},
    "forecast": model_forecasts,
}
"""The policies that hedge, each with its inflows [month, lead, run]."""


def _demand(course: Course) -> Policy:
    return lambda month, storage: np.array(course.reservoir.demand[calendar_month(month)])


def _dynamic(course: Course) -> Policy:
    reservoir, model = course.reservoir, dynamic.planning_model(course.model)
    demand = np.array(reservoir.demand)[calendar_month(np.array(course.months))]
    size = dynamic.plan_grid(reservoir).storage_count
    releases = np.tile(demand[:, None, None], (1, len(course.records), size))
    spilling = np.full(releases.shape[:2], np.inf)

    def follow(plan: dynamic.Plan, rows: slice, run: int) -> None:
        curves = plan.curves(course.inflows[rows, run, None])
        releases[rows, run], spilling[rows, run] = curves.releases[:, 0], curves.spilling[:, 0]

    spans = dynamic.planning_spans(course.block.first_month, course.months)
    shocks = reference_shocks(TRACE_MONTHS)
    shocks = np.broadcast_to(shocks, (len(course.records), *shocks.shape))
    for origin, state in replay.states(model, course.block, spans):
        span = spans[origin]
        if not (ready := model.ready(state)).any():
            continue
        traces = model.predict(state, TRACE_MONTHS).traces(shocks)
        traces = course.as_volumes(traces, span.start)
        rows = slice(span.start - course.first_month, span.stop - course.first_month)
        for run in np.flatnonzero(ready).tolist():
            follow(dynamic.Plan.of(reservoir, span.start, traces[run]), rows, run)
    # A plan follows the river by its flows alone, so news of snow takes a new one each month.
    for month, run, served in _informed(course, model, TRACE_MONTHS):
        plan = dynamic.Plan.of(reservoir, month, course.as_volumes(served.traces, month))
        row = month - course.first_month
        follow(plan, slice(row, row + 1), run)
    return dynamic.following(reservoir, course.first_month, dynamic.Curves(releases, spilling))


def _perfect(course: Course) -> Policy:
    releases, months = np.zeros_like(course.inflows), np.array(course.months)
    for run, inflows in enumerate(course.inflows.T):
        seen = ~np.isnan(inflows)
        releases[seen, run] = perfect_releases(
            course.reservoir, course.full, months[seen], inflows[seen]
        )
    return lambda month, storage: releases[month - course.first_month]


_PLANNERS = {"none": _demand, "dynamic": _dynamic, "perfect": _perfect}
POLICIES = ("none", *FORECASTS, "dynamic", "perfect")


def build_policy(name: str, course: Course, horizon: int = LONGEST_HORIZON) -> Policy:
    if name in _PLANNERS:
        return _PLANNERS[name](course)
    return hedging(course.reservoir, course.first_month, FORECASTS[name](course)[:, :horizon])
