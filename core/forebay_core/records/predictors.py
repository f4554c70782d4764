"""What is measured beside a river's flow, and may tell of it: snow, rain, an index."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from forebay_core.records.calendar import Step, last_day_of
from forebay_core.records.series import Series, empty_series, series_until

FLOW = "flow"
"""The variable of a site's own record. Every other variable is a predictor."""
SNOW = "snow"
"""Snow water at the end of the day."""
PRECIPITATION, PRECIPITATION_TO_DATE = "precipitation", "precipitation_to_date"
"""The period's amount, and a running total that starts again each water year."""
TEMPERATURE = "temperature"
"""The period's mean, in °C. Any other variable is an index, known from the end of its period."""


@dataclass(frozen=True)
class Predictor:
    """One variable at one station, by day, by month or both. A station may be a site."""

    station: str
    variable: str
    daily: Series = field(default_factory=lambda: empty_series(Step.DAILY))
    monthly: Series = field(default_factory=lambda: empty_series(Step.MONTHLY))

    @classmethod
    def of(cls, station: str, variable: str, series: Series) -> "Predictor":
        if series.step is Step.DAILY:
            return cls(station, variable, daily=series)
        return cls(station, variable, monthly=series)

    @cached_property
    def latest(self) -> Series:
        """The days or the months, whichever go on longer."""
        days, months = self.daily.periods, self.monthly.periods
        if months.size and not (days.size and days[-1] >= last_day_of(int(months[-1]))):
            return self.monthly
        return self.daily

    @cached_property
    def last_day(self) -> int | None:
        if not self.latest.periods.size:
            return None
        last = int(self.latest.periods[-1])
        return last if self.latest.step is Step.DAILY else last_day_of(last)

    def until(self, day: int) -> "Predictor":
        """What was known when `day` ended."""
        if self.last_day is None or self.last_day <= day:
            return self
        daily, monthly = series_until(self.daily, day), series_until(self.monthly, day)
        return replace(self, daily=daily, monthly=monthly)


def merged(predictors: Iterable[Predictor]) -> tuple[Predictor, ...]:
    """One for each station and variable, in their order. Of two values for a date, the later."""
    by_name: dict[tuple[str, str], Predictor] = {}
    for one in predictors:
        if held := by_name.get(name := (one.station, one.variable)):
            one = Predictor(*name, held.daily.revised(one.daily), held.monthly.revised(one.monthly))
        by_name[name] = one
    return tuple(by_name[name] for name in sorted(by_name))
