"""What holds in every format, and the command line's options."""

import json
import sys
import weakref
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, strategies as st

import forebay
from forebay import InvalidInputError
from forebay.cli.output import trace_output_options
from forebay.writing.cells import joined_numbers
from forebay.writing.formats import FORMATS
from tests.rivers import by_date, simulated_flows


def run(batches, members, *options):
    @click.command()
    @trace_output_options
    def command(output):
        output.write_traces(batches, members)

    return CliRunner().invoke(command, options, catch_exceptions=False)


def test_csv_keeps_every_digit_and_the_order_of_to_pandas(traces, in_batches):
    whole = traces(first="9000-W51")
    whole.flows[1, 0, 3] = np.nan
    forebay.export(in_batches(whole), "out.csv")
    table = pd.read_csv("out.csv")
    expected = whole.to_pandas().assign(unit="m3/s")
    pd.testing.assert_frame_equal(table, expected, rtol=1e-14, atol=0, check_dtype=False)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_any_number_reads_back_exactly(numbers):
    assert list(map(float, joined_numbers(np.array(numbers)).split(","))) == numbers


@pytest.mark.filterwarnings("ignore:Columns not used")
def test_csv_holds_no_formula_and_its_sites_read_back(traces, odd_sites):
    forebay.export(traces(odd_sites, members=1), "out.csv")
    assert "\n'=1+1,1,2024-01," in Path("out.csv").read_text("utf-8")
    assert set(forebay.read("out.csv")) == set(odd_sites)


def test_json_has_a_document_for_each_member_and_site(traces, in_batches):
    whole = traces()
    whole.flows[6, 1, 0] = np.nan
    documents = json.loads(run(in_batches(whole), 7, "--format", "json").stdout)
    assert len(documents) == 14
    assert documents[-1] == {
        "site": "lower",
        "member": 7,
        "unit": "m3/s",
        "dates": list(whole.dates),
        "flows": [None, *whole.flows[6, 1, 1:]],
    }


def test_a_table_is_short_and_says_how_to_get_the_rest(traces):
    lines = run([traces(count=1200)], 500).stdout.splitlines()
    assert len(lines) < 35
    assert "first 48 of 1,200,000 flows" in " ".join(lines)
    assert "--format csv" in " ".join(lines)
    assert "--format" not in run([traces(["one"], members=3)], 3).stdout


@pytest.mark.parametrize(
    ("name", "opening"), [("a.xml", b"<?xml"), ("a.PARQUET", b"PAR1"), ("a.nc", b"\x89HDF")]
)
def test_the_extension_chooses_the_format(traces, name, opening):
    run([traces()], 7, "--output", name)
    assert Path(name).read_bytes().startswith(opening)


def test_notes_go_to_standard_error(traces):
    result = run([traces(unit="hm3")], 7, "--format", "pywr")
    assert "hm3 a day" in result.stderr
    assert result.stdout.startswith("site,upper,lower,")


@pytest.mark.parametrize("format", ["sddp", "netcdf"])
def test_a_binary_format_needs_a_file(format):
    with pytest.raises(InvalidInputError, match="Add --output"):
        run(None, 1, "--format", format)


def test_a_missing_extra_is_named_before_any_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(InvalidInputError, match=r"pip install '\.\[netcdf\]'"):
        run(None, 1, "--output", "out.nc")


@pytest.mark.parametrize("format", FORMATS)
def test_a_failure_midway_leaves_the_old_file_alone(traces, format, folder):
    def failing():
        yield traces()
        raise KeyboardInterrupt

    Path("out").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        forebay.export(failing(), "out", format)
    assert [path.read_text() for path in folder.iterdir()] == ["old"]


@pytest.mark.parametrize("format", FORMATS)
def test_batches_are_let_go_once_written(traces, format):
    def batches():
        held = []
        for start in range(1, 141, 7):
            batch = traces(first_member=start)
            held.append(weakref.ref(batch.flows))
            assert sum(flows() is not None for flows in held) <= 3
            yield batch

    forebay.export(batches(), "out", format)


def test_outlooks_are_exported_alone_or_together():
    with forebay.connect(":memory:") as client:
        for seed, site in enumerate("ab"):
            client.create_site(site)
            client.observe(site, by_date(simulated_flows(20, seed)))
        outlooks = [client.forecast(site, members=3) for site in "ab"]
    forebay.export(outlooks, "both.json")
    forebay.export(outlooks[1], "one.json")
    forebay.export(forebay.SystemOutlook(outlooks=outlooks), "system.json")
    for name in ("both.json", "one.json", "system.json"):
        assert json.loads(Path(name).read_text())[-1]["flows"] == outlooks[1].members[2].tolist()


def test_what_cannot_be_exported_is_refused(traces, folder):
    whole = traces()
    other = replace(whole, sites=("x", "y"), first_member=8)
    for arguments, message in [
        (([], "out.csv"), "no members"),
        (([whole, whole], "out.csv"), "Member 1 follows member 7"),
        (([whole, other], "out.csv"), "other sites"),
        ((whole.flows, "out.csv"), "ndarray cannot be exported"),
        ((whole, "out.xls"), "names no format"),
        ((whole, "out.csv", "excel"), "not a format"),
        ((whole, "nowhere/out.csv"), "folder that exists"),
    ]:
        with pytest.raises(InvalidInputError, match=message):
            forebay.export(*arguments)
    assert not list(folder.iterdir())
