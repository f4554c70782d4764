"""`forebay.read`"""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from forebay.calls.predictors import GivenPredictors, Predictors
from forebay.doubts import doubts_among, warn_of
from forebay.reading import DateOrder, DecimalMark, Reading, ReadOptions, read_records
from forebay.reading.former_ids import RecordsBySite, as_known
from forebay.studies.settings import with_settings
from forebay_core.contract.doubting import refuse_any
from forebay_core.contract.limits import check_site_id
from forebay_core.errors import InvalidInputError, SiteNotFoundError
from forebay_core.records.record import Record
from forebay_core.records.settings import SenSettings


def read(
    path: str | os.PathLike[str],
    *,
    unit: str | None = None,
    model: str | None = None,
    year_start: int | str | None = None,
    allow_negative: bool | None = None,
    min_day_share: float | None = None,
    sen: SenSettings | Mapping[str, Any] | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    date_column: str | None = None,
    flow_column: str | Iterable[str] = (),
    site_column: str | None = None,
    sheet: str | None = None,
    site: str | None = None,
    predictors: Predictors = None,
    strict: bool = False,
) -> dict[str, Record]:
    """A file's records by site, with these settings. What was assumed or skipped is a warning.

    `site` picks one of the file's sites, or names the site of a file that has none.
    `predictors` is a path, a DataFrame or a list of them, whose stations go into the records.
    Values that look wrong are a warning too, or with `strict` an error. `check` lists them.
    """
    if not isinstance(path, str | bytes | os.PathLike):
        raise InvalidInputError(
            f"`read` takes a file's path, and got a {type(path).__name__}. A pandas table goes "
            "straight to a study, such as forebay.forecast."
        )
    flow_columns = (flow_column,) if isinstance(flow_column, str) else tuple(flow_column)
    options = ReadOptions(date_order, decimal, date_column, flow_columns, site_column, sheet, unit)
    asked = [] if site is None else [site]
    reading = read_records(os.fspath(path), options, asked)
    reading = replace(reading, records=tuple(as_known(r, lambda: asked) for r in reading.records))
    for note in reading.notes:
        warnings.warn(note, stacklevel=2)
    records = {}
    for held in reading.records if site is None else [_only_site(reading, site, path)]:
        record = records[held.site] = with_settings(
            held,
            unit=unit,
            model=model,
            year_start=year_start,
            allow_negative=allow_negative,
            min_day_share=min_day_share,
            sen=sen,
        )
        if held.settings.unit not in (None, record.settings.unit):
            raise InvalidInputError(
                f'Site "{held.site}" is in {held.settings.unit} in {path}, and `unit` says '
                f"{record.settings.unit}. Leave `unit` out, or correct the file."
            )
        if held.settings.year_start not in (1, record.settings.year_start):
            raise InvalidInputError(
                f'The years of site "{held.site}" start in month {held.settings.year_start} in '
                f"{path}. Leave `year_start` out, or correct the file."
            )
    given = GivenPredictors.read(
        predictors,
        records,
        known=lambda: (record.site for record in reading.records),
        options=options,
        flow_file=os.fspath(path),
    )
    records = {site: given.added_to(record) for site, record in records.items()}
    others = [one for one in reading.records if reading.names_sites and one.site not in records]
    doubts = doubts_among(list(records.values()), others)
    if strict:
        refuse_any(doubts)
    warn_of(doubts)
    return RecordsBySite(records)


def _only_site(reading: Reading, site: str, path: str | os.PathLike[str]) -> Record:
    check_site_id(site)
    for record in reading.records:
        if record.site == site or not reading.names_sites:
            return replace(record, site=site)
    raise SiteNotFoundError(f'There is no site "{site}" in {path}. Leave `site` out to read all.')
