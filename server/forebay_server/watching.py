"""Following the log for every watcher at once.

One thread reads what has changed, and a few compute each distinct forecast once. A watch holds only
its latest news, so one that is idle or slow costs the others nothing.
"""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any
from weakref import WeakSet, WeakValueDictionary

from forebay_core.cancellation import while_wanted
from forebay_core.contract.changes import SitesChanged
from forebay_core.contract.requests import ForecastRequest, WatchRequest
from forebay_core.contract.results import Outlook
from forebay_core.errors import RecordTooShortError, SiteNotFoundError
from forebay_server.live_sites import LiveSite
from forebay_server.rights import own_sites
from forebay_server.store.changes import Position, changes_since, position_of
from forebay_server.store.log import Head, Store
from forebay_server.watch import Watch

POLL_SECONDS = 0.25
"""How long a write by another process may go unnoticed."""
_FORECASTS_AT_ONCE = 4

LookUp = Callable[[str], tuple[LiveSite, Head]]


class Follower:
    """Tells its watches which sites have changed. Its thread runs only while there are any.

    Watches are held weakly, so one that its caller drops is gone.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self.lock = threading.RLock()
        """Guards the state of every watch. It is never held over a query or a forecast."""
        self.forecasters = ThreadPoolExecutor(_FORECASTS_AT_ONCE, "forebay-forecast")
        self.of_all_sites: WeakSet[SitesWatch] = WeakSet()
        self._topics: WeakValueDictionary[str, _Topics] = WeakValueDictionary()
        self._watches: WeakSet[Watch[Any]] = WeakSet()
        self._reading = threading.RLock()
        self._position: Position | None = None
        """How far the log has been told. None while no thread follows it."""
        self._written = threading.Event()
        self._closed = False

    def add(self, watch: Watch[Any]) -> None:
        """From now on, no change passes the watch by."""
        with self._reading:
            if self._position is None:
                with self._store.reading() as log:
                    self._position = position_of(log)
                threading.Thread(target=self._follow, name="forebay-log", daemon=True).start()
            with self.lock:
                self._watches.add(watch)
                if self._closed:
                    watch.close()

    def topic(self, request: ForecastRequest, compute: "Compute", look_up: LookUp) -> "_Topic":
        with self.lock:
            topics = self._topics.setdefault(request.site, WeakValueDictionary())
            return topics.setdefault(request, _Topic(self, topics, request, compute, look_up))

    def wake(self) -> None:
        """This process has written, so there is no need to wait for the next poll."""
        self._written.set()

    def catch_up(self) -> None:
        with self._reading:
            if self._position is None:
                return
            try:
                with self._store.reading() as log:
                    sites, self._position = changes_since(log, self._position)
            except Exception as error:  # Each watcher reports it, as a call of its own would.
                self._end_all(error)
            else:
                self._tell(sites)

    def close(self) -> None:
        self._closed = True
        self._end_all(None)
        self.wake()
        # Not in the middle of a query, which would keep the database's files open.
        with self._reading:
            self.forecasters.shutdown()

    def _follow(self) -> None:
        while True:
            self._written.wait(POLL_SECONDS)
            self._written.clear()
            with self._reading:
                with self.lock:
                    if all(watch.has_ended for watch in self._watches):
                        self._position = None
                        return
                self.catch_up()

    def _tell(self, sites: set[str]) -> None:
        with self.lock:
            for watch in list(self.of_all_sites) if sites else ():
                watch.tell(sites)
            for site in sites:
                for topic in list(self._topics.get(site, {}).values()):
                    topic.mark(topic.watches)

    def _end_all(self, error: Exception | None) -> None:
        with self.lock:
            for watch in list(self._watches):
                watch.end(error)


class SitesWatch(Watch[SitesChanged]):
    """The ids of the caller's sites as they change, gathered until they are taken."""

    def __init__(self, follower: Follower) -> None:
        super().__init__(follower.lock, follower.catch_up)
        self._follower, self._visible = follower, own_sites()
        self._changed: set[str] = set()
        self._is_greeted = False

    def tell(self, sites: set[str]) -> None:
        self._changed |= sites if self._visible is None else sites & self._visible
        self.notify()

    def _open(self) -> None:
        self._follower.catch_up()
        with self._lock:
            self._follower.of_all_sites.add(self)
        self._follower.add(self)

    def _leave(self) -> None:
        self._follower.of_all_sites.discard(self)

    def _has_news(self) -> bool:
        return bool(self._changed) or not self._is_greeted

    def _take_news(self) -> SitesChanged:
        if not self._is_greeted:
            self._is_greeted = True
            return SitesChanged()
        sites, self._changed = self._changed, set()
        return SitesChanged(sites=tuple(sorted(sites)))


