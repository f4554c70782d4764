"""Which line of a user's table is its header: the one that dated rows follow, if any does."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import takewhile

from forebay.reading import ReadOptions
from forebay.reading.source import Source, quoted
from forebay.reading.tables import headings
from forebay.reading.tables.columns import SAMPLE_ROWS, date_places, names_date_and_flow
from forebay.reading.tables.grid import (
    Header,
    find_header,
    header_candidates,
    rows_below,
    split_line,
)
from forebay.reading.tables.headerless import date_roles, made_header
from forebay.reading.tables.headings import bare_name, places_of
from forebay.reading.tables.preamble import end_of_preamble, is_statement
from forebay.reading.tables.runs import Run, find_run
from forebay.reading.values.dates import is_day_count, looks_like_date
from forebay.reading.values.numbers import is_figure
from forebay.reading.values.stated_units import known_unit
from forebay.reading.values.times import TIME_OF_DAY

_ROWS_TO_A_DATE = 4
_TALLEST_HEADER = 12
_NAME_THE_COLUMNS = (
    "Give it the header site,date,flow, or name its own with --date-column and --flow-column."
)

_Places = Callable[[Sequence[str]], list[int]]


def table_header(source: Source, options: ReadOptions, fix: str = _NAME_THE_COLUMNS) -> Header:
    """The header, which is made up if the table has none. `fix` is what to tell the user."""

    def named(names: Sequence[str]) -> list[int]:
        if options.date_column is None:
            return date_places(names)
        wanted = bare_name(options.date_column)
        return [place for place, name in enumerate(names) if bare_name(name) == wanted]

    def unnamed(names: Sequence[str]) -> list[int]:
        is_row = any(map(_is_dated, names[:2])) or re.match(r"\d\S*[-/.]\S*\d$", names[0])
        return [] if is_row else [0, run.date if run else 0]

    _require_dates(source)
    run = find_run(source)
    header = _above_dates(source, run, named) or _above_faulty_dates(source, run)
    if header is None and (header := _above_dates(source, run, unnamed)) and run:
        header = _with_dates_named(source, header, run, options)
    if header:
        return _without_side_note(source, _widened(source, _stacked(source, header), run), run)
    if run:
        return made_header(source, run, options, fix)
    last = find_header(source, lambda names: len(names) > 1 and bool(named(names)))
    if last and last.separator != " " and not rows_below(source, last, 1):
        raise source.error("there are no rows under the header. Add some.", last.line)
    start = source.text.lstrip()[:400].decode(errors="ignore").partition("\n")[0]
    if start.startswith("<"):
        fix = "It seems to be a web page, or XML of an unknown kind: save its table as CSV."
    raise source.error(
        f"no line names both a date and a {source.noun} column, and no rows have a date and a "
        f"number; the file starts with {quoted(start)}. {fix}"
    )


def _require_dates(source: Source) -> None:
    """Refuses a model's input that gives a first date, or none, and then only numbers."""
    lines = source.text[:2000].decode(errors="ignore").split("\n")[:-1]
    lone = [at for at, line in enumerate(lines, 1) if re.fullmatch(r"\s*-?\d+\.\d+\s*", line)]
    if len(lone) > max(len(lines) / 2, 2):
        raise source.error(
            f"{quoted(lines[lone[0] - 1].strip())} and the numbers under it have no dates. Add a "
            "column of dates beside them.",
            lone[0],
        )


def _stacked(source: Source, header: Header) -> Header:
    """A header of several lines, such as ids, heights and units, by the one that names sites."""
    above = source.text[: end_of_preamble(source, header)].decode().split("\n")[-2::-1]
    below = rows_below(source, header, 1)
    width = len(below[0][1]) if below else 0
    rows = (split_line(line, header.separator) for line in above[:_TALLEST_HEADER])
    stack = [*takewhile(lambda row: len(row) == width and all(row[1:]), rows)][::-1]
    stack.append([*header.names, *[""] * (width - len(header.names))])
    units = [row for row in stack if all(known_unit(cell.strip("()[]")) for cell in row[1:])]
    ids = [row for row in stack[:-1] if places_of("site", [bare_name(row[0])])]
    is_named = bool(date_places(header.names)) and any(stack[-1][1:]) and stack[-1] not in units
    if header.separator == " " or width < 3 or is_named or not ids:
        return header
    return replace(header, names=("date", *ids[0][1:]), units=tuple(units[0]) if units else ())


def _above_dates(source: Source, run: Run | None, places: _Places) -> Header | None:
    """Of the lines that could head the first dated row, the likeliest."""
    best, first_row = None, None
    for header in header_candidates(source):
        if first_row is not None and header.line >= first_row:
            break
        if run and header.line > run.rows[-1].line:
            break
        if len(header.names) < 2 or not (dated := places(header.names)):
            continue
        rows = rows_below(source, header, _ROWS_TO_A_DATE)
        for skipped, (line, row) in enumerate(rows):
            cells = [row[at] for at in dated if at < len(row)]
            if any(looks_like_date(c) or is_day_count(c) for c in cells) and not date_places(row):
                is_named = names_date_and_flow(header.names)
                is_plain = header.separator != " " and not header.is_comment
                rank = (is_plain, not header.is_comment, is_named, header.line)
                between = [row for _, row in rows[:skipped]]
                fits = (is_plain and is_named) or _heads(source, header, between, line, run)
                if fits and (best is None or rank > best[0]):
                    best, first_row = (rank, header), line
                break
    return None if best is None else best[1]


