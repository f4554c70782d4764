"""An agency's table, whose header may change down the file, as rows with cells found by name."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import islice

from forebay.reading.source import Source
from forebay_core.wording import counted

HeaderTest = Callable[[Collection[str]], bool]

_SEPARATORS = "\t,;|"
_LATEST_HEADER_LINE = 100
"""Not counting comments, of which a file of many sites has thousands."""
_LONGEST_HEADER = 100_000
_NUMBER_OR_DATE = re.compile(r"[\d.,/-]+")
# A spreadsheet's #REF! in the first cell marks a damaged row, which must not pass for a comment.
_REMARK = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$)|//|```")
_PLAIN_COMMENT = re.compile(rb'"?#[\s,;"]')


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    places: dict[str, int]
    """Of each column, by its `plain_name`."""
    remarks: tuple[str, ...]
    """The lines that are not rows, just above this row's header."""

    def get(self, *names: str) -> str:
        """The cell of the first of these columns that the table has, or nothing."""
        for name in names:
            if name in self.places:
                return self.cells[self.places[name]]
        return ""

    def code(self, *names: str) -> str:
        """As `get`, for a whole number that a spreadsheet may have saved as 1.0."""
        return self.get(*names).removesuffix(".0").removesuffix(",0")

    def after(self, name: str, count: int = 1) -> str:
        """A cell to the right of a column's, for headings such as SYM that recur."""
        place = self.places[name] + count
        return self.cells[place] if place < len(self.cells) else ""


def plain_name(heading: str) -> str:
    """The "dischargedebitcms" of "Discharge / Débit (cms)"."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", heading).lower())


def has_header(source: Source, is_header: HeaderTest) -> bool:
    return _separator(source, is_header) is not None


def named_rows(source: Source, is_header: HeaderTest) -> Iterator[Row]:
    separator = _separator(source, is_header) or ","
    places: dict[str, int] = {}
    above: tuple[str, ...] = ()
    remarks: list[str] = []
    width = footers = 0
    for line, raw in enumerate(io.BytesIO(source.text), start=1):
        text = raw.decode().strip(" \n")
        cells = _cells(text, separator)
        if not any(cells):
            continue
        if names := _header_names(cells, is_header):
            places = {name: names.index(name) for name in names if name}
            width = max(place + 1 for place, name in enumerate(names) if name)
            above, remarks = tuple(remarks), []
        elif not places or _REMARK.match(cells[0]):
            remarks.append(text)
        elif not any(cells[1:]) and re.search(r"[^\W\d]{3}", cells[0]):
            footers += 1
        # Editors strip empty cells from the ends of lines, so only a last line shows a cut.
        elif any(cells[width:]) or (len(cells) < width and not raw.endswith(b"\n")):
            fix = "Correct the row, or download the file again."
            raise source.uneven(len(cells), width, fix, line)
        else:
            yield Row(line, cells + [""] * (width - len(cells)), places, above)
    if footers:
        source.notes.append(f"Skipped {counted(footers, 'line')} of text under the header.")


def _separator(source: Source, is_header: HeaderTest) -> str | None:
    lines = (raw for raw in io.BytesIO(source.text) if not _PLAIN_COMMENT.match(raw))
    for raw in islice(lines, _LATEST_HEADER_LINE):
        text = raw[:_LONGEST_HEADER].decode(errors="ignore").strip(" \n")
        for separator in _SEPARATORS:
            if separator in text and _header_names(_cells(text, separator), is_header):
                return separator
    return None


def _header_names(cells: list[str], is_header: HeaderTest) -> list[str]:
    if len(cells) < 2 or any(map(_NUMBER_OR_DATE.fullmatch, cells)):
        return []
    names = [plain_name(cell) for cell in cells]
    return names if is_header(names) else []


def _cells(text: str, separator: str) -> list[str]:
    cells = text.split(separator)
    if '"' in text and len(text) <= _LONGEST_HEADER:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]
