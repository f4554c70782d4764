"""What a cascade is operated for: to meet a load, or to earn the most."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from forebay_core.arrays import Floats, Ints, ratio
from forebay_core.records.calendar import calendar_month, days_in

_CHOICES = 22
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Load:
    """A month's loss is the square of the percentage by which its power falls short."""

    by_month: tuple[float, ...]
    shares: ClassVar[Floats] = 1 - np.linspace(0, 1, _CHOICES) ** 2
    """The powers to choose among, as shares of the most: closest where they are likeliest."""

    def most(self, months: int | Ints) -> Floats:
        """The power past which there is nothing to gain."""
        return _of_month(self.by_month, months)

    def shortage(self, months: int | Ints, power: Floats) -> Floats:
        """The share of the load that was not met."""
        share = ratio(self.most(months) - power, self.most(months))
        return share * (share > _ROUNDING)

    def loss(self, months: int | Ints, power: Floats) -> Floats:
        return (100 * self.shortage(months, power)) ** 2

    def worth(self, months: int | Ints, power: Floats) -> Floats:
        """The loss that one more MW would save."""
        return ratio(2e4 * self.shortage(months, power), self.most(months))


@dataclass(frozen=True)
class Revenue:
    """A month's loss is what more it would have earned at `full_power`."""

    by_month: tuple[float, ...]
    full_power: float
    shares: ClassVar[Floats] = np.linspace(1, 0, _CHOICES)

    def price(self, months: int | Ints) -> Floats:
        return _of_month(self.by_month, months)

    def most(self, months: int | Ints) -> Floats:
        return np.full(np.shape(months), self.full_power)

    def loss(self, months: int | Ints, power: Floats) -> Floats:
        return self.worth(months, power) * (self.full_power - power)

    def worth(self, months: int | Ints, power: Floats) -> Floats:
        """What one more MW would earn."""
        return self.price(months) * 24 * days_in(np.asarray(months)) * np.ones_like(power)


Aim = Load | Revenue


def aim_of(load: tuple[float, ...], prices: tuple[float, ...], full_power: float) -> Aim:
    return Load(load) if load else Revenue(prices, full_power)


def _of_month(values: tuple[float, ...], months: int | Ints) -> Floats:
    return np.asarray(np.broadcast_to(values, 12)[calendar_month(np.asarray(months))], float)
