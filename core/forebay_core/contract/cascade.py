"""The question what each plant of a cascade should do this month, and its answer."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from forebay_core.arrays import Floats, plain
from forebay_core.contract import limits
from forebay_core.contract.as_of import AsOfOrText
from forebay_core.contract.limits import SiteId
from forebay_core.contract.plants import Cascade, Plant
from forebay_core.contract.requests import (
    DEFAULT_QUANTILES,
    ForecastRequest,
    Levels,
    PredictorObservations,
)
from forebay_core.contract.reservoir import ByMonth, Number
from forebay_core.contract.results import Tabular, quantile_name, row_of
from forebay_core.contract.spans import Origin
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen, Integers, Matrix, Vector
from forebay_core.records.series import LARGEST_FLOW


class PlantStorage(Frozen):
    plant: SiteId
    storage: Number
    """In hm3 at the end of the origin month, counted as `max_storage_hm3` is."""


class SitePredictors(Frozen):
    site: SiteId
    predictors: tuple[PredictorObservations, ...] = Field(
        default=(), max_length=limits.PREDICTORS_A_SITE
    )


class AdviseCascadeRequest(Frozen):
    cascade: Cascade
    storages: tuple[PlantStorage, ...] = Field(default=(), max_length=limits.ADVISED_PLANTS)
    """One for each reservoir. A run-of-river plant needs none."""
    load: ByMonth = Field(default=(), max_length=12)
    """In MW: one number, or twelve from January."""
    prices: ByMonth = Field(default=(), max_length=12)
    """Of a MWh, likewise. Given in place of a load, they make revenue the aim."""
    quantiles: Levels = DEFAULT_QUANTILES
    model: str | None = None
    """A model for this call alone, in place of each site's."""
    origin: Origin | None = None
    """Use only what was known at the end of this month or day."""
    as_of: AsOfOrText | None = None
    """Use the records and settings that the store held then."""
    predictors: tuple[SitePredictors, ...] = Field(default=(), max_length=limits.ADVISED_PLANTS)
    """Further ones, for this call alone. Their values outrank stored ones of the same dates."""
    no_predictors: bool = False
    """Leave the stored ones out."""

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if len(self.cascade.plants) > limits.ADVISED_PLANTS:
            raise InvalidInputError(
                f"The cascade has {len(self.cascade.plants):,} plants, and advice is for "
                f"{limits.ADVISED_PLANTS} at most. Ask for each river by itself."
            )
        check_aim(self.load, self.prices)
        check_storages(self.cascade, self.storages)
        sites = self.forecasts()
        for site, count in Counter(one.site for one in self.predictors).items():
            if count > 1 or site not in sites:
                raise InvalidInputError(
                    f'Predictors are given for site "{site}" twice, or it is no plant\'s site. '
                    "Give them once for each site of the cascade."
                )
        return self

    @property
    def start(self) -> Floats:
        """[plant]: the storage in hm3, that of each run-of-river plant included."""
        given = {one.plant: one.storage for one in self.storages}
        return np.array([given.get(one.plant, one.min_storage_hm3) for one in self.cascade.plants])

    def forecasts(self) -> dict[str, ForecastRequest]:
        """By site: the request for the forecast on which the advice rests."""
        further = {one.site: one.predictors for one in self.predictors}
        return {
            one.site: ForecastRequest(
                site=one.site,
                model=self.model,
                origin=self.origin,
                as_of=self.as_of,
                predictors=further.get(one.site, ()),
                no_predictors=self.no_predictors,
            )
            for one in self.cascade.plants
        }


class PlantAdvice(Frozen):
    """One plant's part. Each month is a mean over the inflows that may come, so plants add up."""

    plant: str
    storage: float
    """In hm3, at the start of the first month."""
    turbined: Vector
    spill: Vector
    """Both in m3/s."""
    power: Vector
    """In MW."""
    storage_mean: Vector
    storage_quantiles: Matrix
    """Both in hm3 at each month's end. The quantiles are [level, month]."""
    water_value: float
    """What one more hm3 held here now is worth: in loss avoided, or with prices in revenue."""
    water_value_per_mwh: float
    """The same for each MWh that it gives on its way down, by which plants compare."""


