"""Whole records: cut into writes of a modest size, and put together again from a store."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, reduce

from forebay.calls.base import When
from forebay.calls.writes import Part, request_for
from forebay.doubts import doubted_values
from forebay.studies.sites import Records
from forebay_core.contract.doubting import with_doubts
from forebay_core.contract.limits import check_extent
from forebay_core.contract.requests import (
    GetRecordRequest,
    ObserveRequest,
    PredictorId,
    PredictorObservations,
    SiteObservations,
)
from forebay_core.contract.results import Doubt, Site, SiteChange, SitePredictor
from forebay_core.contract.service import Service
from forebay_core.errors import ForebayError, InvalidInputError, UnavailableError
from forebay_core.records.calendar import MONTH_NAMES, Step, parse_month
from forebay_core.records.predictors import Predictor
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.settings import Nameplate, SiteSettings

# Well under the limits of a call, so that a load reports progress and lets other writers in.
_BATCH_OBSERVATIONS = 20_000
_BATCH_PARTS = 500


def records_to_load(records: Record | Records) -> list[Record]:
    given = records.values() if isinstance(records, Mapping) else records
    listed = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(record, Record) for record in listed):
        raise InvalidInputError(
            "A load takes a Record, or several. Get them from forebay.read or Client.records."
        )
    return listed


def check_same_meaning(record: Record, held: SiteSettings) -> None:
    unit, start = record.settings.unit, record.settings.year_start
    if unit and held.unit and unit != held.unit:
        raise InvalidInputError(
            f'Site "{record.site}" is kept in {held.unit}, and these flows are in {unit}. Convert '
            "them, or load them as another site."
        )
    # January is also what a record says when nobody chose.
    if start not in (1, held.year_start):
        raise InvalidInputError(
            f'The year of site "{record.site}" starts in {MONTH_NAMES[held.year_start - 1]}, not '
            f"{MONTH_NAMES[start - 1]}. Leave the year start out, or change the site's."
        )


def parts_of(records: list[Record]) -> list[Part]:
    """Each distinct predictor once, and then the sites that link to them."""
    parts: list[Part] = []
    for predictor in _distinct(one for record in records for one in record.predictors):
        parts += [
            PredictorObservations(
                station=predictor.station, variable=predictor.variable, series=piece
            )
            for piece in _pieces(predictor.station, [predictor.monthly, predictor.daily])
        ]
    for record in records:
        link = tuple(
            PredictorId(station=one.station, variable=one.variable) for one in record.predictors
        )
        parts += [
            SiteObservations(
                site=record.site,
                series=piece,
                create_with=record.settings,
                nameplate=record.nameplate,
                link=link,
            )
            for piece in _pieces(record.site, list(map(record.given, Step)))
        ]
    return parts


def _distinct(predictors: Iterable[Predictor]) -> list[Predictor]:
    found: dict[tuple[str, str], Predictor] = {}
    for one in predictors:
        if found.setdefault((one.station, one.variable), one) != one:
            raise InvalidInputError(
                f'The records hold different values of {one.variable} at station "{one.station}". '
                "Give them all the same, or use two station ids."
            )
    return list(found.values())


def _pieces(site: str, layers: list[Series]) -> list[Series]:
    """At least one, so that a site without values is created too."""
    check_extent(site, layers)
    return [
        series.between(*series.periods[row : row + _BATCH_OBSERVATIONS][[0, -1]])
        for series in layers
        for row in range(0, series.periods.size, _BATCH_OBSERVATIONS)
    ] or layers[:1]


def doubts_of_load(
    service: Service, records: list[Record], held: Mapping[str, Site]
) -> list[Doubt]:
    """The doubts about the records' values, each beside what its site holds already."""
    held = {
        record.site: held[record.site]
        for record in records
        if record.site in held and not _is_as_full(record, held[record.site])
    }
    if not held and len({record.site for record in records}) == len(records):
        return doubted_values(records)

    from forebay_core.screening.doubts import doubts_of

    loaded: dict[str, Record] = {}
    for record in records:
        loaded[record.site] = _revised(
            loaded.get(record.site, Record(record.site, record.settings)), record
        )
    loaded = {site: one for site, one in loaded.items() if one.given(one.own_step).periods.size}
    whole = [
        _revised(_flows(service, held[site], held[site].revision), record)
        if site in held
        else record
        for site, record in loaded.items()
    ]
    return doubts_of(whole, {site: list(map(one.given, Step)) for site, one in loaded.items()})


