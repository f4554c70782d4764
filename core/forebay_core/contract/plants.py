"""Hydropower plants as their owner describes them, and how their water passes between them."""

import unicodedata
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from functools import cached_property
from itertools import compress
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from forebay_core.arrays import Bools, Floats, Ints, plain
from forebay_core.contract import limits
from forebay_core.contract.limits import Label, SiteId
from forebay_core.contract.reservoir import ByMonth, Number
from forebay_core.errors import InvalidInputError, SiteNotFoundError
from forebay_core.frozen import Frozen
from forebay_core.records.series import LARGEST_FLOW

Size = Annotated[Number, Field(ge=0, le=LARGEST_FLOW)]

FLOW_UNIT, POWER_UNIT = "m3/s", "MW"
"""Those of a table of plants, and of all that is worked out from it."""
_HEADS_CHECKED = 65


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
    min_outflow_m3s: ByMonth = (0.0,) * 12
    """Turbined and spilt together."""
    evaporation_hm3: ByMonth = (0.0,) * 12
    flood_storage_hm3: ByMonth = ()
    """The most that it may hold at each month's end, where that is under `max_storage_hm3`."""

    @property
    def is_reservoir(self) -> bool:
        """Otherwise it is a run-of-river plant."""
        return self.max_storage_hm3 > self.min_storage_hm3

    @field_validator("min_outflow_m3s", "evaporation_hm3", "flood_storage_hm3")
    @classmethod
    def _twelve(cls, values: tuple[float, ...], info: ValidationInfo) -> tuple[float, ...]:
        if not values:
            return () if info.field_name == "flood_storage_hm3" else (0.0,) * 12
        if len(values) not in (1, 12):
            raise InvalidInputError(
                f"{info.field_name} has {len(values)} values. Give one, or twelve from January."
            )
        # Rain on a lake can outweigh what evaporates from it.
        least = -LARGEST_FLOW if info.field_name == "evaporation_hm3" else 0
        for value in values:
            if not least <= value <= LARGEST_FLOW:
                fault = "negative" if value < 0 else "too large"
                raise InvalidInputError(
                    f"{info.field_name} is {fault}: {plain(value)}. Correct it."
                )
        return values * (12 // len(values))

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        least, most = self.min_storage_hm3, self.max_storage_hm3
        if least > most:
            raise self._error(
                f"has min_storage_hm3 {plain(least)}, above its max_storage_hm3 of {plain(most)}. "
                "Swap or correct them."
            )
        if (flood := min(self.flood_storage_hm3, default=least)) < least:
            raise self._error(
                f"has flood_storage_hm3 {plain(flood)}, under its min_storage_hm3 of "
                f"{plain(least)}. Give the most that it may hold, and not the room to keep free."
            )
        if self.level or self.mw_per_m3s_per_m:
            self._check_head()
        return self

    def _check_head(self) -> None:
        # A reservoir without turbines may have a level and no output.
        if not self.level or (self.mw_per_m3s and not self.mw_per_m3s_per_m):
            raise self._error(
                "needs both a level and an mw_per_m3s_per_m above zero for its output to follow "
                "the head. Give both, or neither."
            )
        storages = np.linspace(self.min_storage_hm3, self.max_storage_hm3, _HEADS_CHECKED)
        with np.errstate(all="ignore"):
            heads = np.polyval(self.level[::-1], storages) - self.tailrace_m - self.head_loss_m
        for place in np.flatnonzero(~np.isfinite(heads) | (heads <= 0))[:1]:
            raise self._error(
                f"has a head of {plain(heads[place], 4)} m at a storage of "
                f"{plain(storages[place], 6)} hm3. The level must stay above tailrace_m and "
                "head_loss_m together. Correct them."
            )

    def _error(self, fault: str) -> InvalidInputError:
        return InvalidInputError(f'Plant "{self.plant}" {fault}')


class Cascade(Frozen):
    """The plants of one system, on one river or several."""

    plants: tuple[Plant, ...] = Field(min_length=1, max_length=limits.JOINT_SITES)
    intervening: bool = False
    """A site's flow is its plant's own gain, and not the natural total there."""
    _rows: tuple[str, ...] = PrivateAttr(default=())

    @classmethod
    def of_rows(cls, plants: Sequence[Plant], rows: Sequence[str], intervening: bool) -> Self:
        """`rows` say where each plant was written, as in "plants.csv, line 3", for messages."""
        _check_links(plants, rows)
        cascade = cls(plants=tuple(plants), intervening=intervening)
        cascade._rows = tuple(rows)
        return cascade

    @model_validator(mode="after")
    def _is_linked(self) -> Self:
        _check_links(self.plants, self.rows)
        return self

    @property
    def rows(self) -> tuple[str, ...]:
        """[plant]: how a message names its row."""
        return self._rows or tuple(f"Row {n + 1} of the plants" for n in range(len(self.plants)))

    @property
    def sites(self) -> tuple[str, ...]:
        """Each once, though plants may share one."""
        return tuple(dict.fromkeys(one.site for one in self.plants))

    def check_sites(self, known: Collection[str]) -> None:
        """Refuse the first plant whose site is not among the record's `known` ones."""
        for row, one in zip(self.rows, self.plants, strict=True):
            if one.site not in known:
                fix = _nearest(one.site, known) or "Add its flows, or correct the id."
                raise SiteNotFoundError(
                    f'{row}: Plant "{one.plant}" is at site "{one.site}", which the record lacks. '
                    f"{fix}"
                )

    def on_river(self, river: str) -> Self:
        """Only that river's plants. Water that leaves the river leaves the system."""
        rivers = [_plain_name(one.river) for one in self.plants]
        kept = np.array(rivers) == _plain_name(river)
        if not kept.any():
            named = ", ".join(dict.fromkeys(f'"{one.river}"' for one in self.plants if one.river))
            fix = f"Choose from {named}." if named else "Give the table a column `river`."
            raise InvalidInputError(f"No plant is on the river {river!r:.60}. {fix}")
        for place in np.flatnonzero(~kept & (self.below >= 0) & kept[self.below]):
            if self.intervening:
                raise InvalidInputError(
                    f'{self.rows[place]}: Plant "{self.plants[place].plant}" is on another river, '
                    "but the gains below it leave out its water. Put it on the same river."
                )
        plants = [
            one if kept[below] else one.model_copy(update={"downstream": ""})
            for one, below in compress(zip(self.plants, self.below, strict=True), kept)
        ]
        return self.of_rows(plants, list(compress(self.rows, kept)), self.intervening)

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

    @cached_property
    def repeats(self) -> Bools:
        """[plant]: it has the site of a plant just above it, and so gains nothing of its own."""
        repeats = np.zeros(len(self.plants), dtype=bool)
        for one, below in zip(self.plants, self.below, strict=True):
            repeats[below] |= below >= 0 and self.plants[below].site == one.site
        return repeats

    def totals(self, flows: Floats) -> Floats:
        """[..., plant]: the natural total at each plant, from its site's flow."""
        if not self.intervening:
            return flows
        totals = self.gains(flows)
        for place in self.from_the_top[self.below[self.from_the_top] >= 0]:
            totals[..., self.below[place]] += totals[..., place]
        return totals

    def gains(self, flows: Floats) -> Floats:
        """[..., plant]: what joins the river above each plant and below all others."""
        if self.intervening:
            return np.where(self.repeats, 0.0, flows)
        gains = np.array(flows, dtype=float)
        for place in np.flatnonzero(self.below >= 0):
            gains[..., self.below[place]] -= flows[..., place]
        return gains

    @property
    def power_weights(self) -> dict[str, float]:
        """By site: the MW that each m3/s of its flow holds, at every plant that it counts for."""
        weights = np.array([one.mw_per_m3s for one in self.plants])
        if self.intervening:
            weights = self.reaches @ weights * ~self.repeats
        by_site = dict.fromkeys(self.sites, 0.0)
        for one, weight in zip(self.plants, weights.tolist(), strict=True):
            by_site[one.site] += weight
        return by_site


def _check_links(plants: Sequence[Plant], rows: Sequence[str]) -> None:
    places: dict[str, int] = {}
    for place, one in enumerate(plants):
        if (first := places.setdefault(one.plant, place)) != place:
            raise InvalidInputError(
                f'{rows[place]}: Plant "{one.plant}" is there twice (see {rows[first]}). Remove '
                "one of the two rows, or rename it."
            )
    for row, one in zip(rows, plants, strict=True):
        if one.downstream and one.downstream not in places:
            fix = _nearest(one.downstream, places) or "Add that plant, or leave the cell empty."
            raise InvalidInputError(
                f'{row}: Plant "{one.plant}" has "{one.downstream}" downstream, which is not '
                f"among the plants. {fix}"
            )
    drains = {""}
    for one in plants:
        path, name = [], one.plant
        while name not in drains and name not in path:
            path.append(name)
            name = plants[places[name]].downstream
        if name not in drains:
            loop = " → ".join(f'"{step}"' for step in (*path[path.index(name) :], name))
            raise InvalidInputError(
                f'{rows[places[path[-1]]]}: Plant "{path[-1]}" closes a loop: {loop}. Correct '
                "`downstream`, which is empty for a river's last plant."
            )
        drains.update(path)


def _nearest(name: str, known: Collection[str]) -> str:
    """A hint for a misspelt name. Ids that are numbers all look alike, and get none."""
    for padded in (one for one in known if one.lstrip("0") == name.lstrip("0")):
        return (
            f'Did you mean "{padded}"? A spreadsheet drops leading zeros unless the column is '
            "text: write the id alike in both."
        )
    plain_names = {_plain_name(one): one for one in known}
    near = [] if name.isdigit() else get_close_matches(_plain_name(name), plain_names, 1, 0.8)
    return f'Did you mean "{plain_names[near[0]]}"?' if near else ""


def _plain_name(name: str) -> str:
    """Without case or accents."""
    letters = unicodedata.normalize("NFKD", name.strip().casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
