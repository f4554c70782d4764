"""Scores against independent forms, and hindcasts against the forecasts that are served."""

from dataclasses import replace

import numpy as np
import pytest
import scoringrules
from hypothesis import given, strategies as st
from scipy.special import ndtri

from forebay_core.contract.requests import DisaggregateRequest, ForecastRequest
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.models.interface import Disaggregator
from forebay_core.forecasting.models.registry import MODELS, build_model
from forebay_core.forecasting.outlooks.disaggregation import disaggregate
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.forecast import forecast
from forebay_core.forecasting.verification import scores
from forebay_core.forecasting.verification.hindcast import hindcast
from forebay_core.forecasting.verification.options import HindcastOptions, warm_up_years
from forebay_core.forecasting.verification.scores import TrackRecord, Trials, levels_to_score
from forebay_core.forecasting.verification.skill import summarise
from forebay_core.records.calendar import Step, days_in, first_day_of, parse_month
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.settings import SiteSettings
from tests.rivers import record_of, simulated_flows

TASKS = {"months": {}, "season": {"season": "nov-feb"}, "split": {"task": "disaggregate"}}
MODELS_AND_TASKS = [
    (name, task)
    for name in MODELS
    for task in TASKS
    if task != "split" or isinstance(build_model(SiteSettings(model=name)), Disaggregator)
]


def hindcasts(records, **options):
    return dict(hindcast(records, HindcastOptions(keep_forecasts=True, **options)))


def alone(record, **options):
    return hindcasts([record], **options)[record.site]


def track_of(outcomes, reference, centres=0.0):
    """Normal forecasts of unit spread, one from each month."""
    centres = np.broadcast_to(centres, outcomes.shape)
    trials = Trials.of(centres, centres[..., None] + ndtri(levels_to_score(())), outcomes)
    return TrackRecord(np.arange(len(outcomes)), trials, reference, reference)


def summary_of(track):
    return summarise(track, np.ones(track.reference.shape, dtype=int), False, 0)


@given(seed=st.integers(0, 999))
def test_crps_of_quantiles_agrees_with_scoringrules(seed):
    draws = np.random.default_rng(seed).lognormal(size=(20, 41))
    outcomes, quantiles = draws[:, 0], np.sort(draws[:, 1:])
    expected = scoringrules.crps_quantile(outcomes, quantiles, scores.CRPS_LEVELS)
    np.testing.assert_allclose(scores.crps(quantiles, outcomes), expected)


def test_forty_quantiles_come_close_to_the_exact_crps_of_a_normal():
    outcomes = np.linspace(-3, 3, 13)
    exact = scoringrules.crps_normal(outcomes, 0.0, 1.0)
    np.testing.assert_allclose(scores.crps(ndtri(scores.CRPS_LEVELS), outcomes), exact, rtol=0.01)


def test_a_hindcasts_scores_follow_their_formulas_over_its_own_forecasts():
    flows = simulated_flows(45)
    flows[[50, 500, 501]] = np.nan
    levels = (*scores.CRPS_LEVELS, 0.1, 0.9)
    result = alone(record_of(flows), warm_up=38, months=14, quantiles=levels)
    table = result.forecasts.to_pandas().dropna()
    for lead in (1, 12, 14):
        rows = table[table.lead == lead]
        mean, outcome = rows["mean"].to_numpy(), rows.outcome.to_numpy()
        crps = scoringrules.crps_quantile(
            outcome, rows.iloc[:, 4:44].to_numpy(), scores.CRPS_LEVELS
        )
        targets = [parse_month(date) - 12 * 1981 for date in rows.date]
        pasts = [flows[target % 12 : target - lead + 1 : 12] for target in targets]
        whole, recent = (
            np.array([np.nanquantile(past[start:], scores.CRPS_LEVELS) for past in pasts])
            for start in (0, -30)
        )
        terms = np.corrcoef(mean, outcome)[0, 1], mean.std() / outcome.std()
        expected = {
            "count": len(rows),
            "crps": crps.mean(),
            "skill": 1 - crps.sum() / scores.crps(whole, outcome).sum(),
            "recent_skill": 1 - crps.sum() / scores.crps(recent, outcome).sum(),
            "coverage": rows.outcome.between(rows["q0.1"], rows["q0.9"]).mean(),
            "bias": mean.sum() / outcome.sum() - 1,
            "nse": 1 - np.mean((mean - outcome) ** 2) / outcome.var(),
            "kge": 1 - np.linalg.norm(np.array([*terms, mean.mean() / outcome.mean()]) - 1),
        }
        found = {name: getattr(result.scores, name)[lead - 1] for name in expected}
        assert found == pytest.approx(expected)


