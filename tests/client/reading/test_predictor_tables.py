"""Tidy tables of predictors, as files and as DataFrames."""

import gzip
import io

import pandas as pd
import pytest

from forebay.reading.predictors import read_predictors
from forebay_core.errors import InvalidInputError
from tests.rivers import shared

TIDY = """site,station,date,SWE (in),ONI
upper,pass,2020-03-01,10.5,
upper,pass,2020-03-02,11,
lower,pass,2020-03-01,10.5,
lower,lake,2020-03-01,4,
,pacific,2020-02,,-9.9
"""
TIDY_VALUES = {
    ("lake", "snow", "2020-03-01"): 4,
    ("pacific", "ONI", "2020-02"): -9.9,
    ("pass", "snow", "2020-03-01"): 10.5,
    ("pass", "snow", "2020-03-02"): 11,
}


def test_a_site_gets_its_own_stations_and_those_of_no_site(predictors, measured):
    reading = predictors(TIDY)
    assert measured(reading) == TIDY_VALUES
    assert reading.sites == ("upper", "lower")
    stations = {site: [p.station for p in reading.for_site(site)] for site in ("upper", "other")}
    assert stations == {"upper": ["pacific", "pass"], "other": ["pacific"]}
    assert reading.for_site("upper")[-1] is reading.for_site("lower")[-1]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TIDY.encode()),
        TIDY.replace(",", ";").replace(".", ",").encode("utf-16"),
        f"Snow survey\n\n{TIDY}Source: the district\n",
        TIDY.replace("2020-03-01", "1 Mar 2020").replace(",\n", ",-999\n"),
        TIDY.replace(",\n", ",NA\n"),
    ],
)
def test_the_spellings_of_a_flow_file_hold_for_predictors(predictors, measured, content):
    assert measured(predictors(content)) == TIDY_VALUES


def test_a_workbook_and_a_frame_equal_the_file(measured, tmp_path):
    frame = pd.read_csv(io.StringIO(TIDY))
    frame.to_excel(tmp_path / "snow.xlsx", index=False)
    for source in (tmp_path / "snow.xlsx", frame, frame.set_index(["station", "date"])):
        assert measured(read_predictors(source)) == TIDY_VALUES


@pytest.mark.parametrize(
    ("index", "dates"),
    [
        (pd.date_range("2020-01-01", periods=2, tz="Asia/Tokyo"), ["2020-01-01", "2020-01-02"]),
        (pd.date_range("2020-01-01", periods=2, freq="MS"), ["2020-01", "2020-02"]),
        (pd.period_range("2020-01", periods=2, freq="M"), ["2020-01", "2020-02"]),
    ],
)
def test_a_frame_may_be_dated_by_its_index(measured, index, dates):
    reading = read_predictors(pd.DataFrame({"rain": [1.5, 0]}, index))
    assert measured(reading) == {
        ("predictors", "precipitation", date): value
        for date, value in zip(dates, [1.5, 0], strict=True)
    }


@pytest.mark.parametrize("label", ["site", "station", "gauge_id"])
def test_a_flow_files_weather_is_its_own_sites(predictors, measured, label):
    reading = predictors(f"{label},name,date,flow,unit,flag,prcp\n007,Elk,2020-01-05,3,cfs,A,8\n")
    assert measured(reading) == {("007", "precipitation", "2020-01-05"): 8}
    assert reading.for_site("007")
    assert not reading.for_site("008")


