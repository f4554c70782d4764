"""The paper's three experiments, on any record and reservoir."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forebay_core.arrays import Floats
from forebay_core.operation.reservoir.course import Course
from forebay_core.operation.reservoir.hedging import hedging
from forebay_core.operation.reservoir.policies import FORECASTS, LONGEST_HORIZON
from forebay_core.operation.reservoir.schemes import SCHEMES
from forebay_core.operation.reservoir.tally import Tally

ERRORS = tuple(tenth / 10 for tenth in range(10))
HORIZONS = range(1, LONGEST_HORIZON + 1)
_OPERATING_PERIODS = (3, 5)


@dataclass(frozen=True)
class Trial:
    """One way of operating, which becomes one row of a study."""

    policy: str
    horizon: int | None = None
    error: float | None = None
    forecast_months: int | None = None


Outcomes = Iterator[tuple[Trial, list[Tally]]]
"""Each trial, with a tally for each of the course's records."""


def by_record(tally: Tally, course: Course, first: int = 0, repeats: int = 1) -> list[Tally]:
    """One tally for each record: the average of its `repeats` runs, counted from run `first`."""
    starts = first + repeats * np.arange(len(course.records))
    return [tally.mean_of(slice(start, start + repeats)) for start in starts]


def error_by_horizon(course: Course, runs: int, seed: int) -> Outcomes:
    """§4.3.1: forecast = flow × (1 + σε), with one ε a month that is kept when planning again."""
    inflows = np.repeat(course.inflows, runs, axis=1)
    noise = np.tile(
        np.random.default_rng(seed).standard_normal((len(inflows), runs)), len(course.records)
    )
    foreseen = np.hstack([inflows * np.maximum(1 + error * noise, 0) for error in ERRORS])
    padded = np.pad(foreseen, ((0, LONGEST_HORIZON - 1), (0, 0)), constant_values=np.nan)
    forecasts = sliding_window_view(padded, LONGEST_HORIZON, axis=0).swapaxes(1, 2)
    side_by_side = np.tile(inflows, len(ERRORS))
    for horizon in HORIZONS:
        tally = _hedged(course, forecasts[:, :horizon], side_by_side)
        for number, error in enumerate(ERRORS):
            tallies = by_record(tally, course, number * inflows.shape[1], runs)
            yield Trial("foresight", horizon, error), tallies


def scheme_by_horizon(course: Course, runs: int, seed: int) -> Outcomes:
    """§4.3.2: hedge on each of the paper's four forecasts, at each horizon."""
    for scheme in SCHEMES:
        forecasts = FORECASTS[scheme](course)
        for horizon in HORIZONS:
            tally = _hedged(course, forecasts[:, :horizon], course.inflows)
            yield Trial(scheme, horizon), by_record(tally, course)


def short_forecast(course: Course, runs: int, seed: int) -> Outcomes:
    """§5.4: a plan that takes the inflow beyond a shorter forecast as zero."""
    forecasts = FORECASTS["moment-markov"](course)
    for horizon in _OPERATING_PERIODS:
        for months in range(horizon + 1):
            cut = np.where(np.arange(horizon)[:, None] < months, forecasts[:, :horizon], 0)
            tally = _hedged(course, cut, course.inflows)
            yield Trial("moment-markov", horizon, forecast_months=months), by_record(tally, course)


def _hedged(course: Course, forecasts: Floats, inflows: Floats) -> Tally:
    policy = hedging(course.reservoir, course.first_month, forecasts)
    return Tally.of(course, course.under(policy, inflows))


EXPERIMENTS: dict[str, Callable[[Course, int, int], Outcomes]] = {
    "error": error_by_horizon,
    "scheme": scheme_by_horizon,
    "short-forecast": short_forecast,
}
