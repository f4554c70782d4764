"""What is measured beside a river's flow, and may tell of it: snow, rain, an index."""

from dataclasses import dataclass, field, replace

from forebay_core.records.calendar import Step
from forebay_core.records.series import Series, empty_series, series_until

FLOW = "flow"
"""The variable of a site's own record. Every other variable is a predictor."""


@dataclass(frozen=True)
class Predictor:
    """One variable at one station, by day, by month or both. A station may be a site."""

    station: str
    variable: str
    daily: Series = field(default_factory=lambda: empty_series(Step.DAILY))
    monthly: Series = field(default_factory=lambda: empty_series(Step.MONTHLY))

    def until(self, day: int) -> "Predictor":
        """What was known when `day` ended."""
        daily, monthly = series_until(self.daily, day), series_until(self.monthly, day)
        if daily is self.daily and monthly is self.monthly:
            return self
        return replace(self, daily=daily, monthly=monthly)
