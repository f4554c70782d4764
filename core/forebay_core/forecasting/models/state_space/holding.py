"""Holding one site's traces to known months and to totals (Şen 1983, eqs 40-42).

A total is not linear in the latent values. So the Kalman gain gives only the direction in which a
member moves, and a one-dimensional root gives how far.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forebay_core.arrays import Bools, Floats, ratio
from forebay_core.cancellation import checkpoint
from forebay_core.forecasting.models.shocks import (
    REFERENCE_MEMBERS,
    REFERENCE_SCORES,
    reference_shocks,
)
from forebay_core.forecasting.models.state_space.autoregression import LAGS, Gaussian
from forebay_core.forecasting.models.state_space.prediction import GaussianPrediction
from forebay_core.forecasting.models.state_space.transform import Transform
from forebay_core.forecasting.models.totals import Opening, Total, rescaled

_LEAST_CORRELATION = 0.02
"""Every month of a span moves with its total at least this much, so the root is unique."""
_FURTHEST_MOVE = 8.0
"""In deviations, for months outside the span: an absurd total must not make them absurd too."""


@dataclass(frozen=True)
class _Ensemble:
    """Latent traces, [member, month], that vary as `shocks @ factor.T`."""

    latent: Floats
    shocks: Floats
    factor: Floats
    inverse: Floats
    is_normal: bool = True
    """False where the shocks were worked back from flows that something else drew."""

    def moved_to(self, latent: Floats) -> "_Ensemble":
        shocks = self.shocks + _times(latent - self.latent, self.inverse)
        return replace(self, latent=latent, shocks=shocks)


def hold(
    prediction: GaussianPrediction,
    known: Floats,
    totals: Sequence[Total],
    shocks: Floats,
    opening: Opening | None = None,
) -> Floats:
    """Traces [member, month] that keep the `known` months and meet every total.

    The months are cut into stretches that no total straddles. Each is drawn from the end of the
    one before, and then moved until it meets its totals.
    """
    flows = np.empty(shocks.shape)
    lags = prediction.lags.mean[:, None]
    for months, inside in _stretches(known, totals, opening):
        checkpoint()
        latent, _ = prediction.advance(lags, shocks[None, :, months], months.start)
        factor = _response_to_shocks(prediction, months)
        ensemble = _Ensemble(latent[0], shocks[:, months], factor, _inverse(factor))
        if opening is not None and months.start <= opening.start < months.stop:
            told = replace(opening, start=opening.start - months.start)
            held = _opened(ensemble, known[months], inside, told, prediction.transform)
        else:
            held = _held(ensemble, known[months], inside, prediction.transform)
        ensemble, flows[:, months] = held
        _, lags = prediction.advance(lags, ensemble.shocks[None], months.start)
    latent, _ = prediction.advance(lags, shocks[None, :, months.stop :], months.stop)
    flows[:, months.stop :] = prediction.transform.flows(latent[0])
    flows[:, prediction.unknown[0]] = np.nan
    return flows


def condition_on_total(
    year: Gaussian, known: Floats, total: Total, transform: Transform
) -> Gaussian:
    """What is known of one site's twelve latent values once their total is.

    An ensemble is held to the total, and its mean and covariance are the answer.
    """
    factor = _factor_of(year.covariance[0], known)
    shocks = reference_shocks(LAGS)
    ensemble = _Ensemble(year.mean + _times(shocks, factor), shocks, factor, _inverse(factor))
    held, _ = _held(ensemble, known, [total], transform)
    return Gaussian(held.latent.mean(axis=0)[None], np.cov(held.latent.T)[None])


def _stretches(
    known: Floats, totals: Sequence[Total], opening: Opening | None
) -> Iterator[tuple[slice, list[Total]]]:
    """The shortest runs of months that no total straddles, each with the totals inside it."""
    spans = [(total.start, total.stop) for total in totals]
    spans += [(opening.start, opening.stop)] if opening else []
    stops = {stop for _, stop in spans}
    if (seen := np.flatnonzero(~np.isnan(known))).size and seen[-1] >= max(stops, default=0):
        stops.add(int(seen[-1]) + 1)
    start = 0
    for stop in sorted(stops) or [1]:
        if not any(first < stop < end for first, end in spans):
            inside = [total for total in totals if start < total.stop <= stop]
            yield slice(start, stop), [total.counted_from(start) for total in inside]
            start = stop


def _response_to_shocks(prediction: GaussianPrediction, months: slice) -> Floats:
    """[month, shock]: the Cholesky factor of the months' covariance, given all before them."""
    length = months.stop - months.start
    impulses = np.vstack([np.zeros(length), np.eye(length)])
    latent, _ = prediction.advance(np.zeros((1, 1, LAGS)), impulses[None], months.start)
    factor: Floats = (latent[0, 1:] - latent[0, 0]).T
    return factor


