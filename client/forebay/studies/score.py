"""`forebay.score`"""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from forebay.reading import DateOrder, DecimalMark, ReadOptions
from forebay.reading.forecast_dates import days_at
from forebay.reading.forecasts import ForecastTable, read_forecasts
from forebay.reading.source import Source
from forebay.reading.workbook import open_as_text
from forebay.studies.settings import with_settings
from forebay.studies.sites import Flows, Outcomes, as_records, by_site, listed_records
from forebay_core.contract.issued import IssuedOutlook
from forebay_core.contract.issued_rows import issued_rows, levels_among
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.verification.results import ForecastScores
from forebay_core.forecasting.verification.stated import Stated, score_stated
from forebay_core.records.periods import Periods
from forebay_core.records.record import Record

Forecasts: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Sequence[IssuedOutlook]


def score(
    forecasts: Forecasts,
    records: Flows,
    *,
    against: Forecasts | None = None,
    unit: str | None = None,
    year_start: int | str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
) -> ForecastScores | dict[str, ForecastScores]:
    """How forecasts proved, whoever made them: for one record, or by site for several.

    They are a file or DataFrame of `site,origin,date,q0.1,...`, or what `Client.issued` gave.
    With `against`, both are scored on only the cases and quantiles that they share.
    """
    options = ReadOptions(date_order, decimal)
    given = {"forecasts": forecasts, **({} if against is None else {"against": against})}
    scoring = Scoring([table_of(one, options, name) for name, one in given.items()])
    held = as_records(records, unit, year_start)
    listed = listed_records(held)
    named = scoring.sites([record.site for record in listed])
    known = [record for record in listed if record.site in named]
    if not known:
        raise InvalidInputError(
            f'No site of the forecasts, such as "{named[0]}", has a record. Check the ids.'
        )
    for site in sorted(set(named).difference(record.site for record in known)):
        warnings.warn(f'Skipped "{site}": there is no record of it.', stacklevel=2)
    return by_site(held if isinstance(held, Record) else known, scoring.outcomes)


def table_of(forecasts: Forecasts, options: ReadOptions, name: str = "") -> ForecastTable:
    """`name` stands for a table that is not a file."""
    if isinstance(forecasts, str | os.PathLike):
        return read_forecasts(open_as_text(os.fspath(forecasts), options), options)
    if not isinstance(forecasts, pd.DataFrame):
        issues = list(forecasts) if np.iterable(forecasts) else []
        if not issues or not all(isinstance(one, IssuedOutlook) for one in issues):
            raise InvalidInputError(
                f"`{name}` holds no forecasts. Give a file's path, a DataFrame, or issued outlooks."
            )
        levels = levels_among(issues)
        forecasts = pd.concat([pd.DataFrame(issued_rows(one, levels)) for one in issues])
    text = forecasts.to_csv(index=any(forecasts.index.names))
    return read_forecasts(Source(f"`{name}`", name, text.encode()), replace(options, decimal="."))


@dataclass(frozen=True)
class Scoring:
    tables: Sequence[ForecastTable]
    """Several are scored on the cases that they share."""

    @property
    def names_sites(self) -> bool:
        return "" not in self._by_site[0]

    def sites(self, held: Sequence[str] = ()) -> list[str]:
        """Those that the first table names. A table that names none is of the one site held."""
        named = list(self._by_site[0] if self.names_sites else held)
        for table, rows in zip(self.tables, self._by_site, strict=True):
            if "" in rows and min(len(named), len(held) or len(named)) != 1:
                raise InvalidInputError(
                    f"{table.name} has no column `site`. Add one, or choose a single site."
                )
        return named

    def outcomes(self, records: list[Record]) -> Outcomes[ForecastScores]:
        told = [text for table in self.tables for text in table.notes]
        for record in records:
            try:
                yield record.site, self.at(record, told)
            except InvalidInputError as error:
                yield record.site, error

    def at(self, record: Record, notes: Sequence[str] = ()) -> ForecastScores:
        notes, parts = list(notes), []
        for table, by_id in zip(self.tables, self._by_site, strict=True):
            if (rows := by_id.get(record.site, by_id.get(""))) is None:
                raise InvalidInputError(
                    f'{table.name} has no forecast for site "{record.site}". Check the id.'
                )
            parts += [(table, own) for _, own in rows.groupby("forecaster", sort=False)]
        units = {unit for _, rows in parts for unit in rows["unit"].unique()}
        record = _with_a_unit(record, units, notes)
        stated = [_stated(rows, table, record) for table, rows in parts]
        if len({one.forecaster for one in stated}) < len(stated):
            stated = [
                replace(one, forecaster=f"{one.forecaster} in {table.name}")
                for one, (table, _) in zip(stated, parts, strict=True)
            ]
        return score_stated(record, stated, len(self.tables) > 1, notes)

    @cached_property
    def _by_site(self) -> list[dict[Any, pd.DataFrame]]:
        return [dict(iter(table.rows.groupby("site", sort=False))) for table in self.tables]


def _with_a_unit(record: Record, units: set[str], notes: list[str]) -> Record:
    """A record that has no unit takes the forecasts', which says if spans add up or average."""
    if unit := record.settings.unit:
        if "" in units:
            notes.append(f"Forecasts that name no unit were taken to be in the site's, {unit}.")
        return record
    if len(named := sorted(units - {""})) > 1:
        raise InvalidInputError(
            f'The forecasts are in {" and ".join(named)}, and site "{record.site}" has no unit. '
            "Give it one, as in --unit m3/s."
        )
    if not named:
        return record
    notes.append(f"The site has no unit, and was taken to be in the forecasts', {named[0]}.")
    return with_settings(record, unit=named[0])


def _stated(rows: pd.DataFrame, table: ForecastTable, record: Record) -> Stated:
    def days(step: str, period: str, later: int) -> Any:
        year_start = record.settings.year_start
        return days_at(rows[step].to_numpy(), rows[period].to_numpy() + later, year_start) - later

    periods = Periods(days("step", "first", 0), days("step", "last", 1))
    factors = np.ones(len(rows))
    for unit in rows["unit"].unique():
        own = (rows["unit"] == unit).to_numpy()
        factors[own] = periods[own].factors(unit, record.settings.unit)
    return Stated(
        forecaster=rows["forecaster"].iloc[0],
        origins=days("origin_step", "origin", 1),
        periods=periods,
        levels=table.levels,
        quantiles=rows[table.levels.tolist()].to_numpy() * factors[:, None],
        outcomes=rows["outcome"].to_numpy() * factors,
    )
