import json

import pytest

from forebay.reading import read_records
from forebay_core.records.settings import Nameplate
from tests.client.reading.test_agency_formats import (
    DAILY,
    TWO_DAYS,
    feature,
    pi,
    pi_series,
    rdb,
    reference_station,
    water_data,
    waterml,
)
from tests.rivers import shared

FORD = Nameplate(name="Dry Creek, at Ford", latitude=-35.5, longitude=148.25)


def plates(reading):
    return {record.site: record.nameplate for record in reading.records}


@pytest.mark.parametrize(
    "headings",
    [
        "name,river,latitude,longitude",
        "Station Name,River name,Lat (°N),Long",
        "station_nm,stream,dec_lat_va,dec_long_va",
    ],
)
def test_a_tidy_file_names_each_site_on_any_of_its_rows(read, headings):
    reading = read(
        f"site,date,flow,{headings}\n"
        "a,2001-01,5,,,,\n"
        'a,2001-02,6,"Nan,  at Ford",Nan,18.75,100.5\n'
        "b,2001-01,7,'=Weir,NA,12.5 S,3°W\n"
        "c,2001-01,8,,,,\n"
    )
    assert plates(reading) == {
        "a": Nameplate(name="Nan, at Ford", river="Nan", latitude=18.75, longitude=100.5),
        "b": Nameplate(name="=Weir", latitude=-12.5, longitude=-3),
        "c": Nameplate(),
    }
    assert not reading.notes


def test_coordinates_may_have_a_decimal_comma(read):
    reading = read("site;date;flow;lat;lon\na;2001-01;5,5;-20,67;-46,32\n")
    assert plates(reading) == {"a": Nameplate(latitude=-20.67, longitude=-46.32)}


@pytest.mark.parametrize("heading", ["station_name", "river"])
def test_a_column_that_is_the_only_one_to_tell_sites_apart_gives_their_ids(read, heading):
    reading = read(f"{heading},date,flow\nTay,2001-01,5\nDee,2001-01,6\n")
    assert plates(reading) == {"Tay": Nameplate(), "Dee": Nameplate()}


def test_a_name_column_gives_ids_only_when_asked_to(read, refusal):
    assert plates(read("name,date,flow\nTay,2001-01,5\n")) == {"flows": Nameplate(name="Tay")}
    two = "name,date,flow\nTay,2001-01,5\nDee,2001-01,6\n"
    assert "--site-column" in refusal(two)
    assert plates(read(two, site_column="name")) == {"Tay": Nameplate(), "Dee": Nameplate()}


def test_a_table_with_a_column_a_site_takes_no_name(read):
    reading = read("date,Tay,Dee,name\n2001-01,5,6,Ann\n")
    assert plates(reading) == {"Tay": Nameplate(), "Dee": Nameplate()}
    assert 'Columns not used (1): "name".' in reading.notes


def test_the_first_of_two_names_is_kept_with_a_note(read):
    reading = read("site,date,flow,name\na,2001-01,5,Old\na,2001-02,6,New\na,2001-03,6,Newer\n")
    assert plates(reading) == {"a": Nameplate(name="Old")}
    assert reading.notes == (
        'Left out the name "New" of site "a", since the file first gives "Old".',
    )


def test_many_faults_make_few_notes(read):
    reading = read("site,date,flow,lat\n" + "".join(f"s{n},2001-01,5,99\n" for n in range(50)))
    assert len(reading.notes) == 6
    assert "45 more" in reading.notes[-1]


def ogc(name, north, east):
    day = feature("2001-02-01", "1.5", monitoring_location_name=name)
    located = day | {"geometry": {"coordinates": [east, north]}}
    return json.dumps({"type": "FeatureCollection", "features": [located]})


def older_json(name, north, east):
    document = json.loads(waterml(("2001-02-01", "1.5")))
    place = {"geogLocation": {"latitude": north, "longitude": east}}
    document["value"]["timeSeries"][0]["sourceInfo"] |= {"siteName": name, "geoLocation": place}
    return json.dumps(document)


