"""A site's distribution over a run of months: those observed, those missing and those to come."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract import limits
from forebay_core.contract.requests import OutlookRequest
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.interface import Block, Disaggregator
from forebay_core.forecasting.models.shocks import (
    REFERENCE_MEMBERS,
    member_shocks,
    reference_quantiles,
    reference_shocks,
)
from forebay_core.forecasting.models.totals import Total
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.given import check_apart, given_totals, total_over
from forebay_core.records.record import lone_annual_values


@dataclass(frozen=True)
class Projection:
    """The last axis of each array is the month."""

    months: range
    observed: Floats
    """NaN where the month was not."""
    mean: Floats
    levels: Floats
    """The levels that were asked for, and last 0.5, which the percentages of normal need."""
    quantiles: Floats
    traces: Floats
    """The reference ensemble, and then the members asked for."""


def project(
    site: FittedSite,
    months: range,
    request: OutlookRequest,
    annual: Sequence[Total] = (),
    draw: Callable[[range], Floats] | None = None,
) -> Projection:
    """The distribution of some months, held to the annual totals and the request's given figures.

    A total's `start` is a calendar month here. `draw` gives the members' shocks for a run of
    months, in place of those that the site has alone.
    """
    totals = [*given_totals(site, request.given, annual), *annual]
    first = min([months.start, *(total.start for total in totals)])
    stop = max([months.stop, *(total.stop for total in totals)])
    recorded = _recorded_totals(site, range(first, stop), annual)
    check_apart(totals, recorded)
    totals += recorded
    covered = range(min([first, site.origin + 1, *(total.start for total in totals)]), stop)
    if request.members * len(covered) > limits.MEMBER_MONTHS:
        raise InvalidInputError(
            f"{request.members:,} members of {len(covered):,} months pass the limit of "
            f"{limits.MEMBER_MONTHS:,} values a call. Ask for fewer, with several seeds."
        )

    observed = site.record.flows(covered)
    levels = np.array([*request.quantiles, 0.5])
    # A total's observed months are part of it, so then the model is shown them too.
    skipped = 0 if totals else int(np.argmax(np.isnan(observed)))
    drawn = covered[skipped:]
    members = draw(drawn) if draw else member_shocks(request.seed, request.members, len(drawn))
    shocks = np.vstack([reference_shocks(len(drawn)), members])
    if totals or drawn.start <= site.origin:
        traces = _held_traces(site, drawn, totals, shocks)
        reference = traces[:REFERENCE_MEMBERS]
        mean = np.ascontiguousarray(reference.T).mean(axis=1)
        quantiles = reference_quantiles(reference, levels)
        if not annual and not request.given:
            # Filling in a gap before the origin must not change the figures of the months to come.
            coming = stop - site.origin - 1
            prediction = site.model.predict(site.state, coming)
            mean[-coming:] = prediction.mean()[0]
            quantiles[:, -coming:] = prediction.quantiles(levels)[0].T
    else:
        prediction = site.model.predict(site.state, len(drawn))
        mean, quantiles = prediction.mean()[0], prediction.quantiles(levels)[0].T
        traces = prediction.traces(shocks[None])[0]

    asked = slice(months.start - covered.start, months.stop - covered.start)

    def with_observed(values: Floats) -> Floats:
        whole = np.empty((*values.shape[:-1], len(covered)))
        whole[..., skipped:] = values
        seen = ~np.isnan(observed)
        whole[..., seen] = observed[seen]
        return whole[..., asked]

    return Projection(
        months,
        observed[asked],
        with_observed(mean),
        levels,
        with_observed(quantiles),
        with_observed(traces),
    )


def _recorded_totals(site: FittedSite, months: range, annual: Sequence[Total]) -> list[Total]:
    """The record's own annual values, for years that lack some of these months."""
    past = range(months.start, min(months.stop + 11, site.origin + 1))
    if not np.isnan(site.record.flows(range(months.start, min(months.stop, past.stop)))).any():
        return []
    values = lone_annual_values(site.record, past)
    replaced = {total.stop for total in annual}
    return [
        total_over(site.record, range(end - 11, end + 1), (float(value),))
        for end, value in zip(past, values, strict=True)
        if not np.isnan(value) and end + 1 not in replaced
    ]


def _held_traces(site: FittedSite, months: range, totals: list[Total], shocks: Floats) -> Floats:
    model, state = site.model, site.state
    if not isinstance(model, Disaggregator):
        raise InvalidInputError(
            f"The model {site.record.settings.model} cannot split a total or fill in months. "
            "Use the default model."
        )
    if months.start <= site.origin:
        past = range(min(site.months.start, months.start - 1), months.start)
        state = model.resume(state, Block.of([site.record], past))
    ordered = sorted(totals, key=lambda total: (total.stop, -total.start))
    shifted = [total.counted_from(months.start) for total in ordered]
    return model.hold(state, site.record.flows(months), shifted, shocks)
