"""A site's distribution over a run of months: those observed, those missing and those to come."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.contract import limits
from forebay_core.contract.requests import OutlookRequest
from forebay_core.contract.sums import SumRecord, WeightedSum
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.interface import Block, CarriesOn, Disaggregator
from forebay_core.forecasting.models.shocks import (
    REFERENCE_MEMBERS,
    member_shocks,
    reference_quantiles,
    reference_shocks,
)
from forebay_core.forecasting.models.totals import Opening, Total
from forebay_core.forecasting.outlooks.coming_days import ComingDays
from forebay_core.forecasting.outlooks.evidence import Evidence
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.given import check_apart, given_totals, total_over
from forebay_core.forecasting.outlooks.joint import joint_shocks
from forebay_core.records.calendar import days_in
from forebay_core.records.record import lone_annual_values
from forebay_core.records.units import convert, parse_unit


@dataclass(frozen=True)
class Projection:
    """The last axis of each array is the period."""

    periods: range
    """Months, days, or the first days of weeks."""
    observed: Floats
    """NaN where the period was not."""
    mean: Floats
    levels: Floats
    """The levels that were asked for, and last 0.5, which the percentages of normal need."""
    quantiles: Floats
    traces: Floats
    """The reference ensemble, and then the members asked for."""
    shocks: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """Those behind the traces, from the month after the origin."""

    @classmethod
    def of_traces(
        cls, periods: range, observed: Floats, traces: Floats, quantiles: Sequence[float]
    ) -> "Projection":
        """With the means and quantiles of the reference ensemble."""
        levels, reference = np.array([*quantiles, 0.5]), traces[:REFERENCE_MEMBERS]
        mean = np.ascontiguousarray(reference.T).mean(axis=1)
        return cls(periods, observed, mean, levels, reference_quantiles(reference, levels), traces)

    def converted(self, days: Ints, source: str, target: str) -> "Projection":
        """In another unit, each period covering so many days."""
        # A period's factor is exact and positive, so it holds for its quantiles too. Totals are
        # taken later, from the converted traces.
        factors = convert(np.ones(days.size), days, parse_unit(source), parse_unit(target))
        return replace(
            self,
            observed=self.observed * factors,
            mean=self.mean * factors,
            quantiles=self.quantiles * factors,
            traces=self.traces * factors,
        )


def project(
    site: FittedSite,
    months: range,
    request: OutlookRequest,
    annual: Sequence[Total] = (),
    draw: Callable[[range], Floats] | None = None,
    coming: ComingDays | None = None,
) -> Projection:
    """The distribution of some months, held to the annual totals and the request's given figures.

    A total's `start` is a calendar month here. `draw` gives the members' shocks for a run of
    months, in place of those that the site has alone. `coming` saves working out the days again.
    """
    record = site.record
    if isinstance(record, SumRecord) and record.needs_its_sites and not (request.given or annual):
        return _of_sum(site, record.terms, months, request)
    totals = [*given_totals(site, request.given, annual), *annual]
    first = min([months.start, *(total.start for total in totals)])
    stop = max([months.stop, *(total.stop for total in totals)])
    recorded = _recorded_totals(site, range(first, stop), annual)
    check_apart(totals, recorded)
    totals += recorded
    evidence = Evidence.of(site, coming) if stop > site.origin + 1 else None
    stop = max(stop, evidence.stop) if evidence else stop
    covered = range(min([first, site.origin + 1, *(total.start for total in totals)]), stop)
    if request.members * len(covered) > limits.MEMBER_MONTHS:
        raise InvalidInputError(
            f"{request.members:,} members of {len(covered):,} months pass the limit of "
            f"{limits.MEMBER_MONTHS:,} values a call. Ask for fewer, with several seeds."
        )

    observed = site.record.flows(covered)
    # A total's observed months are part of it, so then the model is shown them too.
    skipped = 0 if totals else int(np.argmax(np.isnan(observed)))
    drawn = covered[skipped:]
    past = site.origin + 1 - drawn.start
    shocks = shocks_for(drawn, request, draw)
    opening = replace(evidence.opening(shocks[:, past:]), start=past) if evidence else None
    if totals or past > 0 or opening:
        traces = _held_traces(site, drawn, totals, shocks, opening)
        made = Projection.of_traces(drawn, observed[skipped:], traces, request.quantiles)
        if past and not (annual or request.given):
            # Filling in a gap before the origin must not change the figures of the months to come.
            if evidence:
                figures_only = request.model_copy(update={"members": 0})
                exact = project(site, drawn[past:], figures_only, coming=evidence.coming)
            else:
                exact = _predicted(site, drawn[past:], shocks[:0, past:], request)
            made.mean[past:], made.quantiles[:, past:] = exact.mean, exact.quantiles
    else:
        made = _predicted(site, drawn, shocks, request)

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
        with_observed(made.mean),
        made.levels,
        with_observed(made.quantiles),
        with_observed(made.traces),
        shocks[:, past:],
    )


def _of_sum(
    total: FittedSite, terms: WeightedSum, months: range, request: OutlookRequest
) -> Projection:
    """A weighted sum's months from its sites' joint traces, as the outlook of a system has them."""
    sites = sorted(total.terms, key=lambda site: site.record.site)
    joint, _ = joint_shocks(sites, request.seed, request.members)
    figures_only = request.model_copy(update={"members": 0})
    mean = np.zeros(len(months))
    traces = np.zeros((REFERENCE_MEMBERS + request.members, len(months)))
    for row, site in enumerate(sites):
        if weight := terms.weights[site.record.site]:
            # A site may have observed all of the months, where the sum has not.
            reach = range(months.start, max(months.stop, site.origin + 2))
            draw = partial(joint.reference_and_members, row) if len(sites) > 1 else None
            made = project(site, reach, figures_only if draw else request, draw=draw)
            mean += weight * made.mean[: len(months)]
            traces += weight * made.traces[-len(traces) :, : len(months)]
    observed = total.record.flows(months)
    made = replace(Projection.of_traces(months, observed, traces, request.quantiles), mean=mean)
    own, asked = terms.settings.unit, total.record.settings.unit
    if own and asked and own != asked:
        made = replace(made.converted(days_in(np.array(months)), own, asked), observed=observed)
    return made


def shocks_for(
    months: range, request: OutlookRequest, draw: Callable[[range], Floats] | None
) -> Floats:
    """[member, month]: those of the reference ensemble, and then of the members asked for."""
    members = draw(months) if draw else member_shocks(request.seed, request.members, len(months))
    return np.vstack([reference_shocks(len(months)), members])


def _predicted(
    site: FittedSite, months: range, shocks: Floats, request: OutlookRequest
) -> Projection:
    """The months after the origin as the model alone has them, with exact means and quantiles."""
    levels, made = np.array([*request.quantiles, 0.5]), site.model.predict(site.state, len(months))
    traces = made.traces(shocks[None])[0] if len(shocks) else shocks
    unseen = np.full(len(months), np.nan)
    return Projection(months, unseen, made.mean()[0], levels, made.quantiles(levels)[0].T, traces)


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


def _held_traces(
    site: FittedSite, months: range, totals: list[Total], shocks: Floats, opening: Opening | None
) -> Floats:
    if opening is not None and not totals and opening.flows.shape[1] == len(months):
        return opening.flows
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
    if opening is not None and isinstance(model, CarriesOn):
        return model.carry_on(state, site.record.flows(months), shifted, shocks, opening)
    return model.hold(state, site.record.flows(months), shifted, shocks)
