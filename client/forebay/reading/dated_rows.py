"""The rows of a table that hold data, their dates and their labels."""

import re
from dataclasses import replace

import numpy as np

from forebay.reading import DecimalMark, ReadOptions
from forebay.reading.cells import Cells
from forebay.reading.columns import Columns
from forebay.reading.dates import Dates, from_day_counts, joined_dates, joined_weeks, read_dates
from forebay.reading.grid import Grid, Header, require_full_rows, split_rows
from forebay.reading.numbers import read_numbers
from forebay.reading.remarks import without_remarks, without_units_row
from forebay.reading.source import Source
from forebay_core.arrays import Floats

_FORMULA_GUARD = re.compile(r"^'(?='*[=+\-@])")


def data_rows(
    source: Source, header: Header, columns: Columns, with_points: bool
) -> tuple[Grid, list[str]]:
    """The rows that hold data, and what a row of units says of each flow column."""
    grid = split_rows(source, header, columns.flows if with_points else [], columns.date)
    if columns.month is None:
        dates = from_day_counts(source, grid.columns[columns.date])
        grid = replace(grid, columns=grid.columns | {columns.date: dates})
    whole = without_remarks(source, header, columns, grid)
    grid, _ = without_units_row(source, columns, whole)
    if not grid.lines.size:
        raise source.error("there are no rows under the header. Add some.", header.line)
    require_full_rows(source, header, grid)
    has_units = grid.lines.size < whole.lines.size
    return grid, [whole.columns[place][0] if has_units else "" for place in columns.flows]


def dates_of(source: Source, columns: Columns, grid: Grid, options: ReadOptions) -> Dates:
    cells = grid.columns[columns.date]
    if columns.week is not None:
        return joined_weeks(source, cells, grid.columns[columns.week])
    if columns.month is not None:
        day = None if columns.day is None else grid.columns[columns.day]
        cells = joined_dates(source, cells, grid.columns[columns.month], day)
    return read_dates(source, cells, options.date_order)


def has_points(header: Header, options: ReadOptions) -> bool:
    """Whether the decimal mark is known to be a point before any number is seen."""
    return (options.decimal or _usual_mark(header)) == "."


def numbers_of(
    source: Source, header: Header, columns: Columns, grid: Grid, options: ReadOptions
) -> list[Floats]:
    """The values of each flow column. Any of the columns may settle the decimal mark of all."""
    if grid.numbers:
        return [grid.numbers[place] for place in columns.flows]
    cells = Cells.stacked([grid.columns[place] for place in columns.flows])
    numbers = read_numbers(source, cells, options.decimal, _usual_mark(header))
    return np.split(numbers, len(columns.flows))


def _usual_mark(header: Header) -> DecimalMark | None:
    """Those who write a decimal comma separate their cells with something else."""
    return "." if header.separator == "," else None


def text_of(grid: Grid, place: int) -> Cells:
    return grid.columns[place].rewritten(unguarded)


def unguarded(text: str) -> str:
    """The text without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return _FORMULA_GUARD.sub("", text)


def everywhere(text: str, grid: Grid) -> Cells:
    return Cells([text], np.zeros_like(grid.lines), grid.lines)
