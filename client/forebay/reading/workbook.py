"""One sheet of an Excel workbook, or a Parquet table, as CSV with a line for each row."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path

from forebay.reading import DecimalMark, ReadOptions
from forebay.reading.source import (
    LARGEST_FILE,
    ZIP_DAMAGE,
    ZIP_MARK,
    Source,
    listed,
    open_source,
    quoted,
    too_large,
)
from forebay.reading.values.dates import looks_like_date
from forebay_core.errors import install_hint

MOST_CELLS = 20_000_000

_XLS_MARK = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_XLS_1904_RECORD = b"\x22\x00\x02\x00\x01\x00"
_XLSX_1904 = re.compile(rb"date1904=[\"'](?:1|true)")
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s[^<>]*?\br=[\"']([A-Z]+)(\d{1,9})[\"'][^<>]*(?<!/)>")
_DAMAGED = "the workbook is damaged, or has a password. Save it again as xlsx or CSV."
_PARQUET_MARK = b"PAR1"
_PARQUET_BATCH_ROWS = 4096


def open_as_text(path: str | Path, options: ReadOptions) -> Source:
    """The file's text, which for a workbook or a Parquet table is CSV."""
    source = open_source(path)
    if is_workbook(source):
        return sheet_as_csv(source, options)
    if options.sheet is not None:
        raise source.error("this is not a workbook, and has no sheets. Leave --sheet out.")
    return parquet_as_csv(source, options) if is_parquet(source) else source


def is_workbook(source: Source) -> bool:
    """Any zip file is one by now, since `open_source` unpacks the other kinds."""
    return source.content.startswith((ZIP_MARK, _XLS_MARK))


def sheet_as_csv(
    source: Source,
    options: ReadOptions,
    is_wanted: Callable[[Sequence[Sequence[object]]], bool] | None = None,
) -> Source:
    """The sheet that is named, or the only one whose rows are wanted: by default, dated figures."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    counts_from_1904 = _inspect(source)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        names = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        if options.sheet is not None:
            names = [_named(source, [each.name for each in sheets], options.sheet)]
        tables = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names
        }
    except (CalamineError, OSError):
        raise source.error(_DAMAGED) from None
    wanted = [name for name in names if len(names) == 1 or (is_wanted or _has_data)(tables[name])]
    if len(wanted) != 1:
        fix = "Keep the table on just one." if is_wanted else "Name the one to read with --sheet."
        raise source.error(f"the sheets are {listed(names)}. {fix}")
    (name,) = wanted
    if len(sheets) > 1 and options.sheet is None and not is_wanted:
        source.notes.append(f"Read the sheet {quoted(name)}; --sheet names another.")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [cell_text(cell, options.decimal) for cell in row] for row in tables[name]
    )
    return Source(
        f"{source.name}, sheet {quoted(name)}",
        source.stem,
        text.getvalue().encode(),
        source.notes,
        day_zero=datetime.date(1904, 1, 1) if counts_from_1904 else datetime.date(1899, 12, 30),
    )


def cell_text(cell: object, decimal: DecimalMark | None) -> str:
    """A typed cell, written so that it can be read in only one way."""
    if not isinstance(cell, float):
        return "" if cell is None else " ".join(str(cell).splitlines())
    text = repr(cell).removesuffix(".0")
    # 1.234 could pass for a thousand among cells of text with decimal commas.
    if text[-4:-3] == "." and text[-3:].isdigit():
        text += "0"
    return text.replace(".", decimal or ".")


def _inspect(source: Source) -> bool:
    """Whether days count from 1904. Refuses a sheet whose far-flung cells would fill memory."""
    if source.content.startswith(_XLS_MARK):
        return _XLS_1904_RECORD in source.content
    counts_from_1904 = False
    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            for member in archive.infolist():
                with archive.open(member) as file:
                    part = file.read(member.file_size + 1)
                counts_from_1904 |= "workbook" in member.filename and bool(_XLSX_1904.search(part))
                if _cells_spanned(part) > MOST_CELLS:
                    raise source.error(
                        f"a sheet spans more than the limit of {MOST_CELLS:,} cells. "
                        "Remove stray cells far from the table, or save it as CSV."
                    )
    except ZIP_DAMAGE:
        raise source.error(_DAMAGED) from None
    return counts_from_1904


def _cells_spanned(part: bytes) -> int:
    height, columns = 0, set()
    for cell in _FILLED_CELL.finditer(part):
        height = max(height, int(cell[2]))
        columns.add(cell[1][:4])
    widths = (
        sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(column)))
        for column in columns
    )
    return height * int(max(widths, default=0))


def _named(source: Source, names: list[str], wanted: str) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise source.error(f"there is no sheet {quoted(wanted)}. Give --sheet one of {listed(names)}.")


def _has_data(rows: Sequence[Sequence[object]]) -> bool:
    """Whether two rows have a date and a figure, as a sheet of notes does not."""
    found = 0
    for row in rows[:1000]:
        cells = [cell_text(cell, None) for cell in row[:50]]
        figures = [cell for cell in cells if re.match(r"-?\d", cell) or looks_like_date(cell)]
        found += len(figures) > 1
    return found > 1


def is_parquet(source: Source) -> bool:
    return source.content.startswith(_PARQUET_MARK) and b"\0" in source.content


def parquet_as_csv(source: Source, options: ReadOptions) -> Source:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise source.error(f"reading Parquet needs pyarrow. {install_hint('parquet')}") from None

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    try:
        file = pq.ParquetFile(pa.BufferReader(source.content))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        if sum(group.total_byte_size for group in groups) > LARGEST_FILE:
            raise too_large(source.name)
        if file.metadata.num_rows * file.metadata.num_columns > 2 * MOST_CELLS:
            raise too_large(source.name)
        # pandas saves an index without a name last, under a name of its own.
        names = sorted(file.schema_arrow.names, key=lambda name: not _is_index(name))
        writer.writerow("" if _is_index(name) else name for name in names)
        for batch in file.iter_batches(_PARQUET_BATCH_ROWS):
            columns = (batch[name] for name in names)
            # By way of text, a 32-bit 0.1 stays 0.1.
            widened = (
                each.cast("string").cast("float64") if each.type == pa.float32() else each
                for each in columns
            )
            cells = ([cell_text(c, options.decimal) for c in each.to_pylist()] for each in widened)
            writer.writerows(zip(*cells, strict=True))
            if text.tell() > LARGEST_FILE:
                raise too_large(source.name)
    except (pa.ArrowException, OSError, KeyError, OverflowError, UnicodeError):
        raise source.error("the Parquet file is damaged or cut short. Save it again.") from None
    return Source(source.name, source.stem, text.getvalue().encode(), source.notes)


def _is_index(name: str) -> bool:
    return name.startswith("__index_level_")
