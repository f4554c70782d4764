from dataclasses import astuple
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.interface import Block
from forebay_core.forecasting.models.sen1983.model import Sen1983
from forebay_core.forecasting.models.sen1983.parameters import white_noise
from forebay_core.forecasting.models.shocks import (
    member_shocks,
    reference_quantiles,
    reference_shocks,
)
from forebay_core.forecasting.models.totals import Total
from forebay_core.records.settings import SenSettings, SiteSettings
from tests.rivers import real_records, simulated_flows

JANUARY = 12 * 1981
FLOWS = simulated_flows(40)
TWELVE = range(12)
LEVELS = np.array([0.1, 0.5, 0.9])


def fit(flows, year_start=1, **sen):
    model = Sen1983(SiteSettings(year_start=year_start, sen=SenSettings(**sen)))
    return model, model.learn(None, Block.of_flows(JANUARY, np.atleast_2d(flows)))


def matrices(model, state):
    found = model.year_matrices(state)
    return found.transition[0], found.noise[0]


def hold(model, state, totals, months=12, known=None):
    known = np.full(months, np.nan) if known is None else known
    return model.hold(state, known, totals, reference_shocks(months))


def annual(value, year=0, **more):
    return Total(12 * year, np.ones(12), (value,), **more)


def start(on, off):
    return [[on if i == j else off for j in TWELVE] for i in TWELVE]


def explicit_parameter_step(a, p, x, y):
    """Eqs 23-25, and with other letters 35-37."""
    below = sum(x[i] * p[i][j] * x[j] for i in TWELVE for j in TWELVE)
    k = [sum(p[i][j] * x[j] for j in TWELVE) / below for i in TWELVE]
    miss = [y[j] - sum(a[j][i] * x[i] for i in TWELVE) for j in TWELVE]
    xp = [sum(x[i] * p[i][j] for i in TWELVE) for j in TWELVE]
    a = [[a[j][i] + k[i] * miss[j] for i in TWELVE] for j in TWELVE]
    return a, [[p[i][j] - k[i] * xp[j] for j in TWELVE] for i in TWELVE], miss


def explicit_state_step(a, b, x, p, z, r=0.0):
    """Eqs 43-47, with the R of eq 13."""
    x = [sum(a[i][j] * x[j] for j in TWELVE) for i in TWELVE]
    ap = [[sum(a[i][m] * p[m][k] for m in TWELVE) for k in TWELVE] for i in TWELVE]
    p = [
        [sum(ap[i][k] * a[j][k] + b[i][k] * b[j][k] for k in TWELVE) for j in TWELVE]
        for i in TWELVE
    ]
    rows = [sum(row) for row in p]
    below = sum(rows) + r
    x = [x[i] + rows[i] * (z - sum(x)) / below for i in TWELVE]
    return x, [[p[i][j] - rows[i] * rows[j] / below for j in TWELVE] for i in TWELVE]


def joint(a, b, last, rows, values):
    """The mean and covariance of the 24 months after `last`, given `rows @ months == values`."""
    mean = np.concatenate([a @ last, a @ a @ last])
    root = np.block([[b, np.zeros((12, 12))], [a @ b, b]])
    covariance = root @ root.T
    gain = np.linalg.solve(rows @ covariance @ rows.T, rows @ covariance).T
    return mean + gain @ (values - rows @ mean), covariance - gain @ rows @ covariance


@pytest.mark.parametrize("years", [2, 7, 13])
def test_a_and_b_follow_the_explicit_equations(years):
    x = FLOWS[: 12 * years].reshape(-1, 12)
    scale = x[0].mean()
    a, b, pa, pb = start(1, 0.5), start(1, 0.5), start(100, 10), start(100, 10)
    for k in range(1, years):
        a, pa, u = explicit_parameter_step(a, pa, x[k - 1], x[k])  # on the flows as they are
        e = white_noise(1981 + k, SenSettings())
        b, pb, _ = explicit_parameter_step(b, pb, e, np.array(u) / scale)
    model, state = fit(x.ravel())
    assert_allclose(matrices(model, state)[0], a, atol=1e-6)
    assert_allclose(matrices(model, state)[1] / scale, b, atol=1e-6)
    assert_allclose(state.sites[0].transition.covariance, pa, atol=1e-6)
    assert_allclose(state.sites[0].noise.covariance, pb, atol=1e-6)


