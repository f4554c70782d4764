import json
import signal
import threading
import time
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

import forebay
from forebay_server.engine import Engine
from forebay_server.grpc_server import start_server
from tests.client.feeds.stand_in import StandIn
from tests.postgres import running_postgres
from tests.rivers import simulated_flows

A, B = "01434000", "01438500"
FEED = f"feed usgs {A}"
WEEK = {f"2020-01-0{day}": 10.0 * day for day in range(1, 8)}


def years_of_days():
    days = np.arange("2010-01-01", "2016-01-01", dtype="M8[D]")
    months = (days.astype("M8[M]") - days[0].astype("M8[M]")).astype(int)
    return dict(zip(map(str, days), simulated_flows(6)[months].round(1).tolist(), strict=True))


def state(client, site):
    forecast = client.forecast(site, members=5)
    return [dict(each) | {"revision": 0} for each in (client.record(site), forecast)]


def assert_as_a_clean_load(usgs, client, sites):
    Path("final.json").write_text(json.dumps(usgs.collection(usgs.rows.values())))
    with forebay.connect(":memory:") as clean:
        clean.load(forebay.reading.read_records("final.json").records)
        for site in sites:
            np.testing.assert_equal(state(client, site), state(clean, site))


def test_revised_and_withdrawn_provisional_days_equal_a_clean_load(usgs, run, server_address):
    usgs.page_size = 700
    usgs.publish(A, years_of_days())
    usgs.publish(A, {"2015-12-30": 900, "2015-12-31": 950}, status="Provisional")
    run(FEED, store=f"--server {server_address}")
    with forebay.connect(server_address) as client:
        provisional = client.forecast(A)
        usgs.publish(A, {"2015-12-30": 70, "2015-12-31": None}, qualifier=["ESTIMATED"])
        told = run(f"{FEED} --format csv", store=f"--server {server_address}").stdout
        assert told.splitlines()[1].startswith(f"{A},0,1,1,0,")
        assert client.record(A).flags[-1] == "Approved:ESTIMATED"
        assert client.forecast(A).mean[0] != provisional.mean[0]
        assert_as_a_clean_load(usgs, client, [A])


@pytest.mark.parametrize("is_revision", [False, True])
def test_a_feed_killed_midway_loses_and_doubles_nothing(usgs, run, start, store, is_revision):
    usgs.page_size, days = 700, years_of_days()
    both = f"feed usgs {A} {B}"
    for gauge in (A, B):
        usgs.publish(gauge, days)
    if is_revision:
        run(both)
        for day, flow in days.items():
            for gauge in (A, B):
                usgs.publish(gauge, {day: flow + 1})

    def kill_on_a_later_page(query):
        if query["monitoring_location_id"].endswith(B) and query.get("offset") == "1400":
            process.kill()

    usgs.interfere = kill_on_a_later_page
    process = start(f"{both} --db rivers.db")
    assert process.wait(60) == -signal.SIGKILL
    finished = store.site(A).revision

    usgs.interfere = lambda query: None
    first, second = json.loads(run(f"{both} --format json").stdout)
    assert (first["revision"], first["added"], first["revised"]) == (finished, 0, 0)
    assert second["revised" if is_revision else "added"] == len(days)
    assert_as_a_clean_load(usgs, store, [A, B])


def test_a_row_revised_after_its_page_was_read_is_not_lost(usgs, run, values):
    usgs.page_size = 3
    usgs.publish(A, WEEK)

    def revise_every_day_in_turn(query):
        if len(usgs.requests) == 2:
            for day in WEEK:
                usgs.publish(A, {day: 1}, seconds=5)

    usgs.interfere = revise_every_day_in_turn
    run(FEED)
    assert values(A) == dict.fromkeys(WEEK, 1)


def test_a_row_that_comes_later_with_the_newest_stamp_is_not_lost(usgs, run, values):
    usgs.publish(A, WEEK)
    run(FEED)
    usgs.publish(A, {"2020-01-08": 80}, seconds=0)
    run(FEED)
    assert values(A) == WEEK | {"2020-01-08": 80}


def test_first_days_of_months_stay_days(usgs, run, store):
    usgs.publish(A, {"2020-01-01": 1, "2020-02-01": 2})
    run(FEED)
    assert store.site(A).days == 2


def test_a_manual_correction_stands_and_keeps_the_feed(usgs, run, store, values):
    usgs.publish(A, WEEK)
    run(FEED)
    store.observe(A, {"2020-01-07": 5})
    usgs.publish(A, {"2020-01-08": 80})
    run(FEED)
    assert usgs.requests[-1][0]["last_modified"] == "2001-01-01T00:00:00Z/.."
    assert values(A) == WEEK | {"2020-01-07": 5, "2020-01-08": 80}
    assert run("sites").stdout.split()[-1] == "usgs"