def test_leads_dates_and_outcomes_line_up_on_a_ramp():
    made = alone(record_of(np.arange(120.0), model="climatology"), warm_up=5).forecasts
    origins, dates = (
        np.array([parse_month(date) for date in column]) - 12 * 1981
        for column in (made.origins, made.dates)
    )
    assert (made.origins[0], made.dates[0], made.origins[-1]) == ("1985-12", "1986-01", "1990-12")
    np.testing.assert_array_equal(dates - origins, made.leads)
    np.testing.assert_array_equal(made.outcomes, np.where(dates < 120, dates, np.nan))
    np.testing.assert_allclose(made.mean, (dates % 12 + dates - 12) / 2)


@pytest.mark.parametrize(("model", "task"), MODELS_AND_TASKS)
def test_changing_the_record_after_an_origin_changes_no_forecast_made_at_it(model, task):
    flows = simulated_flows(11)
    changed = np.concatenate([flows[:108], flows[:107:-1] * 50 - 2_000])
    if task == "split":  # The year's total is given, so only its months may change.
        changed[108:120] = flows[119:107:-1]
    before, after = (
        alone(record_of(one, model=model, unit="hm3"), warm_up=8, **TASKS[task]).forecasts
        for one in (flows, changed)
    )
    past = np.array(before.origins) <= "1989-12"
    assert "1989-12" in before.origins
    np.testing.assert_allclose(after.mean[past], before.mean[past], rtol=1e-9)
    np.testing.assert_allclose(after.quantiles[:, past], before.quantiles[:, past], rtol=1e-9)
    assert not np.allclose(after.mean[~past], before.mean[~past])


def awkward_records(model):
    """One batch: a record with gaps, one that starts later and in May, and a daily one."""
    settings = {"model": model, "unit": "m3/s", "year_start": 10}
    gappy = simulated_flows(11, seed=1)
    gappy[[40, 97, 98, 104]] = np.nan
    months = 12 * 1982 + np.arange(126)
    flows = np.repeat(simulated_flows(11, seed=3)[:126], days_in(months))
    days = Series(
        step=Step.DAILY, periods=first_day_of(months)[0] + np.arange(flows.size), flows=flows
    )
    return [
        record_of(gappy, site="gappy", **settings),
        record_of(simulated_flows(10, seed=2), "1983-05", site="late", **settings),
        Record("daily", SiteSettings(**settings), daily=days),
    ]


@pytest.mark.parametrize(("model", "task"), MODELS_AND_TASKS)
def test_a_saved_hindcast_equals_the_outlook_on_the_record_cut_at_its_origin(model, task):
    records = awkward_records(model)
    results = hindcasts(records, warm_up=6, **TASKS[task])
    for record in records:
        made = results[record.site].forecasts
        for origin in sorted(set(made.origins))[:: 1 if task == "split" else 5]:
            rows = np.array(made.origins) == origin
            site = FittedSite.of(record.through(parse_month(origin)))
            if task == "split":
                annual = record.span_values(np.array([parse_month(origin) + 1]), 12)
                served = disaggregate(
                    site, DisaggregateRequest(site="a", annual=annual.tolist()), 0
                )
            else:
                served = forecast(site, ForecastRequest(site="a", **TASKS[task]), 0)
            assert (served.origin, served.dates[-1]) == (origin, np.array(made.dates)[rows][-1])
            served = served.totals[0] if task == "season" else served
            np.testing.assert_allclose(made.mean[rows], served.mean, rtol=1e-8)
            np.testing.assert_allclose(made.quantiles[:, rows].squeeze(), served.quantiles, 1e-8)


