"""The range of flow that past years had around each date."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forebay_core.arrays import Floats, quantiles_of_known
from forebay_core.forecasting.outlooks.normal import NormalYears

USUAL_LEVELS = np.array([0.1, 0.5, 0.9])
_DAYS_EACH_SIDE = 7
"""One date alone has so few values that its range jumps from day to day."""


def usual_days(years: NormalYears, days: range, least_years: int, length: int = 1) -> Floats:
    """[level, day]: the `USUAL_LEVELS` of the mean over `length` days that start near each date.

    NaN where fewer than `least_years` have such a value.
    """
    wider = range(days.start - _DAYS_EACH_SIDE, days.stop + _DAYS_EACH_SIDE + length - 1)
    means = sliding_window_view(years.day_values(wider), length, axis=1).mean(axis=2)
    near = sliding_window_view(means.T, 2 * _DAYS_EACH_SIDE + 1, axis=0)  # [day, year, offset]
    usual = quantiles_of_known(near.reshape(len(days), -1), USUAL_LEVELS).T
    return np.where((~np.isnan(near)).any(axis=2).sum(axis=1) >= least_years, usual, np.nan)
