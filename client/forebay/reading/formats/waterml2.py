"""WaterML 2, as the US Geological Survey, Australia's Bureau and others serve it."""

import re
from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement
from xml.sax.xmlreader import AttributesImpl

import pandas as pd

from forebay.reading import Reading, ReadOptions
from forebay.reading.building.nameplates import Mention
from forebay.reading.building.observations import Found, NotFlow, Observation, reading_of
from forebay.reading.building.period_ends import MONTH, YEAR, by_periods_ended
from forebay.reading.formats import usgs_codes
from forebay.reading.formats.safe_xml import Collector, is_xml_with
from forebay.reading.source import Source, quoted
from forebay.reading.values.stated_units import is_extreme, is_flow, known_unit
from forebay.reading.values.times import DAY, HOUR

_MARK = re.compile(rb"opengis\.net/waterml/2")
_LINE = "#line"
"""No attribute of the file can have this name."""
_USGS_SITE = re.compile(r"USGS[.-](?:MP\.USGS\.)?(\d{8,15})\b")
_USGS_CODE = re.compile(r"(parm|stat)Cd=(\d+)")
_PRECEDING = re.compile(r"(?:average|total|const).*prec|preceding", re.IGNORECASE)
_DURATION = re.compile(
    r"P(?:(?P<years>\d{1,2})Y)?(?:(?P<months>\d{1,2})M)?(?:(?P<days>\d{1,3})D)?"
    r"(?:T(?:(?P<hours>\d{1,3})H)?(?:(?P<minutes>\d{1,4})M)?(?:(?P<seconds>\d{1,6})S)?)?"
)
_SECONDS = {"years": YEAR, "months": MONTH, "days": DAY, "hours": HOUR, "minutes": 60, "seconds": 1}
_UCUM_FEET = re.compile(r"\[ft_i\]3|\[cft_i\]")


class _Tree(Collector):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.root = Element("")
        self._open = [self.root]

    def opened(self, attributes: AttributesImpl, line: int) -> None:
        named = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        self._open.append(SubElement(self._open[-1], self.path[-1], named | {_LINE: str(line)}))

    def closed(self, text: str) -> None:
        self._open.pop().text = text


def recognises(source: Source) -> bool:
    return is_xml_with(source, _MARK)


def read(source: Source, options: ReadOptions) -> Reading:
    tree = _Tree(source)
    tree.collect()
    return reading_of(source, _observations(source, tree.root), options)


def _observations(source: Source, root: Element) -> Iterator[Found]:
    stations = {f"#{each.get('id')}": each for each in root.iter("MonitoringPoint")}
    results = {f"#{each.get('id')}": each for each in root.iter("MeasurementTimeseries")}
    seen: Counter[str] = Counter()
    for observation in root.iterfind(".//result/.."):  # OM_Observation, or any of its subtypes.
        series = observation.find("result/MeasurementTimeseries")
        if series is None:
            series = results.get(_attribute(observation, "result", "href"))
        if series is None:
            continue
        unit = _unit(observation, series)
        if isinstance(unit, NotFlow):
            yield from [unit] * len(series.findall("point"))
            continue
        yield (mention := _mention(observation, stations))
        seen[mention.site] += 1
        yield from _points(source, observation, series, mention.site, unit, seen[mention.site])


def _stated_unit(within: Element) -> str:
    stated = _attribute(within, ".//uom", "code", "uom", "title") or _last_part(
        _attribute(within, ".//uom", "href") or _attribute(within, ".//value[@uom]", "uom")
    )
    return _UCUM_FEET.sub("ft3", stated)


def _unit(observation: Element, series: Element) -> str | NotFlow:
    """The unit, if the series is of flows and not of their extremes."""
    unit = _stated_unit(series)
    codes = _usgs_codes(observation)
    if "parm" in codes:
        usual = usgs_codes.unit_of(codes["parm"], codes.get("stat", "00000"))
        return usual if isinstance(usual, NotFlow) else unit or usual
    name = _attribute(observation, "observedProperty", "title") or _last_part(
        _attribute(observation, "observedProperty", "href")
    )
    if not is_flow(name, unit):
        return NotFlow(f"{name} in {unit or 'no unit'}")
    procedure = _attribute(observation, "procedure", "title", "href")
    if is_extreme(f"{_interpolation(series)} {procedure}"):
        return NotFlow("minima or maxima")
    if series.findtext("metadata//cumulative") in ("true", "1"):
        return NotFlow("running totals")
    return unit


