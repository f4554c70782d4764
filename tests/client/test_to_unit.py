"""Outlooks in another unit, against conversion by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import forebay
from forebay_core.operation.briefing.briefing import brief
from forebay_core.operation.briefing.options import BriefingOptions
from tests.client.commands import csv_of, run, write
from tests.rivers import by_date, record_of, simulated_flows

# It ends in January 2004, just before a leap February.
FLOWS = simulated_flows(24)[:-11]
RIVER = record_of(FLOWS, unit="m3/s")
CUBIC_FEET = 35.314666721488595


def hm3(flows, dates):
    """From m3/s."""
    return np.asarray(flows) * pd.PeriodIndex(dates, freq="M").days_in_month.to_numpy() * 0.0864


VOLUMES = pd.Series(hm3(FLOWS, RIVER.monthly.dates), RIVER.monthly.dates)


@pytest.fixture
def local():
    with forebay.connect(":memory:") as client:
        client.load([RIVER])
        yield client


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("river.csv", {"river": by_date(FLOWS)}, "m3/s")
    write("bare.csv", {"river": by_date(FLOWS)})
    return tmp_path


def test_rates_become_amounts_through_the_calendar(client):
    client.load([RIVER])
    own = client.forecast("river", season="jan-apr", members=2000)
    asked = client.forecast("river", season="jan-apr", members=2000, to_unit="mcm")
    assert (asked.unit, asked.dates[1]) == ("hm3", "2004-02")
    assert asked.mean[1] == pytest.approx(own.mean[1] * 29 * 0.0864)
    for name in ("mean", "quantiles", "members"):
        assert_allclose(getattr(asked, name), hm3(getattr(own, name), own.dates))
    (total,), (rate,) = asked.totals, own.totals
    assert total.observed == pytest.approx(FLOWS[-1] * 31 * 0.0864)
    assert total.mean == pytest.approx(rate.mean * 121 * 0.0864)
    assert_allclose(total.quantiles, rate.quantiles * 121 * 0.0864)
    assert_allclose(total.members, asked.members.sum(axis=1))
    assert asked.percent_of_mean[1] == pytest.approx(100 * asked.mean[1] / VOLUMES[1::12].mean())


def test_amounts_become_rates(local):
    local.load([record_of(FLOWS, site="lake", unit="hm3")])
    own, asked = local.forecast("lake"), local.forecast("lake", to_unit="m3/s")
    assert_allclose(hm3(asked.quantiles, own.dates), own.quantiles)
    assert_allclose(asked.totals[0].quantiles * 366 * 0.0864, own.totals[0].quantiles)


def test_annual_values_and_given_figures_stay_in_the_sites_unit(client):
    client.load([RIVER])
    split = client.disaggregate("river", 100, members=3, to_unit="hm3")
    assert_allclose(split.members.sum(axis=1), 100 * 366 * 0.0864)
    held = next(client.watch("river", given="2004-02..2004-02=150", to_unit="cfs"))
    assert held.mean[0] == pytest.approx(150 * CUBIC_FEET)


def test_a_sum_converts_each_site_first(local):
    other = simulated_flows(24, seed=3)[:-13]
    local.load([record_of(other, site="creek", unit="cfs")])
    sites, weights = ["river", "creek"], {"river": 1, "creek": 1 / CUBIC_FEET}
    own = local.forecast_system(sites, members=5, weights=weights)
    asked = local.forecast_system(sites, members=5, sum=True, to_unit="hm3")
    assert asked.sum.unit == "hm3"
    for name in ("mean", "quantiles", "members"):
        assert_allclose(getattr(asked.sum, name), hm3(getattr(own.sum, name), own.sum.dates))
    assert_allclose(asked.sum.totals[0].members, asked.traces().flows.sum(axis=(1, 2)))


def test_a_month_with_missing_days_converts_as_a_whole_month(local):
    days = pd.date_range("1995-01-01", "2004-02-29")
    flows = pd.Series(np.resize(FLOWS, days.size), days).drop(pd.Timestamp("2004-02-10"))
    local.create_site("gauge", unit="m3/s")
    local.observe("gauge", flows)
    asked = local.forecast("gauge", season="feb-mar", normal="2004-2004", to_unit="hm3")
    assert asked.totals[0].observed == pytest.approx(flows["2004-02"].mean() * 29 * 0.0864)
    assert asked.percent_of_mean[0] == pytest.approx(100)


def test_the_pages_record_and_normals_are_converted_with_its_outlook():
    own, asked = (
        dict(brief([RIVER], BriefingOptions(season="mar-may", to_unit=unit)))["river"]
        for unit in (None, "hm3")
    )
    assert_allclose(asked.recent, VOLUMES[-12:])
    assert_allclose(asked.usual[1, 0], VOLUMES[1::12].median())
    assert_allclose(asked.earlier.mean, hm3(own.earlier.mean, own.earlier.dates))
    factor = 92 * 0.0864
    assert asked.season.normal_median == pytest.approx(own.season.normal_median * factor)
    assert asked.season.chances.upper == pytest.approx(own.season.chances.upper * factor)
    assert asked.season.chances.forecast == own.season.chances.forecast


def test_the_commands_take_it(folder):
    for command in ("forecast river.csv", "disaggregate river.csv --annual 100"):
        own, asked = csv_of(command), csv_of(command, "--to-unit", "hm3")
        assert_allclose(asked["q0.9"], hm3(own["q0.9"], own.date))
        assert set(asked.unit) == {"hm3"}
    assert "is the sum of the months" in run("forecast river.csv --to-unit hm3").stdout
    run("report river.csv --to-unit hm3")
    forebay.report(RIVER, "sdk.html", to_unit="hm3")
    page = (folder / "outlook.html").read_text("utf-8")
    assert "hm³" in page
    assert "m³/s" not in page
    assert page == (folder / "sdk.html").read_text("utf-8")


@pytest.mark.parametrize("command", ["forecast", "report"])
@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        ("bare.csv --to-unit hm3", "has no unit"),
        ("river.csv --to-unit mm", "Choose a unit of volume"),
        ("river.csv --to-unit buckets", "is not a known unit"),
        (f"river.csv --to-unit hm3 --model sen1983 --sen-weights 1{',1' * 11}", "is a rate"),
    ],
)
def test_a_unit_that_cannot_be_reached_is_refused(folder, command, asked, reason):
    assert reason in run(f"{command} {asked}", status=2).stderr
