"""The next twelve months, regressed on one index of the predictors and on the model's own forecast.

One index beats many coefficients on the few decades that stations have, and it outlives a dead
station. A year's index is weighted by the other years alone, so its fit is that of a forecast, and
noise earns nothing. Each lead is trusted as far as that fit is unlikely to be chance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import expit

from forebay_core.arrays import Bools, Floats, mean_of_known, ratio
from forebay_core.forecasting.models.predictors.readings import Readings

LEADS = 12
LEAST_YEARS = 10
_DRY_ROOT = 0.1
_PENALTIES = np.diag([1e-9, 1e-9, 30, 12, 40])
"""On the constant, the index, the model's forecast, recent flow and the trend, in years' worth."""
_RECENT_WEIGHTS = 0.8 ** np.arange(5, -1, -1)
_NEAR_LEADS = np.exp(-0.5 * np.square((np.arange(LEADS)[:, None] - np.arange(LEADS)) / 1.5))
_WATER_LOG_ODDS, _OTHER_LOG_ODDS = -1.0, -2.0
"""That an index tells anything, before its record is seen. Most that users offer are noise."""
_TRUST_FROM, _TRUST_TO = 0.3, 0.8
"""The chances at which an index starts to count, and counts in full."""


@dataclass(frozen=True)
class Roots:
    """The square root of flow, in which a season's volume is about linear in its snow."""

    scale: float
    signed: bool

    def of(self, flows: Floats) -> Floats:
        relative = flows / self.scale
        return relative if self.signed else np.sqrt(np.maximum(relative, 0) + _DRY_ROOT**2)

    def flows(self, roots: Floats) -> Floats:
        relative = roots if self.signed else np.square(np.maximum(roots, _DRY_ROOT)) - _DRY_ROOT**2
        return relative * self.scale


@dataclass(frozen=True)
class Guidance:
    """A normal distribution of the coming months' roots, and how far each month is to follow it."""

    roots: Roots
    mean: Floats
    factor: Floats
    """The lower Cholesky factor of the covariance."""
    trust: Floats
    """[lead], 0 to 1."""
    worth: Floats
    """[reading]: its share of the index, over the leads that are trusted."""

    def applied(self, traces: Floats, shocks: Floats, settled: int) -> Floats:
        """The model's traces [member, lead], each drawn towards the same member of this forecast.

        The first `settled` months stay as they are, and the later ones follow on from them.
        """
        moved = np.flatnonzero(self.trust * (np.arange(LEADS) >= settled))
        if settled:
            surprise = np.nan_to_num(self.roots.of(traces[:, :settled]) - self.mean[:settled])
            response = solve_triangular(
                self.factor[:settled, :settled], np.eye(settled), lower=True
            )
            implied = np.einsum("mj,ij->mi", surprise, response).clip(-4, 4)
            shocks = np.hstack([implied, shocks[:, settled:]])
        # Unlike BLAS, einsum rounds a member alike however many there are.
        own = np.einsum("mj,ij->mi", np.ascontiguousarray(shocks), self.factor[moved])
        own += self.mean[moved]
        if not self.roots.signed:
            # A river does not stop as readily as a normal tail would have it: under the knee, the
            # root fades away instead.
            knee = np.broadcast_to(np.maximum(0.7 * self.mean[moved], _DRY_ROOT), own.shape)
            low = own < knee
            own[low] = knee[low] * np.exp(own[low] / knee[low] - 1)
        roots, traces = self.roots.of(traces[:, moved]), traces.copy()
        traces[:, moved] = self.roots.flows(roots + self.trust[moved] * (own - roots))
        return traces


def guidance(readings: Readings, past: Floats, expected: Floats, signed: bool) -> Guidance | None:
    """None where the predictors tell nothing.

    `past` is [years back, month]: the twelve flows up to the origin, and so on back. `expected` is
    the model's forecast of the twelve months after each of those.
    """
    usable = np.count_nonzero(~np.isnan(readings.values[:, 1:]), axis=1) >= LEAST_YEARS
    usable &= ~np.isnan(readings.values[:, 0])
    years = np.flatnonzero(~np.isnan(readings.values[usable]).all(axis=0))
    flows = np.vstack([np.full(LEADS, np.nan), past])[years]
    if not (size := np.nansum(np.abs(flows))):
        return None
    roots = Roots(size / np.count_nonzero(~np.isnan(flows)), signed)
    outcomes, expected = roots.of(flows), roots.of(expected[years])
    is_water, errors = readings.is_water[usable], _smoothed(outcomes - expected)
    index, weights = _index(_standardised(readings.values[usable][:, years].T), errors, is_water)

    known = ~np.isnan(errors + index)
    count = known.sum(axis=0)
    others = expected, _wetness(past[years])[:, None], -years[:, None]
    terms = _standardised(
        np.nan_to_num(np.stack(np.broadcast_arrays(index, *others), axis=-1)), known[..., None]
    )
    of_water = weights[:, is_water].sum(axis=1) >= 0.5
    # The more indices are offered, the likelier it is that one fits by chance.
    others_odds = _OTHER_LOG_ODDS - np.log(max(int((~is_water).sum()), 1))
    trust = _trust(terms[..., 0], errors, known, np.where(of_water, _WATER_LOG_ODDS, others_odds))
    # The model treats zero as censored, and this regression does not.
    trust *= (flows == 0).sum(axis=0) <= 0.2 * count
    trust *= (count >= LEAST_YEARS) & ~np.isnan(index[0] + expected[0])
    if not trust.any():
        return None
    worth = np.zeros(usable.size)
    worth[usable] = trust @ weights / trust.sum()
    return Guidance(roots, *_regressed(terms, outcomes, known), trust, worth)


