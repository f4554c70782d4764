import json
import logging
import os
import subprocess
import sys
from contextlib import closing

import grpc
import pytest
import trustme
from click.testing import CliRunner
from grpc_health.v1 import health_pb2, health_pb2_grpc

import forebay
from forebay.cli import main
from forebay.transport.credentials import credentials_for
from forebay_proto import codec
from forebay_proto.addresses import Address
from forebay_server.access import parse_tokens
from forebay_server.engine import Engine
from forebay_server.grpc_server import start_server
from forebay_server.logs import JsonLines
from forebay_server.settings import Certificate, ServerSettings

READ, WRITE = "reader-0123456789", "writer-0123456789"
TOKENS = parse_tokens(f"# the office\nread {READ}\n\nwrite {WRITE}\n", "tokens")
REFLECTION = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
PATHS = [f"/{codec.SERVICE.full_name}/{method.name}" for method in codec.SERVICE.methods]
WRITES = {
    *("CreateSite", "UpdateSite", "DeleteSite", "Observe", "ObserveStream", "Withdraw"),
    *("Issue", "AddAlertRule", "RemoveAlertRule"),
}
ELSEWHERE = Address("rivers.invalid", 50051)
"""Only ever judged: nothing binds it or connects to it."""


@pytest.fixture(scope="module")
def pems(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("tls"), trustme.CA()
    issued = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(folder / "ca")
    trustme.CA().cert_pem.write_to_path(folder / "stranger")
    issued.cert_chain_pems[0].write_to_path(folder / "cert")
    issued.private_key_pem.write_to_path(folder / "key")
    return folder


@pytest.fixture(scope="module")
def address(pems):
    settings = ServerSettings(Certificate.read(pems / "cert", pems / "key"), TOKENS)
    with closing(Engine(":memory:")) as engine:
        server = start_server(engine, "127.0.0.1:0", settings)
        yield server.address
        server.stop(0)


@pytest.fixture(scope="module")
def channel(address, pems):
    credentials = grpc.ssl_channel_credentials((pems / "ca").read_bytes())
    with grpc.secure_channel(address, credentials) as channel:
        yield channel


def code_of(channel, path, header):
    metadata = [("authorization", header)] if header else None
    return channel.stream_stream(path)(iter([]), metadata=metadata, timeout=30).code()


@pytest.mark.parametrize("path", [*PATHS, REFLECTION, "/some.Later/Call"])
def test_every_call_refuses_a_missing_or_wrong_token(channel, path):
    for header in (None, "Bearer", WRITE, f"Bearer {WRITE[:-1]}", f"Bearer {WRITE}0"):
        assert code_of(channel, path, header) is grpc.StatusCode.UNAUTHENTICATED


@pytest.mark.parametrize("path", [*PATHS, REFLECTION])
def test_a_read_token_is_refused_the_writes_and_nothing_else(channel, path):
    admitted = (grpc.StatusCode.OK, grpc.StatusCode.INVALID_ARGUMENT)
    writes = path.rpartition("/")[2] in WRITES
    expected = (grpc.StatusCode.PERMISSION_DENIED,) if writes else admitted
    assert code_of(channel, path, f"Bearer {READ}") in expected
    assert code_of(channel, path, f"Bearer {WRITE}") in admitted


def test_health_needs_no_token(channel):
    answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=30)
    assert answer.status == answer.SERVING


def test_the_sdk_takes_a_token_and_an_authority(address, pems):
    with forebay.connect(address, token=WRITE, tls=pems / "ca") as client:
        client.create_site("a")
        assert next(client.observe_stream([("a", {2020: 1})])).added == 1
    with forebay.connect(address, token=READ, tls=pems / "ca") as client:
        with pytest.raises(forebay.ReadOnlyError):
            client.delete_site("a")
        assert client.site("a").years == 1


@pytest.mark.parametrize("variable", ["FOREBAY_TLS_CA", "SSL_CERT_FILE"])
def test_the_command_line_takes_them_from_the_environment(address, pems, variable):
    def run(token):
        env = {"FOREBAY_TOKEN": token, "FOREBAY_TLS": "1", variable: str(pems / "ca")}
        return CliRunner().invoke(main, ["sites", "--server", address], env=env)

    assert run(READ).exit_code == 0
    assert "needs a token" in run(None).stderr


@pytest.mark.parametrize("trusted", [None, "stranger"])
def test_a_client_that_does_not_trust_the_server_is_told_of_tls(address, pems, trusted):
    with (
        forebay.connect(address, token=READ, tls=trusted and pems / trusted, timeout=1) as client,
        pytest.raises(forebay.UnavailableError, match="--tls"),
    ):
        client.sites()


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_a_wrong_authority_is_named_as_the_cause(address, pems, host):
    address = f"{host}:{address.rpartition(':')[2]}"
    with (
        forebay.connect(address, token=READ, tls=pems / "stranger") as client,
        pytest.raises(forebay.UnavailableError, match=r"certificate .* is not trusted \((?!OK)"),
    ):
        client.sites()


