"""Years that stand apart in the lag scatter (Okubo 1959, §3(1), fig. 5).

The paper picks them by eye, so the rule is ours.
"""

import numpy as np

from forebay_core.arrays import Bools, Floats
from forebay_core.numerics.classical.correlogram import FEWEST_PAIRS, lag_scatter

_DEVIATIONS = 3
_DEVIATION_PER_MEDIAN = 1.4826
"""A normal variable's standard deviation, over its median absolute one."""


def odd_years(values: Floats, lag: int) -> Bools:
    """The years over three robust deviations from what each partner in the scatter suggests.

    A year's partners lie `lag` years before and after it. Asking both spares the partners of an
    odd year.
    """
    scatter = lag_scatter(values, lag)
    pairs, apart = np.zeros((2, values.size))
    if scatter.years.size >= FEWEST_PAIRS:
        for years, own, partner in (
            (scatter.years, scatter.earlier, scatter.later),
            (scatter.years + lag, scatter.later, scatter.earlier),
        ):
            pairs[years] += 1
            apart[years] += _off_the_line(own, partner)
    odd: Bools = (pairs > 0) & (apart == pairs)
    return odd


def _off_the_line(own: Floats, partner: Floats) -> Bools:
    terms = np.column_stack([np.ones(own.size), partner / (np.abs(partner).max() or 1)])
    residual = own - terms @ np.linalg.lstsq(terms, own, rcond=1e-9)[0]
    distances = np.abs(residual - np.median(residual))
    rounding = 1e-9 * np.abs(own).max()
    off: Bools = distances > _DEVIATIONS * _DEVIATION_PER_MEDIAN * np.median(distances) + rounding
    return off
