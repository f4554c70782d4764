"""The CSV of the US Geological Survey's Water Data API, which has the fields of its JSON."""

from collections.abc import Collection, Iterator

from forebay.reading import Reading, ReadOptions
from forebay.reading.building.nameplates import Mention
from forebay.reading.building.observations import Found, Observation, reading_of
from forebay.reading.formats.usgs_codes import decoded
from forebay.reading.formats.usgs_json import ogc_observation
from forebay.reading.source import Source
from forebay.reading.tables.named_rows import has_header, named_rows, plain_name

_NEEDED = ("monitoring_location_id", "parameter_code", "statistic_id", "time", "value")
_OPTIONAL = ("unit_of_measure", "approval_status", "qualifier", "time_series_id")
_COLUMNS = {field: plain_name(field) for field in _NEEDED + _OPTIONAL}


def recognises(source: Source) -> bool:
    return has_header(source, _is_header)


def read(source: Source, options: ReadOptions) -> Reading:
    return reading_of(source, decoded(source, _observations(source)), options)


def _observations(source: Source) -> Iterator[Found]:
    for row in named_rows(source, _is_header):
        fields = {field: row.get(name) for field, name in _COLUMNS.items()}
        yield (found := ogc_observation(row.line, fields))
        if isinstance(found, Observation):
            name = row.get("monitoringlocationname")
            yield Mention(found.site, name, latitude=row.get("y"), longitude=row.get("x"))


def _is_header(names: Collection[str]) -> bool:
    return all(_COLUMNS[field] in names for field in _NEEDED)
