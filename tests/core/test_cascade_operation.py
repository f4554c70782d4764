"""Operating a cascade: the rule on random rivers, and the policies against independent answers."""

import calendar

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings, strategies as st

from forebay_core.contract.plants import Cascade
from forebay_core.contract.reservoir import Reservoir
from forebay_core.errors import InvalidInputError, RecordTooShortError, SiteNotFoundError
from forebay_core.operation.cascade.options import CascadeStudyOptions
from forebay_core.operation.cascade.study import study
from forebay_core.operation.reservoir.options import StudyOptions
from forebay_core.operation.reservoir.study import study as reservoir_study
from tests.cascades import FORK, fork_flows, plant, records_of
from tests.rivers import real_records, record_of, simulated_flows

SEASONAL_PRICES = (20,) * 6 + (60,) * 6


def studied(cascade, flows, **options):
    asked = CascadeStudyOptions(**{"warm_up": 5, "keep_operation": True} | options)
    return study(cascade, records_of(cascade, flows), asked)


def spans_of(dates):
    """The hm3 that one m3/s brings in each month."""
    return np.array([calendar.monthrange(int(d[:4]), int(d[5:]))[1] for d in dates]) * 0.0864


def saved(done, policy):
    """{column: [month, plant]}"""
    table = done.operation.to_pandas().reset_index().query("policy == @policy")
    names = ("turbined", "spill", "storage", "power", "gain", "evaporation")
    plants = list(done.operation.plants)
    return {
        name: table.pivot(index="date", columns="plant", values=name)[plants].to_numpy()
        for name in names
    }


def check_operation(cascade, gains, done, policy):
    """Work the balance and the power out again from the saved rows, plant by plant."""
    rows, dates = saved(done, policy), done.operation.dates
    spans, seasons = spans_of(dates), np.array([int(date[5:]) - 1 for date in dates])
    outflow = rows["turbined"] + rows["spill"]
    assert min(rows["turbined"].min(), rows["spill"].min()) >= 0
    for place, one in enumerate(cascade.plants):
        turbined, _, storage, power, gain, evaporation = (part[:, place] for part in rows.values())
        tops = np.minimum(one.flood_storage_hm3 or np.full(12, np.inf), one.max_storage_hm3)
        before = np.append(tops[seasons[0] - 1], storage[:-1])
        above = [other.downstream == one.plant for other in cascade.plants]
        net = gain + outflow[:, above].sum(axis=1) - outflow[:, place]
        np.testing.assert_allclose(storage, before + net * spans - evaporation, atol=1e-6)
        assert (one.min_storage_hm3 <= storage).all()
        assert (storage <= tops[seasons]).all()
        assert turbined.max() <= one.turbine_m3s
        assert power.max() <= one.capacity_mw
        output = one.mw_per_m3s
        if one.level:
            level = sum(a * ((before + storage) / 2) ** i for i, a in enumerate(one.level))
            output = one.mw_per_m3s_per_m * (level - one.tailrace_m - one.head_loss_m)
        np.testing.assert_allclose(power, output * turbined, atol=1e-9)

        # Nothing is left unserved while there is water, here or anywhere above.
        unserved = (
            ~np.isclose(gain, gains[:, place])
            | ~np.isclose(evaporation, np.array(one.evaporation_hm3)[seasons])
            | (outflow[:, place] < np.array(one.min_outflow_m3s)[seasons] - 1e-6)
        )
        for other in np.flatnonzero(cascade.reaches[:, place]):
            least = cascade.plants[other].min_storage_hm3
            np.testing.assert_allclose(rows["storage"][unserved, other], least, atol=1e-6)


