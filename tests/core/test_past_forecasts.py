from dataclasses import replace

import numpy as np
import pytest

from forebay_core.forecasting.verification.hindcast import hindcast
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.operation.briefing.briefing import brief
from forebay_core.operation.briefing.options import BriefingOptions
from forebay_core.records.predictors import Predictor
from tests.rivers import daily_series, record_of_days, simulated_days

DAYS = simulated_days(23)[:-20]
SNOW = np.roll(DAYS, -60) / 10


def site(days=DAYS, snow=SNOW):
    station = Predictor("pass", "snow", daily_series(snow))
    return replace(record_of_days(days, unit="m3/s"), predictors=(station,))


def scores(record, kept=None):
    ((_, made),) = brief([record], BriefingOptions(), kept)
    without = made.effects[0].score_without
    found = [*made.scores, *made.days.scores, made.coming.score, made.season.score, without]
    skills = np.array([(one.skill, one.low, one.coverage) for one in found])
    assert np.isfinite(skills).all()
    return skills


@pytest.fixture(scope="module")
def first():
    kept = {}
    return scores(site(), kept), kept


def test_one_replay_scores_the_months_and_weeks_as_their_own_hindcasts_do(first):
    _, month, day = map(int, site().daily.dates[-1].split("-"))
    asked = {"only_origin_month": month - 1, "origin_day": (day,)}
    tasks = HindcastOptions(**asked), HindcastOptions(weeks=6, **asked)
    alone = [made.scores.skill for task in tasks for _, made in hindcast([site()], task)]
    np.testing.assert_array_equal(first[0][:18, 0], np.hstack(alone))


def test_a_value_after_the_last_past_forecast_makes_none_again(first):
    before, kept = first[0], dict(first[1])
    later = site(np.where(np.arange(DAYS.size) == DAYS.size - 360, 300, DAYS))
    assert (scores(later, kept) != before).any()
    assert {day for day, *_ in kept.keys() - first[1].keys()} == {later.daily.periods[-1]}


@pytest.mark.parametrize("changed", ["days", "snow"])
def test_a_correction_makes_only_the_later_forecasts_again_as_a_fresh_start_would(first, changed):
    values, day = {"days": DAYS, "snow": SNOW}[changed], DAYS.size - 1 - 2 * 365
    corrected = site(**{changed: np.where(np.arange(DAYS.size) == day, 3 * values, values)})
    kept = dict(first[1])
    again = scores(corrected, kept)
    assert len({day for day, *_ in kept.keys() - first[1].keys()}) == 3
    np.testing.assert_allclose(again, scores(corrected), atol=1e-9)
    assert (again != first[0]).any()
