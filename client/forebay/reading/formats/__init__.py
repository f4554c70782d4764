"""The file formats. A new one is a module with two functions, and a line in the list below."""

from pkgutil import resolve_name
from typing import Protocol

from forebay.reading import Reading, ReadOptions
from forebay.reading.source import Source


class Format(Protocol):
    def recognises(self, source: Source) -> bool:
        """Whether the content, whatever the file's name, is of this format."""

    def read(self, source: Source, options: ReadOptions) -> Reading: ...


_AGENCY_FORMATS = (
    "geomet",
    "usgs_json",
    "waterml2",
    "fews",
    "usgs_rdb",
    "usgs_csv",
    "canada",
    "bom_stations",
    "bom_water_data",
    "ana",
)
_OWN_TABLES = ("year_by_month", "tidy")
"""The formats whose columns a user may name. `tidy` takes any file, so it goes last."""


def read_by_format(source: Source, options: ReadOptions) -> Reading:
    """The source as the first format that recognises it reads it."""
    names_columns = options.date_column or options.flow_columns or options.site_column
    for name in (*_AGENCY_FORMATS, "json_table") + ("crossed",) * (not names_columns) + _OWN_TABLES:
        format: Format = resolve_name(f"{__name__}.{name}:")
        if format.recognises(source):
            break
    if name in _AGENCY_FORMATS and names_columns:
        source.notes.append("An agency's file has fixed columns, so those named were not used.")
    return format.read(source, options)