def test_a_certificate_of_another_name_is_named_as_the_cause(address, pems):
    with (
        forebay.connect(address.replace("127.0.0.1", "localhost"), tls=pems / "ca") as client,
        pytest.raises(forebay.UnavailableError, match="name that the certificate was made for"),
    ):
        client.sites()


def test_a_token_leaves_the_machine_in_clear_only_when_told_to():
    with pytest.raises(forebay.InvalidInputError, match="unencrypted"):
        credentials_for(ELSEWHERE, READ, None, insecure=False)
    assert credentials_for(ELSEWHERE, READ, None, insecure=True).token == READ
    assert credentials_for(Address("[::1]", 1), READ, None, insecure=False).token == READ


@pytest.mark.parametrize("host", ["0.0.0.0", "[::]", "localhost.invalid", "127.0.0.1.invalid"])
def test_listening_beyond_loopback_needs_both_tls_and_tokens_or_insecure(host):
    listen, certificate = Address(host, 0), Certificate(b"", b"")
    for partial in ({}, {"tokens": TOKENS}, {"certificate": certificate}):
        with pytest.raises(forebay.InvalidInputError, match="--insecure"):
            ServerSettings(**partial).check_exposure(listen)
    with pytest.raises(forebay.InvalidInputError, match="metrics"):
        ServerSettings(metrics=listen).check_exposure(Address("localhost", 0))
    ServerSettings(certificate, TOKENS).check_exposure(listen)
    ServerSettings(insecure=True).check_exposure(listen)


def test_the_server_checks_its_exposure_before_it_opens_anything(monkeypatch, tmp_path):
    monkeypatch.setattr(Address, "is_loopback", False)
    with pytest.raises(forebay.InvalidInputError, match="--insecure"):
        start_server(None, "127.0.0.1:0")
    arguments = ["serve", "--db", str(tmp_path / "new.db"), "--listen", "127.0.0.1:0"]
    assert CliRunner().invoke(main, arguments).exit_code == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "env",
    [
        {"FOREBAY_TOKENS": ""},
        {"FOREBAY_TOKENS": WRITE},
        {"FOREBAY_TOKENS": "write short"},
        {"FOREBAY_TOKENS": f"read {WRITE}, write {WRITE}"},
        {"FOREBAY_TOKENS_FILE": WRITE},
        {"FOREBAY_TLS_KEY": WRITE},
        {"FOREBAY_TLS_KEY": WRITE, "FOREBAY_TLS_CERT": WRITE},
        {"FOREBAY_LISTEN": f"postgresql://me:{WRITE}@localhost/rivers"},
    ],
)
def test_a_bad_setting_stops_the_server_without_quoting_a_secret(env):
    env = {"FOREBAY_DB": ":memory:", "FOREBAY_LISTEN": "127.0.0.1:0"} | env
    result = CliRunner().invoke(main, ["serve"], env=env)
    assert result.exit_code == 2
    assert WRITE not in result.output


def test_the_log_strikes_out_secrets_that_an_exception_quotes():
    error = ValueError(f"{WRITE} postgresql://me:hun@ter2@db/x?password=hunter3&a=b")
    record = logging.makeLogRecord({"msg": str(error), "exc_info": (ValueError, error, None)})
    record.levelname = "ERROR"
    line = json.loads(JsonLines([WRITE, ""]).format(record))
    assert line["message"] == "*** postgresql://me:***@db/x?password=***&a=b"
    assert line["exception"] == f"ValueError: {line['message']}"


def test_a_server_set_up_by_the_environment_logs_json_without_tokens(pems):
    env = os.environ | {
        "FOREBAY_DB": ":memory:",
        "FOREBAY_LISTEN": "127.0.0.1:0",
        "FOREBAY_TLS_CERT": str(pems / "cert"),
        "FOREBAY_TLS_KEY": str(pems / "key"),
        "FOREBAY_TOKENS": f"read {READ}, write {WRITE}",
        "FOREBAY_LOG_LEVEL": "debug",
    }
    command = [sys.executable, "-m", "forebay", "serve"]
    with subprocess.Popen(command, env=env, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = server.stderr.readline().split()[-1]
            with forebay.connect(address, token=READ, tls=pems / "ca") as client:
                client.sites()
                with pytest.raises(forebay.ReadOnlyError):
                    client.create_site("a")
        finally:
            server.terminate()
        log = server.stderr.read()
    lines = [json.loads(line) for line in log.splitlines()]
    assert {(line["level"], line["call"], line["code"]) for line in lines if "call" in line} == {
        ("debug", "ListSites", "OK"),
        ("warning", "CreateSite", "PERMISSION_DENIED"),
    }
    assert READ not in log
