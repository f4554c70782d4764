"""Hindcasts of the yearly methods. Each origin is shown the record as it stood at the time."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from forebay_core.arrays import Floats, Ints, mean_of_known, ratio
from forebay_core.cancellation import checkpoint
from forebay_core.contract.requests import REFERENCE, YearlyOptions
from forebay_core.contract.results import AnnualSkill, data_frame
from forebay_core.drawable import Drawable
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.extrapolators import methods
from forebay_core.forecasting.extrapolators.history import (
    Filtered,
    history_of,
    origin_before,
    yearly_values,
)
from forebay_core.forecasting.verification.batches import Mapper, in_this_process
from forebay_core.forecasting.verification.hindcast import PastForecasts
from forebay_core.forecasting.verification.skill import skill_interval, skill_over
from forebay_core.forecasting.verification.trials import Trials, levels_to_score
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import Step, format_dates, format_month
from forebay_core.records.record import Record

_LEAST_WARM_UP = 10
_ORIGINS_IN_A_CALL = 200
"""A call must be quick, so the skill that goes with its answer is that of the latest origins."""


class AnnualHindcastOptions(YearlyOptions):
    methods: tuple[str, ...] = ()
    """By default all that apply."""
    warm_up: int | None = Field(default=None, ge=1, le=9999)
    """In known years. By default 30; 20 for records under 50; less for those under 25."""
    keep_forecasts: bool = False
    seed: int = Field(default=0, ge=0, lt=2**63)
    """Of the bootstrap."""


class AnnualHindcast(Frozen, Drawable):
    """The yearly methods' track records at one site, against the mean of earlier years."""

    site: str
    unit: str | None
    subject: str
    first_origin: str
    last_origin: str
    scores: dict[str, AnnualSkill]
    """By method."""
    forecasts: dict[str, PastForecasts] | None
    """By method. A date is a year."""
    notes: tuple[str, ...]

    def columns(self) -> dict[str, Any]:
        """The scores, a row for each method and lead."""
        scores = self.scores.values()
        return {
            "site": self.site,
            "method": [name for name, skill in self.scores.items() for _ in skill.lead],
            **{
                name: np.concatenate([getattr(skill, name) for skill in scores])
                for name in AnnualSkill.model_fields
            },
        }

    def to_pandas(self) -> Any:
        return data_frame(self.columns())


@dataclass(frozen=True)
class _Replay:
    next_years: Ints
    trials: dict[str, Trials]
    """By method, each [origin, lead]."""

    def skill_of(self, method: str, seed: int) -> AnnualSkill:
        own, reference = self.trials[method], self.trials[REFERENCE]
        scored = ~np.isnan(own.crps + reference.crps)

        def average(values: Floats) -> Floats:
            return mean_of_known(np.where(scored, values, np.nan), axis=0)

        rmse, of_mean = (np.sqrt(average((t.mean - t.outcome) ** 2)) for t in (own, reference))
        # On a constant river the mean's only error is rounding, and no ratio to it means anything.
        varies = of_mean > 1e-9 * average(np.abs(own.outcome))
        of_mean, crps = np.where(varies, of_mean, np.nan), np.where(varies, own.crps, np.nan)
        low, high = skill_interval(self.next_years, crps, reference.crps, seed).T
        return AnnualSkill(
            lead=np.arange(1, scored.shape[1] + 1),
            count=scored.sum(axis=0),
            rmse=rmse,
            rmse_ratio=ratio(rmse, of_mean, np.nan),
            skill=skill_over(crps, reference.crps),
            skill_low=low,
            skill_high=high,
            coverage=average(own.covered.astype(float)),
        )


def hindcast_annual(
    records: Sequence[Record], options: AnnualHindcastOptions, mapper: Mapper = in_this_process
) -> Iterator[tuple[str, AnnualHindcast | InvalidInputError]]:
    """Each site's id with its hindcast, or with the reason why it has none."""
    yield from mapper(partial(_outcome, options), [[record] for record in records])


def _outcome(
    options: AnnualHindcastOptions, batch: list[Record]
) -> tuple[str, AnnualHindcast | InvalidInputError]:
    (record,) = batch
    try:
        return record.site, _hindcast(record, options)
    except InvalidInputError as error:
        return record.site, error


