import csv
import datetime
import io
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt
from click.testing import CliRunner

import forebay
from forebay.cli.app import main
from forebay.reading import read_records, source
from forebay_core.records.units import parse_unit
from tests.rivers import shared

DAYS = {("flows", "2020-01-30"): 1.5, ("flows", "2020-01-31"): 2.125}
WIDE = {("A", "2020-01"): 1.5, ("A", "2020-02"): 2, ("B", "2020-02"): 4}
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
WATER_MONTHS = "Oct Nov Dec Jan Feb Mar Apr May Jun Jul Aug Sep"
FIGURES = " ".join(str(flow) for flow in range(21, 33))


def xlsx(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def xls(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("one")
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            sheet.write(down, across, cell)
    book.save(file)
    return file.getvalue()


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


DATED = [["Date", "Flow"], [datetime.date(2020, 1, 30), 1.5], [datetime.date(2020, 1, 31), 2.125]]
COUNTED = [["Date", "Flow"], [43860, 1.5], [43861, 2.125]]
INDEXED = pd.DataFrame({"q": [1.5, 2.125]}, pd.date_range("2020-01-30", periods=2, tz="Etc/GMT-10"))
ONE_SITE = {
    "among others": "Date,Rain,Peak flow,Level (m),Q\n2020-01-30,9,9,9,1.5\n2020-01-31,9,9,9,2.125",
    "Portuguese": "Data;Chuva;Vazão média\n30/jan/2020;9;1,5\n31/jan/2020;9;2,125",
    "gauge heights": "Date,Gauge,Flow\n2020-01-30,0.4,1.5\n2020-01-31,0.5,2.125",
    "spaces": "YEAR MO DA Flow (cfs)\n2020 1 30 1.5000\n2020 1 31 2.1250",
    "other date heading": "q,obs_date\n1.5,2020-01-30\n2.125,2020-01-31",
    "split dates": "Day,Month,Year,Discharge\n30,Jan,2020,1.5\n31,1,2020,2.125",
    "unnamed dates": ",value\n2020-01-30,1.5\n2020-01-31,2.125",
    "no header": "2020-01-30,1.5\n2020-01-31,2.125",
    "dated title": "Date,2021-05-05\nDate,Value\n2020-01-30,1.5\n2020-01-31,2.125",
    "xlsx": xlsx(about=[["From the gauge"]], data=[["A title"], [], *DATED]),
    "xlsx day counts": xlsx(data=COUNTED),
    "xls": xls(COUNTED),
    "parquet": INDEXED.to_parquet(),
    "zip": zipped({"README.txt": "Hello", "data/flows.xlsx": xlsx(data=DATED)}),
}


@pytest.mark.parametrize("way", ONE_SITE)
def test_each_kind_of_table_gives_the_same_days(values, way):
    assert values(ONE_SITE[way]) == DAYS


@pytest.mark.parametrize(
    "content",
    [
        "Flow by date\nmonth,A,B\n2020-01,1.5,\n2020-02,2,4",
        "year;month;A (cfs);B [m3/s];Rain\n2020;1;1,5;;9\n2020;2;2;4;9",
        xlsx(data=[[None, "date", "A", "B"], [None, "2020-01", 1.5], [None, "2020-02", 2, 4]]),
    ],
    ids=["csv", "units", "xlsx"],
)
def test_a_wide_table_has_a_site_in_each_column(values, content):
    assert values(content) == WIDE


@pytest.mark.parametrize(
    ("head", "unit"),
    [
        ("date,Discharge[ls-1]", "L/s"),
        ("date,flow_m3s", "m3/s"),
        ("date,Q (10 m3/s)", "10 m3/s"),
        ("Inflow in thousands of acre-feet\ndate,flow", "kaf"),
        ("Volumes, 10^6 m3\ndate,flow", "hm3"),
        ("Flows 1990-2020 m3/s\ndate,flow", "m3/s"),
        ("River Taf, capacity 250 m3/s\ndate,flow", None),
        ("date,flow (cfs x 1000)", None),
        ("date,flow (0.1 m3/s)", None),
        ("Acre-feet (thousands)\ndate,flow", None),
        ("date,flow （cfs）", "cfs"),
        ("In cfs, from m3/s\ndate,flow", None),
    ],
)
def test_a_heading_or_title_gives_the_unit(read, head, unit):
    assert read(f"{head}\n2020,5").records[0].settings.unit == unit


@pytest.mark.parametrize(
    ("content", "first"),
    [
        (f"Year {MONTHS} Total\n2009 {FIGURES} 318\nMean {FIGURES} 318", "2009-01"),
        (f"Water Year {WATER_MONTHS}\n2009 {FIGURES}  # checked", "2008-10"),
        (f"{WATER_MONTHS}\n2008-09 {FIGURES}", "2008-10"),
        (
            f"ano;jan;fev;mar;abr;mai;jun;jul;ago;set;out;nov;dez\n2009 {FIGURES}".replace(
                " ", ";"
            ),
            "2009-01",
        ),
        (f"year 10 11 12 1 2 3 4 5 6 7 8 9\n2009 {FIGURES}", "2008-10"),
        (" ".join(f"2009 {FIGURES} \n Year {WATER_MONTHS}".split(" ")[::-1]), "2008-10"),
        (f"Year,{MONTHS}\n{' cfs' * 12}\n2009 {FIGURES}".replace(" ", ","), "2009-01"),
        (f"A title\n2009 {FIGURES} 318", "2009-01"),
    ],
)
def test_a_year_by_month_table_runs_in_calendar_order(values, content, first):
    dates = pd.period_range(first, periods=12, freq="M").astype(str)
    assert values(content) == {("flows", date): 21 + at for at, date in enumerate(dates)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,inflow,outflow\n2020,1,2", "--flow-column"),
        ("date,rain,level\n2020,1,2", "--flow-column"),
        ("date,A,A\n2020,1,2", '2 columns are headed "A"'),
        ("year,month,day,flow\n2021,2,30,5", "line 2"),
        ("date,flow,first,last\n2020,5,2020-10,2021-09", "named for the year they end in"),
        (f"Year {MONTHS}\n2008 1 2 3\n2009 {FIGURES}", "line 2: the row has 4 cells"),
        (f"Year {MONTHS}\n2008-09 {FIGURES}", "two years in a row"),
        (f"Year {MONTHS}\nNA {FIGURES}\n2009 {FIGURES}", '"NA" is not a year'),
        (f"2009 {FIGURES} 7", "not the sum or mean"),
        (xlsx(one=DATED, two=DATED), "--sheet"),
        (xlsx(one=DATED)[:-40], "damaged"),
        (xls(COUNTED)[:600], "damaged"),
        (INDEXED.to_parquet()[:-9], "damaged"),
        (zipped({"a.csv": "", "b.csv": ""}), "Unpack it"),
    ],
    ids=lambda each: each[:20] if isinstance(each, str) else "bytes",
)
def test_an_open_or_faulty_table_is_refused_with_the_fix(refusal, content, message):
    assert message in refusal(content)


def test_options_name_the_columns_and_the_sheet(values):
    book = xlsx(one=DATED, two=[["who", "when", "x", "y"], ["a", 2020, 1, 2]])
    names = {"sheet": "two", "site_column": "who", "date_column": "When"}
    assert values(book, flow_columns=("y",), **names) == {("a", "2020"): 2}
    assert values(book, flow_columns=("x", "y"), **names) == {
        ("a/x", "2020"): 1,
        ("a/y", "2020"): 2,
    }


def test_a_workbook_too_large_to_unpack_or_lay_out_is_refused(refusal, monkeypatch):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file)
    assert "stray cells" in refusal(file.getvalue())
    monkeypatch.setattr(source, "LARGEST_FILE", 2**20)
    assert "limit of 1 MiB" in refusal(zipped({"xl/workbook.xml": " " * 2**21}))


