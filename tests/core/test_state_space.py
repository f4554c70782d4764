"""The filter and its conditioning, against filterpy and the brute-force joint Gaussian."""

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from scipy import integrate, stats

from forebay_core.forecasting.models.shocks import (
    REFERENCE_MEMBERS,
    member_shocks,
    reference_shocks,
)
from forebay_core.forecasting.models.state_space.autoregression import (
    Autoregression,
    Gaussian,
    condition_on_latest,
    predict,
)
from forebay_core.forecasting.models.state_space.holding import hold
from forebay_core.forecasting.models.state_space.prediction import GaussianPrediction
from forebay_core.forecasting.models.state_space.transform import LogTransform, RootTransform
from forebay_core.forecasting.models.totals import Total

# Under so large a scale, asinh is linear to twelve digits and the closed forms apply.
SCALE = 1e7
LINEAR = RootTransform(np.array([SCALE]), np.array([True]))
NOTHING_KNOWN = np.full(12, np.nan)


def random_model(sites=1, size=1.0, seed=0):
    generator = np.random.default_rng(seed)
    coefficients = generator.uniform(0, 0.03, (sites, 12, 12))
    coefficients[..., -1] = generator.uniform(0.3, 0.7, (sites, 12))
    intercept, deviation = generator.uniform(0.5, 1.5, (2, sites, 12))
    root = generator.normal(0, 0.3, (sites, 12, 12)) * size
    lags = Gaussian(generator.normal(3, 1, (sites, 12)) * size, root @ root.mT)
    return Autoregression(intercept * size, coefficients, deviation * size), lags


def linear_prediction(months=12):
    model, lags = random_model(size=1 / SCALE)
    return GaussianPrediction(model, LINEAR, lags, range(months), np.zeros((1, 12), dtype=bool))


def joint_gaussian(prediction):
    """The mean and covariance of all the months, from the whole system of equations at once."""
    model, count = prediction.model, len(prediction.months)
    system = np.eye(12 + count)
    for row, month in enumerate(prediction.months):
        system[12 + row, row : row + 12] = -model.coefficients[0, month % 12]
    months = np.array(prediction.months) % 12
    sources = np.diag(np.concatenate([np.zeros(12), model.deviation[0, months] ** 2]))
    sources[:12, :12] = prediction.lags.covariance[0]
    solved = np.linalg.inv(system)[12:]
    mean = solved @ np.concatenate([prediction.lags.mean[0], model.intercept[0, months]])
    return mean * SCALE, solved @ sources @ solved.T * SCALE**2


def moments_of(linear_map, months):
    """The exact mean and covariance of a map that is linear in its standard normal shocks."""
    shocks = np.vstack([reference_shocks(months), np.zeros(months), np.eye(months)])
    flows = linear_map(shocks)[REFERENCE_MEMBERS:]
    factor = flows[1:] - flows[0]
    return flows[0], factor.T @ factor


def conditioned(mean, covariance, rows, values, error=0.0):
    gain = covariance @ rows.T @ np.linalg.inv(rows @ covariance @ rows.T + error**2)
    return mean + gain @ (values - rows @ mean), covariance - gain @ rows @ covariance


def test_the_batched_filter_agrees_with_filterpy_through_gaps():
    model, start = random_model(sites=4)
    generator = np.random.default_rng(1)
    values = generator.normal(3, 1, (4, 50))
    values[generator.random(values.shape) < 0.3] = np.nan
    lags = start
    for month in range(50):
        lags = condition_on_latest(predict(lags, model, month), values[:, month])

    for site in range(4):
        oracle = KalmanFilter(dim_x=12, dim_z=1, dim_u=1)
        oracle.x, oracle.P = start.mean[site][:, None], start.covariance[site]
        oracle.H, oracle.B, oracle.R = np.eye(12)[-1:], np.eye(12)[:, -1:], np.zeros((1, 1))
        for month, value in enumerate(values[site]):
            oracle.F = np.vstack([np.eye(12)[1:], model.coefficients[site, month % 12]])
            oracle.Q = np.diag([0] * 11 + [model.deviation[site, month % 12] ** 2])
            oracle.predict(u=np.array([[model.intercept[site, month % 12]]]))
            oracle.update(None if np.isnan(value) else value)
        np.testing.assert_allclose(lags.mean[site], oracle.x[:, 0], atol=1e-10)
        np.testing.assert_allclose(lags.covariance[site], oracle.P, atol=1e-10)


