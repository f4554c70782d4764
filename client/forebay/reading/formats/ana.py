"""Hidroweb, of Brazil's Agência Nacional de Águas: a row a month, with a column a day."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from forebay.reading import Reading, ReadOptions
from forebay.reading.building.observations import NotFlow, Observation, reading_of
from forebay.reading.source import Source, quoted
from forebay.reading.tables.named_rows import Row, has_header, named_rows
from forebay.reading.values.cells import Cells
from forebay.reading.values.dates import STEPS, read_dates
from forebay_core.records.calendar import Step, days_in, format_month, month_of_day
from forebay_core.wording import counted

_OTHER_TABLES = {"cota01": "water level", "chuva01": "rainfall"}
_STATION = re.compile(r"[0-9]+(\W[0-9]{3})*")
_FIRST_OF_MONTH_IN_US_ORDER = re.compile(r"\d\d?[/.-]0?1[/.-]")


def recognises(source: Source) -> bool:
    return has_header(source, _is_header)


def read(source: Source, options: ReadOptions) -> Reading:
    return reading_of(source, _observations(source, options), options, usual=",")


def _is_header(names: Collection[str]) -> bool:
    return "estacaocodigo" in names and any(name in names for name in ("vazao01", *_OTHER_TABLES))


def _observations(source: Source, options: ReadOptions) -> Iterator[Observation | NotFlow]:
    rows = []
    for row in named_rows(source, _is_header):
        if "vazao01" in row.places:
            rows.append(row)
        yield from (NotFlow(what) for name, what in _OTHER_TABLES.items() if name in row.places)
    if not rows:
        return
    source.notes.append("The file names no unit. Hidroweb's flows are in m3/s.")
    impossible = 0
    for row, month in _best_rows(source, rows, _months(source, rows, options)):
        site, length = _station(source, row), int(days_in(np.array(month)))
        impossible += sum(bool(row.get(f"vazao{day}")) for day in range(length + 1, 32))
        hour = "" if row.code("mediadiaria") == "1" else row.get("hora").rpartition(" ")[2]
        for day in range(1, length + 1):
            date = f"{format_month(month)}-{day:02} {hour if ':' in hour else ''}"
            flow, flag = row.get(f"vazao{day:02}"), row.code(f"vazao{day:02}status")
            yield Observation(row.line, site, date, flow, "m3/s", flag)
    if impossible:
        source.notes.append(f"Skipped {counted(impossible, 'value')} past the end of a month.")


def _station(source: Source, row: Row) -> str:
    code = row.code("estacaocodigo")
    if not _STATION.fullmatch(code):
        raise source.error(f"{quoted(code)} is not a station code. Write its digits.", row.line)
    return re.sub(r"\D", "", code)


def _months(source: Source, rows: list[Row], options: ReadOptions) -> list[int]:
    lines = np.array([row.line for row in rows])
    cells = Cells.of([row.get("data", "datahora") for row in rows], lines)
    # Rows are dated the first of the month, which shows if a spreadsheet has turned the dates.
    is_turned = all(map(_FIRST_OF_MONTH_IN_US_ORDER.match, cells.texts))
    dates = read_dates(source, cells, options.date_order or ("mdy" if is_turned else "dmy"))
    if (years := lines[dates.steps == STEPS.index(Step.ANNUAL)]).size:
        raise source.error("the date has no month. Write it as 01/12/2011.", int(years[0]))
    is_day = dates.steps == STEPS.index(Step.DAILY)
    months: list[int] = np.where(is_day, month_of_day(dates.periods), dates.periods).tolist()
    return months


def _best_rows(source: Source, rows: list[Row], months: list[int]) -> list[tuple[Row, int]]:
    """A checked row replaces the whole of a raw one, and daily means replace single readings."""
    keys = [(_station(source, row), month) for row, month in zip(rows, months, strict=True)]
    ranks = [(row.code("nivelconsistencia"), row.code("mediadiaria")) for row in rows]
    best = dict(sorted(zip(keys, ranks, strict=True)))
    kept = [
        (row, key[1]) for row, key, rank in zip(rows, keys, ranks, strict=True) if rank == best[key]
    ]
    if replaced := len(rows) - len(kept):
        source.notes.append(
            f"Skipped {counted(replaced, 'row')} of raw values, for months that also have a "
            "checked row (NivelConsistencia 2) or one of daily means."
        )
    return kept
