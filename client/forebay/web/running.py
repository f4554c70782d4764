"""Serving the front on a thread of this process."""

import asyncio
import socket
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn

from forebay.transport.remote import RemoteService
from forebay.web.app import web_front
from forebay.web.guard import Guard
from forebay_core.errors import UnavailableError
from forebay_core.operation.briefing.options import CascadeBriefingOptions
from forebay_proto.addresses import Address

_GRACE_SECONDS = 2


class _Server(uvicorn.Server):
    """Tells streams of events to end, which would otherwise sit out the whole grace."""

    def __init__(self, config: uvicorn.Config, stopping: asyncio.Event) -> None:
        super().__init__(config)
        self._stopping = stopping

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._stopping.set()
        await super().shutdown(sockets)


@contextmanager
def running_front(
    upstream: RemoteService,
    listen: Address,
    hosts: Collection[str] = (),
    tls_files: tuple[Path, Path] | None = None,
    cascade: CascadeBriefingOptions | None = None,
) -> Iterator[Address]:
    """Serve until the block ends. Gives the address, with the port taken if 0 was asked for.

    `hosts` are other names by which it is reached. `tls_files` are a certificate and its key.
    A `cascade` gets a page, which starts from its load and storages.
    """
    front = web_front(upstream, cascade)
    chain, key = tls_files or (None, None)
    with _bound(listen) as listener:
        config = uvicorn.Config(
            Guard(front, (listen.host, *hosts)),
            ssl_certfile=chain,
            ssl_keyfile=key,
            # Pages are compressed once for all who have them open, and send nothing back.
            ws_per_message_deflate=False,
            ws_max_size=1024,
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        server = _Server(config, front.state.stopping)
        thread = threading.Thread(target=server.run, args=([listener],), name="forebay-web")
        address = Address(listen.host, listener.getsockname()[1])
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


def _bound(listen: Address) -> socket.socket:
    family = socket.AF_INET6 if listen.host.startswith("[") else socket.AF_INET
    try:
        listener = socket.create_server((listen.host.strip("[]"), listen.port), family=family)
    except OSError as error:
        raise UnavailableError(
            f"Cannot listen on {listen} ({error.strerror}). Choose another address for --http."
        ) from None
    # Accepted sockets inherit this. Without it, a body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