def test_a_refresh_undoes_nothing_done_by_hand_but_a_new_value_does(usgs, run, store, values):
    corrected, withdrawn, filled = "2020-01-06", "2020-01-07", "2020-01-08"
    usgs.publish(A, WEEK | {filled: None}, status="Provisional")
    run(FEED)
    store.observe(A, {corrected: 5, filled: 8})
    store.withdraw(A, withdrawn)
    by_hand = values(A)
    usgs.publish(A, WEEK | {filled: None}, seconds=60)
    run(FEED)
    assert values(A) == by_hand
    assert store.record(A).flags[0] == "Approved"
    for news in ({corrected: 61, withdrawn: 71, filled: 81}, WEEK | {filled: 80}):
        usgs.publish(A, news, seconds=60)
        run(FEED)
        assert values(A) == WEEK | news


@pytest.mark.parametrize(("qualifier", "flow"), [("DRY", 0), ("ZEROFLOW", 0), ("ICE", None)])
def test_a_null_is_zero_where_the_river_was_dry(usgs, run, values, qualifier, flow):
    usgs.publish(A, WEEK)
    usgs.publish(A, {"2020-01-08": None}, qualifier=[qualifier])
    run(FEED)
    assert values(A).get("2020-01-08") == flow


def test_a_deleted_row_is_withdrawn_at_once_if_recent_and_else_within_a_week(
    usgs, run, store, values, monkeypatch
):
    usgs.publish(A, WEEK | {"2010-01-01": 1})
    run(FEED)
    store.observe(A, {"2020-01-09": 9})
    del usgs.rows[A, "a", "2010-01-01"], usgs.rows[A, "a", "2020-01-07"]
    run(FEED)
    assert values(A).keys() ^ WEEK.keys() == {"2010-01-01", "2020-01-07", "2020-01-09"}
    monkeypatch.setattr("forebay.feeds.usgs._BETWEEN_COMPARISONS", timedelta(0))
    run(FEED)
    assert values(A).keys() ^ WEEK.keys() == {"2020-01-07", "2020-01-09"}


def test_a_deleted_series_empties_its_own_site_alone(usgs, run, store, values):
    usgs.publish(A, WEEK)
    usgs.publish(A, {"2020-01-01": 11}, series="b")
    run(FEED)
    del usgs.rows[A, "b", "2020-01-01"]
    run(FEED)
    assert (values(f"{A}/a"), store.site(f"{A}/b").days) == (WEEK, 0)


@pytest.mark.parametrize(("empty_replies", "status"), [(1, 0), (2, 2)])
def test_an_empty_reply_withdraws_nothing(usgs, run, values, empty_replies, status):
    usgs.publish(A, WEEK)
    run(FEED)
    replies = [(200, {}, usgs.collection([]))] * empty_replies
    usgs.interfere = lambda query: replies.pop() if replies else None
    run(FEED, status)
    assert values(A) == WEEK


def test_a_site_from_elsewhere_is_refused_until_taken_over(usgs, run, store, values):
    usgs.publish(A, WEEK)
    store.create_site(A, unit="cfs")
    store.observe(A, {"2020-01-01": 999})
    assert "--take-over" in run(FEED, 2).stderr
    assert values(A) == {"2020-01-01": 999}
    run(f"{FEED} --take-over")
    run(FEED)
    assert values(A) == WEEK


def test_a_site_in_another_unit_needs_a_conversion(usgs, run, store, values):
    usgs.publish(A, {"2020-01-01": 1000})
    store.create_site(A, unit="m3/s")
    assert "m3/s" in run(FEED, 2).stderr
    run(f"{FEED} --to-unit m3/s")
    assert values(A) == {"2020-01-01": pytest.approx(28.316846592)}


def test_series_merge_while_they_agree_and_then_part(usgs, run, store, values):
    usgs.publish(A, WEEK)
    usgs.publish(A, {"2020-01-07": 70, "2020-01-08": 80}, series="b")
    run(FEED)
    usgs.publish(A, {"2020-01-07": None, "2020-01-08": None}, series="b")
    run(FEED)
    assert values(A) == WEEK

    usgs.publish(A, {"2020-01-01": 11}, series="b")
    assert "no longer fed" in run(FEED, 3).stderr
    store.delete_site(A)
    usgs.publish(A, {"2020-01-01": 10}, series="b")
    run(FEED)
    assert [site.site for site in store.sites()] == [f"{A}/a", f"{A}/b"]
    assert (values(f"{A}/a"), values(f"{A}/b")) == (WEEK, {"2020-01-01": 10})


