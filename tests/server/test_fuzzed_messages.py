"""Valid requests, damaged as bytes or given hostile values, sent to a real server."""

from contextlib import closing
from math import inf, nan
from random import Random

import grpc
import pytest

import forebay
from forebay_core.forecasting.models.registry import MODELS
from forebay_proto import codec
from forebay_server.engine import Engine
from forebay_server.grpc_server import start_server
from tests.fuzzing import ROUNDS, damaged, stored
from tests.rivers import PLANT, by_date, simulated_flows

SERIES = {"dates": ["1993-01", "1993-02"], "flows": [1, 2]}
OBSERVE = {"observations": [{"site": "a", "series": SERIES}, {"site": "b", "series": SERIES}]}
GIVEN = [{"first": "1993-02", "last": "1993-04", "values": [90]}]
SEASONS = {"season": {"first": 4, "last": 7}, "from_season": {"first": 1, "last": 3}}
VALID = {
    "create_site": [{"site": "c", "settings": {"model": model}} for model in MODELS],
    "update_site": [{"site": "a", "settings": {"unit": "m3/s", "model": m}} for m in MODELS],
    "list_sites": [{}],
    "list_status": [{"order": order} for order in ("name", "attention", "dry")],
    "observe": [OBSERVE],
    "observe_stream": [OBSERVE],
    "withdraw": [{"site": "a", "dates": ["1990-01"]}],
    "get_history": [{"site": "a", "date": "1990-01"}],
    "forecast": [
        {"site": "a", "model": model, **more}
        for model in MODELS
        for more in ({}, {"given": GIVEN}, {"season": SEASONS["season"]})
    ],
    "watch": [{"forecast": {"site": "a"}}],
    "watch_sites": [{}],
    "issue": [{"forecast": {"site": "a"}}],
    "disaggregate": [
        {"site": "a", "annual_from": "kalman"},
        *({"site": "a", "model": model, "annual": [90]} for model in MODELS),
    ],
    "forecast_system": [
        {"sites": [{"site": site, "members": 2, **more} for site in "ab"], "sum": True}
        for more in ({}, {"given": GIVEN}, {"season": SEASONS["season"]})
    ],
    "disaggregate_system": [
        {
            "sites": [{"site": site, "annual": [90]} for site in "ab"],
            "weights": [{"site": "a", "weight": 1}, {"site": "b", "weight": -1}],
        }
    ],
    "advise": [
        {"site": "a", "storage": 50, "reservoir": {"unit": "af", "capacity": [200], "demand": [80]}}
    ],
    "advise_cascade": [
        {
            "cascade": {"plants": [PLANT | {"plant": "dam", "site": "a"}]},
            "storages": [{"plant": "dam", "storage": 50}],
            "load": [50],
        }
    ],
    "extrapolate": [
        {"site": "a", **more}
        for more in ({}, SEASONS, {"method": "harmonic"}, {"method": "autoregressive"})
    ],
}
INTEGERS = [0, 1, -1, 2, 3, 12, 13, 100, 1985, 1993, 9999, 10_000, 2**31 - 1, -(2**31)]
NUMBERS = [0, -0.0, -1, 0.5, 1, 2, 5e-324, 1e-300, 1 - 1e-16, 1e14, -1e14, 1e308, inf, -inf, nan]
TEXTS = [
    *("", " ", "a", "b", "\0", "\n", "%s{0}", "'; --", "²", "١٩٩٠", "\U0010ffff", "x" * 3_000),
    *("0", "-1", "nan", "1e999", "9" * 5_000, "q0.5", "50%", "af", "mm/d", *MODELS),
    *("0000", "0001", "1985", "9999", "0000-01", "0001-01", "1981-01", "1990-06", "1990-13"),
    *("9999-12", "0001-01-01", "1990-02-30", "1993-01-01", "9999-12-31"),
    *("0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-14:00", "2100-01-01T00:00:00Z"),
]


def hostile_value(field, random):
    if field.type == field.TYPE_INT64:
        return random.choice([*INTEGERS, 2**63 - 1, -(2**63)])
    pools = {field.TYPE_STRING: TEXTS, field.TYPE_DOUBLE: NUMBERS, field.TYPE_BOOL: [False, True]}
    return random.choice(pools.get(field.type, INTEGERS))


def spoil(message, random):
    if not message.DESCRIPTOR.fields:
        return
    field = random.choice(list(message.DESCRIPTOR.fields))
    held = getattr(message, field.name)
    if random.random() < 0.05:
        message.ClearField(field.name)
    elif field.message_type and field.is_repeated:
        spoil(held[-1] if held and random.random() < 0.9 else held.add(), random)
    elif field.message_type:
        spoil(held, random)
    elif field.is_repeated and held and random.random() < 0.7:
        held[-1] = hostile_value(field, random)
    elif field.is_repeated:
        held.append(hostile_value(field, random))
    else:
        setattr(message, field.name, hostile_value(field, random))


def send(channel, call, data):
    """The status code, with OK for a watch that has rightly nothing to send."""
    answers = channel.unary_stream(call.path)(data, timeout=0.3 if call.name == "Watch" else 60)
    try:
        codec.decode(next(answers), call.answer)
    except grpc.RpcError as failure:
        waits = call.name == "Watch" and failure.code() is grpc.StatusCode.DEADLINE_EXCEEDED
        return "OK" if waits else failure.code().name
    finally:
        answers.cancel()
    return "OK"


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("method", codec.CALLS)
def test_no_message_gives_an_internal_error_or_changes_the_store_when_refused(method, seed):
    call, random, codes = codec.CALLS[method], Random(f"{method}{seed}"), set()
    with closing(Engine(":memory:")) as engine:
        client = forebay.Client(engine)
        for site in "ab":
            client.create_site(site, unit="m3/s")
            client.observe(site, by_date(simulated_flows(years=12)))
        server, before = start_server(engine, "127.0.0.1:0"), stored(client)
        try:
            with grpc.insecure_channel(server.address, codec.CHANNEL_OPTIONS) as channel:
                for turn in range(16 if method == "watch" else 48):
                    message = call.request(**random.choice(VALID.get(method, [{"site": "a"}])))
                    for _ in range(random.choice([1, 1, 2, 3]) if turn else 0):
                        spoil(message, random)
                    data = message.SerializeToString()
                    if turn % 4 == 3:
                        data = damaged(data, random, [b"\xff" * 10, b"\x0a\x00", b"\x0b" * 200])
                    codes.add(code := send(channel, call, data))
                    assert code in {
                        *("OK", "INVALID_ARGUMENT", "NOT_FOUND"),
                        *("ALREADY_EXISTS", "FAILED_PRECONDITION"),
                    } or (code == "UNAVAILABLE" and "observe" in method), f"{message!s:.600}"
                    after = stored(client)
                    writes = "request_id" in message.DESCRIPTOR.fields_by_name
                    assert after == before or (writes and code == "OK"), f"{message!s:.600}"
                    before = after
                # Whatever was let in must not break the calls that follow.
                forecast = codec.CALLS["forecast"]
                asked = forecast.request(site="a").SerializeToString()
                assert send(channel, forecast, asked) != "INTERNAL"
        finally:
            server.stop(0)
    assert "INVALID_ARGUMENT" in codes
