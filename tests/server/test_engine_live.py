"""The live filters: however a record arrived, the forecast is that of a clean load."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import numpy as np
import pytest

from forebay_core.contract import requests
from forebay_core.forecasting.models.kalman.model import Kalman
from forebay_core.forecasting.models.registry import MODELS
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import forecast
from forebay_core.records.series import Series
from forebay_core.records.settings import SiteSettings
from forebay_server import live_sites
from forebay_server.engine import Engine
from tests.rivers import monthly_series, record_of, simulated_flows

FLOWS = simulated_flows(years=20)
ASKED = requests.ForecastRequest(site="river", months=6, members=3)


@pytest.fixture
def start(database):
    """Starts another engine on the test's database."""
    with ExitStack() as stack:
        yield lambda: stack.enter_context(closing(Engine(database)))


@pytest.fixture
def rebuilt(monkeypatch):
    """The site of each filter that is built from the start of its record."""
    sites, build = [], FittedSite.of
    monkeypatch.setattr(
        FittedSite, "of", lambda record, *more: sites.append(record.site) or build(record, *more)
    )
    return sites


def send(engine, series, site="river", **settings):
    part = {"site": site, "series": series, "create_with": SiteSettings(**settings)}
    return engine.observe(requests.ObserveRequest(observations=[part])).changes[0]


def month(index, flow=None):
    flows = np.full(index + 1, np.nan)
    flows[index] = FLOWS[index] if flow is None else flow
    return monthly_series(flows)


def assert_clean(engine, record):
    outlook = engine.forecast(ASKED)
    assert np.isfinite(outlook.members).all()
    assert outlook == forecast(FittedSite.of(record), ASKED, outlook.revision)


@pytest.mark.parametrize("model", MODELS)
def test_every_way_to_a_record_gives_the_forecast_of_a_clean_load(start, model):
    engine, other = start(), start()
    send(engine, monthly_series(FLOWS[:-15]), model=model)
    for each in (engine, other):
        assert_clean(each, record_of(FLOWS[:-15], model=model))
    for index in range(FLOWS.size - 15, FLOWS.size):
        send(engine, month(index, 999))
        send(engine, month(index))
    clean = record_of(FLOWS, model=model)
    for each in (engine, other):
        assert_clean(each, clean)

    wrong = FLOWS.copy()
    wrong[100] = 999
    send(other, month(100, 999))
    assert_clean(engine, record_of(wrong, model=model))
    send(engine, month(100))
    send(engine, month(FLOWS.size + 2, 50))
    engine.withdraw(requests.WithdrawRequest(site="river", dates=["2001-03"]))
    assert_clean(engine, clean)
    engine.close()
    for each in (other, start()):
        assert_clean(each, clean)


def test_days_years_and_settings_all_reach_the_live_filter(start):
    engine = start()
    send(engine, monthly_series(FLOWS), unit="af")
    record = record_of(FLOWS, unit="af")
    days = Series(dates=[f"2002-01-{day:02d}" for day in range(1, 32)], flows=[2] * 31)
    for series in (Series(dates=["2001"], flows=[900]), days, Series(dates=["2001"], flows=[1500])):
        assert_clean(engine, record)
        send(engine, series)
        record = record.revised(series)
    assert_clean(engine, record)
    before = engine.forecast(ASKED)
    settings = SiteSettings(unit="af", allow_negative=True)
    revision = engine.update_site(requests.UpdateSiteRequest(site="river", settings=settings))
    assert engine.forecast(ASKED) == start().forecast(ASKED)
    assert engine.forecast(ASKED).revision == revision.revision > before.revision


def test_a_new_month_steps_the_filter_as_it_arrives(start, rebuilt, monkeypatch):
    engine, other = start(), start()
    send(engine, monthly_series(FLOWS[:-2]))
    assert not rebuilt
    engine.forecast(ASKED)
    model, learnt = Kalman, []
    learn = model.learn
    monkeypatch.setattr(
        model,
        "learn",
        lambda self, state, block: learnt.append(len(block.months)) or learn(self, state, block),
    )
    send(engine, month(FLOWS.size - 2, 999))
    send(engine, month(FLOWS.size - 2))
    assert learnt == [1, 1]
    send(other, month(FLOWS.size - 1))
    assert engine.forecast(ASKED).origin == "2000-12"
    assert learnt == [1, 1, 1]
    assert rebuilt == ["river"]


def test_only_small_answers_are_kept_and_only_for_their_revision(start):
    engine = start()
    send(engine, monthly_series(FLOWS[:-1]))
    first = engine.forecast(ASKED)
    assert engine.forecast(ASKED.model_copy()) is first
    large = requests.ForecastRequest(site="river", members=200)
    assert engine.forecast(large) is not engine.forecast(large)
    send(engine, month(FLOWS.size - 1))
    assert engine.forecast(ASKED).origin > first.origin


@pytest.mark.parametrize("bound", ["MOST_SITES", "MOST_BYTES"])
def test_the_site_least_recently_used_makes_room(start, rebuilt, monkeypatch, bound):
    sample = live_sites.LiveSite(record_of(FLOWS), 1)
    request = requests.ForecastRequest(site="river", months=1)
    live_sites.LiveSites().answer(sample, request, lambda: forecast(sample.fitted(), request, 1))
    rebuilt.clear()
    monkeypatch.setattr(live_sites, bound, 2.5 * (1 if "SITES" in bound else sample.bytes_held()))
    engine = start()
    for site in "abc":
        send(engine, monthly_series(FLOWS), site)
    for site in "abacab":
        engine.forecast(requests.ForecastRequest(site=site, months=1))
    assert rebuilt == list("abcb")


def test_a_write_is_acknowledged_even_if_the_model_fails_on_it(start, monkeypatch, caplog):
    engine = start()
    send(engine, monthly_series(FLOWS[:-1]))
    engine.forecast(ASKED)
    monkeypatch.setattr(FittedSite, "updated", lambda *_: 1 / 0)
    assert send(engine, month(FLOWS.size - 1)).added == 1
    assert "could not be stepped" in caplog.text
    assert_clean(engine, record_of(FLOWS))


@pytest.mark.parametrize("in_memory", [False, True])
def test_concurrent_writers_end_in_the_state_of_a_clean_load(start, in_memory):
    engines = [Engine(":memory:")] * 2 if in_memory else [start(), start()]
    send(engines[0], monthly_series(FLOWS[:-24]))

    def write_and_read(index):
        revision = send(engines[index % 2], month(index)).revision
        assert engines[1 - index % 2].forecast(ASKED).revision >= revision
        return revision

    with closing(engines[0]), ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(write_and_read, range(FLOWS.size - 24, FLOWS.size)))) == 24
        for engine in engines:
            assert_clean(engine, record_of(FLOWS))


def test_a_slow_site_holds_up_no_other(monkeypatch):
    entered, release, build = threading.Event(), threading.Event(), FittedSite.of

    def slowly(record, *more):
        if record.site == "slow":
            entered.set()
            assert release.wait(30)
        return build(record, *more)

    monkeypatch.setattr(FittedSite, "of", slowly)
    with closing(Engine(":memory:")) as engine, ThreadPoolExecutor(1) as pool:
        send(engine, monthly_series(FLOWS), "slow")
        slow = pool.submit(engine.forecast, requests.ForecastRequest(site="slow"))
        assert entered.wait(30)
        send(engine, monthly_series(FLOWS))
        assert_clean(engine, record_of(FLOWS))
        assert not slow.done()
        release.set()
        assert slow.result().site == "slow"
