"""How forecasts made at the same point of the year have done, on the record up to the origin."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import bdtr

from forebay_core.contract.spans import Season
from forebay_core.forecasting.models.interface import CarriesOn
from forebay_core.forecasting.models.predictors.regression import LEAST_YEARS as YEARS_TO_LEARN
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.predictor_uses import predictor_uses
from forebay_core.forecasting.verification.hindcast import hindcast
from forebay_core.forecasting.verification.options import HindcastOptions, warm_up_years
from forebay_core.forecasting.verification.results import Hindcast
from forebay_core.operation.briefing.past_forecasts import Kept, PastForecasts
from forebay_core.records.calendar import (
    calendar_month,
    days_in,
    first_days,
    last_day_of,
    month_of,
    month_of_day,
    years_of,
)
from forebay_core.records.record import Record

WEEKS = 6
_COMMON_YEAR = 2001
_LEAST_YEARS = 10
"""A start month gives one forecast a year, and resampling fewer gives intervals far too narrow."""
_YEARS_WORTH_KEEPING = 20
_PROMISED_COVERAGE = 0.8
_POOR_COVERAGE = 0.7
_BAD_LUCK = 0.05


@dataclass(frozen=True)
class Score:
    """Of one month or span."""

    years: int
    skill: float
    low: float
    high: float
    """With `low`, a 90% interval."""
    coverage: float

    @property
    def is_tested(self) -> bool:
        return self.years >= _LEAST_YEARS and not np.isnan(self.low)

    @property
    def is_proven(self) -> bool:
        return self.is_tested and self.low > 0

    @property
    def is_worse(self) -> bool:
        return self.is_tested and self.high < 0

    @property
    def is_too_narrow(self) -> bool:
        """Whether the 80% range held far less often, and by more than bad luck would explain."""
        return self.coverage < _POOR_COVERAGE and bool(
            bdtr(round(self.coverage * self.years), self.years, _PROMISED_COVERAGE) < _BAD_LUCK
        )


UNTESTED = Score(0, np.nan, np.nan, np.nan, np.nan)


def origin_day(site: FittedSite) -> int | None:
    """The day of the month for past forecasts like today's. None at the end of a month.

    It is the last day seen, or up to three before it: a day that can end this month or the one
    before would bring in forecasts that had none of the month to go on.
    """
    if site.last_day is None or site.last_day == last_day_of(site.origin):
        return None
    shortest = days_in(month_of(_COMMON_YEAR) + calendar_month(site.origin + np.arange(2))).min()
    return min(site.last_day - last_day_of(site.origin), int(shortest) - 1)


def monthly_origin_day(site: FittedSite) -> int | None:
    """The same for forecasts of months, which some models make without the days."""
    return origin_day(site) if isinstance(site.model, CarriesOn) else None


class TrackRecords:
    """Hindcasts of some seasons' totals at each site, batched over the sites."""

    def __init__(
        self,
        asked: Iterable[tuple[FittedSite, Sequence[Season]]],
        kept: Kept | None = None,
        *,
        each_step: bool = False,
        flow_alone: bool = False,
    ) -> None:
        """`each_step` also scores each month and week. `flow_alone` leaves the predictors out."""
        groups: dict[HindcastOptions, list[Record]] = defaultdict(list)
        tasks = {}
        for site, seasons in asked:
            record = replace(site.record, predictors=()) if flow_alone else site.record
            tasks[record.site] = _like_today(site, seasons, each_step)
            for options in tasks[record.site]:
                groups[options].append(record)
        past = PastForecasts({} if kept is None else kept, tasks)
        self._scores = {
            (site, options.season, options.weeks): _by_lead(outcome)
            for options, records in groups.items()
            for site, outcome in hindcast(records, options, serve=past.served)
            if isinstance(outcome, Hindcast)
        }

    def of_months(self, site: FittedSite) -> tuple[Score, ...]:
        return self._scores.get((site.record.site, None, None), (UNTESTED,) * 12)

    def of_weeks(self, site: FittedSite) -> tuple[Score, ...]:
        return self._scores.get((site.record.site, None, WEEKS), (UNTESTED,) * WEEKS)

    def of_season(self, site: FittedSite, season: Season) -> Score:
        return self._scores.get((site.record.site, season, None), (UNTESTED,))[0]


def _like_today(
    site: FittedSite, seasons: Sequence[Season], each_step: bool
) -> list[HindcastOptions]:
    warm_up = _informed_warm_up(site)

    def task(
        day: int | None, season: Season | None = None, weeks: int | None = None
    ) -> HindcastOptions:
        return HindcastOptions(
            season=season,
            weeks=weeks,
            only_origin_month=calendar_month(site.origin) + 1,
            origin_day=() if day is None else (day,),
            warm_up=warm_up,
        )

    tasks = [task(monthly_origin_day(site), season) for season in dict.fromkeys(seasons)]
    if each_step:
        tasks.append(task(monthly_origin_day(site)))
    if each_step and site.last_day is not None and not site.terms:
        tasks.append(task(origin_day(site), weeks=WEEKS))
    return tasks


def _informed_warm_up(site: FittedSite) -> int | None:
    """Until the main predictors could be used, as earlier forecasts were not like today's."""
    record, shares = site.record, [use.share for use in predictor_uses(site)]
    starts = [
        int(month_of_day(first_days(series.periods[:1], series.step))[0])
        for one, share in zip(record.predictors, shares, strict=False)
        for series in (one.daily, one.monthly)
        if share > max(shares) / 2 and series.periods.size
    ]
    if not starts:
        return None
    until_learnt = len(years_of(range(record.span.start, min(starts)))) - 1 + YEARS_TO_LEARN
    years = min(until_learnt, len(years_of(record.span)) - _YEARS_WORTH_KEEPING)
    return years if years > YEARS_TO_LEARN and years > warm_up_years(record, None) else None


def _by_lead(made: Hindcast) -> tuple[Score, ...]:
    scores = made.scores
    columns = scores.count, scores.skill, scores.skill_low, scores.skill_high, scores.coverage
    return tuple(map(Score, *(column.tolist() for column in columns)))
