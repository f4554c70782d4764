"""Forecasts, seasons, given figures, disaggregation and inspection, on the default model."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from statsmodels.stats.diagnostic import acorr_ljungbox

from forebay_core.contract.requests import DisaggregateRequest, ForecastRequest, InspectRequest
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.outlooks.disaggregation import disaggregate
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import forecast
from forebay_core.forecasting.outlooks.inspection import inspect
from forebay_core.records.calendar import Step
from forebay_core.records.series import Series
from tests.rivers import real_records, record_of, simulated_flows

FLOWS = simulated_flows(40)  # 1981 to 2020
DAYS_OF_2021 = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
REAL_SETS = {
    "brazil_monthly.csv": "m3/s",
    "camels_us_monthly.csv.gz": "mm/d",
    "colorado_total_monthly.csv": "af",
    "colorado_intervening_monthly.csv": "af",
    "paper_rivers_monthly.csv": "m3/s",
}


def river(flows=FLOWS, unit="af", **settings):
    return record_of(flows, unit=unit, **settings)


def forecast_of(record, **fields):
    return forecast(FittedSite.of(record), ForecastRequest(site="river", **fields), 1)


def split_of(record, annual, **fields):
    request = DisaggregateRequest(site="river", annual=np.atleast_1d(annual).tolist(), **fields)
    return disaggregate(FittedSite.of(record), request, 1)


def changed(index, value):
    flows = FLOWS.copy()
    flows[index] = value
    return flows


def in_months(*months):
    return np.isin(np.arange(FLOWS.size) % 12 + 1, months)


def test_lead_1_is_the_month_after_the_last_observed():
    flows = np.tile(10 * np.arange(1.0, 13), 20)[:-4]
    outlook = forecast_of(river(flows), months=6)
    assert (outlook.origin, outlook.dates[0], outlook.leads[0]) == ("2000-08", "2000-09", 1)
    np.testing.assert_allclose(outlook.mean, [90, 100, 110, 120, 10, 20], rtol=1e-4)


def test_an_earlier_origin_equals_the_record_cut_there():
    earlier, cut = forecast_of(river(), origin="2010-02"), forecast_of(river(FLOWS[:350]))
    assert earlier == cut


def test_means_and_quantiles_do_not_depend_on_what_else_is_asked():
    for fields in ({}, {"given": "2021-04..2021-09=500"}):
        few = forecast_of(river(), months=6, members=3, **fields)
        many = forecast_of(river(), months=18, members=70, quantiles=[0.9, 0.2], **fields)
        np.testing.assert_array_equal(few.mean, many.mean[:6])
        np.testing.assert_array_equal(few.quantile(0.9), many.quantile(0.9)[:6])
        np.testing.assert_array_equal(few.members, many.members[:3, :6])
        reseeded = forecast_of(river(), months=6, members=3, seed=9, **fields)
        np.testing.assert_array_equal(few.quantiles, reseeded.quantiles)
        assert (few.members != reseeded.members).all()


def test_a_total_has_its_own_quantiles_which_are_those_of_whole_traces():
    outlook = forecast_of(river(), members=50_000)
    (total,) = outlook.totals
    expected = np.quantile(outlook.members.sum(axis=1), [0.1, 0.5, 0.9])
    np.testing.assert_allclose(total.quantiles, expected, rtol=0.015)
    assert total.quantile(0.1) > 1.1 * outlook.quantile(0.1).sum()


def test_a_missing_month_widens_the_outlook():
    def spread(flows):
        outlook = forecast_of(river(flows))
        return np.log(outlook.quantile(0.9) / outlook.quantile(0.1))[0]

    persistent = simulated_flows(200, persistence=0.5) * np.repeat(simulated_flows(17)[:200], 12)
    gappy = persistent.copy()
    gappy[-11:-1] = np.nan
    assert spread(gappy) > 1.01 * spread(persistent)


def test_months_that_are_always_dry_are_forecast_as_zero():
    record = river(changed(in_months(7, 8, 9), 0))
    for outlook in (forecast_of(record, members=99), split_of(record, 900, members=99)):
        for values in (outlook.mean, outlook.quantiles, outlook.members):
            assert (values[..., 6:9] == 0).all()
            assert (np.delete(values, [6, 7, 8], axis=-1) > 0).all()


def test_dry_months_lend_nothing_to_their_neighbours():
    dry, whole = forecast_of(river(changed(in_months(7, 8, 9), 0))), forecast_of(river())
    np.testing.assert_allclose(dry.quantiles[:, [5, 9]], whole.quantiles[:, [5, 9]], rtol=0.12)


@pytest.mark.parametrize("flow", [0.0, 7.5])
def test_a_river_that_never_varies_is_forecast_as_it_is(flow):
    record = river(np.full(120, flow))
    np.testing.assert_allclose(forecast_of(record).quantiles, flow, rtol=1e-6)
    np.testing.assert_allclose(split_of(record, 24).mean.sum(), 24)


def test_a_gauge_read_april_to_october_has_the_other_months_unknown():
    winter = in_months(11, 12, 1, 2, 3)
    record = river(changed(winter, np.nan))
    outlook = forecast_of(record)
    assert outlook.dates[0] == "2020-11"
    assert np.isnan(outlook.mean).tolist() == [True] * 5 + [False] * 7
    assert "unknown (not zero): November, December, January, February, March" in outlook.notes[0]
    whole = forecast_of(river(FLOWS[:-2]))
    np.testing.assert_allclose(outlook.quantiles[:, 5:], whole.quantiles[:, 5:], rtol=0.15)
    assert np.isfinite(forecast_of(record, season="apr-jul").totals[0].quantiles).all()
    with pytest.raises(InvalidInputError, match="No January has ever been observed"):
        split_of(record, 1000, year=2021)


def test_forecasts_stop_at_zero_unless_negatives_are_common_or_allowed():
    def lowest(flows, **settings):
        return forecast_of(river(flows, **settings), quantiles=[0.0001]).quantiles.min()

    assert lowest(changed([5, 100], -3)) >= 0
    assert lowest(FLOWS - 40) < 0
    assert lowest(FLOWS - 40, allow_negative=False) == 0
    assert lowest(FLOWS - FLOWS.min(), allow_negative=True) < 0


def test_too_short_a_record_says_what_is_needed():
    with pytest.raises(RecordTooShortError, match=r"has 14 observed month.*needs at least 30"):
        forecast_of(river(FLOWS[:14]))
    with pytest.raises(RecordTooShortError, match=r"has 0 observed month.*up to 1950-01"):
        forecast_of(river(), origin="1950-01")


def test_a_year_known_by_its_annual_value_moves_the_state_as_its_split_does():
    record = river(simulated_flows(40, persistence=0.9))
    for annual in (700.0, 2000.0):
        outlook = forecast_of(record.revised(Series(dates=["2021"], flows=[annual])))
        held = forecast_of(record, months=24, given=f"2021-01..2021-12={annual}")
        assert outlook.dates == held.dates[12:]
        np.testing.assert_allclose(outlook.quantiles, held.quantiles[:, 12:], rtol=0.06)
    assert outlook.mean[0] > 1.2 * forecast_of(record, months=13).mean[12]


def test_a_season_includes_the_part_already_observed():
    outlook = forecast_of(river(), season="apr-jul", origin="2020-05", members=10)
    (total,) = outlook.totals
    assert (total.first, total.last, outlook.leads.tolist()) == (
        "2020-04",
        "2020-07",
        [-1, 0, 1, 2],
    )
    assert total.observed == pytest.approx(FLOWS[-9:-7].sum())
    ahead = forecast_of(river(), months=2, origin="2020-05").totals[0]
    np.testing.assert_allclose(total.quantiles, total.observed + ahead.quantiles)
    np.testing.assert_allclose(total.members, outlook.members.sum(axis=1))


def test_a_season_that_is_over_means_next_years():
    total = forecast_of(river(), season="oct-mar", origin="2019-03").totals[0]
    assert (total.first, total.last, total.observed) == ("2019-10", "2020-03", 0)


def test_a_gap_in_the_past_part_of_a_season_stays_uncertain():
    outlook = forecast_of(river(changed(-2, np.nan)), season="oct-mar")
    spread = outlook.quantile(0.9) - outlook.quantile(0.1)
    assert (spread > 0).tolist() == [False, True, False, True, True, True]
    assert outlook.totals[0].observed == pytest.approx(FLOWS[-3] + FLOWS[-1])


def test_percentages_of_normal_use_the_years_named():
    outlook = forecast_of(river(), normal="1991-2000", season="apr-jul")
    normal = FLOWS.reshape(-1, 12)[10:20, 3:7]
    np.testing.assert_allclose(outlook.percent_of_mean, 100 * outlook.mean / normal.mean(axis=0))
    (total,) = outlook.totals
    median = np.median(normal.sum(axis=1))
    assert total.percent_of_median == pytest.approx(100 * total.quantile(0.5) / median)
    with pytest.raises(InvalidInputError, match="none of the normal years"):
        forecast_of(river(), normal="1931-1960")


@pytest.mark.parametrize(("unit", "size"), [("af", 1), ("m3/s", 0.25)])
@pytest.mark.parametrize("origin", ["2019-12", "2020-04"])
def test_an_outlook_held_to_given_quantiles_has_those_quantiles(unit, size, origin):
    values = size * np.array([400, 520, 800])
    figure = "2020-04..2020-07=q0.1:{},q0.5:{},q0.9:{}".format(*values)
    outlook = forecast_of(
        river(unit=unit), season="apr-jul", origin=origin, given=figure, members=20_000
    )
    np.testing.assert_allclose(outlook.totals[0].quantiles, values, rtol=1e-9)
    drawn = np.quantile(outlook.totals[0].members, [0.1, 0.5, 0.9])
    np.testing.assert_allclose(drawn, values, rtol=0.015)


def test_a_given_span_moves_the_months_around_it():
    free, held = forecast_of(river()), forecast_of(river(), given="2021-04..2021-07=1200")
    assert held.mean[3:7].sum() == pytest.approx(1200, rel=1e-9)
    assert (held.mean[[2, 7]] > 1.2 * free.mean[[2, 7]]).all()


@given(
    ratio=st.floats(1e-6, 30),
    unit=st.sampled_from(["af", "m3/s"]),
    shift=st.sampled_from([0, 40]),
    seed=st.integers(0, 5),
)
def test_every_member_and_the_mean_meet_the_annual_value(ratio, unit, shift, seed):
    flows = simulated_flows(10, seed=seed) - shift
    flows[-12:] *= 3  # a wet year before it
    weights = np.ones(12) if unit == "af" else DAYS_OF_2021 / 365
    annual = ratio * 100 * weights.sum()
    split = split_of(record_of(flows, "2011-01", unit=unit), annual, members=200)
    np.testing.assert_allclose(split.members @ weights, annual, rtol=1e-9)
    assert split.mean @ weights == pytest.approx(annual, rel=1e-9)
    assert shift or split.members.min() >= 0


def test_a_leap_february_weighs_29_days_in_a_water_year():
    record = river(FLOWS[:-15], unit="cfs", year_start=10)
    split = split_of(record, 90, members=5)
    assert (split.dates[0], split.dates[-1]) == ("2019-10", "2020-09")
    days = [31, 30, 31, 31, 29, 31, 30, 31, 30, 31, 31, 30]
    np.testing.assert_allclose(split.members @ days / 366, 90, rtol=1e-12)


def test_an_annual_value_of_zero_gives_twelve_zeros():
    split = split_of(river(), 0, members=20)
    assert not np.vstack([split.mean, split.quantiles, split.members]).any()


def test_ten_times_the_largest_year_gives_a_finite_split_with_a_warning():
    annual = 10 * river().at(Step.ANNUAL).flows.max()
    split = split_of(river(), annual)
    assert np.isfinite(split.quantiles).all()
    assert split.mean.sum() == pytest.approx(annual)
    assert "outside the record" in split.notes[0]


def test_months_already_seen_are_kept_and_a_total_they_exceed_is_refused():
    record, seen = river(FLOWS[:-7]), FLOWS[-12:-7]
    split = split_of(record, seen.sum() + 300, members=50)
    assert split.dates[0] == "2020-01"
    assert (split.members[:, :5] == seen).all()
    np.testing.assert_allclose(split.members[:, 5:].sum(axis=1), 300, rtol=1e-9)
    with pytest.raises(InvalidInputError, match="observed months already contribute"):
        split_of(record, seen.sum() - 1)


def test_an_error_in_the_annual_value_leaves_the_total_between_it_and_the_forecast():
    free = forecast_of(river()).totals[0]
    total = split_of(river(), 2000, annual_error=200).totals[0]
    assert free.mean < total.mean < 2000
    assert 0 < np.ptp(total.quantiles) < np.ptp(free.quantiles)
    ignored = split_of(river(), 2000, annual_error=1e12).totals[0]
    np.testing.assert_allclose(ignored.quantiles, free.quantiles, rtol=1e-6)


def test_a_run_of_years_meets_each_and_carries_on_from_one_to_the_next():
    annual = [900, 1500, 1100]
    split = split_of(river(), annual, members=2000, year=2022)
    assert split.leads[0] == 13
    sums = split.members.reshape(-1, 3, 12).sum(axis=2)
    np.testing.assert_allclose(sums, np.tile(annual, (2000, 1)), rtol=1e-9)
    assert np.corrcoef(split.members[:, 11], split.members[:, 12])[0, 1] > 0.3
    first = split_of(river(), annual[0], members=2000, year=2022)
    np.testing.assert_array_equal(first.members, split.members[:, :12])


@pytest.mark.parametrize("year", [1975, 2000])
def test_a_past_year_that_lacks_months_can_be_split(year):
    flows = changed(slice(228, 239), np.nan)  # of 2000, only December is known
    split = split_of(river(flows), 1300, year=year, members=9)
    np.testing.assert_allclose(split.members.sum(axis=1), 1300, rtol=1e-9)
    assert split.mean[3] > 3 * split.mean[9]
    assert (split.members[:, 11] == flows[239]).all() == (year == 2000)


def test_a_year_and_a_given_season_inside_it_are_both_met():
    split = split_of(river(), 1200, given="2021-04..2021-07=700", members=30)
    np.testing.assert_allclose(split.members.sum(axis=1), 1200, rtol=1e-9)
    np.testing.assert_allclose(split.members[:, 3:7].sum(axis=1), 700, rtol=1e-9)


@pytest.mark.parametrize(
    ("annual", "fields", "message"),
    [
        (-5, {}, "flows stop at zero"),
        (1000, {"year": 2000}, "already observed.*--origin 1999-12"),
        (1000, {"year": 2500}, "limit is 100 years"),
        (1000, {"given": "2021-04..2021-07=1100"}, "above its annual value"),
        (1000, {"given": "2021-11..2022-02=300"}, "must lie inside the year"),
        ([1000] * 1000, {"members": 1000}, "limit of 5,000,000"),
    ],
)
def test_an_impossible_split_is_refused_with_its_cause(annual, fields, message):
    with pytest.raises(InvalidInputError, match=message):
        split_of(river(), annual, **fields)


def test_without_a_unit_a_forecast_says_how_it_totals_and_a_split_asks_for_one():
    assert "as amounts" in forecast_of(river(unit=None)).notes[0]
    with pytest.raises(InvalidInputError, match="--unit"):
        split_of(river(unit=None), 1000)


def test_inspection_replays_the_years_and_tests_their_innovations():
    record = river(simulated_flows(80))
    found = inspect(FittedSite.of(record), InspectRequest(site="river"), 1)
    assert found.years.tolist() == list(range(1984, 2061))
    last = record.at(Step.ANNUAL).flows[-1] - forecast_of(record, origin="2059-12").totals[0].mean
    assert found.innovations[-1] == pytest.approx(last)
    assert np.median(found.posterior_trace / found.prior_trace) < 1
    oracle = acorr_ljungbox(found.standardised_innovations, lags=[10])
    assert found.whiteness_p_value == pytest.approx(oracle.lb_pvalue.item())
    assert found.whiteness_p_value > 0.05
    assert found.spectral_radius < 1


@pytest.mark.parametrize(("name", "unit"), REAL_SETS.items())
def test_every_real_river_is_forecast_and_split(name, unit):
    for record in real_records(name, unit=unit).values():
        outlook = forecast_of(record)
        assert np.isfinite([outlook.mean, *outlook.quantiles]).all()
        assert (np.diff(outlook.quantiles, axis=0) >= 0).all()
        annual = float(np.quantile(record.at(Step.ANNUAL).flows, 0.1))
        split = split_of(record, annual, members=50, year=int(outlook.origin[:4]) + 1)
        np.testing.assert_allclose(split.totals[0].members, annual, rtol=1e-9)
        assert (
            record.months.flows.min() < 0 or min(split.members.min(), outlook.quantiles.min()) >= 0
        )


def test_no_quantiles_mean_the_default_ones():
    assert ForecastRequest(site="river", quantiles=[]).quantiles == (0.1, 0.5, 0.9)


def test_a_gap_in_a_season_leaves_the_coming_months_as_they_are_forecast():
    flows = FLOWS[:-6].copy()
    flows[-2] = np.nan
    season, plain = forecast_of(river(flows), season="apr-aug"), forecast_of(river(flows), months=2)
    assert season.mean[-2:].tolist() == plain.mean.tolist()
    assert season.quantiles[:, -2:].tolist() == plain.quantiles.tolist()


def test_a_total_with_one_month_to_come_has_that_months_quantiles():
    outlook = forecast_of(river(FLOWS[:-6]), season="apr-jul", quantiles=[0.001, 0.5, 0.999])
    expected = FLOWS[-9:-6].sum() + outlook.quantiles[:, -1]
    np.testing.assert_allclose(outlook.totals[0].quantiles, expected, rtol=1e-12)


def test_sens_weights_define_the_annual_value_throughout():
    sen = {"noise": 100, "weights": (1 / 12,) * 12}
    weighted = river(FLOWS[:-3], model="sen1983", sen=sen)
    annual = FLOWS[-12:].mean()
    split = split_of(weighted, annual)
    assert split.totals[0].mean == pytest.approx(annual, rel=1e-9)
    assert split.totals[0].percent_of_mean == pytest.approx(100 * annual / FLOWS[:-12].mean())
    summed = river(FLOWS[:-3], model="sen1983", sen={"noise": 100})
    one, other = (
        inspect(FittedSite.of(record), InspectRequest(site="river"), 1)
        for record in (weighted, summed)
    )
    np.testing.assert_allclose(12 * one.innovations, other.innovations, rtol=1e-6)
