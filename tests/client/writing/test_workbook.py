import io
import sys

import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from forebay.cli import output
from forebay.writing import workbook
from forebay_core.errors import InvalidInputError
from tests.client.commands import LOWER, UPPER, csv_of, run, write

HOSTILE = [
    "=1+1",
    '=HYPERLINK("http://example.org")',
    "{=A1}",
    "@SUM(A1)",
    "http://example.org/a",
    "01434000",
    "1e5",
    "<r><t>markup</t></r>",
    "<r>&</r>",
    "_x0041_",
    "黄河",
]


@pytest.fixture
def flows(tmp_path):
    write(tmp_path / "flows.csv", {"01434000": UPPER, "lower": LOWER}, unit="m3/s")
    return str(tmp_path / "flows.csv")


@pytest.mark.parametrize(
    "command",
    ["forecast --total", "forecast --members 2", "read", "generate --years 2 --members 2"],
)
def test_a_workbook_holds_what_the_csv_holds(flows, tmp_path, command):
    run(command, flows, "--output", str(tmp_path / "out.xlsx"))
    found = pd.read_excel(tmp_path / "out.xlsx", dtype={"site": str}, engine="openpyxl")
    # Excel has one kind of number, which reads back as an integer where it is whole.
    pd.testing.assert_frame_equal(found, csv_of(command, flows), rtol=1e-14, check_dtype=False)


def test_text_stays_text_and_numbers_stay_numbers():
    stream = io.BytesIO()
    workbook.write_workbook([{"=site": HOSTILE, "flow": 1.5, "gap": float("nan")}], stream)
    sheet = openpyxl.load_workbook(stream).active
    assert sheet.freeze_panes == "A2"
    assert {(cell.data_type, cell.hyperlink) for cell in sheet["A"]} == {("s", None)}
    stream.seek(0)
    rows = CalamineWorkbook.from_filelike(stream).get_sheet_by_index(0).to_python()
    assert rows == [["=site", "flow", "gap"], *([name, 1.5, ""] for name in HOSTILE)]


def test_a_workbook_can_be_piped_but_not_shown(flows, monkeypatch):
    piped = run("read --format xlsx", flows).stdout_bytes
    assert len(pd.read_excel(io.BytesIO(piped), engine="openpyxl")) == len(UPPER) + len(LOWER)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    with pytest.raises(InvalidInputError, match="Add --output"):
        output._output("xlsx", None)


@pytest.mark.parametrize(
    "command", ["read", "forecast --members 50", "generate --years 100 --members 100000"]
)
def test_too_many_rows_leave_the_old_file_as_it_was(flows, tmp_path, monkeypatch, command):
    monkeypatch.setattr(workbook, "MOST_ROWS", len(UPPER))
    (old := tmp_path / "out.xlsx").write_text("old")
    assert "use the format csv" in run(command, flows, "--output", str(old), status=2).stderr
    assert old.read_text() == "old"
    assert {path.name for path in tmp_path.iterdir()} == {"flows.csv", "out.xlsx"}
