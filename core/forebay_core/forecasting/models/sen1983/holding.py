"""Months from annual values: eqs 38-42 year after year, applied to every member of an ensemble.

Each step is linear and the reference shocks have mean zero, so the reference ensemble's mean is
the paper's estimate. As in the paper, a later year's total does not revise an earlier year.
"""

from collections.abc import Sequence

import numpy as np

from forebay_core.arrays import Floats, plain
from forebay_core.cancellation import checkpoint
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.sen1983.estimation import MONTH, Year, extrapolate, measure
from forebay_core.forecasting.models.sen1983.prediction import (
    Members,
    Origin,
    combine,
    require_finite,
    runaway,
)
from forebay_core.forecasting.models.shocks import REFERENCE_MEMBERS
from forebay_core.forecasting.models.totals import Total

_TOLERANCE = 1e-9


@np.errstate(over="ignore", invalid="ignore")
def hold_members(
    origin: Origin, known: Floats, totals: Sequence[Total], shocks: Floats, scale: float
) -> Floats:
    """[member, month]. Each total lies within one year; `scale` is the size of a usual flow."""
    traces = np.empty(shocks.shape)
    members, year = Members(origin, len(shocks)), origin.year
    for places, months in origin.years(shocks.shape[1]):
        checkpoint()
        if months.start:
            members.advance()
            year = extrapolate(year, origin.system)
        members.draw(places, shocks[:, months])
        require_finite(members.flows)
        held = _HeldYear(year, members.flows, scale)
        for month, flow in zip(places, known[months], strict=True):
            if not np.isnan(flow):
                held.keep(month, flow)
        for total in totals:
            if months.start <= total.start < months.stop:
                weights = np.zeros(12)
                first = places.start + total.start - months.start
                weights[first : first + total.weights.size] = total.weights
                held.meet(total, weights, shocks[:, total.start])
        traces[:, months], year = members.flows[:, places], held.estimate
    require_finite(traces)
    return traces


class _HeldYear:
    """One year of the filter. It moves the members' `flows` in place."""

    def __init__(self, prior: Year, flows: Floats, scale: float) -> None:
        self._prior = self._year = prior
        self._flows, self._scale = flows, scale
        # Projects onto the changes that leave every measurement so far as it is.
        self._free = np.eye(12)
        # The part of P that comes of members meeting different targets.
        self._between = np.zeros((12, 12))

    @property
    def estimate(self) -> Year:
        mean = self._flows[:REFERENCE_MEMBERS].mean(axis=0)
        return Year(mean, self._year.covariance + self._between)

    def keep(self, month: int, flow: float) -> None:
        self._move(MONTH[month], np.full(len(self._flows), flow))
        self._flows[:, month] = flow

    def meet(self, total: Total, weights: Floats, shocks: Floats) -> None:
        """`shocks` say how wet each member is, should their own totals not differ."""
        own = self._totals(weights)
        mean, spread = own[:REFERENCE_MEMBERS].mean(), own[:REFERENCE_MEMBERS].std()
        scores = (own - mean) / spread if spread > 0 else shocks
        # With the filter's variance in place of the sample's, an error R gives eq 13 exactly.
        variance = max(float(weights @ self.estimate.covariance @ weights), 0.0)
        targets = total.targets(mean + np.sqrt(variance) * scores, scores)
        movable = weights @ self._free @ weights > _TOLERANCE * (weights @ weights)
        if movable:
            self._move(weights, targets)
        elif total.error:
            return
        size = np.maximum(np.abs(targets), self._scale * weights.sum())
        if (np.abs(self._totals(weights) - targets) <= _TOLERANCE * size).all():  # eq 48
            return
        if movable:
            raise runaway()
        raise InvalidInputError(
            f"Every month of a total is already observed or given, and they come to {plain(mean)}, "
            f"not {plain(total.values[0])}. Leave that total out."
        )

    def _move(self, weights: Floats, targets: Floats) -> None:
        update = measure(self._year, weights, 0.0, self._prior)  # eqs 41-42
        # Where the gain is 0/0, the smallest change that meets the target stands in for it.
        gain = self._free @ (update.gain if update.variance else weights)
        gain /= weights @ gain
        for _ in range(2):  # The second pass takes up the rounding of the first.
            self._flows += np.outer(targets - self._totals(weights), gain)  # eq 40
        rest, spread = np.eye(12) - np.outer(gain, weights), targets[:REFERENCE_MEMBERS].var()
        self._between = rest @ self._between @ rest.T + spread * np.outer(gain, gain)
        fixed = self._free @ weights
        self._free = self._free - np.outer(fixed, fixed / (weights @ fixed))
        self._year = update.year

    def _totals(self, weights: Floats) -> Floats:
        return combine(self._flows, weights[None])[:, 0]
