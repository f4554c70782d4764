"""Calls that a site's model answers."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from forebay_core.contract import requests, systems
from forebay_core.contract.as_of import AsOf
from forebay_core.contract.reservoir import Advice, AdviseRequest
from forebay_core.contract.results import (
    Extrapolation,
    Inspection,
    ModelAnswer,
    Outlook,
)
from forebay_core.forecasting.outlooks.disaggregation import disaggregate, plan_disaggregation
from forebay_core.forecasting.outlooks.extrapolation import extrapolate
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import AnyPlan, forecast, plan_forecast
from forebay_core.forecasting.outlooks.inspection import inspect
from forebay_core.forecasting.outlooks.system import system_outlook
from forebay_core.operation.reservoir.advice import advise
from forebay_server.calls.base import Calls
from forebay_server.live_sites import LiveSite
from forebay_server.rights import limited_to
from forebay_server.watching import OutlookWatch

Request = TypeVar("Request", bound=requests.ModelRequest | requests.ExtrapolateRequest)
SiteRequest = TypeVar("SiteRequest", bound=requests.OutlookRequest)
Answer = TypeVar("Answer", bound=ModelAnswer)


class OutlookCalls(Calls):
    def forecast(self, request: requests.ForecastRequest) -> Outlook:
        return self._answer(request, forecast)

    def watch(self, request: requests.WatchRequest) -> Iterator[Outlook]:
        compute = partial(self._answer_from, compute=forecast)
        return OutlookWatch(self._follower, request, compute, self._with_head)

    def disaggregate(self, request: requests.DisaggregateRequest) -> Outlook:
        return self._answer(request, disaggregate)

    def forecast_system(self, request: systems.ForecastSystemRequest) -> systems.SystemOutlook:
        return self._answer_together(request, request.sites, plan_forecast)

    def disaggregate_system(
        self, request: systems.DisaggregateSystemRequest
    ) -> systems.SystemOutlook:
        return self._answer_together(request, request.sites, plan_disaggregation)

    def extrapolate(self, request: requests.ExtrapolateRequest) -> Extrapolation:
        return self._answer(request, extrapolate)

    def advise(self, request: AdviseRequest) -> Advice:
        return self._answer(request, advise)

    def inspect(self, request: requests.InspectRequest) -> Inspection:
        return self._answer(request, inspect)

    def _answer(
        self, request: Request, compute: Callable[[FittedSite, Request, int], Answer]
    ) -> Answer:
        live, _ = self._with_head(request.site, request.as_of)
        return self._answer_from(live, request, compute)

    def _answer_from(
        self,
        live: LiveSite,
        request: Request,
        compute: Callable[[FittedSite, Request, int], Answer],
    ) -> Answer:
        def labelled() -> Answer:
            answer = compute(live.fitted(), request, live.revision)
            return _labelled(answer, live.record.nameplate.name, request.as_of)

        return self._live.answer(live, request, labelled)

    def _answer_together(
        self,
        request: systems.SystemRequest,
        sites: Sequence[SiteRequest],
        plan: Callable[[FittedSite, SiteRequest, int], AnyPlan],
    ) -> systems.SystemOutlook:
        asked, as_of = {one.site: one for one in sites}, sites[0].as_of
        if request.sum_to_unit:
            asked = {site: one.model_copy(update={"to_unit": None}) for site, one in asked.items()}
        with self._store.reading() as log:
            moment = log.last_revision()
        names: dict[str, str] = {}

        def plan_of(site: str) -> AnyPlan:
            live, _ = self._with_head(site, as_of)
            if live.revision > moment:
                # Written to since the call began. No site may see a write that another missed.
                # That moment is the store's, and may be one that the caller could not ask for.
                with limited_to(None):
                    live, _ = self._with_head(site, AsOf(revision=moment))
            names[site] = live.record.nameplate.name
            return plan(self._live.fitted(live), asked[site], live.revision)

        answer = system_outlook(request, plan_of)
        outlooks = tuple(_labelled(one, names[one.site], as_of) for one in answer.outlooks)
        total = None if answer.sum is None else _labelled(answer.sum, "", as_of)
        return answer.model_copy(update={"outlooks": outlooks, "sum": total})


def _labelled(answer: Answer, name: str, as_of: AsOf | None) -> Answer:
    """The answer with its site's name, and with a warning if it was made from an old record."""
    label: dict[str, object] = {"name": name}
    if as_of is not None:
        note = (
            f"Recomputed by today's model from the record and settings as of {as_of}. It may "
            "differ from what was answered then."
        )
        label |= {"recomputed": True, "notes": (note, *answer.notes)}
    if isinstance(answer, Extrapolation):
        label["routes"] = tuple(_labelled(route, name, as_of) for route in answer.routes)
    return answer.model_copy(update=label)
