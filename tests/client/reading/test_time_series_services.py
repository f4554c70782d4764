"""Delft-FEWS's stamps and flags, WaterML 2 and GeoMet's GeoJSON, on samples written here."""

import json

import pytest

from forebay.reading import read_records
from forebay.reading.formats import safe_xml
from tests.rivers import shared

DAY = 'unit="second" multiplier="86400"'
UNEVEN = 'unit="nonequidistant"'


def pi(stamps, step=DAY, kind="mean", zone="0.0", parameter="Q.obs", unit="m3/s", flags=None):
    events = "".join(
        f'<event date="{stamp[:10]}" time="{stamp[11:] or "00"}:00:00" value="{place + 1}" '
        f'flag="{flags[place] if flags else 0}"/>\n'
        for place, stamp in enumerate(stamps.split())
    )
    return (
        f"<TimeSeries><timeZone>{zone}</timeZone><series><header><type>{kind}</type>"
        f"<locationId>Weir</locationId><parameterId>{parameter}</parameterId><timeStep {step}/>"
        f"<units>{unit}</units></header>\n{events}</series></TimeSeries>"
    )


@pytest.fixture
def by_date(values):
    return lambda content: {date: flow for (_, date), flow in values(content).items()}


@pytest.mark.parametrize(
    ("stamps", "step", "zone", "dates"),
    [
        ("2020-01-02 2020-01-03", DAY, "1.0", "2020-01-01 2020-01-02"),
        ("2020-02-01", DAY, "0.0", "2020-01-31"),
        ("2020-01-01T23 2020-01-02T23", DAY, "0.0", "2020-01-01 2020-01-02"),
        ("2020-01-02T06 2020-01-03T06", 'unit="day"', "-6.0", "2020-01-01 2020-01-02"),
        ("2020-01-02 2020-01-03", UNEVEN, "0.0", "2020-01-01 2020-01-02"),
        ("2020-02-01", UNEVEN, "0.0", "2020-01"),
        ("2020-01-01", 'unit="month"', "0.0", "2019-12"),
        ("2020-02-01T01 2020-03-01T01", UNEVEN, "1.0", "2020-01 2020-02"),
        ("2020-01-31T23 2020-03-31T22", UNEVEN, "0.0", "2020-01 2020-03"),
        ("2020-02-01T06 2021-02-01T06", 'unit="month"', "0.0", "2020-01 2021-01"),
        ("2021-01-01", 'unit="year"', "0.0", "2020"),
    ],
)
def test_a_fews_stamp_ends_its_period(by_date, stamps, step, zone, dates):
    assert list(by_date(pi(stamps, step, zone=zone))) == dates.split()


def test_six_hourly_means_end_at_midnight_and_readings_start_there(by_date):
    stamps = "2020-01-01T06 2020-01-01T12 2020-01-01T18 2020-01-02T00"
    step = 'unit="hour" multiplier="6"'
    assert by_date(pi(stamps, step)) == {"2020-01-01": 2.5}
    assert by_date(pi(stamps, step, "accumulative", unit="m3")) == {"2020-01-01": 10}
    assert by_date(pi(stamps, step, "instantaneous")) == {"2020-01-01": 2}


def test_the_zone_says_whether_a_late_reading_is_a_local_midnight(by_date):
    stamps = "2019-12-31T23 2020-01-31T23"
    assert list(by_date(pi(stamps, UNEVEN, "instantaneous", "0.0"))) == ["2020-01", "2020-02"]
    assert list(by_date(pi(stamps, UNEVEN, "instantaneous", "1.0"))) == ["2019-12", "2020-01"]


def test_a_total_of_several_days_is_shared_among_them(by_date):
    content = pi("2020-01-05", 'unit="day" multiplier="2"', "accumulative", unit="m3")
    assert by_date(content) == {"2020-01-03": 0.5, "2020-01-04": 0.5}


