"""`forebay cascade inflow`, and sums that have a unit, a hindcast and a page."""

import html
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.axes import Axes
from numpy.testing import assert_allclose

import forebay
from tests.client.commands import csv_of, frame_of, run, write
from tests.rivers import by_date, simulated_flows

UPPER = simulated_flows(14, seed=1)
LOWER = UPPER + 0.02 * simulated_flows(14, seed=2)
FLOWS = {"006": by_date(UPPER), "018": by_date(LOWER)}
PLANTS = """\
plant,site,downstream,min_storage_hm3,max_storage_hm3,turbine_m3s,capacity_mw,mw_per_m3s
Foot,018,,5,5,400,400,1.25
Top,006,Foot,100,900,200,90,0.5
"""
INFLOW = "cascade inflow flows.csv --plants plants.csv"
WEIGHTED = "rates.csv --weight 006=0.5 --weight 018=1.25"
FIGURES = ["mean", "q0.1", "q0.5", "q0.9"]


def days(dates):
    return pd.PeriodIndex(dates, freq="M").days_in_month.to_numpy()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("flows.csv", FLOWS)
    write("rates.csv", FLOWS, "m3/s")
    Path("plants.csv").write_text(PLANTS)


@pytest.mark.parametrize(
    "asked",
    ["", "--origin 1992-02 --normal 1991-1994", "--season apr-jul --model sen1983 --sen-noise 100"],
)
def test_the_power_is_forecast_as_the_series_of_each_plants_output_for_its_flow(asked):
    write("power.csv", {"sum": by_date(0.5 * UPPER + 1.25 * LOWER)}, "MW")
    tables = (csv_of(f"{command} {asked}") for command in (INFLOW, "forecast power.csv"))
    pd.testing.assert_frame_equal(*(table.drop(columns="revision") for table in tables))


def test_where_a_site_knows_more_the_power_is_the_sum_of_the_sites_forecasts():
    write("flows.csv", FLOWS | {"018": by_date(LOWER[:-1])}, "m3/s")
    upper, lower = csv_of("forecast flows.csv")["mean"].to_numpy().reshape(2, 12)
    assert_allclose(csv_of(INFLOW)["mean"][:12], 0.5 * np.r_[UPPER[-1], upper[:11]] + 1.25 * lower)


def test_the_power_is_in_mw_and_in_percent_of_its_normal():
    result = run(INFLOW, "--format", "csv")
    power = frame_of(result.stdout)
    assert list(power)[:7] == ["site", "date", "lead", *FIGURES]
    assert set(power.unit) == {"MW"}
    normal = (0.5 * UPPER + 1.25 * LOWER).reshape(-1, 12).mean(axis=0)
    assert_allclose(power.percent_of_mean, 100 * power["mean"] / normal)
    assert result.stderr.count("no unit, so m3/s was taken") == 1


@pytest.mark.parametrize("command", [INFLOW, f"forecast {WEIGHTED} --sum-unit MWmed"])
def test_power_becomes_energy_through_the_calendar(command):
    power, energy = (csv_of(f"{command} --total --to-unit {unit}") for unit in ("MWmed", "GWh"))
    assert (set(power.unit), set(energy.unit)) == ({"MW"}, {"GWh"})
    hours = 24 * np.append(days(power.date[:12]), 365)
    assert_allclose(energy[FIGURES], power[FIGURES] * hours[:, None] / 1000)
    assert_allclose(energy.percent_of_mean[0], power.percent_of_mean[0])


def test_sites_may_be_in_any_unit_of_flow():
    volumes = LOWER * days(list(FLOWS["018"])) * 0.0864
    write("cfs.csv", {"006": by_date(UPPER / 0.3048**3)}, "cfs")
    write("hm3.csv", {"018": by_date(volumes)}, "hm3")
    Path("flows.csv").write_text(Path("cfs.csv").read_text() + Path("hm3.csv").read_text())
    assert_allclose(csv_of(INFLOW)[FIGURES], csv_of(INFLOW.replace("flows", "rates"))[FIGURES])
    weighted = "forecast " + WEIGHTED.replace("rates", "flows") + " --sum-unit MW"
    assert 'flows of "018" are in hm3' in run(weighted, status=2).stderr
    assert set(csv_of(weighted, "--to-unit", "m3/s").unit) == {"MW"}
    write("flows.csv", FLOWS, "mm")
    assert "a plant needs a flow of water" in run(INFLOW, status=2).stderr


def test_a_server_and_python_give_the_members_of_the_file_in_order(server_address):
    members = csv_of(INFLOW, "--members", "200")
    flows = members.pivot(index=["member", "date"], columns="site", values="flow")
    assert set(members.unit) == {"m3/s"}
    assert (flows["018"] >= flows["006"]).all()
    run(f"load flows.csv --server {server_address}")
    served = csv_of(f"cascade inflow --server {server_address} --plants plants.csv --members 200")
    assert_allclose(served.flow, members.flow)
    with forebay.connect(server_address) as client:
        answer = client.forecast_cascade("plants.csv", members=200)
        assert_allclose(answer.sum.members.ravel(), 0.5 * flows["006"] + 1.25 * flows["018"])
        client.delete_site("006")
        with pytest.raises(forebay.SiteNotFoundError, match='line 3: Plant "Top"'):
            client.forecast_cascade("plants.csv")


