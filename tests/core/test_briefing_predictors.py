"""What a briefing says of predictors: their effect, their skill, and this winter's snow."""

from dataclasses import replace

import numpy as np
import pytest

from forebay_core.operation.briefing.briefing import brief
from forebay_core.operation.briefing.options import BriefingOptions
from forebay_core.operation.briefing.winters import Winters
from forebay_core.records.calendar import format_month, parse_origin
from forebay_core.records.predictors import Predictor
from tests.core.test_predictors import ORIGIN, river, scores_of, season_of, snow
from tests.rivers import monthly_series

NORTH = np.array([6, 8, 10, 7, 2, 0, 0, 0, 0, 0, 2, 4.0])
FIRST_OF_OCTOBER = parse_origin("2024-10-01")


def briefing_of(record):
    ((_, briefing),) = brief([record], BriefingOptions(origin=ORIGIN, season="apr-jul"))
    return briefing


def by_month(station, depths):
    return Predictor(station, "snow", monthly=monthly_series(depths))


def test_an_effect_is_two_forecasts_and_two_hindcasts_of_the_years_with_snow():
    record = river(snow(first="1993-01-01"))
    effect, cut = briefing_of(record).effects[1], record.until(parse_origin(ORIGIN))
    for one, total, score in (
        (cut, effect.total, effect.score),
        (replace(cut, predictors=()), effect.total_without, effect.score_without),
    ):
        assert total.quantile(0.5) == season_of(one).quantile(0.5)
        scores = scores_of(one, season="apr-jul", only_origin_month=3, warm_up=21)
        assert (score.years, score.skill) == (scores.count[0], scores.skill[0])
    assert effect.score.skill > effect.score_without.skill + 0.3


def test_a_site_without_predictors_has_neither_effects_nor_winters():
    briefing = briefing_of(river())
    assert (briefing.effects, briefing.winters) == ((), None)


def test_stations_that_start_late_or_stop_make_no_jump():
    winters = np.append(np.zeros(44), 2.5)  # Every station has 20 at its peak, and then 30.
    a, b, c = (snow(name, winters=winters) for name in "abc")
    b = replace(b, daily=b.daily.model_copy(update={"flows": 5 * b.daily.flows}))
    b = replace(b, daily=b.daily.between(parse_origin("2010-01-01"), parse_origin("2025-02-10")))
    today = parse_origin(ORIGIN)
    made = Winters.of(tuple(one.until(today) for one in (a, b, c)), today)
    march = today - FIRST_OF_OCTOBER
    assert format_month(made.months[0]) == "2024-10"
    assert len(made.earlier) == 44
    assert made.median[march - 5] == pytest.approx(100)
    assert made.earlier[:, march - 5] == pytest.approx(100, abs=7)
    assert made.current[[march - 55, march - 40, march]] == pytest.approx([120, 120, 150], abs=5)
    assert np.isnan(made.current[march + 1 :]).all()


@pytest.mark.parametrize(("shift", "first", "peak"), [(0, "1990-10", 181), (6, "1990-04", 182)])
def test_monthly_snow_makes_a_whole_winter_in_either_hemisphere(shift, first, peak):
    station = by_month("a", np.tile(np.roll(NORTH, shift), 10))
    made = Winters.of((station,), station.last_day)
    assert format_month(made.months[0]) == first
    assert np.argmax(made.median) == peak
    assert not np.isnan(made.median).any()


@pytest.mark.parametrize(
    ("depths", "days_late"), [(np.zeros(120), 0), (NORTH, 0), (np.tile(NORTH, 10), 400)]
)
def test_no_snow_one_winter_or_none_of_this_one_gives_nothing_to_draw(depths, days_late):
    station = by_month("a", depths)
    assert Winters.of((station,), station.last_day + days_late) is None
