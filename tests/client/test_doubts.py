"""Doubts through the SDK and the command line: told, returned, and with `strict` refused."""

import json
import warnings
from contextlib import closing
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import pytest

import forebay
from forebay.calls import loading
from forebay_core.contract.doubting import bare_id, summary
from forebay_core.contract.requests import ObserveRequest
from forebay_core.forecasting.outlooks import fitted
from forebay_core.screening import doubts as screening
from forebay_proto.addresses import Address
from forebay_server import judging
from forebay_server.engine import Engine
from forebay_server.grpc_server import start_server
from forebay_server.settings import ServerSettings
from forebay_server.store.log import Receipt
from tests.client.commands import LOWER, UPPER, csv_of, run, write
from tests.rivers import record_of, simulated_flows

SLIP = 999_999.0
SLIPPED = LOWER | {"1990-09": SLIP}
pytestmark = pytest.mark.filterwarnings("ignore::forebay.DoubtWarning")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("clean.csv", {"upper": UPPER, "lower": LOWER})
    write("slip.csv", {"upper": UPPER, "lower": SLIPPED})
    write("update.csv", {"lower": {"2001-01": SLIP}})


def found(doubts):
    return [(doubt.site, doubt.date, doubt.flow) for doubt in doubts]


def test_read_warns_of_a_slip_keeps_it_and_check_lists_it():
    with pytest.warns(forebay.DoubtWarning, match='"lower", 1990-09') as told:
        records = forebay.read("slip.csv")
    assert told[0].filename == __file__
    assert records["lower"].monthly.flows.max() == SLIP
    assert found(forebay.check(records)) == [("lower", "1990-09", SLIP)]
    assert forebay.check(forebay.read("clean.csv", strict=True)) == []
    assert list(forebay.read("slip.csv", site="upper", strict=True)) == ["upper"]
    with pytest.raises(forebay.InvalidInputError, match="1990-09"):
        forebay.read("slip.csv", strict=True)


def test_a_live_slip_is_stored_and_doubted_and_a_retry_is_answered_alike(client):
    client.load(forebay.read("clean.csv"))
    with pytest.warns(forebay.DoubtWarning, match="2001-01") as told:
        change = client.observe("lower", {"2001-01": SLIP}, request_id="once")
    assert told[0].filename == __file__
    assert found(change.doubts) == [("lower", "2001-01", SLIP)]
    assert client.record("lower").flows[-1] == SLIP
    assert client.observe("lower", {"2001-01": 70}).doubts == ()
    assert client.observe("lower", {"2001-01": SLIP}, request_id="once") == change


def test_a_strict_write_with_a_doubt_stores_nothing_at_any_site(client):
    client.load(forebay.read("clean.csv"))
    before, slip = client.sites(), {"2001-01": SLIP}
    for attempt in (
        lambda: client.observe("lower", slip, strict=True),
        lambda: client.observe_many({"upper": {"2001-01": 70}, "lower": slip}, strict=True),
        lambda: list(client.observe_stream([("lower", slip)], strict=True)),
        lambda: client.load(forebay.read("update.csv", unit="m3/s"), strict=True),
    ):
        with pytest.raises(forebay.InvalidInputError, match='"lower", 2001-01'):
            attempt()
        assert client.sites() == before
    assert client.observe("lower", {"2001-01": 70}, strict=True).added == 1


def test_a_strict_load_stores_nothing_though_the_slip_is_in_its_last_batch(client, monkeypatch):
    monkeypatch.setattr(loading, "_BATCH_OBSERVATIONS", 100)
    with pytest.raises(forebay.InvalidInputError, match="1990-09"):
        client.load(forebay.read("slip.csv"), strict=True)
    assert client.sites() == ()
    changes = {change.site: change for change in client.load(forebay.read("slip.csv"))}
    assert found(changes["lower"].doubts) == [("lower", "1990-09", SLIP)]
    assert changes["upper"].doubts == ()


def test_values_that_are_read_and_then_stored_are_judged_once(monkeypatch):
    # An outlook takes a look of its own at the last year, for its notes.
    monkeypatch.setattr(fitted, "latest_doubts", lambda record: [])
    calls, real = [], screening.doubts_of
    for module in (screening, judging):
        monkeypatch.setattr(module, "doubts_of", lambda *it: calls.append(it) or real(*it))
    monkeypatch.setattr(loading, "_BATCH_OBSERVATIONS", 100)
    with forebay.connect(":memory:") as client:
        client.load(forebay.read("slip.csv"))
        assert client.load(forebay.read("slip.csv"))[1].doubts
    run("load slip.csv --db rivers.db")
    run("forecast slip.csv")
    assert len(calls) == 4
    assert all(len(arguments) == 1 for arguments in calls)


