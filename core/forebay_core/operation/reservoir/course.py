"""The months through which a reservoir is operated, on several records side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract.reservoir import Reservoir
from forebay_core.forecasting.models.interface import Block, Model
from forebay_core.forecasting.models.registry import build_model
from forebay_core.operation.reservoir.balance import Balance, Policy, operate, volume_factors
from forebay_core.records.calendar import calendar_month
from forebay_core.records.record import Record


@dataclass(frozen=True)
class Course:
    """A reservoir, and the records through which it is operated. Each record is one run.

    The records share their settings and their first month.
    """

    reservoir: Reservoir
    records: Sequence[Record]
    first_month: int
    """The first that is operated. Those before it are the warm-up."""

    @cached_property
    def block(self) -> Block:
        """The whole records, as a model learns them."""
        stop = max(record.span.stop for record in self.records)
        return Block.of(self.records, range(self.records[0].span.start, stop))

    @property
    def model(self) -> Model[Any]:
        return build_model(self.records[0].settings)

    @property
    def months(self) -> range:
        return range(self.first_month, self.block.months.stop)

    @property
    def full(self) -> float:
        return self.reservoir.capacity[calendar_month(self.first_month)]

    @cached_property
    def all_inflows(self) -> Floats:
        """[month, run], from the start of the warm-up, in the reservoir's unit."""
        return np.ascontiguousarray(self.as_volumes(self.block.flows, self.block.first_month).T)

    @property
    def inflows(self) -> Floats:
        return self.operated(self.all_inflows)

    def operated(self, values: Floats) -> Floats:
        """`values` [month, ...] without the months of the warm-up."""
        return values[self.first_month - self.block.first_month :]

    def as_volumes(self, flows: Floats, first_month: int) -> Floats:
        """Flows [..., month] in the reservoir's unit."""
        months = range(first_month, first_month + flows.shape[-1])
        return flows * volume_factors(self.records[0], self.reservoir, months)

    def under(self, policy: Policy, inflows: Floats) -> Iterator[Balance]:
        """Operate the reservoir from full with `policy`, and yield each month's balance."""
        full = np.full(inflows.shape[1], self.full)
        return operate(self.reservoir, policy, full, self.months, inflows)
