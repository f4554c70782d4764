import numpy as np
import pytest
from scipy import signal, stats

from forebay_core.numerics.classical.correlogram import correlogram, fisher_half_width, lag_scatter
from forebay_core.numerics.classical.extrapolation import harmonic
from forebay_core.numerics.classical.periodogram import least_squares, schuster, whittaker_robinson
from forebay_core.numerics.classical.periods import significant_periods
from forebay_core.records.settings import MethodSettings

DEFAULT = MethodSettings()
PRINTED = MethodSettings(period_test="printed")


def wave(period, years=60, phase=0.0):
    return np.cos(2 * np.pi * np.arange(years) / period - phase)


def noise(*shape, gaps=()):
    values = np.random.default_rng(1).normal(size=shape)
    values[..., list(gaps)] = np.nan
    return values


def test_the_correlogram_is_pearsons_over_the_known_pairs():
    values = noise(40, gaps=[3, 20])
    found = correlogram(values)
    for index, lag in enumerate(found.lags):
        pairs = [(a, b) for a, b in zip(values, values[lag:], strict=False) if not np.isnan(a + b)]
        expected = stats.pearsonr(*np.transpose(pairs))
        assert found.correlations[index] == pytest.approx(expected.statistic)
        assert found.p_values()[index] == pytest.approx(expected.pvalue)
        assert found.threshold(expected.pvalue)[index] == pytest.approx(abs(expected.statistic))


def test_the_lag_scatter_names_its_years():
    scatter = lag_scatter(np.array([1, 2, np.nan, 4, 5]), 2)
    assert (list(scatter.years), list(scatter.earlier), list(scatter.later)) == ([1], [2], [4])


def test_fishers_limits_match_table_1_of_1961():
    widths = [fisher_half_width(np.array(4), level) for level in (0.5, 0.9, 0.95, 0.99)]
    assert widths == pytest.approx([0.67, 1.64, 1.96, 2.58], abs=0.005)


def test_both_periodograms_agree_with_scipy_at_the_fourier_periods():
    values = noise(60)
    power = signal.periodogram(values, scaling="spectrum")[1]
    amplitudes, shares = schuster(values), least_squares(values)
    for period in (3, 4, 5, 6, 10, 12, 15, 20):
        expected = power[60 // period]
        assert amplitudes.heights[amplitudes.periods == period] ** 2 / 2 == pytest.approx(expected)
        assert shares.heights[shares.periods == period] == pytest.approx(expected / values.var())


def test_with_gaps_and_a_trend_the_periodogram_equals_a_fit_at_each_period():
    values = noise(40, gaps=[0, 7, 8, 30])
    years = np.flatnonzero(~np.isnan(values))
    line = np.vander(years, 2).astype(float)
    found = least_squares(values, line)
    before = np.linalg.lstsq(line, values[years])[1][0]
    for period, height in zip(found.periods, found.heights, strict=True):
        angles = 2 * np.pi * years / period
        terms = np.column_stack([line, np.cos(angles), np.sin(angles)])
        assert height == pytest.approx(1 - np.linalg.lstsq(terms, values[years])[1][0] / before)


def test_folding_keeps_all_the_variance_at_the_true_period_and_its_multiples():
    found = whittaker_robinson(np.tile([1.0, 9, 4, 4, 2, 7, 3], 6))
    assert list(found.periods[np.isclose(found.heights, 1)]) == [7, 14, 21]


@pytest.mark.parametrize(("years", "gaps"), [(20, []), (60, []), (60, range(20, 30))])
def test_the_closed_form_threshold_agrees_with_simulation(years, gaps):
    periodograms = [least_squares(values) for values in noise(1000, years, gaps=gaps)]
    simulated = np.quantile([each.heights.max() for each in periodograms], 0.95)
    assert periodograms[0].threshold(0.05) == pytest.approx(simulated, rel=0.06)


def test_a_planted_cycle_is_found_and_continued():
    rng = np.random.default_rng(0)
    successes = []
    for period in np.linspace(4, 15, 221):
        truth = 3 * wave(period, 70, rng.uniform(0, 7))
        values = truth[:60] + rng.normal(size=60)
        found = [each.period for each in significant_periods(values, DEFAULT)]
        error = np.linalg.norm(harmonic(values, 10, DEFAULT).mean - truth[60:])
        successes.append(
            found[:1] == [pytest.approx(period, rel=0.05)]
            and error < np.linalg.norm(values.mean() - truth[60:]) / 2
        )
    assert np.mean(successes) >= 0.98


def test_white_noise_seldom_has_a_period():
    assert np.mean([bool(significant_periods(v, DEFAULT)) for v in noise(600, 60)]) <= 0.03


def test_the_printed_test_finds_a_real_period_and_many_false_ones():
    found = significant_periods(3 * wave(10.6) + noise(60), PRINTED)
    assert found[0].period == pytest.approx(10.6, rel=0.02)
    assert np.mean([bool(significant_periods(v, PRINTED)) for v in noise(60, 60)]) > 0.25


def test_two_cycles_are_recovered_off_the_grid_through_gaps():
    values = 50 + 4 * wave(11.37, phase=1) + 2 * wave(4.21, phase=-2)
    values[[5, 6, 33]] = np.nan
    found = significant_periods(values, DEFAULT)
    assert [(each.period, each.amplitude, each.phase) for each in found] == [
        pytest.approx((11.37, 4, 1)),
        pytest.approx((4.21, 2, -2)),
    ]
    assert [each.share for each in found] == pytest.approx([0.8, 0.2], abs=0.04)


def test_a_constant_series_has_no_period_and_no_correlation():
    values = np.full(30, 0.1)
    assert significant_periods(values, DEFAULT) == significant_periods(values, PRINTED) == []
    assert np.isnan(correlogram(values).correlations).all()
    for periodogram in (schuster, whittaker_robinson, least_squares):
        assert not periodogram(values).heights.any()
