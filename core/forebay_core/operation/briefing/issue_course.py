"""How the forecast of one span of months moved from issue to issue."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forebay_core.contract.issued import IssuedOutlook
from forebay_core.contract.results import Outlook
from forebay_core.contract.spans import Season
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step, format_month, parse_month
from forebay_core.records.periods import Periods
from forebay_core.records.record import Record
from forebay_core.records.units import is_a_rate, span_weights


@dataclass(frozen=True)
class Measure:
    """One figure of an outlook, which can be followed through issues of any unit and horizon."""

    months: range
    is_median: bool
    """Otherwise the mean, which follows from the months' own where the span has no total."""
    unit: str | None

    @cached_property
    def periods(self) -> Periods:
        return Periods.of([f"{format_month(self.months[0])}..{format_month(self.months[-1])}"])

    def of(self, outlook: Outlook) -> float:
        if self.is_median:
            return self.quantile(outlook, 0.5)
        start = self.months.start - _months_of(outlook).start
        means = outlook.mean[start : start + len(self.months)]
        mean = float(means @ span_weights(np.array(self.months), is_a_rate(outlook.unit)))
        return self.converted(mean, outlook.unit)

    def quantile(self, outlook: Outlook, level: float) -> float:
        """NaN unless the outlook's total is of this span, and has that quantile."""
        if _months_of(outlook) != self.months or level not in outlook.levels:
            return np.nan
        return self.converted(outlook.totals[0].quantile(level), outlook.unit)

    def converted(self, value: float, unit: str | None) -> float:
        """NaN for a unit of another quantity."""
        if unit == self.unit:
            return float(value)
        try:
            return float(value * self.periods.factors(unit, self.unit)[0])
        except InvalidInputError:
            return np.nan


@dataclass(frozen=True)
class Course:
    measure: Measure
    issues: tuple[IssuedOutlook, ...]
    """Those that forecast the span, in order of origin."""
    outcome: float
    """NaN until the whole span is observed."""

    @classmethod
    def of(
        cls, issues: Sequence[IssuedOutlook], record: Record, usual: Season, unit: str | None
    ) -> "Course | None":
        """Of the season that is being issued, or else of `usual`. None without monthly issues."""
        monthly = [one for one in issues if one.outlook.step is Step.MONTHLY]
        if not monthly:
            return None
        # One issued from an earlier origin takes its place there, and hides no later season.
        monthly.sort(key=lambda one: min(parse_month(one.outlook.origin), record.span[-1]))
        months = _span_to_follow(monthly, usual)
        chosen = [one for one in monthly if _months_of(one.outlook) == months]
        if not any(one.asked("season") for one in chosen):
            ends = {months[0], months[-1]}
            chosen = [one for one in monthly if ends.issubset(_months_of(one.outlook))]
        outlooks = (one.outlook for one in chosen)
        is_median = all(0.5 in one.levels and _months_of(one) == months for one in outlooks)
        measure = Measure(months, is_median, unit)
        chosen = [one for one in chosen if not np.isnan(measure.of(one.outlook))]
        outcome = measure.converted(measure.periods.outcomes(record)[0], record.settings.unit)
        return cls(measure, tuple(chosen), outcome) if chosen else None


def _span_to_follow(issues: Sequence[IssuedOutlook], usual: Season) -> range:
    """The last season issued, unless the issues have since left it behind."""
    latest = _months_of(issues[-1].outlook)
    origin = parse_month(issues[-1].outlook.origin)
    seasons = [_months_of(one.outlook) for one in issues if one.asked("season")]
    wanted = usual.next_after(origin)
    if wanted in seasons:
        return wanted
    if seasons and seasons[-1].stop > origin:
        return seasons[-1]
    return range(max(wanted.start, latest.start), min(wanted.stop, latest.stop)) or latest


def _months_of(outlook: Outlook) -> range:
    return range(parse_month(outlook.dates[0]), parse_month(outlook.dates[-1]) + 1)
