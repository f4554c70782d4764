"""From a call's bytes to the service, and back.

Every handler takes a stream of bytes, even for one message. So a call is admitted before its
message is read, and a malformed message is the caller's error and not an internal one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import grpc

from forebay_core.cancellation import while_wanted
from forebay_core.contract.service import Service
from forebay_core.errors import InvalidInputError
from forebay_proto import codec
from forebay_server.capacity import Capacity
from forebay_server.outcomes import Outcomes

_SHORT_REQUEST_BYTES = 256
_decode_short = lru_cache(maxsize=1_024)(codec.decode)


@dataclass(frozen=True)
class Handlers:
    service: Service
    calls: Capacity
    streams: Capacity
    outcomes: Outcomes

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
                return codec.encode(getattr(self.service, method)(request), call.answer)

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


def _only_request(messages: Iterator[bytes], call: codec.Call) -> Any:
    data = next(messages, None)
    if data is None:
        raise InvalidInputError(f"The call to {call.name} holds no message. Send one.")
    # Callers ask the same short questions again and again, and a request cannot change.
    decode = _decode_short if len(data) <= _SHORT_REQUEST_BYTES else codec.decode
    return decode(data, call.request)
