"""Delimited text into a header and columns of cells that know their lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from forebay.reading import DecimalMark
from forebay.reading.source import Source, quoted
from forebay.reading.tables.even_rows import EvenRows
from forebay.reading.values.cells import Cells
from forebay.reading.values.times import stamps_of_bytes
from forebay_core.arrays import Bools, Floats, Ints
from forebay_core.wording import counted

SEPARATORS = ",;\t| "
_NAME_AND_UNIT = re.compile(r"[^ ]+(?: [(\[][^()\[\]]*[)\]])?")
LATEST_HEADER_LINE = 1000
_LONGEST_HEADER = 100_000
_FEWEST_ALIGNED = 3


@dataclass(frozen=True)
class Header:
    names: tuple[str, ...]
    separator: str
    line: int
    end: int
    """Where the rows start in the source's text."""
    is_comment: bool = False
    is_made: bool = False
    """The table has no header, and `line` is the line above its first row."""
    units: tuple[str, ...] = ()
    """Of each column, if the header has several lines and one of them gives units."""
    notes: tuple[str, ...] = ()
    """What is written beside the header, beyond the table's columns."""

    @property
    def usual_mark(self) -> DecimalMark | None:
        """Those who write a decimal comma separate their cells by semicolons or tabs."""
        return "." if self.separator in ", " else None


@dataclass(frozen=True)
class Grid:
    """The rows under a header, each padded or cut to its width."""

    columns: dict[int, Cells]
    numbers: dict[int, Floats]
    """Columns that were parsed as they were split, and so are not among `columns`."""
    lines: Ints
    widths: Ints
    """How many cells each row had, not counting empty ones or a note beyond the header."""
    noted: frozenset[int] = frozenset()
    """The lines that have such a note."""

    def select(self, rows: Bools) -> "Grid":
        if rows.all():
            return self
        return Grid(
            {place: cells.select(rows) for place, cells in self.columns.items()},
            {place: numbers[rows] for place, numbers in self.numbers.items()},
            self.lines[rows],
            self.widths[rows],
            self.noted,
        )


def find_header(source: Source, accepts: Callable[[Sequence[str]], bool]) -> Header | None:
    """The first line that some separator splits into names that the format accepts.

    A comment that lists the columns counts only if no other line does.
    """
    fallback = None
    for header in header_candidates(source):
        if (fallback and fallback.line == header.line) or not accepts(header.names):
            continue
        if header.separator != " " and not header.is_comment:
            return header
        fallback = header if fallback is None or not header.is_comment else fallback
    return fallback


def header_candidates(source: Source) -> Iterator[Header]:
    """Each of the first lines, split by each separator."""
    end = 0
    for line, raw in enumerate(islice(io.BytesIO(source.text), LATEST_HEADER_LINE), start=1):
        end += len(raw)
        text = raw[:_LONGEST_HEADER].decode(errors="ignore").strip(" \n")
        for separator in SEPARATORS:
            if separator not in text and separator not in ", ":
                continue  # The line would be one name.
            names = split_line(text.lstrip("# "), separator)
            if separator == " " and '"' not in text:
                names = _NAME_AND_UNIT.findall(" ".join(names))
            names = names[: _filled_width(names)]
            yield Header(tuple(names), separator, line, end, text.startswith("#"))


def split_line(text: str, separator: str) -> list[str]:
    text = text[:_LONGEST_HEADER].replace("\u00a0", " ")
    text = (text.replace("\t", " ") if separator == " " else text).strip(" \n")
    cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def rows_below(source: Source, header: Header, count: int) -> list[tuple[int, list[str]]]:
    """A first look at the rows that are not empty or comments: their lines, and padded cells."""
    file = io.BytesIO(source.text)
    file.seek(header.end)
    texts = (raw.decode() for raw in islice(file, LATEST_HEADER_LINE))
    rows = (
        (line, row + [""] * (len(header.names) - len(row)))
        for line, text in enumerate(texts, start=header.line + 1)
        if not text.startswith("#") and any(row := split_line(text, header.separator))
    )
    return list(islice(rows, count))


def split_rows(
    source: Source, header: Header, numeric: Sequence[int] = (), dated: int | None = None
) -> Grid:
    """The grid under the header. Clean `numeric` columns come as numbers, with "." as the mark."""
    if (above := header.line - (not header.is_made)) > 0:
        start = "table" if header.is_made else "header"
        source.notes.append(f"Skipped {counted(above, 'line')} above the {start}.")
    return _split_clean(source.text, header, numeric, dated) or _split_untidy(source, header)