def test_with_noise_a_is_the_ridge_regression_on_its_start():
    x = FLOWS.reshape(-1, 12) / FLOWS[:12].mean()
    prior = 100 * np.linalg.inv(start(100, 10))
    ridge = np.linalg.solve(prior + x[:-1].T @ x[:-1], prior @ start(1, 0.5) + x[:-1].T @ x[1:])
    assert_allclose(matrices(*fit(FLOWS, noise=100))[0], ridge.T, atol=1e-9)


@pytest.mark.parametrize(("sen", "error"), [({}, 0), ({"noise": 100}, 0), ({"noise": 100}, 300)])
def test_the_mean_of_a_run_of_years_follows_the_explicit_equations(sen, error):
    model, state = fit(FLOWS, **sen)
    values = FLOWS.reshape(-1, 12).sum(axis=1)[1:9]
    state = model.resume(state, Block.of_flows(JANUARY, np.full((1, 12), np.nan)))
    members = hold(model, state, [annual(z, k, error=error) for k, z in enumerate(values)], 96)
    x, p = FLOWS[:12], np.array(start(100, 10)) * FLOWS[:12].mean() ** 2
    for k, z in enumerate(values):
        x, p = explicit_state_step(*matrices(model, state), x, p, z, error**2)
        year = members[:, 12 * k : 12 * k + 12]
        assert_allclose(year.mean(axis=0), x, atol=1e-6 * np.abs(x).max())
        if not error:
            assert_allclose(year.sum(axis=1), z, rtol=1e-9)  # eq 48


def test_as_printed_p_is_spent_after_twelve_years_and_a_stays_an_exact_unstable_fit():
    assert not fit(FLOWS[: 12 * 12])[1].sites[0].transition.spent
    model, state = fit(FLOWS)
    a, x = matrices(model, state)[0], FLOWS.reshape(-1, 12)
    assert_array_equal(a, matrices(*fit(FLOWS[: 13 * 12]))[0])
    assert_allclose(x[:12] @ a.T, x[1:13], rtol=1e-6)
    spent, unstable, negative = model.warnings(state, np.array([1.0, -1.0]))
    assert "P is spent" in spent
    assert "--sen-drift" in spent
    assert "unstable" in unstable
    assert "1 of 2 flows are negative" in negative


@pytest.mark.parametrize("sen", [{"drift": 1}, {"noise": 100}])
def test_drift_or_noise_keeps_a_learning(sen):
    model, state = fit(FLOWS, **sen)
    assert not np.allclose(matrices(model, state)[0], matrices(*fit(FLOWS[:-12], **sen))[0])
    assert not any("spent" in warning for warning in model.warnings(state, FLOWS))


def test_a_sound_fit_gets_no_warning():
    model, state = fit(simulated_flows(200), noise=100)
    assert model.warnings(state, FLOWS) == []


def test_repeating_years_spend_p_at_once():
    model, state = fit(np.tile(FLOWS[:12], 20))
    assert state.sites[0].transition.steps == 1
    assert_allclose(model.predict(state, 12).mean()[0], FLOWS[:12])


def test_an_unfinished_year_with_a_gap_predicts_as_the_joint_gaussian():
    flows = FLOWS[:365].copy()
    flows[362] = np.nan
    model, state = fit(flows, noise=100)
    seen = np.array([0, 1, 3, 4])
    mean, cov = joint(*matrices(model, state), flows[348:360], np.eye(24)[seen], flows[360 + seen])
    mean, cov = mean[5:], cov[5:, 5:]
    prediction = model.predict(state, 19)
    expected = norm.ppf(LEVELS, mean[:, None], np.sqrt(np.diag(cov))[:, None])
    assert_allclose(prediction.quantiles(LEVELS)[0], expected, atol=1e-6)
    root = (prediction.traces(np.eye(19)[None])[0] - mean).T
    assert_allclose(root, np.linalg.cholesky(cov), atol=1e-5)


