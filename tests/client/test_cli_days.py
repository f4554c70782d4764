"""Days, weeks, thresholds and totals, from the command line and in pandas."""

import json
from datetime import date, timedelta
from pathlib import Path
from xml.etree import ElementTree

import netCDF4
import numpy as np
import pandas as pd
import pytest

import forebay
from tests.client.commands import UPPER, by_day, csv_of, run, write
from tests.rivers import simulated_days

FLOWS = simulated_days(5, seed=1)[:-11]
"""They end on 2005-12-20."""
SITES = {"wet": by_day(FLOWS), "dry": by_day(np.maximum(simulated_days(5, seed=2)[:-11] - 70, 0))}
WET = "forecast days.csv --site wet"
RELEASED = [
    *("site", "date", "lead", "mean", "q0.1", "q0.5", "q0.9", "percent_of_mean"),
    *("percent_of_median", "unit", "revision", "model", "model_version"),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("days.csv", SITES, "m3/s")


def members_of(command):
    return csv_of(command).pivot(index="member", columns="date", values="flow")


def prose(command):
    return " ".join(run(command).stdout.split())


def test_a_file_a_database_and_a_server_give_the_same_weeks(server_address):
    options = "--weeks 2 --origin 2005-02-15 --above 90 --total"
    table = csv_of(f"forecast days.csv {options}").drop(columns="revision").set_index("site")
    assert table.date["wet"].tolist() == ["2005-02-16", "2005-02-23", "2005-02-16..2005-03-01"]
    for store in ("--db rivers.db", f"--server {server_address}"):
        run(f"load days.csv {store}")
        for command in ("forecast", "watch --count 1"):
            stored = csv_of(f"{command} {store} --site wet {options}").set_index("site")
            pd.testing.assert_frame_equal(stored[list(table)], table.loc["wet"])


def test_members_days_make_their_weeks_and_their_total():
    days = members_of(f"{WET} --days 14 --members 3 --total")
    weeks = members_of(f"{WET} --weeks 2 --members 3")
    total = days.pop("2005-12-21..2006-01-03")
    np.testing.assert_allclose(days.to_numpy().reshape(3, 2, 7).mean(axis=2), weeks)
    np.testing.assert_allclose(days.mean(axis=1), total)


@pytest.mark.parametrize("span", ["--days 3", "--weeks 2", "--months 2"])
def test_a_weighted_sum_is_that_of_the_sites_members(span):
    sites = csv_of(f"forecast days.csv {span} --members 4").set_index(["site", "member", "date"])
    total = csv_of(f"forecast days.csv {span} --members 4 --weight wet=2 --weight dry=0.5")
    np.testing.assert_allclose(total.flow, 2 * sites.flow["wet"] + 0.5 * sites.flow["dry"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--days 3", ["2005-12-21 to 2005-12-23", " day lead ", "is the mean of the days"]),
        ("--weeks 2 --members 2", ["2005-12-21 to 2006-01-03", "week from member member"]),
        ("--weeks 2 --to-unit hm3", [" Total ", "is the sum of the weeks"]),
        ("--months 2", ["2005-12 is unfinished, and known through 2005-12-20", "observed days"]),
        ("--season apr-jul", ["Origin 2005-11 and days through 2005-12-20"]),
    ],
)
def test_a_table_is_worded_for_its_step(options, words):
    text = prose(f"{WET} {options}")
    assert [one for one in words if one not in text] == []


def test_only_an_unfinished_month_is_called_so_in_a_sum_too():
    assert "unfinished" not in prose(f"{WET} --origin 2005-11-30")
    assert "known through 2005-12-20" in prose("forecast days.csv --sum")


def test_a_site_that_is_ahead_of_the_others_marks_what_it_has_seen():
    write("days.csv", {"wet": SITES["wet"], "late": by_day(FLOWS[:-9])}, "m3/s")
    weeks = prose("forecast days.csv --weeks 3 --members 1")
    assert all(row in weeks for row in ("12-12 observed", "12-19 in part", "12-26 1 "))
    days = prose("forecast days.csv --days 10 --members 1")
    assert all(row in days for row in ("12-20 observed", "12-21 1 "))


@pytest.mark.parametrize(
    ("late", "span", "said"),
    [(2, "--days 2", None), (5, "--weeks 1", "5 days"), (5, "", None), (200, "--days 2", "long")],
)
def test_a_note_says_when_the_record_is_behind(late, span, said):
    last = date.today() - timedelta(late)
    write("days.csv", {"wet": by_day(FLOWS, str(last - timedelta(FLOWS.size - 1)))}, "m3/s")
    run("load days.csv --db rivers.db")
    for command in (WET, "watch --db rivers.db --site wet --count 1"):
        notes = run(f"{command} {span}").stderr
        assert f"on {last}, {said} before today" in notes if said else "today" not in notes
    assert "today" not in run(f"{WET} {span} --origin {last}").stderr


def test_chances_are_the_shares_of_members_that_pass():
    command = "forecast days.csv --site dry --days 5"
    flows = members_of(f"{command} --members 4000").to_numpy()
    high, low = np.quantile(flows, [0.8, 0.4]).round(1)
    table = csv_of(f"{command} --above {high} --below {low} --total")
    steps, total = table[~table.is_total], table.iloc[-1]
    for stated, passes in [
        (steps.chance_above, flows > high),
        (steps.chance_below, flows <= low),
        (steps.chance_zero, flows == 0),
        (total.chance_above, flows.mean(axis=1) > high),
        (total.chance_ever_above, (flows > high).any(axis=1)),
        (total.chance_ever_below, (flows <= low).any(axis=1)),
    ]:
        np.testing.assert_allclose(stated, passes.mean(axis=0), atol=0.03)
    sentence = f"one coming day is over {high:g} m3/s is {total.chance_ever_above:.0%}."
    assert sentence in prose(f"{command} --above {high}")


def test_the_chance_of_no_flow_is_in_a_table_only_where_it_matters():
    assert "of no" in prose("forecast days.csv --site dry")
    assert "of no " not in prose(WET)
    assert list(csv_of(WET)) == [*RELEASED, "chance_zero"]


def test_new_columns_follow_those_of_an_answer_from_the_past():
    run("load days.csv --db rivers.db")
    table = csv_of("forecast --db rivers.db --as-of 2999-01-01 --below 0 --total")
    later = ["chance_zero", "chance_below", "chance_ever_below", "is_total"]
    assert list(table) == [*RELEASED, "recomputed", *later]
    assert table.is_total.tolist() == ([False] * 12 + [True]) * 2


def test_a_seasons_chance_is_that_of_its_total():
    median = csv_of(f"{WET} --season apr-jul")["q0.5"][0]
    row = csv_of(f"{WET} --season apr-jul --above {median}").iloc[0]
    assert row.chance_above == pytest.approx(0.5, abs=0.01)
    assert row.chance_ever_above > 0.6


def test_each_year_of_a_split_has_a_total_row():
    write("months.csv", {"upper": UPPER}, "hm3")
    write("years.csv", {"upper": {"2001": 1000, "2002": 1300}})
    table = csv_of("disaggregate months.csv --annual years.csv --total --above 1100")
    totals = table[table.is_total]
    assert totals.date.tolist() == ["2001-01..2001-12", "2002-01..2002-12"]
    np.testing.assert_allclose(totals[["q0.1", "chance_above"]], [[1000, 0], [1300, 1]])


def test_pandas_and_json_hold_the_total_that_csv_does():
    options = "--days 3 --above 60 --total"
    table = csv_of(f"{WET} {options}")
    (document,) = json.loads(run(f"{WET} {options} --format json").stdout)
    assert document["totals"][0]["mean"] == pytest.approx(table["mean"].iloc[-1])
    with forebay.connect(":memory:") as client:
        client.load(forebay.read("days.csv").values())
        frame = client.forecast("wet", days=3, above=60).to_pandas(total=True)
        system = client.forecast_system(SITES, days=3, sum=True).to_pandas(total=True)
    pd.testing.assert_frame_equal(frame, table[list(frame)])
    assert system.site[system.is_total].tolist() == ["wet", "dry", "sum"]


@pytest.mark.parametrize(
    ("span", "bounds"),
    [
        ("--days 2", ["2005-12-21", "2005-12-22", "2005-12-23"]),
        ("--weeks 2", ["2005-12-21", "2005-12-28", "2006-01-04"]),
        ("--months 2", ["2005-12-01", "2006-01-01", "2006-02-01"]),
    ],
)
def test_exports_keep_each_steps_days_and_the_day_of_issue(span, bounds):
    command = f"{WET} {span} --members 1"
    flows = csv_of(command).flow
    written = run(f"{command} --format fews")
    assert "is dated" not in written.stderr
    series = ElementTree.fromstring(written.stdout)
    assert [one.get("date") for one in series.findall(".//{*}event")] == bounds[1:]
    assert series.find(".//{*}forecastDate").get("date") == "2005-12-21"

    run(f"{command} --output flows.nc")
    days = np.array([*bounds, "2005-12-21"], "M8[D]").astype(int)
    with netCDF4.Dataset("flows.nc") as data:
        assert data["time_bounds"][:].tolist() == [days[:2].tolist(), days[1:3].tolist()]
        assert data["forecast_reference_time"][...] == days[-1]
        np.testing.assert_allclose(data["flow"][0, 0], flows)

    run(f"{command} --to-unit hm3 --output flows.parquet")
    np.testing.assert_allclose(pd.read_parquet("flows.parquet").value_m3s, flows)


def test_pywr_gets_each_day_of_a_week():
    command = f"{WET} --weeks 2 --members 1"
    run(f"{command} --format pywr --output pywr.csv")
    table = pd.read_csv("pywr.csv", parse_dates=["date"])
    assert table.date.tolist() == pd.date_range("2005-12-21", periods=14).tolist()
    np.testing.assert_allclose(table["1"], csv_of(command).flow.repeat(7))


def test_weekly_members_are_drawn_over_their_days():
    with forebay.connect(":memory:") as client:
        client.load(forebay.read("days.csv").values())
        traces = client.forecast_system(["wet"], weeks=2, members=1).traces()
    (line,) = traces.plot().axes[0].lines
    assert line.get_xdata()[0] == np.datetime64("2005-12-21").astype(int)
    np.testing.assert_allclose(line.get_ydata(), traces.flows[0, 0].repeat(7))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--days 3 --months 12", "--days and --months each say"),
        ("--weeks 7", "the most allowed is 6"),
        ("--origin 2005-02-30", "is not a date"),
        ("--above nan", "finite"),
        ("--days 2 --members 1 --format pywr", "fewer than 3 days"),
        ("--members 1 --total --format fews", "no totals or chances"),
        ("--members 1 --below 0 --format fews", "no totals or chances"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(options, message):
    assert message in run(f"{WET} {options} --output out.csv", status=2).stderr
    assert not Path("out.csv").exists()
