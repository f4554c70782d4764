"""The service, on a server."""

import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from copy import copy
from functools import partial
from queue import SimpleQueue
from typing import Any

import grpc

from forebay.transport.credentials import Credentials, handshake_fault
from forebay_core.contract import changes, requests, results
from forebay_core.contract.limits import TooLargeError
from forebay_core.errors import (
    DeadlineExceededError,
    ForebayError,
    UnavailableError,
    UnknownCallError,
)
from forebay_core.frozen import Frozen
from forebay_proto import codec
from forebay_proto.addresses import Address

_RETRY_PAUSES = (0.1, 0.3, 0.6)
_RETRY_SECONDS = 2.0
_REWATCH_PAUSE = 0.25
_SHORTEST_CONNECT_SECONDS = 2.0
_CONNECT_SHARE = 0.9
"""Of the timeout. Ending before the deadline tells a silent address from a slow answer."""
# A server that is stopping cancels its streams.
_TRANSIENT = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)
_CHANNEL_OPTIONS = (
    *codec.CHANNEL_OPTIONS,
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 500),
    # A new client must not inherit another's failure to connect.
    ("grpc.use_local_subchannel_pool", 1),
)


class RemoteService:
    """Each call, and each write of a stream, has `timeout` seconds, retries included."""

    def __init__(self, address: Address, timeout: float, credentials: Credentials) -> None:
        self._address, self._timeout = address, timeout
        self._roots = credentials.roots
        self._channel = _channel_to(address, credentials.roots, timeout)
        self._headers = _bearing(credentials.token)
        self._senders: dict[str, Any] = {
            method: self._channel.unary_unary(call.path)
            for method, call in codec.CALLS.items()
            if not call.streams_answers
        }
        self._closed = threading.Event()

    def with_token(self, token: str) -> "RemoteService":
        """The same connection, for another caller. Closing either closes both."""
        other = copy(self)
        other._headers = _bearing(token)
        return other

    def observe_stream(
        self, stream: Iterable[requests.ObserveRequest]
    ) -> Iterator[results.WriteResult]:
        call = codec.CALLS["observe_stream"]
        exchange = _Exchange(
            partial(self._channel.stream_stream(call.path), metadata=self._headers)
        )
        try:
            for request in stream:
                yield self._answer(call, request, exchange.send)
        finally:
            exchange.close()

    def watch(self, request: requests.WatchRequest) -> Iterator[results.Outlook]:
        def from_last_seen() -> Frozen:
            return request.model_copy(update={"after_revision": seen})

        seen = request.after_revision
        with closing(self._resuming(codec.CALLS["watch"], from_last_seen)) as outlooks:
            for outlook in outlooks:
                seen = outlook.revision
                yield outlook

    def watch_sites(self, request: changes.WatchSitesRequest) -> Iterator[changes.SitesChanged]:
        return self._resuming(codec.CALLS["watch_sites"], lambda: request)

    def watch_sites_once(self) -> tuple[Iterator[changes.SitesChanged], Callable[[], object]]:
        """That stream up to its first break, which it raises, and a way to end it sooner."""
        call = codec.CALLS["watch_sites"]
        request = codec.encode(changes.WatchSitesRequest(), call.request)
        try:
            open_stream: Any = self._channel.unary_stream(call.path)
            stream = open_stream(request, metadata=self._headers)
        except ValueError:
            raise UnavailableError("The connection to the server is closed.") from None

        def messages() -> Iterator[changes.SitesChanged]:
            try:
                yield from (codec.decode(data, call.answer) for data in stream)
            except grpc.RpcError as failure:
                raise codec.from_status(failure) or self._transport_error(failure) from None

        return messages(), stream.cancel

    def _resuming(
        self, call: codec.Call, request: Callable[[], Frozen]
    ) -> Generator[Any, None, None]:
        """A stream that, once open, resumes after any outage that is shorter than the timeout."""
        open_stream: Any = self._channel.unary_stream(call.path)
        give_up_at = 0.0
        while not self._closed.is_set():
            stream = open_stream(codec.encode(request(), call.request), metadata=self._headers)
            try:
                for data in stream:
                    yield codec.decode(data, call.answer)
                return
            except grpc.RpcError as failure:
                if codec.STREAM_ADMITTED in (stream.initial_metadata() or ()):
                    give_up_at = time.monotonic() + self._timeout
                resumes = failure.code() in _TRANSIENT and time.monotonic() < give_up_at
                if not (resumes or self._closed.is_set()):
                    raise codec.from_status(failure) or self._transport_error(failure) from None
            finally:
                stream.cancel()
            self._closed.wait(_REWATCH_PAUSE)

    def close(self) -> None:
        self._closed.set()
        self._channel.close()

    def __getattr__(self, method: str) -> Any:
        """Each call of one request and one answer, by its name in `Service`."""
        if method not in codec.CALLS:
            raise AttributeError(method)
        send = partial(self._senders[method], metadata=self._headers)
        return partial(self._answer, codec.CALLS[method], send=send)

    def _answer(
        self, call: codec.Call, request: Frozen, send: Callable[[bytes, float], bytes]
    ) -> Any:
        attempt = partial(send, codec.encode(request, call.request))
        repeatable = not isinstance(request, requests.WriteRequest) or request.request_id
        pauses = list(_RETRY_PAUSES) if repeatable else []
        start = time.monotonic()
        while True:
            try:
                return codec.decode(attempt(start + self._timeout - time.monotonic()), call.answer)
            except TimeoutError:
                raise self._too_slow() from None
            except grpc.RpcError as failure:
                transient = failure.code() in _TRANSIENT and not self._closed.is_set()
                left = start + min(_RETRY_SECONDS, self._timeout) - time.monotonic()
                if not (transient and pauses and pauses[0] < left):
                    raise codec.from_status(failure) or self._transport_error(failure) from None
            time.sleep(pauses.pop(0))

    def _transport_error(self, failure: grpc.RpcError) -> ForebayError:
        match failure.code():
            case grpc.StatusCode.DEADLINE_EXCEEDED:
                return self._too_slow()
            case grpc.StatusCode.UNAVAILABLE | grpc.StatusCode.CANCELLED:
                # After a failed handshake, gRPC adds the socket's own state, which is "OK".
                details = (failure.details() or "").removesuffix(": OK")
                cause = details.rpartition(": ")[2]
                # Of a name's several addresses, gRPC reports only the last to fail.
                failed_at_once = "failed to connect" in details and "time" not in cause.lower()
                if failed_at_once and (fault := handshake_fault(self._address, self._roots)):
                    return UnavailableError(fault)
                tls = (
                    "that it uses TLS with a certificate that is trusted here (--tls-ca)"
                    if self._roots is not None
                    else "whether it needs --tls"
                )
                return UnavailableError(
                    f"No Forebay server answers at {self._address} ({cause}). Check the address "
                    f"and {tls}, or start one with `forebay serve`."
                )
            case grpc.StatusCode.RESOURCE_EXHAUSTED if "larger than" in (failure.details() or ""):
                return TooLargeError(
                    f"The call or its answer is over the limit of {codec.MESSAGE_BYTES >> 20} MiB. "
                    "Split it into several calls."
                )
            case grpc.StatusCode.UNIMPLEMENTED:
                return UnknownCallError(
                    f"The server at {self._address} does not know this call. Check that it is a "
                    "Forebay server, and no older than this client."
                )
        return ForebayError(f"The call to {self._address} failed: {failure.details()}")

    def _too_slow(self) -> DeadlineExceededError:
        return DeadlineExceededError(
            f"The server at {self._address} did not answer within {self._timeout:g} s. Try again, "
            "or allow a longer timeout."
        )


