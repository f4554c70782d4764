"""Pages that follow the data: each opens a WebSocket at its own address, and is sent what changed.

All open pages with the same address and token share one making of it, and one encoding.
"""

import asyncio
import gzip
import json
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import Literal

from starlette.requests import HTTPConnection, Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Route, WebSocketRoute
from starlette.websockets import WebSocket, WebSocketDisconnect

from forebay.web.callers import service_for, token_of
from forebay.web.changes import Follower
from forebay.web.pages.layout import Content, View, framed, own_url, trouble, wants_token
from forebay.web.pages.signing_in import sign_in_page
from forebay_core.errors import ForebayError, UnavailableError

_LEAST_PAUSE, _LONGEST_PAUSE = 0.2, 1.0
"""Seconds between two makings of a page, so that a burst of writes costs the server little."""
_PAUSE_PER_PAGE = 0.002
_HEARTBEAT_SECONDS = 20
"""By its absence, a browser notices a connection that died without a word."""

SiteOf = Callable[[HTTPConnection], str | None]


def live_routes(path: str, view: View, site_of: SiteOf = lambda request: None) -> list[BaseRoute]:
    """The routes of a page that is made again when its site changes, or by default any site."""

    async def page(request: Request) -> Response:
        return await page_response(request, view)

    async def socket(page: WebSocket) -> None:
        try:
            service_for(page)
        except ForebayError:
            return await page.close()
        await page.accept()
        is_behind = asyncio.Event()
        with _shared_showing(page, is_behind, view, site_of(page)) as showing:
            sending = asyncio.create_task(_send_editions(page, is_behind, showing))
            try:
                await page.receive()  # A page says nothing, so this is its leaving.
            finally:
                sending.cancel()

    return [Route(path, page), WebSocketRoute(path, socket)]


async def page_response(request: Request, view: View) -> Response:
    try:
        return framed(request, await view(request))
    except ForebayError as error:
        if wants_token(error):
            return sign_in_page(request, own_url(request), was_refused=bool(token_of(request)))
        return framed(request, trouble(error))


@dataclass(frozen=True)
class _Edition:
    """One state of a page, as messages for the script."""

    number: int = 0
    state: Literal["live", "updating", "cut", "refused"] = "cut"
    title: str = ""
    parts: tuple[str | None, ...] = ()
    parts_before: tuple[str | None, ...] = ()

    @cached_property
    def whole(self) -> bytes:
        return self._message(list(self.parts))

    @cached_property
    def difference(self) -> bytes:
        pairs = zip_longest(self.parts, self.parts_before[: len(self.parts)])
        return self._message([None if now == before else now for now, before in pairs])

    def _message(self, parts: list[str | None]) -> bytes:
        message = {"state": self.state, "title": self.title, "parts": parts}
        return gzip.compress(json.dumps(message).encode(), compresslevel=3)


class _Showing:
    """A page that is kept current for as long as any browser has it open."""

    def __init__(self, request: HTTPConnection, view: View, site: str | None) -> None:
        self.edition, self.pages = _Edition(), set[asyncio.Event]()
        self._request, self._view = request, view
        self.task = asyncio.create_task(self._keep_current(site))

    async def _keep_current(self, site: str | None) -> None:
        changes = self._request.app.state.changes
        with changes.following(self._request, site) as follower:
            error = (await follower.news()).error
            while True:
                start = time.monotonic()
                content = await self._made(error)
                cost = 4 * (time.monotonic() - start) + _PAUSE_PER_PAGE * len(self.pages)
                await asyncio.sleep(min(max(cost, _LEAST_PAUSE), _LONGEST_PAUSE))
                error = await self._next_reason(follower, content, error)

    async def _made(self, error: ForebayError | None) -> Content | None:
        """Make and publish the page. None if it is cut off, and so stays as it was."""
        try:
            if error is None:
                return self._published(await self._view(self._request))
        except ForebayError as failure:
            error = failure
        except Exception:
            logging.getLogger(__name__).exception("A page could not be made.")
            error = ForebayError("This page could not be made. The server's log says why.")
        if not (wants_token(error) or isinstance(error, UnavailableError)):
            return self._published(trouble(error))
        self._publish(replace(self.edition, state="refused" if wants_token(error) else "cut"))
        return None

    async def _next_reason(
        self, follower: Follower, content: Content | None, error: ForebayError | None
    ) -> ForebayError | None:
        """Wait until the page is due again. Gives why the server's stream is broken, if it is."""
        news = asyncio.create_task(follower.news())
        awaited = [news, *([content.unfinished] if content and content.unfinished else [])]
        # With the stream still open, a call that failed is worth trying again soon.
        due = None if error else content.fresh_for if content else _LONGEST_PAUSE
        try:
            await asyncio.wait(awaited, timeout=due, return_when=asyncio.FIRST_COMPLETED)
            return news.result().error if news.done() else error
        finally:
            news.cancel()

    def _published(self, content: Content) -> Content:
        held = self.edition.parts if len(self.edition.parts) == len(content.parts) else ()
        parts = tuple(old if new is None else new for new, old in zip_longest(content.parts, held))
        self._publish(
            _Edition(0, "updating" if content.unfinished else "live", content.title, parts)
        )
        return content

    def _publish(self, new: _Edition) -> None:
        old = self.edition
        if not old.number or (new.state, new.title, new.parts) != (old.state, old.title, old.parts):
            self.edition = replace(new, number=old.number + 1, parts_before=old.parts)
            for page in self.pages:
                page.set()


@contextmanager
def _shared_showing(
    page: WebSocket, is_behind: asyncio.Event, view: View, site: str | None
) -> Iterator[_Showing]:
    """The showing of this page, which sets `is_behind` at each new edition."""
    showings: dict[tuple[str, str], _Showing] = page.app.state.showings
    key = token_of(page), own_url(page)
    if key not in showings:
        showings[key] = _Showing(page, view, site)
    showing = showings[key]
    showing.pages.add(is_behind)
    try:
        yield showing
    finally:
        showing.pages.remove(is_behind)
        if not showing.pages:
            showings.pop(key).task.cancel()


async def _send_editions(page: WebSocket, is_behind: asyncio.Event, showing: _Showing) -> None:
    """A slow page skips editions, and holds up no other."""
    sent = 0
    with suppress(WebSocketDisconnect, RuntimeError):  # The page has left.
        while True:
            is_behind.clear()
            if (edition := showing.edition).number == sent:
                await page.send_text("")
            else:
                follows_on = sent and edition.number == sent + 1
                await page.send_bytes(edition.difference if follows_on else edition.whole)
                sent = edition.number
            with suppress(TimeoutError):
                async with asyncio.timeout(_HEARTBEAT_SECONDS):
                    await is_behind.wait()
