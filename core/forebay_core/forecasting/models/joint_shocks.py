"""Shocks for several sites that move together as the sites' own past errors did.

A year of a member's shocks is a random blend of the record's runs of twelve one-step errors, and
the blend is the same at every site. That keeps the correlations between sites at every lag within
the year. Those of the same month alone are too weak for long leads and for totals, since a wet
spell reaches some rivers later than others.
"""

from collections.abc import Sequence

import numpy as np

from forebay_core.arrays import Floats, mean_of_known, ratio
from forebay_core.cancellation import checkpoint
from forebay_core.forecasting.models.dependence import correlation_root, system_correlations
from forebay_core.forecasting.models.interface import Block, Prediction, Recalls
from forebay_core.forecasting.models.shocks import REFERENCE_MEMBERS, Stream
from forebay_core.records.calendar import months_apart, months_until

LEAST_YEARS, MOST_YEARS = 10, 100
"""How much of the past is used. Years that no record reaches are filled in like any gap."""

_LARGEST_ERROR = 4.0
"""In deviations, so that one flood or one misprint cannot set a correlation."""
_BORROWING_YEARS = np.array([30.0, 16, 10, 10, 10, 10])
"""Runs that start 1 to 6 months off the season weigh (this / the record's years)², up to a half.
A short record needs them all, and a long one is better off with the season's own."""
_TILE = 64
"""Members are blended so many at a time, since BLAS rounds differently at different sizes."""
_RIDGE = 0.01
"""Lets a gap be regressed on sites that are twins, or more in number than their months."""


def past_errors(prediction: Prediction, past: Block) -> Floats:
    """One site's standardised one-step errors over whole years, NaN where they tell nothing.

    For a model that cannot recall its errors, the anomalies of the flows' cube roots stand in.
    """
    errors = prediction.errors(past) if isinstance(prediction, Recalls) else np.cbrt(past.flows)
    years = errors.reshape(-1, 12)
    centred = years - mean_of_known(years, axis=0)
    deviation = np.sqrt(mean_of_known(centred**2, axis=0))
    varies = deviation > 1e-9 * np.abs(np.nan_to_num(years)).max()
    return ratio(centred, deviation * varies, np.nan).clip(-_LARGEST_ERROR, _LARGEST_ERROR).ravel()


class JointShocks:
    """Each site's shocks are independent and standard normal, so its own odds stay as they are.

    More months or members leave the others as they are, and the order of sites does not matter.
    """

    def __init__(self, errors: Sequence[Floats], first_month: int, seed: int, members: int) -> None:
        """`errors` are [site][month], over whole years from the season of `first_month`."""
        keys = [np.nan_to_num(row).round(3).tolist() for row in errors]
        order = sorted(range(len(errors)), key=keys.__getitem__)
        self._loadings = _loadings(_without_gaps(np.array(errors)[order]))[np.argsort(order)]
        self._first_month, self._seed, self._members = first_month, seed, members
        self._blends: dict[tuple[Stream, int], Floats] = {}

    def members(self, site: int, months: range) -> Floats:
        """[member, month]"""
        return self._shocks(site, months, Stream.JOINT_MEMBERS, self._seed, self._members)

    def reference(self, site: int, months: range) -> Floats:
        """[reference member, month], whatever the seed. They come in opposite pairs."""
        half = self._shocks(site, months, Stream.JOINT_REFERENCE, 0, REFERENCE_MEMBERS // 2)
        return np.vstack([half, -half, np.zeros(len(months))])

    def reference_and_members(self, site: int, months: range) -> Floats:
        return np.vstack([self.reference(site, months), self.members(site, months)])

    def _shocks(self, site: int, months: range, stream: Stream, seed: int, count: int) -> Floats:
        start, years = months_until(self._first_month, months.start), []
        for first in range(months.start - start, months.stop, 12):
            if (stream, first) not in self._blends:
                checkpoint()
                generator = np.random.default_rng([stream, first, seed])
                shape = -(-count // _TILE), _TILE, self._loadings.shape[-1]
                self._blends[stream, first] = generator.standard_normal(shape)
            years.append((self._blends[stream, first] @ self._loadings[site].T).reshape(-1, 12))
        return np.hstack(years)[:count, start : start + len(months)]


def _without_gaps(errors: Floats) -> Floats:
    """[site, month], each gap drawn given that month's errors at the other sites.

    So two records are as alike as they are where they overlap, however much longer one is.
    """
    missing = np.isnan(errors)
    root = correlation_root(system_correlations(errors))
    drawn = root @ np.random.default_rng([Stream.GAPS, len(root)]).standard_normal(errors.shape)
    precision = np.linalg.inv(root @ root.T + _RIDGE * np.eye(len(root)))
    pull = precision @ np.where(missing, 0, errors - drawn)
    patterns, which = np.unique(missing, axis=1, return_inverse=True)
    for number, gaps in enumerate(patterns.T):
        checkpoint()
        cells = np.ix_(gaps, which.ravel() == number)
        drawn[cells] -= np.linalg.solve(precision[np.ix_(gaps, gaps)], pull[cells])
    return np.where(missing, drawn, errors)


def _loadings(errors: Floats) -> Floats:
    """[site, 12, factor]: weights that turn independent normals into each site's year of shocks.

    A site's twelve rows are orthonormal, so its own shocks stay independent and standard.
    """
    sites, length = errors.shape
    starts = np.arange(length)
    borrowed = np.minimum((_BORROWING_YEARS / (length / 12)) ** 2, 0.5)
    weights = np.append(1, borrowed)[months_apart(starts, 0)]
    runs = errors[:, (starts[:, None] + np.arange(12)) % length] * np.sqrt(weights)[:, None]
    # Gram-Schmidt, month after month, takes out what chance left of a site's own memory.
    unit, triangle = np.linalg.qr(runs)
    unit *= np.where(np.diagonal(triangle, axis1=1, axis2=2) < 0, -1, 1)[:, None]
    loadings = unit.mT.reshape(12 * sites, length)
    if len(loadings) < length:
        # The same correlations from fewer random numbers.
        loadings = correlation_root(loadings @ loadings.T)
    return np.ascontiguousarray(loadings.reshape(sites, 12, -1))
