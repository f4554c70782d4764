"""Following a site as it changes. Nothing is queued, so a slow watcher costs the others nothing."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from forebay_core.cancellation import checkpoint
from forebay_core.errors import SiteNotFoundError, UnavailableError
from forebay_server.live_sites import LiveSite
from forebay_server.store.log import Head

POLL_SECONDS = 0.25
"""How long a cancellation, or a write to a station or by another process, may go unnoticed."""


class Watchers:
    def __init__(self, look_up: Callable[[str], tuple[LiveSite, Head]]) -> None:
        self._look_up = look_up
        self._alarms: dict[str, set[threading.Event]] = {}
        # The collector may end an abandoned watch on a thread that already holds this.
        self._lock = threading.RLock()
        self._closed = False

    def follow(self, site: str, after_revision: int) -> Iterator[LiveSite]:
        """The site as it stands, each time that it is past the revision last given."""
        with self._alarm(site) as alarm:
            created = self._look_up(site)[1].created
            while True:
                # Cleared before looking, so that a write or a close just after is not missed.
                alarm.clear()
                if self._closed:
                    return
                checkpoint()
                live = self._unless_closed(site, created)
                if live is not None and live.revision > after_revision:
                    after_revision = live.revision
                    yield live
                else:
                    alarm.wait(POLL_SECONDS)

    def wake(self, sites: Iterable[str]) -> None:
        with self._lock:
            for site in sites:
                for alarm in self._alarms.get(site, ()):
                    alarm.set()

    def close(self) -> None:
        self._closed = True
        with self._lock:
            sites = list(self._alarms)
        self.wake(sites)

    def _unless_closed(self, site: str, created: int) -> LiveSite | None:
        try:
            live, head = self._look_up(site)
        except UnavailableError:
            if self._closed:
                return None
            raise
        except SiteNotFoundError:
            raise _deleted(site) from None
        if head.created != created:
            raise _deleted(site)
        return live

    @contextmanager
    def _alarm(self, site: str) -> Iterator[threading.Event]:
        alarm = threading.Event()
        with self._lock:
            self._alarms[site] = self._alarms.get(site, set()) | {alarm}
        try:
            yield alarm
        finally:
            with self._lock:
                if others := self._alarms.pop(site) - {alarm}:
                    self._alarms[site] = others


def _deleted(site: str) -> SiteNotFoundError:
    return SiteNotFoundError(
        f'Site "{site}" was deleted while it was watched. Watch it again once it is created anew.'
    )
