"""The US Geological Survey's JSON: the Water Data OGC API, and the older WaterML."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from forebay.reading import Reading, ReadOptions
from forebay.reading.building.nameplates import Mention
from forebay.reading.building.observations import Found, NotFlow, Observation, reading_of
from forebay.reading.formats.json_text import is_json, parsed_json
from forebay.reading.formats.usgs_codes import decoded, is_instant, unit_of
from forebay.reading.source import Source, quoted

_MARK = re.compile(rb'"(?:FeatureCollection|monitoring_location_id|timeSeries)"')
_PLAIN_NUMBERS = ReadOptions(decimal=".")


def recognises(source: Source) -> bool:
    return is_json(source, _MARK)


def read(source: Source, options: ReadOptions) -> Reading:
    values, document = parsed_json(source)
    return reading_of(values, _checked(values, _document(values, document)), _PLAIN_NUMBERS)


def features_of(source: Source, document: dict[str, Any]) -> list[Any]:
    """The features of a page of GeoJSON, or the one that it is."""
    if any(link.get("rel") == "next" for link in document.get("links") or ()):
        source.notes.append("The file links to a next page, so it may hold only part of a record.")
    return [document] if "properties" in document else document["features"]


def ogc_observation(line: int, fields: Mapping[str, Any]) -> Observation | NotFlow:
    """A feature's properties, or a row of the same API's CSV."""
    unit = unit_of(_text(fields["parameter_code"]), _text(fields["statistic_id"]))
    if isinstance(unit, NotFlow):
        return unit
    qualifiers = re.findall(r"\w+", _text(fields.get("qualifier")))
    return Observation(
        line=line,
        site=_text(fields["monitoring_location_id"]).removeprefix("USGS-"),
        date=_text(fields["time"]),
        flow=_text(fields["value"]),
        unit=_text(fields.get("unit_of_measure")) or unit,
        flag=":".join(filter(None, [_text(fields.get("approval_status")), *qualifiers])),
        series=_text(fields.get("time_series_id") or fields.get("timeseries_id")),
        is_reading=is_instant(_text(fields["statistic_id"])),
    )


def ogc_mention(site: str, feature: object) -> Mention:
    """The name and place in a feature of daily values or of a monitoring location."""
    name = text_at(feature, "properties", "monitoring_location_name")
    east, north = (text_at(feature, "geometry", "coordinates", axis) for axis in (0, 1))
    return Mention(site, name, latitude=north, longitude=east)


def _checked(source: Source, found: Iterable[Found]) -> list[Found]:
    try:
        return list(decoded(source, found))
    except (LookupError, TypeError, AttributeError) as error:
        fault = f"lacks {quoted(error.args[0])}" if type(error) is KeyError else "has another shape"
        raise source.error(
            f"this is not USGS daily values: the JSON {fault}. Download them with all their fields."
        ) from None


def _document(source: Source, document: dict[str, Any]) -> Iterator[Found]:
    if "value" in document:
        yield from _waterml(document["value"]["timeSeries"])
        return
    for number, feature in enumerate(features_of(source, document), start=1):
        yield (found := ogc_observation(number, feature["properties"]))
        if isinstance(found, Observation):
            yield ogc_mention(found.site, feature)


def _waterml(all_series: list[dict[str, Any]]) -> Iterator[Found]:
    number = 0
    for series in all_series:
        site, variable = _text(series["sourceInfo"]["siteCode"][0]["value"]), series["variable"]
        about = partial(text_at, series["sourceInfo"])
        place = (about("geoLocation", "geogLocation", axis) for axis in ("latitude", "longitude"))
        yield Mention(site, about("siteName"), "", *place)
        statistic = _text(variable["options"]["option"][0]["optionCode"])
        unit = unit_of(_text(variable["variableCode"][0]["value"]), statistic)
        for position, block in enumerate(series["values"], start=1):
            method = _text((block.get("method") or [{}])[0].get("methodID", position))
            for point in block["value"]:
                number += 1
                if isinstance(unit, NotFlow):
                    yield unit
                    continue
                date, flow = _text(point["dateTime"]), _text(point["value"])
                flag = ":".join(point.get("qualifiers") or ())
                yield Observation(
                    number, site, date, flow, unit, flag, method, is_instant(statistic)
                )


def text_at(node: Any, *path: str | int) -> str:
    """The text or number at a path of keys, or nothing if the JSON has another shape."""
    try:
        for key in path:
            node = node[key]
    except (LookupError, TypeError):
        return ""
    return str(node) if isinstance(node, str | int | float) else ""


def _text(value: object) -> str:
    return "" if value is None else str(value)
