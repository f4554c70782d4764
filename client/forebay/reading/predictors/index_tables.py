"""NOAA's climate indices, and any other table with a row a year and a column a month."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forebay.reading import ReadOptions
from forebay.reading.formats import year_by_month
from forebay.reading.predictors.measurements import Measurements
from forebay.reading.predictors.variables import degrees_in, known_variable
from forebay.reading.source import Source, quoted
from forebay.reading.tables.columns import Columns
from forebay.reading.tables.dated_rows import data_rows, everywhere, numbers_of
from forebay.reading.tables.grid import Header, find_header
from forebay.reading.values.dates import Dates, joined_dates, read_dates
from forebay_core.records.calendar import MONTH_NAMES
from forebay_core.records.predictors import TEMPERATURE
from forebay_core.wording import counted

_STATION = "noaa"
_ONI = "oni"
_LARGEST_TABLE = 200_000
"""In bytes. Two centuries of an index take a tenth of it."""
_SEASONS = ("DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ")
_MIDDLE_MONTHS = dict(zip(_SEASONS, MONTH_NAMES, strict=True))
_SEASON = re.compile(rf"\b({'|'.join(_SEASONS)})\b")
_TITLES = {"pdo": re.compile(rb"\bPDO Index"), "soi": re.compile(rb"STAND TAHITI - STAND DARWIN")}
_LABORATORY = re.compile(rb"\b(psl|esrl|cpc\.ncep)\.noaa\.gov")
_FLOWS = re.compile(rb"flow|discharge|runoff", re.IGNORECASE)
_NAMES_ONI = re.compile(r"(?<![a-z])oni(?![a-z])|oceanic ni[nñ]o", re.IGNORECASE)
_POSITIVE_CODES = (99.9, 99.99, 999.9, 9999)
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-\d+\.\d)")
_SPAN = re.compile(r"\s*\d{4}\s+\d{4}\s*")
_CODE = re.compile(r"\s*-?9\d*(\.\d*)?\s*")
_HEADER = re.compile(r"\s*YEAR\s+JAN\b")


def recognises(source: Source) -> bool:
    if len(source.text) > _LARGEST_TABLE:
        return year_by_month.recognises(source)
    return _list_header(source) is not None or year_by_month.recognises(_plain_table(source)[0])


def holds_no_flow(source: Source) -> bool:
    """Only NOAA's own marks say so, since flows come in such tables too."""
    if len(source.text) > _LARGEST_TABLE or _FLOWS.search(source.text):
        return False
    is_noaas = any(mark.search(source.text) for mark in (*_TITLES.values(), _LABORATORY))
    return is_noaas or _list_header(source) is not None


def read(source: Source, options: ReadOptions) -> Iterator[Measurements]:
    if header := _list_header(source):
        yield _at_last_months(source, _listed_seasons(source, header, options))
        return
    table, code, notes = _plain_table(source)
    source.notes += notes
    rows, names_sites = year_by_month.rows_of(replace(table, notes=source.notes), options)
    index = next((name for name, title in _TITLES.items() if title.search(source.text)), None)
    codes = (*(_POSITIVE_CODES if index else ()), *(() if code is None else (code,)))
    if (coded := np.isin(rows.flows, codes)).any():
        source.notes.append(
            f"Took {rows.flows[coded][0]:g} as missing in {counted(int(coded.sum()), 'month')}."
        )
    variable = index or known_variable(source.stem) or source.stem
    found = Measurements(
        variable,
        rows.sites.rewritten(lambda name: _STATION if index else name),
        rows.dates,
        np.where(coded, np.nan, rows.flows),
        sites=rows.sites if names_sites else None,
        degrees=degrees_in(source.stem) if variable == TEMPERATURE else None,
    )
    text = source.text.decode()
    is_centred = len(set(_SEASON.findall(text))) == len(_SEASONS)
    is_centred |= bool(_NAMES_ONI.search(f"{source.stem} {text}"))
    yield _at_last_months(source, found) if is_centred else found


def _list_header(source: Source) -> Header | None:
    """Of the ONI's layout, which has a row for each three months."""
    if b"SEAS" not in source.text[:1000]:
        return None
    return find_header(source, {"SEAS", "YR", "ANOM"}.issubset)


def _listed_seasons(source: Source, header: Header, options: ReadOptions) -> Measurements:
    """The anomalies, each dated by its middle month."""
    season, year, anomaly = map(header.names.index, ("SEAS", "YR", "ANOM"))
    columns = Columns(date=year, month=season, flow=anomaly)
    grid, _ = data_rows(source, header, columns, with_points=False)
    seasons = grid.columns[season]
    for text in set(seasons.texts) - set(_SEASONS):
        raise source.error(
            f"{quoted(text)} is not three months, such as DJF. Correct it.", seasons.line_of(text)
        )
    middles = seasons.rewritten(_MIDDLE_MONTHS.__getitem__)
    dates = read_dates(source, joined_dates(source, grid.columns[year], middles, None), None)
    (values,) = numbers_of(source, header, columns, grid, options)
    return Measurements(_ONI, everywhere(_STATION, grid), dates, values)


def _at_last_months(source: Source, centred: Measurements) -> Measurements:
    source.notes.append(
        "Each three-month mean was dated by its last month, when it became known: DJF by February."
    )
    return replace(centred, dates=Dates(centred.dates.steps, centred.dates.periods + 1))


def _plain_table(source: Source) -> tuple[Source, float | None, list[str]]:
    """The one table with its cells apart, the missing code that it declares, and notes.

    Lines that are dropped stay as empty ones, so that messages name the right line.
    """
    text = _SEASON.sub(lambda found: _MIDDLE_MONTHS[found[0]], source.text.decode())
    lines, code, notes = _RUN_TOGETHER.sub(" ", text).split("\n"), None, []
    headers = [at for at, line in enumerate(lines) if _HEADER.match(line)]
    if len(headers) == 2 and "STANDARDIZED" in "".join(lines[headers[0] : headers[1]]):
        lines[headers[0] + 1 : headers[1] + 1] = [""] * (headers[1] - headers[0])
        notes.append("Of the two tables, read the standardized one.")
    # The Physical Sciences Laboratory starts with the span of years, and ends with its code.
    if _SPAN.fullmatch(lines[0]):
        end = next((at for at, line in enumerate(lines) if _CODE.fullmatch(line)), len(lines))
        code = float(lines[end]) if end < len(lines) else None
        lines = ["", *lines[1:end]]
    return replace(source, content="\n".join(lines).encode() or b"#", notes=[]), code, notes
