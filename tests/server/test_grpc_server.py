import json
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import closing, contextmanager
from types import SimpleNamespace

import grpc
import pytest
from google.rpc.error_details_pb2 import ErrorInfo
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_status import rpc_status

from forebay_core import errors
from forebay_core.contract.results import SitePage
from forebay_proto.codec import from_status
from forebay_proto.v1 import records_pb2
from forebay_proto.v1.service_pb2_grpc import ForebayServiceStub
from forebay_server.engine import Engine
from forebay_server.grpc_server import start_server
from tests.rivers import by_date, simulated_flows

SERVICE = "forebay_proto.v1.ForebayService"
ERRORS = [kind for kind in vars(errors).values() if isinstance(kind, type)]


@contextmanager
def serving(service):
    server = start_server(service, "127.0.0.1:0")
    try:
        with grpc.insecure_channel(server.address) as channel:
            yield server, channel
    finally:
        server.stop(0)


def failure_of(error):
    def fail(_):
        raise error

    with (
        serving(SimpleNamespace(list_sites=fail)) as (_, channel),
        pytest.raises(grpc.RpcError) as caught,
    ):
        ForebayServiceStub(channel).ListSites(records_pb2.ListSitesRequest(), timeout=10)
    return caught.value


@pytest.mark.parametrize("kind", ERRORS)
def test_every_error_keeps_its_class_and_message(kind):
    error = from_status(failure_of(kind("Şen: 100% dry")))
    assert (type(error), str(error)) == (kind, "Şen: 100% dry")


def test_an_error_has_a_code_and_a_reason_however_long_its_message():
    failure, info = failure_of(errors.SiteNotFoundError("Ş" * 50_000)), ErrorInfo()
    rpc_status.from_call(failure).details[0].Unpack(info)
    assert (failure.code(), info.reason) == (grpc.StatusCode.NOT_FOUND, "SITE_NOT_FOUND")


def test_an_unexpected_exception_goes_to_the_log_and_not_to_the_caller(caplog):
    failure = failure_of(KeyError("private"))
    assert failure.code() is grpc.StatusCode.INTERNAL
    assert "private" not in failure.details()
    assert "private" in caplog.text


def test_malformed_bytes_are_the_callers_error():
    with serving(None) as (_, channel), pytest.raises(grpc.RpcError) as caught:
        channel.unary_unary(f"/{SERVICE}/Forecast")(b"\xff", timeout=10)
    assert caught.value.code() is grpc.StatusCode.INVALID_ARGUMENT


def test_a_taken_port_is_a_clear_error():
    with serving(None) as (server, _), pytest.raises(errors.UnavailableError, match="taken"):
        start_server(None, server.address)


def test_stopping_fails_the_health_check_and_lets_a_call_finish():
    started, released = threading.Event(), threading.Event()

    def list_sites(_):
        started.set()
        released.wait(30)
        return SitePage(next_page_token="finished")

    with serving(SimpleNamespace(list_sites=list_sites)) as (server, channel):
        request = health_pb2.HealthCheckRequest(service=SERVICE)
        health = health_pb2_grpc.HealthStub(channel).Watch(request, timeout=30)
        assert next(health).status == health_pb2.HealthCheckResponse.SERVING
        call = ForebayServiceStub(channel).ListSites.future(records_pb2.ListSitesRequest())
        assert started.wait(30)
        stopping = threading.Thread(target=server.stop)
        stopping.start()
        assert next(health).status == health_pb2.HealthCheckResponse.NOT_SERVING
        health.cancel()
        released.set()
        assert call.result(30).next_page_token == "finished"
        stopping.join()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_server_cleanly(tmp_path, stop):
    program = (
        "from forebay_server.grpc_server import serve; "
        "serve('rivers.db', '127.0.0.1:0', lambda address: print(address, flush=True))"
    )
    command = [sys.executable, "-c", program]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            with grpc.insecure_channel(server.stdout.readline().strip()) as channel:
                request = records_pb2.CreateSiteRequest(site="a")
                ForebayServiceStub(channel).CreateSite(request, timeout=30)
            server.send_signal(stop)
            assert server.wait(30) == 0
        finally:
            server.kill()
    # SQLite removes its write-ahead log only when the database is closed.
    assert [path.name for path in tmp_path.iterdir()] == ["rivers.db"]


@pytest.mark.skipif(not shutil.which("grpcurl"), reason="grpcurl is not on PATH")
def test_grpcurl_can_list_create_observe_and_forecast():
    with closing(Engine(":memory:")) as engine, serving(engine) as (server, _):

        def grpcurl(verb, body=None):
            data = ["-d", json.dumps(body)] if body else []
            command = ["grpcurl", "-plaintext", *data, server.address, verb]
            return subprocess.check_output(command, text=True, timeout=30)

        assert SERVICE in grpcurl("list").split()
        grpcurl(f"{SERVICE}/CreateSite", {"site": "a", "settings": {"unit": "m3/s"}})
        flows = by_date(simulated_flows(years=6))
        series = {"dates": list(flows), "flows": list(flows.values())}
        grpcurl(f"{SERVICE}/Observe", {"observations": [{"site": "a", "series": series}]})
        outlook = json.loads(grpcurl(f"{SERVICE}/Forecast", {"site": "a"}))
    assert outlook["dates"] == [f"1987-{month:02d}" for month in range(1, 13)]
    assert outlook["levels"] == [0.1, 0.5, 0.9]