def test_traces_and_quantiles_have_the_joint_gaussian_of_the_model():
    prediction = linear_prediction(30)
    mean, covariance = joint_gaussian(prediction)
    found = moments_of(lambda shocks: prediction.traces(shocks[None])[0], 30)
    np.testing.assert_allclose(found[0], mean, atol=1e-9)
    np.testing.assert_allclose(found[1], covariance, atol=1e-9)
    upper = stats.norm.ppf(0.9, mean, np.sqrt(np.diag(covariance)))
    np.testing.assert_allclose(prediction.quantiles(np.array([0.9]))[0, :, 0], upper, atol=1e-9)


def test_a_and_b_carry_one_year_to_the_next():
    prediction = linear_prediction(24)
    _, covariance = joint_gaussian(prediction)
    (transition,), (noise,) = prediction.model.year_matrices(0)
    first = covariance[:12, :12]
    np.testing.assert_allclose(covariance[12:, :12], transition @ first, atol=1e-9)
    second = transition @ first @ transition.T + noise @ noise.T * SCALE**2
    np.testing.assert_allclose(covariance[12:, 12:], second, atol=1e-9)


def test_holding_to_known_months_and_a_total_agrees_with_the_joint_gaussian():
    prediction = linear_prediction(20)
    known = np.full(20, np.nan)
    known[[3, 4, 9]] = 2.0, 5.0, 4.0
    weights = np.linspace(1, 2, 12)
    totals = [Total(2, weights, (70.0,))]
    rows = np.vstack([np.eye(20)[[3, 4, 9]], np.concatenate([[0, 0], weights, [0] * 6])])
    mean, covariance = conditioned(*joint_gaussian(prediction), rows, np.array([2, 5, 4, 70]))
    found = moments_of(lambda shocks: hold(prediction, known, totals, shocks), 20)
    np.testing.assert_allclose(found[0], mean, atol=1e-7)
    np.testing.assert_allclose(found[1], covariance, atol=1e-7)


def test_a_total_measured_with_error_agrees_with_the_joint_gaussian():
    prediction, totals = linear_prediction(), [Total(0, np.ones(12), (60.0,), error=6.0)]
    mean, covariance = conditioned(*joint_gaussian(prediction), np.ones((1, 12)), 60.0, error=6.0)
    found = moments_of(lambda shocks: hold(prediction, NOTHING_KNOWN, totals, shocks), 12)
    # The total's prior variance is that of the reference ensemble, good to a few percent.
    np.testing.assert_allclose(found[0], mean, rtol=0.01)
    np.testing.assert_allclose(found[1], covariance, atol=0.03)


def test_holding_a_skewed_river_agrees_with_picking_the_traces_that_meet_the_total():
    model, lags = random_model(size=0.03)
    model = Autoregression(
        0.8 * (1 - model.coefficients.sum(-1)) + model.intercept,
        *(model.coefficients, 2 * model.deviation),
    )
    lags = Gaussian(lags.mean + 0.8, lags.covariance)
    root = RootTransform(np.array([100.0]), np.array([False]))
    prediction = GaussianPrediction(model, root, lags, range(12), np.zeros((1, 12), dtype=bool))
    free = prediction.traces(member_shocks(5, 400_000, 12)[None])[0]
    total = np.quantile(free.sum(axis=1), 0.8)
    picked = free[np.abs(free.sum(axis=1) / total - 1) < 0.02]
    held = hold(prediction, NOTHING_KNOWN, [Total(0, np.ones(12), (total,))], reference_shocks(12))
    np.testing.assert_allclose(held.mean(axis=0), picked.mean(axis=0), rtol=0.05)
    np.testing.assert_allclose(held.std(axis=0), picked.std(axis=0), rtol=0.12)


@pytest.mark.parametrize(
    "transform",
    [
        RootTransform(np.array([50.0]), np.array([False])),
        RootTransform(np.array([50.0]), np.array([True])),
        LogTransform(np.array([50.0])),
    ],
)
@pytest.mark.parametrize(("mean", "deviation"), [(1.0, 0.05), (0.6, 0.2), (0.3, 0.15)])
def test_the_mean_flow_agrees_with_quadrature(transform, mean, deviation):
    def density(latent):
        return transform.flows(np.array([latent]))[0] * stats.norm.pdf(latent, mean, deviation)

    expected, _ = integrate.quad(density, mean - 12 * deviation, mean + 12 * deviation, limit=200)
    found = transform.mean_flows(np.array([mean]), np.array([deviation]))
    assert found[0] == pytest.approx(expected, rel=1e-6)
