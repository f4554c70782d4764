"""--predictors and --no-predictors, from a file, a database and a server."""

import re
from pathlib import Path

import pandas as pd
import pytest

from tests.client.commands import csv_of, run
from tests.client.snowy import FLOWS, LAST, SNOW, with_value

GIVEN = "flows.csv --predictors snow.csv"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FLOWS.to_csv("flows.csv", index=False)
    SNOW.to_csv("snow.csv", index=False)
    Path("lake.toml").write_text('unit = "kaf"\ncapacity = 500\ndemand = 95\n')


def numbers(command):
    return csv_of(command).drop(columns="revision", errors="ignore")


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    "command",
    [
        "forecast --site upper --site lower --season apr-jul",
        "forecast --site upper --site lower --months 4 --members 2",
        "forecast --site upper --site lower --sum",
        "disaggregate --site upper --annual 1500",
        "reservoir advise --site upper --reservoir lake.toml --storage 100",
        "hindcast --site upper --months 1 --warm-up 32",
    ],
)
def test_a_file_a_database_and_a_server_give_the_same_numbers(command, server_address):
    run(f"load {GIVEN} --db snow.db")
    run(f"load flows.csv --server {server_address}")
    informed, bare = numbers(f"{command} {GIVEN}"), numbers(f"{command} flows.csv")
    assert not informed[bare.columns].equals(bare)
    assert informed.equals(numbers(f"{command} --db snow.db"))
    assert informed.equals(numbers(f"{command} --server {server_address} --predictors snow.csv"))
    assert bare.equals(numbers(f"{command} --db snow.db --no-predictors"))


def test_a_watch_takes_predictors_and_says_why():
    run("load flows.csv --db snow.db")
    asked = "--db snow.db --site upper --predictors snow.csv"
    assert csv_of(f"watch {asked} --count 1").equals(csv_of(f"forecast {asked}"))
    assert "from flow alone" in run(f"watch {asked} --count 1").stdout


def test_csv_ends_with_the_snow_for_all_sites_if_any_has_predictors():
    SNOW[SNOW.station == "peak"].to_csv("snow.csv", index=False)
    rows = csv_of(f"forecast {GIVEN} --months 1").set_index("site")
    march = SNOW[(SNOW.station == "peak") & SNOW.date.str.endswith("-03")].snow
    assert rows.columns[-1] == "snow_percent_of_median"
    assert rows.iloc[:, -1]["upper"] == pytest.approx(100 * march.iloc[-1] / march[:-1].median())
    assert rows.iloc[:, -1].isna()["lower"]
    assert "snow_percent_of_median" not in csv_of("forecast flows.csv")


def test_the_table_says_why():
    peak = SNOW[SNOW.station == "peak"]
    others = [peak[peak.date < "2015"].assign(station="old"), peak[-40:].assign(station="new")]
    pd.concat([SNOW, *others]).to_csv("snow.csv", index=False)
    asked = "--site upper --season apr-jul"
    informed, bare = (csv_of(f"forecast {it} {asked}").iloc[0] for it in (GIVEN, "flows.csv"))
    text = words(run(f"forecast {GIVEN} {asked}").stdout)
    narrowing = 1 - (informed["q0.9"] - informed["q0.1"]) / (bare["q0.9"] - bare["q0.1"])
    assert f"Snow is {informed.snow_percent_of_median:.0f}% of its median for 2020-03-31" in text
    assert f"raise the median by {informed['q0.5'] - bare['q0.5']:,.0f} kaf" in text
    assert f"narrow the range by {narrowing:.0%}" in text
    assert "Used: snow at pass, peak." in text
    assert "stopped: snow at old." in text
    assert "learn from: snow at new." in text
    skill, without = re.search(r"(-?\d+)% with them and (-?\d+)% without", text).groups()
    assert int(skill) > int(without) + 20
    assert "predictors" not in run(f"forecast flows.csv {asked}").stdout


def test_the_table_of_a_sum_names_each_sites_snow():
    text = run(f"forecast {GIVEN} --sum --months 4").stdout
    assert all(part in text for part in ("Snow for upper", "Snow for lower", "raise the median"))


