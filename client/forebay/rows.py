"""The service's answers as rows and documents, the same on the command line and over HTTP."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from forebay.setting_changes import flat_settings
from forebay.writing.tables import Columns
from forebay_core.arrays import Ints
from forebay_core.contract.requests import ForecastRequest, OutlookRequest
from forebay_core.contract.reservoir import Advice
from forebay_core.contract.results import (
    Doubt,
    Extrapolation,
    Inspection,
    ModelAnswer,
    Outlook,
    Site,
    SiteRecord,
    total_figures,
    with_totals,
)
from forebay_core.contract.traces import Traces
from forebay_core.frozen import Frozen, Vector
from forebay_core.records.calendar import Step, first_month_of, format_dates
from forebay_core.records.record import Record
from forebay_core.records.settings import Nameplate, SiteSettings

NO_ISSUES: Columns = dict.fromkeys(("site", "origin", "date", "lead", "mean"), ())
"""The header alone, where nothing has been issued."""
_LATER_COLUMNS = ("chance_", "is_total")


def csv_parts(
    outlook: Outlook, request: OutlookRequest, with_total: bool, with_snow: bool
) -> Iterator[Columns]:
    snow = {"snow_percent_of_median": outlook.snow_percent_of_median} if with_snow else {}
    if outlook.members.size:
        parts = _member_rows(outlook, with_total)
    else:
        is_season = is_of_a_season(request)
        parts = [_season_rows(outlook) if is_season else outlook.columns(with_total)]
    for part in parts:
        # Scripts count on the places of the columns, and these came later than the provenance.
        later = {name: part.pop(name) for name in list(part) if name.startswith(_LATER_COLUMNS)}
        yield {**part, **provenance(outlook), **later, **snow}


def is_of_a_season(request: OutlookRequest) -> bool:
    return isinstance(request, ForecastRequest) and request.season is not None


def _season_rows(outlook: Outlook) -> dict[str, Any]:
    """One row, unless a sum's sites stand before different seasons."""
    rows = [
        {
            "first": total.first,
            "last": total.last,
            "observed": total.observed,
            **total_figures(total),
        }
        for total in outlook.totals
    ]
    return {"site": outlook.site, **{name: [row[name] for row in rows] for name in rows[0]}}


def _member_rows(outlook: Outlook, with_total: bool) -> Iterable[dict[str, Any]]:
    asked = ("chance_above", "chance_below")
    chances = {name: cells for name, cells in outlook.columns().items() if name in asked}
    kept = (*asked, "chance_ever")
    of_totals = [
        {name: value for name, value in total_figures(total).items() if name.startswith(kept)}
        for total in outlook.totals
    ]
    sites = [outlook.site] * len(outlook.dates)
    for row, flows in enumerate(outlook.members):
        columns = {"site": sites, "date": outlook.dates, "flow": flows, **chances}
        if with_total:
            totals = zip(outlook.totals, of_totals, strict=True)
            figures = [{"flow": float(total.members[row]), **own} for total, own in totals]
            columns = with_totals(columns, outlook, figures)
        yield {"site": columns.pop("site"), "member": row + 1, **columns}


def provenance(answer: ModelAnswer) -> Columns:
    """The columns that follow a result's own."""
    return {
        "unit": answer.unit,
        "revision": answer.revision,
        "model": answer.model,
        "model_version": answer.model_version,
        **({"recomputed": True} if answer.recomputed else {}),
    }


def site_rows(found: Sequence[Site]) -> Columns:
    settings = [_settings_cells(site.settings) for site in found]
    own = ("site", "revision", "first", "last", "days", "weeks", "months", "years", "feed")
    return {
        **{name: [getattr(site, name) for site in found] for name in own},
        **{name: [cells[name] for cells in settings] for name in flat_settings(SiteSettings())},
        **{name: [getattr(site, name) for site in found] for name in Nameplate.model_fields},
    }


def _settings_cells(settings: SiteSettings) -> dict[str, object]:
    return {**flat_settings(settings), "sen_weights": ",".join(map(str, settings.sen.weights))}


def record_in_unit(held: SiteRecord, settings: SiteSettings, unit: str) -> SiteRecord:
    record = Record(held.site, settings).with_series(held.series).in_unit(unit)
    flows = record.given(held.step).flows
    return held.model_copy(update={"flows": flows, "unit": record.settings.unit})


def has_shifted_years(record: SiteRecord) -> bool:
    return record.step is Step.ANNUAL and record.year_start != 1


def record_rows(record: SiteRecord, with_ends: bool, with_names: bool) -> Columns:
    rows = {"site": record.site, "date": record.dates, "flow": record.flows, "unit": record.unit}
    if with_ends and record.step is Step.ANNUAL:
        rows |= year_ends(record.periods, record.year_start)
    elif with_ends:
        rows |= {"first": None, "last": None}
    return rows | {"name": record.name} if with_names else rows


class RecordDocument(Frozen):
    """A site's values at one step, with their dates as text."""

    step: Step
    site: str
    unit: str | None
    year_start: int
    name: str
    dates: tuple[str, ...]
    flows: Vector
    flags: tuple[str, ...]
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...]


def record_document(record: SiteRecord, doubts: Sequence[Doubt]) -> RecordDocument:
    own = {name: getattr(record, name) for name in RecordDocument.model_fields if name != "doubts"}
    return RecordDocument(**own, doubts=tuple(one for one in doubts if one.site == record.site))


def inspection_rows(answer: Inspection, part: str | None, year_start: int) -> Columns:
    if part in ("a", "b"):
        matrix = answer.transition if part == "a" else answer.noise
        # A row a cell, since sites whose years start in different months order theirs differently.
        return {
            "site": answer.site,
            "row": [row for row in answer.months for _ in answer.months],
            "column": answer.months * len(answer.months),
            "value": matrix.ravel(),
            **provenance(answer),
        }
    return {
        "site": answer.site,
        "year": answer.years,
        **year_ends(answer.years, year_start),
        "prior_trace": answer.prior_trace,
        "posterior_trace": answer.posterior_trace,
        "innovation": answer.innovations,
        "standardised_innovation": answer.standardised_innovations,
        **provenance(answer),
    }


def extrapolation_rows(answer: Extrapolation) -> Iterator[Columns]:
    return ({**part.columns(), **provenance(part)} for part in (answer, *answer.routes))


def advice_rows(advice: Advice) -> Columns:
    return {**advice.columns(), **provenance(advice)}


def trace_rows(batches: Iterable[Traces]) -> Iterator[Columns]:
    for batch in batches:
        dates = batch.dates
        for member, system in zip(batch.member_numbers, batch.flows, strict=True):
            for site, unit, flows in zip(batch.sites, batch.units, system, strict=True):
                yield {"site": site, "member": member, "date": dates, "flow": flows, "unit": unit}


def year_ends(years: Ints, year_start: int) -> dict[str, tuple[str, ...]]:
    """The columns `first` and `last`: each year's months, where it does not start in January."""
    firsts, nexts = first_month_of(years, year_start), first_month_of(years + 1, year_start)
    return {
        "first": format_dates(firsts, Step.MONTHLY),
        "last": format_dates(nexts - 1, Step.MONTHLY),
    }
