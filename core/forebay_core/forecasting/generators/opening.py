"""A member's first periods, while some sites still have observations and others have none.

They run from the earliest record's end to the end of the year in which the latest ends. Observed
flows are kept, and the other sites are drawn wetter or drier to match them.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from forebay_core.arrays import Bools, Floats, ratio
from forebay_core.forecasting.generators.chain import SPELL, Chain
from forebay_core.forecasting.generators.curves import scores_of
from forebay_core.forecasting.generators.observed import ObservedSystem
from forebay_core.forecasting.generators.spells import Spells

# With more sites than years the shocks' correlations are singular, and cannot be trusted that far.
_RIDGE = 0.05
_LARGEST_SHOCK = 4.0
# A chain remembers next to nothing of what is older.
_REMEMBERED_YEARS = 50
# Undoing a wet spell's pull on an observed score makes the spell wetter, which could run away.
_WETTEST_SPELL = 2.0


@dataclass(frozen=True)
class Opening:
    chain: Chain
    spells: Spells | None
    roots: Floats
    first_season: int
    summaries: Floats
    """[site, summary], before the first period."""
    flows: Floats
    """[period, site], NaN where not observed."""
    scores: Floats
    """[period, site]"""

    @classmethod
    def of(
        cls,
        system: ObservedSystem,
        curves: Floats,
        chain: Chain,
        spells: Spells | None,
        roots: Floats,
    ) -> Self:
        sites, seasons = system.known.shape
        scores = scores_of(system.flows.mT, curves).T.reshape(-1, sites)
        start = int(system.ends.min()) - system.first_year * seasons
        summaries = np.zeros(chain.slopes.shape[1:])
        for period in range(max(start - _REMEMBERED_YEARS * seasons, 0), start):
            season, observed = period % seasons, scores[period]
            seen = observed + _pull(spells, season, summaries)
            score = np.where(np.isnan(seen), chain.expected(season, summaries), seen)
            summaries = _after(chain, spells, season, summaries, score, observed)
        flows = system.flows.reshape(sites, -1).T
        return cls(chain, spells, roots, start % seasons, summaries, flows[start:], scores[start:])

    def run(self, normals: Floats) -> tuple[Floats, Floats]:
        """Turn normal numbers [member, period, site] into scores, and give the final summaries."""
        chain, scores = self.chain, np.empty(normals.shape)
        summaries = np.broadcast_to(self.summaries, (len(normals), *self.summaries.shape))
        gains: dict[int, tuple[Bools, Floats]] = {}
        for period, observed in enumerate(self.scores[: normals.shape[1]]):
            season = (self.first_season + period) % len(self.roots)
            root, noise = self.roots[season], chain.noise[season]
            expected = chain.expected(season, summaries)
            pull = _pull(self.spells, season, summaries)
            # A product for each member, so that its rounding does not depend on the batch.
            shocks = (root @ normals[:, period, :, None])[..., 0]
            if (seen := ~np.isnan(observed) & (noise > 0)).any():
                if season not in gains or (gains[season][0] != seen).any():
                    gains[season] = seen, _gain(root, seen)
                actual = (observed + pull - expected)[:, seen] / noise[seen]
                surprise = np.clip(actual, -_LARGEST_SHOCK, _LARGEST_SHOCK) - shocks[:, seen]
                shocks += (gains[season][1] @ np.ascontiguousarray(surprise)[..., None])[..., 0]
            score = np.where(np.isnan(observed), expected + noise * shocks, observed + pull)
            scores[:, period] = score - pull
            summaries = _after(chain, self.spells, season, summaries, score, observed)
        return scores, summaries


def _after(
    chain: Chain, spells: Spells | None, season: int, past: Floats, score: Floats, observed: Floats
) -> Floats:
    """The summaries [..., site, summary] once the season's scores are taken in."""
    summaries = chain.memory.after(season, past, score)
    if spells is not None:
        scale = spells.scale[(season + 1) % len(spells.scale)]
        most = np.where(np.isnan(observed), np.inf, ratio(np.array(_WETTEST_SPELL), scale, np.inf))
        np.minimum(summaries[..., SPELL], most, out=summaries[..., SPELL])
    return summaries


def _pull(spells: Spells | None, season: int, summaries: Floats) -> Floats:
    """[..., site]: how far the spell so far lowers this season's score."""
    if spells is None:
        return np.zeros(summaries.shape[:-1])
    wetness = np.atleast_2d(summaries[..., SPELL] * spells.scale[season])
    return spells.pull(wetness.T).T.reshape(summaries.shape[:-1])


def _gain(root: Floats, seen: Bools) -> Floats:
    """[site, seen site]: the regression of every shock on those that were seen."""
    with_seen = root[seen] @ root.T
    among_seen = with_seen[:, seen] + _RIDGE * np.eye(len(with_seen))
    return np.linalg.solve(among_seen, with_seen).T.astype(np.float64)
