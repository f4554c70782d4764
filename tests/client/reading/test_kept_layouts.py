"""Layouts that agencies, R, pandas and spreadsheets write, each filled with the same flows."""

import calendar

import pandas as pd
import pytest

DAYS = {day: 10.25 + at for at, day in enumerate(pd.date_range("2019-12-20", periods=45))}
MONTHS = {day: 10.25 + at for at, day in enumerate(pd.date_range("2018-10", periods=24, freq="MS"))}
YEAR = {day: 10.25 + at for at, day in enumerate(pd.date_range("2019-01-01", "2019-12-31"))}


def table(head, row, flows=DAYS):
    """`row` is formatted with the date `d`, the flow `q`, the row's number `n` and years."""
    rows = (
        row.format(d=d, q=q, n=n, end=d.year + (d.month > 9), start=d.year - (d.month < 10))
        for n, (d, q) in enumerate(flows.items(), start=1)
    )
    return "\n".join([head, *rows, ""]).lstrip("\n")


def of(site, flows, spelling="%Y-%m-%d"):
    return {(site, day.strftime(spelling)): flow for day, flow in flows.items()}


@pytest.mark.parametrize(
    ("site", "head", "row"),
    [
        ("flows", '"Date (TU)","Valeur (en m³/s)","Statut"', '"{d:%F}T00:00:00.000Z","{q}","ok"'),
        ("9001", "indroea;fecha;altura;caudal", "9001;{d:%d/%m/%Y};0.5;{q}"),
        ("21", "Stationsnummer;Zeitstempel;Zeitpunkt_des_Auftretens;Wert", "21;{d};;{q}"),
        ("1600", "Messstellen-Nr.:;1600\nDatum;Mittelwert;Maximum", "{d:%F};{q};99.5"),
        ("flows", "Tidspunkt;Vannføring (m³/s);Korrigert", "{d:%F} 11:00:00Z;{q};0"),
        ("flows", "Day,Gauge,Discharge", "{d:%d-%b-%Y},301.5,{q}"),
        ("01013500", "", "01013500 {d:%Y %m %d}   {q} A"),
        ("flows", "YYYY;MM;DD;qobs;ckhs", "{d:%Y;%m;%d};{q};1"),
        ("flows", "agno,mes,dia,valor", "{d:%Y,%m,%d},{q}"),
        ("flows", ",C,FLOW\n,Units,CFS\n,Type,PER-AVER", "{n},{d:%d%b%Y},{q}"),
        ("flows", "Ordinate,Date,FLOW OBS\nUnits,,CFS\nType,,PER-AVER", '{n},"{d:%d %b %Y}",{q}'),
        ("flows", '"","Date","Q"', '"{n}",{d:%F},{q}'),
        ("Mill", '"X","date","Mill"', "{n},{d:%F},{q}"),
        ("flows", "date,mean,count,std", "{d:%F},{q},96,1.5"),
    ],
)
def test_a_table_of_days_gives_its_flows_and_nothing_else(values, site, head, row):
    assert values(table(head, row)) == of(site, DAYS)


@pytest.mark.parametrize("code", ["NO RECORD", "-901", "-3.402823e38", "-3.4028234663852886E38"])
def test_the_gaps_of_hydromet_and_hec_are_missing(values, code):
    content = table("date,flow", "{d:%F},{q}") + f"2020-02-03,{code}\n"
    assert values(content) == of("flows", DAYS)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Hydrological year,Month,Flow", "{end},{d.month},{q}"),
        ("Año hidrológico,Mes,Caudal", "{start}/{end},{d:%b},{q}"),
    ],
)
def test_hydrological_years_are_read_where_the_rows_show_their_start(values, head, row):
    assert values(table(head, row, MONTHS)) == of("flows", MONTHS, "%Y-%m")


def test_water_years_under_a_plain_heading_get_a_note(read):
    def notes(row):
        return " ".join(read(table("Year,Month,Flow", row, MONTHS)).notes)

    assert "line 5, January follows December" in notes("{end},{d.month},{q}")
    assert not notes("{d.year},{d.month},{q}")


@pytest.mark.parametrize("title", ["Parameter: Water level", "Tageswerte Wasserstand [cm]"])
def test_a_table_of_levels_gets_a_note(read, title):
    assert "may not be of flows" in " ".join(read(table(f"{title}\nDate,Value", "{d},{q}")).notes)


def pivoted(flows, down, across):
    rows = pd.DataFrame(
        {
            "Year": day.year,
            "Month": day.month,
            "Mon": calendar.month_abbr[day.month],
            "Day": day.day,
            "Site": "Mill",
            "Date": f"{day:%Y-%m}",
            "Flow": flow,
        }
        for day, flow in flows.items()
    )
    return rows.pivot_table("Flow", down, across, sort=across != "Mon").to_csv()


@pytest.mark.parametrize(
    ("down", "across", "flows", "site", "spelling"),
    [
        (["Year", "Month"], "Day", YEAR, "flows", "%Y-%m-%d"),
        (["Site", "Year", "Day"], "Mon", YEAR, "Mill", "%Y-%m-%d"),
        (["Month"], "Year", MONTHS, "flows", "%Y-%m"),
        (["Site"], "Date", MONTHS, "Mill", "%Y-%m"),
    ],
)
def test_a_pivot_table_gives_what_was_pivoted(values, down, across, flows, site, spelling):
    assert values(pivoted(flows, down, across)) == of(site, flows, spelling)


def test_thirty_one_numbered_sites_are_not_days(read):
    head = "Year,Month," + ",".join(map(str, range(1, 32)))
    assert len(read(table(head, "{d:%Y,%m}" + ",{q}" * 31, MONTHS)).records) == 31


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Date,Flow,,Date,Flow\n2020-01,5,,2022-01,6\n", "side by side"),
        ("Date,Mill,Date.1,Lee\n2020-01,5,2022-01,6\n", "side by side"),
        ("Period,Flow\n2020-01-01 to 2020-01-31,5\n", "range of dates"),
        ("Day,Jan,Feb,Mar\n1,5,6,7\n", "Add a column Year"),
        ("time,flow\n2018.833,5\n", "a year and its fraction"),
        ("Year,Month,Flow\n2020,1,5\n,2,6\n", "the year is empty"),
        ("Month,2018,2019,2020\nNov,1,2,3\nDec,1,2,3\nJan,1,2,3\n", "water years"),
        ("Hydrological year,Month,Flow\n2020,10,5\n2020,11,6\n", "when that year starts"),
    ],
)
def test_a_layout_that_would_be_misread_is_refused_with_its_cause(refusal, content, message):
    assert message in refusal(content)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("Paper Mill (m3/s)", "m3/s"), ("Mill_cfs", "cfs"), ("Flow (Mill. m3)", "hm3")],
)
def test_a_mill_on_a_river_is_not_a_million(read, heading, unit):
    assert read(f"date,{heading}\n2020-01,5\n").records[0].settings.unit == unit
