"""A table of anyone's forecasts: `site,origin,date` and a column for each quantile."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forebay.reading import DecimalMark, ReadOptions
from forebay.reading.building.records import unit_names
from forebay.reading.forecast_dates import read_periods
from forebay.reading.source import Source, quoted
from forebay.reading.tables.dated_rows import everywhere, text_of
from forebay.reading.tables.grid import Grid, Header, find_header, split_rows
from forebay.reading.values.cells import Cells
from forebay.reading.values.numbers import codes_among, read_numbers
from forebay_core.arrays import Floats, is_under
from forebay_core.contract.results import quantile_name
from forebay_core.records.series import LARGEST_FLOW
from forebay_core.wording import counted

_QUANTILE = re.compile(r"q ?(0?[.,][0-9]+)")
_PERCENT = r"([0-9]{1,2}(?:[.,][0-9]+)?)"
_EXCEEDANCE = re.compile(
    rf"{_PERCENT} ?%?[ _]?(?:chance of )?exceed[a-z]*|exceed[a-z]*[ _]?{_PERCENT} ?%?"
)
_UNCLEAR = re.compile(rf"[pq][ _]?{_PERCENT} ?%?|{_PERCENT} ?%")
_CASE = ["forecaster", "site", "origin_step", "origin", "step", "first", "last"]


@dataclass(frozen=True)
class ForecastTable:
    name: str
    levels: Floats
    """Rising."""
    rows: pd.DataFrame
    """Each case once: the columns of `_CASE`, `unit`, `outcome`, and one named by each level."""
    notes: tuple[str, ...]


def read_forecasts(source: Source, options: ReadOptions) -> ForecastTable:
    """The table in a file that is open as text. A site is "" if the file names none."""
    source.noun = "forecast"
    header = _header(source)
    names = [name.casefold() for name in header.names]
    places = _quantile_places(source, header)
    grid = split_rows(source, header)
    if not grid.lines.size:
        raise source.error("there are no forecasts under the header. Add a row for each.")
    _check_widths(source, grid, max(*places.values(), names.index("origin")), len(names))

    def column(*headings: str) -> Cells | None:
        found = [names.index(heading) for heading in headings if heading in names]
        if found and names.count(names[found[0]]) > 1:
            raise source.error(f"two columns are headed {names[found[0]]}. Keep one.", header.line)
        return text_of(grid, found[0]) if found else None

    def numbers(*columns: Cells) -> Floats:
        usual: DecimalMark | None = None if header.separator == ";" else "."
        values = read_numbers(source, Cells.stacked(columns), options.decimal, usual)
        return values.reshape(len(columns), -1).T

    quantiles = numbers(*(grid.columns[place] for place in places.values()))
    for code, is_real in codes_among(quantiles.ravel()).items():
        if not is_real:
            quantiles[quantiles == code] = np.nan
            source.notes.append(f"Took {code:g} as missing.")
    _check_quantiles(source, grid, list(places), quantiles)
    number, outcome, nothing = column("number"), column("outcome"), everywhere("", grid)
    # One office's issues are one forecaster's, whichever model each came from.
    whose = column("forecaster") or (None if number else column("model", "method"))
    rows = pd.DataFrame(
        {
            "forecaster": _texts((whose or nothing).rewritten(lambda it: it or source.stem)),
            "site": _texts(column("site") or nothing),
            **read_periods(source, column, options.date_order),
            "unit": _texts(unit_names(source, column("unit") or nothing)),
            "outcome": numbers(outcome)[:, 0] if outcome else np.nan,
            "number": numbers(number)[:, 0] if number else 0.0,
            "line": grid.lines,
        }
    ).join(pd.DataFrame(quantiles, columns=list(places)))
    if (sites := column("site")) and "" in sites.texts:
        raise source.error("the site is empty. Fill it in on every row.", sites.line_of(""))
    if (is_empty := np.isnan(quantiles).all(axis=1)).any():
        source.notes.append(f"Skipped {counted(is_empty.sum(), 'row')} with no quantile.")
    if is_empty.all():
        raise source.error("no row gives a quantile. Fill them in.")
    rows = _once_each(source, rows.iloc[np.flatnonzero(~is_empty)], list(places))
    notes = tuple(f"{source.name}: {text}" for text in dict.fromkeys(source.notes))
    return ForecastTable(source.name, np.array(list(places)), rows, notes)


def _header(source: Source) -> Header:
    def accepts(names: Sequence[str]) -> bool:
        found = {name.casefold() for name in names}
        return "origin" in found and ("date" in found or found >= {"first", "last"})

    if source.content.strip() and (header := find_header(source, accepts)):
        return header
    raise source.error(
        "no line has the headings origin and date. A table of forecasts has the columns "
        "site,origin,date,q0.1,q0.5,q0.9, where the origin is the last month or day known. It "
        "comes first on the command line, before the flows."
    )


def _quantile_places(source: Source, header: Header) -> dict[float, int]:
    """Each level's column, in rising order of level."""
    places: dict[float, int] = {}
    for place, name in enumerate(header.names):
        if own := _QUANTILE.fullmatch(name.casefold()):
            level = float(own[1].replace(",", "."))
        elif other := _EXCEEDANCE.fullmatch(name.casefold()):
            level = round(1 - float((other[1] or other[2]).replace(",", ".")) / 100, 10)
            source.notes.append(f"{quoted(name)} was read as {quantile_name(level)}.")
        elif _UNCLEAR.fullmatch(name.casefold()):
            raise source.error(
                f"{quoted(name)} may be a chance of exceeding, or of not exceeding. Head a dry "
                'quantile q0.1 or "90% exceedance", and so on.',
                header.line,
            )
        else:
            continue
        if level in places or not 0 < level < 1:
            raise source.error(
                f"{quoted(name)} repeats a quantile, or is not between 0 and 1. Remove it.",
                header.line,
            )
        places[level] = place
    if not places:
        raise source.error(
            "no column is a quantile. Head them q0.1, q0.5, q0.9 and so on, and a single best "
            "estimate q0.5.",
            header.line,
        )
    return dict(sorted(places.items()))


