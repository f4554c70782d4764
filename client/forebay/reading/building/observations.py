"""Observations, as the agencies' formats yield them one by one, into records."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from forebay.reading import DecimalMark, Reading, ReadOptions
from forebay.reading.building.nameplates import Mention
from forebay.reading.building.records import Rows, build_records
from forebay.reading.source import Source, quoted
from forebay.reading.values.cells import Cells
from forebay.reading.values.dates import read_dates
from forebay.reading.values.numbers import read_numbers
from forebay_core.wording import counted


class Observation(NamedTuple):
    """One flow, still as the file writes it."""

    line: int
    site: str
    date: str
    flow: str
    unit: str
    flag: str = ""
    series: str = ""
    is_reading: bool = False
    """Of an instant, and not a period's mean."""


class NotFlow(NamedTuple):
    """A value of something else, such as a level."""

    what: str


Found = Observation | NotFlow | Mention
"""What an agency's format yields as it goes through a file."""


def reading_of(
    source: Source,
    found: Iterable[Found],
    options: ReadOptions,
    usual: DecimalMark | None = ".",
) -> Reading:
    """The records of all that was found in a file. `usual` is the agency's decimal mark."""
    observations = []
    mentions: dict[Mention, None] = {}
    others: Counter[str] = Counter()
    for each in found:
        if isinstance(each, NotFlow):
            others[each.what] += 1
        elif isinstance(each, Mention):
            mentions[each] = None
        else:
            observations.append(each)
    count, observations = len(observations), _without_spare_readings(observations)
    if count > len(observations):
        others["instantaneous values"] = count - len(observations)
    kinds = ", ".join(map(quoted, list(others)[:8]))
    if not observations:
        raise source.error(
            f"there are no mean flows{f', only {kinds}' if others else ''}. "
            "Download the daily or monthly mean discharge."
        )
    if others:
        source.notes.append(
            f"Left out {counted(others.total(), 'value')} other than mean flows: {kinds}."
        )
    numbers, *texts, _ = zip(*observations, strict=True)
    lines = np.array(numbers, dtype=np.int64)
    sites, stamps, flows, units, flags, series = (Cells.of(column, lines) for column in texts)
    rows = Rows(
        sites=sites,
        dates=read_dates(source, stamps, options.date_order),
        flows=read_numbers(source, flows, options.decimal, usual),
        units=units,
        flags=flags,
        series=series,
        mentions=mentions,
    )
    records = build_records(source, rows, options.unit)
    return Reading(records, tuple(source.notes), names_sites=True)


def _without_spare_readings(observations: list[Observation]) -> list[Observation]:
    """An agency's own means outrank its readings, and a reading with no time is of no use."""
    with_means = {each.site for each in observations if not each.is_reading and each.flow}
    return [
        each
        for each in observations
        if not each.is_reading or (each.site not in with_means and ":" in each.date)
    ]
