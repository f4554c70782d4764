"""Rain and snow as features of the regression of days. Stations of one kind are averaged."""

from collections.abc import Sequence

import numpy as np

from forebay_core.arrays import Floats, Ints, mean_of_known
from forebay_core.forecasting.models.predictors.readings import (
    USUAL_RAIN,
    relative,
    snow_store,
    trailing_means,
)
from forebay_core.records.predictors import (
    PRECIPITATION,
    PRECIPITATION_TO_DATE,
    SNOW,
    TEMPERATURE,
    Predictor,
)
from forebay_core.records.series import dense

_RAIN_DAYS = (1, 3, 10, 90)
_LATEST, _EARLIEST = 7, -7
"""Weather is read as far as it goes, within so many days of the last flow."""
_LEAST_DAYS = 2 * 365


def weather_of(predictors: Sequence[Predictor], days: range) -> list[Predictor]:
    """The predictors that a forecast reads, where the record of flows covers `days`."""
    current = [one for one in predictors if _is_current_and_varies(one, days)]
    variables = {one.variable for one in current}
    rain = PRECIPITATION if PRECIPITATION in variables else PRECIPITATION_TO_DATE
    # Temperature only tells whether what fell was snow, and when it melts.
    read = (SNOW, rain, TEMPERATURE) if rain in variables else (SNOW,)
    return [one for one in current if one.variable in read]


def weather_features(predictors: Sequence[Predictor], days: range, rows: Ints) -> list[Floats]:
    """Features [case] for some rows of `days`, which end with the last flow. NaN where unknown.

    The first is the last day's rain, if there is any station of rain.
    """
    weather, held = weather_of(predictors, days), range(days.start, days.stop + _LATEST)
    features = []
    falls = _each_of(weather, PRECIPITATION, held)
    if (running := _each_of(weather, PRECIPITATION_TO_DATE, held)) is not None:
        falls = np.diff(running, prepend=np.nan)
    if falls is not None:
        rain = USUAL_RAIN * mean_of_known(relative(falls), axis=0)
        at = rows + _lead(rain, days)
        features += list(np.sqrt(trailing_means(rain, at, _RAIN_DAYS).clip(0)))
        if (warmth := _each_of(weather, TEMPERATURE, held)) is not None:
            store = snow_store(rain, mean_of_known(warmth, axis=0))
            liquid = np.maximum(rain - np.diff(store, prepend=0), 0)
            at = rows + _lead(store, days)
            features += [np.sqrt(store[at]), np.sqrt(liquid[at]), np.sqrt(liquid[at - 1])]
    if (snow := _each_of(weather, SNOW, held)) is not None:
        depth = mean_of_known(relative(snow), axis=0)
        at = rows + _lead(depth, days)
        features += [np.sqrt(depth[at]), depth[at], depth[at] - depth[at - 3]]
    return features


def _is_current_and_varies(predictor: Predictor, days: range) -> bool:
    edges = days.start, days[-1] + _EARLIEST, days.stop + _LATEST
    first, recent, stop = np.searchsorted(predictor.daily.periods, edges)
    values = predictor.daily.flows[first:stop]
    return bool(recent < stop and values.size >= _LEAST_DAYS and np.ptp(values) > 0)


def _each_of(predictors: Sequence[Predictor], variable: str, days: range) -> Floats | None:
    """[station, day], or None if no station measures the variable."""
    values = [dense(one.daily, days) for one in predictors if one.variable == variable]
    return np.array(values) if values else None


def _lead(values: Floats, days: range) -> int:
    """How many days the values go on after the last flow. Negative if they end before it."""
    seen = np.flatnonzero(~np.isnan(values[len(days) - 1 + _EARLIEST :]))
    return int(seen[-1]) + _EARLIEST if seen.size else 0
