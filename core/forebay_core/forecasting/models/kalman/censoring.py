"""Rivers that run dry: a zero says only that y was at or under the dry level (Tobin 1958).

The moments hold each zero at the dry level. From them and the share of zeros, this finds the
normal that would leave such values if it were cut off there.
"""

import numpy as np
from scipy.special import ndtri

from forebay_core.arrays import Bools, Floats, ratio
from forebay_core.forecasting.models.kalman.moments import Climate, of_neighbours
from forebay_core.forecasting.models.state_space.autoregression import mean_shortfall
from forebay_core.forecasting.models.state_space.transform import DRY_LEVEL

_NEIGHBOUR_YEARS = 6.0
"""For a month that seldom flows, each adjacent month counts as this many years of its own."""
_CROWDING = 0.3
"""Trickles crowd just above the dry level, so the fit gives too few zeros. The mean is lowered by
this many deviations times p(1 − p), for a share p of zeros."""
_FOLLOWING = 0.8
"""How far the chance of zero follows that of recent years: a river's dry years come in runs."""
_NEWTON_STEPS = 8


def uncensored(climate: Climate, flowing: Floats, recent_flowing: Floats) -> Climate:
    """The climate of y as it would be if a dry month could show how dry it was.

    `flowing` is each month's share of years with flow. Where that is 0 or 1, nothing changes.
    """
    cut = (flowing > 0) & (flowing < 1)
    if not cut.any():
        return climate
    height = np.maximum(climate.mean - DRY_LEVEL, 0)
    lent = _NEIGHBOUR_YEARS * (1 - flowing)

    def total(values: Floats) -> Floats:
        return (climate.count * values + lent * of_neighbours(values * (climate.count > 0)))[cut]

    share, height, square = (
        total(values) / total(np.ones(cut.shape))
        for values in (flowing, height, climate.variance + height**2)
    )
    score, deviation = censored_normal(share, height, square)

    doubt, drift = share * (1 - share), _drift(flowing, recent_flowing, cut)[np.nonzero(cut)[0]]
    shift = _FOLLOWING * drift * np.sqrt(doubt) - _CROWDING * doubt
    # The shift is about zeros. The deviation makes up for it, so that a flood stays as likely.
    flood = np.maximum(score, 0) + 2
    deviation *= flood / (flood + shift)

    mean, variance = climate.mean.copy(), climate.variance.copy()
    mean[cut], variance[cut] = DRY_LEVEL + (score + shift) * deviation, deviation**2
    return Climate(climate.count, mean, variance)


def _drift(flowing: Floats, recent_flowing: Floats, cut: Bools) -> Floats:
    """[site]: how much the log-odds of flow have risen of late, damped where zeros are few."""
    rise = ((recent_flowing - flowing) * cut).sum(axis=1)
    drift: Floats = rise / ((flowing * (1 - flowing)).sum(axis=1) + 0.3)
    return drift.clip(-3, 3)


def censored_normal(share: Floats, mean: Floats, square: Floats) -> tuple[Floats, Floats]:
    """The likeliest μ/σ and σ of a normal x, from the means of x > 0, max(x, 0) and max(x, 0)².

    The likelihood is concave in μ/σ and 1/σ (Olsen 1978). The best 1/σ is a quadratic's root, and
    Newton's method finds μ/σ.
    """
    # The bounds keep a lone trickle, or a zero that is all but forgotten, from giving infinities.
    share, square = share.clip(1e-6, 1 - 1e-9), square + 1e-10
    score: Floats = ndtri(share)
    for _ in range(_NEWTON_STEPS):
        radical = np.sqrt((score * mean) ** 2 + 4 * square * share)
        precision = (score * mean + radical) / (2 * square)
        shortfall = mean_shortfall(-score)
        gradient = precision * mean - share * score - (1 - share) * shortfall
        bend = share + (1 - share) * shortfall * (shortfall - score) - precision * mean**2 / radical
        score = score + ratio(gradient, bend)
    return score, 1 / precision