@pytest.mark.parametrize("task", ["months", "season"])
def test_a_sites_scores_do_not_depend_on_its_batch(task):
    records = awkward_records("kalman")
    together = hindcasts(records, warm_up=6, **TASKS[task])["late"].scores
    for name, values in alone(records[1], warm_up=6, **TASKS[task]).scores:
        np.testing.assert_allclose(getattr(together, name), values, rtol=1e-7)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("climatology", {"months": 26}),
        ("climatology", {"season": "jun"}),
        ("fragments", {"task": "disaggregate"}),
    ],
)
def test_a_reference_has_no_skill_against_itself(model, options):
    flows = simulated_flows(20)
    flows[[30, 150]] = np.nan
    found = alone(record_of(flows, "1981-04", model=model, unit="cfs"), warm_up=8, **options).scores
    for skill in (found.skill, found.skill_low, found.skill_high, found.recent_skill):
        np.testing.assert_allclose(skill, 0, atol=1e-12)


def test_the_interval_covers_the_true_skill_about_nine_times_in_ten():
    # Each "lead" is a river of its own, whose errors persist from month to month.
    errors = np.array([np.log(simulated_flows(60, seed) / 80) for seed in range(300)]).T
    errors = (errors - 0.8 * np.sin(np.arange(720) * np.pi / 6)[:, None]) / 0.4
    found = summary_of(track_of(errors, np.ones(errors.shape)))
    true_skill = 1 - 1 / np.sqrt(np.pi)
    assert 0.82 < np.mean((found.skill_low < true_skill) & (true_skill < found.skill_high)) < 0.95


def test_ranks_are_flat_for_a_true_model_and_slope_for_one_too_wet():
    outcomes = np.random.default_rng(0).normal(size=(12_000, 2))
    found = summary_of(track_of(outcomes, np.ones(outcomes.shape), np.array([0.0, 1.0])))
    np.testing.assert_allclose(found.ranks[0], 0.1, atol=0.01)
    assert found.coverage[0] == pytest.approx(0.8, abs=0.01)
    assert (np.diff(found.ranks[1]) < 0).all()


def test_an_outcome_that_ties_with_every_decile_is_covered_and_shared_evenly():
    trials = Trials.of(np.zeros(1), np.zeros((1, levels_to_score(()).size)), np.zeros(1))
    assert trials.covered.all()
    np.testing.assert_allclose(scores.rank_shares(trials.deciles_below, trials.deciles_up_to), 0.1)


@pytest.mark.parametrize(("years", "warm_up"), [(50, 30), (49, 20), (25, 20), (12, 7), (5, 3)])
def test_the_warm_up_shortens_with_the_record(years, warm_up):
    assert warm_up_years(record_of(np.ones(12 * years)), None) == warm_up


def test_a_site_that_cannot_be_scored_gets_its_reason_and_the_rest_their_scores():
    good = record_of(simulated_flows(10), site="good", unit="af")
    others = [
        record_of(simulated_flows(2), site="short", unit="af"),
        replace(good, site="unitless", settings=SiteSettings()),
        replace(good, site="unsplit", settings=SiteSettings(unit="af", model="climatology")),
    ]
    results = hindcasts([*others, good], task="disaggregate")
    assert isinstance(results["short"], RecordTooShortError)
    assert "has no unit" in str(results["unitless"])
    assert "cannot split" in str(results["unsplit"])
    assert results["good"].scores.count.tolist() == [5] * 12


@pytest.mark.parametrize("other", [{"months": 6}, {"task": "disaggregate"}])
def test_a_season_goes_with_no_other_span(other):
    with pytest.raises(InvalidInputError, match="season"):
        HindcastOptions(season="apr-jul", **other)