def _usgs_codes(observation: Element) -> dict[str, str]:
    described = [*observation.findall("observedProperty"), *observation.findall("procedure//*")]
    return dict(_USGS_CODE.findall(" ".join(each.get("href", "") for each in described)))


def _interpolation(series: Element) -> str:
    return " ".join(_attribute(series, ".//interpolationType", name) for name in ("href", "title"))


def _with_own_metadata(found: Observation, point: Element) -> Observation:
    """What a point says of itself outranks the series' defaults."""
    if point.find("metadata") is None and not _attribute(point, "value", "uom"):
        return found
    is_missing = _attribute(point, ".//quality", "href", "title").lower().endswith("missing")
    return found._replace(
        flow="" if is_missing or is_extreme(_interpolation(point)) else found.flow,
        unit=_stated_unit(point) or found.unit,
    )


def _mention(observation: Element, stations: dict[str, Element]) -> Mention:
    link = _attribute(observation, "featureOfInterest", "href")
    title = _attribute(observation, "featureOfInterest", "title")
    station = observation.find("featureOfInterest/MonitoringPoint")
    if station is None:
        station = stations.get(link, Element(""))
    identifier = station.findtext("identifier") or station.get("id") or link
    usgs = _USGS_SITE.match(identifier)
    site = usgs[1] if usgs else _last_part(identifier) or title
    place = station.findtext(".//pos", "").split()[:2]
    system = _attribute(station, ".//pos", "srsName") or _attribute(station, ".//Point", "srsName")
    if system.endswith("CRS84"):  # Unlike the EPSG's systems, it puts longitude first.
        place.reverse()
    return Mention(site, station.findtext("name") or title, "", *place)


def _points(
    source: Source, observation: Element, series: Element, site: str, unit: str, number: int
) -> list[Observation]:
    points = series.findall("point/MeasurementTVP")
    usual_flag = _flag(series.find("defaultPointMetadata"))
    codes = _usgs_codes(observation)
    is_reading = "parm" in codes and usgs_codes.is_instant(codes.get("stat", "00000"))
    found = [
        Observation(
            line=int(point.attrib[_LINE]),
            site=site,
            date=stamp,
            flow=point.findtext("value", ""),
            unit=unit,
            flag=_flag(point) or usual_flag,
            series=str(number),
            is_reading=is_reading,
        )
        for point, stamp in zip(points, _stamps(source, series, points), strict=True)
    ]
    found = list(map(_with_own_metadata, found, points))
    if not _PRECEDING.search(_interpolation(series)):
        return found
    parts = _duration(
        series.findtext(".//aggregationDuration") or series.findtext(".//spacing", "")
    )
    length = sum(count * _SECONDS[name] for name, count in parts.items())
    known = known_unit(unit)
    return by_periods_ended(source, found, length or None, known is not None and not known.is_rate)


def _stamps(source: Source, series: Element, points: list[Element]) -> list[str]:
    """Each point's own time, or those that follow from the series' first time and spacing."""
    base, spacing = series.findtext(".//baseTime"), series.findtext(".//spacing", "")
    stamps = [point.findtext("time", "") for point in points]
    if all(stamps) or not base:
        return stamps
    try:
        if parts := _duration(spacing):
            first, step = pd.Timestamp(base), pd.DateOffset(**parts)  # type: ignore[arg-type]
            return [(first + step * place).isoformat() for place in range(len(points))]
    except (ValueError, OverflowError):
        pass
    raise source.error(
        f"no times follow from the baseTime {quoted(base)} and the spacing {quoted(spacing)}. "
        "Write them as 2020-01-01T00:00:00Z and P1D.",
        int(series.attrib[_LINE]),
    )


def _duration(text: str) -> dict[str, int]:
    found = _DURATION.fullmatch(text)
    return {name: int(count) for name, count in found.groupdict().items() if count} if found else {}


def _flag(point: Element | None) -> str:
    qualifiers = () if point is None else point.iter("qualifier")
    texts = (each.findtext(".//value") or each.get("title", "") for each in qualifiers)
    return ":".join(filter(None, texts))


def _attribute(parent: Element, path: str, *names: str) -> str:
    """The first of these attributes that the first element at the path has, or nothing."""
    element = parent.find(path)
    return "" if element is None else next(filter(None, map(element.get, names)), "")


def _last_part(link: str) -> str:
    is_link = link.startswith(("#", "http:", "https:", "urn:"))
    return re.split(r"[/#:=]", link.rstrip("/"))[-1] if is_link else link
