"""What a hindcast can score: months, days or weeks ahead, a season's total and a year's split.

Each task sets forecasts beside their outcomes and beside a reference, for a batch of sites.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forebay_core.arrays import Floats, Ints, quantiles_of_known
from forebay_core.contract.spans import Season
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.baselines.fragments import Fragments
from forebay_core.forecasting.models.days import earlier_years
from forebay_core.forecasting.models.interface import (
    Block,
    Disaggregator,
    ForecastsDays,
    Prediction,
)
from forebay_core.forecasting.models.registry import build_model
from forebay_core.forecasting.models.shocks import reference_quantiles, reference_shocks
from forebay_core.forecasting.models.totals import Total
from forebay_core.forecasting.outlooks.days import in_steps, why_no_days
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.verification.options import LAST_DAY, HindcastOptions, first_origin
from forebay_core.forecasting.verification.replay import Forecast, forecasts, states
from forebay_core.forecasting.verification.scores import (
    CRPS_LEVELS,
    RECENT_YEARS,
    TrackRecord,
    Trials,
    climatology_crps,
    crps,
    levels_to_score,
)
from forebay_core.forecasting.verification.served import (
    Serve,
    is_served_alone,
    served_splits,
)
from forebay_core.records.calendar import (
    DAYS_A_WEEK,
    Step,
    days_in,
    first_day_of,
    first_month_of,
    last_day_of,
    month_of,
    month_of_day,
    months_until,
    same_day_before,
    year_of,
)
from forebay_core.records.record import Record, last_known_day, require_unit
from forebay_core.records.series import dense
from forebay_core.screening.wild import without_wild_values


@dataclass(frozen=True)
class _Scored:
    """What was forecast at one origin, and the references' CRPS. All are [site, lead]."""

    made: Forecast
    trials: Trials
    reference: Floats
    recent_reference: Floats
    persistence: Floats | None = None


class _Batch:
    """Sites that share their settings, on one calendar that runs on past the last origin."""

    def __init__(self, records: Sequence[Record], options: HindcastOptions, serve: Serve) -> None:
        start, stop = min(one.span.start for one in records), max(one.span.stop for one in records)
        self.model = build_model(records[0].settings)
        self.records, self.options, self._serve = records, options, serve
        self.first_origins = [first_origin(record, options) for record in records]
        self.origins = range(min(self.first_origins), stop)
        if month := options.only_origin_month:
            self.origins = self.origins[months_until(self.origins.start, month - 1) :: 12]
        self.block = Block.of(records, range(start, stop + options.months))
        self.sound = [without_wild_values(record) for record in records]
        """What references and outcomes come from. Forecasts are made from the records as given."""
        self.sound_block = Block.of(self.sound, self.block.months)
        self.levels = levels_to_score(options.quantiles)
        self.is_served = is_served_alone(records[0], options)

    def flows(self, months: Ints) -> Floats:
        """[site, ...]: NaN before the block, and for a wild value."""
        columns = months - self.block.first_month
        return np.where(columns >= 0, self.sound_block.flows[:, columns.clip(0)], np.nan)

    def served(self) -> Iterator[Forecast]:
        """A lone site's forecasts from the days asked for, whose last whole month is an origin."""
        months = np.arange(self.origins.start, self.origins.stop + 1)[:, None]
        dates = np.minimum(self.options.origin_day or LAST_DAY, days_in(months))
        days = np.unique(first_day_of(months) + dates - 1)
        days = days[np.isin(month_of_day(days + 1) - 1, self.origins)]
        days = days[days <= last_known_day(self.records[0])]
        return self._serve(self.records[0], days.tolist(), self.options, self.levels)

    def by_site(self, scored: list[_Scored]) -> list[TrackRecord | None]:
        """A site keeps the origins after its warm-up that it observed, and was ready at."""
        if not scored:
            return [None] * len(self.records)
        origins, days = np.array([(one.made.origin, one.made.day) for one in scored]).T
        trials = Trials.stacked([one.trials for one in scored])
        reference = np.stack([one.reference for one in scored])
        recent = np.stack([one.recent_reference for one in scored])
        carried = [one.persistence for one in scored if one.persistence is not None]
        made = (self.is_served | ~np.isnan(self.flows(origins))) & ~np.isnan(trials.mean).all(
            axis=2
        ).T
        made &= origins >= np.array(self.first_origins)[:, None]
        return [
            TrackRecord(
                origins[own],
                trials[own, site],
                reference[own, site],
                recent[own, site],
                days[own],
                np.stack(carried)[own, site] if carried else None,
            )
            if own.any()
            else None
            for site, own in enumerate(made)
        ]


