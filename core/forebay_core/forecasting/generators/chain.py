"""How standard normal scores follow one another at each site, and move together between sites.

Each score is a regression on a few summaries of its site's past (the memory, whose first is the
last score), plus a random shock. The regression is set by partial correlations, so any values
between -1 and 1 give a stable chain with unit variance.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from forebay_core.arrays import Bools, Floats, ratio
from forebay_core.forecasting.generators.observed import ObservedSystem
from forebay_core.forecasting.models.dependence import correlation_root

# Below this share of its variance, what a summary adds to those before it is rounding error.
_REDUNDANT = 1e-6
_RECENT_DECAY = 0.75
# The slowest summary fades over so many years. It feeds on itself, so a swing can last far longer.
_SPELL_YEARS = 1.0
_STRONGEST_PARTIAL = 0.95
# The later partial correlations count for nothing in so many years, and in full from so many.
_NO_EVIDENCE, _FULL_EVIDENCE = 5, 20
_OVERSHOOT = 1.5
LAST, RECENT, THIS_YEAR, LAST_YEAR, SPELL = range(5)
"""The summaries of `Memory.of_years`."""


@dataclass(frozen=True)
class Memory:
    """After each score, the summaries become `keep @ summaries + take * score`."""

    keep: Floats
    """[season, site, summary, summary]"""
    take: Floats
    """[season, site, summary]"""

    @classmethod
    def of_lags(cls, system: ObservedSystem, lags: int) -> Self:
        """A memory whose summaries are simply the last `lags` scores."""
        shape = (*system.known.T.shape, lags)
        keep = np.broadcast_to(np.eye(lags, k=-1), (*shape, lags))
        return cls(keep, np.broadcast_to(np.eye(lags)[0], shape))

    @classmethod
    def of_years(cls, system: ObservedSystem, shares: Floats) -> Self:
        """The last score, this year so far, last year, and means that fade at two speeds.

        `shares` [site, season] weigh the scores within a year.
        """
        take = np.zeros((*shares.T.shape, SPELL + 1))
        keep = np.zeros((*take.shape, SPELL + 1))
        ends_year = np.arange(system.seasons)[:, None] == (
            (system.first_season - 1) % system.seasons
        )
        take[..., LAST] = 1
        keep[..., RECENT, RECENT], take[..., RECENT] = _RECENT_DECAY, 1 - _RECENT_DECAY
        keep[..., THIS_YEAR, THIS_YEAR] = keep[..., LAST_YEAR, LAST_YEAR] = ~ends_year
        keep[..., LAST_YEAR, THIS_YEAR] = ends_year
        take[..., THIS_YEAR], take[..., LAST_YEAR] = shares.T * ~ends_year, shares.T * ends_year
        keep[..., SPELL, SPELL] = np.exp(-1 / (_SPELL_YEARS * system.seasons))
        take[..., SPELL] = shares.T
        return cls(keep, take)

    def after(self, season: int, summaries: Floats, scores: Floats) -> Floats:
        """The summaries [..., site, summary] once this season's scores [..., site] are taken in."""
        kept = (self.keep[season] * summaries[..., None, :]).sum(axis=-1)
        after: Floats = kept + self.take[season] * scores[..., None]
        return after


@dataclass(frozen=True)
class Chain:
    """A score is `slopes @ summaries + noise * shock`."""

    memory: Memory
    slopes: Floats
    """[season, site, summary]"""
    noise: Floats
    """[season, site]"""
    covariance: Floats
    """[season, site, summary, summary], of the summaries that each season starts with."""

    @classmethod
    def of(cls, memory: Memory, partials: Floats, near: "Chain | None" = None) -> Self:
        """From each score's partial correlations [season, site, summary] with the summaries.

        With the last score alone, this is eq 9 of Sutlović et al. 2014 in standard units. Slow
        summaries take long to settle, so they start from those of a chain that is `near` this one.
        """
        seasons, size = len(partials), partials.shape[-1]
        slopes, noise = np.zeros(partials.shape), np.zeros(partials.shape[:-1])
        covariance = np.zeros((*partials.shape[1:], size)) if near is None else near.covariance[0]
        covariances = np.empty((seasons, *covariance.shape))
        for season in _settling(seasons):
            covariances[season] = covariance
            directions = _orthonormal(covariance)
            partial = partials[season] * directions.any(axis=-1)
            left = np.cumprod(np.sqrt(1 - partial**2), axis=-1)
            partial[..., 1:] *= left[..., :-1]
            slopes[season] = (partial[..., None, :] @ directions)[..., 0, :]
            noise[season] = left[..., -1]
            take = memory.take[season][..., None]
            move = memory.keep[season] + take * slopes[season][..., None, :]
            shock = take * noise[season][..., None, None]
            covariance = move @ covariance @ move.mT + shock * shock.mT
        return cls(memory, slopes, noise, covariances)

    def expected(self, season: int, summaries: Floats) -> Floats:
        scores: Floats = (self.slopes[season] * summaries).sum(axis=-1)
        return scores

    def responses(self) -> Floats:
        """[site, summary, cause, step]: the summaries as a year begins, and after each season.

        They are linear in their causes: the starting summaries, then each season's shock.
        """
        seasons, sites, size = self.slopes.shape
        steps = [np.broadcast_to(np.eye(size, size + seasons), (sites, size, size + seasons))]
        for season in range(seasons):
            score = self.slopes[season][:, None] @ steps[-1]
            score[:, 0, size + season] = self.noise[season]
            taken = self.memory.take[season][..., None] * score
            steps.append(self.memory.keep[season] @ steps[-1] + taken)
        return np.stack(steps, axis=-1)

    def persistence(self) -> Floats:
        """[site]: the share of its slowest swing that is left after a year."""
        carried = self.responses()[:, :, : self.slopes.shape[-1], -1]
        largest: Floats = np.abs(np.linalg.eigvals(carried)).max(axis=-1)
        return largest

    def typical_summaries(self, normals: Floats) -> Floats:
        """Turn normal numbers [run, summary] into summaries [run, site, summary] of a new year."""
        root = _orthonormal(self.covariance[0]) @ self.covariance[0]
        summaries: Floats = (normals @ root).swapaxes(0, 1)
        return summaries


