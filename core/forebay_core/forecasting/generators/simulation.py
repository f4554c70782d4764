"""Flows from normal numbers, a whole calendar year at a time.

A year's scores are a linear function of its shocks and of the summaries that it starts with, so
only those few summaries are stepped in a loop. Products are taken in tiles of one shape: a
library rounds differently at different sizes, and a member must not depend on its batch.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.forecasting.generators.chain import Chain
from forebay_core.forecasting.generators.curves import SCORES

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
class WholeYears:
    roots: Floats
    """[season, site, site]"""
    to_scores: Floats
    """[site, cause, season], the causes being the summaries and then the shocks."""
    shocks_to_summaries: Floats
    """[site, summary, season]"""
    carry: Floats
    """[summary before, summary after, site, 1]"""
    table: CurveTable

    @classmethod
    def of(cls, chain: Chain, roots: Floats, table: CurveTable) -> Self:
        scores, summaries = chain.responses(1)
        size = summaries.shape[1]
        carry = summaries[..., :size].T[..., None].copy()
        return cls(roots, scores.mT.copy(), summaries[..., size:].copy(), carry, table)

    def run(self, normals: Floats, summaries: Floats) -> tuple[Floats, Floats]:
        """Turn normal numbers [member, year, season, site] into flows [member, site, period].

        It starts from the chain's `summaries` [member, site, summary], and also returns the final
        ones.
        """
        members, years, seasons, sites = normals.shape
        size, rows = len(self.carry), members * years
        tiles = -(-rows // _TILE)
        padded = normals.reshape(rows, seasons, sites)
        if rows % _TILE:
            padded = np.concatenate([padded, np.zeros((-rows % _TILE, seasons, sites))])
        causes = np.zeros((tiles, size + seasons, sites, _TILE))
        tiled = padded.reshape(tiles, _TILE, seasons, sites).transpose(0, 2, 3, 1)
        np.matmul(self.roots, tiled, out=causes[:, size:])
        by_site = causes.transpose(2, 0, 1, 3)

        added = (self.shocks_to_summaries[:, None] @ by_site[:, :, size:]).transpose(2, 0, 1, 3)
        by_row = added.reshape(size, sites, -1)
        by_year = by_row[..., :rows].reshape(size, sites, members, years).transpose(3, 0, 1, 2)
        states = np.concatenate([summaries.T[None], by_year]).copy()
        for before, after in zip(states[:, :, None], states[1:], strict=False):
            after += np.add.reduce(self.carry * before)
        by_row[..., :rows] = states[:-1].transpose(1, 2, 3, 0).reshape(size, sites, rows)
        causes[:, :size] = by_row.reshape(size, sites, tiles, _TILE).transpose(2, 0, 1, 3)

        scores = (by_site.mT @ self.to_scores[:, None]).reshape(sites, tiles, -1)
        flows = self.table.flows(scores).reshape(sites, -1)[:, : rows * seasons]
        return flows.reshape(sites, members, -1).swapaxes(0, 1), states[-1].T
