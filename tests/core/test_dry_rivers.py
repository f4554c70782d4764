"""The default model on rivers that run dry, where a zero is a censored value."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from benchmarks import dry_rivers
from forebay_core.forecasting.models.interface import Block
from forebay_core.forecasting.models.kalman.censoring import censored_normal
from forebay_core.forecasting.models.kalman.model import Kalman
from forebay_core.forecasting.models.shocks import reference_shocks
from forebay_core.forecasting.models.state_space.autoregression import (
    Gaussian,
    condition_on_ceiling,
)
from forebay_core.forecasting.models.totals import Total
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.forecasting.verification.replay import forecasts
from forebay_core.forecasting.verification.scores import CRPS_LEVELS
from forebay_core.records.settings import SiteSettings
from tests.rivers import shared, simulated_flows

MODEL = Kalman(SiteSettings())
DRY, SPREAD, PERSISTENCE = 0.01**0.125, 0.25, 0.6


def dry_river(years=40, seed=0):
    """Flows from January, half of them zero, and each one's true chance of that a month before."""
    shocks = np.random.default_rng(seed).standard_normal(12 * years)
    fresh = SPREAD * np.sqrt(1 - PERSISTENCE**2)
    latent = DRY + 0.3 * np.sin(np.arange(shocks.size) * np.pi / 6)
    latent += lfilter([fresh], [1, -PERSISTENCE], shocks)
    chance = stats.norm.cdf(DRY, latent - fresh * shocks, fresh)
    return np.where(latent > DRY, latent**8 - 0.01, 0), chance


def predicted(flows, model=MODEL):
    return model.predict(model.learn(None, Block.of_flows(12, np.atleast_2d(flows))), 12)


def quantiles(flows, model=MODEL):
    return predicted(flows, model).quantiles(CRPS_LEVELS)


@pytest.mark.parametrize("centre", [-2.2, -0.5, 0.0, 1.0, 2.5])
def test_the_censored_normal_is_scipys_likeliest(centre):
    values = np.maximum(np.random.default_rng(0).gamma(9, 1 / 3, 400) - 3 + centre, 0)
    mean, deviation = stats.norm.fit(stats.CensoredData.left_censored(values, values == 0))
    score, found = censored_normal(*np.mean([[values > 0], [values], [values**2]], axis=-1))
    np.testing.assert_allclose([*score * found, *found], [mean, deviation], atol=1e-3)


def test_conditioning_on_a_ceiling_agrees_with_picking_the_draws_under_it():
    generator = np.random.default_rng(0)
    factor, mean = generator.normal(0.2, 0.2, (12, 12)), generator.normal(size=12)
    draws = mean + generator.standard_normal((400_000, 12)) @ factor.T
    picked = draws[draws[:, -1] < mean[-1] - 0.3]
    lags = Gaussian(np.stack([mean] * 2), np.stack([factor @ factor.T] * 2))
    found = condition_on_ceiling(lags, np.array([mean[-1] - 0.3, np.nan]))
    np.testing.assert_allclose(found.mean[0], picked.mean(axis=0), atol=0.01)
    np.testing.assert_allclose(found.covariance[0], np.cov(picked.T), atol=0.015)
    np.testing.assert_array_equal(found.mean[1], mean)
    np.testing.assert_array_equal(found.covariance[1], lags.covariance[1])


def test_the_stated_chance_of_zero_follows_the_true_one():
    flows, true = np.stack([dry_river(50, seed) for seed in range(12)], axis=1)
    made = forecasts(MODEL, Block.of_flows(12, flows), range(371, 611), 1, CRPS_LEVELS)
    stated = np.array([(one.quantiles[:, 0] == 0).mean(axis=-1) for one in made]).T
    for fifth in range(5):
        among = np.minimum((5 * stated).astype(int), 4) == fifth
        assert stated[among].mean() == pytest.approx(true[:, 360:][among].mean(), abs=0.08)


def test_a_longer_dry_spell_makes_another_dry_month_likelier():
    flows = np.tile(dry_river()[0], (2, 1))
    flows[:, -4:] = [[0.2, 0.2, 0.2, 0], [0, 0, 0, 0]]
    state = MODEL.learn(None, Block.of_flows(12, np.tile(flows[0], (2, 1))))
    prediction = MODEL.predict(MODEL.resume(state, Block.of_flows(12, flows)), 1)
    short, long = prediction.lags.mean[:, -1]
    assert long < short < DRY


