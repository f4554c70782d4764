"""The time of day after a date, and stamps that are local midnights written in UTC."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from forebay.reading.source import Source, quoted
from forebay.reading.values.cells import Cells
from forebay_core.arrays import Bools, Ints
from forebay_core.records import calendar

HOUR = 3600
DAY = 24 * HOUR
LONGEST_STAMP = 64

_CLOCK = (
    r"(?P<hour>\d\d?(?=:)|\d\d)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\b\.?)?"
)
_ZONE = r"\s*(?P<zone>[a-z]{1,5})?\s*(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?"
_TIME = re.compile(rf"(?:[t_/-]|,?\s+)?(?:{_CLOCK})?{_ZONE}", re.IGNORECASE)
TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?")
"""As it stands in a cell of its own."""
_PACKED_DAY = r"(?:1[89]|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d"
# Digits with no colon are a time only after what is plainly a whole day.
_TIME_START = re.compile(
    r"(?:t|,?\s+|_)(?=\d\d?:\d\d)|(?<=\d)t(?=\d\d)"
    rf"|(?<=^{_PACKED_DAY})[ /_-]?(?=[0-2]\d(?:[0-5]\d){{0,2}}(?!\d))"
    r"|(?:(?<=\d{4}[-/.]\d\d[-/.]\d\d)|(?<=\d[-/.]\d{4})|(?<=\d[a-z]{3}\d{4})),?\s+(?=\d{4}\b)"
    r"|(?<=\d{4}-\d\d-\d\d)(?=(?:z|[+-]\d\d:\d\d)$)",
    re.IGNORECASE,
)
_SUMMER_ZONE = re.compile(r".+dt|[cewm]est|bst|mesz|brst")
_UTC_NAMES = ("z", "utc", "gmt")
_EARLIEST_MIDNIGHT = 10 * HOUR
"""In UTC, of the zone furthest east."""
_SHORTEST_MONTH = 28


@dataclass(frozen=True)
class Times:
    """For each row, in seconds: its time on its own clock, and that clock's lead over UTC."""

    seconds: Ints
    offsets: Ints
    """A zone given by name counts only its summer hour."""
    zoned: Bools

    def at(self, rows: Ints | slice) -> "Times":
        return Times(self.seconds[rows], self.offsets[rows], self.zoned[rows])


@dataclass(frozen=True)
class Stamps(Cells):
    """A column of stamps whose `texts` are only their days, which spares a string for each row."""

    times: Cells
    gap: str
    """What stood between the two, if it is part of neither."""

    def __getitem__(self, row: int) -> str:
        return self.gap.join(filter(None, (super().__getitem__(row), self.times[row])))

    def select(self, rows: Bools) -> "Stamps":
        days = super().select(rows)
        return Stamps(days.texts, days.codes, days.lines, self.times.select(rows), self.gap)


def stamps_of_bytes(cells: NDArray[np.bytes_], lines: Ints) -> Stamps | None:
    """As `Cells.of_bytes`, if each cell has its time, or none, where the first has one."""
    day, time = day_and_time(cells[0].decode())
    letters = cells.view(np.uint8).reshape(cells.size, -1)
    if not time or letters.max() > 127:
        return None
    gap = time[0] if time[0] in " T" else ""
    if gap and not ((between := letters[:, len(day)].copy()) == ord(gap))[between != 0].all():
        return None
    times = Cells.of_bytes(_in_words(letters[:, len(day + gap) :]), lines)
    if not _are_times(times, day, gap):
        return None
    days = Cells.of_bytes(_in_words(letters[:, : len(day)]), lines)
    return Stamps(days.texts, days.codes, lines, times, gap)


def _in_words(letters: NDArray[np.uint8]) -> NDArray[np.bytes_]:
    """Each row of letters as bytes, padded to a multiple of eight."""
    width = letters.shape[1]
    return letters.view(f"S{width}")[:, 0].astype(f"S{width + -width % 8}")


def _are_times(cells: Cells, day: str, gap: str) -> bool:
    return all(day_and_time(day + gap + text)[0] == day for text in cells.texts if text)


def day_and_time(text: str) -> tuple[str, str]:
    """The stamp cut in two. The time keeps its separator, and is empty if there is none."""
    if len(text) <= len("2020-01-31") and ":" not in text and not text.isdigit():
        return text, ""  # As most are, which spares them the search.
    start = _TIME_START.search(text) if len(text) <= LONGEST_STAMP else None
    if start is None or not _TIME.fullmatch(text, start.start()):
        return text, ""
    return text[: start.start()], text[start.start() :]


def zone_of(time: str) -> str:
    """The "-05:00" or "Z" that ends a time, or nothing."""
    found = _TIME.fullmatch(time)
    starts = [found.start(name) for name in ("zone", "sign") if found[name]] if found else []
    return time[min(starts) :] if starts else ""


