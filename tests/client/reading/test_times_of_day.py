"""Stamps with times, readings within a day, water years and codes for a missing flow."""

import pandas as pd
import pytest

from forebay.reading import read_records
from tests.client.reading.test_agency_formats import feature, rdb
from tests.rivers import shared


def table(stamps, flows=None, unit="m3/s"):
    rows = zip(stamps, flows or range(1, len(stamps) + 1), strict=True)
    return f"date,flow ({unit})\n" + "".join(f"{stamp},{flow}\n" for stamp, flow in rows)


def hours(first, count, every="h", zone=None):
    return list(pd.date_range(first, periods=count, freq=every, tz=zone))


@pytest.fixture
def by_date(values):
    return lambda content, **options: {
        date: flow for (_, date), flow in values(content, **options).items()
    }


@pytest.mark.parametrize(
    ("stamp", "day"),
    [
        ("19900101 0000", "1990-01-01"),
        ("192011011200", "1920-11-01"),
        ("19731210/1200", "1973-12-10"),
        ("19731210120000", "1973-12-10"),
        ("1973-12-10 2400", "1973-12-10"),
        ("10DEC1973 0800", "1973-12-10"),
    ],
)
def test_a_time_needs_no_colon(by_date, stamp, day):
    assert by_date(table([stamp])) == {day: 1}


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%d %H:%M", "%Y%m%d%H%M", "%m/%d/%Y %I:%M %p", "%d %B %Y %H:%M", "%Y-%m-%dT%H:%M:%SZ"],
)
def test_quarter_hours_become_the_daily_means_that_pandas_finds(read, spelling):
    stamps = hours("2020-04-29", 96 * 4, "15min")
    flows = [(7 * row) % 31 + row / 8 for row in range(len(stamps))]
    reading = read(table([stamp.strftime(spelling) for stamp in stamps], flows))
    expected = pd.Series(flows, stamps).resample("D").mean()
    assert reading.records[0].daily.dates == tuple(expected.index.strftime("%Y-%m-%d"))
    assert reading.records[0].daily.flows == pytest.approx(expected.to_numpy())
    assert "Turned 384 readings into daily means, weighted by time." in reading.notes


def test_stamps_of_uneven_width_and_bare_midnights_are_readings_too(by_date):
    stamps = ["1/13/2020", *(f"1/13/2020 {hour}:00" for hour in range(1, 24))]
    assert by_date(table(stamps)) == by_date(table(stamps[::-1])) == {"2020-01-13": 12.5}


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    "footer", ["", "Total,276\n", "# Checked, and found right\n", "\nThe end\n"]
)
def test_readings_keep_their_times_however_the_table_is_saved(by_date, separator, footer):
    content = table(hours("2020-01-05", 24)) + footer
    assert by_date(content.replace(",", separator)) == {"2020-01-05": 12.5}


def test_frequent_readings_in_a_flood_count_only_for_their_time(by_date):
    stamps = hours("2020-01-05", 18) + hours("2020-01-05 18:00", 24, "15min")
    assert by_date(table(stamps, [10] * 18 + [50] * 24)) == {"2020-01-05": 20}


def test_amounts_are_summed_whether_the_file_or_the_user_names_the_unit(by_date):
    content = table(hours("2020-01-05", 24), unit="m3")
    bare = content.replace(" (m3)", "")
    assert by_date(content) == by_date(bare, unit="af") == {"2020-01-05": 300}


@pytest.mark.parametrize("blank", ["", "-999", None])
def test_a_day_mostly_missing_is_missing(by_date, blank):
    flows = [2] * 24 + [3] * 11 + [blank] * 13 + [4] * 18 + [blank] * 6
    rows = [row for row in zip(hours("2020-01-05", 72), flows, strict=True) if row[1] is not None]
    assert by_date(table(*zip(*rows, strict=True))) == {"2020-01-05": 2, "2020-01-07": 4}