def test_a_year_with_gaps_and_an_annual_value_is_filtered_as_the_joint_gaussian():
    flows, values = FLOWS[:372].copy(), np.full(372, np.nan)
    flows[362:], values[-1] = np.nan, 1500
    model = Sen1983(SiteSettings(sen=SenSettings(noise=100)))
    state = model.learn(None, Block(JANUARY, flows[None], values[None]))
    rows = np.vstack([np.eye(24)[:2], np.arange(24) < 12])
    mean, _ = joint(*matrices(model, state), flows[348:360], rows, [*flows[360:362], 1500])
    assert_allclose(model.predict(state, 12).mean()[0], mean[12:], atol=1e-6)


def test_known_months_and_a_season_inside_a_year_are_held_as_the_joint_gaussian():
    model, state = fit(FLOWS, noise=100)
    known = np.full(24, np.nan)
    known[[0, 4]] = 77.7, 123.4
    members = hold(model, state, [Total(3, np.ones(4), (500.0,)), annual(1300)], 24, known)
    month = np.arange(24)
    rows = np.array([month == 0, month == 4, (month >= 3) & (month < 7), month < 12], dtype=float)
    mean, cov = joint(*matrices(model, state), FLOWS[-12:], rows, [77.7, 123.4, 500, 1300])
    assert (members[:, [0, 4]] == known[[0, 4]]).all()
    assert_allclose(members @ rows[2:].T, np.tile([500, 1300], (1999, 1)), rtol=1e-9)
    assert_allclose(members.mean(axis=0), mean, atol=1e-6)
    assert_allclose(members.var(axis=0), np.diag(cov), rtol=0.1, atol=1e-6)


def test_a_season_keeps_its_given_quantiles_inside_a_given_year():
    season = Total(3, np.ones(4), (300.0, 400.0, 600.0), tuple(LEVELS))
    members = hold(*fit(FLOWS), [season, annual(1300)])
    assert_allclose(reference_quantiles(members[:, 3:7].sum(axis=1), LEVELS), season.values)
    assert_allclose(members.sum(axis=1), 1300, rtol=1e-9)


def test_the_weights_of_the_settings_define_the_annual_value():
    weights = tuple(np.linspace(0.5, 2, 12))
    assert_allclose(hold(*fit(FLOWS, weights=weights), [annual(1300)]) @ weights, 1300, rtol=1e-9)


@pytest.mark.parametrize("weights", [(1.0,) * 11, (0.0,) * 12, (-1.0,) + (1.0,) * 11])
def test_unusable_weights_are_refused(weights):
    with pytest.raises(InvalidInputError, match="Give twelve"):
        fit(FLOWS, weights=weights)


def test_a_total_across_two_years_is_refused():
    with pytest.raises(InvalidInputError, match=r"2021-01\.\.2021-12 .* October"):
        hold(*fit(FLOWS, year_start=10), [annual(1300)])


def test_a_total_that_its_known_months_contradict_is_refused():
    with pytest.raises(InvalidInputError, match="come to 12, not 1300"):
        hold(*fit(FLOWS), [annual(1300)], known=np.ones(12))


def test_more_months_or_members_leave_the_others_as_they_are():
    model, state = fit(FLOWS[:-5])
    short, long = model.predict(state, 8), model.predict(state, 30)
    assert_array_equal(short.quantiles(LEVELS), long.quantiles(LEVELS)[:, :8])
    few, many = member_shocks(0, 1, 8)[None], member_shocks(0, 50, 30)[None]
    assert_array_equal(short.traces(few), long.traces(many)[:, :1, :8])


