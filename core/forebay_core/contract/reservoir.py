"""A reservoir as its user describes it, and the advice on what it should release."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from forebay_core.arrays import Floats, plain
from forebay_core.contract import limits
from forebay_core.contract.requests import (
    DEFAULT_QUANTILES,
    ForecastRequest,
    InformedRequest,
    Levels,
)
from forebay_core.contract.results import ModelAnswer, Tabular, quantile_name, row_of
from forebay_core.contract.spans import GivenOrText
from forebay_core.drawable import Drawable
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen, Integers, Matrix, Vector
from forebay_core.records.calendar import MONTH_NAMES
from forebay_core.records.series import LARGEST_FLOW
from forebay_core.records.settings import UnitName
from forebay_core.records.units import parse_unit


def _as_sequence(value: Any) -> Any:
    return value if isinstance(value, list | tuple | np.ndarray) else (value,)


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


Number = Annotated[float, BeforeValidator(_not_a_switch)]
ByMonth = Annotated[tuple[Number, ...], BeforeValidator(_as_sequence)]
"""One number, or twelve from January. It is kept as twelve."""


class Reservoir(Frozen):
    """One store of water with one use. Every volume is in `unit`."""

    unit: UnitName
    capacity: ByMonth
    """The most that it holds at a month's end, dead storage included."""
    demand: ByMonth
    """For a power plant, the release that its firm output needs."""
    dead_storage: Number = 0.0
    """What cannot be released."""
    evaporation: ByMonth = (0.0,) * 12
    required_release: ByMonth = (0.0,) * 12
    """Owed downstream, on top of the demand and before it."""
    loss_factor: Number = Field(default=10_000.0, gt=0, le=LARGEST_FLOW)
    loss_exponent: Number = Field(default=2.0, ge=1, le=10)
    """A month's loss is `loss_factor * percent_short ** loss_exponent`."""
    site: limits.SiteId | None = None
    """The site whose flow is its inflow. With none, it serves any site."""

    @field_validator("site", mode="before")
    @classmethod
    def _is_text(cls, site: Any) -> Any:
        if type(site) is int:
            raise InvalidInputError(
                f"site is the number {site}, and an id is text. Put it in quotes, with any leading "
                'zeros, as in site = "006".'
            )
        return site

    @field_validator("capacity", "demand", "evaporation", "required_release")
    @classmethod
    def _twelve(cls, values: tuple[float, ...], field: ValidationInfo) -> tuple[float, ...]:
        if len(values) not in (1, 12):
            raise InvalidInputError(
                f"{field.field_name} has {len(values)} values. Give one, or twelve from January."
            )
        for name, value in zip(MONTH_NAMES, values, strict=False):
            when = f" in {name}" if len(values) == 12 else ""
            _check_volume(f"{field.field_name}{when}", value)
        return values * (12 // len(values))

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if parse_unit(self.unit).is_rate:
            raise InvalidInputError(
                f"unit is {self.unit}, which is a rate, and a reservoir holds an amount. Give its "
                "volumes in a unit such as hm3 or af, and the demand as a month's volume."
            )
        _check_volume("dead_storage", self.dead_storage)
        if self.dead_storage > min(self.capacity):
            raise InvalidInputError(
                f"dead_storage is {plain(self.dead_storage)}, above the capacity of "
                f"{plain(min(self.capacity))}. Capacity includes dead storage: correct one of "
                "the two."
            )
        return self


class AdviseRequest(InformedRequest):
    reservoir: Reservoir
    storage: Number
    """At the end of the origin month, dead storage included."""
    quantiles: Levels = DEFAULT_QUANTILES
    given: GivenOrText = Field(default=(), max_length=limits.GIVEN_SPANS)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.reservoir.site not in (None, self.site):
            raise InvalidInputError(
                f'The reservoir is that of site "{self.reservoir.site}", not "{self.site}". Ask '
                "about its own site, or correct its `site`."
            )
        _check_volume("storage", self.storage)
        self.check_storage(max(self.reservoir.capacity))
        self.forecast()
        return self

    def check_storage(self, capacity: float, when: str = "") -> None:
        if self.storage > capacity:
            raise InvalidInputError(
                f"storage is {plain(self.storage)} {self.reservoir.unit}, above the capacity of "
                f"{plain(capacity)}{when}. Give it in the reservoir's unit, or correct the "
                "capacity."
            )

    def forecast(self) -> ForecastRequest:
        """The request for the forecast on which the advice rests."""
        return ForecastRequest(site=self.site, origin=self.origin, given=self.given)


class Advice(ModelAnswer, Drawable, Tabular):
    """What to release in the month after the origin, and the year that would follow.

    Volumes are in `unit`, which is the reservoir's.
    """

    storage: float
    """At the start of the first month."""
    dates: tuple[str, ...]
    leads: Integers
    releases: Vector
    """The first month's is the advice. The others are medians, and will be advised afresh."""
    demand: Vector
    capacity: Vector
    levels: tuple[float, ...]
    storage_quantiles: Matrix
    """[level, month], at each month's end."""
    shortage_chance: Vector
    """The chance that the release is under the demand, by choice or for lack of water."""
    deep_shortage_chance: Vector
    """The chance that it is more than 10% under."""
    spill_chance: Vector
    dead_storage: float
    """What cannot be released. Every storage here includes it."""

    @property
    def release(self) -> float:
        """The release to aim for this month."""
        return float(self.releases[0])

    def storage_quantile(self, level: float) -> Floats:
        """The storage at each month's end that has this chance of not being exceeded."""
        row: Floats = self.storage_quantiles[row_of(level, self.levels)]
        return row

    def columns(self) -> dict[str, Any]:
        """The advice as a table, a row a month."""
        return {
            "site": [self.site] * len(self.dates),
            "date": list(self.dates),
            "lead": self.leads,
            "release": self.releases,
            "demand": self.demand,
            **{
                f"storage_{quantile_name(level)}": self.storage_quantile(level)
                for level in self.levels
            },
            "shortage_chance": self.shortage_chance,
            "spill_chance": self.spill_chance,
            "deep_shortage_chance": self.deep_shortage_chance,
            "capacity": self.capacity,
        }


def _check_volume(name: str, volume: float) -> None:
    if not 0 <= volume <= LARGEST_FLOW:
        raise InvalidInputError(f"{name} is {plain(volume)}. Give a volume of zero or more.")
