"""A table with a row for each year and a column for each month."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

import numpy as np

from forebay.reading import Reading, ReadOptions
from forebay.reading.building.records import Rows, build_records
from forebay.reading.source import Source, listed, quoted
from forebay.reading.tables.columns import place_named
from forebay.reading.tables.grid import Header, header_candidates, rows_below, split_line
from forebay.reading.tables.headings import WATER_YEAR_NAMES, bare_name, places_of
from forebay.reading.values.cells import Cells
from forebay.reading.values.dates import STEPS, Dates
from forebay.reading.values.numbers import is_missing_word, read_numbers
from forebay.reading.values.stated_units import unit_in_titles
from forebay.reading.values.words import month_named, words_of
from forebay_core.arrays import Floats
from forebay_core.records.calendar import MONTH_NAMES, Step, calendar_month, month_of, months_until
from forebay_core.wording import counted

_LATEST_START = 100
_WIDEST = 40
_FEWEST_MONTHS = 3
_INITIALS = "jfmamjjasond"
_YEAR = re.compile(
    r"(?:wy ?)?([12])[,. ]?(\d{3})(?:[.,]0*|\s*[-/–]\s*(\d\d|\d{4}))?", re.IGNORECASE
)
_TWO_DIGITS = re.compile(r"[^(]*\d\d")
_FIGURE = re.compile(r"[-+−]?[\d.,]+")
_COMMENT = re.compile(r"^#|\s#|[,;|]#(?![A-Z/0]+[!?]|N/A|#)")
"""After a separator, the mark may instead start a spreadsheet's error, such as #N/A."""

_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class _Layout:
    header: Header
    """Its `names` are empty if the table has no header."""
    months: dict[int, int]
    """The month of the year in each column that holds one."""


def recognises(source: Source) -> bool:
    return _layout(source) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    rows, names_sites = rows_of(source, options)
    return Reading(build_records(source, rows), tuple(source.notes), names_sites)


def rows_of(source: Source, options: ReadOptions) -> tuple[Rows, bool]:
    """A row for each month of the table, and whether the table names their sites."""
    layout = _layout(source)
    assert layout is not None
    if options.flow_columns:
        raise source.error("the table has a column for each month. Leave --flow-column out.")
    header, months = layout.header, layout.months
    if above := header.line - bool(header.names):
        source.notes.append(f"Skipped {counted(above, 'line')} above the table.")
    year, site = _label_places(source, header, months, options)
    if places_of("day", [bare_name(name) for name in header.names[year : year + 1]]):
        raise source.error(
            "the rows are days and the columns months. Add a column Year, or a title with it.",
            header.line,
        )
    rows = _rows(source, layout, year)
    is_water_year = bool(header.names) and bare_name(header.names[year]) in WATER_YEAR_NAMES
    first_month = _first_month(source, layout, is_water_year)
    width = _width(source, layout, rows)
    lines = np.repeat([line for line, _ in rows], len(months))
    table = [(row + [""] * width)[:width] for _, row in rows]
    cells = Cells.of([row[place] for row in table for place in months], lines)
    flows = read_numbers(source, cells, options.decimal, header.usual_mark)
    if not header.names:
        source.notes.append("The months have no names, and were read as January to December.")
        if width > max(months) + 1:
            _require_totals(source, rows, flows, options)
    source.note_unused([n for at, n in enumerate(header.names) if at not in (*months, year, site)])
    periods = np.array(_periods(source, rows, year, list(months.values()), first_month))
    sites = [source.stem if site is None else row[site] for row in table for _ in months]
    unit = unit_in_titles(source, len(b"\n".join(source.text.split(b"\n")[: rows[0][0] - 1])))
    found = Rows(
        sites=Cells.of(sites, lines),
        dates=Dates(np.full(lines.size, STEPS.index(Step.MONTHLY)), periods),
        flows=flows,
        units=Cells([unit], np.zeros_like(lines), lines),
    )
    return found, site is not None


