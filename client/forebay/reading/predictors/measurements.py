"""Parsed columns into one predictor for each station and variable: every format's last stage."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from forebay.reading.building.daily_means import first_clash
from forebay.reading.building.records import rows_of_each
from forebay.reading.building.true_steps import coarser_step
from forebay.reading.predictors import PredictorReading
from forebay.reading.predictors.variables import STATES, in_celsius
from forebay.reading.source import Source, listed, quoted
from forebay.reading.values.cells import Cells
from forebay.reading.values.dates import STEPS, Dates
from forebay.reading.values.missing_codes import without_fillers
from forebay.reading.values.numbers import codes_among
from forebay.reading.values.words import folded
from forebay_core.arrays import Floats, Ints
from forebay_core.contract.limits import LABEL_LENGTH, SITE_ID_LENGTH
from forebay_core.records.calendar import Step, first_day_of, format_dates, month_of_day
from forebay_core.records.predictors import PRECIPITATION, TEMPERATURE, Predictor, merged
from forebay_core.records.series import LARGEST_FLOW, Series
from forebay_core.wording import counted

_HOTTEST_MEAN = 50
"""In °C. No day's mean anywhere has reached it."""


@dataclass(frozen=True)
class Measurements:
    """One variable's values, a row each, with NaN for what is missing."""

    variable: str
    stations: Cells
    dates: Dates
    values: Floats
    sites: Cells | None = None
    """The site that each row serves. An empty one is every site."""
    degrees: str | None = None
    """Of a temperature: "C", "F" or "K", if the file says."""


def reading_of(source: Source, columns: Iterable[Measurements]) -> PredictorReading:
    """The predictors in the columns, no two of which hold the same variable at one station."""
    predictors: list[Predictor] = []
    served = {}
    named: dict[str, None] = {}
    for column in columns:
        _require_usable(source, column)
        values, before = _without_codes(source, column), len(predictors)
        if column.sites is not None:
            named |= dict.fromkeys(filter(None, column.sites.texts))
        for own in rows_of_each(column.stations.codes):
            if not (seen := own[~np.isnan(values[own])]).size:
                continue
            station = column.stations[seen[0]]
            for step, periods, rows in _layers(source, column, seen):
                series = _series(source, column, step, periods, rows)
                predictors.append(Predictor.of(station, column.variable, series))
            if column.sites is not None:
                codes = np.flatnonzero(np.bincount(column.sites.codes[seen]))
                if "" not in (sites := frozenset(column.sites.texts[code] for code in codes)):
                    served[station, column.variable] = sites
        if len(predictors) == before:
            source.notes.append(
                f"{quoted(column.variable)} has no values at {listed(column.stations.texts)}."
            )
    if not predictors:
        raise source.error("every value is missing. Give a file with at least one.")
    notes = tuple(dict.fromkeys(source.notes))
    return PredictorReading(merged(predictors), served, tuple(named), notes)


def _require_usable(source: Source, column: Measurements) -> None:
    name = column.variable
    if len(name) > LABEL_LENGTH or not name.isprintable():
        raise source.error(
            f"{quoted(name)} cannot name a variable. Use up to {LABEL_LENGTH} printable characters."
        )
    for role, cells in (("station", column.stations), ("site", column.sites)):
        if cells is None:
            continue
        spellings: dict[str, str] = {}
        for text in cells.texts:
            if (other := spellings.setdefault(folded(text).rstrip("."), text)) != text:
                source.notes.append(
                    f"{quoted(other)} and {quoted(text)} (line {cells.line_of(text)}) were taken "
                    f"as two {role}s. If they are one, spell them alike."
                )
            if role == "station" and not text:
                raise source.error("the station is empty. Name it on every row.", cells.line_of(""))
            if len(text) > SITE_ID_LENGTH or not text.isprintable():
                raise source.error(
                    f"{quoted(text)} cannot be a {role}'s id. "
                    f"Use up to {SITE_ID_LENGTH} printable characters.",
                    cells.line_of(text),
                )
    if (huge := np.flatnonzero(np.abs(column.values) > LARGEST_FLOW)).size:
        raise source.error(
            f"the value {column.values[huge[0]]} is not a finite number under {LARGEST_FLOW:g}. "
            "Correct it, or leave it empty if it is missing.",
            int(column.stations.lines[huge[0]]),
        )


