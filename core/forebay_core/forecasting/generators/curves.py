"""Each season's distribution, as a curve from standard normal score to flow.

A curve is tabulated at `SCORES`. Samples are [site, season, year], with NaN for missing, and
their weights sum to one over the years.
"""

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy.special import factorial, ndtr, ndtri

from forebay_core.arrays import Bools, Floats, ratio

SCORES: Floats = np.linspace(-6, 6, 385)
_CHANCES = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
_ORDERS = np.arange(1, 9)
_HERMITE = (_CHANCES[:, None] * hermevander(SCORES, 8)[:, 1:]) / np.sqrt(factorial(_ORDERS))
# An observation far outside a curve would otherwise start every member in a flood or a drought
# that the model could never make.
_FARTHEST_SCORE = 3.5
_POWERS = (0.6, 1.25)


def normal_curves(samples: Floats, weights: Floats, signed: Bools) -> Floats:
    """Sutlović et al. 2014, eqs 10 and 11, cut off at zero unless the site is signed."""
    mean, deviation = _moments(samples, weights)
    return np.maximum(mean + deviation * SCORES, np.where(signed, -np.inf, 0)[:, None, None])


def lognormal_curves(samples: Floats, weights: Floats, signed: Bools) -> Floats:
    """With the mean and deviation of the flows themselves (eq 16)."""
    mean, deviation = _moments(samples, weights)
    variance = np.log1p(ratio(deviation, mean) ** 2)
    curves: Floats = mean * np.exp(np.sqrt(variance) * SCORES - variance / 2)
    return curves


def empirical_curves(samples: Floats, weights: Floats, signed: Bools) -> Floats:
    """The record's own quantiles, with tails, and bent to have its mean and deviation."""
    curves = np.zeros((*samples.shape[:2], SCORES.size))
    order = np.argsort(samples, axis=-1)
    ordered, shares = np.take_along_axis(samples, order, -1), np.take_along_axis(weights, order, -1)
    counts = (~np.isnan(samples)).sum(axis=-1)
    for site, season in zip(*np.nonzero(counts), strict=True):
        seen = site, season, slice(counts[site, season])
        curves[site, season] = _through(ordered[seen], shares[seen], signed[site])
    mean, deviation = _moments(samples, weights)
    curves[signed] = _stretched(curves[signed], mean[signed], deviation[signed])
    curves[~signed] = _raised(curves[~signed], mean[~signed], deviation[~signed])
    return np.where(varies(samples)[..., None], curves, mean)


def varies(samples: Floats) -> Bools:
    """[site, season]: neither unknown nor the same every year."""
    varying: Bools = np.fmax.reduce(samples, axis=-1) > np.fmin.reduce(samples, axis=-1)
    return varying


def scores_of(flows: Floats, curves: Floats) -> Floats:
    """The normal score of each flow [site, season, year]. All dry periods share one score."""
    scores = np.full(flows.shape, np.nan)
    for site, season in zip(*np.nonzero(curves[..., -1] > curves[..., 0]), strict=True):
        curve, values = curves[site, season], flows[site, season]
        dry = ndtri(ndtr(np.interp(curve[0], curve, SCORES)) / 2)
        scores[site, season] = np.where(values <= curve[0], dry, np.interp(values, curve, SCORES))
    np.clip(scores, -_FARTHEST_SCORE, _FARTHEST_SCORE, out=scores)
    return scores


def rank_curves(curves: Floats) -> Floats:
    """Curves that give a score's rank from 0 to 1, not its flow. Dry periods share one rank."""
    lowest = curves == curves[..., :1]
    ranks: Floats = np.where(lowest, (lowest @ _CHANCES)[..., None] / 2, ndtr(SCORES))
    return ranks


def deviations(curves: Floats) -> Floats:
    """The standard deviation of the flows that each curve gives."""
    spread: Floats = np.sqrt((curves - (curves @ _CHANCES)[..., None]) ** 2 @ _CHANCES)
    return spread


