"""The three things that a hindcast can score: months ahead, a season's total and a year's split.

Each gives a track record for each site of a batch, or None where it made no forecast.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forebay_core.arrays import Floats, Ints, quantiles_of_known
from forebay_core.contract.spans import Season
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.baselines.fragments import Fragments
from forebay_core.forecasting.models.interface import Block, Disaggregator, Prediction
from forebay_core.forecasting.models.registry import build_model
from forebay_core.forecasting.models.shocks import reference_quantiles, reference_shocks
from forebay_core.forecasting.models.totals import Total
from forebay_core.forecasting.verification.options import HindcastOptions, first_origin
from forebay_core.forecasting.verification.replay import forecasts, states
from forebay_core.forecasting.verification.scores import (
    CRPS_LEVELS,
    RECENT_YEARS,
    TrackRecord,
    Trials,
    climatology_crps,
    crps,
    levels_to_score,
)
from forebay_core.records.calendar import Step, first_month_of, month_of, months_until, year_of
from forebay_core.records.record import Record, require_unit


@dataclass(frozen=True)
class _Scored:
    """What was forecast at one origin, and the two references' CRPS. All are [site, lead]."""

    origin: int
    trials: Trials
    reference: Floats
    recent_reference: Floats


class _Batch:
    """Sites that share their settings, on one calendar that runs on past the last origin."""

    def __init__(self, records: Sequence[Record], options: HindcastOptions) -> None:
        start, stop = min(one.span.start for one in records), max(one.span.stop for one in records)
        self.model = build_model(records[0].settings)
        self.records = records
        self.first_origins = [first_origin(record, options) for record in records]
        self.origins = range(min(self.first_origins), stop)
        if month := options.only_origin_month:
            self.origins = self.origins[months_until(self.origins.start, month - 1) :: 12]
        self.block = Block.of(records, range(start, stop + options.months))
        self.levels = levels_to_score(options.quantiles)

    def flows(self, months: Ints) -> Floats:
        """[site, ...]: NaN before the block."""
        columns = months - self.block.first_month
        return np.where(columns >= 0, self.block.flows[:, columns.clip(0)], np.nan)

    def by_site(self, scored: list[_Scored]) -> list[TrackRecord | None]:
        """A site keeps the origins after its warm-up that it observed, and was ready at."""
        if not scored:
            return [None] * len(self.records)
        origins = np.array([one.origin for one in scored])
        trials = Trials.stacked([one.trials for one in scored])
        reference = np.stack([one.reference for one in scored])
        recent = np.stack([one.recent_reference for one in scored])
        made = ~np.isnan(self.flows(origins)) & ~np.isnan(trials.mean).all(axis=2).T
        made &= origins >= np.array(self.first_origins)[:, None]
        return [
            TrackRecord(origins[own], trials[own, site], reference[own, site], recent[own, site])
            if own.any()
            else None
            for site, own in enumerate(made)
        ]


def track_records(records: Sequence[Record], options: HindcastOptions) -> list[TrackRecord | None]:
    """The task that the options ask for. Splits are made for a batch of one."""
    batch = _Batch(records, options)
    if options.task == "disaggregate":
        require_unit(records[0], "disaggregation")
        return batch.by_site(_splits(batch))
    if options.season is not None:
        return batch.by_site(_season_totals(batch, options.season))
    return batch.by_site(_months_ahead(batch, options.months))


def _months_ahead(batch: _Batch, months: int) -> list[_Scored]:
    """Each month after each origin, against that calendar month's climatology."""
    # Past lead 12, the same month of the year before is itself still to come.
    hidden_years = np.arange(months) // 12
    by_year = np.moveaxis(batch.block.by_calendar_month(), 0, -1)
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
    for made in forecasts(batch.model, batch.block, batch.origins, months, batch.levels):
        targets = made.origin + 1 + np.arange(months)
        trials = Trials.of(made.mean, made.quantiles, batch.flows(targets))
        cells = hidden_years, targets - january
        scored.append(_Scored(made.origin, trials, whole[cells].T, recent[cells].T))
    return scored


def _season_totals(batch: _Batch, season: Season) -> list[_Scored]:
    """The next season's total from each origin.

    The reference is the part already observed plus the climatology of the rest, so that a forecast
    gets no credit for what has already happened.
    """
    scored = []
    for origin, state in states(batch.model, batch.block, batch.origins):
        if not (ready := batch.model.ready(state)).any():
            continue
        months = np.array(season.next_after(origin))
        flows, weights, coming = (
            batch.flows(months),
            batch.records[0].weights(months),
            months > origin,
        )
        outcome = (flows @ weights)[:, None]
        observed = np.where(ready, flows[:, ~coming] @ weights[~coming], np.nan)[:, None]

        lead = int(months[-1]) - origin
        prediction = batch.model.predict(state, lead)
        mean, quantiles = _total_of_last(prediction, weights[coming], batch.levels)
        trials = Trials.of(observed + mean[:, None], (observed + quantiles)[:, None], outcome)

        years_back = np.arange(1, (origin - batch.block.first_month) // 12 + 2)[:, None]
        earlier = observed + batch.flows(months[coming] - 12 * years_back) @ weights[coming]
        whole, recent = (
            crps(quantiles_of_known(totals, CRPS_LEVELS)[:, None], outcome)
            for totals in (earlier, earlier[:, :RECENT_YEARS])
        )
        scored.append(_Scored(origin, trials, whole, recent))
    return scored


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
    years = replace(record, annual=record.annual.between(0, 0)).at(Step.ANNUAL)
    firsts: list[int] = first_month_of(years.periods, record.settings.year_start).tolist()
    # The first complete year can have no reference, as there are no shares before it.
    origins = [first - 1 for first in firsts[1:] if first - 1 in batch.origins]

    scored = []
    for origin, state in states(batch.model, block, origins):
        if not batch.model.ready(state)[0]:
            continue
        row, months = firsts.index(origin + 1), origin + 1 + np.arange(12)
        total = Total(0, record.weights(months), (float(years.flows[row]),))
        outcome = batch.flows(months)
        # The recent past reaches further back if it must, to hold one complete year.
        recent_start = max(block.first_month, min(origin + 1 - 12 * RECENT_YEARS, firsts[row - 1]))
        whole, recent = (
            _split(fragments, fragments.learn(None, past), total, batch.levels, outcome).crps
            for start in (block.first_month, recent_start)
            for past in [block.part(range(start, origin + 1))]
        )
        trials = _split(model, state, total, batch.levels, outcome)
        scored.append(_Scored(origin, trials, whole, recent))
    return scored


def _split(
    model: Disaggregator[Any], state: Any, total: Total, levels: Floats, outcome: Floats
) -> Trials:
    traces = model.hold(state, np.full(12, np.nan), [total], reference_shocks(12))
    quantiles = reference_quantiles(traces, levels).T
    return Trials.of(traces.mean(axis=0)[None], quantiles[None], outcome)
