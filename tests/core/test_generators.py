"""The generators, against simulated truth, the paper's equations and brute force."""

import numpy as np
import pytest
from scipy import stats

from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.forecasting.generators import generator as generator_module
from forebay_core.forecasting.generators.check import check
from forebay_core.forecasting.generators.generator import Generator, admit
from forebay_core.forecasting.generators.models import GENERATORS, ranked
from forebay_core.forecasting.generators.options import GenerateOptions
from forebay_core.forecasting.generators.statistics import droughts
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from tests.rivers import record_of, simulated_flows

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def fitted(*records, step=Step.MONTHLY, model="persistent", regime="record"):
    return Generator([admit(record, step, model) for record in records], model, regime)


def system(sites=3, years=40, seed=0):
    """[site, month]: rivers that share their weather, and wet and dry spells of several years."""
    rng = np.random.default_rng(seed)
    spells = np.log(simulated_flows(years, seed, 0.98) / simulated_flows(years, seed, 1.0))
    weather = simulated_flows(years, seed + 1, 0.3)
    return weather * np.exp(spells + 0.25 * rng.standard_normal((sites, 12 * years)))


def records_of(flows, **settings):
    return [record_of(row, site=f"s{n}", **settings) for n, row in enumerate(flows)]


def lag(values, steps=1):
    return np.corrcoef(values[steps:], values[:-steps])[0, 1]


@pytest.mark.parametrize("year_start", [1, 10])
def test_the_default_keeps_the_annual_variance_and_persistence_that_a_chain_loses(year_start):
    flows = system(1, 80)[0]

    def annual(months):
        years = months[year_start - 1 :][: len(months) - 12].reshape(-1, 12).sum(axis=1)
        return years.std(ddof=1), lag(years)

    record = record_of(flows, year_start=year_start)
    # In runs of the record's length, since a sample understates both.
    kept, lost = (
        np.mean([annual(run) for run in made.flows(20_000).reshape(-1, flows.size)], axis=0)
        for made in (fitted(record), fitted(record, model="lognormal"))
    )
    assert kept[0] == pytest.approx(annual(flows)[0], rel=0.04)
    assert kept[1] == pytest.approx(annual(flows)[1], abs=0.04)
    assert lost[1] < annual(flows)[1] - 0.2


@pytest.mark.parametrize("model", GENERATORS)
def test_every_model_keeps_the_moments_and_moves_the_sites_together(model):
    flows = system(2) + 400
    years = flows.reshape(2, -1, 12)
    made = fitted(*records_of(flows), model=model).whole_years(8_000)[0]
    np.testing.assert_allclose(made.mean(axis=1), years.mean(axis=1), rtol=0.02)
    np.testing.assert_allclose(made.std(axis=1), years.std(axis=1, ddof=1), rtol=0.06)
    between = [[stats.spearmanr(*x[..., m])[0] for m in range(12)] for x in (made, years)]
    assert np.mean(between[0]) == pytest.approx(np.mean(between[1]), abs=0.05)


@pytest.mark.parametrize("model", ["independent", "normal", "lognormal"])
def test_the_papers_chains_follow_its_equations_on_the_same_normal_numbers(model):
    flows = simulated_flows(30) + 200
    years = flows.reshape(-1, 12)
    mean, sd = years.mean(axis=0), years.std(axis=0, ddof=1)
    if model == "lognormal":
        mean, sd = np.log(mean**2 / np.hypot(sd, mean)), np.sqrt(np.log1p((sd / mean) ** 2))
    values = np.log(flows) if model == "lognormal" else flows
    r = [
        np.corrcoef(values[m or 12 :: 12], values[:-1][(m - 1) % 12 :: 12])[0, 1] for m in range(12)
    ]
    r = np.array(r) * (model != "independent")
    expected = [values[-1]]
    for month, z in enumerate(np.random.default_rng([0, 7]).standard_normal(600)):
        m = month % 12
        carried = r[m] * sd[m] / sd[m - 1] * (expected[-1] - mean[m - 1])
        expected.append(mean[m] + carried + z * sd[m] * np.sqrt(1 - r[m] ** 2))
    made = fitted(record_of(flows), model=model).flows(50, seed=7)[0, 0]
    np.testing.assert_allclose(np.log(made) if model == "lognormal" else made, expected[1:], 1e-5)


def test_the_partial_model_keeps_the_later_lags_of_weeks():
    shocks = np.random.default_rng(0).standard_normal(52 * 60)
    logs = np.convolve(shocks, [1, 0.3, 0.8, 0.7, 0.6], "same") / 5
    weeks = Series(step=Step.WEEKLY, periods=52 * 1950 + np.arange(logs.size), flows=np.exp(logs))
    record = Record("river", weekly=weeks)
    kept, lost = (
        np.log(fitted(record, step=Step.WEEKLY, model=model).flows(500)[0, 0])
        for model in ("partial", "lognormal")
    )
    for steps in 1, 2, 3, 4:
        assert lag(kept, steps) == pytest.approx(lag(logs, steps), abs=0.03)
    assert lag(lost, 3) < lag(logs, 3) - 0.1