def expansion(curves: Floats) -> Floats:
    """[order, ...]: the Hermite coefficients of curves, scaled to hold their whole variance."""
    terms = np.moveaxis((curves - curves[..., :1]) @ _HERMITE, -1, 0)
    scaled: Floats = terms * ratio(deviations(curves), np.linalg.norm(terms, axis=0))
    return scaled


def covariance(one: Floats, other: Floats, correlation: Floats) -> Floats:
    """The covariance of two flows, from their `expansion`s and scores' correlation (Mehler)."""
    total = np.zeros(correlation.shape)
    for mine, theirs in zip(one[::-1], other[::-1], strict=True):
        total = (total + mine * theirs) * correlation
    return total


def score_correlation(one: Floats, other: Floats, observed: Floats) -> Floats:
    """The correlation of scores that gives two expanded curves the `observed` one, by bisection."""
    wanted = observed * np.linalg.norm(one, axis=0) * np.linalg.norm(other, axis=0)
    found = np.zeros(observed.shape)
    for halving in range(1, 12):
        found += np.sign(wanted - covariance(one, other, found)) / 2**halving
    return np.where(np.abs(observed) > 1 - 1e-9, observed, found)


def _moments(samples: Floats, weights: Floats) -> tuple[Floats, Floats]:
    mean = np.nansum(weights * samples, axis=-1, keepdims=True)
    scatter = np.nansum(weights * (samples - mean) ** 2, axis=-1, keepdims=True)
    deviation = np.sqrt(ratio(scatter, 1 - (weights**2).sum(axis=-1, keepdims=True)))
    varying = varies(samples)[..., None]
    constant = np.nan_to_num(np.fmax.reduce(samples, axis=-1, keepdims=True))
    return np.where(varying, mean, constant), deviation * varying


def _through(ordered: Floats, shares: Floats, signed: bool) -> Floats:
    """A curve through the sorted sample. Each tail keeps the slope of its outer quarter."""
    reached = np.cumsum(shares)
    knots = ndtri(np.clip(reached - shares / 2, 1e-12, 1 - 1e-12))
    if not signed and ordered[0] == 0 < ordered[-1]:
        last_dry = np.count_nonzero(ordered == 0) - 1
        knots[last_dry] = ndtri(reached[last_dry])
    inner = max(len(ordered) // 4, 1)
    above = np.maximum(SCORES - knots[-1], 0) / max(knots[-1] - knots[-1 - inner], 0.1)
    below = np.minimum(SCORES - knots[0], 0) / max(knots[inner] - knots[0], 0.1)
    curve: Floats = np.interp(SCORES, knots, ordered) + above * (ordered[-1] - ordered[-1 - inner])
    if signed:
        curve += below * (ordered[inner] - ordered[0])
    elif ordered[0] > 0:  # In logarithms, so that a river that never ran dry never does.
        curve *= (ordered[inner] / ordered[0]) ** below
    return curve


def _stretched(curves: Floats, mean: Floats, deviation: Floats) -> Floats:
    """The curves, shifted and scaled to have this mean and deviation."""
    centred = curves - (curves @ _CHANCES)[..., None]
    stretched: Floats = mean + centred * ratio(deviation, deviations(curves)[..., None])
    return stretched


def _raised(curves: Floats, mean: Floats, deviation: Floats) -> Floats:
    """The curves, raised to a power and scaled to this mean and deviation. Zero stays zero."""
    relative = ratio(curves, (curves @ _CHANCES)[..., None])
    power = np.ones(mean.shape)
    raised = relative
    for _ in range(4):
        shortfall = ratio(np.log1p(ratio(deviation, mean)), np.log1p(deviations(raised))[..., None])
        power = np.clip(power * shortfall, *_POWERS)
        raised = relative**power
        raised = ratio(raised, (raised @ _CHANCES)[..., None])
    scaled: Floats = mean * raised
    return scaled
