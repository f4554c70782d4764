"""The cost of an update as the record grows, and of a command from start to end."""

import itertools
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

import forebay
from benchmarks.timing import median_seconds, report, report_header
from forebay_core.records.calendar import format_month

BRAZIL = Path("../shared/data/brazil_monthly.csv")


def next_month_arriving(client: forebay.Client, years: int, model: str) -> Callable[[], object]:
    """A task that adds one more month to a site whose filter is live."""
    site, first = f"{model}-{years}", 12 * 1000
    flows = np.random.default_rng(0).lognormal(5, 0.5, 12 * years + 2000)
    client.create_site(site, unit="m3/s", model=model)
    client.observe(site, {format_month(first + k): flows[k] for k in range(12 * years)})
    client.forecast(site)
    months = itertools.count(12 * years)

    def update() -> object:
        month = next(months)
        return client.observe(site, {format_month(first + month): flows[month]})

    return update


def python(*arguments: str) -> Callable[[], object]:
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def main() -> None:
    report_header()
    # In memory, so that the disk's sync does not hide a difference.
    with forebay.connect(":memory:") as client:
        for model in ("kalman", "sen1983"):
            tasks = [next_month_arriving(client, years, model) for years in (1000, 100)]
            long, short = median_seconds(*tasks, rounds=240)
            report(f"A new month after 1,000 years, `{model}`", long, "after 100", short)

    if BRAZIL.exists():
        forecast, imports = median_seconds(
            python("-m", "forebay", "forecast", str(BRAZIL)),
            python("-c", "import pandas, scipy.stats"),
            rounds=5,
        )
        what = "`forebay forecast` on all of brazil_monthly"
        report(what, forecast, "importing pandas and scipy.stats", imports)

    imported = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "forebay", "--help"],
        check=True,
        capture_output=True,
        text=True,
    ).stderr.split()
    heavy = [name for name in ("numpy", "pandas", "scipy") if name in imported]
    print(f"\nOf numpy, pandas and scipy, `forebay --help` imports {', '.join(heavy) or 'none'}.")


if __name__ == "__main__":
    main()
