"""Files into records. A flow file passes through these stages:

1. `source` and `workbook` unpack and decode it, and write a sheet or a Parquet table as text.
2. `formats` picks the format by the content: an agency's, a pivot table, or else `tidy`.
3. `tables` finds the table in the text, its header and each column's role, and splits its rows.
4. `values` turns the cells into dates, numbers and units.
5. `building` checks the rows, and makes a record of each site's.

Files of predictors, forecasts, reservoirs and plants have their own modules, on the same stages.
"""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from forebay_core.errors import InvalidInputError

if TYPE_CHECKING:
    from forebay_core.records.record import Record

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal[".", ","]


@dataclass(frozen=True)
class ReadOptions:
    """What a user may say about a file that the file itself leaves open."""

    date_order: DateOrder | None = None
    """Whether 03/04/2020 is in April or in March. Also admits two-digit years."""
    decimal: DecimalMark | None = None
    """The decimal mark. The other of the two then groups thousands."""
    date_column: str | None = None
    flow_columns: tuple[str, ...] = ()
    """With several, each heading names a site."""
    site_column: str | None = None
    sheet: str | None = None
    unit: str | None = None
    """The unit that the records will be given, if the file names none."""

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy"):
            raise InvalidInputError(f"{self.date_order!r} is not a date order. Use dmy or mdy.")
        if self.decimal not in (None, ".", ","):
            raise InvalidInputError(f"{self.decimal!r} is not a decimal mark. Use '.' or ','.")


@dataclass(frozen=True)
class Reading:
    records: "tuple[Record, ...]"
    """One for each site, in the file's order."""
    notes: tuple[str, ...]
    """What was assumed or skipped."""
    names_sites: bool
    """False if the file has no site ids, so that its one record is named after the file."""


def read_records(
    source: str | Path, options: ReadOptions = ReadOptions(), asked: Collection[str] = ()
) -> Reading:
    """The records in a file, or in standard input if `source` is "-".

    All are read, but the notes on missing values are of the `asked` sites, if there are any.
    """
    # Imported here so that the command line starts without numpy and pandas.
    from forebay.reading.formats import read_by_format
    from forebay.reading.predictors.formats import refuse_as_flows
    from forebay.reading.workbook import open_as_text

    opened = open_as_text(source, options)
    opened.asked = frozenset(asked)
    if not options.flow_columns:
        refuse_as_flows(opened)
    return read_by_format(opened, options)
