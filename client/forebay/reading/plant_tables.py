"""Any table with a row for each plant, as people save it."""

import csv
import io
import os
import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from forebay.reading import ReadOptions
from forebay.reading.source import Source, open_source
from forebay.reading.tables.grid import Grid, Header, split_rows
from forebay.reading.workbook import (
    cell_text,
    is_parquet,
    is_workbook,
    parquet_as_csv,
    sheet_as_csv,
)
from forebay_core.contract import limits
from forebay_core.errors import InvalidInputError


def opened_table(given: object, what: str, is_header: Callable[[Sequence[object]], bool]) -> Source:
    """A file or a DataFrame as text. `what` names its rows, as in "plants"."""
    if isinstance(given, pd.DataFrame):
        table = given.reset_index() if any(given.index.names) else given
        text = io.StringIO()
        csv.writer(text).writerows(
            ["" if cell is pd.NA or cell != cell else _cell(cell) for cell in row]
            for row in (table.columns, *table.to_numpy(dtype=object))
        )
        return Source(
            f"The DataFrame of {what} (its header is line 1)", "", text.getvalue().encode()
        )
    if not isinstance(given, str | os.PathLike):
        raise InvalidInputError(f"Give the {what} as a file's path or a DataFrame.")
    source = open_source(os.fspath(given))
    if is_workbook(source):
        return sheet_as_csv(source, ReadOptions(), lambda rows: any(map(is_header, rows)))
    return parquet_as_csv(source, ReadOptions()) if is_parquet(source) else source


def _cell(value: object) -> str:
    if isinstance(value, list | tuple):
        return " ".join(map(_cell, value))
    return cell_text(float(value) if isinstance(value, np.floating) else value, None)


def column_name(heading: object) -> str:
    """The "turbine_m3s" of "Turbine (m³/s)"."""
    text = str(heading).casefold().replace("³", "3").replace("m3/s", "m3s")
    return "_".join(re.findall(r"[^\W_]+", text))


def rows_under(source: Source, header: Header) -> Grid:
    """Without comments, and none wider than the header."""
    grid = split_rows(source, header)
    grid = grid.select(~(grid.columns[0].where(lambda it: it.startswith("#")) & (grid.widths < 8)))
    if not 0 < grid.lines.size <= limits.JOINT_SITES:
        raise source.error(
            f"the table has {grid.lines.size:,} plants. Give a row for each, and "
            f"{limits.JOINT_SITES:,} at most."
        )
    for row in np.flatnonzero(grid.widths > len(header.names))[:1]:
        fix = "Give it one for each column, and quote a cell that holds a comma."
        raise source.uneven(int(grid.widths[row]), len(header.names), fix, int(grid.lines[row]))
    return grid
