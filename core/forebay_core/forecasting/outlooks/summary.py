"""A projection as the answer that users get: totals, percentages of normal and notes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from forebay_core.arrays import Bools, Floats, ratio
from forebay_core.contract.doubting import doubt_notes
from forebay_core.contract.requests import ForecastRequest, OutlookOptions, OutlookRequest
from forebay_core.contract.results import Outlook, SpanTotal
from forebay_core.contract.sums import SumRecord
from forebay_core.forecasting.models.interface import CarriesOn, Warns
from forebay_core.forecasting.models.shocks import REFERENCE_MEMBERS, reference_quantiles
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.given import beyond_the_record, total_over
from forebay_core.forecasting.outlooks.normal import Normal, NormalYears
from forebay_core.forecasting.outlooks.predictor_uses import (
    predictor_notes,
    predictor_uses,
    snow_percent_of_median,
)
from forebay_core.forecasting.outlooks.projection import Projection
from forebay_core.records.calendar import (
    Step,
    first_days,
    format_day,
    format_month,
    last_day_of,
    last_ended,
    month_name,
    month_of_day,
    parse_origin,
)
from forebay_core.records.record import Record, contributions, lone_annual_values
from forebay_core.screening.wild import stray_notes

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
    years = normal_years(site, request)
    uses_days = site.last_day is not None and isinstance(site.model, CarriesOn)
    return Outlook(
        site=record.site,
        revision=revision,
        model=settings.model,
        model_version=site.model.version,
        unit=record.known_unit,
        terms_unit=record.terms.terms_unit if isinstance(record, SumRecord) else None,
        origin=format_month(site.origin),
        last_day=format_day(site.last_day) if uses_days and site.last_day is not None else None,
        notes=(*notes, *years.notes, *caveats(site, request, projection)),
        **predictor_figures(site),
        **figures(projection, site.origin, spans, record, request, years),
    )


def predictor_figures(site: FittedSite) -> dict[str, Any]:
    uses = predictor_uses(site)
    return {"predictors": uses, "snow_percent_of_median": snow_percent_of_median(uses)}


def normal_years(site: FittedSite, options: OutlookOptions) -> NormalYears:
    return NormalYears(options.in_asked_unit(site.record_for_normals(options)), options.normal)


def figures(
    projection: Projection,
    origin: int,
    spans: Sequence[range],
    record: Record,
    request: OutlookRequest,
    years: NormalYears | None,
) -> dict[str, Any]:
    """The dates and numbers of an `Outlook` of months, as keywords for it."""
    months = projection.periods

    def total(span: range) -> SpanTotal:
        columns = slice(span.start - months.start, span.stop - months.start)
        weights = record.weights(np.arange(span.start, span.stop))
        observed = projection.observed[columns]
        so_far = np.where(np.isnan(observed), contributions(record, span), observed) * weights
        normal = years.of_span(span) if years else Normal.unknown()
        ends = format_month(span[0]), format_month(span[-1])
        return total_of(projection, ends, columns, weights, so_far.sum(), normal, request)

    return {
        "dates": tuple(format_month(month) for month in months),
        "leads": np.arange(months.start, months.stop) - origin,
        "totals": tuple(map(total, spans)),
        **figures_of(projection, years.of_months(months) if years else Normal.unknown(), request),
    }


def figures_of(projection: Projection, normal: Normal, request: OutlookRequest) -> dict[str, Any]:
    """The numbers that an `Outlook` has for each of its periods."""
    reference = projection.traces[:REFERENCE_MEMBERS]
    return {
        "mean": projection.mean,
        "levels": projection.levels[:-1].tolist(),
        "quantiles": projection.quantiles[:-1],
        "members": projection.traces[REFERENCE_MEMBERS:],
        "percent_of_mean": 100 * ratio(projection.mean, normal.mean, np.nan),
        "percent_of_median": 100 * ratio(projection.quantiles[-1], normal.median, np.nan),
        "normal_mean": np.broadcast_to(normal.mean, projection.mean.shape),
        "normal_median": np.broadcast_to(normal.median, projection.mean.shape),
        "chance_zero": _share(reference == 0, reference),
        "above": request.above,
        "below": request.below,
        **{
            f"chance_{side}": _share(passes, reference)
            for side, passes in _passing(reference, request).items()
        },
    }


def total_of(
    projection: Projection,
    ends: tuple[str, str],
    columns: slice,
    weights: Floats,
    so_far: float,
    normal: Normal,
    request: OutlookRequest,
) -> SpanTotal:
    """The weighted sum of some periods, from whole traces. `ends` are its first and last dates."""
    traces = np.ascontiguousarray(projection.traces[:, columns])
    values = np.einsum("mj,j->m", traces, weights)
    reference, is_open = values[:REFERENCE_MEMBERS], np.isnan(projection.observed[columns])
    quantiles = reference_quantiles(reference, projection.levels)
    if is_open.sum() == 1:
        # The total then follows that period alone, whose own quantiles have no sampling error.
        quantiles = np.einsum("lj,j->l", projection.quantiles[:, columns], weights)
    mean = projection.mean[columns] @ weights
    chances = {"chance_zero": reference == 0}
    if sides := _passing(reference, request):
        ever = _passing(traces[:REFERENCE_MEMBERS, is_open], request)
        chances |= {f"chance_{side}": passes for side, passes in sides.items()}
        chances |= {f"chance_ever_{side}": passes.any(axis=1) for side, passes in ever.items()}
    return SpanTotal(
        first=ends[0],
        last=ends[1],
        observed=so_far,
        mean=float(mean),
        levels=projection.levels[:-1].tolist(),
        quantiles=quantiles[:-1],
        members=values[REFERENCE_MEMBERS:],
        percent_of_mean=100 * float(ratio(mean, normal.mean, np.nan)),
        percent_of_median=100 * float(ratio(quantiles[-1], normal.median, np.nan)),
        normal_mean=float(normal.mean),
        normal_median=float(normal.median),
        **{name: float(_share(passes, reference)) for name, passes in chances.items()},
    )


def _passing(flows: Floats, request: OutlookRequest) -> dict[str, Bools]:
    """Where the flows pass each threshold that was asked for."""
    sides = {"above": (request.above, np.greater), "below": (request.below, np.less_equal)}
    return {
        side: passes(flows, limit) for side, (limit, passes) in sides.items() if limit is not None
    }


def _share(passes: Bools, flows: Floats) -> Floats:
    """The share of members that pass, and NaN where their flows are unknown."""
    return np.where(np.isnan(flows[0]), np.nan, np.count_nonzero(passes, axis=0) / len(passes))


def caveats(site: FittedSite, request: OutlookRequest, projection: Projection) -> list[str]:
    """The notes that tell a reader where the outlook stands on weak ground."""
    record = site.record
    notes = record.notes(Step.MONTHLY) + doubt_notes(site.doubts)
    if isinstance(record, SumRecord):
        notes += record.terms.notes + ([] if request.normal else record.terms.normals_notes(record))
        if request.given:
            notes.append("To hold it to the given figure, the sum is forecast from its own record.")
    for one in request.given:
        notes += beyond_the_record(record, total_over(record, one.months, one.values, one.levels))
        if not one.levels:
            notes.append(
                f"The figure given for {one.first}..{one.last} is taken as exact, so the ranges "
                "leave out its error. Give its quantiles to include that."
            )
    if record.settings.unit is None and record.own_step is Step.MONTHLY:
        notes.append("The site has no unit, so a total adds its months up as amounts.")
    notes += _origin_notes(site, request) + predictor_notes(site)
    if (observed := record.months.periods.size) < _SHORT_RECORD_MONTHS:
        notes.append(f"The record has only {observed} months, so the spread itself is uncertain.")

    unknown = np.array(projection.periods)[np.isnan(projection.mean)]
    if _is_of_days(request):
        unknown = month_of_day(unknown)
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


def _is_of_days(request: OutlookRequest) -> bool:
    return isinstance(request, ForecastRequest) and bool(request.days or request.weeks)


def _origin_notes(site: FittedSite, request: OutlookRequest) -> list[str]:
    """Where the outlook starts, if that is not where the reader would think."""
    record, notes = site.record, []
    is_of_days = _is_of_days(request)
    last_day = site.last_day if is_of_days or isinstance(site.model, CarriesOn) else None
    if request.origin is not None:
        asked = parse_origin(request.origin)
        if last_day is not None and last_day < asked:
            notes.append(
                f"The last day observed by {request.origin} is {format_day(last_day)}, so that is "
                "the origin."
            )
        elif last_day is None and site.origin < last_ended(asked, Step.MONTHLY):
            notes.append(
                f"The last month observed by {request.origin} is {format_month(site.origin)}, so "
                "that is the origin."
            )
    elif site.uncut is not None:
        notes += stray_notes(site.uncut)
    month_end = last_day_of(site.origin)
    passed = np.count_nonzero(record.daily.periods > month_end)
    if passed and last_day is None:
        notes.append(
            f"The model {record.settings.model} reads whole months, so the last {passed} day(s) "
            "are not used. The default model uses them."
        )
    elif last_day is not None and (gaps := last_day - month_end - passed):
        notes.append(f"{gaps} day(s) of {month_name(site.origin + 1)} are missing, and estimated.")
    weeks = record.weekly.periods[-1:]
    if last_day is None and (first_days(weeks + 1, Step.WEEKLY) - 1 > month_end).any():
        notes.append(
            f"The weeks of {month_name(site.origin + 1)} so far are not used, since only daily "
            "values inform an unfinished month."
        )
    return notes
