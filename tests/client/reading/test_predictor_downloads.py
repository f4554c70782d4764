"""The NRCS's and NOAA's files, as downloaded."""

import json

import pytest

from forebay.reading import read_records
from forebay.reading.predictors import read_predictors
from forebay_core.errors import InvalidInputError
from tests.rivers import shared

SNOW = "Snow Water Equivalent (in) Start of Day Values"
REPORT = f"""# Data for the following site(s) are contained in this file:
#\tSNOTEL 77: High Pass, CO
Date,{SNOW},Precipitation Accumulation (mm) Start of Day Values,Air Temperature Average (degF),\
Median Snow Water Equivalent (1991-2020) (in) Start of Day Values
2020-09-30,0.5,254,50,9
2020-10-01,0.7,0,14,9
"""
ONI = " SEAS  YR   TOTAL   ANOM\n  OND 1990  26.9   0.4\n  NDJ 1990  26.8  -0.5\n"
MONTHS = "YEAR   JAN   FEB   MAR   APR   MAY   JUN   JUL   AUG   SEP   OCT   NOV   DEC\n"
TITLE = "(STAND TAHITI - STAND DARWIN)  SEA LEVEL PRESS\n"
SOI = (
    f"{TITLE}  ANOMALY\n\n{MONTHS}1990   2.0 -18.0{'-999.9' * 10}\n"
    f"{TITLE}  STANDARDIZED    DATA\n\n{MONTHS}1990   1.0 -10.5{'-999.9' * 10}\n"
)
PSL = f" 1990 1990\n 1990 0.25 -1.50{' -9.90' * 10}\n  -9.9\n A made-up index\n https://psl.noaa.gov/\n"


def reply(code, values, **element):
    data = [{"stationElement": {"elementCode": code, **element}, "values": values}]
    return [{"stationTriplet": "77:CO:SNTL", "data": data}]


def test_a_reports_morning_readings_belong_to_the_day_before(predictors, measured):
    reading = predictors(REPORT)
    assert measured(reading) == pytest.approx(
        {
            ("77:CO:SNTL", "snow", "2020-09-29"): 0.5,
            ("77:CO:SNTL", "snow", "2020-09-30"): 0.7,
            ("77:CO:SNTL", "precipitation_to_date", "2020-09-29"): 10,
            ("77:CO:SNTL", "temperature", "2020-09-30"): 10,
            ("77:CO:SNTL", "temperature", "2020-10-01"): -10,
        }
    )
    assert any("not used (1)" in note and "Median" in note for note in reading.notes)


def test_a_report_may_list_its_stations_by_row_and_by_month(predictors, measured):
    heading = SNOW.replace("Day", "Month")
    reading = predictors(
        f"#\tSNOTEL 77: High Pass, CO\nDate,Station Id,{heading}\nApr 2020,77,9\nApr 2020,8,3\n"
    )
    assert measured(reading) == {("77:CO:SNTL", "snow", "2020-03"): 9, ("8", "snow", "2020-03"): 3}
    assert any('network of station "8"' in note for note in reading.notes)


def test_a_reply_loses_its_suspect_values_and_other_elements(predictors, measured):
    days = [
        {"date": "2020-03-01", "value": 41, "qcFlag": "V"},
        {"date": "2020-03-02", "value": 99, "qcFlag": "S"},
        {"date": "2020-03-03"},
    ]
    replies = [reply("TAVG", days, storedUnitCode="degF"), reply("SNWD", days)]
    assert measured(predictors(json.dumps(replies))) == {
        ("77:CO:SNTL", "temperature", "2020-03-01"): 5
    }


@pytest.mark.parametrize(
    ("name", "content", "station", "variable", "values"),
    [
        ("a.txt", ONI, "noaa", "oni", {"1990-12": 0.4, "1991-01": -0.5}),
        ("a.txt", SOI, "noaa", "soi", {"1990-01": 1, "1990-02": -10.5}),
        ("amo.data", PSL, "amo", "amo", {"1990-01": 0.25, "1990-02": -1.5}),
        ("oni.data", PSL, "oni", "oni", {"1990-02": 0.25, "1990-03": -1.5}),
        ("rain.csv", "year,jan,feb,mar\n1990,99.9,,", "rain", "precipitation", {"1990-01": 99.9}),
    ],
)
def test_an_index_is_dated_when_it_became_known(
    predictors, measured, name, content, station, variable, values
):
    assert measured(predictors(content, name)) == {
        (station, variable, date): value for date, value in values.items()
    }


@pytest.mark.parametrize("content", [REPORT, ONI, SOI, PSL, json.dumps(reply("WTEQ", []))])
def test_predictors_given_as_flows_are_sent_to_their_option(refusal, content):
    assert "--predictors" in refusal(content)


def test_a_table_of_flows_from_noaa_is_still_read_as_flows(values):
    table = "Natural flow, from psl.noaa.gov\nyear,jan,feb,mar\n1990,5,,\n"
    assert values(table) == {("flows", "1990-01"): 5}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps(reply("WTEQ", []))[:-9], "not a whole reply"),
        (json.dumps(reply("SNWD", [{"date": "2020-03-01", "value": 1}])), "no daily or monthly"),
        (ONI.replace("NDJ", "NDX"), 'line 3: "NDX" is not three months'),
        (SOI.replace("-10.5", "x"), 'line 10: the value "x-999.9" is not'),
    ],
)
def test_a_damaged_download_is_refused(predictors, content, message):
    with pytest.raises(InvalidInputError, match=message):
        predictors(content)


@pytest.mark.parametrize(
    ("file", "count", "key", "value"),
    [
        ("nrcs_report_bear_lake.csv", 15, ("412:CO:SNTL", "snow", "1999-12-31"), 1.4),
        ("awdb_602_precipitation.json", 2, ("602:CO:SNTL", "snow", "2000-04"), 21.6),
        ("oni.txt", 1, ("noaa", "oni", "1950-02"), -1.53),
        ("pdo.txt", 1, ("noaa", "pdo", "2023-11"), -1.79),
        ("soi.txt", 1, ("noaa", "soi", "1951-01"), 1.5),
    ],
)
def test_real_downloads_read_with_no_options(measured, file, count, key, value):
    path = shared(f"files/predictors/{file}")
    reading = read_predictors(path)
    assert len(reading.for_site("any")) == count
    assert measured(reading)[key] == value
    assert max(map(abs, measured(reading).values())) < 60
    with pytest.raises(InvalidInputError, match="--predictors"):
        read_records(path)
