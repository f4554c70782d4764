"""Advice for a cascade and its study, from the command line and the SDK."""

import json
from contextlib import chdir, closing

import numpy as np
import pandas as pd
import pytest

import forebay
from forebay_core.cancellation import while_wanted
from forebay_server.calls import outlooks
from forebay_server.engine import Engine
from tests.client.cascades import FLOWS, HOSTILE, LOAD, PLANTS, STORAGES, load_flows, write_files
from tests.client.commands import csv_of, run

ADVISE = "cascade advise --plants plants.csv --storage storages.csv"
STUDY = "cascade study --plants plants.csv --warm-up 20"


@pytest.fixture(scope="module", autouse=True)
def files(tmp_path_factory):
    write_files(folder := tmp_path_factory.mktemp("cascade"))
    with chdir(folder):
        run("load flows.csv --db rivers.db")
        yield


@pytest.fixture(scope="module")
def advice(files):
    with forebay.connect("rivers.db") as client:
        return client.advise_cascade(PLANTS, LOAD, STORAGES)


def rows_of(text, first):
    return [line.split() for line in text.splitlines() if line.startswith(first)]


def test_a_file_a_database_a_server_and_the_sdk_give_the_same_advice(advice, server_address):
    run(f"load flows.csv --server {server_address}")
    for source in "flows.csv", f"--server {server_address}":
        rows = csv_of(f"{ADVISE} {source} --load {LOAD}")
        pd.testing.assert_frame_equal(rows, advice.to_pandas(), rtol=1e-12)
    columns = "plant,date,lead,turbined,spill,power,storage_q0.1,storage_q0.5,storage_q0.9"
    assert ",".join(rows.columns[:9]) == columns
    assert list(rows.plant[::12]) == list(PLANTS.plant)
    np.testing.assert_allclose(rows.groupby("date").power.sum(), rows.system_power[:12])
    np.testing.assert_allclose(rows.power, 0.8 * rows.turbined)


def test_the_tables_answer_a_planner_in_eighty_columns(advice):
    shown = run(f"{ADVISE} flows.csv --load {LOAD}")
    assert max(map(len, shown.stdout.splitlines())) <= 80
    assert "long before today" in shown.stderr
    (january,) = rows_of(shown.stdout, "2003-01 ")
    exact = [
        *advice.natural_power_quantiles[:, 0],
        *(advice.power[0], LOAD, 100 * advice.shortage_chance[0]),
        100 * advice.deep_shortage_chance[0],
        *100 * advice.stored_energy_quantiles[:, 0] / advice.full_energy,
    ]
    np.testing.assert_allclose(np.array(january[1:], float), exact, atol=0.51)
    this_month, reservoir = rows_of(shown.stdout, "Upper ")[:2]
    assert float(this_month[1]) == pytest.approx(advice.plant("Upper").turbined[0], abs=0.51)
    assert reservoir[2] == "50"
    assert f"Generate {advice.power_to_set:.0f} MW in 2003-01" in shown.stdout


def test_the_reservoir_named_first_is_the_one_drawn_down_most():
    asked = f"{ADVISE} flows.csv --load {LOAD} --origin 2002-07"
    first = csv_of(asked).query("lead == 1").set_index("plant").storage_mean
    drawn = {name: held - first[name] for name, held in STORAGES.items()}
    shown = " ".join(run(f"{asked} --quantiles 0.999").stdout.split())
    assert f"Draw most on {max(drawn, key=drawn.get)}" in shown


def test_prices_take_the_place_of_a_load():
    rows = csv_of(f"{ADVISE} flows.csv --prices 90,10,10,10,10,10,10,10,10,10,10,10")
    assert "load" not in rows
    assert rows.system_power[0] > rows.system_power[1:12].max()
    assert "at a price of 30 a MWh" in run(f"{ADVISE} flows.csv --prices 30").stdout
    assert "revenue" in run(f"{STUDY} flows.csv --prices 30 --policy none").stdout


