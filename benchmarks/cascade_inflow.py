"""A cascade's inflow: what matching its power and its order does to the members' skill.

python -m benchmarks.cascade_inflow [RIVER ...] [--origins 200]
"""

import argparse
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

import forebay
from forebay.doubts import unwarned
from forebay.reading.plants import as_cascade
from forebay_core.arrays import Floats
from forebay_core.contract.plants import Cascade, Plant
from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.systems import ForecastSystemRequest
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import plan_forecast
from forebay_core.forecasting.outlooks.system import system_outlook
from forebay_core.forecasting.verification.scores import CRPS_LEVELS, crps
from forebay_core.operation.cascade.inflow import draw_flows, in_flow_unit
from forebay_core.records.record import Record

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
LEADS = np.array([1, 3, 6, 12])
WARM_UP_YEARS, MEMBERS = 30, 400
COLORADO = (
    "GlenwoodSprings Cameo CiscoColorado LeesFerry GrandCanyon Hoover Davis Parker Imperial",
    "TaylorPark BlueMesa Crystal GrandJunction CiscoColorado",
    "Fontenelle GreenRiverWY Greendale GreenRiverUTGreen LeesFerry",
    "Archuleta Bluff LeesFerry",
    *("CiscoDolores CiscoColorado", "GreenRiverUTSanRafael LeesFerry", "Alamo Parker"),
    *(f"{site} GreenRiverUTGreen" for site in ("Maybell", "Lily", "Randlett", "Watson")),
    *("LeesFerryParia GrandCanyon", "Cameron GrandCanyon", "Littlefield Hoover"),
)
"""Its gauges from the top down. Each stands for a plant of 1 MW for each m3/s."""


def plant(name: str, site: str, downstream: str) -> Plant:
    sizes = dict.fromkeys(("min_storage_hm3", "max_storage_hm3", "turbine_m3s", "capacity_mw"), 1)
    return Plant.model_validate(
        {"plant": name, "site": site, "downstream": downstream, "mw_per_m3s": 1, **sizes}
    )


def river(name: str) -> tuple[Cascade, dict[str, Record]]:
    if name.startswith("colorado"):
        below = {"Imperial": ""}
        for reach in map(str.split, COLORADO):
            below |= dict(pairwise(reach))
        plants = tuple(plant(site, site, downstream) for site, downstream in below.items())
        cascade = Cascade(plants=plants, intervening=name.endswith("intervening"))
        with unwarned():
            records = forebay.read(DATA / f"{name}_monthly.csv", unit="af")
    else:
        cascade = as_cascade(DATA / "cascade_plants.csv", river=name)
        records = forebay.read(DATA / "cascade_monthly.csv")
    return cascade, {site: in_flow_unit(records[site]) for site in cascade.sites}


def replayed(records: Mapping[str, Record], most: int) -> Iterator[dict[str, FittedSite]]:
    span = next(iter(records.values())).span
    origins = range(span.start + 12 * WARM_UP_YEARS - 1, span.stop - 12)
    stride = -(-len(origins) // most)
    while np.gcd(stride, 12) > 1:  # So that every calendar month has its turn.
        stride += 1
    live = {site: FittedSite.of(record.through(origins[0])) for site, record in records.items()}
    for origin in origins[::stride]:
        for site, record in records.items():
            live[site] = live[site].updated(record.through(origin), live[site].origin + 1)
        yield live


def scored(cascade: Cascade, records: dict[str, Record], most: int) -> list[str]:
    """The cells of a row: the members as served, against those of sites that are drawn freely."""
    weights = cascade.power_weights
    asked = {site: ForecastRequest(site=site, members=MEMBERS) for site in records}
    free = ForecastSystemRequest(sites=tuple(asked.values()))
    powers, plants, breaks = [], [], []
    for live in replayed(records, most):
        drawn = draw_flows(cascade, live, asked)
        apart = system_outlook(free, lambda site: plan_forecast(live[site], asked[site], 0))  # noqa: B023
        loose = np.stack([apart.outlook(one.site).members for one in cascade.plants], axis=-1)
        came = np.array([records[one.site].flows(drawn.months) for one in cascade.plants]).T
        both = np.array([drawn.flows, loose])
        by_plant = [weights[one.site] for one in cascade.plants] * ~cascade.repeats
        powers.append(crps_of(both @ by_plant, came @ by_plant))
        plants.append(crps_of(cascade.totals(both), cascade.totals(came)).mean(axis=1))
        breaks.append(broken(cascade, both).mean(axis=(1, 2, 3)))

    past = np.array([records[one.site].months.flows for one in cascade.plants]).T
    kept, unkept = np.mean(breaks, axis=0)
    change = np.divide(*np.mean(plants, axis=0)) - 1
    return [
        str(len(powers)),
        ", ".join(f"{ratio:.3f}" for ratio in np.divide(*np.sum(powers, axis=0))[LEADS - 1]),
        f"{change.mean():+.2%}, {change.max():+.2%}",
        f"{broken(cascade, past).mean():.2%}, {unkept:.2%}, {kept:.2%}",
    ]


def crps_of(members: Floats, outcome: Floats) -> Floats:
    """Of members [kind, member, ...]."""
    return crps(np.moveaxis(np.quantile(members, CRPS_LEVELS, axis=1), 0, -1), outcome)


def broken(cascade: Cascade, flows: Floats) -> Floats:
    """[..., plant below others]: 1 where it has less water than they have."""
    return 1.0 * (cascade.gains(flows) < -1e-9)[..., np.unique(cascade.below[cascade.below >= 0])]


def seconds_to_draw(plants: int) -> float:
    """For 1,000 members of a chain of Brazil's sites, each taken as a gain."""
    with unwarned():
        records = list(forebay.read(DATA / "brazil_monthly.csv", unit="m3/s").values())
    names = [f"p{place}" for place in range(plants)]
    chain = map(plant, names, names, [*names[1:], ""])
    cascade = Cascade(plants=tuple(chain), intervening=True)
    sites = {
        name: FittedSite.of(replace(records[place % len(records)], site=name))
        for place, name in enumerate(names)
    }
    asked = {name: ForecastRequest(site=name, members=1000) for name in names}
    times = []
    for _ in range(3):
        start = time.process_time()
        draw_flows(cascade, sites, asked)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    rivers = ["Grande", "Paranaiba", "colorado_total", "colorado_intervening"]
    parser.add_argument("rivers", nargs="*", default=rivers)
    parser.add_argument("--origins", type=int, default=200, help="At most, for each river.")
    options = parser.parse_args()
    print(
        "| River | Origins | Power's CRPS ÷ free, by lead | Plants' CRPS: mean, worst | "
        f"Out of order: record, free, served |\n|---|{'--:|' * 4}"
    )
    for name in options.rivers:
        print(f"| {name} | {' | '.join(scored(*river(name), options.origins))} |", flush=True)
    if options.rivers == rivers:
        print("\n| Plants | Seconds for 1,000 members |\n|--:|--:|")
        for plants in (10, 25, 50, 100):
            print(f"| {plants} | {seconds_to_draw(plants):.2f} |")


if __name__ == "__main__":
    main()