def track_records(
    records: Sequence[Record], options: HindcastOptions, serve: Serve
) -> list[TrackRecord | None]:
    """Each site's track record at the task that the options ask for, or None if it has none."""
    batch = _Batch(records, options, serve)
    if options.task == "disaggregate":
        require_unit(records[0], "disaggregation")
        return batch.by_site(_splits(batch))
    if options.step is not Step.MONTHLY:
        return batch.by_site(_days_ahead(batch))
    if options.season is not None:
        return batch.by_site(_season_totals(batch, options.season))
    return batch.by_site(_months_ahead(batch, options.months))


def _days_ahead(batch: _Batch) -> list[_Scored]:
    """Each day or week after each origin, against the same dates in earlier years."""
    (record,), options = batch.records, batch.options
    if not record.daily.periods.size or not isinstance(batch.model, ForecastsDays):
        raise why_no_days(FittedSite.of(record))
    length, first = DAYS_A_WEEK if options.weeks else 1, int(record.daily.periods[0])
    count = length * (options.weeks or options.days or 0)
    flows = dense(batch.sound[0].daily, range(first, int(record.daily.periods[-1]) + 1 + count))

    def stepped(days: Floats) -> Floats:
        return in_steps(days, length, record.settings.is_rate)

    scored = []
    for made in batch.served():
        known, coming = np.split(flows, [made.day + 1 - first])
        outcome = stepped(coming[None, :count])
        earlier = stepped(earlier_years(known, made.day, range(made.day + 1, made.day + 1 + count)))
        whole, recent = _climatology(earlier.T[None], outcome)
        carried = np.abs(stepped(np.full((1, count), known[-1])) - outcome)
        trials = Trials.of(made.mean, made.quantiles, outcome)
        scored.append(_Scored(made, trials, whole, recent, carried))
    return scored


def _climatology(earlier: Floats, outcome: Floats) -> tuple[Floats, Floats]:
    """The CRPS of all earlier years and of recent ones, from [site, lead, years back]."""
    whole, recent = (
        crps(quantiles_of_known(values, CRPS_LEVELS), outcome)
        for values in (earlier, earlier[..., :RECENT_YEARS])
    )
    return whole, recent


def _months_ahead(batch: _Batch, months: int) -> list[_Scored]:
    """Each month after each origin, against that calendar month's climatology."""
    # Past lead 12, the same month of the year before is itself still to come.
    hidden_years = np.arange(months) // 12
    by_year = np.moveaxis(batch.sound_block.by_calendar_month(), 0, -1)
    january = month_of(year_of(batch.block.first_month))
    whole, recent = (  # [hidden years, month from that January, site]
        np.stack(
            [
                np.concatenate(climatology_crps(by_year, hidden + 1, only_recent))
                for hidden in range(hidden_years[-1] + 1)
            ]
        )
        for only_recent in (False, True)
    )
    scored = []
    in_batch = forecasts(batch.model, batch.block, batch.origins, months, batch.levels)
    for made in batch.served() if batch.is_served else in_batch:
        targets = made.origin + 1 + np.arange(months)
        trials = Trials.of(made.mean, made.quantiles, batch.flows(targets))
        cells = hidden_years, targets - january
        scored.append(_Scored(made, trials, whole[cells].T, recent[cells].T))
    return scored


