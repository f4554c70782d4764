"""Delft-FEWS Published Interface (PI) time series, in XML."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from forebay.reading import Reading, ReadOptions
from forebay.reading.nameplates import Mention
from forebay.reading.observations import Found, NotFlow, Observation, reading_of
from forebay.reading.source import Source
from forebay_core.errors import InvalidInputError
from forebay_core.records import calendar
from forebay_core.records.calendar import Step, calendar_month
from forebay_core.records.units import parse_unit

LARGEST_XML = 64 * 2**20
"""In bytes: about a million events."""

_OPENING = re.compile(rb"\s*<")
_MARK = re.compile(rb"<(\w+:)?TimeSeries[\s>]|<!DOCTYPE\s+(\w+:)?TimeSeries|<!ENTITY")
_MARK_WITHIN = 100_000
# The text is UTF-8 by now, whatever its declaration says.
_DECLARATION = re.compile(rb"\A(\s*)<\?xml[^>]*>")
_DEEPEST = 20
_FLOW_NAME = re.compile(r"^s?q|flow|discharge|debiet|afvoer|abfluss", re.IGNORECASE)
_UNIT_SPELLINGS = {"kcfs": "1000 cfs", "-": ""}
_NAMING = ("parameterId", "qualifierId", "ensembleId", "ensembleMemberIndex", "ensembleMemberId")
_MONTH_START = re.compile(r"(\d{4})-(\d\d?)-0?1(?: 00:00:00)?")


@dataclass
class _Series:
    header: dict[str, str] = field(default_factory=dict)
    events: list[tuple[int, str, str, str]] = field(default_factory=list)
    """The line, stamp, value and flag of each."""


class _Collector(ContentHandler):
    def __init__(self, source: Source, parser: DefusedExpatParser) -> None:
        super().__init__()
        self.series: list[_Series] = []
        self._source, self._parser = source, parser
        self._path: list[str] = []
        self._text: list[str] = []

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        self._path.append(name.rpartition(":")[2])
        self._text = []
        line = self._parser.getLineNumber() or 0
        if len(self._path) > _DEEPEST:
            raise self._source.error("the XML is nested too deeply to be PI time series.", line)
        if self._path[1:] == ["series"]:
            self.series.append(_Series())
        elif self._path[1:] == ["series", "event"]:
            stamp = f"{attrs.get('date', '')} {attrs.get('time', '')}".strip()
            event = (line, stamp, attrs.get("value", ""), attrs.get("flag", ""))
            self.series[-1].events.append(event)

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:
        tag = self._path.pop()
        if self._path[1:] == ["series", "header"]:
            header, text = self.series[-1].header, "".join(self._text).strip()
            header[tag] = f"{header[tag]}.{text}" if tag in header else text


def recognises(source: Source) -> bool:
    return bool(_OPENING.match(source.text) and _MARK.search(source.text, 0, _MARK_WITHIN))


def read(source: Source, options: ReadOptions) -> Reading:
    if len(source.text) > LARGEST_XML:
        raise source.error(
            f"the XML holds more than the limit of {LARGEST_XML // 2**20} MiB. "
            "Export fewer series at a time."
        )
    return reading_of(source, _observations(source, _parse(source)), options)


def _parse(source: Source) -> list[_Series]:
    parser = DefusedExpatParser(forbid_dtd=True)
    collector = _Collector(source, parser)
    parser.setContentHandler(collector)
    try:
        parser.parse(io.BytesIO(_DECLARATION.sub(rb"\1", source.text)))
    except DefusedXmlException:
        raise source.error(
            "the XML has a DOCTYPE, which is unsafe and no part of PI time series. Remove it."
        ) from None
    except SAXParseException as error:
        raise source.error(
            f"the XML is damaged or cut short ({error.getMessage()}). Export it again.",
            error.getLineNumber(),
        ) from None
    return collector.series


def _observations(source: Source, all_series: list[_Series]) -> Iterator[Found]:
    seen: Counter[tuple[str, str]] = Counter()
    for series in all_series:
        header = series.header
        site, parameter = header.get("locationId", ""), header.get("parameterId", "")
        unit = header.get("units", "")
        unit = _UNIT_SPELLINGS.get(unit.lower(), unit)
        if not _is_flow(parameter, unit):
            yield from [NotFlow(f"{parameter} in {unit or 'no unit'}")] * len(series.events)
            continue
        yield Mention(
            site, header.get("stationName", ""), "", header.get("lat", ""), header.get("lon", "")
        )
        name = ".".join(header[tag] for tag in _NAMING if header.get(tag))
        seen[site, name] += 1
        name += f".{seen[site, name]}" if seen[site, name] > 1 else ""
        for date, (line, _, flow, flag) in zip(_dates(source, series), series.events, strict=True):
            is_missing = _same_number(flow, header.get("missVal", ""))
            yield Observation(line, site, date, "" if is_missing else flow, unit, flag, name)


def _is_flow(parameter: str, unit: str) -> bool:
    """Volumes and depths may be storage or rain, so only a volume's rate needs no telling name."""
    try:
        known = parse_unit(unit)
    except InvalidInputError:
        return bool(_FLOW_NAME.search(parameter))
    return (known.is_rate and known.quantity == "volume") or bool(_FLOW_NAME.search(parameter))


def _dates(source: Source, series: _Series) -> list[str]:
    """Days are as written. FEWS stamps a longer period's mean or total at the start of the next."""
    stamps = [stamp for _, stamp, _, _ in series.events]
    if series.header.get("type") not in ("mean", "accumulative") or len(stamps) < 2:
        return stamps
    periods = _months_ended(source, stamps) or _weeks_ended(stamps)
    note = "A mean or total stamped at a period's start was read as that of the period just ended."
    if periods and note not in source.notes:
        source.notes.append(note)
    return periods or stamps


def _months_ended(source: Source, stamps: list[str]) -> list[str] | None:
    starts = list(filter(None, map(_MONTH_START.fullmatch, stamps)))
    if len(starts) < len(stamps):
        return None
    months = [calendar.month_of(int(start[1]), int(start[2])) - 1 for start in starts]
    if len(set(map(calendar_month, months))) > 1:
        return list(map(calendar.format_month, months))
    if (name := calendar.month_name(months[0])) != "December":
        raise source.error(
            f"every value is stamped at the end of {name}, so it may be of "
            "that month or of a year. Export the series as CSV, with dates that say which."
        )
    return [str(calendar.year_of(month)) for month in months]


def _weeks_ended(stamps: list[str]) -> list[str] | None:
    try:
        days = calendar.parse_dates([one.removesuffix(" 00:00:00") for one in stamps], Step.DAILY)
    except InvalidInputError:
        return None
    weeks = calendar.week_of_day(days)
    if (calendar.first_days(weeks, Step.WEEKLY) != days).any():
        return None
    return list(calendar.format_dates(weeks - 1, Step.WEEKLY))


def _same_number(one: str, other: str) -> bool:
    try:
        return float(one) == float(other)
    except ValueError:
        return one == other