@pytest.mark.parametrize("sites", [1, 5])
def test_more_members_or_years_or_other_batches_change_nothing(sites, monkeypatch):
    flows = system(sites)
    flows[0, -17:] = np.nan
    generator = fitted(*records_of(flows))
    many = generator.flows(90, range(7), seed=3)
    for years in 1, 3, 41:
        assert np.array_equal(generator.flows(years, range(2), 3), many[:2, :, : 12 * years])
    assert not np.array_equal(generator.flows(90, range(7), seed=4), many)
    monkeypatch.setattr(generator_module, "_VALUES_AT_A_TIME", 1)
    batches = list(generator.batches(90, 7, seed=3))
    assert [batch.first_member for batch in batches] == list(range(1, 8))
    assert np.array_equal(np.concatenate([batch.flows for batch in batches]), many)


@pytest.mark.parametrize("months", [480, 475])
def test_the_first_period_continues_from_the_last_observed(months):
    flows = simulated_flows(persistence=0.9)[:months]
    firsts = []
    for factor in 0.5, 2:
        flows[-1] = factor * np.median(flows[(months - 1) % 12 :: 12])
        firsts.append(np.median(fitted(record_of(flows)).flows(1, range(200))[:, 0, 0]))
    assert 1.2 * firsts[0] < np.median(flows[months % 12 :: 12]) < firsts[1] / 1.2


def test_later_observations_are_kept_and_inform_the_site_that_ended_first():
    flows = system(2)
    truth, flows[0, -60:] = flows[0, -60:].copy(), np.nan
    traces = fitted(*records_of(flows)).traces(6, range(100))
    assert traces.dates[0] == "2016-01"
    assert (traces.flows[:, 1, :60] == flows[1, -60:]).all()
    normal = np.tile(np.nanmedian(flows[0].reshape(-1, 12), axis=0), 5)
    guess = np.median(traces.flows[:, 0, :60], axis=0)
    assert np.corrcoef(np.log(guess / normal), np.log(truth / normal))[0, 1] > 0.6


def test_more_sites_than_years_still_move_together():
    flows = system(30, 12)
    made = fitted(*records_of(flows)).whole_years(500)[0]
    observed, generated = (
        np.mean([stats.spearmanr(x[..., m].T)[0] for m in range(12)])
        for x in (flows.reshape(30, -1, 12), made)
    )
    assert generated == pytest.approx(observed, abs=0.08)


def mean_rank_correlation(one, other):
    """Of [year, month], over the years that both have."""
    return np.mean(
        [stats.spearmanr(*x, nan_policy="omit")[0] for x in zip(one.T, other.T, strict=True)]
    )


@pytest.mark.parametrize("model", ["persistent", "lognormal"])
def test_a_record_of_five_years_keeps_its_correlations_in_time_and_between_sites(model):
    flows = simulated_flows(5, 1, 0.8) * np.random.default_rng(0).lognormal(0, 0.05, (2, 60))
    made = fitted(*records_of(flows), model=model).whole_years(1_000)[0]
    observed, generated = (
        [mean_rank_correlation(*x), mean_rank_correlation(x[0, :, 1:], x[0, :, :-1])]
        for x in (flows.reshape(2, 5, 12), made)
    )
    assert min(observed) > 0.5
    assert generated == pytest.approx(observed, abs=0.12)


def test_two_records_that_never_overlap_keep_their_links_to_a_third():
    flows = system(3, 90)
    flows[0, 360:] = flows[1, :720] = np.nan
    generator = fitted(*records_of(flows))
    years, made = flows.reshape(3, -1, 12), generator.whole_years(2_000)[0]
    links = [mean_rank_correlation(years[site], years[2]) for site in (0, 1)]
    found = [mean_rank_correlation(made[site], made[2]) for site in (0, 1)]
    assert found == pytest.approx(links, abs=0.06)
    assert mean_rank_correlation(made[0], made[1]) == pytest.approx(np.prod(links), abs=0.08)
    assert '"s0" and "s1" share 0 year(s)' in generator.overlap_notes()[0]


def test_the_order_of_the_sites_does_not_change_their_members():
    flows = system(3)
    flows[1, -7:] = np.nan
    a, b, c = records_of(flows)
    np.testing.assert_allclose(
        fitted(c, a, b).flows(5, range(3))[:, [1, 2, 0]], fitted(a, b, c).flows(5, range(3)), 1e-6
    )


def test_a_site_that_never_varies_has_no_correlation_and_dilutes_no_other():
    flows = system(3)
    flows[2] = 5
    tables = [
        one.to_pandas() for one in check(fitted(*records_of(flows)), GenerateOptions(years=80))
    ]
    first, _, constant = (one.set_index("statistic").observed["cross_site"] for one in tables)
    assert first == pytest.approx(mean_rank_correlation(*flows[:2].reshape(2, -1, 12)))
    assert np.isnan(constant)


