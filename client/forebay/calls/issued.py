"""Calls that issue an outlook, and give back those that were issued."""

from datetime import date
from typing import Any

from forebay.calls.base import Calls
from forebay.calls.predictors import GivenPredictors, Predictors
from forebay.calls.writes import stamp
from forebay.keywords import takes
from forebay_core.contract.issued import IssuedOutlook, IssueRequest, ListIssuedRequest
from forebay_core.contract.requests import ForecastRequest


class IssuedCalls(Calls):
    @takes(ForecastRequest)
    def issue(
        self,
        site: str,
        months: int = 12,
        *,
        note: str = "",
        predictors: Predictors = None,
        request_id: str | None = None,
        source: str = "",
        **options: Any,
    ) -> IssuedOutlook:
        """Make a `forecast`, with its options, and keep it for good. The site's revision stays."""
        sent = GivenPredictors.read(predictors, [site]).observations_for(site)
        forecast = ForecastRequest(site=site, months=months, predictors=sent, **options)
        request = IssueRequest(forecast=forecast, note=note, **stamp(request_id, source))
        return self._service.issue(request)

    def issued(
        self,
        site: str,
        *,
        since: date | str | None = None,
        until: date | str | None = None,
        number: int | None = None,
        no_members: bool = False,
    ) -> tuple[IssuedOutlook, ...]:
        """A site's issued outlooks, oldest first. They outlast the site.

        `since` and `until` are times of issue: a datetime, a date or ISO text, in UTC unless it
        has a zone. Both ends count, so the same date for both gives that day's issues.
        """
        request = ListIssuedRequest(
            site=site,
            since=since.isoformat() if isinstance(since, date) else since,
            until=until.isoformat() if isinstance(until, date) else until,
            number=number,
            no_members=no_members,
        )
        found: list[IssuedOutlook] = []
        while True:
            page = self._service.list_issued(request)
            found += page.issued
            if not page.next_page_token:
                return tuple(found)
            request = request.model_copy(update={"page_token": page.next_page_token})
