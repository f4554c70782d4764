"""Moments, the tests of a series and the summary, against the paper, scipy and statsmodels."""

from contextlib import suppress
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.sandbox.stats.runs import Runs
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.oneway import test_scale_oneway as scale_oneway

import forebay
from forebay_core.numerics.statistics.moments import Moments
from forebay_core.studies.registry import TOPICS
from tests.core.test_analyses import annual_record, daily_record, simulated_days, table
from tests.rivers import record_of, simulated_flows

TIED = np.random.default_rng(2).gamma(4, 2, 60).round()


def findings(values, **options):
    return table(annual_record(values), "tests", **options).set_index("test")


def test_moments_agree_with_pandas_across_gaps():
    flows = pd.Series(simulated_flows())
    flows[::7] = np.nan
    months, found = flows.groupby(flows.index % 12), table(record_of(flows), "moments")
    expected = months.agg(["count", "mean", "std", "skew"])
    np.testing.assert_allclose(found[["count", "mean", "sd", "skew"]], expected)
    np.testing.assert_allclose(found.lag_1, months.corr(flows.shift(1)))
    np.testing.assert_allclose(found.mean_error, months.sem() / months.mean())


def test_the_errors_of_cv_are_those_of_table_1s_annual_series():
    annual = Moments(*map(np.array, (19, 36.977, 8.527, 0.233)))
    found = [annual.cv, annual.cv_error, annual.cv_error_strict]
    assert found == pytest.approx([0.231, 0.039, 0.041], abs=0.0005)
    assert annual.long_enough


def test_days_give_fifty_two_weeks():
    flows = simulated_days(12)
    found = table(daily_record(flows), "moments", step="weekly")
    assert found.season.tolist() == list(range(1, 53))
    assert found["mean"][1] == pytest.approx(flows[(flows.index.day_of_year - 1) // 7 == 1].mean())


def test_tests_agree_with_scipy_and_statsmodels():
    found, halves = findings(TIED), (TIED[:30], TIED[30:])
    scale = scale_oneway(halves, method="equal", center="median")
    expected = {
        "mann-whitney": stats.mannwhitneyu(*halves),
        "brown-forsythe": (scale.statistic, scale.pvalue),
        "runs": Runs((np.median(TIED) < TIED).astype(int)).runs_test(correction=False),
        "ljung-box": acorr_ljungbox(TIED, lags=[10]).iloc[0],
    }
    for name, pair in expected.items():
        assert (found.statistic[name], found.p_value[name]) == pytest.approx(tuple(pair))


def test_mann_kendall_and_pettitt_agree_with_their_sums_over_pairs():
    values = TIED + np.arange(60) // 20 * 2
    values[10:15] = np.nan
    years, found = np.flatnonzero(~np.isnan(values)), findings(values)
    signs = {(i, j): np.sign(values[j] - values[i]) for i, j in combinations(years, 2)}
    n, ties = years.size, np.unique(values[years], return_counts=True)[1]
    variance = (n * (n - 1) * (2 * n + 5) - np.sum(ties * (ties - 1) * (2 * ties + 5))) / 18
    p_value = 2 * stats.norm.sf(abs(sum(signs.values())) / np.sqrt(variance))
    assert found.p_value["mann-kendall"] == pytest.approx(p_value)
    slopes = [(values[j] - values[i]) / (j - i) for i, j in signs]
    assert found.slope["mann-kendall"] == pytest.approx(np.median(slopes))
    sums = [abs(sum(s for (i, j), s in signs.items() if i < split <= j)) for split in years]
    assert found.statistic["pettitt"] == max(sums)
    assert found.change_year["pettitt"] == str(1901 + years[np.argmax(sums)])


def test_a_planted_shift_fails_every_test_but_that_of_spread():
    found = findings(TIED + 30 * (np.arange(60) >= 30))
    assert found.index[found.passes].tolist() == ["brown-forsythe"]
    assert found.change_year["pettitt"] == "1931"


def test_the_summary_counts_what_was_planted():
    flows = simulated_flows() * np.linspace(1, 3, 480)
    flows[[20, 21, 22, 100]], flows[[33, 45]], flows[57] = np.nan, 0, -1
    expected = {
        "first": "1981-01",
        "last": "2020-12",
        "count": 476,
        "missing": 4,
        "gaps": 2,
        "longest_gap": 3,
        "zeros": 2,
        "negatives": 1,
        "years": 38,
        "trend": "rising",
        "wettest_month": "April",
        "driest_month": "October",
        "long_enough": True,
    }
    assert table(record_of(flows), "summary").loc[0, list(expected)].to_dict() == expected
    assert not table(record_of(flows[:60]), "summary").long_enough[0]


AWKWARD = {
    "one month": lambda flows: flows[:1],
    "constant": lambda flows: np.full(flows.size, 0.1),
    "nearly constant": lambda flows: 1e8 + flows,
    "always dry": np.zeros_like,
    "mostly dry": lambda flows: np.maximum(flows - 150, 0),
    "two values": lambda flows: 1.0 + (flows > 80),
    "negative": np.negative,
    "vast range": lambda flows: (flows / 100) ** 15,
    "summers only": lambda flows: np.where(np.arange(flows.size) % 12 // 6, flows, np.nan),
    "every other year": lambda flows: np.where(np.arange(flows.size) // 12 % 2, flows, np.nan),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", AWKWARD)
def test_an_awkward_record_gives_figures_in_range_or_is_too_short(kind):
    record = record_of(AWKWARD[kind](simulated_flows(24)))
    assert forebay.describe(record).table["count"] == (record.months.flows.size,)
    for topic in ("moments", "tests", "distributions", "correlations"):
        for by in (None, *TOPICS[topic].by):
            with suppress(forebay.RecordTooShortError):
                found = forebay.describe(record, topic, by=by).table
                assert all(0 <= p <= 1 for p in found.get("p_value", ()) if p is not None)
                assert all(abs(r) <= 1 for r in found.get("correlation", ()) if r is not None)
