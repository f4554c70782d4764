"""A small branching cascade, with its files."""

import pandas as pd

from tests.client.commands import write
from tests.rivers import PLANT, by_date, simulated_flows

HOSTILE = "<img src=x onerror=alert(1)> {{ 7 * 7 }}"
_UPPER, _SIDE = simulated_flows(22, seed=1), simulated_flows(22, seed=2) / 2
FLOWS = {"001": by_date(_UPPER), "002": by_date(_SIDE), "003": by_date(1.1 * _UPPER + _SIDE)}
PLANTS = pd.DataFrame(
    [
        PLANT | {"plant": "Weir", "site": "003", "downstream": "", "max_storage_hm3": 10},
        PLANT | {"plant": "Upper", "site": "001", "downstream": "Weir"},
        PLANT | {"plant": HOSTILE, "site": "002", "downstream": "Weir"},
    ]
)
STORAGES = {"Upper": 255.0, HOSTILE: 108.0}
"""A half and a fifth full."""
LOAD = 190


def write_files(folder):
    write(folder / "flows.csv", FLOWS, "m3/s")
    PLANTS.to_csv(folder / "plants.csv", index=False)
    rows = pd.DataFrame(STORAGES.items(), columns=["plant", "storage"])
    rows.to_csv(folder / "storages.csv", index=False)


def load_flows(client):
    for site, flows in FLOWS.items():
        client.create_site(site, unit="m3/s")
        client.observe(site, flows)
