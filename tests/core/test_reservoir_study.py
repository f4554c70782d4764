"""Studies of a reservoir: the water balance, the past alone, the scores and the experiments."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st

import forebay
from benchmarks.reservoir import BRAZIL_RULES, brazil_savings, seattle_records
from examples.build_seattle import LOGS, seattle_flows
from forebay_core.operation.reservoir.balance import Terms
from forebay_core.operation.reservoir.policies import POLICIES
from forebay_core.operation.reservoir.savings import saving
from forebay_core.operation.reservoir.schemes import SCHEMES
from tests.rivers import record_of, shared, simulated_flows

SEATTLE = Path(__file__).parents[2] / "examples/seattle.toml"
TIGHT = {"unit": "hm3", "capacity": 250, "demand": 90}
FULLER = TIGHT | {
    "capacity": [200] * 6 + [300] * 6,
    "demand": [0, *range(50, 105, 5)],
    "dead_storage": 30,
    "evaporation": 6,
    "required_release": 12,
    "loss_exponent": 2.5,
}


def studied(flows, reservoir=TIGHT, unit="hm3", **options):
    options = {"warm_up": 5, "keep_operation": True, "workers": 1} | options
    return forebay.study_reservoir(record_of(flows, unit=unit), reservoir, **options)


def rough_flows():
    """With dry months, negative ones and a gap."""
    flows = simulated_flows(12, seed=3) - 25
    flows[::7], flows[100:104] = 0, np.nan
    return flows


@pytest.mark.parametrize(
    ("flows", "reservoir", "full"),
    [(simulated_flows(12), TIGHT, 250), (rough_flows(), FULLER, 200)],
)
def test_water_balances_in_every_month_under_every_policy(flows, reservoir, full):
    study = studied(flows, reservoir)
    run = study.operation
    assert run.policies == POLICIES
    before = np.insert(run.storage[:, :-1], 0, full, axis=1)
    out = run.release + run.spill + run.evaporation + run.required_release
    np.testing.assert_allclose(before + run.inflow - out, run.storage, rtol=0, atol=1e-10)
    recorded = flows[60:][~np.isnan(flows[60:])]
    np.testing.assert_array_equal(run.inflow, np.maximum(recorded, -before))
    assert (run.release >= 0).all()
    assert (run.release <= run.demand).all()
    assert (run.storage >= 0).all()
    np.testing.assert_allclose([score.loss for score in study.scores], run.loss.sum(axis=1))
    assert study.score("perfect").loss == min(score.loss for score in study.scores) > 0


@given(st.floats(0, 300), st.floats(-100, 400), st.floats(0, 100), st.integers(0, 11))
def test_nothing_is_released_from_dead_storage_or_ahead_of_what_is_owed(held, inflow, aim, month):
    terms = Terms.of(forebay.Reservoir(**FULLER), month)
    balance = terms.balance(held, inflow, aim)
    assert sum(balance) == pytest.approx(max(held + inflow, 0))
    assert balance.storage <= terms.capacity
    assert not balance.spill or balance.storage == terms.capacity
    if balance.release:
        assert balance.storage >= 30 - 1e-9
        assert (balance.evaporation, balance.required_release) == (6, 12)


@pytest.mark.parametrize("flows", [simulated_flows(12), rough_flows()])
def test_cutting_the_record_short_changes_no_earlier_release(flows):
    whole, cut = studied(flows).operation, studied(flows[:115]).operation
    np.testing.assert_array_equal(whole.release[:-1, : len(cut.dates)], cut.release[:-1])
    assert len({tuple(releases) for releases in cut.release}) >= 7


def test_a_release_is_decided_before_its_months_inflow_is_known():
    flows = simulated_flows(12)
    run = studied(flows).operation
    hedged = (run.release < run.demand) & (run.storage > 0)
    month = np.flatnonzero(hedged[1:-1].all(axis=0))[0]
    flows[60 + month] *= 10
    np.testing.assert_array_equal(
        studied(flows).operation.release[1:-1, month], run.release[1:-1, month]
    )


def test_a_site_is_studied_alike_alone_and_beside_a_longer_one():
    records = [
        record_of(simulated_flows(years, seed=years), site=str(years), unit="hm3")
        for years in (12, 14)
    ]
    together = forebay.study_reservoir(records, TIGHT, warm_up=5)["12"].to_pandas()
    alone = forebay.study_reservoir(records[0], TIGHT, warm_up=5).to_pandas()
    figures = list(alone)[2:11]
    np.testing.assert_allclose(together[figures], alone[figures])


def test_the_scores_of_a_record_worked_by_hand():
    # From a full 10, the releases are 10, 5, 10, 2, 8 and 10, and 15 spills in the last month.
    small = {"unit": "hm3", "capacity": 10, "demand": 10}
    score = studied([0, 5, 10, 2, 8, 35], small, warm_up=0, policy="none").scores[0]
    assert score.loss == pytest.approx(10_000 * (50**2 + 80**2 + 20**2))
    assert (score.reliability, score.resilience) == pytest.approx((3 / 6, 2 / 3))
    assert (score.worst_shortage, score.spill, score.supplied) == pytest.approx((0.8, 15, 0.75))


def test_a_rate_becomes_a_volume_through_the_calendar():
    run = studied(np.ones(48), unit="m3/s", warm_up=3, policy="none").operation
    assert run.dates[1] == "1984-02"
    np.testing.assert_allclose(run.inflow[0, :2], [31 * 0.0864, 29 * 0.0864])


def test_there_is_no_saving_where_nothing_is_lost():
    study = studied(simulated_flows(7), TIGHT | {"demand": 1})
    assert all(np.isnan(score.saving) for score in study.scores)
    assert "always met" in study.notes[0]


def test_a_reservoir_that_needs_more_than_its_river_brings_is_pointed_out():
    def notes(inflow):
        return " ".join(
            studied(np.full(72, inflow), TIGHT | {"evaporation": 5}, policy="none").notes
        )

    assert "needs 95 hm3 and receives 94," in notes(94.0)
    assert "receives" not in notes(96.0)


@pytest.mark.parametrize("model", ["kalman", "sen1983", "climatology"])
@pytest.mark.parametrize("reservoir", [TIGHT | {"capacity": 0}, TIGHT | {"demand": 0}, FULLER])
def test_a_dry_start_with_no_warm_up_is_operated(model, reservoir):
    flows = simulated_flows(4)
    flows[:14] = 0
    assert np.isfinite(studied(flows, reservoir, warm_up=0, model=model).operation.release).all()


def test_a_gauge_read_only_in_summer_is_operated_only_then():
    flows = simulated_flows(12)
    flows[np.arange(flows.size) % 12 > 6] = np.nan
    study = studied(flows, TIGHT | {"demand": 150})
    assert study.months == 7 * 7
    assert np.isfinite(study.operation.release).all()


def test_table_5_follows_from_table_4():
    # Horizons of 1, 2, 5 and 12 months, at σ of 0, 0.3, 0.5 and 0.8.
    table_4 = [
        [11.70, 15.02, 21.48, 31.41],
        [5.72, 9.21, 15.96, 28.62],
        [1.88, 4.94, 12.34, 29.75],
        [1.90, 5.21, 14.21, 36.04],
    ]
    table_5 = [
        [24.73, 3.38, -38.18, -102.06],
        [63.20, 40.78, -2.67, -84.11],
        [87.91, 68.20, 20.62, -91.38],
        [87.78, 66.50, 8.59, -131.84],
    ]
    ours = 100 * saving(1e7 * np.array(table_4), np.array(155_488_700))
    np.testing.assert_allclose(ours, table_5, atol=0.06, rtol=0)


@pytest.fixture(scope="module")
def seattle():
    return record_of(seattle_flows(150)[0], "1901-04", unit="af")


def test_foresight_is_worth_more_the_longer_and_the_truer_it_is(seattle):
    study = forebay.study_reservoir(seattle, SEATTLE, experiment="error", runs=3)
    savings = study.to_pandas()[1:].pivot(index="horizon", columns="error", values="saving")
    assert savings.shape == (12, 10)
    assert savings[0][1] == pytest.approx(0, abs=1e-9)
    assert savings[0][:5].is_monotonic_increasing
    assert savings.loc[5].is_monotonic_decreasing
    best = forebay.study_reservoir(seattle, SEATTLE, policy="perfect").score("perfect")
    assert best.saving - 0.03 < savings[0][12] < best.saving
    assert best.saving_low < best.saving < best.saving_high


def test_the_experiments_meet_the_study_where_they_ask_the_same(seattle):
    def loss(score_of, **options):
        table = forebay.study_reservoir(seattle, SEATTLE, warm_up=120, **options).to_pandas()
        return table.query(f"policy == 'moment-markov' and horizon == 3 and {score_of}").loss.item()

    plain = loss("loss > 0", policy="moment-markov", horizon=3)
    assert loss("loss > 0", experiment="scheme") == plain
    assert loss("forecast_months == 3", experiment="short-forecast") == plain
    assert loss("forecast_months == 1", experiment="short-forecast") > 2 * plain


def test_dynamic_programming_beats_the_papers_schemes_on_generated_years(seattle):
    policies = ("log-markov", "dynamic", "perfect")
    study = forebay.study_reservoir(seattle, SEATTLE, policy=policies, generated_years=401)
    assert (study.months, study.first) == (12 * 401, None)
    markov, dynamic, perfect = (study.score(policy).saving for policy in policies)
    assert 0 < markov < dynamic - 0.05 < perfect - 0.2


def test_dynamic_programming_saves_45_percent_of_seattles_loss_and_10_points_over_any_scheme():
    # Plans are made often in a young record, so most of them would fall in the first two centuries.
    records, policies = seattle_records(2_200, 10, seed=0), ("none", *SCHEMES, "dynamic")
    asked = {"policy": policies[1:], "warm_up": 200, "workers": 1}
    studies = forebay.study_reservoir(records, SEATTLE, **asked).values()
    losses = {policy: sum(one.score(policy).loss for one in studies) for policy in policies}
    savings = {policy: 1 - loss / losses["none"] for policy, loss in losses.items()}
    assert savings["dynamic"] >= 0.45
    assert savings["dynamic"] >= 0.10 + max(savings[scheme] for scheme in SCHEMES)


def test_dynamic_programming_has_the_best_median_saving_on_brazils_rivers():
    savings = brazil_savings(shared("data/brazil_monthly.csv"), *BRAZIL_RULES[1], every=4)
    ranked = [POLICIES[column] for column in np.argsort(np.median(savings, axis=0))]
    assert ranked[-2:] == ["dynamic", "perfect"]


def test_the_seattle_example_has_the_statistics_of_table_a10():
    logs = np.log(forebay.read(SEATTLE.with_suffix(".csv"))["seattle"].monthly.flows)
    years, before = logs.reshape(-1, 12).T, np.roll(logs, 1).reshape(-1, 12).T
    correlations = np.diag(np.corrcoef(years, before), 12)
    ours = [years.mean(axis=1), years.std(axis=1, ddof=1), correlations]
    np.testing.assert_allclose(ours, LOGS.T, atol=0.001, rtol=0)
