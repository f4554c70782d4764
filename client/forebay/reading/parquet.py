"""A Parquet table as CSV, with its column names on line 1."""

import csv
import io

from forebay.reading.options import ReadOptions
from forebay.reading.source import LARGEST_FILE, Source, too_large
from forebay.reading.workbook import MOST_CELLS, cell_text
from forebay_core.errors import install_hint

_MARK = b"PAR1"
_BATCH_ROWS = 4096


def is_parquet(source: Source) -> bool:
    return source.content.startswith(_MARK) and b"\0" in source.content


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
        for batch in file.iter_batches(_BATCH_ROWS):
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
