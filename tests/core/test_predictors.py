"""Predictors: what is real is learnt from the past alone, and what is noise costs nothing."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy.signal import lfilter
from scipy.special import ndtri

from forebay_core.contract.requests import (
    DisaggregateRequest,
    ForecastRequest,
    PredictorObservations,
)
from forebay_core.forecasting.models.predictors.readings import snow_store, trailing_means
from forebay_core.forecasting.models.predictors.regression import _index
from forebay_core.forecasting.outlooks.disaggregation import disaggregate
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import forecast
from forebay_core.forecasting.verification.hindcast import hindcast
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.records.calendar import month_of_day, parse_origin
from forebay_core.records.predictors import Predictor, merged
from tests.rivers import daily_series, monthly_series, record_of, record_of_days, simulated_flows

YEARS = 45  # 1981 to 2025
WINTERS = np.random.default_rng(5).standard_normal(YEARS)
MELT = np.array([0, 0, 0, 0.15, 0.35, 0.35, 0.15, 0, 0, 0, 0, 0])
UNEXPLAINED = 1.5
DAYS = np.arange(parse_origin("1981-01-01"), parse_origin("2025-12") + 1)
ORIGIN = "2025-03"


def snow_fed_flows():
    """The root of the melt is 30 + 5 × the winter, give or take `UNEXPLAINED`."""
    draws = np.random.default_rng(6)
    melt = (30 + 5 * WINTERS + UNEXPLAINED * draws.standard_normal(YEARS)) ** 2
    shares = MELT * np.exp(0.2 * draws.standard_normal((YEARS, 12)))
    flows = melt[:, None] * shares / shares.sum(axis=1, keepdims=True)
    return (flows + simulated_flows(YEARS).reshape(-1, 12) / 10 * (MELT == 0)).ravel()


def snow(station="a", seed=0, first="1981-01-01", last="2025-12-31", winters=WINTERS):
    years, months = np.divmod(month_of_day(DAYS) - 1981 * 12, 12)
    own = winters + 0.1 * np.random.default_rng(seed).standard_normal(YEARS)
    depth = (20 + 4 * own[years]) * np.array([0.5, 0.8, 1, 0.7, 0.2, 0, 0, 0, 0, 0, 0, 0])[months]
    series = daily_series(depth, "1981-01-01").between(parse_origin(first), parse_origin(last))
    return Predictor(station, "snow", series)


def noise(count, seed=0):
    draws = np.random.default_rng(seed).standard_normal((count, 12 * YEARS))
    return [
        Predictor("index", f"noise{row}", monthly=monthly_series(lfilter([1], [1, -0.7], values)))
        for row, values in enumerate(draws)
    ]


FLOWS, STATIONS = snow_fed_flows(), [snow(name, seed) for seed, name in enumerate("abc")]


def river(*predictors, flows=FLOWS):
    return replace(record_of(flows, unit="kaf"), predictors=merged(predictors))


def forecast_of(record, origin=ORIGIN, **fields):
    return forecast(
        FittedSite.of(record), ForecastRequest(site="river", origin=origin, **fields), 1
    )


def season_of(record, origin=ORIGIN, **fields):
    return forecast_of(record, origin, season="apr-jul", **fields).totals[0]


def scores_of(record, **options):
    ((_, made),) = hindcast([record], HindcastOptions(**options))
    return made.scores


def statuses(outlook):
    return {(use.station, use.variable): use.status for use in outlook.predictors}


def test_a_season_has_the_quantiles_of_the_process_that_made_it():
    misses = [
        np.sqrt(season_of(river(*STATIONS), f"{1981 + year}-03").quantiles)
        - (30 + 5 * WINTERS[year] + UNEXPLAINED * ndtri([0.1, 0.5, 0.9]))
        for year in range(33, YEARS)
    ]
    assert np.abs(misses).mean() < 0.5 * UNEXPLAINED


def test_members_months_and_the_season_are_one_distribution():
    year, total = forecast_of(river(*STATIONS), members=20_000), season_of(river(*STATIONS))
    sums = year.members[:, :4].sum(axis=1)
    assert np.quantile(sums, total.levels) == pytest.approx(total.quantiles, rel=0.01)
    assert np.quantile(year.members, year.levels, axis=0) == pytest.approx(year.quantiles, rel=0.06)


def test_asking_for_more_changes_nothing_already_asked():
    short, long = (forecast_of(river(*STATIONS), months=n, members=n) for n in (2, 30))
    assert np.array_equal(short.members, long.members[:2, :2])
    assert np.array_equal(short.quantiles, long.quantiles[:, :2])


def test_a_split_year_meets_its_total_and_a_given_season_its_quantiles():
    request = DisaggregateRequest(site="river", origin=ORIGIN, annual=[1000], members=30)
    split = disaggregate(FittedSite.of(river(*STATIONS)), request, 1)
    assert split.members.sum(axis=1) == pytest.approx(1000)
    held = season_of(river(*STATIONS), given="2025-04..2025-07=q0.1:500,q0.9:800")
    assert held.quantiles[[0, 2]] == pytest.approx([500, 800])


def test_nothing_after_the_origin_changes_a_forecast():
    later = [
        snow(one.station, seed, winters=WINTERS * (np.arange(YEARS) < 40))
        for seed, one in enumerate(STATIONS)
    ]
    assert forecast_of(river(*later), "2020-04-10", members=3) == forecast_of(
        river(*STATIONS), "2020-04-10", members=3
    )


def test_leaving_predictors_out_gives_the_forecast_of_flows_alone():
    assert forecast_of(river(*STATIONS), no_predictors=True) == forecast_of(river())


def test_predictors_given_with_a_call_count_as_stored_ones_do():
    asked = [
        PredictorObservations(station=s.station, variable="snow", series=s.daily) for s in STATIONS
    ]
    assert forecast_of(river(), predictors=asked) == forecast_of(river(*STATIONS))


def test_the_unit_of_a_predictor_makes_no_difference():
    millimetres = [
        replace(one, daily=daily_series(25.4 * one.daily.flows, "1981-01-01")) for one in STATIONS
    ]
    assert season_of(river(*millimetres)).quantiles == pytest.approx(
        season_of(river(*STATIONS)).quantiles
    )


def test_snow_that_runs_ahead_of_the_flows_is_used_as_far_as_it_goes():
    flows, grown = FLOWS[: 44 * 12 + 1], STATIONS[0].daily.flows.copy()  # To January 2025.
    grown[parse_origin("2025-02") < DAYS] *= 1.4
    medians = [
        season_of(river(station.until(parse_origin(ORIGIN)), flows=flows), None).quantile(0.5)
        for station in (STATIONS[0], replace(STATIONS[0], daily=daily_series(grown, "1981-01-01")))
    ]
    assert medians[1] > 1.4 * medians[0]


def test_stations_that_stop_start_late_or_tell_nothing_are_named_and_do_no_harm():
    others = snow("dead", 7, last="2024-05-01"), snow("new", 8, first="2018-01-01"), *noise(1)
    outlook = forecast_of(river(*STATIONS, *others), season="apr-jul")
    assert statuses(outlook) == {
        **{(name, "snow"): "used" for name in "abc"},
        ("dead", "snow"): "stale",
        ("new", "snow"): "short",
        ("index", "noise0"): "unhelpful",
    }
    assert "have stopped: snow at dead." in outlook.notes[-1]
    assert outlook.totals[0].quantiles == pytest.approx(
        season_of(river(*STATIONS)).quantiles, rel=0.01
    )


def test_an_index_that_runs_far_ahead_makes_no_station_stale():
    station = STATIONS[0].until(parse_origin("2020-03"))
    outlook = forecast_of(river(station, *noise(1), flows=FLOWS[: 39 * 12 + 3]), None)
    assert statuses(outlook)["a", "snow"] == "used"


def test_a_station_with_gaps_is_read_from_the_days_beside_them():
    depth = np.where(
        np.random.default_rng(0).random(DAYS.size) < 0.3, np.nan, STATIONS[0].daily.flows
    )
    patchy = replace(STATIONS[0], daily=daily_series(depth, "1981-01-01"))
    assert season_of(river(patchy)).quantiles == pytest.approx(
        season_of(river(STATIONS[0])).quantiles, rel=0.02
    )


def test_snow_is_given_as_a_share_of_its_median_for_the_date():
    march = [
        one.daily.flows[np.isin(DAYS, [parse_origin(f"{year}-03") for year in range(1981, 2026)])]
        for one in STATIONS
    ]
    expected = sum(one[-1] for one in march) / sum(np.median(one[:-1]) for one in march)
    assert forecast_of(river(*STATIONS)).snow_percent_of_median == pytest.approx(100 * expected)
    assert forecast_of(river(*STATIONS), "2025-08").snow_percent_of_median is None


def test_a_station_that_turns_from_inches_to_millimetres_is_named():
    depths = snow().daily.flows * np.where(parse_origin("2024-10-01") <= DAYS, 25.4, 1)
    changed = Predictor("d", "snow", daily_series(depths, "1981-01-01"))
    (note,) = forecast_of(river(*STATIONS, changed)).notes
    assert "as ever before: snow at d. Check for a change of unit" in note


def test_eight_years_of_a_predictor_change_nothing():
    young = forecast_of(river(snow(first="2017-06-01")))
    assert np.array_equal(young.quantiles, forecast_of(river()).quantiles)


def test_twenty_predictors_of_noise_cost_under_a_point_at_any_lead():
    costs = []
    for seed in range(6):
        flows, asked = (
            simulated_flows(YEARS, seed),
            {"warm_up": 20, "only_origin_month": 2 * seed + 1},
        )
        alone, misled = (
            scores_of(river(*some, flows=flows), **asked) for some in ([], noise(20, seed))
        )
        costs.append(alone.skill - misled.skill)
    assert np.mean(costs) < 0.005
    assert np.median(costs, axis=0).max() < 0.01


def test_an_index_is_worth_something_only_at_the_lead_that_it_tells_of():
    (index,) = noise(1, seed=3)
    flows = simulated_flows(YEARS, persistence=0.2) * np.exp(-0.5 * np.roll(index.monthly.flows, 3))
    alone, told = (
        scores_of(river(*some, flows=flows), warm_up=25, only_origin_month=4)
        for some in ([], [index])
    )
    gain = told.skill - alone.skill
    assert (gain[2] > 0.15, np.abs(gain[9:]).max() < 0.05) == (True, True)


def test_a_hindcast_keeps_what_the_service_would_have_said():
    options = HindcastOptions(season="apr-jul", warm_up=43, keep_forecasts=True)
    ((_, made),) = hindcast([river(*STATIONS)], options)
    kept = made.forecasts.quantiles[:, made.forecasts.origins.index(ORIGIN)]
    assert kept == pytest.approx(season_of(river(*STATIONS)).quantiles)


def test_a_years_weights_are_those_of_the_other_years():
    draws = np.random.default_rng(1)
    targets = draws.standard_normal((15, 12))
    readings = targets[:, :3] + draws.standard_normal((15, 3))
    readings[4, 1] = targets[0] = np.nan
    index, _ = _index(readings, targets, np.ones(3, dtype=bool))
    for year, lead in ((0, 0), (4, 2), (9, 1)):
        weights = []
        for column in readings.T:
            others = ~np.isnan(column + targets[:, lead]) & (np.arange(15) != year)
            correlation = np.corrcoef(column[others], targets[others, lead])[0, 1]
            weights.append((max(correlation, 0) ** 2 + 1e-3) ** 2)
        seen = ~np.isnan(readings[year])
        expected = np.average(readings[year, seen], weights=np.array(weights)[seen])
        assert index[year, lead] == pytest.approx(expected)


@settings(max_examples=20)
@given(st.lists(st.tuples(st.floats(0, 50), st.floats(-20, 20)), min_size=1, max_size=60))
def test_the_snow_store_is_that_of_a_plain_loop(weather):
    store, expected = 0.0, []
    for fall, warmth in weather:
        store = store + fall if warmth < 0 else max(store - 3 * warmth, 0)
        expected.append(store)
    assert snow_store(*np.array(weather).T) == pytest.approx(expected, abs=1e-9)


def test_a_trailing_mean_needs_four_fifths_of_its_values():
    means = trailing_means(np.array([1, 2, np.nan, 4, 5, 6.0]), np.array([-3, 3, 5]), [2, 5])
    np.testing.assert_allclose(means, [[np.nan, np.nan, 5.5], [np.nan, np.nan, 4.25]])


def rain_fed():
    draws = np.random.default_rng(2)
    rain = draws.exponential(8, 12 * 365) * (draws.random(12 * 365) < 0.3)
    flows = (
        lfilter([0, 0.3], [1, -0.8], rain) * np.exp(0.1 * draws.standard_normal(rain.size)) + 0.5
    )
    gauge = Predictor("river", "precipitation", daily_series(rain))
    return record_of_days(flows, unit="mm/d"), gauge


def test_todays_rain_tells_of_tomorrows_flow():
    record, gauge = rain_fed()
    asked = {"days": 1, "warm_up": 9, "origin_day": (5, 15, 25)}
    alone, told = (scores_of(replace(record, predictors=some), **asked) for some in ((), (gauge,)))
    assert told.crps[0] < 0.6 * alone.crps[0]


def test_days_weeks_and_months_still_agree_with_predictors():
    record, gauge = rain_fed()
    record = replace(record, predictors=merged([gauge, snow(first="1990-01-01")]))
    days, months = (forecast_of(record, "2012-03", members=20, **h) for h in ({"days": 30}, {}))
    assert months.members[:, 0] == pytest.approx(days.members.mean(axis=1))
    assert statuses(days)["river", "precipitation"] == "used"


def with_weather(record, *predictors):
    return forecast_of(replace(record, predictors=merged(predictors)), "2012-03-10", days=10)


def thermometer():
    days = np.arange(12 * 365)
    warmth = 5 - 12 * np.cos(days * 2 * np.pi / 365) + np.random.default_rng(3).normal(0, 4, 4380)
    return Predictor("river", "temperature", daily_series(warmth))


def test_rain_in_inches_tells_what_it_does_in_millimetres():
    record, gauge = rain_fed()
    other = np.roll(gauge.daily.flows, 1)
    millimetres, inches = (
        with_weather(
            record,
            replace(gauge, daily=daily_series(gauge.daily.flows / unit)),
            Predictor("other", "precipitation", daily_series(other)),
            thermometer(),
        )
        for unit in (1, 25.4)
    )
    assert inches.quantiles == pytest.approx(millimetres.quantiles)
    shares = [[use.share for use in one.predictors] for one in (inches, millimetres)]
    assert shares[0] == pytest.approx(shares[1])


@pytest.mark.parametrize(
    "idle",
    [
        Predictor("pillow", "snow", daily_series(np.full(12 * 365, 3.3))),
        Predictor("gauge", "precipitation", daily_series(np.zeros(12 * 365))),
        Predictor("gauge", "precipitation", daily_series(np.arange(999.0), "2030-01-01")),
        thermometer(),
    ],
)
def test_weather_that_the_days_cannot_read_changes_nothing_and_is_not_called_used(idle):
    record = replace(rain_fed()[0].until(parse_origin("2009-03-10")), predictors=(idle,))
    told, alone = (forecast_of(record, None, days=5, no_predictors=off) for off in (False, True))
    assert np.array_equal(told.quantiles, alone.quantiles)
    assert told.predictors[0].status != "used"


def test_a_snow_pillow_that_drifts_below_zero_reads_as_bare():
    record, gauge = rain_fed()
    drifting, bare = (
        with_weather(record, Predictor("pillow", "snow", daily_series(depths)))
        for depths in (gauge.daily.flows - 5, np.maximum(gauge.daily.flows - 5, 0))
    )
    assert drifting.quantiles[:, 0] == pytest.approx(bare.quantiles[:, 0])


@pytest.mark.parametrize("variable", ["snow", "precipitation", "moisture"])
@pytest.mark.parametrize("daily_from", ["1981-01-01", "2023-01-01"])
def test_a_station_given_by_day_and_by_month_keeps_its_whole_record(variable, daily_from):
    days = pd.Series(snow().daily.flows, pd.date_range("1981-01-01", periods=DAYS.size))
    how = {"snow": "last", "precipitation": "sum"}.get(variable, "mean")
    months = monthly_series(days.resample("MS").agg(how).to_numpy(), "1981-01")
    old_days = daily_from == "1981-01-01"
    mixed = Predictor(
        "a",
        variable,
        daily_series(days[daily_from : "2025-02" if old_days else None].to_numpy(), daily_from),
        months.between(2025 * 12 + 2, 2026 * 12) if old_days else months.between(0, 2023 * 12 - 1),
    )
    whole = forecast_of(river(Predictor("a", variable, monthly=months)))
    assert whole.predictors[0].status == "used"
    assert forecast_of(river(mixed)).quantiles == pytest.approx(whole.quantiles)


def test_a_model_without_predictors_says_so():
    assert "takes no predictors" in forecast_of(river(*STATIONS), model="climatology").notes[-1]
