"""Watchers cost the server no thread each, and no query or forecast each."""

import threading
import time
from contextlib import closing

import grpc
import pytest

import forebay
from forebay_core.contract import requests
from forebay_core.contract.alerts import AddAlertRuleRequest
from forebay_core.contract.changes import WatchSitesRequest
from forebay_proto import codec
from forebay_server import relay, watching
from forebay_server.calls import outlooks
from forebay_server.crew import Crew
from forebay_server.engine import Engine
from tests.rivers import by_date, simulated_flows
from tests.server.test_under_load import WATCH, opened, serving

pytestmark = pytest.mark.filterwarnings("ignore::forebay.DoubtWarning")


@pytest.fixture
def engine(tmp_path):
    with closing(Engine(str(tmp_path / "rivers.db"))) as engine:
        client = forebay.Client(engine)
        client.create_site("river", unit="m3/s")
        client.observe("river", by_date(simulated_flows(years=30)))
        yield engine


def threads_named(prefix):
    return {thread for thread in threading.enumerate() if thread.name.startswith(prefix)}


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def counted(monkeypatch, module, name):
    calls, original = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args: calls.append(args) or original(*args))
    return calls


def test_idle_watchers_hold_no_threads_and_free_their_places_on_leaving(engine):
    before = threads_named("forebay")
    with serving(engine, max_streams=600) as (server, channel):
        watchers = [opened(channel, "watch", WATCH) for _ in range(300)]
        watchers += [opened(channel, "watch_sites", WatchSitesRequest()) for _ in range(300)]
        assert len([next(one) for one in watchers]) == server._handlers.streams.in_use() == 600
        # Health, the follower of the log, and up to four that forecast.
        eventually(lambda: len(threads_named("forebay") - before) <= 6)
        revision = forebay.Client(engine).observe("river", {"2011-01": 90}).revision
        answers = [codec.CALLS[name].answer for name in ("watch", "watch_sites")]
        assert {answers[0].FromString(next(one)).revision for one in watchers[:300]} == {revision}
        assert {answers[1].FromString(next(one)).sites[0] for one in watchers[300:]} == {"river"}
        eventually(lambda: len(threads_named("forebay") - before) <= 6)
        for one in watchers:
            one.cancel()
        eventually(lambda: not server._handlers.streams.in_use())
        eventually(lambda: not threads_named("forebay-log") - before)


def test_a_write_computes_each_distinct_forecast_once(engine, monkeypatch):
    # More of them, and larger, than a site keeps answers for.
    asked = [requests.ForecastRequest(site="river", members=200, seed=seed) for seed in range(6)]
    computed = counted(monkeypatch, outlooks, "forecast")
    with serving(engine) as (_, channel):
        watchers = [
            opened(channel, "watch", requests.WatchRequest(forecast=one)) for one in asked * 10
        ]
        assert all(map(next, watchers))
        computed.clear()
        forebay.Client(engine).observe("river", {"2011-01": 90})
        assert len(set(map(next, watchers))) == 6
    assert sorted(request.seed for _, request, _ in computed) == list(range(6))


def test_idle_watchers_share_one_look_at_the_log(engine, monkeypatch):
    looked_up = counted(monkeypatch, engine, "_with_head")
    with serving(engine) as (_, channel):
        watchers = [opened(channel, "watch", WATCH) for _ in range(20)]
        assert all(map(next, watchers))
        looked_up.clear()
        polls = counted(monkeypatch, watching, "changes_since")
        forebay.Client(engine).create_site("another")
        eventually(lambda: len(polls) >= 3)
        assert not looked_up