def _season_totals(batch: _Batch, season: Season) -> list[_Scored]:
    """The next season's total from each origin.

    The reference is the part already observed plus the climatology of the rest, so that a forecast
    gets no credit for what has already happened.
    """
    scored = []
    for made in batch.served() if batch.is_served else _season_forecasts(batch, season):
        months = np.array(season.next_after(made.origin))
        flows, weights = batch.flows(months), batch.records[0].weights(months)
        coming, outcome = months > made.origin, (flows @ weights)[:, None]
        observed = (flows[:, ~coming] @ weights[~coming])[:, None]
        years_back = np.arange(1, (made.origin - batch.block.first_month) // 12 + 2)[:, None]
        earlier = observed + batch.flows(months[coming] - 12 * years_back) @ weights[coming]
        if made.day > last_day_of(made.origin) and made.origin + 1 in months:
            excess = _excess_so_far(batch.sound[0], made, len(years_back))
            earlier += excess * weights[made.origin + 1 - months[0]]
        trials = Trials.of(made.mean, made.quantiles, outcome)
        scored.append(_Scored(made, trials, *_climatology(earlier[:, None], outcome)))
    return scored


def _excess_so_far(record: Record, made: Forecast, years: int) -> Floats:
    """[years back]: what the unfinished month's days so far add to it, over what they did then.

    A day that is missing in either year counts as no different.
    """
    passed = range(last_day_of(made.origin) + 1, made.day + 1)
    starts = same_day_before(passed.start, np.arange(years + 1))
    flows = np.array([dense(record.daily, range(day, day + len(passed))) for day in starts])
    excess: Floats = np.nansum(flows[0] - flows[1:], axis=1)
    return excess / days_in(np.array(made.origin + 1)) if record.settings.is_rate else excess


def _season_forecasts(batch: _Batch, season: Season) -> Iterator[Forecast]:
    for origin, state in states(batch.model, batch.block, batch.origins):
        if not (ready := batch.model.ready(state)).any():
            continue
        months = np.array(season.next_after(origin))
        weights, coming = batch.records[0].weights(months), months > origin
        so_far = batch.flows(months)[:, ~coming] @ weights[~coming]
        observed = np.where(ready, so_far, np.nan)[:, None]
        prediction = batch.model.predict(state, int(months[-1]) - origin)
        mean, quantiles = _total_of_last(prediction, weights[coming], batch.levels)
        yield Forecast(
            origin, last_day_of(origin), observed + mean[:, None], (observed + quantiles)[:, None]
        )


def _total_of_last(
    prediction: Prediction, weights: Floats, levels: Floats
) -> tuple[Floats, Floats]:
    """The mean [site] and quantiles [site, level] of a weighted sum of the last months."""
    means, last = prediction.mean(), slice(-weights.size, None)
    if weights.size == 1:
        # As in a served forecast: a lone month's own quantiles have no sampling error.
        quantiles = prediction.quantiles(levels)[:, -1] * weights
    else:
        shocks = reference_shocks(means.shape[1])
        traces = prediction.traces(np.broadcast_to(shocks, (len(means), *shocks.shape)))
        quantiles = reference_quantiles((traces[..., last] @ weights).T, levels).T
    return means[:, last] @ weights, quantiles


def _splits(batch: _Batch) -> list[_Scored]:
    """Each complete year's months given its true annual value, against fragments."""
    (record,), model, block = batch.records, batch.model, batch.block
    if not isinstance(model, Disaggregator):
        raise InvalidInputError(
            f"The model {record.settings.model} cannot split a total. Use the default model."
        )
    fragments = Fragments(record.settings)
    years = replace(batch.sound[0], annual=record.annual.between(0, 0)).at(Step.ANNUAL)
    firsts: list[int] = first_month_of(years.periods, record.settings.year_start).tolist()
    # The first complete year can have no reference, as there are no shares before it.
    totals = {
        last_day_of(first - 1): Total(first, record.weights(first + np.arange(12)), (value,))
        for first, value in zip(firsts[1:], years.flows[1:].tolist(), strict=True)
        if first - 1 in batch.origins
    }
    in_batch = (
        _split(model, state, totals[last_day_of(origin)], batch.levels)
        for origin, state in states(batch.model, block, (one.start - 1 for one in totals.values()))
        if batch.model.ready(state)[0]
    )
    scored = []
    for made in served_splits(record, totals, batch.levels) if batch.is_served else in_batch:
        total = totals[made.day]
        outcome = batch.flows(np.arange(total.start, total.stop))
        # The recent past reaches further back if it must, to hold one complete year.
        reach = min(total.start - 12 * RECENT_YEARS, firsts[firsts.index(total.start) - 1])
        whole, recent = (
            crps(_split(fragments, state, total, CRPS_LEVELS).quantiles, outcome)
            for start in (block.first_month, max(block.first_month, reach))
            for state in [fragments.learn(None, batch.sound_block.part(range(start, total.start)))]
        )
        scored.append(_Scored(made, Trials.of(made.mean, made.quantiles, outcome), whole, recent))
    return scored


def _split(model: Disaggregator[Any], state: Any, total: Total, levels: Floats) -> Forecast:
    shifted, origin = total.counted_from(total.start), total.start - 1
    traces = model.hold(state, np.full(12, np.nan), [shifted], reference_shocks(12))
    quantiles = reference_quantiles(traces, levels).T
    return Forecast(origin, last_day_of(origin), traces.mean(axis=0)[None], quantiles[None])
