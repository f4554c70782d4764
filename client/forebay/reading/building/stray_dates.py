"""Rows whose year was mistyped, which would move a record's origin or its start."""

from datetime import date

import numpy as np

from forebay.reading.source import Source
from forebay.reading.values.cells import Cells
from forebay.reading.values.dates import STEPS, Dates
from forebay_core.arrays import Floats
from forebay_core.records import calendar
from forebay_core.records.calendar import Step

_STRAY_YEARS = 50
_MOST_STRAYS = 20
_STRAY_END_YEARS, _STRAY_END_ROWS, _LEAST_RUN = 10, 3, 11
_PERIODS_A_YEAR = np.array([calendar.PERIODS_A_YEAR.get(step, 366) for step in STEPS] + [52])


def require_no_stray_date(source: Source, dates: Dates, site_cells: Cells) -> None:
    """Refuses a row dated a lifetime from its site's others, between two that follow on."""
    steps, periods, sites = dates.steps, dates.periods, site_cells.codes
    gaps = np.abs(np.diff(periods))
    leaping = np.flatnonzero(gaps[:-1] >= _STRAY_YEARS) + 1
    least = _STRAY_YEARS * _PERIODS_A_YEAR[steps[leaping]]
    leaping = leaping[(gaps[leaping - 1] >= least) & (gaps[leaping] >= least)]
    for each in (steps, sites):
        leaping = leaping[
            (each[leaping - 1] == each[leaping]) & (each[leaping + 1] == each[leaping])
        ]
    leaping = leaping[np.abs(periods[leaping + 1] - periods[leaping - 1]) == 2]
    for row in leaping[:_MOST_STRAYS].tolist():
        others = (sites == sites[row]) & (steps == steps[row])
        others[leaping] = False
        if np.abs(periods[others] - periods[row]).min() > _PERIODS_A_YEAR[steps[row]]:
            step = (*STEPS, Step.WEEKLY)[steps[row]]
            before, stray, after = calendar.format_dates(periods[row - 1 : row + 2], step)
            raise source.error(
                f"{stray} stands between {before} and {after}, far from the site's other dates. "
                "Correct it, or sort the rows if it is right.",
                int(site_cells.lines[row]),
            )


def require_no_stray_end(source: Source, dates: Dates, site_cells: Cells, flows: Floats) -> None:
    """Refuses a few flows dated in the future, long after their site's others.

    Wherever they stand in the file, an outlook would start from them.
    """
    steps, periods, sites = dates.steps, dates.periods, site_cells.codes
    today, known = calendar.parse_origin(date.today().isoformat()), (*STEPS, Step.WEEKLY)
    current = np.array([calendar.last_ended(today, step) + 1 for step in known])
    future = np.flatnonzero(periods > current[steps])
    future = future[~np.isnan(flows[future])]
    counts = np.bincount(sites[future])[sites[future]]
    for row in future[counts <= _STRAY_END_ROWS][:_MOST_STRAYS].tolist():
        own = periods[(sites == sites[row]) & (steps == steps[row])]
        past = np.unique(own[own <= current[steps[row]]])
        if past.size < 2:
            continue
        ends = np.array([periods[row], past[-1], past[0] - 1, past[-1] + 1])
        stray, last, *beside = calendar.format_dates(ends, known[steps[row]])
        # Among a few scattered dates none is stray, unless only its century sets it apart.
        in_a_run = np.count_nonzero(np.diff(past) == 1)
        is_odd = in_a_run >= _LEAST_RUN or (in_a_run and stray[2:] in [it[2:] for it in beside])
        if is_odd and periods[row] - past[-1] > _STRAY_END_YEARS * _PERIODS_A_YEAR[steps[row]]:
            raise source.error(
                f"{stray} is in the future, and the site's other dates end in {last}. Correct "
                "the date, or remove the row.",
                int(site_cells.lines[row]),
            )