class _Exchange:
    """A stream on which each message waits for its answer. It reopens after a failure.

    gRPC's deadline would cover a whole stream, which may rightly idle for days, so a timer stands
    in for it on each message.
    """

    def __init__(self, open_stream: Any) -> None:
        self._open_stream = open_stream
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        self._answers: Any = None

    def send(self, data: bytes, timeout: float) -> bytes:
        if self._answers is None or self._answers.done():
            self.close()
            self._outbox = SimpleQueue()
            self._answers = self._open_stream(iter(self._outbox.get, None))
        timer = threading.Timer(timeout, self._answers.cancel)
        timer.start()
        try:
            self._outbox.put(data)
            answer: bytes = next(self._answers)
        except grpc.RpcError:
            if self._answers.cancelled():
                raise TimeoutError from None
            raise
        finally:
            timer.cancel()
        return answer

    def close(self) -> None:
        self._outbox.put(None)
        if self._answers is not None:
            self._answers.cancel()


def _bearing(token: str) -> tuple[tuple[str, str], ...] | None:
    return (("authorization", f"Bearer {token}"),) if token else None


def _channel_to(address: Address, roots: bytes | None, timeout: float) -> grpc.Channel:
    connect_seconds = max(_SHORTEST_CONNECT_SECONDS, _CONNECT_SHARE * timeout)
    options = (
        *_CHANNEL_OPTIONS,
        # Despite its name, this is how long an attempt to connect may take.
        ("grpc.min_reconnect_backoff_ms", round(1000 * connect_seconds)),
        # A proxy named in the environment would carry a call to loopback off the machine.
        ("grpc.enable_http_proxy", int(not address.is_loopback)),
    )
    target = f"dns:///{address}"
    if roots is None:
        return grpc.insecure_channel(target, options)
    return grpc.secure_channel(target, grpc.ssl_channel_credentials(roots or None), options)
