"""Hindcasts, from the command line and from Python."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import forebay
from tests.client.commands import csv_of, frame_of, run, write
from tests.rivers import by_date, simulated_flows

SITES = {
    "007": by_date(simulated_flows(16, seed=1, persistence=0.8)),
    "flashy": by_date(simulated_flows(16, seed=2, persistence=0), "1972-01"),
}
SHORT = {"short": by_date(simulated_flows(2))}
FIGURES = ["mean", "q0.1", "q0.5", "q0.9"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("flows.csv", SITES, "m3/s")


def saved(options):
    run(f"hindcast flows.csv --save saved.csv {options}")
    return frame_of(Path("saved.csv").read_text())


def test_saved_forecasts_are_those_of_the_forecast_command():
    table = saved("")
    assert list(table)[:8] == ["site", "origin", "date", "lead", *FIGURES]
    assert set(table.site) == set(SITES)
    rows = table[(table.site == "007") & (table.origin == "1993-05")]
    served = csv_of("forecast flows.csv --site 007 --origin 1993-05")
    assert rows.date.tolist() == served.date.tolist()
    np.testing.assert_allclose(rows[FIGURES], served[FIGURES])


@pytest.mark.parametrize(("origin", "lead"), [("1993-01", 6), ("1993-05", 2), ("1993-06", 1)])
def test_a_saved_season_is_that_of_the_forecast_command(origin, lead):
    rows = saved("--site 007 --season apr-jul").query("origin == @origin")
    served = csv_of(f"forecast flows.csv --site 007 --season apr-jul --origin {origin}")
    assert rows[["date", "lead"]].to_numpy().tolist() == [["1993-07", lead]]
    np.testing.assert_allclose(rows[FIGURES], served[FIGURES])


@pytest.mark.parametrize(
    "options", ["", "--season nov-feb", "--task disaggregate", "--by-start-month --months 2"]
)
def test_tables_fit_80_columns_and_end_with_the_median(options):
    text = run(f"hindcast flows.csv {options}").stdout
    assert max(map(len, text.splitlines())) <= 80
    assert text.index("Median over 2 sites") > text.rindex("flashy:")
    # Two header lines and a rule come before the first row, whose histogram shows it is whole.
    assert text.split("─\n")[1].splitlines()[0][-1] in "▁▂▃▄▅▆▇█"


def test_the_table_says_where_there_is_skill_and_gives_the_median():
    options = "hindcast flows.csv --warm-up 5 --months 1"
    text = run(options).stdout
    assert "Better than climatology at lead 1." in text.split("flashy:")[0]
    assert text.splitlines()[-1].split()[1] == f"{100 * csv_of(options).skill.median():.1f}"
    text = run("hindcast flows.csv --warm-up 5 --model climatology").stdout
    assert "No skill shown at leads 1-12: the interval includes 0" in text
    assert "Too little was scored" in run("hindcast flows.csv --warm-up 14").stdout


def test_a_site_that_cannot_be_scored_is_named_and_the_exit_is_3():
    write("flows.csv", SHORT | SITES)
    result = run("hindcast flows.csv --format json --save saved.csv", status=3)
    assert [one["site"] for one in json.loads(result.stdout)] == list(SITES)
    assert 'Skipped "short"' in result.stderr
    assert set(frame_of(Path("saved.csv").read_text()).site) == set(SITES)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--save kept.csv --warm-up 40", "shorten the warm-up"),
        ("--save kept.csv --model nonesuch", "no model called"),
        ("--save kept.csv --quantiles 10,90", "0.1,0.9"),
        ("--save kept.csv --months 12 --season jun", "only one"),
        ("--save kept.csv --output kept.csv", "would overwrite"),
        ("--save flows.csv", "would overwrite"),
        ("--save nowhere/saved.csv", "folder that exists"),
    ],
)
def test_bad_input_gets_one_message_and_changes_no_file(options, message):
    Path("kept.csv").write_text("kept")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in run(f"hindcast flows.csv {options}", status=2).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_file_a_database_and_python_give_the_same_scores():
    options = "--site 007 --model thomas-fiering --by-start-month --warm-up 6"
    run("load flows.csv --db rivers.db")
    table = csv_of(f"hindcast flows.csv {options}")
    pd.testing.assert_frame_equal(csv_of(f"hindcast --db rivers.db {options}"), table)
    record = forebay.read("flows.csv")["007"]
    result = forebay.hindcast(record, model="thomas-fiering", by_start_month=True, warm_up=6)
    frame = result.to_pandas()
    assert len(frame) == 144
    pd.testing.assert_frame_equal(frame, table[list(frame)])


def test_a_clients_records_are_those_that_were_loaded(client):
    write("days.csv", {"daily": {f"2001-01-{day:02}": day for day in range(1, 32)} | {"1999": 4}})
    records = forebay.read("flows.csv", year_start="oct") | forebay.read("days.csv", unit="af")
    client.load(records.values())
    assert client.records() == records
    assert client.records("daily") == {"daily": records["daily"]}
    assert records["007"].settings.year_start == 10


def test_reading_warns_of_what_it_skipped_and_refuses_another_unit():
    with pytest.raises(forebay.InvalidInputError, match="is in m3/s"):
        forebay.read("flows.csv", unit="cfs")
    write("gappy.csv", {"a": {"2001-01": 1, "2001-02": None}})
    with pytest.warns(UserWarning, match="missing in 1 of 2"):
        forebay.read("gappy.csv")


def test_a_study_of_many_sites_skips_a_bad_one_with_a_warning():
    write("flows.csv", SHORT | SITES)
    records = forebay.read("flows.csv")
    with pytest.warns(UserWarning, match='Skipped "short"'):
        assert list(forebay.hindcast(records, months=1)) == list(SITES)
    with pytest.raises(forebay.RecordTooShortError):
        forebay.hindcast(records["short"])
    for wrong, message in [("absent.csv", "absent.csv"), ([records["007"]] * 2, "2 times")]:
        with pytest.raises(forebay.InvalidInputError, match=message):
            forebay.hindcast(wrong)
