"""The hedging plan, the optimum and dynamic programming, each against an independent solver."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.optimize import LinearConstraint, linprog, minimize

from examples.build_seattle import MOMENTS, seattle_flows
from forebay_core.contract.reservoir import Reservoir
from forebay_core.operation.reservoir import dynamic
from forebay_core.operation.reservoir.balance import Terms, operate, stacked
from forebay_core.operation.reservoir.hedging import first_release, hedging
from forebay_core.operation.reservoir.inflow_chain import CHANCES, WETNESS, inflow_chain
from forebay_core.operation.reservoir.perfect import perfect_releases
from forebay_core.operation.reservoir.recursion import Choices, Grid
from forebay_core.operation.reservoir.schemes import SCHEMES, log_moments


def drought(seed, months):
    """Storage, inflows, and twelve demands and capacities, near one and often short of water."""
    random = np.random.default_rng(seed)
    demand, capacity = random.uniform(0.5, 1.5, 12), random.uniform(0.2, 3, 12)
    return random.uniform(0, 2), random.lognormal(-0.5, 0.9, months), demand, capacity


def storage_bounds(storage, inflows, capacity):
    """On [releases, spills]: storage stays between empty and full."""
    summed = np.tril(np.ones((len(inflows), len(inflows))))
    water = storage + np.cumsum(inflows)
    return LinearConstraint(np.hstack([summed, summed]), water - capacity, water)


def solved(weights, exponent, storage, inflows, demand, capacity):
    """The releases and the least Σ weights × shortage^exponent, by a general solver."""
    count = len(inflows)

    def cost(x):
        short = np.maximum(demand - x[:count], 0)
        slope = -exponent * weights * short ** (exponent - 1)
        return weights @ short**exponent, np.concatenate([slope, np.zeros(count)])

    found = minimize(
        cost,
        np.concatenate([np.zeros(count), inflows + storage * (np.arange(count) == 0)]),
        jac=True,
        method="SLSQP",
        bounds=[*((0, most) for most in demand), *[(0, None)] * count],
        constraints=storage_bounds(storage, inflows, capacity),
        options={"ftol": 1e-13, "maxiter": 1000},
    )
    assert found.success
    return found.x[:count], found.fun


def loss_of(reservoir, storage, inflows, policy):
    months = range(len(inflows))
    balance = stacked(operate(reservoir, policy, np.array(storage), months, inflows))
    return Terms.of(reservoir, np.array(months)).loss(balance).sum()


def perfect_loss(reservoir, storage, inflows):
    releases = perfect_releases(reservoir, storage, np.arange(len(inflows)), inflows)
    return loss_of(reservoir, storage, inflows, lambda month, _: releases[month])


@pytest.mark.parametrize("seed", range(40))
def test_hedging_minimises_squared_shortage_over_demand(seed):
    months = 1 + seed % 12
    storage, inflows, demand, capacity = drought(seed, months)
    demand, capacity = demand[:months], capacity[:months]
    best, _ = solved(1 / demand, 2, storage, inflows, demand, capacity)
    assert first_release(storage, inflows, demand, capacity) == pytest.approx(best[0], abs=1e-5)


@pytest.mark.parametrize(("seed", "exponent"), list(product(range(8), [1.5, 2, 3])))
def test_perfect_is_the_optimum_of_the_loss(seed, exponent):
    storage, inflows, demand, capacity = drought(seed, 24)
    reservoir = Reservoir(
        unit="hm3", capacity=capacity, demand=demand, loss_factor=1, loss_exponent=exponent
    )
    demand, capacity = np.tile(demand, 2), np.tile(capacity, 2)
    _, least = solved(demand**-exponent, exponent, storage, inflows, demand, capacity)
    loss = perfect_loss(reservoir, storage, inflows) / 100**exponent
    assert loss == pytest.approx(least, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_perfect_under_a_linear_loss_is_the_linear_programs_optimum(seed):
    storage, inflows, demand, capacity = drought(seed, 120)
    reservoir = Reservoir(
        unit="hm3", capacity=capacity, demand=demand, loss_factor=0.01, loss_exponent=1
    )
    demand, bounds = np.tile(demand, 10), storage_bounds(storage, inflows, np.tile(capacity, 10))
    found = linprog(
        np.concatenate([-1 / demand, np.zeros(120)]),
        np.vstack([bounds.A, -bounds.A]),
        np.concatenate([bounds.ub, -bounds.lb]),
        bounds=[*((0, most) for most in demand), *[(0, None)] * 120],
    )
    assert perfect_loss(reservoir, storage, inflows) == pytest.approx(120 + found.fun, abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_both_plans_leave_the_solver_only_the_water_that_the_demand_may_have(seed):
    storage, inflows, demand, capacity = drought(seed, 12)
    reservoir = Reservoir(
        unit="hm3",
        capacity=capacity + 5,
        demand=demand,
        dead_storage=5,
        evaporation=0.25,
        required_release=0.5,
    )
    policy = hedging(reservoir, 0, (inflows + 0.75)[None, :, None])
    even, _ = solved(1 / demand, 2, storage, inflows, demand, capacity)
    assert policy(0, np.array([storage + 5])) == pytest.approx(even[0], abs=1e-5)
    _, least = solved(demand**-2.0, 2, storage, inflows, demand, capacity)
    assert perfect_loss(reservoir, storage + 5, inflows + 0.75) == pytest.approx(1e8 * least, 1e-6)


def test_perfect_runs_dry_early_where_that_saves_evaporation():
    reservoir = Reservoir(unit="hm3", capacity=50, demand=10, evaporation=5, loss_factor=1e-4)
    # Releasing for k months shares 50 − 5k among them, and loses the other 8 − k outright.
    least = min(k * max(1 - (50 - 5 * k) / (10 * k), 0) ** 2 + 8 - k for k in range(1, 9))
    assert perfect_loss(reservoir, 50.0, np.zeros(8)) == pytest.approx(least, rel=1e-3)


def test_a_backward_step_picks_the_release_of_least_expected_loss():
    reservoir = Reservoir(unit="hm3", capacity=3, demand=1, dead_storage=0.5, evaporation=0.1)
    grid, random = Grid(reservoir, 6, 5), np.random.default_rng(0)
    inflows, chances = random.uniform(0, 1.5, (2, 3)), np.array([0.2, 0.3, 0.5])
    later = np.sort(random.uniform(0, 1e8, (2, 3, 6)))[..., ::-1].copy()
    targets, losses = Choices(grid, 0, inflows, chances).best(later)
    for state, (row, storage) in product(range(2), enumerate(grid.storages)):
        costs = dict.fromkeys(grid.shares, 0.0)
        for target, (shock, chance) in product(grid.shares, enumerate(chances)):
            active = max(storage + inflows[state, shock] - 0.1 - 0.5, 0)
            release = min(target, active)
            root = np.sqrt(min(active - release, 2.5))
            ahead = np.interp(root, np.sqrt(grid.storages - 0.5), later[state, shock])
            costs[target] += chance * (1e8 * (1 - release) ** 2 + ahead)
        assert losses[state, row] == pytest.approx(min(costs.values()))
        assert costs[targets[state, row]] == pytest.approx(min(costs.values()))


def test_the_chain_of_a_lag_one_river_has_its_persistence_and_spread():
    shocks = np.random.default_rng(0).standard_normal((30, 20_000))
    for month in range(1, 30):
        shocks[month] = 0.6 * shocks[month - 1] + 0.8 * shocks[month]
    stage = inflow_chain(np.exp(shocks.T))[15]
    np.testing.assert_allclose(stage.weights, np.eye(12)[-1], atol=0.06)
    logs = np.log(stage.inflows[2:5])
    np.testing.assert_allclose(logs @ CHANCES, 0.6 * WETNESS[2:5], atol=0.05)
    np.testing.assert_allclose(stage.transitions[2:5] @ WETNESS, logs.clip(WETNESS[0]), atol=0.15)
    surprises = logs[1] - 0.6 * WETNESS[3]
    assert np.sqrt(surprises**2 @ CHANCES) == pytest.approx(0.8, abs=0.04)


@settings(max_examples=15)
@given(st.integers(0, 999), st.floats(0, 1), st.floats(0, 1), st.floats(1, 4))
def test_a_plan_releases_no_less_from_more_storage(seed, evaporation, required, exponent):
    _, inflows, demand, capacity = drought(seed, 30 * 200)
    reservoir = Reservoir(
        unit="hm3",
        capacity=capacity,
        demand=demand,
        dead_storage=0.1,
        evaporation=evaporation,
        required_release=required,
        loss_exponent=exponent,
    )
    plan = dynamic.Plan.of(reservoir, 0, inflows.reshape(200, 30))
    storages = np.linspace(0, capacity.max(), 200)
    policy = dynamic.following(reservoir, 0, plan.curves(np.full((12, 200), 0.4)))
    for month in range(12):
        assert (np.diff(policy(month, storages)) >= -1e-12).all()


def first_cuts(reservoir, inflows, storages):
    """The share of the demand that a plan on these traces withholds in its first month."""
    curves = dynamic.Plan.of(reservoir, 0, inflows).curves(np.ones((1, len(storages))))
    return 1 - dynamic.following(reservoir, 0, curves)(0, storages) / reservoir.demand[0]


def test_a_plan_makes_no_cut_under_two_percent():
    inflows = np.random.default_rng(0).lognormal(0, 0.6, (1000, 30))
    reservoir = Reservoir(unit="hm3", capacity=4, demand=1)
    cuts = first_cuts(reservoir, inflows, np.linspace(0, 4, 2000))
    assert cuts[-1] == 0
    assert cuts[cuts > 0].min() == pytest.approx(0.02, abs=0.001)


def test_a_plan_makes_no_cut_in_a_month_that_is_likely_to_spill():
    # One wet month before a drought, which makes any water that stays worth a deep cut.
    inflows = np.random.default_rng(0).lognormal(-2, 0.3, (4000, 30))
    inflows[:, 0] *= 20
    reservoir = Reservoir(unit="hm3", capacity=2, demand=1, evaporation=0.1)
    storages = np.linspace(0, 2, 400)
    spill_chance = (storages + inflows[:, :1] - 1.1 > 2).mean(axis=0)
    cuts = first_cuts(reservoir, inflows, storages)
    assert cuts[spill_chance > 0.52].max() == 0
    assert cuts[spill_chance < 0.48].min() > 0.02


def test_table_a11_follows_from_table_a9():
    a11_mean = [10.813, 11.010, 10.710, 9.754, 8.831, 9.154]
    a11_mean += [10.141, 10.745, 10.959, 10.812, 10.609, 10.533]
    a11_sd = [0.258, 0.298, 0.474, 0.607, 0.552, 0.751, 0.537, 0.493, 0.475, 0.489, 0.481, 0.443]
    ours = log_moments(*MOMENTS.T)
    np.testing.assert_allclose(ours, [a11_mean, a11_sd], atol=0.001, rtol=0)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_scheme_is_the_papers_equation_on_the_statistics_of_the_past(scheme):
    flows, now = seattle_flows(30)[0], 12 * 20 + 4
    past, logs = flows[:now], np.log(flows[:now])
    values = logs if scheme in ("log-markov", "moment-markov") else past

    def moments(month):
        if scheme == "moment-markov":
            return log_moments(past[month % 12 :: 12].mean(), past[month % 12 :: 12].std(ddof=1))
        return values[month % 12 :: 12].mean(), values[month % 12 :: 12].std(ddof=1)

    latest, expected = values[-1], []
    for month in range(now, now + 12):
        rows = np.arange(month % 12 or 12, now, 12)
        correlation = 0 if scheme == "mean" else np.corrcoef(values[rows], values[rows - 1])[0, 1]
        (mean, deviation), (mean_before, deviation_before) = moments(month), moments(month - 1)
        latest = mean + correlation * deviation / deviation_before * (latest - mean_before)
        expected.append(np.exp(latest) if values is logs else max(latest, 0))
    np.testing.assert_allclose(SCHEMES[scheme](flows[:, None], 12)[now, :, 0], expected)
