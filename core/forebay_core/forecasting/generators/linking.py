"""Making the sites' years move together as the record's do.

Shocks that are shared only within a period miss this, since a drought may reach one river months
after another. So the part of each year's shocks that its annual flow feels is mixed between the
sites, and the shocks' own correlations make up for what that does to the seasons'. Both are tuned
on trial runs.
"""

import numpy as np

from forebay_core.arrays import Floats, Ints, ratio
from forebay_core.cancellation import checkpoint
from forebay_core.forecasting.generators.calibration import FEWEST_WHOLE_YEARS
from forebay_core.forecasting.generators.chain import towards_valid
from forebay_core.forecasting.generators.curves import deviations, varies
from forebay_core.forecasting.generators.models import Dependence, ranked
from forebay_core.forecasting.generators.observed import ObservedSystem
from forebay_core.forecasting.generators.simulation import CurveTable, Shocks, WholeYears
from forebay_core.forecasting.generators.trials import VALUES_AT_A_TIME, trial_runs
from forebay_core.forecasting.models.dependence import correlation_root, pairwise_correlations

_YEARS, _MOST_RUNS = 64, 48
_ROUNDS = 2
# About this share of a season's variance comes from the annual shock.
_ANNUAL_SHARE = 0.4
# Sites that are nearly copies of one another have next to no difference to mix.
_RIDGE = 1e-3


def linked_shocks(
    system: ObservedSystem, dependence: Dependence, curves: Floats, roots: Floats, order: Ints
) -> Shocks:
    """Shocks with the record's correlations in both seasons and years, starting from `roots`.

    `order` gives the site that takes each normal number.
    """
    chain, spells = dependence.chain, dependence.spells
    shocks = Shocks(roots[..., order].copy())
    record = system.annual(system.samples.mT[:, None])[:, 0]
    seen = (~np.isnan(record) & varies(record)[:, None]).astype(float)
    counts = (seen @ seen.T >= FEWEST_WHOLE_YEARS) & ~np.eye(len(seen), dtype=bool)
    if not counts.any():
        return shocks

    table = CurveTable.of(curves if spells is None else spells.adjusted(curves))
    shares = _shares(WholeYears.of(chain, spells, shocks), system.year_weights * deviations(curves))
    varying = varies(system.samples).T
    both_vary = varying[:, :, None] & varying[:, None]
    observed, wanted = _correlations(record), _annual_covariance(roots, shares)
    for _ in range(_ROUNDS):
        seasonal, annual = _tried(system, WholeYears.of(chain, spells, shocks), table)
        miss = counts * (observed - annual)
        root = _nearest_root(wanted + miss)
        wanted = root @ root.T
        if system.seasons > 1:
            left = counts * both_vary * (dependence.between - seasonal - _ANNUAL_SHARE * miss)
            moved = roots @ roots.mT + left / (1 - _ANNUAL_SHARE)
            roots = np.stack([_nearest_root(matrix) for matrix in moved])
        mixing = _mixing(_annual_covariance(roots, shares), wanted)
        shocks = Shocks(roots[..., order].copy(), shares, mixing, _whitening(roots, shares, mixing))
    return shocks


def _tried(system: ObservedSystem, years: WholeYears, table: CurveTable) -> tuple[Floats, Floats]:
    """The correlations in trial runs: of scores [season, site, site], and of annual flows."""
    (sites, seasons), rng = system.known.shape, np.random.default_rng(0)
    runs = min(trial_runs(system, _YEARS), _MOST_RUNS)
    size = min(max(VALUES_AT_A_TIME // (system.known.size * _YEARS), 1), runs)
    summaries = np.zeros((size, sites, len(years.carry)))
    products, annual = np.zeros((seasons, sites, sites)), []
    for _ in range(0, runs, size):
        checkpoint()
        normals = rng.standard_normal((size, _YEARS, seasons, sites))
        scores, summaries = years.run(normals, summaries)
        by_season = scores.reshape(sites, -1, seasons).transpose(2, 0, 1).copy()
        products += by_season @ by_season.mT
        flows = table.flows(scores).reshape(sites, size, _YEARS, seasons)
        annual.append(system.annual(flows).reshape(sites, -1))
    spread = np.sqrt(np.diagonal(products, axis1=1, axis2=2))
    return ratio(products, spread[:, None] * spread[..., None]), _correlations(np.hstack(annual))


def _nearest_root(matrix: Floats) -> Floats:
    return correlation_root(towards_valid(towards_valid(matrix)))


def _shares(years: WholeYears, weights: Floats) -> Floats:
    """[season, site, 1], of length one: what each shock adds to this year's flow and the next."""
    size = len(years.carry)
    effects = years.to_scores @ weights[..., None]
    shares = effects[:, size:] + years.shocks_to_summaries.mT @ effects[:, :size]
    shares = np.where(shares.any(axis=1, keepdims=True), shares, 1)
    unit: Floats = shares / np.linalg.norm(shares, axis=1, keepdims=True)
    return unit.swapaxes(0, 1)


def _annual_covariance(roots: Floats, shares: Floats) -> Floats:
    covariance: Floats = ((shares * roots) @ (shares * roots).mT).sum(axis=0)
    return covariance


def _correlations(annual: Floats) -> Floats:
    """[site, site]: mostly the flows' own, as a sum's spread needs, and partly their ranks'."""
    return (2 * pairwise_correlations(annual) + pairwise_correlations(ranked(annual))) / 3


def _mixing(present: Floats, wanted: Floats) -> Floats:
    """The least change that takes values from one covariance to another (Olkin and Pukelsheim)."""
    identity = np.eye(len(present))
    root = _square_root(present + _RIDGE * identity)
    inverse = np.linalg.inv(root)
    moved: Floats = inverse @ _square_root(root @ (wanted + _RIDGE * identity) @ root) @ inverse
    return moved - identity


def _whitening(roots: Floats, shares: Floats, mixing: Floats) -> Floats:
    """[site, season, season]: the inverse root of the covariance of each site's mixed shocks."""
    gained = mixing @ (shares * roots)
    with_own = shares[..., 0].T[..., None] * (gained * roots).sum(axis=-1).T[:, None]
    variance = (gained**2).sum(axis=(0, 2))[:, None, None]
    own = shares.swapaxes(0, 1)
    covariance = np.eye(len(roots)) + with_own + with_own.mT + variance * own * own.mT
    return np.linalg.inv(_square_root(covariance)).astype(np.float64)


def _square_root(matrix: Floats) -> Floats:
    eigenvalues, vectors = np.linalg.eigh(matrix)
    root: Floats = (vectors * np.sqrt(np.maximum(eigenvalues, 0))[..., None, :]) @ vectors.mT
    return root