def test_flags_6_to_9_are_missing(read):
    stamps = " ".join(f"2020-01-{day}" for day in range(10, 20))
    reading = read(pi(stamps, flags="0123456789"))
    assert reading.records[0].daily.flows.tolist() == [1, 2, 3, 4, 5, 6]
    assert any("4 values flagged 6 to 9" in note for note in reading.notes)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (pi("2020-01-02", parameter="QPF", unit="mm"), 'only "QPF in mm"'),
        (pi("2020-01-02", parameter="QPF", unit="IN"), 'only "QPF in IN"'),
        (pi("2020-01-02", parameter="Q.max"), 'only "Q.max"'),
        (pi("2020-01-02", parameter="Qmin"), 'only "Qmin"'),
        (pi("2020-04-01", 'unit="month" multiplier="3"'), "90 days"),
        (pi("2020-04-01", 'unit="day" divider="0"'), "whole number"),
    ],
)
def test_rain_and_odd_time_steps_are_refused(refusal, content, cause):
    assert cause in refusal(content)


def test_cfsd_is_a_day_s_mean_in_cfs(read):
    assert read(pi("2020-01-02", parameter="QME", unit="CFSD")).records[0].settings.unit == "cfs"


def observation(points, name="Water Course Discharge", unit="cumec", kind="AverageSucc", more=""):
    rows = "".join(
        f"<w:point><w:MeasurementTVP>{time and f'<w:time>{time}</w:time>'}"
        f"<w:value>{value}</w:value></w:MeasurementTVP></w:point>\n"
        for time, value in points
    )
    return (
        f'<om:OM_Observation><om:observedProperty x:title="{name}"/>'
        '<om:featureOfInterest x:href="#point"/><om:result><w:MeasurementTimeseries>'
        f'{more}<w:defaultPointMetadata><w:qualifier x:title="A"/><w:uom code="{unit}"/>'
        f'<w:interpolationType x:href="http://example.org/{kind}"/></w:defaultPointMetadata>'
        f"{rows}</w:MeasurementTimeseries></om:result></om:OM_Observation>"
    )


def waterml(*observations):
    return (
        '<w:Collection xmlns:w="http://www.opengis.net/waterml/2.0">'
        '<w:MonitoringPoint g:id="point"><g:identifier>http://example.org/stations/0410</g:identifier>'
        "<g:name>Mill Weir</g:name><g:pos>-35.5 148.25</g:pos></w:MonitoringPoint>"
        f"{''.join(observations)}</w:Collection>"
    )


POINTS = [("2020-01-02T00:00:00+10:00", 1.5), ("2020-01-03T00:00:00+10:00", 2)]


def test_waterml_gives_only_its_flows_with_their_name_and_place(read):
    others = [(time, 9) for time, _ in POINTS]
    (record,) = read(
        waterml(
            observation(others, "Water Course Level", "m"),
            observation([*POINTS, ("2020-01-04T00:00:00+10:00", "")]),
            observation(others, kind="MaxSucc"),
        )
    ).records
    assert (record.site, record.settings.unit, record.daily.flags) == ("0410", "m3/s", ("A", "A"))
    assert record.daily.dates == ("2020-01-02", "2020-01-03")
    assert record.daily.flows.tolist() == [1.5, 2]
    plate = record.nameplate
    assert (plate.name, plate.latitude, plate.longitude) == ("Mill Weir", -35.5, 148.25)


def test_a_waterml_mean_of_the_preceding_interval_is_of_the_day_before(by_date):
    content = waterml(observation(POINTS, kind="AveragePrec"))
    assert by_date(content) == {"2020-01-01": 1.5, "2020-01-02": 2}


def test_what_a_waterml_point_says_of_itself_outranks_the_defaults(by_date, refusal):
    def saying(metadata):
        own = f"2</w:value><w:metadata>{metadata}</w:metadata>"
        return waterml(observation(POINTS)).replace("2</w:value>", own)

    for metadata in ('<w:quality x:href="q/missing"/>', '<w:interpolationType x:href="MaxSucc"/>'):
        assert by_date(saying(metadata)) == {"2020-01-02": 1.5}
    assert "L/s" in refusal(saying('<w:uom code="L/s"/>'))


