"""Real files, against figures that were worked out without Forebay."""

import csv
from functools import cache
from pathlib import Path

import pytest

from forebay.reading import read_records
from forebay.reading.source import as_utf8
from forebay_core.records.calendar import Step
from forebay_core.records.units import parse_unit
from tests.rivers import SHARED, shared

read_once = cache(read_records)


def expected_rows():
    paths = [SHARED / "files" / name for name in ("expected.csv", "expected_harder.csv")]
    if not paths[0].exists():
        return [pytest.param({"file": "expected.csv"}, id="absent")]
    rows = [row for path in paths for row in csv.DictReader(path.read_text("utf-8").splitlines())]
    return [pytest.param(row, id=f"{row['file']}:{row['site']}") for row in rows]


def text_files():
    names = dict.fromkeys(row.values[0]["file"] for row in expected_rows())
    return [name for name in names if not name.endswith(".xlsx")]


@pytest.mark.parametrize("row", expected_rows())
def test_a_real_file_gives_its_known_series_with_no_options(row):
    assert_gives(row, read_once(shared(f"files/{row['file']}")))


@pytest.mark.parametrize(
    ("separator", "encoding", "newline"),
    [
        ("\t", "utf-16", "\r\n"),
        (",", "utf-8-sig", "\r"),
        (";", "cp1252", "\r\n"),
    ],
)
@pytest.mark.parametrize("name", text_files())
def test_a_real_file_gives_the_same_when_saved_again(name, separator, encoding, newline, tmp_path):
    text = as_utf8(shared(f"files/{name}").read_bytes())[0].decode()
    path = tmp_path / Path(name).name
    with path.open("w", encoding=encoding, newline="") as file:
        if text.startswith(("<", "{")):  # XML and JSON have no separator to change.
            file.write(text.replace("\n", newline))
        else:
            csv.writer(file, delimiter=separator, lineterminator=newline).writerows(cells_of(text))
    reading = read_records(path)
    for row in expected_rows():
        if row.values[0]["file"] == name:
            assert_gives(row.values[0], reading)


def cells_of(text):
    """Each line as a spreadsheet would split it, comments too."""
    lines = text.splitlines()
    own = next((mark for mark in "\t;," if mark in lines[-2]), None)
    return csv.reader(lines, delimiter=own) if own else map(str.split, lines)


def assert_gives(row, reading):
    (record,) = (each for each in reading.records if row["site"] in ("", each.site))
    series = record.given(Step(row["step"]))
    assert (series.dates[0], series.dates[-1]) == (row["first"], row["last"])
    assert series.flows.size == int(row["values"])
    tolerance = 0.01 if "holds to 1%" in row["note"] else 1e-5
    assert series.flows.mean() == pytest.approx(float(row["mean"]), rel=tolerance)
    if record.settings.unit is not None or "unit not named" not in row["note"]:
        assert record.settings.unit == parse_unit(row["unit"]).name
