"""Correlations between seasons, against the paper, pandas and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import forebay
from forebay_core.numerics.statistics.correlations import partial
from tests.core.test_analyses import table
from tests.rivers import record_of, simulated_flows

# Below the diagonal.
TABLE_2 = """
    0.575
    0.088 0.487
    0.202 0.286 0.596
    0.298 0.377 0.436 0.664
    0.046 0.311 0.400 0.357 0.604
    0.094 0.515 0.324 0.183 0.580 0.809
    -0.173 0.266 0.173 0.057 0.281 0.178 0.411
    0.223 0.172 0.008 -0.036 0.396 0.115 0.295 0.487
    0.000 -0.031 -0.334 -0.006 0.136 -0.192 0.024 0.452 0.721
    0.396 0.180 -0.161 0.073 0.006 -0.179 -0.248 -0.001 0.073 0.341
    0.005 0.011 0.092 0.334 0.335 0.537 0.274 -0.096 -0.077 0.003 0.320
"""


def peruca():
    """Table 2, and 19 years that have exactly its correlations."""
    matrix = np.eye(12)
    matrix[np.tril_indices(12, -1)] = TABLE_2.split()
    matrix += np.tril(matrix, -1).T
    noise = np.random.default_rng(0).normal(size=(19, 12))
    orthogonal = np.linalg.qr(noise - noise.mean(axis=0))[0]
    return matrix, record_of((37 + 10 * orthogonal @ np.linalg.cholesky(matrix).T).ravel())


def matrix_of(record, **options):
    found = table(record, "correlations", **options)
    return found.pivot(index="season", columns="other_season", values="correlation").to_numpy()


def test_table_3_follows_from_table_2_when_lags_wrap_within_the_year():
    matrix, record = peruca()
    np.testing.assert_allclose(matrix_of(record, pairing="same-year"), matrix, atol=1e-12)
    found = table(record, "correlations", by="lag", pairing="same-year")
    np.testing.assert_allclose(found.correlation[:4], [0.502, 0.263, 0.148, 0.101], atol=0.0005)


def test_partial_correlations_are_those_of_the_inverse_of_table_2():
    matrix, record = peruca()
    inverse = np.linalg.inv(matrix)
    expected = 2 * np.eye(12) - inverse / np.sqrt(np.outer(np.diag(inverse), np.diag(inverse)))
    np.testing.assert_allclose(matrix_of(record, by="partial", pairing="same-year"), expected)
    np.testing.assert_allclose(np.triu(matrix_of(record, by="partial")), np.triu(expected))


@pytest.mark.parametrize(("by", "transform"), [(None, np.asarray), ("log", np.log)])
def test_a_season_is_paired_with_those_that_follow_it_across_gaps(by, transform):
    flows = simulated_flows()
    flows[::17] = np.nan
    series = pd.Series(transform(flows))
    for row in table(record_of(flows), "correlations", by=by).query("lag > 0").itertuples():
        pairs = np.column_stack([series, series.shift(-row.lag)])[row.season - 1 :: 12]
        pairs = pairs[~np.isnan(pairs).any(axis=1)]
        assert row.other_season == (row.season + row.lag - 1) % 12 + 1
        assert (row.correlation, row.p_value) == pytest.approx(tuple(stats.pearsonr(*pairs.T)))
        assert row.pairs == len(pairs)


def test_december_and_january_hold_the_year_around_them_fixed():
    flows = simulated_flows()
    july_to_june = flows[6:-6].reshape(-1, 12)
    fit = sm.OLS(july_to_june[:, 6], sm.add_constant(np.delete(july_to_june, 6, axis=1))).fit()
    found = table(record_of(flows), "correlations", by="partial").query("season == 12 and lag == 1")
    t = fit.tvalues[6]
    assert found.correlation.item() == pytest.approx(t / np.sqrt(t**2 + fit.df_resid))
    assert found.p_value.item() == pytest.approx(fit.pvalues[6])


def test_fewer_years_than_weeks_still_find_a_markov_chains_partial_correlations():
    logs = np.log(simulated_flows(130, persistence=0.8)) - 0.8 * np.sin(np.arange(1560) * np.pi / 6)
    found = partial(logs.reshape(30, 52), [1, 3])
    np.testing.assert_allclose(found.coefficients.mean(axis=0), [0.8 / 1.64, 0], atol=0.07)
    assert found.held.max() == 8


def test_a_dry_season_has_no_correlation_and_is_reported():
    flows = simulated_flows()
    flows[6::12] = 0
    for by, words in [("log", "40 zero or negative"), ("partial", "nearest 9")]:
        unknown = np.isnan(matrix_of(record_of(flows), by=by))
        assert unknown[6].all()
        assert unknown.sum() == 23
        assert words in forebay.describe(record_of(flows), "correlations", by=by).notes[0]
