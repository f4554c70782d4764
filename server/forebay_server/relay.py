"""Watches on gRPC's streams. One has a thread only while it opens, or has a message to send."""

import threading
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import Any

import grpc

from forebay_core.cancellation import checkpoint, while_wanted
from forebay_server.crew import Crew
from forebay_server.watch import Watch

MOST_BLOCKED = 256
"""A watcher that has stopped reading holds a thread once its buffers are full. Past so many, the
one that has done so longest is cancelled. The SDK resumes it when it reads again."""

Steps = Iterator[bytes | Watch[Any]]
"""The course of a stream: messages to send, and between them the watch to wait for."""
Send = Callable[[bytes | None], None]
"""gRPC's own. It blocks until the message is on its way, and None ends the stream."""


def steps_of(
    watch: Watch[Any], context: grpc.ServicerContext, encode: Callable[[Any], bytes]
) -> Steps:
    with closing(watch):
        if not context.add_callback(watch.close):
            watch.close()
        had_ended = False
        while not had_ended:
            yield watch
            had_ended = watch.has_ended
            if (news := watch.take()) is not None:
                yield encode(news)
    # A caller that left, or ran out of time, is reported as such.
    with while_wanted(context.is_active):
        checkpoint()


class Relay:
    def __init__(self) -> None:
        self._crew = Crew()
        self._sending: dict[grpc.ServicerContext, None] = {}
        """In the order in which they began."""
        self._lock = threading.Lock()

    def handler(self, course: Callable[[Iterator[bytes], grpc.ServicerContext], Steps]) -> Any:
        def begin(messages: Iterator[bytes], context: grpc.ServicerContext, send: Send) -> None:
            self._advance(course(messages, context), context, send)

        # So marked, a handler gets `send` and may return with its stream still open.
        behaviour: Any = begin
        behaviour.experimental_non_blocking = True
        behaviour.experimental_thread_pool = self._crew
        return grpc.stream_stream_rpc_method_handler(behaviour)

    def close(self) -> None:
        """Wait for the streams, which must have been cancelled, to be wound up."""
        self._crew.shutdown()

    def _advance(self, steps: Steps, context: grpc.ServicerContext, send: Send) -> None:
        """Take a stream as far as its next wait, or to its end."""
        try:
            for step in steps:
                if isinstance(step, Watch):
                    step.when_ready(partial(self._crew.submit, self._advance, steps, context, send))
                    return
                self._send(step, context, send)
        except Exception:
            # An error that was reported has set the status already. Any other must not pass for OK.
            if context.code() is None:  # type: ignore[attr-defined]
                context.set_code(grpc.StatusCode.INTERNAL)
        send(None)

    def _send(self, message: bytes, context: grpc.ServicerContext, send: Send) -> None:
        with self._lock:
            self._sending[context] = None
            if len(self._sending) > MOST_BLOCKED:
                longest = next(iter(self._sending))
                del self._sending[longest]
                longest.cancel()
        try:
            send(message)
        finally:
            with self._lock:
                self._sending.pop(context, None)
