"""A projection as the answer that users get: totals, percentages of normal and notes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from forebay_core.arrays import ratio
from forebay_core.contract.requests import OutlookRequest
from forebay_core.contract.results import Outlook, SpanTotal
from forebay_core.forecasting.models.interface import Warns
from forebay_core.forecasting.models.shocks import REFERENCE_MEMBERS, reference_quantiles
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.given import beyond_the_record, total_over
from forebay_core.forecasting.outlooks.normal import Normal, NormalYears
from forebay_core.forecasting.outlooks.projection import Projection
from forebay_core.records.calendar import Step, format_month, month_name
from forebay_core.records.record import Record, lone_annual_values

_SHORT_RECORD_MONTHS = 60


def summarise(
    site: FittedSite,
    record: Record,
    request: OutlookRequest,
    revision: int,
    projection: Projection,
    spans: Sequence[range],
    notes: Sequence[str] = (),
) -> Outlook:
    """The outlook, with a total for each of the spans and the normals of `record`."""
    settings = record.settings
    normal_years = NormalYears(record, request.normal)
    return Outlook(
        site=record.site,
        revision=revision,
        model=settings.model,
        model_version=site.model.version,
        unit=settings.unit,
        origin=format_month(site.origin),
        notes=(*notes, *normal_years.notes, *caveats(site, request, projection)),
        **figures(projection, site.origin, spans, record, normal_years),
    )


def figures(
    projection: Projection,
    origin: int,
    spans: Sequence[range],
    record: Record,
    years: NormalYears | None,
) -> dict[str, Any]:
    """The dates and numbers of an `Outlook`, as keywords for it."""
    months = projection.months
    normal = years.of_months(months) if years else Normal.unknown()
    return {
        "dates": tuple(format_month(month) for month in months),
        "leads": np.arange(months.start, months.stop) - origin,
        "mean": projection.mean,
        "levels": projection.levels[:-1].tolist(),
        "quantiles": projection.quantiles[:-1],
        "members": projection.traces[REFERENCE_MEMBERS:],
        "percent_of_mean": 100 * ratio(projection.mean, normal.mean, np.nan),
        "percent_of_median": 100 * ratio(projection.quantiles[-1], normal.median, np.nan),
        "totals": tuple(
            _total(projection, span, record, years.of_span(span) if years else Normal.unknown())
            for span in spans
        ),
    }


def _total(projection: Projection, span: range, record: Record, normal: Normal) -> SpanTotal:
    columns = slice(span.start - projection.months.start, span.stop - projection.months.start)
    weights = record.weights(np.arange(span.start, span.stop))
    values = np.einsum("mj,j->m", np.ascontiguousarray(projection.traces[:, columns]), weights)
    quantiles = reference_quantiles(values[:REFERENCE_MEMBERS], projection.levels)
    if np.isnan(projection.observed[columns]).sum() == 1:
        # The total then follows that month alone, whose own quantiles have no sampling error.
        quantiles = np.einsum("lj,j->l", projection.quantiles[:, columns], weights)
    mean = projection.mean[columns] @ weights
    return SpanTotal(
        first=format_month(span[0]),
        last=format_month(span[-1]),
        observed=np.nansum(projection.observed[columns] * weights),
        mean=float(mean),
        levels=projection.levels[:-1].tolist(),
        quantiles=quantiles[:-1],
        members=values[REFERENCE_MEMBERS:],
        percent_of_mean=100 * float(ratio(mean, normal.mean, np.nan)),
        percent_of_median=100 * float(ratio(quantiles[-1], normal.median, np.nan)),
    )


def caveats(site: FittedSite, request: OutlookRequest, projection: Projection) -> list[str]:
    """The notes that tell a reader where the outlook stands on weak ground."""
    record = site.record
    notes = record.notes(Step.MONTHLY)
    for one in request.given:
        notes += beyond_the_record(record, total_over(record, one.months, one.values, one.levels))
        if not one.levels:
            notes.append(
                f"The figure given for {one.first}..{one.last} is taken as exact, so the ranges "
                "leave out its error. Give its quantiles to include that."
            )
    if record.settings.unit is None and record.own_step is Step.MONTHLY:
        notes.append("The site has no unit, so a total adds its months up as amounts.")
    if request.origin not in (None, last := format_month(site.origin)):
        notes.append(
            f"The last month observed by {request.origin} is {last}, so that is the origin."
        )
    if (observed := record.months.periods.size) < _SHORT_RECORD_MONTHS:
        notes.append(f"The record has only {observed} months, so the spread itself is uncertain.")

    unknown = np.flatnonzero(np.isnan(projection.mean)) + projection.months.start
    if unknown.size:
        names = ", ".join(dict.fromkeys(month_name(month) for month in unknown.tolist()))
        notes.append(f"Never observed here, and so unknown (not zero): {names}.")
    last_year = range(site.origin - 11, site.origin + 1)
    if not np.isnan(lone_annual_values(record, last_year)[-1]):
        notes.append(
            f"The year that ends in {format_month(site.origin)} lacks months, and is known by its "
            "annual value."
        )
    elif (gaps := np.isnan(record.flows(last_year)).sum()) and not unknown.size:
        notes.append(f"{gaps} of the last twelve months are missing, which widens the outlook.")

    if isinstance(site.model, Warns):
        drawn = np.vstack(
            [projection.mean, projection.quantiles, projection.traces[REFERENCE_MEMBERS:]]
        )
        notes += site.model.warnings(site.state, drawn[:, np.isnan(projection.observed)])
    return notes
