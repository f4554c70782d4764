"""What every registered model must do."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from forebay_core.forecasting.models.baselines.climatology import EmpiricalPrediction
from forebay_core.forecasting.models.interface import Block
from forebay_core.forecasting.models.registry import MODELS, build_model
from forebay_core.forecasting.models.shocks import member_shocks
from forebay_core.records.settings import SiteSettings
from tests.rivers import simulated_flows

pytestmark = pytest.mark.parametrize("name", MODELS)

JANUARY = 12 * 1981
LEVELS = np.array([0.1, 0.5, 0.9])


def model_named(name):
    return build_model(SiteSettings(model=name, unit="m3/s"))


def predicted(model, flows, months=12, first=JANUARY):
    return model.predict(model.learn(None, Block.of_flows(first, np.atleast_2d(flows))), months)


def with_gaps(flows):
    flows[[100, 130, 131, -3]] = np.nan
    return flows


@settings(max_examples=8)
@given(cuts=st.sets(st.integers(1, 179), max_size=6))
def test_how_a_record_is_cut_into_blocks_makes_no_difference(name, cuts):
    model, flows = model_named(name), with_gaps(simulated_flows(15))
    block, state = Block.of_flows(JANUARY, flows[None]), None
    for start, stop in zip([0, *sorted(cuts)], [*sorted(cuts), 180], strict=True):
        state = model.learn(state, block.part(block.months[start:stop]))
    expected = predicted(model, flows).quantiles(LEVELS)
    np.testing.assert_array_equal(model.predict(state, 12).quantiles(LEVELS), expected)


def test_a_site_in_a_batch_is_forecast_as_it_is_alone(name):
    model = model_named(name)
    late, dry = simulated_flows(20, seed=2), simulated_flows(20, seed=3)
    late[:31], dry[7::12] = np.nan, 0
    batch = np.array([with_gaps(simulated_flows(20)), late, dry, simulated_flows(20, seed=4) - 40])
    together = predicted(model, batch).quantiles(LEVELS)
    for site, flows in enumerate(batch):
        start = np.argmax(~np.isnan(flows))
        alone = predicted(model, flows[start:], first=JANUARY + start).quantiles(LEVELS)
        np.testing.assert_allclose(together[site], alone[0], rtol=1e-10)


def test_learning_leaves_the_earlier_state_as_it_was(name):
    model, flows = model_named(name), simulated_flows(12)[None]
    state = model.learn(None, Block.of_flows(JANUARY, flows[:, :120]))
    model.learn(state, Block.of_flows(JANUARY + 120, flows[:, 120:]))
    expected = predicted(model, flows[:, :120]).mean()
    np.testing.assert_array_equal(model.predict(state, 12).mean(), expected)


def test_more_months_and_members_leave_the_first_ones_identical(name):
    model, flows = model_named(name), with_gaps(simulated_flows(20))[:-1]
    short, long = predicted(model, flows, 6), predicted(model, flows, 30)
    np.testing.assert_array_equal(short.mean(), long.mean()[:, :6])
    np.testing.assert_array_equal(short.quantiles(LEVELS), long.quantiles(LEVELS)[:, :6])
    few, many = member_shocks(1, 5, 6)[None], member_shocks(1, 50, 30)[None]
    np.testing.assert_array_equal(short.traces(few), long.traces(many)[:, :5, :6])


def test_traces_have_the_stated_mean_and_quantiles(name):
    prediction = predicted(model_named(name), with_gaps(simulated_flows(40)))
    traces = prediction.traces(member_shocks(0, 40_000, 12)[None])[0]
    error = np.abs(traces.mean(axis=0) - prediction.mean()[0])
    assert (error <= 0.03 * traces.std(axis=0) + 1e-9).all()
    below = (traces[..., None] <= prediction.quantiles(LEVELS)[0]).mean(axis=0)
    # Draws from the record itself come in steps of a year, which a quantile falls between.
    step = 1 / 39 if isinstance(prediction, EmpiricalPrediction) else 0
    np.testing.assert_allclose(below, np.tile(LEVELS, (12, 1)), atol=0.012 + step)


def test_the_same_record_in_m3_and_km3_gives_the_same_forecast_scaled(name):
    model, flows = model_named(name), simulated_flows(30) * 1e6
    in_m3, in_km3 = predicted(model, flows), predicted(model, flows / 1e9)
    np.testing.assert_allclose(in_km3.quantiles(LEVELS) * 1e9, in_m3.quantiles(LEVELS), rtol=1e-6)


def test_five_years_are_enough_and_one_is_not(name):
    model, flows = model_named(name), simulated_flows(5)[None]
    assert not model.ready(model.learn(None, Block.of_flows(JANUARY, flows[:, :12])))[0]
    assert model.ready(model.learn(None, Block.of_flows(JANUARY, flows)))[0]
    quantiles = predicted(model, flows).quantiles(LEVELS)
    assert np.isfinite(quantiles).all()
    assert (np.diff(quantiles) >= 0).all()
