"""PI XML, read back by Deltares' own fewsxml."""

from dataclasses import replace
from xml.etree import ElementTree

import fewsxml
import numpy as np
import pytest

import forebay
from forebay_core.records.calendar import Step, parse_dates


def test_fewsxml_reads_each_member_of_each_site(traces, in_batches, odd_sites):
    whole = traces(odd_sites, origin="2023-12")
    whole.flows[2, 1, 3:5] = np.nan, -999
    forebay.export(in_batches(whole), "out.xml")
    document = fewsxml.read("out.xml")
    named = [(s.header.ensembleMemberIndex, s.header.locationId) for s in document.series]
    assert named == [(member, site) for member in range(1, 8) for site in odd_sites]
    values = [[event.value for event in series.event] for series in document.series]
    np.testing.assert_array_equal(values, whole.flows.reshape(35, 14))
    header = document.series[0].header
    assert (header.type, header.units, header.missVal) == ("mean", "m3/s", "NaN")
    assert (header.forecastDate.date, document.timeZone) == ("2024-01-01", 0)


def test_the_header_is_in_the_order_of_the_schema(traces):
    forebay.export(traces(origin="2023-12"), "out.xml")
    header = ElementTree.parse("out.xml").find(".//{http://www.wldelft.nl/fews/PI}header")
    assert [element.tag.partition("}")[2] for element in header] == [
        *("type", "locationId", "parameterId", "ensembleId", "ensembleMemberIndex", "timeStep"),
        *("startDate", "endDate", "forecastDate", "missVal", "units"),
    ]


@pytest.mark.parametrize(
    ("first", "year_start", "ends"),
    [
        ("4023-12", 1, ["4024-01-01", "4024-02-01", "4024-03-01"]),
        ("2024-W51", 1, ["2024-12-23", "2025-01-01", "2025-01-08"]),
        ("2021", 10, ["2021-10-01", "2022-10-01", "2023-10-01"]),
    ],
)
def test_a_value_is_stamped_at_the_end_of_its_period(traces, first, year_start, ends):
    forebay.export(traces(unit="hm3", first=first, count=3, year_start=year_start), "out.xml")
    series = fewsxml.read("out.xml").series[0]
    assert [event.date for event in series.event] == ends
    assert [series.header.startDate.date, series.header.endDate.date] == ends[::2]
    assert series.header.type == "accumulative"


@pytest.mark.parametrize(
    ("first", "unit"), [("2024-W50", "m3/s"), ("2024-01", "cfs"), ("2024", "hm3"), ("2024", None)]
)
@pytest.mark.filterwarnings("ignore:A mean or total stamped")
def test_one_member_reads_back_as_a_record(traces, odd_sites, first, unit):
    whole = traces(odd_sites, unit, first, members=1)
    forebay.export(whole, "out.xml")
    records = forebay.read("out.xml")
    for site, flows in zip(odd_sites, whole.flows[0], strict=True):
        series = getattr(records[site], whole.step)
        assert (series.dates, records[site].settings.unit) == (whole.dates, unit)
        np.testing.assert_array_equal(series.flows, flows)


@pytest.mark.parametrize("span", ["--days 1", "--days 5", "--weeks 2", "--months 1", "--months 3"])
@pytest.mark.filterwarnings("ignore:A mean or total", "ignore:A lone value")
def test_a_forecast_reads_back_on_its_own_dates(traces, span):
    option, count = span.split()
    whole = traces(["a"], "m3/s", "2024-01", members=1, count=int(count))
    if option != "--months":
        stride = 7 if option == "--weeks" else 1
        days = parse_dates(["2024-01-31"], Step.DAILY) + stride * np.arange(int(count))
        whole = replace(whole, step=Step.DAILY, periods=days, in_sevens=stride == 7)
    forebay.export(whole, "out.xml")
    series = getattr(forebay.read("out.xml")["a"], whole.step)
    each = 7 if whole.in_sevens else 1
    assert series.dates[::each] == whole.dates
    np.testing.assert_array_equal(series.flows, np.repeat(whole.flows[0, 0], each))


def test_years_from_october_are_not_read_back_as_septembers(traces):
    forebay.export(replace(traces(["a"], "hm3", "2024", members=1), year_start=10), "out.xml")
    with pytest.raises(forebay.InvalidInputError, match="stamped at the end of September"):
        forebay.read("out.xml")


def test_a_site_that_xml_cannot_hold_is_refused(traces):
    with pytest.raises(forebay.InvalidInputError, match="Rename the site"):
        forebay.export(traces(["a\x01"]), "out.xml")
