from pathlib import Path

import pytest
from click.testing import CliRunner

import forebay
from forebay.cli import main
from tests.client.plots.marks import words_of
from tests.rivers import simulated_flows

NAME = r"<b>[red]$\nope$ & Co"


@pytest.fixture(autouse=True)
def flows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    about = {"a": f"{NAME},<i>Tay,56.5,-3.25", "b": ",,,", "c": "Ford\x9b2J\u202e,,,"}
    rows = [
        f"{site},{1990 + month // 12}-{month % 12 + 1:02},{flow},m3/s,{words}\n"
        for site, words in about.items()
        for month, flow in enumerate(simulated_flows(15))
    ]
    header = "site,date,flow,unit,name,river,latitude,longitude\n"
    Path("flows.csv").write_text(header + "".join(rows), encoding="utf-8")


def run(command):
    result = CliRunner().invoke(main, command.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_a_tables_title_has_the_name_as_text_beside_the_id():
    lines = run("forecast flows.csv --months 1").splitlines()
    titles = [line.partition(": forecast")[0] for line in lines if ": forecast" in line]
    assert titles == [f"{NAME} (a)", "b", "Ford\ufffd2J\ufffd (c)"]


@pytest.mark.parametrize("command", ["sites", "hindcast --site c --months 1"])
def test_no_table_sends_the_terminal_a_names_controls(command):
    run("load flows.csv --db rivers.db")
    assert "Ford\ufffd2J\ufffd" in run(f"{command} --db rivers.db")


def test_a_pictures_heading_has_the_name_as_text():
    records = forebay.read("flows.csv")
    with forebay.connect(":memory:") as client:
        client.load(records.values())
        results = [records["a"], client.forecast("a")]
    for result in results:
        assert f"{NAME} (a): " in words_of(result.plot())


def test_the_page_shows_name_river_and_place_as_text(visit):
    run("report flows.csv --site a --site b --output page.html")
    page = visit(Path("page.html").resolve(), width=360)
    where = "<i>Tay, 56.500°\u00a0N, 3.250°\u00a0W"
    assert sorted(page.locator("article h2").all_inner_texts()) == [f"{NAME} (a)", "b"]
    assert page.locator(".whereabouts").all_inner_texts() == [where]
    assert f"{NAME} (a)\n{where}" in page.locator("#overview").inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
