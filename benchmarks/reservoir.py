"""The figures on reservoirs in docs/figures.md and docs/papers.md.

python -m benchmarks.reservoir speed | seattle | tables | brazil FOLDER
"""

import itertools
import sys
import time
from pathlib import Path

import numpy as np

import forebay
from benchmarks.timing import median_seconds, report, report_header
from examples.build_seattle import APRIL, LOGS, MOMENTS, seattle_flows
from forebay.reading.reservoirs import as_reservoir
from forebay_core.operation.reservoir.course import Course
from forebay_core.operation.reservoir.hedging import hedging
from forebay_core.operation.reservoir.policies import POLICIES
from forebay_core.operation.reservoir.schemes import log_moments
from forebay_core.operation.reservoir.tally import Tally
from forebay_core.records.calendar import format_month

SEATTLE = as_reservoir(Path(__file__).parents[1] / "examples/seattle.toml")
YEARS = 47
MEMBERS, MEMBER_YEARS = 50, 400
BRAZIL_RULES = ((1, 0.6), (3, 0.8), (12, 0.9))
"""Capacity in months of mean inflow, and demand as a share of it."""


def seattle_records(years: int, runs: int, seed: int) -> list[forebay.Record]:
    periods = 12 * 1930 + APRIL + np.arange(12 * years)
    settings = forebay.SiteSettings(unit="af")
    return [
        forebay.Record(str(run), settings, monthly=forebay.Series(periods=periods, flows=flows))
        for run, flows in enumerate(seattle_flows(years, runs, seed))
    ]


def plain_loop(flows: list[float], noise: list[float], error: float, horizon: int) -> float:
    """One run of the paper's experiment, in plain Python."""
    capacities, demands = SEATTLE.capacity, SEATTLE.demand
    foreseen = [flow * max(1 + error * shock, 0) for flow, shock in zip(flows, noise, strict=True)]
    storage, loss = capacities[APRIL], 0.0
    for month, flow in enumerate(flows):
        water, wanted, share, spilling = storage, 0.0, 1.0, 0.0
        for ahead in range(month, min(month + horizon, len(flows))):
            water += foreseen[ahead]
            wanted += demands[(ahead + APRIL) % 12]
            spilling = max(spilling, (water - capacities[(ahead + APRIL) % 12]) / wanted)
            share = min(share, max(water / wanted, spilling))
        demand = demands[(month + APRIL) % 12]
        release = min(share * demand, storage + flow)
        storage = min(storage + flow - release, capacities[(month + APRIL) % 12])
        loss += 10_000 * (100 * (1 - release / demand)) ** 2
    return loss


def speed() -> None:
    record = seattle_records(YEARS, 1, seed=0)[0]
    flows = record.monthly.flows.tolist()
    noise = np.random.default_rng(0).standard_normal((len(flows), 100)).T.tolist()
    cells = list(itertools.product(np.arange(10).tolist(), range(1, 13)))

    def grid() -> forebay.ReservoirStudy:
        return forebay.study_reservoir(record, SEATTLE, warm_up=0, experiment="error", workers=1)

    def sample() -> list[float]:
        return [plain_loop(flows, noise[0], tenth / 10, horizon) for tenth, horizon in cells]

    same = next(score for score in grid().scores if (score.error, score.horizon) == (0.3, 5))
    np.testing.assert_allclose(same.loss, np.mean([plain_loop(flows, n, 0.3, 5) for n in noise]))
    ours, loop = median_seconds(grid, sample, rounds=5)
    report_header()
    what = "A plain loop over the paper's grid, from 1 run in 100"
    report(what, 100 * loop, "the experiment on errors", ours)

    with forebay.connect(":memory:") as client:
        client.load(seattle_records(90, 1, seed=0))
        months = itertools.count(client.records()["0"].span.stop)

        def new_month() -> object:
            return client.observe("0", {format_month(next(months)): 30_000})

        _, forecast, _, advice = median_seconds(
            new_month,
            lambda: client.forecast("0"),
            new_month,
            lambda: client.advise("0", SEATTLE, 30_000),
            rounds=48,
        )
        report("The first advice after a new month", advice, "the first forecast", forecast)


def pooled_losses(seed: int, **options: object) -> dict[tuple[object, ...], float]:
    """Over 20,000 years, after a warm-up as long as the paper's record, scaled to its 47 years."""
    records = seattle_records(YEARS + MEMBER_YEARS, MEMBERS, seed)
    studies = forebay.study_reservoir(records, SEATTLE, warm_up=YEARS, seed=seed, **options)
    losses: dict[tuple[object, ...], float] = {}
    for score in (score for study in studies.values() for score in study.scores):
        key = score.policy, score.horizon, score.error, score.forecast_months
        losses[key] = losses.get(key, 0) + score.loss * YEARS / (MEMBERS * MEMBER_YEARS)
    return losses


