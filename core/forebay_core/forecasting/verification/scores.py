"""Forecasts beside what happened, and their scores. Plain array code: NaN in, NaN out."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from forebay_core.arrays import Bools, Floats, Ints, mean_of_known, quantiles_of_known, ratio

CRPS_LEVELS: Floats = (np.arange(40) + 0.5) / 40
DECILES: Floats = np.arange(1, 10) / 10


def crps(quantiles: Floats, outcomes: Floats) -> Floats:
    """Twice the mean pinball loss of [..., 40] quantiles at `CRPS_LEVELS`."""
    miss = outcomes[..., None] - quantiles
    # max(τ·miss, (τ − 1)·miss) = ½|miss| + (τ − ½)·miss
    tilt = np.einsum("...q,q->...", miss, 2 * CRPS_LEVELS - 1)
    score: Floats = (np.einsum("...q->...", np.abs(miss)) + tilt) / CRPS_LEVELS.size
    return score


def crps_over(levels: Floats, quantiles: Floats, outcomes: Floats) -> Floats:
    """The same at any levels, over those of [..., level] quantiles that are not NaN."""
    miss = outcomes[..., None] - quantiles
    return mean_of_known(np.abs(miss) + (2 * levels - 1) * miss, axis=-1)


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


def _departures(values: Floats) -> Floats:
    """From the mean down the first axis. Those that are only rounding are zero."""
    departures = values - mean_of_known(values, axis=0)
    return np.where(np.abs(departures) < _ROUNDING * np.abs(values), 0, departures)


def nash_sutcliffe(means: Floats, outcomes: Floats) -> Floats:
    """1 − Σ(forecast − outcome)² / Σ(outcome − its mean)², down the first axis."""
    variation = np.nansum(_departures(outcomes) ** 2, axis=0)
    return 1 - ratio(np.nansum((means - outcomes) ** 2, axis=0), variation, np.nan)


def kling_gupta(means: Floats, outcomes: Floats) -> Floats:
    """1 − √((r − 1)² + (σ_f/σ_o − 1)² + (μ_f/μ_o − 1)²) down the first axis (Gupta et al. 2009)."""
    forecast, observed = _departures(means), _departures(outcomes)
    spread, observed_spread = (np.sqrt(np.nansum(v**2, axis=0)) for v in (forecast, observed))
    correlation = ratio(np.nansum(forecast * observed, axis=0), spread * observed_spread, np.nan)
    variability = ratio(spread, observed_spread, np.nan)
    distance = (correlation - 1) ** 2 + (variability - 1) ** 2 + bias(means, outcomes) ** 2
    return 1 - np.sqrt(distance)


RECENT_YEARS = 30
_ROUNDING = 1e-12
_SCORED = CRPS_LEVELS.size + DECILES.size


def levels_to_score(asked: tuple[float, ...]) -> Floats:
    return np.concatenate([CRPS_LEVELS, DECILES, asked])


@dataclass(frozen=True)
class Trials:
    """Forecasts beside their outcomes, cut down to what the scores need.

    The arrays have one shape, with an entry for each forecast value, and NaN where there is none.
    """

    outcome: Floats
    mean: Floats
    crps: Floats
    deciles_below: Floats
    deciles_up_to: Floats
    chance_zero: Floats
    quantiles: Floats
    """At the levels that the user asked for, along a further axis."""

    @classmethod
    def of(cls, mean: Floats, quantiles: Floats, outcome: Floats) -> Self:
        """`quantiles` are at the levels that `levels_to_score` gives, along the last axis."""
        deciles = quantiles[..., CRPS_LEVELS.size : _SCORED]
        # A forecast with no spread, as of a constant record, misses its outcome by rounding alone.
        slack = _ROUNDING * np.abs(outcome)
        exact = (abs(deciles[..., 0] - outcome) < slack) & (abs(deciles[..., -1] - outcome) < slack)
        if exact.any():
            deciles = np.where(exact[..., None], outcome[..., None], deciles)
        return cls(
            outcome,
            mean,
            crps(quantiles[..., : CRPS_LEVELS.size], outcome),
            np.einsum("...q->...", deciles < outcome[..., None], dtype=float),
            np.einsum("...q->...", deciles <= outcome[..., None], dtype=float),
            np.einsum("...q->...", quantiles[..., : CRPS_LEVELS.size] == 0, dtype=float)
            / CRPS_LEVELS.size,
            quantiles[..., _SCORED:].copy(),
        )

    @classmethod
    def stacked(cls, parts: list[Self]) -> Self:
        return cls(*(np.stack([getattr(one, f.name) for one in parts]) for f in fields(cls)))

    def __getitem__(self, index: object) -> Self:
        return type(self)(*(getattr(self, field.name)[index] for field in fields(self)))

    @property
    def covered(self) -> Bools:
        """Between q0.1 and q0.9, ends included."""
        return (self.deciles_up_to >= 1) & (self.deciles_below < DECILES.size)


@dataclass(frozen=True)
class TrackRecord:
    """One site's trials, [origin, lead], and the reference's CRPS on the same outcomes."""

    origins: Ints
    trials: Trials
    reference: Floats
    recent_reference: Floats
    """Of the reference that knows only the last 30 years."""
    days: Ints | None = None
    """The day of each origin."""
    persistence: Floats | None = None
    """The error of carrying the last day's flow on, for forecasts of days and weeks."""


def climatology_crps(values: Floats, years_ahead: int = 1, recent: bool = False) -> Floats:
    """[year, ...]: each value's CRPS under the empirical quantiles of earlier years' values."""
    by_year = np.ascontiguousarray(np.moveaxis(values, 0, -1))
    scores = np.full(values.shape, np.nan)
    for year in range(years_ahead, len(values)):
        stop = year - years_ahead + 1
        earlier = by_year[..., max(0, stop - RECENT_YEARS) if recent else 0 : stop]
        scores[year] = crps(quantiles_of_known(earlier, CRPS_LEVELS), values[year])
    return scores
