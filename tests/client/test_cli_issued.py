"""`forebay issue` and `forebay issued`."""

import json

import numpy as np
import pandas as pd
import pytest

import forebay
from tests.client.commands import LOWER, UPPER, by_day, csv_of, run, write

pytestmark = pytest.mark.filterwarnings("ignore::forebay.DoubtWarning")


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("flows.csv", {"upper": UPPER, "lower": LOWER, "short": {"2000-01": 1.0}}, "m3/s")
    run("load flows.csv --db r.db")


def test_issue_gives_what_forecast_does_and_issued_gives_it_back():
    forecast = csv_of("forecast --db r.db --months 3", status=3)
    pd.testing.assert_frame_equal(
        csv_of("issue --db r.db --months 3 --note =x", status=3), forecast
    )
    run("hindcast flows.csv --site upper --months 1 --save saved.csv")
    columns, back = list(pd.read_csv("saved.csv")), csv_of("issued --db r.db")
    assert list(back)[: len(columns)] == columns
    shared = [name for name in back if name in forecast]
    assert {"mean", "q0.1", "revision", "model_version"} < set(shared)
    pd.testing.assert_frame_equal(back[shared], forecast[shared])
    assert set(zip(back.number, back.note, back.origin, strict=True)) == {(1, "'=x", "2000-12")}


def test_members_are_kept_and_a_table_keeps_nothing_twice():
    assert "not joint" in run("issue --db r.db --members 4", status=3).stderr
    (kept,) = json.loads(run("issued --db r.db --site upper --format json").stdout)
    assert np.shape(kept["outlook"]["members"]) == (4, 12)
    today = kept["time"][:10]
    assert "forecast of" in run(f"issued --db r.db --since {today} --until {today}").stdout
    assert "No issue matches" in run("issued --db r.db --until 2001-03-01").stderr


def test_issues_of_all_kinds_stay_right_in_one_table_and_are_scored():
    flows = 50 + 20 * np.sin(np.arange(2200) / 58) + np.random.default_rng(0).random(2200)
    days = pd.Series(by_day(flows))
    with forebay.connect("r.db") as client:
        client.create_site("daily", unit="m3/s")
        client.observe("daily", days.to_dict())
    issue = "issue --db r.db --site daily --origin 2006-03"
    for asked in ("--months 1", "--months 1 --quantiles 0.2,0.5", "--days 1", "--weeks 1"):
        run(f"{issue} {asked}")
    run(f"{issue} --season apr-jul --to-unit hm3")
    run("issued --db r.db --output all.csv")
    rows = pd.read_csv("all.csv")
    assert rows["q0.2"].notna().tolist() == [False, True, False, False, False]
    assert rows["q0.1"].isna().tolist() == [False, True, False, False, False]
    april, volume = days["2006-04":"2006-05"].mean(), days["2006-04":"2006-08"].sum() * 0.0864
    came = [april, april, days["2006-04-01"], days["2006-04-01":"2006-04-07"].mean(), volume]
    np.testing.assert_allclose(rows.outcome, came)

    scores = csv_of("score all.csv --db r.db").set_index("period")
    assert scores["count"].to_dict() == {"Apr-Jul": 1, "day": 1, "month": 1, "week": 1}
    miss = april - rows.loc[1, ["q0.2", "q0.5"]].to_numpy(float)
    assert scores.crps["month"] == pytest.approx(np.sum(miss * ([0.2, 0.5] - (miss < 0) * 1.0)))
    with forebay.connect("r.db") as client:
        direct = forebay.score(client.issued("daily"), client.records("daily")["daily"])
    np.testing.assert_allclose(direct.crps, scores.crps)
    assert "hm3" in run("issued --db r.db --site daily").stdout


def test_a_deleted_sites_issues_are_marked_and_get_no_outcome():
    run("issue --db r.db --site upper --origin 1995-03")
    with forebay.connect("r.db") as client:
        client.delete_site("upper")
    assert "was deleted" in run("issued --db r.db --site upper").stderr
    run("load flows.csv --db r.db")
    rows = csv_of("issued --db r.db")
    assert (rows.of_deleted_site.all(), rows.outcome.isna().all()) == (True, True)


@pytest.mark.parametrize(
    ("command", "problem"),
    [
        ("issue flows.csv", "cannot keep"),
        ("issued flows.csv", "cannot keep"),
        ("issue --db r.db --sum", "a sum has none"),
        ("issue --db r.db --given 2001-04=50", "one site's"),
        (f"issue --db r.db --note {'x' * 2001}", "the limit is 2,000"),
        ("issue --db r.db --output nowhere/a.csv", "folder that exists"),
        ("issued --db r.db --since March", "2026-03-01"),
    ],
    ids=lambda text: text[:30],
)
def test_a_refusal_keeps_nothing(command, problem):
    assert problem in run(command, status=2).stderr
    assert csv_of("issued --db r.db").empty