class CascadeAdvice(Frozen, Tabular):
    """What each plant should do in the month after the origin, and the year that would follow.

    The first month is the advice. The others will be advised afresh.
    """

    revision: int
    """The latest of its sites'."""
    model: str
    model_version: int
    origin: str
    """The last whole month that was used."""
    notes: tuple[str, ...] = ()
    recomputed: bool = False
    """Made by today's model from earlier records, so perhaps not what was answered then."""
    dates: tuple[str, ...]
    leads: Integers
    levels: tuple[float, ...]
    plants: tuple[PlantAdvice, ...]
    """In the cascade's order."""
    power_to_set: float
    """The MW that the system should aim for in the first month."""
    power: Vector
    """The system's mean, in MW."""
    load: Vector
    """In MW. Empty if the aim is revenue."""
    prices: Vector
    """Of a MWh. Empty if the aim is a load."""
    shortage_chance: Vector
    """The chance that the system's power falls short of the load, by choice or for lack of water.
    Empty without a load."""
    deep_shortage_chance: Vector
    """The chance that it is more than 10% short."""
    natural_power_quantiles: Matrix
    """[level, month]: the MW that the natural inflow holds."""
    stored_energy: float
    """In GWh at the start: what the water above each least storage gives on its way down."""
    full_energy: float
    """The same with every reservoir full."""
    stored_energy_quantiles: Matrix
    """[level, month], in GWh at each month's end."""

    def plant(self, name: str) -> PlantAdvice:
        for one in self.plants:
            if one.plant == name:
                return one
        raise InvalidInputError(f'The cascade has no plant "{name}". Check its name.')

    def columns(self) -> dict[str, Any]:
        """The advice as a table, a row for each plant and month."""
        plants, months = self.plants, len(self.dates)
        storages = np.hstack([one.storage_quantiles for one in plants])
        system = {
            "system_power": self.power,
            "load": self.load,
            "shortage_chance": self.shortage_chance,
            "deep_shortage_chance": self.deep_shortage_chance,
            "price": self.prices,
        }
        return {
            "plant": [one.plant for one in plants for _ in self.dates],
            "date": list(self.dates) * len(plants),
            "lead": np.tile(self.leads, len(plants)),
            "turbined": np.concatenate([one.turbined for one in plants]),
            "spill": np.concatenate([one.spill for one in plants]),
            "power": np.concatenate([one.power for one in plants]),
            **{
                f"storage_{quantile_name(level)}": storages[row_of(level, self.levels)]
                for level in self.levels
            },
            "storage_mean": np.concatenate([one.storage_mean for one in plants]),
            "water_value": np.repeat([one.water_value for one in plants], months),
            "water_value_per_mwh": np.repeat([one.water_value_per_mwh for one in plants], months),
            **{name: np.tile(one, len(plants)) for name, one in system.items() if one.size},
        }


def check_aim(load: tuple[float, ...], prices: tuple[float, ...]) -> None:
    """Refuse all but a load or prices, of one number or twelve."""
    if bool(load) == bool(prices):
        raise InvalidInputError(
            "Give either the load to meet (--load), or the prices to earn the most at (--prices)."
        )
    name, values = ("load", load) if load else ("prices", prices)
    if len(values) not in (1, 12):
        raise InvalidInputError(
            f"{name} has {len(values)} values. Give one, or twelve from January."
        )
    if not 0 <= min(values) <= max(values) <= LARGEST_FLOW or not any(values):
        raise InvalidInputError(
            f"{name} is {', '.join(map(plain, values))}. Give numbers of zero or more, and not "
            "all zero."
        )


def check_storages(cascade: Cascade, storages: Sequence[PlantStorage]) -> None:
    """Refuse all but one possible storage for each reservoir."""
    plants = {one.plant: one for one in cascade.plants}
    given = Counter(one.plant for one in storages)
    for one in storages:
        if one.plant not in plants:
            raise InvalidInputError(
                f'A storage is given for "{one.plant}", which is not among the plants. Check '
                "its name."
            )
        if given[one.plant] > 1:
            raise InvalidInputError(f'"{one.plant}" has two storages. Give it one.')
        check_storage(plants[one.plant], one.storage)
    for name, plant in plants.items():
        if name not in given and plant.is_reservoir:
            raise InvalidInputError(
                f'No storage is given for the reservoir "{name}". Give what it holds, '
                f"{_storage_range(plant)}."
            )


def check_storage(plant: Plant, storage: float) -> None:
    if not plant.min_storage_hm3 <= storage <= plant.max_storage_hm3:
        found = "missing" if np.isnan(storage) else plain(storage, 10)
        raise InvalidInputError(
            f'The storage of "{plant.plant}" is {found}. Give what it holds, '
            f"{_storage_range(plant)}."
        )


def _storage_range(plant: Plant) -> str:
    least, most = plain(plant.min_storage_hm3, 10), plain(plant.max_storage_hm3, 10)
    return f"from {least} to {most} hm3" if plant.is_reservoir else f"which is always {most} hm3"
