"""How forecasts made in the same calendar month have done, on the record up to the origin."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from forebay_core.contract.spans import Season
from forebay_core.forecasting.verification.hindcast import hindcast
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.forecasting.verification.results import Hindcast
from forebay_core.records.calendar import calendar_month
from forebay_core.records.record import Record

_LEAST_YEARS = 10
"""A start month gives one forecast a year, and resampling fewer gives intervals far too narrow."""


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


UNTESTED = Score(0, np.nan, np.nan, np.nan, np.nan)


class TrackRecords:
    """Hindcasts of a season's total, or with no season of each month, batched over the sites."""

    def __init__(self, asked: Iterable[tuple[Record, Season | None]]) -> None:
        groups: dict[HindcastOptions, dict[str, Record]] = defaultdict(dict)
        for record, season in asked:
            options = HindcastOptions(
                season=season, only_origin_month=calendar_month(record.span[-1]) + 1
            )
            groups[options][record.site] = record
        self._scores = {
            (site, options.season): _by_lead(outcome)
            for options, records in groups.items()
            for site, outcome in hindcast(list(records.values()), options)
            if isinstance(outcome, Hindcast)
        }

    def of_months(self, site: str) -> tuple[Score, ...]:
        return self._scores.get((site, None), (UNTESTED,) * 12)

    def of_season(self, site: str, season: Season) -> Score:
        return self._scores.get((site, season), (UNTESTED,))[0]


def _by_lead(made: Hindcast) -> tuple[Score, ...]:
    scores = made.scores
    columns = scores.count, scores.skill, scores.skill_low, scores.skill_high, scores.coverage
    return tuple(map(Score, *(column.tolist() for column in columns)))