def test_a_river_beside_a_dry_one_is_forecast_to_the_last_bit_as_beside_a_wet_one():
    rivers = np.stack([simulated_flows(seed=seed) for seed in range(3)])
    rivers[1, -3], rivers[2, -2] = np.nan, -1.0
    beside_dry, beside_wet = (
        predicted(np.vstack([rivers, other])) for other in (dry_river()[0], simulated_flows(seed=9))
    )
    shocks = np.broadcast_to(reference_shocks(12)[:20], (4, 20, 12))
    np.testing.assert_array_equal(beside_dry.mean()[:3], beside_wet.mean()[:3])
    np.testing.assert_array_equal(beside_dry.traces(shocks)[:3], beside_wet.traces(shocks)[:3])


@pytest.mark.parametrize("month", [200, -1])
def test_a_stray_zero_counts_much_as_a_trickle_does(month):
    flows = np.tile(simulated_flows(), (2, 1))
    flows[:, month] = 0, 1e-9
    zero, trickle = quantiles(flows)[..., [4, 20, 35]]
    np.testing.assert_allclose(zero, trickle, atol=0.02 * flows.mean())


def test_where_flows_can_be_negative_zero_is_a_plain_value():
    flows, signed = dry_river()[0], Kalman(SiteSettings(allow_negative=True))
    np.testing.assert_allclose(
        quantiles(flows, signed), quantiles(flows + 1e-12, signed), rtol=1e-6, atol=1e-9
    )


def test_a_dry_river_learnt_month_by_month_or_in_another_unit_gives_the_same_forecast():
    flows = dry_river(12)[0]
    flows[[30, 100, -5]] = np.nan
    state = None
    for month, flow in enumerate(flows, start=12):
        state = MODEL.learn(state, Block.of_flows(month, np.array([[flow]])))
    np.testing.assert_array_equal(MODEL.predict(state, 12).quantiles(CRPS_LEVELS), quantiles(flows))
    np.testing.assert_allclose(quantiles(1e9 * flows) / 1e9, quantiles(flows), atol=1e-9)


def test_a_month_that_was_always_dry_forecasts_zero_among_months_that_sometimes_are():
    flows = dry_river()[0]
    flows[8::12] = 0
    means = predicted(flows).mean()[0]
    assert means[8] == 0
    assert (np.delete(means, 8) > 0).all()


@pytest.mark.parametrize("flowed", [[5], [5, 17, 29], list(range(100, 480))])
@pytest.mark.parametrize("size", [1e-30, 1.0])
def test_a_river_of_one_flow_or_none_keeps_within_its_range(flowed, size):
    flows = np.zeros(480)
    flows[flowed], flows[0] = size, 1.0
    found = quantiles(flows)
    assert found.min() >= 0
    assert found[..., 20].max() < 2


@pytest.mark.parametrize("total", [0.0, 1e-3, 40.0])
def test_a_total_is_met_after_a_dry_spell(total):
    flows = dry_river()[0]
    flows[-8:] = 0
    state = MODEL.learn(None, Block.of_flows(12, flows[None]))
    totals = [Total(0, np.ones(12), (total,))]
    traces = MODEL.hold(state, np.full(12, np.nan), totals, reference_shocks(12))
    assert traces.min() >= 0
    np.testing.assert_allclose(traces.sum(axis=1), total, rtol=1e-9)


def test_on_real_dry_rivers_the_chance_of_zero_and_the_intervals_hold(monkeypatch):
    monkeypatch.setattr(dry_rivers, "DATA", shared("data"))
    records = dry_rivers.dry_records(dry_rivers.CAMELS)
    driest = [one for one in records if dry_rivers.share_of_zeros(one) > 0.2]
    results = dry_rivers.hindcasts(driest, HindcastOptions(keep_forecasts=True))
    assert len(results) == 17
    # The aim is 5 points in every tenth. These are the figures reached: tighten them as it nears.
    for leads, worst, usual, skill in (1, 0.1, 0.025, 0.17), (12, 0.1, 0.045, 0.045):
        found = dry_rivers.DryScores.of(results, leads)
        assert np.abs(found.misses).max() < worst
        assert np.average(np.abs(found.misses), weights=found.counts) < usual
        assert found.coverage.min() > 0.65
        assert found.skill.mean() > skill