@pytest.mark.parametrize(("held", "new"), [("006", "6"), ("Furnas", "furnas"), ("a b", "ab")])
def test_a_new_site_that_is_nearly_another_is_doubted(client, held, new):
    client.create_site(held)
    record = forebay.Record(new, monthly=forebay.Series(dates=["2001-01"], flows=[5]))
    for strictly in (
        lambda: client.create_site(new, strict=True),
        lambda: client.load(record, strict=True),
    ):
        with pytest.raises(forebay.InvalidInputError, match=f'from "{held}"'):
            strictly()
    with pytest.raises(forebay.SiteNotFoundError, match=f'Did you mean "{held}"'):
        client.observe(new, {"2001-01": 5})

    ((doubt,),) = (change.doubts for change in client.load(record))
    assert (doubt.site, doubt.date, doubt.flow) == (new, "", None)
    assert f'"{held}"' in doubt.reason
    assert client.observe(new, {"2001-02": 5}).doubts == ()
    client.delete_site(new)
    assert client.create_site(new).doubts == (doubt,)
    client.delete_site(new)
    client.delete_site(held)
    assert client.create_site(new).doubts == ()


def test_zeros_that_change_a_number_make_another_id():
    ids = ["6", "60", "606", "66", "0", "1.05", "1.5", "1 0", "10 1", "11"]
    assert len(set(map(bare_id, ids))) == len(ids)
    assert bare_id("USGS-01434000") == bare_id("usgs-1434000")


def test_a_server_that_does_not_know_strict_is_sent_no_values(monkeypatch):
    real = Engine.observe
    monkeypatch.setattr(
        Engine, "observe", lambda self, it: real(self, it.model_copy(update={"strict": False}))
    )
    with forebay.connect(":memory:") as client:
        client.create_site("a")
        with pytest.raises(forebay.ForebayError, match="too old"):
            client.observe("a", {"2001-01": 5}, strict=True)
        assert client.site("a").months == 0


def test_a_receipt_from_before_doubts_is_still_answered():
    with closing(Engine(":memory:")) as engine:
        with engine._store.writing("old", "") as log:
            log.keep_receipt(Receipt("ObserveRequest", '{"changes":[{"site":"a","revision":2}]}'))
        (change,) = engine.observe(ObserveRequest(observations=(), request_id="old")).changes
    assert (change.revision, change.doubts) == (2, ())


def test_the_metric_counts_the_doubts_of_loads_and_writes_but_not_retries():
    settings = ServerSettings(metrics=Address("127.0.0.1", 0))
    with closing(Engine(":memory:")) as engine:
        server = start_server(engine, "127.0.0.1:0", settings)
        try:
            with forebay.connect(server.address) as client:
                client.load(forebay.read("slip.csv"))
                for _ in range(2):
                    client.observe("upper", {"2001-01": SLIP}, request_id="once")
            with urlopen(f"http://{server.metrics.address}/metrics") as page:
                assert "\nforebay_doubts_total 2.0\n" in page.read().decode()
        finally:
            server.stop(0)


def test_many_doubts_are_summed_up_with_the_ids_first_and_then_the_newest():
    values = [forebay.Doubt(site="a", date=f"{1990 + n}", flow=1, reason="Odd.") for n in range(9)]
    lines = summary([*values, forebay.Doubt(site="6", date="", reason="Twin.")])
    assert lines == [
        'Site "6": Twin.',
        'Site "a", 1998: Odd.',
        'Site "a", 1997: Odd.',
        "And 7 more, at 1 site(s). `forebay check` lists them.",
    ]


def test_check_lists_the_same_doubts_of_a_file_and_of_a_store():
    run("load slip.csv --db rivers.db")
    for source in ("slip.csv", "--db rivers.db", "--db rivers.db --site lower"):
        rows = csv_of(f"check {source}")
        assert list(rows) == ["site", "date", "flow", "reason"]
        assert rows.iloc[:, :3].values.tolist() == [["lower", "1990-09", SLIP]]
    (document,) = json.loads(run("check slip.csv --format json").stdout)
    assert document == rows.iloc[0].to_dict()
    assert "1990-09" in run("check slip.csv --strict", status=2).stdout
    assert run("check clean.csv --strict --format csv").stdout == "site,date,flow,reason\n"
    assert "No value looks wrong" in run("check slip.csv --site upper").stdout
    assert 'no site "middle"' in run("check slip.csv --site middle", status=2).stderr


def test_check_doubts_two_spellings_of_an_id_in_one_file():
    write("twins.csv", {"006": UPPER, "6": {"2001-01": 70}})
    (row,) = csv_of("check twins.csv").itertuples()
    assert row.site == "6"
    assert '"006"' in row.reason
    assert run("load twins.csv --db rivers.db").stderr.count('from "006"') == 1


