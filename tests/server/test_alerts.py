"""Rules, what they say, and the changes that are found again from the log."""

import time
from datetime import UTC, datetime

import numpy as np
import pytest

import forebay
from forebay import AlertRule, InvalidInputError
from forebay_core.contract.alerts import RULES_A_SITE, ListAlertsRequest
from forebay_core.contract.requests import SiteObservations
from forebay_core.contract.status import ListStatusRequest
from forebay_core.operation import alerts as judging
from forebay_server.calls import alerts as calls
from forebay_server.engine import Engine
from forebay_server.rights import limited_to
from forebay_server.store.backups import back_up, restore
from tests.client import snowy
from tests.rivers import by_date, daily_series, monthly_series, simulated_days, simulated_flows

pytestmark = pytest.mark.filterwarnings("ignore::forebay.DoubtWarning")

FLOWS = by_date(simulated_flows(20))
DRY, WET = {"2000-12": 20.0}, {"2000-12": 110.0}
LOW = AlertRule(below=50, months=2, chance=0.3)
SILENT, DOUBT = AlertRule(no_data_days=3), AlertRule(doubt=True)


@pytest.fixture
def engine():
    return Engine(":memory:")


@pytest.fixture
def client(engine):
    with forebay.Client(engine) as client:
        yield stocked(client, "a")


@pytest.fixture
def set_clock(monkeypatch):
    def set_to(text):
        seconds = int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp())
        monkeypatch.setattr(time, "time_ns", lambda: seconds * 10**9)

    return set_to


def stocked(client, *sites):
    for site in sites:
        client.create_site(site, unit="m3/s")
        client.observe(site, FLOWS | WET)
    return client


def states(alerts):
    return [one.state for one in alerts]


@pytest.mark.parametrize(
    ("horizon", "side"), [("days", "below"), ("weeks", "below"), ("months", "above")]
)
def test_a_chance_is_the_share_of_traces_with_any_step_past_the_flow(client, horizon, side):
    client.create_site("d", unit="m3/s")
    client.deliver([SiteObservations(site="d", series=daily_series(simulated_days()))])
    traces = client.forecast("d", members=4000, **{horizon: 6}).members
    extremes = traces.min(axis=1) if side == "below" else traces.max(axis=1)
    flow = round(float(np.median(extremes)), 1)
    said = [
        client.add_alert_rule("d", AlertRule(**{horizon: 6, side: flow}, chance=limit))
        for limit in (0.3, 0.7)
    ]
    assert states(said) == ["raised", "cleared"]
    assert said[0].chance == pytest.approx(0.5, abs=0.04)
    for words in (f"a {horizon[:-1]}'s flow", f"{flow:g} m3/s", f"is {said[0].chance:.0%}, over"):
        assert words in said[0].text
    assert client.alerts().alerts[0].text == said[0].text
    assert states(client.alerts("d", all=True).alerts) == ["raised", "cleared"]


def test_a_rule_in_another_unit_is_judged_in_it(client):
    in_litres = AlertRule(below=90_000, unit="L/s", months=2, chance=0.3)
    own = client.add_alert_rule("a", AlertRule(below=90, months=2, chance=0.3))
    assert 0 < own.chance == client.add_alert_rule("a", in_litres).chance < 1


def test_the_same_rule_twice_is_no_change_even_once_the_site_has_a_unit(client):
    client.create_site("bare")
    first = client.add_alert_rule("bare", LOW)
    revision = client.update_site("bare", unit="cfs").revision
    again = client.add_alert_rule("bare", AlertRule(**dict(LOW) | {"unit": "cfs"}))
    assert (again.rule_id, again.revision) == (first.rule_id, revision)


