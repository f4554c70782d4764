"""A stream of news that needs no thread while there is none."""

import threading
from abc import abstractmethod
from collections.abc import Callable, Iterator
from types import TracebackType
from typing import TypeVar

from forebay_core.cancellation import checkpoint

_CHECK_SECONDS = 0.25
"""How long a cancellation may go unnoticed by a thread that waits."""

News = TypeVar("News")


class Watch(Iterator[News]):
    """Iterate over it to wait on your own thread. Or `open` it, and `take` after `when_ready`."""

    def __init__(self, lock: threading.RLock, catch_up: Callable[[], None]) -> None:
        self._lock, self._catch_up = lock, catch_up
        self.has_ended = self._is_open = False
        self._error: tuple[Exception, TracebackType | None] | None = None
        self._ready: Callable[[], object] | None = None

    @property
    def is_awaited(self) -> bool:
        return self._ready is not None

    def open(self) -> None:
        if not (self._is_open or self.has_ended):
            self._open()
            self._is_open = True

    def when_ready(self, ready: Callable[[], object]) -> None:
        """Call `ready` once, when there is news or an end. It runs under a lock, so be brief."""
        with self._lock:
            self._ready = ready
            if self.has_ended:
                self.notify()
            else:
                self._await_news()

    def take(self) -> News | None:
        """The news, if any. The error that ended the watch is raised, once."""
        with self._lock:
            if self._error is not None:
                (error, traceback), self._error = self._error, None
                # Many watches may share the error, and each raise would lengthen its traceback.
                raise error.with_traceback(traceback)
            return self._take_news() if self._has_news() and not self.has_ended else None

    def notify(self) -> None:
        """Call whoever waits, if there is now reason to. The lock must be held."""
        if self._ready is not None and (self.has_ended or self._has_news()):
            ready, self._ready = self._ready, None
            ready()

    def end(self, error: Exception | None) -> None:
        with self._lock:
            if not self.has_ended:
                self.has_ended = True
                self._error = None if error is None else (error, error.__traceback__)
                self._leave()
                self.notify()

    def close(self) -> None:
        self.end(None)

    def __next__(self) -> News:
        try:
            self.open()
            return self._wait_for_news()
        except BaseException:
            self.close()
            raise

    def _wait_for_news(self) -> News:
        # Whatever was written before this call is then in its answer.
        self._catch_up()
        while True:
            checkpoint()
            ready = threading.Event()
            self.when_ready(ready.set)
            while not ready.wait(_CHECK_SECONDS):
                checkpoint()
            had_ended = self.has_ended
            if (news := self.take()) is not None:
                return news
            if had_ended:
                raise StopIteration

    def _await_news(self) -> None:
        self.notify()

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _leave(self) -> None: ...

    @abstractmethod
    def _has_news(self) -> bool: ...

    @abstractmethod
    def _take_news(self) -> News | None: ...
