"""What the terminal shows of wide outlooks, tiny normals and other sites' gaps."""

import re

import numpy as np
import pytest
from rich.cells import cell_len

import forebay
from forebay.cli.tables.layout import Column, Table
from tests.client.commands import csv_of, run, write
from tests.rivers import by_date, simulated_flows

FLOWS = simulated_flows(12)
FIVE = "--quantiles 0.1,0.3,0.5,0.7,0.9"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("size", "factor"), [(0.01, 1), (1, 1), (1e3, 1e3), (1e7, 1e6), (1e9, 1e9)]
)
def test_five_quantiles_and_two_chances_fit_one_table(size, factor):
    write("flows.csv", {"a": by_date(size * FLOWS)})
    asked = f"forecast flows.csv --unit m3 {FIVE} --above {150 * size} --below {50 * size}"
    text = run(asked).stdout
    assert max(map(cell_len, text.splitlines())) <= 80
    (row,) = re.findall(r"(?m)^1993-01 .*", text)
    shown = [float(cell.replace(",", "")) for cell in row.split()[3:8]]
    exact = csv_of(asked).filter(regex="^q0").iloc[0]
    assert shown == pytest.approx(exact.to_numpy() / factor, rel=0.02)
    word = {1: "", 1e3: "thousand ", 1e6: "million ", 1e9: "billion "}[factor]
    assert f"({word}m3)" in text
    assert re.search(r"90% +70% +50% +30% +10%", text)


def test_wide_letters_line_up_and_fold_within_the_terminal():
    columns = [Column("site", ["黒部川", "Tay"], is_text=True), Column("flow", ["1", "22"])]
    lines = list(Table(columns=columns, caption="長江" * 50).lines())
    assert {cell_len(line) for line in lines[:4]} == {12}
    assert max(map(cell_len, lines)) <= 80
    assert "".join(lines[4:]) == "長江" * 50


def test_a_normal_that_is_negative_or_tiny_is_given_as_an_amount():
    flows = FLOWS.reshape(-1, 12).copy()
    flows[:, 0] -= 300
    flows[:, 1] *= 1e-4
    write("flows.csv", {"a": by_date(flows.ravel())})
    text = run("forecast flows.csv --months 4").stdout
    rows = re.findall(r"(?m)^1993-0.*", text)
    for month in 0, 1:
        shown = list(map(float, re.findall(r"vs (\S+)", rows[month])))
        assert shown == pytest.approx(
            [flows[:, month].mean(), np.median(flows[:, month])], rel=0.05
        )
    assert "vs" not in rows[3]
    assert csv_of("forecast flows.csv").percent_of_median[1] > 0


def test_notes_on_missing_values_are_of_the_sites_asked_for():
    whole, gappy = by_date(FLOWS), by_date(FLOWS) | {"1985-01": None, "1985-02": -9999}
    write("flows.csv", {"whole": whole, "gappy": gappy})
    assert "missing" not in run("forecast flows.csv --site whole").stderr
    assert "missing in 2 of 144 rows" in run("forecast flows.csv --site gappy").stderr
    assert "missing in 2 of 288 rows" in run("forecast flows.csv").stderr
    with pytest.warns(UserWarning, match="missing in (1 row|2 of 144)"):
        forebay.read("flows.csv", site="gappy")
