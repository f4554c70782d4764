"""Hindcast skill on the real records: `python -m benchmarks.skill [--half 0|1] [MODEL ...]`.

Changes to the default model are developed on half 0 of each set's sites and confirmed on half 1.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from forebay.reading import read_records
from forebay_core.forecasting.verification.hindcast import hindcast
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.forecasting.verification.results import Hindcast
from forebay_core.records.record import Record
from forebay_core.records.series import Series

DATA = Path("../shared/data")
LEADS = np.array([1, 3, 6, 12])


def with_flows(record: Record, flows: np.ndarray) -> Record:
    kept = ~np.isnan(flows)
    return record.with_series(Series(periods=record.monthly.periods[kept], flows=flows[kept]))


def floored(record: Record) -> Record:
    return with_flows(record, np.maximum(record.monthly.flows, 0))


def thinned(record: Record) -> Record:
    flows = record.monthly.flows
    removed = np.random.default_rng(list(record.site.encode())).random(flows.size) < 0.1
    return with_flows(record, np.where(removed, np.nan, flows))


@dataclass(frozen=True)
class Case:
    name: str
    file: str
    includes: Callable[[Record], bool] = lambda record: True
    changed: Callable[[Record], Record] = lambda record: record
    warm_up: int | None = None

    def records(self, model: str, half: int | None = None) -> list[Record]:
        records = [self.changed(record) for record in _read(self.file) if self.includes(record)]
        chosen = records if half is None else records[half::2]
        return [
            replace(one, settings=one.settings.model_copy(update={"model": model, "unit": "m3/s"}))
            for one in chosen
        ]


CAMELS = "camels_us_monthly.csv.gz"
CASES = (
    Case("brazil_monthly", "brazil_monthly.csv"),
    Case(
        "colorado_total_monthly, negatives as zero", "colorado_total_monthly.csv", changed=floored
    ),
    Case("camels_us_monthly, complete sites", CAMELS, lambda one: one.months.flows.size == 396),
    Case("paper_rivers_monthly", "paper_rivers_monthly.csv"),
    Case(
        "colorado_intervening_monthly, often negative",
        "colorado_intervening_monthly.csv",
        lambda one: np.mean(one.months.flows < 0) > 0.01,
    ),
    Case("camels_us_monthly, five-year warm-up", CAMELS, warm_up=5),
    Case("camels_us_monthly, often dry", CAMELS, lambda one: np.mean(one.months.flows == 0) > 0.05),
    Case("camels_us_monthly, a tenth removed", CAMELS, changed=thinned),
    Case("paper_rivers_monthly, a tenth removed", "paper_rivers_monthly.csv", changed=thinned),
)


@cache
def _read(file: str) -> tuple[Record, ...]:
    return read_records(DATA / file).records


def hindcasts(records: list[Record], options: HindcastOptions) -> list[Hindcast]:
    return [result for _, result in hindcast(records, options) if isinstance(result, Hindcast)]


def skill_row(case: Case, model: str, half: int | None) -> str:
    results = hindcasts(case.records(model, half), HindcastOptions(warm_up=case.warm_up))
    skill = 100 * np.median([one.scores.skill[LEADS - 1] for one in results], axis=0)
    coverage = np.median([one.scores.coverage[LEADS - 1] for one in results], axis=0)
    return (
        f"| {case.name} | {len(results)} | `{model}` | {' / '.join(f'{s:.1f}' for s in skill)} "
        f"| {coverage.min():.3f}–{coverage.max():.3f} |"
    )


def split_row(model: str, half: int | None) -> str:
    results = hindcasts(CASES[0].records(model, half), HindcastOptions(task="disaggregate"))
    crps = np.array([one.scores.crps for one in results])
    reference = crps / (1 - np.array([one.scores.skill for one in results]))
    share = np.median(crps.sum(axis=1) / reference.sum(axis=1))
    coverage = np.median([one.scores.coverage.mean() for one in results])
    return f"| `{model}` | {share:.3f} | {coverage:.3f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["kalman", "thomas-fiering"])
    parser.add_argument("--half", type=int, choices=(0, 1))
    asked = parser.parse_args()
    print("| Set | Sites | Model | Skill, %, at leads 1 / 3 / 6 / 12 | Coverage |")
    print("|---|--:|---|---|---|")
    for case in CASES:
        for model in asked.models:
            print(skill_row(case, model, asked.half), flush=True)
    print("\n| Disaggregation by | CRPS over that of fragments | Coverage |\n|---|--:|--:|")
    for model in ("kalman", "fragments", "fixed-shares"):
        print(split_row(model, asked.half), flush=True)


if __name__ == "__main__":
    main()
