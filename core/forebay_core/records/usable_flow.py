"""The flow that a plant can use: the river's, capped at the plant's intake (Okubo 1959, §2)."""

import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forebay_core.arrays import Floats, Ints, mean_of_known
from forebay_core.errors import InvalidInputError
from forebay_core.records import calendar
from forebay_core.records.calendar import Step
from forebay_core.records.duration import DURATION_DAYS, daily_years
from forebay_core.records.record import Record
from forebay_core.records.series import LARGEST_FLOW, Series, trusted_series

_LONGEST_PONDAGE = 90
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_INTAKE = re.compile(rf"[369]-month|drought|(?P<number>{_NUMBER})(?:\s*[x×]\s*[0-9]{{4}})?")


def usable_flow(record: Record, intake: str, pondage_days: int = 1) -> Series:
    """Annual values of the capped flow: means of a rate, totals of an amount.

    `intake` is a flow ("120"), each year's own "3-month", "6-month", "9-month" or "drought" flow,
    or J times one year's drought flow ("2x1955"). A year counts when each of its months has the
    site's `min_day_share` of its days. A record without days is capped month by month.
    """
    return capped_record(record, intake, pondage_days).at(Step.ANNUAL)


def capped_record(record: Record, intake: str, pondage_days: int = 1) -> Record:
    """The record's finest values, averaged over the pond's days and then capped."""
    if not 1 <= pondage_days <= _LONGEST_PONDAGE:
        raise InvalidInputError(
            f"A pondage of {pondage_days} days cannot be used. Give 1 (none) to {_LONGEST_PONDAGE}."
        )
    step = record.own_step
    if step is Step.ANNUAL or (step is not Step.DAILY and pondage_days > 1):
        needs = "pondage needs daily" if pondage_days > 1 else "usable flow needs daily or monthly"
        raise InvalidInputError(
            f'Site "{record.site}" has only {step} values, and {needs} ones. Give a finer record.'
        )
    series = record.given(step)
    months = calendar.month_of_day(calendar.first_days(series.periods, step))
    caps = intakes(record, intake, calendar.year_of(months, record.settings.year_start))
    flows = np.minimum(_ponded(series, pondage_days), caps)
    known = ~np.isnan(flows)
    capped = trusted_series(step, series.periods[known], flows[known])
    blank = Record(record.site, record.settings, nameplate=record.nameplate)
    return blank.with_series(capped)


def intakes(record: Record, intake: str, years: Ints) -> Floats:
    """The intake in each of these years; NaN where it is the year's own and the year lacks days."""
    intake = check_intake(intake)
    if re.fullmatch(_NUMBER, intake):
        return np.full(years.size, float(intake))
    days = daily_years(record, f"the intake {intake}")
    if intake in DURATION_DAYS:
        own = days.duration_flows([DURATION_DAYS[intake]])[:, 0]
    else:
        own = days.drought_flows()
    if "x" not in intake:
        rows = np.minimum(np.searchsorted(days.years, years), own.size - 1)
        return np.where(days.years[rows] == years, own[rows], np.nan)
    multiple, year = intake.split("x")
    if int(year) not in days.years:
        nearest = days.years[np.argmin(np.abs(days.years - int(year)))]
        raise InvalidInputError(
            f'Site "{record.site}" lacks too many days of {year} to give its drought flow. '
            f"Name a whole year, as in {multiple}x{nearest}."
        )
    return np.full(years.size, float(multiple) * own[days.years == int(year)][0])


def check_intake(intake: str) -> str:
    """The intake in its one spelling, or an error that lists the forms."""
    match = _INTAKE.fullmatch(intake.strip().lower()) if len(intake) <= 40 else None
    if not match or not 0 < float(match["number"] or 1) <= LARGEST_FLOW:
        raise InvalidInputError(
            f"{intake!r:.40} is not an intake. Give a flow above zero such as 120; 3-month, "
            "6-month, 9-month or drought for each year's own; or 2x1955 for twice the drought "
            "flow of 1955."
        )
    return re.sub(r"\s*[x×]\s*", "x", match[0])


def _ponded(series: Series, days: int) -> Floats:
    """The mean of each day and the known days just before it: a pond holds only past inflow."""
    if days == 1:
        return series.flows
    offsets = series.periods - series.periods[0]
    flows = np.full(offsets[-1] + days, np.nan)
    flows[offsets + days - 1] = series.flows
    return mean_of_known(sliding_window_view(flows, days)[offsets], axis=1)
