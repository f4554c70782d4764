"""Issued outlooks as one table, in the columns of a saved hindcast."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forebay_core.contract.issued import IssuedOutlook
from forebay_core.contract.results import quantile_name
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step
from forebay_core.records.periods import Periods, week_spans
from forebay_core.records.record import Record


def levels_among(issues: Iterable[IssuedOutlook]) -> list[float]:
    return sorted({level for issue in issues for level in issue.outlook.levels})


def outcomes_for(issue: IssuedOutlook, periods: Periods, record: Record | None) -> Any:
    """What came, in the issue's unit. NaN for a deleted site's, whose river may be another."""
    if record is not None and not issue.of_deleted_site:
        try:
            unit = issue.outlook.unit
            # Without a unit, a span was added up, whatever the site has since been given.
            settings = record.settings.model_copy(update={} if unit else {"unit": None})
            as_then = record if settings == record.settings else replace(record, settings=settings)
            return periods.outcomes(as_then) * periods.factors(settings.unit, unit)
        except InvalidInputError:
            pass  # The site's unit has become one of another quantity.
    return np.full(periods.firsts.size, np.nan)


def issued_rows(
    issue: IssuedOutlook, levels: Sequence[float], record: Record | None = None
) -> dict[str, Any]:
    """A row for each step, or one for a season's total. Levels that it lacks are NaN."""
    outlook, total = issue.outlook, issue.outlook.totals[0]
    dates, leads, mean, quantiles = outlook.dates, outlook.leads, outlook.mean, outlook.quantiles
    chance_zero: Any = outlook.chance_zero
    spans = week_spans(dates) if outlook.step is Step.WEEKLY else ("",) * len(dates)
    if issue.asked("season"):
        dates = spans = (f"{total.first}..{total.last}",)
        leads, mean, quantiles = leads[-1:], np.array([total.mean]), total.quantiles[:, None]
        chance_zero = total.chance_zero
    periods = Periods.of([span or date for span, date in zip(spans, dates, strict=True)])
    own = dict(zip(outlook.levels, quantiles, strict=True))
    return {
        "site": outlook.site,
        "origin": outlook.last_day or outlook.origin,
        "date": dates,
        "lead": leads,
        "mean": mean,
        **{quantile_name(level): own.get(level, np.nan) for level in levels},
        "outcome": outcomes_for(issue, periods, record),
        "unit": outlook.unit,
        "chance_zero": chance_zero,
        "model": outlook.model,
        "span": spans,
        "number": issue.number,
        "time": issue.time,
        "note": issue.note,
        "revision": outlook.revision,
        "model_version": outlook.model_version,
        "options": " ".join(issue.options),
        "of_deleted_site": issue.of_deleted_site,
    }


@dataclass(frozen=True)
class Headline:
    """An issue in one row, in its own unit: its season's total, or else its first step."""

    origin: str
    date: str
    """A month, a day, or a span such as "2026-04..2026-07"."""
    mean: float
    low: float
    """q0.1. Like `median` and `high`, it is NaN if the issue does not hold that quantile."""
    median: float
    high: float
    outcome: float

    @classmethod
    def of(cls, issue: IssuedOutlook, record: Record | None) -> "Headline":
        rows = issued_rows(issue, (0.1, 0.5, 0.9), record)
        figures = (np.ravel(rows[name])[0] for name in ("mean", "q0.1", "q0.5", "q0.9", "outcome"))
        return cls(rows["origin"], rows["span"][0] or rows["date"][0], *map(float, figures))
