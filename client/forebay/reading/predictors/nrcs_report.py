"""The CSV of the NRCS's report generator, for one station or several."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from forebay.reading import ReadOptions
from forebay.reading.predictors.measurements import Measurements
from forebay.reading.predictors.variables import degrees_in
from forebay.reading.source import Source, listed, quoted
from forebay.reading.tables.columns import Columns
from forebay.reading.tables.dated_rows import data_rows, everywhere, numbers_of
from forebay.reading.tables.grid import Grid, Header, find_header
from forebay.reading.values.cells import Cells
from forebay.reading.values.dates import STEPS, Dates, read_dates
from forebay_core.arrays import Bools
from forebay_core.records.calendar import Step, calendar_month, first_days, month_of_day
from forebay_core.records.predictors import PRECIPITATION_TO_DATE, SNOW, TEMPERATURE

_VARIABLES = {
    "Snow Water Equivalent": SNOW,
    "Precipitation Accumulation": PRECIPITATION_TO_DATE,
    "Air Temperature Average": TEMPERATURE,
}
_HEADING = re.compile(
    rf"(?:.+ \((?P<id>\w+)\) )?(?P<element>{'|'.join(_VARIABLES)}) \((?P<unit>\w+)\)"
    r"(?: (?P<edge>Start|End) of \w+ Values)?"
)
_LISTED_STATION = re.compile(r"^\"?#\s*([A-Za-z/ ]+?) (\w+): .*, ?([A-Z]{2})\b\W*$", re.MULTILINE)
_NETWORKS = {"SNOTEL": "SNTL", "SNOLITE": "SNTLT", "SCAN": "SCAN", "SNOW COURSE": "SNOW"}
_AGENCY = b"Natural Resources Conservation Service"
_FLOWS = re.compile(r"stream|discharge|flow", re.IGNORECASE)
_PREAMBLE_BYTES = 200_000
_MILLIMETRES_AN_INCH = 25.4
_OCTOBER = 9


def recognises(source: Source) -> bool:
    return _header(source) is not None


def holds_no_flow(source: Source) -> bool:
    header = _header(source)
    return header is not None and not any(map(_FLOWS.search, header.names))


def read(source: Source, options: ReadOptions) -> Iterator[Measurements]:
    header = _header(source)
    assert header is not None
    names = header.names
    kept = {at: found for at, name in enumerate(names) if (found := _HEADING.fullmatch(name))}
    labels = ("Date", "Station Id", "State Code", "Network Code")
    if unused := [name for at, name in enumerate(names) if at not in kept and name not in labels]:
        source.notes.append(f"Columns not used ({len(unused)}): {listed(unused)}.")
    columns = Columns(date=names.index("Date"), flow=min(kept), wide=tuple(kept))
    grid, _ = data_rows(source, header, columns, with_points=False)
    dates = read_dates(source, grid.columns[columns.date], options.date_order)
    numbers = numbers_of(source, header, columns, grid, options)
    triplets = _triplets(source, header)
    for heading, values in zip(kept.values(), numbers, strict=True):
        variable, ends = _VARIABLES[heading["element"]], dates
        if heading["edge"] == "Start":
            source.notes.append("Readings at the start of a day were dated the day before.")
            ends = Dates(dates.steps, dates.periods - 1)
            if variable == PRECIPITATION_TO_DATE:
                # On 1 October it has been set to zero, and says nothing of the year just ended.
                values = np.where(_starts_a_water_year(dates), np.nan, values)
        if heading["unit"] == "mm":
            source.notes.append("Millimetres were turned into inches, as the NRCS's feed has them.")
            values = values / _MILLIMETRES_AN_INCH
        stations = _stations(source, header, grid, heading["id"], triplets)
        degrees = degrees_in(heading["unit"]) if variable == TEMPERATURE else None
        yield Measurements(variable, stations, ends, values, degrees=degrees)


def _header(source: Source) -> Header | None:
    start = source.text[:_PREAMBLE_BYTES]
    if not any(element.encode() in start for element in _VARIABLES):
        return None

    def is_the_agencys(names: Sequence[str]) -> bool:
        headings = filter(None, map(_HEADING.fullmatch, names)) if "Date" in names else ()
        return any(each["id"] or each["edge"] or _AGENCY in start for each in headings)

    return find_header(source, is_the_agencys)


def _triplets(source: Source, header: Header) -> dict[str, set[str]]:
    """The triplets, such as 322:CO:SNTL, that the comments list for each station's number."""
    triplets: dict[str, set[str]] = {}
    for network, number, state in _LISTED_STATION.findall(source.text[: header.end].decode()):
        if code := _NETWORKS.get(network.upper().partition("/")[0]):
            triplets.setdefault(number, set()).add(f"{number}:{state}:{code}")
    return triplets


def _stations(
    source: Source, header: Header, grid: Grid, number: str | None, triplets: dict[str, set[str]]
) -> Cells:
    """Each row's station, from its heading or its row, or else the file's only one."""

    def triplet_of(number: str) -> str:
        if len(known := triplets.get(number, ())) == 1:
            return min(known)
        source.notes.append(
            f"The file does not give the state and network of station {quoted(number)}, "
            "so its id is not the one that `feed snotel` uses."
        )
        return number

    if number is None and "Station Id" in header.names:
        return grid.columns[header.names.index("Station Id")].rewritten(triplet_of)
    number = number or (min(triplets) if len(triplets) == 1 else source.stem)
    return everywhere(triplet_of(number), grid)


def _starts_a_water_year(dates: Dates) -> Bools:
    is_day = dates.steps == STEPS.index(Step.DAILY)
    months = np.where(is_day, month_of_day(dates.periods), dates.periods)
    is_first = ~is_day | (dates.periods == first_days(months, Step.MONTHLY))
    starts: Bools = is_first & (calendar_month(months) == _OCTOBER)
    return starts
