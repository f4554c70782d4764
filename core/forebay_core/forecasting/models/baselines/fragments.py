"""Splitting a total as earlier years were split. Apart from totals, these are climatology."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr

from forebay_core.arrays import Floats, ratio
from forebay_core.cancellation import checkpoint
from forebay_core.errors import RecordTooShortError
from forebay_core.forecasting.models.baselines.climatology import Climatology, KeptMonths
from forebay_core.forecasting.models.interface import Block
from forebay_core.forecasting.models.totals import Total
from forebay_core.records.calendar import months_until


class FixedShares(Climatology):
    """Every month gets the share that it has of the mean year."""

    def resume(self, state: KeptMonths, past: Block) -> KeptMonths:
        return replace(state, next_month=past.months.stop)

    def hold(
        self, state: KeptMonths, known: Floats, totals: Sequence[Total], shocks: Floats
    ) -> Floats:
        settled = ~np.isnan(known)
        flows = np.where(settled, known, self.predict(state, len(known)).traces(shocks[None])[0])
        for total in totals:
            checkpoint()
            span, weights, free = flows[:, total.months], total.weights, ~settled[total.months]
            if not free.any():
                continue
            earlier = _earlier_spans(self._floored(state), state.next_month, total)
            own_shocks = shocks[:, total.months]
            targets = total.targets(span @ weights, own_shocks.sum(axis=1) / np.sqrt(weights.size))
            shapes = self._shapes(earlier, earlier @ weights, targets, own_shocks[:, 0])[:, free]
            wanted = targets - span[:, ~free] @ weights[~free]
            if earlier.min() >= 0:
                wanted = np.maximum(wanted, 0)
            shares = ratio(shapes, (shapes @ weights[free])[:, None], 1 / weights[free].sum())
            span[:, free] = shares * wanted[:, None]
            settled[total.months] = True
        return flows

    def _shapes(self, spans: Floats, totals: Floats, targets: Floats, shocks: Floats) -> Floats:
        """[member, month]: the flows that each member scales to its target."""
        return np.tile(spans.mean(axis=0), (len(targets), 1))


class Fragments(FixedShares):
    """Nowak et al. (2010): one of the √n years closest in total, drawn with weights 1/rank."""

    def _shapes(self, spans: Floats, totals: Floats, targets: Floats, shocks: Floats) -> Floats:
        weights = 1 / np.arange(1, round(np.sqrt(len(spans))) + 1)
        ranks = np.searchsorted(np.cumsum(weights)[:-1] / weights.sum(), ndtr(shocks))
        distinct, which = np.unique(targets, return_inverse=True)
        nearest = np.argsort(np.abs(distinct[:, None] - totals), axis=1, kind="stable")
        shapes: Floats = spans[nearest[which, ranks]]
        return shapes


def _earlier_spans(block: Block, next_month: int, total: Total) -> Floats:
    """[year, month]: every complete run of the total's calendar months in the record."""
    offset = months_until(block.first_month, next_month + total.start)
    flows = np.pad(block.flows[0], (0, total.weights.size), constant_values=np.nan)
    spans = sliding_window_view(flows, total.weights.size)[offset::12]
    complete: Floats = spans[~np.isnan(spans).any(axis=1)]
    if not len(complete):
        raise RecordTooShortError(
            "No earlier year has all the months of this total, so there are no shares to split it "
            "by. Use the default model, which learns through gaps."
        )
    return complete
