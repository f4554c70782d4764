"""The coming months, or the next season with the part of it already observed."""

from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.results import Outlook
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.plan import Plan


def forecast(site: FittedSite, request: ForecastRequest, revision: int) -> Outlook:
    plan = plan_forecast(site, request, revision)
    return plan.outlook(plan.projection())


def plan_forecast(site: FittedSite, request: ForecastRequest, revision: int) -> Plan:
    site = site.as_asked(request)
    if request.season is None:
        months = range(site.origin + 1, site.origin + 1 + request.months)
    else:
        months = request.season.next_after(site.origin)
    return Plan(site, request, revision, [months])
