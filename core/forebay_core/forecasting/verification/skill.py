"""A track record summed up: skill with its uncertainty, calibration and accuracy."""

from typing import Any

import numpy as np

from forebay_core.arrays import Floats, Ints, mean_of_known, quantiles_of_known, ratio
from forebay_core.forecasting.verification import scores
from forebay_core.forecasting.verification.results import Skill
from forebay_core.forecasting.verification.scores import TrackRecord
from forebay_core.records.calendar import calendar_month, year_of

_RESAMPLES = 1_000
_BLOCK_YEARS = 3
"""Errors persist for a year or two, so years are resampled in runs."""
_LEAST_YEARS_FOR_INTERVAL = 2 * _BLOCK_YEARS
_INTERVAL = np.array([0.05, 0.95])


def summarise(track: TrackRecord, leads: Ints, by_origin_month: bool, seed: int) -> Skill:
    """The scores of a track record by lead, or by month of origin and lead.

    `leads` is [origin, lead], and the same for origins of one calendar month.
    """
    groups = calendar_month(track.origins) + 1 if by_origin_month else np.zeros_like(track.origins)
    parts = []
    for month in np.unique(groups):
        rows = groups == month
        labels = {"origin_month": np.full(leads.shape[1], month), "lead": leads[rows][0]}
        parts.append(labels | _scores(track, np.flatnonzero(rows), seed))
    return Skill(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _scores(track: TrackRecord, rows: Ints, seed: int) -> dict[str, Any]:
    """Scores by lead, over the trials that both the model and the reference made."""
    trials, reference = track.trials[rows], track.reference[rows]
    scored = ~np.isnan(trials.crps + reference)
    crps, outcome, mean, covered = (
        np.where(scored, values, np.nan)
        for values in (trials.crps, trials.outcome, trials.mean, trials.covered)
    )
    count = scored.sum(axis=0)
    ranks = scores.rank_shares(trials.deciles_below, trials.deciles_up_to) * scored[..., None]
    low, high = skill_interval(year_of(track.origins[rows]), crps, reference, seed).T
    return {
        "count": count,
        "crps": mean_of_known(crps, axis=0),
        "skill": skill_over(crps, reference),
        "skill_low": low,
        "skill_high": high,
        "recent_skill": skill_over(crps, track.recent_reference[rows]),
        "persistence_skill": np.empty(0)
        if track.persistence is None
        else skill_over(crps, track.persistence[rows]),
        "coverage": mean_of_known(covered, axis=0),
        "bias": scores.bias(mean, outcome),
        "nse": scores.nash_sutcliffe(mean, outcome),
        "kge": scores.kling_gupta(mean, outcome),
        "ranks": ratio(ranks.sum(axis=0), count[:, None], np.nan),
    }


def _paired(crps: Floats, reference: Floats) -> Floats:
    """[2, origin, lead]: both scores, and zero where either is missing."""
    return np.where(np.isnan(crps + reference), 0, np.stack([crps, reference]))


def skill_over(crps: Floats, reference: Floats) -> Floats:
    model, baseline = _paired(crps, reference).sum(axis=1)
    return 1 - ratio(model, baseline, np.nan)


def skill_interval(years: Ints, crps: Floats, reference: Floats, seed: int) -> Floats:
    """[lead, 2]: the interval of skill over resamples of circular runs of years."""
    _, firsts = np.unique(years, return_index=True)
    if firsts.size < _LEAST_YEARS_FOR_INTERVAL:
        return np.full((crps.shape[1], 2), np.nan)
    by_year = np.add.reduceat(_paired(crps, reference), firsts, axis=1)
    runs = sum(np.roll(by_year, -shift, axis=1) for shift in range(_BLOCK_YEARS))
    chances = np.full(firsts.size, 1 / firsts.size)
    drawn = np.random.default_rng(seed).multinomial(
        round(firsts.size / _BLOCK_YEARS), chances, _RESAMPLES
    )
    model, baseline = drawn.astype(float) @ runs
    return quantiles_of_known(1 - ratio(model, baseline, np.nan).T, _INTERVAL)
