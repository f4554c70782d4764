"""The yearly methods by name. Serving and hindcasting both reach them through `extrapolated`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

from forebay_core.arrays import Floats
from forebay_core.contract.requests import REFERENCE, YearlyOptions
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.extrapolators.known_years import Filtered, KnownYears
from forebay_core.forecasting.models import annual
from forebay_core.numerics.classical import extrapolation as classical
from forebay_core.numerics.classical.extrapolation import Extrapolated
from forebay_core.numerics.classical.seasons import season_from_season
from forebay_core.numerics.classical.yearly import known_years
from forebay_core.records.settings import MethodSettings

VERSION = 1
"""Raise it when any method's figures change."""
COMBINED, ROUTES = "combined", ("direct", "smoothed")

Method = Callable[[KnownYears, int, MethodSettings], Extrapolated]


@dataclass(frozen=True)
class Spread:
    """A normal distribution for each lead, which stops at the floor and the ceiling."""

    centre: Floats
    deviation: Floats
    floor: float
    ceiling: float
    description: str

    @property
    def mean(self) -> Floats:
        return np.clip(self.centre, self.floor, self.ceiling)

    def quantiles(self, levels: Floats) -> Floats:
        """[lead, level]"""
        values: Floats = self.centre[:, None] + self.deviation[:, None] * ndtri(levels)
        return np.clip(values, self.floor, self.ceiling)


def _kalman(past: KnownYears, years: int, settings: MethodSettings) -> Extrapolated:
    known_years(past.values, annual.LEAST_YEARS, "The method kalman")
    mean, deviation = annual.predict(Filtered.of(past.values, past.filtered).state, years)
    return Extrapolated(mean, deviation, "an AR(1) about a drifting level")


def _mean(past: KnownYears, years: int, settings: MethodSettings) -> Extrapolated:
    """Student's prediction interval for one more of n independent years."""
    known_years(past.values, 3, "The method mean")
    known = past.values[~np.isnan(past.values)]
    widening = np.sqrt(1 + 1 / known.size) * classical.student_widening(known.size - 1)
    return Extrapolated(
        np.full(years, known.mean()),
        np.full(years, known.std(ddof=1) * widening),
        f"the mean of {known.size} years",
    )


def _of_values(method: Callable[[Floats, int, MethodSettings], Extrapolated]) -> Method:
    return lambda past, years, settings: method(past.values, years, settings)


def _season(route: str, past: KnownYears, years: int, settings: MethodSettings) -> Extrapolated:
    assert past.earlier_season is not None
    season = season_from_season(past.earlier_season, np.append(past.values, np.nan), settings)
    estimate, description = {
        COMBINED: (season.combined, season.description),
        "direct": (season.direct, "the regression on the seasons as they are"),
        "smoothed": (season.smoothed, "the regression on their 1-2-1 averages, then undone"),
    }[route]
    if estimate is None:
        raise RecordTooShortError(
            "The smoothed route needs a longer run of years with both seasons, and no gap in the "
            "last two."
        )
    return Extrapolated(np.array([estimate.mean]), np.array([estimate.deviation]), description)


FOR_YEARS: dict[str, Method] = {
    "kalman": _kalman,
    "harmonic": _of_values(classical.harmonic),
    "ar": _of_values(classical.autoregressive),
    "harmonic-ar": _of_values(classical.harmonic_autoregressive),
    REFERENCE: _mean,
}
FOR_SEASONS: dict[str, Method] = {
    **{route: partial(_season, route) for route in (COMBINED, *ROUTES)},
    REFERENCE: _mean,
}
"""The first of each is the default."""
_WITHOUT_SETTINGS = {"kalman", REFERENCE}


def chosen(names: Sequence[str], options: YearlyOptions) -> tuple[str, ...]:
    """The names, checked. With none, all that apply."""
    known = _registry(options)
    for name in names:
        if name not in known:
            subject = "seasons" if options.season else "years"
            raise InvalidInputError(
                f"There is no method called {name!r:.40} for {subject}. "
                f"Choose from {', '.join(known)}."
            )
    if names and set(names) <= _WITHOUT_SETTINGS and options.settings != MethodSettings():
        others = [name for name in known if name not in _WITHOUT_SETTINGS]
        raise InvalidInputError(
            f"The method {names[0]} has no settings. Leave them out, or choose from "
            f"{', '.join(others)}."
        )
    return tuple(dict.fromkeys(names or known))


def one(name: str | None, options: YearlyOptions) -> str:
    """The name, checked, or the default."""
    return chosen([next(iter(_registry(options))) if name is None else name], options)[0]


def extrapolated(name: str, past: KnownYears, options: YearlyOptions) -> Spread:
    try:
        found = _registry(options)[name](past, options.leads, options.settings)
    except RecordTooShortError as error:
        raise RecordTooShortError(f'Site "{past.site}": {error}') from None
    return Spread(found.mean, found.deviation, past.floor, past.ceiling, found.description)


def _registry(options: YearlyOptions) -> dict[str, Method]:
    return FOR_SEASONS if options.season else FOR_YEARS
