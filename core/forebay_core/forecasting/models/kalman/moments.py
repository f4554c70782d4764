"""What the default model learns: for each calendar month, discounted sums of fixed size.

This is a Kalman filter in information form for the regression of y on a constant and the twelve
months before. Its update is one outer product, and discounting plays the part of Şen's drift S.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forebay_core.arrays import Bools, Floats, Ints, ratio
from forebay_core.forecasting.models.state_space.autoregression import LAGS
from forebay_core.records.calendar import calendar_month

WINDOW = LAGS + 1
VARIANCE_FLOOR = 0.001
"""The share of their mean that is added to a set of variances."""

_RECENT_PACE = 20 / 3
"""How much faster the weights of the recent climate fade: they halve in 3 years, not 20."""

_LONG_RUN, _RECENT, _FLOWED, _WEIGHTS = slice(0, 4), slice(4, 8), slice(8, 10), [1, 5]
"""The parts of `Moments.own`."""

_BEFORE, _AFTER = calendar_month(np.arange(12) - 1), calendar_month(np.arange(12) + 1)

ByMonth = tuple[Floats, ...]
"""Twelve arrays, [transform, site, ...]. An update replaces one and shares the other eleven."""


@dataclass(frozen=True)
class Moments:
    own: ByMonth
    """Sums that need no lags. For the long run: Σw², Σw, Σwy and Σwy². For recent years: the
    same, with weights that fade faster. Last, both Σw of the months that were not dry."""
    products: ByMonth
    """Σw v vᵀ for v = (1, lags, y), in which a missing lag is zero."""
    unpaired: ByMonth | None
    """[k, i, j]: the part of Σw yᵢᵏ during which lag j was missing. None until there is a gap."""

    @classmethod
    def empty(cls, transforms: int, sites: int) -> "Moments":
        shape = (transforms, sites)
        return cls(_zeros(*shape, _FLOWED.stop), _zeros(*shape, WINDOW + 1, WINDOW + 1), None)


@dataclass(frozen=True)
class Climate:
    """Of y, [site, calendar month]."""

    count: Floats
    """The effective number of values, n = (Σw)²/Σw²."""
    mean: Floats
    variance: Floats

    @classmethod
    def of(cls, sums: Floats) -> "Climate":
        squared_weight, weight = sums[:2]
        mean, mean_square = ratio(sums[2:], weight)
        return cls(ratio(weight**2, squared_weight), mean, np.maximum(mean_square - mean**2, 0))


@dataclass(frozen=True)
class Statistics:
    """The moments read as statistics of y, [site, calendar month, ...]."""

    climate: Climate
    recent: Climate
    flowing: Floats
    """The share of years in which the month was not dry; 0 if it was never seen."""
    recent_flowing: Floats
    correlations: Floats
    """Of (lags, y), each pair over the years in which both were observed."""
    support: Floats
    """The share of the month's years behind each correlation. It broadcasts against them."""

    @property
    def has_flowed(self) -> Bools:
        return self.flowing > 0


def of_neighbours(values: Floats) -> Floats:
    """[site, calendar month, ...]: the sum of the month before and the month after."""
    return values[:, _BEFORE] + values[:, _AFTER]


