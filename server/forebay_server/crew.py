"""Threads for jobs that are nearly always brief, but of which any may block for good.

gRPC's send returns only once the other end has room for the message. A fixed pool would be used up
by watchers that stop reading, and the standard one starts a thread for each job of a burst.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

_STUCK_SECONDS = 0.05


class Crew(ThreadPoolExecutor):
    """One thread takes the jobs in turn, and more join only while all are stuck. None stays idle.

    It keeps nothing of its base class but the name, which gRPC insists on.
    """

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.RLock()
        self._jobs: deque[tuple[Future[Any], Callable[[], Any]]] = deque()
        self._working: set[threading.Thread] = set()
        """Those not known to be stuck."""
        self._stuck: set[threading.Thread] = set()
        self._taken = 0
        self._is_overseen = False

    def submit(self, job: Callable[..., Any], /, *args: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        with self._lock:
            self._jobs.append((future, partial(job, *args, **keywords)))
            if not self._working:
                self._hire(1)
            elif not self._is_overseen:
                self._is_overseen = True
                threading.Thread(target=self._oversee, name="forebay-crew", daemon=True).start()
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Wait for the jobs to end. There is nothing else to release."""
        while wait:
            with self._lock:
                thread = next(iter(self._working | self._stuck), None)
            if thread is None:
                return
            thread.join()

    def _hire(self, count: int) -> None:
        for _ in range(count):
            thread = threading.Thread(target=self._work, name="forebay-crew", daemon=True)
            thread.start()
            self._working.add(thread)

    def _work(self) -> None:
        thread = threading.current_thread()
        while True:
            with self._lock:
                if not self._jobs or thread in self._stuck:
                    self._working.discard(thread)
                    self._stuck.discard(thread)
                    return
                future, job = self._jobs.popleft()
                self._taken += 1
            try:
                future.set_result(job())
            except Exception as error:
                future.set_exception(error)

    def _oversee(self) -> None:
        taken = None
        while True:
            with self._lock:
                if not self._jobs:
                    self._is_overseen = False
                    return
                if taken == self._taken:
                    # Twice as many, so that a thousand stuck jobs cost the rest only ten waits.
                    count = min(2 * len(self._working), len(self._jobs))
                    self._stuck |= self._working
                    self._working.clear()
                    self._hire(count)
                taken = self._taken
            time.sleep(_STUCK_SECONDS)
