"""Rain and snow as features of the regression of days. Stations of one kind are averaged."""

from collections.abc import Sequence

import numpy as np

from forebay_core.arrays import Floats, Ints, mean_of_known
from forebay_core.forecasting.models.predictors.readings import snow_store, trailing_means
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


def informs_days(predictor: Predictor, last_flow: int) -> bool:
    days = predictor.daily.periods
    is_weather = predictor.variable in (PRECIPITATION, PRECIPITATION_TO_DATE, SNOW, TEMPERATURE)
    return is_weather and days.size >= _LEAST_DAYS and days[-1] - last_flow >= _EARLIEST


def weather_features(predictors: Sequence[Predictor], days: range, rows: Ints) -> list[Floats]:
    """Features [case] for some rows of `days`, which end with the last flow. NaN where unknown.

    The first is the last day's rain, if there is any station of rain.
    """
    current = [one for one in predictors if informs_days(one, days[-1])]
    held, features = range(days.start, days.stop + _LATEST), []
    rain = _mean_of(current, PRECIPITATION, held)
    if rain is None and (running := _each_of(current, PRECIPITATION_TO_DATE, held)) is not None:
        rain = mean_of_known(np.diff(running, prepend=np.nan).clip(0), axis=0)
    if rain is not None:
        at = rows + _lead(rain, days)
        features += list(np.sqrt(trailing_means(rain, at, _RAIN_DAYS).clip(0)))
        if (warmth := _mean_of(current, TEMPERATURE, held)) is not None:
            store = snow_store(rain, warmth)
            liquid = np.maximum(rain - np.diff(store, prepend=0), 0)
            at = rows + _lead(store, days)
            features += [np.sqrt(store[at]), np.sqrt(liquid[at]), np.sqrt(liquid[at - 1])]
    if (snow := _each_of(current, SNOW, held)) is not None:
        # Each station counts by its own usual depth, so that one which stops shifts nothing.
        usual = np.maximum(mean_of_known(snow, axis=1), 1e-300)[:, None]
        depth = mean_of_known(snow.clip(0) / usual, axis=0)
        at = rows + _lead(depth, days)
        features += [np.sqrt(depth[at]), depth[at], depth[at] - depth[at - 3]]
    return features


def _each_of(predictors: Sequence[Predictor], variable: str, days: range) -> Floats | None:
    """[station, day]"""
    values = [dense(one.daily, days) for one in predictors if one.variable == variable]
    return np.array(values) if values else None


def _mean_of(predictors: Sequence[Predictor], variable: str, days: range) -> Floats | None:
    values = _each_of(predictors, variable, days)
    return None if values is None else mean_of_known(values, axis=0)


def _lead(values: Floats, days: range) -> int:
    """How many days the values go on after the last flow. Negative if they end before it."""
    seen = np.flatnonzero(~np.isnan(values[len(days) - 1 + _EARLIEST :]))
    return int(seen[-1]) + _EARLIEST if seen.size else 0
