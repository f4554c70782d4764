"""A table of hydropower plants, from a file or a DataFrame."""

import os
import re
from collections.abc import Callable, Collection, Sequence
from difflib import get_close_matches
from typing import Any

import pandas as pd

from forebay.reading import DecimalMark
from forebay.reading.plant_tables import column_name, opened_table, rows_under
from forebay.reading.source import Source, listed, quoted
from forebay.reading.tables.dated_rows import text_of
from forebay.reading.tables.grid import Header, find_header
from forebay.reading.values.cells import Cells
from forebay.reading.values.numbers import is_missing_word, read_numbers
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
_NO_PLANT = ("0", "-", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null")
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
        source = opened_table(given, "plants", _is_header)
        lines, plants = _plants_in(source)
        cascade = Cascade.of_rows(plants, [f"{source.name}, line {n}" for n in lines], intervening)
        for text in dict.fromkeys(source.notes):
            note(f"{source.name}: {text}")
    return cascade if river is None else cascade.on_river(river)


def _is_header(headings: Sequence[object]) -> bool:
    names = set(map(column_name, headings))
    return len(names.intersection((*_NAMES, *_SIZES))) > 2


def _plants_in(source: Source) -> tuple[list[int], list[Plant]]:
    source.noun = "value"
    header = find_header(source, _is_header) if source.content.strip() else None
    if header is None:
        raise source.error(f"no line has the headings of plants. {_REQUIRED}")
    places = _places(source, header)
    grid = rows_under(source, header)
    texts = {name: text_of(grid, place) for name, place in places.items()}
    numbers = _numbers(source, header, {n: it for n, it in texts.items() if n in _NUMBERS})
    names, plants = set(texts["plant"].texts), []
    for row, line in enumerate(grid.lines.tolist()):
        words = {name: cells[row] for name, cells in texts.items() if name not in _NUMBERS}
        words["downstream"] = _downstream(words["downstream"], names)
        try:
            plants.append(_plant(words, numbers[row]))
        except InvalidInputError as error:
            is_named = not words["plant"] or str(error).startswith("Plant ")
            whose = "" if is_named else f"Plant {quoted(words['plant'])}: "
            raise source.error(f"{whose}{error}", line) from None
    return grid.lines.tolist(), plants


def _downstream(cell: str, names: Collection[str]) -> str:
    """The plant that a cell names, if any. A column of numbers with a gap may be saved as 2.0."""
    name = cell if cell in names else re.sub(r"^(\d+)[.,]0$", r"\1", cell)
    return "" if name.casefold() in _NO_PLANT and name not in names else name


def _places(source: Source, header: Header) -> dict[str, int]:
    names = [column_name(heading) for heading in header.names]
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
    try:
        values = read_numbers(source, cells, None, usual)
    except InvalidInputError as error:
        # --decimal is of the flows, and cannot help here.
        fix = "Write all numbers with one decimal mark, and none for thousands."
        raise InvalidInputError(
            re.sub(r"(Name the|Write all) .*--decimal.*", fix, str(error))
        ) from None
    numbers: list[dict[str, list[float]]] = [{} for _ in lines]
    for (row, name, _), value in zip(found, values, strict=True):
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
