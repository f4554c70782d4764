"""Dates in any common spelling into periods, each with its time of day if it has one."""

import datetime
import re
from calendar import monthrange
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forebay.reading import DateOrder
from forebay.reading.source import Source, quoted
from forebay.reading.values.cells import Cells
from forebay.reading.values.times import (
    LONGEST_STAMP,
    Stamps,
    Times,
    day_and_time,
    days_and_times,
    local_midnights,
    read_times,
)
from forebay.reading.values.words import folded, month_named
from forebay_core.arrays import Ints
from forebay_core.records.calendar import Step, format_dates, month_of

STEPS = tuple(Step)
WEEK_53 = len(STEPS)
"""Marks a 53rd week in `Dates.steps`. Its period is that of the 52nd, which it joins."""

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_DIGITS_AS_NINES = bytes.maketrans(b"012345678", b"999999999")
_EVIDENT = re.compile(
    r"(?P<date>\d{4}-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d)?)?)?)|\d{1,3}\.\d\d?|[A-Za-z]*", re.ASCII
)
"""The commonest cells, dates or not, which are spared the trial of every spelling."""
_WEEK = re.compile(r"(?!0000)([0-9]{4})[-/ ]?[Ww](0?[1-9]|[1-4][0-9]|5[0-3])")
_HINTS = (
    (
        re.compile(r"\d{5}([.,]\d+)?"),
        ", but may be a spreadsheet's count of days: format it as a date",
    ),
    (re.compile(r"\d{4}[.,]\d+"), ", but may be a year and its fraction"),
    (
        re.compile(r".{4,30}( (to|bis|au?|al|-|–) |(?<=\d{4})[-–](?=.{8})|/(?=\d{4}-)).{4,30}"),
        ", but may be a range of dates: keep only the period that it covers",
    ),
    (
        re.compile(r"[^\W\d]{3,9}"),
        ": if it is a month under its year, give the years a column of their own",
    ),
)
_YEAR_AND_FRACTION = re.compile(r"[12][0-9]{3}(\.[0-9]+)?")
_COUNT = re.compile(r"([0-9]{1,5})([.,][0-9]+)?")
_LATEST_YEAR = 2200
_MONTHS_THAT_SETTLE = 30
_WATER_YEAR = re.compile(r"wy[-_ ]?([0-9]{4})|([0-9]{4}) ?wy", re.IGNORECASE)
_TWO_YEARS = re.compile(r"(?:wy ?)?([0-9]{4}) ?[-/–_] ?([0-9]{2}|[0-9]{4})", re.IGNORECASE)
_ORNAMENTS = re.compile(
    r"^'|^\d\d:\d\d(?::\d\d)? "
    r"|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|(?<=\d)(?:st|nd|rd|th)\b"
    # A year that a spreadsheet has formatted as a number.
    r"|(?<=^\d{4})[.,]0{1,2}$|(?<=^[12])[,. ](?=\d{3}$)"
)
_PARTS = {
    "Y": r"(?P<year>\d{4})",
    "y": r"(?P<year>\d{4}|\d\d)",
    "m": r"(?P<month>\d\d?)",
    "M": r"(?P<month>\d\d)",
    "b": r"(?P<name>[a-z]{3,10})",
    "d": r"(?P<day>\d\d?)",
    "D": r"(?P<day>\d\d)",
    "e": r"(?P<first>\d\d?)",
    "f": r"(?P<second>\d\d?)",
    "-": r"[-/., ]{1,2}",
    "/": r"[-/ ]",
    "~": r"[-/., ]{0,2}",
    "C": r"(?=1[6-9]|2[01])",
    "+": r"[.m]",
}
# 1931.1 is left out: it may be a spreadsheet's 1931.10, or a fraction of a year.
_SPELLINGS = tuple(
    re.compile("".join(_PARTS[letter] for letter in spelling), re.ASCII)
    for spelling in (
        *("Y-m-d", "Y/m", "Y", "e-f-y", "m-Y", "Y+M", "CYMD", "CYM"),
        *("d~b~y", "b~y", "b~d-y", "Y~b", "Y~b~d"),
    )
)


