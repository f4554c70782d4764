"""The routes that stay open, as server-sent events. None holds a thread while it waits."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing

import anyio
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from forebay.web.api.answers import json_of
from forebay.web.api.outlooks import refuse_two_spans
from forebay.web.callers import service_for
from forebay.web.changes import Changes, Follower, News
from forebay.web.errors import error_json
from forebay_core.contract.changes import SitesChanged
from forebay_core.contract.requests import WatchRequest
from forebay_core.errors import ForebayError, RecordTooShortError, UnavailableError

MEDIA_TYPE = "text/event-stream"
_IDLE_SECONDS = 15
"""A proxy closes a stream that is silent for long."""
_RETRY_SECONDS = 1
_NOTHING_NEW = b":\n\n"

Events = AsyncGenerator[bytes, None]


async def watch(caller: Request, request: WatchRequest) -> Events:
    """Give a site's forecast, and a new one whenever it changes. An event's id is its revision."""
    refuse_two_spans(request.forecast)
    # A browser sends this when it reconnects.
    if last := caller.headers.get("last-event-id"):
        request = WatchRequest.model_validate(dict(request) | {"after_revision": last})
    service, seen = service_for(caller), request.after_revision
    changes: Changes = caller.app.state.changes
    with changes.following(caller, request.forecast.site) as follower:
        if error := (await follower.news()).error:
            raise error.with_traceback(None)
        is_due, is_open = True, False
        while True:
            event, wait = _NOTHING_NEW, _IDLE_SECONDS
            try:
                if is_due:
                    outlook = await run_in_threadpool(service.forecast, request.forecast)
                    if outlook.revision > seen:
                        seen = outlook.revision
                        event = b"id: %d\ndata: %s\n\n" % (seen, json_of(outlook))
                is_due = False
            except RecordTooShortError:
                is_due = False
            except UnavailableError:
                if not is_open:
                    raise
                wait = _RETRY_SECONDS
            yield event
            is_open = True
            is_due |= await _news_within(follower, wait) is not None


async def watch_sites(caller: Request) -> Events:
    """Give the ids of sites as they change. An empty list means that any may have."""
    changes: Changes = caller.app.state.changes
    with changes.following(caller) as follower:
        news: News | None = await follower.news()
        if news and news.error:
            raise news.error.with_traceback(None)
        while True:
            yield (
                b"data: %s\n\n" % json_of(SitesChanged(sites=news.sites)) if news else _NOTHING_NEW
            )
            news = await _news_within(follower, _IDLE_SECONDS)


async def _news_within(follower: Follower, seconds: float) -> News | None:
    """An outage is no news, since the stream tells when it is open again."""
    with anyio.move_on_after(seconds):
        news = await follower.news()
        if news.error is None:
            return news
        if not isinstance(news.error, UnavailableError):
            raise news.error.with_traceback(None)
    return None


async def event_response(events: Events, only_headers: bool) -> Response:
    """An error before the first event gets its own status. A later one is the last event."""
    first = await anext(events)
    if only_headers:
        await events.aclose()
    return _EventResponse(first, events)


class _EventResponse(StreamingResponse):
    def __init__(self, first: bytes, rest: Events) -> None:
        self._rest = rest
        # The header asks a proxy to pass each event on at once.
        super().__init__(self._all(first), 200, {"x-accel-buffering": "no"}, MEDIA_TYPE)

    async def _all(self, first: bytes) -> Events:
        yield first
        try:
            async for event in self._rest:
                yield event
        except ForebayError as error:
            yield b"event: error\ndata: %s\n\n" % error_json(str(error))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        stopping: asyncio.Event = scope["app"].state.stopping
        async with aclosing(self._rest):
            streaming = asyncio.create_task(self.stream_response(send))
            ends = (self.listen_for_disconnect(receive), stopping.wait())
            tasks = [streaming, *map(asyncio.create_task, ends)]
            try:
                await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.wait(tasks)
        if streaming.cancelled():
            await send({"type": "http.response.body"})
        else:
            streaming.result()