def add_months(
    moments: Moments, first_month: int, latent: Floats, flows: Floats, lagged: Bools, decay: float
) -> Moments:
    """The moments after some months. Weights shrink by `decay` a year.

    `latent` is [transform, site, month] and starts twelve months early. `flows` and `lagged` are
    [site, month]; `lagged` is false in a record's first year, whose lags lie before it.
    """
    windows = np.moveaxis(sliding_window_view(latent, WINDOW, axis=-1), 2, 0)
    present = ~np.isnan(windows)
    seen = present[..., -1]
    rows = seen & lagged.T[:, None]
    used = present & rows[..., None]
    vectors = np.concatenate([rows[..., None], np.where(used, windows, 0)], axis=-1)
    missing = ~present & rows[..., None]

    value = np.where(seen, windows[..., -1], 0)
    flowed = seen & (flows != 0).T[:, None]
    own_terms = np.stack([*(seen, seen, value, value**2) * 2, flowed, flowed], axis=-1)
    powers = np.array([2, 1, 1, 1])
    own_decay = decay ** np.concatenate([powers, _RECENT_PACE * powers, [1, _RECENT_PACE]])

    def products(year: slice) -> Floats:
        terms: Floats = np.einsum("...i,...j->...ij", vectors[year], vectors[year])
        return terms

    def unpaired_terms(year: slice) -> Floats:
        values = vectors[year, ..., 1:]
        powers = np.stack([used[year], values, values**2], axis=-2)
        terms: Floats = powers[..., None] * missing[year, ..., None, None, :]
        return terms

    months = range(first_month, first_month + len(windows))
    unpaired = moments.unpaired
    if unpaired is None and missing.any():
        unpaired = _zeros(*latent.shape[:2], 3, WINDOW, WINDOW)
    return Moments(
        _discounted(moments.own, months, lambda year: own_terms[year], own_decay),
        _discounted(moments.products, months, products, decay),
        unpaired and _discounted(unpaired, months, unpaired_terms, decay),
    )


def read_statistics(moments: Moments, transforms: Ints) -> Statistics:
    """Each site's statistics under the transform that it uses now."""

    def gathered(sums: ByMonth) -> Floats:
        mixed = (transforms, np.arange(len(transforms))) if transforms.any() else 0
        return np.stack([month[mixed] for month in sums], axis=1)

    own = np.moveaxis(gathered(moments.own), -1, 0)
    unpaired = None if moments.unpaired is None else gathered(moments.unpaired)
    correlations, support = _correlations(gathered(moments.products), unpaired)
    flowing, recent_flowing = ratio(own[_FLOWED], own[_WEIGHTS])
    return Statistics(
        Climate.of(own[_LONG_RUN]),
        Climate.of(own[_RECENT]),
        flowing,
        recent_flowing,
        correlations,
        support,
    )


def _correlations(products: Floats, unpaired: Floats | None) -> tuple[Floats, Floats]:
    """Pearson's correlations, pair by pair. Entry [i, j] of a sum is of yᵢ where yⱼ was seen."""
    all_rows = products[..., :1, :1]
    weight, total = all_rows, products[..., 1:, :1]
    squares = np.diagonal(products, axis1=-2, axis2=-1)[..., 1:, None]
    if unpaired is not None:
        # y is in every row, so its row of `unpaired` holds the weight with which each lag is not.
        weight = all_rows - unpaired[..., 0, -1, :, None] - unpaired[..., 0, :, :]
        weight = np.where(weight > 1e-9 * all_rows, weight, 0)
        total, squares = total - unpaired[..., 1, :, :], squares - unpaired[..., 2, :, :]
    per_weight = ratio(np.ones(1), weight)
    mean = total * per_weight
    variance = np.maximum(squares * per_weight - mean**2, 0)
    floor = VARIANCE_FLOOR * variance[..., -1].mean(axis=-1)[..., None, None]
    # The constant keeps the rounding of a river that never varies from passing for correlation.
    per_deviation = 1 / np.sqrt(variance + floor + 1e-10)
    correlations = products[..., 1:, 1:] * per_weight
    correlations -= mean * mean.mT
    correlations *= per_deviation * per_deviation.mT
    return correlations, ratio(weight, all_rows)


def _discounted(
    sums: ByMonth, months: range, terms: Callable[[slice], Floats], decay: float | Floats
) -> ByMonth:
    """Fold in a year at a time: the same arithmetic, bit for bit, as a month at a time."""
    touched = [calendar_month(month) for month in months[:12]]
    running = np.stack([sums[month] for month in touched])
    for start in range(0, len(months), 12):
        news = terms(slice(start, start + 12))
        running[: len(news)] *= decay
        running[: len(news)] += news
    updated = dict(zip(touched, running, strict=True))
    return tuple(updated.get(month, held) for month, held in enumerate(sums))


def _zeros(*shape: int) -> ByMonth:
    return (np.zeros(shape),) * 12
