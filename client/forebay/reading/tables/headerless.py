"""Names for the columns of a table that has no header, from what they hold."""

import re
from itertools import pairwise, takewhile

from forebay.reading import ReadOptions
from forebay.reading.source import Source, quoted
from forebay.reading.tables.grid import Header
from forebay.reading.tables.runs import Run
from forebay.reading.values.numbers import is_figure
from forebay.reading.values.words import month_named

_LONGEST_FLAG = 3
_LIMITS = {"year": (1, 9999), "month": (1, 12), "day": (1, 31), "hour": (0, 24)}


def made_header(source: Source, run: Run, options: ReadOptions, fix: str) -> Header:
    """A header for the run. A column with no evident role is called by its number."""
    first = run.rows[0]
    _require_whole_start(source, run)
    columns = _columns(run)
    roles = date_roles(source, run, options)
    dated = min(roles)
    if dated == 1 and len(set(columns[0])) == 1 and options.site_column is None:
        roles[0] = "site"
    free = [at for at in range(len(columns)) if at not in roles]
    free = [at for at in free if options.site_column not in (str(at + 1), f"column {at + 1}")]
    # An hour and a minute that never change are no part of the date, and no flow either.
    clock = takewhile(lambda at: _is_clock(columns[at]), range(max(roles) + 1, len(columns) - 1))
    free = sorted(set(free).difference(clock))
    figures = [at for at in free if any(map(is_figure, columns[at]))]
    if not options.flow_columns:
        # A sentence with a year in it is no row, and a column of digits among words is no note.
        is_prose = len(run.rows) == 1 and len(first.cells) > 2 and is_figure(first.cells[run.date])
        is_unexplained = any(
            any(columns[at]) if at < dated else all(re.match(r"\d+ ", c) for c in columns[at])
            for at in free
            if at not in figures or at < dated
        )
        if len(figures) != 1 or is_prose or is_unexplained:
            row = quoted(_line_at(source, first.start))
            raise source.error(
                f"the table has no header, and the columns of {row} could be read in several "
                f"ways. {fix} Columns go by number: the first is 1.",
                first.line,
            )
        roles[figures[0]] = "flow"
        after = figures[0] + 1
        if after in free and max(map(len, columns[after])) <= _LONGEST_FLAG:
            roles[after] = "flag"
    names = tuple(roles.get(at, f"column {at + 1}") for at in range(len(columns)))
    source.notes.append(f"The table has no header, and was read as {', '.join(names[:12])}.")
    return Header(names, run.separator, first.line - 1, first.start, is_made=True)


def _is_clock(cells: list[str]) -> bool:
    return len(set(cells)) == 1 < len(cells) and bool(re.fullmatch(r"0\d", cells[0]))


def _line_at(source: Source, start: int) -> str:
    return source.text[start : start + 400].decode(errors="ignore").partition("\n")[0]


def _require_whole_start(source: Source, run: Run) -> None:
    """A first row with a slip in its date must not pass for a title."""
    above = source.text[: run.rows[0].start].rstrip()
    start = above.rfind(b"\n") + 1
    text = _line_at(source, start)[:120]
    if above and re.fullmatch(r'[\s",;|]*\d\S*(.*[\s",;|])?-?[\d.,]+[\s",;|]*\w?', text):
        raise source.error(
            f"{quoted(text)} could be a title or the table's first row. Correct it, or remove it.",
            above.count(b"\n") + 1,
        )


def _columns(run: Run) -> list[list[str]]:
    """The cells of each column, up to the empty column or the words that start a note."""
    rows = [row.cells for row in run.rows]
    columns: list[list[str]] = []
    has_values = False
    for place in range(max(map(len, rows))):
        cells = [row[place] if place < len(row) else "" for row in rows]
        is_sparse = sum(map(bool, cells)) <= len(cells) / 2
        is_note = is_sparse and not any(map(is_figure, cells))
        if has_values and is_note and not 0 < max(map(len, cells)) <= _LONGEST_FLAG:
            break
        has_values |= place > run.date and any(map(is_figure, cells))
        columns.append(cells)
    return columns


def date_roles(source: Source, run: Run, options: ReadOptions) -> dict[int, str]:
    """The place of the date, or those of its year, month and day, by what the columns hold."""
    columns, date = _columns(run), run.date
    if not all(re.fullmatch(r"\d{4}", cell) for cell in columns[date]):
        return {date: "date"}
    day_first = {date: "year", date - 1: "month", date - 2: "day"}
    month_first = {date: "year", date - 2: "month", date - 1: "day"}
    if _counts_time(columns, day_first) or _counts_time(columns, month_first):
        fits = {"dmy": _parts(columns, day_first), "mdy": _parts(columns, month_first)}
        if options.date_order is None and all(fits.values()):
            raise source.error(
                f"{quoted(_line_at(source, run.rows[0].start))} could have its day or its month "
                "first. Give --date-order dmy or --date-order mdy.",
                run.rows[0].line,
            )
        is_day_first = options.date_order == "dmy" if options.date_order else fits["dmy"]
        return day_first if is_day_first else month_first
    # The last column is left for the flow.
    parts = ("year", "month", "day", "hour")[: len(columns) - date - 1]
    layouts = [dict(enumerate(parts[:count], date)) for count in range(len(parts), 1, -1)]
    layouts.append({date: "year", date - 1: "month"})
    return next((each for each in layouts if _counts_time(columns, each)), {date: "year"})


def _parts(columns: list[list[str]], roles: dict[int, str]) -> list[tuple[int, ...]]:
    """Each row's year, month and so on, or nothing if the columns cannot be those."""
    parts = []
    for place, role in roles.items():
        cells = [str((role == "month" and month_named(c)) or c) for c in columns[max(place, 0)]]
        if place < 0 or not all(re.fullmatch(r"[0-9]{1,4}", cell) for cell in cells):
            return []
        parts.append([int(cell) for cell in cells])
        if min(parts[-1]) < _LIMITS[role][0] or max(parts[-1]) > _LIMITS[role][1]:
            return []
    return list(zip(*parts, strict=True))


def _counts_time(columns: list[list[str]], roles: dict[int, str]) -> bool:
    """Whether these columns run like a calendar, whose last part is needed to tell rows apart."""
    dates = _parts(columns, roles)
    is_ordered = dates in (sorted(dates), sorted(dates, reverse=True))
    return is_ordered and any(
        one[:-1] == other[:-1] and one != other for one, other in pairwise(dates)
    )
