"""Hindcasts of many sites: batched for speed, with each site's result as if it were alone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from forebay_core.arrays import Bools, Ints
from forebay_core.contract.sums import SumRecord
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.models.registry import MODELS, build_model
from forebay_core.forecasting.verification.batches import Mapper, batched, in_this_process
from forebay_core.forecasting.verification.options import (
    LAST_DAY,
    AnnualHindcastOptions,
    HindcastOptions,
    warm_up_years,
)
from forebay_core.forecasting.verification.results import AnyHindcast, Hindcast, PastForecasts
from forebay_core.forecasting.verification.scores import TrackRecord
from forebay_core.forecasting.verification.served import Serve, is_served_alone, served_forecasts
from forebay_core.forecasting.verification.skill import summarise
from forebay_core.forecasting.verification.tasks import track_records
from forebay_core.forecasting.verification.years import hindcast_years
from forebay_core.records.calendar import (
    DAYS_A_WEEK,
    Step,
    format_dates,
    month_of_day,
    months_until,
    year_of,
)
from forebay_core.records.record import Record
from forebay_core.records.units import worded_for
from forebay_core.screening.wild import wild_notes

_BATCH_SITES = 64
_BATCH_YEARS = 10
"""Sites are batched with those that start in the same decade, as a batch shares one calendar."""


Outcome = tuple[str, AnyHindcast | InvalidInputError]
Options = HindcastOptions | AnnualHindcastOptions


def hindcast(
    records: Sequence[Record],
    options: Options,
    mapper: Mapper = in_this_process,
    serve: Serve = served_forecasts,
) -> Iterator[Outcome]:
    """Each site's id with its hindcast, or with the reason why it has none, batch by batch."""
    groups = defaultdict(list)
    for record in records:
        alone = record.site if _goes_alone(record, options) else None
        groups[record.settings, year_of(record.span.start) // _BATCH_YEARS, alone].append(record)
    batches = [batch for group in groups.values() for batch in batched(group, _BATCH_SITES)]
    for outcomes in mapper(partial(_run_batch, options, serve), batches):
        yield from outcomes


def _goes_alone(record: Record, options: Options) -> bool:
    if isinstance(options, AnnualHindcastOptions) or options.task == "disaggregate":
        return True
    return record.settings.model not in MODELS or is_served_alone(record, options)


def _run_batch(options: Options, serve: Serve, records: list[Record]) -> list[Outcome]:
    try:
        if isinstance(options, AnnualHindcastOptions):
            return [(record.site, hindcast_years(record, options)) for record in records]
        tracks = track_records(records, options, serve)
    except InvalidInputError as error:
        if len(records) == 1:
            return [(records[0].site, error)]
        # One site's fault must not cost the others their result.
        halves = batched(records, (len(records) + 1) // 2)
        return [outcome for half in halves for outcome in _run_batch(options, serve, half)]
    return [
        (record.site, _summary(record, track, options))
        for record, track in zip(records, tracks, strict=True)
    ]


def _summary(
    record: Record, track: TrackRecord | None, options: HindcastOptions
) -> Hindcast | InvalidInputError:
    model = build_model(record.settings)
    if track is None or np.isnan(track.trials.crps + track.reference).all():
        outcome = "a complete year" if options.task == "disaggregate" else "an outcome"
        return RecordTooShortError(
            f'Site "{record.site}" has nothing to score after its warm-up: the model '
            f"{record.settings.model} needs {model.needs} observed months before a forecast, and "
            f"{outcome} after it. Add more of its record."
        )
    leads = np.broadcast_to(np.arange(1, track.reference.shape[1] + 1), track.reference.shape)
    notes = wild_notes(record, "the reference and the outcomes")
    if options.season:
        leads = months_until(track.origins[:, None] + 1, options.season.last - 1) + 1
        if record.settings.unit is None:
            notes.append("The site has no unit, so a season's months were added up as amounts.")
    if isinstance(record, SumRecord):
        notes += record.terms.notes
        is_of_months = options.step is Step.MONTHLY and options.task != "disaggregate"
        if record.needs_its_sites and not is_of_months:
            notes.append("This scores the sum's own record, and not its sites drawn together.")
    if options.warm_up is None and (years := warm_up_years(record, None)) < 20:
        notes.append(f"The record is short, so the warm-up is only {years} years.")
    origins = _origin_dates(track, options)
    by_origin_month = options.by_start_month or options.season is not None
    if by_origin_month and (strays := _stray_month_ends(track, options)).any():
        track = replace(track, reference=np.where(strays[:, None], np.nan, track.reference))
        notes.append(
            f"{strays.sum()} origin(s) fell on a month's last day, and are not scored: they would "
            "share a row with forecasts that had most of the next month to go on. Choose a day "
            "before the 28th to score every month."
        )
    return Hindcast(
        site=record.site,
        name=record.nameplate.name,
        subject=worded_for(record.known_unit, options.subject),
        season=options.season,
        step=options.step,
        origin_day=() if options.origin_day == (LAST_DAY,) else options.origin_day,
        model=record.settings.model,
        model_version=model.version,
        unit=record.known_unit,
        reference="fragments" if options.task == "disaggregate" else "climatology",
        first_origin=origins[0],
        last_origin=origins[-1],
        scores=summarise(track, leads, by_origin_month, options.seed),
        forecasts=_kept(track, leads, options) if options.keep_forecasts else None,
        notes=tuple(notes),
    )


def _stray_month_ends(track: TrackRecord, options: HindcastOptions) -> Bools:
    """[origin]: a month's last day that was asked for only by its number, as 30 September is."""
    if track.days is None or LAST_DAY in (options.origin_day or [LAST_DAY]):
        return np.zeros(track.origins.size, dtype=bool)
    strays: Bools = month_of_day(track.days) == track.origins
    return strays


def _origin_dates(
    track: TrackRecord, options: HindcastOptions, repeats: int = 1
) -> tuple[str, ...]:
    if options.has_days and track.days is not None:
        return format_dates(np.repeat(track.days, repeats), Step.DAILY)
    return format_dates(np.repeat(track.origins, repeats), Step.MONTHLY)


def _kept(track: TrackRecord, leads: Ints, options: HindcastOptions) -> PastForecasts:
    trials = track.trials
    if options.step is Step.MONTHLY or track.days is None:
        dates = format_dates((track.origins[:, None] + leads).ravel(), Step.MONTHLY)
    else:
        firsts = track.days[:, None] + 1 + (leads - 1) * (DAYS_A_WEEK if options.weeks else 1)
        dates = format_dates(firsts.ravel(), Step.DAILY)
    return PastForecasts(
        origins=_origin_dates(track, options, leads.shape[1]),
        dates=dates,
        leads=tuple(leads.ravel().tolist()),
        mean=trials.mean.ravel(),
        levels=options.quantiles,
        quantiles=trials.quantiles.reshape(leads.size, -1).T,
        outcomes=trials.outcome.ravel(),
        chance_zero=trials.chance_zero.ravel(),
    )
