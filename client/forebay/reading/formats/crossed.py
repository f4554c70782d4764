"""A table with dates, or a part of them, for headings: days, years or whole dates across.

Months across are here only beside a column of days, as in a yearbook.
Without one, they are `year_by_month`'s.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from typing import NamedTuple

from forebay.reading import Reading, ReadOptions
from forebay.reading.building.observations import Observation, reading_of
from forebay.reading.source import Source, quoted
from forebay.reading.tables.columns import DAY_OF_YEAR, SAMPLE_ROWS, date_places
from forebay.reading.tables.grid import (
    Header,
    header_candidates,
    rows_below,
    split_line,
    with_blanks_quoted,
)
from forebay.reading.tables.headings import WATER_YEAR_NAMES, bare_name, places_of
from forebay.reading.tables.preamble import end_of_preamble, stated_in
from forebay.reading.values.dates import day_of_year, is_past_its_month, looks_like_date
from forebay.reading.values.numbers import is_figure, is_missing_word
from forebay.reading.values.stated_units import unit_in_titles
from forebay.reading.values.words import month_named
from forebay_core.wording import counted

_LATEST_START = 20
_FEWEST_ACROSS = 3
_YEAR = re.compile(r"(1[6-9]|2[01])\d\d")
_YEAR_IN_TEXT = re.compile(r"(?<![\w./-])((?:1[89]|20)\d\d)(?![\w/-]|\.\d)")
_NAMED_YEAR = re.compile(rf"(?i)\b(?:year|a[nñ]o|ann[eé]e|jahr|tahun)\W*{_YEAR_IN_TEXT.pattern}")
_DAY = re.compile(r"(?:d|day|dia|jour|tag|q|flow)?0?([1-9][0-9]?)")
_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average|min|max)\w*\W*", re.IGNORECASE)


@dataclass(frozen=True)
class _Layout:
    header: Header
    part: str
    """What the headings give: the "year", "month" or "day", or the whole "date"."""
    across: dict[int, str]
    """That part, for each column of flows."""
    down: dict[str, int]
    """The columns of the other parts, and of the "site"."""


class _Row(NamedTuple):
    line: int
    cells: list[str]
    year: str
    """That of its page, if the table is a yearbook's and has no column of years."""


def recognises(source: Source) -> bool:
    return _layout(source) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    layout = _layout(source)
    assert layout is not None
    source.notes.append(f"Each column was read as a {layout.part}.")
    used = {*layout.across, *layout.down.values()}
    source.note_unused([name for at, name in enumerate(layout.header.names) if at not in used])
    reading = reading_of(source, _observations(source, layout), options, layout.header.usual_mark)
    return replace(reading, names_sites="site" in layout.down)


def _layout(source: Source) -> _Layout | None:
    for header in takewhile(lambda each: each.line <= _LATEST_START, header_candidates(source)):
        names = header.names
        if len(names) <= _FEWEST_ACROSS or header.is_comment:
            continue
        bare = [bare_name(name) for name in names]
        roles = ("site", "year", "month", "day")
        down = {role: places[0] for role in roles if (places := places_of(role, bare))}
        parts = down.keys() - {"site"}
        if parts == {"year", "month"}:
            days = {at: day[1] for at, name in enumerate(bare) if (day := _DAY.fullmatch(name))}
            layout = _Layout(header, "day", days, down)
            if list(map(int, days.values())) == list(range(1, 32)) and _ends_months(source, layout):
                return layout
        elif (
            "day" in parts
            and len(months := {at: n for at, n in enumerate(names) if month_named(n)}) == 12
        ):
            if "year" in parts or _year_in(_lines_above(source, header)):
                return _Layout(header, "month", months, down)
        elif parts <= {"day"} and (of_days := _days_by_years(source, header)):
            return of_days
        elif parts == {"month"}:
            years = {at: name for at, name in enumerate(names) if _YEAR.fullmatch(name)}
            labels = [row[down["month"]] for _, row in rows_below(source, header, 1)]
            if len(years) >= _FEWEST_ACROSS and any(map(_month, labels)):
                return _Layout(header, "year", years, down)
        elif "site" in down and not date_places(names):
            dates = {at: name for at, name in enumerate(names) if _is_whole_date(name)}
            if len(dates) >= _FEWEST_ACROSS and not _has_dated_rows(source, header):
                return _Layout(header, "date", dates, down)
    return None


def _days_by_years(source: Source, header: Header) -> _Layout | None:
    """A column a year, beside days such as 15-Jan, or beside the days of the year."""
    years = {at: name for at, name in enumerate(header.names) if _YEAR.fullmatch(name)}
    if len(years) < _FEWEST_ACROSS or 0 in years:
        return None
    if bare_name(header.names[0]) in DAY_OF_YEAR:
        return _Layout(header, "year", years, {"day of year": 0})
    labels = [row[0] for _, row in rows_below(source, header, SAMPLE_ROWS)]
    is_days = labels and all(map(_month_and_day, labels))
    return _Layout(header, "year", years, {"month and day": 0}) if is_days else None


def _month_and_day(label: str) -> str:
    """The "1-15" of "15-Jan" or "January 15", or nothing."""
    parts = sorted(re.findall(r"[0-9]+|[^\W\d]+", label))
    is_day = len(parts) == 2 and re.fullmatch(r"[0-9]{1,2}", parts[0]) and month_named(parts[1])
    return f"{month_named(parts[1])}-{int(parts[0])}" if is_day else ""


def _lines_above(source: Source, header: Header) -> list[str]:
    return source.text[: end_of_preamble(source, header)].decode().split("\n")


