"""The sets of records, and the seeded order in which their origins are sampled."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from forebay_core.arrays import Floats, Ints
from forebay_core.forecasting.models.interface import Block
from forebay_core.records.calendar import parse_month
from forebay_core.records.settings import SiteSettings
from forebay_core.records.units import span_weights

MONTHS = 12
BRAZIL = "brazil_monthly"
_SEED = 0
_OFTEN_NEGATIVE = 0.01
# Each set's file, its unit, and whether it stands for the sites that are often negative.
_SOURCES = {
    BRAZIL: (".csv", "m3/s", False),
    "colorado_total_monthly": (".csv", "af", False),
    "camels_us_monthly": (".csv.gz", "mm/d", False),
    "paper_rivers_monthly": (".csv", "m3/s", False),
    "colorado_intervening_monthly": (".csv", "af", True),
}


@dataclass(frozen=True)
class Cases:
    """Forecasts to make: for each, a site's row and the last month observed."""

    sites: Ints
    origins: Ints

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, rows: slice) -> "Cases":
        return Cases(self.sites[rows], self.origins[rows])

    @property
    def months(self) -> Ints:
        """[case, lead]"""
        return self.origins[:, None] + np.arange(1, MONTHS + 1)


@dataclass(frozen=True)
class Rivers:
    """Complete records over the same months."""

    name: str
    block: Block
    settings: SiteSettings
    signed: bool

    @property
    def origins(self) -> range:
        """From the warm-up's last month to the last that has a year of outcomes."""
        months = self.block.months
        warm_up = 30 if len(months) >= 50 * 12 else 20
        return months[12 * warm_up - 1 : -MONTHS]

    def sample(self, yearly: bool = False) -> Cases:
        """Every case, shuffled, so that any prefix is a random sample. Yearly: Decembers only."""
        origins = np.array([month for month in self.origins if not yearly or month % 12 == 11])
        order = np.random.default_rng(_SEED).permutation(len(self.block.flows) * len(origins))
        return Cases(order // len(origins), origins[order % len(origins)])

    def pasts(self, cases: Cases) -> list[Floats]:
        stops = cases.origins + 1 - self.block.first_month
        return [self.block.flows[s, :stop] for s, stop in zip(cases.sites, stops, strict=True)]

    def outcomes(self, cases: Cases) -> Floats:
        """[case, lead]"""
        return self.block.flows[cases.sites[:, None], cases.months - self.block.first_month]

    def weights(self, months: Ints) -> Floats:
        """What each month of a year counts for in its annual value."""
        return span_weights(months, self.settings.is_rate)


def read_sets(folder: Path) -> dict[str, Rivers]:
    return {name: _read(folder, name) for name in _SOURCES}


def _read(folder: Path, name: str) -> Rivers:
    suffix, unit, signed = _SOURCES[name]
    path = folder / (name + suffix)
    if not path.exists():
        raise SystemExit(f"{path} does not exist. Name the folder of the records with --data.")
    table = pd.read_csv(path, dtype={"site": str}).pivot(
        index="site", columns="date", values="flow"
    )
    flows = table.dropna().to_numpy(float)
    flows = flows[np.mean(flows < 0, axis=1) > _OFTEN_NEGATIVE] if signed else np.maximum(flows, 0)
    block = Block.of_flows(parse_month(table.columns[0]), flows)
    return Rivers(name, block, SiteSettings(unit=unit), signed)
