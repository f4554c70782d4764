"""A model's answers: the months and totals of an outlook, and its filter's track record."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from forebay.drawing import marks, style
from forebay.drawing.fan import draw_line, draw_observed, draw_usual_range, with_gaps
from forebay.drawing.months import month_axis, month_positions
from forebay.drawing.sheet import Picture
from forebay.drawing.subjects import days
from forebay.labels import site_label
from forebay_core.arrays import Floats, plain, quantiles_of_known
from forebay_core.contract.results import Inspection, ModelAnswer, Outlook, SpanTotal
from forebay_core.records import calendar
from forebay_core.records.calendar import (
    PERIOD_NAMES,
    Step,
    format_dates,
    parse_month,
    parse_origin,
)
from forebay_core.records.record import Record
from forebay_core.records.seasons import SeasonTable
from forebay_core.records.units import is_a_rate

_RECENT_MONTHS = 18
_RECENT_YEARS = 20
_USUAL_LEVELS = np.array([0.1, 0.9])
_HOLDS_95_PERCENT = 1.96


def of_outlook(
    outlook: Outlook, past: Record | None = None, subject: str = "outlook", by_total: bool = False
) -> Picture:
    """The days, or the months and their total (first, if `by_total`), drawn on from `past`."""
    if past is not None:
        past = past.until(parse_origin(outlook.last_day or outlook.origin))
    site, remarks = site_label(outlook.site, outlook.name), [provenance(outlook)]
    remarks += _threshold_remarks(outlook, by_total)
    if outlook.step is not Step.MONTHLY:
        return Picture(site, subject, [partial(days.chart, outlook, past)], remarks)
    months = partial(_months, outlook, past, not by_total)
    totals = partial(_totals, outlook, past, by_total)
    if all(np.isnan(total.mean) for total in outlook.totals):
        return Picture(site, subject, [months], [*remarks, "Some months are unknown."])
    if by_total:
        return Picture(site, subject, [totals, months], remarks, (1, 1))
    return Picture(site, subject, [months, totals], remarks, (5, 1 if past is None else 2))


def provenance(answer: ModelAnswer) -> str:
    last_day = answer.last_day if isinstance(answer, Outlook) else None
    return f"From the record through {last_day or answer.origin}, model {answer.model}."


def _threshold_remarks(outlook: Outlook, by_total: bool) -> list[str]:
    total, *others = outlook.totals
    subject = "the season" if by_total else f"any {PERIOD_NAMES[outlook.step]} of the outlook"
    sides = {
        "over": (outlook.above, total.chance_above if by_total else total.chance_ever_above),
        "at or under": (outlook.below, total.chance_below if by_total else total.chance_ever_below),
    }
    return [
        f"The chance that {subject} is {side} {plain(flow)}: {chance:.0%}."
        for side, (flow, chance) in sides.items()
        if flow is not None and chance is not None and not np.isnan(chance) and not others
    ]


def _months(outlook: Outlook, past: Record | None, with_thresholds: bool, axes: Axes) -> None:
    at = month_positions(outlook.dates)
    first = at[0] if past is None else min(at[0], parse_month(outlook.origin) + 1 - _RECENT_MONTHS)
    shown = np.arange(max(first, 12), at[-1] + 1)
    dates, columns = format_dates(shown, Step.MONTHLY), at - shown[0]

    def on_axis(values: Floats) -> Floats:
        spread = np.full((len(values), shown.size), np.nan)
        spread[:, columns] = values
        return spread

    if past is None:
        is_certain = np.isclose(outlook.quantiles, outlook.mean, rtol=1e-12, atol=0).all(axis=0)
        known = np.where(is_certain & (outlook.leads <= 0), outlook.mean, np.nan)
        (observed,) = on_axis(known[None])
    else:
        observed = past.flows(range(shown[0], shown[-1] + 1))
        _draw_past_years(axes, past, dates)
    if not np.isnan(observed).all():
        draw_observed(axes, dates, observed)

    is_open = np.isnan(observed) & np.isin(shown, at)
    beside_open = np.pad(is_open, 1)[:-2] | np.pad(is_open, 1)[2:]

    def from_the_record(values: Floats) -> Floats:
        """The months that are not known, joined to the observed ones beside them."""
        return np.where(is_open, on_axis(values), np.where(beside_open, observed, np.nan))

    quantiles, (mean,) = from_the_record(outlook.quantiles), from_the_record(outlook.mean[None])
    marks.draw_forecast(axes, shown, outlook.levels, quantiles, mean)
    marks.draw_members(axes, shown, from_the_record(outlook.members))
    if with_thresholds:
        marks.draw_thresholds(axes, outlook)
    month_axis(axes)
    marks.flow_axis(axes, outlook.unit, "Monthly flow")
    axes.set_title("Month by month")


def _draw_past_years(axes: Axes, past: Record, dates: tuple[str, ...]) -> None:
    if not past.months.periods.size:
        return
    by_month = SeasonTable.of(past, Step.MONTHLY).values.T
    usual = quantiles_of_known(by_month, _USUAL_LEVELS)
    usual[np.sum(~np.isnan(by_month), axis=1) < marks.FEWEST_USUAL_YEARS] = np.nan
    at = month_positions(dates)
    draw_usual_range(axes, dates, *usual[calendar.calendar_month(at)].T)


def _totals(outlook: Outlook, past: Record | None, with_thresholds: bool, axes: Axes) -> None:
    first = outlook.totals[0]
    start, end = parse_month(first.first), parse_month(first.last)
    years = [int(total.last[:4]) for total in outlook.totals]
    if past is not None:
        back = np.arange(-_RECENT_YEARS, 0)
        values = past.span_values(np.maximum(start + 12 * back, 0), end - start + 1)
        if not np.isnan(values).all():
            draw_line(axes, years[0] + back, values, "Observed", style.OBSERVED, lw=1, marker=".")
    width = 0.7 if past is None or len(years) > 1 else 1.2
    for year, total in zip(years, outlook.totals, strict=True):
        _draw_total(axes, year, width, total)
    if with_thresholds:
        marks.draw_thresholds(axes, outlook)
    is_rate = is_a_rate(outlook.unit or outlook.terms_unit)
    names = dict.fromkeys(calendar.month_name(month)[:3] for month in (start, end))
    span = "–".join(names) if end - start < 12 else f"{end - start + 1}-month"
    in_one_year = calendar.year_of(start) == calendar.year_of(end)
    marks.count_axis(axes, "Year" if in_one_year else "Year in which it ends")
    marks.flow_axis(axes, outlook.unit, f"{span} {'mean' if is_rate else 'total'}")
    axes.set_title("All together")


def _draw_total(axes: Axes, year: int, width: float, total: SpanTotal) -> None:
    sides = year + width * np.array([-0.5, 0.5])
    quantiles = np.repeat(total.quantiles[:, None], 2, axis=1)
    marks.draw_forecast(axes, sides, total.levels, quantiles, np.full(2, total.mean))
    middle = total.quantile(0.5) if 0.5 in total.levels else total.mean
    axes.plot(year, middle, "D", color=style.MEDIAN, zorder=3)


def of_inspection(answer: Inspection) -> Picture:
    """As in Şen 1983, figs 3-4."""
    if answer.years.size:
        charts = [partial(_trace, answer), partial(_innovations, answer)]
    else:
        charts = [partial(marks.say, words="No year has both a forecast and an annual value.")]
    site = site_label(answer.site, answer.name)
    return Picture(site, "the filter", charts, [provenance(answer)], (1,))


def _trace(answer: Inspection, axes: Axes) -> None:
    traces = {"Before the annual value": answer.prior_trace, "After it": answer.posterior_trace}
    for index, (label, trace) in enumerate(traces.items()):
        if not np.isnan(trace).all():
            marks.draw_series(axes, *with_gaps(answer.years, trace), label, index)
    marks.count_axis(axes, "Year")
    marks.log_flow_axis(axes, answer.unit)
    unit = f"({style.unit_text(answer.unit)})²" if answer.unit else "flow², unit not given"
    axes.set(title="Trace of P: the sum of the months' variances", ylabel=f"Trace of P, {unit}")


def _innovations(answer: Inspection, axes: Axes) -> None:
    limit = _HOLDS_95_PERCENT
    axes.axhspan(-limit, limit, color=style.USUAL, label="Should hold 95%", zorder=0.4)
    marks.draw_zero(axes)
    line = with_gaps(answer.years, answer.standardised_innovations)
    draw_line(axes, *line, "Innovation", style.OBSERVED, lw=0.8, marker=".", markevery=1)
    marks.count_axis(axes, "Year")
    axes.set(title="Each annual value less its forecast", ylabel="Standard deviations")
