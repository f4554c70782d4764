"""Outlooks and studies that predictors inform, in this process and on a server."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import forebay
from tests.client.snowy import FLOWS, LAST, RESERVOIR, SNOW, with_value

SITES = ("upper", "lower")


@pytest.fixture(scope="module")
def flow_file(tmp_path_factory):
    FLOWS.to_csv(path := tmp_path_factory.mktemp("snowy") / "flows.csv", index=False)
    return path


@pytest.fixture(scope="module")
def records(flow_file):
    return forebay.read(flow_file)


@pytest.fixture(params=["embedded", "remote"])
def store(request, records):
    """Holds the flows, and no predictors."""
    is_remote = request.param == "remote"
    with forebay.connect(
        request.getfixturevalue("server_address") if is_remote else ":memory:"
    ) as it:
        it.load(records.values())
        yield it


def figures(client, site, **options):
    return client.forecast(site, 6, members=2, **options).model_copy(update={"revision": 0})


def clean(records, snow):
    with forebay.connect(":memory:") as client:
        client.load(records.values(), predictors=snow)
        return [figures(client, site) for site in SITES]


def test_a_stations_new_value_updates_every_site_that_it_serves_and_wakes_watchers(store, records):
    store.load(predictors=SNOW[SNOW.date < LAST])
    streams = [store.watch(site, 6) for site in SITES]
    before = [next(stream) for stream in streams]
    revision = store.observe("pass", {LAST: 40}, variable="snow").revision
    for stream, earlier in zip(streams, before, strict=True):
        now = next(stream)
        assert now.revision == revision > earlier.revision
        assert now.totals[0].mean > 1.05 * earlier.totals[0].mean
        assert now == store.forecast(now.site, 6)
    later = store.observe("peak", {LAST: 40}, variable="snow").revision
    assert [store.forecast(site).revision for site in SITES] == [later, revision]


def test_live_equals_a_clean_load_after_an_old_value_is_corrected_or_withdrawn(store, records):
    store.load(predictors=SNOW)
    seen = [[figures(store, site) for site in SITES]]
    assert seen[-1] == clean(records, SNOW)
    store.observe("pass", {"2005-03": 3}, variable="snow")
    seen.append([figures(store, site) for site in SITES])
    assert seen[-1] == clean(records, with_value("pass", "2005-03", 3))
    store.withdraw("pass", "2005-03", variable="snow")
    seen.append([figures(store, site) for site in SITES])
    assert seen[-1] == clean(records, with_value("pass", "2005-03", np.nan))
    assert len({outlooks[1].totals[0].mean for outlooks in seen}) == 3


def test_predictors_for_one_call_give_what_stored_ones_do_and_are_not_kept(store):
    def answers(**options):
        made = [
            store.forecast("upper", **options),
            next(store.watch("upper", **options)),
            store.disaggregate("upper", 1500, **options),
            store.advise("upper", RESERVOIR, 100, **options),
            store.forecast_system(SITES, sum=True, **options).sum,
            store.disaggregate_system(SITES, dict.fromkeys(SITES, 1500), **options).outlooks[1],
        ]
        return [one.model_copy(update={"revision": 0}) for one in made]

    given, bare = answers(predictors=SNOW), answers()
    assert all(one != other for one, other in zip(given, bare, strict=True))
    store.load(predictors=SNOW)
    assert answers() == given
    assert answers(no_predictors=True) == bare


def test_a_predictor_changed_after_the_origin_changes_nothing(store):
    def at(origin, date):
        return store.forecast("upper", origin=origin, predictors=with_value("pass", date, 99))

    unchanged = store.forecast("upper", origin="2018-02", predictors=SNOW)
    assert at("2018-02", "2018-03") == unchanged != at("2018-02", "2018-02")


def test_several_sources_are_joined_and_the_later_value_holds(flow_file, tmp_path):
    SNOW.to_csv(path := tmp_path / "snow.csv", index=False)
    news = pd.DataFrame({"site": "upper", "station": "pass", "date": [LAST], "snow": [7.5]})
    joined = forebay.read(flow_file, predictors=[path, news])
    assert joined == forebay.read(flow_file, predictors=with_value("pass", LAST, 7.5))
    assert [[one.station for one in joined[site].predictors] for site in SITES] == [
        ["pass", "peak"],
        ["pass"],
    ]


def test_studies_take_predictors_or_leave_them_out(flow_file, records):
    bare, informed = records["upper"], forebay.read(flow_file, predictors=SNOW)["upper"]

    def skill(record, **options):
        return forebay.hindcast(record, months=3, warm_up=32, **options).scores.skill[2]

    assert skill(bare, predictors=SNOW) == skill(informed) > skill(bare)
    assert skill(informed, no_predictors=True) == skill(bare)
    with pytest.raises(forebay.InvalidInputError, match="from flow alone"):
        forebay.hindcast(bare, step="annual", predictors=SNOW)


def test_a_reservoir_study_and_a_page_take_predictors(records, tmp_path):
    def operated(**options):
        asked = {"policy": "forecast", "warm_up": 31, **options}
        return forebay.study_reservoir(records["upper"], RESERVOIR, **asked)

    assert operated(predictors=SNOW) != operated()
    forebay.report(records["upper"], page := tmp_path / "outlook.html", predictors=SNOW)
    assert "of its median" in page.read_text("utf-8")


def test_what_is_no_table_of_predictors_is_refused(store):
    with pytest.raises(forebay.InvalidInputError, match="holds a dict"):
        store.forecast("upper", predictors={"2020-03": 1})
    with pytest.raises(forebay.InvalidInputError, match='for "upper", and none is for "lower"'):
        store.forecast("lower", predictors=SNOW[SNOW.site == "upper"])


def test_a_server_that_passes_predictors_over_is_an_error(store, monkeypatch):
    monkeypatch.setattr(
        "forebay_core.contract.requests.InformedRequest.with_predictors",
        lambda _, record: replace(record, predictors=()),
    )
    for call in (
        lambda: store.forecast("upper", predictors=SNOW),
        lambda: next(store.watch("upper", predictors=SNOW)),
        lambda: store.disaggregate("upper", 1500, predictors=SNOW),
        lambda: store.advise("upper", RESERVOIR, 100, predictors=SNOW),
        lambda: store.forecast_system(SITES, predictors=SNOW),
    ):
        with pytest.raises(forebay.ForebayError, match="too old"):
            call()
    assert not store.forecast("upper", model="climatology", predictors=SNOW).predictors


def test_a_remote_forecast_from_stored_predictors_imports_no_pandas(records, server_address):
    with forebay.connect(server_address) as client:
        client.load(records.values(), predictors=SNOW)
    script = (
        "import sys, forebay; outlook = forebay.connect(sys.argv[1]).forecast('upper');"
        "print(len(outlook.predictors), 'pandas' in sys.modules)"
    )
    command = [sys.executable, "-c", script, server_address]
    assert subprocess.check_output(command, text=True).split() == ["2", "False"]
