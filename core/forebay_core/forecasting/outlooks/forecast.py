"""The coming months, or the next season with the part of it already observed."""

from collections.abc import Sequence
from dataclasses import dataclass

from forebay_core.contract.requests import ForecastRequest, OutlookRequest
from forebay_core.contract.results import Outlook
from forebay_core.forecasting.models.totals import Total
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.projection import Projection, project
from forebay_core.forecasting.outlooks.summary import summarise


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

    def projection(self) -> Projection:
        return project(self.site, self.months, self.request, self.annual)

    def outlook(self, projection: Projection) -> Outlook:
        return summarise(self.site, self.request, self.revision, projection, self.spans, self.notes)


def forecast(site: FittedSite, request: ForecastRequest, revision: int) -> Outlook:
    plan = plan_forecast(site, request, revision)
    return plan.outlook(plan.projection())


def plan_forecast(site: FittedSite, request: ForecastRequest, revision: int) -> Plan:
    """Which months a request asks of the site, cut at the request's origin."""
    site = site.as_asked(request)
    if request.season is None:
        months = range(site.origin + 1, site.origin + 1 + request.months)
    else:
        months = request.season.next_after(site.origin)
    return Plan(site, request, revision, [months])
