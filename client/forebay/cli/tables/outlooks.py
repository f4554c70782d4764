"""An outlook as tables for people."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal

from forebay.cli.tables.layout import Column, Table
from forebay.cli.tables.normals import key_to_amounts, normal_columns
from forebay.labels import site_label
from forebay.rounding import UNKNOWN, chance_in_percent, factor_for, rounding
from forebay_core.arrays import Floats
from forebay_core.contract.results import ModelAnswer, Outlook, SpanTotal, quantile_name
from forebay_core.records.calendar import PERIOD_NAMES, Step
from forebay_core.records.units import is_a_rate

TablesOf = Callable[[Outlook, frozenset[str], bool], Iterator[Table]]
"""From an outlook, its observed dates, and whether its flows are rates."""

SHORT_QUANTILES = "Under each quantile's name is the chance of exceeding it."
_LEAST_DRY_CHANCE_SHOWN = 0.01


def all_rates(outlooks: Iterable[Outlook]) -> bool:
    return all(is_a_rate(one.unit) for one in outlooks)


def title_of(answer: ModelAnswer, subject: str, factor: str = "") -> str:
    """`factor` is a word such as "thousand", where the table's flows are divided by that."""
    days, unit = "", f"{factor} {answer.unit or ('units' if factor else 'no unit')}".strip()
    if isinstance(answer, Outlook) and _unfinished_month(answer):
        days = f" and days through {answer.last_day}"
    return (
        f"{site_label(answer.site, answer.name)}: {subject} ({unit})\n"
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
    names = Column(_date_heading(outlook), [*dates, "Mean" if is_rate else "Total"], is_text=True)
    not_whole = "in part" if outlook.step is Step.WEEKLY else "gap"
    leads = [
        "observed" if date in observed else str(lead) if lead > 0 else not_whole
        for date, lead in zip(dates, outlook.leads[rows], strict=True)
    ]

    def cells(steps: Floats, whole: float | None, show: Callable[[float], str]) -> list[str]:
        return [*map(show, steps[rows].tolist()), "" if whole is None else show(whole)]

    def table(factor: float, word: str, digits: int) -> Table:
        scaled = rounding(outlook.mean[rows] / factor, digits)

        def show(value: float) -> str:
            return scaled(value / factor)

        normals = normal_columns(outlook, total, rows, factor)
        columns = [
            names,
            Column("lead", [*leads, ""]),
            Column("mean", cells(outlook.mean, total.mean, show)),
            *(
                quantile_column(level, cells(outlook.quantile(level), total.quantile(level), show))
                for level in outlook.levels
            ),
            *normals,
        ]
        caption = [*_about_the_total(outlook, total, dates, observed, is_rate, show)]
        caption += key_to_amounts(normals)
        if (outlook.chance_zero[rows] >= _LEAST_DRY_CHANCE_SHOWN).any():
            dry = cells(outlook.chance_zero, total.chance_zero, chance_in_percent)
            columns.append(Column("%\nchance\nof no\nflow", dry, short_heading="%\ndry"))
        key = SHORT_QUANTILES
        for side, limit, steps, whole, ever in _thresholds(outlook, total):
            if limit is not None and ever is not None:
                passing, short = f"{side}\n{limit:z,.12g}", side.split()[-1]
                chances = cells(steps, whole, chance_in_percent)
                columns.append(
                    Column(f"%\nchance\n{passing}", chances, short_heading=f"%\n{short}")
                )
                caption.append(_chance_of_ever(outlook, passing, ever))
                key += f' "% {short}" is the chance of being {_in_unit(outlook, passing)}.'
        title = title_of(outlook, subject, word)
        return Table(title, columns, "\n".join(caption), True, short_key=key).squeezed()

    # To fit the terminal, flows go into thousands or more, and then lose a decimal.
    factor, word = factor_for([total.mean, *total.quantiles])
    tries = (table(*way) for way in ((1.0, "", 3), (factor, word, 3), (factor, word, 2)))
    yield next((one for one in tries if one.fits), None) or table(factor, word, 3)

    if outlook.members.size and _totals_reach_both_ends(outlook):
        traces = zip(outlook.members, total.members.tolist(), strict=True)
        members = [
            Column(f"member\n{n}", cells(*trace, flow)) for n, trace in enumerate(traces, start=1)
        ]
        yield Table(columns=[names, *members], ends_with_total=True)


def _thresholds(
    outlook: Outlook, total: SpanTotal
) -> Iterator[tuple[str, float | None, Floats, float | None, float | None]]:
    """Each side, its limit, and the chances of passing it: by step, in total and in any step."""
    yield "over", outlook.above, outlook.chance_above, total.chance_above, total.chance_ever_above
    below = outlook.below, outlook.chance_below, total.chance_below, total.chance_ever_below
    yield "at or\nunder", *below


def _in_unit(outlook: Outlook, words: str) -> str:
    return " ".join([*words.split(), *filter(None, [outlook.unit])])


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
        f"{_in_unit(outlook, passing)} is "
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


def quantile_column(level: float, cells: Sequence[str], of: str = "") -> Column:
    """`of` is a first line for the heading. A table of these takes `SHORT_QUANTILES` as its key."""
    exceeding = (100 - 100 * Decimal(str(level))).normalize()
    short = f"{of}\n{quantile_name(level)}\n{exceeding:f}%".lstrip()
    return Column(f"{short}\nchance of\nexceeding", cells, short_heading=short)
