"""The rows of a table that hold data, their dates and their labels."""

import re
from dataclasses import replace

import numpy as np

from forebay.reading import DecimalMark, ReadOptions
from forebay.reading.source import Source, quoted
from forebay.reading.tables.columns import Columns
from forebay.reading.tables.grid import Grid, Header, split_rows
from forebay.reading.tables.remarks import without_remarks, without_units_row
from forebay.reading.values.cells import Cells
from forebay.reading.values.dates import (
    Dates,
    day_of_year,
    from_day_counts,
    is_past_its_month,
    joined_dates,
    joined_weeks,
    read_dates,
    water_year,
)
from forebay.reading.values.numbers import is_figure, is_missing_word, read_numbers
from forebay.reading.values.words import month_in_digits
from forebay_core.arrays import Floats, Ints
from forebay_core.records.calendar import MONTH_NAMES, calendar_month, month_of, year_of
from forebay_core.wording import counted

_FORMULA_GUARD = re.compile(r"^'(?='*[=+\-@])")


def data_rows(
    source: Source, header: Header, columns: Columns, with_points: bool
) -> tuple[Grid, list[str]]:
    """The rows that hold data, and what a row of units says of each flow column."""
    is_plain = with_points and columns.corrected is None
    grid = split_rows(source, header, columns.flows if is_plain else [], columns.date)
    if columns.month is None:
        dates = from_day_counts(source, grid.columns[columns.date])
        grid = replace(grid, columns=grid.columns | {columns.date: dates})
    whole = without_remarks(source, header, columns, grid)
    grid, _ = without_units_row(source, columns, whole)
    if not grid.lines.size:
        raise source.error("there are no rows under the header. Add some.", header.line)
    _require_whole_rows(source, header, columns, grid)
    has_units = grid.lines.size < whole.lines.size
    grid = _without_padding(source, columns, grid)
    if header.units:
        return grid, [header.units[place] for place in columns.flows]
    return grid, [whole.columns[place][0] if has_units else "" for place in columns.flows]


def _require_whole_rows(source: Source, header: Header, columns: Columns, grid: Grid) -> None:
    """A short row ends in empty cells, unless the file may be cut short or a cell be left out."""
    width = len(header.names)
    short, faulty = grid.widths < width, grid.widths > width
    if short.any():
        faulty |= grid.widths <= max(columns.date, columns.site or 0, columns.day or 0)
        if header.separator == " ":
            # An empty cell cannot be seen between spaces, so any number may be the absent one.
            figures = [at for at, cells in grid.columns.items() if any(map(is_figure, cells.texts))]
            faulty |= grid.widths <= max([*figures, *columns.flows])
        is_unfinished = not source.text.endswith(b"\n") and short.size > 2 and not short[:-1].any()
        faulty[-1] |= short[-1] and (is_unfinished or grid.widths[-1] <= min(columns.flows))
    if faulty.any():
        row = int(np.argmax(faulty))
        fix = (
            "Complete the row or remove it; the file may have been cut short."
            if short[row]
            else "Remove the extra ones, or put quotes round a cell that holds the separator."
        )
        whole = "table" if header.is_made else "header"
        raise source.uneven(int(grid.widths[row]), width, fix, int(grid.lines[row]), whole)
    if short.any():
        source.notes.append(
            f"Took {counted(int(short.sum()), 'short row')} as ending in empty cells "
            f"(first on line {grid.lines[np.argmax(short)]})."
        )


def _without_padding(source: Source, columns: Columns, grid: Grid) -> Grid:
    """The grid without the empty rows that give every month 31 days."""
    if columns.day is None or columns.month is None:
        return grid
    is_empty = grid.columns[columns.day].where(("29", "30", "31").__contains__)
    for place in columns.flows:
        flows = grid.numbers.get(place)
        is_empty &= grid.columns[place].where(is_missing_word) if flows is None else np.isnan(flows)
    months = grid.columns[columns.month].rewritten(month_in_digits)
    parts = grid.columns[columns.date], months, grid.columns[columns.day]
    for row in np.flatnonzero(is_empty).tolist():
        is_empty[row] = is_past_its_month("-".join(cells[row] for cells in parts))
    if is_empty.all() or not is_empty.any():
        return grid
    source.notes.append(f"Skipped {counted(int(is_empty.sum()), 'empty row')} past a month's end.")
    return grid.select(~is_empty)


def dates_of(source: Source, columns: Columns, grid: Grid, options: ReadOptions) -> Dates:
    cells = grid.columns[columns.date]
    if columns.week is not None:
        return joined_weeks(source, cells, grid.columns[columns.week])
    if columns.month is not None:
        day = None if columns.day is None else grid.columns[columns.day]
        if columns.date in (columns.water_year, columns.local_year):
            usual = None if columns.water_year is None else 10
            cells = _calendar_years(source, cells, grid.columns[columns.month], usual)
        else:
            _note_water_years(source, cells, grid.columns[columns.month])
        cells = joined_dates(source, cells, grid.columns[columns.month], day)
    elif columns.day_of_year is not None:
        cells = _days_of_years(source, cells, grid.columns[columns.day_of_year])
    elif all(re.fullmatch(r"\d{4}-\d\d-00", text) for text in cells.texts):
        cells = cells.rewritten(lambda text: text[:7])  # Day 00 stands for the whole month.
    if columns.time is not None:
        times = grid.columns[columns.time]
        if columns.minute is not None:
            times = _joined(times, "{}:{:0>2}", grid.columns[columns.minute])
        cells = _joined(cells, "{} {}", times.rewritten(_as_time))
    return read_dates(source, cells, options.date_order)


