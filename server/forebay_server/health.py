"""gRPC's health service, which says whether the database answers."""

import logging
import threading
from collections.abc import Callable

from grpc_health.v1 import health, health_pb2

from forebay_proto import codec

_SECONDS_BETWEEN_PINGS = 1.0
_STATUS = health_pb2.HealthCheckResponse
_log = logging.getLogger(__name__)


class Health:
    """Pings on a thread of its own, so that a check, which needs no token, costs no query."""

    def __init__(self, ping: Callable[[], None] | None) -> None:
        self.servicer = health.HealthServicer()
        self._set(_STATUS.SERVING)
        self._ping, self._stopped = ping, threading.Event()
        self._thread = threading.Thread(target=self._follow, name="forebay-health", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Say "not serving" from now on."""
        self.servicer.enter_graceful_shutdown()
        self._stopped.set()
        # A database that has vanished may hold a ping for long.
        self._thread.join(_SECONDS_BETWEEN_PINGS)

    def _follow(self) -> None:
        was = _STATUS.SERVING
        while self._ping is not None and not self._stopped.wait(_SECONDS_BETWEEN_PINGS):
            try:
                self._ping()
                status, news = _STATUS.SERVING, "Serving again: the database answers."
            except Exception as error:  # Whatever fails a ping would fail a call.
                status, news = _STATUS.NOT_SERVING, f"Not serving: {error}"
            if status != was:
                _log.warning(news)
                self._set(was := status)

    def _set(self, status: object) -> None:
        for name in (health.OVERALL_HEALTH, codec.SERVICE.full_name):
            self.servicer.set(name, status)
