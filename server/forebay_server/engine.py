"""The service itself, the same whether it is embedded or behind a socket."""

import json
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

from forebay_core.cancellation import checkpoint
from forebay_core.contract import requests, systems
from forebay_core.contract.as_of import AsOf
from forebay_core.contract.doubting import with_doubts
from forebay_core.contract.reservoir import Advice, AdviseRequest
from forebay_core.contract.results import (
    Extrapolation,
    History,
    Inspection,
    ModelAnswer,
    Outlook,
    Site,
    SitePage,
    SitePredictor,
    SiteRecord,
    WriteResult,
)
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.outlooks.disaggregation import disaggregate, plan_disaggregation
from forebay_core.forecasting.outlooks.extrapolation import extrapolate
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import AnyPlan, forecast, plan_forecast
from forebay_core.forecasting.outlooks.inspection import inspect
from forebay_core.forecasting.outlooks.system import system_outlook
from forebay_core.operation.reservoir.advice import advise
from forebay_core.records.calendar import Step, format_month
from forebay_core.records.predictors import FLOW
from forebay_server.admission import deliveries, periods_by_step
from forebay_server.draft import Draft, not_found
from forebay_server.judging import Judge
from forebay_server.live_sites import LiveSite, LiveSites
from forebay_server.past import head_as_of, history_of
from forebay_server.store.entries import SeriesKey
from forebay_server.store.log import Head, Receipt, Store
from forebay_server.watching import Watchers

Result = TypeVar("Result", Site, WriteResult)
Request = TypeVar("Request", bound=requests.ModelRequest | requests.ExtrapolateRequest)
SiteRequest = TypeVar("SiteRequest", bound=requests.OutlookRequest)
Answer = TypeVar("Answer", bound=ModelAnswer)

_logger = logging.getLogger(__name__)


