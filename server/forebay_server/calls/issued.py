"""Calls that issue an outlook, and give it back."""

from forebay_core.contract.issued import IssuedOutlook, IssuedPage, IssueRequest, ListIssuedRequest
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.outlooks.forecast import forecast
from forebay_core.frozen import Frozen
from forebay_server.calls.outlooks import OutlookCalls
from forebay_server.draft import Draft
from forebay_server.missing_sites import not_found
from forebay_server.store import issued
from forebay_server.store.entries import SeriesKey


class _Kept(Frozen):
    """An issue's receipt: where the outlook is, so that it is not stored twice."""

    site: str
    number: int


class IssuedCalls(OutlookCalls):
    def issue(self, request: IssueRequest) -> IssuedOutlook:
        asked, row = request.forecast, None
        # A retry is answered even if the site can no longer be forecast.
        with self._store.reading() as log:
            is_retry = log.has_receipt(request.request_id)
        if not is_retry:
            live, head = self._with_head(asked.site, asked.as_of)
            row = issued.packed(request, self._answer_from(live, asked, forecast), head.created)

        def keep(draft: Draft) -> _Kept:
            assert row is not None, "a retry is answered from its receipt"
            return _Kept(site=asked.site, number=issued.add(draft.log, row))

        kept = self._write(request, _Kept, keep)
        if kept.site != asked.site:
            raise InvalidInputError(
                f"The request id {request.request_id!r} was used for another write. Give each "
                "write an id of its own."
            )
        with self._store.reading() as log:
            return issued.page_of(log, ListIssuedRequest(**dict(kept))).issued[0]

    def list_issued(self, request: ListIssuedRequest) -> IssuedPage:
        key = SeriesKey(request.site)
        with self._store.reading() as log:
            if log.head(key) is None and not issued.last_number(log, request.site):
                raise not_found(key, log)
            return issued.page_of(log, request)
