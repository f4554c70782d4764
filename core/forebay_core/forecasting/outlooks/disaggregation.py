"""Annual values split into months."""

from collections.abc import Sequence

import numpy as np

from forebay_core.arrays import plain
from forebay_core.contract.requests import DisaggregateRequest
from forebay_core.contract.results import Outlook
from forebay_core.forecasting.models.totals import Total
from forebay_core.forecasting.outlooks.extrapolated_total import extrapolated_total
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import Plan
from forebay_core.forecasting.outlooks.given import (
    beyond_the_record,
    check_not_exceeded,
    check_reachable,
    total_kind,
    total_over,
)
from forebay_core.records.calendar import Step, first_month_of, year_of
from forebay_core.records.record import Record, require_unit


def disaggregate(site: FittedSite, request: DisaggregateRequest, revision: int) -> Outlook:
    return plan_disaggregation(site, request, revision).answer()


def plan_disaggregation(site: FittedSite, request: DisaggregateRequest, revision: int) -> Plan:
    require_unit(site.record, "disaggregation")
    site = site.as_asked(request)
    record, year_start = site.record, site.record.settings.year_start
    first_year = request.year or year_of(site.origin + 1, year_start)
    first = first_month_of(first_year, year_start)
    if request.annual_from is not None:
        months = range(first, first + 12)
        total, notes = extrapolated_total(record, months, request)
        return Plan(site, request, revision, [months], [total], notes)

    months = range(first, first + 12 * len(request.annual))
    years = [months[start : start + 12] for start in range(0, len(months), 12)]

    totals = [
        total_over(record, year, (value,), error=request.annual_error)
        for year, value in zip(years, request.annual, strict=True)
    ]
    check_reachable(site, totals[0])
    for total in totals[1:]:
        # Only a year inside the record can be fully observed, and a run may go on for long.
        if total.start <= site.origin:
            check_reachable(site, total)
        else:
            check_not_exceeded(record, total)

    notes = _outside_the_record(record, first_year, totals) or beyond_the_record(record, totals[0])
    notes += _in_place_of_the_records(record, first_year, request.annual)
    return Plan(site, request, revision, years, totals, notes)


def _in_place_of_the_records(record: Record, first_year: int, annual: Sequence[float]) -> list[str]:
    held = record.annual.between(first_year, first_year + len(annual) - 1)
    asked = np.array(annual)[held.periods - first_year]
    differ = np.flatnonzero(~np.isclose(asked, held.flows, rtol=1e-6, atol=0))
    if not differ.size:
        return []
    row = differ[0]
    more = f" {differ.size - 1} more differ likewise." if differ.size > 1 else ""
    return [
        f"{held.periods[row]} is split from {plain(asked[row])}, though the record's own annual "
        f"value is {plain(held.flows[row])}.{more}"
    ]


def _outside_the_record(record: Record, first_year: int, totals: Sequence[Total]) -> list[str]:
    seen = record.at(Step.ANNUAL).flows
    if not seen.size:
        return []
    values = np.array([total.values[0] for total in totals])
    outside = np.flatnonzero((values < seen.min()) | (values > seen.max()))
    if not outside.size:
        return []
    more = f", like {outside.size - 1} more," if outside.size > 1 else ","
    kind = total_kind(record, totals[0])
    low, high, unit = plain(seen.min()), plain(seen.max()), record.settings.unit
    if low != high:
        apart = f"lies outside the record ({low} to {high} {unit})"
    elif seen.size == 1:
        apart = f"differs from the record's only complete year ({low} {unit})"
    else:
        apart = f"differs from all the record's {seen.size} complete years (each {low} {unit})"
    return [
        f"The annual value {plain(values[outside[0]])} for {first_year + outside[0]} {apart}{more} "
        f"so its split is an extrapolation. An annual value here is the {kind} of the months."
    ]
