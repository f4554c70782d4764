"""Monthly hindcasts of rivers that run dry: `python -m benchmarks.dry_rivers [--half 0|1]`.

Constants are chosen on half 0 of the CAMELS sites, and confirmed on half 1 and the daily gauges.
"""

import argparse
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.skill import CAMELS, DATA, hindcasts
from forebay.reading import read_records
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.forecasting.verification.results import Hindcast
from forebay_core.records.record import Record


@dataclass(frozen=True)
class DryScores:
    skill: np.ndarray
    """[site]"""
    coverage: np.ndarray
    """[site]: of the 80% interval. A tie at zero is shared among the tenths that it could be in."""
    counts: np.ndarray
    """[tenth of the stated chance of zero]"""
    misses: np.ndarray
    """[tenth]: how often zero came, less its stated chance."""

    @classmethod
    def of(cls, results: list[Hindcast], leads: int) -> "DryScores":
        """Over the first `leads` leads together."""
        skill, coverage, stated, came = [], [], [], []
        for result in results:
            scores, kept = result.scores, result.forecasts
            assert kept is not None
            crps = (scores.crps * scores.count)[:leads]
            skill.append(1 - crps.sum() / (crps / (1 - scores.skill[:leads])).sum())
            inside = scores.ranks[:leads, 1:-1].sum(axis=1)
            coverage.append(np.average(inside, weights=scores.count[:leads]))
            rows = (np.array(kept.leads) <= leads) & ~np.isnan(kept.outcomes)
            stated.append(kept.chance_zero[rows])
            came.append(kept.outcomes[rows] == 0)
        chance, dry = np.concatenate(stated), np.concatenate(came)
        tenths = np.minimum((10 * chance + 1e-9).astype(int), 9)
        counts = np.bincount(tenths, minlength=10)
        misses = np.bincount(tenths, dry - chance, 10) / np.maximum(counts, 1)
        return cls(np.array(skill), np.array(coverage), counts, misses)


def share_of_zeros(record: Record) -> float:
    return float(np.mean(record.months.flows == 0))


def dry_records(file: str) -> list[Record]:
    """The months alone of the sites with over 5% zeros, driest first."""
    records = [one for one in read_records(DATA / file).records if share_of_zeros(one) > 0.05]
    return [
        replace(one, monthly=one.months, daily=one.daily.between(0, 0))
        for one in sorted(records, key=share_of_zeros, reverse=True)
    ]


def rows(name: str, records: list[Record], warm_up: int | None) -> str:
    results = hindcasts(records, HindcastOptions(warm_up=warm_up, keep_forecasts=True))
    lines = []
    for label, leads in ("1", 1), ("1–12", 12):
        found = DryScores.of(results, leads)
        lines.append(
            f"| {name} | {len(results)} | {label} "
            f"| {100 * np.median(found.skill):.1f}, {100 * found.skill.mean():.1f} "
            f"| {found.coverage.min():.0%}, {np.median(found.coverage):.0%} "
            f"| {' '.join(f'{100 * miss:+.1f}' for miss in found.misses)} | {found.counts.min()} |"
        )
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--half", type=int, choices=(0, 1))
    parser.add_argument("--warm-up", type=int)
    asked = parser.parse_args()
    camels = dry_records(CAMELS)[slice(None) if asked.half is None else slice(asked.half, None, 2)]
    sets = {
        "CAMELS, over 20% zeros": [one for one in camels if share_of_zeros(one) > 0.2],
        "CAMELS, 5–20% zeros": [one for one in camels if share_of_zeros(one) <= 0.2],
    }
    if asked.half != 0:
        gauges = dry_records("usgs_daily.csv.gz") + dry_records("australia_daily.csv.gz")
        sets["Daily gauges, by month"] = gauges
    print(
        "| Set | Sites | Leads | Skill, %: median, mean | Coverage: least, median "
        "| Zeros less their stated chance, points, by tenth | Fewest in a tenth |"
    )
    print("|---|--:|---|---|---|---|--:|")
    for name, records in sets.items():
        print(rows(name, records, asked.warm_up), flush=True)


if __name__ == "__main__":
    main()
