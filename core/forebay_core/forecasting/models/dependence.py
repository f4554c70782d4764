"""How sites move together: correlations from ragged records, and shocks that have them."""

import numpy as np

from forebay_core.arrays import Floats, ratio
from forebay_core.cancellation import checkpoint

# Two samples always lie on a line, and three nearly so.
_NO_EVIDENCE = 3
_FULL_EVIDENCE = 10
# Below this share of its sum of squares, a variance is rounding error.
_CONSTANT = 1e-12
# A year's months or weeks are alike, and tell no more than this many independent samples.
_SAMPLES_A_YEAR = 4
# Each round reaches twice as far along a chain of records that overlap only their neighbours.
_BRIDGING_ROUNDS = 3


def pairwise_correlations(values: Floats) -> Floats:
    """Correlations [..., site, site] of `values` [..., site, sample], where NaN is missing.

    Each pair is taken over its own overlap, so the result need not be positive semi-definite.
    It counts in full from ten shared samples, and fades to zero at three. A site that is
    constant over an overlap has no correlation there.
    """
    correlations, overlap = _measured(values)
    return _towards(np.zeros(()), correlations, _evidence(overlap))


def system_correlations(values: Floats) -> Floats:
    """As `pairwise_correlations`, but a pair with little overlap takes what a third site implies.

    To call such a pair independent would contradict those links, and weaken them in the root.
    """
    correlations, overlap = _measured(values)
    return _bridged(correlations, _evidence(overlap))


def seasonal_correlations(values: Floats) -> Floats:
    """[..., season, site, site] of `values` [..., season, site, year].

    A season with too few years leans on the correlation over all the seasons together.
    """
    correlations, overlap = _measured(values)
    seasons, sites = values.shape[-3:-1]
    seen = ~np.isnan(values)
    centred = _centred(values)
    deviation = np.sqrt(ratio((centred**2).sum(axis=-1), seen.sum(axis=-1)))
    standard = np.where(seen, ratio(centred, deviation[..., None], np.nan), np.nan)
    pooled, shared = _measured(standard.swapaxes(-3, -2).reshape(*values.shape[:-3], sites, -1))
    pooled = _bridged(pooled, _evidence(shared * min(_SAMPLES_A_YEAR / seasons, 1)))
    both_vary = (deviation[..., None] > 0) & (deviation[..., None, :] > 0)
    return _towards(pooled[..., None, :, :] * both_vary, correlations, _evidence(overlap))


def correlation_root(matrix: Floats) -> Floats:
    """A root [..., site, site] for which `normals @ root.T` has the correlations `matrix`.

    Negative eigenvalues are dropped and the rows rescaled, so that every site is standard
    normal even where `matrix` is singular or not quite a correlation matrix (Rebonato and
    Jäckel 1999). The root is the symmetric one: it does not depend on the order of the sites,
    or on the signs that a library gives its eigenvectors.
    """
    eigenvalues, vectors = np.linalg.eigh(matrix)
    root = (vectors * np.sqrt(np.maximum(eigenvalues, 0))[..., None, :]) @ vectors.mT
    scaled: Floats = root / np.linalg.norm(root, axis=-1, keepdims=True)
    return scaled


def _centred(values: Floats) -> Floats:
    """Zero where missing."""
    seen = ~np.isnan(values)
    centre = np.nansum(values, axis=-1) / np.maximum(seen.sum(axis=-1), 1)
    return np.where(seen, values - centre[..., None], 0.0)


def _measured(values: Floats) -> tuple[Floats, Floats]:
    """Each pair's correlation over its overlap, and the length of that."""
    present = (~np.isnan(values)).astype(float)
    # Centring first keeps the sums below from cancelling.
    centred = _centred(values)
    overlap = present @ present.mT
    count = np.maximum(overlap, 1)
    sums, squares = centred @ present.mT, centred**2 @ present.mT
    products = centred @ centred.mT - sums * sums.mT / count
    scatter = squares - sums**2 / count
    spread = np.sqrt(np.where(scatter > _CONSTANT * squares, scatter, np.inf))
    return np.clip(products / spread / spread.mT, -1, 1), overlap


def _evidence(samples: Floats) -> Floats:
    return np.clip((samples - _NO_EVIDENCE) / (_FULL_EVIDENCE - _NO_EVIDENCE), 0, 1)


def _towards(prior: Floats, correlations: Floats, evidence: Floats) -> Floats:
    blend = evidence * correlations + (1 - evidence) * prior
    return np.where(np.eye(blend.shape[-1], dtype=bool), 1.0, blend)


def _bridged(correlations: Floats, evidence: Floats) -> Floats:
    """Where evidence lacks, the strongest product of the pair's correlations with a third site."""
    sites = correlations.shape[-1]
    others = ~np.eye(sites, dtype=bool)
    implied = np.zeros(correlations.shape)
    lacking = np.asarray(((evidence < 1) & others).reshape(-1, sites, sites).any(axis=0))
    for _ in range(_BRIDGING_ROUNDS):
        links = _towards(implied, correlations, evidence) * others
        for site in np.flatnonzero(lacking.any(axis=1)):
            checkpoint()
            paths = links[..., site, None, :] * links[..., lacking[site], :]
            high, low = paths.max(axis=-1), paths.min(axis=-1)
            implied[..., site, lacking[site]] = np.where(high >= -low, high, low)
    return _towards(implied, correlations, evidence)
