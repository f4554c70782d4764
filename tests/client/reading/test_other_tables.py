"""Downloads full of codes, pages of yearbooks, and JSON, each filled with the same flows."""

import json

import pandas as pd
import pytest

from tests.client.reading.test_kept_layouts import DAYS, MONTHS, YEAR, of, table

MONTH_HEADINGS = [
    "Jan",
    "Feb",
    "Mar",
    "Apr",
    "May",
    "Jun",
    "Jul",
    "Aug",
    "Sep",
    "Oct",
    "Nov",
    "Dec",
]
TWO_YEARS = {day: 10.25 + at for at, day in enumerate(pd.date_range("2019-01-01", "2020-12-31"))}


@pytest.mark.parametrize(
    ("site", "head", "row"),
    [
        ("M1", "id_reservatorio;nom_x;cod_usina;dia_util;val_vazaonatural", "M1;Mill;7;{d:%F};{q}"),
        ("flows", "kind;owner;datum;meetwaarde;X;Y", "Debiet;Rijk;{d:%F};{q};7137.7;5748.9"),
        ("21", "CodigoEstacion,Altitud,Fecha,Valor,Grado", "21,277,{d:%F},{q},50"),
        ("flows", "Datum;vodostaj (cm);pretok (m3/s);motnost (g/m3)", "{d:%F};9{n};{q};{n}"),
        ("flows", "date,discharge,discharge.flag2", "{d:%F},{q},P"),
        ("flows", 'Date,"Mill Inflow, MGD",Release,Spill', "{d:%F},{q},4{n},{n}"),
        ("Mill", "Year,Month,Day,Hour,Min,Sec,Mill", "{d:%Y,%m,%d},0,0,0,{q}"),
        ("58", 'Datum;Tagesmittelwert;"Stationsnummer: 58";"Gewässer: Au"', "{d:%F};{q}"),
        ("flows", '"Date","Discharge",""\n"","Mean","Qual"', '"00:00:00 {d:%d/%m/%Y}",{q},130'),
        ("flows", "", "{d:%Y %m %d} 00 00 {q}"),
        ("宜昌", "站名,时间,流量", "宜昌,{d.year}年{d.month}月{d.day}日,{q}"),
        ("flows", "Zero:\n 07.06.1950  516.00\nValues:", "{d:%d.%m.%Y} 00:00:00  {q}"),
        ("flows", "date,flow", "{d:%F},{q}*"),
        ("flows", "", "{d:%Y %m %d} {q:.3f}"),
        ("flows", "time,value,correction", "{d:%F},{q},{n}"),
        ("flows", "Datum;Mittelwert;Maximum;Abfluss [m³/s];Status", "{d:%F};{q};9{n};Geprueft"),
        ("014", "datetime,00060_Mean,site_no,00065_Mean", "{d:%F},{q},014,2.{n}"),
        ("US-08", "monitoring_location_id,time,value", "US-08,{d:%F},{q}"),
        ("140", "station_nbr,record_date,flow", "140,{d:%F},{q}"),
        ("101", "time,feature_id,streamflow", "{d:%F},101,{q}"),
    ],
)
def test_the_flows_are_found_among_codes_and_other_numbers(values, site, head, row):
    assert values(table(head, row)) == of(site, DAYS)


def test_ids_that_may_be_of_several_sites_are_pointed_out(read):
    rows = "".join(f"{'AB'[year > 2002]},{year},{year}.5\n" for year in range(2001, 2005))
    assert '"A", "B" are several, give --site-column "ID"' in read(f"ID,year,flow\n{rows}").notes[1]


def test_an_empty_31st_is_skipped_in_a_month_that_has_a_name(values):
    found = values("Dia,Mes,Ano,Caudal\n30,SET,1968,5\n31,SET,1968,\n1,OCT,1968,6\n")
    assert found == {("flows", "1968-09-30"): 5, ("flows", "1968-10-01"): 6}


@pytest.mark.parametrize(("every", "told"), [("W", "7 days"), ("QS", "3 months"), ("MS", None)])
def test_weeks_and_quarters_dated_by_a_day_are_pointed_out(read, every, told):
    flows = dict.fromkeys(pd.date_range("2001", periods=20, freq=every), 5)
    notes = [n for n in read(table("date,flow", "{d:%F},{q}", flows)).notes if "apart" in n]
    assert [told in note for note in notes] == [True] * bool(told)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Year,Month,Day,Hour,Minute,Q", "{d:%Y,%m,%d,%H},{d.minute},{q}"),
        ("Date,Time,Q", "{d:%F,%H%M},{q}"),
    ],
)
def test_a_time_may_be_in_digits_or_in_parts(values, head, row):
    flows = {at: at.day + at.minute for at in pd.date_range("2001", periods=96, freq="30min")}
    assert values(table(head, row, flows)) == {
        ("flows", "2001-01-01"): 16,
        ("flows", "2001-01-02"): 17,
    }


