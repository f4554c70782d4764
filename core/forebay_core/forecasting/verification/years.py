"""Hindcasts of the yearly methods. Each origin is shown the record as it stood at the time."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from forebay_core.arrays import Floats, Ints, mean_of_known, ratio
from forebay_core.contract.requests import REFERENCE, YearlyOptions
from forebay_core.contract.results import AnnualSkill
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.extrapolators import methods
from forebay_core.forecasting.extrapolators.known_years import (
    Filtered,
    KnownYears,
    known_years_of,
    origin_before,
    yearly_values,
)
from forebay_core.forecasting.verification.options import AnnualHindcastOptions
from forebay_core.forecasting.verification.replay import replay
from forebay_core.forecasting.verification.results import AnnualHindcast, PastForecasts
from forebay_core.forecasting.verification.scores import Trials, levels_to_score
from forebay_core.forecasting.verification.skill import skill_interval, skill_over
from forebay_core.records.calendar import Step, format_dates, format_month, last_day_of
from forebay_core.records.record import Record
from forebay_core.screening.wild import wild_notes, without_wild_values

_LEAST_WARM_UP = 10
_ORIGINS_IN_A_CALL = 200
"""A call must be quick, so the skill that goes with its answer is that of the latest origins."""


@dataclass(frozen=True)
class _Tried:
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


def hindcast_years(record: Record, options: AnnualHindcastOptions) -> AnnualHindcast:
    """The track record of each method that is asked for, or of all that apply."""
    names = methods.chosen(options.methods, options)
    warm_up = options.warm_up or _usual_warm_up(yearly_values(record, options).periods.size)
    tried = _tried(record, options, names, warm_up)
    scores = {name: tried.skill_of(name, options.seed) for name in names}
    unscored = [name for name in names if not scores[name].count.any()]
    if len(unscored) == len(names):
        raise _nothing_to_score(record, options, names[0], warm_up)
    notes = [f"The record is too short to score {name}." for name in unscored]
    notes += wild_notes(record, "the reference and the outcomes")
    if options.warm_up is None and warm_up < 20:
        notes.append(f"The record is short, so the warm-up is only {warm_up} years.")
    origins = np.array([origin_before(year, record, options) for year in tried.next_years])
    return AnnualHindcast(
        site=record.site,
        name=record.nameplate.name,
        unit=record.known_unit,
        subject=options.subject,
        first_origin=format_month(origins[0]),
        last_origin=format_month(origins[-1]),
        scores=scores,
        forecasts={name: _kept(tried, name, origins, options) for name in names}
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
    tried = _tried(record, options, names, first)
    return {name: tried.skill_of(name, seed=0) for name in names}


def _usual_warm_up(years: int) -> int:
    return 30 if years >= 50 else min(20, max(years - 5, _LEAST_WARM_UP))


def _tried(record: Record, options: YearlyOptions, names: Sequence[str], warm_up: int) -> _Tried:
    """Every origin at which at least `warm_up` values are known."""
    known = yearly_values(record, options)
    # A season waits for the one before it, and a year is extrapolated as soon as another ends.
    next_years = known.periods[warm_up:] if options.season else known.periods[warm_up - 1 : -1] + 1
    levels, shape = levels_to_score(options.quantiles), (next_years.size, options.leads)
    means = {name: np.full(shape, np.nan) for name in (*names, REFERENCE)}
    quantiles = {name: np.full((*shape, levels.size), np.nan) for name in means}

    def learn(before: KnownYears | None, known: Record) -> KnownYears | None:
        try:
            past = known_years_of(known, options)
        except InvalidInputError:
            return None  # Such as before the year whose drought flow sets the intake.
        if "kalman" not in means:
            return past
        return replace(past, filtered=Filtered.of(past.values, before.filtered if before else None))

    days = [last_day_of(origin_before(year, record, options)) for year in next_years.tolist()]
    sound = without_wild_values(record)
    pasts = replay(record, days, learn)
    for row, (day, given) in enumerate(zip(days, pasts, strict=True)):
        reference = given if sound is record else learn(None, sound.until(day))
        for name in means:
            past = reference if name == REFERENCE else given
            if past is None or past.next_year != next_years[row]:
                continue
            with suppress(RecordTooShortError):
                spread = methods.extrapolated(name, past, options)
                means[name][row], quantiles[name][row] = spread.mean, spread.quantiles(levels)

    known = known if sound is record else yearly_values(sound, options)
    outcomes = np.full(shape, np.nan)
    years = next_years[:, None] + np.arange(options.leads)
    seen = np.isin(years, known.periods)
    outcomes[seen] = known.flows[np.searchsorted(known.periods, years[seen])]
    return _Tried(
        next_years, {name: Trials.of(means[name], quantiles[name], outcomes) for name in means}
    )


def _nothing_to_score(
    record: Record, options: YearlyOptions, method: str, warm_up: int
) -> InvalidInputError:
    count = yearly_values(record, options).periods.size
    if count > warm_up and options.season is None:
        # The method's own refusal, if it has one, says how many years it needs.
        methods.extrapolated(method, known_years_of(record, options), options)
    return RecordTooShortError(
        f'Site "{record.site}" has {count} complete year(s), which leaves nothing to score after '
        f"a warm-up of {warm_up}. Add more of its record, or shorten the warm-up."
    )


def _kept(tried: _Tried, method: str, origins: Ints, options: YearlyOptions) -> PastForecasts:
    rows, ahead = np.nonzero(~np.isnan(tried.trials[method].mean))
    trials = tried.trials[method][rows, ahead]
    return PastForecasts(
        origins=format_dates(origins[rows], Step.MONTHLY),
        dates=format_dates(tried.next_years[rows] + ahead, Step.ANNUAL),
        leads=tuple((ahead + 1).tolist()),
        mean=trials.mean,
        levels=options.quantiles,
        quantiles=trials.quantiles.T,
        outcomes=trials.outcome,
    )
