"""The three classical extrapolators. Lead 1 is the year after the series' last, known or not."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from forebay_core.arrays import Floats
from forebay_core.errors import InvalidInputError
from forebay_core.numerics.classical.autoregressive import (
    WHITE_NOISE,
    Autoregression,
    extrapolation_weights,
    fit_autoregression,
)
from forebay_core.numerics.classical.harmonic import RegularPart, regular_part
from forebay_core.numerics.classical.periods import significant_periods
from forebay_core.numerics.classical.yearly import FEWEST_YEARS, known_years
from forebay_core.records.settings import MethodSettings

_RECENT_YEARS = 20
"""Known years that an autoregression looks back on: more than its order, to bridge gaps."""


@dataclass(frozen=True)
class Extrapolated:
    mean: Floats
    """[lead]"""
    deviation: Floats
    """[lead]. It includes the error of estimation, so a normal 80% interval is honest."""
    description: str
    """What was fitted, in words."""


def harmonic(values: Floats, years: int, settings: MethodSettings) -> Extrapolated:
    """The trend and the significant cycles, continued (1961 §II(2) and §II(3))."""
    _check(values, years, "Harmonic extrapolation")
    periods = significant_periods(values, settings)
    regular = regular_part(values, periods, settings, years)
    return _continue(regular, WHITE_NOISE, "" if periods else " (no period is significant)")


def autoregressive(values: Floats, years: int, settings: MethodSettings) -> Extrapolated:
    """An autoregression about the mean or the trend, with no cycles (1961 eqs 5-9)."""
    _check(values, years, "Autoregressive extrapolation")
    regular = regular_part(values, [], settings, years)
    return _continue(regular, fit_autoregression(regular.residual, settings.order))


def harmonic_autoregressive(values: Floats, years: int, settings: MethodSettings) -> Extrapolated:
    """The papers' whole method: trend and cycles, and an autoregression of what they leave."""
    _check(values, years, "Harmonic and autoregressive extrapolation")
    periods = significant_periods(values, settings)
    regular = regular_part(values, periods, settings, years)
    model = fit_autoregression(regular.residual, settings.order)
    return _continue(regular, model, "" if periods else " (no period is significant)")


def student_widening(freedom: float) -> float:
    """What makes a normal 80% interval as wide as Student's, for a deviation that is estimated."""
    return float(stdtrit(freedom, 0.9) / ndtri(0.9))


def _check(values: Floats, years: int, method: str) -> None:
    known_years(values, FEWEST_YEARS, method)
    if years < 1:
        raise InvalidInputError(f"Extrapolate 1 year or more, not {years}.")


def _continue(regular: RegularPart, model: Autoregression, remark: str = "") -> Extrapolated:
    """The regular part plus the extrapolated residual, and the error of that sum."""
    span = len(regular.residual)
    known = np.flatnonzero(~np.isnan(regular.residual))
    recent, future = known[-_RECENT_YEARS:], np.arange(span, len(regular.terms))
    rho = model.correlations(len(regular.terms))
    weights = extrapolation_weights(rho, recent, future)
    mean = regular.fitted[future] + weights @ regular.residual[recent]

    # Variances from here on are relative to that of z.
    both_ways = np.concatenate([rho[span - 1 : 0 : -1], rho[:span]])
    with_years = np.array([np.convolve(row, both_ways, "valid") for row in regular.estimator])
    coefficient_error = with_years @ regular.estimator.T
    terms = regular.terms[known]
    # A fit absorbs part of z, and more of a persistent z: this many years' worth is left.
    left = (
        len(known)
        - 2 * np.sum(terms * with_years[:, known].T)
        + np.sum(terms.T @ terms * coefficient_error)
    )
    freedom = max(left - regular.refined - model.order, 1.0)
    variance = np.nansum(regular.residual**2) / freedom

    unforeseen = 1 - np.sum(weights * rho[future[:, None] - recent], axis=1)
    exposure = regular.terms[future] - weights @ regular.terms[recent]
    relative = (
        unforeseen * (1 + model.order / len(known))
        + np.sum(exposure @ coefficient_error * exposure, axis=1)
        + regular.drift[future]
    )
    description = regular.description + remark
    if model.order:
        description += f", and an autoregression of order {model.order}"
    return Extrapolated(mean, np.sqrt(variance * relative) * student_widening(freedom), description)
