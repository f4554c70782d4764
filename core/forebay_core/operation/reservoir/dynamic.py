"""Stochastic dynamic programming on storage, month and the river's wetness.

Hedging plans on one expected future. This plans on all that the site's model holds possible.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract.reservoir import Reservoir
from forebay_core.forecasting.models.interface import Forgets, Model
from forebay_core.operation.reservoir.balance import Policy, Terms, without_trifling_cuts
from forebay_core.operation.reservoir.inflow_chain import (
    CHANCES,
    PLANNED_MONTHS,
    STAGES,
    TRACE_MONTHS,
    WETNESS,
    Stage,
    inflow_chain,
    stages_through,
    wetness_through,
)
from forebay_core.operation.reservoir.recursion import Choices, Grid
from forebay_core.records.calendar import calendar_month

_MONTHS_A_DECADE = 120


def planning_model(model: Model[Any]) -> Model[Any]:
    """The site's model with every year counting alike, since droughts are rare."""
    return model.without_forgetting() if isinstance(model, Forgets) else model


def planning_spans(first_known: int, months: range) -> dict[int, range]:
    """By its origin, the months that each plan serves, in a record that starts at `first_known`.

    A plan is made afresh each year, or once the record has grown by a tenth if that is later.
    """
    spans, start = {}, months.start
    while start < months.stop:
        years = max((start - first_known) // _MONTHS_A_DECADE, 1)
        spans[start - 1] = range(start, start + 12 * years)
        start += 12 * years
    return spans


def plan_grid(reservoir: Reservoir) -> Grid:
    return Grid(reservoir, storage_count=25, release_count=22)


@dataclass(frozen=True)
class Curves:
    """What to release in each month of each run, whatever the storage is by then."""

    releases: Floats
    """[month, run, storage]"""
    spilling: Floats
    """[month, run]: the storage from which a spill is likelier than not, with the demand met.

    Nothing is cut there. Most often the water would go over the dam, and such cuts save little.
    """


@dataclass(frozen=True)
class Plan:
    stages: list[Stage]
    targets: Floats
    """[stage, wetness, storage], rising with storage."""
    spilling: Floats
    """[stage, wetness], as in `Curves`."""

    @classmethod
    def of(cls, reservoir: Reservoir, first_month: int, traces: Floats) -> "Plan":
        """Plan on possible inflows [member, `TRACE_MONTHS`]. NaN is taken to meet the needs."""
        terms = Terms.of(reservoir, first_month + np.arange(TRACE_MONTHS))
        stages = inflow_chain(np.where(np.isnan(traces), terms.needed, traces))
        grid = plan_grid(reservoir)
        choices = [
            Choices(grid, first_month + number, stage.inflows, CHANCES)
            for number, stage in enumerate(stages)
        ]
        losses = np.zeros((len(WETNESS), grid.storage_count))
        targets = np.empty((STAGES, *losses.shape))
        for number in stages_through(PLANNED_MONTHS)[::-1]:
            targets[number], losses = choices[number].best(stages[number].transitions @ losses)
        # Near empty, any target above the inflow is as good as another. The grid adds ripples too.
        rising = np.minimum.accumulate(targets[..., ::-1], axis=-1)[..., ::-1]
        medians = np.array([stage.median for stage in stages])
        return cls(stages, rising, (terms.capacity + terms.needed)[:STAGES, None] - medians)

    def curves(self, inflows: Floats) -> Curves:
        """Each month's release by storage, from the inflows before it.

        `inflows` is [month, run], from the plan's first month.
        """
        shares, numbers = wetness_through(self.stages, inflows), stages_through(len(inflows))
        spilling = (shares * self.spilling[numbers, None]).sum(axis=-1)
        return Curves(shares @ self.targets[numbers], spilling)


def following(reservoir: Reservoir, first_month: int, curves: Curves) -> Policy:
    """The policy that reads each release from `Plan.curves`, at the month's storage."""
    grid = plan_grid(reservoir)

    def target(month: int, storage: Floats) -> Floats:
        demand, ahead = reservoir.demand[calendar_month(month)], month - first_month
        release = without_trifling_cuts(grid.read(curves.releases[ahead], storage), demand)
        return np.where(storage > curves.spilling[ahead], demand, release)

    return target
