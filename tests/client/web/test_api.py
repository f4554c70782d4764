"""The routes under /v1, against the command line and the SDK."""

import io
import json
import threading
from urllib.parse import unquote

import httpx
import openpyxl
import pytest

import forebay
from forebay.web.api import answers
from forebay.web.api.routes import ROUTES
from forebay.web.paths import path_segment
from forebay.writing import workbook
from forebay_core.contract import limits
from forebay_core.contract.alerts import AlertRule
from forebay_core.contract.requests import SiteObservations
from forebay_proto import codec
from tests.client.commands import LOWER, UPPER, frame_of, run
from tests.client.web.conftest import running_office

pytestmark = pytest.mark.filterwarnings("ignore::forebay.DoubtWarning")

SITE = "/v1/sites/upper"
RESERVOIR = "reservoir-unit=hm3&reservoir-capacity=900&reservoir-demand=150&storage=400"
HOSTILE = [
    *("a/b", "/", ".", "..", "../..", "upper/forecast", "100%", "%2F", "a?b=c#d", "a+b c"),
    *('"; x="y', "<b>'&", "=1+1", "黄河", "007", "{id}", "a\\b"),
]


@pytest.fixture(scope="module")
def stocked(tmp_path_factory):
    """For tests that only read."""
    with running_office(str(tmp_path_factory.mktemp("api") / "rivers.db")) as office:
        client = office.client
        client.create_site("upper", unit="m3/s", year_start=10, name="Upper, Río")
        client.create_site("lower", unit="m3/s", year_start=10)
        client.observe_many({"upper": UPPER, "lower": LOWER})
        client.issue("upper", 3, note="first", members=2)
        client.observe("upper", {"2000-12": 99_999.0})
        client.issue("upper", season="apr-jul")
        client.add_alert_rule("upper", AlertRule(no_data_days=3))
        yield office


def test_every_call_of_the_service_has_a_route():
    assert {route.call for route in ROUTES} == set(codec.CALLS)


def test_no_two_options_of_a_route_share_a_name():
    for route in ROUTES:
        names = [one.name for group in route.groups for one in group.options()]
        names = [name for name in names if name != "site"]
        assert len(names) == len(set(names)), route.path


@pytest.mark.parametrize("format", ["json", "csv"])
@pytest.mark.parametrize(
    ("url", "command"),
    [
        (f"{SITE}/forecast?months=12", "forecast --site upper"),
        (
            f"{SITE}/forecast?season=apr-jul&quantiles=0.05,0.5&to-unit=hm3&year_start=oct",
            "forecast --site upper --season apr-jul --quantiles 0.05,0.5 --to-unit hm3",
        ),
        (
            f"{SITE}/forecast?members=3&seed=2&total&below=90&origin=1999-02&given=1999-03=80",
            "forecast --site upper --members 3 --seed 2 --total --below 90 --origin 1999-02 "
            "--given 1999-03=80",
        ),
        (
            f"{SITE}/forecast?as-of=3&normal=1985-1995&model=climatology",
            "forecast --site upper --as-of 3 --normal 1985-1995 --model climatology",
        ),
        (f"{SITE}/disaggregate?annual=9000", "disaggregate --site upper --annual 9000"),
        (
            f"{SITE}/extrapolate?years=2&method=ar&order=1",
            "extrapolate --site upper --years 2 --method ar --order 1",
        ),
        (f"{SITE}/inspect?", "inspect --site upper"),
        (f"{SITE}/advise?{RESERVOIR}", "reservoir advise --site upper --storage 400 --reservoir"),
        (f"{SITE}/observations?", "read --site upper"),
        (
            f"{SITE}/observations?step=annual&to_unit=cfs",
            "read --site upper --step annual --to-unit cfs",
        ),
        (f"{SITE}/history?date=2000-12", "history upper 2000-12"),
        (f"{SITE}?", "sites --site upper"),
        (f"{SITE}/issued?", "issued --site upper"),
        ("/v1/sites/lower/issued?", "issued --site lower"),
        ("/v1/alerts?", "alerts"),
        ("/v1/forecast?site=lower&site=upper&members=2", "forecast --members 2"),
        ("/v1/forecast?", "forecast"),
        (
            "/v1/forecast?weight=lower=2&weight=upper=0.5",
            "forecast --weight lower=2 --weight upper=0.5",
        ),
        (
            "/v1/disaggregate?site=lower&site=upper&sum=true&annual=lower=9000&annual=upper=9000",
            "disaggregate --sum --annual 9000",
        ),
    ],
)
def test_an_answer_is_the_command_lines_byte_for_byte(stocked, tmp_path, url, command, format):
    more = []
    if command.endswith("--reservoir"):
        (file := tmp_path / "lake.toml").write_text('unit = "hm3"\ncapacity = 900\ndemand = 150')
        more = [str(file)]
    printed = run(command, *more, "--server", stocked.server, "--format", format).stdout_bytes
    answer = stocked.http.get(f"{url}&format={format}")
    assert (answer.status_code, answer.content) == (200, printed)
    assert b"NaN" not in answer.content


