"""The columns of the least-squares fits, each [year, term]."""

import numpy as np

from forebay_core.arrays import Floats, Ints

_DEGREE = {"none": 0, "line": 1, "curve": 2, "sinusoid": 0}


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
