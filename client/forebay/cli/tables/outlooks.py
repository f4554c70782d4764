"""An outlook as tables for people."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal

import numpy as np

from forebay.cli.tables.layout import Column, Table
from forebay.labels import site_label
from forebay.rounding import UNKNOWN, rounding
from forebay_core.contract.results import ModelAnswer, Outlook, SpanTotal, quantile_name
from forebay_core.records.calendar import PERIOD_NAMES, Step
from forebay_core.records.units import parse_unit

TablesOf = Callable[[Outlook, frozenset[str], bool], Iterator[Table]]
"""From an outlook, its observed dates, and whether its flows are rates."""

_LEAST_DRY_CHANCE_SHOWN = 0.01


def all_rates(outlooks: Iterable[Outlook]) -> bool:
    return all(one.unit is not None and parse_unit(one.unit).is_rate for one in outlooks)


def title_of(answer: ModelAnswer, subject: str) -> str:
    days = ""
    if isinstance(answer, Outlook) and _unfinished_month(answer):
        days = f" and days through {answer.last_day}"
    return (
        f"{site_label(answer.site, answer.name)}: {subject} ({answer.unit or 'no unit'})\n"
        f"Origin {answer.origin}{days}, model {answer.model} v{answer.model_version}, "
        f"revision {answer.revision}{', recomputed' if answer.recomputed else ''}"
    )


def forecast_tables(outlook: Outlook, observed: frozenset[str], is_rate: bool) -> Iterator[Table]:
    for total in outlook.totals:
        yield from _span_tables(outlook, total, observed, is_rate, f"forecast of {_span(total)}")
    yield from _members_past_the_totals(outlook)


def disaggregation_tables(
    outlook: Outlook, observed: frozenset[str], is_rate: bool
) -> Iterator[Table]:
    for total in outlook.totals:
        year = total.last[:4]
        span = "" if total.first.startswith(year) else f", {_span(total)}"
        subject = f"months of the year {year}{span}"
        yield from _span_tables(outlook, total, observed, is_rate, subject)
    yield from _members_past_the_totals(outlook)


def _span_tables(
    outlook: Outlook, total: SpanTotal, observed: frozenset[str], is_rate: bool, subject: str
) -> Iterator[Table]:
    # A week's date is its first day, and a total ends with its last.
    rows = slice(outlook.dates.index(total.first), bisect_right(outlook.dates, total.last))
    dates = outlook.dates[rows]
    flow = rounding(outlook.mean[rows])

    def column(
        heading: str, steps: np.ndarray, whole: float | None, show: Callable[[float], str] = flow
    ) -> Column:
        last = "" if whole is None else show(whole)
        return Column(heading, [*map(show, steps[rows].tolist()), last])

    names = Column(_date_heading(outlook), [*dates, "Mean" if is_rate else "Total"], is_text=True)
    not_whole = "in part" if outlook.step is Step.WEEKLY else "gap"
    leads = [
        "observed" if date in observed else str(lead) if lead > 0 else not_whole
        for date, lead in zip(dates, outlook.leads[rows], strict=True)
    ]
    columns = [
        names,
        Column("lead", [*leads, ""]),
        column("mean", outlook.mean, total.mean),
        *(
            column(quantile_heading(level), outlook.quantile(level), total.quantile(level))
            for level in outlook.levels
        ),
        column("% of\nnormal\nmean", outlook.percent_of_mean, total.percent_of_mean, _percent),
        column(
            "% of\nnormal\nmedian", outlook.percent_of_median, total.percent_of_median, _percent
        ),
    ]
    if (outlook.chance_zero[rows] >= _LEAST_DRY_CHANCE_SHOWN).any():
        columns.append(
            column("%\nchance\nof no\nflow", outlook.chance_zero, total.chance_zero, _chance)
        )
    caption = [*_about_the_total(outlook, total, dates, observed, is_rate, flow)]
    for side, limit, steps, whole, ever in (
        ("over", outlook.above, outlook.chance_above, total.chance_above, total.chance_ever_above),
        (
            "at or\nunder",
            outlook.below,
            outlook.chance_below,
            total.chance_below,
            total.chance_ever_below,
        ),
    ):
        if limit is not None and ever is not None:
            columns.append(column(f"%\nchance\n{side}\n{limit:z,.12g}", steps, whole, _chance))
            caption.append(_chance_of_ever(outlook, f"{side} {limit:z,.12g}", ever))
    yield Table(title_of(outlook, subject), columns, "\n".join(caption), ends_with_total=True)

    if outlook.members.size and _totals_reach_both_ends(outlook):
        traces = zip(outlook.members, total.members.tolist(), strict=True)
        members = [column(f"member\n{n}", *trace) for n, trace in enumerate(traces, start=1)]
        yield Table(columns=[names, *members], ends_with_total=True)


def _about_the_total(
    outlook: Outlook,
    total: SpanTotal,
    dates: tuple[str, ...],
    observed: frozenset[str],
    is_rate: bool,
    flow: Callable[[float], str],
) -> Iterator[str]:
    step, seen = PERIOD_NAMES[outlook.step], []
    if observed.intersection(dates):
        seen.append("months" if outlook.step is Step.MONTHLY else "days")
    if (month := _unfinished_month(outlook)) in dates:
        seen.append("days")
        yield (
            f"{month} is unfinished, and known through {outlook.last_day}. Its row is for the "
            "whole month, those days included."
        )
    mean = "day-weighted mean" if outlook.step is Step.MONTHLY else "mean"
    yield (
        f"The last row is the {mean if is_rate else 'sum'} of the {step}s, and its quantiles are "
        "its own."
    )
    if seen:
        yield f"The observed {' and '.join(seen)} contribute {flow(total.observed)} to it."


def _chance_of_ever(outlook: Outlook, passing: str, chance: float) -> str:
    # A share of members cannot show that something is certain, or impossible.
    said = "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
    return (
        f"The chance that at least one coming {PERIOD_NAMES[outlook.step]} is "
        f"{' '.join([*passing.split(), *filter(None, [outlook.unit])])} is "
        f"{UNKNOWN if math.isnan(chance) else said}."
    )


def _members_past_the_totals(outlook: Outlook) -> Iterator[Table]:
    """Joint members cover the months of other sites too, which no total of this one does."""
    if outlook.members.size and not _totals_reach_both_ends(outlook):
        flow = rounding(outlook.mean)
        members = [
            Column(f"member\n{n}", list(map(flow, trace)))
            for n, trace in enumerate(outlook.members.tolist(), start=1)
        ]
        yield Table(columns=[Column(_date_heading(outlook), outlook.dates, is_text=True), *members])


def _totals_reach_both_ends(outlook: Outlook) -> bool:
    first, last = outlook.totals[0].first, outlook.totals[-1].last
    return first == outlook.dates[0] and last >= outlook.dates[-1]


def _date_heading(outlook: Outlook) -> str:
    return "week from" if outlook.step is Step.WEEKLY else PERIOD_NAMES[outlook.step]


def _unfinished_month(outlook: Outlook) -> str | None:
    """The month after the origin, if some of its days were used."""
    month = (outlook.last_day or "")[:7]
    return month if outlook.step is Step.MONTHLY and month > outlook.origin else None


def _span(total: SpanTotal) -> str:
    return total.first if total.first == total.last else f"{total.first} to {total.last}"


def quantile_heading(level: float) -> str:
    exceeding = (100 - 100 * Decimal(str(level))).normalize()
    return f"{quantile_name(level)}\n{exceeding:f}%\nchance of\nexceeding"


def _chance(share: float) -> str:
    return "<1" if 0 < share < 0.01 else ">99" if 0.99 < share < 1 else _percent(100 * share)


def _percent(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:z,.0f}"