@pytest.mark.parametrize("sen", [{}, {"drift": 1}, {"noise": 100}])
def test_the_unit_only_scales_the_forecast(sen):
    (model, m3), (_, km3) = fit(FLOWS[:-5], **sen), fit(FLOWS[:-5] * 1e-9, **sen)
    expected = model.predict(m3, 12).quantiles(LEVELS) * 1e-9
    assert_allclose(model.predict(km3, 12).quantiles(LEVELS), expected, rtol=1e-5)


def test_a_dry_river_is_forecast_dry_and_can_still_meet_a_total():
    model, state = fit(np.zeros(60))
    assert not model.predict(state, 12).quantiles(LEVELS).any()
    assert_allclose(hold(model, state, [annual(24)]), 2)


def test_sites_of_a_batch_are_ready_after_two_complete_years_in_a_row():
    flows = np.tile(FLOWS[:36], (2, 1))
    flows[1, 15] = np.nan
    model, state = fit(flows)
    assert model.ready(state).tolist() == [True, False]
    alone = model.predict(fit(flows[0])[1], 12).mean()[0]
    assert_array_equal(model.predict(state, 12).mean()[0], alone)


def test_overflow_is_refused_and_a_complete_year_ends_it():
    model, state = fit(FLOWS[:24])
    with pytest.raises(InvalidInputError, match="unstable"):
        model.predict(state, 12 * 3000)
    state = model.learn(state, Block.of_flows(state.next_month, np.full((1, 12 * 3000), np.nan)))
    with pytest.raises(InvalidInputError, match="unstable"):
        hold(model, state, [annual(1300)])
    state = model.learn(state, Block.of_flows(state.next_month, FLOWS[None, :12]))
    assert np.isfinite(model.predict(state, 12).mean()).all()


def test_resuming_keeps_a_and_b_and_stands_on_the_given_past():
    model, state = fit(FLOWS, noise=100)
    resumed = model.resume(state, Block.of_flows(JANUARY, FLOWS[None, :60]))
    assert_allclose(model.predict(resumed, 12).mean()[0], matrices(model, state)[0] @ FLOWS[48:60])


@given(
    cuts=st.sets(st.integers(1, 199), max_size=8),
    gaps=st.sets(st.integers(0, 199), max_size=6),
    year_start=st.integers(1, 12),
    blank=st.integers(0, 30),
)
def test_blocks_and_leading_missing_months_make_no_difference(cuts, gaps, year_start, blank):
    flows = FLOWS[:200].copy()
    flows[list(gaps)] = np.nan
    values = np.where(np.arange(200) % 24 == (year_start - 2) % 12, 1200.0, np.nan)
    whole = Block(JANUARY, flows[None], values[None])
    model = Sen1983(SiteSettings(unit="m3/s", year_start=year_start))
    state = model.learn(None, Block.of_flows(JANUARY - blank, np.full((1, blank), np.nan)))
    for first, stop in pairwise([0, *sorted(cuts), 200]):
        state = model.learn(state, whole.part(range(JANUARY + first, JANUARY + stop)))
    np.testing.assert_equal(astuple(state), astuple(model.learn(None, whole)))


@pytest.mark.parametrize("name", ["paper_rivers_monthly.csv", "colorado_intervening_monthly.csv"])
@pytest.mark.parametrize("months", [60, None])
def test_real_rivers_get_finite_answers_that_meet_their_totals(name, months):
    for record in real_records(name).values():
        model = Sen1983(record.settings)
        state = model.learn(None, Block.of([record], record.span[:months]))
        assert np.isfinite(model.predict(state, 12).quantiles(LEVELS)).all()
        rest, value = 12 - state.next_month % 12, 12 * np.abs(record.months.flows).mean()
        members = hold(model, state, [Total(0, np.ones(rest), (value,))], rest)
        assert_allclose(members.sum(axis=1), value, rtol=1e-9)