@st.composite
def random_rivers(draw):
    """Any forest of plants, in any order of rows, with gains that may be negative."""
    count, random = draw(st.integers(1, 6)), np.random.default_rng(draw(st.integers(0, 10**6)))
    plants = []
    for place in range(count):
        below, room = draw(st.integers(-1, place - 1)), draw(st.sampled_from([900, 0, 40]))
        extras = {
            "level": {"level": (30, 0.02, -5e-6), "mw_per_m3s_per_m": 0.009, "tailrace_m": 4},
            "outflow": {"min_outflow_m3s": random.uniform(0, 60, 12)},
            "evaporation": {"evaporation_hm3": random.uniform(-5, 30, 12)},
            "flood": {"flood_storage_hm3": 50 + room * random.uniform(0, 1.3, 12)},
        }
        fields = {
            "turbine_m3s": draw(st.sampled_from([300, 60, 0])),
            "capacity_mw": draw(st.sampled_from([500, 20])),
            "mw_per_m3s": random.uniform(0.1, 1),
        }
        for name in sorted(draw(st.sets(st.sampled_from(list(extras))))):
            fields |= extras[name]
        plants.append(plant(str(place), str(below) if below >= 0 else "", room, **fields))
    gains = [
        simulated_flows(7, random.integers(1000)) - draw(st.sampled_from([0, 60, 110]))
        for _ in plants
    ]
    aim = draw(st.sampled_from([{"load": 15 * count}, {"load": 60}, {"prices": SEASONAL_PRICES}]))
    cascade = Cascade(plants=tuple(draw(st.permutations(plants))), intervening=True)
    return cascade, np.column_stack(gains), aim


@settings(max_examples=10, phases=[Phase.generate])  # Shrinking whole studies takes minutes.
@given(random_rivers())
def test_water_balances_and_limits_hold_on_any_river_under_every_policy(river):
    cascade, gains, aim = river
    done = studied(cascade, gains, **aim)
    for policy in done.operation.policies:
        check_operation(cascade, gains[60:], done, policy)
        assert done.score("perfect").loss <= done.score(policy).loss * (1 + 1e-9)
        if "load" in aim:
            short = 100 * (1 - saved(done, policy)["power"].sum(axis=1) / aim["load"])
            assert short.min() > -1e-6
            assert done.score(policy).loss == pytest.approx((short**2).sum(), abs=1e-6)


def test_cutting_the_record_or_changing_a_month_changes_no_earlier_decision():
    flows, asked = fork_flows(11), {"load": 150, "policies": ("forecast", "stochastic")}
    whole, cut = studied(FORK, flows, **asked), studied(FORK, flows[:103], **asked)
    for name in ("turbined", "spill", "storage", "power"):
        np.testing.assert_array_equal(
            getattr(whole.operation, name)[:, :43], getattr(cut.operation, name)
        )
    powers = saved(whole, "stochastic")["power"].sum(axis=1)
    hedged = np.flatnonzero((powers < 145) & (saved(whole, "stochastic")["storage"][:, 0] > 100))[0]
    flooded = flows[: 61 + hedged].copy()
    flooded[-1] *= 20
    after = saved(studied(FORK, flooded, **asked), "stochastic")["power"].sum(axis=1)
    assert after[-1] == pytest.approx(powers[hedged])


def convex_model(cascade, gains, dates):
    """The system's power in each month and what binds it, written afresh for cvxpy."""
    spans, flows, rules, power = spans_of(dates), {}, [], 0
    for one in cascade.plants:
        flows[one.plant] = cp.Variable(len(spans), nonneg=True)
    for one, gain in zip(cascade.plants, gains.T, strict=True):
        above = sum(flows[other.plant] for other in cascade.plants if other.downstream == one.plant)
        stored = one.max_storage_hm3 + cp.cumsum(
            cp.multiply(spans, gain + above - flows[one.plant])
        )
        turbined = cp.Variable(len(spans), nonneg=True)
        rules += [stored >= one.min_storage_hm3, stored <= one.max_storage_hm3]
        rules += [turbined <= flows[one.plant], turbined <= one.turbine_m3s]
        rules += [one.mw_per_m3s * turbined <= one.capacity_mw]
        rules += [flows[one.plant] >= one.min_outflow_m3s[0]]
        power = power + one.mw_per_m3s * turbined
    return power, rules