def test_parquet_without_pyarrow_names_the_extra(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install '.[parquet]'" in refusal(ONE_SITE["parquet"])


def test_one_id_names_the_site_and_written_years_keep_their_start(tmp_path):
    path = tmp_path / "table.txt"
    path.write_text(f"Year {WATER_MONTHS}\n2009 {FIGURES}")
    options = "--site Mead --step annual --year-start 10 --format csv"
    path.write_text(CliRunner().invoke(main, ["read", str(path), *options.split()]).stdout)
    record = forebay.read(path, site="Mead")["Mead"]
    assert (record.settings.year_start, record.annual.flows.tolist()) == (10, [318])


def test_peoples_real_files_give_their_published_figures():
    listing = shared("files/expected.csv")
    rows = csv.DictReader(listing.read_text().splitlines())
    own = [row for row in rows if row["file"].startswith(("user_csv", "year_by_month"))]
    readings = {name: read_records(listing.parent / name) for name in {r["file"] for r in own}}
    for row in own:
        (record,) = (r for r in readings[row["file"]].records if row["site"] in ("", r.site))
        series = record.given(record.own_step)
        found = (series.step.value, series.dates[0], series.dates[-1], str(series.flows.size))
        assert found == (row["step"], row["first"], row["last"], row["values"])
        assert series.flows.mean() == pytest.approx(float(row["mean"]), rel=1e-5)
        unit = None if "unit not named" in row["note"] else parse_unit(row["unit"]).name
        assert record.settings.unit == unit