def _is_as_full(record: Record, held: Site) -> bool:
    """Whether fetching what the site holds would add nothing much, as when a file has grown."""
    counts = ((held.days, record.daily), (held.weeks, record.weekly), (held.years, record.annual))
    return (
        held.months <= record.months.periods.size
        and all(count <= series.periods.size for count, series in counts)
        and all(parse_month(end) in record.span for end in (held.first, held.last) if end)
    )


def _revised(record: Record, news: Record) -> Record:
    return reduce(Record.revised, map(news.given, Step), record)


def store_in_batches(
    send: Callable[[ObserveRequest], Sequence[SiteChange]],
    parts: list[Part],
    doubts: Sequence[Doubt],
    source: str,
    progress: Callable[[int], None] | None = None,
) -> tuple[SiteChange, ...]:
    """Write parts whose `doubts` are known. Whatever stops it is made to say how far it came."""
    changes: dict[tuple[str, str], SiteChange] = {}
    stored, uncounted = 0, Counter(doubt.site for doubt in doubts)
    try:
        for batch in batches(parts):
            sites = (part.site for part in batch if isinstance(part, SiteObservations))
            found = sum(uncounted.pop(site, 0) for site in sites)
            for change in send(request_for(batch, None, source, doubts_found=found)):
                key = change.site, change.variable
                changes[key] = _combined(changes.get(key), change)
            stored += _count(batch)
            if progress is not None:
                progress(_count(batch))
    except BaseException as error:
        # The write that was under way may have been stored too.
        how_far = (
            f"The load stopped with {stored:,} of {_count(parts):,} values known to be stored. "
            "It is safe to run it again."
        )
        if not isinstance(error, ForebayError):
            error.add_note(how_far)
        elif stored or isinstance(error, UnavailableError):
            raise type(error)(f"{error} {how_far}") from error
        raise
    return with_doubts(changes.values(), doubts)


def _count(parts: list[Part]) -> int:
    return sum(part.series.periods.size for part in parts)


def batches(parts: list[Part]) -> Iterator[list[Part]]:
    batch: list[Part] = []
    count = 0
    for part in parts:
        if count + part.series.periods.size > _BATCH_OBSERVATIONS or len(batch) == _BATCH_PARTS:
            yield batch
            batch, count = [], 0
        batch.append(part)
        count += part.series.periods.size
    if batch:
        yield batch


def _combined(earlier: SiteChange | None, later: SiteChange) -> SiteChange:
    if earlier is None:
        return later
    summed = ("added", "revised", "unchanged", "doubts")
    return later.model_copy(
        update={name: getattr(earlier, name) + getattr(later, name) for name in summed}
    )


def whole_records(service: Service, sites: Iterable[Site], as_of: When) -> dict[str, Record]:
    """The sites' records. A predictor is fetched once, and shared by those that use it."""

    @cache
    def predictor(used: SitePredictor) -> Predictor:
        asked = {"site": used.station, "variable": used.variable, "as_of": used.revision}
        daily, monthly = (
            service.get_record(GetRecordRequest.model_validate(asked | {"step": step})).series
            for step in (Step.DAILY, Step.MONTHLY)
        )
        return Predictor(used.station, used.variable, daily, monthly)

    return {
        site.site: replace(
            _flows(service, site, as_of), predictors=tuple(map(predictor, site.predictors))
        )
        for site in sites
    }


def _flows(service: Service, held: Site, as_of: When) -> Record:
    nameplate = Nameplate(**{name: getattr(held, name) for name in Nameplate.model_fields})
    record = Record(held.site, held.settings, revision=held.revision, nameplate=nameplate)
    counts = {
        Step.DAILY: held.days,
        Step.WEEKLY: held.weeks,
        Step.MONTHLY: held.months,
        Step.ANNUAL: held.years,
    }
    for step in filter(counts.get, counts):
        asked = {"site": held.site, "step": step, "as_of": as_of}
        values = service.get_record(GetRecordRequest.model_validate(asked))
        if values.revision != held.revision:
            raise UnavailableError(f'Site "{held.site}" changed while it was read. Try again.')
        # What the finer steps already imply was derived, and is not an observation.
        record = record.revised(values.series.news_to(record.at(step)))
    return record