def loss_with_table_a11(seed: int) -> float:
    """As `pooled_losses`, for moment-markov with the paper's statistics in place of learnt ones."""
    records = seattle_records(YEARS + MEMBER_YEARS, MEMBERS, seed)
    course = Course(SEATTLE, records, records[0].span.start + 12 * YEARS)
    mean, deviation = (part[:, None] for part in log_moments(*MOMENTS.T))
    months = np.arange(len(course.all_inflows)) % 12
    anomaly = np.roll((np.log(course.all_inflows) - mean[months]) / deviation[months], 1, axis=0)
    forecasts = []
    for lead in range(12):
        ahead = (months + lead) % 12
        anomaly = anomaly * LOGS[ahead, 2:]
        forecasts.append(np.exp(mean[ahead] + deviation[ahead] * anomaly))
    policy = hedging(SEATTLE, course.first_month, course.operated(np.stack(forecasts, axis=1)))
    loss = Tally.of(course, course.under(policy, course.inflows)).loss.sum()
    return loss * YEARS / (MEMBERS * MEMBER_YEARS)


def seattle() -> None:
    for seed in range(3):
        start, losses = time.perf_counter(), pooled_losses(seed)
        plain = losses["none", None, None, None]
        losses["moment-markov with Table A-11",] = loss_with_table_a11(seed)
        savings = (f"{key[0]} {100 * (1 - loss / plain):.1f}" for key, loss in losses.items())
        print(f"Seed {seed}, {time.perf_counter() - start:.0f} s:", ", ".join(savings), flush=True)


def spread_over_records() -> None:
    """How far a record as long as the paper's may stray from the long run."""
    policies = ("moment-markov", "perfect")
    records = seattle_records(2 * YEARS, 400, seed=0)
    studies = forebay.study_reservoir(records, SEATTLE, warm_up=YEARS, policy=policies).values()
    figures = [
        [study.score("none").loss / 1e7, *(100 * study.score(name).saving for name in policies)]
        for study in studies
    ]
    ranges = np.nanquantile(figures, [0.05, 0.95], axis=0).T
    for name, (low, high) in zip(("none's loss", *policies), ranges, strict=True):
        print(f"In 90% of records of {YEARS} years, {name}: {low:.1f} to {high:.1f}")


def tables() -> None:
    spread_over_records()
    for experiment, runs in (("error", 5), ("scheme", None), ("short-forecast", None)):
        for key, loss in pooled_losses(0, experiment=experiment, runs=runs).items():
            print(experiment, *(part for part in key if part is not None), f"{loss / 1e7:.2f}")


def brazil_savings(path: Path, capacity: float, demand: float, every: int = 1) -> np.ndarray:
    """[site with a loss, policy]. Inflows are scaled to a mean of 1, to share one reservoir."""
    records = []
    for site, record in list(forebay.read(path, unit="m3/s").items())[::every]:
        mean = record.in_unit("hm3").monthly.flows.mean()
        series = forebay.Series(periods=record.monthly.periods, flows=record.monthly.flows / mean)
        records.append(forebay.Record(site, record.settings, monthly=series))
    reservoir = forebay.Reservoir(unit="hm3", capacity=capacity, demand=demand)
    studies = forebay.study_reservoir(records, reservoir).values()
    savings = np.array([[score.saving for score in study.scores] for study in studies])
    return savings[~np.isnan(savings[:, 0])]


def brazil(folder: str) -> None:
    dynamic = POLICIES.index("dynamic")
    for capacity, demand in BRAZIL_RULES:
        start = time.perf_counter()
        savings = brazil_savings(Path(folder, "brazil_monthly.csv"), capacity, demand)
        medians = zip(POLICIES, 100 * np.median(savings, axis=0), strict=True)
        print(
            f"{capacity} months, {demand:.0%}, {len(savings)} sites,",
            f"{time.perf_counter() - start:.0f} s:",
            ", ".join(f"{policy} {median:.1f}" for policy, median in medians),
            f"(dynamic is best at {np.sum(savings[:, :-1].argmax(axis=1) == dynamic)},",
            f"and under none at {np.sum(savings[:, dynamic] < 0)})",
            flush=True,
        )


if __name__ == "__main__":
    {"speed": speed, "seattle": seattle, "tables": tables, "brazil": brazil}[sys.argv[1]](
        *sys.argv[2:]
    )