@dataclass(frozen=True)
class Dates:
    steps: Ints
    """For each row, the place of its step in `STEPS`."""
    periods: Ints
    times: Times | None = None

    def at(self, rows: Ints) -> "Dates":
        times = None if self.times is None else self.times.at(rows)
        return Dates(self.steps[rows], self.periods[rows], times)

    def tiled(self, count: int) -> "Dates":
        """The dates of so many columns, one under another."""
        return self if count == 1 else self.at(np.tile(np.arange(self.steps.size), count))


class _Parts(NamedTuple):
    year: int
    month: int | None
    day: int | None
    has_century: bool
    may_swap: bool
    """Day and month are both numbers before the year, and were taken in that order."""


def looks_like_date(text: str) -> bool:
    if evident := _EVIDENT.fullmatch(text):
        return bool(evident["date"])
    return _split(text) is not None or bool(_WEEK.fullmatch(text) or water_year(text))


def is_past_its_month(date: str) -> bool:
    """Whether it is a day such as 2001-2-30, which a table has only to fill its rows."""
    late = re.fullmatch(r"([0-9]{4})-(0?[1-9]|1[0-2])-(29|3[012])", date)
    return late is not None and int(late[3]) > monthrange(int(late[1]), int(late[2]))[1]


def day_of_year(year: str, day: str) -> str:
    """The 2001-02-01 of 2001 and 32, or nothing if the year has no such day."""
    with suppress(ValueError):
        date = datetime.datetime.strptime(f"{year} {day}", "%Y %j").date()
        return date.isoformat() if date.year == int(year) else ""
    return ""


def is_day_count(text: str) -> bool:
    """Whether it could be a spreadsheet's count of days, and is too large for a year."""
    count = _COUNT.fullmatch(text)
    return count is not None and int(count[1]) > _LATEST_YEAR


def from_day_counts(source: Source, cells: Cells) -> Cells:
    """A workbook's dates that have lost their format, as dates again."""
    zero = source.day_zero
    if zero is None or not any(map(is_day_count, cells.texts)):
        return cells

    def as_date(text: str) -> str:
        count = _COUNT.fullmatch(text)
        if count is None:
            return text
        # Excel counts a 29 February 1900, which never was.
        days = int(count[1]) + (zero.year < 1900 and int(count[1]) < 60)
        return (zero + datetime.timedelta(days)).isoformat()

    example = next(filter(is_day_count, cells.texts))
    if sum(map(is_day_count, cells.texts)) == 1 and any(len(text) == 4 for text in cells.texts):
        raise source.error(
            f"{quoted(example)} is not a year like the others. Correct it.", cells.line_of(example)
        )
    source.notes.append(f"Dates were read as counts of days: {example} is {as_date(example)}.")
    return cells.rewritten(as_date)


def joined_dates(source: Source, years: Cells, months: Cells, days: Cells | None) -> Cells:
    """One column of dates, from columns of their parts."""

    def digits(cells: Cells, part: str, pattern: str) -> list[str]:
        texts = []
        for text in cells.texts:
            named = month_named(text) if part == "month" else None
            number = re.fullmatch(rf"({pattern})(?:[.,]0*)?", str(named or text))
            if not text:
                raise source.error(
                    f"the {part.split()[-1]} is empty. Fill it in on every row.",
                    cells.line_of(text),
                )
            if number is None:
                raise source.error(
                    f"{quoted(text)} is not a {part}. Correct it.", cells.line_of(text)
                )
            texts.append(number[1].replace(",", "").zfill(2))
        return [texts[code] for code in cells.codes.tolist()]

    parts = [digits(years, "four-digit year", r"\d,?\d{3}"), digits(months, "month", r"\d\d?")]
    if days is not None:
        parts.append(digits(days, "day", r"\d\d?"))
    return Cells.of(list(map("-".join, zip(*parts, strict=True))), years.lines)


def read_dates(
    source: Source, cells: Cells, order: DateOrder | None, finds_midnights: bool = True
) -> Dates:
    """Each row's period and time. Local midnights in UTC may become the days that they begin."""
    if not isinstance(cells, Stamps) and (plain := _iso_dates(cells)):
        return plain
    bare, clocks = days_and_times(_from_fractions(source, cells))
    dates = _without_times(source, _as_water_years(source, bare), order)
    if not any(clocks.texts):
        return dates
    times = read_times(source, clocks)
    if finds_midnights and (dates.steps == STEPS.index(Step.DAILY)).all():
        begun = local_midnights(source, cells, dates.periods, times)
        if begun is not None:
            return Dates(dates.steps, begun)
    return Dates(dates.steps, dates.periods, times)