def _joined(left: Cells, form: str, right: Cells) -> Cells:
    pairs = zip(left.codes.tolist(), right.codes.tolist(), strict=True)
    return Cells.of([form.format(left.texts[a], right.texts[b]) for a, b in pairs], left.lines)


def _days_of_years(source: Source, years: Cells, days: Cells) -> Cells:
    dates = [day_of_year(years[row], days[row]) for row in range(years.lines.size)]
    if "" in dates:
        row = dates.index("")
        raise source.error(
            f"{quoted(f'{years[row]} {days[row]}')} is not a year and one of its days. Correct it.",
            int(years.lines[row]),
        )
    return Cells.of(dates, years.lines)


def _as_time(text: str) -> str:
    """An hour such as 9 or 0930 as 9:00 or 09:30."""
    if not text.isdigit():
        return text
    return f"{text}:00" if len(text) < 3 else f"{text[:-2]}:{text[-2:]}"


def _note_water_years(source: Source, years: Cells, months: Cells) -> None:
    """Says so if a January follows the December of the same year."""
    numbers = months.rewritten(month_in_digits)
    turns = numbers.where("12".__eq__)[:-1] & numbers.where("1".__eq__)[1:]
    if turns.any() and (years.codes[:-1] == years.codes[1:])[turns].all():
        source.notes.append(
            f"On line {years.lines[np.argmax(turns) + 1]}, January follows December of the same "
            'year. The years were read as calendar years: if they are not, head them "Water year".'
        )


def _calendar_years(source: Source, water_years: Cells, months: Cells, usual: int | None) -> Cells:
    """Each row's calendar year. Years start in the month that the rows show, or the `usual` one."""
    water_years = water_years.rewritten(lambda text: water_year(text) or text)
    named = read_dates(source, joined_dates(source, water_years, months, None), None).periods
    years, month = year_of(named), calendar_month(named) + 1
    # Where the next month has the next year's name, the months are thirteen apart.
    turns = np.flatnonzero(np.diff(named) == month_of(1, 2) - month_of(0, 1))
    starts = set(month[turns + 1].tolist()) - {1}
    first = starts.pop() if len(starts) == 1 and not _runs_through(named, starts) else usual
    if first is None:
        raise source.error(
            "the rows give a water year and a part of it, and the file does not say when "
            "that year starts. Add a column of calendar years or dates.",
            int(months.lines[0]),
        )
    source.notes.append(
        f"Water years were taken to start in {MONTH_NAMES[first - 1]}, and to be named for the "
        "year they end in. If not, give calendar years."
    )
    return Cells.of((years - (month >= first)).astype(str).tolist(), water_years.lines)


def _runs_through(named: Ints, starts: set[int]) -> bool:
    """Whether a year somewhere keeps its name into one of these months, so starts in none."""
    kept = named[1:][np.diff(named) == 1]
    return bool(np.isin(calendar_month(kept) + 1, list(starts)).any())


def has_points(header: Header, options: ReadOptions) -> bool:
    """Whether the decimal mark is known to be a point before any number is seen."""
    return (options.decimal or header.usual_mark) == "."


def numbers_of(
    source: Source, header: Header, columns: Columns, grid: Grid, options: ReadOptions
) -> list[Floats]:
    """The values of each flow column. Any of the columns may settle the decimal mark of all."""
    if grid.numbers:
        return [grid.numbers[place] for place in columns.flows]
    places = columns.flows if columns.corrected is None else (columns.flow, columns.corrected)
    cells = Cells.stacked([grid.columns[place] for place in places])
    usual = header.usual_mark or _mark_beside(grid, columns, cells)
    numbers = np.split(read_numbers(source, cells, options.decimal, usual), len(places))
    if columns.corrected is None:
        return numbers
    original, corrected = numbers
    source.notes.append("Took the calculated flow where there is one, and else the original.")
    return [np.where(np.isnan(corrected) | (corrected == -999), original, corrected)]


def _mark_beside(grid: Grid, columns: Columns, flows: Cells) -> DecimalMark | None:
    """The decimal mark that the table's other columns show, for flows that are all like 17.500."""
    labels = (*columns.flows, columns.date, columns.site, columns.flag)
    others = [t for at, cells in grid.columns.items() if at not in labels for t in cells.texts[:99]]
    if "--:--" in others:
        # Tables with this blank for the time write three decimals, and never group thousands.
        return "," if any("," in text for text in flows.texts) else "."
    marks = {found[1] for text in others if (found := re.fullmatch(r"-?\d+([.,])\d\d?", text))}
    return "." if marks == {"."} else "," if marks == {","} else None


def text_of(grid: Grid, place: int) -> Cells:
    return grid.columns[place].rewritten(unguarded)


def unguarded(text: str) -> str:
    """The text without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return _FORMULA_GUARD.sub("", text)


def everywhere(text: str, grid: Grid) -> Cells:
    return Cells([text], np.zeros_like(grid.lines), grid.lines)
