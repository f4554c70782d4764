import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.signal import lfilter

from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.numerics.classical.autoregressive import fit_autoregression
from forebay_core.numerics.classical.extrapolation import (
    autoregressive,
    harmonic,
    harmonic_autoregressive,
)
from forebay_core.numerics.classical.harmonic import normal_plot
from forebay_core.numerics.classical.seasons import season_from_season
from forebay_core.records.settings import MethodSettings

DEFAULT = MethodSettings()
METHODS = [harmonic, autoregressive, harmonic_autoregressive]
SETTINGS = st.builds(
    MethodSettings,
    trend=st.sampled_from(["none", "line", "curve", "sinusoid"]),
    smoothing=st.integers(0, 3),
    period_test=st.sampled_from(["periodogram", "printed"]),
    periods=st.sampled_from([(), (), (2,), (11, 5.5), (7, 7)]),
    order=st.none() | st.integers(0, 4),
    fit=st.sampled_from(["least-squares", "folded"]),
)


def persistent(years, *coefficients, seed=0):
    shocks = np.random.default_rng(seed).normal(size=years + 50)
    return lfilter([1], [1, *(-each for each in coefficients)], shocks)[50:]


def wave(period, years):
    return 3 * np.cos(2 * np.pi * np.arange(years) / period + 1)


@pytest.mark.filterwarnings("ignore:yule_walker currently returns")
@pytest.mark.parametrize("order", [1, 2, 5])
def test_autoregression_agrees_with_statsmodels(order):
    from statsmodels.regression.linear_model import yule_walker

    values = 20 + persistent(60, 0.5, -0.3)
    expected = yule_walker(values, order, method="mle")[0]
    assert fit_autoregression(values - values.mean(), order).coefficients == pytest.approx(expected)
    z = list(values - values.mean())
    for _ in range(4):
        z.append(expected @ z[: -order - 1 : -1])
    forecast = autoregressive(values, 4, MethodSettings(order=order))
    assert forecast.mean == pytest.approx(values.mean() + np.array(z[-4:]))


@pytest.mark.parametrize("coefficients", [(0.5,), (0.6, -0.5), (0.1, 0.1, 0.6)])
def test_the_order_rule_mostly_finds_the_true_order(coefficients):
    series = [persistent(300, *coefficients, seed=seed) for seed in range(30)]
    orders = [fit_autoregression(values - values.mean()).order for values in series]
    assert orders.count(len(coefficients)) >= 20


def test_the_error_of_a_long_autoregression_is_the_textbook_one():
    deviation = autoregressive(persistent(3000, 0.8), 3, MethodSettings(order=1)).deviation
    assert deviation == pytest.approx(np.sqrt(np.cumsum([1, 0.8**2, 0.8**4])), rel=0.04)


def test_a_line_has_the_prediction_interval_of_statsmodels():
    from statsmodels.regression.linear_model import OLS

    values, terms = persistent(20), np.vander(np.arange(23.0), 2)
    upper = OLS(values, terms[:20]).fit().get_prediction(terms[20:]).conf_int(True, 0.2)[:, 1]
    forecast = harmonic(values, 3, MethodSettings(trend="line"))
    assert forecast.mean + 1.2815516 * forecast.deviation == pytest.approx(upper)


@pytest.mark.parametrize("smoothing", [0, 1, 3])
@pytest.mark.parametrize(
    ("trend", "curve"),
    [
        ("line", 0.3 * np.arange(55)),
        ("curve", 0.01 * np.arange(55) ** 2),
        ("sinusoid", wave(11, 55)),
    ],
)
def test_a_trend_and_a_cycle_are_continued_exactly_whatever_the_smoothing(trend, curve, smoothing):
    truth = 40 + curve + wave(5.5, 55)
    values = truth[:50].copy()
    values[[20, 49]] = np.nan
    settings = MethodSettings(trend=trend, smoothing=smoothing, periods=(5.5,))
    assert harmonic(values, 5, settings).mean == pytest.approx(truth[50:])


def test_folded_means_repeat_any_shape_and_are_smoothed_as_printed():
    values = np.tile([1.0, 9, 4, 2], 8)[:30]
    plain = harmonic(values, 4, MethodSettings(fit="folded", periods=(4,)))
    smoothed = harmonic(values, 4, MethodSettings(fit="folded", periods=(4,), smoothing=1))
    assert plain.mean == pytest.approx([4, 2, 1, 9])
    assert smoothed.mean == pytest.approx([4.75, 2.25, 3.25, 5.75])


