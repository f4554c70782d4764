"""All that is known of one site: its flows, its predictors, and the months and years that follow.

A month given outright outranks one derived from days, and days outrank weeks.
An annual value counts only where its year lacks months. A month in which the record ends before
its last day is unfinished, whatever share of it is there.
"""

import operator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from forebay_core.arrays import Floats, Ints, plain
from forebay_core.drawable import Drawable
from forebay_core.errors import InvalidInputError
from forebay_core.records import calendar
from forebay_core.records.calendar import Step
from forebay_core.records.coarsening import from_days, spread_over_days
from forebay_core.records.predictors import Predictor
from forebay_core.records.series import Series, dense, empty_series, series_until, trusted_series
from forebay_core.records.settings import Nameplate, SiteSettings
from forebay_core.records.units import convert, parse_unit, span_weights

_DISAGREEMENT = 0.01
"""Published values are rounded, so two that differ by a smaller share than this agree."""


@dataclass(frozen=True)
class Record(Drawable):
    site: str
    settings: SiteSettings = field(default_factory=SiteSettings)
    daily: Series = field(default_factory=lambda: empty_series(Step.DAILY))
    monthly: Series = field(default_factory=lambda: empty_series(Step.MONTHLY))
    annual: Series = field(default_factory=lambda: empty_series(Step.ANNUAL))
    weekly: Series = field(default_factory=lambda: empty_series(Step.WEEKLY))
    revision: int = field(default=0, compare=False)
    """The site's when this was read from a store, and otherwise 0."""
    nameplate: Nameplate = field(default_factory=Nameplate)
    predictors: tuple[Predictor, ...] = ()
    """In order of station and variable."""

    def given(self, step: Step) -> Series:
        """The values that were observed at this step, with nothing derived."""
        series: Series = getattr(self, step.value)
        return series

    def with_series(self, series: Series) -> "Record":
        """This record with `series` in place of all its values of that step."""
        layer: dict[str, Any] = {series.step.value: series}
        return replace(self, **layer)

    def revised(self, news: Series) -> "Record":
        return self.with_series(self.given(news.step).revised(news))

    def until(self, day: int) -> "Record":
        """What was known when `day` ended. Every look back cuts a record here, and only here."""
        year_start = self.settings.year_start
        flows: dict[str, Any] = {
            step.value: series_until(self.given(step), day, year_start) for step in Step
        }
        predictors = tuple(predictor.until(day) for predictor in self.predictors)
        before = (*map(self.given, Step), *self.predictors)
        if all(map(operator.is_, (*flows.values(), *predictors), before)):
            return self  # What has been worked out from it then still holds.
        return replace(self, **flows, predictors=predictors)

    def through(self, month: int) -> "Record":
        """What was known when `month` ended."""
        return self.until(calendar.last_day_of(month))

    def in_unit(self, unit: str) -> "Record":
        """The record in another unit. Rates and amounts convert through the calendar."""
        require_unit(self, "conversion")
        source, target = parse_unit(str(self.settings.unit)), parse_unit(unit)
        converted = replace(self, settings=self.settings.model_copy(update={"unit": target.name}))
        for series in map(self.given, Step):
            days = calendar.days_covered(series.periods, series.step, self.settings.year_start)
            flows = convert(series.flows, days, source, target)
            converted = converted.with_series(
                Series.model_validate(dict(series) | {"flows": flows})
            )
        return converted

    @property
    def known_unit(self) -> str | None:
        """The unit to put on an answer. A weighted sum may be reckoned in another."""
        return self.settings.unit

    @property
    def own_step(self) -> Step:
        """The finest step at which anything was observed."""
        return next((step for step in Step if self.given(step).periods.size), Step.MONTHLY)

    def at(self, step: Step) -> Series:
        """The record at a step, with the values that finer ones imply."""
        if step is Step.DAILY:
            return self.daily
        if step is Step.WEEKLY:
            return from_days(self.daily, step, self.settings)[0].revised(self.weekly)
        return self.months if step is Step.MONTHLY else self.annual.revised(self._years_from_months)

    @cached_property
    def months(self) -> Series:
        """Every month that is known, outright or from its days or weeks."""
        if not self.daily.periods.size and not self.weekly.periods.size:
            return self.monthly
        return self._months_from_days[0].revised(self.monthly)

    @cached_property
    def span(self) -> range:
        """From the first to the last month that a monthly or an annual value covers."""
        years, months = self.annual.periods, self.months.periods
        ends = [int(months[0]), int(months[-1])] if months.size else []
        if years.size:
            ends.append(calendar.first_month_of(int(years[0]), self.settings.year_start))
            ends.append(calendar.first_month_of(int(years[-1]), self.settings.year_start) + 11)
        return range(min(ends), max(ends) + 1) if ends else range(0)

    def flows(self, months: range) -> Floats:
        """A flow for each of the months, NaN where it is missing."""
        return dense(self.months, months)

    def weights(self, months: Ints) -> Floats:
        """The weights that turn the consecutive months along the last axis into their value."""
        weights = span_weights(months, self.settings.is_rate)
        if months.shape[-1] == len(self.settings.year_weights) == 12:
            is_a_year = calendar.calendar_month(months[..., :1]) == self.settings.year_start - 1
            return np.where(is_a_year, self.settings.year_weights, weights)
        return weights

    def span_values(self, firsts: Ints, length: int) -> Floats:
        """The value of `length` months from each first month; NaN unless all are known."""
        if not firsts.size:
            return np.empty(0)
        months = firsts[:, None] + np.arange(length)
        covered = range(int(months.min()), int(months.max()) + 1)
        flows = self.flows(covered)[months - covered.start]
        values: Floats = (flows * self.weights(months)).sum(axis=1)
        return values

    @cached_property
    def allows_negative(self) -> bool:
        flows = self.months.flows
        return bool(
            self.settings.allows_negative(np.array(np.sum(flows < 0)), np.array(flows.size))
        )

    def notes(self, step: Step) -> list[str]:
        """What a reader of the record at this step should know of how it was derived."""
        if step is Step.DAILY:
            return []
        notes = []
        if self.daily.periods.size or self.weekly.periods.size:
            is_weekly = step is Step.WEEKLY
            derived, partial = (
                from_days(self.daily, step, self.settings) if is_weekly else self._months_from_days
            )
            notes += _disagreements(self.given(derived.step), derived, "its days")
            if short := np.isin(partial, self.given(derived.step).periods, invert=True).sum():
                notes.append(
                    f"{short} {'week' if is_weekly else 'month'}(s) have under "
                    f"{self.settings.min_day_share:.0%} of their days, and count as missing."
                )
        if self.annual.periods.size:
            notes += _disagreements(self._years_from_months, self.annual, "its annual value")
            notes += self._exceeded_years()
        if self.settings.unit is None and list(Step).index(step) > list(Step).index(self.own_step):
            notes.append("The site has no unit, so its flows were added up as amounts.")
        return notes

    def _exceeded_years(self) -> list[str]:
        """A note if some months of a year already pass the annual value that it is known by."""
        firsts = calendar.first_month_of(self.annual.periods, self.settings.year_start)
        months = firsts[:, None] + np.arange(12)
        flows = self.flows(self.span)[months - self.span.start]
        reached = np.nansum(flows * self.weights(months), axis=1)
        exceeded = np.isnan(flows).any(axis=1) & (reached > (1 + _DISAGREEMENT) * self.annual.flows)
        if self.allows_negative or not exceeded.any():
            return []
        row, *others = np.flatnonzero(exceeded)
        more = f" {len(others)} more disagree likewise." if others else ""
        return [
            f"The annual value of {self.annual.periods[row]} is {plain(self.annual.flows[row])}, "
            f"though its observed months already contribute {plain(reached[row])}. Check it and "
            f"its unit.{more}"
        ]

    @cached_property
    def _months_from_days(self) -> tuple[Series, Ints]:
        days = self.daily
        if self.weekly.periods.size:
            days = spread_over_days(self.weekly, self.settings.is_rate).revised(days)
        months, partial = from_days(days, Step.MONTHLY, self.settings)
        if (unfinished := self._unfinished) is None:
            return months, partial
        return months.between(0, unfinished - 1), partial[partial != unfinished]

    @cached_property
    def _unfinished(self) -> int | None:
        """The month in which the record ends, if it ends on any day but that month's last."""
        if not self.daily.periods.size:
            return None
        last = int(self.daily.periods[-1])
        month = calendar.last_ended(last, Step.MONTHLY) + 1
        for series in (self.weekly, self.monthly, self.annual):
            ends = calendar.first_days(
                series.periods[-1:] + 1, series.step, self.settings.year_start
            )
            if (ends - 1 > last).any():
                return None
        return month if last > calendar.last_day_of(month - 1) else None

    @cached_property
    def _years_from_months(self) -> Series:
        years = np.unique(calendar.year_of(self.months.periods, self.settings.year_start))
        values = self.span_values(calendar.first_month_of(years, self.settings.year_start), 12)
        complete = ~np.isnan(values)
        return trusted_series(Step.ANNUAL, years[complete], values[complete])


