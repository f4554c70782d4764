"""From a call's bytes to the service, and back.

Every handler takes a stream of bytes, even for one message. So a call is admitted before its
message is read, and a malformed message is the caller's error and not an internal one.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any

import grpc

from forebay_core.cancellation import while_wanted
from forebay_core.contract.results import ModelAnswer
from forebay_core.contract.service import Service
from forebay_core.errors import InvalidInputError, UnavailableError
from forebay_core.frozen import Frozen
from forebay_proto import codec
from forebay_server.access import TokenCheck
from forebay_server.gate import Gate
from forebay_server.live_sites import LARGEST_ANSWER_KEPT
from forebay_server.logs import Outcomes
from forebay_server.relay import Relay, Steps, steps_of
from forebay_server.rights import limited_to

_ENCODED_KEPT = 512
_SHORT_REQUEST_BYTES = 256
_decode_short = lru_cache(maxsize=1_024)(codec.decode)


class Capacity:
    """A bound on the calls served at once. One past it is refused, and never queued."""

    def __init__(self, most: int, kind: str) -> None:
        self.kind, self._most = kind, most
        self._served: set[grpc.ServicerContext] = set()
        self._closed = False
        self._lock = threading.Lock()

    def in_use(self) -> int:
        return len(self._served)

    @contextmanager
    def place_for(self, context: grpc.ServicerContext) -> Iterator[None]:
        with self._lock:
            if self._closed:
                raise UnavailableError("The server is stopping. Try again.")
            if len(self._served) >= self._most:
                raise UnavailableError(
                    f"The server is at its limit of {self._most} {self.kind} at once. Try again, "
                    f"or start it with a higher --max-{self.kind}."
                )
            self._served.add(context)
        try:
            yield
        finally:
            with self._lock:
                self._served.remove(context)

    def cancel_all(self) -> None:
        """End those being served, and admit no more."""
        with self._lock:
            self._closed = True
            served = list(self._served)
        for context in served:
            context.cancel()


class Handlers:
    def __init__(
        self,
        service: Service,
        calls: Capacity,
        streams: Capacity,
        outcomes: Outcomes,
        tokens: TokenCheck | None,
    ) -> None:
        self.calls, self.streams, self.relay = calls, streams, Relay()
        self._service, self._outcomes, self._tokens = service, outcomes, tokens
        # Only a service with a database of its own knows its links.
        self._gate = Gate(getattr(service, "sites_using", lambda _: ()))
        self._encoded: dict[int, tuple[Frozen, bytes]] = {}
        """Recent answers and their bytes, by identity. One that is held keeps its id to itself."""

    def by_name(self) -> dict[str, Any]:
        return {call.name: self._handler(method, call) for method, call in codec.CALLS.items()}

    def _handler(self, method: str, call: codec.Call) -> Any:
        def start(messages: Iterator[bytes]) -> Any:
            """The one way to the service, and it leads through the gate."""
            if not call.streams_requests:
                request = self._gate.admitted(_only_request(messages, call))
                return getattr(self._service, method)(request)
            requests = (codec.decode(data, call.request) for data in messages)
            return getattr(self._service, method)(map(self._gate.admitted, requests))

        def answer(messages: Iterator[bytes], context: grpc.ServicerContext) -> bytes:
            with (
                self._outcomes.reported(call.name, context),
                self.calls.place_for(context),
                while_wanted(context.is_active),
                limited_to(self._sites_of(context)),
            ):
                return self._encode(start(messages), call)

        def answer_each(
            messages: Iterator[bytes], context: grpc.ServicerContext
        ) -> Iterator[bytes]:
            with self._stream(call, context):
                sites = self._sites_of(context)
                with limited_to(sites):
                    results = start(messages)
                while True:
                    with while_wanted(context.is_active), limited_to(sites):
                        result = next(results, None)
                    if result is None:
                        return
                    yield codec.encode(result, call.answer)

        def follow(messages: Iterator[bytes], context: grpc.ServicerContext) -> Steps:
            with self._stream(call, context):
                with while_wanted(context.is_active), limited_to(self._sites_of(context)):
                    watch = start(messages)
                    watch.open()
                yield from steps_of(watch, context, partial(self._encode, call=call))

        if not call.streams_answers:
            return grpc.stream_unary_rpc_method_handler(answer)
        if call.streams_requests:
            return grpc.stream_stream_rpc_method_handler(answer_each)
        return self.relay.handler(follow)

    @contextmanager
    def _stream(self, call: codec.Call, context: grpc.ServicerContext) -> Iterator[None]:
        with self._outcomes.reported(call.name, context), self.streams.place_for(context):
            context.send_initial_metadata((codec.STREAM_ADMITTED,))
            yield

    def _sites_of(self, context: grpc.ServicerContext) -> frozenset[str] | None:
        return self._tokens.sites_of(context) if self._tokens else None

    def _encode(self, result: Frozen, call: codec.Call) -> bytes:
        """The service answers a repeated question with the same object, so encode it only once."""
        if held := self._encoded.get(id(result)):
            return held[1]
        data = codec.encode(result, call.answer)
        if isinstance(result, ModelAnswer) and len(data) <= LARGEST_ANSWER_KEPT:
            if len(self._encoded) >= _ENCODED_KEPT:
                self._encoded.clear()
            self._encoded[id(result)] = result, data
        return data


def _only_request(messages: Iterator[bytes], call: codec.Call) -> Any:
    data = next(messages, None)
    if data is None:
        raise InvalidInputError(f"The call to {call.name} holds no message. Send one.")
    # Callers ask the same short questions again and again, and a request cannot change.
    decode = _decode_short if len(data) <= _SHORT_REQUEST_BYTES else codec.decode
    return decode(data, call.request)
