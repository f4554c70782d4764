"""The caller's pandas Series and DataFrames, wide or tidy, as records."""

import warnings
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from forebay.calls.observations import to_series
from forebay.reading.building.nameplates import Mention, nameplates_of
from forebay.reading.tables import headings
from forebay.reading.values.missing_codes import codes_in_flows
from forebay.reading.values.stated_units import unit_in_heading
from forebay.reading.values.words import month_in_digits, words_of
from forebay_core.contract.limits import check_extent, check_site_id
from forebay_core.errors import InvalidInputError
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.settings import Nameplate, SiteSettings
from forebay_core.wording import some_of

_UNNAMED = "flow"
_LONGEST_MONTH = 31
_EARLIEST_YEAR = 1000
_DATE_PARTS = ("year", "month", "day")


def records_in(table: "pd.Series[Any] | pd.DataFrame") -> list[Record]:
    """A record for a Series, for each column of a wide frame, or for each site of a tidy one."""
    if table.empty:
        raise InvalidInputError(f"The {type(table).__name__} is empty. Give it dates and flows.")
    if isinstance(table, pd.Series):
        name = _UNNAMED if table.name is None else str(table.name)
        if table.index.nlevels == 1:
            return [_record(headings.site_in(name), table, _unit_in(name))]
        table = table.to_frame(name)
    frame = _by_date(_flat(table))
    # A wide frame may have a column of flows called "reservoir" or "river".
    labels = [name for name in frame if not pd.api.types.is_float_dtype(frame[name])]
    site = "site" if "site" in frame else _column("site", labels)
    unit = _column("unit", list(frame))
    about = [name for name in Nameplate.model_fields if site and name != site and name in frame]
    others = [name for name in frame.columns if name not in (site, unit, *about)]
    _refuse_months_across(frame.index, others)
    flows = _flow_columns(others, is_tidy=site is not None)
    if site is None:
        return [
            _record(headings.site_in(name), frame[name], _unit_of(frame, unit, name))
            for name in flows
        ]
    if frame[site].isna().any():
        raise InvalidInputError(f'A row has nothing in the column "{site}". Give each row a site.')
    return [
        replace(
            _record(str(name), rows[flows[0]], _unit_of(rows, unit, flows[0])),
            nameplate=_nameplate(str(name), rows[about]),
        )
        for name, rows in frame.groupby(site, sort=False, observed=True)
    ]


def _nameplate(site: str, about: pd.DataFrame) -> Nameplate:
    notes: list[str] = []
    mentions = (
        Mention(site, **{name: str(cell)})
        for name in about.columns
        for cell in about[name].dropna().unique()
    )
    nameplate = nameplates_of(mentions, notes).get(site, Nameplate())
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return nameplate


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with text for headings, and with an index of sites moved among the columns."""
    if frame.columns.nlevels > 1:
        raise InvalidInputError(
            'The columns have several levels. Keep one, with a site in each, as in frame["flow"].'
        )
    if frame.index.nlevels > 1 or _column("site", [str(frame.index.name)]):
        frame = _with_levels_named(frame).reset_index(allow_duplicates=True)
    frame = frame.rename(columns=str)
    for name in frame.columns[frame.columns.duplicated()]:
        raise InvalidInputError(f'Two columns are called "{name}". Rename or drop one.')
    return frame


def _with_levels_named(frame: pd.DataFrame) -> pd.DataFrame:
    """What `stack` makes of a wide frame has dates and sites in its index, often with no names."""
    index = frame.index
    timed = [_holds_times(index.get_level_values(level).dtype) for level in range(index.nlevels)]
    if sorted(timed) != [False, True]:
        return frame
    roles = ("date" if is_timed else "site" for is_timed in timed)
    return frame.rename_axis([name or role for name, role in zip(index.names, roles, strict=True)])


def _by_date(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its dates as the index, and no year, month or day to pass for a site."""
    names = list(frame.columns)
    parts = [name for role in _DATE_PARTS if (name := _column(role, names))]
    named = _column("date", names)
    if not named and not _holds_times(frame.index.dtype):
        timed = (name for name in names if _holds_times(frame[name].dtype))
        named = next(timed, None) or _column("vague date", names)
        if parts and not named:
            if parts[1:] and headings.bare_name(parts[0]) in headings.WATER_YEAR_NAMES:
                raise InvalidInputError(
                    f'"{parts[0]}" does not say when its years start. Give calendar years or dates.'
                )
            rows = zip(*(frame[name].tolist() for name in parts), strict=True)
            frame = frame.set_axis(["-".join(str(part).zfill(2) for part in row) for row in rows])
    return (frame.set_index(named) if named else frame).drop(columns=parts, errors="ignore")


def _holds_times(dtype: Any) -> bool:
    return dtype.kind == "M" or isinstance(dtype, pd.PeriodDtype)


def _column(role: str, names: list[Any]) -> str | None:
    places = headings.places_of(role, [headings.bare_name(name) for name in names])
    return names[places[0]] if places else None


def _refuse_months_across(index: "pd.Index[Any]", names: list[str]) -> None:
    months = set(map(month_in_digits, names))
    if months >= set(map(str, range(1, 13))) and "13" not in months and len(str(index[0])) == 4:
        raise InvalidInputError(
            "The rows are years and the columns months. Give a row for each month, or the path of "
            "the table's file."
        )


