"""Calls that a site's model answers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import TypeVar

from forebay_core.cancellation import checkpoint
from forebay_core.contract import requests, systems
from forebay_core.contract.as_of import AsOf
from forebay_core.contract.cascade import AdviseCascadeRequest, CascadeAdvice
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
from forebay_core.operation.cascade.advice import advise as advise_cascade
from forebay_core.operation.cascade.inflow import inflow_outlook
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
        if request.cascade is None:
            return self._answer_together(request, request.sites, plan_forecast)
        asked, as_of = {one.site: one for one in request.sites}, request.sites[0].as_of
        lives = dict(zip(asked, map(self._at_one_moment(as_of), asked), strict=True))
        fitted = {site: self._live.fitted(live) for site, live in lives.items()}
        revisions = {site: live.revision for site, live in lives.items()}
        names = {site: live.record.nameplate.name for site, live in lives.items()}
        return _all_labelled(
            inflow_outlook(request.cascade, fitted, asked, revisions), names, as_of
        )

    def disaggregate_system(
        self, request: systems.DisaggregateSystemRequest
    ) -> systems.SystemOutlook:
        return self._answer_together(request, request.sites, plan_disaggregation)

    def extrapolate(self, request: requests.ExtrapolateRequest) -> Extrapolation:
        return self._answer(request, extrapolate)

    def advise(self, request: AdviseRequest) -> Advice:
        return self._answer(request, advise)

    def advise_cascade(self, request: AdviseCascadeRequest) -> CascadeAdvice:
        site_now = self._at_one_moment(request.as_of)
        lives = {site: site_now(site) for site in request.forecasts()}
        fitted = {site: self._live.fitted(live) for site, live in lives.items()}
        advice = advise_cascade(fitted, request, max(live.revision for live in lives.values()))
        return advice.model_copy(update=_warning_of(request.as_of, advice.notes))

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
        site_now = self._at_one_moment(as_of)
        names: dict[str, str] = {}

        def plan_of(site: str) -> AnyPlan:
            live = site_now(site)
            names[site] = live.record.nameplate.name
            return plan(self._live.fitted(live), asked[site], live.revision)

        return _all_labelled(system_outlook(request, plan_of), names, as_of)

    def _at_one_moment(self, as_of: AsOf | None) -> Callable[[str], LiveSite]:
        """A function that gives any site as it stands now, however much later it is called."""
        with self._store.reading() as log:
            moment = log.last_revision()

        def site_now(site: str) -> LiveSite:
            checkpoint()
            live, _ = self._with_head(site, as_of)
            if live.revision > moment:
                # Written to since the call began. No site may see a write that another missed.
                # That moment is the store's, and may be one that the caller could not ask for.
                with limited_to(None):
                    live, _ = self._with_head(site, AsOf(revision=moment))
            return live

        return site_now


def _all_labelled(
    answer: systems.SystemOutlook, names: Mapping[str, str], as_of: AsOf | None
) -> systems.SystemOutlook:
    outlooks = tuple(_labelled(one, names[one.site], as_of) for one in answer.outlooks)
    total = None if answer.sum is None else _labelled(answer.sum, answer.sum.name, as_of)
    return answer.model_copy(update={"outlooks": outlooks, "sum": total})


def _labelled(answer: Answer, name: str, as_of: AsOf | None) -> Answer:
    """The answer with its site's name, and with a warning if it was made from an old record."""
    label = {"name": name, **_warning_of(as_of, answer.notes)}
    if isinstance(answer, Extrapolation):
        label["routes"] = tuple(_labelled(route, name, as_of) for route in answer.routes)
    return answer.model_copy(update=label)


def _warning_of(as_of: AsOf | None, notes: tuple[str, ...]) -> dict[str, object]:
    """The fields that mark an answer as made from an old record, if it was."""
    if as_of is None:
        return {}
    note = (
        f"Recomputed by today's model from the record and settings as of {as_of}. It may differ "
        "from what was answered then."
    )
    return {"recomputed": True, "notes": (note, *notes)}
