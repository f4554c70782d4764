"""Reservoirs from the command line and the SDK: their file, the advice and the study."""

from pathlib import Path

import numpy as np
import pytest

import forebay
from tests.client.commands import csv_of, frame_of, run, write
from tests.rivers import by_date, simulated_flows

FLOWS = by_date(simulated_flows(14)[:-6])
FIELDS = {"unit": "hm3", "capacity": 600, "demand": 240}
TOML = 'unit = "hm3"\ncapacity = 600\ndemand = 240\n'
ADVISE = "reservoir advise flows.csv --reservoir lake.toml"
STUDY = "reservoir study flows.csv --reservoir lake.toml"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("flows.csv", {"river": FLOWS}, "m3/s")
    Path("lake.toml").write_text(TOML)


@pytest.fixture
def embedded():
    with forebay.connect(":memory:") as client:
        client.load(forebay.read("flows.csv").values())
        yield client


def test_advice_is_the_same_from_a_file_a_database_and_a_server(client):
    client.load(forebay.read("flows.csv").values())
    advice = client.advise("river", FIELDS, 300)
    table = csv_of(f"{ADVISE} --storage 300")
    figures = list(table)[2:12]
    np.testing.assert_allclose(advice.to_pandas()[figures], table[figures], rtol=1e-12)
    assert (advice.dates[0], advice.unit) == ("1994-07", "hm3")
    assert 0 < advice.release == table.release[0] < 240


def test_advice_never_releases_less_from_more_storage(embedded):
    releases = [embedded.advise("river", FIELDS, held).release for held in range(0, 601, 40)]
    assert releases == sorted(releases)
    assert releases[0] < releases[-1] <= 240


def test_advice_is_the_release_that_a_study_makes_in_its_first_month(embedded):
    record = embedded.records()["river"]
    study = forebay.study_reservoir(record, FIELDS, policy="dynamic", keep_operation=True)
    # The study plans afresh each January, as the advice always does.
    month = study.operation.dates.index("1993-01")
    held, release = study.operation.storage[1, month - 1], study.operation.release[1, month]
    assert embedded.advise("river", FIELDS, held, origin="1992-12").release == pytest.approx(
        release
    )
    assert release < 240


def test_the_first_months_storage_and_chances_follow_from_the_forecast(embedded):
    advice = embedded.advise("river", FIELDS | {"demand": 180}, 590)
    levels = (0.1, 0.5, 0.9, 1 - advice.spill_chance[0])
    inflow = embedded.forecast("river", 1, quantiles=levels).quantiles[:, 0] * 31 * 0.0864
    held = 590 - advice.release + inflow
    np.testing.assert_allclose(advice.storage_quantiles[:, 0], np.minimum(held[:3], 600), rtol=1e-9)
    assert held[3] == pytest.approx(600, abs=0.5)


def test_a_dry_figure_from_elsewhere_makes_the_advice_more_careful(embedded):
    dry, wet = (
        embedded.advise("river", FIELDS, 300, given=f"1994-07..1994-12={flow}")
        for flow in (20, 120)
    )
    assert dry.release < wet.release
    assert dry.deep_shortage_chance[3] > wet.deep_shortage_chance[3]


def test_the_table_of_advice_says_what_to_release():
    release = csv_of(f"{ADVISE} --storage 300").release[0]
    assert f"Release {release:.0f} hm3 in 1994-07" in run(f"{ADVISE} --storage 300").stdout


def test_advice_says_that_the_required_release_is_on_top(embedded):
    owing = embedded.advise("river", FIELDS | {"demand": 150, "required_release": 12.5}, 600)
    assert "required release of 12.5 hm3 comes first" in owing.notes[-1]
    assert not any("required" in note for note in embedded.advise("river", FIELDS, 600).notes)


def test_advice_from_an_empty_reservoir_says_how_likely_the_water_is_not_to_come(embedded):
    advice = embedded.advise("river", FIELDS, 0)
    chance = float(advice.notes[-1].split()[-1].removesuffix("%.")) / 100
    inflow = embedded.forecast("river", 1, quantiles=[chance]).quantiles[0, 0] * 31 * 0.0864
    assert inflow == pytest.approx(advice.release, rel=0.02)
    assert not any("not be there" in note for note in embedded.advise("river", FIELDS, 300).notes)


def test_advice_points_out_a_demand_far_beyond_the_river(embedded):
    notes = embedded.advise("river", FIELDS | {"unit": "m3", "demand": 2.4e10}, 300).notes
    assert any("needs 24000000000 m3" in note for note in notes)


def test_a_study_of_annual_values_asks_for_months():
    write("flows.csv", {"river": {str(year): 100 for year in range(1950, 1990)}}, "m3/s")
    assert "has no monthly values" in run(STUDY, status=2).stderr


