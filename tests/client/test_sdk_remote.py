import socket
import threading
import time
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import pytest

import forebay
from forebay_core.contract.results import SiteChange, WriteResult
from forebay_server.grpc_server import start_server

DONE = WriteResult(changes=[SiteChange(site="a", revision=1)])
WRITES = [
    lambda client: client.observe("a", {2020: 1}),
    lambda client: next(client.observe_stream([("a", {2020: 1})])),
]


@contextmanager
def client_of(observe, **options):
    service = SimpleNamespace(observe=observe, observe_stream=lambda stream: map(observe, stream))
    server = start_server(service, "127.0.0.1:0")
    try:
        with forebay.connect(server.address, **options) as client:
            yield client
    finally:
        server.stop(0)


@pytest.mark.parametrize("write", WRITES)
def test_a_brief_outage_is_retried_with_the_same_request_id(write):
    ids = []

    def observe(request):
        ids.append(request.request_id)
        if len(ids) == 1:
            raise forebay.UnavailableError("The store is busy.")
        return DONE

    with client_of(observe) as client:
        assert write(client) == write(client) == DONE.changes[0]
    assert ids[0] == ids[1] != ids[2]


@pytest.mark.parametrize("write", WRITES)
def test_a_stalled_server_meets_the_deadline(write):
    released = threading.Event()
    with client_of(lambda _: released.wait(30) and DONE, timeout=0.2) as client:
        with pytest.raises(forebay.DeadlineExceededError, match=r"0\.2 s"):
            write(client)
        released.set()


@pytest.mark.parametrize("write", WRITES)
@pytest.mark.parametrize("silent", [False, True])
def test_a_dead_address_is_unavailable_before_the_deadline(write, silent):
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        if silent:
            dead.listen()
        address = f"127.0.0.1:{dead.getsockname()[1]}"
        with (
            forebay.connect(address, timeout=6) as client,
            pytest.raises(
                forebay.UnavailableError, match=f"No Forebay server answers at {address}"
            ),
        ):
            write(client)


def test_a_slow_connection_is_waited_for_as_long_as_the_timeout_allows():
    def copy(source, target):
        with suppress(OSError):
            while data := source.recv(4096):
                target.sendall(data)

    def relay_after_a_pause():
        near, _ = door.accept()
        time.sleep(3)
        host, port = server.address.split(":")
        with near, socket.create_connection((host, int(port))) as far:
            threading.Thread(target=copy, args=(far, near), daemon=True).start()
            copy(near, far)

    server = start_server(SimpleNamespace(observe=lambda _: DONE), "127.0.0.1:0")
    try:
        with socket.create_server(("127.0.0.1", 0)) as door:
            threading.Thread(target=relay_after_a_pause, daemon=True).start()
            with forebay.connect(f"127.0.0.1:{door.getsockname()[1]}", timeout=30) as client:
                assert client.observe("a", {2020: 1}) == DONE.changes[0]
    finally:
        server.stop(0)


@pytest.mark.parametrize("address", ["localhost", "127.0.0.1", "localhost:99999"])
def test_an_address_without_a_usable_port_is_not_taken_for_a_file(address):
    with pytest.raises(forebay.InvalidInputError, match="HOST:PORT"):
        forebay.connect(address)
