"""The generators' fidelity, speed and memory, and synhydro's on the same work: docs/figures.md.

python -m benchmarks.generators FOLDER [fidelity|storage|peers|...]

FOLDER holds the records. `peers` needs synhydro (benchmarks/peers/requirements.txt).
"""

import logging
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import forebay
from forebay_core.arrays import Floats, ratio
from forebay_core.forecasting.generators.generator import Generator, admit
from forebay_core.forecasting.generators.models import GENERATORS, ranked
from forebay_core.forecasting.generators.observed import ObservedSystem, annual_values
from forebay_core.forecasting.generators.statistics import droughts, lag_1
from forebay_core.forecasting.generators.trials import DRAFTS
from forebay_core.forecasting.models.dependence import pairwise_correlations
from forebay_core.numerics.statistics.moments import moments_of
from forebay_core.records.calendar import Step

YEARS = 2_000
RECORDS = [
    ("brazil_monthly.csv", Step.MONTHLY),
    ("brazil_monthly.csv", Step.ANNUAL),
    ("colorado_total_monthly.csv", Step.MONTHLY),
    ("colorado_intervening_monthly.csv", Step.MONTHLY),
    ("camels_us_monthly.csv.gz", Step.MONTHLY),
    ("australia_daily.csv.gz", Step.MONTHLY),
    ("usgs_daily.csv.gz", Step.WEEKLY),
    ("nz_weekly.csv", Step.WEEKLY),
    ("paper_rivers_annual.csv", Step.ANNUAL),
]
RUNS = 400
LONG_RECORDS = (
    *("brazil_monthly.csv", "cascade_monthly.csv", "colorado_total_monthly.csv"),
    *("camels_us_monthly.csv.gz", "paper_rivers_monthly.csv"),
)
RELATIVE = ("Mean", "SD", "Annual SD", "Storage")
HEADINGS = (
    *("Mean", "SD", "Lag-1", "Annual SD", "Annual lag-1"),
    *("Cross-site", "Annual cross-site", "Storage"),
)


def fitted(path: Path, step: Step = Step.MONTHLY, model: str = "persistent") -> Generator:
    return Generator([admit(record, step) for record in forebay.read(path).values()], model)


