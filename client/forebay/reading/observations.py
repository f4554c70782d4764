"""Observations, as the agencies' formats yield them one by one, into records."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from forebay.reading import DecimalMark, Reading, ReadOptions
from forebay.reading.cells import Cells
from forebay.reading.dates import Dates, read_dates
from forebay.reading.nameplates import Mention
from forebay.reading.numbers import read_numbers
from forebay.reading.records import Rows, build_records, rows_of_each
from forebay.reading.source import Source, counted, quoted
from forebay_core.arrays import Ints

_TIME = re.compile(r"\d\d?:\d\d")


class Observation(NamedTuple):
    """One flow, still as the file writes it."""

    line: int
    site: str
    date: str
    flow: str
    unit: str
    flag: str = ""
    series: str = ""


class NotFlow(NamedTuple):
    """A value of something else, such as a level."""

    what: str


Found = Observation | NotFlow | Mention
"""What an agency's format yields as it goes through a file."""


def reading_of(
    source: Source,
    found: Iterable[Found],
    options: ReadOptions,
    usual: DecimalMark = ".",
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
    numbers, *texts = zip(*observations, strict=True)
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
    _require_one_value_a_day(source, rows, series, stamps)
    return Reading(build_records(source, rows), tuple(source.notes), names_sites=True)


def _require_one_value_a_day(source: Source, rows: Rows, series: Cells, stamps: Cells) -> None:
    timed = stamps.where(_TIME.search) & ~np.isnan(rows.flows)
    if not timed.any():
        return
    for own in rows_of_each(pd.factorize(rows.sites.codes * len(series.texts) + series.codes)[0]):
        if (pair := _two_times_of_a_day(rows.dates, stamps, own[timed[own]])) is not None:
            raise source.error(
                f"site {quoted(rows.sites[pair[0]])} has flows at several times of a day "
                f"({quoted(stamps[pair[0]])} and {quoted(stamps[pair[1]])}). "
                "Download or export daily means.",
                int(stamps.lines[pair[1]]),
            )


def _two_times_of_a_day(dates: Dates, stamps: Cells, own: Ints) -> Ints | None:
    own = own[np.argsort(dates.periods[own], kind="stable")]
    places = np.flatnonzero((np.diff(dates.periods[own]) == 0) & (np.diff(stamps.codes[own]) != 0))
    return own[places[0] : places[0] + 2] if places.size else None