def test_rules_that_can_never_be_judged_and_too_many_are_refused(client):
    with pytest.raises(InvalidInputError, match="cannot become"):
        client.add_alert_rule("a", AlertRule(below=1, unit="GWh", months=1, chance=0.5))
    client.create_site("plain", model="sen1983")
    with pytest.raises(InvalidInputError, match="no days or weeks"):
        client.add_alert_rule("plain", AlertRule(below=1, weeks=1, chance=0.5))
    for days in range(RULES_A_SITE):
        client.add_alert_rule("a", AlertRule(no_data_days=days + 1))
    with pytest.raises(InvalidInputError, match="the limit"):
        client.add_alert_rule("a", DOUBT)
    with pytest.raises(InvalidInputError, match="has no rule"):
        client.remove_alert_rule("a", DOUBT.id)
    for fields in ({}, {"doubt": True, "no_data_days": 1}, {"below": 0, "chance": 0.5}):
        with pytest.raises(InvalidInputError, match="A rule"):
            AlertRule(**fields)


def test_a_rule_that_cannot_be_judged_yet_is_listed(client, monkeypatch):
    client.create_site("new")
    client.add_alert_rule("new", LOW)
    client.add_alert_rule("a", AlertRule(below=1, days=7, chance=0.5))
    found = client.alerts()
    assert states(found.alerts) == ["unknown", "unknown"]
    assert "0 observed month(s)" in found.alerts[1].text
    client.observe("new", FLOWS | WET)
    assert states(client.alerts(after=found.cursor).changes) == ["cleared"]
    monkeypatch.setattr(judging, "forecast", lambda *_: 1 / 0)
    client.observe("new", DRY)
    assert "model failed" in client.alerts("new").alerts[0].text


def test_what_came_and_went_is_found_by_a_server_that_never_saw_it(database):
    with forebay.connect(database) as first:
        rule = stocked(first, "a").add_alert_rule("a", LOW)
        cursor = first.alerts().cursor
        written = [first.observe("a", values).revision for values in (DRY, WET, DRY)]
        first.observe("a", {"2000-12": 21})
        first.remove_alert_rule("a", rule.rule_id)
        first.add_alert_rule("a", LOW)
        first.delete_site("a")
        stocked(first, "a").observe("a", DRY)
    with forebay.connect(database) as second:
        found = second.alerts(all=True, after=cursor)
        assert states(found.changes) == ["raised", "cleared"] * 3
        assert [one.revision for one in found.changes[:3]] == written
        assert found.changes[3].text.endswith("was removed.")
        assert found.changes[5].text.endswith("was deleted.")
        assert found.alerts == second.alerts(after=found.cursor).changes == ()


def test_a_state_in_the_middle_of_one_write_is_not_a_change(client):
    client.add_alert_rule("a", LOW)
    cursor = client.alerts().cursor
    # The withdrawal is logged first, and leaves a record too short to judge.
    series = monthly_series(list((FLOWS | WET).values()), "1961-01")
    client.deliver([SiteObservations(site="a", series=series, withdraw=tuple(FLOWS))])
    assert client.alerts(after=cursor).changes == ()


@pytest.mark.parametrize("seconds_a_call", [0, 60])
def test_spells_of_no_data_are_told_once_however_the_calls_fall(
    client, set_clock, monkeypatch, seconds_a_call
):
    monkeypatch.setattr(calls, "_SECONDS_A_CALL", seconds_a_call)
    set_clock("2030-03-02T06:00")
    for site in "xy":
        client.create_site(site)
        client.observe(site, {"2030-03-01": 5})
        client.add_alert_rule(site, SILENT)
    set_clock("2030-03-04T23:59")
    start = client.alerts()
    assert start.alerts == ()
    set_clock("2030-03-06T06:00")
    client.observe("x", {"2030-02-01": 5})
    set_clock("2030-03-07T06:00")
    client.observe_many({site: {"2030-03-06": 5} for site in "xy"})
    set_clock("2030-03-11T00:00")
    found = client.alerts(after=start.cursor)
    assert [(one.site, one.state, one.time) for one in found.changes] == [
        (site, state, f"2030-03-{time}:00:00Z")
        for state, time in [("raised", "05T00"), ("cleared", "07T06"), ("raised", "10T00")]
        for site in "xy"
    ]
    set_clock("2030-03-12T00:00")
    assert client.alerts(after=found.cursor).changes == ()


