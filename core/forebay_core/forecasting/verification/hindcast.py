"""Hindcasts of many sites: batched for speed, with each site's result as if it were alone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from forebay_core.arrays import Ints
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.models.registry import build_model
from forebay_core.forecasting.verification.batches import Mapper, batched, in_this_process
from forebay_core.forecasting.verification.options import (
    AnnualHindcastOptions,
    HindcastOptions,
    warm_up_years,
)
from forebay_core.forecasting.verification.results import AnyHindcast, Hindcast, PastForecasts
from forebay_core.forecasting.verification.scores import TrackRecord
from forebay_core.forecasting.verification.skill import summarise
from forebay_core.forecasting.verification.tasks import track_records
from forebay_core.forecasting.verification.years import hindcast_years
from forebay_core.records.calendar import Step, format_dates, format_month, months_until, year_of
from forebay_core.records.record import Record

_BATCH_SITES = 64
_BATCH_YEARS = 10
"""Sites are batched with those that start in the same decade, as a batch shares one calendar."""


Outcome = tuple[str, AnyHindcast | InvalidInputError]
Options = HindcastOptions | AnnualHindcastOptions


def hindcast(
    records: Sequence[Record], options: Options, mapper: Mapper = in_this_process
) -> Iterator[Outcome]:
    """Each site's id with its hindcast, or with the reason why it has none, batch by batch."""
    groups = defaultdict(list)
    for record in records:
        groups[record.settings, year_of(record.span.start) // _BATCH_YEARS].append(record)
    together = isinstance(options, HindcastOptions) and options.task == "forecast"
    size = _BATCH_SITES if together else 1
    batches = [batch for group in groups.values() for batch in batched(group, size)]
    for outcomes in mapper(partial(_run_batch, options), batches):
        yield from outcomes


def _run_batch(options: Options, records: list[Record]) -> list[Outcome]:
    try:
        if isinstance(options, AnnualHindcastOptions):
            return [(record.site, hindcast_years(record, options)) for record in records]
        tracks = track_records(records, options)
    except InvalidInputError as error:
        if len(records) == 1:
            return [(records[0].site, error)]
        # One site's fault must not cost the others their result.
        halves = batched(records, (len(records) + 1) // 2)
        return [outcome for half in halves for outcome in _run_batch(options, half)]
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
    notes = []
    if options.season:
        leads = months_until(track.origins[:, None] + 1, options.season.last - 1) + 1
        if record.settings.unit is None:
            notes.append("The site has no unit, so a season's months were added up as amounts.")
    if options.warm_up is None and (years := warm_up_years(record, None)) < 20:
        notes.append(f"The record is short, so the warm-up is only {years} years.")
    by_origin_month = options.by_start_month or options.season is not None
    return Hindcast(
        site=record.site,
        name=record.nameplate.name,
        subject=options.subject,
        season=options.season,
        model=record.settings.model,
        model_version=model.version,
        unit=record.settings.unit,
        reference="fragments" if options.task == "disaggregate" else "climatology",
        first_origin=format_month(track.origins[0]),
        last_origin=format_month(track.origins[-1]),
        scores=summarise(track, leads, by_origin_month, options.seed),
        forecasts=_kept(track, leads, options) if options.keep_forecasts else None,
        notes=tuple(notes),
    )


def _kept(track: TrackRecord, leads: Ints, options: HindcastOptions) -> PastForecasts:
    origins, trials = np.repeat(track.origins, leads.shape[1]), track.trials
    return PastForecasts(
        origins=format_dates(origins, Step.MONTHLY),
        dates=format_dates(origins + leads.ravel(), Step.MONTHLY),
        leads=tuple(leads.ravel().tolist()),
        mean=trials.mean.ravel(),
        levels=options.quantiles,
        quantiles=trials.quantiles.reshape(origins.size, -1).T,
        outcomes=trials.outcome.ravel(),
    )
