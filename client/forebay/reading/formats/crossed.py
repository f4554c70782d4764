"""A table with dates, or a part of them, for headings: days, years or whole dates across.

Months across are here only beside a column of days. Without one, they are `year_by_month`'s.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

import numpy as np

from forebay.reading import DecimalMark, Reading, ReadOptions
from forebay.reading.building.observations import Observation, reading_of
from forebay.reading.source import Source, counted, listed, quoted
from forebay.reading.tables.columns import SAMPLE_ROWS, date_places
from forebay.reading.tables.grid import Header, header_candidates, rows_below, split_line
from forebay.reading.tables.headings import WATER_YEAR_NAMES, bare_name, places_of
from forebay.reading.values.dates import looks_like_date
from forebay.reading.values.numbers import is_figure, is_missing_word
from forebay.reading.values.stated_units import unit_in_titles
from forebay.reading.values.words import month_named
from forebay_core.records.calendar import days_in, month_of

_LATEST_START = 20
_FEWEST_ACROSS = 3
_YEAR = re.compile(r"(1[6-9]|2[01])\d\d")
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


def recognises(source: Source) -> bool:
    return _layout(source) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    layout = _layout(source)
    assert layout is not None
    source.notes.append(f"Each column was read as a {layout.part}.")
    used = {*layout.across, *layout.down.values()}
    if unused := [name for at, name in enumerate(layout.header.names) if at not in used]:
        source.notes.append(f"Columns not used ({len(unused)}): {listed(unused)}.")
    usual: DecimalMark | None = "." if layout.header.separator in ", " else None
    reading = reading_of(source, _observations(source, layout), options, usual)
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
        elif parts == {"year", "day"}:
            months = {at: name for at, name in enumerate(names) if month_named(name)}
            if len(months) == 12:
                return _Layout(header, "month", months, down)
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
    for line, row in rows:
        labels = {role: row[place] for role, place in layout.down.items()}
        site = labels.pop("site", source.stem)
        for place, heading in layout.across.items():
            parts = labels | {layout.part: heading}
            if "month" in parts:
                parts["month"] = str(_month(parts["month"]) or parts["month"])
            date = "-".join(parts[key] for key in ("date", "year", "month", "day") if key in parts)
            if not (_is_blank(row[place]) and _is_past_its_month(date)):
                yield Observation(line, site, date, row[place], unit)


def _is_past_its_month(date: str) -> bool:
    late = re.fullmatch(r"([0-9]{4})-([1-9]|1[0-2])-(29|30|31)", date)
    if late is None:
        return False
    year, month, day = map(int, late.groups())
    return day > int(days_in(np.array(month_of(year, month))))


def _rows(source: Source, layout: _Layout) -> list[tuple[int, list[str]]]:
    """Each row and its line, without comments, totals and repeats of the header."""
    header, rows, skipped = layout.header, [], 0
    width = len(header.names)
    for line, text in enumerate(source.text[header.end :].decode().split("\n"), header.line + 1):
        row = split_line(text, header.separator)
        if not any(row):
            continue
        padded = row + [""] * (width - len(row))
        is_summary = any(_SUMMARY.fullmatch(padded[place]) for place in layout.down.values())
        if text.startswith("#") or is_summary or tuple(row[:width]) == header.names:
            skipped += 1
        elif any(row[width:]) or (header.separator == " " and len(row) < width):
            raise source.error(
                f"the row has {counted(len(row), 'cell')} and the header has {width}. "
                "Give each column one cell, with NA where it is missing.",
                line,
            )
        else:
            rows.append((line, padded))
    if skipped:
        source.notes.append(f"Skipped {counted(skipped, 'remark')} in the table.")
    return rows


def _require_calendar_years(
    source: Source, layout: _Layout, rows: list[tuple[int, list[str]]]
) -> None:
    """Months that run from October to September are of two years, and the file names only one."""
    down, names = layout.down, layout.header.names
    if layout.part == "month":
        months = [("", _month(name)) for name in layout.across.values()]
    elif "month" in down:
        others = [place for role, place in down.items() if role != "month"]
        months = [("|".join(r[at] for at in others), _month(r[down["month"]])) for _, r in rows]
    else:
        return
    turns = any(a[0] == b[0] and (a[1], b[1]) == (12, 1) for a, b in pairwise(months))
    if turns or ("year" in down and bare_name(names[down["year"]]) in WATER_YEAR_NAMES):
        raise source.error(
            f"the years under {quoted(layout.header.separator.join(names))} seem to be water "
            "years. Give calendar years, or a row for each date.",
            layout.header.line,
        )
