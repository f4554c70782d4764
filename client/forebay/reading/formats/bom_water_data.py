"""The Australian Bureau of Meteorology's Water Data Online."""

import re
from collections.abc import Collection, Iterator

from forebay.reading import Reading, ReadOptions
from forebay.reading.building.nameplates import Mention
from forebay.reading.building.observations import Found, NotFlow, Observation, reading_of
from forebay.reading.source import Source
from forebay.reading.tables.named_rows import Row, has_header, named_rows, plain_name

_STATION = re.compile(rb"^\W*#\W*station[ _]?(number|no)\b", re.IGNORECASE | re.MULTILINE)
_STATION_WITHIN = 4000
_FIELD = re.compile(r'\W*([^,;:|\t"]+)[,;:|\t" ]+((?<=")[^"]*|[^,;|\t"]*)')
# The Bureau's interpolation types for a period's minimum and maximum.
_EXTREMES = ("403", "404", "503", "504")


def recognises(source: Source) -> bool:
    return bool(_STATION.search(source.text, 0, _STATION_WITHIN)) and has_header(source, _is_header)


def read(source: Source, options: ReadOptions) -> Reading:
    return reading_of(source, _observations(source), options)


def _is_header(names: Collection[str]) -> bool:
    return "timestamp" in names and "value" in names


def _observations(source: Source) -> Iterator[Found]:
    remarks: tuple[str, ...] = ()
    site = parameter = series = unit = ""
    for row in named_rows(source, _is_header):
        if row.remarks and row.remarks is not remarks:
            remarks = row.remarks
            site = _field(row, "station(number|no)")
            parameter = _field(row, "(station)?parameter(type|long)?(name)?")
            series = _field(row, "(timeseries|ts)(name)?")
            unit = _field(row, "(ts)?unitsymbol") or _field(row, "(ts)?units?(name)?")
            unit = re.sub(r"(?i)cubic met(er|re)s? per second", "m3/s", unit)
            name = _field(row, "stationlongname") or _field(row, "stationname")
            place = _field(row, "(station)?latitude"), _field(row, "(station)?longitude")
            yield Mention(site, name, _field(row, "river(name)?"), *place)
        if not re.search("discharge|flow", parameter.lower()) and (parameter or not unit):
            yield NotFlow(parameter or "an unnamed parameter")
        elif row.get("interpolationtype") in _EXTREMES or re.search(r"ly(Max|Min)", series):
            yield NotFlow("minima or maxima")
        else:
            date, flow, flag = row.get("timestamp"), row.get("value"), row.get("qualitycode")
            yield Observation(row.line, site, date, flow, unit, flag, series)


def _field(row: Row, name: str) -> str:
    """The "410730" of the comment "#Station Number,410730"."""
    fields = filter(None, map(_FIELD.match, row.remarks))
    return next((each[2].strip() for each in fields if re.fullmatch(name, plain_name(each[1]))), "")