def test_bad_sites_do_not_stop_the_rest_or_reach_a_url(usgs, run, values):
    usgs.publish(A, WEEK)
    told = run(f"feed usgs 1434000 {A}&limit=1 {B} USGS-{A}", 3).stderr
    assert (told.count("not a USGS site number"), told.count("no daily mean")) == (2, 1)
    assert len(usgs.requests) == 2
    assert values(A) == WEEK


def test_paging_stops_at_a_repeated_link(usgs, run, values):
    usgs.publish(A, WEEK)
    page = usgs.collection(usgs.rows.values()) | {"links": [{"rel": "next", "href": "?again=1"}]}
    usgs.interfere = lambda query: (200, {}, page)
    run(FEED)
    assert values(A) == WEEK


@pytest.mark.parametrize("by_redirect", [True, False])
def test_the_key_goes_to_no_other_host_and_into_no_message(usgs, run, monkeypatch, by_redirect):
    monkeypatch.setenv("API_USGS_PAT", "made-up-key")
    usgs.publish(A, WEEK)
    with closing(StandIn()) as other:
        href = f"{other.url}?api_key=made-up-key"
        page = usgs.collection(usgs.rows.values()) | {"links": [{"rel": "next", "href": href}]}
        usgs.interfere = lambda _: (302, {"Location": href}, {}) if by_redirect else (200, {}, page)
        told = run(FEED, 1).output
        assert not other.requests
    assert "another host" in told
    assert "made-up-key" not in told
    assert usgs.requests[0][1]["X-Api-Key"] == "made-up-key"


def test_a_rate_limit_is_waited_out_and_a_failure_retried(usgs, run, values, monkeypatch):
    usgs.publish(A, WEEK)
    replies, waits = [(429, {"Retry-After": "30"}, {}), (503, {}, {})], []
    usgs.interfere = lambda query: replies.pop() if replies else None
    monkeypatch.setattr(time, "sleep", waits.append)
    run(FEED)
    assert waits[-1] == pytest.approx(30, abs=5)
    assert values(A) == WEEK


def test_a_long_rate_limit_holds_for_every_site(usgs, run):
    usgs.interfere = lambda query: (429, {"Retry-After": "3600"}, {})
    assert run(f"{FEED} {B}", 1).stderr.count("60 minutes") == 2
    assert len(usgs.requests) == 1


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        ((500, {}, {}), "answered 500"),
        ((403, {}, {}), "API key"),
        ((200, {}, {"features": [{}]}), "not a page"),
        ((200, {}, "x" * 20_000), "limit"),
    ],
)
def test_a_bad_later_page_stores_nothing(usgs, run, store, monkeypatch, reply, reason):
    monkeypatch.setattr("forebay.feeds.web.LARGEST_REPLY", 10_000)
    usgs.page_size = 3
    usgs.publish(A, WEEK)
    usgs.interfere = lambda query: reply if "offset" in query else None
    assert reason in run(FEED, 1).stderr
    assert not store.sites()


@pytest.mark.parametrize("option", ["--every 6", "--every 0s", "--base-url nowhere"])
def test_a_bad_option_leaves_no_database(run, option):
    run(f"{FEED} {option}", 2)
    assert not Path("rivers.db").exists()


def test_a_repeating_feed_outlives_outages_and_stops_cleanly(usgs, start, values):
    usgs.publish(A, WEEK)
    usgs.interfere = lambda query: (404, {}, {})
    with closing(Engine("rivers.db")) as engine:
        server = start_server(engine, "127.0.0.1:0")
        process = start(f"{FEED} --server {server.address} --every 0.05s --format csv")
        watchdog = threading.Timer(60, process.kill)
        watchdog.daemon = True
        watchdog.start()
        assert "answered 404" in process.stderr.readline()
        server.stop(0)
        assert any("answered 404" not in line for line in process.stderr)
        usgs.interfere = lambda query: None
        server = start_server(engine, server.address)
        assert any(line.startswith(f"{A},7,") for line in process.stdout)
        process.terminate()
        assert process.wait(30) == 0
        watchdog.cancel()
        server.stop(0)
    assert values(A) == WEEK


def test_a_feed_skips_no_gauge_after_its_database_restarts(usgs, run):
    def restart_once(query):
        usgs.interfere = lambda query: None
        database.stop()
        database.start()

    usgs.publish(A, WEEK)
    usgs.interfere = restart_once
    with running_postgres() as database:
        assert f"{A},7," in run(f"{FEED} --format csv", store=f"--db {database.url()}").stdout
