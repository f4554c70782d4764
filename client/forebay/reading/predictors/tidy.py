"""A table with a row for each date and station, and a column for each variable."""

import datetime
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from forebay.reading import ReadOptions
from forebay.reading.predictors import PredictorReading
from forebay.reading.predictors.measurements import Measurements, reading_of
from forebay.reading.predictors.variables import degrees_in, known_variable
from forebay.reading.source import Source, listed, quoted
from forebay.reading.tables import headings
from forebay.reading.tables.columns import (
    FRACTION,
    SAMPLE_ROWS,
    Columns,
    date_columns,
    date_places,
    finer_date_columns,
    place_named,
)
from forebay.reading.tables.dated_rows import (
    data_rows,
    dates_of,
    everywhere,
    has_points,
    numbers_of,
    text_of,
    unguarded,
)
from forebay.reading.tables.flow_columns import holds_text
from forebay.reading.tables.grid import Grid, Header, rows_below
from forebay.reading.tables.headers import table_header
from forebay.reading.tables.headings import bare_name, places_of
from forebay.reading.values.cells import Cells
from forebay.reading.values.numbers import read_numbers
from forebay.reading.workbook import cell_text
from forebay_core.arrays import Ints
from forebay_core.errors import InvalidInputError
from forebay_core.records.predictors import TEMPERATURE

_TIDY_HEADER = "Give it a header such as date,station,snow,precipitation."
_STATION = re.compile(r"(station)?triplet|station(id|no|number|code)?|estacao|estacion")
_SITE_ID = re.compile(r"site(id|no|number|code)?")
_NAMES_A_VARIABLE = ("variable", "element", "elementcode", "parameter")
_DESCRIBES_A_STATION = ("elevation", "elev", "altitude")


@dataclass(frozen=True)
class _Layout:
    columns: Columns
    """Its `flows` are the variables' columns."""
    variables: list[str]
    station: int | None


def read(source: Source, options: ReadOptions) -> list[Measurements]:
    header = table_header(source, options, _TIDY_HEADER)
    sample = [row for _, row in rows_below(source, header, SAMPLE_ROWS)]
    layout = _layout(source, header, options, sample)
    labelled = layout.columns
    if layout.station == 0 or labelled.site is None:
        labelled = replace(labelled, site=layout.station)
    grid, units = data_rows(source, header, labelled, has_points(header, options))
    numbers = numbers_of(source, header, labelled, grid, options)
    grid = replace(grid, numbers=dict(zip(labelled.flows, numbers, strict=True)))
    return _measurements(source, header, layout, grid, options, units)


def read_frame(frame: pd.DataFrame, options: ReadOptions) -> PredictorReading:
    """A DataFrame laid out as the file is. Its index may hold the date, station or site."""
    if not isinstance(frame, pd.DataFrame):
        raise InvalidInputError(
            f"Predictors cannot be read from a {type(frame).__name__}. Give a path or a DataFrame."
        )
    source = Source("the predictors' DataFrame", "predictors", b"", noun="value")
    if frame.empty:
        raise source.error("there are no values. Give it rows, and a column for each variable.")
    table = _with_its_index(frame)
    header = Header(tuple(name.strip() for name, _ in table), ",", line=0, end=0)
    lines = np.arange(len(frame)) + 1
    first = [_cells(each[:SAMPLE_ROWS], lines[:SAMPLE_ROWS], options) for _, each in table]
    sample = [[cells[row] for cells in first] for row in range(first[0].codes.size)]
    if options.date_column is None and not date_places(header.names):
        raise source.error("there are no dates. Give it a column called date, or a DatetimeIndex.")
    layout = _layout(source, header, options, sample)
    grid = Grid({}, {}, lines, np.full(lines.size, len(table)))
    for place, (_, column) in enumerate(table):
        if place not in layout.columns.flows:
            grid.columns[place] = _cells(column, lines, options)
        elif pd.api.types.is_numeric_dtype(column):
            grid.numbers[place] = column.to_numpy(dtype=np.float64, na_value=np.nan)
        else:
            cells = _cells(column, lines, options)
            grid.numbers[place] = read_numbers(source, cells, options.decimal, ".")
    no_units = [""] * len(layout.variables)
    return reading_of(source, _measurements(source, header, layout, grid, options, no_units))


def _with_its_index(frame: pd.DataFrame) -> "list[tuple[str, pd.Index]]":
    """Each column with its heading, after those levels of the index that say something."""
    table = [(str(name), pd.Index(column)) for name, column in frame.items()]
    is_dated = bool(date_places([name for name, _ in table]))
    levels: list[tuple[str, pd.Index]] = []
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        if isinstance(level, pd.DatetimeIndex | pd.PeriodIndex):
            levels += [] if is_dated else [("date", level)]
        elif level.name is not None and level.name not in frame.columns:
            levels.append((str(level.name), level))
        elif not is_dated and not pd.api.types.is_numeric_dtype(level):
            levels.append(("date", level))
    return [*levels, *table]


def _cells(column: "pd.Index", lines: Ints, options: ReadOptions) -> Cells:
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    texts = [
        ""
        if pd.isna(each)
        else cell_text(
            each.date() if isinstance(each, datetime.datetime) else each, options.decimal
        )
        for each in distinct.tolist()
    ]
    each_once = Cells.of(texts, lines)
    return replace(each_once, codes=each_once.codes[codes])


