"""Dates as whole numbers, and their spelling as text.

A year is its number, a month is `12 * year + month - 1`, and a day is counted from 1970-01-01.
A week is `52 * year + week - 1`: weeks are counted from 1 January, and the 52nd also takes the
year's last day or two, so that no water is lost or doubled.
A year that does not start in January is named for the calendar year in which it ends.
"""

import re
from collections.abc import Sequence
from enum import StrEnum
from typing import TypeVar

import numpy as np

from forebay_core.arrays import Ints
from forebay_core.errors import InvalidInputError

MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)

JANUARY = 0
"""As `calendar_month` counts."""

DAYS_A_WEEK, DAYS_A_YEAR = 7, 365.2425

Whole = TypeVar("Whole", int, Ints)


class Step(StrEnum):
    """The period that one value covers, finest first."""

    DAILY = "daily"
    WEEKLY = "weekly"
    MONTHLY = "monthly"
    ANNUAL = "annual"


PERIOD_NAMES = {Step.DAILY: "day", Step.WEEKLY: "week", Step.MONTHLY: "month", Step.ANNUAL: "year"}
PERIODS_A_YEAR = {Step.WEEKLY: 52, Step.MONTHLY: 12, Step.ANNUAL: 1}

_NUMPY_TYPE = {Step.DAILY: "M8[D]", Step.MONTHLY: "M8[M]", Step.ANNUAL: "M8[Y]"}
_NUMPY_EPOCH = {Step.DAILY: 0, Step.MONTHLY: 1970 * 12, Step.ANNUAL: 1970}
_STEP_BY_LENGTH = {10: Step.DAILY, 8: Step.WEEKLY, 7: Step.MONTHLY, 4: Step.ANNUAL}
_SHAPES = {
    Step.WEEKLY: b"9999-W99\n",
    Step.DAILY: b"9999-99-99\n",
    Step.MONTHLY: b"9999-99\n",
    Step.ANNUAL: b"9999\n",
}
_DIGITS_AS_NINES = bytes.maketrans(b"012345678", b"9" * 9)
_DATE = re.compile(r"(?!0000)[0-9]{4}(-W[0-9]{2}|(-[0-9]{2}){0,2})")


def step_of(date: str) -> Step:
    """The step that a date's spelling implies: 1931, 1931-01, 1931-W02 or 1931-01-15."""
    if not isinstance(date, str) or not _DATE.fullmatch(date):
        raise _not_a_date(date)
    return _STEP_BY_LENGTH[len(date)]


def parse_dates(dates: Sequence[str], step: Step) -> Ints:
    """The periods of dates that all have the given step."""
    for date in () if _all_spelt_as(step, dates) else dates:
        if step_of(date) is not step:
            raise InvalidInputError(
                f"{date} stands among {step} dates. Send each step as a series of its own."
            )
    if step is Step.WEEKLY:
        return np.array([_parse_week(date) for date in dates], dtype=np.int64)
    try:
        return np.array(dates, dtype=_NUMPY_TYPE[step]).astype(np.int64) + _NUMPY_EPOCH[step]
    except ValueError:
        raise _not_a_date(next(date for date in dates if not _exists(date))) from None


def format_dates(periods: Ints, step: Step) -> tuple[str, ...]:
    if step is Step.WEEKLY:
        return tuple(f"{week // 52:04d}-W{week % 52 + 1:02d}" for week in periods.tolist())
    return tuple((periods - _NUMPY_EPOCH[step]).astype(_NUMPY_TYPE[step]).astype(str).tolist())


def parse_month(date: str) -> int:
    if not isinstance(date, str) or not _DATE.fullmatch(date) or len(date) != 7:
        raise InvalidInputError(f"{date!r:.40} is not a month. Write it as 2020-02.")
    return int(parse_dates([date], Step.MONTHLY)[0])


def format_month(month: int) -> str:
    return f"{month // 12:04d}-{month % 12 + 1:02d}"


def format_day(day: int) -> str:
    return format_dates(np.array([day]), Step.DAILY)[0]


def parse_origin(date: str) -> int:
    """The last day known. A month stands for its last day."""
    if not isinstance(date, str) or not _DATE.fullmatch(date) or len(date) not in (7, 10):
        raise InvalidInputError(
            f"{date!r:.40} is not a month or a day. Write it as 2020-02 or 2020-02-15."
        )
    period = int(parse_dates([date], step := step_of(date))[0])
    return period if step is Step.DAILY else last_day_of(period)


def month_number(month: int | str) -> int:
    """1 to 12, from that number or from at least three letters of the month's name."""
    text = str(month).strip().lower()
    for number, name in enumerate(MONTH_NAMES, start=1):
        if text.lstrip("0") == str(number) or (len(text) >= 3 and name.lower().startswith(text)):
            return number
    raise InvalidInputError(
        f"{month!r:.40} is not a month. Give a number from 1 to 12, or a name such as oct."
    )