def _heads(
    source: Source, header: Header, between: list[list[str]], line: int, run: Run | None
) -> bool:
    """Whether a line above the dated `line` is its header, rather than a title or a statement."""
    names = header.names
    if run is None:
        return not any(map(_is_dated, names[:1]))
    if header.separator != run.separator or line in run.asides:
        return False
    widths = {len(row.cells) for row in run.rows}
    is_dated = bool(date_places(names))
    if header.separator == " " and len(names) not in widths:
        # A header names nothing but columns, and a title has other words.
        return is_dated and all(map(_names_a_column, names))
    if header.separator == " " and is_dated and run.date not in date_places(names):
        cells = [cell for at, cell in enumerate(run.rows[0].cells) if at in date_places(names)]
        return names_date_and_flow(names) and any(map(looks_like_date, cells))
    if names_date_and_flow(names):
        return True
    bare = [bare_name(name) for name in names]
    if any(is_statement(tuple(row)) for row in between):
        return False
    if places_of("date", bare) or places_of("month", bare):
        return not is_statement((names[0].rstrip(":"), *names[1:]))
    if is_statement(names) or (header.line >= run.rows[0].line and not is_dated):
        return False
    is_alike = len(names) <= max(widths) and len(between) < 2
    return is_alike and not _ends_list_of_keys(source, header)


def _with_dates_named(
    source: Source, header: Header, run: Run, options: ReadOptions
) -> Header | None:
    """A header whose words for the date are unknown, with ours. None if it is a title after all."""
    roles = (
        {} if options.date_column or date_places(header.names) else date_roles(source, run, options)
    )
    if list(roles) in ([], [0]) or (len(roles) == 1 and is_figure(run.rows[0].cells[run.date])):
        return header
    if header.separator == " " and not any(map(headings.says_flow, header.names)):
        return None
    source.notes.append(f"Took the dates from column {', '.join(str(at + 1) for at in roles)}.")
    return replace(header, names=tuple(roles.get(at, name) for at, name in enumerate(header.names)))


def _widened(source: Source, header: Header, run: Run | None) -> Header:
    """The header with names for the rows' extra cells: R's row numbers, or a time of day.

    Or with those that a second line of headings gives them.
    """
    names, widths = header.names, {len(row.cells) for row in run.rows} if run else set()
    if run is None or len(widths) != 1 or min(widths) <= len(names):
        return header
    for line, row in rows_below(source, header, 1):
        if line < run.rows[0].line and len(row) in widths and not any(map(is_figure, row)):
            return replace(header, names=(*names, *row[len(names) :]))
    if widths != {len(names) + 1}:
        return header
    after = run.date + 1
    if date_places(names)[:1] == [run.date - 1] and not is_figure(run.rows[0].cells[run.date]):
        return replace(header, names=("", *names))
    if header.separator == " " and TIME_OF_DAY.fullmatch("".join(run.rows[0].cells[after:][:1])):
        return replace(header, names=(*names[:after], "hh:mm", *names[after:]))
    return header


def _names_a_column(name: str) -> bool:
    return headings.is_bookkeeping(name) or headings.says_flow(name)


def _ends_list_of_keys(source: Source, header: Header) -> bool:
    """Whether it is the last of several lines such as `Operator,City`."""
    if len(header.names) != 2:
        return False
    value = header.names[1]
    if headings.says_flow(value) or headings.is_general(value):
        return False
    above = source.text[: end_of_preamble(source, header)].decode().splitlines()[-2:]
    pairs = [list(filter(None, split_line(line, header.separator))) for line in above]
    is_listed = header.separator != " " and len(pairs) == 2 and all(len(p) == 2 for p in pairs)
    return is_listed and bool(header.names[0]) and not date_places(header.names)


def _above_faulty_dates(source: Source, run: Run | None) -> Header | None:
    """A line that names a date and a flow, so that what is wrong under it can be told."""
    header = find_header(source, names_date_and_flow)
    if header is None or run is None:
        return header
    is_plain = header.separator != " " and not header.is_comment
    fits = header.separator == run.separator and not is_statement(header.names)
    return header if is_plain and fits and header.line < run.rows[0].line else None


def _without_side_note(source: Source, header: Header, run: Run | None) -> Header:
    """The header without statements that no row has a cell for, or a note beyond a gap."""
    names = header.names
    width = max(len(row.cells) for row in run.rows) if run else len(names)
    if header.separator != " " and 1 < width < len(names) and ": " in names[width]:
        return replace(header, names=names[:width], notes=names[width:])
    if "" not in names[1:] or not names_date_and_flow(names[: (gap := names.index("", 1))]):
        return header
    beyond = {place: bare_name(name) for place, name in enumerate(names) if place > gap}
    has_role = any(places_of(role, list(beyond.values())) for role in ("site", "unit", "flag"))
    sample = [row for _, row in rows_below(source, header, SAMPLE_ROWS)]
    is_table = sum(any(map(is_figure, row[gap:])) for row in sample) > len(sample) / 2
    if has_role or is_table or headings.nameplate_places(beyond):
        return header
    source.notes.append(f"Skipped the note {quoted(names[-1])} beside the header.")
    return replace(header, names=names[:gap])


def _is_dated(text: str) -> bool:
    """Digits alone are more often a site's id, unless they are a likely year."""
    return bool(re.fullmatch(r"(1[89]|20)\d\d", text)) if text.isdigit() else looks_like_date(text)