@pytest.mark.parametrize(
    ("method", "strength", "persistence"),
    [(harmonic, 1, 0), (autoregressive, 0, 0.5), (harmonic_autoregressive, 1, 0.3)],
)
def test_an_80_percent_interval_holds_about_80_percent(method, strength, persistence):
    scores = []
    for seed in range(200):
        values = strength * wave(7.3, 45) + persistent(45, persistence, seed=seed)
        forecast = method(values[:40], 5, DEFAULT)
        scores.append((values[40:] - forecast.mean) / forecast.deviation)
    assert np.mean(np.abs(scores) < 1.2816) == pytest.approx(0.8, abs=0.05)


def test_a_missing_last_year_is_forecast_over():
    values = persistent(50, 0.7)
    whole = autoregressive(values, 3, DEFAULT)
    with_gap = autoregressive(np.append(values, np.nan), 2, DEFAULT)
    assert with_gap.mean == pytest.approx(whole.mean[1:])
    assert with_gap.deviation == pytest.approx(whole.deviation[1:])


@given(st.sampled_from(METHODS), SETTINGS, st.sampled_from([0, 0.1, -7, 3e10]))
def test_a_constant_series_stays_constant(method, settings, level):
    forecast = method(np.full(40, float(level)), 3, settings)
    assert forecast.mean == pytest.approx([level] * 3)
    assert not forecast.deviation.any()


@given(st.sampled_from(METHODS), SETTINGS, st.integers(5, 60), st.sets(st.integers(0, 59)))
def test_any_record_gets_an_answer_free_of_its_unit_or_is_told_its_needs(
    method, settings, years, gaps
):
    values = 10 + wave(6.4, 60) + persistent(60, 0.3, seed=years)
    values[list(gaps)] = np.nan
    try:
        forecast = method(values[:years], 3, settings)
    except RecordTooShortError:
        with pytest.raises(RecordTooShortError, match="needs"):
            method(1e9 * values[:years], 3, settings)
        return
    scaled = method(1e9 * values[:years], 5, settings)
    assert (forecast.deviation > 0).all()
    assert scaled.mean[:3] == pytest.approx(1e9 * forecast.mean, rel=1e-4)
    assert scaled.deviation[:3] == pytest.approx(1e9 * forecast.deviation, rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_short_or_infinite_record_is_refused(method):
    with pytest.raises(RecordTooShortError, match=r"at least 10 years.*has 9"):
        method(persistent(9), 1, DEFAULT)
    with pytest.raises(InvalidInputError, match="finite"):
        method(np.append(persistent(20), np.inf), 1, DEFAULT)


def test_the_normal_plot_uses_thomass_positions():
    plot = normal_plot(np.array([2, np.nan, -1, 0]))
    assert list(plot.residuals) == [-1, 0, 2]
    assert plot.scores == pytest.approx([-0.6745, 0, 0.6745], abs=1e-4)


def test_both_routes_recover_a_winter_that_autumn_determines():
    autumn = 30 + persistent(41)
    winter = 2 + 0.5 * autumn[1:] - 0.2 * autumn[:-1]
    forecast = season_from_season(autumn[1:], np.append(winter[:-1], np.nan), DEFAULT)
    for route in (forecast.direct, forecast.smoothed, forecast.combined):
        assert (route.mean, route.deviation) == pytest.approx((winter[-1], 0), abs=1e-8)


def test_the_winter_to_forecast_is_never_seen():
    autumn, winter = persistent(40), persistent(40, seed=1)
    other = np.append(winter[:-1], 1e6)
    assert season_from_season(autumn, winter, DEFAULT) == season_from_season(autumn, other, DEFAULT)


def test_the_combined_forecast_is_nearly_the_best_possible_and_honest():
    errors, deviations = [], []
    for seed in range(200):
        autumn, unforeseeable = persistent(100, seed=seed).reshape(2, 50)
        combined = season_from_season(autumn, autumn + unforeseeable, DEFAULT).combined
        errors.append([combined.mean - autumn[-1] - unforeseeable[-1], unforeseeable[-1]])
        deviations.append(combined.deviation)
    made, least = np.linalg.norm(errors, axis=0)
    assert made < 1.12 * least
    assert np.mean(np.abs(errors)[:, 0] / deviations < 1.2816) == pytest.approx(0.8, abs=0.07)


def test_seasons_with_gaps_constants_or_too_few_years():
    autumn, winter = persistent(40), persistent(40, seed=1)
    steady = season_from_season(autumn, np.full(40, 5.0), DEFAULT).combined
    assert (steady.mean, steady.deviation) == pytest.approx((5, 0))
    winter[-2] = np.nan
    forecast = season_from_season(autumn, winter, DEFAULT)
    assert (forecast.smoothed, forecast.combined) == (None, forecast.direct)
    with pytest.raises(RecordTooShortError, match="at least 15"):
        season_from_season(autumn[:12], winter[:12], DEFAULT)
    with pytest.raises(RecordTooShortError, match="no value yet"):
        season_from_season(winter[:-1], autumn[:-1], DEFAULT)