def test_waterml_running_totals_are_not_flows(refusal):
    more = "<w:metadata><w:About><w:cumulative>true</w:cumulative></w:About></w:metadata>"
    assert "running totals" in refusal(waterml(observation(POINTS, unit="Ml", more=more)))


def test_a_subtype_of_waterml_observation_is_read(by_date):
    content = waterml(observation(POINTS)).replace("OM_", "PointTimeSeries")
    assert by_date(content) == {"2020-01-02": 1.5, "2020-01-03": 2}


def test_waterml_times_may_follow_from_a_spacing(by_date, refusal):
    more = "<w:baseTime>2020-01-01T00:00:00Z</w:baseTime><w:spacing>PT6H</w:spacing>"
    content = waterml(observation([("", flow) for flow in range(8)], kind="Continuous", more=more))
    assert by_date(content) == {"2020-01-01": 1.5, "2020-01-02": 5.5}
    assert '"often"' in refusal(content.replace("PT6H", "often"))


def test_waterml_has_the_guards_of_all_xml(refusal, monkeypatch):
    content = waterml(observation(POINTS))
    assert "DOCTYPE" in refusal(f'<!DOCTYPE a [<!ENTITY b "c">]>{content}')
    assert "cut short" in refusal(content[:-9])
    monkeypatch.setattr(safe_xml, "LARGEST_XML", 100)
    assert "more than the limit" in refusal(content)


def test_a_real_waterml_file_gives_its_known_series():
    (record,) = read_records(shared("files/waterml2/colorado_two_gauges.waterml")).records
    days = record.daily
    assert (record.site, record.settings.unit, days.flags[0]) == ("09070500", "cfs", "A:e")
    assert (days.dates[0], days.dates[-1], days.flows.size) == ("2000-01-01", "2000-03-15", 75)
    assert days.flows.mean() == pytest.approx(932.733, rel=1e-5)
    assert record.nameplate.name == "COLORADO RIVER NEAR DOTSERO, CO"
    assert record.nameplate.longitude == pytest.approx(-107.078, abs=1e-3)


def geojson(*rows):
    station = {"STATION_NUMBER": "01AA001", "STATION_NAME": "MILL BROOK"}
    point = {"type": "Point", "coordinates": [-70.25, 46.5]}
    features = [{"geometry": point, "properties": station | row} for row in rows]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_geomet_s_days_come_with_their_symbols_name_and_place(read):
    (record,) = read(
        geojson(
            {"DATE": "2001-02-02", "DISCHARGE": 0, "LEVEL": 9, "DISCHARGE_SYMBOL_EN": None},
            {"DATE": "2001-02-01", "DISCHARGE": 1.234, "DISCHARGE_SYMBOL_EN": "Ice Conditions"},
            {"DATE": "2001-02-03", "DISCHARGE": None, "LEVEL": 9},
        )
    ).records
    assert (record.site, record.settings.unit) == ("01AA001", "m3/s")
    assert (record.daily.flows.tolist(), record.daily.flags) == ([1.234, 0], ("Ice Conditions", ""))
    plate = record.nameplate
    assert (plate.name, plate.latitude, plate.longitude) == ("MILL BROOK", 46.5, -70.25)


def test_geomet_s_months_are_read_and_its_other_collections_refused(by_date, refusal):
    month = {"DATE": "2001-02", "MONTHLY_MEAN_DISCHARGE": 4.5, "MONTHLY_MEAN_LEVEL": 9}
    assert by_date(geojson(month)) == {"2001-02": 4.5}
    assert "no mean flows" in refusal(geojson({"MAX_VALUE": 4}))
    assert "lacks features" in refusal('{"STATION_NUMBER": "01AA001"}')
