"""Skill of days, weeks and the unfinished month: `python -m benchmarks.days [--weather] [FILE]`.

Origins are the 15th and the last day of each month after 20 years, which in camels_us_daily is
from 2001. The reference is the same dates in earlier years, and each figure is the median over the
sites. `forebay hindcast` scores one step at a time; this takes them all from one replay.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import forebay
from forebay_core.arrays import quantiles_of_known
from forebay_core.contract.requests import ForecastRequest
from forebay_core.forecasting.models.days import earlier_years
from forebay_core.forecasting.models.shocks import reference_quantiles, reference_shocks
from forebay_core.forecasting.outlooks.coming_days import ComingDays
from forebay_core.forecasting.outlooks.projection import project
from forebay_core.forecasting.verification.scores import CRPS_LEVELS, crps
from forebay_core.forecasting.verification.served import sites_at
from forebay_core.records.calendar import first_day_of
from forebay_core.records.series import dense

SPANS = {
    "Day 1": (0, 1),
    "Day 3": (2, 3),
    **{f"Week {n}": (7 * n - 7, 7 * n) for n in (1, 2, 4, 6)},
}
COLUMNS = [*SPANS, "Month, 15 days in", "Month 1", "Month 2", "Month 3"]
LEVELS = np.append(CRPS_LEVELS, [0.1, 0.9])


def over_spans(days: np.ndarray) -> np.ndarray:
    return np.stack([days[..., start:stop].mean(axis=-1) for start, stop in SPANS.values()], -1)


def scored(names: list[str], traces: np.ndarray, earlier: np.ndarray, outcome: np.ndarray) -> list:
    """A row for each name. `traces` are [member, name] and `earlier` is [year, name]."""
    quantiles = reference_quantiles(traces, LEVELS).T
    reference = crps(quantiles_of_known(earlier.T, CRPS_LEVELS), outcome)
    covered = (quantiles[:, -2] <= outcome) & (outcome <= quantiles[:, -1])
    return list(zip(names, crps(quantiles[:, :-2], outcome), reference, covered, strict=True))


def site_scores(record: forebay.Record) -> pd.DataFrame:
    firsts = first_day_of(np.array(record.span[12 * 20 :]))
    held = range(record.daily.periods[0], record.daily.periods[-1] + 43)
    flows, rows = dense(record.daily, held), []
    for day, site in sites_at(record, np.sort(np.append(firsts - 1, firsts + 14)).tolist()):
        if site.last_day != day or (coming := ComingDays.of(site)) is None:
            continue
        known, later = np.split(flows, [day + 1 - held.start])
        passed, shocks = coming.days.so_far.size, reference_shocks(2)
        traces = over_spans(coming.paths[:, passed:])[coming.picked(shocks)]
        earlier = over_spans(earlier_years(known, day, range(day + 1, day + 43)))
        rows += scored([*SPANS], traces, earlier, over_spans(later))

        months = range(site.origin + 1, site.origin + (2 if passed else 4))
        if passed:
            names, traces = COLUMNS[6:7], coming.opening(shocks).flows[:, :1]
        else:
            made = project(site, months, ForecastRequest(site="any"), coming=coming)
            names, traces = COLUMNS[7:], made.traces
        years = site.record.flows(range(months.start - 12 * 100, months.start)).reshape(-1, 12)
        rows += scored(names, traces, years[:, : len(months)], record.flows(months))
    sums = pd.DataFrame(rows, columns=["span", "crps", "reference", "covered"]).dropna()
    sums = sums.groupby("span").mean()
    return pd.DataFrame({"Skill, %": 1 - sums.crps / sums.reference, "Coverage, %": sums.covered})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", default="../shared/data/camels_us_daily.csv.gz")
    parser.add_argument("--weather", action="store_true", help="Use the file's own predictors.")
    asked = parser.parse_args()
    warnings.simplefilter("ignore")
    records = forebay.read(
        asked.file, unit="mm/d", predictors=asked.file if asked.weather else None
    )
    medians = pd.concat(map(site_scores, records.values())).groupby("span").median()
    print((100 * medians.loc[COLUMNS]).round(1).to_string())


if __name__ == "__main__":
    main()