def _without_codes(source: Source, column: Measurements) -> Floats:
    """The values with NaN for a code such as -999, which only a wide-ranging index can reach."""
    values, name = without_fillers(source, column.values), quoted(column.variable)
    is_index = column.variable not in (*STATES, PRECIPITATION, TEMPERATURE)
    for code, could_be_true in codes_among(values).items():
        coded = values == code
        rows = counted(int(coded.sum()), "row")
        if could_be_true and is_index:
            source.notes.append(
                f"Kept {code:.10g} in {rows} of {name}, which has other values as negative. "
                "Leave the cell empty if it is missing."
            )
        else:
            source.notes.append(f"Took {code:.10g} as missing in {rows} of {name}.")
            values = np.where(coded, np.nan, values)
    if column.variable == TEMPERATURE and not column.degrees and (values > _HOTTEST_MEAN).any():
        source.notes.append(
            f"The temperature reaches {np.nanmax(values):g}, and was read as °C. "
            'If it is not, head it "temperature (°F)" or "temperature (K)".'
        )
    return values


def _layers(source: Source, column: Measurements, seen: Ints) -> list[tuple[Step, Ints, Ints]]:
    """A station's days and its months: the step, the periods and their rows."""
    steps, periods = column.dates.steps[seen], column.dates.periods[seen]
    is_day, name = steps == STEPS.index(Step.DAILY), quoted(column.variable)
    is_month = steps == STEPS.index(Step.MONTHLY)
    coarser = None if is_month.any() else coarser_step(periods[is_day])
    if coarser and column.variable in STATES:
        # Snow surveys are dated the first of a month, and tell of that day.
        if (periods == first_day_of(month_of_day(periods))).all():
            source.notes.append(
                f"Read {name} as measured on the first of each month. "
                "If it is of the months' ends, write the dates like 2020-03."
            )
        coarser = None
    if coarser is Step.ANNUAL or not (is_day | is_month).all():
        raise source.error(
            f"{name} is given by year or by week. Give a predictor by day or by month, "
            "dated when it became known.",
            int(column.stations.lines[seen[np.argmin(is_day | is_month)]]),
        )
    if coarser:
        source.notes.append(
            f"Read {name} as monthly, since its dates are all the first, or all the last, "
            "day of a month."
        )
        return [(Step.MONTHLY, month_of_day(periods), seen)]
    layers = ((Step.DAILY, is_day), (Step.MONTHLY, is_month))
    return [(step, periods[rows], seen[rows]) for step, rows in layers if rows.any()]


def _series(source: Source, column: Measurements, step: Step, periods: Ints, rows: Ints) -> Series:
    values, lines = column.values[rows], column.stations.lines
    if (clash := first_clash(periods, values)).size:
        one, other = rows[clash]
        both = " and ".join(
            f"{column.values[row]:.15g}" + (f" on line {lines[row]}" if lines[row] else "")
            for row in (one, other)
        )
        fix = "Remove one of the two, or tell them apart in a station column."
        if (times := column.dates.times) and times.seconds[one] != times.seconds[other]:
            fix = "Give one value a day: its mean, total or last reading."
        raise source.error(
            f"{format_dates(periods[clash[:1]], step)[0]} appears twice for "
            f"{quoted(column.variable)} at station {quoted(column.stations[one])} "
            f"({both}). {fix}",
            int(lines[other]),
        )
    return Series(step=step, periods=periods, flows=in_celsius(values, column.degrees))
