"""Comments, units and footers: rows under a header that are for people and hold no observation."""

import re

import numpy as np

from forebay.reading.source import Source, quoted
from forebay.reading.tables.columns import Columns
from forebay.reading.tables.grid import Grid, Header
from forebay.reading.values.dates import looks_like_date
from forebay.reading.values.numbers import is_missing_word
from forebay_core.arrays import Bools
from forebay_core.wording import counted

_LONGEST_FOOTER = 30
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|min|max|count):?", re.IGNORECASE)
_KEY = re.compile(r"[^\d:]+:( |$)")
_PROSE = re.compile(r"[^\W\d_]{3}|[-=*_`]{3}")


def without_remarks(source: Source, header: Header, columns: Columns, grid: Grid) -> Grid:
    comments = _comments(source, header, columns, grid)
    if comments.any():
        source.notes.append(f"Skipped {counted(int(comments.sum()), 'comment line')}.")
        grid = grid.select(~comments)
    end = count = grid.lines.size
    while end > max(1, count - _LONGEST_FOOTER) and _is_footer(header, columns, grid, end - 1):
        end -= 1
    if end < count:
        source.notes.append(
            f"Skipped a footer of {counted(count - end, 'line')}, from line {grid.lines[end]}."
        )
    return grid.select(np.arange(count) < end)


def without_units_row(source: Source, columns: Columns, grid: Grid) -> tuple[Grid, str]:
    """The grid without a first row that gives each column's unit, and that of the flows."""
    if columns.flow in grid.numbers or grid.lines.size < 2:
        return grid, ""
    unit = grid.columns[columns.flow][0].strip("()[] ")
    unit = "" if is_missing_word(unit) else unit
    if re.search(r"\d", grid.columns[columns.date][0]) or re.fullmatch(r"[-+.,eE\d ]+", unit):
        return grid, ""
    source.notes.append(f"Took line {grid.lines[0]} as the columns' units.")
    # HEC-DSS says under the units whether the values are means.
    has_type = grid.columns[columns.flow][1].upper().startswith(("PER-", "INST-"))
    return grid.select(grid.lines > grid.lines[int(has_type)]), unit


def _comments(source: Source, header: Header, columns: Columns, grid: Grid) -> Bools:
    """Rows that start with #, except full, dated rows of a site whose id does."""
    if 0 not in grid.columns:
        return np.zeros(grid.lines.size, dtype=bool)
    first = grid.columns[0]
    marked = first.where(lambda text: text.startswith("#"))
    if columns.site != 0 or not marked.any():
        return marked
    dated = grid.columns[columns.date].where(looks_like_date) & (grid.widths == len(header.names))
    sites = set(first.select(dated).texts)
    for site in first.select(marked & dated).texts:
        if site.lstrip("# ") in sites:
            raise source.error(
                f"{quoted(site)} could be a site or a row that was commented out. "
                "Remove the row, or rename the site.",
                first.line_of(site),
            )
    comments: Bools = marked & ~dated
    return comments


def _is_footer(header: Header, columns: Columns, grid: Grid, row: int) -> bool:
    """Whether a row is a total or a remark. In doubt it is not, or a damaged flow would be lost."""
    date = grid.columns[columns.date][row]
    if _SUMMARY.fullmatch(date):
        return True
    is_full = grid.widths[row] == len(header.names) and grid.lines[row] not in grid.noted
    lead = grid.columns[0][row] if 0 in grid.columns else ""
    if looks_like_date(date) and (is_full or ": " not in lead):
        return False
    if columns.site is not None and (site := grid.columns[columns.site][row]):
        sites = grid.columns[columns.site]
        dated = sites.select(
            grid.columns[columns.date].where(looks_like_date) & (grid.lines < grid.lines[row])
        )
        if any(known.startswith(site) for known in dated.texts):
            return False
    has_flow = (
        not np.isnan(grid.numbers[columns.flow][row])
        if columns.flow in grid.numbers
        else re.fullmatch(r"[-+.,\d\s]+", grid.columns[columns.flow][row])
    )
    if is_full and has_flow and not _KEY.match(lead):
        return bool(_SUMMARY.fullmatch(lead))
    return bool(_PROSE.search(lead))
