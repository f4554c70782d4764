"""What a cascade's reservoirs hold, from a table of `plant,storage` or a mapping."""

import math
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from forebay.reading import DecimalMark
from forebay.reading.plant_tables import column_name, opened_table, rows_under
from forebay.reading.source import Source, quoted
from forebay.reading.tables.dated_rows import text_of
from forebay.reading.tables.grid import Header, find_header
from forebay.reading.values.numbers import read_numbers
from forebay_core.contract.cascade import PlantStorage, check_storage, check_storages
from forebay_core.contract.plants import Cascade, Plant
from forebay_core.errors import InvalidInputError

_STORAGE = ("storage", "storage_hm3")


def as_storages(given: object, whole: Cascade, cascade: Cascade) -> tuple[PlantStorage, ...]:
    """From {plant: hm3}, or from a table's path or a DataFrame, with one for each reservoir.

    `cascade` is the part of `whole` that is wanted. The other plants' rows are passed over.
    """
    passed_over = {one.plant for one in whole.plants} - {one.plant for one in cascade.plants}
    if given is None or isinstance(given, Mapping):
        pairs = (pair for pair in (given or {}).items() if pair[0] not in passed_over)
        storages = tuple(PlantStorage(plant=plant, storage=storage) for plant, storage in pairs)
        check_storages(cascade, storages)
        return storages
    source = opened_table(given, "storages", _is_header)
    plants = {one.plant: one for one in cascade.plants}
    lines: dict[str, int] = {}
    found: list[PlantStorage] = []
    for line, name, storage in _rows_in(source):
        try:
            if lines.setdefault(name, line) != line:
                raise InvalidInputError(
                    f"{quoted(name)} is on line {lines[name]} too. Remove one of the two rows."
                )
            if name not in passed_over:
                found += _storage_of(_named(name, plants), storage)
        except InvalidInputError as error:
            raise source.error(str(error), line) from None
    try:
        check_storages(cascade, found)
    except InvalidInputError as error:
        raise source.error(str(error)) from None
    return tuple(found)


def _is_header(headings: Sequence[object]) -> bool:
    names = set(map(column_name, headings))
    return "plant" in names and not names.isdisjoint(_STORAGE)


def _rows_in(source: Source) -> list[tuple[int, str, float]]:
    """Each row's line, plant and storage, which is NaN if its cell is empty."""
    source.noun = "storage"
    header = find_header(source, _is_header) if source.content.strip() else None
    if header is None:
        raise source.error("no line has the headings plant and storage. Add them, and give hm3.")
    places = _place(source, header, ("plant",)), _place(source, header, _STORAGE)
    grid = rows_under(source, header)
    names, cells = (text_of(grid, place) for place in places)
    usual: DecimalMark | None = None if header.separator == ";" else "."
    storages = read_numbers(source, cells, None, usual).tolist()
    return [(int(line), names[row], storages[row]) for row, line in enumerate(grid.lines)]


def _place(source: Source, header: Header, names: Sequence[str]) -> int:
    place, *others = (at for at, text in enumerate(header.names) if column_name(text) in names)
    if others:
        raise source.error(f"two columns are headed {names[0]}. Keep one.", header.line)
    if "%" in header.names[place]:
        raise source.error("the storages are percentages. Give them in hm3.", header.line)
    return place


def _named(name: str, plants: Mapping[str, Plant]) -> Plant:
    if name not in plants:
        folded = {one.casefold(): one for one in plants}
        near = get_close_matches(name.casefold(), folded, n=1)
        fix = f"Did you mean {quoted(folded[near[0]])}?" if near else "Correct or remove the row."
        raise InvalidInputError(f"{quoted(name)} is not among the plants. {fix}")
    return plants[name]


def _storage_of(plant: Plant, storage: float) -> list[PlantStorage]:
    # People give a run-of-river plant no storage, or a zero.
    if not plant.is_reservoir and (math.isnan(storage) or not storage):
        return []
    check_storage(plant, storage)
    return [PlantStorage(plant=plant.plant, storage=storage)]
