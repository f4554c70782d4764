"""Asking for the page, from the command line and from Python."""

import re
from pathlib import Path

import numpy as np
import pytest

import forebay
from tests.client.commands import UPPER, csv_of, run, write
from tests.rivers import record_of, simulated_flows


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("flows.csv", {"007": UPPER})


def text_of(path):
    return Path(path).read_text(encoding="utf-8")


def test_a_file_a_database_a_server_and_python_give_the_same_page(server_address):
    run("report flows.csv --site 007 --season apr-jul")
    forebay.report(forebay.read("flows.csv", site="007"), "python.html", season="apr-jul")
    assert text_of("python.html") == text_of("outlook.html")
    for store in ["--db", "rivers.db"], ["--server", server_address]:
        run("load flows.csv", *store)
        page = run("report --site 007 --season apr-jul --output -", *store).stdout
        without_revision, count = re.subn(r", revision \d+", "", page)
        assert (without_revision, count) == (text_of("outlook.html"), 1)


def test_python_warns_of_a_site_that_the_page_leaves_out():
    records = [record_of(simulated_flows(6)), record_of([1, 2], site="new")]
    with pytest.warns(UserWarning, match='Skipped "new"'):
        forebay.report(records, "outlook.html")
    assert "<b>new</b>" in text_of("outlook.html")


def words_of_page(record):
    forebay.report(record, "outlook.html", season="apr-jul")
    return " ".join(re.sub("<[^>]*>", " ", text_of("outlook.html")).split())


@pytest.mark.parametrize("flow", [0.1, 763.71])
def test_a_constant_river_is_normal_and_within_its_range(flow):
    words = words_of_page(record_of(np.full(120, flow), unit="m3/s"))
    assert words.count("normal 100%, high 0%") == 3
    assert "That is within" in words


def test_a_wild_value_is_told_above_the_headline():
    flows = simulated_flows(20)
    assert "rests on a value" not in words_of_page(record_of(flows))
    flows[8] = 999_999
    words = words_of_page(record_of(flows))
    assert words.index("rests on a value") < words.index("expect a total") < words.index("999999")


def test_a_normal_that_gaps_leave_few_years_says_so():
    flows = simulated_flows(20)
    flows[12 * np.arange(14) + 3 + np.arange(14) % 4] = np.nan
    assert words_of_page(record_of(flows)).count("of only 6 past years") == 3


@pytest.mark.parametrize(
    ("unit", "heading", "total"),
    [("MW", "Energy (GWh)", 250 * 24 * 122 / 1e3), ("kcfs", "Volume (kaf)", 250 * 1.9835 * 122)],
)
def test_a_season_of_a_rate_adds_up_in_the_unit_of_its_trade(unit, heading, total):
    words = words_of_page(record_of(np.full(120, 250.0), unit=unit))
    shown = re.search(re.escape(heading) + r".*? 50% ([\d,]+)", words)[1]
    assert float(shown.replace(",", "")) == pytest.approx(total, rel=1e-3)


def test_a_held_outlook_and_an_assumed_storage_are_said_on_the_page():
    Path("dam.toml").write_text('unit = "hm3"\ncapacity = 500\ndemand = 90\nrequired_release = 5\n')
    asked = "report flows.csv --site 007 --unit hm3 --reservoir dam.toml"
    assert "to be full" in run(asked, "--given", "2001-02..2001-04=333").stderr
    page = text_of("outlook.html")
    assert "held to someone else's figure" in page
    assert "takes the reservoir to be full" in page
    assert "required release" in page


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--output flows.csv", "would overwrite"),
        ("--output outlook.pdf", "End it with .html"),
        ("--output nowhere/outlook.html", "folder that exists"),
        ("--storage 5", "needs its reservoir"),
        ("--season spring", "spring"),
        ("--origin 1981-06", "needs at least"),
    ],
)
def test_a_refusal_names_its_cause_and_keeps_the_earlier_page(options, cause):
    Path("outlook.html").write_text("earlier")
    assert cause in run(f"report flows.csv {options}", status=2).stderr
    assert text_of("outlook.html") == "earlier"


@pytest.mark.parametrize(("sites", "cause"), [(0, "at least one"), (501, "up to 500 sites")])
def test_no_sites_or_too_many_are_refused(sites, cause):
    with pytest.raises(forebay.InvalidInputError, match=cause):
        forebay.report([record_of([1], site=str(n)) for n in range(sites)], "outlook.html")


def test_a_page_is_made_again_as_of_an_earlier_revision():
    run("load flows.csv --db rivers.db")
    then, revision = run("report --db rivers.db --output -").stdout, csv_of("sites --db rivers.db")
    write("news.csv", {"007": {"2000-12": 1, "2001-01": 2}})
    run("load news.csv --db rivers.db")
    assert run("report --db rivers.db --output -").stdout != then
    assert run(f"report --db rivers.db --output - --as-of {revision.revision[0]}").stdout == then
    with forebay.connect("rivers.db") as client:
        held = client.records(as_of=int(revision.revision[0]))["007"]
    assert held.monthly.flows.tolist() == pytest.approx(list(UPPER.values()))


def page_of(record, **options):
    forebay.report(record, "outlook.html", **options)
    return " ".join(text_of("outlook.html").split())


def test_an_exact_figure_is_not_passed_off_as_a_range_or_as_every_sites():
    record, given = record_of(simulated_flows(6), unit="af"), "1987-04..1987-07=400"
    page = page_of(record, season="apr-jul", given=given)
    assert "has a total of 400 af" in page
    assert "taken as exact" in page
    with pytest.raises(forebay.InvalidInputError, match="one site's"):
        page_of([record, record_of([1], site="other")], given=given)


def test_the_observed_part_of_a_rates_season_is_a_volume():
    flows = simulated_flows(6)
    flows[-1] = 100
    page = page_of(record_of(flows, unit="m3/s"), season="dec-mar")
    assert f"already observed brought {100 * 31 * 0.0864:.0f} hm³" in page


def test_a_model_that_did_worse_than_the_usual_range_is_said_to_have():
    page = page_of(record_of(simulated_flows(45), unit="hm3"), model="sen1983")
    assert "have done worse here" in page
    assert "did worse than the usual range" in page


def test_dead_storage_is_drawn_and_a_storage_under_it_is_queried():
    dam = {"unit": "hm3", "capacity": 500, "dead_storage": 80, "demand": 60}
    page = page_of(record_of(simulated_flows(6), unit="hm3"), reservoir=dam, storage=50)
    assert ">Dead storage<" in page
    assert "under the dead storage of 80" in page