def test_advice_as_of_an_earlier_revision_is_what_was_advised_then(advice):
    with forebay.connect(":memory:") as client:
        load_flows(client)
        then = client.site("003").revision
        client.observe("001", {"2002-12": 1.2 * FLOWS["001"]["2002-12"]})
        now, past = (client.advise_cascade(PLANTS, LOAD, STORAGES, as_of=at) for at in (None, then))
    assert (now.revision, now.recomputed) == (then + 1, False)
    assert (past.revision, past.recomputed) == (then, True)
    assert past.plants == advice.plants != now.plants


def test_no_site_sees_a_write_that_lands_during_the_call(advice, monkeypatch):
    with closing(Engine(":memory:")) as engine:
        load_flows(client := forebay.Client(engine))
        read = outlooks.OutlookCalls._with_head

        def read_and_then_write(self, site, as_of):
            monkeypatch.undo()
            found = read(self, site, as_of)
            client.observe("002", {"2002-12": 70})
            return found

        monkeypatch.setattr(outlooks.OutlookCalls, "_with_head", read_and_then_write)
        assert client.advise_cascade(PLANTS, LOAD, STORAGES).plants == advice.plants
        assert client.record("002").flows[-1] == 70


def test_advice_that_nobody_waits_for_is_given_up():
    given_up = pytest.raises(forebay.DeadlineExceededError)
    with closing(Engine("rivers.db")) as engine, while_wanted(lambda: False), given_up:
        forebay.Client(engine).advise_cascade(PLANTS, LOAD, STORAGES)


def test_a_study_is_the_same_from_a_file_a_database_and_the_sdk():
    done = forebay.study_cascade("flows.csv", PLANTS, LOAD, warm_up=20, keep_operation=True)
    rows = csv_of(f"{STUDY} --db rivers.db --load {LOAD} --save saved.csv")
    pd.testing.assert_frame_equal(rows, done.to_pandas(), rtol=1e-12)
    assert list(rows.columns[:3]) == ["policy", "loss", "saving"]
    assert list(rows.policy) == ["none", "forecast", "stochastic", "perfect"]
    saved = pd.read_csv("saved.csv")
    assert ",".join(saved.columns[:7]) == "policy,plant,date,turbined,spill,storage,power"
    assert len(saved) == 4 * 3 * 24
    assert HOSTILE in set(saved.plant)
    power = saved.groupby(["policy", "date"]).power.sum()
    losses = ((100 * (1 - power / LOAD).clip(0)) ** 2).groupby("policy").sum()
    np.testing.assert_allclose(rows.loss, losses[rows.policy], atol=1e-6)


def test_a_studys_table_gives_the_firm_power_and_only_the_policies_asked_for():
    asked = f"{STUDY} flows.csv --load {LOAD} --policy forecast"
    (document,) = json.loads(run(asked, "--format", "json").stdout)
    shown = run(asked).stdout
    assert f"Firm power: {document['firm_power']:.0f} MW" in shown
    assert [row[0] for row in rows_of(shown, ("none", "forecast", "stoch"))] == ["none", "forecast"]
    assert max(map(len, shown.splitlines())) <= 80


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (ADVISE, "Give either the load"),
        (f"{ADVISE} --load 1 --prices 1", "Give either the load"),
        (f"{ADVISE} --load 1,2", "one, or twelve"),
        (f"{ADVISE} --load -5", "zero or more"),
        (f"{ADVISE} --load 1 --output storages.csv", "would overwrite"),
        ("cascade advise --plants plants.csv --load 1", "--storage FILE"),
        (f"{STUDY} --load 1 --save plants.csv", "would overwrite"),
        (f"{STUDY} --load 1 --policy best", "no policy called"),
        ("report --load 1", "Add --plants"),
        ("report --plants plants.csv --season apr-jul", "--season is for a site's page"),
        ("report --storage 5 --plants plants.csv", "5: there is no such file"),
    ],
)
def test_what_cannot_be_asked_is_refused_with_its_fix(command, message):
    assert message in " ".join(run(command, "flows.csv", status=2).stderr.split())


def test_too_many_plants_are_refused_before_any_work():
    weirs = pd.concat([PLANTS[:1].assign(plant=str(n), site=str(n)) for n in range(201)])
    with (
        forebay.connect(":memory:") as client,
        pytest.raises(forebay.InvalidInputError, match="200"),
    ):
        client.advise_cascade(weirs, LOAD)