def test_a_value_dated_in_the_future_does_not_silence_a_rule(client):
    assert client.add_alert_rule("a", SILENT).state == "raised"
    client.observe("a", {"2200-01": 5})
    assert states(client.alerts().alerts) == ["unknown"]


def test_each_new_doubt_is_a_change(client):
    assert client.add_alert_rule("a", DOUBT).state == "cleared"
    cursor = client.alerts().cursor
    for values in ({"2001-01": 1e7}, {"2001-02": 120}, {"2001-03": -1e6}):
        client.observe("a", values)
    client.observe("a", {"2001-01": 100, "2001-03": 150})
    assert [(one.state, one.date) for one in client.alerts(after=cursor).changes] == [
        ("raised", "2001-01"),
        ("raised", "2001-03"),
        ("cleared", "2001-03"),
    ]


def test_rules_and_cursors_outlive_a_restore(tmp_path):
    old, backup, new = (str(tmp_path / name) for name in ("old.db", "backup.db", "new.db"))
    with forebay.connect(old) as client:
        stocked(client, "a").add_alert_rule("a", LOW)
        back_up(old, backup)
        client.observe("a", {"2000-11": 60})
        cursor = client.alerts().cursor
    restore(backup, new)
    with forebay.connect(new) as client:
        client.observe("a", DRY)
        found = client.alerts(after=cursor)
    assert states(found.changes) == states(found.alerts) == ["raised"]
    with forebay.connect(old) as client, pytest.raises(InvalidInputError, match="not one that"):
        client.alerts(after=found.cursor)


def test_a_caller_limited_to_a_site_hears_of_no_other(engine, client, monkeypatch):
    monkeypatch.setattr(calls, "_SECONDS_A_CALL", 0)
    cursor = stocked(client, "hidden").alerts().cursor
    for site in ("hidden", "a"):
        client.add_alert_rule(site, SILENT)
    pages = []
    with limited_to(frozenset("a")):
        while not pages or pages[-1].more:
            pages.append(engine.list_alerts(ListAlertsRequest(after=cursor)))
            cursor = pages[-1].cursor
    assert [one.site for page in pages for one in (*page.changes, *page.alerts)] == ["a", "a"]
    assert "hidden" not in str(pages)


def test_only_sites_that_changed_are_judged_again_and_never_by_a_write(engine, client, monkeypatch):
    for site in stocked(client, "b").sites():
        client.add_alert_rule(site.site, LOW)
    client.alerts()
    judged, forecast = [], judging.forecast
    monkeypatch.setattr(
        judging, "forecast", lambda *given: judged.append(given[1].site) or forecast(*given)
    )
    client.observe("b", DRY)
    assert judged == []
    (alert,) = client.alerts().alerts
    for order, first in [("attention", 0), ("name", 1)]:
        rows = engine.list_status(ListStatusRequest(order=order)).sites
        assert (rows[first].alerts, rows[1 - first].alerts) == ((alert.text,), ())
    assert judged == ["b"]


def test_a_predictor_raises_an_alert_though_it_is_unlinked_before_anyone_asks(client, tmp_path):
    snowy.FLOWS.to_csv(tmp_path / "flows.csv", index=False)
    client.load(forebay.read(tmp_path / "flows.csv"), predictors=snowy.SNOW)
    # Half the traces pass it with this winter's deep snow, and hardly any without.
    flow = float(np.median(client.forecast("lower", 4, members=500).members.max(axis=1)))
    client.add_alert_rule("lower", AlertRule(above=flow, months=4, chance=0.25))
    cursor = client.alerts().cursor
    written = [
        client.observe("pass", {snowy.LAST: depth}, variable="snow").revision for depth in (12, 26)
    ]
    unlink = [forebay.PredictorId(station="pass", variable="snow")]
    client.deliver([SiteObservations(site="lower", series=monthly_series([]), unlink=unlink)])
    changes = client.alerts(after=cursor).changes
    assert states(changes[:2]) == ["cleared", "raised"]
    assert [one.revision for one in changes[:2]] == written
