"""Dry spells that hold more steadily than wet ones.

A chain of normal scores treats both alike, so its driest years are milder than most rivers'. Here
a score is pulled down after any spell far from normal: a dry one deepens, and a wet one breaks up.
The curves are adjusted to match, so each season keeps its distribution.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from forebay_core.arrays import Floats, ratio
from forebay_core.forecasting.generators.chain import SPELL, Chain
from forebay_core.forecasting.generators.curves import SCORES

_WETNESS = np.linspace(-4.8, 4.8, 25)
_CHANCES = np.exp(-(_WETNESS**2) / 2) / np.exp(-(_WETNESS**2) / 2).sum()
_MEAN_PULL = np.sqrt(1 + _WETNESS**2) @ _CHANCES
# The adjustment is smooth, so it is worked out at a few scores and interpolated.
_KNOTS = SCORES[::16]
_BETWEEN_KNOTS = np.array([np.interp(SCORES, _KNOTS, row) for row in np.eye(_KNOTS.size)])
_CLOSEST_LINK = 0.98


@dataclass(frozen=True)
class Spells:
    strength: Floats
    """[site]: zero treats dry and wet alike, and a negative one makes wet spells the steadier."""
    scale: Floats
    """[season, site]: this turns the chain's `SPELL` summary into a standard normal wetness."""
    link: Floats
    """[season, site]: the correlation of that wetness with the score that follows."""

    @classmethod
    def of(cls, chain: Chain, strength: Floats) -> Self:
        with_spell = chain.covariance[..., SPELL]
        scale = ratio(np.ones(chain.noise.shape), np.sqrt(with_spell[..., SPELL]))
        link = (chain.slopes * with_spell).sum(axis=-1) * scale
        return cls(strength, scale, np.clip(link, -_CLOSEST_LINK, _CLOSEST_LINK))

    def pull(self, wetness: Floats) -> Floats:
        """How far scores are lowered after spells of this `wetness` [site, sample]."""
        pull = np.square(wetness)
        pull += 1
        np.sqrt(pull, out=pull)
        pull -= _MEAN_PULL
        pull *= self.strength[:, None]
        return pull

    def adjusted(self, curves: Floats) -> Floats:
        """Curves that give pulled scores the flows that `curves` give standard normal ones."""
        link = self.link.T[..., None, None]
        centres = link * _WETNESS - self.pull(np.tile(_WETNESS, (len(curves), 1)))[:, None, None]
        below = ndtr((_KNOTS[:, None] - centres) / np.sqrt(1 - link**2)) @ _CHANCES
        scores = ndtri(np.clip(below, *ndtr(SCORES[[0, -1]]))) @ _BETWEEN_KNOTS
        places = np.clip((scores - SCORES[0]) / (SCORES[1] - SCORES[0]), 0, SCORES.size - 1)
        knots = np.minimum(places.astype(np.int64), SCORES.size - 2)
        low, high = (np.take_along_axis(curves, knots + step, axis=-1) for step in (0, 1))
        adjusted: Floats = low + (places - knots) * (high - low)
        return adjusted