def test_perfect_and_the_firm_power_agree_with_an_independent_convex_solver():
    flows, loads = fork_flows(12), np.linspace(140, 190, 12)
    assert (FORK.gains(flows) < 0).any()
    asked = {"warm_up": 0, "policies": ("perfect",)}
    done = studied(FORK, flows, load=loads, **asked)
    power, rules = convex_model(FORK, FORK.gains(flows), done.operation.dates)
    loss = cp.sum_squares(100 * cp.pos(1 - power / np.tile(loads, 12)))
    least = cp.Problem(cp.Minimize(loss), rules).solve(cp.CLARABEL)
    assert 100 < least < 0.7 * done.score("none").loss
    assert done.score("perfect").loss == pytest.approx(least, rel=2e-3)
    firm = cp.Problem(cp.Maximize(cp.min(power)), rules).solve(cp.CLARABEL)
    assert done.firm_power == pytest.approx(firm, rel=1e-5)

    prices = np.random.default_rng(0).uniform(10, 90, 12)
    earned = studied(FORK, flows, prices=prices, **asked).score("perfect").revenue
    hours = spans_of(done.operation.dates) / 0.0036
    revenue = np.tile(prices, 12) * hours / 1e6 @ power
    most = cp.Problem(cp.Maximize(revenue), rules).solve(cp.CLARABEL)
    assert earned == pytest.approx(1e6 * most, rel=1e-5)


def test_with_a_head_the_firm_power_is_met_and_a_little_more_is_not():
    head = {"level": (30, 0.02, -5e-6), "mw_per_m3s_per_m": 0.009}
    cascade = Cascade(plants=(plant("a", "b", 900, **head), plant("b", "", 600, **head)))
    flows = np.outer(simulated_flows(10), [1, 1.3])
    asked = {"warm_up": 0, "policies": ("perfect",)}
    firm = studied(cascade, flows, load=1, **asked).firm_power
    assert studied(cascade, flows, load=0.998 * firm, **asked).score("perfect").loss == 0
    assert studied(cascade, flows, load=1.01 * firm, **asked).score("perfect").loss > 1


def test_none_falls_short_only_when_no_turbine_could_be_given_more():
    # The lake's own turbines are too small, so the plant below must be fed over its spillway.
    cascade = Cascade(plants=(plant("lake", "weir", 600, turbine_m3s=20), plant("weir", "", 0)))
    flows = np.outer(simulated_flows(15), [1, 1.05])
    rows = saved(studied(cascade, flows, load=55, policies=("none",)), "none")
    short = rows["power"].sum(axis=1) < 55 - 1e-6
    assert 0 < short.mean() < 0.3
    np.testing.assert_allclose(rows["storage"][short, 0], 50)


def test_the_reservoir_whose_head_matters_less_is_drawn_first_and_like_ones_go_together():
    def lake(name, rise):
        return plant(name, "", 900, level=(50, rise), mw_per_m3s_per_m=0.009)

    cascade = Cascade(plants=(lake("steep", 0.03), lake("flat", 0.002), lake("alike", 0.0021)))
    done = studied(cascade, np.outer(simulated_flows(10), [1] * 3), load=125, policies=("none",))
    steep, flat, alike = saved(done, "none")["storage"].mean(axis=0)
    assert steep > flat + 100
    assert flat < alike < flat + 20


@pytest.mark.parametrize(("site", "months", "share"), [("006", 3, 0.75), ("077", 6, 0.8)])
def test_with_one_plant_stochastic_loses_what_the_reservoirs_dynamic_does(site, months, share):
    record = real_records("brazil_monthly.csv", unit="m3/s")[site].through(12 * 1972)
    flow = record.months.flows.mean()
    room, spans = months * flow * 2.63, spans_of([f"2001-{month:02}" for month in range(1, 13)])
    lake = plant(site, "", room, turbine_m3s=1e5, capacity_mw=1e5)
    options = CascadeStudyOptions(load=0.5 * share * flow, policies=("stochastic",))
    ours = study(Cascade(plants=(lake,)), [record], options)
    spans[1] *= 28.25 / 28
    reservoir = Reservoir(unit="hm3", capacity=room, demand=share * flow * spans, loss_factor=1)
    ((_, theirs),) = reservoir_study(
        [record], StudyOptions(reservoir=reservoir, policies=["dynamic"])
    )
    assert ours.score("stochastic").loss == pytest.approx(theirs.score("dynamic").loss, rel=0.03)


