"""What traces are held to: totals, and first months that are told by more than the model."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from forebay_core.arrays import Floats, ratio
from forebay_core.forecasting.models.shocks import REFERENCE_MEMBERS, REFERENCE_SCORES


@dataclass(frozen=True)
class Total:
    """`weights @ flows[months]` is known: exactly, as a measurement, or as someone's forecast."""

    start: int
    weights: Floats
    values: tuple[float, ...]
    """One value, or one for each of `levels`."""
    levels: tuple[float, ...] = ()
    error: float = 0.0
    """The standard deviation of a measured value: the root of Şen's R."""

    @property
    def stop(self) -> int:
        return self.start + self.weights.size

    @property
    def months(self) -> slice:
        return slice(self.start, self.stop)

    def counted_from(self, month: int) -> "Total":
        """The same total, where `month` is month 0."""
        return replace(self, start=self.start - month)

    def without(self, opening: "Opening") -> "Total":
        """The total of what is left, once the days seen of the opening's first month are taken."""
        if not self.start <= opening.start < self.stop:
            return self
        weights = self.weights.copy()
        taken = weights[opening.start - self.start] * opening.seen
        weights[opening.start - self.start] *= opening.left
        return replace(self, weights=weights, values=tuple(value - taken for value in self.values))

    def targets(self, totals: Floats, scores: Floats) -> Floats:
        """The total that each member must meet, the reference ensemble first.

        `totals` are the members' own, and `scores` say how wet each is, as a standard normal.
        """
        if self.levels:
            return self._drawn_from_forecast(scores)
        if self.error == 0:
            return np.full(totals.shape, self.values[0])
        # The Kalman update in square-root form, which needs no further random numbers.
        mean, variance = totals[:REFERENCE_MEMBERS].mean(), totals[:REFERENCE_MEMBERS].var()
        gain = variance / (variance + self.error**2) if variance > 0 else 0.0
        updated: Floats = (
            mean + gain * (self.values[0] - mean) + np.sqrt(1 - gain) * (totals - mean)
        )
        return updated

    def _drawn_from_forecast(self, scores: Floats) -> Floats:
        """A forecast already used the record, so it is no measurement: its spread is kept whole.

        Between and beyond its quantiles it is log-normal, or normal if one is not positive.
        """
        scores = scores.copy()
        scores[np.argsort(scores[:REFERENCE_MEMBERS], kind="stable")] = REFERENCE_SCORES
        order = np.argsort(self.levels)
        knots, values = ndtri(np.array(self.levels)[order]), np.array(self.values)[order]
        positive = values[0] > 0
        heights = np.log(values) if positive else values
        piece = np.clip(np.searchsorted(knots, scores) - 1, 0, knots.size - 2)
        slopes = np.diff(heights) / np.maximum(np.diff(knots), 1e-12)
        drawn: Floats = heights[piece] + slopes[piece] * (scores - knots[piece])
        # Quantiles close in level and far apart in value would send a tail to overflow.
        return np.exp(np.minimum(drawn, heights[-1] + 10)) if positive else drawn


@dataclass(frozen=True)
class Opening:
    """Each member's first months, as days or predictors tell them. The model carries on from it."""

    start: int
    flows: Floats
    """[member, month], with NaN throughout a month of which nothing is told."""
    seen: float = 0.0
    """What the days seen of the first month add to its flow. No total may take that away."""
    left: float = 1.0
    """The share of that month's days that are not seen."""

    @property
    def stop(self) -> int:
        return self.start + int(self.flows.shape[1])


def rescaled(flows: Floats, weights: Floats, wanted: Floats, signed: bool) -> Floats:
    """Flows [member, step] whose weighted sums are `wanted`. If all are dry, they share evenly."""
    reached = np.einsum("mj,j->m", np.ascontiguousarray(flows), weights)
    if signed:
        shifted: Floats = flows + ((wanted - reached) / weights.sum())[:, None]
        return shifted
    shares = ratio(flows, reached[:, None], 1 / weights.sum())
    rescaled: Floats = shares * np.maximum(wanted, 0)[:, None]
    return rescaled
