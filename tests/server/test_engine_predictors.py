"""Predictors in the live sites: shared, followed lazily, and no cause to refit a filter."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import forebay
from forebay_core.forecasting.models.kalman.model import Kalman
from forebay_core.records.predictors import Predictor
from forebay_server.engine import Engine
from forebay_server.store.entries import SeriesKey
from forebay_server.store.log import Reader
from tests.rivers import record_of, simulated_flows

DAYS = forebay.Series(step="daily", periods=np.arange(-40_000, 0), flows=np.ones(40_000))
RIVER = replace(record_of(simulated_flows(12)), predictors=(Predictor("pass", "snow", DAYS),))
SITES = [f"site {number}" for number in range(5)]


@pytest.fixture
def engine(database):
    with closing(Engine(database)) as engine:
        forebay.Client(engine).load(replace(RIVER, site=site) for site in SITES)
        yield engine


@pytest.fixture(params=["the same engine", "another"])
def writer(request, engine, database):
    with closing(Engine(database)) as other:
        yield forebay.Client(other if request.param == "another" else engine)


def snow_of(engine, site):
    return engine._with_head(site)[0].fitted().record.predictors[0]


def test_sites_share_one_copy_of_a_new_value_and_keep_their_filters(engine, writer, monkeypatch):
    client = forebay.Client(engine)
    before = [client.forecast(site) for site in SITES]
    monkeypatch.setattr(Kalman, "learn", lambda *_: pytest.fail("The filter was run."))
    writer.update_site(SITES[0], name="Upper")
    revision = writer.observe("pass", {"1970-01-01": 5}, variable="snow").revision
    for site, earlier in zip(SITES, before, strict=True):
        outlook = client.forecast(site)
        assert (outlook.revision, outlook.mean.tolist()) == (revision, earlier.mean.tolist())
        assert snow_of(engine, site) is snow_of(engine, SITES[0])
    assert snow_of(engine, SITES[0]).daily.flows[-2:].tolist() == [1, 5]


def test_a_watcher_follows_the_station(engine, writer):
    stream = forebay.Client(engine).watch(SITES[0])
    next(stream)
    revision = writer.observe("pass", {"1970-01-01": 5}, variable="snow").revision
    assert next(stream).revision == revision


def test_a_station_is_written_with_no_more_queries_than_a_site(engine, monkeypatch):
    client, run, queries = forebay.Client(engine), Reader.run, []
    monkeypatch.setattr(
        Reader, "run", lambda *all, **named: queries.append(1) or run(*all, **named)
    )

    def count(call, *arguments, **options):
        queries.clear()
        call(*arguments, **options)
        return len(queries)

    # An unusual flow would send for other sites as witnesses.
    usual = client.forecast(SITES[0]).quantile(0.5)[0]
    at_a_site = count(client.observe, SITES[0], {"1993-01": usual})
    assert count(client.observe, "pass", {"1970-01-01": 5}, variable="snow") == at_a_site
    assert count(client.forecast, SITES[1]) == 1


def test_a_site_never_holds_a_predictor_newer_than_its_own_revision(engine, database):
    with closing(Engine(database)) as cold, cold._store.reading() as log:
        head = log.head(SeriesKey(SITES[0]))
        forebay.Client(cold).observe("pass", {"1970-01-01": 5}, variable="snow")
        assert cold._live.at(head, log).record.predictors == RIVER.predictors


def test_a_predictors_memory_is_counted_once_for_as_long_as_any_site_holds_it(engine):
    size, live = DAYS.periods.nbytes + DAYS.flows.nbytes, engine._live
    assert size < live._bytes < 1.2 * size
    forebay.Client(engine).observe("pass", {"1970-01-01": 5}, variable="snow")
    assert 2 * size < live._bytes < 2.2 * size
    for site in SITES:
        engine._with_head(site)
    live.drop(SeriesKey("pass", "snow"))
    assert size < live._bytes < 1.2 * size
    for site in SITES:
        live.drop(SeriesKey(site))
    assert live._bytes == 0