def _wetness(flows: Floats) -> Floats:
    """[year]: how wet its last half year was, the latest months counting most."""
    anomalies = _standardised(np.cbrt(flows[:, -_RECENT_WEIGHTS.size :]))
    return ratio(np.nan_to_num(anomalies) @ _RECENT_WEIGHTS, ~np.isnan(anomalies) @ _RECENT_WEIGHTS)


def _regressed(terms: Floats, outcomes: Floats, known: Bools) -> tuple[Floats, Floats]:
    """Today's mean [lead], and the Cholesky factor of its errors. `terms` are [year, lead, term].

    The covariance is that of the residuals, unshrunk, so that any span's total has the spread
    that a regression of that total alone would give it.
    """
    design = np.insert(terms, 0, 1, axis=-1).swapaxes(0, 1)
    cases, today = design * known.T[..., None], design[:, :1].clip(-4, 4)
    targets = np.where(known, outcomes, 0).T[..., None]
    inverse = np.linalg.inv(cases.mT @ cases + _PENALTIES)
    slopes = inverse @ (cases.mT @ targets)
    leverage, freedom = (today @ inverse @ today.mT).ravel(), np.maximum(known.sum(axis=0) - 4, 1)
    residuals = (targets - cases @ slopes)[..., 0] * np.sqrt((1 + leverage) / freedom)[:, None]
    covariance = residuals @ residuals.T
    covariance += np.diag(0.01 * np.diag(covariance) + 1e-12)
    return (today @ slopes).ravel(), np.linalg.cholesky(covariance).astype(np.float64)


def _standardised(values: Floats, among: Bools | None = None) -> Floats:
    """[year, ...] by the mean and deviation of some years: by default the earlier ones."""
    used = ~np.isnan(values) & (np.arange(len(values))[:, None] > 0 if among is None else among)
    count = np.maximum(used.sum(axis=0), 1)
    mean = np.where(used, values, 0).sum(axis=0) / count
    centred: Floats = values - mean
    deviation = np.sqrt(np.square(np.where(used, centred, 0)).sum(axis=0) / count)
    return centred * ratio(np.ones(1), deviation * (deviation > 1e-9 * np.abs(mean)))


def _smoothed(values: Floats) -> Floats:
    """[year, lead]: each lead's anomaly with its neighbours'. When snow melts is mostly chance."""
    anomalies = values - np.nan_to_num(mean_of_known(values, axis=0))
    return np.where(np.isnan(values), np.nan, np.nan_to_num(anomalies) @ _NEAR_LEADS)


def _index(readings: Floats, targets: Floats, is_water: Bools) -> tuple[Floats, Floats]:
    """The index [year, lead], and today's weights in it [lead, reading], which add up to one."""
    seen, told = ~np.isnan(readings), ~np.isnan(targets)
    x, y = np.where(seen, readings, 0), np.where(told, targets, 0)

    def over_other_years(by_lead: Floats | Bools, by_reading: Floats | Bools) -> Floats:
        """[year, lead, reading]. Now has no outcome, so its sums are over all the earlier years."""
        own = by_lead.astype(float)[..., None] * by_reading[:, None]
        sums: Floats = own.sum(axis=0) - own
        return sums

    count = np.maximum(over_other_years(told, seen), 1)
    sum_x, sum_y = over_other_years(told, x), over_other_years(y, seen)
    product = over_other_years(y, x) - sum_x * sum_y / count
    spread = over_other_years(told, x * x) - sum_x * sum_x / count
    spread *= over_other_years(y * y, seen) - sum_y * sum_y / count
    explained = product * product / np.maximum(spread, 1e-12)
    # An index must pass what chance gives it. Snow and rain need only have the right sign.
    weights = np.square(
        np.where(is_water, explained * (product > 0) + 1e-3, np.maximum(explained - 3 / count, 0))
    )
    present = np.einsum("ylr,yr->yl", weights, seen)
    signed = np.where(is_water | (product > 0), weights, -weights)
    index = ratio(np.einsum("ylr,yr->yl", signed, x), present)
    index[present < 0.3 * weights.sum(axis=-1)] = np.nan
    return index, ratio(weights[0], present[0][:, None])


def _trust(index: Floats, errors: Floats, known: Bools, log_odds: Floats) -> Floats:
    """[lead], from the chance that the index truly tells of the model's errors (Schwarz's rule)."""
    count = np.maximum(known.sum(axis=0), 1)
    correlation = (index * np.where(known, _standardised(errors, known), 0)).sum(axis=0) / count
    evidence = -count / 2 * np.log1p(-np.square(correlation.clip(0, 0.999))) - np.log(count) / 2
    trust: Floats = np.interp(expit(evidence + log_odds), [_TRUST_FROM, _TRUST_TO], [0, 1])
    return trust
