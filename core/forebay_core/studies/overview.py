"""A record at a glance: the topic summary, in one row."""

from typing import Any

import numpy as np

from forebay_core.arrays import mean_of_known
from forebay_core.contract.description import Description, description, in_words
from forebay_core.errors import RecordTooShortError
from forebay_core.numerics.statistics.correlations import plain
from forebay_core.numerics.statistics.hypotheses import HYPOTHESES
from forebay_core.numerics.statistics.moments import FEWEST_YEARS, LARGEST_CV_ERROR, moments_of
from forebay_core.records.calendar import MONTH_NAMES, Step, days_covered, format_dates
from forebay_core.records.record import Record
from forebay_core.records.seasons import SeasonTable
from forebay_core.studies.options import DescribeOptions
from forebay_core.studies.selection import chosen_step, columns_of, significance_level

Cells = dict[str, Any]

_COLUMNS = (
    *("step", "first", "last", "count", "missing", "gaps", "longest_gap", "zeros", "negatives"),
    *("mean", "lowest", "highest", "wettest_month", "wettest_mean", "driest_month", "driest_mean"),
    *("years", "annual_mean", "annual_cv", "annual_lag_1", "trend", "slope", "trend_p_value"),
    *("judged_step", "cv_error_strict", "long_enough"),
)


def summary(record: Record, options: DescribeOptions) -> Description:
    step = chosen_step(record, options)
    row = _extent(record) | _seasons(record) | _years(record, significance_level(options))
    if options.step or record.at(step).periods.size:
        row |= _length(record, step)
    words = (
        f"{row['count']:,} {row['step']} value(s) from {row['first']} to {row['last']}, with "
        f"{row['missing']:,} missing and a mean of {in_words(row['mean'])}."
    )
    notes = dict.fromkeys([*record.notes(step), *record.notes(Step.ANNUAL)])
    return description(record, "summary", words, columns_of([row], _COLUMNS), notes)


def _extent(record: Record) -> Cells:
    """The span, gaps and range of values, at the step that covers the most time."""
    layers = [record.at(step) for step in Step if record.given(step).periods.size]
    if not layers:
        raise RecordTooShortError(f'Site "{record.site}" has no values. Add its record.')
    start = record.settings.year_start
    series = max(layers, key=lambda one: days_covered(one.periods, one.step, start).sum())
    first, last = format_dates(series.periods[[0, -1]], series.step)
    gaps, flows = np.diff(series.periods) - 1, series.flows
    return {
        "step": series.step.value,
        "first": first,
        "last": last,
        "count": flows.size,
        "missing": int(gaps.sum()),
        "gaps": int(np.count_nonzero(gaps)),
        "longest_gap": int(gaps.max(initial=0)),
        "zeros": int(np.sum(flows == 0)),
        "negatives": int(np.sum(flows < 0)),
        "mean": float(flows.mean()),
        "lowest": float(flows.min()),
        "highest": float(flows.max()),
    }


def _seasons(record: Record) -> Cells:
    if record.months.periods.size < 12:
        return {}
    means = mean_of_known(SeasonTable.of(record, Step.MONTHLY).values, axis=0)
    wettest, driest = np.nanargmax(means), np.nanargmin(means)
    if wettest == driest:
        return {}
    return {
        "wettest_month": MONTH_NAMES[wettest],
        "wettest_mean": float(means[wettest]),
        "driest_month": MONTH_NAMES[driest],
        "driest_mean": float(means[driest]),
    }


def _years(record: Record, level: float) -> Cells:
    if not record.at(Step.ANNUAL).periods.size:
        return {"years": 0}
    values = SeasonTable.of(record, Step.ANNUAL).values
    moments, trend = moments_of(values), HYPOTHESES["mann-kendall"].test(values[:, 0])
    cells: Cells = {
        "years": moments.count.item(),
        "annual_mean": moments.mean.item(),
        "annual_cv": moments.cv.item(),
        "annual_lag_1": plain(values, [1]).coefficients.item(),
        "slope": trend.slope,
        "trend_p_value": trend.p_value,
    }
    if not np.isnan(trend.p_value):
        direction = "rising" if trend.statistic > 0 else "falling"
        cells["trend"] = direction if trend.p_value < level else "none"
    return cells


def _length(record: Record, step: Step) -> Cells:
    """Whether the record is long enough, by the seasons' average error (the paper's Table 1)."""
    moments = moments_of(SeasonTable.of(record, step).values)
    error = float(mean_of_known(moments.cv_error_strict, axis=0))
    cells: Cells = {"judged_step": step.value, "cv_error_strict": error}
    if np.median(moments.count[moments.count > 0]) < FEWEST_YEARS:
        cells["long_enough"] = False
    elif not np.isnan(error):
        cells["long_enough"] = error < LARGEST_CV_ERROR
    return cells
