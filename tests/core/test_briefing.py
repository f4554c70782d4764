"""The page's figures, against pandas, the full hindcast and plain forecasts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import forebay
from forebay_core.operation.briefing.briefing import brief, wet_season
from forebay_core.operation.briefing.options import LEVELS, BriefingOptions
from forebay_core.operation.briefing.yardsticks import Chances
from forebay_core.records.calendar import parse_origin
from tests.rivers import record_of, record_of_days, simulated_days, simulated_flows

FLOWS = simulated_flows(45)
RECORD = record_of(FLOWS, unit="hm3")
DAYS = simulated_days(33)
DAILY = record_of_days(DAYS, "1981-01-01", unit="m3/s")
BY_DATE = pd.Series(DAYS, pd.date_range("1981-01-01", periods=DAYS.size))


def briefing_of(record=RECORD, **options):
    return dict(brief([record], BriefingOptions(**options)))[record.site]


def forecast_of(record=RECORD, **options):
    with forebay.connect(":memory:") as client:
        client.load([record])
        return client.forecast(record.site, quantiles=LEVELS, **options)


def test_a_seasons_chances_are_those_of_members_against_the_pasts_thirds():
    chances = briefing_of(season="feb-apr").season.chances
    lower, upper = np.quantile(FLOWS.reshape(-1, 12)[:, 1:4].sum(axis=1), [1 / 3, 2 / 3])
    totals = forecast_of(members=10_000).members[:, 1:4].sum(axis=1)
    assert (chances.lower, chances.upper) == pytest.approx((lower, upper))
    assert chances.forecast.low == pytest.approx(np.mean(totals < lower), abs=0.02)
    assert chances.forecast.high == pytest.approx(np.mean(totals > upper), abs=0.02)


@given(st.lists(st.sampled_from([0.0, 0, 1, 2, 5]), min_size=5, max_size=30))
def test_chances_add_up_and_no_flow_is_low_on_a_river_that_is_often_dry(past):
    shares = Chances.of(np.array([0.0, 0, 3, 9]), np.array(past)).forecast
    assert shares.low + shares.normal + shares.high == pytest.approx(1)
    assert past.count(0) <= len(past) / 2 or shares.low == 0


def test_skill_is_the_full_hindcasts_for_that_start_month():
    record = record_of(FLOWS[:-7], unit="hm3")
    table = forebay.hindcast(record, by_start_month=True).to_pandas()
    from_may = table[table.origin_month == 5]
    scores = briefing_of(record).scores
    np.testing.assert_allclose([score.skill for score in scores], from_may.skill)
    assert scores[0].is_proven


def test_a_river_without_memory_has_no_skill_and_a_short_one_is_untested():
    assert not briefing_of(record_of(simulated_flows(60, persistence=0))).coming.score.is_proven
    assert not briefing_of(record_of(FLOWS[: 12 * 27])).coming.score.is_tested


def test_what_came_after_the_origin_changes_nothing():
    def figures(briefing):
        spans = briefing.next_month, briefing.coming, briefing.season
        return repr([briefing.outlook.quantiles, briefing.usual, briefing.scores, *spans])

    cut = briefing_of(record_of(FLOWS[:470], unit="hm3"))
    assert figures(briefing_of(origin=cut.outlook.origin)) == figures(cut)


def test_the_last_outlook_is_the_forecast_of_a_month_before():
    briefing = briefing_of(season="apr-jul", given="2026-04..2026-07=900")
    before = forecast_of(origin="2025-11")
    np.testing.assert_allclose(briefing.earlier.quantiles, before.quantiles)
    season_before = forecast_of(origin="2025-11", season="apr-jul").totals[0]
    np.testing.assert_allclose(briefing.season.earlier.quantiles, season_before.quantiles)
    assert briefing.season.total.quantile(0.1) == pytest.approx(900)


def test_the_usual_range_is_that_of_the_normal_years():
    usual = briefing_of(normal="1991-2020").usual
    years = pd.DataFrame(FLOWS.reshape(-1, 12), index=range(1981, 2026)).loc[1991:2020]
    np.testing.assert_allclose(usual, np.tile(years.quantile([0.1, 0.5, 0.9]), 2))


def test_the_wet_season_can_cross_the_new_year():
    season = wet_season(record_of(np.tile([9.0, 9, 1, 1, 1, 1, 1, 1, 1, 1, 9, 9], 6)))
    assert (season.first, season.last) == (11, 2)


def test_a_summer_gauge_leads_with_its_season():
    flows = FLOWS.reshape(-1, 12).copy()
    flows[:, :3] = flows[:, 9:] = np.nan
    briefing = briefing_of(record_of(flows.ravel()))
    assert not briefing.coming.is_known
    assert briefing.headline is briefing.season
    assert briefing.season.is_known


def test_a_median_near_zero_is_no_yardstick():
    flows = FLOWS.reshape(-1, 12).copy()
    flows[10:, :3] *= 1e-3
    briefing = briefing_of(record_of(flows.ravel()))
    assert np.isnan(briefing.coming.percent_of_median(0.5))
    assert np.isnan(briefing.percent_of_median[:3]).all()
    expected = [
        *briefing.outlook.percent_of_median[3:],
        briefing.outlook.totals[0].percent_of_median,
    ]
    np.testing.assert_allclose(briefing.percent_of_median[3:], expected)


@pytest.fixture(scope="module")
def in_september():
    return briefing_of(DAILY, origin="2013-09-20")


def test_the_days_and_weeks_are_the_plain_forecasts(in_september):
    days = in_september.days
    for shown, asked in ((days.days, {"days": 42}), (days.weeks, {"weeks": 6})):
        plain = forecast_of(DAILY, origin="2013-09-20", **asked)
        assert shown.dates == plain.dates
        np.testing.assert_array_equal(shown.quantiles, plain.quantiles)
    np.testing.assert_allclose(days.percent_of_median, plain.percent_of_median)
    np.testing.assert_array_equal(days.recent, BY_DATE[:"2013-09-20"][-60:])
    np.testing.assert_array_equal(in_september.month_so_far, BY_DATE["2013-09-01":"2013-09-20"])


def test_a_days_usual_range_is_of_the_fortnight_around_its_date(in_september):
    near = BY_DATE[:"2013-09-20"]
    near = near[(near.index.month == 9) & (abs(near.index.day - 20) <= 7)]
    np.testing.assert_allclose(in_september.days.usual[:, 59], near.quantile([0.1, 0.5, 0.9]))


def test_skill_within_a_month_is_that_of_forecasts_from_the_same_date(in_september):
    known = DAILY.until(parse_origin("2013-09-20"))
    for scores, asked in (
        (in_september.scores, {}),
        (in_september.days.scores, {"weeks": 6}),
        ([in_september.coming.score], {"season": "sep-nov"}),
    ):
        table = forebay.hindcast(known, origin_day=20, by_start_month=True, **asked).to_pandas()
        expected = table[table.origin_month == 8].skill
        np.testing.assert_allclose([score.skill for score in scores], expected)


def test_within_a_month_the_last_outlook_is_from_the_same_day_of_the_one_before(in_september):
    before = forecast_of(DAILY, origin="2013-08-20")
    np.testing.assert_allclose(in_september.earlier.quantiles, before.quantiles)


@pytest.mark.parametrize(
    ("origin", "day", "earlier", "years"),
    [("2013-10-30", 29, "2013-09-29", 12), ("2012-02-28", 27, "2012-01-27", 11)],
)
def test_a_day_that_can_end_a_month_scores_one_forecast_a_year(origin, day, earlier, years):
    briefing = briefing_of(DAILY, origin=origin)
    assert (briefing.origin_day, briefing.earlier.last_day) == (day, earlier)
    assert briefing.scores[0].years == briefing.days.scores[0].years == years


def test_days_after_the_origin_change_nothing(in_september):
    cut = briefing_of(record_of_days(BY_DATE[:"2013-09-20"].to_numpy(), "1981-01-01", unit="m3/s"))
    assert repr(replace(cut, options=in_september.options)) == repr(in_september)


def test_an_origin_does_not_shorten_the_normal_years():
    briefing = briefing_of(DAILY, origin="1995-09-20", normal="1981-2010")
    assert briefing.normal_years == range(1981, 2011)
    near = BY_DATE[:"2010"]
    near = near[(near.index.month == 9) & (abs(near.index.day - 20) <= 7)]
    assert briefing.days.usual[1, 59] == pytest.approx(near.median())
    septembers = BY_DATE[:"2010"].resample("MS").mean()[8::12]
    assert briefing.next_month.normal_median == pytest.approx(septembers.median())


def test_there_are_no_days_where_they_are_few_or_old_or_the_model_has_none():
    few = RECORD.revised(record_of_days(DAYS[:20], "2026-01-01").daily)
    old = RECORD.revised(record_of_days(DAYS[:2000], "1975-01-01").daily)
    by_month = record_of_days(DAYS[:3000], unit="m3/s", model="sen1983")
    briefings = list(map(briefing_of, (few, old, by_month)))
    assert [one.days for one in briefings] == [None] * 3
    assert [one.month_so_far.size for one in briefings] == [20, 0, 0]
    assert [one.origin_day for one in briefings] == [20, None, None]
