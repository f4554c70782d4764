"""The figures by which generated flows are compared with a record."""

from typing import NamedTuple

import numpy as np

from forebay_core.arrays import Floats, mean_of_known, ratio
from forebay_core.forecasting.generators.models import ranked
from forebay_core.forecasting.generators.observed import ObservedSite, annual_values
from forebay_core.numerics.statistics.moments import centred, moments_of

DRAFT = 0.8
"""The steady demand behind the required storage, as a share of the record's mean flow."""


class Droughts(NamedTuple):
    """The worst drought of each run: its length in periods, and volumes in years of mean flow."""

    drought_length: Floats
    drought_deficit: Floats
    storage: Floats


def seasonal_and_annual(flows: Floats, site: ObservedSite) -> dict[str, Floats]:
    """Statistics by name of flows [..., run, year, season], over all the runs and seasons."""
    annual = annual_values(flows, site.year_weights, site.first_season)[..., None]
    seasonal = moments_of(_pooled(flows))
    seen = (~np.isnan(flows)).sum(axis=(-3, -2, -1))
    return {
        "mean": mean_of_known(seasonal.mean, -1),
        "sd": mean_of_known(seasonal.sd, -1),
        "skew": mean_of_known(seasonal.skew, -1),
        "lag_1": mean_of_known(lag_1(flows, of_ranks=True), -1),
        "dry_share": (flows == 0).sum(axis=(-3, -2, -1)) / seen,
        "annual_sd": moments_of(_pooled(annual)).sd[..., 0],
        "annual_lag_1": lag_1(annual, of_ranks=False)[..., 0],
    }


def lag_1(flows: Floats, *, of_ranks: bool) -> Floats:
    """[..., season]: the correlation with the period before, in runs [..., run, year, season]."""
    before = np.full(flows.shape, np.nan)
    before[..., 1:] = flows[..., :-1]
    before[..., 1:, 0] = flows[..., :-1, -1]
    pair = np.stack([_pooled(flows), _pooled(before)], axis=-1)
    pair[np.isnan(pair).any(axis=-1)] = np.nan
    pair = centred(ranked(pair.T).T if of_ranks else pair)
    spread = np.sqrt((pair**2).sum(axis=0)).prod(axis=-1)
    return ratio(pair.prod(axis=-1).sum(axis=0), spread, np.nan)


def droughts(flows: Floats, site: ObservedSite) -> Droughts:
    """The worst drought in each run of flows [run, year, season].

    A drought is a run of periods below the record's mean for the season, and a gap ends it. The
    storage is what a reservoir that starts full needs to supply `DRAFT` (the sequent peak).
    """
    weights, runs = site.year_weights, len(flows)
    normal = mean_of_known(site.values, axis=0)
    year = np.nansum(normal * weights)
    scale = 1 / year if year > 0 else np.nan
    lack = np.nan_to_num((normal - flows) * weights).reshape(runs, -1)
    short = np.nan_to_num((DRAFT * year * weights / weights.sum()) - flows * weights)
    balance = np.cumsum(short.reshape(runs, -1), axis=-1)
    storage = (balance - np.minimum.accumulate(np.minimum(balance, 0), axis=-1)).max(axis=-1)
    return Droughts(
        _largest_run(np.where(lack > 0, 1.0, 0.0)), _largest_run(lack) * scale, storage * scale
    )


def _largest_run(values: Floats) -> Floats:
    """[run]: the largest sum of successive positive values."""
    reached = np.cumsum(np.maximum(values, 0), axis=-1)
    began = np.maximum.accumulate(np.where(values > 0, 0, reached), axis=-1)
    largest: Floats = (reached - began).max(axis=-1)
    return largest


def _pooled(flows: Floats) -> Floats:
    """Flows [..., run, year, season] as [sample, ..., season], a sample being a run's year."""
    return np.moveaxis(flows.reshape(*flows.shape[:-3], -1, flows.shape[-1]), -2, 0)