def lone_annual_values(record: Record, months: range) -> Floats:
    """For each month that ends a year lacking months, that year's annual value; else NaN."""
    values = np.full(len(months), np.nan)
    if record.annual.periods.size:
        ends = calendar.first_month_of(record.annual.periods, record.settings.year_start) + 11
        first, stop = np.searchsorted(record.months.periods, [ends - 11, ends + 1])
        counts = (stop - first < 12) & (ends >= months.start) & (ends < months.stop)
        values[ends[counts] - months.start] = record.annual.flows[counts]
    return values


def last_known_day(record: Record) -> int:
    """The last day that any flow or predictor covers."""
    ends = [one.last_day for one in record.predictors if one.last_day is not None]
    return max(
        calendar.last_day_of(record.span.stop - 1),
        *record.daily.periods[-1:].tolist(),
        *ends,
        -(2**31),
    )


def contributions(record: Record, months: range) -> Floats:
    """Each month's flow; for an unfinished one, what its days so far add to it; else zero."""
    flows = np.nan_to_num(record.flows(months))
    if (month := record._unfinished) is not None and month in months:
        days = range(calendar.last_day_of(month - 1) + 1, calendar.last_day_of(month) + 1)
        so_far = np.nansum(dense(record.daily, days))
        flows[month - months.start] = so_far / len(days) if record.settings.is_rate else so_far
    return flows


