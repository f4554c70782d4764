"""Users' text, limits, loads cut short and old consoles."""

import csv
import io
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import forebay
from forebay.calls import loading, observations, writes
from forebay_core.contract import limits
from forebay_server.engine import Engine
from tests.client.commands import LOWER, UPPER, run, write
from tests.rivers import record_of, simulated_flows


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("flows.csv", {"upper": UPPER, "lower": LOWER})


@pytest.fixture
def memory():
    with forebay.connect(":memory:") as client:
        yield client


def test_load_takes_what_read_gives_or_one_record(memory):
    records = forebay.read("flows.csv")
    assert [change.added for change in memory.load(records)] == [240, 240]
    assert memory.load(records["upper"])[0].unchanged == 240
    with pytest.raises(forebay.InvalidInputError, match=r"forebay\.read"):
        memory.load("flows.csv")


@pytest.mark.parametrize(
    ("source", "cell"),
    [
        ("\t=1+1", "�=1+1"),
        ("a\r\n=1+1", "a��=1+1"),
        ("\x1b[2J\x9b", "�[2J�"),
        ("  @SUM(A1)", "'  @SUM(A1)"),
        ("Três Marias.csv", "Três Marias.csv"),
    ],
)
def test_a_source_reaches_csv_as_harmless_text(source, cell):
    with forebay.connect("rivers.db") as client:
        client.create_site("a")
        client.observe("a", {"2001-01": 5}, source=source)
    text = run("history a 2001-01 --db rivers.db --format csv").stdout
    assert [row["source"] for row in csv.DictReader(io.StringIO(text))] == [cell]


def test_an_error_shows_no_control_character_of_the_users():
    assert "no�[2Jfile" in run("read", "no\x9b[2Jfile.csv", status=2).stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"members": 100_001}, "members is 100001, and the most allowed is 100,000. Give 100,000"),
        ({"months": 2.5}, "months is 2.5. Give a whole number."),
        ({"above": np.inf}, "above is inf. Give a finite number."),
        ({"origin": 5.5}, "origin is 5.5. Give text."),
        ({"months": 0}, "months is 0, and the least allowed is 1. Give 1 or more."),
        ({"quantiles": np.arange(1, 300) / 300}, "quantiles has 299 items, and the limit is 200."),
    ],
)
def test_a_limit_is_named_with_its_fix(memory, options, words):
    with pytest.raises(forebay.InvalidInputError) as refusal:
        memory.forecast("a", **options)
    assert words in str(refusal.value)


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_timestamps_of_days_are_converted_all_at_once(memory, monkeypatch, zone):
    monkeypatch.setattr(observations, "_flow", lambda *_: pytest.fail("It took them one by one."))
    memory.create_site("a")
    memory.observe("a", pd.Series([1, 2], pd.date_range("1969-12-31", periods=2, tz=zone)))
    assert memory.record("a").dates == ("1969-12-31", "1970-01-01")


def test_a_label_is_refused_in_plain_words(memory):
    with pytest.raises(forebay.InvalidInputError, match="has 201 characters, and the limit is 200"):
        memory.create_site("a", source="x" * 201)
    with pytest.raises(forebay.InvalidInputError, match="holds a control character"):
        memory.create_site("a", name="a\tb")


def test_too_large_a_write_is_refused_before_its_values_are_converted(memory, monkeypatch):
    monkeypatch.setattr(limits, "OBSERVATIONS_A_CALL", 239)
    memory.create_site("a")
    assert memory.observe("a", UPPER | {"1981-01": None}).added == 239
    monkeypatch.setattr(writes, "to_series", lambda *_: pytest.fail("It was converted."))
    with pytest.raises(forebay.InvalidInputError, match="240 observations, and the limit is 239"):
        memory.observe("a", UPPER)
    with pytest.raises(forebay.InvalidInputError, match="240 dates, and the limit is 239"):
        memory.withdraw("a", UPPER)
    with pytest.raises(forebay.InvalidInputError, match="10,001 sites, and the limit is 10,000"):
        memory.observe_many({str(site): {} for site in range(10_001)})


@pytest.mark.parametrize(
    ("failure", "status"),
    [(KeyboardInterrupt(), 130), (signal.SIGTERM, 130), (forebay.UnavailableError("Gone."), 1)],
)
def test_a_load_cut_short_says_how_far_it_came(monkeypatch, failure, status):
    real, seen = Engine.observe, []

    def observe(engine, request):
        seen.append(request)
        if len(seen) == 2:
            if failure is signal.SIGTERM:
                assert callable(signal.getsignal(failure))
                signal.raise_signal(failure)
            raise failure
        return real(engine, request)

    monkeypatch.setattr(loading, "_BATCH_OBSERVATIONS", 240)
    monkeypatch.setattr(Engine, "observe", observe)
    said = run("load flows.csv --db rivers.db", status=status).stderr
    assert "240 of 480 values" in said
    assert "safe to run it again" in said
    changes = csv.DictReader(run("load flows.csv --db rivers.db --format csv").stdout.splitlines())
    assert [change["added"] for change in changes] == ["0", "240"]


@pytest.mark.slow
def test_a_cp1252_console_gets_its_own_characters_and_csv_stays_utf8():
    def output(*arguments):
        command = [sys.executable, "-m", "forebay", *arguments]
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        return subprocess.run(command, env=environment, capture_output=True, check=True)

    site = "Três Łódź"
    write("odd.csv", {site: UPPER, "lower": LOWER})
    assert b"is ready" in output("sites", "create", site, "--db", "rivers.db").stdout
    table = output("describe", "odd.csv").stdout.decode("cp1252")
    assert "Três ?ódz" in table
    assert "-----" in table
    assert "<= 0" in table
    assert site in output("read", "odd.csv", "--format", "csv").stdout.decode("utf-8")


@pytest.mark.parametrize("flow", [0.1, 763.71])
def test_a_constant_record_is_always_covered(flow):
    hindcast = forebay.hindcast(record_of(np.full(360, flow)), months=2, warm_up=20)
    assert hindcast.to_pandas().coverage.tolist() == [1, 1]
    assert np.isnan([hindcast.scores.nse, hindcast.scores.kge]).all()


def test_one_complete_year_is_not_called_a_range(memory):
    flows = simulated_flows(30)
    flows[12 + 12 * np.arange(29) + np.arange(29) % 12] = np.nan
    memory.load([record_of(flows, unit="hm3")])
    notes = " ".join(memory.disaggregate("river", annual=2000, year=2011).notes)
    assert "differs from the record's only complete year" in notes
