"""Values so far out that one would decide any mean that held it, or an outlook's origin."""

import numpy as np

from forebay_core.arrays import plain
from forebay_core.records.calendar import Step, first_days, format_dates, format_day
from forebay_core.records.record import Record
from forebay_core.screening.rules import MOST_STRAYS, far_above

_WILD = 10.0
"""Times the size of all the rest. A doubt starts well under it, where real floods still reach."""
_ONE_IN = 13
"""Under a month a year, so that a short wet season is never left out."""
_LIFETIME_DAYS = 90 * 365
"""A gauge may be reopened after decades, but a longer gap is a slip in the century."""


def without_wild_values(record: Record) -> Record:
    """The record less its wild values; the same object if it has none."""
    for series in map(record.given, Step):
        if (rows := far_above(series, _WILD, _ONE_IN)[0]).size:
            record = record.with_series(series.without(series.periods[rows]))
    return record


def wild_notes(record: Record, left_out_of: str) -> list[str]:
    """For each step that has wild values, a note that they are left out of something."""
    notes = []
    for series in map(record.given, Step):
        if (rows := far_above(series, _WILD, _ONE_IN)[0]).size:
            (date,) = format_dates(series.periods[rows[:1]], series.step)
            more = f", with {rows.size - 1} more like it" if rows.size > 1 else ""
            notes.append(
                f"The value for {date}, {plain(series.flows[rows[0]], 12)}, is over {_WILD:g} "
                f"times the rest of the record, and is left out of {left_out_of}{more}. The model "
                "still learns from it, so correct or withdraw it if it is wrong."
            )
    return notes


def first_stray_day(record: Record) -> int | None:
    """Where a last few values start that are dated a lifetime after all the rest, at any step."""
    start = record.settings.year_start
    ends = [first_days(record.given(s).periods[-2 * MOST_STRAYS :], s, start) for s in Step]
    days = np.sort(np.concatenate(ends))[-2 * MOST_STRAYS :]
    leaps = np.flatnonzero(np.diff(days) > _LIFETIME_DAYS) + 1
    leaps = leaps[leaps >= MOST_STRAYS]
    return int(days[leaps[0]]) if leaps.size else None


def stray_notes(record: Record) -> list[str]:
    if (day := first_stray_day(record)) is None:
        return []
    return [
        f"What is dated from {format_day(day)} on lies a lifetime after the rest of the record, "
        "and is left out. Withdraw it if the date is wrong, or give --origin to start from it."
    ]