def require_unit(record: Record, purpose: str) -> None:
    if record.settings.unit is None:
        raise InvalidInputError(
            f'Site "{record.site}" has no unit, and {purpose} needs to know whether its flows '
            "add up (an amount) or average (a rate). Give it one, as in --unit m3/s."
        )


def first_month_touched(step: Step, periods: Ints, year_start: int) -> int:
    """The earliest month whose reading by a model can change when these periods do."""
    first = periods.min()
    if step in (Step.DAILY, Step.WEEKLY):
        return int(calendar.month_of_day(calendar.first_days(np.array(first), step)))
    if step is Step.ANNUAL:
        return calendar.first_month_of(int(first), year_start) + 11
    return int(first)


def _disagreements(used: Series, outranked: Series, source: str) -> list[str]:
    periods, here, there = np.intersect1d(used.periods, outranked.periods, return_indices=True)
    kept, other = used.flows[here], outranked.flows[there]
    differ = np.flatnonzero(~np.isclose(kept, other, rtol=_DISAGREEMENT, atol=0))
    if not differ.size:
        return []
    row = differ[0]
    more = f" {differ.size - 1} more disagree likewise." if differ.size > 1 else ""
    return [
        f"{calendar.format_dates(periods[[row]], used.step)[0]} is taken as {plain(kept[row])}, "
        f"though {source} would make it {plain(other[row])}.{more}"
    ]
