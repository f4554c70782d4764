"""The values that a topic studies: a record's annual ones, or its weeks or months by year."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.contract.description import Description, description
from forebay_core.errors import RecordTooShortError
from forebay_core.records.calendar import MONTH_NAMES, Step
from forebay_core.records.record import Record
from forebay_core.records.seasons import SeasonTable
from forebay_core.records.series import Series
from forebay_core.records.usable_flow import capped_record
from forebay_core.studies.options import DescribeOptions

_PAPERS_LEVEL = 0.05


@dataclass(frozen=True)
class AnnualValues:
    years: Ints
    """Every year from the first to the last."""
    values: Floats
    """NaN for a missing year."""
    notes: list[str]

    @property
    def count(self) -> int:
        return int(np.sum(~np.isnan(self.values)))


def studied(record: Record, options: DescribeOptions) -> Record:
    """The record to study: capped at the intake, if the options give one."""
    if options.intake is None:
        return record
    return capped_record(record, options.intake, options.pondage_days)


def annual_values(record: Record, fewest: int, purpose: str) -> AnnualValues:
    series = record.at(Step.ANNUAL)
    require_years(record, series.periods.size, fewest, purpose)
    years = np.arange(series.periods[0], series.periods[-1] + 1)
    notes = [*record.notes(Step.ANNUAL), *gap_notes(series.periods)]
    return AnnualValues(years, at_periods(series, years), notes)


def at_periods(series: Series, periods: Ints) -> Floats:
    """The series' value in each of these periods, and NaN where it has none."""
    values = np.full(periods.size, np.nan)
    _, here, there = np.intersect1d(periods, series.periods, return_indices=True)
    values[here] = series.flows[there]
    return values


def require_years(record: Record, held: int, fewest: int, purpose: str) -> None:
    if held < fewest:
        raise RecordTooShortError(
            f'Site "{record.site}" has {held} whole year(s), and {purpose} needs {fewest}. Add '
            "more of its record."
        )


def gap_notes(years: Ints) -> list[str]:
    missing = years[-1] - years[0] + 1 - years.size
    if not missing:
        return []
    return [f"{missing} year(s) from {years[0]} to {years[-1]} are not whole, and are left out."]


class Seasonal(SeasonTable):
    @property
    def seasons(self) -> Ints:
        return np.arange(1, self.values.shape[1] + 1)

    def described(
        self, title: str, summary: str, table: Mapping[str, object], notes: Iterable[str] = ()
    ) -> Description:
        if self.step is Step.ANNUAL and (start := self.record.settings.year_start - 1):
            months = f"{MONTH_NAMES[start]} to {MONTH_NAMES[start - 1]}"
            notes = [f"A year runs from {months}, and is named for its end.", *notes]
        return description(
            self.record,
            f"{title} of {self.step} flows",
            summary,
            {**table, "step": self.step.value},
            [*self.record.notes(self.step), *notes],
        )


def chosen_step(record: Record, options: DescribeOptions) -> Step:
    if options.step is not None:
        return Step(options.step)
    if record.months.periods.size or record.own_step is Step.DAILY:
        return Step.MONTHLY
    return record.own_step


def seasonal_values(record: Record, options: DescribeOptions, fewest: int, what: str) -> Seasonal:
    """The record by year and season. `what` is refused unless a season has `fewest` years."""
    return Seasonal.of(record, chosen_step(record, options), fewest, f"{what} need")


def significance_level(options: DescribeOptions) -> float:
    """The level given, or else 5%. The option's own default is meant for finding periods."""
    return options.level if "level" in options.model_fields_set else _PAPERS_LEVEL


def columns_of(rows: Sequence[Mapping[str, object]], names: Iterable[str]) -> dict[str, object]:
    """Turn rows into the named columns, with None where a row lacks a cell."""
    return {name: np.array([row.get(name) for row in rows], dtype=object) for name in names}
