"""The coming years, or a season from the one before, each with its method's track record."""

from dataclasses import replace

import numpy as np

from forebay_core.contract.doubting import doubt_notes
from forebay_core.contract.requests import REFERENCE, ExtrapolateRequest
from forebay_core.contract.results import Extrapolation
from forebay_core.errors import RecordTooShortError
from forebay_core.forecasting.extrapolators import methods
from forebay_core.forecasting.extrapolators.known_years import KnownYears, known_years_of
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.verification.years import track_records
from forebay_core.records.calendar import Step, first_month_of, format_dates, format_month, month_of
from forebay_core.records.record import Record
from forebay_core.screening.doubts import latest_doubts
from forebay_core.screening.wild import stray_notes, wild_notes


def extrapolate(site: FittedSite, request: ExtrapolateRequest, revision: int) -> Extrapolation:
    record, strays = site.record, []
    if (last := request.last_month(record.settings.year_start)) is not None:
        record = record.through(last)
    elif site.stray_day is not None:
        record, strays = record.until(site.stray_day - 1), stray_notes(record)
    method = methods.one(request.method, request)
    past = replace(known_years_of(record, request), filtered=site.annual)
    spreads = {method: methods.extrapolated(method, past, request)}
    notes = strays + _caveats(record, past)
    for route in methods.ROUTES if method == methods.COMBINED else ():
        try:
            spreads[route] = methods.extrapolated(route, past, request)
        except RecordTooShortError as error:
            notes.append(str(error))
    skills = track_records(record, request, list(spreads))

    years = past.next_year + np.arange(request.leads)
    firsts, length = first_month_of(years, record.settings.year_start), 12
    if request.season is not None:
        length = request.season.length
        firsts = month_of(years, request.season.last) - length + 1
    answer, *routes = (
        Extrapolation(
            site=record.site,
            revision=revision,
            model=name,
            model_version=methods.VERSION,
            unit=record.settings.unit,
            origin=format_month(past.origin),
            subject=request.subject,
            description=spread.description,
            dates=format_dates(years, Step.ANNUAL),
            first_months=tuple(map(format_month, firsts.tolist())),
            last_months=tuple(map(format_month, (firsts + length - 1).tolist())),
            leads=np.arange(1, request.leads + 1),
            mean=spread.mean,
            levels=request.quantiles,
            quantiles=spread.quantiles(np.array(request.quantiles)).T,
            scores=skills[name],
        )
        for name, spread in spreads.items()
    )
    if method != REFERENCE:
        notes.append(skills[method].verdict(method))
    return answer.model_copy(update={"routes": tuple(routes), "notes": tuple(notes)})


def _caveats(record: Record, past: KnownYears) -> list[str]:
    notes = record.notes(Step.ANNUAL) + doubt_notes(latest_doubts(record.through(past.origin)))
    notes += wild_notes(record, "the scores")
    if gaps := np.isnan(past.values).sum():
        notes.append(f"{gaps} of the {past.values.size} years are missing or incomplete.")
    if record.span[-1] > past.origin:
        notes.append(
            f"The months after {format_month(past.origin)} are not used. `forecast` uses them."
        )
    return notes
