"""The Water Survey of Canada's tables: Wateroffice, HYDAT, GeoMet and the Datamart."""

import re
from collections.abc import Collection, Iterator

from forebay.reading import Reading, ReadOptions
from forebay.reading.building.nameplates import Mention
from forebay.reading.building.observations import Found, NotFlow, Observation, reading_of
from forebay.reading.source import Source, quoted
from forebay.reading.tables.named_rows import Row, has_header, named_rows, plain_name
from forebay.reading.values.dates import day_of_year
from forebay_core.records.calendar import MONTH_NAMES

_SITE = ("id", "stationnumber")
_PARAMETER = ("param", "parameterparametre", "parameter")
_YEAR = ("year", "yearannee", "annee", "yyyy")
_MONTH = ("month", "monthmois", "mois", "mm")
_DATAMART = "dischargedebitcms"
_VALUE = ("value", "valuevaleur", "valeur", "flow", "discharge", "monthlymeandischarge", _DATAMART)
_SYMBOL = ("sym", "symbol", "symbolsymbole", "dischargesymbolen")
_OWN_NAMES = {
    *("param", "parameterparametre", _DATAMART),
    *("flowsymbol1", "levelsymbol1", "dischargesymbolen", "monthlymeandischarge"),
}
# 1 is HYDAT's code; 6 and 47 are the real-time service's daily and instantaneous discharge.
_DISCHARGE = re.compile(r"1|6|47|(flow|discharge|debit).*")
_MONTHS = [name[:3].lower() for name in MONTH_NAMES]
_SHORTEST_MONTH = 28


def recognises(source: Source) -> bool:
    return has_header(source, _is_header)


def read(source: Source, options: ReadOptions) -> Reading:
    return reading_of(source, _observations(source), options)


def _is_header(names: Collection[str]) -> bool:
    is_tidyhydat = {"stationnumber", "parameter", "value", "symbol"}.issubset(names)
    return is_tidyhydat or (any(name in names for name in _SITE) and bool(_OWN_NAMES & {*names}))


def _observations(source: Source) -> Iterator[Found]:
    for row in named_rows(source, _is_header):
        parameter = row.code(*_PARAMETER)
        if "level1" in row.places or parameter == "2":
            yield NotFlow("water level")
        elif parameter and not _DISCHARGE.fullmatch(plain_name(parameter)):
            yield NotFlow(f"parameter {parameter}")
        elif not any(name in row.places for name in (*_VALUE, "flow1", "jan")):
            yield NotFlow("extremes or other statistics")
        else:
            site = row.get(*_SITE)
            place = row.get("latitude", "y"), row.get("longitude", "x")
            yield Mention(site, row.get("stationname"), "", *place)
            for date, flow, flag in _values(source, row):
                yield Observation(row.line, site, date, flow, "m3/s", flag, row.get("type"))


def _values(source: Source, row: Row) -> Iterator[tuple[str, str, str]]:
    """The date, flow and symbol of each value in a row."""
    year, month = row.code(*_YEAR), row.code(*_MONTH)
    if "flow1" in row.places:
        for day in range(1, 32):
            if (flow := row.get(f"flow{day}")) not in ("", "NA", "NULL") or day <= _SHORTEST_MONTH:
                yield f"{year}-{month}-{day}", flow, row.get(f"flowsymbol{day}")
    elif "jan" in row.places:
        # Under each table of years, Wateroffice adds rows of the months' statistics.
        if plain_name(year) not in ("mean", "max", "min"):
            yield from _across_months(row, year)
    elif row.get(*_VALUE) or "dd" not in row.places:
        flag = row.after(_DATAMART, 2) if _DATAMART in row.places else row.get(*_SYMBOL)
        yield _date(source, row, year, month), row.get(*_VALUE), "" if flag == "NA" else flag


def _across_months(row: Row, year: str) -> Iterator[tuple[str, str, str]]:
    day = f"-{row.code('dd')}" if "dd" in row.places else ""
    for number, name in enumerate(_MONTHS, start=1):
        if flow := row.get(name):
            yield f"{year}-{number}{day}", flow, row.after(name) if "sym" in row.places else ""


def _date(source: Source, row: Row, year: str, month: str) -> str:
    if date := row.get("date", "mmyyyy", "yyyymm"):
        return date
    day = row.code("dd", "day")
    if month or not day:
        return "-".join(filter(None, (year, month, day)))
    # A day with no month is a day of the year.
    if date := day_of_year(year, day):
        return date
    raise source.error(
        f"day {quoted(day)} of {quoted(year)} is not in the calendar. Correct it.", row.line
    )
