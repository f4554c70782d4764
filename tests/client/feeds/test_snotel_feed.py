import csv
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import forebay
from forebay.reading.predictors import read_predictors

A, B = "602:CO:SNTL", "913:CO:SNTL"
FEED = f"feed snotel {A} --format csv"
OLD, RECENT, LAST = "2015-03-01", "2020-03-01", "2020-03-02"
SNOW = {OLD: 8.0, RECENT: 10.0, LAST: 10.5}


@pytest.fixture
def snow(store):
    def of(station=A, variable="snow"):
        record = store.record(station, variable=variable)
        return dict(zip(record.dates, record.flows.tolist(), strict=True))

    return of


@pytest.fixture
def fed(nrcs, run):
    """A station whose days were published long before the first poll."""
    nrcs.publish(A, "WTEQ", SNOW)
    nrcs.publish(A, "PREC", {LAST: 14.0})
    nrcs.wait(30)
    return told(run(FEED))


def told(result):
    return {row["variable"]: row for row in csv.DictReader(io.StringIO(result.stdout))}


def test_the_first_poll_takes_each_whole_series(fed, snow):
    assert snow() == SNOW
    assert snow(variable="precipitation_to_date") == {LAST: 14.0}
    assert (fed["snow"]["site"], fed["snow"]["added"]) == (A, "3")


@pytest.mark.parametrize("days", [0, 2, 10])
def test_the_same_data_again_makes_no_revision(fed, nrcs, run, days):
    nrcs.wait(days)
    nrcs.publish(A, "WTEQ", SNOW)
    again = told(run(FEED))
    assert [row["revision"] for row in again.values()] == [row["revision"] for row in fed.values()]


def test_a_restart_asks_only_for_changes_and_the_latest_year(fed, nrcs, run, snow):
    nrcs.publish(A, "WTEQ", {OLD: 9.0, "2020-03-03": 11.0})
    nrcs.wait(3)
    run(FEED)
    assert snow() == SNOW | {OLD: 9.0, "2020-03-03": 11.0}
    changes, listing = nrcs.requests[1:]
    assert "insertOrUpdateBeginDate" in changes
    assert listing["beginDate"].startswith("2019-03")


@pytest.mark.parametrize("day", [OLD, RECENT])
@pytest.mark.parametrize(("value", "flag"), [(99.0, "S"), (None, "M")])
def test_a_value_turned_suspect_or_missing_is_withdrawn_until_restored(
    fed, nrcs, run, snow, day, value, flag
):
    nrcs.publish(A, "WTEQ", {day: value}, qc=flag)
    assert told(run(FEED))["snow"]["withdrawn"] == "1"
    assert snow().keys() == SNOW.keys() - {day}
    nrcs.publish(A, "WTEQ", {day: 7.0}, qc="E")
    run(FEED)
    assert snow() == SNOW | {day: 7.0}


def test_a_removed_day_is_withdrawn_at_once_if_recent_and_else_within_a_week(fed, nrcs, run, snow):
    del nrcs.rows[A, "WTEQ", OLD], nrcs.rows[A, "WTEQ", RECENT]
    run(FEED)
    assert list(snow()) == [OLD, LAST]
    nrcs.wait(7)
    run(FEED)
    assert list(snow()) == [LAST]


def test_a_users_correction_and_withdrawal_stand(fed, nrcs, run, store, snow):
    store.observe(A, {RECENT: 1.0, "2020-02-01": 2.0}, variable="snow")
    store.withdraw(A, LAST, variable="snow")
    nrcs.wait(10)
    run(FEED)
    assert snow() == {OLD: 8.0, "2020-02-01": 2.0, RECENT: 1.0}


def test_they_outlast_a_refresh_and_yield_to_a_new_value(fed, nrcs, run, store, snow):
    store.observe(A, {RECENT: 1.0}, variable="snow")
    store.withdraw(A, LAST, variable="snow")
    nrcs.publish(A, "WTEQ", SNOW, qc="E")
    run(FEED)
    assert snow() == {OLD: 8.0, RECENT: 1.0}
    nrcs.publish(A, "WTEQ", {RECENT: 11.0, LAST: 12.0})
    run(FEED)
    assert snow() == {OLD: 8.0, RECENT: 11.0, LAST: 12.0}


