"""Small cascades for tests."""

import numpy as np

from forebay_core.contract.plants import Cascade, Plant
from tests.rivers import record_of, simulated_flows


def plant(name, downstream, room, **fields):
    """At a site of its own name, with `room` hm3 above a least storage of 50."""
    usual = {"turbine_m3s": 400, "capacity_mw": 500, "mw_per_m3s": 0.5}
    return Plant(
        plant=name,
        site=name,
        downstream=downstream,
        min_storage_hm3=50,
        max_storage_hm3=50 + room,
        **usual | fields,
    )


FORK = Cascade(
    plants=(
        plant("north", "weir", 900, turbine_m3s=130),
        plant("south", "weir", 300, capacity_mw=40, mw_per_m3s=0.4),
        plant("weir", "mouth", 0, turbine_m3s=220, mw_per_m3s=0.2, min_outflow_m3s=15),
        plant("mouth", "", 400, mw_per_m3s=0.4),
    )
)


def fork_flows(years):
    """[month, plant]: natural totals for `FORK`. The reach above the weir often loses water."""
    north, other = simulated_flows(years, 1), simulated_flows(years, 2)
    south = 0.3 * (north + other)
    weir = north + south + 0.2 * other - 12
    return np.column_stack([north, south, weir, weir + 0.3 * north])


def records_of(cascade, flows):
    return [
        record_of(own, site=one.site, unit="m3/s")
        for one, own in zip(cascade.plants, flows.T, strict=True)
    ]
