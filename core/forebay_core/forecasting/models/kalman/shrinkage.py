"""From a record's statistics to an autoregression that holds out of sample.

A short record has few values of each month, so the months help each other, and the coefficients
are pulled towards those of a typical river. One set of constants serves every river.
"""

import numpy as np

from forebay_core.arrays import Bools, Floats, ratio
from forebay_core.forecasting.models.kalman.censoring import uncensored
from forebay_core.forecasting.models.kalman.moments import (
    VARIANCE_FLOOR,
    WINDOW,
    Climate,
    Statistics,
    of_neighbours,
)
from forebay_core.forecasting.models.state_space.autoregression import (
    LAGS,
    Autoregression,
    Parameters,
)
from forebay_core.forecasting.models.state_space.transform import DRY_LEVEL
from forebay_core.records.calendar import calendar_month, months_apart

_LAG = np.arange(LAGS, 0, -1)
TYPICAL_COEFFICIENTS = np.where(_LAG == 1, 0.6, 0.06 / _LAG)
RIVER_SPREAD = np.where(_LAG == 1, 0.3, 0.15 / _LAG)
"""How far a river's pooled coefficients lie from the typical ones."""
_SIGNED_RIVER_SPREAD = np.where(_LAG == 12, 0.08, RIVER_SPREAD)
"""The errors in a flow found by difference come back with the season."""
MONTH_SPREAD = np.where(_LAG == 1, 0.35, 0.3 / _LAG)
"""How far a month's coefficients lie from its river's."""
_NEIGHBOUR_YEARS = 10.0
"""Each adjacent month counts as this many years of a month's own."""
_DRY_DEPTH = 0.12
"""How far under the dry level a zero lies, at least: a dry bed must be wetted before it flows."""
_DRY_DAMPING = 0.06
"""The share taken off the coefficients of a river that runs dry, whose floods pass quickly."""
_OFTEN_DRY = 0.15
"""The share of zero months from which a river counts in full as one that runs dry."""

_LAST_HALF_YEAR = slice(LAGS - 6, LAGS)
_MONTHS = np.arange(12)
_WINDOW_MONTHS = calendar_month(_MONTHS[:, None] + np.arange(-LAGS, 1))
"""[month, 13]: the calendar month of each of (lags, y)."""
_DISTANCE = months_apart(_MONTHS[:, None], _MONTHS)
_NEARNESS = 1 / np.maximum(_DISTANCE, 1) ** 4
_DIAGONAL = np.arange(WINDOW)


def estimate(statistics: Statistics, signed: Bools) -> Parameters:
    """Each calendar month's regression on the twelve before it, from what has been learnt.

    A month that has never flowed, or never been seen, lends nothing to the others.
    """
    lends, count = statistics.has_flowed, statistics.climate.count
    never_seen = count == 0
    always_dry = ~lends & ~never_seen
    # Where flows can be negative, zero is a value like any other.
    flowing = np.where(signed[:, None], lends, statistics.flowing)
    climate = uncensored(follow_drift(statistics, signed), flowing, statistics.recent_flowing)
    dryness = np.minimum(mean_over(1 - flowing, ~never_seen & ~signed[:, None]) / _OFTEN_DRY, 1)

    variance = climate.variance + VARIANCE_FLOOR * mean_over(climate.variance, lends)
    noise = mean_over(ratio(variance, count), lends)
    mean = np.where(always_dry, climate.mean, _smoothed(_filled(climate.mean, lends), noise))
    deviation = _filled(_borrowed(np.sqrt(variance), count, flowing), lends)
    deviation[always_dry] = 0

    coefficients, unexplained = _regress(statistics, always_dry, signed)
    # The allowance for estimation error would give a river that runs dry too heavy a wet tail.
    unexplained *= 1 + ratio(4 * (1 - dryness), count)
    coefficients *= 1 - _DRY_DAMPING * dryness[..., None]
    lag_months = _WINDOW_MONTHS[:, :LAGS]
    coefficients *= ratio(deviation[..., None], deviation[:, lag_months])
    intercept = mean - (coefficients * mean[:, lag_months]).sum(axis=-1)
    autoregression = Autoregression(intercept, coefficients, deviation * np.sqrt(unexplained))
    ceiling = np.where(dryness > 0, DRY_LEVEL - _DRY_DEPTH * dryness, np.nan)
    return Parameters(autoregression, mean, deviation, never_seen, ceiling[:, 0])


def shrunk(correlations: Floats, count: Floats, prior: Floats, spread: Floats) -> Floats:
    """β = (gR + Λ)⁻¹(gr + Λβ₀): the Kalman update of the prior by `count` standardised values."""
    among_lags, with_lags = correlations[..., :LAGS, :LAGS], correlations[..., :LAGS, LAGS]
    evidence = count / np.clip(1 - with_lags[..., -1] ** 2, 0.05, 1)
    precision = 1 / spread**2
    information = evidence[..., None, None] * among_lags
    information[..., _DIAGONAL[:LAGS], _DIAGONAL[:LAGS]] += precision
    pull = evidence[..., None] * with_lags + precision * prior
    return np.asarray(np.linalg.solve(information, pull[..., None])[..., 0], dtype=np.float64)


