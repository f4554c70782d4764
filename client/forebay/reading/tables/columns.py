"""Which column of a header is which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from forebay.reading import ReadOptions
from forebay.reading.source import Source, listed, quoted
from forebay.reading.tables import headings
from forebay.reading.tables.flow_columns import flow_columns, holds_text
from forebay.reading.tables.grid import Header, rows_below
from forebay.reading.tables.headings import bare_name, places_of
from forebay.reading.values.dates import looks_like_date
from forebay.reading.values.stated_units import known_unit
from forebay.reading.values.times import TIME_OF_DAY
from forebay.reading.values.words import folded

FRACTION = re.compile(r"-?\d{1,4}[.,]\d+")
_KINDS = ("sensortype", "parameter", "variable", "grandeurhydroelab")
DAY_OF_YEAR = ("doy", "dayofyear", "jday", "yday", "julianday")
_HOURS = ("hour", "hr", "hh", "hourending", "hora", "heure", "stunde")
_MINUTES = ("minute", "minutes", "min", "minuto")
SAMPLE_ROWS = 30


@dataclass(frozen=True)
class Columns:
    """The place of each column in the header."""

    date: int
    """Of the year, if `month` or `week` is a column of its own."""
    flow: int
    site: int | None = None
    unit: int | None = None
    flag: int | None = None
    month: int | None = None
    day: int | None = None
    week: int | None = None
    water_year: int | None = None
    """The same as `date`, if the years beside `month` are water years."""
    local_year: int | None = None
    """Likewise for hydrological years, whose first month differs by country."""
    day_of_year: int | None = None
    time: int | None = None
    """Of the time of day, or the hour."""
    minute: int | None = None
    kind: int | None = None
    """Of the words that say what each row measures, such as INFLOW or STORAGE."""
    corrected: int | None = None
    """Of the values that replace those of `flow`, where there are any."""
    first_month: int | None = None
    """Of the month in which each row's year starts."""
    wide: tuple[int, ...] = ()
    """Flow columns whose headings are their sites. `flow` is then the first of them."""
    nameplate: dict[str, int] = field(default_factory=dict)
    """The columns of the site's name, river, latitude and longitude, by those words."""
    unused: tuple[str, ...] = ()
    """The headings of the other columns."""

    @property
    def flows(self) -> tuple[int, ...]:
        return self.wide or (self.flow,)


def names_date_and_flow(names: Sequence[str]) -> bool:
    is_flow = (headings.says_flow(name) and headings.is_general(name) for name in names)
    return bool(date_places(names)) and any(is_flow)


def date_places(names: Sequence[str]) -> list[int]:
    """The columns whose names are those of a date or of its parts, likeliest first."""
    bare = [bare_name(name) for name in names]
    roles = ("date", "year", "vague date", "month", "day", "week")
    return [place for role in roles for place in places_of(role, bare)]