def test_a_series_that_appears_later_is_taken_whole(nrcs, run, snow):
    nrcs.publish(A, "WTEQ", SNOW)
    run(FEED)
    nrcs.publish(A, "PREC", SNOW)
    run(FEED)
    assert snow(variable="precipitation_to_date") == SNOW


@pytest.mark.parametrize("body", [[], b""])
def test_an_empty_reply_withdraws_nothing_and_loses_no_revision(fed, nrcs, run, snow, body):
    nrcs.publish(A, "WTEQ", {OLD: 9.0})
    nrcs.wait(3)
    nrcs.interfere = lambda query: (200, {}, body)
    assert "They were kept" in run(FEED, 1).stderr
    assert "Check the triplet" in run(f"feed snotel {B}", 2).stderr
    assert snow() == SNOW
    nrcs.interfere = lambda query: None
    run(FEED)
    assert snow()[OLD] == 9.0


def test_a_refused_burst_is_waited_out(nrcs, run, snow):
    nrcs.publish(A, "WTEQ", SNOW)
    refusal = 403, {"Content-Type": "text/html"}, b"<html>Request blocked</html>"
    nrcs.interfere = lambda query: refusal if len(nrcs.requests) < 6 else None
    message = run(FEED, 1).stderr
    assert "403 Forbidden. Try later" in message
    assert "html" not in message
    run(FEED)
    assert snow() == SNOW


@pytest.mark.parametrize(
    "body",
    [
        {"message": "?"},
        [{"stationTriplet": B, "data": []}],
        [
            {
                "stationTriplet": A,
                "data": [{"stationElement": {"elementCode": "WTEQ"}, "error": "?"}],
            }
        ],
    ],
)
def test_a_reply_of_something_else_changes_nothing(fed, nrcs, run, snow, body):
    nrcs.interfere = lambda query: (200, {}, body)
    assert f"Skipped '{A}'" in run(FEED, 1).stderr
    assert snow() == SNOW


def test_a_bad_triplet_or_site_does_not_stop_the_rest(nrcs, run, store):
    nrcs.publish(A, "WTEQ", SNOW)
    store.create_site("elk")
    message = run(f"feed snotel *:CO:SNTL 602 {A.lower()} --site elk --site elc", 3).stderr
    assert message.count("not a station's triplet") == 2
    assert "Skipped 'elc'" in message
    assert [query["stationTriplets"] for query in nrcs.requests] == [A]
    assert [(one.station, one.variable) for one in store.site("elk").predictors] == [(A, "snow")]


def test_a_loaded_station_is_fed_only_when_taken_over(nrcs, run, store, snow):
    store.observe(A, {RECENT: 1.0}, variable="snow")
    nrcs.publish(A, "WTEQ", SNOW)
    assert "--take-over" in run(FEED, 2).stderr
    run(f"{FEED} --take-over")
    assert snow() == SNOW


def test_after_an_old_value_is_revised_the_forecast_is_a_clean_loads(nrcs, run, server_address):
    random = np.random.default_rng(0)
    months = pd.period_range("1995-01", "2020-03", freq="M")
    pack = dict(zip(range(1995, 2021), random.uniform(5, 30, 26).round(1), strict=True))
    melt = [pack[month.year] if 4 <= month.month <= 7 else 3.0 for month in months]
    flows = pd.Series(melt * random.lognormal(0, 0.1, len(months)), months)
    days = {f"{year}-03-{day}": pack[year] for year in pack for day in range(20, 32)}
    nrcs.publish(A, "WTEQ", days)
    nrcs.wait(30)
    feed, store = f"{FEED} --site elk", f"--server {server_address}"
    with forebay.connect(server_address) as live, forebay.connect(":memory:") as clean:
        live.create_site("elk")
        live.observe("elk", flows)
        record = live.records("elk")["elk"]
        run(feed, store=store)
        before = live.forecast("elk")
        nrcs.publish(A, "WTEQ", {"2003-03-31": 60.0}, qc="E")
        run(feed, store=store)
        days["2003-03-31"] = 60.0
        frame = pd.DataFrame({"station": A, "date": list(days), "snow": list(days.values())})
        clean.load([replace(record, predictors=read_predictors(frame).for_site("elk"))])
        assert live.forecast("elk").mean[0] != before.mean[0]
        np.testing.assert_array_equal(live.forecast("elk").mean, clean.forecast("elk").mean)
        revision = live.site("elk").revision
        run(feed, store=store)
        assert live.site("elk").revision == revision
