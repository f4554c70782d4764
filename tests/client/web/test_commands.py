"""`forebay serve --http` and `forebay web`, as processes."""

import os
import re
import ssl
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest
import trustme

from tests.client.commands import run

TOKEN = "0123456789abcdef"


@pytest.fixture
def authority(tmp_path, monkeypatch):
    """It has signed cert.pem, which names localhost and not its address."""
    monkeypatch.chdir(tmp_path)
    authority = trustme.CA()
    authority.cert_pem.write_to_path("ca.pem")
    authority.issue_cert("localhost").private_key_and_cert_chain_pem.write_to_path("cert.pem")
    return authority


@contextmanager
def started(command, **variables):
    """The ports that it announces. It must stop cleanly, and never log the token."""
    words = [sys.executable, "-m", "forebay", *command.split()]
    with subprocess.Popen(
        words, stderr=subprocess.PIPE, text=True, env=os.environ | variables
    ) as process:
        try:
            log = ""
            while "web front is at" not in log:
                line = process.stderr.readline()
                assert line, log
                log += line
            yield re.findall(r"127\.0\.0\.1:(\d+)", log)
        finally:
            process.terminate()
        log += process.stderr.read()
    assert process.returncode == 0, log
    assert TOKEN not in log
    assert '"error"' not in log


def test_a_front_beside_a_server_with_tls_and_one_alone_pass_on_only_the_callers_token(authority):
    authority.configure_trust(trust := ssl.create_default_context())
    serve = "serve --listen 127.0.0.1:0 --http 127.0.0.1:0 --tls-cert cert.pem --tls-key cert.pem"
    with (
        started(serve, FOREBAY_TOKENS=f"write {TOKEN}", FOREBAY_TOKEN=TOKEN) as (server, beside),
        started(
            f"web --server localhost:{server} --tls-ca ca.pem --http 127.0.0.1:0",
            FOREBAY_TOKEN=TOKEN,
        ) as (alone,),
        httpx.Client(verify=trust, trust_env=False, timeout=30) as http,
    ):
        for url in (f"https://localhost:{beside}", f"http://localhost:{alone}"):
            assert http.put(f"{url}/v1/sites/a").status_code == 401
            assert http.put(f"{url}/v1/sites/a", auth=("", TOKEN)).json()["site"] == "a"


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("serve --http 0.0.0.0:0", "Add TLS (--tls-cert, --tls-key) and tokens"),
        ("serve --http 8080", "Write HOST:PORT"),
        ("web --http 0.0.0.0:0 --server {}", "Add TLS"),
        ("web --http 0.0.0.0:0 --server {} --tls-cert cert.pem --tls-key cert.pem", "tokens"),
        ("web --server rivers.invalid:50051", "unencrypted"),
        ("web --server {} --allow-host https://rivers.example", "name alone"),
    ],
)
def test_an_unsafe_front_is_refused_before_anything_opens(office, authority, command, words):
    assert words in run(command.format(office.server), status=2).stderr
    assert not os.access("forebay.db", os.F_OK)
