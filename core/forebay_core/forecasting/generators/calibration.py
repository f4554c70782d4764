"""Tuning a chain so that its years vary, persist and run dry as the record's do.

Scores that are correlated as the record's are do not ensure this, since it is flows that add up
to a year or a drought. So four settings a site are moved until trial runs measure as the record
does (the method of simulated moments). The seasons' lag-1 correlations stay as they are.

- Two shift the partial correlations within the year and with last year. They mostly set the
  annual flows' spread and lag-1 correlation.
- One is the partial correlation with the last year or so, and one the strength of `Spells`.
  They mostly set the storage needed for high drafts and for low ones.
"""

import numpy as np

from forebay_core.arrays import Floats, mean_of_known, ratio
from forebay_core.forecasting.generators.chain import SPELL, Chain, Memory
from forebay_core.forecasting.generators.observed import ObservedSystem
from forebay_core.forecasting.generators.spells import Spells
from forebay_core.forecasting.generators.trials import DRAFTS, Trials
from forebay_core.forecasting.models.dependence import pairwise_correlations

FEWEST_WHOLE_YEARS = 10
# A record's droughts count for nothing in `FEWEST_WHOLE_YEARS`, and in full from so many.
_FULL_EVIDENCE = 30
# The miss that counts as one, in each figure of `Trials`.
_TOLERANCES = np.array([0.02, 0.025, 0.15, 0.15, 0.06, 0.1])
# Where years vary by less than this share of their mean, a draft is rarely short, and storage is
# mostly chance. It then counts for less.
_STEADY = 0.17

# [setting, summary]: how the first three settings shift the partial correlations. They are in
# units of 1/sqrt(seasons), since the effects of a year's seasons add up.
_SHIFTED = np.array([[0.0, 0.5, 1, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 1]])
# A setting of this size costs as much as a miss of one, so none grows without cause. Slow
# memory is the dearest, as it makes whole runs wet or dry, and their storages too unlike.
_USUAL = np.array([0.25, 0.25, 0.3, 1.0])
_LOWEST, _HIGHEST = np.array([-1.2, -1.2, -0.25, -0.3]), np.array([1.2, 1.2, 0.7, 1.0])
_LONGEST_STEP = np.array([0.5, 0.5, 0.3, 0.3])
_NUDGES = np.array([0.1, 0.1, 0.15, 0.2])
# The runs that each round tries. The first rounds also find the slopes, which may be rough.
_ROUNDS = (slice(0, None, 6), slice(1, None, 6), slice(0, None, 2), slice(None))
_SLOPE_ROUNDS = 2
_SWEEPS = 30
# A swing that outlasts the record cannot be seen in it, and the steps would chase it for ever. So
# settings that make a chain more persistent than this are cut back, a few times at most.
_MOST_PERSISTENT, _CUT, _CUTS = 0.96, 0.85, 6
# Sites lend one another their drought settings, by this power of their years' correlation.
# Neighbours that were tuned apart by chance could no longer move together.
_KINSHIP = 6
_SHARED = slice(2, None)


def calibrated(
    system: ObservedSystem, memory: Memory, partials: Floats, curves: Floats
) -> tuple[Chain, Spells]:
    """The chain and spells that best match the record, by Gauss-Newton steps from `partials`."""
    # One season's share of the slow memory is too faint to measure.
    partials = np.where(np.arange(SPELL + 1) < SPELL, partials, 0)
    trials = Trials.of(system, curves)
    observed, years = trials.observed(), np.sum(~np.isnan(trials.annual), axis=(1, 2))
    evidence = np.clip((years - FEWEST_WHOLE_YEARS) / (_FULL_EVIDENCE - FEWEST_WHOLE_YEARS), 0, 1)
    seasonal = (years >= FEWEST_WHOLE_YEARS) * (system.seasons > 1)
    freedom = np.stack([seasonal, seasonal, evidence, evidence], axis=-1)

    variation = ratio(trials.deviation, np.abs(mean_of_known(trials.annual, -1)), np.inf)
    weights = np.ones(observed.shape) / _TOLERANCES
    weights[:, -len(DRAFTS) :] *= np.fmin(variation / _STEADY, 1) ** 2
    kin = np.maximum(pairwise_correlations(trials.annual[:, 0]), 0) ** _KINSHIP * evidence
    kin = ratio(kin, kin.sum(axis=1, keepdims=True))

    def model(settings: Floats, near: Chain) -> tuple[Chain, Spells]:
        settings = settings * freedom
        change = np.tanh(settings[:, :-1] @ _SHIFTED / np.sqrt(system.seasons))
        # This is tanh(atanh(partial) + shift), safe at ±1.
        chain = Chain.of(memory, (partials + change) / (1 + partials * change), near)
        return chain, Spells.of(chain, settings[:, -1])

    settings, slopes = np.zeros(freedom.shape), np.zeros((*observed.shape, len(_USUAL)))
    near = Chain.of(memory, partials)
    chain, spells = model(settings, near)
    for done, runs in enumerate(_ROUNDS if freedom.any() else ()):
        present = trials.generated(chain, spells, runs)
        if done < _SLOPE_ROUNDS:
            nudged = [
                trials.generated(*model(settings + by, near), runs) for by in np.diag(_NUDGES)
            ]
            found = np.nan_to_num(np.stack(nudged, axis=-1) - present[..., None]) / _NUDGES
            slopes += (found - slopes) / (done + 1)
        miss = (observed - present) * weights
        settings, near = _stepped(settings, slopes * weights[..., None], miss, kin), chain
        for _ in range(_CUTS):
            chain, spells = model(settings, near)
            if not (stuck := chain.persistence() > _MOST_PERSISTENT).any():
                break
            settings[stuck, :-1] *= _CUT
    return chain, spells


def _stepped(settings: Floats, slopes: Floats, miss: Floats, kin: Floats) -> Floats:
    """The settings [site, setting] that leave the least miss, within their limits and one step.

    `kin` [site, site] averages the drought settings, and each site's own are then found again.
    """
    slopes = slopes * ~np.isnan(miss)[..., None]
    miss = np.nan_to_num(miss)
    curvature = slopes.mT @ slopes + np.diag(_USUAL**-2)
    gradient = (slopes.mT @ miss[..., None])[..., 0] - settings / _USUAL**2
    low = np.maximum(_LOWEST - settings, -_LONGEST_STEP)
    high = np.minimum(_HIGHEST - settings, _LONGEST_STEP)
    step = _least(curvature, gradient, low, high)
    shared = kin @ (settings + step)[:, _SHARED] - settings[:, _SHARED]
    low[:, _SHARED] = high[:, _SHARED] = shared
    return settings + _least(curvature, gradient, low, high)


def _least(curvature: Floats, gradient: Floats, low: Floats, high: Floats) -> Floats:
    """For each site, the step x between `low` and `high` with the least xᵀCx/2 - gᵀx."""
    step: Floats = np.clip(np.linalg.solve(curvature, gradient[..., None])[..., 0], low, high)
    # Where one setting has met a limit, the others make up for it, each in turn.
    for _, one in np.ndindex(_SWEEPS, step.shape[1]):
        left = gradient[:, one] - (curvature[:, one] * step).sum(axis=-1)
        moved = step[:, one] + left / curvature[:, one, one]
        step[:, one] = np.clip(moved, low[:, one], high[:, one])
    return step
