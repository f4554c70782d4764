import numpy as np
import pandas as pd
from hypothesis import given, strategies as st

from forebay_core.forecasting.models.dependence import (
    correlation_root,
    pairwise_correlations,
    seasonal_correlations,
    system_correlations,
)


def ragged(sites, samples, seed):
    rng = np.random.default_rng(seed)
    values = 1e6 + rng.normal(size=(sites, samples)) + rng.normal(size=samples)
    return np.where(rng.random(values.shape) < 0.3, np.nan, values)


def test_each_pair_is_correlated_over_its_own_overlap_as_in_pandas():
    values = ragged(6, 80, seed=0)
    np.testing.assert_allclose(pairwise_correlations(values), pd.DataFrame(values.T).corr())


def test_a_tiny_overlap_a_constant_and_an_empty_site_have_no_correlation():
    values = np.full((4, 40), np.nan)
    values[0, :20], values[1, 17:], values[2] = np.arange(20), np.arange(23), 0.1
    np.testing.assert_allclose(pairwise_correlations(values), np.eye(4), atol=1e-12)


def test_the_root_of_a_singular_matrix_gives_it_back():
    matrix = np.corrcoef(np.random.default_rng(0).normal(size=(30, 12)))
    root = correlation_root(np.stack([matrix, np.eye(30)]))
    np.testing.assert_allclose(root @ root.mT, [matrix, np.eye(30)], atol=1e-9)


@given(st.integers(1, 30), st.integers(1, 25), st.integers(0, 99))
def test_every_site_is_standard_normal_whatever_the_overlaps(sites, samples, seed):
    root = correlation_root(pairwise_correlations(ragged(sites, samples, seed)))
    np.testing.assert_allclose(np.diag(root @ root.T), 1)


def test_a_chain_of_overlaps_implies_the_product_of_its_links():
    values = np.random.default_rng(0).normal(size=(4, 90)).cumsum(axis=0) * [[1], [-1], [1], [1]]
    values[0, 30:] = values[1, 60:] = values[2, :30] = values[3, :60] = np.nan
    links = np.diag(pd.DataFrame(values.T).corr(), 1)
    found = system_correlations(values)
    np.testing.assert_allclose(np.diag(found, 1), links)
    np.testing.assert_allclose([found[0, 2], found[3, 0]], [links[:2].prod(), links.prod()])


def test_seasons_with_years_enough_keep_their_own_correlations():
    values = ragged(4, 240, seed=1).reshape(4, 3, 80).swapaxes(0, 1)
    expected = [pd.DataFrame(season.T).corr() for season in values]
    np.testing.assert_allclose(seasonal_correlations(values), expected)
