"""Joint members and weighted sums, against simulated systems whose truth is known."""

import numpy as np
import pytest
from scipy.stats import spearmanr

import forebay
from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.systems import ForecastSystemRequest
from forebay_core.forecasting.models.joint_shocks import JointShocks
from forebay_core.forecasting.models.registry import MODELS
from forebay_server.engine import Engine
from tests.rivers import record_of


def rivers(sites=2, years=40, shared=0.7, seed=0):
    """[site, month]: log-normal rivers whose logarithms have the correlation `shared`."""
    noise = np.random.default_rng(seed).standard_normal((sites + 1, 12 * years))
    anomaly = np.sqrt(shared) * noise[0] + np.sqrt(1 - shared) * noise[1:]
    for month in range(1, 12 * years):
        anomaly[:, month] = 0.6 * anomaly[:, month - 1] + 0.8 * anomaly[:, month]
    return 80 * np.exp(0.8 * np.sin(np.arange(12 * years) * np.pi / 6) + 0.4 * anomaly)


def client_of(*records, **flows):
    client = forebay.connect(":memory:")
    client.load([*records, *(record_of(row, site=site, unit="hm3") for site, row in flows.items())])
    return client


def correlation(system, month):
    first, second, *_ = system.outlooks
    return spearmanr(first.members[:, month], second.members[:, month]).statistic


@pytest.fixture(scope="module")
def ragged():
    """b ends five months early. c starts late, has a recent gap, and has its own unit and year."""
    a, b, c = rivers(3)
    c[:200] = c[-3] = np.nan
    with client_of(record_of(c, site="c", unit="m3/s", year_start=10), a=a, b=b[:-5]) as client:
        yield client


def test_each_sites_shocks_are_independent_and_standard_normal():
    errors = np.random.default_rng(0).standard_normal((30, 120)).cumsum(axis=1) / 8
    errors[3, :100] = errors[4] = np.nan
    shocks = JointShocks(list(errors), 24_000, seed=0, members=8_000)
    for site in (0, 3, 4):
        drawn = shocks.members(site, range(23_995, 24_015))
        assert np.abs(drawn.T @ drawn / len(drawn) - np.eye(20)).max() < 0.05


def test_a_river_that_follows_another_a_month_later_does_so_in_the_members():
    upper = np.random.default_rng(0).standard_normal(601)
    shocks = JointShocks([upper[1:], upper[:-1]], 24_000, seed=0, members=2_000)
    first, second = (shocks.members(site, range(24_000, 24_012)) for site in (0, 1))
    assert np.corrcoef(first[:, 4], second[:, 5])[0, 1] > 0.9
    assert abs(np.corrcoef(first[:, 5], second[:, 5])[0, 1]) < 0.2


@pytest.mark.parametrize("shared", [0.0, 0.5, 0.9])
@pytest.mark.parametrize("overlap", [80, 15])
def test_members_have_the_true_correlation_however_the_records_overlap(shared, overlap):
    a, b = rivers(years=80, shared=shared)
    b[: -12 * overlap] = np.nan
    system = client_of(a=a, b=b).forecast_system(["a", "b"], members=2_000)
    found = np.mean([correlation(system, month) for month in range(12)])
    # A short record's own model is noisy, which costs a little of a high correlation.
    assert found == pytest.approx(shared, abs=0.07 if overlap == 80 else 0.12)


def test_more_sites_than_years_keep_their_correlation():
    flows = {f"s{n}": row for n, row in enumerate(rivers(40, years=8, shared=0.5))}
    traces = client_of(**flows).forecast_system(flows, members=500).traces()
    found = spearmanr(traces.flows[:, :, 6]).statistic[np.triu_indices(40, 1)]
    assert found.mean() == pytest.approx(0.5, abs=0.1)


def test_records_that_never_overlap_are_drawn_apart_with_a_note():
    a, b = rivers(years=20, shared=0.9)
    b[:120] = np.nan
    system = client_of(a=a[:120], b=b).forecast_system(["a", "b"], members=300)
    assert abs(np.mean([correlation(system, month) for month in range(-12, 0)])) < 0.2
    assert any("share 0 month(s)" in note for note in system.outlook("a").notes)


