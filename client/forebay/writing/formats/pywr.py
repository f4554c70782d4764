"""Pywr's wide CSV: a date, then a column of rates for each member."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, TextIO

import numpy as np

from forebay.writing.batches import bounding_days, slabs
from forebay.writing.cells import csv_text, joined_numbers
from forebay.writing.files import is_pipe_or_device, text_stream
from forebay_core.arrays import Ints
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step, first_day_of, format_dates, month_of_day
from forebay_core.records.units import is_a_rate, parse_unit

_LAST_YEAR_READ = 2261
"""Pywr holds dates as nanoseconds."""
_FEWEST_ROWS = 3
"""From fewer, Pywr cannot infer a frequency."""
_FLOAT_BYTES = 8


@dataclass(frozen=True)
class _Slab:
    """Some columns in the spool, stored a period at a time."""

    start: int
    row_bytes: int


def write(first: Traces, batches: Iterable[Traces], path: Path | None) -> list[str]:
    bounds = bounding_days(first)
    is_rate = np.array([is_a_rate(unit) for unit in first.reckoned_units])
    divisors = np.where(is_rate[:, None], 1, np.diff(bounds))
    days = _row_days(bounds, first.step)
    if len(days) < _FEWEST_ROWS:
        raise InvalidInputError(
            f"Pywr cannot tell the step of fewer than {_FEWEST_ROWS} days. Ask for more days, or "
            "use another format."
        )
    dates = format_dates(days, Step.DAILY)
    periods = np.searchsorted(bounds, days, side="right") - 1
    # Members come one after another, yet each row needs them all. The system's own temporary
    # folder may be in memory, so they wait beside the output.
    folder = None if path is None or is_pipe_or_device(path) else path.resolve().parent
    with text_stream(path) as stream, TemporaryFile(dir=folder) as spool:
        spooled, members = [], 0
        for flows in slabs(first, batches):
            spooled.append(_Slab(spool.tell(), _FLOAT_BYTES * len(flows) * len(first.sites)))
            spool.write((flows / divisors).transpose(2, 0, 1).tobytes())
            members += len(flows)
        numbers = range(first.first_member, first.first_member + members)
        stream.writelines(_heading(first.sites, numbers))
        for date, period in zip(dates, periods.tolist(), strict=True):
            _write_row(date, period, spool, spooled, stream)
    return list(_notes(first, int(dates[-1][:-6])))


def _row_days(bounds: Ints, step: Step) -> Ints:
    """Pywr needs even steps. The 52nd week is long, and its years start only in January."""
    months = np.arange(*month_of_day(bounds[[0, -1]]))
    if step in (Step.MONTHLY, Step.ANNUAL) and len(months) >= _FEWEST_ROWS:
        return first_day_of(months)
    return np.arange(bounds[0], bounds[-1])


def _heading(sites: tuple[str, ...], members: range) -> Iterator[str]:
    """Several sites get the three lines of a pandas MultiIndex, so Pywr can pick one by name."""
    if len(sites) > 1:
        names = "".join(f",{csv_text(site)}" for site in sites)
        lines = {
            "site": (names for _ in members),
            "member": (f",{member}" * len(sites) for member in members),
            "date": ("," * len(sites) for _ in members),
        }
    else:
        lines = {"date": (f",{member}" for member in members)}
    for name, cells in lines.items():
        yield name
        yield from cells
        yield "\n"


def _write_row(
    date: str, period: int, spool: IO[bytes], spooled: list[_Slab], stream: TextIO
) -> None:
    stream.write(date)
    for slab in spooled:
        spool.seek(slab.start + period * slab.row_bytes)
        stream.write("," + joined_numbers(np.frombuffer(spool.read(slab.row_bytes))))
    stream.write("\n")


def _notes(first: Traces, last_year: int) -> Iterator[str]:
    for unit in dict.fromkeys(first.reckoned_units):
        if unit is None:
            yield (
                "Flows with no unit are amounts, so each was divided by its days to give Pywr a "
                "rate. If they are rates already, name their unit with --unit."
            )
        elif not parse_unit(unit).is_rate:
            own = "the sum's unit" if first.terms_unit else unit
            yield f"Pywr takes rates, so flows in {own} were written in {own} a day."
    if last_year > _LAST_YEAR_READ:
        yield (
            f"Pywr reads no date after {_LAST_YEAR_READ}, and these run to {last_year}. "
            "Ask for more members of fewer years."
        )
