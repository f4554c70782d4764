"""The annual values that a topic studies: the river's own, or those that a plant can use."""

from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.errors import RecordTooShortError
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.usable_flow import capped_record
from forebay_core.studies.options import DescribeOptions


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