def test_generated_members_are_studied_as_sites():
    run("generate flows.csv --years 12 --members 2 --output members.csv")
    command = "reservoir study members.csv --site-column member --reservoir lake.toml --policy mean"
    table = csv_of(command)
    assert table.site.astype(int).tolist() == [1, 1, 2, 2]
    assert set(table.months) == {24}


def test_a_study_saves_every_month_of_every_policy():
    table = csv_of(f"{STUDY} --warm-up 11 --save months.csv")
    saved = frame_of(Path("months.csv").read_text())
    assert list(table)[:4] == ["site", "policy", "loss", "saving"]
    assert list(saved)[:5] == ["site", "policy", "date", "release", "storage"]
    assert (saved.date.min(), saved.date.max()) == ("1992-01", "1994-06")
    losses = 10_000 * (100 * (1 - saved.release / 240)) ** 2
    np.testing.assert_allclose(losses.groupby(saved.policy, sort=False).sum(), table.loss)
    np.testing.assert_allclose(table.saving, 1 - table.loss / table.loss[0], atol=1e-12)


@pytest.mark.parametrize("experiment", ["error --runs 2", "scheme", "short-forecast"])
def test_an_experiment_is_shown_by_horizon(experiment):
    assert "\nhorizon " in run(f"{STUDY} --experiment {experiment}").stdout


def test_a_site_too_short_is_named_and_the_others_are_studied():
    write("flows.csv", {"a": FLOWS, "b": FLOWS, "short": by_date(simulated_flows(3))}, "m3/s")
    result = run(f"{STUDY} --policy mean", status=3)
    assert "Over the 2 sites" in result.stdout
    assert 'Skipped "short"' in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it_reads_as_a_clean_one(encoding):
    clean = run(f"{STUDY} --policy none").stdout
    text = "# Três Marias\n" + TOML.replace("hm3", "hm³")
    Path("lake.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert run(f"{STUDY} --policy none").stdout == clean


def test_a_file_pasted_from_a_word_processor_reads_as_a_clean_one():
    clean = run(f"{STUDY} --policy none").stdout
    text = TOML.replace('"hm3"', "\u201chm3\u201d").replace(" ", "\u00a0")
    Path("lake.toml").write_text(text, encoding="utf-8")
    assert run(f"{STUDY} --policy none").stdout == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("240", "-240", "demand is -240. Give a volume of zero or more"),
        ("240", str([1] * 11), "demand has 11 values. Give one, or twelve from January"),
        ("600", str([5, 5, -5] + [5] * 9), "capacity in March is -5"),
        ("240", "nan", "finite number"),
        ("240", "true", "should be a number"),
        ("240", '"lots"', "Give a number"),
        ("240", "2,40", "not TOML"),
        ("hm3", "m3/s", "is a rate"),
        ("hm3", "GWh", "one cannot become the other"),
        ("demand = 240", "", "demand is required"),
        ("demand", "Demands", "Did you mean demand?"),
        ("240", "240\ndead_storage = 700", "above the capacity of 600"),
        ("240", "240\nloss_exponent = 0.5", "the least allowed is 1"),
    ],
)
def test_an_impossible_reservoir_is_refused_with_the_cause(old, new, message):
    Path("lake.toml").write_text(TOML.replace(old, new))
    for command in (STUDY, f"{ADVISE} --storage 1"):
        assert message in run(command, status=2).stderr


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{ADVISE} --storage 601", "storage is 601 hm3, above the capacity of 600"),
        (f"{ADVISE} --storage -1", "zero or more"),
        (f"{ADVISE} --storage nan", "finite"),
        (f"{ADVISE}x --storage 1", "lake.tomlx: it cannot be read"),
        (f"{STUDY} --warm-up 20", "shorten the warm-up"),
        (f"{STUDY} --policy best", "Choose from none, mean"),
        (f"{STUDY} --save lake.toml", "would overwrite lake.toml"),
        (f"{STUDY} --experiment scheme --horizon 3", "horizons of its own"),
        (f"{STUDY} --generated-years 10 --save months.csv", "no dates"),
    ],
)
def test_a_bad_request_is_refused_with_the_fix(command, message):
    assert message in run(command, status=2).stderr


def test_storage_may_start_at_last_months_capacity_but_no_higher(embedded):
    reservoir = FIELDS | {"capacity": [900] * 5 + [500] + [400] * 6}
    assert embedded.advise("river", reservoir, 500).storage_quantile(0.9)[0] == 400
    with pytest.raises(forebay.InvalidInputError, match="capacity of 500 at the start of July"):
        embedded.advise("river", reservoir, 501)


def test_a_site_without_a_unit_is_asked_for_one():
    write("flows.csv", {"river": FLOWS})
    for command in (STUDY, f"{ADVISE} --storage 1"):
        assert "--unit m3/s" in run(command, status=2).stderr
