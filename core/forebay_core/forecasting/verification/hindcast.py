"""Hindcasts of many sites: batched for speed, with each site's result as if it were alone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from forebay_core.arrays import Ints
from forebay_core.contract.results import data_frame, quantile_name
from forebay_core.drawable import Drawable
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.models.registry import build_model
from forebay_core.forecasting.verification.batches import Mapper, batched, in_this_process
from forebay_core.forecasting.verification.options import (
    HindcastOptions,
    first_origin,
    warm_up_years,
)
from forebay_core.forecasting.verification.skill import Skill, summarise
from forebay_core.forecasting.verification.tasks import track_records
from forebay_core.forecasting.verification.trials import TrackRecord
from forebay_core.frozen import Frozen, Matrix, Vector
from forebay_core.records.calendar import Step, format_dates, format_month
from forebay_core.records.record import Record, require_unit

_BATCH_SITES = 64
_BATCH_YEARS = 10
"""Sites are batched with those that start in the same decade, as a batch shares one calendar."""


class PastForecasts(Frozen):
    """Every value that a hindcast forecast, a row each. A season's date is its last month."""

    origins: tuple[str, ...]
    dates: tuple[str, ...]
    leads: tuple[int, ...]
    mean: Vector
    levels: tuple[float, ...]
    quantiles: Matrix
    """[level, row]"""
    outcomes: Vector

    def columns(self) -> dict[str, Any]:
        return {
            "origin": self.origins,
            "date": self.dates,
            "lead": self.leads,
            "mean": self.mean,
            **dict(zip(map(quantile_name, self.levels), self.quantiles, strict=True)),
            "outcome": self.outcomes,
        }

    def to_pandas(self) -> Any:
        return data_frame(self.columns())


class Hindcast(Frozen, Drawable):
    """A model's track record at one site."""

    site: str
    model: str
    model_version: int
    unit: str | None
    reference: str
    first_origin: str
    last_origin: str
    scores: Skill
    forecasts: PastForecasts | None
    notes: tuple[str, ...]

    def columns(self) -> dict[str, Any]:
        return {"site": self.site, **self.scores.columns()}

    def to_pandas(self) -> Any:
        """The scores, a row for each lead, or for each origin month and lead."""
        return data_frame(self.columns())


Outcome = tuple[str, Hindcast | InvalidInputError]


def hindcast(
    records: Sequence[Record], options: HindcastOptions, mapper: Mapper = in_this_process
) -> Iterator[Outcome]:
    """Each site's id with its hindcast, or with the reason why it has none, batch by batch."""
    groups = defaultdict(list)
    for record in records:
        try:
            build_model(record.settings)
            first_origin(record, options)
            if options.task == "disaggregate":
                require_unit(record, "disaggregation")
        except InvalidInputError as error:
            yield record.site, error
        else:
            groups[record.settings, record.span.start // (12 * _BATCH_YEARS)].append(record)
    size = 1 if options.task == "disaggregate" else _BATCH_SITES
    batches = [batch for group in groups.values() for batch in batched(group, size)]
    for outcomes in mapper(partial(_run_batch, options), batches):
        yield from outcomes


def _run_batch(options: HindcastOptions, records: list[Record]) -> list[Outcome]:
    try:
        tracks = track_records(records, options)
    except InvalidInputError as error:
        if len(records) == 1:
            return [(records[0].site, error)]
        # One site's fault must not cost the others their result.
        return [outcome for record in records for outcome in _run_batch(options, [record])]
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
        leads = (options.season.last - 2 - track.origins[:, None]) % 12 + 1
        if record.settings.unit is None:
            notes.append("The site has no unit, so a season's months were added up as amounts.")
    if options.warm_up is None and (years := warm_up_years(record, None)) < 20:
        notes.append(f"The record is short, so the warm-up is only {years} years.")
    by_origin_month = options.by_start_month or options.season is not None
    return Hindcast(
        site=record.site,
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
