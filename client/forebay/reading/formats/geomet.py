"""The GeoJSON of Canada's GeoMet: daily and monthly means, and real-time readings."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from forebay.reading import Reading, ReadOptions
from forebay.reading.building.nameplates import Mention
from forebay.reading.building.observations import Found, NotFlow, Observation, reading_of
from forebay.reading.formats.json_text import is_json, parsed_json
from forebay.reading.formats.usgs_json import features_of, text_at
from forebay.reading.source import Source

_MARK = re.compile(rb'"(?:STATION_NUMBER|MONTHLY_MEAN_DISCHARGE|DISCHARGE_SYMBOL_EN)"\s*:')
_FLOWS = ("DISCHARGE", "MONTHLY_MEAN_DISCHARGE")
_DATES = ("DATE", "DATETIME_LST", "DATETIME")


def recognises(source: Source) -> bool:
    return is_json(source, _MARK)


def read(source: Source, options: ReadOptions) -> Reading:
    values, document = parsed_json(source)
    try:
        found = list(_observations(values, features_of(values, document)))
    except (LookupError, TypeError, AttributeError):
        raise source.error(
            "this is not GeoMet's GeoJSON: it lacks features with properties. Download the items "
            "of hydrometric-daily-mean or hydrometric-monthly-mean."
        ) from None
    return reading_of(values, found, ReadOptions(decimal="."))


def _observations(source: Source, features: list[Any]) -> Iterator[Found]:
    for number, feature in enumerate(features, start=1):
        field = partial(_first_of, feature)
        if not any(name in feature["properties"] for name in _FLOWS):
            yield NotFlow("levels, extremes or stations")
            continue
        # A request for a few properties still gives each feature an id, as 01AA001.2001-02-01.
        site = field("STATION_NUMBER") or text_at(feature, "id").partition(".")[0] or source.stem
        east, north = (text_at(feature, "geometry", "coordinates", axis) for axis in (0, 1))
        yield Mention(site, field("STATION_NAME"), "", north, east)
        flag = field("DISCHARGE_SYMBOL_EN")
        yield Observation(number, site, field(*_DATES), field(*_FLOWS), "m3/s", flag)


def _first_of(feature: object, *names: str) -> str:
    return next(filter(None, (text_at(feature, "properties", name) for name in names)), "")
