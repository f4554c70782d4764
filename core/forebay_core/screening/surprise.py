"""Months that are far from what the months beside them, and the most alike sites, suggest.

A month's log anomaly is regressed on those before and after it. What that leaves unexplained is
regressed on the same at three other sites, since a flood comes to several rivers and a slip to one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forebay_core.arrays import Bools, Floats, Ints, quantiles_of_known, ratio

_Grid = NDArray[np.floating[Any]]
"""Arrays with a value for every month are in single precision, which halves the work."""

LEAST_MONTHS = 36
_WITNESSES = 3
_IN_CACHE = 16
"""Correlations are quickest for so many sites at a time."""
_LEAST_LIKENESS = 0.3
_CLIP = 4.0
"""In mean absolute deviations. Fits see nothing beyond it, so a slip cannot hide itself."""
_LEAST_MISS = 0.7
"""In logarithms: a month within twice what its own record suggests is never doubted."""
_MARGIN, _DEVIATIONS = 0.6, 4.1
"""A doubted month misses by this margin in logarithms, plus so many mean absolute misses."""
_NEWEST, _NEWEST_LEAST, _TENFOLD = 0.67, 1.3, np.log(10)
"""An outlook rests most on the last month, whose limit is cut to this share, but not under the
least. Where even that would miss a tenfold slip, the cut would only doubt floods, and is not made.
"""
_FALL = 0.85
"""The share of the limit for a month that is too low. Storms come unannounced; droughts do not."""
_STILL = 0.7
"""The share of the limit that must remain whichever one neighbour or witness is left out."""
_BESIDE_A_SLIP = 1.4
"""The same, if the one left out is itself in greater doubt."""


@dataclass(frozen=True)
class Surprise:
    site: int
    month: int
    expected: float
    witnesses: tuple[int, ...]


@dataclass(frozen=True)
class _Regression:
    """Of each site's values on a few others, of which any may be missing in any month."""

    regressors: _Grid
    """[site, regressor, month], zero where missing."""
    patterns: Ints
    """[site, month]: a bit for each regressor that is known."""
    weights: _Grid
    """[site, pattern, regressor]"""
    unexplained: _Grid
    """[site, pattern]: the share of the spread that is left."""

    @classmethod
    def of(cls, target: _Grid, regressors: list[_Grid]) -> "_Regression":
        count = len(regressors)
        values = np.stack([target, *regressors], axis=1)
        known = ~np.isnan(values)
        np.copyto(values, 0, where=~known)
        parts = (slice(first, first + _IN_CACHE) for first in range(0, len(values), _IN_CACHE))
        # A little is taken off, which keeps twin sites from making the equations singular.
        likeness = 0.99 * np.concatenate([_correlations(values[at], known[at]) for at in parts])
        uses = np.array(list(product((0.0, 1.0), repeat=count)))[:, ::-1]
        among = likeness[:, None, 1:, 1:] * (uses[:, :, None] * uses[:, None, :])
        among[..., range(count), range(count)] = 1
        with_target = likeness[:, None, 0, 1:] * uses
        weights = np.linalg.solve(among, with_target[..., None])[..., 0]
        left = 1 - (weights * with_target).sum(axis=-1)
        # Correlations over different years can contradict each other, and are then not used.
        weights[left <= 0], left[left <= 0] = 0, 1
        patterns = np.asarray(sum(known[:, 1 + bit] * np.uint8(1 << bit) for bit in range(count)))
        return cls(values[:, 1:], patterns, _single(weights), _single(np.sqrt(left)))

    def fitted(self) -> tuple[_Grid, _Grid]:
        """[site, month]: the estimate, and the share of the spread that it leaves."""
        sites, patterns, count = self.weights.shape
        cells = self.patterns + patterns * np.arange(sites)[:, None]
        estimate = sum(
            self.weights[..., bit].take(cells) * self.regressors[:, bit] for bit in range(count)
        )
        return np.asarray(estimate), self.unexplained.take(cells)

    def shifts(self, sites: Ints, months: Ints) -> _Grid:
        """[cell, regressor]: how the estimate moves if that regressor is left out."""
        held, values = self.patterns[sites, months], self.regressors[sites, :, months]
        fewer = held[:, None] & ~(1 << np.arange(values.shape[1]))
        change = self.weights[sites[:, None], fewer] - self.weights[sites, held][:, None]
        shifts: _Grid = np.einsum("clr,cr->cl", change, values)
        return shifts


