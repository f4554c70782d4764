"""The two periodograms of 1959 §3(4), and the least-squares one that can be tested."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from forebay_core.arrays import Floats, Ints, ratio
from forebay_core.numerics.classical.yearly import FEWEST_YEARS, is_rounding, known_years

FEWEST_CYCLES = 2.5
"""A period must fit into the record this often, as the papers' 11 years do into their 28."""
OVERSAMPLING = 8


@dataclass(frozen=True)
class Periodogram:
    periods: Floats
    """In years, rising."""
    heights: Floats


@dataclass(frozen=True)
class LeastSquaresPeriodogram(Periodogram):
    """A height is the share of the remaining variance that the best sinusoid explains."""

    freedom: int
    """Of the residual, before the sinusoid is fitted."""
    bandwidth: float
    """Baluev's W: about the number of independent frequencies."""

    def p_value(self, height: float) -> float:
        """The chance that white noise has a peak this high at any of the periods.

        Baluev (2008, MNRAS 385, 1279), whose bound is close where the chance is small.
        """
        free, left = self.freedom, max(1 - height, 0.0)
        gammas = math.exp(math.lgamma(free / 2) - math.lgamma((free - 1) / 2))
        crossings = gammas * self.bandwidth * math.sqrt(height) * left ** ((free - 3) / 2)
        return float(1 - (1 - left ** ((free - 2) / 2)) * math.exp(-crossings))

    def threshold(self, level: float) -> float:
        """The height that white noise passes, at any of the periods, with probability `level`."""
        return float(scipy.optimize.brentq(lambda height: self.p_value(height) - level, 0, 1))


def schuster(values: Floats) -> Periodogram:
    """The amplitude R(k) at each whole period up to half the record (1959 eq 11)."""
    years, anomalies, periods = _about_the_mean(values)
    sums = [anomalies @ np.exp(2j * np.pi * years / period) for period in periods]
    return Periodogram(periods, 2 / len(years) * np.abs(sums))


def whittaker_robinson(values: Floats) -> Periodogram:
    """The variance of the series folded at each whole period, over its own variance.

    Columns are averaged, not summed, as the paper advises where the last row is short.
    """
    years, anomalies, periods = _about_the_mean(values)
    variances = []
    for period in periods.astype(np.int64):
        counts = np.bincount(years % period)
        sums = np.bincount(years % period, anomalies)
        variances.append(np.var(sums[counts > 0] / counts[counts > 0]))
    return Periodogram(periods, ratio(np.array(variances), np.array(anomalies.var())))


def least_squares(values: Floats, fitted: Floats | None = None) -> LeastSquaresPeriodogram:
    """What a sinusoid of each period adds to the terms `fitted` [known year, term].

    By default those are the mean alone, and this is the floating-mean Lomb-Scargle periodogram.
    """
    years = known_years(values, FEWEST_YEARS, "A periodogram")
    basis = np.linalg.qr(np.ones((len(years), 1)) if fitted is None else fitted).Q
    residual = values[years] - basis @ (basis.T @ values[years])
    if is_rounding(residual, values):
        residual = np.zeros_like(residual)

    span = int(np.ptp(years)) + 1
    size = OVERSAMPLING * span
    lowest, highest = frequency_range(years)
    grid = np.arange(round(highest * size), round(lowest * size) - 1, -1)
    # One transform gives every sum in the normal equations (1961 eq 4) at every frequency.
    series = np.zeros((2 + basis.shape[1], span))
    series[:, years - years[0]] = np.vstack([np.ones(len(years)), residual, basis.T])
    sums = np.fft.fft(series, size)
    doubled, flow, terms = sums[0, 2 * grid], sums[1, grid], sums[2:, grid]
    cos_cos = (len(years) + doubled.real) / 2 - (terms.real**2).sum(axis=0)
    sin_sin = (len(years) - doubled.real) / 2 - (terms.imag**2).sum(axis=0)
    cos_sin = doubled.imag / 2 - (terms.real * terms.imag).sum(axis=0)
    determinant = cos_cos * sin_sin - cos_sin**2
    determinant[determinant < 1e-6 * len(years) ** 2] = 0  # The known years cannot show it.
    explained = ratio(
        sin_sin * flow.real**2 + cos_cos * flow.imag**2 - 2 * cos_sin * flow.real * flow.imag,
        determinant * (residual @ residual),
    )
    return LeastSquaresPeriodogram(
        periods=size / grid,
        heights=np.clip(explained, 0, 1),
        freedom=len(years) - basis.shape[1],
        bandwidth=(highest - lowest) * math.sqrt(4 * math.pi * years.var()),
    )


def frequency_range(years: Ints) -> tuple[float, float]:
    """The cycles a year that are searched: short of ½, where a sine vanishes at every year."""
    span = int(years[-1] - years[0]) + 1
    return FEWEST_CYCLES / span, 0.5 - 0.25 / span


def _about_the_mean(values: Floats) -> tuple[Ints, Floats, Floats]:
    years = known_years(values, FEWEST_YEARS, "A periodogram")
    anomalies = values[years] - values[years].mean()
    if is_rounding(anomalies, values):
        anomalies = np.zeros_like(anomalies)
    return years, anomalies, np.arange(2.0, (np.ptp(years) + 1) // 2 + 1)
