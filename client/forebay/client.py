"""The SDK's client, and `connect`, which opens one on a server or on a database."""

import os
import re

from forebay.calls.alerts import AlertCalls
from forebay.calls.cascades import CascadeCalls
from forebay.calls.issued import IssuedCalls
from forebay.calls.outlooks import OutlookCalls
from forebay.calls.records import RecordCalls
from forebay.calls.systems import SystemCalls
from forebay.transport.embedded import EmbeddedService
from forebay_core.errors import InvalidInputError


class Client(SystemCalls, RecordCalls, OutlookCalls, IssuedCalls, CascadeCalls, AlertCalls):
    """Sites, observations and outlooks. Close it, or use it in a `with` block.

    A write is all or nothing. It gets a fresh `request_id` unless given one, and is not applied
    again if that id has been seen. Its `source` is kept in the log.
    """


DEFAULT_TIMEOUT = 60.0

_LONGEST_TIMEOUT = 1e6
_ADDRESS = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+):[0-9]+|localhost|[0-9]+(\.[0-9]+){3}")


def connect(
    target: str | os.PathLike[str],
    *,
    timeout: float = DEFAULT_TIMEOUT,
    create: bool = True,
    token: str | None = None,
    tls: bool | str | os.PathLike[str] | None = None,
    insecure: bool = False,
) -> Client:
    """A client of the server at "host:port", or of a database: a path, ":memory:" or a URL.

    `timeout` is the deadline of each call, in seconds. With `create` off, a database that does not
    exist is an error.

    For a server, `token` defaults to FOREBAY_TOKEN. `tls` is True to trust the system's
    certificate authorities, or the path of one's PEM file, and defaults to FOREBAY_TLS_CA or
    FOREBAY_TLS. Without it, a token leaves this machine only if `insecure`.
    """
    if not isinstance(timeout, int | float) or not 0 < timeout <= _LONGEST_TIMEOUT:
        raise InvalidInputError(
            f"The timeout is {timeout!r:.40}. Give seconds, over 0 and up to "
            f"{_LONGEST_TIMEOUT:,.0f}."
        )
    if isinstance(target, str) and _ADDRESS.fullmatch(target):
        from forebay.transport.credentials import credentials_for
        from forebay.transport.remote import RemoteService
        from forebay_proto.addresses import Address

        address = Address.parse(target)
        credentials = credentials_for(address, token, tls, insecure)
        return Client(RemoteService(address, timeout, credentials))
    if token or tls:
        raise InvalidInputError(
            "`token` and `tls` are for a server, and the target is a database. Write HOST:PORT, or "
            "leave them out."
        )
    from forebay_server.engine import Engine

    return Client(EmbeddedService(Engine(os.fspath(target), create=create), timeout))
