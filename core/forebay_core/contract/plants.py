"""Hydropower plants as their owner describes them, and how their water passes between them."""

from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from forebay_core.arrays import Floats, Ints, plain
from forebay_core.contract import limits
from forebay_core.contract.limits import Label, SiteId
from forebay_core.contract.reservoir import ByMonth, Number
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.series import LARGEST_FLOW

Size = Annotated[Number, Field(ge=0, le=LARGEST_FLOW)]


class Plant(Frozen):
    """One row of a table of plants. A field by month is one number, or twelve from January."""

    plant: SiteId
    site: SiteId
    """Where its inflow is observed."""
    downstream: Label = ""
    """The plant that its water reaches next, if any."""
    min_storage_hm3: Size
    max_storage_hm3: Size
    turbine_m3s: Size
    capacity_mw: Size
    mw_per_m3s: Size
    river: Label = ""
    level: tuple[Number, ...] = Field(default=(), max_length=10)
    """The level in metres is Σ `level[i]` × storageⁱ. With it, output follows the head."""
    mw_per_m3s_per_m: Size = 0.0
    tailrace_m: Number = 0.0
    head_loss_m: Size = 0.0
    min_outflow_m3s: ByMonth = (0.0,)
    """Turbined and spilt together."""
    evaporation_hm3: ByMonth = (0.0,)
    flood_storage_hm3: ByMonth = ()
    """The most that it may hold at each month's end, where that is under `max_storage_hm3`."""

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.min_storage_hm3 > self.max_storage_hm3:
            raise InvalidInputError(
                f'Plant "{self.plant}" has min_storage_hm3 {plain(self.min_storage_hm3)}, above '
                f"its max_storage_hm3 of {plain(self.max_storage_hm3)}. Swap or correct them."
            )
        return self


class Cascade(Frozen):
    """The plants of one system, on one river or several."""

    plants: tuple[Plant, ...] = Field(min_length=1, max_length=limits.JOINT_SITES)
    intervening: bool = False
    """A site's flow is its plant's own gain, and not the natural total there."""

    @cached_property
    def below(self) -> Ints:
        """[plant]: the place of the plant downstream, or -1."""
        places = {one.plant: place for place, one in enumerate(self.plants)}
        return np.array([places.get(one.downstream, -1) for one in self.plants])

    @cached_property
    def from_the_top(self) -> Ints:
        """The plants' places, each after all those above it."""
        return np.argsort(-self.reaches.sum(axis=1), kind="stable")

    @cached_property
    def reaches(self) -> Floats:
        """[plant, other]: 1 where the plant's water passes the other, or the two are one."""
        reaches = np.zeros((len(self.plants),) * 2)
        for start in range(len(self.plants)):
            place = start
            while place >= 0 and not reaches[start, place]:
                reaches[start, place], place = 1, self.below[place]
        return reaches

    def totals(self, flows: Floats) -> Floats:
        """[..., plant]: the natural total at each plant, from its site's flow."""
        return flows @ self.reaches if self.intervening else flows

    def gains(self, flows: Floats) -> Floats:
        """[..., plant]: what joins the river above each plant and below all others."""
        if self.intervening:
            return flows
        return flows - flows @ (self.below[:, None] == np.arange(len(self.plants)))
