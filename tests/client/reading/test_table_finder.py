"""Tables among other lines: under preambles, without headers, beside notes and over footers."""

import datetime

import pytest
from hypothesis import given, settings, strategies as st

from forebay_core.errors import InvalidInputError

ROWS = "2020-01-30,1.5\n2020-01-31,2.25\n"
DAYS = {"2020-01-30": 1.5, "2020-01-31": 2.25}

KEY_FIELD_VALUE = f"""file,timestamp,2024-03-01T10:00:00
database,id,7
database,name,An archive
station,id,41999
station,name,Mill Brook at Ford
station,descriptionGeneral,"Rebuilt in 1980, and gauged to 4000 cfs"
dataType,id,gdf
dataType,parameter,Flow
dataType,units,m3/s
dataType,period,day (P1D)
dataType,measurementType,Mean
data,first,2020-01-30
data,last,2020-01-31
{ROWS.replace("2.25", "2.25,E")}"""
KEYS_WITH_DATES = """Messstelle:   ;Mill Brook at Ford
HZB-Nummer:   ;41999
Gewässer:     ;Mill Brook
Pegelnullpunkt:
  gültig seit: ;Höhe [m]:
   01.01.1952  ;140,48
Einheit:      ;m³/s
Exportzeitraum: ;01.01.2020 00:00; bis ;01.02.2020 00:00
Werte:
30.01.2020 00:00:00   ;  1,5
31.01.2020 00:00:00   ;  2,25
01.02.2020 00:00:00   ;Lücke
"""
KEYS_OVER_VALUES = """Stationsnamn;StationsId;Stationens latitud;Stationens longitud
Mill Brook at Ford;41999;62.5;14.25

Parameternamn;Enhet
Vattenföring (Dygn);m³/s

Datum (svensk sommartid);Vattenföring (Dygn);Kvalitet;;
2020-01-30;1.5;G;;;Tidsperiod = 1973-01-01
2020-01-31;2.25;O;
"""
COMMENTS = """# GRDC-No.:   41999
# River:      Mill Brook
# Station:    Mill Brook at Ford
# Latitude (DD):   62.5
# Next downstream station:   42000
# Unit of measure:   m³/s
#     YYYY-MM-DD - Date
# DATA
"""
CORRECTED = f"""{COMMENTS}YYYY-MM-DD;hh:mm; Original; Calculated; Flag
2020-01-30;--:--;    1.500; -999.000; -999
2020-01-31;--:--;    9.000;    2.250;    1
2020-02-01;--:--; -999.000; -999.000; -999
"""
KEYED = "Station ID: 41999\nStation name: Mill Brook at Ford\nMade: 2024-03-01\nUnits: m3/s\n"
SENSORS = "STATION_ID,DURATION,SENSOR_NUMBER,SENSOR_TYPE,DATE TIME,OBS DATE,VALUE,DATA_FLAG,UNITS\n"
STORAGE = "ABC,D,15,STORAGE,2020-01-30,2020-01-30,90000, ,AF\n"


def by_date(found):
    assert len({site for site, _ in found}) == 1
    return {date: flow for (_, date), flow in found.items()}


@pytest.mark.parametrize(
    "content",
    [KEY_FIELD_VALUE, KEYS_WITH_DATES, KEYS_OVER_VALUES, CORRECTED, KEYED + ROWS],
    ids=["key,field,value", "keys with dates", "keys over values", "comments", "key: value"],
)
def test_a_preamble_gives_the_stations_id_name_and_unit(read, content):
    reading = read(content)
    (record,) = reading.records
    assert dict(zip(record.daily.dates, record.daily.flows, strict=True)) == DAYS
    assert (record.site, record.nameplate.name) == ("41999", "Mill Brook at Ford")
    assert record.settings.unit == "m3/s"
    assert not reading.names_sites, "--site must still rename it"


