"""How each season follows the others: the topic correlations."""

import numpy as np

from forebay_core.arrays import mean_of_known
from forebay_core.contract.description import Description
from forebay_core.errors import InvalidInputError
from forebay_core.numerics.statistics.correlations import (
    FEWEST_PAIRS,
    Correlations,
    of_logs,
    partial,
    plain,
)
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.studies.options import DescribeOptions
from forebay_core.studies.selection import Seasonal, seasonal_values

_KINDS = {
    None: (plain, "correlations"),
    "log": (of_logs, "correlations of logarithms"),
    "partial": (partial, "partial correlations"),
}
_AVERAGED_LAGS = range(1, 11)


def correlations(record: Record, options: DescribeOptions) -> Description:
    seasonal = seasonal_values(record, options, FEWEST_PAIRS, "correlations")
    same_year, is_annual = options.pairing == "same-year", seasonal.step is Step.ANNUAL
    if is_annual and (same_year or options.by == "partial"):
        option = "--pairing same-year" if same_year else "--by partial"
        raise InvalidInputError(
            f'Site "{record.site}" is studied by years, and {option} needs weeks or months. '
            "Leave it out."
        )
    if options.by == "lag":
        return _by_lag(seasonal, same_year)
    seasons = seasonal.seasons[:, None]
    lags = np.arange(_AVERAGED_LAGS.stop if is_annual else seasons.size)
    correlate, title = _KINDS[options.by]
    found = correlate(seasonal.values, lags.tolist(), same_year)
    grid = {
        "season": seasons,
        "other_season": (seasons - 1 + lags) % seasons.size + 1,
        "lag": lags,
        "correlation": found.coefficients,
        "pairs": found.pairs,
        **({"held": found.held} if options.by == "partial" else {}),
        "p_value": found.p_values,
    }
    order = np.argsort(grid["other_season"], axis=1, kind="stable")
    table = {
        name: np.take_along_axis(np.broadcast_to(cells, order.shape), order, axis=1).ravel()
        for name, cells in grid.items()
    }
    summary = _summary(seasonal, found, 1, same_year)
    notes = _log_notes(seasonal) if options.by == "log" else []
    if options.by == "partial":
        notes = _partial_notes(found.held[:, 1:].min(), found.held[:, 1:].max(), seasons.size)
    return seasonal.described(title, summary, table, notes)


def _by_lag(seasonal: Seasonal, same_year: bool) -> Description:
    """The correlations averaged over the seasons, a row a lag (the paper's Tables 3 and 4)."""
    asked = (seasonal.values, _AVERAGED_LAGS, same_year)
    found = {"correlation": plain(*asked), "log": of_logs(*asked)}
    notes = _log_notes(seasonal)
    if seasonal.step is not Step.ANNUAL:
        held = found.setdefault("partial", partial(*asked)).held
        notes += _partial_notes(held.min(), held.max(), seasonal.seasons.size)
    table = {
        "lag": _AVERAGED_LAGS,
        **dict.fromkeys(("correlation", "log", "partial"), np.nan),
        **{name: mean_of_known(one.coefficients, axis=0) for name, one in found.items()},
    }
    summary = _summary(seasonal, found["correlation"], 0, same_year)
    return seasonal.described("average correlations", summary, table, notes)


def _summary(seasonal: Seasonal, found: Correlations, lag_1: int, same_year: bool) -> str:
    average = mean_of_known(found.coefficients[:, lag_1], axis=0)
    words = f"At a lag of 1, the average is {'unknown' if np.isnan(average) else f'{average:.3f}'}."
    if seasonal.step is not Step.ANNUAL:
        year = "the same" if same_year else "the next"
        words += f" Past the year's end, lags run on into the start of {year} year."
    if np.isnan(found.coefficients).any():
        words += f" A correlation needs {FEWEST_PAIRS} pairs, in which both seasons vary."
    return words


def _log_notes(seasonal: Seasonal) -> list[str]:
    if not (count := np.sum(seasonal.values <= 0)):
        return []
    return [f"{count} zero or negative value(s) have no logarithm, and are left out of those."]


def _partial_notes(fewest: int, most: int, seasons: int) -> list[str]:
    if fewest == seasons - 2:
        return []
    held = most if fewest == most else f"{fewest} to {most}"
    return [
        f"Too few years have flows that vary for all {seasons - 2} other seasons to be held fixed. "
        f"Each partial correlation holds the nearest {held}."
    ]
