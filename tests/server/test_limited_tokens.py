"""A token for some sites learns nothing of the others, and changes nothing of theirs."""

import json
import re
from contextlib import closing, contextmanager

import grpc
import numpy as np
import pytest

import forebay
from forebay.transport.credentials import Credentials
from forebay.transport.remote import RemoteService
from forebay_core.contract import requests
from forebay_core.frozen import Frozen
from forebay_proto import codec
from forebay_proto.addresses import Address
from forebay_server.access import parse_tokens
from forebay_server.engine import Engine
from forebay_server.gate import Gate
from forebay_server.grpc_server import start_server
from forebay_server.rights import limited_to
from forebay_server.settings import ServerSettings
from tests.rivers import PLANT, by_date, simulated_flows

pytestmark = pytest.mark.filterwarnings("ignore::forebay.DoubtWarning")

OWN, SECOND, OTHER = "gauge 100", 'gauge 3, "upper"/b', "gauge 0200"
UNMADE = "gauge 200"
"""In the token and not in the store. It is nearly the other site's id."""
LIMITED, ALL = "limited-0123456789", "unlimited-0123456789"
TOKENS = parse_tokens(f"write {LIMITED} {json.dumps([OWN, SECOND, UNMADE])}, write {ALL}", "tokens")

FLOWS = simulated_flows(20)
SERIES = forebay.Series(dates=["2000-01", "2000-02"], flows=[7, 9])
NOTHING = forebay.Series()
RAIN, SHARED, PRIVATE, OTHERS_RAIN = (
    {"station": station, "variable": variable}
    for station, variable in [(OWN, "rain"), ("pass", "snow"), ("peak", "snow"), (OTHER, "rain")]
)
RESERVOIR = {"unit": "af", "capacity": [200], "demand": [80]}
RULE = forebay.AlertRule(no_data_days=3)
NEXT_MONTH = "2001-01"
DROUGHT = FLOWS[-12] / 12
"""Doubted in that month, unless a neighbour saw the same."""


def ask(service, method, /, **fields):
    """A call's answer, or a stream's first."""
    call = codec.CALLS[method]
    request = codec.TYPES[call.request.__name__](**fields)
    answer = getattr(service, method)([request] if call.streams_requests else request)
    if call.streams_answers:
        with closing(answer):
            return next(answer)
    return answer


def part(site, series=NOTHING, **more):
    return {"observations": [{"site": site, "series": series, **more}]}


def of_stations(*predictors, series=SERIES):
    return {"observations": [], "predictors": [one | {"series": series} for one in predictors]}


def month_of(flow):
    return forebay.Series(dates=[NEXT_MONTH], flows=[flow])


def add_site(engine, site, flows, predictors):
    client = forebay.Client(engine)
    client.create_site(site, unit="m3/s")
    client.observe(site, by_date(flows))
    ask(engine, "observe", **of_stations(*predictors) | part(site, link=predictors))
    ask(engine, "issue", forecast={"site": site}, request_id=f"issue of {site}")
    ask(engine, "add_alert_rule", site=site, rule=RULE)


@contextmanager
def store(with_other, token=LIMITED):
    """The engine, and a service on it that holds the token."""
    with closing(Engine(":memory:")) as engine:
        add_site(engine, OWN, FLOWS, [RAIN, SHARED])
        add_site(engine, SECOND, simulated_flows(20, seed=5), [])
        if with_other:
            # It rises and falls with the token's own river, so it would make a good witness.
            alike = FLOWS * np.random.default_rng(0).lognormal(0, 0.02, FLOWS.shape)
            add_site(engine, OTHER, alike, [RAIN, SHARED, PRIVATE, OTHERS_RAIN])
            ask(engine, "observe", **part(OTHER, month_of(DROUGHT)), request_id="taken")
        server = start_server(engine, "127.0.0.1:0", ServerSettings(tokens=TOKENS))
        address = Address.parse(server.address)
        try:
            with closing(RemoteService(address, 30, Credentials(token, None))) as service:
                yield engine, service
        finally:
            server.stop(0)


def outcome(service, method, fields):
    """The answer or error as text, less the revisions and times, which are the whole store's."""
    try:
        text = ask(service, method, **fields).model_dump_json()
    except forebay.ForebayError as error:
        text = f"{type(error).__name__}: {error}"
    text = re.sub(r'(revision":|at revision )\d+', r"\1", text)
    return re.sub(r'("time":|"cursor":(?="\d+:\d+:"))"[^"]*"', r"\1", text)


def at_sites(**more):
    """Fields that are admitted, and fields that are refused."""
    return [{"site": OWN, **more}, {"site": UNMADE, **more}], [{"site": OTHER, **more}]


