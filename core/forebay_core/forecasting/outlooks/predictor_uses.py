"""What an outlook says of its predictors: how each stands, and whether it was used."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from forebay_core.arrays import quantiles_of_known, ratio
from forebay_core.contract.results import PredictorUse
from forebay_core.forecasting.models.interface import CarriesOn
from forebay_core.forecasting.models.predictors.regression import LEAST_YEARS
from forebay_core.forecasting.models.predictors.weather import weather_of
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.records.calendar import Step, format_day
from forebay_core.records.predictors import PRECIPITATION, PRECIPITATION_TO_DATE, SNOW, Predictor

_LEAST_SHARE = 0.005
_NAMED = 3
_OUTSIZED = 5
"""No winter passes its record by so much. Millimetres after inches do."""

Status = Literal["used", "stale", "short", "unhelpful"]


def predictor_uses(site: FittedSite) -> tuple[PredictorUse, ...]:
    predictors = site.record.predictors
    if not predictors or not isinstance(site.model, CarriesOn):
        return ()
    readings, guidance = site.readings, site.guidance
    worth = np.zeros(readings.owners.size) if guidance is None else guidance.worth
    shares = np.bincount(readings.owners, worth, len(predictors))
    years = np.count_nonzero(~np.isnan(readings.values[:, 1:]), axis=1)
    medians = quantiles_of_known(readings.values[:, 1:], np.array([0.5]))[:, 0]
    rows = {owner: row for row, owner in reversed(list(enumerate(readings.owners.tolist())))}
    lasts = {day: None if day is None else format_day(day) for day in set(readings.last_days)}
    weather: list[Predictor] = []
    if site.last_day is not None:
        days = range(int(site.record.daily.periods[0]), site.last_day + 1)
        weather = weather_of(predictors, days)
    uses = []
    for place, one in enumerate(predictors):
        row, share = rows.get(place), float(shares[place])
        if share >= _LEAST_SHARE or any(one is read for read in weather):
            status: Status = "used"
        elif place in readings.stale:
            status = "stale"
        else:
            status = "short" if row is None or years[row] < LEAST_YEARS else "unhelpful"
        value = median = np.nan
        if row is not None and one.variable in (SNOW, PRECIPITATION_TO_DATE):
            value, median = readings.values[row, 0], medians[row]
        uses.append(
            PredictorUse(
                station=one.station,
                variable=one.variable,
                status=status,
                last=lasts[readings.last_days[place]],
                share=share,
                value=value,
                median=median,
            )
        )
    return tuple(uses)


def snow_percent_of_median(uses: tuple[PredictorUse, ...]) -> float | None:
    """As the agencies give a basin's: the stations' sum over the sum of their medians."""
    snow = [(use.value, use.median) for use in uses if use.variable == SNOW]
    value, median = np.sum([pair for pair in snow if not np.isnan(pair).any()] or [(0, 0)], axis=0)
    return float(ratio(100 * value, median)) if median > 0 else None


def predictor_notes(site: FittedSite) -> list[str]:
    predictors = site.record.predictors
    if predictors and not isinstance(site.model, CarriesOn):
        return [f"The model {site.record.settings.model} takes no predictors. The default does."]
    notes = []
    if predictors and site.readings.stale:
        stale = [predictors[place] for place in sorted(site.readings.stale)]
        notes.append(f"Left out, as their values have stopped: {_named(stale)}.")
    if outsized := [one for one in predictors if _is_outsized(one)]:
        notes.append(
            f"Over {_OUTSIZED} times as high in the last year as ever before: {_named(outsized)}. "
            "Check for a change of unit, which would make this outlook too wet."
        )
    return notes


def _is_outsized(predictor: Predictor) -> bool:
    """Whether the last year's snow or rain dwarfs all of the ten or more years before it."""
    if predictor.variable not in (SNOW, PRECIPITATION, PRECIPITATION_TO_DATE):
        return False
    values, year = predictor.latest.flows, 365 if predictor.latest.step is Step.DAILY else 12
    if values.size <= (LEAST_YEARS + 1) * year:
        return False
    return bool(values[-year:].max() > _OUTSIZED * values[:-year].max() > 0)


def _named(predictors: Sequence[Predictor]) -> str:
    named = ", ".join(f"{one.variable} at {one.station}" for one in predictors[:_NAMED])
    return named + (f", and {len(predictors) - _NAMED} more" if len(predictors) > _NAMED else "")
