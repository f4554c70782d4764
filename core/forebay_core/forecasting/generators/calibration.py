"""Setting a chain's longer memory so that its years vary and persist as the record's do.

Scores that are correlated as the record's are do not ensure this, since it is flows that add up
to a year. Two numbers a site are solved for: a shift of the partial correlations within the year,
and one of those with last year. The lag-1 correlations stay as they are.
"""

import numpy as np

from forebay_core.arrays import Floats, ratio
from forebay_core.forecasting.generators.chain import Chain, Memory
from forebay_core.forecasting.generators.curves import covariance, expansion
from forebay_core.forecasting.generators.observed import ObservedSystem, annual_values
from forebay_core.forecasting.models.dependence import pairwise_correlations

FEWEST_WHOLE_YEARS = 10
# [shift, summary], in the order of `Memory.of_years`.
_SHIFTED = np.array([[0.0, 0.5, 1, 0], [0, 0, 0, 1]])
_NUDGE = 0.01
_ROUNDS = 4
# In units of 1/sqrt(seasons), since the effects of a year's seasons add up.
_LONGEST_STEP, _LARGEST_SHIFT = 0.5, 1.2
_DAMPING = 0.01


def calibrated(system: ObservedSystem, memory: Memory, partials: Floats, curves: Floats) -> Floats:
    """`partials`, shifted until annual flows vary and persist as observed (damped Newton steps)."""
    observed = _observed(system)
    terms = expansion(curves) * system.year_weights
    unit = _SHIFTED / np.sqrt(system.seasons)

    def shifted(shifts: Floats) -> Floats:
        """[season, trial, site, summary]. This is tanh(atanh(partial) + shift), safe at ±1."""
        change = np.tanh(shifts @ unit)
        moved: Floats = (partials[:, None] + change) / (1 + partials[:, None] * change)
        return moved

    shifts = np.zeros(observed.shape)
    nudges = _NUDGE * np.eye(3, 2, k=-1)[:, None]
    for _ in range(_ROUNDS):
        implied = _implied(system, Chain.of(memory, shifted(shifts + nudges)), terms)
        present, nudged = implied[0], implied[1:]
        slopes = np.moveaxis(nudged - present, 0, -1) / _NUDGE
        miss = np.nan_to_num(observed - present)[..., None]
        step = np.linalg.solve(slopes.mT @ slopes + _DAMPING**2 * np.eye(2), slopes.mT @ miss)
        step = np.clip(step[..., 0], -_LONGEST_STEP, _LONGEST_STEP)
        shifts = np.clip(shifts + step, -_LARGEST_SHIFT, _LARGEST_SHIFT)
    return shifted(shifts[None])[:, 0]


def _observed(system: ObservedSystem) -> Floats:
    """[site, 2]: the log of the annual deviation, and the annual lag-1 correlation; or NaN."""
    observed = np.full((len(system.flows), 2), np.nan)
    for site, samples in enumerate(system.samples):
        years = annual_values(samples.T, system.year_weights[site], system.first_season[site])
        if np.sum(~np.isnan(years)) >= FEWEST_WHOLE_YEARS and np.nanstd(years) > 0:
            lag_1 = pairwise_correlations(np.stack([years[1:], years[:-1]]))[0, 1]
            observed[site] = np.log(np.nanstd(years, ddof=1)), lag_1
    return observed


def _implied(system: ObservedSystem, chain: Chain, terms: Floats) -> Floats:
    """What `_observed` measures, worked out for each trial chain without simulating it."""
    seasons, size = system.seasons, chain.slopes.shape[-1]
    periods = system.first_season[:, None] + np.arange(2 * seasons)
    responses = chain.responses(3 if system.first_season.any() else 2)[0]
    responses = responses[:, np.arange(len(periods))[:, None], periods]
    past, shocks = responses[..., :size], responses[..., size:]
    correlation = past[:, :, :seasons] @ chain.covariance @ past.mT
    correlation += shocks[:, :, :seasons] @ shocks.mT
    terms = np.take_along_axis(terms, periods[None] % seasons, axis=-1)
    pairs = covariance(terms[..., :seasons, None], terms[..., None, :], correlation).sum(axis=-2)
    variance, carried = pairs[..., :seasons].sum(axis=-1), pairs[..., seasons:].sum(axis=-1)
    log_deviation = np.log(np.where(variance > 0, variance, 1)) / 2
    return np.stack([log_deviation, ratio(carried, variance)], axis=-1)