def month_of(year: Whole, number: int | Whole = 1) -> Whole:
    """The month with this number, 1 to 12, in a calendar year."""
    return 12 * year + number - 1


def calendar_month(month: Whole) -> Whole:
    """0 for January to 11 for December: the index into anything that is kept by month."""
    return month % 12


def month_name(month: int) -> str:
    return MONTH_NAMES[calendar_month(month)]


def months_until(month: Whole, other: int | Whole) -> Whole:
    """0 to 11: how long after `month` the calendar month of `other` next comes."""
    return (other - month) % 12


def months_apart(months: Ints, other: int | Ints) -> Ints:
    """0 to 6: between two calendar months, the shorter way round the year."""
    ahead = months_until(months, other)
    return np.minimum(ahead, 12 - ahead)


def months_of(years: range, year_start: int = 1) -> range:
    return range(first_month_of(years.start, year_start), first_month_of(years.stop, year_start))


def years_of(months: range, year_start: int = 1) -> range:
    """The years that a run of months touches."""
    return range(year_of(months.start, year_start), year_of(months.stop - 1, year_start) + 1)


def last_day_of(month: int) -> int:
    return int(first_day_of(np.array(month + 1))) - 1


def first_day_of(months: Ints) -> Ints:
    return (months - _NUMPY_EPOCH[Step.MONTHLY]).astype("M8[M]").astype("M8[D]").astype(np.int64)


def month_of_day(days: Ints) -> Ints:
    return days.astype("M8[D]").astype("M8[M]").astype(np.int64) + _NUMPY_EPOCH[Step.MONTHLY]


def day_of_month(days: Ints) -> Ints:
    """1 to 31."""
    return days - first_day_of(month_of_day(days)) + 1


def same_day_before(day: int | Ints, years: Ints) -> Ints:
    """The day's date so many years earlier. 29 February becomes 1 March."""
    month = month_of_day(np.array(day))
    return first_day_of(month - 12 * years) + day - first_day_of(month)


def days_in(months: Ints) -> Ints:
    return first_day_of(months + 1) - first_day_of(months)


def week_of_day(days: Ints) -> Ints:
    years = month_of_day(days) // 12
    return 52 * years + np.minimum((days - first_day_of(12 * years)) // 7, 51)


def first_days(periods: Ints, step: Step, year_start: int = 1) -> Ints:
    if step is Step.WEEKLY:
        return first_day_of(periods // 52 * 12) + 7 * (periods % 52)
    if step is Step.ANNUAL:
        return first_day_of(first_month_of(periods, year_start))
    return first_day_of(periods) if step is Step.MONTHLY else periods


def days_covered(periods: Ints, step: Step, year_start: int) -> Ints:
    return first_days(periods + 1, step, year_start) - first_days(periods, step, year_start)


def last_ended(day: int, step: Step, year_start: int = 1) -> int:
    """The last period that is over when `day` ends."""
    tomorrow = np.array(day + 1)
    if step is Step.DAILY:
        return day
    if step is Step.WEEKLY:
        return int(week_of_day(tomorrow)) - 1
    month = int(month_of_day(tomorrow))
    return (month if step is Step.MONTHLY else year_of(month, year_start)) - 1


def year_of(month: Whole, year_start: int = 1) -> Whole:
    """The name of the year that holds `month`: October 2020 is in 2021 if years start then."""
    return (month + (13 - year_start) % 12) // 12


def first_month_of(year: Whole, year_start: int) -> Whole:
    return 12 * year - (13 - year_start) % 12


def _parse_week(date: str) -> int:
    year, week = int(date[:4]), int(date[6:])
    if not 1 <= week <= 52:
        raise InvalidInputError(
            f"{date} is not a week. A year has 52, and the last takes its remaining days: join a "
            "53rd to the 52nd, as reading it from a file does."
        )
    return 52 * year + week - 1


def _all_spelt_as(step: Step, dates: Sequence[str]) -> bool:
    """All at once, since a server's other calls wait while it checks a load date by date."""
    try:
        text = "\n".join([*dates, ""]).encode()
    except (TypeError, UnicodeError):
        return False
    shape = _SHAPES[step]
    return text.translate(_DIGITS_AS_NINES) == shape * len(dates) and b"0000" not in text


def _exists(date: str) -> bool:
    try:
        np.datetime64(date)
    except ValueError:
        return False
    return True


def _not_a_date(date: object) -> InvalidInputError:
    return InvalidInputError(
        f"{date!r:.40} is not a date. Write a year, month or day as 1931, 1931-01 or 1931-01-15."
    )
