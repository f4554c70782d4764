"""One season's flow from an earlier season's: winter from autumn (1961 §III, 1959 §8)."""

from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.numerics.classical.extrapolation import student_widening
from forebay_core.numerics.classical.harmonic import SPARE_YEARS, RegularPart, regular_part
from forebay_core.numerics.classical.periods import significant_periods
from forebay_core.numerics.classical.smoothing import smooth, unsmooth
from forebay_core.numerics.classical.yearly import estimator_of, known_years
from forebay_core.records.settings import MethodSettings

FEWEST_SEASONS = 15
DEFAULT_ORDER = 1


@dataclass(frozen=True)
class Estimate:
    mean: float
    deviation: float


@dataclass(frozen=True)
class SeasonForecast:
    direct: Estimate
    smoothed: Estimate | None
    """None if gaps, or a short record, leave too little of the smoothed series."""
    combined: Estimate
    description: str


@dataclass(frozen=True)
class _Route:
    """One of two ways to the forecast: from the flows as they are, or from smoothed ones."""

    residual: float
    """The estimate of the later season's random component."""
    deviation: float
    errors: Floats
    """[year]: of the same formula in past years, each left out of its own fit."""


def season_from_season(earlier: Floats, later: Floats, settings: MethodSettings) -> SeasonForecast:
    """Forecast the last `later`, whose value is ignored, from the rest and from all `earlier`.

    `settings.order` is how many past years of each season are used: the papers' f and g.
    """
    if earlier.shape != later.shape:
        raise InvalidInputError(
            f"The seasons have {earlier.size} and {later.size} years. Give both for the same years."
        )
    past = later[:-1]
    known_years(earlier[:-1] + past, FEWEST_SEASONS, "Forecasting one season from another")
    if np.isnan(earlier[-1]):
        raise RecordTooShortError(
            "The earlier season of the year to forecast has no value yet. It must be complete."
        )
    autumn = regular_part(earlier, significant_periods(earlier, settings), settings)
    winter = regular_part(past, significant_periods(past, settings), settings, ahead=1)
    z_autumn, z_winter = autumn.residual, np.append(winter.residual, np.nan)
    order = DEFAULT_ORDER if settings.order is None else settings.order

    direct = _two_member_extrapolation(z_autumn, z_winter, order, winter)
    if direct is None:
        raise RecordTooShortError(
            f"Too few years have both seasons, and those of the {order} year(s) before. "
            "Use a longer record or a lower order."
        )
    smoothed = _through_moving_averages(z_autumn, z_winter, order, winter)
    weight, combined = (1.0, direct) if smoothed is None else _combine(direct, smoothed)

    def estimate(route: _Route) -> Estimate:
        return Estimate(float(winter.fitted[-1] + route.residual), route.deviation)

    return SeasonForecast(
        direct=estimate(direct),
        smoothed=None if smoothed is None else estimate(smoothed),
        combined=estimate(combined),
        description=f"{winter.description}, and a regression on the earlier season and on "
        f"{order} past year(s) of both; the direct route weighs {weight:.0%}",
    )


def _two_member_extrapolation(
    autumn: Floats, winter: Floats, order: int, regular: RegularPart
) -> _Route | None:
    """The last winter from earlier winters, and from this and earlier autumns (1961 eqs 10-13).

    Eq 11 is the normal equations of this regression, with every correlation taken over the same
    years. A term is left out if the year to forecast lacks it.
    """
    lagged = [_delayed(winter, lag) for lag in range(1, order + 1)]
    lagged += [_delayed(autumn, lag) for lag in range(order + 1)]
    usable = [term for term in lagged if not np.isnan(term[-1]) and np.nanmax(np.abs(term)) > 0]
    terms = np.column_stack([np.ones(len(winter)), *(t / np.nanmax(np.abs(t)) for t in usable)])
    years = np.flatnonzero(~np.isnan(terms.sum(axis=1) + winter))
    freedom = len(years) - terms.shape[1] - (len(regular.estimator) - 1) - regular.refined
    if freedom < SPARE_YEARS:
        return None

    estimator = estimator_of(terms[years])
    misses = winter[years] - terms[years] @ (estimator @ winter[years])
    weights = terms[-1] @ estimator
    variance = misses @ misses / freedom * (1 + weights @ weights + _beyond_the_mean(regular))
    errors = np.full(len(winter), np.nan)
    errors[years] = misses / np.maximum(1 - np.sum(terms[years] * estimator.T, axis=1), 1e-6)
    deviation = float(np.sqrt(variance)) * student_widening(freedom)
    return _Route(float(weights @ winter[years]), deviation, errors)


def _through_moving_averages(
    autumn: Floats, winter: Floats, order: int, regular: RegularPart
) -> _Route | None:
    """The same on the 1-2-1 averages, undone by 1961 eq 14, which multiplies the error by 4.

    The average that holds the coming winter is centred on the last one. Smoothing adds
    persistence, so one more past year is used.
    """
    year_before, last_year, _coming = winter[-3:]
    if np.isnan(year_before + last_year):
        return None
    autumns, winters = (_delayed(smooth(season), 1) for season in (autumn, winter))
    route = _two_member_extrapolation(autumns, winters, order + 1, regular)
    if route is None:
        return None
    residual = unsmooth(route.residual, year_before, last_year)
    return _Route(residual, 4 * route.deviation, 4 * route.errors)


def _combine(direct: _Route, smoothed: _Route) -> tuple[float, _Route]:
    """The direct route's weight, from 0 to 1, that had the least squared error; and the blend."""
    both = ~np.isnan(direct.errors + smoothed.errors)
    first, second = direct.errors[both], smoothed.errors[both]
    apart, sizes = second - first, np.linalg.norm(first) * np.linalg.norm(second)
    if not apart.any() or sizes == 0:
        return 1.0, direct
    weight = float(np.clip(second @ apart / (apart @ apart), 0, 1))
    a, b = weight * direct.deviation, (1 - weight) * smoothed.deviation
    return weight, _Route(
        residual=weight * direct.residual + (1 - weight) * smoothed.residual,
        deviation=float(np.sqrt(a**2 + b**2 + 2 * a * b * (first @ second) / sizes)),
        errors=weight * direct.errors + (1 - weight) * smoothed.errors,
    )


def _beyond_the_mean(regular: RegularPart) -> float:
    """The relative variance of the last year's trend and cycles. The regression has the mean's."""
    weights = regular.terms[-1] @ regular.estimator
    of_the_mean = 1 / np.count_nonzero(~np.isnan(regular.residual))
    return float(weights @ weights - of_the_mean + regular.drift[-1])


def _delayed(values: Floats, years: int) -> Floats:
    return np.concatenate([np.full(years, np.nan), values])[: len(values)]
