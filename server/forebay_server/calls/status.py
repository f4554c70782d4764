"""The call that lists the sites at a glance."""

import math
import time
from collections.abc import Iterator
from functools import cached_property

from forebay_core.cancellation import checkpoint
from forebay_core.contract.changes import SitesChanged, WatchSitesRequest
from forebay_core.contract.status import ListStatusRequest, SiteStatus, StatusPage
from forebay_core.errors import InvalidInputError
from forebay_core.operation.briefing.glance import coming_months, last_day_in_time, latest_value
from forebay_server.board import Board, Findings, Glance, Row, folded, in_order
from forebay_server.calls.alerts import AlertCalls
from forebay_server.rights import may_see
from forebay_server.store.entries import SeriesKey
from forebay_server.watching import SitesWatch

_SECONDS_TO_PLACE = 1.0
"""How long one call may work on sites that it needs only to sort."""
_SECONDS_A_DAY = 86_400


class StatusCalls(AlertCalls):
    @cached_property
    def _board(self) -> Board:
        return Board()

    def list_status(self, request: ListStatusRequest) -> StatusPage:
        with self._store.reading() as log:
            rows = [row for row in self._board.rows(log) if may_see(row.site)]
        for word in folded(request.search).split():
            rows = [row for row in rows if word in row.words]
        pending = set() if request.order == "name" else self._work_on(rows)
        today = int(time.time() // _SECONDS_A_DAY)
        alerts = Findings()
        if request.order == "attention":
            alerts, left = self._alerts_in_words([row.site for row in rows], _SECONDS_TO_PLACE)
            pending |= left
        start = (request.page - 1) * request.page_size
        shown = in_order(rows, request.order, today, alerts)[start : start + request.page_size]
        alerts, _ = self._alerts_in_words([row.site for row in shown], math.inf)
        sites = [
            one.status.model_copy(
                update={
                    "feed_is_late": one.is_late(today),
                    "alerts": tuple(alerts.get((one.status.site, "raised"), ())),
                    "unjudged": tuple(alerts.get((one.status.site, "unknown"), ())),
                }
            )
            for one in map(self._glance, shown)
            if one
        ]
        return StatusPage(sites=tuple(sites), found=len(rows), pending=len(pending))

    def watch_sites(self, request: WatchSitesRequest) -> Iterator[SitesChanged]:
        return SitesWatch(self._follower)

    def _work_on(self, rows: list[Row]) -> set[str]:
        """Give rows their glances for a while, and name the sites that are left."""
        lacking = [row for row in rows if row.glance is None]
        stop = time.monotonic() + _SECONDS_TO_PLACE
        while lacking and time.monotonic() < stop:
            self._glance(lacking.pop())
        return {row.site for row in lacking}

    def _glance(self, row: Row) -> Glance | None:
        """None for a site that was deleted a moment ago."""
        if row.glance is not None:
            return row.glance
        checkpoint()
        with self._store.reading() as log:
            if (head := log.head(SeriesKey(row.site))) is None:
                return None
            # Not kept, or a listing would push out the sites in use.
            live = self._live.at(head, log)
        record, latest = live.record, latest_value(live.record)
        status = SiteStatus(
            site=row.site,
            revision=live.revision,
            name=record.nameplate.name,
            river=record.nameplate.river,
            unit=record.settings.unit,
            feed=head.feed,
        )
        if latest is None:
            row.glance = Glance(status.model_copy(update={"note": "It has no values yet."}))
            return row.glance
        more: dict[str, object] = {"date": latest.dates[0], "flow": float(latest.flows[0])}
        try:
            more["doubts"] = tuple(live.fitted().doubts)
            more |= coming_months(live.fitted())
        except InvalidInputError as error:
            more["note"] = str(error)
        row.glance = Glance(status.model_copy(update=more), last_day_in_time(latest, record))
        return row.glance