def _split_clean(
    text: bytes, header: Header, numeric: Sequence[int], dated: int | None
) -> Grid | None:
    """The quick way, for one full row on each line. None if the body is anything else."""
    width = len(header.names)
    if (rows := EvenRows.of(text, header.end, header.separator, width)) is None:
        return None
    lines = np.arange(len(rows.starts)) + header.line + 1
    parsed = rows.numbers(list(numeric)) if numeric else None
    numbers = {} if parsed is None else dict(zip(numeric, parsed, strict=True))
    columns = {}
    for place in sorted(set(range(width)) - set(numbers)):
        cells = rows.cells([place])
        stamps = stamps_of_bytes(cells, lines) if place == dated else None
        columns[place] = stamps or Cells.of_bytes(cells, lines)
    could_be_empty_row = all("" in cells.texts for cells in columns.values())
    could_be_header = all(
        header.names[place].lower() in map(str.lower, cells.texts)
        for place, cells in columns.items()
    )
    if could_be_empty_row or could_be_header:
        return None
    return Grid(columns, numbers, lines, np.full(lines.size, width))


def _split_untidy(source: Source, header: Header) -> Grid:
    width, names = len(header.names), [name.lower() for name in header.names]
    cells: list[str] = []
    lines, widths, repeats = [], [], 0
    notes: dict[int, str] = {}
    for line, row in _rows(source, header):
        if len(row) > width and (note := _side_note(row, header)):
            notes[line] = note
            del row[width:]
        if not "".join(row).strip():
            continue
        if row[0].strip().lower() == names[0] and [c.strip().lower() for c in row[:width]] == names:
            repeats += 1
            continue
        lines.append(line)
        widths.append(len(row) if len(row) <= width else max(width, _filled_width(row)))
        cells += row if len(row) == width else (row + [""] * width)[:width]
    if repeats:
        source.notes.append(f"Skipped {counted(repeats, 'repeat')} of the header.")
    if notes:
        source.notes.append(
            f"Skipped {counted(len(notes), 'note')} beside the table, "
            f"such as {quoted(notes[min(notes)])} on line {min(notes)}."
        )
    numbered = np.array(lines, dtype=np.int64)
    columns = {place: Cells.of(cells[place::width], numbered) for place in range(width)}
    return Grid(columns, {}, numbered, np.array(widths, dtype=np.int64), frozenset(notes))


def _side_note(row: list[str], header: Header) -> str:
    """The cells beyond the header, if they are words or stand apart. Else they may be data."""
    width = len(header.names)
    beyond = [cell.strip() for cell in row[width:]]
    if beyond[0] and not re.match(r"[^\w.,]*[^\W\d]|[#*<]", beyond[0]):
        return ""
    # In `1,5,checked` a decimal comma may have pushed the last cell out.
    is_split = header.separator == "," and re.search(
        r"(^|,)-?\d+,\d+(,|$)", ",".join(row[:width][-3:])
    )
    return "" if beyond[0] and is_split else " ".join(filter(None, beyond))


def _rows(source: Source, header: Header) -> Iterator[tuple[int, list[str]]]:
    """Each row and the line that it starts on."""
    body = source.text[header.end :].rstrip(b"\n")
    body = body.replace(b"\t", b" ") if header.separator == " " else body
    texts = (line.decode().rstrip(" \n") + "\n" for line in io.BytesIO(body))
    if header.separator == " ":
        texts = (text for text in with_blanks_quoted(list(texts), len(header.names)))
    reader = csv.reader(texts, delimiter=header.separator, skipinitialspace=True, strict=True)
    line = header.line + 1
    try:
        for row in reader:
            yield line, row
            line = header.line + reader.line_num + 1
    except csv.Error:
        raise source.error(
            "a quotation mark is out of place or never closed. Correct the row.", line
        ) from None


def with_blanks_quoted(texts: list[str], width: int) -> list[str]:
    """Lines of cells between spaces, with "" for a cell that its place shows to be blank.

    That takes a table whose full rows all end their cells in the same places.
    """
    if all(len(text.split()) >= width for text in texts):
        return texts
    rows = [{cell.end(): cell[0] for cell in re.finditer(r"\S+", text)} for text in texts]
    shapes = Counter(tuple(row) for row in rows if len(row) == width and row[min(row)][0].isdigit())
    if len(shapes) != 1 or shapes.total() < _FEWEST_ALIGNED:
        return texts
    (ends,) = shapes
    return [
        " ".join(row.get(end, '""') for end in ends) + "\n"
        if ends[0] in row
        and len(row) < width
        and row.keys() <= {*ends}
        and max(row) != ends[len(row) - 1]
        else text
        for text, row in zip(texts, rows, strict=True)
    ]


def _filled_width(row: Sequence[str]) -> int:
    return max((place + 1 for place, cell in enumerate(row) if cell.strip()), default=0)
