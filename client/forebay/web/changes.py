"""Word of the sites that change: one stream from the server for each token, shared by all."""

import asyncio
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from starlette.requests import HTTPConnection

from forebay.transport.remote import RemoteService
from forebay.web.callers import service_for, token_of
from forebay_core.errors import ForebayError

_RETRY_SECONDS = 0.5


@dataclass(frozen=True)
class News:
    sites: tuple[str, ...] = ()
    """Empty, and without an error, when the stream has just opened: anything may have changed."""
    error: ForebayError | None = None
    """Why the stream is broken. It is tried again for as long as anyone follows it."""


class Follower:
    """One listener. What it has not yet read is merged, so a slow one holds up nobody."""

    def __init__(self) -> None:
        self._state: News | None = None
        self._sites: set[str] = set()
        self._has_news = asyncio.Event()

    async def news(self) -> News:
        """Wait for the next. The first says that the stream is open, or why it is not."""
        await self._has_news.wait()
        news = self._state or News(tuple(sorted(self._sites)))
        self._state, self._sites = None, set()
        self._has_news.clear()
        return news

    def tell(self, news: News) -> None:
        if news.sites:
            self._sites.update(news.sites)
        else:
            self._state = news
        self._has_news.set()


class Changes:
    """The front's `app.state.changes`. Use it on the event loop alone."""

    def __init__(self) -> None:
        self._streams: dict[str, _Stream] = {}

    @contextmanager
    def following(self, request: HTTPConnection, site: str | None = None) -> Iterator[Follower]:
        """Follow one site, or all that the caller may see, until the block ends."""
        token = token_of(request)
        if token not in self._streams:
            self._streams[token] = _Stream(service_for(request))
        stream, follower = self._streams[token], Follower()
        stream.followers[site].add(follower)
        if stream.state is not None:
            follower.tell(stream.state)
        try:
            yield follower
        finally:
            stream.followers[site].remove(follower)
            if not stream.followers[site]:
                del stream.followers[site]
            if not stream.followers:
                self._streams.pop(token).close()


class _Stream:
    """A thread that reads the server's stream, and hands each message to the event loop."""

    def __init__(self, service: RemoteService) -> None:
        self.followers: dict[str | None, set[Follower]] = defaultdict(set)
        self.state: News | None = None
        self._loop = asyncio.get_running_loop()
        self._closed = threading.Event()
        self._cancel: Callable[[], object] = lambda: None
        threading.Thread(
            target=self._read, args=(service,), name="forebay-changes", daemon=True
        ).start()

    def close(self) -> None:
        self._closed.set()
        self._cancel()

    def _read(self, service: RemoteService) -> None:
        while not self._closed.is_set():
            try:
                messages, self._cancel = service.watch_sites_once()
                if self._closed.is_set():
                    self._cancel()
                for message in messages:
                    self._hand_over(News(message.sites))
            except ForebayError as error:
                self._hand_over(News(error=error))
            self._closed.wait(_RETRY_SECONDS)

    def _hand_over(self, news: News) -> None:
        with suppress(RuntimeError):  # The loop has ended.
            self._loop.call_soon_threadsafe(self._spread, news)

    def _spread(self, news: News) -> None:
        if not news.sites:
            if news.error and self.state and type(self.state.error) is type(news.error):
                return
            self.state = news
        named = set(news.sites)
        for site, followers in self.followers.items():
            if site is None or not named or site in named:
                own = News((site,)) if site in named else news
                for follower in followers:
                    follower.tell(own)
