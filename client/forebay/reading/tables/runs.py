"""Where a file's table is, by its content: a long run of rows that have a date and a number."""

import io
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import islice

from forebay.reading.source import Source
from forebay.reading.tables.grid import LATEST_HEADER_LINE, SEPARATORS, split_line
from forebay.reading.values.dates import is_day_count, looks_like_date
from forebay.reading.values.numbers import is_figure
from forebay.reading.values.times import TIME_OF_DAY

_ENOUGH_ROWS = 100
_LATEST_DATE_COLUMN = 12
_LONGEST_ASIDE = 20
_SPACED_FIGURES = re.compile(r"\t *\d+ +-?\d+\.\d+\s|\t *\d+  +-?\d")


@dataclass(frozen=True)
class Row:
    line: int
    start: int
    """Where it starts in the source's text."""
    cells: list[str]
    gap: int
    """How many lines of other text lie between it and the dated row before."""


@dataclass(frozen=True)
class Run:
    separator: str
    date: int
    """The place of the date, or of the year if the date is in parts."""
    rows: list[Row]
    """The table's first rows."""
    asides: frozenset[int]
    """Dated lines above the table that are not of it, such as the history of a gauge."""


def find_run(source: Source) -> Run | None:
    """The rows that share the commonest separator and place of a date, if any have a number."""
    found: defaultdict[tuple[str, int], list[Row]] = defaultdict(list)
    votes: Counter[tuple[str, int]] = Counter()
    last_seen: dict[tuple[str, int], int] = {}
    end = texts = 0
    for line, raw in enumerate(islice(io.BytesIO(source.text), LATEST_HEADER_LINE), start=1):
        start, end, text = end, end + len(raw), raw.decode()
        if text.startswith("#") or not text.strip(SEPARATORS + '"\n'):
            continue
        texts += 1
        # Once the table is plain to see, only its own separator is still tried.
        leaders = [mark for (mark, _), count in votes.items() if count > 2 * _LONGEST_ASIDE]
        for separator in dict.fromkeys(leaders) or _separators_in(text):
            cells = split_line(text, separator)
            for place in _date_places(source, cells):
                layout = separator, place
                found[layout].append(Row(line, start, cells, texts - last_seen.get(layout, 0) - 1))
                last_seen[layout] = texts
                votes[layout] += any(map(is_figure, cells[:place] + cells[place + 1 :]))
        if max(votes.values(), default=0) >= _ENOUGH_ROWS:
            break
    if not any(votes.values()):
        return None
    separator, place = min(
        votes, key=lambda each: (-votes[each], SEPARATORS.index(each[0]), each[1])
    )
    rows = found[separator, place]
    first = _first_of_table(rows, place)
    return Run(separator, place, rows[first:], frozenset(row.line for row in rows[:first]))


def _separators_in(text: str) -> list[str]:
    """Spaces separate cells only where nothing plainer does. A comma may be a decimal mark."""
    if "\t" in text and _SPACED_FIGURES.search(text[:200]):
        return [" "]
    has_plainer = re.search(r"[;|\t]|, ", text[:40])
    return [mark for mark in SEPARATORS if mark in text and not (mark == " " and has_plainer)]


def _date_places(source: Source, cells: list[str]) -> list[int]:
    """A number such as 1950 counts as a date only in a row that has no plainer one."""
    dated = [
        place
        for place, cell in enumerate(cells[:_LATEST_DATE_COLUMN])
        if looks_like_date(cell) or (source.day_zero and is_day_count(cell))
    ]
    plain = [place for place in dated if not is_figure(cells[place])]
    # Past the first column, 1931.01 is a flow. Anywhere, 0123 and 4512 are ids.
    whole = [place for place in dated if place == 0 or cells[place].isdigit()]
    return plain or [
        place for place in whole if not re.match(r"0|(2[3-9]|[3-9]\d)\d\d$", cells[place])
    ]


def _first_of_table(rows: list[Row], place: int) -> int:
    """How many of the dated rows are asides: few, amid text, and spelled unlike the table's.

    In doubt they are not, so that a fault inside a table never hides the rows above it.
    """
    starts = [at for at, row in enumerate(rows) if row.gap and at <= _LONGEST_ASIDE]
    for start in reversed(starts if rows[0].gap else []):
        above = {_spelling(row.cells[place:]) for row in rows[:start]}
        if len(rows) > 2 * start and _spelling(rows[start].cells[place:]) not in above:
            return start
    return 0


def _spelling(cells: list[str]) -> str:
    """The pattern of a row's date, with that of its time if the next cell is one."""
    stamp = cells[: 1 + any(map(TIME_OF_DAY.fullmatch, cells[1:2]))]
    return re.sub(r"[^\W_]+", "9", " ".join(stamp))
