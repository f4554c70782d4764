"""Each season as a sample of years: the topics moments and tests."""

from collections import Counter

import numpy as np

from forebay_core.arrays import mean_of_known
from forebay_core.contract.description import Description, in_words
from forebay_core.numerics.statistics.correlations import plain
from forebay_core.numerics.statistics.hypotheses import HYPOTHESES
from forebay_core.numerics.statistics.moments import FEWEST_YEARS, LARGEST_CV_ERROR, moments_of
from forebay_core.records.record import Record
from forebay_core.studies.options import DescribeOptions
from forebay_core.studies.selection import columns_of, seasonal_values, significance_level


def moments(record: Record, options: DescribeOptions) -> Description:
    seasonal = seasonal_values(record, options, 1, "moments")
    found = moments_of(seasonal.values)
    has_cv = ~np.isnan(found.cv)
    table = {
        "season": seasonal.seasons,
        "count": found.count,
        "mean": found.mean,
        "sd": found.sd,
        "cv": found.cv,
        "skew": found.skew,
        "lag_1": plain(seasonal.values, [-1]).coefficients[:, 0],
        "mean_error": found.mean_error,
        "cv_error": found.cv_error,
        "cv_error_strict": found.cv_error_strict,
        "long_enough": np.where(has_cv, found.long_enough, np.array(None)),
    }
    averages = ", ".join(
        f"{name} {in_words(float(average))}"
        for name in ("mean", "sd", "cv", "skew")
        if not np.isnan(average := mean_of_known(getattr(found, name), axis=0))
    )
    summary = (
        f"Averaged over the seasons: {averages}. The record is long enough in "
        f"{found.long_enough.sum()} of {found.count.size} season(s): those with {FEWEST_YEARS} "
        f"years or more, and a strict error of cv under {LARGEST_CV_ERROR}."
    )
    notes = []
    if np.any(found.mean <= 0):
        notes.append("A season whose mean is not positive has no cv, and so no errors.")
    return seasonal.described("moments", summary, table, notes)


def tests(record: Record, options: DescribeOptions) -> Description:
    seasonal = seasonal_values(record, options, FEWEST_YEARS, "the tests")
    level = significance_level(options)
    rows = []
    for season, series in enumerate(seasonal.values.T, start=1):
        for name, hypothesis in HYPOTHESES.items():
            found = hypothesis.test(series)
            change = None if found.change is None else str(seasonal.first_year + found.change)
            rows.append(
                {
                    "season": season,
                    "test": name,
                    "subject": hypothesis.subject,
                    "count": int(np.sum(~np.isnan(series))),
                    "statistic": found.statistic,
                    "p_value": found.p_value,
                    "passes": None if np.isnan(found.p_value) else found.p_value >= level,
                    "slope": found.slope,
                    "change_year": change,
                }
            )
    made = sum(row["passes"] is not None for row in rows)
    failed = Counter(row["subject"] for row in rows if row["passes"] is False)
    listed = ", ".join(f"{count} of {subject}" for subject, count in failed.items())
    summary = (
        f"Of {made} tests at the {100 * level:g}% level, {failed.total()} failed"
        f"{': ' if failed else ''}{listed}. Chance alone would fail about {level * made:.1f}. "
        "Where years are not independent, shifts and trends are found too readily."
    )
    notes = []
    if made < len(rows):
        notes.append(
            f"A test is unknown where a season has under {FEWEST_YEARS} years, or hardly varies."
        )
    return seasonal.described("tests", summary, columns_of(rows, rows[0]), notes)
