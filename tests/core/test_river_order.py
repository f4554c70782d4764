"""Members keep a river's order as well as its record does."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from forebay_core.contract.plants import Cascade, Plant
from forebay_core.contract.requests import ForecastRequest
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.operation.cascade.inflow import draw_flows, flow_notes
from forebay_core.operation.cascade.order import RiverOrder
from tests.rivers import record_of, simulated_flows

# Two branches meet with almost no gain, and the reach below them often loses water.
BELOW = {"mouth": "", "left": "fork", "fork": "mouth", "right": "fork"}
GAINS = {
    "mouth": np.random.default_rng(0).exponential(4, 360) - 1,
    "left": simulated_flows(30, seed=1),
    "fork": 0.01 * simulated_flows(30, seed=2),
    "right": simulated_flows(30, seed=3),
}
TOTALS = GAINS | {
    "fork": GAINS["left"] + GAINS["right"] + GAINS["fork"],
    "mouth": sum(GAINS.values()),
}
LOSING = np.mean(GAINS["mouth"] < 0)


def cascade_of(intervening=False):
    sizes = {"min_storage_hm3": 0, "max_storage_hm3": 9, "turbine_m3s": 9, "capacity_mw": 9}
    plants = [Plant(plant=n, site=n, downstream=d, mw_per_m3s=2, **sizes) for n, d in BELOW.items()]
    return Cascade(plants=plants, intervening=intervening)


def records_of(flows):
    return {site: record_of(own, site=site, unit="m3/s") for site, own in flows.items()}


def drawn(intervening=False, **asked):
    records = records_of(GAINS if intervening else TOTALS)
    sites = {site: FittedSite.of(record) for site, record in records.items()}
    requests = {site: ForecastRequest(site=site, **asked) for site in sites}
    return draw_flows(cascade_of(intervening), sites, requests)


@pytest.mark.parametrize("intervening", [False, True])
def test_members_break_the_order_no_more_often_than_the_record(intervening):
    made = drawn(intervening, members=500, months=24)
    mouth, left, fork, right = made.flows.T
    if intervening:
        fork = fork + left + right
        mouth = mouth + fork
    assert (fork >= left + right).all()
    assert LOSING / 2 < np.mean(mouth < fork) <= LOSING
    assert_allclose(made.outlook.sum.members.T, 2 * (mouth + left + fork + right))


@pytest.mark.parametrize("intervening", [False, True])
def test_more_months_or_members_leave_the_others_as_they_are(intervening):
    few, many = drawn(intervening, members=20, months=5), drawn(intervening, members=90, months=15)
    assert_allclose(few.flows, many.flows[:20, :5], rtol=1e-12)


def test_members_still_follow_each_sites_own_quantiles():
    for outlook in drawn(members=2000).outlook.outlooks:
        under = (outlook.members[:, None] < outlook.quantiles).mean(axis=(0, 2))
        assert_allclose(under, outlook.levels, atol=0.02)


def test_members_follow_the_powers_own_forecast_where_the_errors_of_gains_cancel():
    """A poor gauge between two reaches hides the river's persistence from each, but not the sum."""
    river = simulated_flows(40, persistence=0.95)
    river[-12:] *= 0.6
    error = np.exp(np.random.default_rng(0).normal(0, 0.5, river.size))
    gains = {"left": river * error / (1 + error), "fork": river / (1 + error)}
    sizes = {"min_storage_hm3": 0, "max_storage_hm3": 9, "turbine_m3s": 9, "capacity_mw": 9}
    left = Plant(plant="left", site="left", downstream="fork", mw_per_m3s=0.01, **sizes)
    fork = Plant(plant="fork", site="fork", downstream="", mw_per_m3s=1, **sizes)
    sites = {site: FittedSite.of(record) for site, record in records_of(gains).items()}
    requests = {site: ForecastRequest(site=site, members=2000, months=3) for site in sites}
    made = draw_flows(Cascade(plants=[left, fork], intervening=True), sites, requests)
    power, by_site = made.outlook.sum, [one.mean for one in made.outlook.outlooks]
    assert (np.dot([1.01, 1], by_site) > 1.05 * power.mean).all()
    assert_allclose(made.flows @ [1.01, 1], power.members)
    under = (power.members[:, None] < power.quantiles).mean(axis=(0, 2))
    assert_allclose(under, power.levels, atol=0.02)
    assert made.flows.min() > 0


@pytest.mark.parametrize("intervening", [False, True])
def test_observed_months_stay_and_the_flows_drawn_above_them_fit_under_them(intervening):
    flows = dict(GAINS if intervening else TOTALS)
    flows["fork"] = np.append(flows["fork"][:-1], -1 if intervening else flows["fork"][-1])
    flows["left"] = flows["left"][:-3]
    sites = {site: FittedSite.of(record) for site, record in records_of(flows).items()}
    requests = {site: ForecastRequest(site=site, members=200, months=1) for site in sites}
    mouth, left, fork, right = draw_flows(cascade_of(intervening), sites, requests).flows.T
    for site, made in ("mouth", mouth), ("fork", fork), ("right", right):
        assert (flows[site][-3:] == made[:3].T).all()
    assert (left.std(axis=1) > 0).all()
    assert intervening or (fork >= left + right).all()


@pytest.mark.parametrize("are_gains", [False, True])
@pytest.mark.parametrize("intervening", [False, True])
def test_totals_taken_for_gains_and_gains_for_totals_are_noted(are_gains, intervening):
    flows = GAINS if are_gains else TOTALS | {"mouth": TOTALS["mouth"] + 1}
    notes = flow_notes(cascade_of(intervening), [*records_of(flows).values()])
    assert ["--intervening" in note for note in notes] == [True] * (are_gains != intervening)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_dry_and_unknown_months_stay_so_in_the_members():
    flows = {site: own.reshape(-1, 12).copy() for site, own in GAINS.items()}
    for own in flows.values():
        own[:, 7] = np.nan
    flows["left"] = np.maximum(flows["left"] - np.median(GAINS["left"]), 0) * (np.arange(12) != 5)
    records = records_of({site: own.ravel() for site, own in flows.items()})
    sites = {site: FittedSite.of(record) for site, record in records.items()}
    requests = {site: ForecastRequest(site=site, members=200) for site in sites}
    made = draw_flows(cascade_of(intervening=True), sites, requests).flows
    assert (np.isnan(made) == (np.arange(12) == 7)[:, None]).all()
    assert np.nanmin(made[..., 1]) == made[:, 5, 1].max() == 0


def test_generated_flows_are_put_in_order_and_no_water_is_made():
    months, past = range(24, 24 + 360), np.array(list(TOTALS.values())).T
    flows = past * np.random.default_rng(1).normal(1, 0.03, (5, *past.shape))
    kept = RiverOrder.of(cascade_of(), records_of(TOTALS)).kept(flows, months)
    assert_array_equal(kept[..., [1, 3]], flows[..., [1, 3]])
    assert (kept[..., 2] >= kept[..., 1] + kept[..., 3]).all()
    assert_allclose(kept.mean(axis=(0, 1)), flows.mean(axis=(0, 1)), rtol=1e-3)
    assert np.mean(kept[..., 0] < kept[..., 2]) <= LOSING < np.mean(flows[..., 0] < flows[..., 2])


def test_a_reach_that_always_loses_water_is_left_alone():
    totals = TOTALS | {"mouth": 0.8 * TOTALS["fork"]}
    flows = np.array(list(totals.values())).T[None]
    kept = RiverOrder.of(cascade_of(), records_of(totals)).kept(flows, range(360))
    assert_array_equal(kept, flows)
