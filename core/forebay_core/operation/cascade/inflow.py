"""What flows into a cascade: each site's members in the river's order, and the power they hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract.plants import FLOW_UNIT, POWER_UNIT, Cascade
from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.sums import sum_record
from forebay_core.contract.systems import ForecastSystemRequest, SystemOutlook, Weight
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import plan_forecast
from forebay_core.forecasting.outlooks.system import system_outlook
from forebay_core.operation.cascade.order import RiverOrder
from forebay_core.records.calendar import parse_month
from forebay_core.records.record import Record
from forebay_core.records.settings import Nameplate
from forebay_core.records.units import parse_unit

_NAME = "natural power"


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
    """The sites' outlooks in m3/s, with the natural power as their sum."""
    cascade.check_sites(sites)
    asked = {site: requests[site] for site in cascade.sites}
    plans = {
        site: plan_forecast(
            _as_fitted(sites[site]),
            one.model_copy(update={"to_unit": FLOW_UNIT}),
            (revisions or {}).get(site, 0),
        )
        for site, one in asked.items()
    }

    def mend(
        months: range, reference: Mapping[str, Floats], members: Mapping[str, Floats]
    ) -> dict[str, Floats]:
        order = RiverOrder.of(cascade, {site: plan.record for site, plan in plans.items()})
        like, flows = (
            np.stack([by_site[one.site] for one in cascade.plants]).transpose(1, 2, 0)
            for by_site in (reference, members)
        )
        kept = order.kept(flows, months, like)
        # Of the plants that share a site, the highest speaks for it.
        return {cascade.plants[at].site: kept[..., at] for at in cascade.from_the_top[::-1]}

    weights = tuple(Weight(site=site, weight=it) for site, it in cascade.power_weights.items())
    request = ForecastSystemRequest(
        sites=tuple(asked.values()), weights=weights, sum_unit=POWER_UNIT
    )
    answer = system_outlook(request, plans.__getitem__, mend)
    assert answer.sum is not None, "a sum that cannot be given is an error"
    notes = unit_notes([sites[site].record for site in asked])
    *outlooks, power = (
        one.model_copy(update={"notes": (*notes, *one.notes)})
        for one in (*answer.outlooks, answer.sum)
    )
    return SystemOutlook(outlooks=tuple(outlooks), sum=power.model_copy(update={"name": _NAME}))


def power_record(cascade: Cascade, records: Sequence[Record]) -> Record:
    """The natural power in MW as a site, whose forecasts are those of `inflow_outlook`."""
    cascade.check_sites([record.site for record in records])
    terms = [in_flow_unit(record) for record in records if record.site in cascade.sites]
    total = sum_record(terms, cascade.power_weights, POWER_UNIT)
    return replace(total, nameplate=Nameplate(name=_NAME))


def in_flow_unit(record: Record) -> Record:
    """The record in m3/s. One without a unit is taken to be in it, as `unit_notes` says."""
    return _with_a_unit(record).in_unit(FLOW_UNIT)


def unit_notes(records: Sequence[Record]) -> list[str]:
    bare = [record.site for record in records if record.settings.unit is None]
    if not bare:
        return []
    which = "The flows have" if len(bare) == len(records) else f'Site "{bare[0]}" has'
    more = f" So have {len(bare) - 1} more." if 1 < len(bare) < len(records) else ""
    return [
        f"{which} no unit, so {FLOW_UNIT} was taken, as in the table of plants.{more} If that is "
        "wrong, give the unit (--unit)."
    ]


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


def _as_fitted(site: FittedSite) -> FittedSite:
    record = _with_a_unit(site.record)
    return site if record is site.record else FittedSite.of(record)
