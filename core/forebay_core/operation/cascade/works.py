"""A cascade's plants as arrays: what each can hold, pass and give."""

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from forebay_core.arrays import Floats, Ints, ratio
from forebay_core.contract.plants import Cascade, Plant
from forebay_core.records.calendar import days_in

MWH_PER_MW_HM3 = 1e6 / 3600
"""What one hm3 yields at a plant that gives one MW for each m3/s."""


def hm3_per_m3s(months: int | Ints) -> Floats:
    """The volume that a flow of one m3/s brings in each month."""
    return np.asarray(days_in(np.asarray(months)) * 0.0864, float)


class Works:
    """Arrays are [plant, 1], to go with [plant, run]. Those by month are [12, plant, 1]."""

    def __init__(self, cascade: Cascade) -> None:
        plants = cascade.plants
        self.cascade = cascade
        self.from_the_top: list[int] = cascade.from_the_top.tolist()
        self.above = [
            np.flatnonzero(cascade.below == place).tolist() for place in range(len(plants))
        ]
        """For each plant, those whose water reaches it next."""
        self.least = np.array([[one.min_storage_hm3] for one in plants])
        self.most = np.array([[one.max_storage_hm3] for one in plants])
        self.stores: list[bool] = (self.most > self.least)[:, 0].tolist()
        self.turbine = np.array([[one.turbine_m3s] for one in plants])
        self.capacity = np.array([[one.capacity_mw] for one in plants])
        self.least_outflow = _by_month([one.min_outflow_m3s for one in plants])
        self.evaporation = _by_month([one.evaporation_hm3 for one in plants])
        floods = _by_month([one.flood_storage_hm3 or (one.max_storage_hm3,) for one in plants])
        self.top = np.clip(floods, self.least, self.most)
        """The most that each may hold at a month's end."""

        self._curves = [_output_curve(one) for one in plants]
        terms = max(map(len, self._curves))
        padded = [np.pad(curve, (0, terms - len(curve))) for curve in self._curves]
        self._all_curves = np.array(padded).T[..., None]
        self.follows_head = terms > 1
        usual = self.output((self.least + self.most) / 2) * (self.turbine * self.capacity > 0)
        self.usual_output: Floats = usual[:, 0]
        """[plant]: MW for each m3/s, half full."""
        self.output_to_sea: Floats = cascade.reaches @ self.usual_output
        """[plant]: the same, at the plant and all below it."""
        self.full_power = float((self.flow_limit(full := self.output(self.most)) * full).sum())

    def output(self, storage: Floats) -> Floats:
        """[plant, run]: MW for each m3/s turbined, at these mean storages."""
        return np.maximum(polyval(storage, self._all_curves, tensor=False), 0)

    def output_at(self, place: int, storage: Floats) -> Floats:
        """The same for one plant."""
        output, *others = self._curves[place][::-1]
        for term in others:
            output = output * storage + term
        kept: Floats = np.maximum(output, 0)
        return kept

    def output_slope(self, storage: Floats) -> Floats:
        """[plant, run]: what one more hm3 adds to `output`."""
        return np.asarray(polyval(storage, polyder(self._all_curves), tensor=False), float)

    def flow_limit(self, output: Floats) -> Floats:
        """[plant, run]: the most m3/s that the turbines and the generators take, at this output."""
        limit: Floats = np.minimum(self.turbine, ratio(self.capacity, output))
        return limit

    def energy(self, storage: Floats) -> Floats:
        """[..., run]: the MWh that storages [..., plant, run] hold on their way to the sea."""
        energy: Floats = MWH_PER_MW_HM3 * (self.output_to_sea @ (storage - self.least))
        return energy


def _by_month(values: list[tuple[float, ...]]) -> Floats:
    return np.array([np.broadcast_to(one, 12) for one in values]).T[..., None]


def _output_curve(plant: Plant) -> Floats:
    """MW for each m3/s, as a polynomial in the storage."""
    if not plant.level:
        return np.array([plant.mw_per_m3s])
    head = np.array(plant.level)
    head[0] -= plant.tailrace_m + plant.head_loss_m
    if plant.min_storage_hm3 == plant.max_storage_hm3 or not head[1:].any():
        head = np.array([polyval(plant.max_storage_hm3, head)])
    return np.asarray(plant.mw_per_m3s_per_m * head)