def find_columns(source: Source, header: Header, options: ReadOptions) -> Columns:
    """Each column's role, by its heading and its first cells, unless the options name it."""
    sample = [row for _, row in rows_below(source, header, SAMPLE_ROWS)]
    chosen = tuple(place_named(source, header, name) for name in options.flow_columns)
    bare = ["" if place in chosen else bare_name(name) for place, name in enumerate(header.names)]
    if options.date_column is None:
        _require_one_table(source, header, sample)
    found = date_columns(source, header, options, bare, sample)
    bare = ["" if place in found.values() else name for place, name in enumerate(bare)]
    found |= _label_columns(source, header, options, bare, sample)
    found |= finer_date_columns(header, bare, sample, found)
    if is_corrected := not chosen and "original" in bare and "calculated" in bare:
        chosen, found["corrected"] = (bare.index("original"),), bare.index("calculated")
    free = [place for place in range(len(bare)) if place not in found.values()]
    flows, may_name_site = tuple(dict.fromkeys(chosen)), not (is_corrected or header.is_made)
    if not flows:
        flows, may_name_site = flow_columns(source, header, free, sample, found)
    name = header.names[flows[0]]
    kinds = [at for at in free if bare[at] in _KINDS and at not in flows and holds_text(sample, at)]
    if kinds and len(flows) == 1 and not headings.says_flow(name):
        found["kind"] = kinds[0]
    roles = found.keys() - {"water_year", "local_year"}
    if len({*flows, *found.values()}) < len(flows) + len(roles):
        raise source.error("one column is named for two roles. Name it once.", header.line)
    spare = {
        place: bare[place]
        for place in free
        if place not in (*flows, found.get("kind"))
        and not ("first_month" in found and bare[place] == "last")
    }
    # Only spare columns can describe a site, and a table with a column a site has no one site.
    nameplate = headings.nameplate_places(spare) if "site" in found or len(flows) == 1 else {}
    unused = tuple(header.names[place] for place in spare if place not in nameplate.values())
    names_site = not ("site" in found or headings.says_flow(name) or headings.is_general(name))
    wide = flows if (names_site and may_name_site) or len(flows) > 1 else ()
    return Columns(flow=flows[0], wide=wide, nameplate=nameplate, unused=unused, **found)


def _label_columns(
    source: Source, header: Header, options: ReadOptions, bare: list[str], sample: list[list[str]]
) -> dict[str, int]:
    """The columns of each row's site, unit and flag, where there are any."""
    bare = bare.copy()
    for at in places_of("site", bare):
        # "Gauge" may head levels, and "River" flows.
        if bare[at] != "site" and any(FRACTION.fullmatch(row[at]) for row in sample):
            bare[at] = ""
    found = {}
    if options.site_column is not None:
        found["site"] = place_named(source, header, options.site_column)
    for role in ("site", "unit", "flag"):
        if role not in found and (place := _only(source, header, role, bare)) is not None:
            found[role] = place
    # Units show by their content too, and a model's "unit" may be the number of a reach.
    if "unit" in found and sample[1:] and all(row[found["unit"]].isdigit() for row in sample[1:]):
        del found["unit"]
    for place, name in enumerate(bare):
        is_free = name and sample and place not in found.values()
        if is_free and all(_is_unit_of_rate(row[place]) for row in sample):
            found.setdefault("unit", place)
    return found


def _is_unit_of_rate(text: str) -> bool:
    """Short words such as MW or ML could be anything."""
    return ("/" in text or text.lower() in ("cfs", "cumec", "cumecs")) and bool(known_unit(text))


def finer_date_columns(
    header: Header, bare: list[str], sample: list[list[str]], found: dict[str, int]
) -> dict[str, int]:
    """The columns of a year's first month, of the day of the year, and of the time of day."""
    finer = {"first_month": bare.index("first")} if "first" in bare and "last" in bare else {}
    is_yearly = found.keys() <= {"date", "site", "unit", "flag"} and _is_year(header, found["date"])
    if is_yearly and not finer and (days := [at for at, n in enumerate(bare) if n in DAY_OF_YEAR]):
        years = [(row[found.get("site", found["date"])], row[found["date"]]) for row in sample]
        # In a table with one row a year, it is the day of something else, such as the peak.
        finer |= {"day_of_year": days[0]} if len(set(years)) < len(years) else {}
    if (time := _time_column(bare, sample, found | finer)) is not None:
        finer["time"] = time
        if bare[time] in _HOURS and "".join(bare[time + 1 :][:1]) in _MINUTES:
            finer["minute"] = time + 1
    return finer


def _require_one_table(source: Source, header: Header, sample: list[list[str]]) -> None:
    """Refuses a second column of dates under the same heading, which pandas and R number."""
    names = [re.sub(r"(\.+|_| )?\d$", "", name) for name in header.names]
    for first in date_places(names)[:1]:
        for other in range(first + 1, len(names)):
            if names[other] == names[first] and any(row[other] != row[first] for row in sample):
                raise source.error(
                    f"columns {first + 1} and {other + 1} hold different dates, as of tables side "
                    "by side. Put one under the other with a site column, or each in its own file.",
                    header.line,
                )


