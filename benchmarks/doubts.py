"""Slips caught and true values doubted: `python -m benchmarks.doubts [--half 0|1] [speed|written]`.

The constants were chosen on half 0 of each set's sites. All of its sites are witnesses either way.
"""

import argparse
import io
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

import forebay
from benchmarks.skill import DATA
from benchmarks.timing import median_seconds, report, report_header
from forebay.doubts import unwarned
from forebay.reading import read_records
from forebay_core.records.calendar import Step, first_days, format_dates, format_month
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.screening.doubts import doubts_of

SLIPS = (10, 0.1, -1)
SETS = (
    "brazil_monthly.csv",
    "camels_us_monthly.csv.gz",
    "colorado_total_monthly.csv",
    "colorado_intervening_monthly.csv",
    "paper_rivers_monthly.csv",
    "paper_rivers_annual.csv",
    "usgs_daily.csv.gz",
    "australia_daily.csv.gz",
    "camels_us_daily.csv.gz",
)


def own(record: Record) -> Series:
    return record.given(record.own_step)


def slipped(record: Record, row: int, factor: float) -> Record:
    series = own(record)
    flows = series.flows.copy()
    flows[row] *= factor
    return record.with_series(Series(step=series.step, periods=series.periods, flows=flows))


def doubted(records: Sequence[Record], alone: bool) -> set[tuple[str, str]]:
    groups = [[record] for record in records] if alone else [records]
    return {(one.site, one.date) for group in groups for one in doubts_of(group)}


def in_a_file(records: list[Record], scored: set[str], alone: bool, rounds: int) -> list[float]:
    """With a slip at every site: the share caught, and other new doubts a slip. Then with none."""
    random, caught, others = np.random.default_rng(0), 0, 0
    clean = {one for one in doubted(records, alone) if one[0] in scored}
    for factor in SLIPS * rounds:
        rows = [random.choice(np.flatnonzero(own(one).flows)) for one in records]
        changed = [slipped(one, row, factor) for one, row in zip(records, rows, strict=True)]
        slips = {
            (one.site, format_dates(own(one).periods[[row]], one.own_step)[0])
            for one, row in zip(records, rows, strict=True)
        }
        found = {one for one in doubted(changed, alone) if one[0] in scored}
        caught, others = caught + len(found & slips), others + len(found - slips - clean)
    trials = len(SLIPS) * rounds * len(scored)
    values = sum(own(one).flows.size for one in records if one.site in scored)
    return [caught / trials, others / trials, len(clean) / values]


def live(records: list[Record], scored: set[str], others_have_it: bool, trials: int) -> list[float]:
    """The share of newest values that are doubted, when they are slips and when they are true."""
    random, caught, false = np.random.default_rng(0), 0, 0
    sites = [index for index, one in enumerate(records) if one.site in scored]
    for trial in range(trials):
        index = sites[trial % len(sites)]
        series, site = own(records[index]), records[index].site
        flowing = series.periods[series.flows != 0]
        period = random.choice(flowing[flowing.size // 2 :])
        start, stop = first_days(period + np.arange(2), series.step).tolist()
        known = [one.until((stop if others_have_it else start) - 1) for one in records]
        true = records[index].until(stop - 1)
        for factor in (1, *SLIPS):
            known[index] = slipped(true, -1, factor)
            is_doubted = bool(doubts_of(known, {site: [own(known[index]).between(period, period)]}))
            caught += is_doubted and factor != 1
            false += is_doubted and factor == 1
    return [caught / trials / len(SLIPS), false / trials]


def accuracy(files: Sequence[str], half: int | None, trials: int) -> None:
    print("| Set | Witnesses | Caught | Others a slip | True | Newest caught | Newest true |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for file in files:
        records = list(read_records(DATA / file).records)
        scored = {one.site for one in (records if half is None else records[half::2])}
        rounds = max(trials // len(scored) // len(SLIPS), 1)
        for alone in (False, True) if records[0].own_step is Step.MONTHLY else (True,):
            shares = in_a_file(records, scored, alone, rounds)
            shares += live(records, scored, not alone, trials)
            cells = " | ".join(f"{100 * share:.3g}%" for share in shares)
            print(f"| {file} | {'no' if alone else 'yes'} | {cells} |", flush=True)


def written(file: str = "brazil_monthly.csv", months: int = 6) -> None:
    """The last months, sent to an engine that holds the rest: as slips, and then as they were."""
    records = list(read_records(DATA / file).records)
    last = min(one.monthly.periods[-1] for one in records)
    random = np.random.default_rng(0)
    print("| Written live | Caught | True |\n|---|--:|--:|")
    for together in (True, False):
        caught, false = [], []
        with forebay.connect(":memory:") as client, unwarned():
            client.load([one.through(last - months) for one in records])
            for month in range(last - months + 1, last + 1):
                date = format_month(month)
                true = {one.site: one.monthly.between(month, month).flows[0] for one in records}
                order = random.permutation(list(true)).tolist()
                for sites in [order] if together else [[site] for site in order]:
                    sent = {site: {date: true[site]} for site in sites}
                    for site in sites:
                        slip = {site: {date: true[site] * random.choice(SLIPS)}}
                        caught.append(is_doubted_live(client, sent | slip, site))
                    false += [bool(change.doubts) for change in client.observe_many(sent)]
        way = "All sites in one write" if together else "Site by site"
        print(f"| {way} | {np.mean(caught):.1%} | {np.mean(false):.2%} |", flush=True)


def is_doubted_live(client: forebay.Client, values: dict[str, dict[str, float]], site: str) -> bool:
    """Whether a write doubts that site. Its values are withdrawn again."""
    changes = client.observe_many(values)
    for one, dates in values.items():
        client.withdraw(one, list(dates))
    return any(change.doubts for change in changes if change.site == site)


def speed() -> None:
    random = np.random.default_rng(0)
    report_header()
    for step, sites, count in (
        (Step.DAILY, 30, 33_333),
        (Step.MONTHLY, 50, 1000),
        (Step.MONTHLY, 1000, 1000),
    ):
        periods = np.arange(count) + (0 if step is Step.DAILY else 23_000)
        shocks = random.normal(size=(sites, count))
        flows = (100 * np.exp(0.3 * (shocks + np.roll(shocks, 1, axis=1)))).round(2)
        records = [
            Record(str(site)).with_series(Series(step=step, periods=periods, flows=flows[site]))
            for site in range(sites)
        ]
        table = {
            "site": np.repeat(np.arange(sites), count),
            "date": format_dates(periods, step) * sites,
            "flow": flows.ravel(),
        }
        text = pd.DataFrame(table).to_csv(index=False).encode()
        newest = {"0": [own(records[0]).between(periods[-1], periods[-1])]}
        whole, one, read = median_seconds(
            partial(doubts_of, records),
            partial(doubts_of, records, newest),
            lambda text=text: pd.read_csv(io.BytesIO(text), parse_dates=["date"]),  # type: ignore[misc]
            rounds=3,
        )
        report(f"Doubts of {sites} × {count} {step.value} values", whole, "pandas' read", read)
        report("Of one new value among them", one, "all", whole)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("sets", nargs="*", default=SETS, help="Files, `speed` or `written`.")
    parser.add_argument("--half", type=int, choices=(0, 1))
    parser.add_argument("--trials", type=int, default=600)
    asked = parser.parse_args()
    if asked.sets == ["speed"]:
        speed()
    elif asked.sets == ["written"]:
        written()
    else:
        accuracy(asked.sets, asked.half, asked.trials)
