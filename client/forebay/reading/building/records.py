"""Parsed rows into one record a site: the last stage of every format."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from forebay.reading.building.daily_means import (
    TwoValuesError,
    daily_values,
    first_clash,
    has_several_a_day,
    rarest_flags,
)
from forebay.reading.building.nameplates import Mention, nameplates_of
from forebay.reading.building.stray_dates import require_no_stray_date, require_no_stray_end
from forebay.reading.building.true_steps import at_true_steps
from forebay.reading.source import Source, quoted
from forebay.reading.values.cells import Cells
from forebay.reading.values.dates import STEPS, WEEK_53, Dates
from forebay.reading.values.missing_codes import codes_in_flows, without_fillers
from forebay.reading.values.times import DAY
from forebay_core.arrays import Bools, Floats, Ints
from forebay_core.contract.limits import check_site_id
from forebay_core.errors import InvalidInputError
from forebay_core.records import calendar
from forebay_core.records.calendar import Step
from forebay_core.records.coarsening import with_53rd_weeks
from forebay_core.records.record import Record
from forebay_core.records.series import LARGEST_FLOW, Series, trusted_series
from forebay_core.records.settings import Nameplate, SiteSettings
from forebay_core.records.units import parse_unit
from forebay_core.wording import counted


@dataclass(frozen=True)
class Rows:
    """One observation a row, with NaN for a missing flow."""

    sites: Cells
    dates: Dates
    flows: Floats
    units: Cells | None = None
    flags: Cells | None = None
    series: Cells | None = None
    """Tells apart the series of a site that has several, such as two sensors."""
    mentions: Collection[Mention] = ()


def build_records(source: Source, rows: Rows, unit: str | None = None) -> tuple[Record, ...]:
    """A record for each site that has flows.

    `unit` is the user's, and says whether flows add up or average if the file names no unit.
    """
    rows = replace(rows, flows=without_fillers(source, rows.flows))
    days = _as_days(source, rows, unit)
    rows = days or rows
    nameplates, sites_in_file = nameplates_of(rows.mentions, source.notes), rows.sites
    units = None if rows.units is None else unit_names(source, rows.units)
    rows = replace(rows, sites=_sites_of_series(source, rows, units))
    _require_sites_and_finite_flows(source, rows)
    require_no_stray_date(source, rows.dates, rows.sites)
    require_no_stray_end(source, rows.dates, rows.sites, rows.flows)
    sites = rows_of_each(rows.sites.codes)
    dates = at_true_steps(source, rows.dates, sites)
    flows = rows.flows if days else _without_codes(source, rows, sites)
    records, repeats, noted = [], 0, _noted_rows(source, rows)
    settings_in, no_nameplate = cache(SiteSettings), Nameplate()
    for own in sites:
        seen = own[~np.isnan(flows[own])]
        site = rows.sites[own[0]]
        if not seen.size:
            if noted[own[0]]:
                source.notes.append(f"Site {quoted(site)} has no flows, and was left out.")
            continue
        steps = dates.steps[seen]
        layers: dict[str, Any] = {}
        for place in range(steps.min(), min(steps.max() + 1, WEEK_53)):
            if (picked := seen[steps == place]).size:
                series = _series(source, rows, STEPS[place], dates.periods[picked], picked)
                repeats += picked.size - series.periods.size
                layers[series.step.value] = series
        settings = settings_in(unit=_unit_of(source, site, units, seen))
        nameplate = nameplates.get(sites_in_file[own[0]], no_nameplate)
        record = Record(site, settings, nameplate=nameplate, **layers)
        if (picked := seen[steps == WEEK_53]).size:
            extra = _series(source, rows, Step.WEEKLY, dates.periods[picked], picked)
            record = _with_53rd_weeks(source, record, extra, record.settings.unit or unit)
        records.append(record)
    if not records:
        raise source.error("every flow is missing. Give a file with at least one value.")
    if repeats:
        source.notes.append(f"Skipped {counted(repeats, 'row')} with a repeated date and flow.")
    if missing := int(np.isnan(flows[noted]).sum()):
        source.notes.append(f"The flow is missing in {missing} of {noted.sum()} rows.")
    return tuple(records)


def _noted_rows(source: Source, rows: Rows) -> Bools:
    """Those of the sites that were asked for, or all if the file has none under such an id."""
    is_asked = np.array([site in source.asked for site in rows.sites.texts], dtype=bool)
    noted: Bools = (is_asked if is_asked.any() else ~is_asked)[rows.sites.codes]
    return noted


def rows_of_each(codes: Ints) -> list[Ints]:
    """The rows that hold code 0, those that hold code 1, and so on."""
    if not codes.any():
        return [np.arange(codes.size)]
    if (codes[1:] >= codes[:-1]).all():
        rows, ends = np.arange(codes.size), codes.searchsorted(np.arange(codes[-1] + 2))
    else:
        rows, ends = np.argsort(codes, kind="stable"), np.append(0, np.bincount(codes).cumsum())
    return [rows[start:stop] for start, stop in pairwise(ends.tolist())]


def _as_days(source: Source, rows: Rows, unit: str | None) -> Rows | None:
    """The rows with each day's readings as one, and no codes. None if no day has several."""
    days, times = rows.dates.periods, rows.dates.times
    if times is None:
        return None
    codes = rows.sites.codes
    if rows.series is not None:
        codes = pd.factorize(codes * len(rows.series.texts) + rows.series.codes)[0]
    all_series = rows_of_each(codes)
    is_day = rows.dates.steps == STEPS.index(Step.DAILY)
    timed = all_series if is_day.all() else [own[is_day[own]] for own in all_series]
    timed = [own for own in timed if has_several_a_day(own, days, times, rows.flows)]
    if not timed:
        return None
    _require_sites_and_finite_flows(source, rows)
    units = None if rows.units is None else unit_names(source, rows.units)
    units = units and replace(units, codes=units.codes.copy())
    flows, kept = _without_codes(source, rows, all_series), np.ones(days.size, dtype=bool)
    flags = None if rows.flags is None else replace(rows.flags, codes=rows.flags.codes.copy())
    ways: Counter[str] = Counter()
    thin = changes = 0
    for own in timed:
        if not (seen := own[~np.isnan(flows[own])]).size:
            continue
        stated = _unit_of(source, rows.sites[own[0]], units, seen)
        is_rate = (name := stated or unit) is None or parse_unit(name).is_rate
        try:
            part = slice(None) if own.size == days.size else own
            found = daily_values(days[part], times.at(part), flows[part], is_rate)
        except TwoValuesError as error:
            one, other = own[error.rows]
            raise source.error(
                f"site {quoted(rows.sites[one])} has two flows for one time ({flows[one]:.10g} on "
                f"line {rows.sites.lines[one]} and {flows[other]:.10g} here). "
                f"{_fix_for_a_clash(source, rows)}",
                int(rows.sites.lines[other]),
            ) from None
        used = own[found.rows]
        firsts = used[found.starts]
        kept[own], kept[firsts], flows[firsts] = False, True, found.flows
        if units is not None and stated:
            units.codes[firsts] = units.texts.index(stated)
        if flags is not None:
            flags.codes[firsts] = rarest_flags(flags.codes[used], found.starts)
        way = "means, weighted by time" if is_rate else "sums"
        ways[way if name else f"{way} (an amount needs --unit, to be summed)"] += seen.size
        thin, changes = thin + int(np.isnan(found.flows).sum()), changes + found.clock_changes
    if thin and np.isnan(flows[kept]).all():
        raise source.error("every day's readings are less than half there. Give whole days.")
    for way, count in ways.items():
        source.notes.append(f"Turned {counted(count, 'reading')} into daily {way}.")
    if thin:
        source.notes.append(f"Took as missing {counted(thin, 'day')} less than half there.")
    if changes:
        source.notes.append(f"Gave 23 or 25 hours to {counted(changes, 'day')} of a clock change.")
    units, flags, series = (each and each.select(kept) for each in (units, flags, rows.series))
    dates = Dates(rows.dates.steps[kept], days[kept])
    return Rows(rows.sites.select(kept), dates, flows[kept], units, flags, series, rows.mentions)