def days_and_times(stamps: Cells) -> tuple[Cells, Cells]:
    """A column of stamps as two. Years of readings have few distinct days, and few times."""
    if isinstance(stamps, Stamps):
        return Cells(stamps.texts, stamps.codes, stamps.lines), stamps.times
    texts, places = stamps.texts, np.arange(len(stamps.texts))
    halves = _cut_alike(texts, places)
    if halves is None:
        days, times = zip(*map(day_and_time, texts), strict=True)
        halves = Cells.of(days, places), Cells.of(times, places)
    first, second = (Cells(each.texts, each.codes[stamps.codes], stamps.lines) for each in halves)
    return first, second


def _cut_alike(texts: list[str], places: Ints) -> tuple[Cells, Cells] | None:
    """The quick way, for stamps that are all laid out like the first."""
    day, time = day_and_time(texts[0])
    if not time:
        return None
    if max(map(len, texts)) > LONGEST_STAMP or not all(map(str.isascii, texts)):
        return None
    if (stamps := stamps_of_bytes(np.array(texts, dtype=np.bytes_), places)) is not None:
        return days_and_times(stamps)
    if not time.startswith(" ") or " " in day:
        return None
    days, times = (Cells.of([text.partition(" ")[at] for text in texts], places) for at in (0, 2))
    return (days, times) if _are_times(times, day, " ") else None


def read_times(source: Source, cells: Cells) -> Times:
    found = []
    for text in cells.texts:
        match = _TIME.fullmatch(text)
        parts = match.groupdict("") if match else {}
        hour, minute, second, hours, minutes = (
            int(parts.get(name) or 0) for name in ("hour", "minute", "second", "hours", "minutes")
        )
        if parts.get("half") and hour <= 12:
            hour = hour % 12 + (12 if parts["half"] in "pP" else 0)
        seconds = hour * HOUR + minute * 60 + second
        if match is None or seconds > DAY or minute > 59:
            raise source.error(
                f"{quoted(text)} is not a time of day. Write it as 14:30.", cells.line_of(text)
            )
        offset = (hours * HOUR + minutes * 60) * (-1 if parts["sign"] == "-" else 1)
        if not parts["sign"] and _SUMMER_ZONE.fullmatch(parts["zone"].lower()):
            offset = HOUR
        found.append((seconds, offset, bool(parts["zone"] or parts["sign"])))
    each = np.array(found, dtype=np.int64).T
    return Times(each[0].copy(), each[1].copy(), each[2].astype(bool)).at(cells.codes)


def local_midnights(source: Source, stamps: Cells, days: Ints, times: Times) -> Ints | None:
    """The days that the stamps begin, if they are one zone's midnights in another's time."""
    is_western = times.offsets[0] < 0 and (times.seconds - times.offsets == DAY).all()
    if is_western and days.min() < days.max() and (calendar.day_of_month(days + 1) == 1).all():
        source.notes.append(
            f"The stamps were read as midnights in UTC: {quoted(stamps[0])} begins "
            f"{calendar.format_day(days[0] + 1)}. Write plain dates if that is wrong."
        )
        return days + 1
    is_late = (times.seconds >= _EARLIEST_MIDNIGHT) & (times.seconds < DAY)
    if not is_late.any() or days.min() == days.max() or times.offsets.any():
        return None
    clocks = np.flatnonzero(np.bincount(times.seconds))
    if (clocks % (HOUR // 4)).any():
        return None
    example = int(np.argmax(is_late))
    zone = _TIME.fullmatch(day_and_time(stamps[example])[1])
    is_utc = zone is not None and bool(zone["sign"] or (zone["zone"] or "").lower() in _UTC_NAMES)
    # Summer time moves a local midnight by an hour, which no habit of stamping does.
    has_summer = clocks.size == 2 and clocks[1] - clocks[0] in (HOUR, DAY - HOUR)
    is_evening = clocks[-1] > DAY // 2
    if not (has_summer or (is_utc and is_evening)):
        return None
    moved = days + is_late
    is_monthly = np.ptp(moved) >= _SHORTEST_MONTH and (calendar.day_of_month(moved) == 1).all()
    # An earlier pair of hours could as well be a morning's reading in the Americas.
    is_daily = has_summer and clocks[-1] >= 22 * HOUR and (is_utc or clocks[0] == 0)
    if is_monthly or is_daily:
        source.notes.append(
            f"The stamps were read as local midnights written in UTC: {quoted(stamps[example])} "
            f"begins {calendar.format_day(moved[example])}. Write plain dates if that is wrong."
        )
        return moved
    if is_utc and (has_summer or clocks.size == 1):
        source.notes.append(
            f"Stamps such as {quoted(stamps[example])} keep their dates in UTC. If they are local "
            "midnights, each is a day early: write them as plain local dates."
        )
    return None
