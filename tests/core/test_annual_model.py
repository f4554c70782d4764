import numpy as np
import pytest
from hypothesis import given, strategies as st

from forebay_core.forecasting.models import annual


def simulated(years, persistence, seed):
    drift, shocks = np.random.default_rng(seed).standard_normal((2, years + 20))
    anomaly = np.zeros(years + 20)
    for year in range(1, anomaly.size):
        anomaly[year] = persistence * anomaly[year - 1] + shocks[year]
    return (100 + 10 * (np.cumsum(drift) * np.sqrt(annual.DRIFT_VARIANCE) + anomaly))[20:]


def test_each_filter_agrees_with_generalised_least_squares_through_gaps():
    values = simulated(40, 0.4, seed=0)
    values[[7, 8, 38]] = np.nan
    state, seen, years = annual.learn(None, values), ~np.isnan(values), np.arange(41)
    for row, persistence in enumerate(annual.PERSISTENCES):
        covariance = annual.DRIFT_VARIANCE * np.minimum.outer(years, years)
        covariance += persistence ** np.abs(years[:, None] - years) / (1 - persistence**2)
        precision = np.linalg.inv(covariance[:40, :40][np.ix_(seen, seen)])
        level = (precision @ values[seen]).sum() / precision.sum()
        residuals = values[seen] - level
        expected = level + covariance[40, :40][seen] @ precision @ residuals
        assert state.estimates[row] @ [1, persistence] == pytest.approx(expected)
        assert state.squared_innovations[row] == pytest.approx(residuals @ precision @ residuals)


@given(st.integers(0, 30))
def test_how_the_years_are_cut_into_blocks_makes_no_difference(cut):
    values = np.concatenate([[np.nan] * 3, simulated(27, 0.3, seed=1)])
    stepped = annual.learn(annual.learn(None, values[:cut]), values[cut:])
    expected = annual.predict(annual.learn(None, values[3:]), 5)
    np.testing.assert_array_equal(annual.predict(stepped, 5), expected)


def test_the_80_percent_interval_covers_simulated_years():
    hits = []
    for seed in range(300):
        values = simulated(35, (0.0, 0.2, 0.45)[seed % 3], seed)
        mean, deviation = annual.predict(annual.learn(None, values[:30]), 5)
        hits.append(np.abs(values[30:] - mean) < 1.2816 * deviation)
    assert np.mean(hits) == pytest.approx(0.8, abs=0.04)


def test_a_constant_series_is_continued_with_no_spread():
    mean, deviation = annual.predict(annual.learn(None, np.full(12, 7.0)), 3)
    np.testing.assert_allclose([mean, deviation], [[7] * 3, [0] * 3], atol=1e-12)


def test_the_unit_makes_no_difference():
    values = simulated(30, 0.5, seed=2)
    scaled = annual.predict(annual.learn(None, 1e9 * values), 4)
    np.testing.assert_allclose(
        np.divide(scaled, 1e9), annual.predict(annual.learn(None, values), 4)
    )