def test_months_that_begin_in_utc_are_not_moved_by_a_western_clock(values):
    flows = {at.tz_localize("UTC").tz_convert("America/Denver"): q for at, q in MONTHS.items()}
    assert values(table("date,flow", "{d},{q}", flows)) == of("flows", MONTHS, "%Y-%m")


@pytest.mark.parametrize(
    ("flows", "kept"),
    [
        ([5, 9999, 7, 9999], [5, 7]),
        ([5, 999.9, 7, 999.9], [5, 7]),
        ([5, 9999, 7], [5, 9999, 7]),
        ([800, 999, 700, 999], [800, 999, 700, 999]),
    ],
)
def test_nines_are_missing_if_they_recur_far_above_the_rest(values, flows, kept):
    found = values(table("date,flow", "{d:%F},{q}", dict(zip(DAYS, flows, strict=False))))
    assert list(found.values()) == kept


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("Q_l_s", "L/s"), ("Q_m3ps", "m3/s"), ("Flow..ML.day.", "ML/d"), ("Flow..cfs.", "cfs")],
)
def test_a_unit_is_found_in_a_heading_that_a_program_wrote(read, heading, unit):
    assert read(table(f"date,{heading}", "{d:%F},{q}")).records[0].settings.unit == unit


def test_a_site_whose_flow_is_steady_is_still_a_site(read):
    records = read(table("date,source,Mill,Weir", "{d:%F},agency,{q},5")).records
    assert [record.site for record in records] == ["Mill", "Weir"]


@pytest.mark.parametrize(
    ("head", "row", "message"),
    [
        ("Datum;Sjön (cm)", "{d:%F};{q}", "no column is named as a flow"),
        ("Wasserstand [m ü. NN]\nDatum;Mittelwert;Maximum", "{d:%F};{q};99", "not of flows"),
        ("basin2,owner,date,code2,Lake,Pond", "Au,City,{d:%F},7,{q},{n}", "--flow-column"),
        ("2019-12-20 00:00:00 1.0 45", "{q}", "have no dates"),
        ("<html>", "<td>{q}</td>", "web page"),
        ("date,flow", "2020-01-01,{q}", "add their times"),
        ("year,month,flow", "2020,1,{q}", "such as ten days"),
    ],
)
def test_what_holds_no_evident_flows_is_refused_with_its_cause(refusal, head, row, message):
    assert message in refusal(table(head, row))


def test_a_header_of_several_lines_gives_its_ids_and_units(read):
    head = "Gauge,0907,0909\nName,Mill,Weir\nArea,120,340\nUnits,af,cfs"
    records = read(table(head, "{d:%F},{q},{n}")).records
    assert [(one.site, one.settings.unit) for one in records] == [("0907", "af"), ("0909", "cfs")]
    assert records[0].daily.flows.tolist() == list(DAYS.values())


def test_a_column_of_units_is_known_by_its_content(read):
    assert read(table("date,flow,eenheid", "{d:%F},{q},m3/s")).records[0].settings.unit == "m3/s"


@pytest.mark.parametrize("code", ["-777", "-8888", "99999.999"])
def test_a_lone_code_for_a_gap_is_missing(values, code):
    assert values(table("date,flow", "{d:%F},{q}") + f"2020-02-03,{code}\n") == of("flows", DAYS)


def test_such_a_number_stays_among_flows_of_its_size(values):
    content = "date,flow\n2020-01,-777\n2020-02,-650\n2020-03,99999.9\n2020-04,80000\n"
    assert list(values(content).values()) == [-777, -650, 99999.9, 80000]


def test_a_blank_between_aligned_cells_is_missing_and_the_next_cell_no_flow(values):
    content = (
        table("date          flow  qual", "{d:%F}{q:8.2f}     1") + "2020-02-03           170\n"
    )
    assert values(content) == of("flows", DAYS)


def test_empty_rows_that_give_each_month_31_days_are_skipped(values, refusal):
    content = table("Year,Month,Day,Flow", "{d:%Y,%m,%d},{q}")
    assert values(content + "2020,2,30,\n") == of("flows", DAYS)
    assert "not a day" in refusal(content + "2020,2,30,5\n")


