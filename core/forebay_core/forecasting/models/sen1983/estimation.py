"""The paper's "State Estimation": the filter on a year's twelve months (eqs 38-48)."""

from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats

MONTH: Floats = np.eye(12)
"""Row m is the h that measures month m alone."""

_SPENT = 1e-13
"""A variance under this share of what it was before the year's measurements is rounding."""


@dataclass(frozen=True)
class Year:
    """An estimate x of twelve monthly flows, and the covariance P of its error."""

    mean: Floats
    covariance: Floats

    @classmethod
    def exactly(cls, flows: Floats) -> "Year":
        return cls(flows, np.zeros((12, 12)))


@dataclass(frozen=True)
class System:
    """x(k) = A x(k−1) + B e(k), in the site's own unit (eq 1)."""

    transition: Floats
    noise: Floats


@dataclass(frozen=True)
class Update:
    year: Year
    gain: Floats
    """K of eq 42. Zero where that would be 0/0."""
    variance: float
    """h P hᵀ before the measurement, or zero where that is only rounding."""


def extrapolate(year: Year, system: System) -> Year:
    """The next year before anything of it is measured (eqs 38-39)."""
    from filterpy.kalman import KalmanFilter

    kalman = KalmanFilter(dim_x=12, dim_z=1)
    kalman.x, kalman.P = year.mean, year.covariance
    kalman.predict(F=system.transition, Q=system.noise @ system.noise.T)
    return Year(kalman.x, (kalman.P + kalman.P.T) / 2)


def measure(year: Year, weights: Floats, value: float, prior: Year) -> Update:
    """The year given that `weights @ months` is `value` (eqs 40-42).

    `prior` is the same year before any measurement, and sets the size of rounding errors.
    """
    from filterpy.kalman import KalmanFilter

    variance = float(weights @ year.covariance @ weights)
    if not variance > _SPENT * (weights**2 @ np.abs(np.diag(prior.covariance))):
        return Update(year, np.zeros(12), 0.0)
    kalman = KalmanFilter(dim_x=12, dim_z=1)
    kalman.x, kalman.P = year.mean, year.covariance
    kalman.update(np.array([value]), R=0.0, H=weights[None])
    return Update(Year(kalman.x, (kalman.P + kalman.P.T) / 2), kalman.K[:, 0], variance)


def measure_months(prior: Year, flows: Floats) -> Year:
    """The year given its first months, each an exact measurement unless it is NaN."""
    year, seen = prior, np.flatnonzero(~np.isnan(flows))
    for month in seen:
        year = measure(year, MONTH[month], flows[month], prior).year
    mean, covariance = year.mean.copy(), year.covariance.copy()
    mean[seen], covariance[seen], covariance[:, seen] = flows[seen], 0.0, 0.0
    return Year(mean, covariance)