def test_normals_of_fewer_years_than_a_site_has_are_noted():
    write("late.csv", FLOWS | {"006": by_date(UPPER[72:], "1987-01")})
    late = INFLOW.replace("flows", "late")
    assert "96 months that all its sites have, from 1987-01" in run(late).stderr
    assert (
        "all its sites have" not in run(late, "--normal", "1988-1993").stderr + run(INFLOW).stderr
    )


def test_a_given_figure_holds_the_power():
    held = csv_of(INFLOW, "--given", "1995-01..1995-01=150")
    assert (held.unit[0], *held.loc[0, FIGURES]) == pytest.approx(("MW", 150, 150, 150, 150))
    run("load flows.csv --db rivers.db")
    stored = INFLOW.replace("flows.csv", "--db rivers.db")
    again = csv_of(stored, "--given", "1995-01..1995-01=150")
    assert_allclose(again[FIGURES], held[FIGURES])
    assert again.revision[0] == csv_of(stored).revision[0]


def test_a_picture_is_of_energy_and_has_its_past(monkeypatch):
    labels, lines = [], []
    monkeypatch.setattr(
        Axes, "set_ylabel", lambda axes, text: (labels.append(text), lines.extend(axes.lines))
    )
    run(INFLOW, "--to-unit", "GWh", "--plot", "power.svg")
    assert "Monthly energy (GWh)" in labels
    observed = next(line for line in lines if line.get_label() == "Observed")
    last = np.array(observed.get_ydata())[~np.isnan(observed.get_ydata())][-1]
    assert last == pytest.approx((0.5 * UPPER + 1.25 * LOWER)[-1] * 31 * 0.024)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{INFLOW} --to-unit hm3", "Give MWmed or GWh"),
        (f"{INFLOW} --members 2 --to-unit GWh", "Leave those out"),
        (f"{INFLOW} --site 006", "Leave --site out"),
        (f"forecast {WEIGHTED} --sum-unit GWh", "no weight makes them GWh"),
        ("forecast rates.csv --sum-unit MW", "Give --weight or --sum too"),
        (f"hindcast {WEIGHTED} --plants plants.csv", "--plants sets the weights"),
    ],
)
def test_what_makes_no_sense_is_refused(command, message):
    assert message in run(command, status=2).stderr


@pytest.mark.parametrize(
    ("scored", "served"),
    [
        ("flows.csv --plants plants.csv", INFLOW),
        ("gap.csv --plants plants.csv", INFLOW.replace("flows", "gap")),
        (WEIGHTED, f"forecast {WEIGHTED}"),
    ],
)
def test_a_hindcast_scores_what_would_have_been_served(scored, served):
    write("gap.csv", FLOWS | {"006": {k: v for k, v in FLOWS["006"].items() if k != "1994-10"}})
    run(f"hindcast {scored} --warm-up 12 --save past.csv")
    for origin in "1994-11", "1993-06":
        past = pd.read_csv("past.csv").query(f"origin == '{origin}'")
        then = csv_of(served, "--origin", origin)
        assert_allclose(past[FIGURES], then[FIGURES])
    assert set(past.unit.dropna()) == set(then.unit.dropna())
    assert_allclose(past.outcome, (0.5 * UPPER + 1.25 * LOWER)[150:162])


def test_python_scores_a_sum_under_each_model():
    asked = {"warm_up": 13, "model": ["kalman", "climatology"]}
    power = forebay.hindcast("rates.csv", plants="plants.csv", **asked)
    summed = forebay.hindcast(
        "rates.csv", weights={"006": 0.5, "018": 1.25}, sum_unit="MW", **asked
    )
    scored = (*power.values(), *summed.values())
    assert {(one.subject, one.unit) for one in scored} == {("monthly power", "MW")}
    write("power.csv", {"sum": by_date(0.5 * UPPER + 1.25 * LOWER)}, "MW")
    for model, alone in forebay.hindcast("power.csv", **asked).items():
        assert_allclose(power[model].scores.skill, alone.scores.skill)
    assert abs(summed["climatology"].scores.skill[0] - summed["kalman"].scores.skill[0]) > 0.05


def test_a_weighted_sum_of_rates_bears_no_unit_and_is_still_a_rate():
    total = csv_of(f"forecast {WEIGHTED} --total")
    assert total.unit.isna().all()
    assert total["mean"][12] == pytest.approx(total["mean"][:12] @ days(total.date[:12]) / 365)
    assert set(csv_of("forecast rates.csv --weight 006=-1 --weight 018=1").unit) == {"m3/s"}


@pytest.mark.parametrize("unit", ["", " MW"])
def test_the_page_of_a_sum_has_its_forecast_and_no_false_unit(unit):
    stated = ["--sum-unit", "MW"] if unit else []
    page = html.unescape(run(f"report {WEIGHTED} --output -", *stated).stdout)
    median = csv_of(f"forecast {WEIGHTED} --season jan-mar")["q0.5"][0]
    words = " ".join(page.split())
    assert f"a mean {'power' if unit else 'flow'} of about {median:.0f}{unit} (" in words
    assert "0.5 × 006 + 1.25 × 018" in words
    assert "m³" not in page
    assert ("GWh" in page) == bool(unit)
