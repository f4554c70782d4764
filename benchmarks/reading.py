"""Reading and loading tidy files, beside pandas, in one process with imports done."""

import itertools
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import forebay
from benchmarks.timing import median_seconds, report, report_header

DAYS_A_SITE = 25_000


def write_days(path: Path, rows: int) -> Path:
    days = pd.date_range("1950-01-01", periods=DAYS_A_SITE).strftime("%Y-%m-%d")
    sites = [f"{1_000_000 + 7 * site:08d}" for site in range(rows // DAYS_A_SITE)]
    flows = np.random.default_rng(0).lognormal(5, 1, rows).round(2)
    table = {
        "site": np.repeat(sites, DAYS_A_SITE),
        "date": np.tile(days, len(sites)),
        "flow": flows,
    }
    pd.DataFrame(table).to_csv(path, index=False)
    return path


def write_months(path: Path) -> Path:
    months = pd.period_range("1931-01", periods=1000, freq="M").astype(str)
    table = {
        "site": np.repeat([f"site {site}" for site in range(200)], months.size),
        "date": np.tile(months, 200),
        "flow": np.random.default_rng(0).lognormal(5, 1, 200 * months.size).round(2),
    }
    pd.DataFrame(table).to_csv(path, index=False)
    return path


def write_quarter_hours(path: Path) -> Path:
    stamps = pd.date_range("2010-01-01", "2019-12-31 23:45", freq="15min")
    flows = np.random.default_rng(0).lognormal(5, 1, stamps.size).round(2)
    pd.DataFrame({"date": stamps, "flow": flows}).to_csv(path, index=False)
    return path


def with_pandas(path: Path) -> object:
    return pd.read_csv(path, dtype={"site": str}, parse_dates=["date"])


def loading(path: Path) -> Callable[[], None]:
    """A task that reads the file and stores it, durably, in a new database."""
    numbers = itertools.count()

    def load() -> None:
        with forebay.connect(path.with_suffix(f".{next(numbers)}.db")) as client:
            client.load(forebay.read(path).values())

    return load


def peak_bytes(task: Callable[[], object]) -> int:
    tracemalloc.start()
    task()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        large = write_days(Path(folder, "large.csv"), 1_000_000)
        small = write_days(Path(folder, "small.csv"), 100_000)
        load_large, load_small = loading(large), loading(small)
        pandas, read, load, tenth = median_seconds(
            partial(with_pandas, large),
            partial(forebay.read, large),
            load_large,
            load_small,
            rounds=7,
        )
        report_header()
        report("Reading a million daily rows", read, "pandas' `read_csv`", pandas)
        report("Reading and loading them", load, "pandas' `read_csv`", pandas)
        report("Reading and loading them", load, "100,000 rows", tenth)
        months = write_months(Path(folder, "months.csv"))
        pandas, read = median_seconds(
            partial(with_pandas, months), partial(forebay.read, months), rounds=7
        )
        report("Reading 200 sites of 1,000 months", read, "pandas' `read_csv`", pandas)
        readings = write_quarter_hours(Path(folder, "readings.csv"))
        pandas, read = median_seconds(
            partial(with_pandas, readings), partial(forebay.read, readings), rounds=7
        )
        report("Reading ten years of quarter-hours", read, "pandas' `read_csv`", pandas)
        peak, tenth_peak = peak_bytes(load_large), peak_bytes(load_small)
        print(
            f"\nPeak memory is {peak / 1e6:.0f} MB, {peak / tenth_peak:.1f} times that of 100,000."
        )


if __name__ == "__main__":
    main()
