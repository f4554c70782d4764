"""An outlook as tables for people."""

import math
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal

import numpy as np

from forebay.cli.tables.layout import Column, Table
from forebay.labels import site_label
from forebay.rounding import rounding
from forebay_core.contract.results import ModelAnswer, Outlook, SpanTotal, quantile_name
from forebay_core.records.units import parse_unit

TablesOf = Callable[[Outlook, frozenset[str], bool], Iterator[Table]]
"""From an outlook, its observed months, and whether its flows are rates."""


def all_rates(outlooks: Iterable[Outlook]) -> bool:
    return all(one.unit is not None and parse_unit(one.unit).is_rate for one in outlooks)


def title_of(answer: ModelAnswer, subject: str) -> str:
    return (
        f"{site_label(answer.site, answer.name)}: {subject} ({answer.unit or 'no unit'})\n"
        f"Origin {answer.origin}, model {answer.model} v{answer.model_version}, "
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
    rows = slice(outlook.dates.index(total.first), outlook.dates.index(total.last) + 1)
    dates = outlook.dates[rows]
    flow = rounding(outlook.mean[rows])

    def column(
        heading: str, months: np.ndarray, whole: float, show: Callable[[float], str] = flow
    ) -> Column:
        return Column(heading, [*map(show, months[rows].tolist()), show(whole)])

    names = Column("month", [*dates, "Mean" if is_rate else "Total"], is_text=True)
    leads = [
        "observed" if date in observed else str(lead) if lead > 0 else "gap"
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
    meaning = "day-weighted mean" if is_rate else "sum"
    caption = f"The last row is the {meaning} of the months, and its quantiles are its own."
    if observed.intersection(dates):
        caption += f"\nThe observed months contribute {flow(total.observed)} to it."
    yield Table(title_of(outlook, subject), columns, caption, ends_with_total=True)

    if outlook.members.size and _totals_reach_both_ends(outlook):
        traces = zip(outlook.members, total.members.tolist(), strict=True)
        members = [column(f"member\n{n}", *trace) for n, trace in enumerate(traces, start=1)]
        yield Table(columns=[names, *members], ends_with_total=True)


def _members_past_the_totals(outlook: Outlook) -> Iterator[Table]:
    """Joint members cover the months of other sites too, which no total of this one does."""
    if outlook.members.size and not _totals_reach_both_ends(outlook):
        flow = rounding(outlook.mean)
        members = [
            Column(f"member\n{n}", list(map(flow, trace)))
            for n, trace in enumerate(outlook.members.tolist(), start=1)
        ]
        yield Table(columns=[Column("month", outlook.dates, is_text=True), *members])


def _totals_reach_both_ends(outlook: Outlook) -> bool:
    ends = outlook.totals[0].first, outlook.totals[-1].last
    return ends == (outlook.dates[0], outlook.dates[-1])


def _span(total: SpanTotal) -> str:
    return total.first if total.first == total.last else f"{total.first} to {total.last}"


def quantile_heading(level: float) -> str:
    exceeding = (100 - 100 * Decimal(str(level))).normalize()
    return f"{quantile_name(level)}\n{exceeding:f}%\nchance of\nexceeding"


def _percent(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:z,.0f}"
