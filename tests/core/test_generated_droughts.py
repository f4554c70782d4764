"""The default generator's droughts and joint years, against rivers whose truth is known."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from forebay_core.forecasting.generators.chain import SPELL, Chain, Memory
from forebay_core.forecasting.generators.curves import SCORES, empirical_curves
from forebay_core.forecasting.generators.generator import Generator, admit
from forebay_core.forecasting.generators.observed import ObservedSystem
from forebay_core.forecasting.generators.opening import Opening
from forebay_core.forecasting.generators.simulation import CurveTable, Shocks, WholeYears
from forebay_core.forecasting.generators.spells import Spells
from forebay_core.records.calendar import Step
from tests.rivers import real_records, record_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def fitted(flows):
    records = [record_of(row, "1901-01", f"s{n}") for n, row in enumerate(flows)]
    return Generator([admit(record, Step.MONTHLY) for record in records])


def fading(rng, shape, months):
    """Standard normal AR(1) series that fade over so many months."""
    kept, warm_up = np.exp(-1 / months), 5 * months
    shocks = rng.standard_normal((shape[0], shape[1] + warm_up))
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], shocks)[:, warm_up:]


def seasonal(scores):
    return np.exp(0.5 * np.sin(np.arange(scores.shape[-1]) * np.pi / 6) + 0.45 * scores)


def rivers(count, years, slow_share, seed=0):
    """[river, month]: unrelated rivers, with this share of their variance fading over 8 years."""
    rng, shape = np.random.default_rng(seed), (count, 12 * years)
    fast, slow = fading(rng, shape, 3), fading(rng, shape, 96)
    return seasonal(np.sqrt(1 - slow_share) * fast + np.sqrt(slow_share) * slow)


def storage(flows, draft):
    """The sequent peak of flows [..., month], in months of their own mean."""
    lack = peak = np.zeros(flows.shape[:-1])
    for flow in np.moveaxis(flows / flows.mean(axis=-1, keepdims=True), -1, 0):
        lack = np.maximum(lack + draft - flow, 0)
        peak = np.maximum(peak, lack)
    return peak


def runs_of(generator, years, count=40):
    """[site, run, month]"""
    return generator.whole_years(years * count)[0].reshape(len(generator.sites), count, -1)


def decades(flows):
    """How much ten-year means vary, as a share of the mean."""
    means = flows.reshape(*flows.shape[:-1], -1, 120).mean(axis=-1)
    return means.std(axis=-1) / means.mean(axis=-1)


@pytest.mark.parametrize("slow_share", [0, 0.25])
def test_storage_and_decades_are_those_of_the_true_river_with_or_without_long_memory(slow_share):
    truth = rivers(400, 90, slow_share, seed=1)
    made = runs_of(fitted(rivers(24, 90, slow_share)), 90)
    for draft in 0.5, 0.7, 0.8, 0.9:
        expected = np.median(storage(truth, draft))
        assert np.median(storage(made, draft)) == pytest.approx(expected, rel=0.2), draft
    assert np.median(decades(made)) == pytest.approx(np.median(decades(truth)), rel=0.15)


def test_records_of_fifteen_years_get_no_droughts_that_the_river_lacks():
    truth = np.median(storage(rivers(400, 90, 0, seed=1), 0.8))
    made = np.median(storage(runs_of(fitted(rivers(16, 15, 0)), 90, 10), 0.8), axis=1)
    assert np.median(made) == pytest.approx(truth, rel=0.2)
    assert made.max() < 2.5 * truth


def test_rivers_that_share_their_slow_swings_alone_keep_both_correlations():
    rng, shape = np.random.default_rng(0), (4, 12 * 90)
    flows = seasonal(0.85 * fading(rng, shape, 1) + 0.5 * fading(rng, (1, shape[1]), 24))
    years, made = flows.reshape(4, -1, 12), fitted(flows).whole_years(5_000)[0]
    pairs = np.triu_indices(4, 1)
    annual = [np.corrcoef(x.sum(axis=-1))[pairs] for x in (years, made)]
    monthly = [np.mean([np.corrcoef(m.T)[pairs] for m in np.log(x).T]) for x in (years, made)]
    assert annual[0].mean() > monthly[0] + 0.2
    assert np.abs(annual[1] - annual[0]).mean() < 0.05
    assert monthly[1] == pytest.approx(monthly[0], abs=0.03)


def slow_chain(flows):
    """One river's records, and a chain in which each month keeps 0.8 of the last."""
    system = ObservedSystem.of([admit(record_of(flows[0]), Step.MONTHLY)])
    partials = np.zeros((12, 1, SPELL + 1))
    partials[..., 0] = 0.8
    return system, Chain.of(Memory.of_years(system, np.full((1, 12), 1 / 12)), partials)