@pytest.mark.parametrize("command", ["read", "forecast", "describe", "load --db rivers.db"])
def test_a_command_names_a_doubt_once_and_goes_on_unless_strict(command):
    refused = run(f"{command} slip.csv --strict", status=2)
    assert '"lower", 1990-09' in refused.stderr
    assert not refused.stdout
    assert not list(Path().glob("rivers.db*"))
    with warnings.catch_warnings():
        warnings.simplefilter("error", forebay.DoubtWarning)
        assert run(f"{command} slip.csv").stderr.count('Doubt: Site "lower", 1990-09') == 1
    assert "Doubt" not in run(f"{command} clean.csv --strict").stderr


def test_reading_a_store_names_its_doubts():
    run("load slip.csv --db rivers.db")
    result = run("read --db rivers.db --format json")
    assert "1990-09" in result.stderr
    assert [len(site["doubts"]) for site in json.loads(result.stdout)] == [1, 0]
    run("forecast --db rivers.db --strict", status=2)


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_an_outlook_on_a_doubted_value_says_so_from_every_source(form):
    write("last.csv", {"lower": LOWER | {"2000-12": SLIP}})
    run("load last.csv --db rivers.db")
    with closing(Engine("rivers.db")) as engine:
        server = start_server(engine, "127.0.0.1:0", ServerSettings())
        try:
            for source in ("last.csv", "--db rivers.db", f"--server {server.address}"):
                for command in ("forecast", "extrapolate"):
                    told = run(f"{command} {source} --format {form}")
                    said = " ".join((told.stdout + told.stderr).split())
                    assert "rests on a doubted value, that of 2000-12" in said, (command, source)
        finally:
            server.stop(0)


def test_stored_sites_are_witnesses_to_a_write_of_one(client):
    noise = np.random.default_rng(1).normal(0, 0.08, (4, 480))
    flows = simulated_flows() * np.exp(noise)
    client.load([record_of(own[:-1], site=site) for site, own in zip("abcd", flows, strict=True)])
    client.create_site("gone")
    client.delete_site("gone")
    flood = {site: {"2020-12": 4 * own[-1]} for site, own in zip("abcd", flows, strict=True)}
    with pytest.raises(forebay.InvalidInputError, match='"b", 2020-12'):
        client.observe("b", flood["b"], strict=True)
    client.observe_many({site: flood[site] for site in "acd"})
    before = client.site("a")
    (doubt,) = client.observe("b", {"2020-12": flows[1, -1] / 10}).doubts
    assert "the flows at" in doubt.reason
    assert client.observe("b", flood["b"], strict=True).doubts == ()
    assert client.site("a") == before


def test_a_feed_logs_its_doubts_and_a_strict_one_leaves_the_site_alone():
    Path("inbox").mkdir()
    Path("slip.csv").rename("inbox/slip.csv")
    feed = "feed folder inbox --settle 0 --db rivers.db"
    assert "1990-09" in run(f"{feed} --strict", status=3).stderr
    assert csv_of("sites --db rivers.db").site.tolist() == ["upper"]
    assert run(feed).stderr.count('Doubt: Site "lower", 1990-09') == 1
    assert "Doubt" not in run(feed).stderr


@pytest.mark.parametrize("date", ["2204-01", "2204-01-05", "2204"])
def test_a_date_in_the_wrong_century_is_kept_and_doubted_but_moves_no_origin(date):
    with forebay.connect(":memory:") as client:
        client.create_site("lower", unit="m3/s")
        client.observe("lower", LOWER)
        outlook, years = client.forecast("lower"), client.extrapolate("lower")
        assert found(client.observe("lower", {date: 50}).doubts) == [("lower", date, 50)]
        for before, after in (
            (outlook, client.forecast("lower")),
            (years, client.extrapolate("lower")),
        ):
            assert after.dates == before.dates
            np.testing.assert_allclose(after.mean, before.mean)
            assert any("from 2204-01" in note for note in after.notes)
        assert client.withdraw("lower", [date]).withdrawn == 1


def test_an_origin_that_is_asked_for_holds_after_any_gap():
    with forebay.connect(":memory:") as client:
        client.create_site("lower")
        client.observe("lower", LOWER | {"2204-01": 50})
        assert client.forecast("lower", origin="2204-01").dates[0] == "2204-02"


def test_a_study_of_a_store_names_its_doubts_once():
    run("load slip.csv --db rivers.db")
    assert run("generate --db rivers.db --years 2").stderr.count("1990-09: 999999") == 1
