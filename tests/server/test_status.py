"""The sites at a glance."""

from datetime import date, timedelta

import numpy as np
import pytest

import forebay
from forebay_core.contract.requests import FeedMark, ObserveRequest, SiteObservations
from forebay_core.contract.status import ListStatusRequest
from forebay_core.records.series import Series
from forebay_server.calls import status
from forebay_server.engine import Engine
from tests.rivers import by_date, simulated_flows

FLOWS = simulated_flows(20)


@pytest.fixture
def engine(database):
    engine = Engine(database)
    yield engine
    engine.close()


@pytest.fixture
def client(engine):
    client = forebay.Client(engine)
    for site, name, wetness in [("1", "Zêzere", 0.6), ("2", "São Simão", 1.5), ("3", "", 1)]:
        client.create_site(site, unit="hm3", name=name)
        client.observe(site, by_date(np.append(FLOWS[:-3], wetness * FLOWS[-3:])))
    return client


def listed(engine, **asked):
    return [one.site for one in engine.list_status(ListStatusRequest(**asked)).sites]


def test_a_status_has_the_latest_flow_and_the_forecast_against_past_years(engine, client):
    (one,) = engine.list_status(ListStatusRequest(search="sao SIM")).sites
    (total,) = client.forecast("2", 3).totals
    normal = np.median(FLOWS.reshape(-1, 12)[:, :3].sum(axis=1))
    assert (one.name, one.date, one.flow) == ("São Simão", max(by_date(FLOWS)), 1.5 * FLOWS[-1])
    assert (one.first, one.last, one.median) == (total.first, total.last, total.quantile(0.5))
    assert one.normal_median == pytest.approx(normal)
    assert one.percent_of_median == pytest.approx(100 * one.median / normal)


def test_sites_are_sorted_and_paged(engine, client):
    client.create_site("new")
    assert listed(engine) == ["3", "new", "2", "1"]
    assert listed(engine, order="dry") == ["1", "3", "2", "new"]
    assert listed(engine, order="wet", page=2, page_size=2) == ["1", "new"]
    assert listed(engine, order="oldest")[0] == "new"
    assert listed(engine, page=9) == []


def test_the_list_follows_writes_of_any_engine(engine, client, database):
    assert listed(engine, order="attention") == ["3", "2", "1"]
    with forebay.connect(database) as other:
        with pytest.warns(forebay.DoubtWarning):
            other.observe("1", {client.forecast("1").dates[0]: 1e7})
        other.delete_site("2")
        other.update_site("3", name="Alpha")
    first, second = engine.list_status(ListStatusRequest(order="attention")).sites
    assert (first.flow, [doubt.flow for doubt in first.doubts]) == (1e7, [1e7])
    assert second.name == "Alpha"


@pytest.mark.parametrize(("days_ago", "is_late"), [(2, False), (6, True)])
def test_a_feed_is_late_once_its_next_day_is_overdue(engine, days_ago, is_late):
    series = Series(dates=[str(date.today() - timedelta(days_ago))], flows=[5])
    parts = [
        SiteObservations(site=site, series=series, create_with={}, feed=feed)
        for site, feed in [("by hand", None), ("fed", FeedMark(name="usgs"))]
    ]
    engine.observe(ObserveRequest(observations=parts))
    by_hand, fed = engine.list_status(ListStatusRequest()).sites
    assert (by_hand.feed_is_late, fed.feed_is_late) == (False, is_late)
    assert fed.note


def test_sites_that_one_call_cannot_place_are_counted(engine, client, monkeypatch):
    monkeypatch.setattr(status, "_SECONDS_TO_PLACE", 0)
    asked = ListStatusRequest(order="wet", page_size=1)
    assert engine.list_status(asked).pending == 3
    monkeypatch.undo()
    page = engine.list_status(asked)
    assert (page.pending, page.found, page.sites[0].site) == (0, 3, "2")