def _layout(source: Source) -> _Layout | None:
    has_headings = False
    for header in takewhile(lambda each: each.line <= _LATEST_START, header_candidates(source)):
        names = header.names
        if header.separator == " ":
            names = tuple(takewhile(lambda name: not name.startswith("#"), names))
        if not _FEWEST_MONTHS <= len(names) <= _WIDEST:
            continue
        if months := _months_named(names):
            return _with_year_heading(replace(header, names=names), months)
        year = int(len(names) == 14 and _is_site_and_year(source, header))
        is_figures = all(_FIGURE.fullmatch(n) or is_missing_word(n) for n in names[year + 1 :])
        if _YEAR.fullmatch(names[year]) and is_figures and not header.is_comment:
            # Under other headings, twelve columns of years are twelve sites.
            if has_headings or len(names) not in (13, 14):
                return None
            start = source.text.rfind(b"\n", 0, header.end - 1) + 1
            unnamed = Header((), header.separator, header.line - 1, start)
            return _Layout(unnamed, {year + month: month for month in range(1, 13)})
        is_prose = header.separator == " " and not places_of("year", [bare_name(names[0])])
        has_headings |= len(names) >= 12 and not is_prose
    return None


def _is_site_and_year(source: Source, row: Header) -> bool:
    """Whether the next row repeats this one's first cell, and has the next year in its second."""
    site, year = row.names[:2]
    if not re.fullmatch(r"[12][0-9]{3}", year):
        return False
    return any(below[:2] == [site, str(int(year) + 1)] for _, below in rows_below(source, row, 1))


def _months_named(names: Sequence[str]) -> dict[int, int]:
    worded = {at: n for at, n in enumerate(names) if not _TWO_DIGITS.match(n)}
    months = {}
    for place, name in worded.items() if len(worded) >= _FEWEST_MONTHS else ():
        found = [month for word in words_of(name)[:3] if (month := month_named(word))]
        if len(found) == 1:
            months[place] = found[0]
    if len(set(months.values())) == len(months) >= max(_FEWEST_MONTHS, len(names) / 2):
        return months
    for start in range(min(len(names) - 11, 4)):
        run = [re.sub(r"^(m|month|mes)?0?(?=\d)", "", bare_name(n)) for n in names[start:][:12]]
        for first in range(12):
            order = [calendar_month(first + step) + 1 for step in range(12)]
            if run in ([str(month) for month in order], [_INITIALS[month - 1] for month in order]):
                is_heading = not any(map(_YEAR.fullmatch, names)) and len(names) < 18
                is_dated = places_of("date", [bare_name(name) for name in names])
                return dict(enumerate(order, start)) if is_heading and not is_dated else {}
    return {}


def _with_year_heading(header: Header, months: dict[int, int]) -> _Layout:
    """The year's heading may be absent or, between spaces, be several words."""
    lead = header.names[: min(months)]
    has_site = places_of("site", [bare_name(name) for name in lead])
    has_year = places_of("year", [bare_name(name) for name in header.names])
    if (lead or has_year) and (header.separator != " " or has_site or not lead):
        return _Layout(header, months)
    names = (" ".join(lead), *header.names[len(lead) :])
    shifted = {place + 1 - len(lead): month for place, month in months.items()}
    return _Layout(replace(header, names=names), shifted)


def _label_places(
    source: Source, header: Header, months: dict[int, int], options: ReadOptions
) -> tuple[int, int | None]:
    """The columns of the year and the site."""
    bare = [bare_name(name) for name in header.names]
    years, sites = places_of("year", bare), places_of("site", bare)
    if not header.names and min(months) > 1:
        sites = [0]
    if options.date_column is not None:
        years = [place_named(source, header, options.date_column)]
    if options.site_column is not None:
        sites = [place_named(source, header, options.site_column)]
    return years[0] if years else max(min(months) - 1, 0), sites[0] if sites else None


def _rows(source: Source, layout: _Layout, year: int) -> list[_Row]:
    header = layout.header
    rows: list[_Row] = []
    remarks: list[_Row] = []
    skipped = 0
    for line, raw in enumerate(io.BytesIO(source.text[header.end :]), start=header.line + 1):
        text, comment, _ = _COMMENT.sub("\0", raw.decode()).partition("\0")
        row = split_line(text, header.separator)
        skipped += bool(comment)
        if not any(row):
            continue
        label = row[year] if year < len(row) else ""
        if _YEAR.fullmatch(label):
            if remarks:
                raise _not_a_year(source, remarks[0], year)
            rows.append((line, row))
        elif _months_named(row[:_WIDEST]):
            if list(_months_named(row[:_WIDEST]).values()) != list(layout.months.values()):
                raise source.error("the months change their order here. Split the file.", line)
            skipped += 1
        elif label[:1].isdigit() or (_has_figures(row) and not (rows and label)):
            raise _not_a_year(source, (line, row), year)
        elif rows:
            remarks.append((line, row))
        else:
            skipped += 1
    if not rows:
        raise source.error("there are no rows of years under the header. Add some.", header.line)
    if skipped := skipped + len(remarks):
        labels = listed([next(filter(None, row)) for _, row in remarks])
        source.notes.append(
            f"Skipped {counted(skipped, 'remark')} in the table{labels and ': '}{labels}."
        )
    return rows


