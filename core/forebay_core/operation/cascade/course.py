"""The months through which a cascade is operated, and the past that came before them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.operation.cascade.aim import Aim
from forebay_core.operation.cascade.balance import Balance, Policy, operate, stacked
from forebay_core.operation.cascade.works import Works
from forebay_core.records.calendar import calendar_month
from forebay_core.records.record import Record


@dataclass(frozen=True)
class Course:
    works: Works
    aim: Aim
    records: Mapping[str, Record]
    """By site, in m3/s."""
    first_known: int
    known_gains: Floats
    """[month, plant] from `first_known`: the record's, in m3/s. NaN where missing."""
    first_month: int
    """The first that is operated."""
    gains: Floats
    """[month, plant, run] from `first_month`: more of the record, or generated years."""

    @cached_property
    def rows(self) -> Ints:
        """Those of `gains` that are operated. Storage is held while any site's flow is missing."""
        return np.flatnonzero(~np.isnan(self.gains).any(axis=(1, 2)))

    @property
    def months(self) -> Ints:
        return self.first_month + self.rows

    @property
    def full(self) -> Floats:
        """[plant, run]: the storages at the start."""
        top: Floats = self.works.top[calendar_month(self.months[0] - 1)]
        return top.repeat(self.gains.shape[2], axis=1)

    def part(self, rows: slice) -> Self:
        """Some of the months operated, as a course that starts full."""
        first, last = self.rows[rows][[0, -1]]
        gains = self.gains[first : last + 1]
        return replace(self, first_month=self.first_month + int(first), gains=gains)

    def under(self, policy: Policy) -> Balance:
        """Operate the cascade from full. The arrays are [month operated, plant, run]."""
        months, gains = self.months.tolist(), self.gains[self.rows]
        return stacked(operate(self.works, policy, self.full, months, gains))
