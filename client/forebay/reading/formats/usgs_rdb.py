"""The US Geological Survey's tab-separated RDB: readings, daily values and statistics."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from forebay.reading import Reading, ReadOptions
from forebay.reading.building.nameplates import Mention
from forebay.reading.building.observations import Found, NotFlow, Observation, reading_of
from forebay.reading.formats.usgs_codes import decoded, is_instant, unit_of
from forebay.reading.source import Source
from forebay.reading.tables.named_rows import Row, has_header, named_rows

_COLUMN_WIDTH = re.compile(r"\d+[sdn]", re.IGNORECASE)
# 72905_00060_00003 is a series, a parameter and a statistic. R's dataRetrieval puts an X first.
_DAILY_COLUMN = re.compile(r"x?(.*)(\d{5})(\d{5})")
_READING_COLUMN = re.compile(r"x?(.*?)(\d{5})(?:00000|00011)?")
_LISTED_SITE = re.compile(r"\W*USGS\s+(\d{8,15})\s+(.*)")
_WATER_YEARS = re.compile(rb"^\W*#.*water.year", re.IGNORECASE | re.MULTILINE)
_CALENDAR_YEARS = re.compile(rb"year_nu\W+calendar year", re.IGNORECASE)
_BARE_TIME = re.compile(r"[ T]\d\d?:\d\d(:\d\d)?$")
_OCTOBER = 10


class _Column(NamedTuple):
    name: str
    series: str
    unit: str | NotFlow
    is_reading: bool


def recognises(source: Source) -> bool:
    return has_header(source, _is_header)


def read(source: Source, options: ReadOptions) -> Reading:
    reading = reading_of(source, decoded(source, _observations(source)), options)
    if not any(record.annual.periods.size for record in reading.records):
        return reading
    if _CALENDAR_YEARS.search(source.text) or not _WATER_YEARS.search(source.text):
        return replace(reading, notes=(*reading.notes, "Years were read as calendar years."))
    records = tuple(
        replace(record, settings=record.settings.model_copy(update={"year_start": _OCTOBER}))
        for record in reading.records
    )
    note = "Years are water years, from October to September."
    return replace(reading, records=records, notes=(*reading.notes, note))


def _is_header(names: Collection[str]) -> bool:
    if "siteno" not in names:
        return False
    # A table whose flow column has been renamed is the user's own.
    coded = {"meanva", "peakva", "dischargeva", "tzcd"}
    return any(name in coded or _DAILY_COLUMN.fullmatch(name) for name in names)


def _observations(source: Source) -> Iterator[Found]:
    remarks = None
    for row in named_rows(source, _is_header):
        if row.remarks is not remarks:
            remarks = row.remarks
            for listed in filter(None, map(_LISTED_SITE.match, remarks)):
                yield Mention(listed[1], listed[2].rstrip('",;|\t '))
        if _COLUMN_WIDTH.fullmatch(row.code("siteno")):
            continue
        if "tzcd" in row.places:
            yield from _readings(row)
        elif "meanva" in row.places:
            yield _statistic(row)
        elif "peakva" in row.places or "dischargeva" in row.places:
            yield NotFlow("peaks or field measurements")
        else:
            yield from _daily(row)


def _statistic(row: Row) -> Observation | NotFlow:
    if "yearnu" not in row.places:
        return NotFlow("averages over many years")
    unit = unit_of(row.code("parametercd") or "00060")
    if isinstance(unit, NotFlow):
        return unit
    date = "-".join(row.code(name) for name in ("yearnu", "monthnu") if name in row.places)
    series = row.get("tsid", "ddnu")
    return Observation(row.line, row.code("siteno"), date, row.get("meanva"), unit, series=series)


def _daily(row: Row) -> Iterator[Found]:
    site, date = row.code("siteno"), row.get("datetime", "date")
    yield from _values(row, site, date, _value_columns(tuple(row.places)))


def _readings(row: Row) -> Iterator[Found]:
    stamp = row.get("datetime", "date")
    # R's dataRetrieval may already have written the zone into the stamp.
    stamp += f" {row.get('tzcd')}" if _BARE_TIME.search(stamp) else ""
    yield from _values(row, row.code("siteno"), stamp, _reading_columns(tuple(row.places)))


def _values(row: Row, site: str, date: str, columns: list[_Column]) -> Iterator[Found]:
    for name, series, unit, is_reading in columns:
        flow = row.get(name)
        if isinstance(unit, str):
            flag = row.get(f"{name}cd")
            yield Observation(row.line, site, date, flow, unit, flag, series, is_reading)
        elif flow:
            yield unit


@lru_cache(maxsize=16)
def _value_columns(names: tuple[str, ...]) -> list[_Column]:
    return [
        _Column(match[0], match[1] or match[2], unit_of(match[2], match[3]), is_instant(match[3]))
        for match in filter(None, map(_DAILY_COLUMN.fullmatch, names))
    ]


@lru_cache(maxsize=16)
def _reading_columns(names: tuple[str, ...]) -> list[_Column]:
    return [
        _Column(match[0], match[1] or match[2], unit_of(match[2]), True)
        for match in filter(None, map(_READING_COLUMN.fullmatch, names))
    ]
