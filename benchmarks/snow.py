"""April to July volumes beside the agencies' own forecasts: `python -m benchmarks.snow [FOLDER]`.

Forecasts are those of the first of January to April, 2004 to 2023. As in the agencies' published
scores, the CRPS takes q0.1, q0.5 and q0.9 as three members. A figure is the mean, over the basins
and dates that the NRCS forecast in at least 19 years, of a CRPS over that of the NRCS.
"""

import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import forebay
from benchmarks.timing import median_seconds, report, report_header
from forebay_core.contract.requests import ForecastRequest
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import forecast
from forebay_core.records.calendar import parse_origin

ISSUED = {"12": "01-01", "01": "02-01", "02": "03-01", "03": "04-01"}
"""By the month that has just ended."""


def scored(records: list[forebay.Record]) -> tuple[pd.DataFrame, float]:
    """The mean CRPS and coverage by basin and date, and the seconds that the hindcast took."""
    start = time.process_time()
    made = forebay.hindcast(records, season="apr-jul", warm_up=20, keep_forecasts=True, workers=1)
    seconds = time.process_time() - start
    rows = pd.concat(one.forecasts.to_pandas().assign(site=site) for site, one in made.items())
    rows["issued"] = rows.origin.str[5:].map(ISSUED)
    rows = rows[rows.date.between("2004", "2023-12")].dropna(subset=["issued", "outcome"])
    members, outcome = rows[["q0.1", "q0.5", "q0.9"]].to_numpy(), rows[["outcome"]].to_numpy()
    apart = np.abs(members[:, None] - members[..., None]).mean(axis=(1, 2))
    rows["crps"] = np.abs(members - outcome).mean(axis=1) - apart / 2
    rows["coverage"] = rows.outcome.between(rows["q0.1"], rows["q0.9"])
    return rows.groupby(["site", "issued"])[["crps", "coverage"]].mean(), seconds


def print_row(name: str, scores: pd.DataFrame, nrcs: "pd.Series[float]") -> None:
    ratios = (scores.crps / nrcs).dropna()
    cells = [f"{value:.3f}" for value in (*ratios.groupby("issued").mean(), ratios.mean())]
    coverage = f"{scores.coverage.mean():.0%}" if "coverage" in scores else ""
    print(f"| {name} | {' | '.join(cells)} | {coverage} |")


def first_forecast(record: forebay.Record) -> Callable[[], object]:
    """A task that forecasts from a live filter, with nothing kept from the time before."""
    site = FittedSite.of(record.until(parse_origin("2020-03")))
    return lambda: forecast(replace(site), ForecastRequest(site=record.site), 1)


def main(folder: Path) -> None:
    warnings.simplefilter("ignore")
    read = forebay.read(
        folder / "west_monthly.csv", unit="kaf", predictors=folder / "west_snow.csv.gz"
    )
    records = list(read.values())
    alone = [replace(record, predictors=()) for record in records]
    official = pd.read_csv(folder / "west_official.csv").query("years >= 19")
    official = official.set_index(["forecaster", "site", "issued"]).sort_index()
    nrcs = official.crps["nrcs"]

    print("| CRPS over the NRCS's | 1 Jan | 1 Feb | 1 Mar | 1 Apr | All | Coverage |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    print_row("Forebay, flows alone", scored(alone)[0], nrcs)
    with_snow, seconds = scored(records)
    print_row("Forebay with snow", with_snow, nrcs)
    print_row("River Forecast Centers", official.loc["rfc"], nrcs)

    print()
    report_header()
    start = time.process_time()
    forebay.hindcast(alone, warm_up=20, workers=1)
    report("That hindcast", seconds, "One of months, flows alone", time.process_time() - start)
    # A complete record of flows makes the quickest forecast, and so the hardest comparison.
    whole = forebay.read(folder / "colorado_total_monthly.csv", unit="af").popitem()[1]
    twelve = replace(whole, predictors=(*records[0].predictors, *records[1].predictors[:8]))
    told, untold = median_seconds(first_forecast(twelve), first_forecast(whole), rounds=100)
    report("A forecast with twelve stations", told, "One without", untold)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/data"))
