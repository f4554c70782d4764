"""An outlook against normal: as percentages, or as amounts where those would mislead."""

import math
from collections.abc import Sequence

import numpy as np

from forebay.cli.tables.layout import Column
from forebay.rounding import alone, is_telling
from forebay_core.arrays import Floats, mean_of_known
from forebay_core.contract.results import Outlook, SpanTotal

_LEAST_BASE = 0.2
_TRICKLE = 0.01


def normal_columns(outlook: Outlook, total: SpanTotal, rows: slice, factor: float) -> list[Column]:
    """For the mean and the median, at `rows` and in total. Amounts are divided by `factor`."""

    def joined(steps: Floats, whole: float | None) -> Floats:
        # A server of the first release gives no normals.
        known = steps if steps.size else np.full(len(outlook.dates), np.nan)
        return np.append(known[rows], np.nan if whole is None else whole)

    means = joined(outlook.normal_mean, total.normal_mean)
    medians = joined(outlook.normal_median, total.normal_median)
    # A base is tiny beside its own mean, beside a net loss that may come, or beside other months.
    losses = -joined(outlook.quantiles.min(axis=0), total.quantiles.min())
    trickle = _TRICKLE * mean_of_known(np.abs(means[:-1]), axis=0)
    floors = np.fmax(_LEAST_BASE * np.fmax(np.abs(means), losses), trickle)

    def column(name: str, percents: Floats, bases: Floats) -> Column:
        cells = [
            _cell(percent, base / factor, base <= floor)
            for percent, base, floor in zip(percents, bases, floors, strict=True)
        ]
        return Column(f"% of\nnormal\n{name}", cells, short_heading=f"% of\n{name}")

    return [
        column("mean", joined(outlook.percent_of_mean, total.percent_of_mean), means),
        column("median", joined(outlook.percent_of_median, total.percent_of_median), medians),
    ]


def key_to_amounts(columns: Sequence[Column]) -> list[str]:
    """A line for the caption, if any cell needs it."""
    if any(cell.startswith("vs") for column in columns for cell in column.cells):
        return ['Where a percentage of normal would mislead, "vs" gives the normal itself.']
    return []


def _cell(percent: float, base: float, is_tiny: bool) -> str:
    if is_telling(percent) and not is_tiny:
        return f"{percent:z,.0f}"
    return "-" if math.isnan(base) else f"vs {alone(base, 2)}"