@pytest.mark.parametrize(
    ("heading", "cell", "variable", "value"),
    [
        ("Snow Water Equivalent [mm]", 5, "snow", 5),
        ("precip_mm", 5, "precipitation", 5),
        ("Precipitation Accumulation (in)", 5, "precipitation_to_date", 5),
        ("precipitation_to_date", 5, "precipitation_to_date", 5),
        ("tavg", -9.9, "temperature", -9.9),
        ("Temperature (°F)", 14, "temperature", -10),
        ("temp_degF", 50, "temperature", 10),
        ("Mean air temperature (K)", 283.15, "temperature", 10),
        ("snow depth (cm)", 5, "snow depth", 5),
        ("PDO index", -1, "PDO index", -1),
        ("upstream flow", 5, "upstream flow", 5),
    ],
)
def test_headings_name_variables(predictors, measured, heading, cell, variable, value):
    reading = predictors(f"date,{heading}\n2020-01-05,{cell}\n2020-01-06,-99.9\n")
    assert measured(reading) == {("snow", variable, "2020-01-05"): pytest.approx(value)}


def test_ids_that_differ_only_in_spelling_are_pointed_out(predictors):
    (centred,) = predictors(TIDY).notes
    assert "move it a month later" in centred
    (note,) = set(predictors(TIDY + "Upper,pass,2020-03-03,12,\n").notes) - {centred}
    assert '"upper" and "Upper" (line 7)' in note


def test_a_survey_on_the_first_of_each_month_keeps_its_day(predictors, measured):
    reading = predictors("date,snow,soi\n2020-03-01,5,1\n2020-04-01,6,2\n")
    assert [key[1:] for key in measured(reading)] == [
        *(("snow", "2020-03-01"), ("snow", "2020-04-01"), ("soi", "2020-03"), ("soi", "2020-04"))
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TIDY + "lower,pass,2020-03-02,12,\n", r"2020-03-02 .*\(11 on line 3 and 12 on line 7\)"),
        ("date,flow\n2020-01,1\n", "no column of a predictor"),
        ("date,rain,precip\n2020-01,1,1\n", 'both "rain" and "precip"'),
        ("date,snow\n2020-01,1\n2020-02,deep\n", 'line 3: the value "deep" is not a number'),
        ("date,soi\n2020,1\n2021,2\n", "by day or by month"),
        ("date,station,snow\n2020-01,a,1\n2020-02,,1\n", "line 3: the station is empty"),
        ("date,element,value\n2020-01,WTEQ,1\n", "a column of its own"),
        ("date,snow\n2020-01,\n", "every value is missing"),
    ],
)
def test_a_table_that_cannot_be_read_one_way_is_refused(predictors, content, message):
    with pytest.raises(InvalidInputError, match=message):
        predictors(content)


def test_a_million_rows_of_snow_equal_what_pandas_reads():
    path = shared("data/west_snow.csv.gz")
    table = pd.read_csv(path).query("site == 'animas'").dropna(subset="snow")
    snow = [p for p in read_predictors(path).for_site("animas") if p.variable == "snow"]
    assert {p.station: p.daily.flows.tolist() for p in snow} == {
        station: rows.snow.tolist() for station, rows in table.groupby("station")
    }


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("year,yday,swe\n2001,31,4\n2001,32,5\n", {"2001-01-31": 4, "2001-02-01": 5}),
        ("Hydrological year,month,swe\n2001,10,4\n2002,11,5\n", {"2001-10": 4, "2001-11": 5}),
        ("date,swe\n2001-01,9999\n2001-02,5\n2001-03,9999\n", {"2001-02": 5}),
        ("DATE,SNOW,SNWD,WTEQ\n2001-01,1,20,5\n", {"2001-01": 5}),
    ],
)
def test_snow_water_has_the_dates_and_gaps_that_a_flow_would(predictors, measured, text, found):
    values = measured(predictors(text))
    assert {date: it for (_, name, date), it in values.items() if name == "snow"} == found


@pytest.mark.parametrize("head", ["time,temp\n", "date,time,temp\n"])
def test_readings_within_a_day_are_refused_as_such(predictors, head):
    gap = "," if "date" in head else " "
    with pytest.raises(InvalidInputError, match="one value a day"):
        predictors(
            f"{head}2001-01-13{gap}06:00,1\n2001-01-13{gap}12:00,2\n2001-01-13{gap}18:00,3\n"
        )