def test_a_day_of_amounts_with_a_hole_is_scaled_to_the_whole(by_date):
    stamps = hours("2020-01-05", 10) + hours("2020-01-05 13:00", 11)
    assert by_date(table(stamps, [2] * 21, "m3")) == {"2020-01-05": pytest.approx(48)}


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M%z", "%Y-%m-%d %H:%M %Z", "%Y-%m-%d %H:%M"])
@pytest.mark.parametrize("zone", ["America/Denver", "Europe/Oslo"])
@pytest.mark.parametrize("each_hour", [1, 4])
def test_the_days_of_a_clock_change_have_23_and_25_hours(by_date, spelling, zone, each_hour):
    stamps = hours("2021-03-01", 24 * 260 * each_hour, f"{60 // each_hour}min", zone)
    stamps = pd.DatetimeIndex(stamps)
    expected = pd.Series(1, stamps).resample("D").sum()
    found = by_date(table(stamps.strftime(spelling), [1] * len(stamps), "m3"))
    assert list(found.values()) == expected.tolist()
    assert set(found.values()) == {23 * each_hour, 24 * each_hour, 25 * each_hour}


def test_two_flows_for_one_time_are_refused_by_line(refusal):
    stamps = hours("2020-01-07", 24)
    assert "line 26: site" in refusal(table([*stamps, stamps[3]]))


def test_sites_in_columns_may_be_read_at_different_intervals(values):
    stamps = hours("2020-01-05", 96, "15min")
    rows = "".join(f"{at},{at.minute},{'' if at.minute else at.hour}\n" for at in stamps)
    assert values(f"date,Upper,Lower\n{rows}") == {
        ("Upper", "2020-01-05"): 22.5,
        ("Lower", "2020-01-05"): 11.5,
    }


def test_an_agency_s_readings_become_days_unless_it_gives_its_own_means(by_date):
    rows = [f"01000001 2001-02-01T{hour:02}:00 EST {hour} P 9" for hour in range(24)]
    readings = rdb("datetime tz_cd 7_00060 7_00060_cd 8_00065", *rows)
    assert by_date(readings) == {"2001-02-01": 11.5}
    means = rdb("datetime 9_00060_00003", "01000001 2001-02-01 12")
    assert by_date(readings + means) == {"2001-02-01": 12}
    features = [
        feature(f"2001-02-01T{hour:02}:00:00+00:00", str(hour), statistic_id="00011")
        for hour in range(24)
    ]
    assert by_date(pd.Series({"features": features}).to_json()) == {"2001-02-01": 11.5}


def test_a_real_file_of_quarter_hours_gives_its_known_days():
    (record,) = read_records(shared("files/usgs_rdb/09512500_quarter_hours.txt")).records
    assert (record.site, record.settings.unit) == ("09512500", "cfs")
    assert record.daily.dates == tuple(f"2016-05-{day:02}" for day in range(9, 16))
    assert record.daily.flows.mean() == pytest.approx(0.778464, rel=0.01)


@pytest.mark.parametrize(
    "stamps",
    [
        "2019-12-31T23:00:00Z 2020-01-31T23:00:00Z 2020-03-31T22:00:00Z",
        "2020-01-01T00:00:00Z 2020-02-01T00:00:00Z 2020-03-31T23:00:00Z",
        "2019-12-31T18:30+00:00 2020-01-31T18:30+00:00 2020-03-31T18:30+00:00",
        "2019-12-31T23:00 2020-01-31T23:00 2020-03-31T22:00",
    ],
)
def test_local_midnights_in_utc_begin_their_months(read, stamps):
    reading = read(table(stamps.split()))
    assert reading.records[0].monthly.dates == ("2020-01", "2020-02", "2020-04")
    assert "local midnights" in reading.notes[0]


@pytest.mark.parametrize("time", ["23:59:59Z", "12:00Z", "23:00+01:00", "23:00"])
def test_other_times_on_a_month_s_last_day_stay_in_it(by_date, time):
    assert list(by_date(table([f"2020-01-31T{time}", f"2020-02-29T{time}"]))) == [
        "2020-01",
        "2020-02",
    ]


