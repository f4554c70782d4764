"""The days or the weeks after the last day seen. They are the days of the monthly outlook."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract import limits
from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.results import Outlook
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.models.interface import ForecastsDays
from forebay_core.forecasting.outlooks.coming_days import ComingDays
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.normal import Normal, NormalYears
from forebay_core.forecasting.outlooks.projection import Projection, project, shocks_for
from forebay_core.forecasting.outlooks.summary import (
    caveats,
    figures_of,
    normal_years,
    predictor_figures,
    total_of,
)
from forebay_core.records.calendar import DAYS_A_WEEK, Step, format_dates, format_day, format_month
from forebay_core.records.record import Record
from forebay_core.records.series import dense
from forebay_core.records.units import convert, parse_unit


@dataclass(frozen=True)
class DayPlan:
    """What a forecast of days or weeks asks of one site. The counterpart of `Plan`."""

    site: FittedSite
    request: ForecastRequest
    revision: int
    coming: ComingDays

    @classmethod
    def of(cls, site: FittedSite, request: ForecastRequest, revision: int) -> "DayPlan":
        """`site` is already cut at the request's origin."""
        if (coming := ComingDays.of(site)) is None:
            raise why_no_days(site)
        if request.members * len(coming.days.wanted) > limits.MEMBER_MONTHS:
            raise InvalidInputError(
                f"{request.members:,} members of these days pass the limit of "
                f"{limits.MEMBER_MONTHS:,} values a call. Ask for fewer, with several seeds."
            )
        return cls(site, request, revision, coming)

    @property
    def last_day(self) -> int:
        return self.coming.days.last

    @cached_property
    def record(self) -> Record:
        return self.request.in_asked_unit(self.site.record)

    def traces(self, days: range, draw: Callable[[range], Floats] | None = None) -> Floats:
        """[member, day] in the unit asked for: the reference ensemble, and then the members."""
        coming = self.coming
        if self.request.given:
            held = project(self.site, coming.months, self.request, draw=draw, coming=coming)
            paths = coming.meeting(coming.paths[coming.picked(held.shocks)], held.traces)
            picked = np.arange(len(paths))
        else:
            paths, picked = (
                coming.paths,
                coming.picked(shocks_for(coming.months, self.request, draw)),
            )
        # In a joint outlook, a site that is ahead of the others starts with days that it has seen.
        start = coming.days.wanted.start
        before = coming.days.filled(range(days.start, min(start, days.stop)))
        paths = paths[:, max(days.start - start, 0) : max(days.stop - start, 0)]
        paths = np.hstack([np.broadcast_to(before, (len(paths), before.size)), paths])
        own, asked = self.site.record.settings.unit, self.record.settings.unit
        if own != asked:
            paths = convert(paths, np.array(1), parse_unit(str(own)), parse_unit(str(asked)))
        traces: Floats = paths[picked]
        return traces

    def answer(self) -> Outlook:
        days = days_asked(self.last_day, self.request)
        return self.outlook(days, self.traces(days))

    def outlook(self, days: range, traces: Floats, notes: Sequence[str] = ()) -> Outlook:
        site, asked = self.site, self.request
        years = normal_years(site, asked)
        projection = by_step(days, traces, self.record, asked)
        return Outlook(
            site=self.record.site,
            revision=self.revision,
            model=self.record.settings.model,
            model_version=site.model.version,
            unit=self.record.settings.unit,
            origin=format_day(self.last_day),
            last_day=format_day(self.last_day),
            notes=(*notes, *years.notes, *caveats(site, asked, projection)),
            **predictor_figures(site),
            **day_figures(projection, self.last_day, self.record, asked, years),
        )


def days_asked(last_day: int, request: ForecastRequest) -> range:
    return range(last_day + 1, last_day + 1 + (request.days or DAYS_A_WEEK * (request.weeks or 0)))


def in_steps(flows: Floats, length: int, is_rate: bool) -> Floats:
    """Days [..., day] as values of `length` days each."""
    if length == 1:
        return flows
    sums: Floats = np.add.reduceat(flows, np.arange(0, flows.shape[-1], length), axis=-1)
    return sums / length if is_rate else sums


def by_step(days: range, traces: Floats, record: Record, request: ForecastRequest) -> Projection:
    """Daily traces as the days or weeks that were asked for. A week is named by its first day."""
    length, is_rate = DAYS_A_WEEK if request.weeks else 1, record.settings.is_rate
    observed = in_steps(dense(record.daily, days), length, is_rate)
    traces = in_steps(traces, length, is_rate)
    return Projection.of_traces(days[::length], observed, traces, request.quantiles)


def day_figures(
    projection: Projection,
    last_day: int,
    record: Record,
    request: ForecastRequest,
    years: NormalYears | None,
) -> dict[str, Any]:
    """The dates and numbers of an `Outlook` of days or weeks, as keywords for it."""
    firsts, is_rate = projection.periods, record.settings.is_rate
    days = range(firsts.start, firsts[-1] + firsts.step)
    past = years.day_values(days) if years else np.full((1, len(days)), np.nan)
    weights = np.full(len(firsts), 1 / len(firsts) if is_rate else 1.0)
    whole = Normal.of(in_steps(past, len(days), is_rate)[:, 0])
    ends = format_day(days[0]), format_day(days[-1])
    so_far = np.nansum(dense(record.daily, days)) / (len(days) if is_rate else 1)
    return {
        "step": Step.WEEKLY if request.weeks else Step.DAILY,
        "dates": format_dates(np.array(firsts), Step.DAILY),
        "leads": (np.array(firsts) - last_day - 1) // firsts.step + 1,
        "totals": (total_of(projection, ends, slice(None), weights, so_far, whole, request),),
        **figures_of(projection, Normal.of(in_steps(past, firsts.step, is_rate)), request),
    }


def why_no_days(site: FittedSite) -> InvalidInputError:
    record, daily = site.record, site.record.daily.periods
    if not isinstance(site.model, ForecastsDays):
        return InvalidInputError(
            f"The model {record.settings.model} forecasts months only. Use the default model."
        )
    if not daily.size:
        return RecordTooShortError(
            f'Site "{record.site}" has no daily values, so its days cannot be forecast. Add its '
            "days, or ask for months."
        )
    if site.last_day is None:
        return RecordTooShortError(
            f'The days of site "{record.site}" end on {format_day(daily[-1])}, and its months go '
            f"on to {format_month(site.origin)}. Add its latest days, or ask for months."
        )
    return RecordTooShortError(
        f'Site "{record.site}" has {daily.size:,} daily value(s), and a forecast of days needs '
        "about a year of them with few gaps. Add more, or ask for months."
    )
