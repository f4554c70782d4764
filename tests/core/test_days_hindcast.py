"""Hindcasts from days: their origins, what they keep, and what they are scored against."""

import numpy as np
import pandas as pd
import pytest
import scoringrules

from forebay_core.forecasting.verification.scores import CRPS_LEVELS
from forebay_core.records.calendar import parse_origin
from tests.core.test_days import FIRST, FLOWS, ORIGIN, forecast_of, hindcast_of, river, without


@pytest.mark.parametrize(
    "horizon", [{"days": 4}, {"weeks": 2}, {"months": 3}, {"season": "sep-nov"}]
)
def test_a_hindcast_keeps_what_the_service_would_have_said(horizon):
    kept = hindcast_of(river(), warm_up=10, origin_day=20, keep_forecasts=True, **horizon).forecasts
    rows, served = np.array(kept.origins) == ORIGIN, forecast_of(river(), **horizon)
    if "season" in horizon:
        assert kept.quantiles[:, rows].ravel() == pytest.approx(served.totals[0].quantiles)
    else:
        assert tuple(np.array(kept.dates)[rows]) == served.dates
        assert kept.quantiles[:, rows] == pytest.approx(served.quantiles)


def test_a_hindcast_of_weeks_scores_as_a_plain_loop_does():
    made = hindcast_of(
        river(), weeks=2, warm_up=10, quantiles=CRPS_LEVELS.tolist(), keep_forecasts=True
    )
    days = pd.Series(FLOWS, pd.date_range("2001-01-01", periods=FLOWS.size))
    kept, sums = made.forecasts.to_pandas().query("lead == 2").dropna(), np.zeros(3)
    for _, row in kept.iterrows():
        first = pd.Timestamp(row.origin) + pd.Timedelta(days=1)
        outcome, *earlier = (
            days[first.replace(year=year) :].iloc[7:14].mean()
            for year in range(first.year, 2000, -1)
        )
        forecasts = row.filter(like="q0").to_numpy(float), np.quantile(earlier, CRPS_LEVELS)
        scores = [scoringrules.crps_quantile(outcome, one, CRPS_LEVELS) for one in forecasts]
        sums += [*scores, abs(outcome - days[row.origin])]
    assert made.scores.skill[1] == pytest.approx(1 - sums[0] / sums[1])
    assert made.scores.persistence_skill[1] == pytest.approx(1 - sums[0] / sums[2])


def test_origins_fall_on_the_days_asked_for_that_were_observed():
    record = river(without(parse_origin("2011-03-15") - FIRST))
    kept = hindcast_of(record, days=1, warm_up=10, origin_day=("15", 30), keep_forecasts=True)
    assert kept.forecasts.origins[2:5] == ("2011-02-15", "2011-02-28", "2011-03-30")


def test_a_row_of_origins_on_the_30th_holds_none_that_end_a_month():
    made = hindcast_of(
        river(), months=1, warm_up=10, origin_day=30, by_start_month=True, keep_forecasts=True
    )
    kept, scores = made.forecasts.to_pandas().set_index("origin"), made.scores
    late = kept.loc[["2011-10-30", "2012-10-30"]]
    row = scores.origin_month == 9
    assert scores.count[row] == 2
    assert scores.bias[row] == pytest.approx(late["mean"].sum() / late.outcome.sum() - 1)
    assert "10 origin(s) fell on a month's last day" in made.notes[-1]


@pytest.mark.parametrize(("unit", "combine"), [("ML", np.sum), ("m3/s", np.mean)])
def test_a_seasons_reference_knows_the_days_already_seen(unit, combine):
    asked = {"season": "sep-oct", "warm_up": 11, "origin_day": 20, "only_origin_month": 9}
    scores = hindcast_of(river(unit=unit), **asked).scores
    days = pd.Series(FLOWS, pd.date_range("2001-01-01", periods=FLOWS.size))
    outcome, *earlier = (
        combine([*days["2012-09-01":"2012-10-20"], *days[f"{year}-10-21" : f"{year}-10-31"]])
        for year in range(2012, 2000, -1)
    )
    reference = scoringrules.crps_quantile(outcome, np.quantile(earlier, CRPS_LEVELS), CRPS_LEVELS)
    assert scores.skill == pytest.approx(1 - scores.crps / reference)


def test_no_origin_lies_after_the_record():
    assert hindcast_of(river(), warm_up=11, origin_day=10).last_origin == "2012-12-10"