@pytest.mark.parametrize(
    "content",
    [
        "date,flow,flag\n2020-01-30,1.5\n2020-01-31,2.25,E",
        "date,flow,flag\n2020-01-30,1.5,E\n2020-01-31,2.25",
        "date,flow\n2020-01-29\n" + ROWS,
        "date flow flag\n2020-01-30 1.5\n2020-01-31 2.25 E",
        "date,flow\n2020-01-30,1.5,gauge moved\n2020-01-31,2.25,,Mean,1.9\n,,,by hand",
        "date,discharge,,Flow from the agency\n" + ROWS,
        "2020-01-30,1.5,,Mean,1.9\n2020-01-31,2.25\n2020-02-01,gap\nSource: the agency, 2021",
        "2020  1  30   1.5\n2020  01  31   2.25",
        "Daily flow by date\n2020 1 30 1.5\n2020 1 31 2.25\nEnd of data",
        "30;1;2020;1,5\n31;1;2020;2,25",
        "0123 2020 01 30 1.50 A\n0123 2020 01 31 2.25 A:e",
        "Owner,City\nRiver,Mill Brook\nMethod,Weir\n" + ROWS,
        "aar;mnd;dg;Q\n2020;1;30;1.5\n2020;1;31;2.25",
        "Mill Brook at Ford\n2020 1 30 1.5\n2020 1 31 2.25",
        "date,flow\n" + ROWS + "Period,1990-2020,revised",
        "2020\t1\t30   1.5\n2020\t1\t31   2.25",
        "30 Jan 2020 1.5\n31 Jan 2020 2.25",
        '"Date" "Q"\n"1" 2020-01-30 1.5\n"2" 2020-01-31 2.25',
        "Year,DOY,Flow\n2020,30,1.5\n2020,31,2.25",
        "Datum;Mittelwert;Maximum;Status\n2020-01-30;1,5;2;gut\n2020-01-31;2,25;3;gut",
        "Gauged at the ford\nwhen,value\n" + ROWS,
        "code_site;code_station;date_obs_elab;resultat_obs_elab;date_prod;code_statut\n"
        "A1;A101;2020-01-30;1.5;2024-03-01;16\nA1;A101;2020-01-31;2.25;2024-03-01;12",
    ],
)
def test_the_table_is_found_whatever_is_round_it(values, content):
    assert by_date(values(content)) == DAYS


def test_a_short_rows_flag_is_empty(read):
    reading = read("date,flow,flag\n1970-07-01,0.049\n1970-07-02,0.047,E")
    assert reading.records[0].daily.flags == ("", "E")
    assert "1 short row" in " ".join(reading.notes)


@pytest.mark.parametrize(
    "content",
    [
        "YYYY-MM-DD;hh:mm; Value\n1964-04-14;--:--;  17.500\n1964-04-15;--:--;  18.250",
        "1964-04-14;--:--;  17.500\n1964-04-15;--:--;  18.250",
        "date;flow\n1964-04-14;17.500\n1964-04-15;18.250\n1964-04-16;-999.000",
        "date;flow;level\n1964-04-14;17.500;1.25\n1964-04-15;18.250;1.3",
    ],
)
def test_other_cells_show_that_the_point_is_decimal(values, content):
    assert by_date(values(content)) == {"1964-04-14": 17.5, "1964-04-15": 18.25}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Time,Flow\n", "2020-01-{day},{hour:02}:00,{flow}"),
        ("year,month,day,hour,flow\n", "2020,1,{day},{hour},{flow}"),
        ("", "2020-01-{day} {hour:02}:00 {flow}"),
        ("", "2020 1 {day} {hour} {flow}"),
        ("Date Flow\n", "2020-01-{day} {hour:02}:00 {flow}"),
    ],
)
def test_a_column_of_times_joins_the_dates(values, header, row):
    hours = [(day, hour) for day in (30, 31) for hour in range(24)]
    apart = "\n".join(row.format(day=day, hour=hour, flow=day + hour) for day, hour in hours)
    joined = "".join(f"2020-01-{day}T{hour:02}:00,{day + hour}\n" for day, hour in hours)
    assert values(header + apart) == values("date,flow\n" + joined)


def test_day_00_is_the_whole_month(values):
    assert by_date(values("date;flow\n1951-01-00;2\n1951-02-00;3")) == {"1951-01": 2, "1951-02": 3}


@pytest.mark.parametrize(
    ("rows", "dates"),
    [
        ("2020,10", "2019-10"),
        ("2020,Dec 2020,Jan 2020,Sep 2021,Oct", "2019-12 2020-01 2020-09 2020-10"),
        ("2020,9 2020,10 2020,12 2021,1", "2020-09 2019-10 2019-12 2021-01"),
        ("2020,3 2021,4 2021,12", "2020-03 2020-04 2020-12"),
    ],
)
def test_a_month_of_a_water_year_is_in_its_calendar_year(values, rows, dates):
    table = "".join(f"{row},{flow}\n" for flow, row in enumerate(rows.split()))
    expected = {date: flow for flow, date in enumerate(dates.split())}
    assert by_date(values("Water Year,Month,Flow\n" + table)) == expected


def test_predictors_have_water_years_too(predictors, measured):
    found = measured(predictors("Water Year,Month,Rain\n2020,10,5"))
    assert found == {("snow", "precipitation", "2019-10"): 5}


