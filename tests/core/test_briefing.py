"""The page's figures, against pandas, the full hindcast and plain forecasts."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forebay
from forebay_core.operation.briefing.briefing import brief, wet_season
from forebay_core.operation.briefing.options import LEVELS, BriefingOptions
from forebay_core.operation.briefing.yardsticks import Chances
from tests.rivers import record_of, simulated_flows

FLOWS = simulated_flows(45)
RECORD = record_of(FLOWS, unit="hm3")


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
