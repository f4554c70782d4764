"""What a token that is limited to some sites may ask. Every request passes here first.

A kind of request that is not listed is refused. A refusal never depends on what the store holds of
other sites. What an admitted call then says of them is filtered through `rights`.
"""

import json
from collections.abc import Callable, Collection
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from forebay_core.contract import requests
from forebay_core.errors import ForbiddenSiteError
from forebay_core.frozen import Frozen
from forebay_core.records.predictors import FLOW
from forebay_core.wording import some_of
from forebay_server.rights import own_sites
from forebay_server.store.entries import SeriesKey


@dataclass(frozen=True)
class Gate:
    sites_using: Callable[[SeriesKey], Collection[str]]
    """Gives the sites that a predictor is linked to."""

    def admitted(self, request: Frozen) -> Frozen:
        """The request as the service is to get it, if the present caller may make it."""
        own = own_sites()
        if own is None:
            return request
        if not self._stays_within(own, request):
            raise ForbiddenSiteError(
                f"The token covers only {some_of(sorted(own), 5)}, and the call goes beyond that. "
                "Check the ids of its sites and stations, or use a token that covers them."
            )
        if isinstance(request, requests.WriteRequest) and request.request_id:
            # Or a guessed id would fetch another caller's receipt, or suppress its write.
            scope = sha256(json.dumps(sorted(own)).encode()).hexdigest()[:32]
            return request.model_copy(update={"request_id": f"{request.request_id} ({scope})"})
        return request

    def _stays_within(self, own: frozenset[str], request: Any) -> bool:
        # By the exact type, since one derived from it may name more.
        match type(request).__name__:
            case "ListSitesRequest" | "ListStatusRequest" | "WatchSitesRequest":
                return True
            case (
                "CreateSiteRequest"
                | "UpdateSiteRequest"
                | "DeleteSiteRequest"
                | "WithdrawRequest"
                | "ForecastRequest"
                | "DisaggregateRequest"
                | "ExtrapolateRequest"
                | "AdviseRequest"
                | "InspectRequest"
                | "ListIssuedRequest"
                | "AddAlertRuleRequest"
                | "RemoveAlertRuleRequest"
            ):
                return request.site in own
            case "ListAlertsRequest":
                return request.site is None or request.site in own
            case "WatchRequest" | "IssueRequest":
                return request.forecast.site in own
            case "ForecastSystemRequest" | "DisaggregateSystemRequest":
                return all(one.site in own for one in request.sites)
            case "AdviseCascadeRequest":
                return all(one.site in own for one in request.cascade.plants)
            case "GetSiteRequest" | "GetRecordRequest" | "GetHistoryRequest":
                return self._may_read(own, SeriesKey(request.site, request.variable))
            case "ObserveRequest":
                return self._may_observe(own, request)
        return False

    def _may_read(self, own: frozenset[str], key: SeriesKey) -> bool:
        """A predictor that informs one of the caller's sites is part of that site's record."""
        return key.station in own or (
            key.variable != FLOW and not own.isdisjoint(self.sites_using(key))
        )

    def _may_observe(self, own: frozenset[str], request: requests.ObserveRequest) -> bool:
        written = [part.site for part in request.observations]
        written += [part.station for part in request.predictors]
        # A new link would open a predictor to reading. One that is there may be repeated.
        return own.issuperset(written) and all(
            one.station in own
            or part.site in self.sites_using(SeriesKey(one.station, one.variable))
            for part in request.observations
            for one in part.link
        )
