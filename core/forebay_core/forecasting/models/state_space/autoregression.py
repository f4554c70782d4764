"""A month as a regression on the twelve before it, and the Kalman filter over those twelve."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from forebay_core.arrays import Bools, Floats, Ints, ratio
from forebay_core.records.calendar import calendar_month

LAGS = 12


@dataclass(frozen=True)
class Gaussian:
    """What is known of the last twelve months' latent values, oldest first."""

    mean: Floats
    """[site, 12]"""
    covariance: Floats
    """[site, 12, 12]"""


@dataclass(frozen=True)
class Autoregression:
    """y = intercept + coefficients @ (the twelve months before) + deviation * shock.

    The second axis of each array is the calendar month.
    """

    intercept: Floats
    coefficients: Floats
    """[site, 12, 12], the oldest month first"""
    deviation: Floats

    def of_sites(self, sites: Ints) -> "Autoregression":
        return Autoregression(
            self.intercept[sites], self.coefficients[sites], self.deviation[sites]
        )

    def year_matrices(self, first_month: int) -> tuple[Floats, Floats]:
        """Şen's A = (I − L)⁻¹Φ and B = (I − L)⁻¹D, for years that start with `first_month`.

        L holds the coefficients on months of the same year, Φ those on the year before, and D
        the deviations.
        """
        order = calendar_month(first_month + np.arange(12))
        two_years = np.zeros((len(self.intercept), 12, 24))
        for row, month in enumerate(order):
            two_years[:, row, row : row + LAGS] = self.coefficients[:, month]
        response: Floats = np.linalg.inv(np.eye(12) - two_years[:, :, 12:]).astype(np.float64)
        return response @ two_years[:, :, :12], response * self.deviation[:, None, order]


@dataclass(frozen=True)
class Parameters:
    """An autoregression, and the climate of latent values that goes with it, [site, month]."""

    autoregression: Autoregression
    mean: Floats
    deviation: Floats
    never_seen: Bools
    dry_ceiling: Floats | None = None
    """[site]: a month of no flow lies somewhere under this. NaN where zero is a plain value."""


def predict(lags: Gaussian, model: Autoregression, month: int) -> Gaussian:
    """The twelve months that end with `month`, before it is seen (Şen 1983, eqs 8-9)."""
    month = calendar_month(month)
    coefficients = model.coefficients[:, month]
    expected = model.intercept[:, month] + np.einsum("si,si->s", coefficients, lags.mean)
    cross = np.einsum("sij,sj->si", lags.covariance, coefficients)
    inherited = np.maximum(np.einsum("si,si->s", coefficients, cross), 0)

    covariance = np.empty_like(lags.covariance)
    covariance[:, :-1, :-1] = lags.covariance[:, 1:, 1:]
    covariance[:, -1, :-1] = covariance[:, :-1, -1] = cross[:, 1:]
    covariance[:, -1, -1] = inherited + model.deviation[:, month] ** 2
    return Gaussian(np.concatenate([lags.mean[:, 1:], expected[:, None]], axis=1), covariance)


def condition_on_latest(lags: Gaussian, latent: Floats) -> Gaussian:
    """The twelve months given the last one's value, or as they were where it is NaN (eqs 11-13)."""
    seen = ~np.isnan(latent)
    gain = ratio(lags.covariance[:, :, -1], lags.covariance[:, -1:, -1]) * seen[:, None]
    innovation = np.where(seen, latent - lags.mean[:, -1], 0)
    # Joseph's form stays positive semi-definite, where P − K h P drifts.
    keep = np.broadcast_to(np.eye(LAGS), lags.covariance.shape).copy()
    keep[:, :, -1] -= gain
    covariance = keep @ lags.covariance @ keep.mT
    return Gaussian(lags.mean + gain * innovation[:, None], (covariance + covariance.mT) / 2)


def condition_on_ceiling(lags: Gaussian, ceiling: Floats) -> Gaussian:
    """The twelve months given that the last is under `ceiling`, or as they were where that is NaN.

    The answer is the normal with the mean and covariance of the one so cut off.
    """
    deviation = np.sqrt(np.maximum(lags.covariance[:, -1, -1], 0))
    told = ~np.isnan(ceiling)
    edge = ratio(np.where(told, ceiling - lags.mean[:, -1], 0), deviation)
    shortfall = mean_shortfall(edge) * told
    explained = np.clip(shortfall * (shortfall + edge), 0, 1)
    response = ratio(lags.covariance[:, :, -1], deviation[:, None])
    return Gaussian(
        lags.mean - response * shortfall[:, None],
        lags.covariance - response[:, :, None] * response[:, None] * explained[:, None, None],
    )


def mean_shortfall(edge: Floats) -> Floats:
    """φ(edge)/Φ(edge): how far below zero a standard normal lies on average, if under `edge`."""
    shortfall: Floats = np.sqrt(2 / np.pi) / erfcx(-edge / np.sqrt(2))
    return shortfall