def figures(flows: Floats, generator: Generator) -> dict[str, Floats]:
    """Of [site, year, season]."""
    system: ObservedSystem = generator.system
    years = annual_values(flows, system.year_weights[:, None], first_season=0)
    pairs = np.triu_indices(len(flows), 1)
    seasonal = moments_of(flows.swapaxes(0, 1))
    storage = []
    for own, site in zip(flows, generator.sites, strict=True):
        if len(own) == system.flows.shape[1]:
            segments = site.values[None]
        else:
            whole = own[: len(own) // len(site.values) * len(site.values)]
            segments = np.where(
                np.isnan(site.values), np.nan, whole.reshape(-1, *site.values.shape)
            )
        storage.append(np.median(droughts(segments, site).storage))
    return {
        "Mean": seasonal.mean,
        "SD": seasonal.sd,
        "Lag-1": lag_1(flows[:, None], of_ranks=True),
        "Annual SD": moments_of(years.T).sd,
        "Annual lag-1": lag_1(years[:, None, :, None], of_ranks=False),
        "Cross-site": pairwise_correlations(ranked(flows.transpose(2, 0, 1)))[:, *pairs],
        "Annual cross-site": pairwise_correlations(ranked(years))[pairs],
        "Storage": np.array(storage),
    }


def errors(name: str, flows: Floats, generator: Generator) -> None:
    """A row of median absolute errors, over sites (or pairs of them) and seasons."""
    observed, generated = figures(generator.system.flows, generator), figures(flows, generator)
    cells = []
    for heading in HEADINGS:
        miss = np.abs(generated[heading] - observed[heading])
        if heading in RELATIVE:
            cells.append(f"{np.nanmedian(ratio(miss, np.abs(observed[heading]), np.nan)):.1%}")
        else:
            cells.append(f"{np.nanmedian(miss):.3f}")
    print("| " + " | ".join([name, *cells]) + " |")


def header(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|---|" + "--:|" * (len(names) - 1))


def fidelity(folder: Path) -> None:
    header("Record", *HEADINGS)
    for name, step in RECORDS:
        generator = fitted(folder / name, step)
        label = f"{name.split('.')[0]}, {len(generator.sites)} sites, {step}"
        errors(label, generator.whole_years(YEARS)[0], generator)
    generator = fitted(folder / "usgs_daily.csv.gz")
    row = [site.record.site for site in generator.sites].index("09512280")
    record = generator.system.flows[row]
    print(
        f"\nDry months at 09512280: {np.mean(record[~np.isnan(record)] == 0):.1%} observed, "
        f"{np.mean(generator.whole_years(YEARS)[0, row] == 0):.1%} generated."
    )


def sequent_peaks(flows: Floats, mean: Floats) -> Floats:
    """[draft, ...]: the storage that flows [..., period] need, for each share of `mean`."""
    balances = (np.nan_to_num(draft * mean - flows).cumsum(axis=-1) for draft in DRAFTS)
    return np.array([(b - np.minimum.accumulate(np.minimum(b, 0), -1)).max(-1) for b in balances])


def storage(folder: Path) -> None:
    """Generated over recorded storage at the median site, in members as long as the record."""
    drafts = (f"{draft:.0%}: median, mean" for draft in DRAFTS)
    header("Record", "Draft from", *drafts, "Annual cross-site: mean error")
    for name in LONG_RECORDS:
        generator = fitted(folder / name)
        observed = generator.system.flows
        made = generator.whole_years(observed.shape[1], range(RUNS)).swapaxes(0, 1)
        made = made.reshape(len(made), -1, 12)
        record = observed.reshape(len(made), 1, -1)
        runs = np.where(np.isnan(record), np.nan, made.reshape(len(made), RUNS, -1))
        miss = pairwise_correlations(made.sum(-1)) - pairwise_correlations(observed.sum(-1))
        between = np.abs(miss[np.triu_indices(len(made), 1)]).mean()
        needed = sequent_peaks(record, np.nanmean(record, axis=-1, keepdims=True))
        for source, flows in ("the record's mean", record), ("each run's", runs):
            peaks = sequent_peaks(runs, np.nanmean(flows, axis=-1, keepdims=True))
            cells = [
                f"{np.nanmedian(np.median(one, -1)):.2f}, {np.nanmedian(one.mean(-1)):.2f}"
                for one in ratio(peaks, needed, np.nan)
            ]
            print(f"| {name.split('.')[0]} | {source} | {' | '.join(cells)} | {between:.3f} |")


def best_seconds(task: Callable[[], object], rounds: int = 5) -> float:
    taken = []
    for _ in range(rounds):
        start = time.process_time()
        task()
        taken.append(time.process_time() - start)
    return min(taken)


def peers(folder: Path) -> None:
    import pandas as pd
    import synhydro

    generator = fitted(folder / "brazil_monthly.csv")
    sites, record = len(generator.sites), generator.system.flows
    dates = pd.date_range(str(generator.system.first_year), periods=record[0].size, freq="MS")
    frame = pd.DataFrame(record.reshape(sites, -1).T, dates, [f"s{n}" for n in range(sites)])
    rivals = {"Matalas": synhydro.MatalasGenerator(), "Kirsch": synhydro.KirschGenerator()}

    def draw_and_correlate(members: int, years: int) -> Floats:
        return np.random.default_rng(0).standard_normal((members * years * 12, sites)) @ root

    root = np.linalg.cholesky(0.5 + 0.5 * np.eye(sites))
    header("Work", "Forebay", *rivals, "Random numbers", "Forebay ÷ random numbers")
    fits = [best_seconds(partial(Generator, generator.sites))]
    fits += [best_seconds(partial(rival.fit, frame), 2) for rival in rivals.values()]
    print("| Fit | " + " | ".join(f"{seconds:.3f} s" for seconds in fits) + " | | |")
    for members, years in (1, YEARS), (100, 100), (1_000, 10):
        times = [best_seconds(partial(generator.flows, years, range(members)))]
        for rival in rivals.values():
            task = partial(rival.generate, n_years=years, n_realizations=members, seed=0)
            times.append(best_seconds(task, 1))
        times.append(best_seconds(partial(draw_and_correlate, members, years)))
        cells = " | ".join(f"{seconds:.3f} s" for seconds in times)
        print(f"| {members:,} × {years:,} years | {cells} | {times[0] / times[-1]:.1f} |")

    header("Generator", *HEADINGS)
    for model in GENERATORS:
        errors(model, Generator(generator.sites, model).whole_years(YEARS)[0], generator)
    for name, rival in rivals.items():
        flows = rival.generate(n_years=YEARS, seed=0).data_by_realization[0][frame.columns]
        errors(f"synhydro {name}", flows.to_numpy().T.reshape(sites, YEARS, 12), generator)


def memory(folder: Path) -> None:
    generator = fitted(folder / "brazil_monthly.csv")
    header("Members of 10 years, to CSV", "Peak")
    with TemporaryDirectory() as scratch:
        for members in 50, 500:
            tracemalloc.start()
            forebay.export(generator.batches(10, members), Path(scratch, "members.csv"))
            print(f"| {members} | {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB |")
            tracemalloc.stop()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable()
    parts = {"fidelity": fidelity, "storage": storage, "peers": peers, "memory": memory}
    for part in sys.argv[2:] or parts:
        parts[part](Path(sys.argv[1]))
