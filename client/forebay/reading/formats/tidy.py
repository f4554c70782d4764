"""A table with a row for each date: long, as `site,date,flow`, or wide, with a column a site."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from forebay.reading import Reading, ReadOptions
from forebay.reading.building.nameplates import Mention
from forebay.reading.building.records import Rows, build_records, unit_names
from forebay.reading.former_ids import NewId
from forebay.reading.predictors.variables import known_variable
from forebay.reading.source import Source, listed, quoted
from forebay.reading.tables.columns import Columns, find_columns
from forebay.reading.tables.dated_rows import (
    data_rows,
    dates_of,
    everywhere,
    has_points,
    numbers_of,
    text_of,
    unguarded,
)
from forebay.reading.tables.grid import Grid, Header
from forebay.reading.tables.headers import table_header
from forebay.reading.tables.headings import (
    bare_name,
    hints_value,
    is_general,
    is_other_kind,
    is_usual_site_name,
    says_flow,
    site_in,
    unit_in,
)
from forebay.reading.tables.preamble import (
    Preamble,
    end_of_preamble,
    read_preamble,
    require_one_station,
)
from forebay.reading.values.cells import Cells
from forebay.reading.values.dates import (
    STEPS,
    read_dates,
)
from forebay.reading.values.stated_units import unit_in_heading, unit_in_titles
from forebay_core.records.calendar import Step, calendar_month, first_month_of
from forebay_core.records.record import Record
from forebay_core.wording import counted


def recognises(source: Source) -> bool:
    """Any file, so that one of no known format is told what a tidy file needs."""
    return True


def read(source: Source, options: ReadOptions) -> Reading:
    header = table_header(source, options)
    columns = find_columns(source, header, options)
    weather = listed([name for name in columns.unused if known_variable(name)])
    advice = weather and f" --predictors FILE uses {weather}, and FILE may be this file."
    source.note_unused(columns.unused, advice)
    former = source.stem
    heading = header.names[columns.flow]
    # A heading such as "Mittelwert" names the site only for want of a stated id.
    if len(columns.wide) == 1 and hints_value(heading) and read_preamble(source, header).site:
        columns, former = replace(columns, wide=()), unguarded(site_in(heading))
    preamble = _preamble(source, header, columns, options)
    grid, units_below = data_rows(source, header, columns, has_points(header, options))
    grid = _rows_of_flow(source, columns, grid)
    _note_ids(source, header, columns, grid)
    dates = dates_of(source, columns, grid, options)
    flows = np.concatenate(numbers_of(source, header, columns, grid, options))
    count = len(columns.flows)
    sites = _sites(source, header, columns, grid, preamble.site or source.stem)
    rows = Rows(
        sites=sites,
        dates=dates.tiled(count),
        flows=flows,
        units=_units(source, header, columns, grid, units_below, preamble),
        flags=_flags(columns, grid),
        series=None if columns.kind is None else grid.columns[columns.kind],
        mentions=[
            *_mentions(columns, grid, sites),
            Mention(sites[0], preamble.name, preamble.river, preamble.latitude, preamble.longitude),
        ],
    )
    records = build_records(source, rows, options.unit)
    if columns.first_month is not None:
        firsts = Cells.stacked([grid.columns[columns.first_month]] * count)
        records = _with_year_starts(source, records, rows, firsts)
    names_sites = columns.site is not None or bool(columns.wide)
    is_usual = columns.site is None or is_usual_site_name(header.names[columns.site])
    if len(records) == 1 and (preamble.site or not (is_usual or options.site_column)):
        site = NewId.of(records[0].site, former)
        records, names_sites = (replace(records[0], site=site),), False
    return Reading(records, tuple(source.notes), names_sites)


def _note_ids(source: Source, header: Header, columns: Columns, grid: Grid) -> None:
    """Sites whose records do not overlap would merge without a clash to tell of it."""
    for place, cells in grid.columns.items() if columns.site is None else ():
        name = header.names[place]
        if bare_name(name) in ("id", "name") and 1 < len(cells.texts) <= grid.lines.size / 2:
            source.notes.append(
                f"The rows were read as of one site. If {listed(cells.texts)} are several, give "
                f"--site-column {quoted(name)}."
            )


def _preamble(source: Source, header: Header, columns: Columns, options: ReadOptions) -> Preamble:
    """What the lines above say of the table's one site. Nothing, if its rows name their sites."""
    if columns.site is not None or columns.wide:
        return Preamble()
    preamble = read_preamble(source, header)
    heading = header.names[columns.flow]
    is_guess = header.is_made or not (says_flow(heading) or is_general(heading))
    if preamble.other_quantity and is_guess and not options.flow_columns:
        column = columns.flow + 1 if header.is_made else quoted(heading)
        raise source.error(
            f"the lines above the table say {quoted(preamble.other_quantity)}, so it is not of "
            f"flows. If it is, give --flow-column {column}."
        )
    if preamble.other_quantity and not says_flow(heading):
        source.notes.append(
            f"The lines above the table say {quoted(preamble.other_quantity)}, so it may not be "
            "of flows. Check that it is the file you meant."
        )
    if preamble.site:
        require_one_station(source, header, preamble.site)
        source.notes.append(
            f"Took the site {quoted(preamble.site)} from the lines above the table; "
            "--site gives another."
        )
    return preamble