def _with_53rd_weeks(source: Source, record: Record, extra: Series, unit: str | None) -> Record:
    if unit is None:
        raise source.error(
            "a 53rd week joins the 52nd, by adding for an amount and by averaging for a rate. "
            "Give --unit, to say which."
        )
    weeks = with_53rd_weeks(record.weekly, extra.periods, extra.flows, parse_unit(unit).is_rate)
    source.notes.append(
        f"Site {quoted(record.site)} has a 53rd week in {counted(extra.periods.size, 'year')}. "
        "Each was taken as the year's last day or two, and joined to the 52nd where that is known."
    )
    return record.with_series(weeks)


def _sites_of_series(source: Source, rows: Rows, units: Cells | None) -> Cells:
    """A site's series merge if they share a unit and never differ, or else become site/series."""
    if rows.series is None or len(rows.series.texts) == 1:
        return rows.sites
    names = np.array(rows.sites.texts, dtype=object)[rows.sites.codes]
    for own in rows_of_each(rows.sites.codes):
        seen = own[~np.isnan(rows.flows[own])]
        if (count := np.unique(rows.series.codes[seen]).size) < 2:
            continue
        site = rows.sites[own[0]]
        found = f"Site {quoted(site)} has {count} series of flows"
        if _agree(rows, units, seen):
            source.notes.append(f"{found}, which never differ and were merged.")
            continue
        names[own] = [f"{site}/{rows.series[row]}" for row in own]
        source.notes.append(
            f"{found}, which differ. Each became a site, such as {quoted(names[seen[0]])}."
        )
    return Cells.of(names.tolist(), rows.sites.lines)


