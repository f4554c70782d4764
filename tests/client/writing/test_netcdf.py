"""CF NetCDF, read back by xarray."""

import errno
import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import forebay
from tests.rivers import by_date, simulated_flows


def read(path):
    return xr.load_dataset(path, decode_times=xr.coders.CFDatetimeCoder(time_unit="s"))


def days(times):
    return times.values.astype("M8[D]").astype(str).tolist()


def test_xarray_reads_members_sites_and_gaps(traces, in_batches, odd_sites):
    whole = traces(odd_sites, origin="2023-12", first_member=5)
    whole.flows[2, 1, 3] = np.nan
    forebay.export(in_batches(whole), "out.nc")
    flow = read("out.nc").flow
    assert flow.dims == ("realization", "station", "time")
    np.testing.assert_array_equal(flow, whole.flows)
    assert flow.realization.values.tolist() == list(range(5, 12))
    assert tuple(flow.station_id.values) == odd_sites
    assert days(flow.forecast_reference_time) == "2024-01-01"
    assert (flow.units, flow.cell_methods) == ("m3 s-1", "time: mean")


@pytest.mark.parametrize(
    ("first", "year_start", "bounds"),
    [
        ("4024-01", 1, ["4024-01-01", "4024-02-01", "4024-03-01"]),
        ("2024-W52", 1, ["2024-12-23", "2025-01-01", "2025-01-08"]),
        ("2021", 10, ["2020-10-01", "2021-10-01", "2022-10-01"]),
    ],
)
def test_time_has_the_bounds_of_each_period(traces, first, year_start, bounds):
    forebay.export(traces(first=first, count=2, year_start=year_start), "out.nc")
    dataset = read("out.nc")
    assert days(dataset.time) == bounds[:2]
    assert days(dataset.time_bounds) == [bounds[:2], bounds[1:]]


def test_sites_with_no_place_claim_no_feature_type(traces):
    forebay.export(traces(), "out.nc")
    assert "featureType" not in read("out.nc").attrs


@pytest.mark.parametrize("second", [{}, {"latitude": -20.5, "longitude": -46.25}])
def test_a_feature_type_is_declared_only_with_every_sites_coordinates(second):
    with forebay.connect(":memory:") as client:
        client.create_site("a", latitude=41.5, longitude=-74.75)
        client.create_site("b", **second)
        flows = simulated_flows(30)
        client.observe_many({"a": by_date(flows), "b": by_date(np.roll(flows, 12))})
        forebay.export(forebay.generate(client.records(), 1), "out.nc")
    dataset = read("out.nc")
    assert dataset.attrs.get("featureType") == ("timeSeries" if second else None)
    if second:
        assert dataset.flow.lat.values.tolist() == [41.5, -20.5]
        assert dataset.flow.lon.values.tolist() == [-74.75, -46.25]
        assert (dataset.lat.units, dataset.lon.units) == ("degrees_north", "degrees_east")


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of a file")
@pytest.mark.parametrize("room", [0, 20_000])
def test_a_lack_of_room_is_reported_in_the_systems_words(folder, room):
    program = f"""
import resource, numpy as np, forebay
traces = forebay.Traces(
    sites=("a",), units=(None,), step=forebay.Step.MONTHLY, periods=24_000 + np.arange(100),
    flows=np.random.default_rng(0).random((100, 1, 100)),
)
resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))
forebay.export(traces, "out.nc")
"""
    told = subprocess.run([sys.executable, "-Bc", program], capture_output=True, text=True).stderr
    assert f"out.nc cannot be written: {os.strerror(errno.EFBIG)}." in told
    assert not list(folder.iterdir())


def test_each_unit_has_a_variable_of_its_own(traces):
    whole = traces("abcd", ("cfs", "af", None, "10 m3/s"))
    (note,) = forebay.export(whole, "out.nc")
    dataset = read("out.nc")
    expected = {
        "flow_cfs": ("ft3 s-1", "time: mean"),
        "flow_af": ("43560 ft3", "time: sum"),
        "flow": (None, "time: sum"),
        "flow_10_m3_s": ("10 m3 s-1", "time: mean"),
    }
    assert ", ".join(expected) in note
    for site, (name, attributes) in enumerate(expected.items()):
        flow = dataset[name]
        assert (flow.attrs.get("units"), flow.cell_methods) == attributes
        np.testing.assert_array_equal(flow.dropna("station"), whole.flows[:, [site]])