class Months:
    """The flows of some sites, [site, month] over whole years, each set against its own record."""

    def __init__(self, flows: Floats) -> None:
        lowest, high = quantiles_of_known(flows, np.array([0.01, 0.8])).T[..., None]
        # Flows are compared by their ratio, but near zero, if the river goes there, by difference.
        self._knee = np.maximum(np.maximum(0.05 * high - lowest, 0.002 * high), -3 * lowest)
        self._knee[~(self._knee > 0)] = np.nan
        self._logs = np.arcsinh(_single((flows / self._knee).clip(-1e30, 1e30)))
        self._logs[(flows < 0) & (lowest >= 0)] = np.nan  # A slipped sign has a rule of its own.
        by_year = self._logs.reshape(len(flows), -1, 12)
        usual = quantiles_of_known(by_year.mT, np.array([0.5])).mT
        usual[(~np.isnan(by_year)).sum(axis=1, keepdims=True) < 3] = np.nan
        anomalies = (by_year - _single(usual)).reshape(flows.shape)
        self._spread = _seasonal_spread(anomalies)
        scores = anomalies / self._spread
        beside = np.full((len(flows), flows.shape[1] + 2), np.nan, dtype=np.float32)
        beside[:, 1:-1] = scores
        self._in_time = _Regression.of(scores, [beside[:, :-2], beside[:, 2:]])
        estimate, left = self._in_time.fitted()
        self._miss = anomalies - estimate * self._spread
        self._usual_miss = left * _seasonal_spread(self._miss / left)

    @cached_property
    def unusual(self) -> Bools:
        """[site, month]: those that are worth asking other sites about."""
        unusual: Bools = np.abs(self._miss) > np.maximum(_LEAST_MISS, 2 * self._usual_miss)
        return unusual

    def surprises(self, asked: Bools, newest: Ints) -> Iterator[Surprise]:
        """Those among the months `asked`. `newest` is the column of each site's last month."""
        scores = self._miss / self._usual_miss
        alike, is_alike = _most_alike(scores)
        across = _Regression.of(
            scores,
            [
                np.where(counts[:, None], scores[rows], np.nan)
                for rows, counts in zip(alike.T, is_alike.T, strict=True)
            ],
        )
        estimate, left = across.fitted()
        misses = self._miss - estimate * self._usual_miss
        left *= self._usual_miss
        usual_miss = left * _seasonal_spread(misses / left)
        # A short record flatters its own fit.
        flattery = 1 + 24 / np.maximum((~np.isnan(scores)).sum(axis=1), 1)

        sites, months = np.nonzero(self.unusual)
        cells = sites, months
        miss = misses[cells]
        limit = (_MARGIN + _DEVIATIONS * usual_miss[cells]) * flattery[sites]
        limit *= np.where(miss < 0, _FALL, 1)
        cut = np.minimum(limit, np.maximum(_NEWEST * limit, _NEWEST_LEAST))
        limit = np.where((months == newest[sites]) & (cut < _TENFOLD), cut, limit)
        # Few miss by so much, and only those are tried without each neighbour and witness.
        sites, months, miss, limit = (each[np.abs(miss) > limit] for each in (*cells, miss, limit))
        cells = sites, months
        shifts = np.hstack(
            [
                self._in_time.shifts(*cells) * self._spread[cells][:, None],
                across.shifts(*cells) * self._usual_miss[cells][:, None],
            ]
        )
        remaining = np.sign(miss)[:, None] * (miss[:, None] - shifts)
        least = remaining.min(axis=1)
        doubted = least > _STILL * limit
        worst = _worst_beside(scores.shape, cells, np.where(doubted, least, 0), alike)
        is_tainted = (worst > least[:, None]) & (remaining < np.abs(miss)[:, None])
        doubted &= ~(is_tainted & (remaining < _BESIDE_A_SLIP * limit[:, None])).any(axis=1)
        doubted &= asked[cells]
        for site, month in zip(sites[doubted].tolist(), months[doubted].tolist(), strict=True):
            logarithm = float(self._logs[site, month] - misses[site, month])
            expected = np.sinh(logarithm) * self._knee[site, 0]
            heard = alike[site][is_alike[site] & ~np.isnan(scores[alike[site], month])]
            yield Surprise(site, month, float(expected), tuple(heard.tolist()))