@pytest.mark.parametrize("spelling", ["%Y-%m-15", "%Y-%m-16 12:00", "01/%m/%Y", "%m/01/%Y"])
def test_years_of_one_date_a_month_are_months(values, spelling):
    months = {day: 1.5 + at for at, day in enumerate(pd.date_range("2001", periods=40, freq="MS"))}
    content = table("date,flow", f"{{d:{spelling}}},{{q}}", months)
    assert values(content) == of("flows", months, "%Y-%m")


def test_years_and_twelfths_are_months(values):
    rows = (f"{d.year + (d.month - 1) / 12:.12g},{q}\n" for d, q in MONTHS.items())
    content = "time,flow\n2018,1\n" + "".join(rows)
    assert values(content) == {("flows", "2018-01"): 1} | of("flows", MONTHS, "%Y-%m")


def test_years_dated_by_their_last_day_in_september_get_a_note(read):
    assert "whole years" in " ".join(read("date,flow\n2019-09-30,5\n2020-09-30,6\n").notes)


def test_rows_of_a_site_a_year_and_twelve_months_need_no_header(values):
    rows = [(site, year) for site in (1, 6) for year in (1931, 1932)]
    content = "".join(
        f"{s:3} {y}" + "".join(f" {s * m}" for m in range(1, 13)) + "\n" for s, y in rows
    )
    assert values(content) == {
        (f"{s}", f"{y}-{m:02}"): s * m for s, y in rows for m in range(1, 13)
    }


def page(year, station="Mill", separator=","):
    flows = {(day.month, day.day): flow for day, flow in TWO_YEARS.items() if day.year == year}
    rows = [["Day", *MONTH_HEADINGS]]
    rows += [[day, *(flows.get((m, day), "") for m in range(1, 13))] for day in range(1, 32)]
    lines = (separator.join(f"{cell:>7}" for cell in row) for row in [*rows, ["Mean", *[1] * 12]])
    return "\n".join([f"Station: {station}", f"Year: {year}", *lines, "", ""])


@pytest.mark.parametrize("separator", [",", " "])
def test_a_yearbook_s_pages_take_their_years_from_their_titles(values, separator):
    content = "".join(page(year, separator=separator) for year in (2019, 2020))
    assert values(content) == of("flows", TWO_YEARS)


@pytest.mark.parametrize("second", [page(2020, "Weir"), page(2020).replace("Year: 2020", "")])
def test_a_page_of_another_station_or_of_no_year_is_refused(refusal, second):
    assert "one year, and no other station" in refusal(page(2019) + second)


@pytest.mark.parametrize(("heading", "label"), [("Day", "%d-%b"), ("DOY", "%j")])
def test_a_column_a_year_beside_days_gives_those_days(values, heading, label):
    years = (2017, 2018, 2019)
    content = table(f"{heading},2017,2018,2019", f"{{d:{label}}},{{q}},{{q}},{{q}}", YEAR)
    flows = {day.replace(year=year): flow for day, flow in YEAR.items() for year in years}
    assert values(content) == of("flows", flows)


PAIRS = [[f"{day:%F}", flow] for day, flow in DAYS.items()]
OBJECTS = [{"time": date, "value": flow, "quality": 3} for date, flow in PAIRS]


@pytest.mark.parametrize(
    ("site", "unit", "document"),
    [
        ("flows", None, OBJECTS),
        (
            "flows",
            None,
            {"daily": dict(zip(("time", "flow"), zip(*PAIRS, strict=True), strict=True))},
        ),
        ("L4", "m3/s", [{"station_no": "L4", "unit": "m³/s", "columns": "Date,Q", "data": PAIRS}]),
        (
            "9",
            "cfs",
            {
                "created": "2021-01-01",
                "data": [
                    {"stationId": "9", "parameter": kind, "unit": unit, "values": OBJECTS}
                    for kind, unit in (("Stage", "ft"), ("Discharge", "cfs"))
                ],
            },
        ),
    ],
)
def test_json_is_read_by_its_dated_lists(read, values, site, unit, document):
    assert values(json.dumps(document)) == of(site, DAYS)
    assert read(json.dumps(document)).records[0].settings.unit == unit


def test_json_without_dated_values_is_refused(refusal):
    assert "no list of dated values" in refusal('{"error": {"code": 404}}')


def test_an_object_without_its_date_is_refused_and_not_passed_over(refusal):
    document = {"old": [*OBJECTS[:9], {"time": None, "value": 5}], "new": OBJECTS[9:]}
    assert "the date is empty" in refusal(json.dumps(document))
