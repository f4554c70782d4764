"""Each season's moments, and whether there are years enough to know them."""

from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Bools, Floats, Ints, mean_of_known, ratio

LARGEST_CV_ERROR = 0.10
FEWEST_YEARS = 10
"""The errors are large-sample formulas, by which two like years would be a long record."""
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Moments:
    """One value a season, and NaN where it is undefined."""

    count: Ints
    mean: Floats
    """Eq 10."""
    sd: Floats
    """Eq 11."""
    skew: Floats
    """Eq 20."""

    @property
    def cv(self) -> Floats:
        """Undefined unless the mean is positive."""
        return ratio(self.sd, self.mean, np.nan)

    @property
    def mean_error(self) -> Floats:
        """The standard error of the mean, as a share of it."""
        return self.cv / np.sqrt(np.maximum(self.count, 1))

    @property
    def cv_error(self) -> Floats:
        """The standard error of the coefficient of variation (eq 18)."""
        return np.asarray(self.cv * np.sqrt((1 + 2 * self.cv**2) / (2 * np.maximum(self.count, 1))))

    @property
    def cv_error_strict(self) -> Floats:
        """The paper's more cautious error of the coefficient of variation (eq 19)."""
        return np.asarray(
            self.cv * np.sqrt((1 + 3 * self.cv**2) / (2 * np.maximum(self.count - 1, 1)))
        )

    @property
    def long_enough(self) -> Bools:
        return (self.cv_error_strict < LARGEST_CV_ERROR) & (self.count >= FEWEST_YEARS)


def moments_of(values: Floats) -> Moments:
    """The moments over the years of `values` [year, ...], in which NaN is missing."""
    count = np.sum(~np.isnan(values), axis=0)
    deviations = centred(values)
    sd = np.sqrt(ratio(np.sum(deviations**2, axis=0), count - 1.0, np.nan))
    cubes = np.sum(ratio(deviations, sd, np.nan) ** 3, axis=0)
    skew = ratio(count * cubes, (count - 1.0) * (count - 2), np.nan)
    return Moments(count, mean_of_known(values, axis=0), sd, skew)


def centred(values: Floats) -> Floats:
    """`values` [year, ...] less their mean. Zero where missing, or where only rounding is left."""
    mean = mean_of_known(values, axis=0)
    return np.where(np.abs(values - mean) > _ROUNDING * np.abs(mean), values - mean, 0.0)