def test_a_hindcasts_table_gives_the_skill_with_and_without():
    asked = "--site upper --months 1 --warm-up 32"
    informed, bare = (
        100 * csv_of(f"hindcast {it} {asked}").skill[0] for it in (GIVEN, "flows.csv")
    )
    row = rf"1 +{informed:.1f} +(-|\S+ to \S+) +{bare:.1f} "
    assert re.search(row, run(f"hindcast {GIVEN} {asked}").stdout)


def test_a_predictor_changed_after_the_origin_changes_nothing():
    command = f"forecast {GIVEN} --site upper --origin 2018-02 --format json"
    before = run(command).stdout
    with_value("pass", "2018-03", 99).to_csv("snow.csv", index=False)
    assert run(command).stdout == before


def test_a_load_stores_a_shared_station_once_and_counts_it_apart():
    count = len(FLOWS) // 2
    text = words(run(f"load {GIVEN} --db snow.db").stdout)
    assert f"Total {2 * count} 0 0" in text
    assert f"snow 2 {2 * count} 0 0" in text
    with_value("pass", LAST, 5).to_csv("snow.csv", index=False)
    rows = csv_of("load --predictors snow.csv --db snow.db").set_index("site")
    assert rows.revised.to_dict() == {"lower": 0, "upper": 0, "pass": 1, "peak": 0}
    assert rows.variable.tolist() == ["flow", "flow", "snow", "snow"]


def test_a_station_is_linked_listed_withdrawn_from_and_unlinked():
    run("load flows.csv --db snow.db")
    run("load --predictors snow.csv --site upper --db snow.db")
    assert "pass" not in run("sites --site lower --db snow.db").stdout
    assert "pass: snow" in run("sites --site upper --db snow.db").stdout
    assert "Withdrew 1" in run(f"sites withdraw pass {LAST} --variable snow --db snow.db").stdout
    run("sites unlink upper pass --db snow.db")
    assert re.findall(r"(\w+): snow", run("sites --site upper --db snow.db").stdout) == ["peak"]
    assert "uses no predictor" in run("sites unlink upper pass --db snow.db", status=2).stderr


@pytest.mark.parametrize(
    ("snow", "message"),
    [
        (SNOW.assign(site="nile"), 'are for "nile", and none is for "upper", "lower"'),
        (SNOW.assign(date=SNOW.date.replace(LAST, "2020-13")), "2020-13"),
    ],
)
def test_a_bad_file_is_named_and_stores_nothing(snow, message):
    snow.to_csv("snow.csv", index=False)
    for command in (f"forecast {GIVEN}", f"load {GIVEN} --db snow.db"):
        assert message in words(run(command, status=2).stderr)
    assert not Path("snow.db").exists()


def test_only_a_site_that_the_source_lacks_is_noted():
    pd.concat([SNOW, SNOW[:1].assign(site="nile")]).to_csv("snow.csv", index=False)
    run("load flows.csv --db snow.db")
    for source in ("flows.csv", "--db snow.db"):
        notes = run(f"forecast {source} --predictors snow.csv --site upper --format csv").stderr
        assert 'Passed over "nile" in snow.csv' in notes


def test_the_flow_files_options_are_not_applied_to_the_predictors():
    odd = FLOWS.drop(columns="unit").rename(columns={"site": "g", "date": "d", "flow": "x"})
    odd.to_csv("odd.csv", index=False, sep=";", decimal=",")
    options = "--unit kaf --site-column g --date-column d --flow-column x --decimal ,"
    informed = numbers(f"forecast odd.csv {options} --predictors snow.csv")
    assert informed.equals(numbers(f"forecast {GIVEN}"))


def test_a_flow_file_can_be_its_own_predictors():
    snow = SNOW[SNOW.station == "pass"]
    snow.to_csv("snow.csv", index=False)
    FLOWS.merge(snow.drop(columns="station")).to_csv("both.csv", index=False)
    own = numbers("forecast both.csv --predictors both.csv")
    assert own.equals(numbers(f"forecast {GIVEN}"))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"forecast {GIVEN} --output snow.csv", "would overwrite snow.csv"),
        ("forecast - --predictors -", "but not both"),
        (f"hindcast {GIVEN} --step annual", "from flow alone"),
        ("load --db snow.db", "nothing to load"),
        ("load --predictors snow.csv --unit kaf --db snow.db", "those of flows"),
    ],
)
def test_what_cannot_be_meant_is_refused(command, message):
    assert message in words(run(command, status=2, stdin=FLOWS.to_csv(index=False)).stderr)