def _is_year(header: Header, place: int) -> bool:
    name = bare_name(header.names[place])
    return bool(places_of("year", [name])) and name not in headings.WATER_YEAR_NAMES


def _time_column(bare: list[str], sample: list[list[str]], found: dict[str, int]) -> int | None:
    """The column that tells apart the rows of one day, if days recur."""
    day = [found[role] for role in ("site", "date", "month", "day", "day_of_year") if role in found]
    if len({tuple(row[at] for at in day) for row in sample}) == len(sample):
        return None
    for place in sorted(set(range(len(bare))) - set(found.values())):
        cells = {row[place] for row in sample[1:]}
        # Under "time", only 0930 is plainly a clock's.
        digits = r"\d+" if bare[place] in _HOURS else r"[0-2]\d[0-5]\d"
        is_clock = bare[place] in (*_HOURS, "time")
        if len(cells) > 1 and all(
            TIME_OF_DAY.fullmatch(c) or (is_clock and re.fullmatch(digits, c)) for c in cells
        ):
            return place
    return None


def place_named(source: Source, header: Header, name: str) -> int:
    """The column that an option names: exactly, or else apart from case, or else from its unit."""
    if header.is_made and name in map(str, range(1, len(header.names) + 1)):
        return int(name) - 1
    for spelled in (str.strip, folded, bare_name):
        places = [at for at, each in enumerate(header.names) if spelled(each) == spelled(name)]
        if len(places) == 1:
            return places[0]
    raise source.error(
        f"no single column is called {quoted(name)}. Name one of {listed(header.names)}.",
        header.line,
    )


def _only(source: Source, header: Header, role: str, bare: list[str]) -> int | None:
    places = places_of(role, bare)
    if len(places) > 1:
        one, other = (quoted(header.names[place]) for place in places[:2])
        fix = f"Give --{role}-column" if role in ("site", "date") else "Rename or remove one"
        raise source.error(
            f"both {one} and {other} could be the {role} column. {fix}.", header.line
        )
    return places[0] if places else None


def date_columns(
    source: Source, header: Header, options: ReadOptions, bare: list[str], sample: list[list[str]]
) -> dict[str, int]:
    if options.date_column is not None:
        return {"date": place_named(source, header, options.date_column)}
    date = _only(source, header, "date", bare)
    year, month, day = (_only(source, header, part, bare) for part in ("year", "month", "day"))
    if date is not None and (month is None or any(len(row[date]) > 2 for row in sample)):
        return {"date": date}
    vague, week = places_of("vague date", bare), _only(source, header, "week", bare)
    for place in (day, *vague, month, week):
        if place is not None and any(_is_whole_date(row[place]) for row in sample):
            return {"date": place}
    if year is None:
        place = next((at for at in (date, *vague, day, month) if at is not None), 0)
        if place != date and not vague:
            source.notes.append(f"Took the dates from column {place + 1}.")
        return {"date": place}
    if bare[year] in headings.WATER_YEAR_NAMES:
        if week is not None:
            raise source.error(
                "the rows give a water year and a part of it, and the file does not say when "
                "that year starts. Add a column of calendar years or dates.",
                header.line,
            )
        if month is None:
            source.notes.append("The years are water years: --year-start names their first month.")
    if week is not None and day is None and date is None:
        return {"date": year, "week": week}
    if month is None:
        return {"date": year}
    parts = {"date": year, "month": month, "day": date if day is None else day}
    if bare[year] in headings.WATER_YEAR_NAMES:
        parts["water_year" if bare[year] in headings.OCTOBER_YEAR_NAMES else "local_year"] = year
    return {part: place for part, place in parts.items() if place is not None}


def _is_whole_date(text: str) -> bool:
    return looks_like_date(text) and not re.fullmatch(r"\d{1,6}([.,]\d*)?", text)