STATING = {
    "tidy": 'site,date,flow,name,lat,lon\na,2001-02-01,1.5,"{}",{},{}\n'.format,
    "ogc": ogc,
    "waterml": older_json,
    "usgs csv": (
        "monitoring_location_id,parameter_code,statistic_id,time,value,monitoring_location_name,"
        'y,x\nUSGS-01000001,00060,00003,2001-02-01,1.5,"{}",{},{}\n'
    ).format,
    "geomet": (
        "STATION_NAME,y,x,STATION_NUMBER,DATE,DISCHARGE,DISCHARGE_SYMBOL_EN\n"
        '"{}",{},{},01AA001,2001-02-01,1.5,\n'
    ).format,
    "fews": pi(
        pi_series(*TWO_DAYS, more="<stationName>{}</stationName><lat>{}</lat><lon>{}</lon>")
    ).format,
    "water data": ('#Station Name,"{}"\n#Latitude,{}\n#Longitude,{}\n' + water_data()).format,
    "reference station": reference_station(
        '#,"Location:", {2},"degrees E", {1},"degrees S"\nDate,Flow (ML),Bureau QCode'
    )
    .replace("Dry Creek (upper) at Ford", "{0}")
    .format,
}


@pytest.mark.parametrize("kind", STATING)
def test_each_format_gives_the_name_and_place_that_it_states(read, kind):
    (record,) = read(STATING[kind](FORD.name, FORD.latitude, FORD.longitude)).records
    assert record.nameplate == FORD


@pytest.mark.parametrize("kind", STATING)
@pytest.mark.parametrize("name", ["x" * 201, "Ford\x7f"], ids=["long", "control"])
def test_a_bad_name_or_coordinate_is_noted_and_the_flows_are_read(read, kind, name):
    reading = read(STATING[kind](name, -95.5, 148.25))
    (record,) = reading.records
    assert record.daily.flows[0] == 1.5
    assert record.nameplate == Nameplate(longitude=148.25)
    assert sum(note.startswith("Left out the") for note in reading.notes) == 2


@pytest.mark.parametrize("geometry", [None, 7, {"coordinates": []}, {"coordinates": [[1], {}]}])
def test_a_geometry_of_another_shape_gives_no_place(read, geometry):
    features = [feature("2001-02-01", "1.5") | {"geometry": geometry}]
    reading = read(json.dumps({"type": "FeatureCollection", "features": features}))
    assert plates(reading) == {"01000001": Nameplate()}


def test_the_series_of_a_gauge_share_its_name(read):
    columns, comment = f"{DAILY} 8_00060_00003", "#    USGS 01000001 DRY CREEK AT FORD, NY"
    reading = read(rdb(columns, "01000001 2001-02-01 1.5 A 2", comment=comment))
    named = Nameplate(name="DRY CREEK AT FORD, NY")
    assert plates(reading) == {"01000001/7": named, "01000001/8": named}


@pytest.mark.parametrize(
    ("file", "name", "place"),
    [
        ("bom/410730_daily_ts.csv", "Cotter River at Gingera", (-35.5917, 148.8212)),
        ("fews_pi_xml/BLKO2QME.xml", "", (36.8086111111, -97.2775)),
        ("usgs_rdb/09112500_monthly.csv", "EAST RIVER AT ALMONT, CO", (None, None)),
        ("usgs_rdb/colorado_two_gauges.rdb", "COLORADO RIVER NEAR DOTSERO, CO", (None, None)),
        ("usgs_json/ogc_07374000.json", "", (30.4456666666667, -91.1915555555556)),
        (
            "usgs_json/waterml_two_sites.json",
            "ELK CREEK AT COAL CREEK ABV CRESTED BUTTE, CO",
            (38.85665, -107.0597722),
        ),
    ],
)
def test_real_downloads_give_their_names_and_places(file, name, place):
    found = read_records(shared(f"files/{file}")).records[0].nameplate
    assert found == Nameplate(name=name, latitude=place[0], longitude=place[1])
