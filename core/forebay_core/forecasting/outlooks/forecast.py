"""The coming months or days, or the next season with the part of it already observed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract.requests import ForecastRequest, OutlookRequest
from forebay_core.contract.results import Outlook
from forebay_core.forecasting.models.totals import Total
from forebay_core.forecasting.outlooks.days import DayPlan
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.projection import Projection, project
from forebay_core.forecasting.outlooks.summary import summarise
from forebay_core.records.calendar import days_in
from forebay_core.records.record import Record


@dataclass(frozen=True)
class Plan:
    """What a forecast or a disaggregation asks of one site, before any month is drawn."""

    site: FittedSite
    request: OutlookRequest
    revision: int
    spans: Sequence[range]
    """Consecutive runs of months, each of which gets a total."""
    annual: Sequence[Total] = ()
    notes: Sequence[str] = ()

    @property
    def months(self) -> range:
        return range(self.spans[0].start, self.spans[-1].stop)

    @cached_property
    def record(self) -> Record:
        """The record that the answer stands beside: its normals, and its observed months."""
        return self.request.in_asked_unit(self.site.record)

    def projection(
        self, months: range | None = None, draw: Callable[[range], Floats] | None = None
    ) -> Projection:
        """The plan's months, or others. `draw` gives the members' shocks, as for `project`."""
        months = self.months if months is None else months
        own, asked = self.site.record.settings.unit, self.record.settings.unit
        made = project(self.site, months, self.request, self.annual, draw)
        if own == asked:
            return made
        return made.converted(days_in(np.array(months)), str(own), str(asked))

    def answer(self) -> Outlook:
        return self.outlook(self.projection())

    def outlook(self, projection: Projection) -> Outlook:
        return summarise(
            self.site, self.record, self.request, self.revision, projection, self.spans, self.notes
        )


AnyPlan = Plan | DayPlan


def forecast(site: FittedSite, request: ForecastRequest, revision: int) -> Outlook:
    return plan_forecast(site, request, revision).answer()


def plan_forecast(site: FittedSite, request: ForecastRequest, revision: int) -> AnyPlan:
    """Which months or days a request asks of the site, cut at the request's origin."""
    site = site.as_asked(request)
    if request.days or request.weeks:
        return DayPlan.of(site, request, revision)
    if request.season is None:
        months = range(site.origin + 1, site.origin + 1 + request.months)
    else:
        months = request.season.next_after(site.origin)
    return Plan(site, request, revision, [months])
