"""The service in this process, under the same deadline as on a server."""

from collections.abc import Iterable, Iterator
from functools import partial
from time import monotonic
from typing import Any

from forebay_core.cancellation import while_wanted
from forebay_core.contract import changes, requests, results
from forebay_core.contract.service import Service


class EmbeddedService:
    """Each call, and each write of a stream, has `timeout` seconds. A watch has no deadline."""

    def __init__(self, engine: Service, timeout: float) -> None:
        self._engine, self._timeout = engine, timeout

    def observe_stream(
        self, stream: Iterable[requests.ObserveRequest]
    ) -> Iterator[results.WriteResult]:
        for request in stream:
            yield self.observe(request)

    def watch(self, request: requests.WatchRequest) -> Iterator[results.Outlook]:
        return self._engine.watch(request)

    def watch_sites(self, request: changes.WatchSitesRequest) -> Iterator[changes.SitesChanged]:
        return self._engine.watch_sites(request)

    def close(self) -> None:
        self._engine.close()

    def __getattr__(self, method: str) -> Any:
        return partial(self._in_time, getattr(self._engine, method))

    def _in_time(self, call: Any, request: Any) -> Any:
        deadline = monotonic() + self._timeout
        with while_wanted(lambda: monotonic() < deadline):
            return call(request)
