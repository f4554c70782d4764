"""Months and years that a file dates by one of their days."""

from collections import Counter
from functools import cache

import numpy as np

from forebay.reading.source import Source
from forebay.reading.values.dates import STEPS, Dates
from forebay_core.arrays import Ints
from forebay_core.records import calendar
from forebay_core.records.calendar import Step, first_day_of
from forebay_core.wording import counted

_FEWEST_IN_A_ROW = 11


def at_true_steps(source: Source, dates: Dates, sites: list[Ints]) -> Dates:
    """The dates, with those that a spreadsheet turned from 2020-01 into a day as months again."""
    is_day = dates.steps == STEPS.index(Step.DAILY)
    if not is_day.any():
        return dates
    steps, periods = dates.steps.copy(), dates.periods.copy()
    changed: Counter[tuple[Step, str]] = Counter()
    lone_months: set[str] = set()
    whole_file = cache(lambda: coarser_step(dates.periods[is_day]))
    for own in sites:
        days = own[is_day[own]]
        # One date is no evidence, so it follows the rest of the file.
        step = coarser_step(periods[days]) if days.size != 1 else whole_file()
        is_middle = step is None and _are_mid_months(periods[days])
        if (step := Step.MONTHLY if is_middle else step) is None:
            continue
        months = calendar.month_of_day(periods[days])
        coarse = calendar.year_of(months) if step is Step.ANNUAL else months
        if not np.isin(coarse, periods[own[steps[own] == STEPS.index(step)]]).any():
            steps[days], periods[days] = STEPS.index(step), coarse
            changed[step, "the middle" if is_middle else "the first, or all the last,"] += 1
            if (
                step is Step.MONTHLY
                and np.unique(calendar.calendar_month(months)).size == 1 < days.size
            ):
                lone_months.add(calendar.month_name(int(months[0])))
    for (step, which), count in changed.items():
        period = "year" if step is Step.ANNUAL else "month"
        source.notes.append(
            f"Read {counted(count, 'site')} as {step}, since the dates are all {which} day of a "
            f"{period}."
        )
    source.notes += [
        f"Every date is in {name}, and each flow was taken as that month's. If they are of whole "
        "years, write the years alone and give --year-start."
        for name in sorted(lone_months)
    ]
    _note_spacing(source, steps[sites[0]], periods[sites[0]])
    return Dates(steps, periods)


def _note_spacing(source: Source, steps: Ints, periods: Ints) -> None:
    """Weeks, dekads and quarters that are dated by a day look like a record full of gaps."""
    if periods.size <= _FEWEST_IN_A_ROW or (gaps := np.abs(np.diff(periods))).min() < 2:
        return
    noun = {STEPS.index(Step.DAILY): "day", STEPS.index(Step.MONTHLY): "month"}.get(steps[0])
    # A month that recurs each year has its own note.
    if noun and (steps == steps[0]).all() and (noun == "day" or gaps.min() < 12):
        source.notes.append(
            f"The dates are at least {gaps.min()} {noun}s apart, and each flow was taken as one "
            f"{noun}'s. If they are of longer spans, give months, years, or weeks as 1970-W01."
        )


def coarser_step(days: Ints) -> Step | None:
    """Monthly or annual, if the days are all the first, or all the last, of such a period."""
    # Two days in a row rule it out, which spares daily records the calendar.
    if not days.size or days.min() == days.max() or (np.diff(days) == 1).any():
        return None
    months = calendar.month_of_day(days)
    for edges, month in ((first_day_of(months), 0), (first_day_of(months + 1) - 1, 11)):
        if (days == edges).all():
            return Step.ANNUAL if (calendar.calendar_month(months) == month).all() else Step.MONTHLY
    return None


def _are_mid_months(days: Ints) -> bool:
    """Whether each is in the middle of a month of its own, as climate models date their means."""
    if days.size <= _FEWEST_IN_A_ROW or (np.abs(np.diff(days)) < 26).any():
        return False
    steps = np.abs(np.diff(calendar.month_of_day(days)))
    is_middle = np.abs(calendar.day_of_month(days) - 15) <= 1
    return bool(is_middle.all() and np.count_nonzero(steps == 1) >= _FEWEST_IN_A_ROW)
