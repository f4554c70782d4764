"""A cascade through the web front: its page, its link and its route."""

import json
from html import unescape

import pandas as pd
import pytest

from forebay.reading.plants import as_cascade
from forebay_core.operation.briefing.options import CascadeBriefingOptions
from forebay_server.access import parse_tokens
from tests.client.cascades import FLOWS, HOSTILE, LOAD, PLANTS, STORAGES, load_flows
from tests.client.commands import frame_of, run
from tests.client.web.conftest import running_office

WHOLE, PART = "whole-0123456789", "part-01234567890"
TOKENS = parse_tokens(f'read {WHOLE} {json.dumps(list(FLOWS))}, read {PART} ["003"]', "tokens")
CASCADE = as_cascade(PLANTS)


@pytest.fixture(scope="module")
def front():
    with running_office(":memory:", TOKENS, CascadeBriefingOptions(cascade=CASCADE)) as office:
        load_flows(office.client)
        office.http.headers["authorization"] = f"Bearer {WHOLE}"
        yield office


def test_the_form_gives_the_advice_of_the_sdk(front):
    asked = {"load": LOAD} | {f"storage:{name}": held for name, held in STORAGES.items()}
    page = front.http.get("/cascade", params=asked)
    advice = front.client.advise_cascade(PLANTS, LOAD, STORAGES)
    assert f"The reservoirs hold {advice.stored_energy:.0f} GWh" in page.text
    assert HOSTILE in unescape(page.text)
    assert "<img src=x" not in page.text


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("load=much", "A load is 'much'"),
        ("load=nan", "finite number"),
        ("load=1,2", "one, or twelve"),
        ("storage:Upper=501", "from 10 to 500 hm3"),
        ("storage:Upper=50", "No storage is given"),
    ],
)
def test_a_bad_entry_is_refused_beside_the_form(front, query, message):
    page = front.http.get(f"/cascade?{query}")
    assert page.status_code == 400
    assert message in unescape(page.text)
    assert f'value="{query.partition("=")[2]}"' in page.text


def test_a_token_for_only_some_of_the_sites_sees_nothing_of_the_plants(front):
    assert 'href="/cascade"' in front.http.get("/").text
    assert "Upper" in front.http.get("/cascade").text
    limited = {"authorization": f"Bearer {PART}"}
    overview, page = (front.http.get(path, headers=limited) for path in ("/", "/cascade"))
    assert (overview.status_code, page.status_code) == (200, 403)
    for secret in "/cascade", "plants", "Upper", "Weir", "001":
        assert secret not in overview.text + page.text
    assert front.http.get("/cascade", headers={"authorization": ""}).status_code == 401


def test_without_plants_there_is_no_page_and_no_link(office):
    assert office.http.get("/cascade").status_code == 404
    assert "/cascade" not in office.http.get("/").text


def test_the_route_gives_the_rows_of_the_sdk(front):
    body = {
        "plants": PLANTS.to_dict("records"),
        "storages": [{"plant": name, "storage": held} for name, held in STORAGES.items()],
    }
    answer = front.http.post(f"/v1/cascade/advise?load={LOAD}&format=csv", json=body)
    advice = front.client.advise_cascade(PLANTS, LOAD, STORAGES)
    pd.testing.assert_frame_equal(frame_of(answer.text), advice.to_pandas(), rtol=1e-12)


@pytest.mark.parametrize("format", ["json", "csv"])
@pytest.mark.parametrize("asked", [{"season": "apr-jul", "to-unit": "GWh"}, {"members": 2}])
def test_the_inflow_over_http_is_the_command_lines(front, tmp_path, monkeypatch, asked, format):
    monkeypatch.setenv("FOREBAY_TOKEN", WHOLE)
    PLANTS.to_csv(path := tmp_path / "plants.csv", index=False)
    flags = [f"--{name}={value}" for name, value in asked.items()]
    source = "--plants", str(path), "--server", front.server
    printed = run("cascade inflow --format", format, *flags, *source).stdout
    body = asked | {"plants": PLANTS.to_dict("records")}
    assert front.http.post(f"/v1/cascade/inflow?format={format}", json=body).text == printed


@pytest.mark.parametrize("query", ["given=2003-01=5", "to-unit=m3/s", "members=2&to-unit=GWh"])
def test_the_inflow_refuses_what_it_could_only_take_for_flows(front, query):
    body = {"plants": PLANTS.to_dict("records")}
    assert front.http.post(f"/v1/cascade/inflow?{query}", json=body).status_code == 400


def test_plants_are_refused_by_a_server_with_no_web_front(tmp_path):
    PLANTS.to_csv(path := tmp_path / "plants.csv", index=False)
    assert "Add --http" in run("serve --db :memory: --plants", str(path), status=2).stderr
