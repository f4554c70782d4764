"""The part of a briefing that days give: the last two months and the next six weeks."""

from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract.results import Outlook
from forebay_core.forecasting.outlooks.coming_days import ComingDays
from forebay_core.forecasting.outlooks.days import DayPlan, in_steps
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.normal import NormalYears
from forebay_core.operation.briefing.options import BriefingOptions
from forebay_core.operation.briefing.track_record import WEEKS, Score, TrackRecords, origin_day
from forebay_core.operation.briefing.usual_days import usual_days
from forebay_core.operation.briefing.yardsticks import LEAST_YEARS, trickle, yardstick
from forebay_core.records.calendar import DAYS_A_WEEK
from forebay_core.records.series import dense

_RECENT_DAYS = 60
_WEEKS_A_MONTH = 4.35


@dataclass(frozen=True)
class DayBriefing:
    days: Outlook
    weeks: Outlook
    shown: range
    """The recent days, and then those of the outlook."""
    recent: Floats
    usual: Floats
    """[3, shown day]: q0.1, the median and q0.9 of the normal years."""
    percent_of_median: Floats
    """By week."""
    scores: tuple[Score, ...]
    """By week."""
    origin: int
    origin_day: int | None
    """With the last whole month `origin`, when in the year the scored forecasts were made."""

    @classmethod
    def of(
        cls, site: FittedSite, options: BriefingOptions, normal: NormalYears, tracks: TrackRecords
    ) -> "DayBriefing | None":
        """None where the site's days cannot be forecast."""
        if (coming := ComingDays.of(site)) is None:
            return None
        # Net inflow passes through zero without being dry.
        dry = None if site.record.allows_negative else 0.0
        request = options.forecast(site.record.site)
        by_day, by_week = (
            DayPlan(site, request.model_copy(update=asked), site.record.revision, coming)
            for asked in ({"days": DAYS_A_WEEK * WEEKS, "below": dry}, {"weeks": WEEKS})
        )
        first, record, weeks = by_day.last_day + 1, by_day.record, by_week.answer()
        shown = range(first - _RECENT_DAYS, first + DAYS_A_WEEK * WEEKS)
        past = in_steps(
            normal.day_values(shown[_RECENT_DAYS:]), DAYS_A_WEEK, record.settings.is_rate
        )
        least = trickle(normal) / (1 if record.settings.is_rate else _WEEKS_A_MONTH)
        return cls(
            days=by_day.answer(),
            weeks=weeks,
            shown=shown,
            recent=dense(record.daily, shown[:_RECENT_DAYS]),
            usual=usual_days(normal, shown, LEAST_YEARS),
            percent_of_median=100 * weeks.quantile(0.5) / yardstick(past, least),
            scores=tracks.of_weeks(site),
            origin=site.origin,
            origin_day=origin_day(site),
        )

    @property
    def chance_of_a_dry_day(self) -> float:
        """At any time in the coming weeks. NaN where that is unknown, or has no meaning."""
        chance = self.days.totals[0].chance_ever_below
        return np.nan if chance is None else chance