class Engine:
    """The `Service` on a database: a file's path, a sqlite:/// URL or ":memory:".

    Any number of threads may call it, and other engines may share its file. Unless `create`, a
    database that does not exist is an error.
    """

    def __init__(self, database: str, *, create: bool = True) -> None:
        self._store = Store(database, create=create)
        self._live = LiveSites()
        self._judge = Judge()
        self._watchers = Watchers(self._with_head)

    @property
    def doubts_raised(self) -> int:
        """About all the writes since this engine was opened."""
        return self._judge.count

    def create_site(self, request: requests.CreateSiteRequest) -> Site:
        key = SeriesKey(request.site)

        def create(draft: Draft) -> Site:
            draft.create(key, request.settings, request.nameplate)
            doubts = tuple(self._judge.doubts(draft, request.strict))
            site = _summary(draft.existing(key), draft.head(key))
            return site.model_copy(update={"doubts": doubts})

        return self._write(request, Site, create)

    def update_site(self, request: requests.UpdateSiteRequest) -> Site:
        key = SeriesKey(request.site)

        def update(draft: Draft) -> Site:
            draft.update(request)
            return _summary(draft.existing(key), draft.head(key))

        return self._write(request, Site, update)

    def get_site(self, request: requests.GetSiteRequest) -> Site:
        return _summary(*self._with_head(request.site, request.as_of, request.variable))

    def list_sites(self, request: requests.ListSitesRequest) -> SitePage:
        with self._store.reading() as log:
            heads = log.site_heads(request.page_token, request.page_size + 1, request.prefix)
            # Listed sites are not kept, or a listing would push out those in use.
            page = tuple(
                _summary(self._live.at(head, log), head) for head in heads[: request.page_size]
            )
        return SitePage(sites=page, next_page_token=page[-1].site if heads[len(page) :] else "")

    def delete_site(self, request: requests.DeleteSiteRequest) -> WriteResult:
        return self._write(
            request, WriteResult, lambda draft: WriteResult(changes=(draft.delete(request.site),))
        )

    def observe(self, request: requests.ObserveRequest) -> WriteResult:
        checked = deliveries(request)

        def observe(draft: Draft) -> WriteResult:
            changes = tuple(map(draft.observe, checked))
            doubts = self._judge.doubts(draft, request.strict, request.doubts_found)
            return WriteResult(changes=with_doubts(changes, doubts), strict=request.strict)

        return self._write(request, WriteResult, observe)

    def observe_stream(self, stream: Iterable[requests.ObserveRequest]) -> Iterator[WriteResult]:
        for request in stream:
            yield self.observe(request)

    def withdraw(self, request: requests.WithdrawRequest) -> WriteResult:
        key, periods = SeriesKey(request.site), periods_by_step(request.dates)
        return self._write(
            request,
            WriteResult,
            lambda draft: WriteResult(changes=(draft.withdraw(key, periods),)),
        )

    def get_record(self, request: requests.GetRecordRequest) -> SiteRecord:
        live, _ = self._with_head(request.site, request.as_of, request.variable)
        record, steps = live.record, list(Step)
        step = request.step or record.own_step
        # Snow does not add up as flow does, so nothing is derived from a predictor's days.
        is_flow = request.variable == FLOW
        if is_flow and live.values and steps.index(step) < steps.index(record.own_step):
            raise InvalidInputError(
                f'Site "{record.site}" has {record.own_step} values, from which no {step} ones '
                f"follow. Ask for its {record.own_step} record."
            )
        label = [f"This is the record as of {request.as_of}."] if request.as_of else []
        return SiteRecord(
            **dict(record.at(step) if is_flow else record.given(step)),
            site=record.site,
            name=record.nameplate.name,
            revision=live.revision,
            unit=record.settings.unit,
            year_start=record.settings.year_start,
            notes=(*label, *(record.notes(step) if is_flow else ())),
        )

    def get_history(self, request: requests.GetHistoryRequest) -> History:
        with self._store.reading() as log:
            return history_of(log, SeriesKey(request.site, request.variable), request.date)

    def forecast(self, request: requests.ForecastRequest) -> Outlook:
        return self._answer(request, forecast)

    def watch(self, request: requests.WatchRequest) -> Iterator[Outlook]:
        for live in self._watchers.follow(request.forecast.site, request.after_revision):
            with suppress(RecordTooShortError):
                yield self._answer_from(live, request.forecast, forecast)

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

    def ping(self) -> None:
        """Raise unless the database answers."""
        with self._store.reading() as log:
            log.last_revision()

    def close(self) -> None:
        self._watchers.close()
        self._store.close()
        self._live = LiveSites()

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
        with self._store.reading() as log:
            moment = log.last_revision()
        names: dict[str, str] = {}

        def plan_of(site: str) -> AnyPlan:
            live, _ = self._with_head(site, as_of)
            if live.revision > moment:
                # Written to since the call began. No site may see a write that another missed.
                live, _ = self._with_head(site, AsOf(revision=moment))
            names[site] = live.record.nameplate.name
            return plan(self._live.fitted(live), asked[site], live.revision)

        answer = system_outlook(request, plan_of)
        outlooks = tuple(_labelled(one, names[one.site], as_of) for one in answer.outlooks)
        total = None if answer.sum is None else _labelled(answer.sum, "", as_of)
        return answer.model_copy(update={"outlooks": outlooks, "sum": total})

    def _with_head(
        self, site: str, as_of: AsOf | None = None, variable: str = FLOW
    ) -> tuple[LiveSite, Head]:
        key = SeriesKey(site, variable)
        with self._store.reading() as log:
            if as_of is not None:
                then = head_as_of(log, key, as_of)
                return self._live.rebuilt(then, log), then
            head = log.head(key)
            if head is None:
                self._live.drop(key)
                raise not_found(key, log)
            return self._live.keep(self._live.at(head, log)), head

    def _write(
        self,
        request: requests.WriteRequest,
        result_type: type[Result],
        change: Callable[[Draft], Result],
    ) -> Result:
        request_type = type(request).__name__
        with self._store.writing(request.request_id, request.source) as log:
            if request.request_id and (receipt := log.earlier_receipt()):
                if receipt.request_type != request_type:
                    raise InvalidInputError(
                        f"The request id {request.request_id!r} was used for another kind of "
                        f"write ({receipt.request_type}). Give each write an id of its own."
                    )
                return result_type(**json.loads(receipt.result))
            draft = Draft(log, self._live)
            result = change(draft)
            if request.request_id:
                log.keep_receipt(Receipt(request_type, result.model_dump_json()))
            checkpoint()
        for key, live in draft.touched.items():
            if live is None:
                self._live.drop(key)
            else:
                self._keep_stepped(live)
        self._watchers.wake(key.station for key in draft.touched)
        return result

    def _keep_stepped(self, live: LiveSite) -> None:
        """Bring a live filter up to date, now that the write lock is free for others."""
        if live.has_filter:
            try:
                live.fitted()
            except Exception:
                # The write is durable, so it must be acknowledged whatever the model makes of it.
                _logger.exception("The filter of site %r could not be stepped.", live.record.site)
                self._live.drop(live.key)
                return
        self._live.keep(live)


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


def _summary(live: LiveSite, head: Head) -> Site:
    record, span = live.record, live.record.span
    return Site(
        site=record.site,
        revision=live.revision,
        settings=record.settings,
        first=format_month(span[0]) if span else None,
        last=format_month(span[-1]) if span else None,
        days=record.daily.periods.size,
        weeks=record.weekly.periods.size,
        months=(record.months if live.key.variable == FLOW else record.monthly).periods.size,
        years=record.annual.periods.size,
        feed=head.feed,
        cursor=head.cursor,
        predictors=tuple(
            SitePredictor(**one.key._asdict(), revision=one.revision) for one in live.predictors
        ),
        **vars(record.nameplate),
    )