def of_series(**more):
    own, others = at_sites(**more)
    own += [{"site": one["station"], "variable": one["variable"], **more} for one in (RAIN, SHARED)]
    others += [
        {"site": one["station"], "variable": one["variable"], **more}
        for one in (PRIVATE, OTHERS_RAIN, SHARED | {"variable": "flow"})
    ]
    return own, others


def inside_forecast():
    return [[{"forecast": fields} for fields in each] for each in at_sites()]


def as_systems(**more):
    own, others = ([OWN, SECOND], [OWN, UNMADE]), ([OWN, OTHER], [OTHER])
    return [
        [{"sites": [{"site": site, "members": 2, **more} for site in ids]} for ids in each]
        for each in (own, others)
    ]


def as_cascades():
    def asked(*sites):
        plants = [PLANT | {"plant": f"dam {at}", "site": site} for at, site in enumerate(sites)]
        storages = [{"plant": one["plant"], "storage": 50} for one in plants]
        return {"cascade": {"plants": plants}, "storages": storages, "load": [90]}

    return [asked(OWN, SECOND), asked(OWN, UNMADE)], [asked(OWN, OTHER), asked(OTHER)]


WRITES = (
    [
        part(OWN, month_of(DROUGHT)),
        part(OWN, SERIES) | {"request_id": "taken"},
        part(UNMADE, SERIES),
        part(UNMADE, SERIES, create_with={}),
        part(OWN, link=[SHARED], unlink=[PRIVATE, OTHERS_RAIN]),
        of_stations(RAIN, series=month_of(4)),
    ],
    [
        part(OTHER, SERIES),
        part(OTHER, SERIES, create_with={}),
        {"observations": [{"site": site, "series": SERIES} for site in (OWN, OTHER)]},
        *(of_stations(one, series=month_of(4)) for one in (SHARED, PRIVATE, OTHERS_RAIN)),
        *(part(SECOND, link=[one]) for one in (SHARED, PRIVATE, OTHERS_RAIN)),
    ],
)
CASES = {
    "create_site": ([{"site": UNMADE, "strict": True}], [{"site": OTHER}]),
    "update_site": at_sites(settings={"unit": "m3/s", "year_start": 10}),
    "get_site": of_series(),
    "list_sites": ([{}, {"page_size": 1}, {"page_size": 2}, {"prefix": "gauge 0"}], []),
    "list_status": ([{}, {"search": "0200"}, {"order": "attention", "page_size": 1}], []),
    "watch_sites": ([{}], []),
    "delete_site": at_sites(),
    "observe": WRITES,
    "observe_stream": WRITES,
    "withdraw": at_sites(dates=["1990-01"]),
    "get_record": of_series(),
    "get_history": of_series(date="2000-01"),
    "forecast": (
        [*at_sites()[0], *({"site": OWN, "as_of": {"revision": at}} for at in (3, 15, 999))],
        [{"site": OTHER}, {"site": OTHER, "as_of": {"revision": 999}}],
    ),
    "watch": inside_forecast(),
    "issue": (
        [{"forecast": {"site": OWN}, "request_id": f"issue of {OTHER}"}, *inside_forecast()[0]],
        inside_forecast()[1],
    ),
    "list_issued": at_sites(),
    "disaggregate": at_sites(annual=[90]),
    "forecast_system": as_systems(),
    "disaggregate_system": as_systems(annual=[90]),
    "extrapolate": at_sites(method="harmonic"),
    "advise": at_sites(storage=50, reservoir=RESERVOIR),
    "advise_cascade": as_cascades(),
    "inspect": at_sites(),
    "add_alert_rule": at_sites(rule={"doubt": True}),
    "remove_alert_rule": at_sites(rule_id=RULE.id),
    "list_alerts": ([{}, {"after": "0:0:", "all": True}, *at_sites()[0]], at_sites()[1]),
}
"""For each call: requests within the token, of which the first succeeds, and requests beyond it."""
AFTERWARDS = [("get_site", {"site": OWN, "variable": "rain"}), ("list_sites", {})]


def outcomes(service, method):
    steps = [(method, fields) for fields in CASES[method][0]] + AFTERWARDS
    return [outcome(service, *step) for step in steps]


@pytest.mark.parametrize("method", codec.CALLS)
def test_every_call_is_answered_the_same_whether_or_not_another_site_exists(method):
    assert method in CASES, "Give the new call its cases here, and its rule in gate.py."
    seen = []
    for with_other in (False, True):
        with store(with_other) as (engine, service):
            before = outcome(engine, "list_sites", {})
            refusals = {outcome(service, method, fields) for fields in CASES[method][1]}
            assert outcome(engine, "list_sites", {}) == before
            seen.append((refusals, outcomes(service, method)))
    assert seen[0] == seen[1]
    refusals, answers = seen[1]
    assert all(text.startswith("ForbiddenSiteError") for text in refusals)
    assert len(refusals) <= 1
    assert answers[0].startswith("{")
    assert not any("ForbiddenSiteError" in text or OTHER in text for text in answers)


