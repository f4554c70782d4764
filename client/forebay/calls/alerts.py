"""The SDK's calls about rules and their alerts."""

from forebay.calls import writes
from forebay.calls.base import Calls
from forebay_core.contract import alerts
from forebay_core.contract.alerts import Alert, AlertList, AlertRule


class AlertCalls(Calls):
    def add_alert_rule(
        self, site: str, rule: AlertRule, *, request_id: str | None = None, source: str = ""
    ) -> Alert:
        """Store a rule with a site, unless it is there already, and give what it says now."""
        stamp = writes.stamp(request_id, source)
        return self._service.add_alert_rule(
            alerts.AddAlertRuleRequest(site=site, rule=rule, **stamp)
        )

    def remove_alert_rule(
        self, site: str, rule_id: str, *, request_id: str | None = None, source: str = ""
    ) -> None:
        stamp = writes.stamp(request_id, source)
        self._service.remove_alert_rule(
            alerts.RemoveAlertRuleRequest(site=site, rule_id=rule_id, **stamp)
        )

    def alerts(self, site: str | None = None, *, all: bool = False, after: str = "") -> AlertList:
        """The alerts that are raised or cannot be judged, at one site or at every site.

        `all` adds the rules that do not hold. With an earlier answer's `cursor` as `after`, the
        answer also has every change since.
        """
        changes: list[Alert] = []
        while True:
            request = alerts.ListAlertsRequest(site=site, all=all, after=after)
            found = self._service.list_alerts(request)
            changes += found.changes
            if not found.more:
                return found.model_copy(update={"changes": alerts.in_time_order(changes)})
            after = found.cursor