def _layout(
    source: Source, header: Header, options: ReadOptions, sample: list[list[str]]
) -> _Layout:
    names, line = header.names, header.line
    bare = [bare_name(name) for name in names]
    dates: dict[str, Any] = date_columns(source, header, options, bare, sample)
    dates |= finer_date_columns(header, bare, sample, dates)
    bare = ["" if place in dates.values() else name for place, name in enumerate(bare)]
    flows = [
        place
        for place, name in enumerate(names)
        if name in options.flow_columns or (headings.says_flow(name) and headings.is_general(name))
    ]
    station, site = _label_places(bare, sample, is_flow_file=bool(flows))
    if options.site_column is not None:
        site = place_named(source, header, options.site_column)
    plate = headings.nameplate_places(dict(enumerate(bare))).values()
    free = [at for at in range(len(names)) if at not in (*dates.values(), station, site)]
    variables: dict[int, str] = {}
    for place in free:
        name = names[place]
        if bare[place] in _NAMES_A_VARIABLE:
            raise source.error(
                f"the column {quoted(name)} names variables. Give each a column of its own.", line
            )
        is_label = headings.is_bookkeeping(name) and not _is_named_index(name)
        is_label |= place in plate and bare[place] != "river"
        is_label |= bare[place] in _DESCRIBES_A_STATION
        if bare[place] == "snow" and "snwd" in bare:
            continue  # Beside its depth, NOAA's SNOW is the day's fall and no snow water.
        if known := known_variable(name):
            variables[place] = known
        elif not (place in flows or is_label or holds_text(sample, place)):
            variables[place] = _index_name(name, names)
    if unused := [names[place] for place in free if place not in variables]:
        source.notes.append(f"Columns not used as predictors ({len(unused)}): {listed(unused)}.")
    if not variables:
        raise source.error(
            f"there is no column of a predictor among {listed(names)}. {_TIDY_HEADER}", line
        )
    first_of: dict[str, int] = {}
    for place, variable in variables.items():
        if (first := first_of.setdefault(variable, place)) != place:
            raise source.error(
                f"both {quoted(names[first])} and {quoted(names[place])} hold {quoted(variable)}. "
                "Rename or remove one.",
                line,
            )
    unit = None if flows else next(iter(places_of("unit", bare)), None)
    places = tuple(variables)
    columns = Columns(flow=places[0], wide=places, site=site, unit=unit, **dates)
    return _Layout(columns, list(variables.values()), station)


def _label_places(
    bare: list[str], sample: list[list[str]], is_flow_file: bool
) -> tuple[int | None, int | None]:
    """The columns of the station and of the site."""
    station = next((at for at, name in enumerate(bare) if _STATION.fullmatch(name)), None)
    site = next((at for at, name in enumerate(bare) if _SITE_ID.fullmatch(name)), None)
    if station is None and not is_flow_file and "stationname" in bare:
        station = bare.index("stationname")
    if site is not None or (station is not None and not is_flow_file):
        return station, site
    # A flow file may call its sites stations, gauges or rivers; but "River" may head an index.
    labels = (
        at for at in places_of("site", bare) if not any(FRACTION.fullmatch(r[at]) for r in sample)
    )
    return None, next(labels, None)


def _is_named_index(heading: str) -> bool:
    """Whether it is like "PDO index" or "River", and not a column of row numbers or codes."""
    name = bare_name(heading)
    return name in ("river", "reservoir") or (name.endswith("index") and name != "index")


def _index_name(heading: str, names: tuple[str, ...]) -> str:
    """The heading without its unit, unless the brackets are what tells it from another."""
    if sum(bare_name(name) == bare_name(heading) for name in names) == 1:
        heading = re.split(r"[(\[]", heading)[0].strip() or heading
    return unguarded(heading)


def _measurements(
    source: Source,
    header: Header,
    layout: _Layout,
    grid: Grid,
    options: ReadOptions,
    units: list[str],
) -> list[Measurements]:
    """The columns of a grid whose variables are numbers. `units` is the row under the header."""
    columns = layout.columns
    dates = dates_of(source, columns, grid, options)
    sites = None if columns.site is None else text_of(grid, columns.site)
    stations = _stations(source, layout, grid, sites)
    found = []
    for place, variable, unit in zip(columns.flows, layout.variables, units, strict=True):
        degrees = None
        if variable == TEMPERATURE:
            stated = [header.names[place], unit]
            stated += [] if columns.unit is None else grid.columns[columns.unit].texts
            if len(scales := sorted(set(filter(None, map(degrees_in, stated))))) > 1:
                raise source.error(f"the temperature is in {' and '.join(scales)}. Keep one unit.")
            degrees = scales[0] if scales else None
        found.append(Measurements(variable, stations, dates, grid.numbers[place], sites, degrees))
    if "oni" in map(str.lower, layout.variables):
        source.notes.append(
            "The ONI was taken as known at its date. NOAA dates it by the middle one of its three "
            "months: if this file does too, move it a month later."
        )
    return found


def _stations(source: Source, layout: _Layout, grid: Grid, sites: Cells | None) -> Cells:
    """Each row's station: as given, or else its site, or else the file's name."""
    if layout.station is None:
        if sites is None:
            return everywhere(source.stem.strip(), grid)
        return sites.rewritten(lambda site: site or source.stem.strip())
    stations = text_of(grid, layout.station)
    if sites is None or "" not in stations.texts:
        return stations
    both, rows = Cells.stacked([stations, sites]), np.arange(grid.lines.size)
    codes = both.codes[np.where(stations.where(bool), rows, rows + rows.size)]
    return Cells(both.texts, codes, grid.lines).select(np.ones(rows.size, dtype=bool))