def test_sites_come_in_pages_of_json_but_whole_in_csv(stocked):
    first = stocked.http.get("/v1/sites?page-size=1").json()
    rest = stocked.http.get("/v1/sites", params={"page_token": first["next_page_token"]}).json()
    assert [one["id"] for one in first["sites"] + rest["sites"]] == ["lower", "upper"]
    printed = run("sites --format csv --server", stocked.server).stdout
    assert stocked.http.get("/v1/sites?format=csv").text == printed


def test_a_table_holds_every_page(office, monkeypatch):
    names = [f"{number:04d}" for number in range(1_001)]
    series, settings = forebay.Series(dates=["2000-01"], flows=[1]), forebay.SiteSettings()
    office.client.deliver(
        SiteObservations(site=name, series=series, create_with=settings) for name in names
    )
    assert frame_of(office.http.get("/v1/sites?format=csv").text).site.tolist() == names
    monkeypatch.setattr(limits, "PAGE_SIZE", 50)
    found = frame_of(office.http.get("/v1/status?search=00&format=csv").text)
    assert found.site.tolist() == [name for name in names if "00" in name]


def test_a_table_too_long_for_excel_is_refused(stocked, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 11)
    assert stocked.http.get(f"{SITE}/forecast?format=xlsx").status_code == 413


def test_a_long_answer_is_whole(stocked, monkeypatch):
    url = f"{SITE}/forecast?members=50&format=csv"
    whole = stocked.http.get(url).content
    monkeypatch.setattr(answers, "_BYTES_IN_MEMORY", 1_000)
    assert stocked.http.get(url).content == whole


@pytest.mark.parametrize(
    ("asked", "body", "status", "words"),
    [
        (f"GET {SITE}/forecast?month=3", None, 400, "no option called 'month'"),
        (f"GET {SITE}/forecast?site=lower", None, 400, "no option called 'site'"),
        (f"GET {SITE}/forecast?months=3&months=4", None, 400, "twice"),
        (f"GET {SITE}/forecast?months=12&season=apr-jul", None, 400, "only one"),
        (f"GET {SITE}/forecast?months=many", None, 400, "whole number"),
        (f"GET {SITE}/forecast?above=nan", None, 400, "finite"),
        (f"GET {SITE}/forecast?format=table", None, 400, "csv"),
        (f"GET {SITE}/forecast?as-of=999", None, 400, "revision"),
        (f"GET {SITE}/forecast?unit=cfs", None, 400, "has the unit m3/s"),
        (f"GET {SITE}/forecast?model=%FF", None, 400, "UTF-8"),
        (f"GET {SITE}/forecast?predictors=snow.csv", None, 400, "is data"),
        (f"POST {SITE}/forecast", '{"predictors": "snow.csv"}', 400, "is data"),
        (f"POST {SITE}/forecast", '{"months": true}', 400, "cannot be true"),
        (f"GET {SITE}/advise?reservoir=lake.toml", None, 400, "no option"),
        (f"GET {SITE}/advise?storage=1", None, 400, "reservoir_unit is required"),
        (f"GET {SITE}/disaggregate?annual=years.csv", None, 400, "Give a number"),
        ("GET /v1/sites/nowhere/forecast", None, 404, "nowhere"),
        ("GET /v1/forecast?site=upper&site=nowhere", None, 404, "nowhere"),
        ("GET /v1/sites/nowhere/watch", None, 404, "nowhere"),
        ("GET /v1/sites/%FF", None, 400, "UTF-8"),
        ("GET /v1/sites/a/b/forecast", None, 404, "%2F"),
        (f"PUT {SITE}/forecast", None, 405, "method"),
        (f"PUT {SITE}", '{"unit": "af"}', 409, "exists"),
        (f"PATCH {SITE}", "{}", 400, "Name a setting"),
        (f"POST {SITE}/observations", "{", 400, "not JSON"),
        (f"POST {SITE}/observations", "[" * 5_000, 400, "not JSON"),
        (f"POST {SITE}/observations", "[]", 400, "not an object"),
        (f"POST {SITE}/observations", "{}", 400, "values is required"),
        (f"POST {SITE}/observations", '{"values": {"2001-01": NaN}}', 400, "not JSON"),
        (f"POST {SITE}/observations", '{"values": {"2001-01": 1e999}}', 400, ""),
        (f"POST {SITE}/observations", '{"values": {"2001-01": "1,5"}}', 400, "Give a number"),
        (f"POST {SITE}/observations", '{"values": {"2001": 1, "2001": 2}}', 400, "twice"),
        (f"POST {SITE}/observations", '{"values": {"\\ud800": 1}}', 400, "not JSON"),
        (f"POST {SITE}/observations?unit=cfs", '{"values": {"2001": 1}}', 400, "has the unit m3/s"),
        (f"POST {SITE}/observations?format=pdf", '{"values": {"2001": 1}}', 400, "csv"),
        ("POST /v1/sites/nowhere/observations", '{"values": {"2001": 1}}', 404, "nowhere"),
        ("POST /v1/observations", json.dumps({"sites": [{}] * 10_001}), 413, "10,000"),
    ],
    ids=lambda value: str(value)[:60],
)
def test_a_refusal_has_its_status_and_changes_nothing(stocked, asked, body, status, words):
    before = stocked.client.sites()
    answer = stocked.http.request(*asked.split(), content=body)
    assert answer.status_code == status, answer.text
    assert words in answer.json()["error"]["message"]
    assert stocked.client.sites() == before


