"""Finding the hidden periods of a series, one at a time, each in what the others leave."""

from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Bools, Floats, Ints
from forebay_core.numerics.classical.correlogram import correlogram
from forebay_core.numerics.classical.periodogram import frequency_range, least_squares
from forebay_core.numerics.classical.smoothing import smooth
from forebay_core.numerics.classical.yearly import (
    FEWEST_YEARS,
    cycle_terms,
    frequency_terms,
    is_rounding,
    known_years,
    polynomial_terms,
)
from forebay_core.records.settings import MethodSettings

MOST_PERIODS = 5
YEARS_A_PERIOD = 8
"""A record has no more periods than one for each so many years."""
_REFINEMENTS = 10


@dataclass(frozen=True)
class Period:
    """The cycle `amplitude` · cos(2π i / `period` − `phase`), i being 0 in the first year."""

    period: float
    amplitude: float
    phase: float
    share: float
    """Of the series' variance: what would be lost by leaving this cycle out."""
    p_value: float
    """By the test that found it. NaN for a period given outright."""


@dataclass(frozen=True)
class _Candidate:
    frequency: float
    p_value: float


@dataclass(frozen=True)
class _Cycles:
    """Sinusoids fitted together with the trend (1959 eq 13, 1961 eq 4)."""

    frequencies: Floats
    terms: Floats
    coefficients: Floats
    """The As, then the Bs."""
    residual: Floats

    @property
    def squares(self) -> float:
        return float(self.residual @ self.residual)


def significant_periods(values: Floats, settings: MethodSettings) -> list[Period]:
    """The periods that pass the test, in the order found, or else those that `settings` give."""
    years = known_years(
        values, FEWEST_YEARS + 2 * len(settings.periods), "Finding and fitting periods"
    )
    flows = values[years]
    trend = polynomial_terms(years, settings.trend, len(values))
    cycles = _fit(flows, years, trend, 1 / np.array(settings.periods))
    p_values = [np.nan] * len(settings.periods)
    test = _highest_peak if settings.period_test == "periodogram" else _printed_test
    most = 0 if settings.periods else min(MOST_PERIODS, len(years) // YEARS_A_PERIOD)
    while len(p_values) < most and not is_rounding(cycles.residual, flows):
        residual = np.full(len(values), np.nan)
        residual[years] = cycles.residual
        found = test(residual, years, cycles, settings.level)
        if found is None:
            break
        p_values.append(found.p_value)
        cycles = _refine(flows, years, trend, np.append(cycles.frequencies, found.frequency))

    periods = []
    total = len(flows) * flows.var()
    constant = is_rounding(flows - flows.mean(), flows)
    for index, (a, b) in enumerate(cycles.coefficients.reshape(2, -1).T):
        without = _fit(flows, years, trend, np.delete(cycles.frequencies, index))
        periods.append(
            Period(
                period=settings.periods[index]
                if settings.periods
                else float(1 / cycles.frequencies[index]),
                amplitude=float(np.hypot(a, b)),
                phase=float(np.arctan2(b, a)),
                share=0.0 if constant else float((without.squares - cycles.squares) / total),
                p_value=p_values[index],
            )
        )
    return periods


def _highest_peak(
    residual: Floats, years: Ints, cycles: _Cycles, level: float
) -> _Candidate | None:
    """The peak of the least-squares periodogram, if white noise seldom has one so high."""
    periodogram = least_squares(residual, cycles.terms)
    frequencies = 1 / periodogram.periods
    heights = np.where(_are_new(frequencies, cycles, years), periodogram.heights, 0)
    peak = heights.argmax()
    p_value = periodogram.p_value(heights[peak])
    return _Candidate(frequencies[peak], p_value) if p_value < level else None


def _printed_test(
    residual: Floats, years: Ints, cycles: _Cycles, level: float
) -> _Candidate | None:
    """The first peak of the smoothed series' correlogram that passes the level (1961 §II(1)).

    Failing a peak, a trough counts as half a period, since the level is two-sided (1959 eq 10).
    If that period L is fitted already, its next harmonic is taken: L/2, L/3, … (1961 eq 3).
    """
    smoothed = smooth(residual)
    known_years(smoothed, FEWEST_YEARS - 2, "After smoothing, the printed period test")
    found = correlogram(smoothed)
    r = np.nan_to_num(found.correlations)
    # Lags 1 and 2 are correlated by the smoothing itself.
    passing = (found.lags > 2) & (np.abs(r) > found.threshold(level))
    before, after = np.roll(r, 1), np.append(r[1:], 0)
    peaks = np.flatnonzero(passing & (r >= np.maximum(before, after).clip(min=0)))
    troughs = np.flatnonzero(passing & (r <= np.minimum(before, after).clip(max=0)))
    for index in [*peaks, *troughs]:
        period = found.lags[index] * (1 if r[index] > 0 else 2)
        harmonics = np.arange(1, (period + 1) // 2) / period
        new = harmonics[_are_new(harmonics, cycles, years)]
        if len(new):
            return _Candidate(new[0], float(found.p_values()[index]))
    return None


def _are_new(frequencies: Floats, cycles: _Cycles, years: Ints) -> Bools:
    """Frequencies less than a cycle a record apart cannot be told from each other."""
    apart = np.abs(frequencies[:, None] - cycles.frequencies) * (years[-1] - years[0])
    return np.asarray((apart >= 1).all(axis=1))


def _fit(flows: Floats, years: Ints, trend: Floats, frequencies: Floats) -> _Cycles:
    terms = np.hstack([trend, cycle_terms(years, frequencies)])
    coefficients = np.linalg.lstsq(terms, flows, rcond=1e-9)[0]
    return _Cycles(frequencies, terms, coefficients[trend.shape[1] :], flows - terms @ coefficients)


def _refine(flows: Floats, years: Ints, trend: Floats, start: Floats) -> _Cycles:
    """Gauss-Newton steps on all the frequencies at once, each staying near where it started."""
    lowest, highest = frequency_range(years)
    reach = 0.4 / (years[-1] - years[0])
    floor = np.maximum(start - reach, np.minimum(start, lowest))
    ceiling = np.minimum(start + reach, highest)
    cycles = _fit(flows, years, trend, start)
    scale = flows.std()  # Keeps the columns alike in size, whatever the unit.
    for _ in range(_REFINEMENTS):
        slopes = frequency_terms(years, cycles.frequencies, cycles.coefficients / scale)
        steps = np.linalg.lstsq(np.hstack([slopes, cycles.terms]), cycles.residual / scale)[0]
        frequencies = np.clip(cycles.frequencies + steps[: len(start)], floor, ceiling)
        stepped = _fit(flows, years, trend, frequencies)
        if stepped.squares > (1 - 1e-6) * cycles.squares:
            break
        cycles = stepped
    return cycles
