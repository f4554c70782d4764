"""Who may reach the front, and what it answers when the server cannot."""

import re
import socket
from contextlib import ExitStack, closing, contextmanager

import httpx
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import forebay
from forebay.transport.credentials import Credentials
from forebay.transport.remote import RemoteService
from forebay.web import guard
from forebay.web.api.routes import ROUTES
from forebay.web.running import running_front
from forebay_core.contract.alerts import AlertRule
from forebay_proto.addresses import Address
from forebay_server.access import parse_tokens
from forebay_server.engine import Engine
from forebay_server.grpc_server import start_server
from tests.client.commands import LOWER, UPPER
from tests.client.web.conftest import running_office
from tests.rivers import PLANT

pytestmark = pytest.mark.filterwarnings("ignore::forebay.DoubtWarning")

WRITER, READER, LIMITED = "w" * 16, "r:" * 8, "l" * 16
TOKENS = parse_tokens(f'write {WRITER}\nread {READER}\nwrite {LIMITED} ["mine"]', "test")
VALUES = {"values": {"2001-01": 90}}
NEEDED = {
    "update_site": "name=x",
    "withdraw": "dates=2000-12",
    "get_history": "date=2000-12",
    "disaggregate": "annual=100",
    "advise": "reservoir-unit=hm3&reservoir-capacity=900&reservoir-demand=150&storage=400",
    "forecast_system": "site=mine&site={id}",
    "disaggregate_system": "site={id}&annual={id}=100",
    "add_alert_rule": "doubt",
    "remove_alert_rule": "rule-id=1",
}


def bearing(token):
    return {"authorization": f"Bearer {token}"}


def asked(http, route, site, headers):
    """The route's answer to a sound request about the site."""
    sites = {"sites": [{"site": site, **VALUES}]}
    bodies = {"observe": VALUES, "observe_many": sites, "observe_stream": {"writes": [sites]}}
    weir = PLANT | {"plant": "weir", "site": site, "max_storage_hm3": 10}
    bodies["advise_cascade"] = {"plants": [weir], "load": 50}
    bodies["cascade_inflow"] = {"plants": [weir]}
    url = f"{route.path}?{NEEDED.get(route.answer.__name__, '')}".format(id=site)
    body = bodies.get(route.answer.__name__)
    with http.stream(route.methods[0], url, json=body, headers=headers) as answer:
        is_open = route.is_stream and answer.is_success
        text = next(answer.iter_lines()) if is_open else answer.read().decode()
    # The cursor of alerts holds the time of asking.
    return answer.status_code, re.sub(r'"cursor":"[^"]+"', "", text)


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    with running_office(str(tmp_path_factory.mktemp("guard") / "rivers.db"), TOKENS) as office:
        for site, flows in {"mine": UPPER, "secret": LOWER}.items():
            office.client.create_site(site, unit="m3/s")
            office.client.observe(site, flows)
            office.client.issue(site)
            office.client.add_alert_rule(site, AlertRule(no_data_days=3))
        yield office


@contextmanager
def front_of(server, timeout=30, hosts=()):
    upstream = RemoteService(Address.parse(server), timeout, Credentials("", None))
    with (
        closing(upstream),
        running_front(upstream, Address("127.0.0.1", 0), hosts) as address,
        httpx.Client(base_url=f"http://{address}", trust_env=False, timeout=30) as http,
    ):
        yield http


def test_every_route_needs_a_token_and_every_write_the_right(locked):
    for route in ROUTES:
        assert asked(locked.http, route, "mine", {})[0] == 401, route
        expected = 200 if "GET" in route.methods or "cascade" in route.path else 403
        site = "secret" if route.path == "/v1/forecast" else "mine"
        assert asked(locked.http, route, site, bearing(READER))[0] == expected, route


def test_to_a_limited_token_another_site_is_as_one_that_never_was(locked):
    before = locked.client.site("secret")
    for route in ROUTES:
        status, text = asked(locked.http, route, "secret", bearing(LIMITED))
        assert (status, text.replace("secret", "absent")) == asked(
            locked.http, route, "absent", bearing(LIMITED)
        ), route
        assert status != 200 or "secret" not in text, route
    assert locked.client.site("secret") == before


def test_a_limited_token_hears_of_no_other_sites_changes(locked):
    with locked.http.stream("GET", "/v1/changes", headers=bearing(LIMITED)) as answer:
        lines = filter(None, answer.iter_lines())
        assert next(lines) == 'data: {"sites":[]}'
        for site in ("secret", "mine"):
            locked.client.observe(site, {"2001-01": 91})
        assert next(lines) == 'data: {"sites":["mine"]}'