def test_watchers_that_stop_reading_hold_up_no_one_and_only_so_many_threads(engine, monkeypatch):
    monkeypatch.setattr(relay, "MOST_BLOCKED", 3)
    large = requests.ForecastRequest(site="river", members=1_000)
    small_buffers = [("grpc.http2.bdp_probe", 0), ("grpc.use_local_subchannel_pool", 1)]
    with (
        serving(engine) as (server, _),
        grpc.insecure_channel(server.address, small_buffers) as channel,
        forebay.connect(server.address) as client,
    ):
        stuck = [opened(channel, "watch", requests.WatchRequest(forecast=large)) for _ in range(12)]
        assert all(one.initial_metadata() for one in stuck)
        reader = client.watch("river")
        for flow in range(90, 94):
            revision = client.observe("river", {"2011-01": flow}).revision
            assert next(reader).revision == revision
        eventually(lambda: 1 < server._handlers.streams.in_use() <= 4)
        eventually(lambda: len(threads_named("forebay-crew")) <= 3)


def test_stuck_jobs_do_not_keep_the_crew_from_the_rest():
    crew, released = Crew(), threading.Event()
    stuck = [crew.submit(released.wait) for _ in range(20)]
    try:
        assert crew.submit(int, "7").result(30) == 7
    finally:
        released.set()
    crew.shutdown()
    assert all(job.done() for job in stuck)


@pytest.mark.parametrize("remote", [False, True])
def test_every_kind_of_change_names_its_site(engine, tmp_path, remote):
    snow = {"station": "pass", "variable": "snow"}
    rule = AddAlertRuleRequest(site="river", rule={"doubt": True})

    def write_snow(flow, *observations):
        series = forebay.Series(dates=["2010-12"], flows=[flow])
        predictors = [snow | {"series": series}]
        other.observe(requests.ObserveRequest(observations=observations, predictors=predictors))

    with (
        closing(Engine(str(tmp_path / "rivers.db"))) as other,
        serving(engine) as (server, _),
        forebay.connect(server.address) as client,
    ):
        writer = forebay.Client(other)
        changes = (client if remote else forebay.Client(engine)).watch_sites()
        assert next(changes) == ()
        for site, change in [
            ("brook", lambda: writer.create_site("brook")),
            ("river", lambda: write_snow(1, {"site": "river", "series": {}, "link": [snow]})),
            ("brook", lambda: writer.observe("brook", {"2011-01": 1})),
            ("river", lambda: write_snow(2)),
            ("brook", lambda: writer.delete_site("brook")),
            ("river", lambda: writer.issue("river")),
            ("river", lambda: other.add_alert_rule(rule)),
        ]:
            change()
            assert next(changes) == (site,)


def test_a_slow_reader_gets_the_changes_together_and_none_from_before_it_opened(engine):
    earlier, client = engine.watch_sites(WatchSitesRequest()), forebay.Client(engine)
    next(earlier)
    client.create_site("b")
    later = engine.watch_sites(WatchSitesRequest())
    assert next(later).sites == ()
    client.create_site("a")
    assert (next(earlier).sites, next(later).sites) == (("a", "b"), ("a",))


def test_a_stream_of_changes_says_that_it_has_resumed(engine):
    with serving(engine) as (server, _), forebay.connect(server.address) as client:
        changes = client.watch_sites()
        assert next(changes) == ()
        server.stop(0)
        with serving(engine, server.address):
            assert next(changes) == ()


def test_a_watch_that_is_dropped_lets_the_follower_stop(engine):
    before = threads_named("forebay-log")
    watch = engine.watch(WATCH)
    next(watch)
    assert threads_named("forebay-log") - before
    del watch
    eventually(lambda: not threads_named("forebay-log") - before)


def test_a_store_that_fails_ends_its_watches_with_the_reason(engine, monkeypatch):
    def fail(*_):
        raise forebay.UnavailableError("The disk is gone.")

    with serving(engine) as (_, channel):
        watcher = opened(channel, "watch", WATCH)
        next(watcher)
        monkeypatch.setattr(watching, "changes_since", fail)
        with pytest.raises(grpc.RpcError) as caught:
            next(watcher)
    assert repr(codec.from_status(caught.value)) == "UnavailableError('The disk is gone.')"
