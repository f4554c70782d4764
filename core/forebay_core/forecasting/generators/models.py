"""The generators by name. Each is a distribution for every season, and a chain of its scores."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from forebay_core.arrays import Bools, Floats, Ints, ratio
from forebay_core.forecasting.generators import curves
from forebay_core.forecasting.generators.calibration import calibrated
from forebay_core.forecasting.generators.chain import Chain, Memory, partial_correlations
from forebay_core.forecasting.generators.observed import ObservedSystem
from forebay_core.forecasting.generators.spells import Spells
from forebay_core.forecasting.models.dependence import seasonal_correlations
from forebay_core.numerics.statistics.moments import moments_of

DEFAULT_GENERATOR = "persistent"


@dataclass(frozen=True)
class Dependence:
    chain: Chain
    between: Floats
    """[season, site, site]: the correlations of the sites' scores."""
    spells: Spells | None = None


@dataclass(frozen=True)
class GeneratorModel:
    curves: Callable[[Floats, Floats, Bools], Floats]
    dependence: Callable[[ObservedSystem, Floats], Dependence]
    """Fits it, given the records and the fitted curves."""
    takes_logs: bool = False
    links_years: bool = False
    """Whether the sites' annual flows are made to move together as the record's do."""


def markov(system: ObservedSystem, _: Floats, *, lags: int, logs: bool = False) -> Dependence:
    """The paper's models: Pearson's correlations of flows (eq 12), or of their logs (eq 15)."""
    values = system.samples
    varying = curves.varies(values)
    if logs:
        values = np.log(np.where(values > 0, values, np.nan))
    memory = Memory.of_lags(system, max(lags, 1))
    lag_1 = _with_previous(values, varying)
    # The chain's filling of gaps needs values in standard units.
    moments = moments_of(values.T)
    scores = ratio(values.T - moments.mean, moments.sd, np.nan).T
    partials = partial_correlations(memory, scores, lag_1, varying) * (lags > 0)
    return Dependence(Chain.of(memory, partials), seasonal_correlations(values.swapaxes(0, 1)))


def persistent(system: ObservedSystem, fitted: Floats) -> Dependence:
    """Rank correlations in time and between sites, and a memory tuned to the record's years."""
    samples = system.samples
    varying, ranks = curves.varies(samples), ranked(samples)
    terms = curves.expansion(curves.rank_curves(fitted))
    before = np.take_along_axis(terms, _previous(varying)[None] % system.seasons, axis=-1)
    lag_1 = curves.score_correlation(terms, before, _with_previous(ranks, varying))
    between = seasonal_correlations(ranks.swapaxes(0, 1))
    for season, matrix in enumerate(between):
        own = terms[..., season]
        matrix[:] = curves.score_correlation(own[:, :, None], own[:, None], matrix)

    shares = system.year_weights * curves.deviations(fitted)
    memory = Memory.of_years(system, ratio(shares, shares.sum(axis=-1, keepdims=True)))
    partials = partial_correlations(memory, curves.scores_of(samples, fitted), lag_1, varying)
    chain, spells = calibrated(system, memory, partials, fitted)
    return Dependence(chain, between, spells)


GENERATORS = {
    "persistent": GeneratorModel(curves.empirical_curves, persistent, links_years=True),
    "independent": GeneratorModel(curves.normal_curves, partial(markov, lags=0)),
    "normal": GeneratorModel(curves.normal_curves, partial(markov, lags=1)),
    "lognormal": GeneratorModel(curves.lognormal_curves, partial(markov, lags=1, logs=True), True),
    "partial": GeneratorModel(curves.lognormal_curves, partial(markov, lags=4, logs=True), True),
}


def ranked(values: Floats) -> Floats:
    """Ranks along the last axis. Ties share their mean rank, and NaN stays."""
    # scipy's `rankdata` agrees, but importing `scipy.stats` adds half to a short run's time.
    order = np.argsort(values, axis=-1)
    ordered, places = np.take_along_axis(values, order, -1), np.arange(values.shape[-1])
    starts = np.diff(ordered, prepend=np.nan) != 0
    first = np.maximum.accumulate(np.where(starts, places, 0), axis=-1)
    ends = np.where(np.roll(starts, -1, axis=-1), places, places.size)
    last = np.minimum.accumulate(ends[..., ::-1], axis=-1)[..., ::-1]
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, order, (first + last) / 2 + 1, axis=-1)
    return np.where(np.isnan(values), np.nan, ranks)


def _previous(varying: Bools) -> Ints:
    """[site, season]: the last season before it that varies, negative if in the year before."""
    seasons = varying.shape[1]
    marks = np.where(np.tile(varying, 2), np.arange(-seasons, seasons), -seasons)
    return np.maximum.accumulate(marks, axis=-1)[:, seasons - 1 : -1]


def _with_previous(values: Floats, varying: Bools) -> Floats:
    """[site, season]: each one's correlation with the one before. December meets next January."""
    previous = _previous(varying)[..., None]
    before = np.take_along_axis(values, previous % varying.shape[1], axis=1)
    year_before = np.roll(before, 1, axis=-1)
    year_before[..., 0] = np.nan
    before = np.where(previous < 0, year_before, before)
    return seasonal_correlations(np.stack([values, before], axis=-2))[..., 0, 1]