def _from_fractions(source: Source, cells: Cells) -> Cells:
    """Months that are written as years and twelfths, as R's time series are, in plain spelling."""
    if len(cells.texts) < 3 or not all(map(_YEAR_AND_FRACTION.fullmatch, cells.texts)):
        return cells
    twelfths = np.array(cells.texts, dtype=float) * month_of(1, 1)
    if (
        max(map(len, cells.texts)) < len("2001.083")
        or np.abs(twelfths - twelfths.round()).max() > 0.01
    ):
        return cells
    source.notes.append("The dates are years and their fractions, and were read as months.")
    months = format_dates(twelfths.round().astype(np.int64), Step.MONTHLY)
    return cells.rewritten(dict(zip(cells.texts, months, strict=True)).__getitem__)


def water_year(text: str) -> str:
    """The year in which "WY2020" or "2019/20" ends, or nothing."""
    if named := _WATER_YEAR.fullmatch(text):
        return named[1] or named[2]
    pair = _TWO_YEARS.fullmatch(text)
    return end if pair and (end := f"{int(pair[1]) + 1:04d}").endswith(pair[2]) else ""


def _as_water_years(source: Source, cells: Cells) -> Cells:
    """2000-01 is a month if it stands alone, or beside any date that is no water year."""
    if not all(map(water_year, cells.texts)):
        return cells
    example = cells.texts[0]
    parts = _split(example)
    if len(cells.texts) == 1 and parts is not None and parts.month in range(1, 13):
        return cells
    source.notes.append(
        f"The dates are water years, named for the year they end in: {quoted(example)} is "
        f"{water_year(example)}. --year-start names their first month."
    )
    return cells.rewritten(water_year)


def _without_times(source: Source, cells: Cells, order: DateOrder | None) -> Dates:
    if plain := _iso_dates(cells):
        return plain
    if any(map(_WEEK.fullmatch, cells.texts)):
        return _weeks(source, cells)
    dates = {}
    for text in cells.texts:
        if (parts := _split(text)) is None:
            problem = f"{quoted(text)} is not a date" if text else "the date is empty"
            problem += next((hint for form, hint in _HINTS if form.fullmatch(text)), "")
            raise source.error(
                f"{problem}. Write a year, month or day as 1931, 1931-01 or 1931-01-15.",
                cells.line_of(text),
            )
        dates[text] = parts
    dates |= _with_centuries(source, cells, dates, order)
    month_first = (order or _evident_order(source, cells, dates)) == "mdy"
    found = []
    for text, (year, month, day, _, may_swap) in dates.items():
        try:
            swap = may_swap and month_first
            found.append(_period(year, day, month) if swap else _period(year, month, day))
        except ValueError:
            how = f" when read {'month' if month_first else 'day'} first" if may_swap else ""
            raise source.error(
                f"{quoted(text)} is not a day or month of the calendar{how}. Correct the date.",
                cells.line_of(text),
            ) from None
    steps, periods = np.array(found, dtype=np.int64).T
    return Dates(steps[cells.codes], periods[cells.codes])


def joined_weeks(source: Source, years: Cells, weeks: Cells) -> Dates:
    pairs = zip(years.codes.tolist(), weeks.codes.tolist(), strict=True)
    texts = [f"{years.texts[year]}-W{weeks.texts[week].lstrip('Ww')}" for year, week in pairs]
    return _weeks(source, Cells.of(texts, years.lines))


def _weeks(source: Source, cells: Cells) -> Dates:
    found = []
    for text in cells.texts:
        if (week := _WEEK.fullmatch(text)) is None:
            raise source.error(
                f"{quoted(text)} is not a week. Write each date of a weekly file as 1970-W01.",
                cells.line_of(text),
            )
        step = WEEK_53 if week[2] == "53" else STEPS.index(Step.WEEKLY)
        found.append((step, 52 * int(week[1]) + min(int(week[2]), 52) - 1))
    steps, periods = np.array(found, dtype=np.int64).T
    return Dates(steps[cells.codes], periods[cells.codes])


