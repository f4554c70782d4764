"""Scores and flows from normal numbers, a whole calendar year at a time.

A year's scores are a linear function of its shocks and of the summaries that it starts with, so
only those few summaries are stepped in a loop. Products are taken in tiles of one shape: a
library rounds differently at different sizes, and a member must not depend on its batch.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.forecasting.generators.chain import LAST, SPELL, Chain
from forebay_core.forecasting.generators.curves import SCORES
from forebay_core.forecasting.generators.spells import Spells

_TILE = 32
_STEPS_A_SCORE = 1 / (SCORES[1] - SCORES[0])


@dataclass(frozen=True)
class CurveTable:
    """The curves, laid out to be read with no search."""

    heights: Floats
    rises: Floats
    starts: Ints
    """[site, season]: where each curve begins."""

    @classmethod
    def of(cls, curves: Floats) -> Self:
        rises = np.diff(curves, append=curves[..., -1:])
        starts = np.arange(0, curves.size, SCORES.size).reshape(curves.shape[:2])
        return cls(curves.ravel(), rises.ravel(), starts)

    def flows(self, scores: Floats, first_season: int = 0) -> Floats:
        """Turn scores [site, run, period] into flows, in place."""
        seasons = (first_season + np.arange(scores.shape[-1])) % self.starts.shape[1]
        scores -= SCORES[0]
        scores *= _STEPS_A_SCORE
        np.clip(scores, 0, SCORES.size - 1, out=scores)
        knots = scores.astype(np.int64)
        scores -= knots
        knots += self.starts[:, None, seasons]
        scores *= self.rises.take(knots, mode="clip")
        scores += self.heights.take(knots, mode="clip")
        return scores


@dataclass(frozen=True)
class Shocks:
    """How independent normal numbers become the sites' shocks."""

    roots: Floats
    """[season, site, number]"""
    shares: Floats | None = None
    """[season, site, 1]: these sum a year's shocks into the one that its annual flow feels."""
    mixing: Floats | None = None
    """[site, site]: what each site's annual shock gains from the others'."""
    whitening: Floats | None = None
    """[site, season, season]: this makes a site's own shocks independent again after mixing."""

    def fill(self, shocks: Floats, normals: Floats) -> None:
        """Set `shocks` [tile, season, site, year] from `normals` [tile, season, number, year]."""
        np.matmul(self.roots, normals, out=shocks)
        if self.shares is not None and self.mixing is not None:
            shocks += self.shares * (self.mixing @ (self.shares * shocks).sum(axis=1))[:, None]


@dataclass(frozen=True)
class WholeYears:
    shocks: Shocks
    to_scores: Floats
    """[site, cause, season], the causes being the summaries and then the shocks."""
    to_spells: Floats | None
    """The same, for how wet the spell before each score was."""
    shocks_to_summaries: Floats
    """[site, summary, season]"""
    carry: Floats
    """[summary before, summary after, site, 1]"""
    spells: Spells | None

    @classmethod
    def of(cls, chain: Chain, spells: Spells | None, shocks: Shocks) -> Self:
        steps = chain.responses()
        size, final = steps.shape[1], steps[..., -1]
        if shocks.whitening is not None:
            steps[:, :, size:] = shocks.whitening[:, None] @ steps[:, :, size:]
        to_spells = None if spells is None else steps[:, SPELL, :, :-1] * spells.scale.T[:, None]
        carry = final[..., :size].T[..., None].copy()
        to_scores = steps[:, LAST, :, 1:].copy()
        return cls(shocks, to_scores, to_spells, final[..., size:].copy(), carry, spells)

    def run(self, normals: Floats, summaries: Floats) -> tuple[Floats, Floats]:
        """Turn `normals` [member, year, season, number] into scores [site, member, period].

        It starts from the chain's `summaries` [member, site, summary], and also returns the final
        ones.
        """
        members, years, seasons, numbers = normals.shape
        sites, size, rows = len(self.to_scores), len(self.carry), members * years
        tiles = -(-rows // _TILE)
        padded = normals.reshape(rows, seasons, numbers)
        if rows % _TILE:
            padded = np.concatenate([padded, np.zeros((-rows % _TILE, seasons, numbers))])
        causes = np.zeros((tiles, size + seasons, sites, _TILE))
        tiled = padded.reshape(tiles, _TILE, seasons, numbers).transpose(0, 2, 3, 1)
        self.shocks.fill(causes[:, size:], tiled)
        by_site = causes.transpose(2, 0, 1, 3)

        added = (self.shocks_to_summaries[:, None] @ by_site[:, :, size:]).transpose(2, 0, 1, 3)
        by_row = added.reshape(size, sites, -1)
        by_year = by_row[..., :rows].reshape(size, sites, members, years).transpose(3, 0, 1, 2)
        states = np.concatenate([summaries.T[None], by_year]).copy()
        for before, after in zip(states[:, :, None], states[1:], strict=False):
            after += np.add.reduce(self.carry * before)
        by_row[..., :rows] = states[:-1].transpose(1, 2, 3, 0).reshape(size, sites, rows)
        causes[:, :size] = by_row.reshape(size, sites, tiles, _TILE).transpose(2, 0, 1, 3)

        scores = np.matmul(by_site.mT, self.to_scores[:, None], order="C").reshape(sites, -1)
        if self.spells is not None and self.to_spells is not None:
            wetness = np.matmul(by_site.mT, self.to_spells[:, None], order="C")
            scores -= self.spells.pull(wetness.reshape(sites, -1))
        return scores[:, : rows * seasons].reshape(sites, members, -1), states[-1].T