def test_predictors_can_be_posted_for_one_call(stocked):
    snow = {f"{year}-03-31": UPPER[f"{year}-05"] for year in range(1981, 2001)}
    body = {
        "origin": "2000-03",
        "predictors": [{"station": "s", "variable": "snow", "values": snow}],
    }
    (outlook,) = stocked.http.post(f"{SITE}/forecast", json=body).json()
    assert [(one["station"], one["status"]) for one in outlook["predictors"]] == [("s", "used")]


def test_a_site_lives_its_whole_life_over_http(office):
    http, client = office.http, office.client
    http.put(SITE, json={"unit": "cfs", "year-start": "oct", "sen_drift": 2}).raise_for_status()
    http.patch(SITE, json={"name": "Upper", "sen-noise": 3}).raise_for_status()
    site = client.site("upper")
    assert (site.name, site.settings.unit, site.settings.year_start) == ("Upper", "cfs", 10)
    assert (site.settings.sen.drift, site.settings.sen.noise) == (2, 3)

    written = http.post(f"{SITE}/observations", json={"values": UPPER | {"1970": 5}}).json()
    assert (written["added"], written["revision"]) == (241, client.site("upper").revision)
    assert http.delete(f"{SITE}/observations?dates=1970,2000-12").json()["withdrawn"] == 2

    kept = http.post(f"{SITE}/issued?months=2", json={"note": "wet"}).json()
    assert [(one.number, one.note) for one in client.issued("upper")] == [(kept["number"], "wet")]
    rule = http.post(f"{SITE}/alerts", json={"no-data-days": 3}).json()
    assert http.get(f"{SITE}/alerts").json() == [rule]
    http.delete(f"{SITE}/alerts?rule-id={rule['rule_id']}").raise_for_status()
    assert not client.alerts(all=True).alerts
    http.delete(SITE).raise_for_status()
    assert not client.sites()


def test_what_each_write_did_comes_as_csv_too(office):
    def rows(method, url, **body):
        answer = office.http.request(method, url, params={"format": "csv"}, json=body)
        return frame_of(answer.raise_for_status().text)

    assert rows("PUT", SITE, unit="cfs").unit.tolist() == ["cfs"]
    cursor = office.client.alerts().cursor
    assert rows("POST", f"{SITE}/observations", values=UPPER, unit="cfs").added[0] == 240
    one = {"sites": [{"site": "upper", "values": {"2000-12": -7}}]}
    assert rows("POST", "/v1/observations", **one).doubts[0].startswith("2000-12: -7")
    assert rows("POST", "/v1/writes", writes=[one, one]).unchanged.tolist() == [1, 1]
    issued = rows("POST", f"{SITE}/issued", months=2)
    assert (
        issued["q0.9"].tolist() == office.client.issued("upper")[0].outlook.quantile(0.9).tolist()
    )
    assert rows("POST", f"{SITE}/alerts", no_data_days=3).state.tolist() == ["raised"]
    changes = office.http.get("/v1/alerts/changes", params={"after": cursor, "format": "csv"})
    assert frame_of(changes.text).state.tolist() == ["raised"]
    assert rows("DELETE", SITE).site.tolist() == ["upper"]


