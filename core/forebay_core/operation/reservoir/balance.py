"""A reservoir's water balance over one month, and the loss from falling short."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forebay_core.arrays import Floats, Ints, plain
from forebay_core.contract.reservoir import Reservoir
from forebay_core.records.calendar import calendar_month, days_in
from forebay_core.records.record import Record, require_unit
from forebay_core.records.units import convert, parse_unit

Policy = Callable[[int, Floats], Floats]
"""The release to aim for, from the month and the storage at its start."""

LEAST_CUT = 0.02
"""The smallest share of the demand that is worth cutting by choice."""

_ROUNDING = 1e-9


class Balance(NamedTuple):
    """Where a month's water went."""

    evaporation: Floats
    required_release: Floats
    release: Floats
    spill: Floats
    storage: Floats
    """At the month's end."""


@dataclass(frozen=True)
class Terms:
    """A reservoir's capacity and obligations in one month, or in each of several."""

    reservoir: Reservoir
    capacity: Floats
    demand: Floats
    evaporation: Floats
    required_release: Floats

    @classmethod
    def of(cls, reservoir: Reservoir, months: int | Ints) -> "Terms":
        by_month = (
            reservoir.capacity,
            reservoir.demand,
            reservoir.evaporation,
            reservoir.required_release,
        )
        return cls(reservoir, *np.array(by_month)[:, calendar_month(np.asarray(months))])

    @property
    def active_capacity(self) -> Floats:
        return self.capacity - self.reservoir.dead_storage

    @property
    def needed(self) -> Floats:
        """The inflow that would leave storage as it is."""
        return self.demand + self.evaporation + self.required_release

    def net(self, inflow: Floats) -> Floats:
        """What the inflow leaves for the demand."""
        return inflow - (self.evaporation + self.required_release)

    def balance(self, storage: Floats, inflow: Floats, target: Floats) -> Balance:
        """Evaporation is served first, then the required release, and then the target."""
        water = np.maximum(storage + inflow, 0)
        evaporation = np.minimum(water, self.evaporation)
        water = water - evaporation
        active = np.maximum(water - self.reservoir.dead_storage, 0)
        required = np.minimum(active, self.required_release)
        release = np.minimum(target, active - required)
        left = (water - required) - release
        kept = np.minimum(left, self.capacity)
        return Balance(evaporation, required, release, left - kept, kept)

    def shortage(self, balance: Balance) -> Floats:
        """The share of the demand that was not released."""
        return _share_short(balance.release, self.demand)

    def loss(self, balance: Balance) -> Floats:
        """A required release that falls short costs by the same formula as the demand."""
        exponent = self.reservoir.loss_exponent
        loss = self.shortage(balance) ** exponent
        if self.required_release.any():
            loss += _share_short(balance.required_release, self.required_release) ** exponent
        loss *= self.reservoir.loss_factor * 100**exponent
        return loss


def _share_short(given: Floats, wanted: Floats) -> Floats:
    share: Floats = (wanted - given) / np.where(wanted > 0, wanted, np.inf)
    return share * (share > _ROUNDING)


def without_trifling_cuts(target: Floats, demand: Floats | float) -> Floats:
    """`target`, or the whole demand where it falls short of that by less than `LEAST_CUT`.

    Under a squared loss the first drop withheld costs nothing, so the optimum cuts a little at any
    risk of drought, however remote. Such cuts save next to nothing. A policy drops them, so that
    every shortage can be counted and the count still means something.
    """
    return np.where(target > (1 - LEAST_CUT) * demand, demand, target)


def operate(
    reservoir: Reservoir, policy: Policy, storage: Floats, months: range, inflows: Floats
) -> Iterator[Balance]:
    """Run the reservoir from `storage` through `inflows` [month, ...], yielding each balance.

    The policy decides before the month's inflow is known. Storage is held through a missing month.
    """
    calendar = [Terms.of(reservoir, month) for month in range(12)]
    for month, inflow in zip(months, inflows, strict=True):
        balance = calendar[calendar_month(month)].balance(storage, inflow, policy(month, storage))
        storage = np.where(np.isnan(inflow), storage, balance.storage)
        yield balance


def stacked(balances: Iterator[Balance]) -> Balance:
    """The months as one balance, of arrays [month, ...]."""
    return Balance(*map(np.array, zip(*balances, strict=True)))


def volume_factors(record: Record, reservoir: Reservoir, months: range) -> Floats:
    """What turns each month's flow, in the site's unit, into a volume in the reservoir's."""
    require_unit(record, "a reservoir")
    source, target = parse_unit(str(record.settings.unit)), parse_unit(reservoir.unit)
    return convert(np.ones(len(months)), days_in(np.array(months)), source, target)


def overdraft_notes(record: Record, reservoir: Reservoir) -> list[str]:
    """A reservoir that its river cannot keep up with is often one with the wrong site or unit."""
    months, span = record.months, record.span
    if not months.periods.size:
        return []
    factors = volume_factors(record, reservoir, span)[months.periods - span.start]
    inflow = (months.flows * factors).mean()
    needed = Terms.of(reservoir, months.periods).needed.mean()
    if needed <= inflow:
        return []
    return [
        f"In a mean month the reservoir needs {plain(needed, 4)} {reservoir.unit} and receives "
        f"{plain(inflow, 4)}, so no policy can keep up. Check the site and the units."
    ]
