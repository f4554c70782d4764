"""A table of hydropower plants, from a file or a DataFrame."""

import csv
import io
import os
import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from forebay.reading import DecimalMark, ReadOptions
from forebay.reading.cells import Cells
from forebay.reading.dated_rows import text_of
from forebay.reading.grid import Grid, Header, find_header, split_rows
from forebay.reading.numbers import is_missing_word, read_numbers
from forebay.reading.source import Source, listed, open_source, quoted
from forebay.reading.workbook import (
    cell_text,
    is_parquet,
    is_workbook,
    parquet_as_csv,
    sheet_as_csv,
)
from forebay_core.contract import limits
from forebay_core.contract.plants import Cascade, Plant
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import MONTH_NAMES

AnyPlants = Cascade | pd.DataFrame | str | os.PathLike[str]

_NAMES = ("plant", "site", "downstream")
_SIZES = ("min_storage_hm3", "max_storage_hm3", "turbine_m3s", "capacity_mw", "mw_per_m3s")
_HEAD = ("mw_per_m3s_per_m", "tailrace_m", "head_loss_m")
_LEVEL = tuple(f"level_a{power}" for power in range(10))
_BY_MONTH = {
    field: tuple(f"{field}_{month[:3].lower()}" for month in MONTH_NAMES)
    for field in ("min_outflow_m3s", "evaporation_hm3", "flood_storage_hm3")
}
_NUMBERS = (*_SIZES, *_HEAD, *_LEVEL, *_BY_MONTH, *(it for its in _BY_MONTH.values() for it in its))
_KNOWN = ("river", *_NAMES, *_NUMBERS)
_NO_PLANT = ("-", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null")
_REQUIRED = f"A table of plants has the columns {', '.join((*_NAMES, *_SIZES))}."


def as_cascade(
    given: AnyPlants,
    intervening: bool = False,
    river: str | None = None,
    note: Callable[[str], object] = lambda text: None,
) -> Cascade:
    """The plants of a table, or only those on `river`. `note` is told what was assumed."""
    if isinstance(given, Cascade):
        cascade = Cascade.of_rows(given.plants, given.rows, intervening or given.intervening)
    else:
        source = _opened(given)
        lines, plants = _plants_in(source)
        cascade = Cascade.of_rows(plants, [f"{source.name}, line {n}" for n in lines], intervening)
        for text in dict.fromkeys(source.notes):
            note(f"{source.name}: {text}")
    return cascade if river is None else cascade.on_river(river)


def _opened(given: object) -> Source:
    if isinstance(given, pd.DataFrame):
        table = given.reset_index() if any(given.index.names) else given
        text = io.StringIO()
        csv.writer(text).writerows(
            ["" if cell is pd.NA or cell != cell else _cell(cell) for cell in row]
            for row in (table.columns, *table.to_numpy(dtype=object))
        )
        return Source(
            "The DataFrame of plants (its header is line 1)", "", text.getvalue().encode()
        )
    if not isinstance(given, str | os.PathLike):
        raise InvalidInputError("The plants are a file's path, a DataFrame or a forebay.Cascade.")
    source = open_source(os.fspath(given))
    if is_workbook(source):
        return sheet_as_csv(source, ReadOptions(), lambda rows: any(map(_is_header, rows)))
    return parquet_as_csv(source, ReadOptions()) if is_parquet(source) else source


def _cell(value: object) -> str:
    if isinstance(value, list | tuple):
        return " ".join(map(_cell, value))
    return cell_text(float(value) if isinstance(value, np.floating) else value, None)


def _column_name(heading: object) -> str:
    """The "turbine_m3s" of "Turbine (m³/s)"."""
    text = str(heading).casefold().replace("³", "3").replace("m3/s", "m3s")
    return "_".join(re.findall(r"[^\W_]+", text))


def _is_header(headings: Sequence[object]) -> bool:
    names = set(map(_column_name, headings))
    return len(names.intersection((*_NAMES, *_SIZES))) > 2


def _plants_in(source: Source) -> tuple[list[int], list[Plant]]:
    source.noun = "value"
    header = find_header(source, _is_header) if source.content.strip() else None
    if header is None:
        raise source.error(f"no line has the headings of plants. {_REQUIRED}")
    places = _places(source, header)
    grid = _rows(source, header)
    texts = {name: text_of(grid, place) for name, place in places.items()}
    numbers = _numbers(source, header, {n: it for n, it in texts.items() if n in _NUMBERS})
    names, plants = set(texts["plant"].texts), []
    for row, line in enumerate(grid.lines.tolist()):
        words = {name: cells[row] for name, cells in texts.items() if name not in _NUMBERS}
        if words["downstream"].casefold() in _NO_PLANT and words["downstream"] not in names:
            words["downstream"] = ""
        try:
            plants.append(_plant(words, numbers[row]))
        except InvalidInputError as error:
            is_named = not words["plant"] or str(error).startswith("Plant ")
            whose = "" if is_named else f"Plant {quoted(words['plant'])}: "
            raise source.error(f"{whose}{error}", line) from None
    return grid.lines.tolist(), plants


def _places(source: Source, header: Header) -> dict[str, int]:
    names = [_column_name(heading) for heading in header.names]
    for name in _KNOWN:
        if names.count(name) > 1:
            raise source.error(f"two columns are headed {name}. Keep one.", header.line)
    others = [name for name in names if name and name not in _KNOWN]
    for name in (*_NAMES, *_SIZES):
        if name not in names:
            near = get_close_matches(name, others, n=1)
            hint = f"Is it {quoted(near[0])}? " if near else ""
            raise source.error(f"there is no column {name}. {hint}{_REQUIRED}", header.line)
    if others:
        absent = [name for name in _KNOWN if name not in names]
        near = [found for name in others for found in get_close_matches(name, absent, n=1)]
        hint = f" Did you mean {near[0]}?" if near else ""
        source.notes.append(f"Left out the column(s) {listed(others)}.{hint}")
    return {name: place for place, name in enumerate(names) if name in _KNOWN}


def _rows(source: Source, header: Header) -> Grid:
    grid = split_rows(source, header)
    grid = grid.select(~(grid.columns[0].where(lambda it: it.startswith("#")) & (grid.widths < 8)))
    if not 0 < grid.lines.size <= limits.JOINT_SITES:
        raise source.error(
            f"the table has {grid.lines.size:,} plants. Give a row for each, and "
            f"{limits.JOINT_SITES:,} at most."
        )
    for row in np.flatnonzero(grid.widths > len(header.names))[:1]:
        raise source.error(
            f"the row has {grid.widths[row]} cells, and the header {len(header.names)}. Give it "
            "one for each column, and quote a cell that holds a comma.",
            int(grid.lines[row]),
        )
    return grid


def _numbers(
    source: Source, header: Header, columns: dict[str, Cells]
) -> list[dict[str, list[float]]]:
    """For each row, the numbers in each cell that has any. One decimal mark holds for all."""
    lines = columns[_SIZES[0]].lines
    found = [
        (row, name, text)
        for name, cells in columns.items()
        for row in range(lines.size)
        for text in (_months_in(cells[row]) if name in _BY_MONTH else [cells[row]])
        if not is_missing_word(text)
    ]
    cells = Cells.of([text for *_, text in found], lines[[row for row, *_ in found]])
    usual: DecimalMark | None = None if header.separator == ";" else "."
    numbers: list[dict[str, list[float]]] = [{} for _ in lines]
    for (row, name, _), value in zip(found, read_numbers(source, cells, None, usual), strict=True):
        numbers[row].setdefault(name, []).append(float(value))
    return numbers


def _months_in(cell: str) -> list[str]:
    """Twelve numbers stand between commas, semicolons or spaces."""
    if re.fullmatch(r"\d{1,3}\s\d{3}([.,]\d*)?", cell):
        return [cell]  # The space marks thousands.
    if cell.count(",") > 1 and not re.search(r"[;|]|\d\s", cell):
        return [part.strip() for part in cell.split(",")]
    return re.split(r"[;|\s]+", cell)


def _plant(words: dict[str, str], numbers: dict[str, list[float]]) -> Plant:
    for name in ("plant", "site", *_SIZES):
        if not (words.get(name) or name in numbers):
            raise InvalidInputError(f"{name} is empty. Fill it in.")
    fields: dict[str, Any] = words | {
        name: numbers[name][0] for name in (*_SIZES, *_HEAD) if name in numbers
    }
    if given := [name for name in (*_HEAD, *_LEVEL) if name in numbers]:
        terms = _LEVEL[: max([1, *(n + 1 for n, name in enumerate(_LEVEL) if name in numbers)])]
        if lacking := [name for name in (*_HEAD, *terms) if name not in numbers]:
            raise InvalidInputError(
                f"{given[0]} is given without {', '.join(lacking)}. For output to follow the "
                "head, give all the level columns. Otherwise give none."
            )
        fields["level"] = [numbers[name][0] for name in terms]
    for field, months in _BY_MONTH.items():
        values = [numbers[name][0] for name in months if name in numbers]
        if values and (len(values) < len(months) or field in numbers):
            raise InvalidInputError(
                f"give either {field}, or all twelve of {months[0]} to {months[-1]}."
            )
        fields[field] = values or numbers.get(field, ())
    return Plant(**fields)
