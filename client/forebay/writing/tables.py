"""A table that comes in parts, and its CSV."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TextIO

import numpy as np

from forebay.writing.cells import inert

Columns = Mapping[str, Any]
"""Some rows of a table: for each column a list or an array, or one value for every row."""


def row_count(part: Columns) -> int:
    return max((len(values) for values in part.values() if _is_column(values)), default=1)


def cells_by_column(part: Columns) -> Iterator[Iterable[object]]:
    count = row_count(part)
    for values in part.values():
        if isinstance(values, np.ndarray):
            yield values.tolist()
        else:
            yield values if _is_column(values) else [values] * count


def write_csv(parts: Iterable[Columns], stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    for number, part in enumerate(parts):
        if number == 0:
            writer.writerow(map(inert, part))
        count = row_count(part)
        columns = [_csv_column(values, count) for values in part.values()]
        writer.writerows(zip(*columns, strict=True))


def _is_column(values: object) -> bool:
    return isinstance(values, list | tuple | np.ndarray)


def _csv_column(values: Any, count: int) -> list[object]:
    if not _is_column(values):
        return [_csv_cell(values)] * count
    return list(map(_csv_cell, values.tolist() if isinstance(values, np.ndarray) else values))


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return inert(value)
    return None if value != value else value
