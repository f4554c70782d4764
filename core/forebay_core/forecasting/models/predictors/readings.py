"""Predictors as numbers to regress on: each as it stands now, and on that date in earlier years."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from forebay_core.arrays import Bools, Floats, Ints, mean_of_known, ratio
from forebay_core.records.calendar import Step, last_ended, month_of_day, same_day_before
from forebay_core.records.coarsening import from_days
from forebay_core.records.predictors import (
    PRECIPITATION,
    PRECIPITATION_TO_DATE,
    SNOW,
    TEMPERATURE,
    Predictor,
)
from forebay_core.records.series import Series, dense, series_until, trusted_series
from forebay_core.records.settings import SiteSettings

YEARS = 60
"""How far back a predictor is read."""
_STALE_DAYS = {Step.DAILY: 35, Step.MONTHLY: 95}
"""A predictor has stopped once it is so far behind the flows, or behind a station of its kind."""
FURTHEST_AHEAD = 270
"""In days past the last flow. What comes later cannot tell of the year that follows it."""
_GAP_DAYS = 5
_ENOUGH_MONTHS = 20 * 12
"""With days for so long, being up to date is worth more than the months before them."""
_WINDOWS = {PRECIPITATION: (1, 3, 9), TEMPERATURE: (1, 3)}
"""The months over which each variable is averaged. An index takes one and three."""
_FREEZING, _MELT_A_DEGREE = 0.0, 3.0
"""In °C, and in mm a day."""
USUAL_RAIN = 3.0
"""In mm a day. Precipitation has no stated unit, so a station's mean is taken to be this."""


@dataclass(frozen=True)
class Readings:
    values: Floats
    """[reading, years back]. Now is column 0. NaN where missing."""
    owners: Ints
    """[reading]: the place of its predictor among the site's."""
    is_water: Bools
    """[reading]: more snow or rain can only mean more flow."""
    stale: frozenset[int]
    last_days: tuple[int | None, ...]
    """[predictor]: the day at which it was read."""


def readings_of(predictors: Sequence[Predictor], last_flow: int) -> Readings:
    """`last_flow` is the last day that flows cover. Each predictor is read at its own last day."""
    cut = [_at_one_step(one.until(last_flow + FURTHEST_AHEAD)) for one in predictors]
    newest: dict[str, int] = {}
    for one in cut:
        newest[one.variable] = max(newest.get(one.variable, last_flow), one.last_day or last_flow)
    rows, stale = [], set()
    for place, one in enumerate(cut):
        if one.last_day is None:
            continue
        if newest[one.variable] - one.last_day > _STALE_DAYS[one.latest.step]:
            stale.add(place)
            continue
        is_water = one.variable in (SNOW, PRECIPITATION, PRECIPITATION_TO_DATE)
        rows += [(values, place, is_water) for values in _readings(one, one.last_day, cut)]
    values, owners, water = zip(*rows, strict=True) if rows else ((), (), ())
    return Readings(
        np.reshape(values, (len(rows), YEARS + 1)),
        np.array(owners, dtype=np.int64),
        np.array(water, dtype=bool),
        frozenset(stale),
        tuple(one.last_day for one in cut),
    )


def on_that_date(predictor: Predictor, day: int) -> Floats:
    """[years back]: the value on a date, or failing that on one of the few days before it."""
    series = predictor.latest
    periods = _same_periods(day, series.step)
    rows = np.searchsorted(series.periods, periods, side="right") - 1
    behind = periods - series.periods[rows]
    near = (rows >= 0) & (behind <= (_GAP_DAYS if series.step is Step.DAILY else 0))
    return np.where(near, series.flows[rows], np.nan)


def relative(amounts: Floats) -> Floats:
    """Rain or snow [..., day] over each station's own mean, with negative readings as zero.

    Stations can then be averaged whatever their units, and one that stops shifts nothing.
    """
    amounts = amounts.clip(0)
    usual = mean_of_known(amounts, axis=-1)[..., None]
    return amounts / np.where(usual > 0, usual, 1)


def snow_store(precipitation: Floats, temperature: Floats) -> Floats:
    """Day by day, what has fallen in frost and not yet melted, by degree-days. In mm."""
    warmth = np.nan_to_num(temperature) - _FREEZING
    gain = np.where(warmth < 0, np.nan_to_num(precipitation), -_MELT_A_DEGREE * warmth)
    # A store that stops at zero is the running total less its lowest value so far.
    running = np.cumsum(gain)
    store = running - np.minimum(np.minimum.accumulate(running), 0)
    return np.where(np.isnan(precipitation + temperature), np.nan, store)


def trailing_means(values: Floats, rows: Ints, lengths: Sequence[int]) -> Floats:
    """[length, row]: the mean of so many values up to each row. NaN if over a fifth are missing."""
    seen = ~np.isnan(values)
    totals, counts = (np.cumsum(np.append(0, one)) for one in (np.where(seen, values, 0), seen))
    wanted = np.array(lengths)[:, None]
    stops, starts = (rows + 1).clip(0), (rows + 1 - wanted).clip(0)
    count = counts[stops] - counts[starts]
    return ratio(totals[stops] - totals[starts], count * (count >= 0.8 * wanted), np.nan)


def _at_one_step(predictor: Predictor) -> Predictor:
    """Of one given by day and by month: its days, or all of it as months where they reach further.

    So neither a new daily feed nor one monthly value hides a long record at the other step.
    """
    days, months = predictor.daily, predictor.monthly
    if not days.periods.size or not months.periods.size:
        return predictor
    first, last = month_of_day(days.periods[[0, -1]])
    if predictor.latest is days and first <= max(months.periods[0], last - _ENOUGH_MONTHS):
        return predictor
    if predictor.variable in (SNOW, PRECIPITATION_TO_DATE):
        ends = month_of_day(days.periods) < month_of_day(days.periods + 1)
        derived = trusted_series(Step.MONTHLY, month_of_day(days.periods[ends]), days.flows[ends])
    else:
        adding = SiteSettings(unit="mm" if predictor.variable == PRECIPITATION else "mm/d")
        derived = series_until(from_days(days, Step.MONTHLY, adding)[0], int(days.periods[-1]))
    return Predictor(predictor.station, predictor.variable, monthly=derived.revised(months))


def _readings(predictor: Predictor, day: int, others: Sequence[Predictor]) -> Iterator[Floats]:
    series, variable = predictor.latest, predictor.variable
    if variable in (SNOW, PRECIPITATION_TO_DATE):
        yield on_that_date(predictor, day)
        return
    held, periods = _run_of(series), _same_periods(day, series.step)
    values, a_month = dense(series, held), 30 if series.step is Step.DAILY else 1
    lengths = [a_month * months for months in _WINDOWS.get(variable, (1, 3))]
    yield from trailing_means(values, periods - held.start, lengths)
    if variable == PRECIPITATION and series.step is Step.DAILY:
        for other in others:
            if (other.station, other.variable) == (predictor.station, TEMPERATURE):
                store = snow_store(USUAL_RAIN * relative(values), dense(other.daily, held))
                yield trailing_means(store, periods - held.start, [1])[0]


def _run_of(series: Series) -> range:
    return range(int(series.periods[0]), int(series.periods[-1]) + 1)


@lru_cache(maxsize=16)  # A site's stations mostly end on the same day.
def _same_periods(day: int, step: Step) -> Ints:
    back = np.arange(YEARS + 1)
    return same_day_before(day, back) if step is Step.DAILY else last_ended(day, step) - 12 * back
