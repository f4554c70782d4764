"""Moving-average and difference filters (1959 §3(2)). Weights run from a₋ₛ to aₛ."""

from collections.abc import Sequence

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.errors import InvalidInputError


def moving_average(values: Floats, weights: Floats) -> Floats:
    """y(i) = Σ aⱼ x(i+j) (1959 eq 1), in the same years. NaN where the window is not full."""
    if len(weights) % 2 == 0:
        raise InvalidInputError(
            f"A centred moving average needs an odd number of weights, not {len(weights)}."
        )
    if len(values) == 0:
        return values
    padded = np.pad(values.astype(np.float64), len(weights) // 2, constant_values=np.nan)
    return np.correlate(padded, weights, mode="valid")


def smooth(values: Floats, passes: int = 1) -> Floats:
    """The 1-2-1 moving average (1959 eq 5, 1961 eq 2), `passes` times over."""
    return moving_average(values, smoothing_weights(passes))


def smoothing_weights(passes: int) -> Floats:
    """The one filter that equals `passes` of the 1-2-1 moving average."""
    weights = np.ones(1)
    for _ in range(passes):
        weights = np.convolve(weights, removing_weights(2))
    return weights


def removing_weights(period: float) -> Floats:
    """The three weights that remove a period K and keep the mean (1959 eq 3, Table 1)."""
    weights: Floats = np.array([0.0, 1.0, 0.0]) - difference_weights(period)
    return weights


def difference_weights(period: float) -> Floats:
    """The three weights that keep a period K and remove the mean (1959 eqs 6 and 8, Table 3)."""
    if not 2 <= period <= 1000:
        raise InvalidInputError(f"A filter's period is 2 to 1000 years, not {period:g}.")
    weights: Floats = np.array([-0.5, 1.0, -0.5]) / (1 - np.cos(2 * np.pi / period))
    return weights


def weights_with_gains(periods: Sequence[float], gains: Sequence[float]) -> Floats:
    """The symmetric filter that multiplies each period by its gain (1959 eq 2 and note 5).

    An infinite period stands for the mean.
    """
    if not 0 < len(set(periods)) == len(periods) == len(gains) or not all(p >= 2 for p in periods):
        raise InvalidInputError("Give one gain for each of some distinct periods of 2 or more.")
    lags = np.arange(len(periods))
    cosines = np.cos(2 * np.pi * lags / np.array(periods)[:, None])
    half = np.linalg.solve(np.where(lags == 0, 1, 2 * cosines), gains)
    return np.concatenate([half[:0:-1], half])


def gain(weights: Floats, periods: Floats) -> Floats:
    """C(k), by which a symmetric filter multiplies each period (1959 eqs 4, 7; Tables 2, 4)."""
    lags = np.arange(len(weights)) - len(weights) // 2
    gains: Floats = np.cos(2 * np.pi * lags / np.asarray(periods)[..., None]) @ weights
    return gains


def unsmooth(smoothed: float, year_before: float, year: float) -> float:
    """Next year's value, from this year's 1-2-1 average W: 4W − x(i−1) − 2x(i) (1961 eq 14)."""
    return 4 * smoothed - year_before - 2 * year
