"""Prometheus metrics. No label holds a caller's text, so the number of series is bounded."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

from prometheus_client import (
    CollectorRegistry,
    Gauge,
    Histogram,
    ProcessCollector,
    start_http_server,
)
from prometheus_client.core import CounterMetricFamily
from prometheus_client.registry import Collector

from forebay_core.contract.service import Service
from forebay_core.errors import UnavailableError
from forebay_proto.addresses import Address
from forebay_server.engine import Engine
from forebay_server.handlers import Capacity

_BUCKETS = (0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)


@dataclass(eq=False)
class _Doubts(Collector):
    engine: Engine

    def collect(self) -> Iterator[CounterMetricFamily]:
        meaning = "Values and site ids that writes have doubted, whether stored or refused."
        yield CounterMetricFamily("forebay_doubts", meaning, self.engine.doubts_raised)


class Metrics:
    """Served over HTTP until closed."""

    def __init__(self, listen: Address, capacities: Iterable[Capacity], service: Service) -> None:
        registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        if isinstance(service, Engine):
            registry.register(_Doubts(service))
        seconds = Histogram(
            "forebay_call_seconds",
            "Calls that have ended, and how long they took.",
            ("call", "code"),
            buckets=_BUCKETS,
            registry=registry,
        )
        self._seconds_of = cache(seconds.labels)
        in_flight = Gauge(
            "forebay_in_flight", "Calls and streams being served.", ("kind",), registry=registry
        )
        for capacity in capacities:
            in_flight.labels(capacity.kind).set_function(capacity.in_use)
        try:
            self._http, _ = start_http_server(listen.port, listen.host.strip("[]"), registry)
        except OSError as error:
            raise UnavailableError(
                f"Cannot serve metrics on {listen} ({error.strerror}). Choose another address."
            ) from None
        self.address = str(Address(listen.host, self._http.server_port))

    def measure(self, call: str, code: str, seconds: float) -> None:
        self._seconds_of(call, code).observe(seconds)

    def close(self) -> None:
        self._http.shutdown()
        self._http.server_close()
