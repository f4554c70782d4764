"""This month's release, and where the same policy would take the reservoir over the next year."""

from collections.abc import Iterable

import numpy as np

from forebay_core.arrays import Floats, plain
from forebay_core.contract.reservoir import Advice, AdviseRequest, Reservoir
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.shocks import reference_quantiles
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.projection import project
from forebay_core.forecasting.outlooks.summary import caveats
from forebay_core.operation.reservoir import dynamic
from forebay_core.operation.reservoir.balance import (
    Terms,
    operate,
    overdraft_notes,
    stacked,
    volume_factors,
)
from forebay_core.operation.reservoir.inflow_chain import TRACE_MONTHS
from forebay_core.records.calendar import calendar_month, format_month, last_day_of, month_name

_MONTHS = 12
_DEEP_SHORTAGE = 0.1
_CHANCE_WORTH_A_NOTE = 0.05


def advise(site: FittedSite, request: AdviseRequest, revision: int) -> Advice:
    site, reservoir, asked = site.as_asked(request), request.reservoir, request.forecast()
    planned = range(site.origin + 1, site.origin + 1 + TRACE_MONTHS)
    months, factors = planned[:_MONTHS], volume_factors(site.record, reservoir, planned)
    request.check_storage(
        max(reservoir.capacity[calendar_month(month)] for month in (site.origin, months.start)),
        f" at the start of {month_name(months.start)}",
    )
    forecast = project(site, months, asked)
    _check_known(site, months, forecast.mean)

    planner = FittedSite.of(site.record, dynamic.planning_model(site.model))
    plan = dynamic.Plan.of(
        reservoir, months.start, project(planner, planned, asked).traces * factors
    )
    inflows = (forecast.traces * factors[:_MONTHS]).T
    policy = dynamic.following(reservoir, months.start, plan.curves(inflows))
    storage = np.full(inflows.shape[1], request.storage)
    year = stacked(operate(reservoir, policy, storage, months, inflows))

    terms = Terms.of(reservoir, np.array(months)[:, None])
    releases = np.median(year.release, axis=1)
    releases[0] = policy(months.start, storage)[0]
    return Advice(
        site=site.record.site,
        revision=revision,
        model=site.record.settings.model,
        model_version=site.model.version,
        unit=reservoir.unit,
        origin=format_month(site.origin),
        notes=(
            *caveats(site, asked, forecast),
            *overdraft_notes(site.record, reservoir),
            *unfinished_notes([site], months.start, "release"),
            *_storage_notes(reservoir, request.storage),
            *_release_notes(reservoir, months.start, releases[0], year.release[0]),
        ),
        storage=request.storage,
        dead_storage=reservoir.dead_storage,
        dates=tuple(map(format_month, months)),
        leads=np.arange(1, _MONTHS + 1),
        releases=releases,
        demand=terms.demand[:, 0],
        capacity=terms.capacity[:, 0],
        levels=request.quantiles,
        storage_quantiles=reference_quantiles(year.storage.T, np.array(request.quantiles)),
        shortage_chance=(terms.shortage(year) > 0).mean(axis=1),
        deep_shortage_chance=(terms.shortage(year) > _DEEP_SHORTAGE).mean(axis=1),
        spill_chance=(year.spill > 0).mean(axis=1),
    )


def unfinished_notes(sites: Iterable[FittedSite], month: int, advised: str) -> list[str]:
    """If the first month advised has days already, the storage to give is not today's."""
    if all(site.last_day is None or site.last_day <= last_day_of(month - 1) for site in sites):
        return []
    name = month_name(month)
    return [
        f"{name} has begun. The storage is taken as that at its start, and the {advised} is for "
        f"the whole of {name}, what has gone so far included."
    ]


def _storage_notes(reservoir: Reservoir, storage: float) -> list[str]:
    if storage >= reservoir.dead_storage:
        return []
    return [
        f"The storage of {plain(storage)} {reservoir.unit} is under the dead storage of "
        f"{plain(reservoir.dead_storage)}. If you gave the useful volume, add the dead storage."
    ]


def _release_notes(reservoir: Reservoir, month: int, aim: float, released: Floats) -> list[str]:
    notes = []
    if required := reservoir.required_release[calendar_month(month)]:
        notes.append(
            f"The required release of {plain(required, 4)} {reservoir.unit} comes first, and "
            "is on top of the release advised."
        )
    if (chance := (released < aim).mean()) >= _CHANCE_WORTH_A_NOTE:
        notes.append(
            f"The release advised counts on this month's inflow. The chance that the water will "
            f"not be there is {chance:.0%}."
        )
    return notes


def _check_known(site: FittedSite, months: range, mean: Floats) -> None:
    for row in np.flatnonzero(np.isnan(mean)):
        raise InvalidInputError(
            f'No {month_name(months[row])} has ever been observed at "{site.record.site}", '
            "so its storage cannot be followed through the year. Add some."
        )
