"""The correlations between the sites' shocks, which leave each site's own flows as they are."""

import numpy as np

from forebay_core.arrays import Floats, ratio
from forebay_core.forecasting.generators.chain import Chain, settling
from forebay_core.forecasting.models.dependence import correlation_root

_OVERSHOOT = 1.5


def shock_roots(chain: Chain, between: Floats) -> Floats:
    """[season, site, site]: roots of the shocks that give scores the correlations `between`.

    The shocks supply whatever the sites' memories do not already share. Often no correlation
    matrix does, so each round also takes a step towards the nearest one: it lowers the diagonal
    until what is left after the negative eigenvalues go has ones there.
    """
    seasons, sites, size = chain.slopes.shape
    roots, diagonals = np.empty(between.shape), np.ones((seasons, sites))
    shared = np.zeros((sites, size, sites * size))
    for season in settling(seasons):
        slopes, noise = chain.slopes[season][:, None], chain.noise[season]
        lacking = between[season] - _both_sides(slopes, shared)[:, 0]
        wanted = np.clip(ratio(lacking, np.outer(noise, noise)), -1, 1)
        np.fill_diagonal(wanted, diagonals[season])
        eigenvalues, vectors = np.linalg.eigh(wanted)
        excess = vectors**2 @ np.maximum(eigenvalues, 0) - 1
        diagonals[season] -= _OVERSHOOT * excess
        np.fill_diagonal(wanted, diagonals[season])
        roots[season] = correlation_root(wanted)

        take = chain.memory.take[season][..., None]
        shocks = (take * (noise[:, None] * roots[season])[:, None]).reshape(-1, sites)
        shared = _both_sides(chain.memory.keep[season] + take * slopes, shared)
        shared += (shocks @ shocks.T).reshape(shared.shape)
    return roots


def _both_sides(blocks: Floats, symmetric: Floats) -> Floats:
    """B S Bᵀ, where B has a block [row, summary] for each site, and S is stored by site."""
    sites, rows, size = blocks.shape
    half = (blocks @ symmetric).reshape(sites * rows, -1).T
    return blocks @ half.reshape(sites, size, -1)
