"""From a call's bytes to the service, and back.

Every handler takes a stream of bytes, even for one message. So a call is admitted before its
message is read, and a malformed message is the caller's error and not an internal one.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import grpc

from forebay_core.cancellation import while_wanted
from forebay_core.contract.results import ModelAnswer
from forebay_core.contract.service import Service
from forebay_core.errors import InvalidInputError, UnavailableError
from forebay_core.frozen import Frozen
from forebay_proto import codec
from forebay_server.live_sites import LARGEST_ANSWER_KEPT
from forebay_server.logs import Outcomes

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


@dataclass(frozen=True)
class Handlers:
    service: Service
    calls: Capacity
    streams: Capacity
    outcomes: Outcomes
    _encoded: dict[int, tuple[Frozen, bytes]] = field(default_factory=dict)
    """Recent answers and their bytes, by identity. While one is held, no other can take its id."""

    def by_name(self) -> dict[str, Any]:
        return {call.name: self._handler(method, call) for method, call in codec.CALLS.items()}

    def _handler(self, method: str, call: codec.Call) -> Any:
        def answer(messages: Iterator[bytes], context: grpc.ServicerContext) -> bytes:
            with (
                self.outcomes.reported(call.name, context),
                self.calls.place_for(context),
                while_wanted(context.is_active),
            ):
                request = _only_request(messages, call)
                return self._encode(getattr(self.service, method)(request), call)

        def answer_each(
            messages: Iterator[bytes], context: grpc.ServicerContext
        ) -> Iterator[bytes]:
            with self.outcomes.reported(call.name, context), self.streams.place_for(context):
                context.send_initial_metadata((codec.STREAM_ADMITTED,))
                results = getattr(self.service, method)(
                    (codec.decode(data, call.request) for data in messages)
                    if call.streams_requests
                    else _only_request(messages, call)
                )
                while True:
                    with while_wanted(context.is_active):
                        result = next(results, None)
                    if result is None:
                        return
                    yield codec.encode(result, call.answer)

        if call.streams_answers:
            return grpc.stream_stream_rpc_method_handler(answer_each)
        return grpc.stream_unary_rpc_method_handler(answer)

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
