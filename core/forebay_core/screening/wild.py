"""Values so far out that one of them would decide any mean or baseline that held it."""

from forebay_core.arrays import plain
from forebay_core.records.calendar import Step, format_dates
from forebay_core.records.record import Record
from forebay_core.screening.rules import far_above

_WILD = 10.0
"""Times the size of all the rest. A doubt starts well under it, where real floods still reach."""


def without_wild_values(record: Record) -> Record:
    """The record less its wild values; the same object if it has none."""
    for series in map(record.given, Step):
        if (rows := far_above(series, _WILD)[0]).size:
            record = record.with_series(series.without(series.periods[rows]))
    return record


def wild_notes(record: Record, left_out_of: str) -> list[str]:
    """For each step that has wild values, a note that they are left out of something."""
    notes = []
    for series in map(record.given, Step):
        if (rows := far_above(series, _WILD)[0]).size:
            (date,) = format_dates(series.periods[rows[:1]], series.step)
            more = f", with {rows.size - 1} more like it" if rows.size > 1 else ""
            notes.append(
                f"The value for {date}, {plain(series.flows[rows[0]], 12)}, is over {_WILD:g} "
                f"times the rest of the record, and is left out of {left_out_of}{more}. The model "
                "still learns from it, so correct or withdraw it if it is wrong."
            )
    return notes