def _rows_of_flow(source: Source, columns: Columns, grid: Grid) -> Grid:
    """The grid without the rows that say they are of something else, such as storage."""
    if columns.kind is None:
        return grid
    kinds = grid.columns[columns.kind]
    others = kinds.where(is_other_kind)
    if not others.any():
        return grid
    names = listed(kinds.select(others).texts)
    if others.all():
        raise source.error(f"there are no flows, only {names}. Download the discharge or inflow.")
    source.notes.append(
        f"Left out {counted(int(others.sum()), 'value')} other than flows: {names}."
    )
    return grid.select(~others)


def _flags(columns: Columns, grid: Grid) -> Cells | None:
    if columns.flag is None:
        return None
    flags = text_of(grid, columns.flag)
    if columns.corrected is not None:
        flags = flags.rewritten(lambda flag: "" if flag == "-999" else flag)
    return Cells.stacked([flags] * len(columns.flows))


def _sites(source: Source, header: Header, columns: Columns, grid: Grid, only: str) -> Cells:
    """Each row's site, which is `only` if the table names none."""
    if not columns.wide:
        return everywhere(only, grid) if columns.site is None else text_of(grid, columns.site)
    names = [unguarded(site_in(header.names[place])) for place in columns.wide]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise source.error(
            f"{count} columns are headed {quoted(name)}. Rename one, or give --flow-column.",
            header.line,
        )
    if columns.site is None:
        return Cells.stacked([everywhere(name, grid) for name in names])
    sites = text_of(grid, columns.site)
    return Cells.stacked(
        [
            replace(sites, texts=[site and f"{site}/{name}" for site in sites.texts])
            for name in names
        ]
    )


def _mentions(columns: Columns, grid: Grid, sites: Cells) -> list[Mention]:
    """Each different thing that the rows say of their sites, in the file's order."""
    if not columns.nameplate:
        return []
    cells = {"site": sites} | {
        field: Cells.stacked([text_of(grid, place)] * len(columns.flows))
        for field, place in columns.nameplate.items()
    }
    rows = pd.DataFrame({field: each.codes for field, each in cells.items()}).drop_duplicates()
    return [Mention(**{field: each[row] for field, each in cells.items()}) for row in rows.index]


def _units(
    source: Source,
    header: Header,
    columns: Columns,
    grid: Grid,
    below: list[str],
    preamble: Preamble,
) -> Cells | None:
    """Each row's unit: from its own column, in or under its flow's heading, or in a title."""
    column = None if columns.unit is None else grid.columns[columns.unit]
    in_rows = set()
    stated = [
        _units_at_head(source, header.names[place], under)
        for place, under in zip(columns.flows, below, strict=True)
    ]
    if not any(stated):
        if column is not None:
            return Cells.stacked([column] * len(stated))
        end = header.end if header.notes else end_of_preamble(source, header)
        keyed = unit_in_heading(f"({preamble.unit})")
        # Above a header, a depth may be the unit of another column.
        if keyed and (header.is_made or keyed.quantity != "depth"):
            in_titles = keyed.name
            source.notes.append(f"Took the unit {in_titles} from the lines above the table.")
        elif not (in_titles := unit_in_titles(source, end)):
            return None
        stated = [{in_titles}] * len(stated)
    if column is not None:
        in_rows = set(unit_names(source, column).texts) - {""}
    for names in stated:
        if len(names | in_rows) > 1:
            raise source.error(
                f"the flows are said to be in {' and in '.join(sorted(names | in_rows))}. "
                "Keep one unit.",
                header.line,
            )
    return Cells.stacked([everywhere(min(each | in_rows, default=""), grid) for each in stated])


def _units_at_head(source: Source, heading: str, under: str) -> set[str]:
    names = set()
    for text, bracketed in ((heading, unit_in(heading)), (f"({under})", under.strip("-()[] "))):
        if unit := unit_in_heading(text):
            names.add(unit.name)
        elif bracketed:
            source.notes.append(f"{quoted(bracketed)} is not a known unit, and was not used.")
    return names


def _with_year_starts(
    source: Source, records: tuple[Record, ...], rows: Rows, firsts: Cells
) -> tuple[Record, ...]:
    """The records with years that start where the column `first` says."""
    stated = firsts.where(re.compile(r"\d{4}-\d\d(-01)?").fullmatch)
    stated &= rows.dates.steps == STEPS.index(Step.ANNUAL)
    if not stated.any():
        return records
    firsts, sites = firsts.select(stated), rows.sites.select(stated)
    months = read_dates(source, firsts.rewritten(lambda text: text[:7]), None).periods
    starts: dict[str, int] = {}
    for row, year in enumerate(rows.dates.periods[stated].tolist()):
        month = int(months[row])
        start = starts.setdefault(sites[row], calendar_month(month) + 1)
        if month != first_month_of(year, start):
            raise source.error(
                f"the year {year} cannot start in {firsts[row]}: a site's years all start in one "
                "month, and are named for the year they end in. Correct the row.",
                int(firsts.lines[row]),
            )
    return tuple(
        replace(
            record,
            settings=record.settings.model_copy(update={"year_start": starts.get(record.site, 1)}),
        )
        for record in records
    )
