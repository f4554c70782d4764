"""The table of routes, from which both the server and its schema are made."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from inspect import isasyncgenfunction
from typing import Any, get_type_hints

from forebay.rows import RecordDocument
from forebay.web.api import events, office, outlooks, sites
from forebay.web.api.answers import Form
from forebay.web.api.options import Group, Option, is_the_paths
from forebay_core.contract import results
from forebay_core.contract.alerts import Alert
from forebay_core.contract.cascade import CascadeAdvice
from forebay_core.contract.changes import SitesChanged
from forebay_core.contract.issued import IssuedOutlook
from forebay_core.contract.reservoir import Advice
from forebay_core.contract.status import StatusPage


@dataclass(frozen=True)
class ApiRoute:
    methods: tuple[str, ...]
    path: str
    call: str
    """The call of the service that it stands for."""
    answer: Callable[..., Any]
    """Takes the service, or for events the HTTP request, and then types made of the options."""
    json: Any = None
    """The type of its JSON, if `answer` gives a table or events."""

    @cached_property
    def groups(self) -> list[Group]:
        _, *kinds, _ = get_type_hints(self.answer).values()
        return list(map(Group, kinds))

    @cached_property
    def options(self) -> dict[str, Option]:
        groups = [*self.groups, *([] if self.is_stream else [Group(Form)])]
        found = (option for group in groups for option in group.options())
        return {one.name: one for one in found if not is_the_paths(one, "{id}" in self.path)}

    @cached_property
    def gives(self) -> Any:
        return get_type_hints(self.answer)["return"]

    @property
    def is_stream(self) -> bool:
        return isasyncgenfunction(self.answer)


_GET, _POST, _PUT, _PATCH, _DELETE = ("GET",), ("POST",), ("PUT",), ("PATCH",), ("DELETE",)
_ASK = ("GET", "POST")
"""A read whose options may include data, which only a body can hold."""
_SITE = "/v1/sites/{id}"
_OUTLOOKS = list[results.Outlook]

ROUTES = (
    ApiRoute(_GET, "/v1/sites", "list_sites", sites.list_sites, sites.SiteList),
    ApiRoute(_GET, "/v1/status", "list_status", sites.list_status, StatusPage),
    ApiRoute(_GET, "/v1/changes", "watch_sites", events.watch_sites, SitesChanged),
    ApiRoute(_GET, _SITE, "get_site", sites.get_site, list[results.Site]),
    ApiRoute(_PUT, _SITE, "create_site", sites.create_site),
    ApiRoute(_PATCH, _SITE, "update_site", sites.update_site),
    ApiRoute(_DELETE, _SITE, "delete_site", sites.delete_site),
    ApiRoute(_GET, f"{_SITE}/observations", "get_record", sites.get_record, list[RecordDocument]),
    ApiRoute(_POST, f"{_SITE}/observations", "observe", sites.observe),
    ApiRoute(_DELETE, f"{_SITE}/observations", "withdraw", sites.withdraw),
    ApiRoute(_GET, f"{_SITE}/history", "get_history", sites.get_history, list[results.History]),
    ApiRoute(_POST, "/v1/observations", "observe", sites.observe_many),
    ApiRoute(_POST, "/v1/writes", "observe_stream", sites.observe_stream),
    ApiRoute(_ASK, f"{_SITE}/forecast", "forecast", outlooks.forecast, _OUTLOOKS),
    ApiRoute(_GET, f"{_SITE}/watch", "watch", events.watch, results.Outlook),
    ApiRoute(_ASK, f"{_SITE}/disaggregate", "disaggregate", outlooks.disaggregate, _OUTLOOKS),
    ApiRoute(
        _GET,
        f"{_SITE}/extrapolate",
        "extrapolate",
        outlooks.extrapolate,
        list[results.Extrapolation],
    ),
    ApiRoute(_ASK, f"{_SITE}/advise", "advise", outlooks.advise, list[Advice]),
    ApiRoute(_GET, f"{_SITE}/inspect", "inspect", outlooks.inspect, list[results.Inspection]),
    ApiRoute(_ASK, "/v1/forecast", "forecast_system", outlooks.forecast_system, _OUTLOOKS),
    ApiRoute(
        _ASK, "/v1/disaggregate", "disaggregate_system", outlooks.disaggregate_system, _OUTLOOKS
    ),
    ApiRoute(_POST, "/v1/cascade/inflow", "forecast_system", outlooks.cascade_inflow, _OUTLOOKS),
    ApiRoute(
        _POST, "/v1/cascade/advise", "advise_cascade", outlooks.advise_cascade, list[CascadeAdvice]
    ),
    ApiRoute(_POST, f"{_SITE}/issued", "issue", office.issue),
    ApiRoute(_GET, f"{_SITE}/issued", "list_issued", office.list_issued, list[IssuedOutlook]),
    ApiRoute(_GET, "/v1/alerts", "list_alerts", office.list_alerts, list[Alert]),
    ApiRoute(_GET, "/v1/alerts/changes", "list_alerts", office.list_alert_changes),
    ApiRoute(_GET, f"{_SITE}/alerts", "list_alerts", office.list_site_alerts, list[Alert]),
    ApiRoute(_POST, f"{_SITE}/alerts", "add_alert_rule", office.add_alert_rule),
    ApiRoute(_DELETE, f"{_SITE}/alerts", "remove_alert_rule", office.remove_alert_rule),
)
