"""The figures on operating cascades in docs/figures.md.

python -m benchmarks.cascade speed [FOLDER] | policies FOLDER [RIVER ...] | bound FOLDER
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import forebay
from benchmarks.timing import median_seconds, report, report_header
from forebay.reading.plants import as_cascade
from forebay_core.contract.cascade import AdviseCascadeRequest, PlantStorage
from forebay_core.contract.plants import Cascade, Plant
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.operation.cascade.advice import MEMBERS, advise
from forebay_core.operation.cascade.aim import Load
from forebay_core.operation.cascade.balance import Balance, Plan
from forebay_core.operation.cascade.course import Course
from forebay_core.operation.cascade.inflow import draw_flows
from forebay_core.operation.cascade.options import POLICIES
from forebay_core.operation.cascade.sharing import by_head, in_step
from forebay_core.operation.cascade.study import operations
from forebay_core.operation.cascade.works import Works
from forebay_core.records.calendar import calendar_month
from forebay_core.records.record import Record

WARM_UP_MONTHS = 120
KNOWN_YEARS = 1_000
# Made-up plants on real rivers: the site, the one below, storage in months of the mean flow,
# turbines as a multiple of it, and the head in metres when full.
OTHER_RIVERS = {
    "Paranapanema": ("brazil_monthly", "m3/s", [
        ("047", "050", 5, 1.6, 35), ("050", "061", 0, 1.2, 18),
        ("057", "061", 1, 1.4, 120), ("061", "", 2, 1.5, 45),
    ]),
    "Iguacu and Jacui": ("brazil_monthly", "m3/s", [
        ("071", "077", 1, 1.5, 90), ("077", "", 2, 1.6, 100),
        ("110", "114", 3, 0.7, 30), ("114", "", 0, 1.2, 40),
    ]),
    "Tocantins": ("brazil_monthly", "m3/s", [
        ("191", "271", 12, 1.5, 120), ("271", "274", 0.5, 1.4, 22), ("274", "", 0, 1.1, 28),
    ]),
    "Colorado": ("colorado_total_monthly", "af", [
        ("Fontenelle", "Greendale", 2, 1, 33), ("Greendale", "LeesFerry", 12, 2, 130),
        ("BlueMesa", "Crystal", 8, 2, 100), ("Crystal", "LeesFerry", 0, 1.3, 170),
        ("Archuleta", "LeesFerry", 9, 0.8, 110), ("LeesFerry", "Hoover", 8, 1.6, 160),
        ("Hoover", "Davis", 6, 2, 160), ("Davis", "", 0, 1.3, 40),
    ]),
}  # fmt: skip


def records_in(path: Path, unit: str) -> dict[str, Record]:
    table = pd.read_csv(path, dtype={"site": str, "date": str}).dropna()
    settings = forebay.SiteSettings(unit=unit)
    return {
        str(site): Record(
            str(site), settings, monthly=forebay.Series(dates=rows.date.tolist(), flows=rows.flow)
        ).in_unit("m3/s")
        for site, rows in table.groupby("site")
    }


def made_up_plant(
    flow: float, site: str, below: str, months: float, turbines: float, head: float
) -> Plant:
    """Its head falls by three tenths as it empties, and faster near the bottom."""
    volume = flow * months * 2.63
    return Plant(
        plant=site,
        site=site,
        downstream=below,
        min_storage_hm3=0,
        max_storage_hm3=volume,
        turbine_m3s=turbines * flow,
        capacity_mw=0.0085 * head * turbines * flow,
        mw_per_m3s=0.008 * head,
        mw_per_m3s_per_m=0.009,
        level=(0.7 * head, 0.45 * head / volume, -0.15 * head / volume**2) if volume else (head,),
    )


def rivers(folder: Path) -> Iterator[tuple[str, Cascade, dict[str, Record]]]:
    records, plants = (
        records_in(folder / "cascade_monthly.csv", "m3/s"),
        as_cascade(folder / "cascade_plants.csv"),
    )
    for river in ("Grande", "Paranaiba"):
        yield river, plants.on_river(river), records
    for river, (name, unit, rows) in OTHER_RIVERS.items():
        records = records_in(folder / f"{name}.csv", unit)
        made = [made_up_plant(records[row[0]].months.flows.mean(), *row) for row in rows]
        yield river, Cascade(plants=tuple(made)), records


def without_levels(cascade: Cascade) -> Cascade:
    flat = {"level": (), "mw_per_m3s_per_m": 0.0}
    return Cascade(plants=tuple(one.model_copy(update=flat) for one in cascade.plants))


def courses(
    cascade: Cascade, records: Mapping[str, Record], shares: Sequence[float] = (0.06, 0.1, 0.14)
) -> Iterator[Course]:
    """The record at each load at which `none` falls short in about these shares of months."""
    works, span = Works(cascade), records[cascade.sites[0]].span
    gains = cascade.gains(
        np.column_stack([records[one.site].flows(span) for one in cascade.plants])
    )

    def course(load: float, runs: int) -> Course:
        operated, first = gains[WARM_UP_MONTHS:, :, None].repeat(runs, 2), span[WARM_UP_MONTHS]
        return Course(works, Load((load,)), records, span.start, gains, first, operated)

    loads = np.linspace(0.2, 1.1, 91) * (works.output_to_sea @ gains.mean(axis=0))
    plan = Plan(loads, by_head(works, gains.mean(axis=0)))
    powers = course(0, len(loads)).under(lambda month, storage: plan).power.sum(axis=1)
    short = (powers < loads * (1 - 1e-7)).mean(axis=0)
    return (course(np.interp(share, short, loads), 1) for share in shares)


def monthly_losses(course: Course, done: Balance) -> np.ndarray:
    return course.aim.loss(course.months, done.power.sum(axis=(1, 2)))


def policies(folder: str, *names: str) -> None:
    print("| River | Levels | MW | `none` short | `forecast` | `stochastic` | `perfect` | Share |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for river, cascade, records in rivers(Path(folder)):
        if names and river not in names:
            continue
        for levels, plants in (("yes", cascade), ("no", without_levels(cascade))):
            for course in courses(plants, records):
                done = operations(course, POLICIES).values()
                none, *others = (monthly_losses(course, one) for one in done)
                savings = [1 - one.sum() / none.sum() for one in others]
                shares = [(none > 0).mean(), *savings, savings[1] / savings[2]]
                cells = " | ".join(f"{share:.1%}" for share in shares)
                print(f"| {river} | {levels} | {course.aim.most(0):.0f} | {cells} |", flush=True)


def best_releases(
    inflows: np.ndarray, moves: np.ndarray, storages: np.ndarray, demand: float
) -> np.ndarray:
    """[calendar month, last month's state, storage]: the optimum, by plain dynamic programming.

    `inflows` is [calendar month, state], and `moves` the chances from each state to the next.
    """
    aims = demand * (1 - np.linspace(0, 1, 60) ** 2)
    losses, best = np.zeros((len(moves), storages.size)), np.empty((12, len(moves), storages.size))
    for month in reversed(list(range(12)) * 10):
        water = storages[:, None] + inflows[month][:, None, None]
        given = np.minimum(aims, water)
        later = [
            np.interp(left, storages, own) for left, own in zip(water - given, losses, strict=True)
        ]
        costs = np.tensordot(moves, (100 * (1 - given / demand)) ** 2 + later, 1)
        losses, best[month] = costs.min(axis=-1), aims[costs.argmin(axis=-1)]
    return best


def known_river(record: Record, months: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """A Markov chain like the record's logs, as `best_releases` takes it, and a path through it."""
    logs = np.log(record.months.flows / record.months.flows.mean()).reshape(-1, 12)
    scores, states = ((logs - logs.mean(axis=0)) / logs.std(axis=0)).ravel(), np.arange(-16, 17) / 4
    memory = np.corrcoef(scores[1:], scores[:-1])[0, 1]
    moves = np.exp(-((states - memory * states[:, None]) ** 2) / (2 - 2 * memory**2))
    moves /= moves.sum(axis=1, keepdims=True)
    path = [states.size // 2]
    for chance in np.random.default_rng(0).random(months.size):
        path.append(moves[path[-1]].cumsum().searchsorted(chance))
    return np.exp(logs.mean(axis=0)[:, None] + logs.std(axis=0)[:, None] * states), moves, path


def savings_on_a_known_river(like: Record, stored: float) -> np.ndarray:
    """Those of `stochastic`, the optimum and `perfect`, at a plant of 1 MW for each m3/s."""
    months = 12 * 1001 + np.arange(WARM_UP_MONTHS + 12 * KNOWN_YEARS)
    inflows, moves, path = known_river(like, months)
    series = forebay.Series(periods=months, flows=inflows[calendar_month(months), path[1:]])
    lake = without_levels(Cascade(plants=(made_up_plant(1, like.site, "", stored, 1e3, 125),)))
    (course,) = courses(lake, {like.site: Record(like.site, like.settings, monthly=series)}, [0.1])
    storages, sharing = stored * np.linspace(0, 1, 80) ** 2, in_step(course.works)
    best = best_releases(inflows, moves, storages, float(course.aim.most(0)))

    def optimum(month: int, storage: np.ndarray) -> Plan:
        curve = best[calendar_month(month), path[month - months[0]]]
        return Plan(np.interp(storage[0] / 2.63, storages, curve), sharing)

    none, ours, perfect = operations(course, ("stochastic", "perfect")).values()
    done = ours, course.under(optimum), perfect
    losses = np.array([monthly_losses(course, one).sum() for one in done])
    return 1 - losses / monthly_losses(course, none).sum()


def bound(folder: str) -> None:
    """The share of `perfect`'s saving that can be had without knowing the future."""
    print("| Like | Months stored | `stochastic` | The optimum |\n|---|--:|--:|--:|")
    records = records_in(Path(folder, "brazil_monthly.csv"), "m3/s")
    for river, site in (("Grande", "006"), ("Paranapanema", "061"), ("Iguacu", "077")):
        for stored in (1.5, 3):
            ours, best, perfect = savings_on_a_known_river(records[site], stored)
            print(
                f"| {river} | {stored} | {ours / perfect:.1%} | {best / perfect:.1%} |", flush=True
            )


def made_up_river(count: int) -> tuple[Cascade, dict[str, Record]]:
    """A main stem with a branch at every fourth plant, of which every third stores water."""
    random, months = np.random.default_rng(0), 12 * 1931 + np.arange(12 * 92)
    below = [place + (2 if place % 4 == 0 else 1) for place in range(count)]
    shared = np.convolve(random.standard_normal(months.size), 0.7 ** np.arange(24))[: months.size]
    noise = 0.2 * shared + 0.2 * random.standard_normal((count, months.size))
    flows = 50 * np.exp(0.7 * np.sin(months * np.pi / 6) + noise)
    plants, records = [], {}
    for place, next_place in enumerate(below):
        site, next_site = str(place), str(next_place) if next_place < count else ""
        if next_site:
            flows[next_place] += flows[place]
        stored = 2.0 * (place % 3 == 0)
        plants.append(made_up_plant(flows[place].mean(), site, next_site, stored, 1.6, 50))
        series = forebay.Series(periods=months, flows=flows[place])
        records[site] = Record(site, forebay.SiteSettings(unit="m3/s"), monthly=series)
    return Cascade(plants=tuple(plants)), records


def time_advice(name: str, cascade: Cascade, records: Mapping[str, Record]) -> None:
    sites = {site: FittedSite.of(records[site]) for site in cascade.sites}
    natural = sum(one.mw_per_m3s * records[one.site].months.flows.mean() for one in cascade.plants)
    storages = tuple(
        PlantStorage(plant=one.plant, storage=(one.min_storage_hm3 + one.max_storage_hm3) / 2)
        for one in cascade.plants
    )
    request = AdviseCascadeRequest(cascade=cascade, storages=storages, load=(0.8 * natural,))
    members = {"members": MEMBERS}
    asked = {site: one.model_copy(update=members) for site, one in request.forecasts().items()}
    advising, drawing = median_seconds(
        partial(advise, sites, request, 0), partial(draw_flows, cascade, sites, asked), rounds=3
    )
    report(f"Advice for {name}", advising, "drawing 1,000 members of 12 months", drawing)


def speed(folder: str = "") -> None:
    report_header()
    if folder:
        river, cascade, records = next(rivers(Path(folder)))
        time_advice(f"the {river}", cascade, records)
    for count in (12, 25, 50, 100):
        time_advice(f"{count} made-up plants", *made_up_river(count))


if __name__ == "__main__":
    {"speed": speed, "policies": policies, "bound": bound}[sys.argv[1]](*sys.argv[2:])
