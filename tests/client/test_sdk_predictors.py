"""Storing predictors and linking sites to them, in each way that a store is reached."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

import forebay
from forebay import FeedMark, PredictorObservations, Series
from forebay_core.records.predictors import Predictor
from tests.rivers import record_of, simulated_flows

DAYS = Series(dates=["1992-12-30", "1992-12-31"], flows=[10, 12], flags=["", "P"])
SNOW = Predictor("pass", "snow", daily=DAYS)
RAIN = Predictor("a", "precipitation", DAYS, Series(dates=["1992-11"], flows=[80]))
A = replace(record_of(simulated_flows(12), site="a"), predictors=(RAIN, SNOW))
B = replace(record_of(simulated_flows(12, 1), site="b"), predictors=(SNOW,))


@pytest.fixture
def loaded(client):
    client.load([A, B])
    return client


def test_a_load_stores_each_predictor_once_and_gives_it_back(loaded):
    records = loaded.records()
    assert records == {"a": A, "b": B}
    assert records["a"].predictors[1] is records["b"].predictors[0]
    before = loaded.sites()
    assert [(change.site, change.variable, change.unchanged) for change in loaded.load([A, B])] == [
        ("a", "precipitation", 3),
        ("pass", "snow", 2),
        ("a", "flow", 144),
        ("b", "flow", 144),
    ]
    assert loaded.sites() == before


def test_a_stations_change_is_a_revision_of_each_of_its_sites_and_the_past_stays(loaded):
    first, then = loaded.forecast("a"), datetime.now(UTC)
    revision = loaded.observe("pass", {"1992-12-31": 13}, variable="snow").revision
    assert revision > first.revision
    assert [site.revision for site in loaded.sites()] == [revision] * 2
    assert loaded.forecast("a").revision == revision
    assert loaded.observe("b", {}).revision == revision
    assert loaded.withdraw("pass", "1992-12-30", variable="snow").withdrawn == 1
    assert loaded.records("b")["b"].predictors[0].daily.flows.tolist() == [13]
    assert loaded.records("b", as_of=revision)["b"].predictors[0].daily.flows.tolist() == [10, 13]
    for as_of in (first.revision, then):
        assert loaded.records("a", as_of=as_of) == {"a": A}
        assert loaded.forecast("a", as_of=as_of).revision == first.revision
    history = loaded.history("pass", "1992-12-31", variable="snow")
    assert [(one.flow, one.flag) for one in history.changes] == [(12, "P"), (13, "")]


def test_a_sites_own_rain_is_kept_apart_from_its_flow(loaded):
    assert loaded.record("a").series == A.monthly
    assert loaded.record("a", "monthly", variable="precipitation").series == RAIN.monthly
    assert [one.flow for one in loaded.history("a", "1992-11").changes] == [A.monthly.flows[-2]]


def test_an_unlinked_predictor_no_longer_changes_the_site(loaded):
    linked = loaded.site("b").revision
    revision = loaded.unlink("b", "pass", "snow").revision
    loaded.observe("pass", {"1993-01-01": 14}, variable="snow")
    assert (loaded.site("b").revision, loaded.site("b").predictors) == (revision, ())
    assert loaded.unlink("b", "pass", "snow").revision == revision
    assert loaded.records("b", as_of=linked) == {"b": B}
    loaded.link("b", "pass", "snow")
    assert loaded.records("b")["b"].predictors[0].daily.flows.tolist() == [10, 12, 14]


def test_each_series_has_a_feed_cursor_of_its_own(loaded):
    def feed(variable, **mark):
        fed = FeedMark(name="snotel", **mark)
        loaded.deliver(
            [PredictorObservations(station="b", variable=variable, series=DAYS, feed=fed)]
        )

    feed("snow", cursor="one")
    feed("temperature", cursor="two")
    feed("snow", cursor="three", after="one")
    with pytest.raises(forebay.UnavailableError, match="Poll again"):
        feed("snow", cursor="late", after="one")
    cursors = [loaded.site("b", variable=name).cursor for name in ("flow", "snow", "temperature")]
    assert cursors == ["", "three", "two"]


@pytest.mark.parametrize("is_shared", [False, True])
def test_deleting_a_site_takes_its_own_predictors_unless_another_uses_them(loaded, is_shared):
    before = loaded.site("a").revision
    if is_shared:
        loaded.link("b", "a", "precipitation")
    loaded.delete_site("a")
    assert loaded.create_site("a").predictors == ()
    assert loaded.records("b")["b"].predictors == ((RAIN, SNOW) if is_shared else (SNOW,))
    assert loaded.observe("a", DAYS, variable="precipitation").added == (0 if is_shared else 2)
    assert loaded.records("a", as_of=before) == {"a": A}


def test_bad_input_is_named_and_stores_nothing(loaded):
    before = loaded.sites()
    other = replace(B, predictors=(replace(SNOW, daily=Series(dates=["2000-01-01"], flows=[1])),))
    new = PredictorObservations(station="new", variable="snow", series=DAYS)
    stray = forebay.SiteObservations(
        site="a", series=Series(), link=[{"station": "x", "variable": "y"}]
    )
    for call, message in [
        (lambda: loaded.load([A, other]), 'different values of snow at station "pass"'),
        (lambda: loaded.observe("pass", {"1990": 1}, variable="snow"), "by day or by month"),
        (lambda: loaded.link("a", "b", "flow"), "cannot be a predictor's variable"),
        (lambda: loaded.unlink("a", "pas", "snow"), 'no predictor "snow" at station "pas"'),
        (lambda: loaded.withdraw("pas", "1990-01", variable="snow"), "no predictor"),
        (lambda: loaded.forecast("pass"), 'no site "pass"'),
        (lambda: loaded.deliver([new, stray]), 'no predictor "y"'),
        (lambda: loaded.record("new", variable="snow"), "no predictor"),
    ]:
        with pytest.raises(forebay.ForebayError, match=message):
            call()
    assert loaded.sites() == before