def _worst_beside(
    shape: tuple[int, ...], cells: tuple[Ints, Ints], misses: _Grid, alike: Ints
) -> _Grid:
    """[cell, regressor]: the largest miss among the cells on which that regressor depends."""
    sites, months = cells[0], cells[1] + 1
    grid = np.zeros((shape[0], shape[1] + 2))
    grid[sites, months] = misses
    around = grid[alike[sites][..., None], months[:, None, None] + np.arange(-1, 2)]
    return np.column_stack([grid[sites, months - 1], grid[sites, months + 1], around.max(axis=-1)])


def _seasonal_spread(values: _Grid) -> _Grid:
    """[site, month]: the mean absolute value at that time of year, which no one value can swell."""
    sizes = np.abs(values).reshape(len(values), -1, 12)
    missing = np.isnan(sizes)
    np.copyto(sizes, 0, where=missing)
    # A product with ones adds up the years far quicker than `sum` does.
    years = np.ones(sizes.shape[1], dtype=np.float32)
    counts = years.size - years @ missing.astype(np.float32)
    overall = (years @ sizes).sum(axis=1) / np.maximum(counts.sum(axis=1), 1)
    sums = years @ np.minimum(sizes, 2 * _CLIP * overall[:, None, None], out=sizes)
    # Each calendar month borrows from the two beside it, and a little from the whole year.
    apart = np.abs(np.arange(12)[:, None] - np.arange(12))
    shares = np.eye(12) + 0.4 * ((apart == 1) | (apart == 11)) + 0.03
    spread = ratio(sums @ shares, counts @ shares)
    return np.tile(_single(np.maximum(spread, 0.01)), years.size)


def _correlations(scores: _Grid, known: Bools) -> _Grid:
    """[..., row, row], each pair over the months that both know. Other scores must be zero."""
    clipped = scores.clip(-_CLIP, _CLIP)
    squares = _products(clipped * clipped, known.astype(np.float32))
    products = _products(clipped, clipped).astype(float)
    return ratio(products, np.sqrt(squares * squares.mT, dtype=float))


def _products(one: _Grid, other: _Grid) -> _Grid:
    """`one @ other.mT`, which for a stack of a few long rows is far quicker pair by pair."""
    pairs: _Grid = one @ other.mT if one.ndim == 2 else np.vecdot(one[:, :, None], other[:, None])
    return pairs


def _most_alike(scores: _Grid) -> tuple[Ints, Bools]:
    """[site, witness]: the other sites that go most with each, and whether enough to count."""
    known = ~np.isnan(scores)
    likeness = _correlations(np.where(known, scores, 0), known)
    counted = known.astype(np.float32)
    likeness -= 2 / np.sqrt(np.maximum(counted @ counted.T, 1))  # What chance alone could give.
    np.fill_diagonal(likeness, -1)
    alike = np.argsort(-likeness, axis=1)[:, :_WITNESSES]
    return alike, np.take_along_axis(likeness, alike, axis=1) > _LEAST_LIKENESS


def _single(values: _Grid) -> _Grid:
    return values.astype(np.float32)
