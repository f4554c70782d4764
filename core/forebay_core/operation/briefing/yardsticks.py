"""What a forecast is measured against: the thirds and the median of past years."""

from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats, is_under
from forebay_core.forecasting.outlooks.normal import Normal, NormalYears

_LEAST_MEDIAN = 0.2
_TRICKLE = 0.01

LEAST_YEARS = 5
"""The years needed for chances. With fewer, a third of the years is a single one."""


@dataclass(frozen=True)
class Shares:
    low: float
    normal: float
    high: float

    @classmethod
    def of(cls, values: Floats, lower: float, upper: float) -> "Shares":
        # A tie is normal, so that a river which is usually dry is not called low for it.
        low, high = is_under(values, lower), is_under(upper, values)
        return cls(float(low.mean()), float((~low & ~high).mean()), float(high.mean()))


@dataclass(frozen=True)
class Chances:
    """Low is under the past's lower tercile, and high is over its upper one."""

    lower: float
    upper: float
    forecast: Shares
    past: Shares
    """Thirds, unless many years tie."""

    @classmethod
    def of(cls, members: Floats, past: Floats) -> "Chances | None":
        past = past[~np.isnan(past)]
        if past.size < LEAST_YEARS or np.isnan(members).any():
            return None
        lower, upper = np.quantile(past, [1 / 3, 2 / 3]).tolist()
        return cls(lower, upper, Shares.of(members, lower, upper), Shares.of(past, lower, upper))


def trickle(years: NormalYears) -> float:
    """A month's flow that is next to nothing for this river: a hundredth of its mean."""
    return _TRICKLE * float(Normal.of(np.abs(years.month_values(range(12))).ravel()).mean)


def yardstick(past: Floats, least: float) -> Floats:
    """The median over the years of [year, ...], or NaN where it is too small to measure by.

    A dry season's median can be far under its mean. `least` is a trickle over as long a time.
    """
    median = Normal.of(past).median
    floor = np.maximum(least, _LEAST_MEDIAN * Normal.of(np.abs(past)).mean)
    return np.where(median > floor, median, np.nan)