def _regress(statistics: Statistics, always_dry: Bools, signed: Bools) -> tuple[Floats, Floats]:
    """Each month's standardised coefficients, and the share of its variance that they leave."""
    lends, support = statistics.has_flowed, statistics.support
    if not lends.all():
        support = support * _pairs(lends)
    patchy = np.flatnonzero((support < 1).any(axis=(1, 2, 3)))

    pooled = ratio((statistics.correlations * support).sum(axis=1), support.sum(axis=1))
    monthly = _borrowed(
        statistics.correlations, statistics.climate.count[..., None, None], support, pooled
    )
    if always_dry.any():
        monthly *= _pairs(~always_dry)
    for matrices in (pooled, monthly):
        matrices[..., _DIAGONAL, _DIAGONAL] = 1
        if patchy.size:
            matrices[patchy] = _consistent(matrices[patchy])

    count = statistics.climate.count * lends
    spread = np.where(signed[:, None], _SIGNED_RIVER_SPREAD, RIVER_SPREAD)
    river = shrunk(pooled, count.sum(axis=1), TYPICAL_COEFFICIENTS, spread)
    flowing_lags = ~always_dry[:, _WINDOW_MONTHS[:, :LAGS]]
    coefficients = shrunk(monthly, count, river[:, None] * flowing_lags, MONTH_SPREAD)
    residual = np.concatenate([-coefficients, np.ones((*count.shape, 1))], axis=-1)
    unexplained = np.einsum("smi,smi->sm", np.einsum("smij,smj->smi", monthly, residual), residual)
    return coefficients, np.maximum(unexplained, 0.005)


def _smoothed(means: Floats, noise: Floats) -> Floats:
    """Damp each harmonic of the twelve means by how far it stands above their sampling noise."""
    harmonics = np.fft.rfft(means)
    power = np.abs(harmonics) ** 2 / 12
    return np.fft.irfft(harmonics * ratio(power, power + noise / 2, 1.0), 12)


def _borrowed(
    values: Floats, count: Floats, support: Floats, fallback: Floats | None = None
) -> Floats:
    """Each month's value averaged with its two neighbours'; `fallback` where none has support."""

    def with_neighbours(own: Floats) -> Floats:
        return count * own + _NEIGHBOUR_YEARS * of_neighbours(own)

    weight = with_neighbours(support)
    borrowed = with_neighbours(values * support) * ratio(np.ones(1), weight)
    if fallback is None or weight.all():
        return borrowed
    return np.where(weight > 0, borrowed, fallback[:, None])


def _consistent(correlations: Floats) -> Floats:
    """The nearest true correlation matrix: pairs from different years can contradict each other."""
    variances, axes = np.linalg.eigh(correlations)
    repaired = (axes * np.maximum(variances, VARIANCE_FLOOR)[..., None, :]) @ axes.mT
    deviations = np.sqrt(np.diagonal(repaired, axis1=-2, axis2=-1))
    consistent: Floats = repaired / (deviations[..., None] * deviations[..., None, :])
    return consistent


def _filled(values: Floats, lends: Bools) -> Floats:
    """The values, with those of months that do not lend taken from the nearest that do."""
    if lends.all():
        return values
    weights = _NEARNESS * lends[:, None]
    return np.where(lends, values, ratio((weights * values[:, None]).sum(-1), weights.sum(-1)))


def _pairs(months: Bools) -> Bools:
    """[site, month, 13, 13]: whether both of a pair of (lags, y) are among these months."""
    window = months[:, _WINDOW_MONTHS]
    return window[..., None] & window[..., None, :]


def follow_drift(statistics: Statistics, signed: Bools) -> Climate:
    """The climate, moved towards that of recent years at sites whose flows can be negative.

    A flow found by difference holds the errors of two gauges and of the accounts between them,
    and those change every few years. At other sites the same steps earn nothing.
    """
    climate, recent = statistics.climate, statistics.recent
    if not signed.any():
        return climate
    lends = statistics.has_flowed & (recent.count > 1.5) & signed[:, None]
    floor = VARIANCE_FLOOR * mean_over(climate.variance, lends) + 1e-12
    deviation = np.sqrt(climate.variance + floor)

    # A shift of all months alike is a wet or dry spell, which the lags already carry.
    shift = (recent.mean - climate.mean) / deviation
    shift -= mean_over(shift, lends)
    shared = statistics.correlations[..., _LAST_HALF_YEAR, LAGS].mean(axis=(1, 2))[:, None]
    chance = ratio(climate.count - recent.count, climate.count * recent.count)
    evidence = mean_over(ratio(shift**2, chance * np.clip(1 - shared, 0.05, 1)), lends)
    # James and Stein's rule: keep the part of the shift that chance does not explain.
    kept = np.maximum(1 - ratio(np.ones(1), evidence, 1.0), 0)

    growth = mean_over((_unbiased(recent) + floor) / (_unbiased(climate) + floor), lends)
    return Climate(
        climate.count,
        np.where(lends, climate.mean + kept * shift * deviation, climate.mean),
        np.where(lends, climate.variance * np.sqrt(growth), climate.variance),
    )


def mean_over(values: Floats, months: Bools) -> Floats:
    """[site, 1]: the mean over some of the calendar months."""
    return ratio((values * months).sum(axis=1, keepdims=True), months.sum(axis=1, keepdims=True))


def _unbiased(climate: Climate) -> Floats:
    return climate.variance * ratio(climate.count, climate.count - 1, 1.0)