def _flow_columns(names: list[str], is_tidy: bool) -> list[str]:
    """The one column that is called flow, or else every column that could be a site's."""
    flows = [name for name in names if headings.says_flow(name)]
    if len(flows) != 1 or not (is_tidy or headings.is_general(flows[0])):
        flows = [name for name in names if not _is_no_site(name)]
    if not flows or (is_tidy and len(flows) > 1):
        raise InvalidInputError(
            "No single column of the DataFrame holds the flows. Give it the columns site, date "
            "and flow, or dates as its index and a column for each site."
        )
    if unused := [name for name in names if name not in flows]:
        warnings.warn(f"Took {some_of(flows)} as flow, and not {some_of(unused)}.", stacklevel=2)
    return flows


def _is_no_site(heading: str) -> bool:
    """Whether it is like "rain", "flag" or "Unnamed: 0". "P" and "Peak Hill" may be sites."""
    words = words_of(heading)
    if len(words) == 1 and len(words[0]) > 2 and headings.is_other_quantity(heading):
        return True
    return headings.is_bookkeeping(heading) and not _column("site", [heading])


def _unit_in(heading: str) -> str | None:
    is_stated = headings.says_flow(heading) or headings.unit_in(heading)
    unit = unit_in_heading(heading) if is_stated else None
    return unit.name if unit else None


def _unit_of(rows: pd.DataFrame, column: str | None, heading: str) -> str | None:
    units = [str(unit) for unit in rows[column].dropna().unique() if unit] if column else []
    if len(units) > 1:
        raise InvalidInputError(f"One site's flows are in {some_of(units)}. Convert them to one.")
    return units[0] if units else _unit_in(heading)


def _record(site: str, flows: "pd.Series[Any]", unit: str | None) -> Record:
    check_site_id(site)
    try:
        layers = to_series(flows.set_axis(_dates(flows.index)))
    except InvalidInputError as error:
        raise InvalidInputError(f'Site "{site}": {error}') from None
    check_extent(site, layers)
    record = Record(site, SiteSettings(unit=unit))
    for series in layers:
        record = record.revised(_without_codes(site, series))
    return record


def _without_codes(site: str, series: Series) -> Series:
    """A code such as -999 is a missing flow, as it is in a file."""
    for code, is_flow in codes_in_flows(series.flows, series.periods).items():
        if not is_flow:
            kept = series.flows != code
            text = f'Site "{site}": took {code:.10g} as missing in {(~kept).sum()} row(s).'
            warnings.warn(text, stacklevel=2)
            series = Series(
                step=series.step, periods=series.periods[kept], flows=series.flows[kept]
            )
    return series


def _dates(index: "pd.Index[Any]") -> "pd.Index[Any]":
    """The index, with any timestamps as the periods that a whole record's spacing shows."""
    if index.hasnans:
        raise InvalidInputError("A date is missing. Give each flow a date, or drop its row.")
    # A frame that was sliced or filtered no longer counts its rows from 0.
    if pd.api.types.is_integer_dtype(index) and index.min() < (1 if index.name else _EARLIEST_YEAR):
        raise InvalidInputError(
            'The index counts rows. Put the dates in it, or in a column called "date".'
        )
    stamps = index if isinstance(index, pd.DatetimeIndex) else _timestamps(index)
    if stamps is None:
        return index
    _refuse_moved_midnights(stamps)
    # Without its frequency, by which pandas would judge where a month or year starts.
    stamps = pd.DatetimeIndex(stamps.tz_localize(None).to_numpy())
    days = np.unique(stamps.to_numpy().astype("M8[D]").astype(np.int64))
    if days.size < stamps.nunique():
        raise InvalidInputError(
            'There are several readings a day. Make days of them, as with .resample("D").mean().'
        )
    gap = int(np.diff(days).min()) if days.size > 1 else 1
    if gap == 1:
        return stamps.to_period("D")
    if stamps.is_year_start.all() or stamps.is_year_end.all():
        return stamps.to_period("Y")
    if gap <= _LONGEST_MONTH and (stamps.is_month_start.all() or stamps.is_month_end.all()):
        return stamps.to_period("M")
    raise InvalidInputError(
        f"The dates are at least {gap} days apart, so they are not days, nor the starts or ends of "
        'months or calendar years. Say what each covers, as with .to_period("M") for months, or '
        'name weeks as text, as in "1970-W01".'
    )


def _refuse_moved_midnights(stamps: pd.DatetimeIndex) -> None:
    """Midnights that were converted to or from UTC can fall in the day or month before."""
    if stamps.tz is None:
        return
    local, utc = (
        pd.DatetimeIndex(one.tz_localize(None).to_numpy())
        for one in (stamps, stamps.tz_convert("UTC"))
    )
    from_utc = ((utc == utc.normalize()) & (local < utc)).all()
    # Midnight east of Greenwich is from 10:00 in UTC, but noon and 23:59 are usual stamps too.
    earliest = 10 if local.is_month_end.all() else 13
    to_utc = local.equals(utc) and ((utc.hour >= earliest) & (utc.minute < 59)).all()
    if from_utc or to_utc:
        raise InvalidInputError(
            f"{stamps[0]} could end its period, or start the next one in another time zone. Use "
            '.tz_convert with the original zone, or .to_period("D") or "M" to keep the dates.'
        )


def _timestamps(index: "pd.Index[Any]") -> pd.DatetimeIndex | None:
    """Dates that are held as objects or as ISO text, by the clock of their own zone."""
    if not isinstance(index, pd.PeriodIndex) and isinstance(index[0], str | date):
        with suppress(ValueError):
            texts = [str(key) for key in index.tolist()]
            # Python would read 1931-W02 as a day.
            if "W" not in texts[0]:
                times = [datetime.fromisoformat(text).replace(tzinfo=None) for text in texts]
                return pd.DatetimeIndex(times, dtype="M8[s]")
    return None
