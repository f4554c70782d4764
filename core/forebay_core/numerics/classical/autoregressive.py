"""Autoregression of the random component z(i) (1961 §II(4), 1959 §7)."""

from dataclasses import dataclass

import numpy as np
import scipy

from forebay_core.arrays import Floats, Ints, ratio
from forebay_core.errors import RecordTooShortError
from forebay_core.numerics.classical.correlogram import FEWEST_PAIRS, fisher_half_width
from forebay_core.numerics.classical.yearly import FEWEST_YEARS, known_years

HIGHEST_ORDER = 4
"""The highest that is tried when none is given. The papers expect 2 or 3."""
LAGS_CHECKED = 3
CONFIDENCE = 0.9
YEARS_AN_ORDER = 5


@dataclass(frozen=True)
class Autoregression:
    """z(i) = Σ φⱼ z(i−j) + noise (1961 eq 7). The papers' aⱼ is −φⱼ."""

    coefficients: Floats
    first_correlations: Floats
    """r₀ to rₕ, from which the coefficients came."""

    @property
    def order(self) -> int:
        return len(self.coefficients)

    def correlations(self, count: int) -> Floats:
        """ρ₀ onwards, continued by the difference equation (1961 eq 6)."""
        weights = list(enumerate(self.coefficients.tolist(), start=1))
        rho = self.first_correlations.tolist()
        while len(rho) < count:
            rho.append(sum(weight * rho[-lag] for lag, weight in weights))
        return np.array(rho[:count])


WHITE_NOISE = Autoregression(np.zeros(0), np.ones(1))


def fit_autoregression(residual: Floats, order: int | None = None) -> Autoregression:
    """Fit an autoregression to `residual`, choosing the order if none is given.

    It is the lowest that foretells the next correlations within their 90% limits, or else the one
    that comes nearest.
    """
    years = known_years(
        residual,
        max(FEWEST_YEARS, YEARS_AN_ORDER * (order or 0)),
        f"An autoregression of order {order}" if order else "An autoregression",
    )
    if order == 0 or not residual[years].any():
        return WHITE_NOISE
    highest = order or min(HIGHEST_ORDER, len(years) // (2 * YEARS_AN_ORDER))
    r, pairs = _serial_correlations(residual[years[0] : years[-1] + 1], highest + LAGS_CHECKED)
    limits = fisher_half_width(pairs, CONFIDENCE)

    nearest, least = None, np.inf
    for h in range(order or 1, highest + 1):
        if pairs[: h + 1].min() < FEWEST_PAIRS or not _is_stationary(r[: h + 1]):
            break
        model = yule_walker(r[: h + 1])
        later = slice(h + 1, h + 1 + LAGS_CHECKED)
        implied = model.correlations(later.stop)[later]
        miss = np.max(np.abs(_fisher_z(implied) - _fisher_z(r[later])) / limits[later])
        if miss <= 1:
            return model
        if miss < least:
            nearest, least = model, miss
    if nearest is None:
        raise RecordTooShortError(
            f"The record's gaps leave too few neighbouring years for an autoregression of order "
            f"{order or 1}. It needs longer unbroken runs, or a lower order."
        )
    return nearest


def yule_walker(correlations: Floats) -> Autoregression:
    """The coefficients that r₀ to rₕ imply (1961 eq 8)."""
    coefficients = np.linalg.solve(scipy.linalg.toeplitz(correlations[:-1]), correlations[1:])
    return Autoregression(coefficients.astype(np.float64), correlations)


def extrapolation_weights(correlations: Floats, past: Ints, future: Ints) -> Floats:
    """[future, past]: each future z as a weighted sum of past ones.

    This is the recursion of 1961 eq 9 when the last h years are known, and bridges a gap if not.
    """
    among = correlations[np.abs(past[:, None] - past)]
    return np.linalg.solve(among, correlations[future - past[:, None]]).T


def _serial_correlations(residual: Floats, lags: int) -> tuple[Floats, Ints]:
    """r₀ onwards, and the pairs behind each.

    Products are summed over n, not n − k, which keeps the model stationary; Pearson's rₖ may not.
    """
    known = (~np.isnan(residual)).astype(np.int64)
    z = np.nan_to_num(residual)
    products = np.correlate(np.pad(z, (0, lags)), z)
    pairs = np.correlate(np.pad(known, (0, lags)), known)
    covariances = ratio(products, pairs.astype(np.float64)) * (1 - np.arange(lags + 1) / len(z))
    return covariances / covariances[0], pairs


def _is_stationary(correlations: Floats) -> bool:
    return bool(np.linalg.eigvalsh(scipy.linalg.toeplitz(correlations))[0] > 1e-9)


def _fisher_z(correlations: Floats) -> Floats:
    z: Floats = np.arctanh(np.clip(correlations, -0.999999, 0.999999))
    return z
