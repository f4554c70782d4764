"""How the default model learns."""

import pickle

import numpy as np
import pandas as pd
import pytest
from filterpy.kalman import KalmanFilter

from forebay_core.forecasting.models.interface import Block
from forebay_core.forecasting.models.kalman.model import Kalman
from forebay_core.forecasting.models.kalman.moments import read_statistics
from forebay_core.forecasting.models.kalman.shrinkage import (
    RIVER_SPREAD,
    TYPICAL_COEFFICIENTS,
    shrunk,
)
from forebay_core.forecasting.models.state_space.autoregression import Autoregression
from forebay_core.records.settings import SiteSettings
from tests.rivers import simulated_flows

UNDISCOUNTED = Kalman(SiteSettings(), half_life=np.inf)


def learnt(flows, model=UNDISCOUNTED):
    return model.learn(None, Block.of_flows(12, np.atleast_2d(flows)))


def latent_of(flows, state):
    return (flows / state.scale[0] + 0.01) ** (1 / 8)


@pytest.mark.parametrize(("missing", "tolerance"), [(0.0, 0.04), (0.2, 0.08)])
def test_the_true_a_and_bbt_are_recovered_from_simulated_years(missing, tolerance):
    generator = np.random.default_rng(0)
    coefficients = np.zeros((1, 12, 12))
    coefficients[0, :, -1] = 0.55 + 0.2 * np.sin(np.arange(12))
    coefficients[0, :, -2], coefficients[0, :, 0] = 0.15, 0.08
    deviation = 0.6 + 0.2 * np.cos(np.arange(12))[None]
    (transition,), (noise,) = Autoregression(deviation, coefficients, deviation).year_matrices(0)
    years = np.zeros((20_000, 12))
    for year, shocks in enumerate(generator.standard_normal((len(years) - 1, 12)), start=1):
        years[year] = transition @ years[year - 1] + noise @ shocks
    flows = np.sinh(years.ravel())
    flows[generator.random(flows.size) < missing] = np.nan
    # With the scale fixed at 1, the model's latent values are the simulated ones.
    first = np.flatnonzero(~np.isnan(flows))[:60]
    flows[first] /= np.abs(flows[first]).mean()

    found = UNDISCOUNTED.year_matrices(learnt(flows))
    np.testing.assert_allclose(found.transition[0], transition, atol=tolerance)
    true = noise @ noise.T
    np.testing.assert_allclose(found.noise[0] @ found.noise[0].T, true, atol=0.04 * true.max())


def test_the_moment_matrix_is_filterpys_regression_in_information_form():
    flows = simulated_flows(40)
    state = learnt(flows, Kalman(SiteSettings(), half_life=20))
    latent = latent_of(flows, state)
    oracle = KalmanFilter(dim_x=13, dim_z=1)
    oracle.P, oracle.Q, oracle.alpha = 1e4 * np.eye(13), np.zeros((13, 13)), 2 ** (1 / 40)
    marches = range(14, flows.size, 12)
    for month in marches:
        oracle.predict()
        oracle.update(latent[month], H=np.array([[1, *latent[month - 12 : month]]]))

    products = state.moments.products[2][0, 0]
    prior = np.eye(13) / 1e4 * 0.5 ** (len(marches) / 20)
    found = np.linalg.solve(products[:13, :13] + prior, products[:13, 13])
    np.testing.assert_allclose(found, oracle.x[:, 0], atol=1e-7)


def test_shrinking_is_filterpys_update_of_the_prior():
    windows = np.lib.stride_tricks.sliding_window_view(np.log(simulated_flows(8)), 13)
    windows = (windows - windows.mean(axis=0)) / windows.std(axis=0)
    correlations = np.corrcoef(windows.T)
    oracle = KalmanFilter(dim_x=12, dim_z=1)
    oracle.x, oracle.P = TYPICAL_COEFFICIENTS[:, None].copy(), np.diag(RIVER_SPREAD**2)
    for window in windows:
        oracle.update(window[12], R=1 - correlations[11, 12] ** 2, H=window[None, :12])
    found = shrunk(correlations, np.array(len(windows)), TYPICAL_COEFFICIENTS, RIVER_SPREAD)
    np.testing.assert_allclose(found, oracle.x[:, 0], atol=1e-10)


def test_correlations_across_gaps_are_pandas_pairwise_ones():
    flows = simulated_flows(60)
    flows[np.random.default_rng(3).random(flows.size) < 0.2] = np.nan
    state = learnt(flows)
    windows = np.lib.stride_tricks.sliding_window_view(latent_of(flows, state), 13)
    junes = pd.DataFrame(windows[5::12]).dropna(subset=[12])
    found = read_statistics(state.moments, np.zeros(1, dtype=int)).correlations[0, 5]
    # The floor on variances takes about 0.1% off each.
    np.testing.assert_allclose(found, junes.corr(), atol=0.003)


def test_the_state_does_not_grow_with_the_record():
    def size(years):
        return len(pickle.dumps(learnt(simulated_flows(years))))

    assert size(1000) == pytest.approx(size(10), abs=8)


def test_after_10000_years_covariances_are_symmetric_and_positive_semi_definite():
    flows = simulated_flows(10_000)
    flows[np.random.default_rng(0).random(flows.size) < 0.3] = np.nan
    model = Kalman(SiteSettings())
    state = learnt(flows, model)
    prediction = model.predict(state, 12)
    for matrix in (
        prediction.lags.covariance[0],
        *(month[0, 0] for month in state.moments.products),
    ):
        assert matrix.any()
        np.testing.assert_array_equal(matrix, matrix.T)
        assert np.linalg.eigvalsh(matrix).min() > -1e-12 * matrix.max()
    assert np.isfinite(prediction.mean()).all()


def test_one_negative_too_many_switches_the_transform_as_if_from_the_start():
    flows = simulated_flows(10)
    flows[20] = -5
    assert not learnt(flows).signed[0]
    flows[-1] = -5
    switched = UNDISCOUNTED.learn(learnt(flows[:-1]), Block.of_flows(131, flows[None, -1:]))
    always = Kalman(SiteSettings(allow_negative=True), half_life=np.inf)
    np.testing.assert_array_equal(
        UNDISCOUNTED.predict(switched, 12).mean(), always.predict(learnt(flows, always), 12).mean()
    )


def test_a_signed_river_follows_a_new_seasonal_pattern_within_a_few_years():
    noise = np.random.default_rng(0).normal(0, 0.4, 12 * 66)
    old, new = np.tile([[1.0] * 6 + [-1.0] * 6, [1.0, -1.0] * 6], 66)
    flows = np.where(np.arange(noise.size) < 12 * 60, old, new) + noise
    model = Kalman(SiteSettings())
    medians = model.predict(learnt(flows, model), 24).quantiles(np.array([0.5]))[0, 12:, 0]
    assert np.sign(medians).tolist() == new[:12].tolist()