def _year_in(titles: list[str]) -> str:
    """The year of a yearbook's page: the one that its titles call so, or the only one in them."""
    text = "\n".join(titles)
    years = set(_NAMED_YEAR.findall(text) or _YEAR_IN_TEXT.findall(text))
    return years.pop() if len(years) == 1 and not re.search(r"(?i)water.?year", text) else ""


def _has_dated_rows(source: Source, header: Header) -> bool:
    cells = (cell for _, row in rows_below(source, header, SAMPLE_ROWS) for cell in row[:2])
    return any(looks_like_date(cell) and not is_figure(cell) for cell in cells)


def _is_whole_date(name: str) -> bool:
    return bool(_YEAR.fullmatch(name)) if is_figure(name) else looks_like_date(name)


def _month(label: str) -> int | None:
    return int(label) if re.fullmatch(r"0?[1-9]|1[0-2]", label) else month_named(label)


def _ends_months(source: Source, layout: _Layout) -> bool:
    """Whether short months leave the last column blank, as 31 numbered sites would not."""
    lasts = [
        row[max(layout.across)]
        for _, row in rows_below(source, layout.header, SAMPLE_ROWS)
        if _month(row[layout.down["month"]]) in (2, 4, 6, 9, 11)
    ]
    return bool(lasts) and all(map(_is_blank, lasts))


def _is_blank(cell: str) -> bool:
    return is_missing_word(cell) or bool(re.fullmatch(r"0([.,]0*)?|-[\d.,]+", cell))


def _observations(source: Source, layout: _Layout) -> Iterator[Observation]:
    header, rows = layout.header, _rows(source, layout)
    unit = unit_in_titles(source, header.end)
    _require_calendar_years(source, layout, rows)
    for line, row, year in rows:
        labels = {role: row[place] for role, place in layout.down.items()}
        site = labels.pop("site", source.stem)
        for place, heading in layout.across.items():
            date = _date({"year": year, **labels, layout.part: heading})
            if not (_is_blank(row[place]) and is_past_its_month(date)):
                yield Observation(line, site, date, row[place], unit)


def _date(parts: dict[str, str]) -> str:
    """The parts as one text, which the stage that reads dates refuses if they are wrong."""
    if "month" in parts:
        parts["month"] = str(_month(parts["month"]) or parts["month"])
    if label := parts.get("month and day"):
        parts["day"] = _month_and_day(label) or label
    if label := parts.get("day of year"):
        parts["day"] = day_of_year(parts["year"], label)[5:] or label.replace("366", "12-32")
    return "-".join(
        parts[key]
        for key in ("date", "year", "month", "day")
        if key in parts
        if parts[key] or key != "year"
    )


def _rows(source: Source, layout: _Layout) -> list[_Row]:
    """The rows, without comments, totals, repeats of the header and the titles of further pages."""
    header, skipped = layout.header, 0
    rows: list[_Row] = []
    width, has_pages = len(header.names), layout.part == "month" and "year" not in layout.down
    titles = _lines_above(source, header)
    texts = source.text[header.end :].decode().split("\n")
    texts = with_blanks_quoted(texts, width) if header.separator == " " else texts
    year, page_start = _year_in(titles) if has_pages else "", len(titles)
    for line, text in enumerate(texts, header.line + 1):
        row = split_line(text, header.separator)
        if not any(row):
            continue
        padded = row + [""] * (width - len(row))
        is_summary = any(_SUMMARY.fullmatch(padded[place]) for place in layout.down.values())
        if has_pages and tuple(row[:width]) == header.names:
            year, page_start = _year_in(titles[page_start:]), len(titles)
            stated = stated_in(titles, header.separator)
            if not year or any(len(stated.get(key, ())) > 1 for key in ("site", "name")):
                raise source.error(
                    "this page's titles must name one year, and no other station. Correct them, "
                    "or give each station a file.",
                    line,
                )
        elif text.startswith("#") or is_summary or tuple(row[:width]) == header.names:
            skipped += 1
        elif (
            has_pages
            and not padded[layout.down["day"]][:1].isdigit()
            and (not rows or rows[-1].cells[layout.down["day"]] == "31")
        ):
            titles.append(text)
            skipped += 1
        elif any(row[width:]) or (header.separator == " " and len(row) < width):
            fix = "Give each column one cell, with NA where it is missing."
            raise source.uneven(len(row), width, fix, line)
        else:
            rows.append(_Row(line, padded, year))
    if skipped:
        source.notes.append(f"Skipped {counted(skipped, 'remark')} in the table.")
    return rows


def _require_calendar_years(source: Source, layout: _Layout, rows: list[_Row]) -> None:
    """Months that run from October to September are of two years, and the file names only one."""
    down, names = layout.down, layout.header.names
    if layout.part == "month":
        months = [("", _month(name)) for name in layout.across.values()]
    elif "month" in down:
        others = [place for role, place in down.items() if role != "month"]
        months = [("|".join(r[at] for at in others), _month(r[down["month"]])) for _, r, _ in rows]
    elif "month and day" in down:
        months = [("", _month(_month_and_day(r[0]).partition("-")[0])) for _, r, _ in rows]
    else:
        return
    turns = any(a[0] == b[0] and (a[1], b[1]) == (12, 1) for a, b in pairwise(months))
    if turns or ("year" in down and bare_name(names[down["year"]]) in WATER_YEAR_NAMES):
        raise source.error(
            f"the years under {quoted(layout.header.separator.join(names))} seem to be water "
            "years. Give calendar years, or a row for each date.",
            layout.header.line,
        )
