"""The service on gRPC, with health and reflection."""

import logging
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING

import grpc
from grpc_health.v1 import health, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from forebay_core.contract.service import Service
from forebay_core.errors import UnavailableError
from forebay_proto import codec
from forebay_proto.addresses import Address
from forebay_server.access import TokenCheck
from forebay_server.handlers import Capacity, Handlers
from forebay_server.health import Health
from forebay_server.logs import Outcomes
from forebay_server.settings import Certificate, ServerSettings

if TYPE_CHECKING:
    from forebay_server.metrics import Metrics

_DEFAULTS = ServerSettings()
_SPARE_THREADS = 32
"""For health, reflection and refusals, when calls and streams have taken all that they may."""
_GRACE_SECONDS = 10.0
_LAST_ANSWER_SECONDS = 1.0
_OPTIONS = (
    *codec.CHANNEL_OPTIONS,
    # With port reuse, a second server would silently take half the calls of the first.
    ("grpc.so_reuseport", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RunningServer:
    address: str
    """HOST:PORT, with the port that was taken if 0 was asked for."""
    local_address: Address | None
    """A second port, on loopback and without TLS, if one was asked for."""
    metrics: "Metrics | None"
    _server: grpc.Server
    _health: Health
    _handlers: Handlers
    _threads: ThreadPoolExecutor

    def stop(self, grace: float | None = _GRACE_SECONDS) -> None:
        """End streams, and give calls in flight `grace` seconds. The service stays open."""
        self._health.stop()
        stopped = self._server.stop(grace)
        self._handlers.streams.cancel_all()
        while self._handlers.calls.in_use() and not stopped.is_set():
            stopped.wait(0.05)
        # A watcher of health would sit out the whole grace.
        if not stopped.wait(_LAST_ANSWER_SECONDS):
            self._server.stop(0).wait()
        self._threads.shutdown()
        self._handlers.relay.close()
        if self.metrics is not None:
            self.metrics.close()


def start_server(
    service: Service, listen: str, settings: ServerSettings = _DEFAULTS, local_port: bool = False
) -> RunningServer:
    """Serve on threads of this process, at HOST:PORT."""
    address = Address.parse(listen)
    settings.check_exposure(address)
    calls = Capacity(settings.max_calls, "calls")
    streams = Capacity(settings.max_streams, "streams")
    metrics = None
    if settings.metrics is not None:
        from forebay_server.metrics import Metrics

        metrics = Metrics(settings.metrics, (calls, streams), service)
    outcomes = Outcomes(metrics.measure if metrics else None)
    tokens = TokenCheck(settings.tokens, outcomes) if settings.tokens else None
    handlers = Handlers(service, calls, streams, outcomes, tokens)
    # Threads start only as needed. A stream of writes holds one, even while idle. A watch does not.
    most_threads = settings.max_calls + settings.max_streams + _SPARE_THREADS
    threads = ThreadPoolExecutor(most_threads, thread_name_prefix="forebay")
    interceptors: list[grpc.ServerInterceptor] = [tokens] if tokens else []
    server = grpc.server(threads, interceptors=interceptors, options=_OPTIONS)
    # Only a service with a database of its own has a ping.
    checks = Health(getattr(service, "ping", None))
    _add_services(server, handlers, checks)
    try:
        port = _bind(server, listen, settings.certificate)
        local = Address("127.0.0.1", _bind(server, "127.0.0.1:0", None)) if local_port else None
    except UnavailableError:
        if metrics is not None:
            metrics.close()
        raise
    server.start()
    checks.start()
    return RunningServer(
        f"{address.host}:{port}", local, metrics, server, checks, handlers, threads
    )


def serve(
    database: str,
    listen: str,
    announce: Callable[[str], None],
    settings: ServerSettings = _DEFAULTS,
    beside: Callable[[Address], AbstractContextManager[object]] | None = None,
) -> None:
    """Serve a database until SIGINT or SIGTERM. `announce` gets the address once it is open.

    `beside` runs a client in this process meanwhile. It gets a port of its own on loopback, which
    asks for the same tokens but has no TLS, as the certificate may not name this machine.
    """
    from forebay_server.engine import Engine

    # A refused address should not leave a new database behind.
    settings.check_exposure(Address.parse(listen))
    with _stop_signals() as received, closing(Engine(database)) as engine:
        server = start_server(engine, listen, settings, local_port=beside is not None)
        try:
            announce(server.address)
            if server.metrics is not None:
                _log.info("Metrics are at http://%s/metrics", server.metrics.address)
            local = server.local_address
            with beside(local) if beside and local else nullcontext():
                # A signal may land on a thread of gRPC's, where it would not wake a blocking wait.
                while not received:
                    time.sleep(0.1)
                _log.info("Stopping on %s", signal.Signals(received[0]).name)
        finally:
            server.stop()


def _add_services(server: grpc.Server, handlers: Handlers, checks: Health) -> None:
    name = codec.SERVICE.full_name
    server.add_generic_rpc_handlers(
        [grpc.method_handlers_generic_handler(name, handlers.by_name())]
    )
    health_pb2_grpc.add_HealthServicer_to_server(checks.servicer, server)
    reflection.enable_server_reflection(
        [name, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )


def _bind(server: grpc.Server, listen: str, certificate: Certificate | None) -> int:
    try:
        if certificate is None:
            return server.add_insecure_port(listen)
        credentials = grpc.ssl_server_credentials([(certificate.key, certificate.chain)])
        return server.add_secure_port(listen, credentials)
    except RuntimeError:
        raise UnavailableError(
            f"Cannot listen on {listen}: the port is taken, or the host is not this machine. "
            "Choose another address."
        ) from None


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    received: list[int] = []
    before = {
        number: signal.signal(number, lambda caught, _: received.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
