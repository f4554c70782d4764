"""The regular part of a series: m(i) + ξ(i) in x(i) = m(i) + ξ(i) + z(i) (1959 eq 15)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from forebay_core.arrays import Floats, Ints
from forebay_core.numerics.classical.periods import Period
from forebay_core.numerics.classical.smoothing import smooth, smoothing_weights
from forebay_core.numerics.classical.yearly import (
    FEWEST_YEARS,
    cycle_terms,
    estimator_of,
    frequency_terms,
    is_rounding,
    known_years,
    phase_terms,
    polynomial_terms,
)
from forebay_core.records.settings import MethodSettings

SPARE_YEARS = 5
"""A fit needs this many more years than it has coefficients."""


@dataclass(frozen=True)
class RegularPart:
    """The trend and the cycles, over the record and some years after it."""

    terms: Floats
    """[year, term]"""
    estimator: Floats
    """[term, year of the record]: each coefficient as a weighted sum of the values."""
    trend: Floats
    """[year]: m(i)."""
    cycles: Floats
    """[year]: ξ(i)."""
    residual: Floats
    """[year of the record]: z(i), NaN in a gap."""
    refined: int
    """How many periods were estimated from the record."""
    drift: Floats
    """[year]: the variance that the error of those periods adds, over the residual's."""
    description: str

    @property
    def fitted(self) -> Floats:
        return self.trend + self.cycles


@dataclass(frozen=True)
class NormalPlot:
    """Points that lie on a straight line if the residual is normal."""

    scores: Floats
    residuals: Floats


def regular_part(
    values: Floats, periods: list[Period], settings: MethodSettings, ahead: int = 0
) -> RegularPart:
    """Fit the trend and the cycles of these periods (1961 §II(2) and §II(3))."""
    span = len(values)
    known = known_years(values, FEWEST_YEARS, "Fitting a trend and cycles")
    years = np.arange(span + ahead)
    lengths = np.array([period.period for period in periods])

    trend = polynomial_terms(years, settings.trend, span)
    if settings.trend == "sinusoid":
        trend = np.hstack([trend, cycle_terms(years, 0.5 / lengths[:1])])
    folded = settings.fit == "folded"
    cycles = (
        [phase_terms(years, length) for length in lengths]
        if folded
        else [cycle_terms(years, 1 / lengths)]
    )
    terms = np.hstack([trend, *cycles])

    refined = 0 if settings.periods else len(periods)
    usable = known_years(
        smooth(values, settings.smoothing),
        terms.shape[1] + refined + SPARE_YEARS,
        ("After smoothing, fitting" if settings.smoothing else "Fitting")
        + " this trend and these cycles",
    )
    estimator = np.zeros((terms.shape[1], span))
    estimator[:, usable] = (
        _folded_means(trend[usable], [cycle[usable] for cycle in cycles])
        if folded
        else _gain_corrected(terms, usable, settings.smoothing)
    )
    # So far it weighs the smoothed values; the filter is symmetric, so this weighs the raw ones.
    weights = smoothing_weights(settings.smoothing)
    estimator = np.array([np.convolve(row, weights, mode="same") for row in estimator])

    coefficients = estimator[:, known] @ values[known]
    residual = values - terms[:span] @ coefficients
    split = trend.shape[1]
    return RegularPart(
        terms=terms,
        estimator=estimator,
        trend=trend @ coefficients[:split],
        cycles=terms[:, split:] @ coefficients[split:],
        residual=0 * residual if is_rounding(residual, values) else residual,
        refined=refined,
        drift=_drift(years, known, trend, periods) if refined else np.zeros(len(years)),
        description=_describe(lengths, settings),
    )


def normal_plot(residual: Floats) -> NormalPlot:
    """The residuals in order, against the normal scores of Thomas's i/(n+1) (1959 Fig 16)."""
    ordered = np.sort(residual[known_years(residual, 3, "A normal plot")])
    return NormalPlot(ndtri(np.arange(1, len(ordered) + 1) / (len(ordered) + 1)), ordered)


def _gain_corrected(terms: Floats, usable: Ints, passes: int) -> Floats:
    """Least squares on the smoothed series (1959 eqs 13-14, 1961 eq 4).

    Smoothing a sinusoid multiplies it by the gain C(k), so fitting smoothed terms divides each
    amplitude by its gain, as 1959 §4(1) asks.
    """
    if passes:
        terms = np.column_stack([smooth(term, passes) for term in terms.T])
    return estimator_of(terms[usable])


def _folded_means(trend: Floats, cycles: list[Floats]) -> Floats:
    """The trend, then the mean at each place in a cycle of what is left (1961 §II(3)(ii)a)."""
    terms, estimator = trend, estimator_of(trend)
    for cycle in cycles:
        means = estimator_of(cycle)
        estimator = np.vstack([estimator, means - means @ terms @ estimator])
        terms = np.hstack([terms, cycle])
    return estimator


def _drift(years: Ints, known: Ints, trend: Floats, periods: list[Period]) -> Floats:
    """For each year, the variance added as slightly wrong periods slip out of phase."""
    frequencies = np.array([1 / period.period for period in periods])
    phases = np.array([period.phase for period in periods])
    terms = np.hstack([trend, cycle_terms(years, frequencies)])
    slopes = frequency_terms(years, frequencies, np.append(np.cos(phases), np.sin(phases)))
    slopes -= terms @ (estimator_of(terms[known]) @ slopes[known])
    drift: Floats = (slopes @ np.linalg.pinv(slopes[known].T @ slopes[known]) * slopes).sum(axis=1)
    return drift


def _describe(periods: Floats, settings: MethodSettings) -> str:
    words = {"line": "a straight line", "curve": "a parabola"}.get(settings.trend, "the mean")
    if settings.trend == "sinusoid" and len(periods):
        words = f"a {2 * periods[0]:.4g}-year sinusoid as trend"
    if len(periods):
        shape = "folded means" if settings.fit == "folded" else "a sinusoid"
        words += f" with {shape} at " + " and at ".join(f"{p:.4g}" for p in periods) + " years"
    if settings.smoothing:
        words += f", after {settings.smoothing} × 1-2-1 smoothing"
    return words