def test_spells_deepen_dry_years_and_leave_each_months_distribution_alone():
    _, chain = slow_chain(rivers(1, 6, 0))
    normals = np.random.default_rng(0).standard_normal((1, 20_000, 12, 1))
    driest = []
    for strength in 0, 0.6:
        spells = Spells.of(chain, np.array([strength]))
        years = WholeYears.of(chain, spells, Shocks(np.ones((12, 1, 1))))
        scores, _ = years.run(normals, np.zeros((1, 1, SPELL + 1)))
        flows = CurveTable.of(spells.adjusted(np.tile(SCORES, (1, 12, 1)))).flows(scores)
        quantiles = np.quantile(flows, [0.0228, 0.1587, 0.5, 0.8413, 0.9772])
        np.testing.assert_allclose(quantiles, [-2, -1, 0, 1, 2], atol=0.04)
        driest.append(np.quantile(flows.reshape(-1, 12).mean(axis=1), 0.01))
    assert driest[1] < driest[0] - 0.1


def test_a_wet_end_of_the_record_does_not_run_away_into_the_first_years():
    flows = rivers(1, 60, 0)
    flows[:, -96:] *= 3
    system, chain = slow_chain(flows)
    spells = Spells.of(chain, np.ones(1))
    curves = spells.adjusted(
        empirical_curves(system.samples, np.full((1, 12, 60), 1 / 60), system.signed)
    )
    opening = Opening.of(system, curves, chain, spells, np.ones((12, 1, 1)))
    years = WholeYears.of(chain, spells, Shocks(np.ones((12, 1, 1))))
    scores, _ = years.run(np.zeros((1, 3, 12, 1)), opening.summaries[None])
    assert scores[0, 0, 0] > 0
    assert np.abs(scores).max() < 2


def test_brazils_members_need_the_storage_of_its_record_and_keep_its_statistics():
    records = real_records("brazil_monthly.csv").values()
    generator = Generator([admit(record, Step.MONTHLY) for record in records])
    record, made = generator.system.flows, generator.flows(92, range(60)).swapaxes(0, 1)
    sites = len(record)
    needs = np.median(storage(made, 0.8), axis=1) / storage(record.reshape(sites, -1), 0.8)
    assert 0.9 < np.median(needs) < 1.1
    miss = np.corrcoef(made.reshape(sites, -1, 12).sum(-1)) - np.corrcoef(record.sum(-1))
    assert np.abs(miss[np.triu_indices(sites, 1)]).mean() < 0.05

    def figures(flows):
        years, ranks = flows.sum(axis=2), stats.zscore(stats.rankdata(flows, axis=1), axis=1)
        pairs = np.triu_indices(len(flows), 1)
        return {
            "mean": (np.log(flows.mean(axis=1)), 0.03),
            "sd": (np.log(flows.std(axis=1, ddof=1)), 0.1),
            "lag-1": ((ranks[..., 1:] * ranks[..., :-1]).mean(axis=1), 0.05),
            "annual sd": (np.log(years.std(axis=1, ddof=1)), 0.1),
            "annual lag-1": (
                np.array([np.corrcoef(row[1:], row[:-1])[0, 1] for row in years]),
                0.1,
            ),
            "cross-site": (np.array([np.corrcoef(month.T)[pairs] for month in ranks.T]), 0.07),
        }

    generated = figures(made[:, :22].reshape(len(record), -1, 12))
    for name, (observed, tolerance) in figures(record).items():
        assert np.median(np.abs(generated[name][0] - observed)) < tolerance, name
    assert made.min() >= 0