def _has_figures(row: list[str]) -> bool:
    return sum(bool(_FIGURE.fullmatch(cell)) for cell in row) >= _FEWEST_MONTHS


def _not_a_year(source: Source, row: _Row, year: int) -> Exception:
    line, cells = row
    return source.error(
        f"{quoted(''.join(cells[year : year + 1]))} is not a year, and the columns are months. "
        "Write it as 2009 or 2008-09, or remove the row.",
        line,
    )


def _width(source: Source, layout: _Layout, rows: list[_Row]) -> int:
    """Between spaces an empty cell cannot be seen, so only the latest year may be short."""
    header, last_month = layout.header, max(layout.months) + 1
    is_spaced = header.separator == " "
    width = max(len(header.names), last_month)
    if is_spaced or not header.names:
        filled = max(place + 1 for place, cell in enumerate(rows[0][1]) if cell)
        most = width if header.names else last_month + 1
        width = max(min(filled, most), last_month)
        if is_spaced and len(header.names) > last_month:
            width = max(width, min(max(len(row) for _, row in rows), most))
    for line, row in rows:
        is_short = len(row) < (width if is_spaced else last_month)
        if is_short and line == rows[-1][0] and (width == last_month or not is_spaced):
            source.notes.append(f"Line {line} is short, and was read as its year's first months.")
        elif is_short or any(row[width:]):
            fix = "Give each month one cell, with NA where it is missing."
            raise source.uneven(len(row), width, fix, line, "table")
    return width


def _require_totals(source: Source, rows: list[_Row], flows: Floats, options: ReadOptions) -> None:
    """A thirteenth figure with no heading is skipped only if it is the others' sum or mean."""
    lines = np.array([line for line, _ in rows])
    cells = Cells.of(["".join(row[13:14]) for _, row in rows], lines)
    lasts = read_numbers(replace(source, notes=[]), cells, options.decimal, ".")
    sums = flows.reshape(-1, 12).sum(axis=1)
    fits = np.isclose(lasts, sums, rtol=0.02) | np.isclose(lasts, sums / 12, rtol=0.03)
    if fits.mean() < 0.5:
        raise source.error(
            "the row has 13 figures, and the last is not the sum or mean of the others. "
            "Add a header that names the months.",
            int(lines[np.argmin(fits)]),
        )
    source.notes.append("Skipped the last column, which is each year's sum or mean.")


def _first_month(source: Source, layout: _Layout, is_water_year: bool) -> int:
    """The month in which the rows' years start, if they run into the next; else January."""
    months = list(layout.months.values())
    for run in (months, months[::-1]):
        if all(months_until(month, later) == 1 for month, later in pairwise(run)):
            return run[0] if run[-1] < run[0] else 1
    if is_water_year:
        raise source.error(
            "the months are out of order, so the water year's start is unknown. Order them.",
            layout.header.line,
        )
    if months != sorted(months):
        source.notes.append("The months are out of order, and were read as of calendar years.")
    return 1


def _periods(
    source: Source, rows: list[_Row], year: int, months: list[int], first: int
) -> list[int]:
    crosses = first != 1
    periods: list[int] = []
    is_assumed = False
    for line, row in rows:
        label = _YEAR.fullmatch(row[year])
        assert label is not None
        named, until = int(label[1] + label[2]), label[3]
        if until and not (crosses and str(named + 1).endswith(until)):
            raise source.error(
                f"{quoted(row[year])} must be two years in a row, over months that run from one "
                "into the other. Correct it, or put the months in their order.",
                line,
            )
        is_assumed |= crosses and not until
        ending = named + bool(until)
        periods += [month_of(ending - (crosses and m >= first), m) for m in months]
    if is_assumed:
        source.notes.append(
            f"Years start in {MONTH_NAMES[first - 1]}, and "
            "were taken as named for the year they end in. If not, label them like 2008-09."
        )
    return periods