def test_only_the_flows_among_a_stations_sensors_are_read(read):
    inflows = "".join(f"ABC,D,76,INFLOW,{day},{day},{flow},e,CFS\n" for day, flow in DAYS.items())
    reading = read(SENSORS + STORAGE + inflows)
    (record,) = reading.records
    assert (record.site, record.settings.unit, record.daily.flags) == ("ABC", "cfs", ("e", "e"))
    assert record.daily.flows.tolist() == [1.5, 2.25]
    assert '1 value other than flows: "STORAGE"' in " ".join(reading.notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n2020-01-30,0.4,1.5\n2020-01-31,0.5,2.25", "line 2: the table has no header"),
        ("1 2 2020 1.5\n1 3 2020 2.25", "--date-order"),
        ("2020-O1-29,1\n" + ROWS, 'line 1: "2020-O1-29,1" could be a title'),
        ("Title\n2020-01-29,1\nmoved,\n" + ROWS, 'line 3: "moved" is not a date'),
        ("Minutes\nIn 2020 we had 5 floods", "line 2: the table has no header"),
        ("year,doy,flow\n2021,365,1\n2021,366,2", 'line 3: "2021 366" is not a year and one of'),
        ("Unit: cm\n" + ROWS, "--flow-column 2"),
        (KEY_FIELD_VALUE.replace("Flow", "Rainfall"), '"Rainfall", so it is not of flows'),
        (SENSORS + STORAGE, 'no flows, only "STORAGE"'),
        (CORRECTED + CORRECTED.replace("41999", "7").replace("2020", "2021"), "Split the file"),
        ("date,flow,note\n2020-01-30,1,5,checked\n", "line 2: the row has 4 cells"),
        ("date flow rain\n2020-01-30 1.5\n2020-01-31 2 7\n", "line 2: the row has 2 cells"),
        ("date,flow,flag\n2020,15,A\n2021,16,A\n2022,1", "cut short"),
        ("date;flow\n1964-04-14;17.500", "--decimal"),
        ("Hydrological year,Month,Flow\n2020,10,5", "does not say when that year starts"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(refusal, content, message):
    assert message in refusal(content)


def test_columns_without_a_header_go_by_number(values):
    rows = "a,2020-01,0.4,1.5\nb,2020-01,0.5,2.25"
    found = values(rows, site_column="1", flow_columns=("4",))
    assert found == {("a", "2020-01"): 1.5, ("b", "2020-01"): 2.25}


def test_unused_weather_columns_are_offered_as_predictors(read):
    (note,) = read("date,flow,level,precipitation,temperature\n2020-01,5,1,2,3").notes
    assert '--predictors FILE uses "precipitation", "temperature"' in note
    assert "--predictors" not in read("date,flow,level\n2020-01,5,1").notes[0]


_WORDS = (
    *("Station", "Date", "Year", "Flow", "Data", "Period", "Time", "Mean", "Total", "Source"),
    *("Daily flow by date", "first", "Mill Brook", "Höhe", "#", "---", "", "12", "140.48"),
    *("1999", "1999-12-31", "31.12.1999", "1990-2020", "12:00"),
)
_LINES = st.lists(
    st.tuples(
        st.sampled_from(_WORDS[:16]),
        st.sampled_from(["", ":"]),
        st.lists(st.sampled_from(_WORDS), max_size=3),
        st.sampled_from([None, None, " ", ",", ";"]),
    ),
    max_size=6,
)


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(
    above=_LINES,
    below=_LINES,
    separator=st.sampled_from([",", ";", "\t", "|", " ", "   ", " ; "]),
    in_parts=st.booleans(),
    has_header=st.booleans(),
    flows=st.lists(st.integers(0, 300_000), min_size=8, max_size=14),
)
def test_any_preamble_separator_and_footer_give_the_clean_record_or_a_refusal(
    values, above, below, separator, in_parts, has_header, flows
):
    def remarks(lines):
        return [(own or separator).join([key + end, *rest]) for key, end, rest, own in lines]

    first = datetime.date(2020, 1, 25)
    clean = {str(first + datetime.timedelta(at)): flow / 100 for at, flow in enumerate(flows)}
    rows = [("year-month-day" if in_parts else "date", "flow")] * has_header + list(clean.items())
    table = [
        separator.join([*(date.split("-") if in_parts else [date]), str(flow)])
        for date, flow in rows
    ]
    assert by_date(values("\n".join(table))) == clean
    try:
        found = values("\n".join([*remarks(above), *table, *remarks(below)]))
    except InvalidInputError:
        return
    assert by_date(found) == clean
