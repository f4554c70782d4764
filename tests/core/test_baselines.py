"""The baselines against their textbook forms."""

import numpy as np
import pytest
from scipy import stats

from forebay_core.errors import RecordTooShortError
from forebay_core.forecasting.models.interface import Block
from forebay_core.forecasting.models.registry import build_model
from forebay_core.forecasting.models.shocks import reference_shocks
from forebay_core.forecasting.models.totals import Total
from forebay_core.records.settings import SiteSettings
from tests.rivers import simulated_flows

LEVELS = np.array([0.001, 0.1, 0.5, 0.9])


def learnt(name, flows, **settings):
    model = build_model(SiteSettings(model=name, unit="hm3", **settings))
    return model, model.learn(None, Block.of_flows(12 * 1981, flows[None]))


def split(name, flows, annual, known=()):
    model, state = learnt(name, flows)
    months = np.concatenate([known, np.full(12 - len(known), np.nan)])
    return model.hold(state, months, [Total(0, np.ones(12), (annual,))], reference_shocks(12))


def test_climatology_is_each_calendar_months_own_past():
    flows = simulated_flows(20)
    flows[[7, 100, -3, -2, -1]] = np.nan
    model, state = learnt("climatology", flows[:-3])
    prediction, years = model.predict(state, 12), np.roll(flows.reshape(20, 12), 3, axis=1)
    np.testing.assert_allclose(prediction.mean()[0], np.nanmean(years, axis=0))
    np.testing.assert_allclose(prediction.quantiles(LEVELS)[0].T, np.nanquantile(years, LEVELS, 0))


def test_a_rare_negative_month_is_forecast_only_where_the_site_allows_it():
    flows = simulated_flows(20)
    flows[60] = -50
    for allowed in (None, True):
        model, state = learnt("climatology", flows, allow_negative=allowed)
        assert (model.predict(state, 1).quantiles(LEVELS).min() < 0) == bool(allowed)
    assert split("fragments", flows, flows[60:72].sum()).min() == 0


def test_thomas_fiering_follows_its_recursion_from_an_independent_fit():
    flows = simulated_flows(40)
    offset = 0.01 * flows.mean()
    logs = np.log(flows + offset)
    mean, deviation = logs.reshape(40, 12).mean(axis=0), logs.reshape(40, 12).std(axis=0, ddof=1)
    score, variance, expected = (logs[-1] - mean[-1]) / deviation[-1], 0, []
    for month in range(12):
        later = np.arange(month or 12, logs.size, 12)
        r = stats.pearsonr(logs[later - 1], logs[later]).statistic
        score, variance = r * score, r**2 * variance + 1 - r**2
        scores = stats.norm.ppf(LEVELS, score, np.sqrt(variance))
        expected.append(np.exp(mean[month] + deviation[month] * scores) - offset)
    model, state = learnt("thomas-fiering", flows)
    np.testing.assert_allclose(model.predict(state, 12).quantiles(LEVELS)[0], expected, rtol=1e-6)


def test_thomas_fiering_forecasts_zero_for_a_month_that_is_always_dry():
    flows = simulated_flows(20)
    flows[7::12] = 0
    model, state = learnt("thomas-fiering", flows)
    quantiles = model.predict(state, 12).quantiles(LEVELS)[0]
    assert np.isfinite(quantiles).all()
    np.testing.assert_allclose(quantiles[7], 0, atol=1e-9)


def test_fixed_shares_are_those_of_the_mean_year():
    flows = simulated_flows(20)
    shares = flows.reshape(20, 12).sum(axis=0) / flows.sum()
    np.testing.assert_allclose(split("fixed-shares", flows, 900)[[0, -1]], [900 * shares] * 2)


def test_fragments_draw_the_root_n_nearest_years_with_weights_one_over_rank():
    years = simulated_flows(25).reshape(25, 12)
    traces, totals = split("fragments", years.ravel(), 1_200), years.sum(axis=1)
    nearest = np.argsort(np.abs(totals - 1_200))[:5]
    drawn = [np.isclose(traces, years[i] * 1_200 / totals[i]).all(axis=1).mean() for i in nearest]
    weights = 1 / np.arange(1, 6)
    np.testing.assert_allclose(drawn, weights / weights.sum(), atol=0.002)


@pytest.mark.parametrize("name", ["fixed-shares", "fragments"])
def test_a_split_keeps_the_observed_months_and_meets_the_total(name):
    traces = split(name, simulated_flows(20), 1_000, known=[70, 90])
    assert (traces[:, :2] == [70, 90]).all()
    np.testing.assert_allclose(traces.sum(axis=1), 1_000)
    assert not split(name, simulated_flows(20), 0).any()


def test_a_record_with_no_complete_year_has_no_shares():
    flows = simulated_flows(10)
    flows[::11] = np.nan
    with pytest.raises(RecordTooShortError, match="No earlier year"):
        split("fragments", flows, 1_000)