@pytest.mark.parametrize(
    ("method", "telling"),
    [("observe", [0, 1, 2, 3, 4]), ("delete_site", [2]), ("forecast", [1, 3, 4]), ("issue", [0])],
)
def test_the_same_cases_do_tell_an_unlimited_token_of_the_other_site(method, telling):
    with store(False, ALL) as (_, without), store(True, ALL) as (_, beside):
        first, second = outcomes(without, method), outcomes(beside, method)
    assert [case for case in telling if first[case] == second[case]] == []


def test_a_refusal_is_permission_denied_on_the_wire():
    error = forebay.ForbiddenSiteError("")
    assert codec.to_status(error).code is grpc.StatusCode.PERMISSION_DENIED


def test_a_kind_of_request_that_the_gate_does_not_know_is_refused():
    class LaterRequest(requests.GetSiteRequest):
        pass

    gate = Gate(lambda _: ())
    for request in (Frozen(), LaterRequest(site=OWN)):
        assert gate.admitted(request) is request
        with limited_to(frozenset([OWN])), pytest.raises(forebay.ForbiddenSiteError):
            gate.admitted(request)


def test_each_write_of_a_stream_passes_the_gate():
    writes = [requests.ObserveRequest(**part(site, SERIES)) for site in (OWN, OTHER)]
    with store(True) as (_, service):
        results = service.observe_stream(writes)
        assert next(results).changes[0].revised == 2
        with pytest.raises(forebay.ForbiddenSiteError):
            next(results)


def test_a_request_id_spares_the_tokens_own_retry_and_suppresses_no_other_write():
    with store(True) as (engine, service):
        write = part(OWN, SERIES) | {"request_id": "next"}
        first = ask(service, "observe", **write)
        ask(service, "observe", **part(OWN, forebay.Series(dates=["2000-01"], flows=[8])))
        assert ask(service, "observe", **write) == first
        later = ask(engine, "observe", **part(OTHER, SERIES), request_id="next")
    assert [(change.site, change.revised) for change in later.changes] == [(OTHER, 2)]


def test_a_stream_of_changes_is_silent_about_another_site():
    with store(True) as (engine, service):
        changes = service.watch_sites(codec.TYPES["WatchSitesRequest"]())
        assert next(changes).sites == ()
        ask(engine, "observe", **part(OTHER, SERIES))
        ask(engine, "issue", forecast={"site": OTHER})
        ask(engine, "observe", **of_stations(SHARED, PRIVATE, series=month_of(4)))
        assert next(changes).sites == (OWN,)


def test_the_alerts_cursor_moves_only_with_the_tokens_own_sites():
    def reached(answer):
        return int(answer.cursor.partition(":")[0])

    with store(True) as (engine, service):
        first = ask(service, "list_alerts")
        ask(engine, "observe", **part(OTHER, SERIES))
        wider = ask(engine, "list_alerts")
        assert reached(wider) > reached(first)
        for cursor in (first.cursor, wider.cursor, f"{10**9}:{first.cursor.partition(':')[2]}"):
            quiet = ask(service, "list_alerts", after=cursor)
            assert (reached(quiet), quiet.changes) == (reached(first), ())
        ask(engine, "remove_alert_rule", site=OWN, rule_id=RULE.id)
        ask(engine, "observe", **part(OTHER, month_of(4)))
        news = ask(service, "list_alerts", after=first.cursor)
        assert [(one.site, one.state) for one in news.changes] == [(OWN, "cleared")]
        assert reached(news) == news.changes[0].revision


SECRET = "secret-0123456789"


def test_a_tokens_sites_may_hold_any_character_of_an_id():
    sites = ['a, "b"', "c/d]", "São \\ x", f"x, write {SECRET}2"]
    text = f'read {SECRET}1 {json.dumps(sites)} , write {SECRET}[2],read\t{SECRET}3\t["é"] '
    assert [(one.secret, one.may_write, one.sites) for one in parse_tokens(text, "tokens")] == [
        (f"{SECRET}1", False, set(sites)),
        (f"{SECRET}[2]", True, None),
        (f"{SECRET}3", False, {"é"}),
    ]


@pytest.mark.parametrize(
    "sites",
    ["[]", '[""]', "[1]", "[a]", '["a"', '["a"] b', '["a"],', ', ["a"]', '\n["a"]', "a", '[["a"]]'],
)
def test_a_list_that_is_empty_or_unclear_never_means_every_site(sites):
    with pytest.raises(forebay.InvalidInputError, match="tokens, line") as caught:
        parse_tokens(f"read {SECRET} {sites}", "tokens")
    assert SECRET not in str(caught.value)
