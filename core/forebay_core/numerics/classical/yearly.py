"""What the methods on a yearly series share: checking it, and the terms that are fitted to it.

Terms are the columns of a least-squares fit, as a matrix [year, term].
"""

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.errors import InvalidInputError, RecordTooShortError

FEWEST_YEARS = 10
_DEGREE = {"none": 0, "line": 1, "curve": 2, "sinusoid": 0}


def known_years(values: Floats, needed: int, method: str) -> Ints:
    """The indices of the years that have a value. Raises, naming `method`, if under `needed`."""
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


def polynomial_terms(years: Ints, trend: str, span: int) -> Floats:
    """The mean, and the line or parabola if that is the trend. Time is scaled to the `span`."""
    return np.vander(years / span - 0.5, _DEGREE[trend] + 1, increasing=True)


def cycle_terms(years: Ints, frequencies: Floats) -> Floats:
    """The cosines, then the sines (1959 eq 12, 1961 eq 3)."""
    angles = 2 * np.pi * np.outer(years, frequencies)
    return np.hstack([np.cos(angles), np.sin(angles)])


def frequency_terms(years: Ints, frequencies: Floats, coefficients: Floats) -> Floats:
    """How each cycle A cos + B sin changes with its frequency, given the As and then the Bs."""
    a, b = coefficients.reshape(2, -1)
    angles = 2 * np.pi * np.outer(years, frequencies)
    slopes: Floats = 2 * np.pi * years[:, None] * (b * np.cos(angles) - a * np.sin(angles))
    return slopes


def phase_terms(years: Ints, period: float) -> Floats:
    """1 in the column of each year's place in the cycle. The period need not be whole."""
    places = round(period)
    place = np.round(years * places / period).astype(np.int64) % places
    terms: Floats = (place[:, None] == np.arange(places)).astype(np.float64)
    return terms


def estimator_of(terms: Floats) -> Floats:
    """[term, year]: the matrix that turns values into least-squares coefficients."""
    return np.asarray(np.linalg.pinv(terms, rtol=1e-9), dtype=np.float64)
