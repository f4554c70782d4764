"""The routes of issued outlooks and of alerts."""

from collections.abc import Iterator

from pydantic import Field

from forebay import rows
from forebay.client import Client
from forebay.web.api.answers import Table
from forebay.web.api.outlooks import Expected, refuse_two_spans
from forebay.writing.tables import Columns
from forebay_core.contract import alerts, issued
from forebay_core.contract.issued_rows import issued_rows, levels_among
from forebay_core.contract.limits import SiteId
from forebay_core.contract.results import SiteChange
from forebay_core.contract.service import Service
from forebay_core.frozen import Frozen


class IssuesWanted(Frozen):
    site: SiteId
    since: issued.Time | None = None
    """Only those issued from this time on. A date alone means the start of that day, in UTC."""
    until: issued.Time | None = None
    """Only those issued up to this time. A date alone means the end of that day."""
    number: int | None = Field(default=None, ge=1, lt=2**31)
    """Only this one."""
    no_members: bool = False
    """Leave the members out of JSON, which is much quicker where there are many."""


class AlertsWanted(Frozen):
    site: SiteId | None = None
    """By default every site."""
    all: bool = False
    """Also give the rules that do not hold."""


def issue(
    service: Service, request: issued.IssueRequest, expected: Expected
) -> issued.IssuedOutlook:
    """Make a forecast, and keep it for good."""
    refuse_two_spans(request.forecast)
    expected.check(service, request.forecast.site, request.forecast.as_of)
    return service.issue(request)


def list_issued(service: Service, wanted: IssuesWanted) -> Table:
    """Give back the outlooks that were issued, oldest first."""
    client = Client(service)

    def parts() -> Iterator[Columns]:
        issues = client.issued(**dict(wanted.model_copy(update={"no_members": True})))
        if not issues:
            yield rows.NO_ISSUES
            return
        record = None if issues[-1].of_deleted_site else client.records(wanted.site)[wanted.site]
        levels = levels_among(issues)
        yield from (issued_rows(one, levels, record) for one in issues)

    def documents() -> Iterator[issued.IssuedOutlook]:
        yield from client.issued(**dict(wanted))

    return Table(parts(), documents())


def list_alerts(service: Service, wanted: AlertsWanted) -> Table:
    """List the alerts that hold, and the rules that cannot be judged."""
    found = Client(service).alerts(wanted.site, all=wanted.all)
    return Table([found.columns()], found.alerts)


def list_site_alerts(service: Service, wanted: AlertsWanted) -> Table:
    """List one site's alerts."""
    return list_alerts(service, wanted)


def list_alert_changes(service: Service, request: alerts.ListAlertsRequest) -> alerts.AlertList:
    """Give each change of an alert since an earlier answer's cursor."""
    return service.list_alerts(request)


def add_alert_rule(service: Service, request: alerts.AddAlertRuleRequest) -> alerts.Alert:
    """Store a rule with a site, and say what it finds now."""
    return service.add_alert_rule(request)


def remove_alert_rule(service: Service, request: alerts.RemoveAlertRuleRequest) -> SiteChange:
    """Take a rule from a site."""
    return service.remove_alert_rule(request).changes[0]
