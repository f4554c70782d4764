"""The origin of each row of forecasts, and the day, month, year or span that it is of."""

import re
from collections.abc import Callable

import numpy as np

from forebay.reading import DateOrder
from forebay.reading.source import Source
from forebay.reading.values.cells import Cells
from forebay.reading.values.dates import STEPS, WEEK_53, Dates, from_day_counts, read_dates
from forebay_core.arrays import Bools, Ints
from forebay_core.contract.limits import FORECAST_MONTHS
from forebay_core.records.calendar import (
    Step,
    day_of_month,
    first_days,
    month_of_day,
    parse_dates,
)

_BETWEEN_ENDS = re.compile(r" ?\.\. ?| (?:to|-|–) ")
_MONTH = re.compile(r"(?!0000)[0-9]{4}-(0[1-9]|1[0-2])")
_DAILY, _MONTHLY = STEPS.index(Step.DAILY), STEPS.index(Step.MONTHLY)


def read_periods(
    source: Source, column: Callable[[str], Cells | None], order: DateOrder | None
) -> dict[str, Ints]:
    """`origin`, `first` and `last` as periods, with the places of their steps in `STEPS`."""
    origins, first, last = column("origin"), column("first"), column("last")
    if (named := column("date")) is not None:
        if (span := column("span")) is not None:
            named = Cells.of(
                [span[row] or named[row] for row in range(span.codes.size)], span.lines
            )
        first = named.rewritten(lambda text: _BETWEEN_ENDS.split(text, 1)[0])
        last = named.rewritten(lambda text: _BETWEEN_ENDS.split(text, 1)[-1])
    if origins is None or first is None or last is None:
        raise source.error("there is no column of origins or of dates. Add both.")
    # Read together, so that any of them can settle whether the day or the month comes first.
    dates, lines = _dates(source, Cells.stacked([origins, first, last]), order), origins.lines
    steps, periods = dates.steps.reshape(3, -1).copy(), dates.periods.reshape(3, -1).copy()
    steps[steps == WEEK_53] = STEPS.index(Step.WEEKLY)

    def refuse(rows: Bools, problem: str) -> None:
        if rows.any():
            raise source.error(problem, int(lines[rows.argmax()]))

    refuse(
        (steps[1] != steps[2]) | (periods[2] < periods[1]),
        "a span is two months or two days, the earlier first. Write it as 2026-04..2026-07.",
    )
    refuse(
        month_of_day(days_at(steps[2], periods[2])) - month_of_day(days_at(steps[1], periods[1]))
        > FORECAST_MONTHS,
        f"the span is over {FORECAST_MONTHS:,} months long. Correct its dates.",
    )
    _restore_months(source, steps, periods, column("lead"))
    names = ("origin", "first", "last")
    return {"origin_step": steps[0], "step": steps[1], **dict(zip(names, periods, strict=True))}


def days_at(steps: Ints, periods: Ints, year_start: int = 1) -> Ints:
    """The first day of each period."""
    days = np.empty_like(periods)
    for place, step in enumerate(STEPS):
        days[steps == place] = first_days(periods[steps == place], step, year_start)
    return days


def _dates(source: Source, cells: Cells, order: DateOrder | None) -> Dates:
    if all(map(_MONTH.fullmatch, cells.texts)):  # 2010-11 is no water year here.
        months = parse_dates(cells.texts, Step.MONTHLY)[cells.codes]
        return Dates(np.full(months.size, _MONTHLY), months)
    return read_dates(source, from_day_counts(source, cells), order)


def _restore_months(source: Source, steps: Ints, periods: Ints, leads: Cells | None) -> None:
    """A spreadsheet turns a month into its first day. Turn such days back, in place."""
    in_days = steps[1] == _DAILY
    origins, firsts = periods[0, in_days], periods[1, in_days]
    is_first_day = (steps == _DAILY) & (day_of_month(periods) == 1)
    are_morrows = (steps[0, in_days] == _DAILY).all() and (firsts == origins + 1).all()
    if not in_days.any() or are_morrows or not is_first_day[1:, in_days].all():
        return
    steps[1:, in_days], periods[1:, in_days] = _MONTHLY, month_of_day(periods[1:, in_days])
    source.notes.append("Every date is the first of a month, and was read as that month.")
    if not is_first_day[0].all():
        return
    months = month_of_day(periods[0])
    counted = [str(lead) for lead in (periods[2] - months).tolist()]
    if leads and counted == [leads[row].removesuffix(".0") for row in range(months.size)]:
        steps[0], periods[0] = _MONTHLY, months
        source.notes.append("So is every origin, which the leads show to be a month too.")
    else:
        source.notes.append(
            "Each origin was read as a day, the first of its month. If that whole month was "
            "known, write its last day."
        )