@pytest.mark.parametrize(
    "how", [{"params": {"request-id": "1"}}, {"headers": {"idempotency-key": "1"}}]
)
def test_a_late_retry_does_not_undo_a_correction(office, how):
    office.client.create_site("upper")
    first = office.http.post(f"{SITE}/observations", json={"values": {"2024-01": 1}}, **how)
    office.http.post(f"{SITE}/observations", json={"values": {"2024-01": 2}})
    again = office.http.post(f"{SITE}/observations", json={"values": {"2024-01": 1}}, **how)
    assert again.json() == first.json()
    assert office.client.record("upper").flows.tolist() == [2]


def test_one_write_is_all_or_none_and_several_stop_at_the_first_error(office):
    office.client.create_site("upper")
    good, bad = ({"site": site, "values": {"2024-01": 1}} for site in ("upper", "nowhere"))
    assert office.http.post("/v1/observations", json={"sites": [good, bad]}).status_code == 404
    assert not office.client.record("upper").dates
    answer = office.http.post("/v1/writes", json={"writes": [{"sites": [good]}, {"sites": [bad]}]})
    assert "after 1 of 2" in answer.json()["error"]["message"]
    assert office.client.record("upper").dates == ("2024-01",)

    snow = {"site": "pass", "variable": "snow", "values": {"2024-01-31": 40}}
    link = {"site": "upper", "values": {}, "link": [{"station": "pass", "variable": "snow"}]}
    office.http.post("/v1/observations", json={"sites": [snow, link]}).raise_for_status()
    assert [one.station for one in office.client.site("upper").predictors] == ["pass"]


def test_a_hostile_id_stays_text_in_urls_headers_and_workbooks(office):
    for site in HOSTILE:
        url = f"/v1/sites/{path_segment(site)}"
        assert office.http.put(url).json()["site"] == site
        office.http.post(f"{url}/observations", json={"values": {"2024-01": 1.5}})
        answer = office.http.get(f"{url}/observations?format=xlsx")
        cell, _, flow, *_ = openpyxl.load_workbook(io.BytesIO(answer.content)).active[2]
        assert (cell.value, cell.data_type, flow.value) == (site, "s", 1.5)
        kind, plain, encoded = answer.headers["content-disposition"].split("; ")
        assert (kind, plain.count('"')) == ("attachment", 2)
        name = unquote(encoded.removeprefix("filename*=UTF-8''"))
        assert not set(name) & set('/\\"<?%')
        assert name[0] != "."
        assert name.endswith("-observations.xlsx")
    assert {one.site for one in office.client.sites()} == set(HOSTILE)


def events_of(answer):
    """Each event's fields, without the comments that keep a stream open."""
    event = {}
    for line in answer.iter_lines():
        if name := line.partition(": ")[0].strip(":"):
            event[name] = line.partition(": ")[2]
        elif event:
            yield event
            event = {}


def test_a_watch_waits_for_a_record_follows_it_and_ends_with_the_site(office):
    office.client.create_site("upper")
    with office.http.stream("GET", f"{SITE}/watch?months=2") as answer:
        events = events_of(answer)
        for values in (UPPER, {"2001-01": 90}):
            revision = office.client.observe("upper", values).revision
            event = next(events)
            assert event["id"] == str(revision)
            assert [json.loads(event["data"])] == office.http.get(
                f"{SITE}/forecast?months=2"
            ).json()
        with office.http.stream(
            "GET", f"{SITE}/watch", headers={"last-event-id": event["id"]}
        ) as again:
            revision = office.client.observe("upper", {"2001-02": 90}).revision
            assert next(events_of(again))["id"] == next(events)["id"] == str(revision)
        office.client.delete_site("upper")
        (last,) = events
        assert last["event"] == "error"
        assert "upper" in json.loads(last["data"])["error"]["message"]


def test_watchers_hold_no_threads_and_end_cleanly_with_the_front(empty_database):
    with httpx.Client(trust_env=False, timeout=30) as http:
        with running_office(empty_database("file")) as office:
            office.client.create_site("upper")
            office.client.observe("upper", UPPER)

            def watcher(path):
                events = events_of(
                    http.send(http.build_request("GET", office.url + path), stream=True)
                )
                next(events)
                return events

            changes = watcher("/v1/changes")
            before = threading.active_count()
            watchers = [watcher(f"{SITE}/watch") for _ in range(40)]
            assert threading.active_count() < before + 10
            office.client.observe("upper", {"2001-01": 90})
            assert json.loads(next(changes)["data"]) == {"sites": ["upper"]}
            assert len({next(events)["id"] for events in watchers}) == 1
        assert not [event for events in watchers for event in events]
