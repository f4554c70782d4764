"""Extrapolation as it is served and scored."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

from forebay_core.contract.requests import DisaggregateRequest, ExtrapolateRequest
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models import annual
from forebay_core.forecasting.outlooks.disaggregation import disaggregate
from forebay_core.forecasting.outlooks.extrapolation import extrapolate
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.verification.hindcast import hindcast
from forebay_core.forecasting.verification.options import AnnualHindcastOptions
from forebay_core.records.calendar import Step, parse_month
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.settings import SiteSettings
from tests.rivers import record_of, simulated_flows

NOISE = 100 + 15 * np.random.default_rng(0).standard_normal(30)
SEASONS = {"season": "dec-feb", "from_season": "sep-nov"}


def annual_record(values, **settings):
    seen = np.flatnonzero(~np.isnan(values))
    series = Series(step=Step.ANNUAL, periods=1951 + seen, flows=values[seen])
    return Record("river", SiteSettings(**settings), annual=series)


def daily_record(years=16):
    flows = np.repeat(simulated_flows(years), 31)[: round(365.25 * years)]
    flows *= np.random.default_rng(1).lognormal(0, 0.3, flows.size)
    series = Series(step=Step.DAILY, periods=np.arange(flows.size), flows=flows)
    return Record("river", SiteSettings(unit="m3/s"), daily=series)


def served(record, **asked):
    return extrapolate(FittedSite.of(record), ExtrapolateRequest(site="river", **asked), 1)


def scored(record, **asked):
    options = AnnualHindcastOptions(keep_forecasts=True, **asked)
    return dict(hindcast([record], options))["river"]


def split(record, **asked):
    request = DisaggregateRequest(site="river", annual_from="kalman", **asked)
    return disaggregate(FittedSite.of(record), request, 1)


def test_the_mean_has_students_prediction_interval():
    values = NOISE[:8]
    expected = stats.t(7, values.mean(), values.std(ddof=1) * np.sqrt(9 / 8)).ppf([0.1, 0.5, 0.9])
    np.testing.assert_allclose(
        served(annual_record(values), method="mean").quantiles[:, 4], expected
    )


def test_a_line_is_continued_at_the_right_years():
    answer = served(
        annual_record(10.0 + np.arange(20)), method="harmonic", settings={"trend": "line"}
    )
    assert answer.dates == ("1971", "1972", "1973", "1974", "1975")
    np.testing.assert_allclose(answer.mean, [30, 31, 32, 33, 34])
    np.testing.assert_allclose(answer.scores.rmse, 0, atol=1e-9)


def test_a_falling_river_stops_at_zero_unless_negatives_are_allowed():
    asked = {"method": "harmonic", "settings": {"trend": "line"}}
    values = 21.0 - np.arange(20)
    floored = served(annual_record(values), **asked)
    assert floored.mean[-1] == floored.quantiles[:, -1].max() == 0
    assert served(annual_record(values, allow_negative=True), **asked).mean[-1] == pytest.approx(-3)


def test_the_rmse_ratio_is_that_of_a_plain_loop():
    errors = [
        (annual.predict(annual.learn(None, NOISE[:n]), 2)[0][1], NOISE[:n].mean()) - NOISE[[n + 1]]
        for n in range(20, 29)
    ]
    own, of_mean = np.sqrt(np.mean(np.square(errors), axis=0))
    scores = served(annual_record(NOISE)).scores
    assert (scores.count[1], scores.rmse_ratio[1]) == (9, pytest.approx(own / of_mean))
    assert scores == scored(annual_record(NOISE), methods=["kalman"]).scores["kalman"]


def test_the_verdict_tells_a_method_with_skill_from_one_without():
    cycle = NOISE + 90 * np.sin(2 * np.pi * np.arange(30) / 5.5)
    assert "beats the mean" in served(annual_record(cycle), method="harmonic").notes[-1]
    assert "no better than the mean" in served(annual_record(NOISE), method="harmonic").notes[-1]


def test_an_annual_site_steps_once_for_each_new_year(monkeypatch):
    site = FittedSite.of(annual_record(NOISE[:7]))
    steps, learn = [], annual.learn
    monkeypatch.setattr(annual, "learn", lambda s, new: steps.append(new.size) or learn(s, new))
    for count in (8, 9):
        site = site.updated(annual_record(NOISE[:count]), parse_month(f"{1950 + count}-12"))
    live = extrapolate(site, ExtrapolateRequest(site="river"), 1)
    assert steps == [1, 1]
    assert live == served(annual_record(NOISE[:9]))


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(5, 11), st.sampled_from([np.nan, 0, 170])), max_size=4))
def test_any_history_of_changes_gives_the_state_of_a_clean_load(changes):
    values = np.append(NOISE[:7], np.full(5, np.nan))
    site = FittedSite.of(annual_record(values))
    for row, value in changes:
        values[row] = value
        site = site.updated(annual_record(values), parse_month(f"{1951 + row}-12"))
    request = ExtrapolateRequest(site="river")
    assert extrapolate(site, request, 1) == served(annual_record(values))


@pytest.mark.parametrize(
    ("record", "asked"),
    [
        (annual_record(NOISE[:22]), {}),
        (record_of(simulated_flows(23), unit="af", year_start=10), {}),
        (record_of(simulated_flows(23)), SEASONS),
        (daily_record(), {"intake": "6-month", "pondage_days": 7}),
        (daily_record(), {"intake": "3x1981"}),
    ],
)
def test_a_hindcast_is_what_was_served_before_the_future_was_known(record, asked):
    for method, past in scored(record, **asked).forecasts.items():
        for origin in (past.origins[0], past.origins[-1]):
            then = served(record.through(parse_month(origin)), method=method, **asked)
            rows = np.array(past.origins) == origin
            assert then.dates == tuple(np.array(past.dates)[rows])
            np.testing.assert_allclose(past.quantiles[:, rows], then.quantiles)


@pytest.mark.parametrize(("unit", "most"), [("m3/s", 30), ("af", 360)])
def test_usable_flow_stops_at_what_the_intake_can_take(unit, most):
    answer = served(record_of(simulated_flows(12), unit=unit), intake=30, quantiles=[0.1, 0.9999])
    assert answer.quantile(0.1)[0] < answer.quantile(0.9999)[0] == most


def test_no_hindcast_precedes_the_year_that_sets_the_intake():
    assert scored(daily_record(), intake="3x1983").forecasts["mean"].origins[0] == "1983-12"


def test_winter_follows_the_autumn_just_before_it():
    flows = simulated_flows(40, persistence=0)[:-1].copy()
    autumns = flows[8::12] + flows[9::12] + flows[10::12]
    flows[11::12], flows[12::12], flows[13::12] = autumns[:-1], autumns[:-1], 5
    answer = served(record_of(flows), **SEASONS)
    assert (answer.first_months, answer.last_months) == (("2020-12",), ("2021-02",))
    assert [route.model for route in answer.routes] == ["direct", "smoothed"]
    assert answer.mean[0] == pytest.approx(2 * autumns[-1] + 5, rel=1e-3)


@pytest.mark.parametrize("model", ["kalman", "sen1983", "fragments"])
@pytest.mark.parametrize("lead", [1, 3])
def test_a_split_year_has_the_quantiles_of_its_extrapolation(model, lead):
    record = record_of(simulated_flows(20), unit="m3/s")
    total = split(record, year=2000 + lead, members=400, model=model).totals[0]
    expected = served(record)
    np.testing.assert_allclose(total.quantiles, expected.quantiles[:, lead - 1], rtol=1e-9)
    assert np.mean(total.members < expected.quantile(0.9)[lead - 1]) == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize("wetness", [1, 1.7, 30])
def test_totals_that_the_observed_months_exceed_are_cut_off(wetness):
    flows = simulated_flows(21)[:-6]
    flows[-6:] *= wetness
    record = record_of(flows, unit="af")
    low, centre, _ = served(record).quantiles[:, 0]
    deviation = (low - centre) / stats.norm.ppf(0.1)
    expected = stats.truncnorm((flows[-6:].sum() - centre) / deviation, np.inf, centre, deviation)
    outlook = split(record, members=50)
    np.testing.assert_allclose(outlook.totals[0].quantiles, expected.ppf([0.1, 0.5, 0.9]))
    assert outlook.members.min() >= 0


def test_a_complete_year_is_not_extrapolated():
    with pytest.raises(InvalidInputError, match="--origin 1994-12"):
        split(record_of(simulated_flows(20), unit="af"), year=1995)
