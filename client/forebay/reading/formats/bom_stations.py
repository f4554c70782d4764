"""The Australian Bureau of Meteorology's Hydrologic Reference Stations."""

import re
from collections.abc import Collection, Iterator

from forebay.reading import Reading, ReadOptions
from forebay.reading.building.nameplates import Mention
from forebay.reading.building.observations import Found, Observation, reading_of
from forebay.reading.source import Source
from forebay.reading.tables.named_rows import Row, has_header, named_rows

_TITLE = re.compile(rb"^\W*Hydrologic Reference Stations\W*$", re.IGNORECASE | re.MULTILINE)
_TITLE_WITHIN = 2000
_DATE = ("date", "startdate", "month")
_FLOW = ("q", "flowml", "flowmlday", "flowmlmonth")
_STATION = re.compile(r"\(([A-Z]{0,3}\d{5,8}[A-Z]?)\)\W*$", re.IGNORECASE | re.MULTILINE)
_DEGREES = re.compile(r"(?<![\d.])-?(\d+[.,]?\d*)\W{1,9}degrees ([NSEW])\b")
_QUANTITY = re.compile(r"(daily|monthly)[a-z ]* streamflow \(([^)]+)\)", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return bool(_TITLE.search(source.text, 0, _TITLE_WITHIN)) and has_header(source, _is_header)


def read(source: Source, options: ReadOptions) -> Reading:
    return reading_of(source, _observations(source), options)


def _is_header(names: Collection[str]) -> bool:
    is_dated = any(name in names for name in _DATE)
    return is_dated and any(name in names for name in _FLOW) and "site" not in names


def _observations(source: Source) -> Iterator[Found]:
    remarks, site, unit = None, "", ""
    for row in named_rows(source, _is_header):
        # A header that is repeated with nothing above it goes on with the same station.
        if row.remarks is not remarks and (row.remarks or not site):
            remarks, (site, unit) = row.remarks, _station_and_unit(source, row)
            yield _mention(site, row.remarks)
        flag = row.get("bureauqcode", "qcode")
        yield Observation(row.line, site, row.get(*_DATE), row.get(*_FLOW), unit, flag)


def _station_and_unit(source: Source, row: Row) -> tuple[str, str]:
    text = "\n".join(row.remarks)
    station, quantity = _STATION.search(text), _QUANTITY.search(text)
    if station is None or quantity is None:
        raise source.error(
            "the comments above do not name a station and its daily or monthly streamflow. "
            "Download the station's daily series.",
            row.line,
        )
    return station[1], quantity[2]


def _mention(site: str, remarks: tuple[str, ...]) -> Mention:
    """From the comments `Cotter River at Gingera (410730)` and `148.8,"degrees E", 35.6,...`."""
    title = next((line for line in remarks if f"({site})" in line), "")
    name = title.partition(f"({site})")[0].lstrip('#,;|"\t ')
    location = next((line[:200] for line in remarks if "Location:" in line), "")
    place = {side in "NS": f"{size} {side}" for size, side in _DEGREES.findall(location)}
    return Mention(site, name, latitude=place.get(True, ""), longitude=place.get(False, ""))