@pytest.mark.parametrize("model", MODELS)
def test_twins_move_as_one_under_every_model(model):
    flows = rivers(1)[0]
    flows[100:130] = np.nan
    system = client_of(a=flows, b=flows).forecast_system(
        ["a", "b"], members=20, model=model, weights={"a": 1, "b": -1}
    )
    assert np.ptp(system.outlook("a").members, axis=0).max() > 1
    assert np.abs(system.sum.members).max() < 0.01


def test_sites_with_different_models_still_move_together():
    a, b = rivers(shared=0.9)
    client = client_of(record_of(b, site="b", model="thomas-fiering"), a=a)
    assert correlation(client.forecast_system(["a", "b"], members=500), 5) > 0.8


@pytest.mark.parametrize(
    "options", [{}, {"season": "jun-feb"}, {"given": "2021-02..2021-04=q0.1:200,q0.9:500"}]
)
def test_each_site_keeps_its_own_figures_to_the_last_bit(ragged, options):
    system = ragged.forecast_system(["a", "b", "c"], members=3, weights={"a": 1}, **options)
    for joint in system.outlooks:
        alone = ragged.forecast(joint.site, **options)
        own = [joint.dates.index(date) for date in alone.dates]
        for name in ("mean", "quantiles", "leads", "percent_of_median"):
            np.testing.assert_array_equal(getattr(joint, name)[..., own], getattr(alone, name))
        np.testing.assert_array_equal(joint.totals[0].quantiles, alone.totals[0].quantiles)


def test_joint_members_have_each_sites_own_quantiles(ragged):
    for outlook in ragged.forecast_system(["a", "b", "c"], members=4_000).outlooks:
        coming = outlook.leads > 0
        below = (outlook.members < outlook.quantile(0.1))[:, coming].mean(axis=0)
        assert below == pytest.approx(0.1, abs=0.02)


def test_the_calendar_runs_from_the_earliest_end_and_keeps_later_observations(ragged):
    traces = ragged.forecast_system(["a", "b", "c"], members=5).traces()
    assert (traces.dates[0], traces.dates[-1], traces.origin) == ("2020-08", "2021-12", "2020-07")
    assert (traces.flows[:, 0, :5] == ragged.record("a").flows[-5:]).all()
    assert (np.ptp(traces.flows[:, 2, :5], axis=0) > 0).tolist() == [0, 0, 1, 0, 0]


def test_more_months_or_members_or_another_order_change_nothing(ragged):
    few = ragged.forecast_system(["a", "b", "c"], 4, members=3, weights={"a": 1, "b": 2})
    many = ragged.forecast_system(["c", "b", "a"], 30, members=70, weights={"b": 2, "a": 1})
    for short in (*few.outlooks, few.sum):
        long = many.sum if short is few.sum else many.outlook(short.site)
        np.testing.assert_array_equal(short.members, long.members[:3, :9])
    np.testing.assert_array_equal(few.sum.quantiles, many.sum.quantiles[:, :9])


def test_one_site_has_the_members_that_it_has_alone(ragged):
    system = ragged.forecast_system(["a", "nowhere"], members=4, seed=3)
    assert system.outlooks == (ragged.forecast("a", members=4, seed=3),)
    assert [skipped.site for skipped in system.skipped] == ["nowhere"]


def test_nothing_after_the_origin_is_seen():
    a, b = rivers()
    asked = {"sites": ["a", "b"], "members": 3, "sum": True}
    then = client_of(a=a[:300], b=b[:300]).forecast_system(**asked).sum
    now = client_of(a=a, b=b).forecast_system(**asked, origin="2005-12").sum
    np.testing.assert_array_equal(then.members, now.members)
    np.testing.assert_array_equal(then.quantiles, now.quantiles)


def test_a_sum_agrees_with_adding_up_many_members_and_ignores_the_seed(ragged):
    weights = {"a": 1.0, "b": -0.9}
    system = ragged.forecast_system(weights, members=10_000, seed=5, weights=weights)
    added = system.outlook("a").members - 0.9 * system.outlook("b").members
    np.testing.assert_allclose(system.sum.members, added, atol=1e-9)
    assert (added < system.sum.quantile(0.1)).mean(axis=0) == pytest.approx(0.1, abs=0.025)
    total = system.sum.totals[0]
    assert (added.sum(axis=1) < total.quantile(0.9)).mean() == pytest.approx(0.9, abs=0.025)
    assert system.sum.quantile(0.1).min() < 0
    plain = ragged.forecast_system(weights, weights=weights).sum
    np.testing.assert_array_equal(plain.quantiles, system.sum.quantiles)


