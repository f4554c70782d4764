"""What flows into a cascade: each site's members in the river's order, and the power they hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np

from forebay_core.arrays import Floats, ratio
from forebay_core.contract.plants import FLOW_UNIT, POWER_UNIT, Cascade
from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.results import Outlook
from forebay_core.contract.sums import SUM, SumRecord, WeightedSum
from forebay_core.contract.systems import (
    ForecastSystemRequest,
    SystemOutlook,
    Weight,
    converts_the_sum,
)
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.shocks import REFERENCE_MEMBERS
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import AnyPlan, Plan, plan_forecast
from forebay_core.forecasting.outlooks.system import system_outlook, with_members_of
from forebay_core.operation.cascade.order import RiverOrder
from forebay_core.records.calendar import parse_month
from forebay_core.records.record import Record
from forebay_core.records.settings import Nameplate
from forebay_core.records.units import parse_unit

_NAME = "natural power"
_NEARLY_ALWAYS, _MUCH_LESS = 0.9, 0.75


@dataclass(frozen=True)
class DrawnFlows:
    months: range
    """From the month after the earliest of the sites' origins."""
    flows: Floats
    """[member, month, plant]: the flow of each plant's site in m3/s."""
    outlook: SystemOutlook
    """Each site's own, and as their `sum` the natural power in MW, whose notes are of them all."""


def draw_flows(
    cascade: Cascade, sites: Mapping[str, FittedSite], requests: Mapping[str, ForecastRequest]
) -> DrawnFlows:
    """Joint members in the river's order. The requests give the months, members and seed."""
    outlook = inflow_outlook(cascade, sites, requests)
    members = {one.site: one.members for one in outlook.outlooks}
    flows = np.stack([members[one.site] for one in cascade.plants], axis=-1)
    first = parse_month(outlook.outlooks[0].dates[0])
    return DrawnFlows(range(first, first + flows.shape[1]), flows, outlook)


def inflow_outlook(
    cascade: Cascade,
    sites: Mapping[str, FittedSite],
    requests: Mapping[str, ForecastRequest],
    revisions: Mapping[str, int] | None = None,
) -> SystemOutlook:
    """The sites' outlooks in m3/s, with the natural power as their sum.

    The power is forecast as one series, in which the errors of the sites' flows cancel, and the
    members are moved to match it. Where the sites know more than that series, it is their sum.
    """
    cascade.check_sites(sites)
    asked = {site: requests[site] for site in cascade.sites}
    plans = {
        site: _plan_in_flow_unit(sites[site], one, (revisions or {}).get(site, 0))
        for site, one in asked.items()
    }
    first = asked[cascade.sites[0]]
    own = _own_plan(cascade, [*plans.values()])
    weights = [Weight(site=site, weight=it) for site, it in cascade.power_weights.items()]
    request = ForecastSystemRequest(sites=tuple(asked.values()))
    if own is None or first.members:
        request = request.model_copy(update={"weights": tuple(weights), "sum_unit": POWER_UNIT})
    answer = system_outlook(request, plans.__getitem__, partial(_mended, cascade, plans, own))
    power = answer.sum if own is None else _own_outlook(own, first.to_unit, answer.sum)
    assert power is not None, "a sum that cannot be given is an error"
    notes = flow_notes(cascade, [sites[site].record for site in asked])
    *outlooks, power = (
        one.model_copy(update={"notes": (*notes, *one.notes)}) for one in (*answer.outlooks, power)
    )
    return SystemOutlook(outlooks=tuple(outlooks), sum=power.model_copy(update={"name": _NAME}))


def _plan_in_flow_unit(site: FittedSite, request: ForecastRequest, revision: int) -> AnyPlan:
    record = _with_a_unit(site.record)
    to_unit = None if record.settings.unit == FLOW_UNIT else FLOW_UNIT
    site = site if record is site.record else FittedSite.of(record)
    return plan_forecast(site, request.model_copy(update={"to_unit": to_unit}), revision)


def _own_plan(cascade: Cascade, plans: Sequence[AnyPlan]) -> AnyPlan | None:
    """For the power in MW as one series, with no members. None if its sites know more."""
    known = power_record(cascade, [plan.site.record for plan in plans])
    if known.needs_its_sites or any(plan.request.given for plan in plans):
        return None
    site = FittedSite.of(known.alone())
    if plans[0].request.normal:
        whole = [plan.site.record_for_normals(plan.request) for plan in plans]
        site = replace(site, uncut=power_record(cascade, whole))
    request = plans[0].request.model_copy(update={"site": SUM, "members": 0, "to_unit": None})
    return plan_forecast(site, cast(ForecastRequest, request), max(one.revision for one in plans))


def _own_outlook(plan: AnyPlan, to_unit: str | None, summed: Outlook | None) -> Outlook:
    """The plan's outlook, with the members of the sites' sum, if that was drawn."""
    if converts_the_sum(to_unit, POWER_UNIT):
        request = cast(ForecastRequest, plan.request.model_copy(update={"to_unit": to_unit}))
        plan = replace(plan, request=request)
    outlook = plan.answer()
    return outlook if summed is None else with_members_of(outlook, summed)


