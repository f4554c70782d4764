"""A site that is fed day by day, embedded and through a server."""

from contextlib import ExitStack, closing, contextmanager

import numpy as np
import pytest

import forebay
from forebay_core.forecasting.models.kalman.model import Kalman
from forebay_core.records.calendar import format_day, parse_origin
from forebay_server.engine import Engine
from forebay_server.grpc_server import start_server

HORIZONS = ({"days": 42}, {"weeks": 6}, {"months": 4})


def simulated_days(first, last):
    """{date: flow} of a seasonal river with storms that recede."""
    days = range(parse_origin(first), parse_origin(last) + 1)
    storms = np.random.default_rng(0).exponential(size=len(days)) ** 3
    flows = np.convolve(storms, 0.85 ** np.arange(60))[: len(days)]
    flows *= 1.5 + np.sin(np.arange(len(days)) / 58.1)
    return dict(zip(map(format_day, days), flows.tolist(), strict=True))


FLOWS = simulated_days("1995-01-01", "2004-04-30")


def between(first, last):
    return {date: flow for date, flow in FLOWS.items() if first <= date <= last}


@pytest.fixture(params=["file", "postgres", "server"])
def start(request, empty_database):
    """Stops the service if it is running, starts it on the same database, and gives a client."""
    database = empty_database("file" if request.param == "server" else request.param)

    def restart():
        stack.close()
        target = stack.enter_context(served(database)) if request.param == "server" else database
        return stack.enter_context(forebay.connect(target))

    with ExitStack() as stack:
        yield restart


@contextmanager
def served(database):
    with closing(Engine(database)) as engine:
        server = start_server(engine, "127.0.0.1:0")
        try:
            yield server.address
        finally:
            server.stop(0)


def create(client, values, unit="m3/s"):
    client.create_site("river", unit=unit)
    client.observe("river", values)
    return client


def assert_clean(client, values, unit):
    with forebay.connect(":memory:") as clean:
        create(clean, values, unit)
        for horizon in HORIZONS:
            live, loaded = (one.forecast("river", members=3, **horizon) for one in (client, clean))
            assert live.last_day == max(values)
            assert np.isfinite(live.members).all()
            assert live == loaded.model_copy(update={"revision": live.revision})


@pytest.mark.parametrize("unit", ["m3/s", "hm3"])
def test_a_site_stepped_day_by_day_gives_the_forecasts_of_a_clean_load(start, unit):
    held = between("1995", "2004-01-28")
    client = create(start(), held, unit)

    def observe(values):
        held.update(values)
        client.observe("river", values)
        assert_clean(client, held, unit)

    def withdraw(*dates):
        for date in dates:
            del held[date]
        client.withdraw("river", dates)
        assert_clean(client, held, unit)

    def step(first, last):
        for date, flow in between(first, last).items():
            observe({date: flow})

    step("2004-01-29", "2004-01-31")
    withdraw("2004-01-31")  # January is unfinished again.
    step("2004-01-31", "2004-02-02")
    for date in ("2004-02-02", "2004-02-01", "2004-01-30", "2003-12-31", "1999-06-15"):
        observe({date: 3 * FLOWS[date]})
    withdraw("2004-02-01")
    withdraw(*between("2004-01-10", "2004-01-20"))  # January no longer counts.
    observe(between("2004-02-03", "2004-02-27"))
    client = start()
    assert_clean(client, held, unit)
    step("2004-03-02", "2004-03-03")  # February ends in a gap.
    withdraw("2004-03-02", "2004-03-03")
    step("2004-04-01", "2004-04-02")  # March is missing altogether.
    observe(between("2004-02-28", "2004-03-31"))
    observe(between("2004-01-10", "2004-01-20") | between("2004-04-03", "2004-04-30"))


def test_a_new_day_teaches_the_monthly_filter_only_the_month_that_it_ends(start, monkeypatch):
    client = create(start(), between("1995", "2004-01-28"))
    client.forecast("river")
    learn, learnt = Kalman.learn, []
    monkeypatch.setattr(
        Kalman,
        "learn",
        lambda self, state, block: learnt.append(len(block.months)) or learn(self, state, block),
    )

    def months_learnt(values):
        learnt.clear()
        client.observe("river", values)
        for horizon in HORIZONS:
            client.forecast("river", **horizon)
        return sum(learnt)

    days = between("2004-01-29", "2004-02-02")
    assert [months_learnt({date: flow}) for date, flow in days.items()] == [0, 0, 1, 0, 0]
    assert months_learnt({"2004-02-01": 9}) == 0
    assert months_learnt({"2004-01-30": 9, "2004-02-03": 9}) == 1


@pytest.mark.parametrize("horizon", HORIZONS, ids=lambda horizon: next(iter(horizon)))
def test_a_watcher_gets_a_new_outlook_for_each_new_day(start, horizon):
    client = create(start(), between("1995", "2004-01-29"))
    with closing(client.watch("river", **horizon)) as stream:
        before = next(stream)
        for date, flow in between("2004-01-30", "2004-02-02").items():
            revision = client.observe("river", {date: flow}).revision
            outlook = next(stream)
            assert (outlook.last_day, outlook.revision) == (date, revision)
            assert outlook == client.forecast("river", **horizon)
            assert outlook.mean[0] != before.mean[0]
            before = outlook
