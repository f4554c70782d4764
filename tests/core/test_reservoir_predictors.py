"""Reservoirs on a snow-fed river: advice and policies see each month's snow, and no later."""

from dataclasses import replace

import numpy as np
import pytest

import forebay
from forebay_core.contract.reservoir import AdviseRequest, Reservoir
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.operation.reservoir.advice import advise
from forebay_core.operation.reservoir.course import Course
from forebay_core.operation.reservoir.policies import build_policy, model_forecasts
from forebay_core.records.calendar import parse_month, parse_origin
from tests.core.test_predictors import ORIGIN, WINTERS, forecast_of, river, snow

RESERVOIR = Reservoir(unit="kaf", capacity=1500, demand=80)
APRIL = parse_month(ORIGIN) + 1


def after_a_winter_of(depth):
    return river(snow(winters=np.append(WINTERS[:-1], depth)))


def advice_on(record, **fields):
    asked = AdviseRequest(site="river", origin=ORIGIN, reservoir=RESERVOIR, storage=100, **fields)
    return advise(FittedSite.of(record), asked, 0)


def studied(record, **options):
    small = {"unit": "kaf", "capacity": 600, "demand": 85}
    return forebay.study_reservoir(
        record, small, policy=["forecast", "dynamic"], workers=1, **options
    )


def test_deep_snow_raises_the_release_and_the_storage_and_narrows_its_range():
    thin, deep = advice_on(after_a_winter_of(-2)), advice_on(after_a_winter_of(2))
    blind = advice_on(after_a_winter_of(2), no_predictors=True)
    assert thin.release < blind.release < deep.release
    in_july = [one.storage_quantiles[:, 3] for one in (thin, blind, deep)]
    assert in_july[0][-1] < in_july[1][1] < in_july[2][0]
    assert np.ptp(in_july[0]) < np.ptp(in_july[1]) / 2


def test_a_study_hedges_on_the_medians_that_were_served():
    record = after_a_winter_of(-2)
    medians = model_forecasts(Course(RESERVOIR, [record], APRIL - 2))[2, :, 0]
    assert medians == pytest.approx(forecast_of(record).quantile(0.5), rel=1e-9)


@pytest.mark.parametrize("depth", [-2, 0])
def test_dynamic_releases_what_was_advised_though_its_year_began_before_the_snow(depth):
    record = after_a_winter_of(depth).through(APRIL)
    policy = build_policy("dynamic", Course(RESERVOIR, [record], APRIL - 6))
    assert policy(APRIL, np.array([100.0]))[0] == pytest.approx(advice_on(record).release)


def test_cutting_a_record_and_its_snow_short_changes_no_earlier_release():
    record = river(snow()).until(parse_origin("2000-12"))
    cut = record.until(parse_origin("1999-04"))
    cut = replace(cut, predictors=cut.until(parse_origin("1999-03")).predictors)
    whole, short, blind = (
        studied(one, warm_up=16, keep_operation=True).operation.release
        for one in (record, cut, replace(cut, predictors=()))
    )
    np.testing.assert_array_equal(whole[:, : short.shape[1]], short)
    assert (short != blind)[1:].any(axis=1).all()


def test_generated_years_have_no_predictors_and_say_so():
    informed, blind = (
        studied(one.through(APRIL - 1), generated_years=5) for one in (river(snow()), river())
    )
    assert [one.loss for one in informed.scores] == [one.loss for one in blind.scores]
    (note,) = set(informed.notes) - set(blind.notes)
    assert "no predictors" in note
