"""The eight distributions and their ranking, against scipy and simulated truth."""

from itertools import combinations

import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks.record_statistics import true_ranks
from forebay_core.numerics.statistics.distributions import FAMILIES
from forebay_core.numerics.statistics.ranking import rank_families
from tests.core.test_analyses import annual_record, table

SAMPLE = np.random.default_rng(1).gamma(4, 25, 80)
LEVELS = np.array([0.05, 0.5, 0.95])


def fitted(name, sample=SAMPLE):
    return FAMILIES[name].fit(sample).frozen()


@pytest.mark.parametrize(
    ("name", "family", "fixed"),
    [
        ("gamma", stats.gamma, {"floc": 0}),
        ("gumbel", stats.gumbel_r, {}),
        ("weibull", stats.weibull_min, {"floc": 0}),
    ],
)
def test_likelihood_fits_agree_with_scipy(name, family, fixed):
    assert fitted(name).args == pytest.approx(family.fit(SAMPLE, **fixed), rel=1e-4)


def test_moment_fits_have_the_samples_moments():
    def moments(values):
        return values.mean(), values.var(ddof=1), stats.skew(values, bias=False)

    assert fitted("normal").stats("mv") == pytest.approx(moments(SAMPLE)[:2])
    levels = (np.arange(100_000) + 0.5) / 100_000
    for name, count in [("lognormal", 2), ("log-pearson-3", 3)]:
        logs = np.log(fitted(name).ppf(levels))
        assert moments(logs)[:count] == pytest.approx(moments(np.log(SAMPLE))[:count], rel=0.01)


@pytest.mark.parametrize("sample", [SAMPLE, -SAMPLE])
def test_pearson_3_has_the_samples_l_moments(sample):
    low, middle, high = np.transpose(list(combinations(np.sort(sample), 3)))
    expected = sample.mean(), np.mean(high - low) / 3, np.mean(high - 2 * middle + low) / 3
    levels = (np.arange(20_000) + 0.5) / 20_000
    flows = fitted("pearson-3", sample).ppf(levels)
    weights = 1, 2 * levels - 1, 6 * levels**2 - 6 * levels + 1
    assert [np.mean(flows * one) for one in weights] == pytest.approx(expected, rel=1e-3)


def test_the_third_lognormal_parameter_is_recovered():
    sample = stats.lognorm(0.7, 50, 40).ppf((np.arange(999) + 0.5) / 999)
    assert fitted("lognormal-3", sample).args == pytest.approx((0.7, 50, 40), rel=0.01)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_fit_is_a_distribution_in_any_unit(name):
    flows = fitted(name).ppf(LEVELS)
    assert fitted(name).cdf(flows) == pytest.approx(LEVELS)
    assert integrate.fixed_quad(fitted(name).pdf, *flows[::2], n=20)[0] == pytest.approx(0.9)
    for scale in (1e-9, 1e9):
        assert fitted(name, SAMPLE * scale).ppf(LEVELS) / scale == pytest.approx(flows)


def test_chi_square_agrees_with_scipy():
    found = table(annual_record(SAMPLE), "distributions", by="classes")
    assert found.distribution.nunique() == 8
    for row in found.itertuples():
        edges = fitted(row.distribution).ppf(np.arange(1, row.classes) / row.classes)
        observed = np.bincount(np.searchsorted(edges, SAMPLE), minlength=row.classes)
        expected = stats.chisquare(observed, ddof=3 if row.distribution.endswith("3") else 2)
        assert (row.chi_square, row.p_value) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("name", FAMILIES)
def test_the_true_family_ranks_high_and_is_accepted(name):
    ranks, accepted = true_ranks(name, size=500, samples=20)
    assert np.median(ranks) <= 3
    assert accepted >= 0.7


def test_a_family_that_cannot_fit_says_why():
    assert rank_families(100 - SAMPLE, 0.05).unfitted == {
        **dict.fromkeys(["lognormal", "gamma", "log-pearson-3", "weibull"], "negative flows"),
        "lognormal-3": "not skewed to the right",
    }
    assert set(rank_families(np.zeros(30), 0.05).unfitted.values()) == {"under 10 years with flow"}


def test_quantiles_allow_for_dry_years():
    found = table(annual_record(np.append(SAMPLE, np.zeros(19))), "distributions", by="quantile")
    np.testing.assert_allclose(found.probability, np.arange(1, 100) / 100)
    assert found.flow[19:].tolist() == sorted(SAMPLE)
    assert found.year.iloc[-1] == str(1901 + SAMPLE.argmax())
    assert not found.gamma[:19].any()
    reached = 19 / 99 + 80 / 99 * fitted("gamma").cdf(found.gamma[19:])
    np.testing.assert_allclose(reached, found.probability[19:])
