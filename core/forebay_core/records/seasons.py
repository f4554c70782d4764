"""A record as a table with a row a year, and a column for each week or month."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.records.calendar import PERIODS_A_YEAR, Step
from forebay_core.records.record import Record


@dataclass(frozen=True)
class SeasonTable:
    """Weeks and months are those of calendar years. Annual values are those of the site's."""

    record: Record
    step: Step
    first_year: int
    values: Floats
    """[year, season], NaN where missing."""

    @classmethod
    def of(cls, record: Record, step: Step, fewest_years: int = 1, who_needs: str = "") -> Self:
        """Refused unless some season has `fewest_years`. `who_needs` is as "the tests need"."""
        if step not in PERIODS_A_YEAR:
            raise InvalidInputError("Days are not seasons. Choose weekly, monthly or annual.")
        series, seasons = record.at(step), PERIODS_A_YEAR[step]
        if not series.periods.size:
            raise RecordTooShortError(
                f'Site "{record.site}" has no {step} values, and none follow from its '
                f"{record.own_step} ones. Choose another step, or add to its record."
            )
        if (years := np.bincount(series.periods % seasons).max()) < fewest_years:
            raise RecordTooShortError(
                f'Site "{record.site}" has {years} year(s) of {step} values, and {who_needs} '
                f"{fewest_years}. Add more of its record."
            )
        first, last = series.periods[[0, -1]] // seasons
        values = np.full((last - first + 1) * seasons, np.nan)
        values[series.periods - first * seasons] = series.flows
        return cls(record, step, int(first), values.reshape(-1, seasons))
