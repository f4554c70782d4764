"""The weeks, months or years that a statistical topic studies."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from forebay_core.arrays import Ints
from forebay_core.contract.description import Description, description
from forebay_core.records.calendar import MONTH_NAMES, Step
from forebay_core.records.record import Record
from forebay_core.records.seasons import SeasonTable
from forebay_core.studies.options import DescribeOptions

_PAPERS_LEVEL = 0.05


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
