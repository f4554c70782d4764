"""The sets of records, and the seeded order in which their origins are sampled."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, TypeVar

import numpy as np
import pandas as pd

from forebay_core.arrays import Floats, Ints
from forebay_core.forecasting.models.interface import Block
from forebay_core.records.calendar import Step, first_day_of, parse_dates, parse_month
from forebay_core.records.settings import SiteSettings
from forebay_core.records.units import span_weights

MONTHS = 12
BRAZIL = "brazil_monthly"
_DAILY = "camels_us_daily"
_FIRST_DAILY_ORIGIN = "2001-01"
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
    """Forecasts to make: for each, a site's row and the last month or day observed."""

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
    leads: ClassVar = MONTHS

    @property
    def flows(self) -> Floats:
        return self.block.flows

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


@dataclass(frozen=True)
class DailyRivers:
    """Complete records of a rate over the same days, to be forecast in steps of `length` days."""

    name: str
    first_day: int
    flows: Floats
    """[site, day]"""
    length: int
    most_days: int
    """How many of the days up to an origin each rival is given."""
    leads: ClassVar = 4

    @property
    def origins(self) -> Ints:
        """Each month's 15th and last day, as far as four weeks of outcomes follow."""
        months = parse_month(_FIRST_DAILY_ORIGIN) + np.arange(self.flows.shape[1] // 28)
        days = np.sort(np.append(first_day_of(months) + 14, first_day_of(months + 1) - 1))
        scored: Ints = days[days + 7 * self.leads < self.first_day + self.flows.shape[1]]
        return scored

    def sample(self) -> Cases:
        """Every case. The sites take turns, each with its origins in a random order of its own."""
        origins, sites = np.meshgrid(self.origins, np.arange(len(self.flows)), indexing="ij")
        return Cases(sites.ravel(), np.random.default_rng(_SEED).permuted(origins, axis=0).ravel())

    def days_given(self, site: int, origin: int) -> Floats:
        return self.flows[site, : origin + 1 - self.first_day][-self.most_days :]

    def pasts(self, cases: Cases) -> list[Floats]:
        """The days given, as the means of steps that end on the origin."""
        given = map(self.days_given, cases.sites, cases.origins)
        return [self.in_steps(days[days.size % self.length :]) for days in given]

    def outcomes(self, cases: Cases) -> Floats:
        """[case, lead]"""
        days = cases.origins[:, None] + 1 + np.arange(self.length * self.leads)
        return self.in_steps(self.flows[cases.sites[:, None], days - self.first_day])

    def in_steps(self, days: Floats) -> Floats:
        means: Floats = days.reshape(*days.shape[:-1], -1, self.length).mean(axis=-1)
        return means


AnyRivers = TypeVar("AnyRivers", Rivers, DailyRivers)


def read_daily(folder: Path) -> tuple[DailyRivers, DailyRivers]:
    """The same records, by day and by week."""
    table = _table(folder / f"{_DAILY}.csv.gz")
    first, flows = (
        int(parse_dates(table.columns[:1].tolist(), Step.DAILY)[0]),
        table.to_numpy(float),
    )
    # Chronos-2 reads up to 8,192 values, but takes five times as long over them as over 2,048.
    return (
        DailyRivers(f"{_DAILY}_by_day", first, flows, length=1, most_days=2_048),
        DailyRivers(f"{_DAILY}_by_week", first, flows, length=7, most_days=8_192),
    )


def read_sets(folder: Path) -> dict[str, Rivers]:
    return {name: _read(folder, name) for name in _SOURCES}


def _read(folder: Path, name: str) -> Rivers:
    suffix, unit, signed = _SOURCES[name]
    table = _table(folder / (name + suffix))
    flows = table.to_numpy(float)
    flows = flows[np.mean(flows < 0, axis=1) > _OFTEN_NEGATIVE] if signed else np.maximum(flows, 0)
    block = Block.of_flows(parse_month(table.columns[0]), flows)
    return Rivers(name, block, SiteSettings(unit=unit), signed)


def _table(path: Path) -> pd.DataFrame:
    """[site, date], of the sites that have every date."""
    if not path.exists():
        raise SystemExit(f"{path} does not exist. Name the folder of the records with --data.")
    rows = pd.read_csv(path, dtype={"site": str})
    return rows.pivot(index="site", columns="date", values="flow").dropna()
