"""The limit on the years that a site spans, since a model steps through every month of them."""

from collections.abc import Iterable

from forebay_core.contract.limits import SPAN_YEARS
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import first_days, month_of_day, year_of
from forebay_core.records.series import Series


def check_extent(site: str, layers: Iterable[Series]) -> None:
    years: list[int] = []
    for series in layers:
        if series.periods.size:
            days = first_days(series.periods[[0, -1]], series.step)
            years += year_of(month_of_day(days)).tolist()
    if years and max(years) - min(years) >= SPAN_YEARS:
        raise InvalidInputError(
            f'Site "{site}" would run from the year {min(years)} to {max(years)}, and a site may '
            f"span {SPAN_YEARS:,} years. Check those dates, or split it into several sites."
        )
