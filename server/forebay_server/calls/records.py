"""Calls that keep sites and their values."""

from collections.abc import Iterable, Iterator

from forebay_core.contract import requests
from forebay_core.contract.doubting import with_doubts
from forebay_core.contract.results import (
    History,
    Site,
    SitePage,
    SitePredictor,
    SiteRecord,
    WriteResult,
)
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step, format_month
from forebay_core.records.predictors import FLOW
from forebay_server.admission import deliveries, periods_by_step
from forebay_server.calls.base import Calls
from forebay_server.draft import Draft
from forebay_server.live_sites import LiveSite
from forebay_server.past import history_of
from forebay_server.rights import visible_heads
from forebay_server.store.entries import SeriesKey
from forebay_server.store.log import Head


class RecordCalls(Calls):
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
            heads = visible_heads(log, request.page_token, request.page_size + 1, request.prefix)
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
