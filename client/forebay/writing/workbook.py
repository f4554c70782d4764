"""A table as an Excel workbook of one sheet, in which text stays text."""

import math
import shutil
import sys
from collections.abc import Iterable
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import numpy as np

from forebay.writing.files import is_pipe_or_device, replacing
from forebay.writing.tables import Columns, cells_by_column, row_count
from forebay_core.contract.limits import TooLargeError

MOST_ROWS = 2**20 - 1
"""What a sheet holds under its header."""
_NARROWEST, _WIDEST = 11, 50


def check_rows(count: int) -> None:
    if count > MOST_ROWS:
        raise TooLargeError(
            f"The table has more than the {MOST_ROWS:,} rows that a sheet of Excel holds. Ask for "
            "less, or use the format csv."
        )


def save_workbook(parts: Iterable[Columns], path: Path | None) -> None:
    """To a file, or with no path to standard output."""
    if path is None:
        write_workbook(parts, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    elif is_pipe_or_device(path):
        with path.open("wb") as stream:
            write_workbook(parts, stream)
    else:
        with replacing(path) as draft, draft.open("wb") as stream:
            write_workbook(parts, stream)


def write_workbook(parts: Iterable[Columns], stream: IO[bytes]) -> None:
    """Nothing reaches the stream until the workbook is whole."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    # Counting is far quicker than writing, so too long a table is refused before any is written.
    held, count = [], 0
    for part in parts:
        held.append(part)
        check_rows(count := count + row_count(part))
    with TemporaryDirectory() as folder:
        draft = Path(folder, "draft.xlsx")
        book = Workbook(draft, {"constant_memory": True, "tmpdir": folder})
        _fill(book, held)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        with draft.open("rb") as whole:
            shutil.copyfileobj(whole, stream)


def _fill(book: Any, parts: list[Columns]) -> None:
    sheet = book.add_worksheet("Forebay")
    # With this format, Excel leaves an id as it is even when someone edits its cell.
    text = book.add_format({"num_format": "@"})
    heading = book.add_format({"num_format": "@", "bold": True})
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(parts[0] if parts else ()):
        sheet.set_column(column, column, min(max(len(name) + 2, _NARROWEST), _WIDEST))
        _write_cell(sheet, 0, column, name, heading)
    rows = (row for part in parts for row in zip(*cells_by_column(part), strict=True))
    for row, cells in enumerate(rows, 1):
        for column, value in enumerate(cells):
            _write_cell(sheet, row, column, value, text)


def _write_cell(sheet: Any, row: int, column: int, value: Any, text: Any) -> None:
    if value is None or value != value or value == "":
        return
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, column, bool(value))
    elif isinstance(value, float | int | Real) and math.isfinite(value):
        sheet.write_number(row, column, float(value))
    elif (words := str(value)).startswith("<r>"):
        # The library would take this for its own markup, and put it in the file unescaped.
        sheet.write_rich_string(row, column, "<", "r", words[2:], text)
    else:
        sheet.write_string(row, column, words, text)