def _check_widths(source: Source, grid: Grid, last_needed: int, width: int) -> None:
    for row in np.flatnonzero((grid.widths > width) | (grid.widths <= last_needed))[:1]:
        fix = "Give it one for each column, and quote a number that holds a comma."
        raise source.uneven(int(grid.widths[row]), width, fix, int(grid.lines[row]))


def _check_quantiles(source: Source, grid: Grid, levels: list[float], quantiles: Floats) -> None:
    for row, _ in np.argwhere(np.abs(quantiles) > LARGEST_FLOW)[:1]:
        raise source.error("a quantile is too large for a flow. Correct it.", int(grid.lines[row]))
    falls = is_under(quantiles, np.fmax.accumulate(quantiles, axis=1))
    for row, place in np.argwhere(falls)[:1]:
        fix = "Correct the row."
        if falls.any(axis=1).mean() > 1 / 2:
            fix = "Headings are chances of not exceeding: a 90% chance of exceeding is q0.1."
        raise source.error(
            f"{quantile_name(levels[place])} is under a lower quantile. {fix}", int(grid.lines[row])
        )


def _texts(cells: Cells) -> "np.ndarray[tuple[int], np.dtype[np.object_]]":
    return np.array(cells.texts, dtype=object)[cells.codes]


def _once_each(source: Source, rows: pd.DataFrame, levels: list[float]) -> pd.DataFrame:
    """Of a case that was issued again, the last issue. Other repeats must agree."""
    number = rows["number"].fillna(0)
    latest = rows[number == number.groupby([rows[name] for name in _CASE]).transform("max")]
    if superseded := len(rows) - len(latest):
        source.notes.append(
            f"Skipped {counted(superseded, 'row')} that a later number issued again from the same "
            "origin."
        )
    distinct = latest.drop_duplicates([*_CASE, "unit", *levels])
    if repeats := len(latest) - len(distinct):
        source.notes.append(f"Skipped {counted(repeats, 'exact repeat')} of a row.")
    clashes = distinct[distinct.duplicated(_CASE, keep=False)].sort_values([*_CASE, "line"])
    if len(clashes):
        one, other = clashes["line"].iloc[:2]
        raise source.error(
            f"this site, origin and date have another forecast on line {one}. Remove one of the "
            "two, or tell them apart in a column `forecaster`.",
            other,
        )
    return distinct
