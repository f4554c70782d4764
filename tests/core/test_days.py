"""Days, weeks and the unfinished month: one distribution, from the past alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy.special import ndtri

from forebay_core.contract.requests import DisaggregateRequest, ForecastRequest
from forebay_core.contract.systems import ForecastSystemRequest
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.outlooks.disaggregation import disaggregate
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import forecast, plan_forecast
from forebay_core.forecasting.outlooks.system import system_outlook
from forebay_core.forecasting.verification.hindcast import hindcast
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.records.calendar import Step, format_day, parse_origin
from tests.rivers import (
    daily_series,
    monthly_series,
    real_records,
    record_of_days,
    simulated_days,
    simulated_flows,
)

FLOWS = simulated_days(12)  # 2001 to 2012
FIRST = parse_origin("2001-01-01")
ORIGIN = "2011-09-20"
ROW = parse_origin(ORIGIN) - FIRST


def river(flows=FLOWS, unit="m3/s", **settings):
    return record_of_days(flows, unit=unit, **settings)


def forecast_of(record, origin=ORIGIN, **fields):
    request = ForecastRequest(site=record.site, origin=origin, **fields)
    return forecast(FittedSite.of(record), request, 1)


def hindcast_of(record, **options):
    ((_, made),) = hindcast([record], HindcastOptions(**options))
    return made


def without(rows, flows=FLOWS):
    flows = flows.copy()
    flows[rows] = np.nan
    return flows


def test_days_and_weeks_are_dated_from_the_origin():
    days, weeks = forecast_of(river(), days=11), forecast_of(river(), weeks=2)
    assert (days.dates[0], days.dates[-1], days.origin) == ("2011-09-21", "2011-10-01", ORIGIN)
    assert (weeks.dates, weeks.leads.tolist()) == (("2011-09-21", "2011-09-28"), [1, 2])
    assert (weeks.totals[0].last, weeks.step) == ("2011-10-04", Step.WEEKLY)


def test_a_month_that_lacks_only_its_last_day_is_unfinished():
    record = river(FLOWS[: parse_origin("2011-09-29") - FIRST + 1])
    outlook = forecast_of(record, None)
    assert record.months.dates[-1] == outlook.origin == "2011-08"
    assert (outlook.dates[0], outlook.last_day) == ("2011-09", "2011-09-29")


def test_the_same_month_counts_once_a_later_day_is_seen():
    flows = without(parse_origin("2011-09-30") - FIRST)
    assert forecast_of(river(flows), "2011-10-01").origin == "2011-09"


@pytest.mark.parametrize("lead", [1, 5, 20])
def test_quantiles_are_those_of_the_process_that_made_the_days(lead):
    flows, misses = simulated_days(40, seed=3), []
    season = 80 * np.exp(0.6 * np.sin(np.arange(flows.size) * 2 * np.pi / 365.25))
    for row in range(flows.size - 900, flows.size - 50, 43):
        kept = 0.97**lead
        spread = 0.5 * np.sqrt(1 - kept**2)
        true = kept * np.log(flows[row] / season[row]) + spread * ndtri([0.1, 0.5, 0.9])
        made = forecast_of(river(flows[: row + 1]), None, days=lead).quantiles[:, -1]
        misses.append((np.log(made / season[row + lead]) - true) / spread)
    assert np.abs(np.mean(misses, axis=0)).max() < 0.25
    assert np.abs(misses).mean() < 0.3


@pytest.mark.parametrize("unit", ["m3/s", "ML"])
@pytest.mark.parametrize("held", [None, "2011-09..2011-11=q0.1:{},q0.9:{}"])
def test_a_members_days_add_up_to_its_weeks_and_its_months(unit, held):
    scale, combine = (1, np.mean) if unit == "m3/s" else (91, np.sum)
    asked = {"members": 50, "seed": 4, "given": held and held.format(40 * scale, 90 * scale)}
    days, weeks, months = (
        forecast_of(river(unit=unit), **horizon, **asked).members
        for horizon in ({"days": 42}, {"weeks": 6}, {"months": 2})
    )
    september = np.hstack([np.tile(FLOWS[ROW - 19 : ROW + 1], (50, 1)), days[:, :10]])
    assert weeks == pytest.approx(combine(days.reshape(50, 6, 7), axis=2))
    assert months[:, 0] == pytest.approx(combine(september, axis=1))
    assert months[:, 1] == pytest.approx(combine(days[:, 10:41], axis=1))


@settings(max_examples=12)
@given(day=st.integers(1, 29), flood=st.floats(1, 300), share=st.floats(1.001, 3))
def test_no_members_month_is_below_what_its_days_hold(day, flood, share):
    flows, last = FLOWS.copy(), ROW - 20 + day
    flows[last] *= flood
    so_far = flows[ROW - 19 : last + 1].sum() / 30
    record = river(flows[: last + 1])
    tight = f"2011-09..2011-10={share * so_far * 30 / 61}"
    for held in (None, tight):
        outlook = forecast_of(record, None, members=200, given=held, quantiles=[0.001])
        assert min(outlook.members[:, 0].min(), outlook.quantiles[0, 0]) >= so_far * (1 - 1e-12)
    assert outlook.members[:, :2] @ [30 / 61, 31 / 61] == pytest.approx(share * so_far * 30 / 61)


def test_a_total_that_the_days_already_pass_is_refused():
    with pytest.raises(InvalidInputError, match="observed days already contribute"):
        forecast_of(river(), given="2011-09=1")


def test_a_split_year_keeps_the_days_seen_and_meets_its_total():
    so_far = FLOWS[parse_origin("2011-01-01") - FIRST : ROW + 1].sum()
    request = DisaggregateRequest(site="river", origin=ORIGIN, annual=[so_far + 500], members=40)
    members = disaggregate(FittedSite.of(river(unit="ML")), request, 1).members
    assert members.sum(axis=1) == pytest.approx(so_far + 500)
    assert members[:, 8].min() >= FLOWS[ROW - 19 : ROW + 1].sum()


def test_given_quantiles_hold_for_the_members_of_an_unfinished_month():
    low, high = (FLOWS[ROW - 19 : ROW + 1].sum() / 30 + rest for rest in (5, 40))
    outlook = forecast_of(river(), members=4000, given=f"2011-09=q0.1:{low},q0.9:{high}")
    assert outlook.quantiles[[0, 2], 0] == pytest.approx([low, high])
    assert np.mean(outlook.members[:, :1] < [low, high], axis=0) == pytest.approx(
        [0.1, 0.9], abs=0.02
    )


@pytest.mark.parametrize("horizon", [{"days": 42}, {"weeks": 6}, {}, {"season": "aug-nov"}])
def test_nothing_after_the_origin_changes_a_forecast(horizon):
    later = np.append(FLOWS[: ROW + 1], 50 * FLOWS[ROW + 1 :])
    cut, whole = river(FLOWS[: ROW + 1]), river(later)
    assert forecast_of(whole, members=5, **horizon) == forecast_of(cut, None, members=5, **horizon)


def test_asking_for_more_changes_nothing_already_asked():
    for few, many in (({"days": 3}, {"days": 42}), ({"months": 1}, {"months": 24})):
        short, long = (
            forecast_of(river(), members=3, **few),
            forecast_of(river(), members=9, **many),
        )
        assert np.array_equal(short.members, long.members[:3, : len(short.dates)])
        assert np.array_equal(short.quantiles, long.quantiles[:, : len(short.dates)])


def test_the_unit_of_flow_makes_no_difference():
    scaled = forecast_of(river(FLOWS * 1e6), days=42).quantiles
    assert scaled == pytest.approx(1e6 * forecast_of(river(), days=42).quantiles, rel=1e-7)


def test_days_convert_to_an_amount():
    rates, amounts = (forecast_of(river(), weeks=2, to_unit=unit) for unit in (None, "hm3"))
    assert amounts.quantiles == pytest.approx(rates.quantiles * 7 * 86_400 / 1e6)


def test_a_river_that_rose_at_the_months_end_has_a_wetter_next_month():
    end, medians = parse_origin("2011-08-31") - FIRST, []
    for ramp in (np.linspace(20, 100, 31), np.linspace(100, 20, 31)):
        medians.append(forecast_of(river(np.append(FLOWS[: end - 30], ramp)), None).quantile(0.5))
    assert medians[0][0] > 2 * medians[1][0]


def test_chances_are_the_shares_of_members_that_pass():
    limit = float(FLOWS[ROW])
    outlook = forecast_of(river(), days=14, members=20_000, above=limit, below=limit)
    (total,), over = outlook.totals, outlook.members > limit
    assert outlook.chance_above == pytest.approx(over.mean(axis=0), abs=0.03)
    assert outlook.chance_above + outlook.chance_below == pytest.approx(1)
    assert total.chance_ever_above == pytest.approx(over.any(axis=1).mean(), abs=0.03)
    assert total.chance_above == pytest.approx(np.mean(total.members > limit), abs=0.03)


def test_normal_years_that_are_named_outlast_the_origin():
    record = river()
    early = forecast_of(record, "2006-05-10", days=1, normal="2001-2012")
    days = pd.Series(FLOWS, pd.date_range("2001-01-01", periods=FLOWS.size))
    usual = days[(days.index.month == 5) & (days.index.day == 11)]
    assert early.percent_of_mean == pytest.approx(100 * early.mean / usual.mean())
    months = forecast_of(record, "2006-05", months=1, normal="2001-2012")
    june = days.resample("MS").mean()[5::12]
    assert months.percent_of_mean == pytest.approx(100 * months.mean / june.mean())


def test_missing_days_of_the_month_widen_it_and_are_noted():
    whole, patchy = forecast_of(river()), forecast_of(river(without(slice(ROW - 17, ROW - 2))))
    assert np.ptp(patchy.quantiles[:, 0]) > np.ptp(whole.quantiles[:, 0])
    assert "15 day(s) of September are missing, and estimated." in patchy.notes


def test_scattered_gaps_barely_move_the_forecast():
    gaps = np.flatnonzero(np.random.default_rng(1).random(ROW - 3) < 0.05)
    patchy = forecast_of(river(without(gaps)), weeks=2).quantiles
    assert patchy == pytest.approx(forecast_of(river(), weeks=2).quantiles, rel=0.12)


def test_a_late_feed_is_forecast_from_its_last_day():
    outlook = forecast_of(river(without(slice(ROW - 4, ROW + 1))), days=2)
    assert outlook.dates == ("2011-09-16", "2011-09-17")
    assert "is 2011-09-15, so that is the origin" in outlook.notes[-1]


def test_days_that_resume_after_months_of_silence_start_the_outlook():
    outlook = forecast_of(river(without(slice(ROW - 150, ROW - 9))))
    assert (outlook.dates[0], np.isfinite(outlook.quantiles).all()) == ("2011-09", True)


def test_a_weekly_cycle_is_carried_on():
    weekend = np.where((np.arange(FLOWS.size + 14) - ROW) % 7 >= 5, 0.4, 1.0)
    cycled = forecast_of(river(FLOWS * weekend[:-14]), days=14).quantile(0.5)
    natural = forecast_of(river(), days=14).quantile(0.5)
    assert cycled / natural == pytest.approx(weekend[ROW + 1 : ROW + 15], rel=0.15)


def test_a_river_that_is_dry_half_the_year_is_forecast_dry_and_then_wet():
    flows = np.maximum(FLOWS - np.median(FLOWS), 0)
    made = hindcast_of(
        river(flows), days=7, warm_up=6, origin_day=(10, 20, 31), keep_forecasts=True
    )
    chances, was_dry = made.forecasts.chance_zero, made.forecasts.outcomes == 0
    assert was_dry[chances > 0.9].mean() > 0.93
    assert was_dry[chances < 0.1].mean() < 0.07
    assert chances.mean() == pytest.approx(was_dry.mean(), abs=0.05)


def test_a_river_that_never_flows_is_forecast_dry():
    outlook = forecast_of(river(0 * FLOWS), days=5)
    assert (outlook.quantiles.max(), outlook.chance_zero.min()) == (0, 1)


def test_three_years_of_days_give_honest_ranges():
    held = []
    for seed in range(120):
        flows = simulated_days(3.2 + seed / 120, seed)
        low, _, high = forecast_of(river(flows[:-42]), None, days=42).quantiles
        held.append((low <= flows[-42:]) & (flows[-42:] <= high))
    assert 0.74 < np.mean(held) < 0.9


def test_a_few_days_after_years_of_months_still_bound_their_month():
    record = replace(
        river(), monthly=monthly_series(simulated_flows(20)), daily=daily_series([900.0] * 10)
    )
    outlook = forecast_of(record, None, members=100)
    assert outlook.members[:, 0].min() > 9000 / 31
    with pytest.raises(RecordTooShortError, match="10 daily value"):
        forecast_of(record, None, days=3)


def test_a_gauge_read_only_in_summer_has_unknown_days_in_winter():
    dates = pd.date_range("2001-01-01", periods=FLOWS.size)
    record = river(without((dates.month < 4) | (dates.month > 9)))
    outlook = forecast_of(record, days=20)
    assert np.isnan(outlook.mean).tolist() == [False] * 10 + [True] * 10
    assert np.isnan(forecast_of(record).mean[:2]).tolist() == [False, True]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"daily": daily_series([]), "monthly": monthly_series(FLOWS[:99])}, "no daily values"),
        ({"monthly": monthly_series([5.0], "2013-06")}, "months go on to 2013-06"),
        ({"settings": river(model="sen1983").settings}, "forecasts months only"),
    ],
)
def test_days_that_cannot_be_forecast_are_refused_with_the_reason(change, message):
    with pytest.raises(InvalidInputError, match=message):
        forecast_of(replace(river(), **change), None, days=3)


def test_a_model_of_months_says_that_it_leaves_the_days_out():
    assert "the last 20 day(s) are not used" in forecast_of(river(model="thomas-fiering")).notes[-1]


def test_weeks_of_an_unfinished_month_are_said_to_be_left_out():
    record = replace(river(), daily=daily_series([]), weekly=river().at(Step.WEEKLY))
    assert "weeks of September so far are not used" in forecast_of(record).notes[-1]
    assert not forecast_of(record, "2011-09-30").notes  # The 39th week ends with the month.


def test_filling_a_past_gap_changes_no_figure_of_the_months_to_come():
    record = river(without(slice(ROW - 70, ROW - 40)))
    season, months = forecast_of(record, season="jun-dec"), forecast_of(record, months=4)
    assert np.ptp(season.quantiles[:, 1]) > 0
    assert np.array_equal(season.quantiles[:, 3:], months.quantiles)
    assert np.array_equal(season.mean[3:], months.mean)


def test_a_totals_chance_of_no_flow_is_the_share_of_members_that_are_dry_throughout():
    record = river(np.maximum(FLOWS - FLOWS[ROW] * 1.2, 0))
    outlook = forecast_of(record, days=21, members=10_000)
    dry = (outlook.members == 0).all(axis=1).mean()
    assert 0.1 < dry < outlook.chance_zero.min() - 0.05
    assert outlook.totals[0].chance_zero == pytest.approx(dry, abs=0.03)


def system_of(sites, **fields):
    asked = {site: ForecastRequest(site=site, **fields) for site in sites}
    return system_outlook(
        ForecastSystemRequest(sites=tuple(asked.values()), sum=True),
        lambda site: plan_forecast(FittedSite.of(sites[site]), asked[site], 1),
    )


@pytest.mark.parametrize(("unit", "days"), [("ML", 1), ("m3/s", 122)])
def test_a_sums_observed_part_has_the_days_that_all_its_sites_have_seen(unit, days):
    sites = {"a": FLOWS[: ROW + 1], "b": 2 * FLOWS[: ROW + 4]}
    sites = {site: river(flows, unit, site=site) for site, flows in sites.items()}
    (total,) = system_of(sites, season="aug-nov").sum.totals
    assert total.observed == pytest.approx(3 * FLOWS[ROW - 50 : ROW + 1].sum() / days)


def test_a_gap_at_the_site_that_is_ahead_is_bridged_in_a_sum_of_days():
    ahead = river(without(ROW + 3)[: ROW + 16], site="b")
    system = system_of({"a": river(FLOWS[: ROW + 1], site="a"), "b": ahead}, days=7, members=5)
    a, b = (one.members for one in system.outlooks)
    assert b[:, 2] == pytest.approx((FLOWS[ROW + 2] + FLOWS[ROW + 4]) / 2)
    assert system.sum.members == pytest.approx(a + b)


def test_joint_days_move_together_and_add_up_from_the_earlier_last_day():
    sites = {
        "a": river(FLOWS[: ROW + 1], site="a"),
        "b": river(2 * FLOWS[: ROW + 3] * simulated_days(12, 1)[: ROW + 3] ** 0.1, site="b"),
    }
    system = system_of(sites, days=30, members=500)
    a, b = (one.members for one in system.outlooks)
    assert system.sum.members == pytest.approx(a + b)
    assert (b[:, :2] == sites["b"].daily.flows[-2:]).all()
    assert system.outlooks[1].leads[:3].tolist() == [-1, 0, 1]
    assert np.corrcoef(a.sum(axis=1), b.sum(axis=1))[0, 1] > 0.75


def test_a_wet_september_is_not_contradicted():
    record = real_records("usgs_daily.csv.gz", unit="cfs")["01440000"]
    assert forecast_of(record, quantiles=[0.001]).quantiles[0, 0] > 417
    assert format_day(FittedSite.of(record.until(parse_origin(ORIGIN))).last_day) == ORIGIN