def _hindcast(record: Record, options: AnnualHindcastOptions) -> AnnualHindcast:
    names = methods.chosen(options.methods, options)
    warm_up = options.warm_up or _usual_warm_up(yearly_values(record, options).periods.size)
    replay = _replay(record, options, names, warm_up)
    scores = {name: replay.skill_of(name, options.seed) for name in names}
    unscored = [name for name in names if not scores[name].count.any()]
    if len(unscored) == len(names):
        raise _nothing_to_score(record, options, names[0], warm_up)
    notes = [f"The record is too short to score {name}." for name in unscored]
    if options.warm_up is None and warm_up < 20:
        notes.append(f"The record is short, so the warm-up is only {warm_up} years.")
    origins = np.array([origin_before(year, record, options) for year in replay.next_years])
    return AnnualHindcast(
        site=record.site,
        unit=record.settings.unit,
        subject=options.subject,
        first_origin=format_month(origins[0]),
        last_origin=format_month(origins[-1]),
        scores=scores,
        forecasts={name: _kept(replay, name, origins, options) for name in names}
        if options.keep_forecasts
        else None,
        notes=(*notes, *record.notes(Step.ANNUAL)),
    )


def track_records(
    record: Record, options: YearlyOptions, names: Sequence[str]
) -> dict[str, AnnualSkill]:
    """The skill that goes with an extrapolation. Its counts are zero if the record is too short."""
    known = yearly_values(record, options).periods.size
    first = max(_usual_warm_up(known), known - _ORIGINS_IN_A_CALL)
    replay = _replay(record, options, names, first)
    return {name: replay.skill_of(name, seed=0) for name in names}


def _usual_warm_up(years: int) -> int:
    return 30 if years >= 50 else min(20, max(years - 5, _LEAST_WARM_UP))


def _replay(record: Record, options: YearlyOptions, names: Sequence[str], warm_up: int) -> _Replay:
    """Every origin at which at least `warm_up` values are known."""
    known = yearly_values(record, options)
    # A season waits for the one before it, and a year is extrapolated as soon as another ends.
    next_years = known.periods[warm_up:] if options.season else known.periods[warm_up - 1 : -1] + 1
    levels, shape = levels_to_score(options.quantiles), (next_years.size, options.leads)
    means = {name: np.full(shape, np.nan) for name in (*names, REFERENCE)}
    quantiles = {name: np.full((*shape, levels.size), np.nan) for name in means}
    filtered = None
    for row, year in enumerate(next_years.tolist()):
        checkpoint()
        try:
            history = history_of(record.through(origin_before(year, record, options)), options)
        except InvalidInputError:
            continue  # Such as before the year whose drought flow sets the intake.
        if history.next_year != year:
            continue
        if "kalman" in means:
            filtered = Filtered.of(history.values, filtered)
            history = replace(history, filtered=filtered)
        for name in means:
            with suppress(RecordTooShortError):
                spread = methods.extrapolated(name, history, options)
                means[name][row], quantiles[name][row] = spread.mean, spread.quantiles(levels)

    outcomes = np.full(shape, np.nan)
    years = next_years[:, None] + np.arange(options.leads)
    seen = np.isin(years, known.periods)
    outcomes[seen] = known.flows[np.searchsorted(known.periods, years[seen])]
    return _Replay(
        next_years, {name: Trials.of(means[name], quantiles[name], outcomes) for name in means}
    )


def _nothing_to_score(
    record: Record, options: YearlyOptions, method: str, warm_up: int
) -> InvalidInputError:
    count = yearly_values(record, options).periods.size
    if count > warm_up and options.season is None:
        # The method's own refusal, if it has one, says how many years it needs.
        methods.extrapolated(method, history_of(record, options), options)
    return RecordTooShortError(
        f'Site "{record.site}" has {count} complete year(s), which leaves nothing to score after '
        f"a warm-up of {warm_up}. Add more of its record, or shorten the warm-up."
    )


def _kept(replay: _Replay, method: str, origins: Ints, options: YearlyOptions) -> PastForecasts:
    rows, ahead = np.nonzero(~np.isnan(replay.trials[method].mean))
    trials = replay.trials[method][rows, ahead]
    return PastForecasts(
        origins=format_dates(origins[rows], Step.MONTHLY),
        dates=format_dates(replay.next_years[rows] + ahead, Step.ANNUAL),
        leads=tuple((ahead + 1).tolist()),
        mean=trials.mean,
        levels=options.quantiles,
        quantiles=trials.quantiles.T,
        outcomes=trials.outcome,
    )
