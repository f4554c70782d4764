"""Following a change of regime at signed sites.

A flow found by difference holds the errors of two gauges and of the accounts between them, and
those change every few years. At other sites the same steps earn nothing.
"""

import numpy as np

from forebay_core.arrays import Bools, Floats, ratio
from forebay_core.forecasting.models.kalman.moments import VARIANCE_FLOOR, Climate, Statistics


def follow_drift(statistics: Statistics, signed: Bools) -> Climate:
    """The climate, with signed sites' seasonal pattern and variance moved towards recent years'."""
    climate, recent = statistics.climate, statistics.recent
    if not signed.any():
        return climate
    lends = statistics.has_flowed & (recent.count > 1.5) & signed[:, None]
    floor = VARIANCE_FLOOR * mean_over(climate.variance, lends) + 1e-12
    deviation = np.sqrt(climate.variance + floor)

    # A shift of all months alike is a wet or dry spell, which the lags already carry.
    shift = (recent.mean - climate.mean) / deviation
    shift -= mean_over(shift, lends)
    shared = statistics.correlations[..., 6:12, 12].mean(axis=(1, 2))[:, None]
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
