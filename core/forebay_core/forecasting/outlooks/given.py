"""Figures for a span that come from the user, checked against what the record already shows."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from forebay_core.arrays import plain
from forebay_core.contract import limits
from forebay_core.contract.spans import Given
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.totals import Total
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.records.calendar import Step, format_month, months_until
from forebay_core.records.record import Record, contributions


def total_over(
    record: Record,
    months: range,
    values: tuple[float, ...],
    levels: tuple[float, ...] = (),
    error: float = 0.0,
) -> Total:
    weights = record.weights(np.arange(months.start, months.stop))
    return Total(months.start, weights, values, levels, error)


def given_totals(site: FittedSite, given: Sequence[Given], annual: Sequence[Total]) -> list[Total]:
    totals = [total_over(site.record, one.months, one.values, one.levels) for one in given]
    for total in totals:
        check_reachable(site, total)
        years = [year for year in annual if year.start < total.stop and total.start < year.stop]
        if years:
            _check_inside(site.record, total, years[0], totals)
        elif total.stop <= site.origin + 1:
            raise InvalidInputError(
                f'{_name(total)} lies before the outlook of site "{site.record.site}", which '
                f"starts in {format_month(site.origin + 1)}. Give a later span, or load the "
                "figure as observations."
            )
    return totals


def check_apart(totals: Sequence[Total], recorded: Sequence[Total]) -> None:
    """Refuse a total that could be met only by breaking one of the record's own annual values."""
    for year, total in product(recorded, totals):
        if year.start < total.stop and total.start < year.stop:
            raise InvalidInputError(
                f"The given span {_name(total)} shares months with the year {_name(year)}, which "
                f"is known by its annual value. Give a span from {format_month(year.stop)} on."
            )


def check_reachable(site: FittedSite, total: Total) -> None:
    """Refuse a total that is too far off, is already settled, or is already exceeded."""
    record = site.record
    if (
        abs(total.stop - site.origin) > limits.FORECAST_MONTHS + 1
        and total.start not in site.months
    ):
        raise InvalidInputError(
            f'{_name(total)} lies too far from the record of site "{record.site}", which ends in '
            f"{format_month(site.origin)}. The limit is {limits.FORECAST_MONTHS // 12} years."
        )
    observed = record.flows(range(total.start, total.stop)) @ total.weights
    if not np.isnan(observed) and not np.allclose(total.values, observed, rtol=1e-10, atol=0):
        raise InvalidInputError(
            f'Every month of {_name(total)} is already observed at site "{record.site}", and they '
            f"come to {plain(observed)}. To see how a total would have been split, use --origin "
            f"{format_month(total.start - 1)}."
        )
    check_not_exceeded(record, total)


def check_not_exceeded(record: Record, total: Total) -> None:
    if record.allows_negative:
        return
    observed = float(contributions(record, range(total.start, total.stop)) @ total.weights)
    # A measurement may fall short of what is known, by as much as its error explains.
    if min(total.values) + 4 * total.error < observed - 1e-12 * abs(observed):
        steps = "days" if record.own_step is Step.DAILY else "months"
        cause = (
            f"its observed {steps} already contribute {plain(observed)}"
            if observed
            else "its flows stop at zero"
        )
        raise InvalidInputError(
            f'{_name(total)} cannot be {plain(min(total.values))} at site "{record.site}": '
            f"{cause}. Check the figure and its unit: a total here is the "
            f"{total_kind(record, total)} of all its months, observed ones included."
        )


def total_kind(record: Record, total: Total) -> str:
    if tuple(total.weights) == record.settings.year_weights:
        return "weighted sum"
    return "day-weighted mean" if record.settings.is_rate else "sum"


def beyond_the_record(record: Record, total: Total) -> list[str]:
    """A note if the total asks more, or less, of its open months than they have ever brought."""
    flows = record.flows(range(total.start, total.stop))
    is_open, span = np.isnan(flows), record.span
    firsts = np.arange(months_until(span.start, total.start), len(span) - flows.size + 1, 12)
    history = record.flows(span)[firsts[:, None] + np.flatnonzero(is_open)] @ total.weights[is_open]
    history = history[~np.isnan(history)]
    if not is_open.any() or not history.size:
        return []
    observed = np.nansum(flows * total.weights)
    low, high = observed + history.min(), observed + history.max()
    nearest = float(np.clip(low, min(total.values), max(total.values)))
    if low <= nearest <= high or np.isclose(nearest, [low, high], rtol=1e-9, atol=0).any():
        return []
    seen = "" if is_open.all() else ", with the months already observed"
    return [
        f"The figure {plain(nearest)} for {_name(total)} lies outside the record ({plain(low)} to "
        f"{plain(high)}{seen}), so the outlook is an extrapolation. A total here is the "
        f"{total_kind(record, total)} of the months."
    ]


def _check_inside(record: Record, part: Total, year: Total, parts: list[Total]) -> None:
    """Refuse a given span that crosses the end of a split year, or leaves it no month or water."""
    open_months = np.isnan(record.flows(range(year.start, year.stop)))
    taken = float(np.nansum(record.flows(range(year.start, year.stop)) * year.weights))
    for other in parts:
        if year.start <= other.start and other.stop <= year.stop:
            inside = slice(other.start - year.start, other.stop - year.start)
            observed = np.nansum(record.flows(range(other.start, other.stop)) * other.weights)
            share = year.weights[inside].sum() / other.weights.sum()
            taken += share * (max(other.values) - observed)
            open_months[inside] = False
    if part.start < year.start or part.stop > year.stop or not open_months.any():
        raise InvalidInputError(
            f"The given span {_name(part)} must lie inside the year {_name(year)} and leave some "
            "of its months free, or lie outside it."
        )
    if taken > year.values[0] + 4 * year.error and not record.allows_negative:
        raise InvalidInputError(
            f"With the figure given for {_name(part)}, the year {_name(year)} already comes to "
            f"{plain(taken)}, above its annual value of {plain(year.values[0])}. Change one of "
            "the two."
        )


def _name(total: Total) -> str:
    return f"{format_month(total.start)}..{format_month(total.stop - 1)}"