def partial_correlations(memory: Memory, scores: Floats, lag_1: Floats, varying: Bools) -> Floats:
    """Each score's partial correlation with each summary, [season, site, summary].

    `scores` is [site, season, year], with NaN for missing. `lag_1` is used as given for the first
    summary. A season that does not vary hands the last score on, so April can follow October.
    """
    sites, seasons, years = scores.shape
    size = memory.take.shape[-1]
    lag_1 = np.where(varying, lag_1, 1.0).T
    # A row holds the summaries, and last the score that followed them.
    rows = np.zeros((seasons, sites, years, size + 1))
    summaries, follows = np.zeros((sites, size)), np.zeros(sites, dtype=bool)
    for year, season in np.ndindex(years, seasons):
        seen = ~np.isnan(scores[:, season, year])
        score = np.where(seen, scores[:, season, year], lag_1[season] * summaries[:, 0])
        rows[season, :, year, :-1] = summaries
        rows[season, :, year, -1] = np.where(seen & follows, score, np.nan)
        summaries = memory.after(season, summaries, score)
        follows = np.where(varying[:, season], seen, follows)
    used = ~np.isnan(rows[..., -1:])
    count = used.sum(axis=-2, keepdims=True)
    rows = np.where(used, rows, 0)
    rows = used * (rows - ratio(rows.sum(axis=-2, keepdims=True), count))
    scatter = rows.mT @ rows
    along = (_orthonormal(scatter[..., :-1, :-1]) @ scatter[..., :-1, -1:])[..., 0]
    left = scatter[..., -1, -1:] - np.cumsum(along**2, axis=-1) + along**2
    partials = ratio(along, np.sqrt(np.maximum(left, 0)))
    partials = np.clip(partials, -_STRONGEST_PARTIAL, _STRONGEST_PARTIAL)
    partials *= np.clip((count[..., 0] - _NO_EVIDENCE) / (_FULL_EVIDENCE - _NO_EVIDENCE), 0, 1)
    partials[..., 0] = lag_1
    return partials


def _settling(seasons: int) -> list[int]:
    """The seasons of enough years for a covariance to forget how it began."""
    return list(range(seasons)) * max(4, 48 // seasons)


def _orthonormal(covariance: Floats) -> Floats:
    """Rows that turn the summaries into what each adds to those before it (Gram and Schmidt)."""
    directions = np.zeros(covariance.shape)
    for row, own in enumerate(np.eye(covariance.shape[-1])):
        added = own - (directions @ covariance[..., row : row + 1]).mT @ directions
        variance = added @ covariance @ added.mT
        is_new = variance > _REDUNDANT * covariance[..., row, row, None, None] + 1e-12
        directions[..., row : row + 1, :] = added / np.sqrt(np.where(is_new, variance, np.inf))
    return directions


def shock_roots(chain: Chain, between: Floats) -> Floats:
    """Matrices [season, site, site] that turn independent normal numbers into the sites' shocks.

    They are chosen so that the scores have the correlations `between`: the shocks supply whatever
    the memories do not already share. Often no valid correlation matrix does, so each round steps
    towards the nearest.
    """
    seasons, sites, size = chain.slopes.shape
    roots, diagonals = np.empty(between.shape), np.ones((seasons, sites))
    shared = np.zeros((sites, size, sites * size))
    for season in _settling(seasons):
        slopes, noise = chain.slopes[season][:, None], chain.noise[season]
        lacking = between[season] - _both_sides(slopes, shared)[:, 0]
        wanted = np.clip(ratio(lacking, np.outer(noise, noise)), -1, 1)
        np.fill_diagonal(wanted, diagonals[season])
        wanted = towards_valid(wanted)
        roots[season], diagonals[season] = correlation_root(wanted), wanted.diagonal()

        take = chain.memory.take[season][..., None]
        shocks = (take * (noise[:, None] * roots[season])[:, None]).reshape(-1, sites)
        shared = _both_sides(chain.memory.keep[season] + take * slopes, shared)
        shared += (shocks @ shocks.T).reshape(shared.shape)
    return roots


def towards_valid(matrix: Floats) -> Floats:
    """One step towards the matrix whose `correlation_root` gives the nearest valid correlations.

    The diagonal is lowered, until it is one once the negative eigenvalues are cut.
    """
    eigenvalues, vectors = np.linalg.eigh(matrix)
    excess = vectors**2 @ np.maximum(eigenvalues, 0) - 1
    lowered: Floats = matrix - np.diag(_OVERSHOOT * excess)
    return lowered


def _both_sides(blocks: Floats, symmetric: Floats) -> Floats:
    """B S Bᵀ, where B has a block [row, summary] for each site, and S is stored by site."""
    sites, rows, size = blocks.shape
    half = (blocks @ symmetric).reshape(sites * rows, -1).T
    return blocks @ half.reshape(sites, size, -1)