def _factor_of(covariance: Floats, known: Floats) -> Floats:
    """A square root of a covariance, in which the known months do not vary."""
    variances, axes = np.linalg.eigh(covariance)
    factor: Floats = axes * np.sqrt(np.where(variances > 1e-12 * variances[-1], variances, 0))
    factor[~np.isnan(known)] = 0
    return factor


def _opened(
    ensemble: _Ensemble,
    known: Floats,
    totals: Sequence[Total],
    opening: Opening,
    transform: Transform,
) -> tuple[_Ensemble, Floats]:
    """Give each member its opening months as if they were observed, and then meet the totals."""
    each = np.tile(known, (len(ensemble.latent), 1))
    each[:, opening.start : opening.stop] = opening.flows
    told = ~np.isnan(each[0])
    latent = transform.latent(each[:, told])
    # A dry month is censored: it says only that the member lies at or under the dry level.
    is_dry = (each[:, told] <= 0) & ~transform.signed[0]
    latent = np.where(is_dry, np.minimum(latent, ensemble.latent[:, told]), latent)
    ensemble = _given_months(ensemble, told, latent)
    flows = np.where(told, each, transform.flows(ensemble.latent))
    if not totals:
        return ensemble, flows

    # The members now vary as the opening does, so the gain is taken from them. What moves in
    # the first month is the flow of its days to come.
    flows[:, opening.start] = (flows[:, opening.start] - opening.seen) / opening.left
    latent = transform.latent(flows)
    reference = latent[:REFERENCE_MEMBERS]
    factor = _factor_of(np.atleast_2d(np.cov(reference.T)), known)
    shocks = _times(latent - reference.mean(axis=0), inverse := _inverse(factor))
    drawn = _Ensemble(latent, shocks, factor, inverse, is_normal=False)
    _, flows = _held(drawn, known, [total.without(opening) for total in totals], transform)
    flows[:, opening.start] = opening.seen + opening.left * flows[:, opening.start]
    return ensemble.moved_to(transform.latent(flows)), flows


def _given_months(ensemble: _Ensemble, months: Bools, latent: Floats) -> _Ensemble:
    """The Kalman update by the latent values of some months, for all members or for each."""
    gain = ensemble.factor @ _inverse(ensemble.factor[months])
    return ensemble.moved_to(ensemble.latent + _times(latent - ensemble.latent[:, months], gain))


def _held(
    ensemble: _Ensemble, known: Floats, totals: Sequence[Total], transform: Transform
) -> tuple[_Ensemble, Floats]:
    seen = ~np.isnan(known)
    if seen.any():
        ensemble = _given_months(ensemble, seen, transform.latent(known[seen]))
    flows = np.where(seen, known, transform.flows(ensemble.latent))
    settled = seen.copy()
    for total in totals:
        ensemble, flows = _meet(ensemble, flows, total, seen, settled, transform)
        settled[total.months] = True
    return ensemble, flows


