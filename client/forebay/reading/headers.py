"""Which line of a user's table is its header: the one that dated rows follow."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from forebay.reading import ReadOptions
from forebay.reading.columns import date_places, names_date_and_flow
from forebay.reading.dates import is_day_count, looks_like_date
from forebay.reading.grid import Header, find_header, header_candidates, rows_below
from forebay.reading.headings import bare_name
from forebay.reading.numbers import is_missing_word
from forebay.reading.source import Source, quoted

_ROWS_TO_A_DATE = 4
_NAME_THE_COLUMNS = (
    "Give it the header site,date,flow, or name its own with --date-column and --flow-column."
)


def table_header(source: Source, options: ReadOptions, fix: str = _NAME_THE_COLUMNS) -> Header:
    """The header. `fix` is what to tell the user if there is none."""

    def named(names: Sequence[str]) -> list[int]:
        if options.date_column is None:
            return date_places(names)
        wanted = bare_name(options.date_column)
        return [place for place, name in enumerate(names) if bare_name(name) == wanted]

    header = (
        _above_dates(source, named)
        or find_header(source, names_date_and_flow)
        or _without_names(source)
        or _above_dates(source, lambda names: [] if any(map(_is_dated, names[:2])) else [0])
    )
    if header:
        return header
    last = find_header(source, lambda names: len(names) > 1 and bool(named(names)))
    if last and last.separator != " " and not rows_below(source, last, 1):
        raise source.error("there are no rows under the header. Add some.", last.line)
    start = source.text.lstrip()[:400].decode(errors="ignore").partition("\n")[0]
    raise source.error(
        f"no line names both a date and a {source.noun} column; "
        f"the file starts with {quoted(start)}. {fix}"
    )


def _above_dates(source: Source, places: Callable[[Sequence[str]], list[int]]) -> Header | None:
    """Of the lines that could head the first dated row, the likeliest."""
    best, first_row = None, None
    for header in header_candidates(source):
        if first_row is not None and header.line >= first_row:
            break
        if len(header.names) < 2 or not (dated := places(header.names)):
            continue
        for line, row in rows_below(source, header, _ROWS_TO_A_DATE):
            is_row = any(looks_like_date(row[at]) or is_day_count(row[at]) for at in dated)
            if is_row and not date_places(row):
                rank = (
                    header.separator != " " and not header.is_comment,
                    not header.is_comment,
                    names_date_and_flow(header.names),
                    header.line,
                )
                if best is None or rank > best[0]:
                    best, first_row = (rank, header), line
                break
    return None if best is None else best[1]


def _without_names(source: Source) -> Header | None:
    """A header for a file of nothing but dates and one column of numbers."""
    for header in header_candidates(source):
        if header.is_comment:
            continue
        date, *rest = header.names or ("",)
        if len(rest) == 1 and looks_like_date(date) and _is_value(rest[0]):
            source.notes.append("The file has no header, and was read as dates and flows.")
            start = source.text.rfind(b"\n", 0, header.end - 1) + 1
            return replace(header, names=("date", "flow"), line=header.line - 1, end=start)
        if header.names and header.separator == " ":
            break
    return None


def _is_value(text: str) -> bool:
    return is_missing_word(text) or bool(re.fullmatch(r"[-+.,eE\d]+", text))


def _is_dated(text: str) -> bool:
    """Digits alone are more often a site's id, unless they are a likely year."""
    return bool(re.fullmatch(r"(1[89]|20)\d\d", text)) if text.isdigit() else looks_like_date(text)