def test_a_spreadsheet_gives_the_token_as_its_password(locked):
    assert locked.http.get("/v1/sites").headers["www-authenticate"].startswith("Basic")
    assert locked.http.get("/v1/sites", auth=("anyone", READER)).status_code == 200


@pytest.mark.parametrize(
    "header",
    [b"Bearer \xff\xfe", b"Bearer a b", b"Bearer " + b"x" * 600, b"Basic \xe9", b"Basic OgA="],
)
def test_an_odd_token_is_unknown(locked, header):
    for path in ("/v1/sites", "/v1/changes"):
        answer = locked.http.get(path, headers={b"authorization": header})
        assert (answer.status_code, list(answer.json()["error"])) == (401, ["message"])


def test_only_the_fronts_own_names_are_served(locked):
    with front_of(locked.server, hosts=["Rivers.example"]) as http:
        for host, status in {
            **dict.fromkeys(["localhost:1", "[::1]:80", "127.0.0.1", "rivers.example:443"], 200),
            **dict.fromkeys(["other.example", "localhost.example", "a@localhost", "[", ""], 400),
            **dict.fromkeys(["localhost/a", "localhost:x", "192.0.2.1"], 400),
        }.items():
            answer = http.get("/v1/sites", headers={"host": host, **bearing(READER)})
            assert answer.status_code == status, host
            assert "script-src 'self';" in answer.headers["content-security-policy"]
            assert answer.headers["x-content-type-options"] == "nosniff"
            assert answer.headers["cache-control"] == "no-store"


def test_only_the_fronts_own_pages_may_write(locked):
    def status(**headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        url = "/v1/sites/mine/observations"
        return locked.http.post(url, json=VALUES, headers=headers | bearing(WRITER)).status_code

    assert status() == status(origin=locked.url) == 200
    assert status(origin="https://localhost", sec_fetch_site="same-origin") == 200
    for origin in ("http://other.example", "null", "http://127.0.0.1:1"):
        assert status(origin=origin) == status(origin=origin, sec_fetch_site="same-site") == 403
    assert status(sec_fetch_site="cross-site") == 403


def test_another_sites_page_may_not_open_a_socket(locked):
    url = locked.url.replace("http", "ws")
    with connect(url, origin=locked.url, additional_headers=bearing(READER), proxy=None):
        pass
    with pytest.raises(InvalidStatus, match="403"):
        connect(url, origin="http://other.example", additional_headers=bearing(READER), proxy=None)


def test_too_long_a_body_is_refused_before_it_is_sent(locked, monkeypatch):
    url = httpx.URL(locked.url)
    with socket.create_connection((url.host, url.port), timeout=30) as connection:
        connection.sendall(
            b"POST /v1/observations HTTP/1.1\r\nhost: localhost\r\ncontent-length: 99999999\r\n\r\n"
        )
        assert connection.recv(100).startswith(b"HTTP/1.1 413")
    monkeypatch.setattr(guard, "BODY_BYTES", 100)
    chunked = locked.http.post("/v1/observations", content=iter([b" " * 60] * 2))
    assert (chunked.status_code, list(chunked.json()["error"])) == (413, ["message"])


def test_a_server_that_is_down_or_silent_has_its_status():
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        server = f"127.0.0.1:{port.getsockname()[1]}"
        with front_of(server, timeout=0.3) as http:
            for path in ("/v1/sites", "/v1/sites/a/watch"):
                answer = http.get(path)
                assert (answer.status_code, list(answer.json()["error"])) == (503, ["message"])
        port.listen()
        with front_of(server, timeout=0.3) as http:
            assert http.get("/v1/sites").status_code == 504


def test_a_long_body_is_not_parsed_for_a_stranger(locked):
    for headers, status in (({}, 401), (bearing(WRITER), 400)):
        answer = locked.http.post("/v1/observations", content=b"?" * 2**19, headers=headers)
        assert answer.status_code == status


def test_a_watch_hears_what_was_written_while_the_server_was_down(empty_database):
    with closing(Engine(empty_database("file"))) as engine, ExitStack() as stack:
        client, server = forebay.Client(engine), start_server(engine, "127.0.0.1:0")
        client.create_site("mine")
        first = client.observe("mine", UPPER).revision
        http = stack.enter_context(front_of(server.address))
        assert http.head("/v1/sites/mine/watch").status_code == 200
        answer = stack.enter_context(http.stream("GET", "/v1/sites/mine/watch"))
        ids = (line for line in answer.iter_lines() if line.startswith("id"))
        assert next(ids) == f"id: {first}"
        server.stop(0)
        second = client.observe("mine", VALUES["values"]).revision
        stack.callback(start_server(engine, server.address).stop, 0)
        assert next(ids) == f"id: {second}"