Compute = Callable[[LiveSite, ForecastRequest], Outlook]


class OutlookWatch(Watch[Outlook]):
    """A site's latest outlook, each time that it is past the revision last given."""

    def __init__(
        self, follower: Follower, request: WatchRequest, compute: Compute, look_up: LookUp
    ) -> None:
        super().__init__(follower.lock, follower.catch_up)
        self._follower, self._look_up = follower, look_up
        self._topic = follower.topic(request.forecast, compute, look_up)
        self.revision, self.created = request.after_revision, 0
        self._outlook: Outlook | None = None

    def offer(self, revision: int, outlook: Outlook | None) -> None:
        """The outlook replaces any that was not taken. None is for a record too short."""
        if revision > self.revision:
            self.revision, self._outlook = revision, outlook
        self.notify()

    def _open(self) -> None:
        self.created = self._look_up(self._topic.request.site)[1].created
        self._follower.add(self)
        with self._lock:
            self._topic.watches.add(self)
            self._topic.mark([self])

    def _leave(self) -> None:
        self._outlook = None
        self._topic.watches.discard(self)
        self._topic.behind.discard(self)

    def _await_news(self) -> None:
        if self in self._topic.behind:
            self._topic.refresh_soon()
        else:
            self.notify()

    def _has_news(self) -> bool:
        return self._outlook is not None

    def _take_news(self) -> Outlook | None:
        outlook, self._outlook = self._outlook, None
        return outlook


class _Topic:
    """The watches that ask for one and the same forecast."""

    def __init__(
        self,
        follower: Follower,
        of_site: "_Topics",
        request: ForecastRequest,
        compute: Compute,
        look_up: LookUp,
    ) -> None:
        self._follower, self.request = follower, request
        self._compute, self._look_up = compute, look_up
        # The site's entry in the follower lasts as long as any of its topics holds it.
        self._of_site = of_site
        self.watches: WeakSet[OutlookWatch] = WeakSet()
        self.behind: WeakSet[OutlookWatch] = WeakSet()
        """Those for which the site may have changed since it was last looked at."""
        self._is_busy = False

    def mark(self, watches: Iterable[OutlookWatch]) -> None:
        """Nothing is computed until one of them waits for it."""
        self.behind.update(watches)
        if any(watch.is_awaited for watch in self.behind):
            self.refresh_soon()

    def refresh_soon(self) -> None:
        if not self._is_busy:
            self._is_busy = True
            self._follower.forecasters.submit(self._refresh)

    def _refresh(self) -> None:
        with self._follower.lock:
            watches = list(self.behind)
            self.behind.clear()
        try:
            with while_wanted(lambda: not all(watch.has_ended for watch in watches)):
                self._serve(watches)
        except Exception as error:  # It is the watchers' to report.
            ending = self._deleted() if isinstance(error, SiteNotFoundError) else error
            for watch in watches:
                watch.end(ending)
        with self._follower.lock:
            self._is_busy = False
            self.mark(())

    def _serve(self, watches: list[OutlookWatch]) -> None:
        live, head = self._look_up(self.request.site)
        for watch in watches:
            if watch.created != head.created:
                watch.end(self._deleted())
        outlook = None
        if any(watch.revision < live.revision and not watch.has_ended for watch in watches):
            with suppress(RecordTooShortError):
                outlook = self._compute(live, self.request)
        with self._follower.lock:
            for watch in watches:
                watch.offer(live.revision, outlook)

    def _deleted(self) -> SiteNotFoundError:
        return SiteNotFoundError(
            f'Site "{self.request.site}" was deleted while it was watched. Watch it again once it '
            "is created anew."
        )


_Topics = WeakValueDictionary[ForecastRequest, _Topic]
