"""Scores of forecasts against what happened. Plain array code: NaN in, NaN out."""

import numpy as np

from forebay_core.arrays import Floats, mean_of_known, ratio

CRPS_LEVELS: Floats = (np.arange(40) + 0.5) / 40
DECILES: Floats = np.arange(1, 10) / 10


def crps(quantiles: Floats, outcomes: Floats) -> Floats:
    """Twice the mean pinball loss of [..., 40] quantiles at `CRPS_LEVELS`."""
    miss = outcomes[..., None] - quantiles
    # max(τ·miss, (τ − 1)·miss) = ½|miss| + (τ − ½)·miss
    tilt = np.einsum("...q,q->...", miss, 2 * CRPS_LEVELS - 1)
    score: Floats = (np.einsum("...q->...", np.abs(miss)) + tilt) / CRPS_LEVELS.size
    return score


def rank_shares(below: Floats, up_to: Floats) -> Floats:
    """[..., 10]: the tenth of its forecast in which each outcome fell, from driest to wettest.

    `below` deciles were under the outcome and `up_to` were not over it. An outcome equal to
    several, as zero is in a dry month, is shared evenly among the tenths that it could be in.
    """
    tenths = np.arange(10)
    inside = (tenths >= below[..., None]) & (tenths <= up_to[..., None])
    shares: Floats = inside / (up_to - below + 1)[..., None]
    return shares


def bias(means: Floats, outcomes: Floats) -> Floats:
    """Σ(forecast − outcome) / |Σ outcome| down the first axis."""
    return ratio(np.nansum(means - outcomes, axis=0), np.abs(np.nansum(outcomes, axis=0)), np.nan)


def nash_sutcliffe(means: Floats, outcomes: Floats) -> Floats:
    """1 − Σ(forecast − outcome)² / Σ(outcome − its mean)², down the first axis."""
    variation = np.nansum((outcomes - mean_of_known(outcomes, axis=0)) ** 2, axis=0)
    return 1 - ratio(np.nansum((means - outcomes) ** 2, axis=0), variation, np.nan)


def kling_gupta(means: Floats, outcomes: Floats) -> Floats:
    """1 − √((r − 1)² + (σ_f/σ_o − 1)² + (μ_f/μ_o − 1)²) down the first axis (Gupta et al. 2009)."""
    forecast, observed = (values - mean_of_known(values, axis=0) for values in (means, outcomes))
    spread, observed_spread = (np.sqrt(np.nansum(v**2, axis=0)) for v in (forecast, observed))
    correlation = ratio(np.nansum(forecast * observed, axis=0), spread * observed_spread, np.nan)
    variability = ratio(spread, observed_spread, np.nan)
    distance = (correlation - 1) ** 2 + (variability - 1) ** 2 + bias(means, outcomes) ** 2
    return 1 - np.sqrt(distance)
