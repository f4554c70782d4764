"""The gate through which a yearly series enters these methods."""

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.errors import InvalidInputError, RecordTooShortError

FEWEST_YEARS = 10


def known_years(values: Floats, needed: int, method: str) -> Ints:
    """The years that have a value, of which `method` needs at least `needed`."""
    if values.ndim != 1 or np.isinf(values).any():
        raise InvalidInputError(f"{method} takes one finite value a year, with NaN for a gap.")
    years = np.flatnonzero(~np.isnan(values))
    if len(years) < needed:
        raise RecordTooShortError(
            f"{method} needs at least {needed} years with a value, and the record has {len(years)}."
        )
    return years


def is_rounding(residual: Floats, values: Floats) -> bool:
    """Whether what a fit left of `values` is only rounding error, in which nothing may be found."""
    return bool(np.nanmax(np.abs(residual)) <= 1e-9 * np.nanmax(np.abs(values)))
