from pathlib import Path

import pytest

GAUGE = "01434000"
FEED = f"feed usgs {GAUGE}"
NAME = "DELAWARE RIVER AT PORT JERVIS NY"


def test_the_usgs_feed_asks_once_for_a_gauges_name_and_place(usgs, run, store):
    usgs.locate(GAUGE, NAME, 41.37, -74.7)
    for day in ("2020-01-01", "2020-01-02"):
        usgs.publish(GAUGE, {day: 10})
        run(FEED)
    site = store.site(GAUGE)
    assert (site.name, site.latitude, site.longitude, site.days) == (NAME, 41.37, -74.7, 2)
    assert usgs.locations_asked == [GAUGE]


def test_a_name_given_by_hand_stays(usgs, run, store):
    store.create_site(GAUGE, unit="cfs", name="Port Jervis")
    usgs.locate(GAUGE, NAME, 41.37, -74.7)
    usgs.publish(GAUGE, {"2020-01-01": 10})
    run(FEED)
    assert store.site(GAUGE).name == "Port Jervis"


@pytest.mark.parametrize(
    ("reply", "note"),
    [
        ((404, {}, {}), "could not be fetched"),
        ((503, {}, {}), "could not be fetched"),
        ((200, {}, ["no", "feature"]), ""),
        ((200, {}, {"properties": {"monitoring_location_name": "x" * 999}}), "Left out the name"),
        ((200, {}, {"properties": {"monitoring_location_name": "\ud800"}}), "Left out the name"),
    ],
)
def test_flows_arrive_without_a_name_which_comes_with_later_ones(usgs, run, store, reply, note):
    usgs.locations[GAUGE] = reply
    usgs.publish(GAUGE, {"2020-01-01": 10})
    assert note in run(FEED).stderr
    assert (store.site(GAUGE).name, store.site(GAUGE).days) == ("", 1)
    assert usgs.locations_asked == [GAUGE]

    usgs.locate(GAUGE, NAME, 41.37, -74.7)
    usgs.publish(GAUGE, {"2020-01-02": 10})
    run(FEED)
    assert store.site(GAUGE).name == NAME


def test_the_folder_feed_takes_what_each_file_says_of_a_site(run, store):
    Path("drop").mkdir()
    Path("drop/1.csv").write_text("site,date,flow,name\na,2020-01,5,Ford\n")
    Path("drop/2.csv").write_text("site,date,flow,river\na,2020-02,6,Tay\n")
    run("feed folder drop --settle 0")
    assert (store.site("a").name, store.site("a").river) == ("Ford", "Tay")