def test_records_that_never_overlap_are_independent():
    flows = simulated_flows(20)
    made = fitted(record_of(flows, "1950-01", "old"), record_of(flows, "1990-01", "new"))
    assert abs(np.corrcoef(made.whole_years(2_000)[0, :, :, 5])[0, 1]) < 0.08


def test_a_river_is_dry_as_often_as_its_record_and_never_negative():
    flows = np.maximum(simulated_flows(50) - 70, 0).reshape(-1, 12)
    flows[:, 8] = 0
    made = fitted(record_of(flows.ravel())).whole_years(5_000)[0, 0]
    np.testing.assert_allclose((made == 0).mean(axis=0), (flows == 0).mean(axis=0), atol=0.03)
    assert made.min() == 0
    assert not made[:, 8].any()


def test_months_that_are_never_read_are_unknown_and_april_follows_october():
    flows = simulated_flows(60, persistence=0.97).reshape(-1, 12)
    flows[:, [0, 1, 2, 10, 11]] = np.nan
    made = fitted(record_of(flows.ravel())).whole_years(2_000)[0, 0]
    assert (np.isnan(made) == np.isnan(flows[0])).all()
    observed, generated = (stats.spearmanr(x[:-1, 9], x[1:, 3])[0] for x in (flows, made))
    assert generated == pytest.approx(observed, abs=0.05)


def test_flows_go_below_zero_only_where_the_site_allows_it():
    flows = simulated_flows() - 50
    share = np.mean(fitted(record_of(flows)).flows(2_000) < 0)
    assert share == pytest.approx(np.mean(flows < 0), abs=0.02)
    for model in GENERATORS:
        assert fitted(record_of(flows, allow_negative=False), model=model).flows(200).min() >= 0
    with pytest.raises(InvalidInputError, match="no logarithm"):
        fitted(record_of(flows), model="lognormal")


def test_a_change_of_unit_at_one_site_only_scales_that_site():
    flows, scale = system(2), np.array([[1e-9], [1e6]])
    plain, scaled = (fitted(*records_of(x)).flows(20) for x in (flows, flows * scale))
    np.testing.assert_allclose(scaled, plain * scale, rtol=1e-6)


def test_todays_regime_weighs_recent_years_more():
    years = np.repeat([100.0, 50.0], 40) + np.random.default_rng(0).normal(0, 5, 80)
    record = Record(
        "river", annual=Series(step=Step.ANNUAL, periods=range(1900, 1980), flows=years)
    )
    for regime, weights in ("record", None), ("today", 2 ** (np.arange(80) / 20)):
        made = fitted(record, step=Step.ANNUAL, regime=regime).flows(20_000)
        assert made.mean() == pytest.approx(np.average(years, weights=weights), rel=0.04)


@pytest.mark.parametrize("seed", range(12))
def test_awkward_records_give_finite_flows_of_their_own_size(seed):
    rng = np.random.default_rng(seed)
    flows = system(6, int(rng.choice([8, 12, 25])), seed)
    flows[0] = rng.choice([0, 7])
    flows[1] = np.maximum(flows[1] - np.quantile(flows[1], rng.uniform(0.3, 0.99)), 0)
    flows[2, rng.random(flows.shape[1]) < 0.4] = np.nan
    flows[3] = flows[4]
    flows[5] = np.arange(flows.shape[1])
    generator = fitted(*records_of(flows), model=["persistent", *GENERATORS][seed % 6])
    made = generator.whole_years(200)[0]
    assert (np.isfinite(made) == generator.system.known[:, None]).all()
    assert (made[0] == flows[0, 0]).all()
    assert (np.nanmean(made, axis=(1, 2)) <= 3 * np.nanmean(flows, axis=1)).all()
    assert len(check(generator, GenerateOptions(years=30))) == 6


def test_a_record_of_four_years_is_refused():
    with pytest.raises(RecordTooShortError, match="needs 5"):
        fitted(record_of(simulated_flows(4)))


def test_ranks_agree_with_scipy():
    values = np.random.default_rng(0).integers(0, 6, (4, 30)).astype(float)
    values[values == 5] = np.nan
    np.testing.assert_array_equal(ranked(values), stats.rankdata(values, axis=1, nan_policy="omit"))


def test_droughts_and_storage_agree_with_a_plain_loop():
    flows = system(1, 30)[0]
    normal = np.tile(flows.reshape(-1, 12).mean(axis=0), 30)
    length = deficit = storage = 0
    rows = []
    for flow, usual in zip(flows, normal, strict=True):
        length, deficit = (length + 1, deficit + usual - flow) if flow < usual else (0, 0)
        storage = max(0, storage + 0.8 * flows.mean() - flow)
        rows.append((length, deficit / (12 * flows.mean()), storage / (12 * flows.mean())))
    found = droughts(flows.reshape(1, -1, 12), admit(record_of(flows), Step.MONTHLY))
    np.testing.assert_allclose(
        [found.drought_length[0], found.drought_deficit[0], found.storage[0]], np.max(rows, axis=0)
    )
