from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

import httpx
import pytest

import forebay
from forebay.transport.credentials import Credentials
from forebay.transport.remote import RemoteService
from forebay.web.running import running_front
from forebay_proto.addresses import Address
from forebay_server.engine import Engine
from forebay_server.grpc_server import start_server
from forebay_server.settings import ServerSettings


@dataclass(frozen=True)
class Office:
    server: str
    url: str
    client: forebay.Client
    """On the server's own database, so it needs no token."""
    http: httpx.Client


@contextmanager
def running_office(database, tokens=(), cascade=None):
    with ExitStack() as stack:
        engine = stack.enter_context(closing(Engine(database)))
        server = start_server(engine, "127.0.0.1:0", ServerSettings(tokens=tokens))
        stack.callback(server.stop, 0)
        upstream = RemoteService(Address.parse(server.address), 30, Credentials("", None))
        stack.callback(upstream.close)
        front = running_front(upstream, Address("127.0.0.1", 0), cascade=cascade)
        url = f"http://{stack.enter_context(front)}"
        http = stack.enter_context(httpx.Client(base_url=url, trust_env=False, timeout=30))
        yield Office(server.address, url, forebay.Client(engine), http)


@pytest.fixture
def office(empty_database):
    """A server with an empty database, and its web front."""
    with running_office(empty_database("file")) as office:
        yield office