def _iso_dates(cells: Cells) -> Dates | None:
    """The quick way, for dates that are all like 1931-01-15, or all like 1931-01."""
    texts = cells.texts
    spelled = "\n".join([*texts, ""]).encode().translate(_DIGITS_AS_NINES)
    try:
        if spelled == b"9999-99-99\n" * len(texts):
            step, periods = Step.DAILY, np.array(texts, dtype="M8[D]").astype(np.int64)
        elif spelled == b"9999-99\n" * len(texts) and not all(map(water_year, texts)):
            months = np.array(texts, dtype="M8[M]").astype(np.int64)
            step, periods = Step.MONTHLY, months + month_of(1970, 1)
        else:
            return None
    except ValueError:
        return None  # The slower way names the impossible date and its line.
    if min(texts, default="") < "0001":
        return None
    return Dates(np.full(cells.codes.size, STEPS.index(step)), periods[cells.codes])


def _split(text: str) -> _Parts | None:
    if len(text) > LONGEST_STAMP:
        return None
    bare = day_and_time(" ".join(folded(text).split()))[0]
    bare = _ORNAMENTS.sub("", bare if bare.isascii() else re.sub("[年月日]", "-", bare).rstrip("-"))
    match = next(filter(None, (spelling.fullmatch(bare) for spelling in _SPELLINGS)), None)
    if match is None:
        return None
    parts = match.groupdict()
    if "name" in parts and month_named(parts["name"]) is None:
        return None
    month = month_named(parts.get("name", "")) or parts.get("month") or parts.get("second")
    day = parts.get("day") or parts.get("first")
    return _Parts(
        year=int(parts["year"]),
        month=None if month is None else int(month),
        day=None if day is None else int(day),
        has_century=len(parts["year"]) == 4,
        may_swap="first" in parts,
    )


def _with_centuries(
    source: Source, cells: Cells, dates: dict[str, _Parts], order: DateOrder | None
) -> dict[str, _Parts]:
    short = {text: parts for text, parts in dates.items() if not parts.has_century}
    if not short:
        return {}
    example, latest = next(iter(short)), datetime.date.today().year
    years = {text: latest - (latest - parts.year) % 100 for text, parts in short.items()}
    first, last = min(years.values()), max(years.values())
    # Years at both ends of the window are those of a record that starts before it.
    fits = last - first < 99
    if order is None or not fits:
        option = (
            f", or give --date-order dmy or mdy if the year comes last and all the years are "
            f"from {latest - 99} to {latest}"
        )
        raise source.error(
            f"{quoted(example)} has a two-digit year, so its century is unknown. "
            f"Save the file with four-digit years{option if fits else ''}.",
            cells.line_of(example),
        )
    source.notes.append(f"Two-digit years were read as {first} to {last}.")
    return {text: parts._replace(year=years[text]) for text, parts in short.items()}


def _evident_order(source: Source, cells: Cells, dates: dict[str, _Parts]) -> DateOrder | None:
    open_dates = {
        text: (parts.day or 0, parts.month or 0)
        for text, parts in dates.items()
        if parts.may_swap and parts.day != parts.month
    }
    for text, (first, second) in open_dates.items():
        if min(first, second) <= 12 < max(first, second):
            leading = "day" if first > 12 else "month"
            source.notes.append(f"Dates were read {leading} first, as {quoted(text)} must be.")
            return "dmy" if first > 12 else "mdy"
    # The other reading would give the first twelve days of January, year after year.
    for place in (0, 1) if len(open_dates) >= _MONTHS_THAT_SETTLE else ():
        if all(numbers[place] == 1 for numbers in open_dates.values()):
            source.notes.append("Dates were read as the first days of months, not as January's.")
            return "mdy" if place else "dmy"
    for text, numbers in open_dates.items():
        if max(numbers) <= 12:
            raise source.error(
                f"{quoted(text)} could have its day or its month first, and no other date "
                "settles it. Give --date-order dmy or --date-order mdy.",
                cells.line_of(text),
            )
    return None


def _period(year: int, month: int | None, day: int | None) -> tuple[int, int]:
    date = datetime.date(year, 1 if month is None else month, 1 if day is None else day)
    if month is None:
        return STEPS.index(Step.ANNUAL), year
    if day is None:
        return STEPS.index(Step.MONTHLY), month_of(year, month)
    return STEPS.index(Step.DAILY), date.toordinal() - _EPOCH