def _meet(
    ensemble: _Ensemble,
    flows: Floats,
    total: Total,
    seen: Bools,
    settled: Bools,
    transform: Transform,
) -> tuple[_Ensemble, Floats]:
    """Move each member until it meets its total, leaving the settled months as they are."""
    weights = np.zeros(flows.shape[1])
    weights[total.months] = total.weights
    spread = np.linalg.norm(ensemble.factor, axis=1)
    in_span = weights > 0
    free = in_span & ~settled & (spread > 0)

    # By Stein's lemma, the shocks' covariance with the total is the total's mean gradient.
    slope = transform.slope(ensemble.latent[:REFERENCE_MEMBERS]).mean(axis=0)
    direction = ensemble.factor.T @ (weights * slope * free)
    if settled.any():
        direction -= _inverse(ensemble.factor[settled]) @ ensemble.factor[settled] @ direction
    direction = ratio(direction, np.array(np.linalg.norm(direction)))
    gain = np.where(settled, 0, ensemble.factor @ direction)
    gain[free] = np.maximum(gain, _LEAST_CORRELATION * spread)[free]

    scores = _dot(ensemble.shocks, direction)
    if not ensemble.is_normal:
        scores = np.interp(scores, np.sort(scores[:REFERENCE_MEMBERS]), REFERENCE_SCORES)
    targets = total.targets(_dot(flows, weights), scores)
    latent = ensemble.latent
    if free.any():
        wanted = targets - _dot(flows, weights * ~free)
        move = _root(latent[:, free], gain[free], weights[free], wanted, transform)[:, None]
        latent = latent + gain * np.where(free, move, move.clip(-_FURTHEST_MOVE, _FURTHEST_MOVE))
    flows = np.where(settled, flows, transform.flows(latent))

    open_months = in_span & ~seen
    if open_months.any():
        wanted = targets - _dot(flows, weights * seen)
        flows[:, open_months] = rescaled(
            flows[:, open_months], weights[open_months], wanted, bool(transform.signed[0])
        )
    # What follows sees these months as it would see them observed: a dry one at the dry level.
    return ensemble.moved_to(np.where(free, transform.latent(flows), latent)), flows


def _root(
    latent: Floats, gain: Floats, weights: Floats, wanted: Floats, transform: Transform
) -> Floats:
    """For each member, the t at which `weights @ flows(latent + t * gain)` is as wanted."""
    shares = weights / weights.sum()
    level = transform.latent(wanted / weights.sum())
    # The mean flow passes a level after the first month does, and before the last.
    crossings = (level[:, None] - latent) / gain
    low, high = crossings.min(axis=1), crossings.max(axis=1)
    move: Floats = np.clip(0.0, low, high)
    todo = np.arange(len(latent))
    for _ in range(100):
        moved = latent[todo] + move[todo, None] * gain
        # Newton's method on the transformed mean flow, which is nearly linear in t.
        reached = transform.latent(_dot(transform.flows(moved), shares))
        miss = reached - level[todo]
        unmet = np.abs(miss) > 1e-12 * (1 + np.abs(reached))
        todo, moved, reached, miss = todo[unmet], moved[unmet], reached[unmet], miss[unmet]
        if not todo.size:
            break
        high[todo] = np.where(miss > 0, move[todo], high[todo])
        low[todo] = np.where(miss < 0, move[todo], low[todo])
        slope = ratio(_dot(transform.slope(moved), shares * gain), transform.slope(reached))
        newton = move[todo] - ratio(miss, slope, np.nan)
        bracketed = (newton >= low[todo]) & (newton <= high[todo])
        move[todo] = np.where(bracketed, newton, (low[todo] + high[todo]) / 2)
    return move


def _inverse(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.pinv(matrix, rtol=1e-10), dtype=np.float64)


# BLAS may round a row differently when the number of rows changes; einsum does not. So a member
# is the same to the last bit however many are asked for.
def _times(members: Floats, matrix: Floats) -> Floats:
    product: Floats = np.einsum("mj,ij->mi", np.ascontiguousarray(members), matrix)
    return product


def _dot(members: Floats, vector: Floats) -> Floats:
    product: Floats = np.einsum("mj,j->m", np.ascontiguousarray(members), vector)
    return product
