"""A site in one line: its latest flow, and its coming months against normal."""

from typing import Any

import numpy as np

from forebay_core.contract.requests import ForecastRequest
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import forecast
from forebay_core.forecasting.outlooks.summary import normal_years
from forebay_core.operation.briefing.yardsticks import trickle, yardstick
from forebay_core.records.calendar import Step, first_days
from forebay_core.records.record import Record
from forebay_core.records.series import Series

COMING_MONTHS = 3
_DAYS_OF_GRACE = 3


def latest_value(record: Record) -> Series | None:
    """The value that ends last, and of those that end together the finest."""
    held = [series for step in Step if (series := record.given(step)).periods.size]
    lasts = [series.between(series.periods[-1], series.periods[-1] + 1) for series in held]
    return max(lasts, key=lambda last: _day_after(last, 0, record), default=None)


def last_day_in_time(latest: Series, record: Record) -> int:
    """After this day, the value that follows `latest` is overdue."""
    grace = _DAYS_OF_GRACE if latest.step in (Step.DAILY, Step.WEEKLY) else 5 * _DAYS_OF_GRACE
    return _day_after(latest, 1, record) + grace - 1


def coming_months(site: FittedSite) -> dict[str, Any]:
    """The fields of `SiteStatus` that tell of the forecast."""
    request = ForecastRequest(site=site.record.site, months=COMING_MONTHS, quantiles=(0.5,))
    (total,) = forecast(site, request, 0).totals
    months = range(site.origin + 1, site.origin + 1 + COMING_MONTHS)
    normal, median = normal_years(site, request), total.quantile(0.5)
    least = trickle(normal) * site.record.weights(np.array(months)).sum()
    return {
        "first": total.first,
        "last": total.last,
        "median": median,
        "normal_median": total.normal_median,
        "percent_of_median": 100 * median / float(yardstick(normal.span_values(months), least)),
    }


def _day_after(value: Series, further: int, record: Record) -> int:
    following = np.array(value.periods[0] + further + 1)
    return int(first_days(following, value.step, record.settings.year_start))