def _mended(
    cascade: Cascade,
    plans: Mapping[str, AnyPlan],
    own: AnyPlan | None,
    months: range,
    flows: Floats,
) -> Floats:
    """Flows [site by id, member, month], matched to the power's `own` plan and put in order."""
    by_id = sorted(cascade.sites)
    if isinstance(own, Plan):
        weights = np.array([it for _, it in sorted(cascade.power_weights.items())])
        flows = _matched(flows, weights, own.projection().traces)
    order = RiverOrder.of(cascade, {site: plan.record for site, plan in plans.items()})
    rows = [by_id.index(one.site) for one in cascade.plants]
    kept = order.kept(flows[rows].transpose(1, 2, 0), months, REFERENCE_MEMBERS)
    # Of the plants that share a site, the highest speaks for it.
    for plant in cascade.from_the_top[::-1]:
        flows[rows[plant]] = kept[..., plant]
    return flows


def _matched(flows: Floats, weights: Floats, power: Floats) -> Floats:
    """Flows [site, member, month], moved so that their weighted sum is distributed as `power`.

    Both start with a reference ensemble, and each member keeps its rank in that. A flow takes its
    part of the move by its size and by how much its site varies with the sum, so zero stays zero.
    """
    sums, sizes = np.einsum("s,smt->mt", weights, flows), np.abs(flows)
    reference = sums[:REFERENCE_MEMBERS]
    present, wanted = np.sort(reference, axis=0).T, np.sort(power, axis=0).T
    moves = np.column_stack([*map(np.interp, sums.T, present, wanted - present)])
    shared = np.einsum("smt,mt->st", flows[:, :REFERENCE_MEMBERS], reference - present.mean(axis=1))
    parts = ratio(np.maximum(shared, 0), sizes[:, :REFERENCE_MEMBERS].sum(axis=1))
    step = ratio(moves, np.einsum("st,smt->mt", weights[:, None] * parts, sizes))
    matched: Floats = flows + sizes * np.maximum(parts[:, None] * step, -1)
    return matched


def power_record(cascade: Cascade, records: Sequence[Record]) -> SumRecord:
    """The natural power in MW as a site, whose forecasts are those of `inflow_outlook`."""
    cascade.check_sites([record.site for record in records])
    terms = [in_flow_unit(record) for record in records if record.site in cascade.sites]
    total = WeightedSum.of(terms, cascade.power_weights, POWER_UNIT).as_site()
    return replace(total, nameplate=Nameplate(name=_NAME), prefers_own_record=True)


def in_flow_unit(record: Record) -> Record:
    """The record in m3/s. One without a unit is taken to be in it, as `flow_notes` says."""
    record = _with_a_unit(record)
    return record if record.settings.unit == FLOW_UNIT else record.in_unit(FLOW_UNIT)


def flow_notes(cascade: Cascade, records: Sequence[Record]) -> list[str]:
    """What was assumed of the flows of the cascade's sites, and whether they belie the table."""
    by_site = {one.site: one for one in records if one.site in cascade.sites}
    return _unit_notes([*by_site.values()]) + _kind_notes(cascade, by_site)


def _unit_notes(records: Sequence[Record]) -> list[str]:
    bare = [record.site for record in records if record.settings.unit is None]
    if not bare:
        return []
    which = "The flows have" if len(bare) == len(records) else f'Site "{bare[0]}" has'
    more = f" So have {len(bare) - 1} more." if 1 < len(bare) < len(records) else ""
    return [
        f"{which} no unit, so {FLOW_UNIT} was taken, as in the table of plants.{more} If that is "
        "wrong, give the unit (--unit)."
    ]


def _kind_notes(cascade: Cascade, records: Mapping[str, Record]) -> list[str]:
    """Totals that are taken for gains, or gains for totals, give a wrong power and no error."""
    months = records[cascade.sites[0]].span
    by_site = {site: in_flow_unit(record).flows(months) for site, record in records.items()}
    flows = np.array([by_site[one.site] for one in cascade.plants]).T
    flows = flows[~np.isnan(flows).any(axis=1)]
    lower = np.setdiff1d(cascade.below, [-1, *np.flatnonzero(cascade.repeats)])
    own = flows[:, lower]
    above = flows @ (cascade.below[:, None] == lower)
    if cascade.intervening:
        if len(lower) > 1 and own.size and np.mean(own >= above) > _NEARLY_ALWAYS:
            return [
                "Each plant's flow holds those of the plants above it, as totals do. If they are "
                "totals, leave --intervening out, or their water counts more than once."
            ]
    elif (short := lower[own.sum(axis=0) < _MUCH_LESS * above.sum(axis=0)]).size:
        return [
            f'{cascade.rows[short[0]]}: Plant "{cascade.plants[short[0]].plant}" has much less '
            "water than the plants above it. If the flows are gains, give --intervening. If not, "
            "check the sites, their units and `downstream`."
        ]
    return []


def _with_a_unit(record: Record) -> Record:
    unit = record.settings.unit
    if unit is None:
        return replace(record, settings=record.settings.model_copy(update={"unit": FLOW_UNIT}))
    if parse_unit(unit).quantity != "volume":
        raise InvalidInputError(
            f'Site "{record.site}" is in {unit}, and a plant needs a flow of water. Give its '
            f"record in a unit such as {FLOW_UNIT} or hm3."
        )
    return record