def test_joint_disaggregated_members_meet_each_sites_totals(ragged):
    annual = {"a": [900, 1_300], "b": {2021: 1_000}, "c": 95}
    system = ragged.disaggregate_system(annual, annual, members=400)
    assert system.outlook("a").dates[::26] == ("2020-10", "2022-12")
    for site, values in (("a", [900, 1_300]), ("b", [1_000]), ("c", [95])):
        for total, value in zip(system.outlook(site).totals, values, strict=True):
            assert total.members == pytest.approx(value)
    assert system.outlook("b").members[:, 3:15].sum(axis=1) == pytest.approx(1_000)
    assert correlation(system, 8) > 0.4


@pytest.mark.parametrize(
    ("sites", "options", "problem"),
    [
        (["a", "nowhere"], {"sum": True}, 'sum cannot be given without "nowhere"'),
        (["a", "c"], {"sum": True}, "do not add up"),
        (["a"], {"weights": {"b": 1}}, "not among those asked for"),
        (["a"], {"weights": {"a": np.nan}}, "weight is nan"),
        (["a"], {"given": {"b": "2021-01=3"}}, "not among the sites"),
        (["a", "a"], {}, "named twice"),
        ([], {}, "No site"),
        (["x", "y"], {}, "None of the 2 sites"),
        (["a", "b"], {"members": 100_000, "months": 120}, "limit of 20,000,000"),
    ],
)
def test_a_bad_system_is_refused(ragged, sites, options, problem):
    with pytest.raises(forebay.InvalidInputError, match=problem):
        ragged.forecast_system(sites, **options)


def test_sites_must_be_asked_for_the_same_members():
    sites = ForecastRequest(site="a", members=2), ForecastRequest(site="b", members=3)
    with pytest.raises(forebay.InvalidInputError, match="differ in `members`"):
        ForecastSystemRequest(sites=sites)


def test_a_write_during_the_call_is_seen_by_no_site(monkeypatch):
    client = forebay.Client(engine := Engine(":memory:"))
    client.load(record_of(row, site=site) for site, row in zip("ab", rivers(), strict=True))
    read = engine._with_head

    def write_then_read(site, as_of=None):
        if site == "b":
            client.observe_many({"a": {"2021-01": 90}, "b": {"2021-01": 80}})
        return read(site, as_of)

    monkeypatch.setattr(engine, "_with_head", write_then_read)
    assert {one.origin for one in client.forecast_system(["a", "b"]).outlooks} == {"2020-12"}


def test_two_records_that_never_overlap_move_together_through_a_third():
    noise = np.random.default_rng(0).standard_normal((3, 720))
    errors = np.vstack([0.9 * noise[2] + np.sqrt(1 - 0.9**2) * noise[:2], noise[2]])
    errors[0, 300:] = errors[1, :400] = np.nan
    shocks = JointShocks(list(errors), 24_000, seed=0, members=2_000)
    drawn = np.corrcoef([shocks.members(site, range(24_000, 24_012)).ravel() for site in range(3)])
    assert drawn[2, :2] == pytest.approx([0.9, 0.9], abs=0.04)
    assert drawn[0, 1] == pytest.approx(0.81, abs=0.06)


def test_a_figure_given_for_every_site_is_said_not_to_be_the_sums():
    a, b = rivers()
    with client_of(a=a, b=b) as client:

        def is_noted(system):
            return any("The sum is not" in note for note in system.sum.notes)

        assert is_noted(client.forecast_system(["a", "b"], sum=True, given=["2021-01..2021-01=90"]))
        assert is_noted(client.disaggregate_system(["a", "b"], {"a": 900, "b": 900}, sum=True))
        assert not is_noted(client.disaggregate_system(["a", "b"], {"a": 900, "b": 950}, sum=True))
        assert not is_noted(client.forecast_system(["a", "b"], sum=True))