def test_on_generated_years_planning_on_the_whole_distribution_is_best():
    done = studied(
        FORK, fork_flows(40), load=150, generated_years=110, warm_up=None, keep_operation=False
    )
    none, forecast, stochastic, perfect = done.scores
    assert done.months == 1320
    assert done.first is None
    assert none.loss > forecast.loss > stochastic.loss > perfect.loss
    assert 0 < stochastic.saving_low < stochastic.saving < stochastic.saving_high < 1
    assert stochastic.saving > perfect.saving / 2


def test_with_prices_water_is_kept_for_the_dear_months():
    done = studied(FORK, fork_flows(15), prices=SEASONAL_PRICES)
    none, _, stochastic, perfect = done.scores
    assert 0 < perfect.saving / 2 < stochastic.saving < perfect.saving
    assert stochastic.revenue + stochastic.loss == pytest.approx(none.revenue + none.loss)
    power = saved(done, "stochastic")["power"].sum(axis=1)
    hours = spans_of(done.operation.dates) / 0.0036
    assert stochastic.revenue == pytest.approx(np.tile(SEASONAL_PRICES, 10) * hours @ power)


def test_with_prices_and_nothing_stored_a_plan_has_next_to_nothing_to_gain():
    done = studied(Cascade(plants=(plant("a", "", 0),)), simulated_flows(10)[:, None], prices=30)
    assert done.score("none").revenue > 0.98 * done.score("perfect").revenue


def test_storage_is_held_through_a_month_that_any_site_lacks():
    flows = fork_flows(10)
    flows[[70, 71], 0] = flows[90, 2] = np.nan
    done = studied(FORK, flows, load=150)
    assert done.months == 57
    assert "1986-11" not in done.operation.dates
    assert any("3 month(s) are missing at some site" in note for note in done.notes)
    for policy in done.operation.policies:
        check_operation(
            FORK, pd.DataFrame(FORK.gains(flows)).dropna().to_numpy()[60:], done, policy
        )


def test_a_loss_for_which_there_is_no_water_is_reported():
    flows = simulated_flows(8)[:, None]
    flows[70] = -500
    done = studied(Cascade(plants=(plant("a", "", 100),)), flows, load=20, policies=("none",))
    assert -500 < saved(done, "none")["gain"][10, 0] < 0
    assert any(note.endswith("too little water: none 1.") for note in done.notes)


def test_a_record_in_another_unit_gives_the_same_study():
    flows, options = fork_flows(8), CascadeStudyOptions(load=170, warm_up=5, policies=("none",))
    records = records_of(FORK, flows)
    ours, theirs = (
        study(FORK, some, options) for some in (records, [one.in_unit("af") for one in records])
    )
    assert theirs.score("none").loss == pytest.approx(ours.score("none").loss)
    assert ours.score("none").loss > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either the load"),
        ({"load": 5, "prices": 3}, "either the load"),
        ({"load": 5, "policies": ("dynamic",)}, "no policy called 'dynamic'"),
        ({"load": 5, "generated_years": 10}, "Leave out --warm-up"),
        ({"load": 5, "warm_up": 8}, "none after a warm-up of 8 years"),
    ],
)
def test_a_study_that_cannot_be_made_says_why(options, message):
    with pytest.raises(InvalidInputError, match=message):
        studied(FORK, fork_flows(8), **options)


def test_records_that_are_absent_or_never_meet_are_refused():
    options, records = CascadeStudyOptions(load=5), records_of(FORK, fork_flows(8))
    with pytest.raises(SiteNotFoundError, match='Row 1 of the plants: Plant "north"'):
        study(FORK, records[1:], options)
    with pytest.raises(RecordTooShortError, match='"north" starts last, in 2001-01'):
        study(FORK, [record_of([1, 2], "2001-01", "north"), *records[1:]], options)
