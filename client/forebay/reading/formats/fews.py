"""Delft-FEWS Published Interface (PI) time series, in XML."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.sax.xmlreader import AttributesImpl

from forebay.reading import Reading, ReadOptions
from forebay.reading.building.nameplates import Mention
from forebay.reading.building.observations import Found, NotFlow, Observation, reading_of
from forebay.reading.building.period_ends import MONTH, YEAR, by_periods_ended
from forebay.reading.formats.safe_xml import Collector, is_xml_with
from forebay.reading.source import Source, quoted
from forebay.reading.values.stated_units import is_extreme, is_flow, known_unit
from forebay.reading.values.times import DAY, HOUR
from forebay_core.wording import counted

_MARK = re.compile(rb"<(\w+:)?TimeSeries[\s>]|<!DOCTYPE\s+(\w+:)?TimeSeries|<!ENTITY")
_DAILY_MEANS = {"cfsd": "cfs", "cmsd": "m3/s"}
_NAMING = ("parameterId", "qualifierId", "ensembleId", "ensembleMemberIndex", "ensembleMemberId")
_SECONDS = {"second": 1, "minute": 60, "hour": HOUR, "day": DAY, "week": 7 * DAY}
_SECONDS |= {"month": MONTH, "year": YEAR}
_UNRELIABLE = ("6", "7", "8", "9")
_HOURS_AHEAD = re.compile(r"(?:GMT|UTC)?([+-]?)(\d\d?(?:\.\d*)?)(?::(\d\d))?")
_WHOLE = re.compile(r"[1-9][0-9]{0,9}")


@dataclass
class _Series:
    line: int
    header: dict[str, str] = field(default_factory=dict)
    time_step: dict[str, str] = field(default_factory=dict)
    events: list[tuple[int, str, str, str]] = field(default_factory=list)
    """The line, stamp, value and flag of each."""


class _Document(Collector):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.series: list[_Series] = []
        self.time_zone = ""

    def opened(self, attributes: AttributesImpl, line: int) -> None:
        place, get = self.path[1:], attributes.get
        if place == ["series", "event"]:
            stamp = f"{get('date', '')} {get('time', '')}".strip()
            self.series[-1].events.append((line, stamp, get("value", ""), get("flag", "")))
        elif place == ["series"]:
            self.series.append(_Series(line))
        elif place == ["series", "header", "timeStep"]:
            self.series[-1].time_step = dict(attributes.items())

    def closed(self, text: str) -> None:
        if self.path[1:-1] == ["series", "header"]:
            header, tag = self.series[-1].header, self.path[-1]
            header[tag] = f"{header[tag]}.{text}" if tag in header else text
        elif self.path[1:] == ["timeZone"]:
            self.time_zone = text


def recognises(source: Source) -> bool:
    return is_xml_with(source, _MARK)


def read(source: Source, options: ReadOptions) -> Reading:
    document = _Document(source)
    document.collect()
    return reading_of(source, _observations(source, document), options)


def _observations(source: Source, document: _Document) -> Iterator[Found]:
    seen: Counter[tuple[str, str]] = Counter()
    zone, unreliable = _offset(document.time_zone), 0
    for series in document.series:
        header = series.header
        site, parameter = header.get("locationId", ""), header.get("parameterId", "")
        unit, kind = header.get("units", ""), header.get("type")
        unit = "" if unit == "-" else unit
        name = ".".join(header[tag] for tag in _NAMING if header.get(tag))
        if is_extreme(name) or not is_flow(parameter, _DAILY_MEANS.get(unit.lower(), unit)):
            what = name if is_extreme(name) else f"{parameter} in {unit or 'no unit'}"
            yield from [NotFlow(what)] * len(series.events)
            continue
        length = _length(source, series)
        if kind != "accumulative" or length == DAY:
            unit = _DAILY_MEANS.get(unit.lower(), unit)
        yield Mention(
            site, header.get("stationName", ""), "", header.get("lat", ""), header.get("lon", "")
        )
        seen[site, name] += 1
        name += f".{seen[site, name]}" if seen[site, name] > 1 else ""
        found = []
        for line, stamp, flow, flag in series.events:
            is_missing = _same_number(flow, header.get("missVal", ""))
            unreliable += flag in _UNRELIABLE and not is_missing
            value = "" if is_missing or flag in _UNRELIABLE else flow
            date = stamp + zone if " " in stamp else stamp
            found.append(Observation(line, site, date, value, unit, flag, name))
        if kind in ("mean", "accumulative"):
            known = known_unit(unit)
            is_total = kind == "accumulative" if known is None else not known.is_rate
            found = by_periods_ended(source, found, length, is_total)
        yield from found
    if unreliable:
        source.notes.append(
            f"Took as missing {counted(unreliable, 'value')} flagged 6 to 9, or unreliable."
        )


def _offset(time_zone: str) -> str:
    """The "-06:00" of "-6.0". Days are those of this zone; one given by name is left unstated."""
    if (found := _HOURS_AHEAD.fullmatch(time_zone)) is None:
        return "Z" if time_zone in ("GMT", "UTC") else ""
    hours, minutes = divmod(round(60 * float(found[2])) + int(found[3] or 0), 60)
    return f"{found[1] or '+'}{hours:02d}:{minutes:02d}"


def _length(source: Source, series: _Series) -> int | None:
    """The time step in seconds, if it is regular."""
    step = series.time_step
    if (seconds := _SECONDS.get(step.get("unit", ""))) is None:
        return DAY if len(step.get("times", "").split()) == 1 else None
    multiplier, divider = step.get("multiplier", "1"), step.get("divider", "1")
    for text in (multiplier, divider):
        if not _WHOLE.fullmatch(text):
            raise source.error(
                f"the timeStep has {quoted(text)} where a whole number is due. Correct it.",
                series.line,
            )
    length = max(seconds * int(multiplier) // int(divider), 1)
    return YEAR if (seconds, length) == (MONTH, 12 * MONTH) else length


def _same_number(one: str, other: str) -> bool:
    try:
        return float(one) == float(other)
    except ValueError:
        return one == other
