"""What every call stands on: a site as it is or was, and a write that is all or nothing."""

import json
import logging
from collections.abc import Callable
from typing import TypeVar

from forebay_core.cancellation import checkpoint
from forebay_core.contract import requests
from forebay_core.contract.as_of import AsOf
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.predictors import FLOW
from forebay_server.draft import Draft
from forebay_server.judging import Judge
from forebay_server.live_sites import LiveSite, LiveSites
from forebay_server.missing_sites import not_found
from forebay_server.past import head_as_of
from forebay_server.store.entries import SeriesKey
from forebay_server.store.log import Head, Receipt, Store
from forebay_server.watching import Follower

Result = TypeVar("Result", bound=Frozen)

_logger = logging.getLogger(__name__)


class Calls:
    def __init__(self, database: str, *, create: bool = True) -> None:
        self._store = Store(database, create=create)
        self._live = LiveSites()
        self._judge = Judge()
        self._follower = Follower(self._store)

    def ping(self) -> None:
        """Raise unless the database answers."""
        with self._store.reading() as log:
            log.last_revision()

    def sites_using(self, predictor: SeriesKey) -> list[str]:
        with self._store.reading() as log:
            return log.sites_using(predictor)

    def close(self) -> None:
        self._follower.close()
        self._store.close()
        self._live = LiveSites()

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
        self._follower.wake()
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