def _agree(rows: Rows, units: Cells | None, own: Ints) -> bool:
    if units is not None and np.unique(units.codes[own]).size > 1:
        return False
    dates = rows.dates.periods[own] * (WEEK_53 + 1) + rows.dates.steps[own]
    return not first_clash(dates, rows.flows[own]).size


def _require_sites_and_finite_flows(source: Source, rows: Rows) -> None:
    if "" in rows.sites.texts:
        raise source.error("the site is empty. Name it on every row.", rows.sites.line_of(""))
    for site in rows.sites.texts:
        try:
            check_site_id(site)
        except InvalidInputError as error:
            raise source.error(str(error), rows.sites.line_of(site)) from None
    if (huge := np.flatnonzero(np.abs(rows.flows) > LARGEST_FLOW)).size:
        raise source.error(
            f"the flow {rows.flows[huge[0]]} is not a finite number under {LARGEST_FLOW:g}. "
            "Correct it, or leave it empty if it is missing.",
            int(rows.sites.lines[huge[0]]),
        )


def unit_names(source: Source, units: Cells) -> Cells:
    """The units in their standard spelling."""

    def standard(text: str) -> str:
        try:
            return text and parse_unit(text).name
        except InvalidInputError as error:
            raise source.error(str(error), units.line_of(text)) from None

    return units.rewritten(standard)


def _unit_of(source: Source, site: str, units: Cells | None, own: Ints) -> str | None:
    if units is None:
        return None
    if "" in units.texts:
        own = own[units.codes[own] != units.texts.index("")]
    if not own.size:
        return None
    if (others := own[units.codes[own] != units.codes[own[0]]]).size:
        raise source.error(
            f"site {quoted(site)} is in {units[others[0]]} here and in {units[own[0]]} on line "
            f"{units.lines[own[0]]}. Convert its flows to one unit.",
            int(units.lines[others[0]]),
        )
    return units[own[0]]


def _without_codes(source: Source, rows: Rows, sites: list[Ints]) -> Floats:
    flows, instants = rows.flows.copy(), rows.dates.periods
    if not (flows < 0).any():
        return flows
    if rows.dates.times is not None:
        instants = instants * DAY + rows.dates.times.seconds
    dropped: Counter[float] = Counter()
    noted = _noted_rows(source, rows)
    for own in sites:
        for code, is_true in codes_in_flows(flows[own], instants[own]).items():
            coded = own[flows[own] == code]
            if not is_true:
                flows[coded] = np.nan
            if not noted[own[0]]:
                continue
            if is_true:
                source.notes.append(
                    f"Kept {code:.10g} as a flow in {counted(coded.size, 'row')} (first on line "
                    f"{rows.sites.lines[coded[0]]}), since site {quoted(rows.sites[own[0]])} has "
                    "other flows as negative. Leave the cell empty if it is missing."
                )
            else:
                dropped[code] += coded.size
    for code, count in dropped.items():
        source.notes.append(f"Took {code:.10g} as missing in {counted(count, 'row')}.")
    return flows


def _fix_for_a_clash(source: Source, rows: Rows) -> str:
    if source.text.startswith(b"site,member,date,"):
        return "The file holds several members. Read one site's with --site-column member."
    if rows.sites.texts == [source.stem]:
        if len({mention.name for mention in rows.mentions} - {""}) > 1:
            return "If the names are those of several sites, give their column as --site-column."
        return "Remove one of the two rows, or give --site-column if they are of two sites."
    return "Remove one of the two rows."


def _series(source: Source, rows: Rows, step: Step, periods: Ints, picked: Ints) -> Series:
    if (periods[1:] > periods[:-1]).all():
        return trusted_series(step, periods, rows.flows[picked], _flags(rows, picked))
    flows, lines = rows.flows[picked], rows.sites.lines
    if (clash := first_clash(periods, flows)).size:
        one, other = picked[clash]
        values = [repr(float(rows.flows[row])).removesuffix(".0") for row in (one, other)]
        fix = _fix_for_a_clash(source, rows)
        repeats = np.count_nonzero(periods == periods[clash[0]])
        if step is Step.DAILY and repeats > 3:
            fix += " If they are readings within a day, add their times."
        elif step is Step.MONTHLY and repeats > 2:
            fix += " If they are parts of a month, such as ten days, make one value of them."
        raise source.error(
            f"{calendar.format_dates(periods[clash[:1]], step)[0]} appears twice for site "
            f"{quoted(rows.sites[one])} ({values[0]} on line {lines[one]} and {values[1]} on line "
            f"{lines[other]}). {fix}",
            int(lines[other]),
        )
    return Series(step=step, periods=periods, flows=flows, flags=_flags(rows, picked))


def _flags(rows: Rows, picked: Ints) -> tuple[str, ...]:
    if rows.flags is None:
        return ()
    return tuple(map(rows.flags.texts.__getitem__, rows.flags.codes[picked].tolist()))