def test_days_in_utc_move_only_where_summer_time_shows_them_to_be_midnights(read, by_date):
    moved = by_date(table(["2020-03-28T23:00Z", "2020-03-29T22:00Z"]))
    assert list(moved) == ["2020-03-29", "2020-03-30"]
    assert by_date(table(["2020-03-28 00:00", "2020-03-29 23:00"])) == {
        "2020-03-28": 1,
        "2020-03-30": 2,
    }
    reading = read(table(["2020-01-05T23:00Z", "2020-01-06T23:00Z"]))
    assert reading.records[0].daily.dates == ("2020-01-05", "2020-01-06")
    assert "a day early" in reading.notes[0]


@pytest.mark.parametrize(
    "dates", ["2006-07 2206-08 2006-09", "2006-07-01 1006-07-02 2006-07-03", "2006 2207 2008"]
)
def test_a_date_centuries_out_of_sequence_is_refused_by_line(refusal, dates):
    assert f"line 3: {dates.split()[1]} stands between" in refusal(table(dates.split()))


@pytest.mark.parametrize(
    ("dates", "line"),
    [
        ("2206-06 2006-07 2006-08", 2),
        ("2006-06 2006-07 2206-08", 4),
        ("2006-06-01 2006-06-02 2206-06-03", 4),
        ("2005 2006 2007 2208 2209", 5),
        (" ".join(f"2006-{month:02}" for month in range(1, 13)) + " 2700-01", 14),
    ],
)
def test_a_first_or_last_row_far_in_the_future_is_refused_by_line(refusal, dates, line):
    stray = dates.split()[line - 2]
    assert f"line {line}: {stray} is in the future" in refusal(table(dates.split()))


@pytest.mark.parametrize("dates", ["1906-06 1906-07 2006-08", "2206-06 2206-07 2206-08"])
def test_a_gauge_that_reopens_and_a_scenario_are_read(by_date, dates):
    assert list(by_date(table(dates.split()))) == dates.split()


@pytest.mark.parametrize(
    ("dates", "years"),
    [
        ("1999-00 2000-01 2001-02", "2000 2001 2002"),
        ("2000-01 2001-02", "2001 2002"),
        ("1995-96", "1996"),
        ("2019/20", "2020"),
        ("2018-2019 2019-2020", "2019 2020"),
        ("WY2020", "2020"),
    ],
)
def test_water_years_are_named_for_their_ends(read, dates, years):
    reading = read(table(dates.split()))
    assert reading.records[0].annual.dates == tuple(years.split())
    assert any("water years" in note for note in reading.notes)


@pytest.mark.parametrize("dates", [["2000-01"], ["2000-01", "2000-02", "2001-02"]])
def test_months_that_look_like_water_years_stay_months(by_date, dates):
    assert list(by_date(table(dates))) == dates


def months_of(flows):
    return table([f"2020-{month:02}" for month in range(1, len(flows) + 1)], flows)


@pytest.mark.parametrize("code", [-1, -100, -777, -28316.8])
def test_a_negative_that_recurs_among_positive_flows_is_missing(read, code):
    reading = read(months_of([50, code, 70, code, -999, 60]))
    assert reading.records[0].monthly.flows.tolist() == [50, 70, 60]
    assert f"Took {code} as missing in 2 rows." in reading.notes


@pytest.mark.parametrize(
    "flows",
    [[5, -1, 7], [5, -1, -1, -2, -3, 7], [9, -100, -100, -80, 300], [0.02, -0.01, -0.01, 0, 3]],
)
def test_true_negatives_stay(by_date, flows):
    assert list(by_date(months_of(flows)).values()) == flows


def test_a_code_is_told_from_true_negatives_beside_it(by_date):
    flows = [50, -3, -28316.8, -8, -28316.8, -5]
    assert list(by_date(months_of(flows)).values()) == [50, -3, -8, -5]
