"""The commands, as a user runs them."""

import io
import json
import re
import socket
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import forebay
from forebay.cli.app import COMMANDS
from forebay.cli.output import Output
from forebay.cli.sources import StoreSource
from forebay.cli.tables.layout import Column, Table
from forebay.rounding import rounded
from forebay.setting_changes import SettingChanges
from forebay_core.records.calendar import Step, days_in, format_month, parse_month
from tests.client.commands import LOWER, UPPER, csv_of, frame_of, run, write
from tests.rivers import by_date, shared, simulated_flows

QUANTILES = ["q0.1", "q0.5", "q0.9"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("flows.csv", {"007": UPPER, "lower": LOWER})
    return tmp_path


@pytest.mark.parametrize("name", COMMANDS)
def test_every_listed_command_has_help(name):
    assert f"Usage: forebay {name}" in run(f"{name} --help").stdout


def test_a_file_a_database_and_a_server_give_the_same_csv(server_address):
    stores = ["--db rivers.db", f"--server {server_address}"]
    for store in stores:
        run(f"load flows.csv --unit af --year-start oct {store}")
    for command in [
        "read",
        "read --step annual",
        "forecast",
        "forecast --model sen1983",
        "forecast --season apr-jul --origin 1999-05 --normal 1985-1994",
        "forecast --members 3 --seed 4 --given 2001-04..2001-07=400",
        "disaggregate --annual 1200",
        "inspect",
    ]:
        answers = [
            csv_of(f"{command} {source} --unit af --year-start 10 --site 007 --site lower")
            for source in ["flows.csv", *stores]
        ]
        assert set(answers[0].site) == {"007", "lower"}
        for answer in answers[1:]:
            pd.testing.assert_frame_equal(answer, answers[0], check_exact=True)


def test_csv_has_the_stated_columns_and_every_digit_of_the_sdk():
    run("load flows.csv --db rivers.db")
    text = run("forecast --db rivers.db --site 007 --months 3 --quantiles 0.05,0.5 --format csv")
    table = pd.read_csv(io.StringIO(text.stdout), converters={"q0.05": float})
    with forebay.connect("rivers.db") as client:
        outlook = client.forecast("007", months=3, quantiles=[0.05, 0.5])
    assert list(table)[:6] == ["site", "date", "lead", "mean", "q0.05", "q0.5"]
    assert table.date.tolist() == ["2001-01", "2001-02", "2001-03"]
    assert table["q0.05"].tolist() == outlook.quantile(0.05).tolist()


def test_a_season_is_one_row_with_its_observed_part():
    table = csv_of("forecast flows.csv --site 007 --season apr-jul --origin 1999-05")
    assert list(table)[:8] == ["site", "first", "last", "observed", "mean", *QUANTILES]
    assert table[["first", "last"]].to_numpy().tolist() == [["1999-04", "1999-07"]]
    assert table.observed[0] == pytest.approx(UPPER["1999-04"] + UPPER["1999-05"])


def test_every_member_of_a_rate_averages_to_the_annual_value():
    table = csv_of("disaggregate flows.csv --site 007 --unit cfs --annual 90 --members 4")
    assert list(table)[:4] == ["site", "member", "date", "flow"]
    days = days_in(parse_month("2001-01") + np.arange(12))
    assert table.flow.to_numpy().reshape(4, 12) @ days / 365 == pytest.approx([90] * 4)


def test_a_file_of_years_is_split_year_by_year(folder):
    (folder / "years.csv").write_text("date,flow\n2001,1000\n2002,1400\n")
    table = csv_of("disaggregate flows.csv --unit af --annual years.csv")
    totals = table.groupby(["site", table.date.str[:4]])["mean"].sum()
    assert totals.tolist() == pytest.approx([1000, 1400, 1000, 1400])


def test_a_site_missing_from_the_file_of_years_is_named():
    write("years.csv", {"lower": {"2001": 1000}})
    result = run("disaggregate flows.csv --unit af --annual years.csv", status=3)
    assert 'Skipped "007": There is no site "007" in years.csv' in result.stderr


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("forecast flows.csv --quantiles 10,50,90", "0.1,0.5,0.9"),
        ("forecast flows.csv --model nonesuch", "no model called"),
        ("forecast flows.csv --months 0", "months"),
        ("forecast flows.csv --months 3 --season apr-jul", "only one"),
        ("forecast flows.csv --site nowhere", '"007", "lower"'),
        ("forecast flows.csv --origin 1981-03", "None of the 2 sites"),
        ("forecast flows.csv --db rivers.db", "exactly one source"),
        ("forecast", "exactly one source"),
        ("forecast absent.csv", "absent.csv"),
        ("forecast --db absent.db", "absent.db"),
        ("forecast flows.csv --output out.docx", "--format"),
        ("forecast flows.csv --output absent/out.csv", "folder that exists"),
        ("forecast flows.csv --output flows.csv", "would overwrite"),
        ("read gap.csv --unit cfs", "--unit says cfs"),
        ("disaggregate flows.csv --annual 900", "no unit"),
        ("disaggregate flows.csv --unit af --annual inf", "finite"),
        ("disaggregate flows.csv --unit af --annual 9,500", "neither a number nor a file"),
        ("disaggregate flows.csv --unit af --annual flows.csv", "only years"),
        ("disaggregate flows.csv --site 007 --unit af --annual gap.csv", "2002 is missing"),
        ("disaggregate flows.csv --site 007 --unit GL --annual gap.csv", "Give them in GL"),
        ("load flows.csv", "exactly one of"),
        ("load flows.csv --db new.db --model nonesuch", "no model called"),
        ("load flows.csv --db new.db --site nowhere", "no site"),
        ("sites --db absent.db", "absent.db"),
        ("sites --db new.db create river", "options last"),
        ("sites create river --db new.db --unit furlongs", "not a known unit"),
        ("sites create river --db new.db --model nonesuch", "no model called"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing_behind(command, words, folder):
    write("gap.csv", {"007": {"2001": 900, "2003": 950}}, unit="af")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = run(command, status=2)
    assert result.stdout == ""
    assert len(result.stderr.splitlines()) == 1
    assert words in result.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_server_that_does_not_answer_is_a_failure_and_not_bad_input():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        assert address in run(f"forecast --server {address} --timeout 0.3", status=1).stderr


def test_a_site_that_cannot_be_served_is_named_and_the_rest_are_answered():
    write("flows.csv", {"brief": {"2000-01": 5}, "007": UPPER})
    result = run("forecast flows.csv --format csv", status=3)
    assert set(frame_of(result.stdout).site) == {"007"}
    assert 'Skipped "brief"' in result.stderr


def test_an_old_record_is_noted_once_unless_an_origin_is_named():
    assert run("forecast flows.csv").stderr.count("long before today") == 1
    assert "today" not in run("forecast flows.csv --origin 2000-12").stderr
    last_month = parse_month(f"{date.today():%Y-%m}") - 1
    write("flows.csv", {"live": by_date(simulated_flows(10), format_month(last_month - 119))})
    assert "today" not in run("forecast flows.csv").stderr


def test_a_table_says_what_it_shows_within_80_columns():
    write("flows.csv", {"[red]x[/]": {key: 1e6 * flow for key, flow in UPPER.items()}})
    text = run(
        "disaggregate flows.csv --unit m3 --year-start oct --annual 1.2e9",
        *("--quantiles", "0.5"),
    ).stdout
    assert "[red]x[/]: months of the year 2001, 2000-10 to 2001-09 (m3)" in text
    assert re.search(r"Origin 2000-12, model kalman v\d+, revision \d+", text)
    assert re.search(r"q0\.5 .*\n +50% .*\n +chance of .*\n +exceeding", text)
    assert re.search(r"2000-12 +observed .*\n2001-01 +1 ", text)
    assert re.search(r"Total +1,200,000,000", text)
    assert max(map(len, text.splitlines())) <= 80


def test_a_gap_before_the_origin_is_not_called_observed():
    write("flows.csv", {"a": {key: flow for key, flow in UPPER.items() if key != "2000-11"}})
    text = run("disaggregate flows.csv --unit af --year-start oct --annual 1200").stdout
    assert re.findall(r"(?m)^2000-1\d +(\w+)", text) == ["observed", "gap", "observed"]


def test_months_never_gauged_are_unknown_in_every_format():
    summers = {key: flow for key, flow in UPPER.items() if "04" <= key[5:] <= "10"}
    write("flows.csv", {"summer": summers})
    assert re.search(r"2001-01 +3 +unknown", run("forecast flows.csv").stdout)
    assert "summer,2001-01,3,,,," in run("forecast flows.csv --format csv").stdout
    (outlook,) = json.loads(run("forecast flows.csv --format json").stdout)
    assert [mean is None for mean in outlook["mean"]] == [True] * 5 + [False] * 7


@pytest.mark.parametrize("site", ["=1+1", "-5", "@a", "+a", "'=a", "''=a"])
def test_an_id_like_a_formula_stays_text_and_reads_back(site):
    write("flows.csv", {"'" + site: {"2000-01": 1.5}})
    text = run("read flows.csv --format csv").stdout
    assert text.splitlines()[1] == f"'{site},2000-01,1.5,"
    assert json.loads(run("read - --format json", stdin=text).stdout)[0]["site"] == site


def test_read_names_a_water_year_for_its_end():
    first = csv_of("read flows.csv --site 007 --step annual --unit af --year-start oct").iloc[0]
    assert (first["date"], first["first"], first["last"]) == (1982, "1981-10", "1982-09")
    assert first.flow == pytest.approx(sum(list(UPPER.values())[9:21]))


def test_output_takes_its_format_from_the_extension_unless_told(folder):
    assert run("forecast flows.csv --output out.json").stdout == ""
    assert json.loads((folder / "out.json").read_text())[1]["site"] == "lower"
    run("forecast flows.csv --output out.json --format csv")
    assert (folder / "out.json").read_text().startswith("site,date,lead,")


def test_an_interrupted_write_leaves_the_old_file_whole(folder):
    def rows():
        yield {"site": "a"}
        raise KeyboardInterrupt

    before = (folder / "flows.csv").read_text()
    with pytest.raises(KeyboardInterrupt):
        Output("csv", folder / "flows.csv").write(tables=[], rows=rows(), documents=[])
    assert [path.read_text() for path in folder.iterdir()] == [before]


def test_inspect_gives_the_same_matrices_in_every_format():
    command = "inspect flows.csv --site 007"
    (document,) = json.loads(run(f"{command} --format json").stdout)
    for part, name in [("a", "transition"), ("b", "noise")]:
        cells = csv_of(f"{command} --part {part}").value.to_numpy().reshape(12, 12)
        assert cells == pytest.approx(np.array(document[name]))
    assert csv_of(command).innovation.tolist() == pytest.approx(document["innovations"])
    text = run(command).stdout
    assert f"spectral radius of A is {document['spectral_radius']:.4g}" in text
    assert ("look white" in text) == (document["whiteness_p_value"] >= 0.05)


def test_load_says_what_was_added_revised_and_unchanged():
    run("load flows.csv --db rivers.db")
    write("news.csv", {"007": {"2000-11": UPPER["2000-11"], "2000-12": 1.0, "2001-01": 2.0}})
    counts = ["added", "revised", "unchanged"]
    assert csv_of("load news.csv --db rivers.db")[counts].iloc[0].tolist() == [1, 1, 1]
    assert csv_of("load news.csv --db rivers.db")[counts].iloc[0].tolist() == [0, 0, 3]


@pytest.mark.parametrize("conflict", ["--unit cfs", "--year-start jan"])
def test_a_conflict_with_a_stored_site_is_refused_before_any_write(conflict):
    run("sites create lower --unit af --year-start oct --db rivers.db")
    run(f"load flows.csv --db rivers.db {conflict}", status=2)
    assert csv_of("sites --db rivers.db")[["site", "months"]].to_numpy().tolist() == [["lower", 0]]
    run("load flows.csv --db rivers.db --site lower")
    assert "sites set" in run(f"forecast --db rivers.db {conflict}", status=2).stderr


def test_a_site_without_a_unit_adopts_the_one_loaded():
    run("load flows.csv --db rivers.db")
    loaded = csv_of("load flows.csv --db rivers.db --unit cumecs")
    listed = csv_of("sites --db rivers.db")
    assert listed.unit.tolist() == ["m3/s", "m3/s"]
    assert listed.revision.tolist() == loaded.revision.tolist()


def test_a_site_is_created_changed_corrected_and_deleted():
    def described():
        return json.loads(run("sites --db rivers.db --site 007 --format json").stdout)[0]

    run("sites create 007 --unit af --no-allow-negative --sen-drift 0.5 --db rivers.db")
    run("load flows.csv --site 007 --db rivers.db")
    run("sites set 007 --sen-noise 0.25 --year-start oct --db rivers.db")
    settings = described()["settings"]
    assert (settings["unit"], settings["year_start"]) == ("af", 10)
    assert settings["sen"] == {"drift": 0.5, "noise": 0.25, "weights": []}
    assert settings["allow_negative"] is False
    run("sites set 007 --auto-negative --db rivers.db")
    assert described()["settings"]["allow_negative"] is None
    assert "Withdrew 2" in run("sites withdraw 007 2000-11 2000-12 --db rivers.db").stdout
    assert "1981-01 to 2000-10" in run("sites --site 007 --db rivers.db").stdout
    assert re.search(r"007 +af +kalman +Oct", run("sites --db rivers.db").stdout)
    run("sites delete 007 --db rivers.db")
    assert csv_of("sites --db rivers.db").empty


def test_a_record_from_a_store_holds_what_was_observed_and_nothing_derived():
    days = {f"2001-01-{day:02d}": float(day) for day in range(1, 32)}
    with forebay.connect(":memory:") as client:
        client.create_site("a", unit="af")
        client.observe("a", {"1979": 900.0, **UPPER, **days})
        record = StoreSource(client, (), SettingChanges({})).record("a")
    held = [record.given(step) for step in Step]
    observed = [dict(zip(series.dates, series.flows, strict=True)) for series in held]
    assert observed == [days, {}, UPPER, {"1979": 900.0}]


@given(st.lists(st.floats(-1e30, 1e30), min_size=1, max_size=40))
def test_a_wide_table_keeps_every_cell_within_80_columns(values):
    cells = rounded(values)
    columns = [Column("name", ["row"]), *(Column("flow", [cell]) for cell in cells)]
    lines = list(Table(columns=columns).lines())
    assert max(map(len, lines)) <= 80
    assert [cell for line in lines if "row" in line for cell in line.split()[1:]] == cells


@pytest.mark.parametrize(
    "name",
    [
        "brazil_monthly.csv",
        "camels_us_monthly.csv.gz",
        "colorado_intervening_monthly.csv",
        "colorado_total_monthly.csv",
        "paper_rivers_monthly.csv",
    ],
)
def test_every_real_site_gets_a_finite_forecast_with_ordered_quantiles(name):
    path = shared(f"data/{name}")
    table = csv_of("forecast", str(path))
    assert set(table.site) == set(pd.read_csv(path, dtype=str).site)
    assert np.isfinite(table[["mean", *QUANTILES]].to_numpy()).all()
    assert (np.diff(table[QUANTILES].to_numpy(), axis=1) >= 0).all()
