"""Names for array types. Docstrings give the axes, as in [site, month]."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_TIE = 1e-5
"""A share of a flow that no gauge can tell, and that a constant river's forecast stays within."""


def mean_of_known(values: Floats, axis: int) -> Floats:
    """The mean along an axis in which NaN is missing; NaN where all are."""
    return ratio(np.nansum(values, axis=axis), (~np.isnan(values)).sum(axis=axis), np.nan)


def quantiles_of_known(values: Floats, levels: Floats) -> Floats:
    """[..., level]: numpy's `nanquantile` along the last axis, but quick, and silent on all NaN."""
    ordered = np.sort(values, axis=-1)
    last = np.maximum((~np.isnan(values)).sum(axis=-1, keepdims=True) - 1, 0)
    position = levels * last
    below = position.astype(np.int64)
    lower = np.take_along_axis(ordered, below, axis=-1)
    upper = np.take_along_axis(ordered, np.minimum(below + 1, last), axis=-1)
    quantiles: Floats = lower + (position - below) * (upper - lower)
    return quantiles


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """`top / bottom`, and `otherwise` wherever `bottom` is not positive."""
    result = np.full(np.broadcast(top, bottom).shape, otherwise, dtype=np.float64)
    np.divide(top, bottom, out=result, where=bottom > 0)
    return result


def is_under(low: float | Floats, high: float | Floats) -> Bools:
    """`low < high` by enough that the two do not count as a tie."""
    return np.less(low, high - _TIE * np.abs(high))


def plain(value: float | Floats, digits: int = 6) -> str:
    """A flow or a volume for a message, as it could be typed: 2612210, not 2.61221e+06."""
    if value and not 1e-6 <= abs(float(value)) < 1e15:
        return f"{value:.{digits}g}"
    return np.format_float_positional(float(value), digits, fractional=False, trim="-")
